// The charts of a fit.

import { level, titled } from "../lib/format.js";
import { period, portion, timeAxis } from "../lib/speech.js";
import { axis, chart, COLOURS, limit, line, lines, marks } from "./plot.js";

/** The age at which the band's mean reaches a level. Past its end the last slope goes on. */
function ageAt({ times, mean }, value) {
  const sign = Math.sign(mean.at(-1) - mean[0]);
  const found = mean.findIndex((each) => sign * (each - value) >= 0);
  if (found === 0 || !sign) return 0;
  const at = found < 0 ? mean.length - 1 : found;
  const share = (value - mean[at - 1]) / (mean[at] - mean[at - 1]);
  return times[at - 1] + share * (times[at] - times[at - 1]);
}

/** A path that begins worn is moved right, to the age at which the mean path is as worn. */
export function wearPaths({ plot, indicator, time_unit }, height = 400) {
  const { band } = plot;
  const { size, title } = timeAxis("Time since new", band.times.at(-1), time_unit);
  const times = band.times.map((time) => time / size);
  const groups = [
    { name: "Readings", color: "rgba(68,82,95,.55)", x: [], y: [], hovertext: [] },
    { name: "Readings after a repair", color: "rgba(230,159,0,.75)", x: [], y: [], hovertext: [] },
  ];
  let end = times.at(-1);
  for (const path of plot.paths) {
    const group = groups[path.start === "repair" ? 1 : 0];
    const shift = ageAt(band, path.levels[0]);
    end = Math.max(end, (shift + path.times.at(-1)) / size);
    group.x.push(...path.times.map((time) => (time + shift) / size), null);
    group.y.push(...path.levels, null);
    const hover = (value, at) =>
      lines(path.asset, `${level(value, indicator)} after ${period(path.times[at], time_unit)}`);
    group.hovertext.push(...path.levels.map(hover), "");
  }
  const traces = [
    line("", times, band.low, { width: 0 }, { showlegend: false, legendgroup: "band" }),
    line(
      "9 in 10 new units",
      times,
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
    line("Fitted mean", times, band.mean, { color: COLOURS.blue, width: 2.5 }),
  ];
  if (indicator.failure_level !== null)
    traces.push(limit("Failure level", [0, end], indicator.failure_level));
  // The band may run far past failure, which would squeeze the readings.
  const seen = [indicator.new_level, indicator.failure_level ?? indicator.new_level];
  seen.push(...plot.paths.flatMap((path) => path.levels));
  const [least, most] = [Math.min(...seen), Math.max(...seen)];
  const range = [least - 0.08 * (most - least), most + 0.08 * (most - least)];
  const layout = {
    xaxis: axis(title, { range: [0, 1.01 * end] }),
    yaxis: axis(titled("Level", indicator.unit), { range }),
  };
  return chart(
    "The measured wear paths, with the fitted band and the failure level",
    traces,
    layout,
    height,
  );
}

export function probabilityPlot({ expected, observed }) {
  const points = expected.map((share, at) => [
    share,
    observed[at],
    lines(`Seen: ${portion(share)}`, `Model: ${portion(observed[at])}`),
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
