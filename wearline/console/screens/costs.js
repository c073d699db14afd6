// Step 2: the scenario as a form, and loading and saving it.

import { examples, invalid, post, Problem } from "../lib/api.js";
import { button, card, empty, figures, fill, go, h, heading } from "../lib/dom.js";
import { download, fileButton } from "../lib/files.js";
import {
  bind,
  controlFor,
  enterCommits,
  fields,
  form,
  isObject,
  refreshUnits,
  showErrors,
  submit,
} from "../lib/form.js";
import { failure, loading, note } from "../lib/messages.js";
import {
  blankSystem,
  blankUnit,
  inventedPrices,
  isSystem,
  lifeWhenNew,
  replaceScenario,
  undoReplacement,
} from "../lib/scenario.js";
import { period } from "../lib/speech.js";
import { save, state } from "../lib/state.js";
import { asked, comparisonAddress } from "./compare.js";
import { requireAnswers } from "./costs-questions.js";
import { systemForm } from "./costs-system.js";
import { rareSettings, unitForm } from "./costs-unit.js";
import { searchForm } from "./search-form.js";
import { TIME_UNITS, wearFields } from "./wear-fields.js";

function begin(scenario, how) {
  replaceScenario(scenario, how);
  go("#/costs");
}

/** The wear comes first until it is known. */
function sections(scenario, redraw, ...search) {
  const control = bind(scenario, "scenario.");
  const units = card(
    "Units",
    fields(
      bind(state).text("currency", "Currency", { placeholder: "such as EUR" }),
      control.text("time_unit", "Time unit", {
        suggestions: TIME_UNITS,
        hint: "Changing it converts no figures.",
      }),
    ),
  );
  if (isSystem(scenario)) return [units, systemForm(scenario, redraw), search];
  const wear = [units, card("Wear", wearFields(control, scenario))];
  const costs = [unitForm(scenario, redraw), search];
  const rare = rareSettings(control, scenario);
  return scenario.degradation?.mean_rate ? [costs, wear, rare] : [wear, costs, rare];
}

async function startComparison() {
  if (state.search.families?.length === 0)
    throw invalid("body", "Tick at least one policy to try.");
  const { id } = await post("compare", asked()).catch((error) => {
    for (const fault of error.errors ?? []) {
      if (/^constraints\.(min_availability|max_critical)/.test(fault.field))
        fault.message = "Enter a percentage from 0 to 100.";
    }
    throw error;
  });
  state.comparison = { id, asked: JSON.stringify(asked()) };
  state.replaced = null;
  save();
  go(comparisonAddress(state.comparison));
}

/** A 422 for the scenario alone. A faulty scenario makes the trial reading faulty too. */
async function check(scenario) {
  try {
    return await lifeWhenNew(scenario);
  } catch (error) {
    const own = error.errors?.filter(({ field }) => !field.startsWith("reading"));
    throw own?.length ? new Problem(422, error.message, own) : error;
  }
}

/** Takes a scenario or a request that holds one. Faults that the form can mend are let in. */
async function readScenario(file) {
  let content;
  try {
    content = JSON.parse(await file.text());
  } catch {
    throw new Error(
      "This is not a JSON file. Choose a saved scenario; a history of readings belongs in step 1.",
    );
  }
  const scenario = content?.scenario ?? content;
  if (!isObject(scenario) || !(scenario.indicator || isSystem(scenario))) {
    throw new Error("This file holds no scenario: it has neither an indicator nor components.");
  }
  await check(scenario).catch((error) => {
    if (error.status !== 422) return;
    if (isSystem(scenario) && !scenario.components.every(isObject)) throw error;
    const trial = h("", sections(scenario));
    const hidden = error.errors.filter(({ field }) => !controlFor(trial, field));
    if (hidden.length) throw new Problem(422, error.message, hidden);
  });
  return { scenario, current_policy: content.current_policy };
}

function sources() {
  const trouble = h(".stack");
  const load = async (file) => {
    try {
      const { scenario, current_policy } = await readScenario(file);
      begin(scenario, { current_policy, message: `${file.name} was loaded.` });
    } catch (error) {
      fill(trouble, h("p", `${file.name} was not loaded.`), failure(error, null, true));
    }
  };
  const saveFile = () =>
    download(
      "scenario.json",
      new Blob([`${JSON.stringify(state.scenario, null, 2)}\n`], { type: "application/json" }),
    );
  const example = ({ title, scenario, current_policy }) =>
    button(title, () =>
      begin(scenario, {
        current_policy,
        invented: true,
        message: `The example “${title}” was loaded.`,
      }),
    );
  const blank = (label, scenario) =>
    button(label, () =>
      begin(scenario, { invented: !isSystem(scenario), message: "A new scenario was started." }),
    );
  return [
    h(
      ".stack.tight",
      h("h3", "Scenario file"),
      h(".row", fileButton("Load", ".json", load), state.scenario && button("Save", saveFile)),
      trouble,
    ),
    h(
      ".stack.tight",
      h("h3", "Invented examples"),
      loading("Loading", async () => h(".row", (await examples()).scenarios.map(example))),
    ),
    h(
      ".stack.tight",
      h("h3", "Start afresh"),
      h(".row", blank("One unit", blankUnit()), blank("A system", blankSystem())),
    ),
  ];
}

export function inventedNote(scenario) {
  const share = inventedPrices(scenario);
  const accept = () => {
    state.invented = null;
    save();
    element.remove();
  };
  const element =
    share === "all"
      ? note("warning", "The prices are invented. Enter your own before you rely on a result.")
      : note(
          "warning",
          "Some prices are still the invented ones. ",
          button("They are right for me", accept, "link"),
        );
  return share && element;
}

function editor(scenario) {
  const [body, notes, life] = [h(".stack"), h(".stack"), h(".stack")];
  let latest = 0;

  const undo = () => {
    undoReplacement();
    go("#/costs");
  };
  const showNotes = () =>
    fill(
      notes,
      state.replaced && note("done", `${state.replaced.message} `, button("Undo", undo, "link")),
      inventedNote(scenario),
    );

  /** While the user types, fields that are still empty are not marked. */
  async function review() {
    const turn = ++latest;
    const answer = await check(scenario).catch((error) => error);
    if (turn !== latest) return;
    if (answer instanceof Error) {
      const errors = answer.errors?.filter(({ field }) => controlFor(element, field)?.value);
      showErrors(element, errors?.length ? { errors } : null, { focus: false });
      const text = errors?.length
        ? "Correct the marked fields."
        : "Fill in the wear to see how long a new unit lasts.";
      return fill(life, answer.status === 422 ? h("p.hint", text) : failure(answer, review));
    }
    showErrors(element, null);
    const [unit, { mean, quantiles }] = [scenario.time_unit, answer];
    return fill(
      life,
      figures(
        [
          isSystem(scenario) ? "Mean time until a part wears out" : "Mean life without maintenance",
          `about ${period(mean, unit)}`,
        ],
        ["One in twenty wears out by", period(quantiles["0.05"], unit)],
      ),
    );
  }

  function redraw() {
    const open = [...body.querySelectorAll("details[open] [name]")].map((control) => control.name);
    const focused = document.activeElement.name;
    fill(body, sections(scenario, redraw, card("Today, and the goal", searchForm(scenario))));
    for (const control of body.querySelectorAll("details [name]")) {
      if (open.includes(control.name)) control.closest("details").open = true;
    }
    if (focused) element.elements[focused]?.focus?.();
    showNotes();
  }

  const element = form(
    async () => {
      latest += 1;
      await check(scenario);
      requireAnswers(scenario);
      await startComparison();
    },
    body,
    h(".pinned.actions", submit("Compare policies")),
  );
  element.addEventListener("input", () => refreshUnits(element));
  element.addEventListener("change", review);
  // Some figures are shown in other units than they are kept in. The focus must move on first.
  element.addEventListener(
    "change",
    (event) => event.target.name === "scenario.time_unit" && setTimeout(redraw),
  );
  enterCommits(element);
  redraw();
  review();
  const aside = h("aside.stack", card("A check on the wear", life), card(null, sources()));
  element.addEventListener("input", showNotes);
  return [notes, h(".split.reverse", element, aside)];
}

export function costsScreen() {
  const title = heading(
    "Costs",
    "What inspections, maintenance and failures cost. Every policy is priced by these figures.",
  );
  if (state.scenario) return [title, editor(state.scenario)];
  return [
    title,
    empty(
      "No scenario yet",
      "A scenario is the wear of one kind of equipment and its costs. Fit it from a history, or begin below.",
      h("a.button.primary", { href: "#/fit" }, "Fit a history"),
    ),
    card(null, h(".thirds", sources())),
  ];
}
