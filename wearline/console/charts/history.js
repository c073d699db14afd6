// One asset's history, with the decision made at each event.

import { level, moment, timeUnits, titled } from "../lib/format.js";
import { newLevel, partsOf } from "../lib/scenario.js";
import { spoken } from "../lib/speech.js";
import { axis, chart, COLOURS, EVENT_MARKS, limit, line, lines, marks } from "./plot.js";

const MARKS = {
  inspect: ["Inspect again", EVENT_MARKS.inspection],
  wait: ["Work planned", EVENT_MARKS.wait],
  due: ["Work due", { symbol: "hexagon", size: 11, color: COLOURS.orange }],
  failed: ["Failed", EVENT_MARKS.failure],
  repair: ["Repaired", EVENT_MARKS.repair],
  replace: ["Replaced", EVENT_MARKS.replacement],
};

const position = (time) => (typeof time === "string" ? time.slice(0, 19) : time);

/** The level and the mark of an event for one part, or null if it says nothing of that part. */
function pointOf(event, { name, indicator }) {
  const measured = name ? event.levels?.[name] : event.level;
  if (event.kind !== "reading") {
    const touched = !name || !event.components || event.components.includes(name);
    return touched ? { value: measured ?? newLevel(indicator), kind: event.kind } : null;
  }
  const decision = event.decision.components?.find((part) => part.name === name) ?? event.decision;
  if (decision.corrective) return { value: measured ?? indicator.failure_level, kind: "failed" };
  if (measured == null) return null;
  return {
    value: measured,
    kind: ["inspect", "wait"].includes(decision.action) ? decision.action : "due",
  };
}

function partChart(asset, events, part, unit, fan) {
  const { name, indicator } = part;
  const first = (name ? asset.levels?.[name] : asset.level) ?? newLevel(indicator);
  const points = events
    .map((event) => ({ event, ...pointOf(event, part) }))
    .filter((point) => point.kind);
  const isInstalled = asset.installation_known !== false;
  const [x, y] = isInstalled ? [[position(asset.installed_at)], [first]] : [[], []];
  for (const { event, value, kind } of points) {
    if (kind === "repair" || kind === "replace") {
      x.push(null); // the level just before the work may not be known
      y.push(null);
    }
    x.push(position(event.time));
    y.push(value);
  }
  const due = position(asset.decision.due_at ?? asset.decision.due_meter);
  const hover = ({ event, value }) =>
    lines(
      asset.id,
      `${moment(event.time, unit)}: ${level(value, indicator)}`,
      spoken(event.decision, unit),
    );
  const traces = [
    ...(fan?.traces ?? []),
    line("Level", x, y, { color: COLOURS.blue, width: 1.5 }, { showlegend: false }),
    marks(
      "Installed",
      isInstalled ? [[x[0], first, lines("Installed", moment(asset.installed_at, unit))]] : [],
      {
        size: 8,
        color: COLOURS.grey,
      },
    ),
    ...Object.entries(MARKS).map(([kind, [label, marker]]) => {
      const own = points.filter((point) => point.kind === kind);
      return marks(
        label,
        own.map((point) => [position(point.event.time), point.value, hover(point)]),
        marker,
      );
    }),
    limit(
      "Failure level",
      [position(asset.installed_at), fan?.end ?? due ?? x.at(-1)],
      indicator.failure_level,
    ),
  ];
  if (due != null && !asset.decision.corrective) {
    const levels = [newLevel(indicator), indicator.failure_level];
    traces.push(
      line(
        "Next step",
        [due, due],
        levels,
        { color: COLOURS.ink, width: 1.5, dash: "dot" },
        { mode: "lines+markers", marker: { size: 3 } },
      ),
    );
  }
  const layout = {
    xaxis:
      typeof asset.state.time === "string"
        ? axis("Date", { type: "date" })
        : axis(titled("Meter", timeUnits(unit))),
    yaxis: axis(titled(name || "Level", indicator.unit)),
  };
  return chart(
    `${name || "Level"} over time, with each decision`,
    traces,
    layout,
    name ? 260 : 380,
  );
}

export const historyCharts = (asset, events, scenario, fan) =>
  partsOf(scenario).map((part) => partChart(asset, events, part, scenario.time_unit, fan));
