// The map of actions: what a policy decides over a grid of states.

import { post } from "../lib/api.js";
import { duration, level, timeUnits, titled } from "../lib/format.js";
import { isSystem, levelAt, newLevel, partsOf } from "../lib/scenario.js";
import { timeAxis } from "../lib/speech.js";
import { axis, chart, COLOURS, lines, marks } from "./plot.js";

const CELLS = 48;
const SHARES = Array.from({ length: CELLS }, (_, at) => (at + 0.5) / CELLS);
const PALE = "#bfe0f5";

const levelScale = (title, indicator) => ({
  title: titled(title, indicator.unit),
  values: SHARES.map((share) => levelAt(indicator, share)),
  range: [newLevel(indicator), levelAt(indicator, 1)],
  say: (value) => `${title}: ${level(value, indicator)}`,
});

/** Whether the policy's decisions depend on the level that the last maintenance left. */
export const usesRepairs = (scenario, { family }) =>
  Boolean(scenario.repair) &&
  !["periodic", "half_life", "time_based", "run_to_failure", "continuous"].includes(family);

/** A grid has the scales `x` and perhaps `y`, the `kinds` of action, and two functions: the
 * reading at a cell, if there can be one, and the place in `kinds` of a decision. */
function unitGrid(scenario, policy, { occasion }) {
  const x = levelScale("Level now", scenario.indicator);
  const grid = {
    x,
    kinds: [
      [policy.family === "continuous" ? "Keep monitoring" : "Inspect again", PALE],
      [policy.family === "run_to_failure" ? "Keep running" : "Wait, then maintain", COLOURS.orange],
      ["Repair", COLOURS.green],
      ["Replace", "#27415a"],
    ],
    kindOf: (decision) => ["inspect", "wait", "repair", "replace"].indexOf(decision.action),
    reading: (column) => ({ level: x.values[column] }),
  };
  if (policy.family === "time_based") {
    const [oldest, unit] = [1.25 * policy.replacement_interval, scenario.time_unit];
    const values = SHARES.map((share) => share * oldest);
    grid.y = {
      title: titled("Age", timeUnits(unit)),
      values,
      range: [0, oldest],
      say: (age) => `Age: ${duration(age, unit)}`,
    };
    grid.reading = (column, row) => ({ level: x.values[column], age: values[row] });
  } else if (usesRepairs(scenario, policy)) {
    grid.y = levelScale("Level left by the last maintenance", scenario.indicator);
    // The first row is exactly new, since some policies treat only such a unit in their own way.
    const left = (row) => (row ? x.values[row] : x.range[0]);
    const { say } = grid.y;
    grid.y.say = (_, row) => say(left(row));
    grid.reading = (column, row) =>
      row <= column && { level: x.values[column], level_after_maintenance: left(row), occasion };
  }
  return grid;
}

function systemGrid(scenario, { across = 0, up = 1 }) {
  const parts = partsOf(scenario);
  const [first, second] = [parts[across], across === up ? undefined : parts[up]];
  const [x, y] = [first, second].map((part) => part && levelScale(part.name, part.indicator));
  const replaces = (decision, at) => Number(decision.components[at].action === "replace");
  return {
    x,
    y,
    kinds: [
      ["Leave in place", PALE],
      [`Replace ${first.name}`, COLOURS.orange],
      [`Replace ${second?.name}`, COLOURS.green],
      ["Replace both", "#27415a"],
    ],
    kindOf: (decision) => replaces(decision, across) + (y ? 2 * replaces(decision, up) : 0),
    reading(column, row) {
      const levels = parts.map((part) => newLevel(part.indicator));
      levels[across] = x.values[column];
      if (y) levels[up] = y.values[row];
      return { levels, occasion: "inspection" };
    },
  };
}

/** With one level only, the other axis is free to show when the next visit is. */
function delayChart({ x, kinds, kindOf }, decisions, name, unit) {
  const { size, title } = timeAxis(name, Math.max(...decisions.map(({ delay }) => delay)), unit);
  const symbols = ["circle", "square", "diamond", "triangle-up"];
  const traces = kinds.map(([name, colour], kind) => {
    const points = decisions.flatMap((decision, column) =>
      kindOf(decision) === kind
        ? [
            [
              x.values[column],
              decision.delay / size,
              lines(decision.summary, x.say(x.values[column])),
            ],
          ]
        : [],
    );
    return marks(name, points, {
      symbol: symbols[kind],
      size: 8,
      color: kind ? colour : COLOURS.sky,
    });
  });
  const layout = {
    xaxis: axis(x.title, { range: x.range }),
    yaxis: axis(title, {
      rangemode: decisions.some(({ delay }) => delay) ? "tozero" : "nonnegative",
    }),
  };
  return chart("The policy's next step at each level, and the time until it", traces, layout, 360);
}

export async function actionMap(scenario, policy, view) {
  const grid = isSystem(scenario) ? systemGrid(scenario, view) : unitGrid(scenario, policy, view);
  const { x, y, kinds } = grid;
  const rows = (y?.values ?? [0]).map((_, row) =>
    SHARES.map((__, column) => grid.reading(column, row)),
  );
  const { decisions } = await post("decide/batch", {
    scenario,
    policy,
    readings: rows.flat().filter(Boolean),
  });
  const until =
    policy.family === "run_to_failure"
      ? "Time until failure is all but certain"
      : "Time to that step";
  if (!y) return delayChart(grid, decisions, until, scenario.time_unit);
  let next = 0;
  const decided = rows.map((row) => row.map((reading) => (reading ? decisions[next++] : null)));
  const used = new Set(decisions.map(grid.kindOf));
  const cells = {
    type: "heatmap",
    x: x.values,
    y: y.values,
    z: decided.map((row) => row.map((decision) => decision && grid.kindOf(decision))),
    zmin: -0.5,
    zmax: kinds.length - 0.5,
    colorscale: kinds.flatMap(([, colour], at) =>
      [at, at + 1].map((edge) => [edge / kinds.length, colour]),
    ),
    showscale: false,
    hoverongaps: false,
    hoverinfo: "text",
    hovertext: decided.map((cellsOfRow, row) =>
      cellsOfRow.map((decision, column) =>
        decision ? lines(decision.summary, x.say(x.values[column]), y.say(y.values[row], row)) : "",
      ),
    ),
  };
  const legend = kinds
    .filter((_, at) => used.has(at))
    .map(([name, color]) => marks(name, [[null, null, ""]], { symbol: "square", size: 13, color }));
  const layout = {
    xaxis: axis(x.title, { range: x.range, showgrid: false }),
    yaxis: axis(y.title, { range: y.range, showgrid: false }),
  };
  return chart("The action that the policy takes in each state", [cells, ...legend], layout, 360);
}
