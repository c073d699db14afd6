// The remaining useful life as a survival curve.

import { duration, percent, timeUnits, titled } from "../lib/format.js";
import { axis, chart, COLOURS, line, lines } from "./plot.js";

const PART_COLOURS = [COLOURS.orange, COLOURS.green, COLOURS.purple, COLOURS.sky, COLOURS.red];
const DASHES = ["dot", "dashdot", "longdash"];

/** `visit` is the time to the next step. */
export function survivalChart(life, visit, unit) {
  const curve = (name, { survival }, style, more) =>
    line(
      name,
      survival.map((point) => point.time),
      survival.map((point) => point.probability),
      style,
      {
        hovertext: survival.map((point) =>
          lines(name, `${percent(point.probability)} after ${duration(point.time, unit)}`),
        ),
        ...more,
      },
    );
  const traces = [
    curve(
      life.components ? "All components" : "Not worn out yet",
      life,
      { color: COLOURS.blue, width: 2.5 },
      {
        fill: "tozeroy",
        fillcolor: "rgba(86,180,233,.16)",
      },
    ),
    ...(life.components ?? []).map((part, at) =>
      curve(part.name, part, { color: PART_COLOURS[at % 5], dash: DASHES[at % 3], width: 1.8 }),
    ),
  ];
  if (visit > 0)
    traces.push(
      line("Next visit", [visit, visit], [0, 1], { color: COLOURS.ink, width: 1.5, dash: "dash" }),
    );
  const layout = {
    xaxis: axis(titled("Time from the reading", timeUnits(unit)), { rangemode: "tozero" }),
    yaxis: axis("Chance of lasting that long", { tickformat: ".0%", range: [0, 1.03] }),
  };
  return chart(
    "The chance that the failure level is not yet reached, over time",
    traces,
    layout,
    320,
  );
}
