// The saved plans, and the comparisons that the service still has.

import { call, everything } from "../lib/api.js";
import { card, empty, h, heading, table } from "../lib/dom.js";
import { localMoment, number } from "../lib/format.js";
import { loading, takeAnnouncement } from "../lib/messages.js";
import { address } from "../lib/route.js";
import { familyName } from "../lib/words.js";

/** @import { Api } from "../lib/types.js" */

const RECENT = 10;

const STATUSES = {
  queued: "Waiting",
  running: "Running",
  succeeded: "Finished",
  failed: "Failed",
  cancelled: "Cancelled",
};

/** @param {Api<"PlanSummary">[]} plans */
const planTable = (plans) =>
  table(
    ["Plan", "Policy", "#Assets", "#Version", "Saved", "Report"],
    plans.map(({ name, family, assets, version, created_at: saved }) => [
      h("a.name", { href: address("plans", name) }, name),
      familyName(family),
      assets ? h("a", { href: address("fleet", "", { plan: name }) }, number(assets, 9)) : "0",
      version,
      localMoment(saved),
      h("a", { href: address("report", name), "aria-label": `Report on ${name}` }, "Open"),
    ]),
  );

/**
 * @param {Api<"JobSummary">[]} jobs
 * @param {Api<"PlanSummary">[]} plans
 */
const comparisonTable = (jobs, plans) =>
  table(
    ["Started", "Status", "Saved as"],
    jobs.map(({ id, created_at: started, status }) => [
      h("a.name", { href: address("compare", id) }, localMoment(started)),
      STATUSES[status],
      plans
        .filter((plan) => plan.job === id)
        .map(({ name }) => name)
        .join(", ") || "–",
    ]),
  );

export function plansScreen() {
  async function build() {
    const [plans, { items: jobs }] = await Promise.all([
      everything("plans"),
      call("GET", "jobs", { query: { kind: "compare", limit: RECENT } }),
    ]);
    const text = "A plan is a wear model, its costs and the policy that you chose for them.";
    return [
      plans.length ? card(null, planTable(plans)) : empty("No plan yet", text),
      jobs.length > 0 && card("Recent comparisons", comparisonTable(jobs, plans)),
    ];
  }
  return [
    heading(
      "Plans",
      "Each plan keeps its fit, its costs and its comparison, for everyone who uses this service.",
      h("a.button.primary", { href: address("fit") }, "Make a plan from a file"),
    ),
    takeAnnouncement(),
    loading("Loading the plans", build),
  ];
}
