// Step 2: the scenario as a form, and loading and saving it.

import { examples, Problem } from "../lib/api.js";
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
import { duration, inYears } from "../lib/format.js";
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
import { save, state } from "../lib/state.js";
import { systemForm } from "./costs-system.js";
import { unitForm } from "./costs-unit.js";
import { TIME_UNITS } from "./wear-fields.js";

function begin(scenario, how) {
  replaceScenario(scenario, how);
  go("#/costs");
}

const sections = (scenario, redraw) => [
  card(
    "Units",
    fields(
      bind(scenario, "scenario.").text("time_unit", "Time unit", {
        suggestions: TIME_UNITS,
        hint: "Changing it converts no figures.",
      }),
      bind(state).text("currency", "Currency", {
        placeholder: "such as EUR",
        hint: "Only a label in this browser.",
      }),
    ),
  ),
  (isSystem(scenario) ? systemForm : unitForm)(scenario, redraw),
];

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
      fill(trouble, h("p", `${file.name} was not loaded.`), failure(error));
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
          duration(mean, unit),
          inYears(mean, unit),
        ],
        [
          "One in twenty wears out by",
          duration(quantiles["0.05"], unit),
          inYears(quantiles["0.05"], unit),
        ],
      ),
    );
  }

  function redraw() {
    const open = [...body.querySelectorAll("details[open] [name]")].map((control) => control.name);
    const focused = document.activeElement.name;
    fill(body, sections(scenario, redraw));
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
      state.replaced = null;
      go("#/compare");
    },
    body,
    submit("Continue to compare"),
  );
  element.addEventListener("input", () => refreshUnits(element));
  element.addEventListener("change", review);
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
