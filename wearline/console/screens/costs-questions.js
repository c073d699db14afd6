// The few questions without whose answers a comparison gives nonsense.

import { Problem } from "../lib/api.js";
import { card, h } from "../lib/dom.js";
import { bind, fields, isObject } from "../lib/form.js";
import { isSystem } from "../lib/scenario.js";
import { longTime, standstillCost } from "../lib/speech.js";
import { state } from "../lib/state.js";

/** @import { Scenario } from "../lib/types.js" */

/** @param {Scenario} scenario */
export const longestInterval = (scenario) =>
  bind(state.search).number("constraints.max_interval", "Is there a longest allowed interval?", {
    ...longTime(scenario),
    placeholder: "No",
    hint: "Between two visits, as a code or an insurer may demand.",
  });

/** @param {Scenario} scenario A single unit's. */
export function questionsCard(scenario) {
  const control = bind(scenario, "scenario.");
  const standstill = standstillCost(scenario);
  const one = standstill.per === "hour" || standstill.per === "operating hour" ? "an" : "a";
  return card(
    "Three questions",
    fields(
      control.radios("failure_detection", "Does a failure show itself?", [
        ["immediate", "Yes, at once"],
        ["hidden", "No, only at the next visit"],
      ]),
      control.number(
        "failure_downtime_cost_rate",
        `What does ${one} ${standstill.per} of standstill cost?`,
        { ...standstill, hint: "From a failure until the unit runs again." },
      ),
      longestInterval(scenario),
    ),
    h(
      "p.hint",
      "A hidden failure stands until the next visit. One that shows itself stands only for the lead time and the replacement's standstill, which you can enter below.",
    ),
  );
}

/** @param {unknown} amount A number, or a base and slopes. */
const isPositive = (amount) =>
  isObject(amount) ? Object.values(Object(amount)).some(isPositive) : Number(amount) > 0;

/**
 * @param {Scenario} scenario
 * @returns {[path: string, isMissing: boolean, message: string][]}
 */
function unitDemands(scenario) {
  /** @param {string} name */
  const isFree = (name) => !isPositive(scenario[name]?.cost);
  const isHidden = scenario.failure_detection === "hidden";
  const standstill = scenario.failure_downtime_cost_rate;
  const isBounded =
    state.search.constraints?.max_interval || state.search.constraints?.min_availability;
  /** @type {(name: string, rate: unknown) => boolean} */
  const costsNothing = (name, rate) =>
    isFree(name) &&
    !(
      isPositive(scenario[name]?.duration) && isPositive(scenario[name].downtime_cost_rate ?? rate)
    );
  const planned = scenario.planned_downtime_cost_rate;
  return [
    ["failure_detection", !scenario.failure_detection, "Choose one. It changes the best policy."],
    [
      "failure_downtime_cost_rate",
      isHidden && !isPositive(standstill) && !isBounded,
      "A hidden failure needs a cost, or else a longest allowed interval.",
    ],
    ["inspection.cost", scenario.inspection?.cost == null, "Enter the cost, or 0 if it is free."],
    [
      "preventive_replacement.cost",
      costsNothing("preventive_replacement", planned),
      "Enter the cost. A free replacement would be made all the time.",
    ],
    [
      "corrective_replacement.cost",
      costsNothing("corrective_replacement", standstill),
      "Enter the cost, with that of the new unit.",
    ],
    [
      "repair.cost",
      Boolean(scenario.repair) && costsNothing("repair", planned),
      "Enter the cost. A free repair would be made all the time.",
    ],
  ];
}

/**
 * Throws a Problem that marks each missing answer.
 * @param {Scenario} scenario
 */
export function requireAnswers(scenario) {
  /** @type {ReturnType<typeof unitDemands>} */
  const demands = isSystem(scenario)
    ? scenario.components.flatMap((/** @type {Scenario} */ part, /** @type {number} */ place) =>
        ["preventive_cost", "corrective_cost"].map((name) => [
          `components.${place}.${name}`,
          part[name] == null,
          "Enter the cost.",
        ]),
      )
    : unitDemands(scenario);
  const errors = demands
    .filter(([, isMissing]) => isMissing)
    .map(([path, , message]) => ({ field: `scenario.${path}`, message }));
  if (errors.length) throw new Problem(422, errors[0].message, errors);
}
