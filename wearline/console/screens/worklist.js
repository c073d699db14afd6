// The worklist's table, page by page.

import { call, planPath } from "../lib/api.js";
import { button, empty, fill, h, table } from "../lib/dom.js";
import { count, fromNow, level, moment, number } from "../lib/format.js";
import { failure, warnings } from "../lib/messages.js";
import { address } from "../lib/route.js";
import { chance, period } from "../lib/speech.js";
import { actionBadge, dueText, standing } from "./decision.js";

/** @import { Api, Notice, Plan } from "../lib/types.js" */
/** @typedef {Api<"WorkItem"> & {idle?: string | null}} Item */
/** @typedef {{view?: string, plan?: string, prefix?: string, sort?: string}} Filters */

const PAGE = 50;

export const VIEWS = [
  [undefined, "Scheduled work"],
  ["overdue", "Overdue"],
  ["30", "Due within 30 days"],
  ["90", "Due within 90 days"],
  ["365", "Due within a year"],
  ["assets", "All assets"],
];

/**
 * The query of GET /worklist.
 * @param {Filters} filters
 */
export function workQuery({ view, plan, prefix, sort }) {
  const days = Number(view);
  const due_before =
    days > 0 && days < 1e5 ? new Date(Date.now() + days * 864e5).toISOString() : null;
  return { plan, prefix, sort, due_before, overdue: view === "overdue" || null };
}

/** @type {Map<string, Promise<Plan>>} */
const versions = new Map();

/**
 * A version's scenario never changes, so each is fetched once.
 * @param {string} name
 * @param {number} version
 */
export function planVersion(name, version) {
  const key = `${version} ${name}`;
  const plan = versions.get(key) ?? call("GET", planPath(name), { query: { version } });
  versions.set(key, plan);
  plan.catch(() => versions.delete(key));
  return plan;
}

/**
 * A decision's warnings, less those that it has from its plan.
 * @param {Notice[]} notices
 * @param {Pick<Plan, "warnings">} plan
 */
export const ownWarnings = (notices, plan) =>
  notices.filter(({ message }) => !plan.warnings.some((other) => other.message === message));

/**
 * @param {Api<"Asset">} asset
 * @returns {Item}
 */
const asItem = ({ id, decision, state, retired, indicator }) => ({
  ...decision,
  asset: id,
  warnings: decision.warnings ?? [],
  level: state.level ?? null,
  time: state.time,
  overdue: decision.due_at !== null && Date.parse(decision.due_at) < Date.now(),
  idle: retired ? "Retired" : standing(decision),
  instruction: decision.summary,
  risk_now: null,
  expected_work: null,
  expected_cost: null,
  failure_level: indicator?.failure_level ?? null,
  unit: indicator?.unit ?? null,
});

/**
 * @param {Item} item
 * @param {string | null | undefined} unit
 */
function dueCell(item, unit) {
  if (item.idle) return item.idle;
  const { due_at: at, due_meter: meter, time } = item;
  if (item.corrective || (!at && item.overdue)) return h("span.late", "Now");
  if (!at) {
    const left = (meter ?? 0) - Number(time);
    return [
      h("span.whole", dueText(item, 0, unit)),
      h("small", `about ${period(left, unit, true)} more`),
    ];
  }
  const days = (Date.parse(at) - Date.parse(String(time))) / 864e5;
  return [
    h("span.whole", dueText(item, days, unit)),
    h("small", item.overdue ? h("span.late.whole", fromNow(at, "overdue")) : fromNow(at)),
  ];
}

/** @param {Item} item */
function riskCell({ idle, corrective, risk_now: risk, failure_probability: byThen }) {
  if (idle) return "–";
  if (corrective) return h("span.late", "Failed");
  if (risk !== null) return h(risk >= 0.05 ? "span.late" : "span", chance(risk));
  return byThen ? [chance(byThen), h("small", "by the time it is due")] : "–";
}

/**
 * @param {Item} item
 * @param {Plan} plan
 * @param {boolean} namesPlan
 */
function row(item, plan, namesPlan) {
  const { indicator, time_unit: unit } = plan.scenario;
  const own = ownWarnings(item.warnings, plan).length;
  return [
    [
      h("a.name", { href: address("fleet", item.asset) }, item.asset),
      namesPlan && h("small", item.plan),
    ],
    [!item.idle && actionBadge(item), own > 0 && h("small.late", count(own, "warning"))],
    dueCell(item, unit),
    riskCell(item),
    [indicator ? level(item.level, indicator) : "–", h("small", moment(item.time, unit))],
    indicator ? level(item.failure_level, indicator) : "–",
    number(item.expected_cost, 2),
  ];
}

/**
 * The queries whose pages follow each other. Unless a column is chosen, overdue work comes first.
 * @param {Filters} filters
 * @param {boolean} isDated Whether today's risk is known for any asset.
 */
function segments(filters, isDated) {
  const query = workQuery(filters);
  if (filters.view === "assets") return [{ plan: filters.plan, prefix: filters.prefix }];
  if (filters.sort) return [query];
  const overdue = { ...query, overdue: true, sort: "risk" };
  const others = { ...query, overdue: false, sort: isDated ? "risk" : "due" };
  return query.overdue ? [overdue] : [overdue, others];
}

/**
 * @param {Filters} filters
 * @param {(sort?: string) => void} sortBy
 */
function headings({ sort, view }, sortBy) {
  /** @type {(text: string, key: string) => unknown} */
  const sortable = (text, key) =>
    view === "assets"
      ? text
      : {
          text,
          sorted: sort === key ? (key === "risk" ? "descending" : "ascending") : null,
          onclick: () => sortBy(sort === key ? undefined : key),
        };
  return [
    sortable("Asset", "asset"),
    "Next step",
    sortable("Due", "due"),
    sortable(view === "assets" ? "#Risk" : "#Risk today", "risk"),
    "#Last level",
    "#Fails at",
    "#Expected cost",
  ];
}

/**
 * @param {Filters} filters
 * @param {{isDated: boolean, namesPlans: boolean, assets: number}} fleet
 * @param {(sort?: string) => void} sortBy
 */
export async function worklist(filters, fleet, sortBy) {
  const byName = filters.view === "assets";
  /** @type {(query: object) => Promise<Api<"WorkPage">>} */
  const fetchPage = async (query) => {
    const page = await call("GET", byName ? "assets" : "worklist", {
      query: { ...query, limit: PAGE },
    });
    return byName ? { ...page, items: page.items.map(asItem), total: fleet.assets } : page;
  };
  const queries = segments(filters, fleet.isDated);
  const pages = await Promise.all(queries.map(fetchPage));
  const total = pages.reduce((sum, page) => sum + page.total, 0);
  const notices = warnings(pages.flatMap((page) => page.warnings ?? []));
  /** @type {unknown[][]} */
  const rows = [];
  const list = h(".stack.worklist");

  async function extend() {
    const wanted = rows.length + PAGE;
    for (const [place, query] of queries.entries()) {
      while (rows.length < wanted && (pages[place].items.length || pages[place].next_cursor)) {
        if (!pages[place].items.length) {
          pages[place] = await fetchPage({ ...query, cursor: pages[place].next_cursor });
          continue;
        }
        const [item] = pages[place].items;
        rows.push(row(item, await planVersion(item.plan, item.plan_version), fleet.namesPlans));
        pages[place].items.shift();
      }
    }
    const hasMore = pages.some((page) => page.items.length || page.next_cursor);
    const shown = `${hasMore ? `${number(rows.length, 9)} of ` : ""}${count(total, "asset")}`;
    const order = filters.sort || byName ? "." : ", overdue and riskiest first.";
    fill(
      list,
      notices,
      h("p.hint", { role: "status" }, shown + order),
      table(headings(filters, sortBy), rows),
      hasMore && h(".row", button("Show more", more)),
    );
  }

  let isBusy = false;
  async function more() {
    if (isBusy) return;
    isBusy = true;
    await extend().catch((error) => list.append(failure(error)));
    isBusy = false;
  }

  await extend();
  const text = "Widen the filters. Assets with no scheduled work are under All assets.";
  return rows.length ? list : [notices, empty("Nothing to show", text)];
}
