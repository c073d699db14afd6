// Asking a policy or a plan about one reading.

import { survivalChart } from "../charts/rul.js";
import { call, everything, planPath, post } from "../lib/api.js";
import { card, empty, fill, h, heading } from "../lib/dom.js";
import { bind, fields, form, submit } from "../lib/form.js";
import { daysIn, level, localNow, timeUnits, withOffset } from "../lib/format.js";
import { loading, slot } from "../lib/messages.js";
import { setQuery } from "../lib/route.js";
import { isSystem, newLevel } from "../lib/scenario.js";
import { state } from "../lib/state.js";
import { staleNote } from "./compare.js";
import { decisionView, standing } from "./decision.js";
import { failureChecks, levelFields, measured } from "./reading-fields.js";

function chosenPolicy() {
  const { result, request, family } = state.comparison;
  const item = result?.ranking.find((ranked) => ranked.family === family);
  return item && { ...item, scenario: request.scenario };
}

function readingForm({ scenario, policy, clock: kind }, answer) {
  const typed = (state.decide.reading ??= {});
  const clock = { time: localNow() };
  const control = bind(typed);
  const unit = scenario.time_unit;
  const [system, dated] = [isSystem(scenario), Boolean(daysIn(unit)) && kind !== "meter"];
  const needsAge =
    system ||
    ["time_based", "half_life"].includes(policy.family) ||
    scenario.degradation.rate_spread > 0 ||
    (scenario.shocks?.ageing_exponent ?? 1) !== 1;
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

function tryOut(chosen, plans, source) {
  const [inputs, answer] = [slot("Loading the plan"), h(".stack", { "aria-live": "polite" })];
  const sources = [
    ...(chosen ? [[undefined, "The chosen policy"]] : []),
    ...plans.map((plan) => [plan.name, `Plan: ${plan.name}`]),
  ];
  if (!sources.some(([name]) => name === source.plan)) source.plan = sources[0][0];
  const show = () => {
    fill(answer, placeholder());
    fill(inputs);
    inputs.load(async () => {
      const { plan } = source;
      if (plan !== undefined) return readingForm(await call("GET", planPath(plan)), answer);
      return [staleNote(state.comparison), readingForm(chosen, answer)];
    });
  };
  show();
  return h(
    ".split",
    card(
      "A reading",
      bind(source).select("plan", "Decide with", sources, {
        then: (plan) => {
          setQuery({ plan });
          show();
        },
      }),
      inputs,
    ),
    answer,
  );
}

export function decideScreen(_, { plan }) {
  const chosen = chosenPolicy();
  const body = slot("Loading the plans");
  const show = () =>
    body.load(async () => {
      const plans = await everything("plans");
      if (chosen || plans.length) return tryOut(chosen, plans, { plan });
      const link = h("a.button.primary", { href: "#/compare" }, "Compare policies");
      return empty(
        "No policy yet",
        "Compare the policies and choose one. Then it can decide on your readings.",
        link,
      );
    });
  show();
  return [
    heading("Try a reading", "See what a policy or a plan says to a reading. Nothing is stored."),
    body,
  ];
}
