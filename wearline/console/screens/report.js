// A plan on paper, for whoever approves it.

import { wearPaths } from "../charts/fit.js";
import { call } from "../lib/api.js";
import { button, figures, h } from "../lib/dom.js";
import { count, localMoment, number } from "../lib/format.js";
import { loading, note } from "../lib/messages.js";
import { address } from "../lib/route.js";
import { availability, costScale, portion } from "../lib/speech.js";
import { familyName, plain } from "../lib/words.js";
import { backtestOf, backtestResult } from "./backtest.js";
import { budgetSection } from "./budget.js";
import { forecastVerdict, ownLimitsHint } from "./fit-result.js";
import { fleetFigures } from "./fleet.js";
import { findPlan, noSuchPlan } from "./plan.js";
import {
  assumptions,
  comparisonOf,
  currencyOf,
  fitOf,
  planWarnings,
  rankedPolicy,
} from "./plan-parts.js";
import { betweenFailures, rankingBars, yardstick } from "./ranking.js";

/** @import { CostScale } from "../lib/speech.js" */
/** @import { Api, Content, Plan, Ranked } from "../lib/types.js" */

/** @type {(title: string, ...content: Content[]) => HTMLElement} */
const section = (title, ...content) => h("section.stack", h("h2", title), content);

/**
 * @param {Plan} plan
 * @param {Ranked} item
 * @param {CostScale} cost
 * @param {number} assets Those that the saving is multiplied by.
 */
function savings(plan, { evaluation, saving, saving_share: share }, cost, assets) {
  const comparison = comparisonOf(plan);
  const against = comparison && yardstick(comparison);
  const baseline = comparison?.baseline;
  const own = ["Cost for each asset", cost.bare(evaluation.cost_rate), cost.unit];
  if (!against || !baseline || saving === null) {
    return [
      figures(own),
      h("p", "The plan holds no comparison with another policy, so no saving can be given."),
    ];
  }
  const word = saving < 0 ? "Extra cost" : "Saving";
  const size = Math.abs(saving);
  const basis = against === "today" ? "today's practice" : "the best policy without inspections";
  return [
    figures(
      own,
      [
        `${word} for each asset`,
        cost.bare(size),
        cost.unit + (share === null ? "" : `, or ${portion(Math.abs(share))}`),
      ],
      assets > 0 && [`${word} for ${count(assets, "asset")}`, cost.bare(size * assets), cost.unit],
    ),
    h(
      "p",
      against !== "today" && "Today's practice was not stated. ",
      `This is measured against ${basis}, which costs ${cost.say(baseline.evaluation.cost_rate)}: “`,
      baseline.evaluation.description,
      "”",
    ),
    h(
      "p.hint",
      "These are the model's long-run averages for a typical asset with the levels given under Assumptions. The budget counts each asset from its own condition.",
    ),
    rankingBars(comparison, cost),
  ];
}

/** @param {Plan} plan */
function data(plan) {
  const fit = fitOf(plan);
  if (!fit) return h("p", "The plan holds no fit: its wear model was entered directly.");
  const { read } = fit;
  const skipped = read.skipped_count ? `, and ${number(read.skipped_count, 9)} left out` : "";
  return [
    fit.invented && note("warning", "This history is the invented example."),
    h(
      "p",
      fit.file && [h("strong", fit.file), ": "],
      `${plain(read.summary ?? "")} ${count(read.readings, "row")} were used${skipped}.`,
    ),
    wearPaths(fit, 280),
    forecastVerdict(fit),
  ];
}

/**
 * @param {string} name
 * @param {string} [version]
 */
async function sheet(name, version) {
  const current = await findPlan(name);
  const plan = version ? await findPlan(name, version) : current;
  if (!plan || !current) return noSuchPlan();
  /** @type {[Ranked, Api<"WorkTotals">]} */
  const [item, totals] = await Promise.all([
    rankedPolicy(plan),
    call("GET", "worklist/totals", { query: { plan: name } }),
  ]);
  const cost = costScale(plan.scenario, currencyOf(plan));
  const [backtest, doubts] = [backtestOf(plan), planWarnings(plan)];
  const isCurrent = plan.version === current.version;
  const { evaluation } = item;
  const failures = evaluation.failure_rate
    ? `One failure is expected in ${betweenFailures(evaluation, plan.scenario).toLowerCase()} of one asset's service.`
    : "No failure showed in the calculation.";
  return [
    h(
      "p.lead",
      `Report of ${localMoment(Date.now(), false)}. Version ${plan.version} of the plan, saved on ${localMoment(plan.created_at, false)}.`,
    ),
    !isCurrent && note("warning", `The assets now follow version ${current.version}.`),
    section(
      `Policy: ${familyName(plan.family).toLowerCase()}`,
      h("p", evaluation.description),
      ownLimitsHint(fitOf(plan)),
      h("p", `Availability is ${availability(evaluation.availability)}. ${failures}`),
    ),
    section("Cost and saving", savings(plan, item, cost, totals.total)),
    doubts && section("Warnings", doubts),
    section(
      "Backtest",
      backtest
        ? backtestResult(backtest, cost, true)
        : h("p", "None was run for this plan, so its figures rest on the model alone."),
    ),
    isCurrent &&
      totals.assets > 0 && [
        section("The fleet today", fleetFigures(totals, plan.clock === "calendar")),
        section("Budget", budgetSection({ plan: name }, [plan], true)),
      ],
    section("Data", data(plan)),
    section("Assumptions", assumptions(plan)),
    h("p.hint", "Made with Wearline, which does not certify compliance with any code."),
  ];
}

/**
 * @param {string} name
 * @param {Record<string, string | undefined>} query
 */
export const reportScreen = (name, { version }) =>
  h(
    ".report.stack",
    h(
      ".row.apart.unprinted",
      h("a", { href: address("plans", name, { version }) }, "← The plan"),
      button("Print", () => print(), "primary"),
    ),
    h(
      "article.sheet.stack",
      h("h1", { tabindex: -1 }, `Maintenance plan: ${name}`),
      loading("Writing the report", () => sheet(name, version)),
    ),
  );
