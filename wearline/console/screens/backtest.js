// What the policies would have done on the recorded lives, beside what they promise.

import { call, planPath, post } from "../lib/api.js";
import { button, card, fill, fold, h, table } from "../lib/dom.js";
import { level, number } from "../lib/format.js";
import { watchJob } from "../lib/job.js";
import { busy, failure, note, warnings } from "../lib/messages.js";
import { fitBehind, isSystem } from "../lib/scenario.js";
import { keptHistory, save, state } from "../lib/state.js";
import { familyName, plain } from "../lib/words.js";
import { readOptions } from "./file-options.js";
import { comparisonOf } from "./plan-parts.js";
import { usable } from "./ranking.js";

/** @import { CostScale } from "../lib/speech.js" */
/** @import { Api, Content, Plan, Scenario } from "../lib/types.js" */
/** @import { Viewed } from "./compare.js" */
/** @typedef {Api<"Backtest">} Backtest */

const TITLE = "What your history shows";
const FAMILIES_TESTED = 2;
const LONGEST_WAIT = 300;

/** Warnings that the summary gives in the same words. */
const SUMMARISED = /^(forecasts_|too_few_)/;

/** The warnings that bear on the figures. Most others repeat the fit's. */
const DOUBTS = [
  "left_failed",
  "promise_not_kept",
  "unfinished_lives",
  "stand_in_level",
  "infeasible",
  "sparse_readings",
];

/** @param {Plan} plan */
export const backtestOf = (plan) => /** @type {Backtest | null} */ (plan.backtest);

/**
 * @param {Backtest} result
 * @param {CostScale} cost
 */
function replayTable({ policies, baseline, perfect_foresight_cost_rate: ideal }, cost) {
  const isListed = policies.some(
    (each) => each.family === baseline?.family && each.is_current === baseline.is_current,
  );
  const rows = [...policies, ...(baseline && !isListed ? [baseline] : [])].map((each) => [
    h("span.name", each.is_current ? "Today" : familyName(each.family)),
    cost.bare(each.promised_cost_rate),
    [cost.bare(each.cost_rate), h("small", each.cost_rate_interval.map(cost.bare).join(" to "))],
    number(each.failures, 9),
  ]);
  return [
    table(["Policy", "#Promised", "#Would have cost", "#Failures"], rows),
    h(
      "p.hint",
      `Costs are for each asset, ${/^(a|per) /.test(cost.unit) ? "" : "in "}${cost.unit}, with a 90% range.`,
      ideal !== null && ` Perfect foresight would have cost ${cost.bare(ideal)}.`,
    ),
  ];
}

/**
 * @param {Backtest} result
 * @param {CostScale} cost
 * @param {boolean} [isPrinted] Nothing is folded away.
 */
export function backtestResult(result, cost, isPrinted = false) {
  const codes = result.warnings.map(({ code }) => code);
  const isBad = codes.includes("forecasts_too_hopeful") || codes.includes("promise_not_kept");
  const kind = isBad ? "warning" : codes.some((code) => SUMMARISED.test(code)) ? "info" : "done";
  const isTelling = result.policies.length > 0 && !codes.includes("too_few_whole_lives");
  const remarks = result.warnings.filter(({ code }) => code.endsWith("_not_replayed"));
  const method = [
    h("p.hint", result.method),
    remarks.map(({ message }) => h("p.hint", plain(message))),
    result.skipped.map(({ family, reason }) =>
      h("p.hint", `${familyName(family)}: ${plain(reason)}`),
    ),
  ];
  return [
    note(kind, plain(result.summary)),
    isTelling && replayTable(result, cost),
    warnings(result.warnings.filter(({ code }) => DOUBTS.includes(code))),
    isPrinted ? method : fold("How this was tested", false, method),
  ];
}

/**
 * The request, but for its history. Without a wear model, each group of assets is tested on one
 * that was fitted to the others.
 * @param {Scenario} scenario
 * @param {Record<string, any>} search
 * @param {string[]} families
 * @param {number} [stand_in_level]
 */
function requestFor({ degradation: _, ...scenario }, search, families, stand_in_level) {
  const { measurement_std: _fitted, ...indicator } = scenario.indicator;
  const calendar = families.includes("optimal") ? search.calendar : undefined;
  return {
    ...search,
    scenario: { ...scenario, indicator },
    families: [...new Set(families)],
    calendar,
    stand_in_level,
  };
}

/**
 * A card that follows a backtest, and can start another.
 * @param {object} how
 * @param {string} [how.job] One that has been started.
 * @param {Backtest | null} [how.result]
 * @param {false | ((standIn?: number) => Promise<string>)} how.start Resolves with the job.
 * @param {boolean} [how.atOnce] Whether to start without being asked.
 * @param {string} how.otherwise What to say while there is none.
 * @param {(result: Backtest) => Content | Promise<Content>} [how.finished]
 * @param {Scenario} scenario
 * @param {CostScale} cost
 */
function backtestCard({ job, result, start, atOnce, otherwise, finished }, scenario, cost) {
  const body = h(".stack");

  /**
   * @param {string} label
   * @param {number} [standIn]
   */
  const offer = (label, standIn) => start && button(label, () => begin(standIn));

  /** @param {Backtest} found */
  function show(found) {
    const nearer = found.lives.suggested_stand_in_level;
    const label = `Count ${level(nearer, scenario.indicator)} as failed, and test again`;
    const again = nearer === null ? offer("Test again") : offer(label, nearer);
    fill(body, backtestResult(found, cost), again && h(".row", again));
  }

  /** @param {string} id */
  function follow(id) {
    /** @type {(message: Node | null, found?: Backtest) => Promise<void>} */
    const ended = async (message, found) => {
      if (!found) return void fill(body, message, h(".row", offer("Run the backtest")));
      show(found);
      await Promise.resolve(finished?.(found)).catch((error) => body.append(failure(error)));
    };
    const hint = "Each policy is tuned on some of your assets, and then tried on the others.";
    fill(body, watchJob(id, "Replaying the recorded lives", ended), h("p.hint", hint));
  }

  /** @param {number} [standIn] */
  async function begin(standIn) {
    if (!start) return;
    fill(body, busy("Starting the backtest"));
    await start(standIn).then(follow, (error) =>
      fill(
        body,
        failure(error, () => begin(standIn)),
      ),
    );
  }

  if (job) follow(job);
  else if (result) show(result);
  else if (start && atOnce) begin();
  else fill(body, h("p", otherwise), start && h(".row", offer("Run a backtest")));
  return card(TITLE, body);
}

/**
 * Tests the chosen policy and the best ones on the fitted file.
 * @param {Viewed} comparison
 * @param {CostScale} cost
 * @param {() => void} started Called once `comparison.backtest` names a new job.
 */
export function comparisonBacktest(comparison, cost, started) {
  const { scenario, ...search } = comparison.request;
  const fit = fitBehind(scenario);
  /** @param {number} [standIn] */
  async function start(standIn) {
    const best = usable(comparison.result).slice(0, FAMILIES_TESTED);
    const families = [...best.map(({ family }) => family), comparison.family ?? best[0].family];
    const { model, process, measurement_std, component } = fit.options;
    const body = new FormData();
    for (const [name, value] of Object.entries(requestFor(scenario, search, families, standIn))) {
      if (value != null) body.set(name, typeof value === "string" ? value : JSON.stringify(value));
    }
    body.set("file", new Blob([await keptHistory()]), "history");
    const query = { ...readOptions(fit.options), model, process, measurement_std, component };
    const { id } = await call("POST", "backtest", { query, body });
    comparison.backtest = id;
    started();
    return id;
  }
  const otherwise = isSystem(scenario)
    ? "A backtest replays single units, so there is none for a system."
    : fit
      ? "Try these policies on the file that the wear was fitted to."
      : "These figures rest on the model alone. Fit the wear to a file in step 1, and they are also tested on its recorded lives.";
  const how = {
    job: comparison.backtest,
    start: Boolean(fit) && start,
    atOnce: Boolean(comparison.asked),
    otherwise,
  };
  return backtestCard(how, scenario, cost);
}

/**
 * Whether that job has a result.
 * @param {string | undefined} id
 * @param {number} [wait] Seconds.
 */
export async function finishedBacktest(id, wait = 0) {
  if (!id) return false;
  const job = await call("GET", `jobs/${encodeURIComponent(id)}`, { query: { wait } }).catch(
    () => null,
  );
  return job?.kind === "backtest" && job.status === "succeeded";
}

/**
 * Gives the plan the backtest that this browser has started for it, if that has finished.
 * @param {Plan} plan
 * @returns {Promise<Plan>}
 */
export async function withBacktest(plan) {
  const pending = state.backtests[plan.name];
  if (pending?.version !== plan.version || !(await finishedBacktest(pending.job))) return plan;
  const { version, scenario, policy, clock } = await call("GET", planPath(plan.name));
  // Sending an older version would bring it back into use.
  const body = version === plan.version && { scenario, policy, clock, backtest: pending.job };
  const saved = body ? await call("PUT", planPath(plan.name), { body }) : plan;
  delete state.backtests[plan.name];
  save();
  return saved;
}

/**
 * Has the plan keep a backtest that is still running. If the page is closed first, the plan's page
 * does that later.
 * @param {Plan} plan
 * @param {string | undefined} job
 */
export function awaitBacktest(plan, job) {
  if (!job) return;
  state.backtests[plan.name] = { job, version: plan.version };
  save();
  finishedBacktest(job, LONGEST_WAIT)
    .then(() => withBacktest(plan))
    .catch(() => null);
}

/**
 * The backtest that a plan holds. A new one replays the stored histories of its assets.
 * @param {Plan} plan
 * @param {CostScale} cost
 * @param {boolean} isCurrent
 */
export function planBacktest(plan, cost, isCurrent) {
  const { name, version, scenario, family } = plan;
  const pending = state.backtests[name];
  /** @param {number} [standIn] */
  async function start(standIn) {
    const search = comparisonOf(plan)?.inputs?.search ?? {};
    const { id } = await post("backtest", {
      ...requestFor(scenario, search, [family], standIn),
      plan: name,
    });
    state.backtests[name] = { job: id, version };
    save();
    return id;
  }
  const how = {
    job: pending?.version === version ? pending.job : undefined,
    result: backtestOf(plan),
    start: isCurrent && plan.assets > 0 && !isSystem(scenario) && start,
    otherwise: "This plan holds no backtest, so its figures rest on the model alone.",
    finished: () => withBacktest(plan).then(() => null),
  };
  return backtestCard(how, scenario, cost);
}
