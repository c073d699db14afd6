// The policies' cost rates as stacked bars.

import { figure, number, titled } from "../lib/format.js";
import { costRateUnit } from "../lib/scenario.js";
import { axis, chart, COLOURS, lines, safe } from "./plot.js";

// Planned costs are cool and the costs of failure warm.
const KINDS = {
  inspection: ["Inspections", COLOURS.sky],
  monitoring: ["Monitoring", COLOURS.ink],
  repair: ["Repairs", COLOURS.green],
  preventive_replacement: ["Planned replacements", COLOURS.blue],
  planned_downtime: ["Planned downtime", "#b9c4ce"],
  corrective_replacement: ["Replacements after failure", COLOURS.red],
  failure_downtime: ["Failure downtime", COLOURS.orange],
  sudden_failure: ["Sudden failures", COLOURS.purple],
  sudden_failure_downtime: ["Sudden downtime", COLOURS.yellow],
  reward: ["Earnings", COLOURS.green],
};

/** `rows` are {name, evaluation}, from the top. */
export function costBars(rows, scenario) {
  const unit = costRateUnit(scenario);
  const parts = rows.map((row) => row.evaluation.cost_breakdown);
  const sum = (part, sign) =>
    Object.values(part).reduce((total, cost) => total + Math.max(sign * cost, 0), 0);
  const [most, least] = [1, -1].map(
    (sign) => sign * Math.max(...parts.map((part) => sum(part, sign))),
  );
  const span = most - least || 1;
  const y = rows.map((_, at) => at);
  const traces = [...new Set([...Object.keys(KINDS), ...Object.keys(parts[0])])]
    .filter((kind) => parts.some((part) => Math.abs(part[kind]) > 1e-6 * span))
    .map((kind) => {
      const [name, color] = KINDS[kind] ?? [kind, COLOURS.grey];
      const x = parts.map((part) => part[kind] ?? 0);
      return {
        type: "bar",
        orientation: "h",
        name,
        x,
        y,
        marker: { color, line: { color: "#fff", width: 1 } },
        hoverinfo: "text",
        hovertext: rows.map((row, at) => lines(row.name, `${name}: ${number(x[at])} ${unit}`)),
      };
    });
  const annotations = rows.map((row, at) => ({
    x: sum(parts[at], 1),
    y: at,
    text: `${least < 0 ? "net " : ""}${figure(row.evaluation.cost_rate)}`,
    xanchor: "left",
    xshift: 4,
    showarrow: false,
    font: { color: COLOURS.ink },
  }));
  const layout = {
    barmode: "relative",
    bargap: 0.32,
    annotations,
    legend: {
      orientation: "h",
      x: 0,
      y: 1.02,
      yanchor: "bottom",
      traceorder: "normal",
      itemclick: false,
      itemdoubleclick: false,
    },
    xaxis: axis(titled("Long-run cost", unit), { range: [1.05 * least, most + 0.12 * span] }),
    yaxis: {
      tickvals: y,
      ticktext: rows.map((row) => safe(row.name)),
      tickfont: { size: 13, color: COLOURS.ink },
      ticklabelstandoff: 8,
      autorange: "reversed",
      automargin: true,
      showgrid: false,
      zeroline: false,
      fixedrange: true,
    },
  };
  return chart(
    "Each policy's long-run cost, by kind of cost",
    traces,
    layout,
    125 + 34 * rows.length,
  );
}
