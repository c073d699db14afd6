// What a plan's page, its report and the fleet all say about a plan.

import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { isObject } from "../lib/form.js";
import { level, number, withUnit } from "../lib/format.js";
import { warnings } from "../lib/messages.js";
import { isSystem, newLevel, partsOf } from "../lib/scenario.js";
import {
  availability,
  costScale,
  period,
  portion,
  standstillCost,
  wearRate,
} from "../lib/speech.js";
import { state } from "../lib/state.js";
import { WORK } from "./costs-unit.js";
import { isRemark, shapeOf } from "./fit-result.js";

/** @import { Comparison, Content, Plan, Ranked, Scenario } from "../lib/types.js" */
/** @import { Fit } from "./fit-result.js" */
/** @typedef {[label: string, value: Content] | false | null | undefined | 0 | ""} Fact */

/** @param {Plan} plan */
export const comparisonOf = (plan) => /** @type {Comparison | null} */ (plan.comparison);

/**
 * A plan may hold any part of a fit. This gives only a whole one.
 * @param {Plan} plan
 */
export const fitOf = ({ fit }) =>
  fit &&
  ["plot", "read", "indicator", "degradation", "intervals", "candidates", "goodness_of_fit"].every(
    (part) => fit[part],
  )
    ? /** @type {Fit & {file?: string, invented?: boolean}} */ (/** @type {unknown} */ (fit))
    : null;

/**
 * @param {Plan} plan
 * @returns {string}
 */
export const currencyOf = (plan) => comparisonOf(plan)?.inputs?.currency || (state.currency ?? "");

/**
 * The warnings that go with all of a plan's assets, or null.
 * @param {Plan} plan
 * @param {boolean} [withFit] Whether to include those of its fit.
 */
export function planWarnings(plan, withFit = true) {
  const ofFit = new Set(withFit ? [] : plan.fit?.warnings?.map(({ code }) => code));
  const notices = plan.warnings.filter((each) => !isRemark(each) && !ofFit.has(each.code));
  if (comparisonOf(plan)?.inputs?.invented_prices) {
    const message = "This plan was saved with invented prices. Revise it with your own.";
    notices.unshift({ code: "invented_prices", message });
  }
  return notices.length ? warnings(notices) : null;
}

/**
 * The plan's policy with its figures: as they were compared, or else worked out now.
 * @param {Plan} plan
 * @returns {Promise<Ranked>}
 */
export async function rankedPolicy(plan) {
  const { scenario, policy, family } = plan;
  const comparison = comparisonOf(plan);
  const same = comparison?.ranking.find(
    (item) => JSON.stringify(item.policy) === JSON.stringify(policy),
  );
  if (same) return /** @type {Ranked} */ (same);
  const evaluation = await post("evaluate", { scenario, policy });
  const base = comparison?.baseline?.evaluation.cost_rate;
  const saving = base === undefined ? null : base - evaluation.cost_rate;
  const saving_share = base && saving !== null ? saving / Math.abs(base) : null;
  const unranked = {
    outcome: /** @type {const} */ ("optimum"),
    gap_to_optimal: null,
    warnings: [],
  };
  return { ...unranked, family, policy, evaluation, saving, saving_share };
}

/** @param {Fact[]} facts */
export const factList = (facts) =>
  h(
    "dl.facts",
    facts.map((fact) => (fact ? h("", h("dt", fact[0]), h("dd", fact[1])) : null)),
  );

/**
 * @param {Scenario} part A single unit, or a component with its system's time unit.
 * @returns {Fact[]}
 */
function wearFacts(part) {
  const { indicator, degradation, name } = part;
  const of = name ? ` of ${name}` : "";
  const [from, to] = [newLevel(indicator), indicator.failure_level].map((at) =>
    level(at, indicator),
  );
  return [
    [`Level${of}`, `${from} when new, failed at ${to}`],
    [`Typical wear${of}`, `${wearRate(degradation.mean_rate, part)}, ${shapeOf(degradation)}`],
    degradation.rate_spread && [
      `Assets differ${of}`,
      `by about ${portion(degradation.rate_spread)} in their rate of wear`,
    ],
    indicator.measurement_std && [
      `Gauge error${of}`,
      `about ${withUnit(number(indicator.measurement_std, 1), indicator.unit)}`,
    ],
  ];
}

/**
 * The wear, the prices and the limits that a plan rests on.
 * @param {Plan} plan
 */
export function assumptions(plan) {
  /** @type {Scenario} */
  const scenario = plan.scenario;
  const [unit, currency] = [scenario.time_unit, currencyOf(plan)];
  const limits = comparisonOf(plan)?.inputs?.search.constraints ?? {};
  const { per, scale = 1 } = standstillCost(scenario);
  /** @type {(amount: any, say: (value: number) => string) => string} */
  const linear = (amount, say) =>
    isObject(amount) ? `${say(amount.base)} and more with wear` : say(amount ?? 0);
  /** @param {number} value */
  const price = (value) => withUnit(number(value, 6), currency);
  /** @param {number} rate */
  const daily = (rate) => `${price(rate * scale)} per ${per}`;
  /** @param {Scenario} action */
  const work = ({ cost, duration }) =>
    linear(cost, price) +
    (duration ? `; standstill of ${linear(duration, (time) => period(time, unit))}` : "");
  /** @type {Fact[]} */
  const prices = isSystem(scenario)
    ? [
        ["Inspection", price(scenario.inspection_cost)],
        ...partsOf(scenario).map((/** @type {Scenario} */ part) => [
          `Replacing ${part.name}`,
          `${price(part.preventive_cost)} planned, ${price(part.corrective_cost)} after failure; ${daily(part.downtime_cost_rate)} while failed`,
        ]),
      ]
    : [
        ...Object.entries(WORK).map(
          ([name, label]) => scenario[name] && [label, work(scenario[name])],
        ),
        [
          "A failure shows itself",
          scenario.failure_detection === "hidden" ? "Only at the next visit" : "At once",
        ],
        ["Standstill after a failure", daily(scenario.failure_downtime_cost_rate)],
        scenario.planned_downtime_cost_rate && [
          "Planned standstill",
          daily(scenario.planned_downtime_cost_rate),
        ],
        scenario.monitoring_cost_rate && [
          "Monitoring",
          costScale(scenario, currency).say(scenario.monitoring_cost_rate),
        ],
      ];
  const sudden = scenario.shocks?.rate || scenario.sudden_failures?.rate;
  return factList([
    ...partsOf(scenario).flatMap((/** @type {Scenario} */ part) =>
      wearFacts({ ...part, time_unit: unit }),
    ),
    (scenario.shocks || sudden) && [
      "Sudden failures",
      sudden && (scenario.shocks?.ageing_exponent ?? 1) === 1
        ? `about one in ${period(1 / sudden, unit)}${scenario.shocks?.worn_rate ? " until worn" : ""}`
        : "Allowed for",
    ],
    ...prices,
    scenario.lead_time && ["Lead time", period(scenario.lead_time, unit)],
    limits.max_interval && ["Longest allowed interval", period(limits.max_interval, unit)],
    limits.min_availability && ["Availability at least", availability(limits.min_availability)],
    limits.max_failure_rate && [
      "Failures at most",
      `one in ${period(1 / limits.max_failure_rate, unit)}`,
    ],
  ]);
}
