// One plan: its policy, what it rests on, and its versions.

import { call, everything, planPath, send } from "../lib/api.js";
import { confirm } from "../lib/dialog.js";
import { button, card, empty, fill, fold, go, h, heading, table } from "../lib/dom.js";
import { count, localMoment } from "../lib/format.js";
import { announce, failure, loading, note } from "../lib/messages.js";
import { address } from "../lib/route.js";
import { replaceScenario } from "../lib/scenario.js";
import { costScale } from "../lib/speech.js";
import { save, state } from "../lib/state.js";
import { familyName, plain } from "../lib/words.js";
import { planBacktest, withBacktest } from "./backtest.js";
import { fitResult, ownLimitsHint } from "./fit-result.js";
import {
  assumptions,
  comparisonOf,
  currencyOf,
  fitOf,
  planWarnings,
  rankedPolicy,
} from "./plan-parts.js";
import { headline, notRanked, policyTable, rankingBars } from "./ranking.js";

/** @import { Api, Comparison, Plan } from "../lib/types.js" */

/**
 * @param {string} name
 * @param {string} [version]
 * @returns {Promise<Plan | null>}
 */
export const findPlan = (name, version) =>
  call("GET", planPath(name), { query: { version } }).then(
    (plan) => withBacktest(plan).catch(() => plan),
    (error) => (error.status === 404 ? null : Promise.reject(error)),
  );

export const noSuchPlan = () =>
  empty(
    "There is no such plan",
    "It may have been deleted, or have no such version.",
    h("a.button", { href: address("plans") }, "See the plans"),
  );

/** @param {Plan} plan */
function revise(plan) {
  const { name, clock, scenario } = plan;
  const { inputs, baseline } = comparisonOf(plan) ?? {};
  const current_policy = baseline?.source === "current_policy" ? baseline.policy : undefined;
  const message = `The costs of “${name}” were loaded.`;
  replaceScenario(scenario, {
    current_policy,
    invented: inputs?.invented_prices,
    message,
    keepsCosts: false,
  });
  Object.assign(state.search, structuredClone(inputs?.search));
  Object.assign(state, {
    currency: currencyOf(plan),
    revising: { name, clock, file: fitOf(plan)?.file },
  });
  save();
  go(address("costs"));
}

/**
 * @param {Plan} plan
 * @param {Element} trouble
 */
async function remove({ name }, trouble) {
  const text = "The plan has no assets. All its versions go with it, and cannot be brought back.";
  if (!(await confirm(`Delete “${name}”?`, text, "Delete plan"))) return;
  try {
    await send("DELETE", planPath(name));
    announce(note("done", `The plan “${name}” is deleted.`));
    go(address("plans"));
  } catch (error) {
    fill(trouble, failure(error));
  }
}

/**
 * @param {Plan} plan
 * @param {Api<"PlanSummary">[]} versions
 */
const versionTable = (plan, versions) =>
  table(
    ["Version", "Policy", "Saved"],
    versions.toReversed().map(({ version, family, created_at: saved }, place) => {
      const label = `Version ${version}${place ? "" : " (in use)"}`;
      const href = address("plans", plan.name, { version: place ? version : null });
      return [
        version === plan.version ? h("strong", label) : h("a", { href }, label),
        familyName(family),
        localMoment(saved),
      ];
    }),
  );

/**
 * @param {Plan} plan
 * @param {Api<"PlanSummary">[]} versions
 */
function planView(plan, versions) {
  const [comparison, fit] = [comparisonOf(plan), fitOf(plan)];
  const cost = costScale(plan.scenario, currencyOf(plan));
  const isCurrent = plan.version === versions.at(-1)?.version;
  const policy = async () => {
    const item = await rankedPolicy(plan);
    const result = comparison ?? /** @type {Comparison} */ ({ baseline: null });
    return [
      headline(result, item, cost, "Policy"),
      h("p", item.evaluation.description),
      ownLimitsHint(fit),
    ];
  };
  const behind = `${count(plan.assets_behind, "asset")} of ${plan.assets} still follow an older version. They are being decided afresh.`;
  return [
    !isCurrent && note("info", `This is version ${plan.version}, which no asset follows any more.`),
    plan.assets_behind > 0 && note("info", behind),
    planWarnings(plan, !fit),
    h(
      ".halves.wide",
      card(
        "Policy",
        loading("Pricing the policy", policy),
        h("h3", "Versions"),
        versionTable(plan, versions),
      ),
      card("Wear and costs", assumptions(plan)),
    ),
    h(
      ".halves.wide",
      card(
        "Comparison",
        comparison
          ? rankingBars(comparison, cost)
          : h("p", "This plan was saved without one. Revise it to compare."),
      ),
      planBacktest(plan, cost, isCurrent),
    ),
    comparison &&
      card(
        null,
        fold(
          "Every policy that was compared",
          false,
          policyTable(comparison, plan.scenario, cost),
          notRanked(comparison),
        ),
      ),
    fit && [
      h("p.lead", `Fitted to ${fit.file ?? "a history"}: ${plain(fit.read.summary ?? "")}`),
      fitResult(fit),
    ],
  ];
}

/**
 * @param {string} name
 * @param {Record<string, string | undefined>} query
 */
export function planScreen(name, { version }) {
  const [tools, trouble] = [h(".row"), h(".stack")];
  async function build() {
    const plan = await findPlan(name, version);
    if (!plan) return noSuchPlan();
    const versions = await everything(`${planPath(name)}/versions`);
    fill(
      tools,
      h("a.button.primary", { href: address("report", name, { version }) }, "Report"),
      h("a.button", { href: address("fleet", "", { plan: name }) }, count(plan.assets, "asset")),
      button("Revise", () => revise(plan)),
      h("a.button", { href: address("decide", "", { plan: name }) }, "Try a reading"),
      !plan.assets && button("Delete", () => remove(plan, trouble)),
    );
    return planView(plan, versions);
  }
  return [
    h("a.back", { href: address("plans") }, "← Plans"),
    heading(name, null, tools),
    trouble,
    loading("Loading the plan", build),
  ];
}
