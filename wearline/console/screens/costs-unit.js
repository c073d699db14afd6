// The form for a single unit's wear and costs.

import { card, fold, h } from "../lib/dom.js";
import { bind, fields, isObject, setAt, valueAt } from "../lib/form.js";
import { standstillCost } from "../lib/speech.js";
import { state } from "../lib/state.js";
import { questionsCard } from "./costs-questions.js";
import { unitsOf } from "./wear-fields.js";

export const WORK = {
  inspection: "Inspection",
  repair: "Repair",
  preventive_replacement: "Planned replacement",
  corrective_replacement: "Replacement after failure",
};

const SLOPES = {
  per_wear: "wear found",
  per_previous_wear: "wear left last time",
  per_recovery: "wear removed",
};

/** A cost or a duration is a number, or an object with a base and slopes. */
function linear(scenario, path, term) {
  const terms = () => {
    const value = valueAt(scenario, path);
    return isObject(value) ? value : { base: value };
  };
  return {
    placeholder: "0",
    get: () => terms()[term],
    set(value) {
      const given = Object.entries({ ...terms(), [term]: value }).filter(
        ([, number]) => number !== undefined,
      );
      const sloped = given.some(([name]) => name !== "base");
      setAt(scenario, path, sloped ? Object.fromEntries(given) : given[0]?.[1]);
    },
  };
}

/** A checkbox for an optional part. What was entered in it comes back when it is ticked again. */
export function optionalPart(scenario, name, label, start, redraw) {
  return bind(scenario, "has.").check(name, label, {
    set(wanted) {
      if (!wanted) state.setAside[name] = scenario[name];
      setAt(scenario, name, wanted && (state.setAside[name] ?? start));
    },
    then: redraw,
  });
}

function work(control, scenario, name, hint) {
  const unit = unitsOf(scenario);
  const amounts = [
    ["cost", "Cost", unit.cost],
    ["duration", "Standstill", unit.time],
  ];
  const slopes = amounts.map(([amount, label, itsUnit]) =>
    fields(
      Object.entries(SLOPES).map(([term, words]) =>
        control.number(`${name}.${amount}.${term}`, `${label} per ${words}`, {
          unit: () => `${itsUnit() ?? ""} ${unit.perLevel()}`,
          ...linear(scenario, `${name}.${amount}`, term),
        }),
      ),
    ),
  );
  const action = scenario[name] ?? {};
  const isSet =
    isObject(action.cost) || isObject(action.duration) || action.downtime_cost_rate != null;
  return h(
    ".work",
    { role: "group", "aria-label": WORK[name] },
    fields(
      h("", h("h3", WORK[name]), h("p.hint", hint)),
      amounts.map(([amount, label, itsUnit]) =>
        control.number(`${name}.${amount}`, label, {
          unit: itsUnit,
          ...linear(scenario, `${name}.${amount}`, "base"),
          placeholder: amount === "cost" ? null : "0",
        }),
      ),
    ),
    fold(
      isSet ? "Extras for wear and downtime (in use)" : "Extras for wear and downtime",
      false,
      slopes,
      fields(
        control.number(`${name}.downtime_cost_rate`, "Its own downtime cost", {
          unit: unit.costRate,
          placeholder: "As usual",
        }),
      ),
    ),
  );
}

function repairEffect(control, scenario, redraw) {
  const toLevel = valueAt(scenario, "repair.effect.kind") === "to_level";
  const kinds = [
    ["partial", "Removes part of the wear"],
    ["to_level", "Restores to a target level"],
  ];
  const setKind = (kind) => {
    if (kind === "to_level") state.setAside.effect = scenario.repair.effect;
    scenario.repair.effect = kind === "to_level" ? { kind } : { ...state.setAside.effect, kind };
  };
  const hint = "Beta distribution of the share of wear that stays.";
  return fold(
    "What a repair achieves",
    false,
    fields(
      control.select("repair.effect.kind", "Effect", kinds, { set: setKind, then: redraw }),
      !toLevel && control.number("repair.effect.alpha", "Alpha", { placeholder: "1", hint }),
      !toLevel &&
        control.number("repair.effect.beta", "Beta", {
          placeholder: "1",
          hint: "Larger means a better repair.",
        }),
    ),
  );
}

export function rareSettings(control, scenario) {
  const unit = unitsOf(scenario);
  const inUse = (title, used) => (used ? `${title} (in use)` : title);
  const then = () =>
    scenario.shocks && !Object.keys(scenario.shocks).length && delete scenario.shocks;
  return card(
    "Rarely needed",
    fold(
      inUse("Shocks that fail the unit outright", scenario.shocks),
      false,
      fields(
        control.number("shocks.rate", "Shock rate", { unit: unit.perTime, placeholder: "0", then }),
        control.number("shocks.worn_rate", "Shock rate when worn", {
          unit: unit.perTime,
          placeholder: "The same",
          then,
        }),
        control.number("shocks.worn_level", "Level that counts as worn", {
          unit: unit.level,
          then,
        }),
        control.number("shocks.ageing_exponent", "Ageing exponent", {
          placeholder: "1",
          hint: "Above 1, shocks grow likelier with age.",
          then,
        }),
      ),
    ),
    fold(
      inUse("Faster wear after a repair", valueAt(scenario, "degradation.rate_gain")),
      false,
      fields(
        control.number("degradation.rate_gain", "Speed-up after repair", {
          unit: unit.perTime,
          placeholder: "0",
          hint: "The wear rate rises by this, times the wear that a repair leaves.",
        }),
      ),
    ),
    fold(
      inUse("A sensor for continuous monitoring", scenario.monitoring_cost_rate != null),
      false,
      fields(
        control.number("monitoring_cost_rate", "Cost of monitoring", {
          unit: unit.costRate,
          placeholder: "No sensor",
          hint: "Enter a cost, even 0, to compare monitoring too.",
        }),
      ),
    ),
  );
}

export function unitForm(scenario, redraw) {
  const control = bind(scenario, "scenario.");
  const unit = unitsOf(scenario);
  return [
    questionsCard(scenario),
    card(
      "Prices",
      work(control, scenario, "inspection", "One scheduled measurement."),
      work(control, scenario, "preventive_replacement", "A new unit, before the old one fails."),
      work(control, scenario, "corrective_replacement", "With the damage that a failure does."),
      optionalPart(scenario, "repair", "It can also be repaired", {}, redraw),
      scenario.repair && [
        work(control, scenario, "repair", "Removes wear without replacing."),
        repairEffect(control, scenario, redraw),
      ],
      fields(
        control.number("lead_time", "Lead time", {
          unit: unit.time,
          placeholder: "0",
          hint: "From an alarm or a noticed failure to the start of work.",
        }),
        control.number("planned_downtime_cost_rate", "Cost of planned standstill", {
          ...standstillCost(scenario),
          placeholder: "0",
        }),
      ),
    ),
  ];
}
