// A comparison's result: the saving, the bars and the choice of a policy.

import { costBars } from "../charts/costs.js";
import { card, empty, figures, fill, fold, h, table } from "../lib/dom.js";
import { daysIn, duration, figure, inYears, number, percent, timeUnit } from "../lib/format.js";
import { note, warnings } from "../lib/messages.js";
import { costRateUnit, money } from "../lib/scenario.js";
import { save, state } from "../lib/state.js";
import { FAMILIES, plain } from "../lib/words.js";
import { policyDetails } from "./policy.js";

const OUTCOMES = {
  infeasible: "Misses your limits",
  no_finite_optimum: "Maintenance does not pay",
};

const isToday = (baseline) => baseline?.source === "current_policy";

function betweenFailures({ failure_rate: rate }, unit) {
  if (!rate) return "None seen";
  const years = daysIn(unit) / rate / 365.25;
  return years > 1e4
    ? "Over 10 000 years"
    : (inYears(1 / rate, unit) ?? duration(1 / rate, unit, 2));
}

function headline({ ranking: [best], baseline }, scenario) {
  const unit = scenario.time_unit;
  const { cost_rate: cost, error, method } = best.evaluation;
  const yearly = (rate) =>
    daysIn(unit) && timeUnit(unit) !== "year"
      ? `${money((rate * 365.25) / daysIn(unit))} per year`
      : null;
  const against = isToday(baseline) ? "today" : FAMILIES[baseline?.policy.family]?.toLowerCase();
  const margin = method === "simulation" ? ` ± ${number(error, 1)}` : "";
  return figures(
    [
      best.outcome === "infeasible" ? "Closest to your limits" : "Best policy",
      FAMILIES[best.family],
      `${percent(best.evaluation.availability)} available`,
    ],
    [
      "Long-run cost",
      [figure(cost, margin ? 4 : 3) + margin, h("span.of", costRateUnit(scenario))],
      yearly(cost),
    ],
    baseline && [
      best.saving < 0 ? `Costs more than ${against} by` : `Saving over ${against}`,
      best.saving_share === null
        ? money(Math.abs(best.saving))
        : percent(Math.abs(best.saving_share)),
      yearly(Math.abs(best.saving)) ?? `${number(Math.abs(best.saving))} ${costRateUnit(scenario)}`,
    ],
  );
}

const savingOf = ({ saving, saving_share: share }) =>
  share === null ? number(saving) : Math.abs(share) < 5e-4 ? "0%" : percent(share);

function choices(comparison, scenario, chosen) {
  const { ranking: ranked, baseline } = comparison.result;
  const numbers = (evaluation, saving) => [
    figure(evaluation.cost_rate),
    saving,
    percent(evaluation.availability),
    betweenFailures(evaluation, scenario.time_unit),
  ];
  const rows = ranked.map((item) => [
    h(
      "label.choice",
      h("input", {
        type: "radio",
        name: "family",
        checked: item.family === comparison.family,
        onchange: () => chosen(item),
      }),
      h(
        "",
        h("strong", FAMILIES[item.family]),
        OUTCOMES[item.outcome] && h("span.badge.alert", OUTCOMES[item.outcome]),
        h("p", item.evaluation.description),
      ),
    ),
    ...numbers(item.evaluation, savingOf(item)),
  ]);
  if (isToday(baseline)) {
    rows.push([
      h(".choice.fixed", h("", h("strong", "Today"), h("p", baseline.evaluation.description))),
      ...numbers(baseline.evaluation, "–"),
    ]);
  }
  return table(
    ["Policy", `#Cost ${costRateUnit(scenario)}`, "#Saving", "#Available", "#One failure in"],
    rows,
  );
}

const skipped = (families, open) =>
  families.length > 0 &&
  fold(
    `Not ranked: ${families.length}`,
    open,
    table(
      ["Policy", "Why"],
      families.map(({ family, reason }) => [FAMILIES[family], plain(reason)]),
    ),
  );

export function ranking(comparison) {
  const { result, request } = comparison;
  const { scenario } = request;
  if (!result.ranking.length) {
    return [
      empty(
        "None of these policies applies",
        "Tick others under Goal and limits, or change the scenario.",
      ),
      card(null, skipped(result.skipped, true)),
    ];
  }
  const details = h(".stack");
  const show = (item) => fill(details, policyDetails(item, request));
  const chosen = (item) => {
    comparison.family = item.family;
    state.decide.plan = undefined;
    save();
    show(item);
  };
  show(result.ranking.find((item) => item.family === comparison.family));
  const bars = result.ranking.map(({ family, evaluation, outcome }) => ({
    name: FAMILIES[family] + (outcome === "infeasible" ? " (misses limits)" : ""),
    evaluation,
  }));
  if (isToday(result.baseline))
    bars.push({ name: "Today", evaluation: result.baseline.evaluation });
  return [
    warnings(result.warnings),
    card("Ranking", headline(result, scenario), costBars(bars, scenario)),
    card(
      "Choose a policy",
      choices(comparison, scenario, chosen),
      result.value_of_monitoring && note("info", plain(result.value_of_monitoring.explanation)),
      skipped(result.skipped),
    ),
    details,
  ];
}
