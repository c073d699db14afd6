// The remaining useful life as a survival curve.

import { chance, period, timeAxis } from "../lib/speech.js";
import { axis, chart, COLOURS, line, lines } from "./plot.js";

const PART_COLOURS = [COLOURS.orange, COLOURS.green, COLOURS.purple, COLOURS.sky, COLOURS.red];
const DASHES = ["dot", "dashdot", "longdash"];

/** `visit` is the time to the next step. */
export function survivalChart(life, visit, unit) {
  const { size, title } = timeAxis("Time from the reading", life.median, unit);
  const curve = (name, { survival }, style, more) =>
    line(
      name,
      survival.map((point) => point.time / size),
      survival.map((point) => point.probability),
      style,
      {
        hovertext: survival.map((point) =>
          lines(name, `${chance(point.probability)} after ${period(point.time, unit)}`),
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
      line("Next visit", [visit / size, visit / size], [0, 1], {
        color: COLOURS.ink,
        width: 1.5,
        dash: "dash",
      }),
    );
  const layout = {
    xaxis: axis(title, { rangemode: "tozero" }),
    yaxis: axis("Chance of lasting that long", { tickformat: ".0%", range: [0, 1.03] }),
  };
  return chart(
    "The chance that the failure level is not yet reached, over time",
    traces,
    layout,
    320,
  );
}
