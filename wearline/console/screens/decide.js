// Step 4: saving a policy as a plan, and asking it about one reading.

import { survivalChart } from "../charts/rul.js";
import { call, everything, invalid, planPath, post } from "../lib/api.js";
import { confirm } from "../lib/dialog.js";
import { button, card, empty, fill, fold, go, h, heading } from "../lib/dom.js";
import { bind, fields, form, submit } from "../lib/form.js";
import { daysIn, level, localNow, timeUnits, withOffset } from "../lib/format.js";
import { loading, note, slot } from "../lib/messages.js";
import { isSystem, newLevel, replaceScenario } from "../lib/scenario.js";
import { save, state } from "../lib/state.js";
import { FAMILIES } from "../lib/words.js";
import { staleNote } from "./compare.js";
import { inventedNote } from "./costs.js";
import { decisionView, standing } from "./decision.js";
import { failureChecks, levelFields, measured } from "./reading-fields.js";

function chosenPolicy() {
  const { result, request, family } = state.comparison;
  const item = result?.ranking.find((ranked) => ranked.family === family);
  return item && { ...item, scenario: request.scenario };
}

function planCard({ scenario, policy, family, evaluation, outcome }, saved) {
  const store = async () => {
    const { name } = state.decide;
    if (!name) throw invalid("name", "Give the plan a name.");
    const text = `A plan named “${name}” exists. Its assets will follow this policy from now on, so their due dates may change. The old version is kept.`;
    const taken = (await everything("plans")).some((plan) => plan.name === name);
    if (taken && !(await confirm("Save a new version?", text, "Save new version"))) return null;
    const plan = await call("PUT", planPath(name), { body: { scenario, policy } });
    state.fleet.lastPlan = plan.name;
    save();
    saved();
    return note(
      "done",
      `“${plan.name}” is saved as version ${plan.version}. `,
      h("a", { href: "#/fleet" }, "Add its assets"),
    );
  };
  return card(
    "Save as a plan",
    h(
      "p",
      h("strong", `${FAMILIES[family]}. `),
      evaluation.description,
      " ",
      h("a", { href: "#/compare" }, "Choose another"),
    ),
    staleNote(),
    inventedNote(scenario),
    outcome === "infeasible" && note("warning", "This policy misses the limits that you set."),
    form(
      store,
      h(
        ".fields.level",
        bind(state.decide).text("name", "Plan name", { placeholder: "such as Pipe wall, unit 3" }),
        submit("Save plan"),
      ),
    ),
  );
}

function readingForm({ scenario, policy }, answer) {
  const typed = (state.decide.reading ??= {});
  const clock = { time: localNow() };
  const control = bind(typed);
  const unit = scenario.time_unit;
  const [system, dated] = [isSystem(scenario), Boolean(daysIn(unit))];
  const needsAge =
    system || policy.family === "time_based" || (scenario.shocks?.ageing_exponent ?? 1) !== 1;
  const waits = system || !["periodic", "continuous", "run_to_failure"].includes(policy.family);
  const repairs = !system && Boolean(scenario.repair);

  async function decide() {
    fill(answer, placeholder());
    const reading = {
      ...measured(typed, scenario),
      age: needsAge ? typed.age : undefined,
      level_after_maintenance: repairs ? typed.level_after_maintenance : undefined,
      occasion: waits ? typed.occasion : undefined,
      time: dated && clock.time ? withOffset(clock.time) : undefined,
    };
    const decision = await post("decide", { scenario, policy, reading }).catch((error) => {
      for (const fault of error.errors ?? []) fault.field = fault.field.replace(/^reading\./, "");
      throw error;
    });
    const visit = standing(decision) ? 0 : decision.delay;
    const curve = async () => survivalChart(await post("rul", { scenario, reading }), visit, unit);
    const failed = decision.corrective || decision.rul.mean === 0;
    fill(
      answer,
      card(null, decisionView(decision, unit)),
      !failed &&
        card(
          "Remaining useful life",
          loading("Computing", curve),
          h(
            "p.hint",
            "The time until wear reaches the failure level, without maintenance. Shocks and sudden failures are not part of it.",
          ),
        ),
    );
    answer.firstChild.scrollIntoView({ block: "nearest" });
  }

  const element = form(
    decide,
    fields(
      levelFields(control, scenario),
      repairs &&
        control.number("level_after_maintenance", "Level after the last repair", {
          unit: scenario.indicator.unit,
          placeholder: level(newLevel(scenario.indicator), {}),
          hint: "Leave empty if it was last replaced.",
        }),
      needsAge &&
        control.number("age", system ? "Time since installation" : "Time since replacement", {
          unit: timeUnits(unit),
        }),
      dated && bind(clock).text("time", "Measured on", { type: "datetime-local" }),
      waits &&
        control.select("occasion", "Occasion", [
          [undefined, system ? "An inspection or a failure" : "An inspection"],
          ["maintenance", "Maintenance begins"],
        ]),
    ),
    failureChecks(control, scenario),
    submit("Decide"),
  );
  const outdate = () => answer.classList.add("outdated");
  element.addEventListener("input", outdate);
  element.addEventListener("submit", () => answer.classList.remove("outdated"));
  return element;
}

const placeholder = () =>
  empty(
    "Type a reading",
    "You will see what to do, when, and why. Nothing is stored here: readings that count go into Fleet.",
  );

function savedPlanTools({ name, version, scenario, policy }) {
  const edit = () => {
    replaceScenario(scenario, { message: `The scenario of “${name}” was loaded.` });
    go("#/costs");
  };
  const sentence = async () => h("p", (await post("evaluate", { scenario, policy })).description);
  const about = fold(`About version ${version}`, false);
  about.addEventListener(
    "toggle",
    () =>
      fill(
        about.lastChild,
        loading("Loading", sentence),
        h(".row", button("Open its scenario", edit)),
      ),
    { once: true },
  );
  return about;
}

function tryOut(chosen, plans) {
  const [inputs, answer] = [slot("Loading the plan"), h(".stack", { "aria-live": "polite" })];
  const sources = [
    ...(chosen ? [[undefined, "The chosen policy"]] : []),
    ...plans.map((plan) => [plan.name, `Plan: ${plan.name}`]),
  ];
  if (!sources.some(([name]) => name === state.decide.plan)) state.decide.plan = sources[0][0];
  const show = () => {
    fill(answer, placeholder());
    fill(inputs);
    inputs.load(async () => {
      const { plan } = state.decide;
      const source = plan === undefined ? chosen : await call("GET", planPath(plan));
      return [readingForm(source, answer), plan !== undefined && savedPlanTools(source)];
    });
  };
  show();
  return h(
    ".split",
    card(
      "A reading",
      bind(state.decide).select("plan", "Decide with", sources, { then: show }),
      inputs,
    ),
    answer,
  );
}

export function decideScreen() {
  const chosen = chosenPolicy();
  const body = slot("Loading the plans");
  const show = () =>
    body.load(async () => {
      const plans = await everything("plans");
      if (chosen || plans.length) return tryOut(chosen, plans);
      const link = h("a.button.primary", { href: "#/compare" }, "Compare policies");
      return empty(
        "No policy yet",
        "Compare the policies and choose one. Then it can decide on your readings.",
        link,
      );
    });
  show();
  return [
    heading("Decide", "Keep the policy as a plan, and see what it says to a reading."),
    chosen && planCard(chosen, show),
    body,
  ];
}
