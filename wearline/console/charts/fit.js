// The charts of a fit.

import { duration, level, percent, timeUnits, titled } from "../lib/format.js";
import { axis, chart, COLOURS, limit, line, lines, marks } from "./plot.js";

/** A path that begins worn is moved right, to the age at which the mean path is as worn. */
export function wearPaths({ plot, indicator, degradation, direction, time_unit }) {
  const { band } = plot;
  const slope = (direction === "rising" ? 1 : -1) * degradation.mean_rate;
  const groups = [
    { name: "Readings", color: "rgba(68,82,95,.55)", x: [], y: [], hovertext: [] },
    { name: "Readings after a repair", color: "rgba(230,159,0,.75)", x: [], y: [], hovertext: [] },
  ];
  let end = band.times.at(-1);
  for (const path of plot.paths) {
    const group = groups[path.start === "repair" ? 1 : 0];
    const shift = Math.max(0, (path.levels[0] - indicator.new_level) / slope);
    end = Math.max(end, shift + path.times.at(-1));
    group.x.push(...path.times.map((time) => time + shift), null);
    group.y.push(...path.levels, null);
    const hover = (value, at) =>
      lines(
        path.asset,
        `${level(value, indicator)} after ${duration(path.times[at], time_unit, 4)}`,
      );
    group.hovertext.push(...path.levels.map(hover), "");
  }
  const traces = [
    line("", band.times, band.low, { width: 0 }, { showlegend: false, legendgroup: "band" }),
    line(
      "9 in 10 new units",
      band.times,
      band.high,
      { width: 0 },
      {
        fill: "tonexty",
        fillcolor: "rgba(86,180,233,.22)",
        legendgroup: "band",
      },
    ),
    ...groups
      .filter((group) => group.x.length)
      .map(({ name, color, x, y, hovertext }) =>
        line(
          name,
          x,
          y,
          { color, width: 1 },
          { mode: "lines+markers", marker: { size: 3.5, color }, hovertext },
        ),
      ),
    line("Fitted mean", band.times, band.mean, { color: COLOURS.blue, width: 2.5 }),
  ];
  if (indicator.failure_level !== null)
    traces.push(limit("Failure level", [0, end], indicator.failure_level));
  const layout = {
    xaxis: axis(titled("Time since new", timeUnits(time_unit)), { range: [0, 1.01 * end] }),
    yaxis: axis(titled("Level", indicator.unit)),
  };
  return chart(
    "The measured wear paths, with the fitted band and the failure level",
    traces,
    layout,
    400,
  );
}

export function probabilityPlot({ expected, observed }) {
  const points = expected.map((share, at) => [
    share,
    observed[at],
    lines(`Seen: ${percent(share)}`, `Model: ${percent(observed[at])}`),
  ]);
  const traces = [
    line("Perfect fit", [0, 1], [0, 1], { color: COLOURS.grey, width: 1, dash: "dash" }),
    marks("Steps between readings", points, { size: 4, color: COLOURS.blue }),
  ];
  const share = { tickformat: ".0%", range: [0, 1] };
  const layout = {
    xaxis: axis("Share of steps seen", share),
    yaxis: axis("Share under the model", share),
  };
  return chart("Probability plot of the steps between readings", traces, layout, 280);
}
