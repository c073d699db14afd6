// The policies' cost rates as stacked bars.

import { h } from "../lib/dom.js";
import { titled } from "../lib/format.js";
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

/** `rows` are {name, evaluation}, from the top. `cost` is a `costScale`. */
export function costBars(rows, cost) {
  const parts = rows.map(({ evaluation }) =>
    Object.fromEntries(
      Object.entries(evaluation.cost_breakdown).map(([kind, rate]) => [kind, rate * cost.size]),
    ),
  );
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
        hovertext: rows.map((row, at) =>
          lines(row.name, `${name}: ${cost.say(x[at] / cost.size)}`),
        ),
      };
    });
  const annotations = rows.map((row, at) => ({
    x: sum(parts[at], 1),
    y: at,
    text: `${least < 0 ? "net " : ""}${cost.bare(row.evaluation.cost_rate)}`,
    xanchor: "left",
    xshift: 4,
    showarrow: false,
    font: { color: COLOURS.ink },
  }));
  const layout = {
    barmode: "relative",
    bargap: 0.32,
    annotations,
    showlegend: false,
    margin: { l: 8, r: 30, t: 8, b: 8 },
    xaxis: axis(titled("Long-run cost", cost.unit), { range: [1.05 * least, most + 0.2 * span] }),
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
  // The library's own legend would share the narrow space beside the names.
  const key = traces.map(({ name, marker }) =>
    h("li", h("span", { style: `background: ${marker.color}` }), name),
  );
  const description = "Each policy's long-run cost, by kind of cost";
  return h("", h("ul.key", key), chart(description, traces, layout, 70 + 32 * rows.length));
}
