// The expected cost of each quarter, with its range.

import { localMoment, number, titled, withUnit } from "../lib/format.js";
import { axis, COLOURS, chart, lines } from "./plot.js";

/** @import { Api } from "../lib/types.js" */
/** @typedef {Api<"Forecast">["periods"][number]} Quarter */

/**
 * Quarters count from today, so each is named by its first day.
 * @param {Quarter} quarter
 */
export const quarterName = ({ start }) => localMoment(start, false);

/**
 * @param {Quarter[]} quarters
 * @param {string} currency
 */
export function budgetChart(quarters, currency) {
  const x = quarters.map((quarter) => quarterName(quarter).replace(/^\d+ /, ""));
  const hovertext = quarters.map((quarter) =>
    lines(
      `From ${quarterName(quarter)}: ${withUnit(number(quarter.cost, 2), currency)}`,
      `Likely ${quarter.cost_interval.map((end) => number(end, 2)).join(" to ")}`,
    ),
  );
  const costs = {
    type: "bar",
    name: "Expected cost",
    x,
    y: quarters.map(({ cost }) => cost),
    marker: { color: COLOURS.sky },
    hoverinfo: "text",
    hovertext,
  };
  // A rare failure can lift the mean above the range, so the range is a trace of its own.
  const ranges = {
    type: "scatter",
    mode: "lines",
    name: "9 in 10 futures",
    x: x.flatMap((name) => [name, name, null]),
    y: quarters.flatMap(({ cost_interval: range }) => [...range, null]),
    line: { color: COLOURS.ink, width: 2 },
    hoverinfo: "skip",
  };
  const layout = {
    bargap: 0.3,
    xaxis: axis("Quarter from", { type: "category", showgrid: false, fixedrange: true }),
    yaxis: axis(titled("Cost", currency), { rangemode: "tozero", fixedrange: true }),
  };
  return chart("The expected cost of each quarter, with its range", [costs, ranges], layout, 210);
}
