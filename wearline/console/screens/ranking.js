// A comparison's result: the saving, the bars and the table of policies.

import { costBars } from "../charts/costs.js";
import { figures, fold, h, table } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { note, warnings } from "../lib/messages.js";
import { availability, period, portion, wholeDays } from "../lib/speech.js";
import { familyName, plain } from "../lib/words.js";

/** @import { CostScale } from "../lib/speech.js" */
/** @import { Comparison, Ranked, Scenario } from "../lib/types.js" */
/** @typedef {Ranked["evaluation"]} Evaluation */

const LEFT_FAILED = "left_failed";

/** @param {{evaluation: Evaluation}} item */
export const leavesFailed = ({ evaluation }) =>
  Boolean(evaluation.warnings?.some(({ code }) => code === LEFT_FAILED));

/**
 * The policies that may be crowned and saved, best first.
 * @param {Pick<Comparison, "ranking">} result
 */
export const usable = (result) =>
  /** @type {Ranked[]} */ (result.ranking).filter((item) => !leavesFailed(item));

/** @param {Comparison["baseline"] | undefined} baseline */
const isToday = (baseline) => baseline?.source === "current_policy";

/**
 * What savings are measured against, in words; or null if they would mean nothing.
 * @param {Comparison} result
 */
export function yardstick({ baseline }) {
  if (!baseline || leavesFailed(baseline)) return null;
  return isToday(baseline) ? "today" : familyName(baseline.policy.family).toLowerCase();
}

/**
 * @param {Evaluation} evaluation
 * @param {Scenario} scenario
 */
export function betweenFailures({ failure_rate: rate }, { time_unit: unit }) {
  if (!rate) return "None seen";
  return wholeDays(unit) / rate > 365.25e4 ? "Over 10 000 years" : period(1 / rate, unit);
}

/**
 * The comparison's warnings. The one about standing failed comes first, and alone.
 * @param {Comparison} result
 */
export function comparisonWarnings(result) {
  const others = result.warnings.filter(({ code }) => code !== LEFT_FAILED);
  if (result.ranking.length && !usable(result).length) {
    return note(
      "problem",
      h("h2", "No policy can be recommended"),
      h(
        "p",
        "With these costs it is cheapest to leave a failed unit standing, and every policy does that. Say what a standstill costs, or that a failure shows itself, or give a longest allowed interval.",
      ),
    );
  }
  const idle = result.warnings.filter(({ code }) => code === LEFT_FAILED);
  return [warnings(idle), warnings(others)];
}

/**
 * @param {Comparison} result
 * @param {Ranked} item
 * @param {CostScale} cost
 * @param {string} label
 */
export function headline(result, item, cost, label) {
  const { cost_rate: rate, error } = item.evaluation;
  const against = yardstick(result);
  const saving = (result.baseline?.evaluation.cost_rate ?? 0) - rate;
  const share = item.saving_share;
  const margin = error > 0.005 * Math.abs(rate) ? `, ± ${number(error * cost.size, 1)}` : "";
  return figures(
    [label, familyName(item.family), `${availability(item.evaluation.availability)} available`],
    ["Cost for each asset", cost.bare(rate), cost.unit + margin],
    against &&
      result.baseline?.policy.family !== (isToday(result.baseline) ? null : item.family) && [
        saving < 0 ? `Costs more than ${against} by` : `Saving over ${against}`,
        share === null ? cost.bare(Math.abs(saving)) : portion(Math.abs(share)),
        share === null ? cost.unit : cost.say(Math.abs(saving)),
      ],
  );
}

/**
 * @param {Pick<Comparison, "ranking"> & Partial<Comparison>} result
 * @param {CostScale} cost
 */
export function rankingBars(result, cost) {
  const bars = usable(result).map(({ family, evaluation, outcome }) => ({
    name: familyName(family) + (outcome === "infeasible" ? " (misses limits)" : ""),
    evaluation,
  }));
  const { baseline } = result;
  if (baseline && isToday(baseline)) bars.push({ name: "Today", evaluation: baseline.evaluation });
  return bars.length > 0 && costBars(bars, cost);
}

/** @param {Ranked} item */
function flawOf(item) {
  if (leavesFailed(item)) return "Leaves the unit failed";
  if (item.outcome === "infeasible") return "Misses your limits";
  return item.outcome === "no_finite_optimum" && "Maintenance does not pay";
}

/**
 * @param {Comparison} result
 * @param {Scenario} scenario
 * @param {CostScale} cost
 * @param {{family?: string, chosen: (item: Ranked) => void}} [choice] Makes the rows choosable.
 */
export function policyTable(result, scenario, cost, choice) {
  const hasSavings = Boolean(yardstick(result));
  /** @type {(evaluation: Evaluation, saving: string) => string[]} */
  const numbers = (evaluation, saving) => [
    cost.bare(evaluation.cost_rate),
    saving,
    availability(evaluation.availability),
    betweenFailures(evaluation, scenario),
  ];
  /** @param {Ranked} item */
  const savingOf = ({ saving, saving_share: share }) => {
    if (!hasSavings || saving === null) return "–";
    if (share === null) return cost.say(saving);
    return share < -1 ? `Costs ${number(1 - share, 2)} times as much` : portion(share);
  };
  /** @param {Ranked} item */
  const radio = (item) =>
    h("input", {
      type: "radio",
      name: "family",
      checked: item.family === choice?.family,
      disabled: leavesFailed(item),
      onchange: () => choice?.chosen(item),
    });
  const rows = /** @type {Ranked[]} */ (result.ranking).map((item) => [
    h(
      choice ? "label.choice" : ".choice.plain",
      choice && radio(item),
      h(
        "",
        h("strong", familyName(item.family)),
        flawOf(item) && h("span.badge.alert", flawOf(item)),
        !leavesFailed(item) && h("p", item.evaluation.description),
      ),
    ),
    ...(leavesFailed(item) ? ["–", "–", "–", "–"] : numbers(item.evaluation, savingOf(item))),
  ]);
  const { baseline } = result;
  if (baseline && isToday(baseline)) {
    const words = h("", h("strong", "Today"), h("p", baseline.evaluation.description));
    rows.push([
      h(choice ? ".choice.fixed" : ".choice.plain", words),
      ...numbers(baseline.evaluation, "–"),
    ]);
  }
  return table(
    ["Policy", `#Cost (${cost.unit})`, "#Saving", "#Available", "#One failure in"],
    rows,
  );
}

/**
 * @param {Comparison} result
 * @param {boolean} [open]
 */
export const notRanked = ({ skipped }, open = false) =>
  skipped.length > 0 &&
  fold(
    `Not ranked: ${skipped.length}`,
    open,
    table(
      ["Policy", "Why"],
      skipped.map(({ family, reason }) => [familyName(family), plain(reason)]),
    ),
  );
