// A simulated life, with its events marked.

import { level, titled } from "../lib/format.js";
import { money } from "../lib/scenario.js";
import { period, timeAxis } from "../lib/speech.js";
import { axis, chart, COLOURS, EVENT_MARKS, limit, line, lines, marks } from "./plot.js";

const NAMES = {
  inspection: "Inspection",
  wait: "Work planned",
  repair: "Repair",
  replacement: "Replacement",
  failure: "Failure",
};

function lifeChart(name, path, events, indicator, unit, height) {
  const { size, title } = timeAxis("Time", path.times.at(-1), unit);
  const ends = [0, path.times.at(-1) / size];
  const hover = (event) =>
    lines(
      NAMES[event.kind] + (event.cause && event.cause !== "wear" ? ` (${event.cause})` : ""),
      `${level(event.level, indicator)} at ${period(event.time, unit)}`,
      event.cost > 0 && `Cost: ${money(event.cost)}`,
    );
  const traces = [
    line(
      "Level",
      path.times.map((time) => time / size),
      path.levels,
      { color: COLOURS.blue, width: 1.5 },
      { showlegend: false },
    ),
    ...Object.keys(NAMES).map((kind) => {
      const points = events.filter((event) => event.kind === kind);
      const crowded = kind === "inspection" && points.length > 80;
      const marker = crowded ? { size: 3, color: COLOURS.blue } : EVENT_MARKS[kind];
      return marks(
        NAMES[kind],
        points.map((event) => [event.time / size, event.level, hover(event)]),
        marker,
      );
    }),
    limit("Failure level", ends, indicator.failure_level),
  ];
  if (path.replacement_level !== undefined && path.replacement_level !== indicator.failure_level) {
    traces.push(limit("Replacement level", ends, path.replacement_level, COLOURS.grey));
  }
  const layout = {
    xaxis: axis(title, { range: ends }),
    yaxis: axis(titled(name, indicator.unit)),
  };
  return chart(
    `${name} over one simulated history, with inspections and maintenance`,
    traces,
    layout,
    height,
  );
}

/** One chart, or one for each component of a system. */
export function simulatedLife(path, scenario) {
  const unit = scenario.time_unit;
  if (!path.components) return lifeChart("Level", path, path.events, scenario.indicator, unit, 360);
  return path.components.map((part) => {
    const levelThen = (time) => part.levels[part.times.findIndex((moment) => moment >= time)];
    const events = path.events
      .filter((event) => event.component === part.name || event.kind === "inspection")
      .map((event) => ({ ...event, level: event.level ?? levelThen(event.time) }));
    return lifeChart(part.name, part, events, part, unit, 240);
  });
}
