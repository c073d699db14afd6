// The fleet: its totals, its worklist and its budget. The filters live in the address.

import { call, everything, send } from "../lib/api.js";
import { button, card, empty, figures, fill, fold, h, heading } from "../lib/dom.js";
import { download } from "../lib/files.js";
import { bind, fields } from "../lib/form.js";
import { count, number } from "../lib/format.js";
import { failure, note, slot, takeAnnouncement } from "../lib/messages.js";
import { address, here, setQuery } from "../lib/route.js";
import { budgetCard } from "./budget.js";
import { planWarnings } from "./plan-parts.js";
import { addAsset } from "./register.js";
import { uploadRound } from "./round.js";
import { planVersion, VIEWS, worklist, workQuery } from "./worklist.js";

/** @import { Api, Plan } from "../lib/types.js" */
/** @import { Round } from "./round-outcome.js" */
/** @import { Filters } from "./worklist.js" */

const SORTS = [
  [undefined, "Overdue and riskiest"],
  ["due", "Due date"],
  ["risk", "Risk today"],
  ["asset", "Asset"],
];
const TYPING_PAUSE = 250;

let lastView = address("fleet");

/** The fleet's address with the filters that it was last seen with. */
export const fleetAddress = () => lastView;

/**
 * @param {Api<"WorkTotals">} totals
 * @param {boolean} isDated
 */
export function fleetFigures(totals, isDated) {
  /** @param {number} value */
  const alarming = (value) => h(value ? "span.late" : "span", number(value, 9));
  const idle = totals.assets - totals.total;
  return figures(
    ["Assets", number(totals.assets, 9), idle > 0 && `${number(idle, 9)} with no scheduled work`],
    ["Failed", alarming(totals.failed)],
    [
      isDated ? "Overdue" : "Due now",
      alarming(totals.overdue),
      totals.failed > 0 && "with the failed ones",
    ],
    isDated && ["Due within 30 days", number(totals.due_in_30_days, 9)],
  );
}

/**
 * @param {Round} round
 * @param {string} [before]
 */
export function recordedNote({ counts, registered }, before = "") {
  const refused = counts.conflict + counts.rejected;
  const added = registered ? `, and ${count(registered, "asset")} registered` : "";
  const text = `${before}${count(counts.recorded, "row")} recorded${added}.`;
  return refused
    ? note("warning", `${text} ${count(refused, "row")} refused.`)
    : note("done", text);
}

/** @param {Plan[]} plans */
function doubts(plans) {
  return plans.map((plan) => {
    const notes = planWarnings(plan);
    const link = h("a", { href: address("plans", plan.name) }, "Open the plan");
    return notes && fold(`The plan “${plan.name}” has warnings`, false, notes, link);
  });
}

/**
 * @param {Filters} filters
 * @param {Element} trouble
 */
async function saveWorklist(filters, trouble) {
  const decimal = (1.5).toLocaleString().includes(",") ? "comma" : "point";
  try {
    const query = { ...workQuery(filters), format: "csv", decimal };
    download("worklist.csv", await (await send("GET", "worklist", { query })).blob());
    fill(trouble);
  } catch (error) {
    fill(trouble, failure(error));
  }
}

/** @param {Api<"PlanSummary">[]} plans */
function overview(plans) {
  const { view, plan, prefix, sort } = here().query;
  /** @type {Filters} */
  const filters = {
    view: VIEWS.some(([value]) => value === view) ? view : undefined,
    plan: plans.some(({ name }) => name === plan) ? plan : undefined,
    sort: SORTS.some(([value]) => value === sort) ? sort : undefined,
    prefix,
  };
  const [summary, budget, controls, trouble] = [h(".stack"), h(".stack"), h(""), h(".stack")];
  const list = slot("Loading the worklist");
  let budgeted = "";
  let pause = 0;

  /** @param {() => boolean} isLatest */
  async function build(isLatest) {
    const scope = { plan: filters.plan, prefix: filters.prefix };
    const followed = plans.filter((each) => each.assets && (scope.plan ?? each.name) === each.name);
    const [totals, ...inView] = await Promise.all([
      call("GET", "worklist/totals", { query: scope }),
      ...followed.map(({ name, version }) => planVersion(name, version)),
    ]);
    const isDated = inView.some(({ clock }) => clock === "calendar");
    const fleet = { isDated, namesPlans: followed.length > 1, assets: totals.assets };
    const table = await worklist({ ...filters }, fleet, sortBy);
    if (!isLatest()) return null;
    fill(summary, h("h2", "Today"), fleetFigures(totals, isDated), doubts(inView));
    if (budgeted !== JSON.stringify(scope))
      fill(budget, totals.assets > 0 && budgetCard(scope, inView));
    budgeted = JSON.stringify(scope);
    return table;
  }

  function show() {
    if (controls.isConnected) setQuery({ ...filters });
    lastView = address("fleet", "", filters);
    list.load(build);
  }

  /** @param {string} [key] */
  function sortBy(key) {
    filters.sort = key;
    drawControls();
    show();
  }

  function showSoon() {
    clearTimeout(pause);
    pause = setTimeout(show, TYPING_PAUSE);
  }

  function drawControls() {
    const control = bind(filters);
    const names = [[undefined, "All plans"], ...plans.map(({ name }) => [name, name])];
    const row = fields(
      control.select("view", "Show", VIEWS, { then: show }),
      control.select("plan", "Plan", names, { then: show }),
      control.text("prefix", "Asset begins with", { type: "search", then: showSoon }),
      control.select("sort", "Sort by", SORTS, { then: show }),
      h(
        ".row",
        button("Download worklist", () => saveWorklist(filters, trouble)),
      ),
    );
    row.classList.add("level");
    fill(controls, row);
  }

  drawControls();
  show();
  return [h(".overview", card(null, summary), budget), card("Worklist", controls, trouble, list)];
}

export function fleetScreen() {
  const [body, tools] = [slot("Loading the fleet"), h(".row")];
  const outcome = h(".stack", takeAnnouncement());

  async function build() {
    /** @type {Api<"PlanSummary">[]} */
    const plans = await everything("plans");
    if (!plans.length) {
      return empty(
        "No plan yet",
        "Every asset follows a plan. Start from a file of readings: it gives you both.",
        h("a.button.primary", { href: address("fit") }, "Start from a file"),
      );
    }
    const upload = async () => {
      const round = await uploadRound(plans, here().query.plan);
      if (!round) return;
      fill(outcome, recordedNote(round));
      body.load(build);
    };
    const actions = [
      button("Upload readings", upload, "primary"),
      button("Add an asset", () => addAsset(plans, here().query.plan)),
    ];
    const hasAssets = plans.some((plan) => plan.assets > 0);
    fill(tools, hasAssets && actions);
    if (hasAssets) return overview(plans);
    const text = "Upload a file of readings to register all its assets, or add them one by one.";
    return empty("No assets yet", text, actions);
  }

  body.load(build);
  return [
    heading("Fleet", "What is due across your assets, and what it will cost.", tools),
    outcome,
    body,
  ];
}
