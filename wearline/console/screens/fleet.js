// Step 5: the worklist.

import { call, everything, planPath, send } from "../lib/api.js";
import { button, card, empty, fill, h, heading, table } from "../lib/dom.js";
import { download } from "../lib/files.js";
import { bind, fields } from "../lib/form.js";
import { count, fromNow, level, moment, percent } from "../lib/format.js";
import { failure, slot } from "../lib/messages.js";
import { state } from "../lib/state.js";
import { plain } from "../lib/words.js";
import { actionBadge, dueText, standing } from "./decision.js";
import { addAsset } from "./register.js";
import { uploadRound } from "./round.js";

const PAGE = 100;

const VIEWS = [
  [undefined, "Scheduled work"],
  ["overdue", "Overdue"],
  [30, "Due within 30 days"],
  [90, "Due within 90 days"],
  [365, "Due within a year"],
  ["assets", "All assets"],
];

const assetLink = (id) => h("a.name", { href: `#/fleet/${encodeURIComponent(id)}` }, id);

function query() {
  const { view, plan, prefix } = state.fleet;
  const due_before =
    typeof view === "number" ? new Date(Date.now() + view * 864e5).toISOString() : null;
  return { plan, prefix, due_before, overdue: view === "overdue" || null };
}

/** An asset in the shape of a work item. */
const asWork = ({ id, decision, state: now, retired }) => ({
  ...decision,
  asset: id,
  level: now.level,
  time: now.time,
  overdue: Boolean(decision.due_at) && new Date(decision.due_at) < Date.now(),
  retired,
});

const idleText = (item) => (item.retired ? "Retired" : standing(item));

const scenarios = new Map();

/** For the units. A version never changes, so each is fetched once. */
async function scenarioOf({ plan, plan_version: version }) {
  const key = `${version} ${plan}`;
  if (!scenarios.has(key))
    scenarios.set(key, (await call("GET", planPath(plan), { query: { version } })).scenario);
  return scenarios.get(key);
}

function row(item, { indicator, time_unit: unit }) {
  const days = (new Date(item.due_at) - new Date(item.time)) / 864e5;
  const idle = idleText(item);
  const late =
    item.overdue && h("span.late.whole", item.due_at ? fromNow(item.due_at, "overdue") : "Due now");
  return [
    [assetLink(item.asset), h("small", item.plan)],
    [
      !idle && actionBadge(item),
      item.warnings.length > 0 && h("small.late", count(item.warnings.length, "warning")),
    ],
    idle || [
      h("span.whole", dueText(item, days, unit)),
      h("small", late || (item.due_at && fromNow(item.due_at))),
    ],
    [indicator && level(item.level, indicator), h("small", moment(item.time, unit))],
    idle || item.corrective || !item.failure_probability ? "–" : percent(item.failure_probability),
    h(
      ".why",
      plain(item.reason),
      item.warnings.map((warning) => h("small.late", plain(warning.message))),
    ),
  ];
}

async function worklist(more) {
  const byName = state.fleet.view === "assets";
  const filters = query();
  const [items, rows] = [[], []];
  const list = h(".stack.worklist");
  async function extend(cursor) {
    const page = await call("GET", byName ? "assets" : "worklist", {
      query: { ...filters, limit: PAGE, cursor },
    });
    for (const item of byName ? page.items.map(asWork) : page.items) {
      rows.push(row(item, await scenarioOf(item)));
      items.push(item);
    }
    const overdue = items.filter((item) => item.overdue && !idleText(item)).length;
    const next = (event) => {
      event.target.disabled = true;
      extend(page.next_cursor).catch((error) => list.append(failure(error, more)));
    };
    fill(
      list,
      h(
        "p.hint",
        { role: "status" },
        `${page.next_cursor ? "The first " : ""}${count(items.length, "asset")}${overdue ? `, ${overdue} overdue. Risks hold up to the due date, and grow past it.` : ""}`,
      ),
      table(["Asset", "Next step", "Due", "#Last level", "#Risk by then", "Why"], rows),
      page.next_cursor && h(".row", button("Show more", next)),
    );
  }
  await extend(null);
  return items.length
    ? list
    : empty(
        "Nothing to show",
        "Widen the filters. Assets with no scheduled work are under All assets.",
      );
}

function listCard(plans) {
  const list = slot("Loading the worklist");
  const trouble = h(".stack");
  const show = () => list.load(() => worklist(show));
  const control = bind(state.fleet);
  if (!plans.some((plan) => plan.name === state.fleet.plan)) state.fleet.plan = undefined;
  const saveFile = async () => {
    const decimal = (1.5).toLocaleString().includes(",") ? "comma" : "point";
    try {
      download(
        "worklist.csv",
        await (
          await send("GET", "worklist", { query: { ...query(), format: "csv", decimal } })
        ).blob(),
      );
      fill(trouble);
    } catch (error) {
      fill(trouble, failure(error));
    }
  };
  const filters = fields(
    control.select("view", "Show", VIEWS, { then: show }),
    control.select(
      "plan",
      "Plan",
      [[undefined, "All plans"], ...plans.map(({ name }) => [name, name])],
      { then: show },
    ),
    control.text("prefix", "Asset begins with", { type: "search", then: show }),
    h(".row", button("Download worklist", saveFile)),
  );
  filters.classList.add("level");
  show();
  return card(null, filters, trouble, list);
}

export function fleetScreen() {
  const body = slot("Loading the fleet");
  const tools = h(".row");
  const show = () =>
    body.load(async () => {
      const [plans, { items }] = await Promise.all([
        everything("plans"),
        call("GET", "assets", { query: { limit: 1 } }),
      ]);
      if (!plans.length) {
        const link = h("a.button.primary", { href: "#/decide" }, "Save a plan");
        return empty(
          "No plan yet",
          "Every asset follows a plan. Save one first, then add the assets here.",
          link,
        );
      }
      const actions = [
        button("Upload readings", () => uploadRound(plans).then(show), "primary"),
        button("Add an asset", () => addAsset(plans)),
      ];
      fill(tools, items.length > 0 && actions);
      if (items.length) return listCard(plans);
      return empty(
        "No assets yet",
        "Upload a file of readings to register all its assets at once, or add them one by one.",
        actions,
      );
    });
  show();
  return [heading("Fleet", "What is due across your assets, overdue work first.", tools), body];
}
