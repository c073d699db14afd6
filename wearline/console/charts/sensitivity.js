// The cost rate while one input varies.

import { number, titled } from "../lib/format.js";
import { costScale } from "../lib/speech.js";
import { axis, chart, COLOURS, line, lines, marks } from "./plot.js";

/** `input` is {label, unit, scale, value}: what was varied, and its value in the scenario. */
export function sensitivityChart({ points, base }, input, scenario) {
  const { unit, size } = costScale(scenario);
  const x = points.map((point) => point.value * input.scale);
  const hover = (value, cost) =>
    lines(`${input.label}: ${number(value, 4)}`, `Cost: ${number(cost)} ${unit}`);
  const curve = (name, field, style, symbol) => {
    const y = points.map((point) => (point[field] ? point[field].cost_rate * size : null));
    const hovertext = x.map((value, at) => hover(value, y[at]));
    return line(name, x, y, style, {
      mode: "lines+markers",
      marker: { symbol, size: 7 },
      hovertext,
    });
  };
  const cost = base.evaluation.cost_rate * size;
  const traces = [
    curve(
      "Policy kept as it is",
      "base_evaluation",
      { color: COLOURS.orange, dash: "dash" },
      "square",
    ),
    curve("Policy tuned to each value", "evaluation", { color: COLOURS.blue }, "circle"),
    marks("Your value", [[input.value, cost, hover(input.value, cost)]], {
      symbol: "circle-open",
      size: 15,
      color: COLOURS.ink,
      line: { width: 2 },
    }),
  ];
  const layout = {
    xaxis: axis(titled(input.label, input.unit)),
    yaxis: axis(titled("Long-run cost", unit)),
  };
  return chart(`The long-run cost as this varies: ${input.label}`, traces, layout, 320);
}
