// What happens to the cost if one input is off.

import { sensitivityChart } from "../charts/sensitivity.js";
import { invalid } from "../lib/api.js";
import { card, fill, fold, h, table } from "../lib/dom.js";
import { bind, form, isObject, submit, valueAt } from "../lib/form.js";
import { number, round } from "../lib/format.js";
import { jobProgress, startJob } from "../lib/job.js";
import { warnings } from "../lib/messages.js";
import { isSystem, partsOf } from "../lib/scenario.js";
import { costScale } from "../lib/speech.js";
import { state } from "../lib/state.js";
import { plain } from "../lib/words.js";
import { WORK } from "./costs-unit.js";
import { unitsOf } from "./wear-fields.js";

const POINTS = 7;

function candidates(scenario) {
  const unit = unitsOf(scenario);
  const wear = (at, name, itsUnit) => [
    [`${at}degradation.mean_rate`, `${name}Mean wear rate`, itsUnit.rate, itsUnit.rateScale],
    [`${at}degradation.variance_rate`, `${name}Wear variance`, itsUnit.variance],
  ];
  if (!isSystem(scenario)) {
    return [
      ...wear("", "", unit),
      ...Object.entries(WORK).flatMap(([name, label]) => [
        [`${name}.cost`, `${label}: cost`, unit.cost],
        [`${name}.duration`, `${label}: standstill`, unit.time],
      ]),
      ["planned_downtime_cost_rate", "Cost of planned standstill", unit.costRate],
      ["failure_downtime_cost_rate", "Cost of standstill", unit.costRate],
      ["lead_time", "Lead time", unit.time],
      ["shocks.rate", "Shock rate", unit.perTime],
      ["monitoring_cost_rate", "Cost of monitoring", unit.costRate],
    ];
  }
  return [
    ...partsOf(scenario).flatMap(({ name }, place) => {
      const at = `components.${place}.`;
      return [
        ...wear(at, `${name}: `, unitsOf(scenario, at)),
        [`${at}preventive_cost`, `${name}: Planned replacement`, unit.cost],
        [`${at}corrective_cost`, `${name}: Replacement after failure`, unit.cost],
        [`${at}downtime_cost_rate`, `${name}: Cost of being failed`, unit.costRate],
      ];
    }),
    ["inspection_cost", "Cost of an inspection", unit.cost],
    ["lead_time", "Lead time", unit.time],
    ["sudden_failures.rate", "Rate of sudden failures", unit.perTime],
  ];
}

/** The inputs that the scenario uses, as {path, label, unit, scale, value}. `value` is in
 * `unit`: the scenario's own times `scale`. */
const inputsOf = (scenario) =>
  candidates(scenario)
    .map(([given, label, unit, scale = 1]) => {
      const path = isObject(valueAt(scenario, given)) ? `${given}.base` : given;
      return { path, label, unit: unit(), scale, value: scale * valueAt(scenario, path) };
    })
    .filter((input) => input.value > 0);

function valuesOf({ from, to }, own) {
  for (const [name, value] of Object.entries({ from, to })) {
    if (typeof value !== "number" || value < 0)
      throw invalid(name, "Enter a number that is not negative.");
  }
  if (to <= from) throw invalid("to", "This must be above the start of the range.");
  const step = (to - from) / (POINTS - 1);
  const values = Array.from({ length: POINTS }, (_, at) => round(from + at * step, 6));
  const inside = own >= from && own <= to;
  return inside
    ? [...values.filter((value) => Math.abs(value - own) > step / 10), own].sort((a, b) => a - b)
    : values;
}

function outcome({ request, result }, inputs) {
  const input = inputs.find(({ path }) => path === request.parameter);
  const cost = costScale(request.scenario);
  const row = ({ value, evaluation, error }) => [
    number(value * input.scale),
    cost.bare(evaluation?.cost_rate),
    evaluation?.description ?? plain(error),
  ];
  return [
    warnings(
      result.warnings,
      result.points.flatMap((point) => point.warnings),
    ),
    sensitivityChart(result, input, request.scenario),
    h(
      "p.hint",
      "The gap between the lines is what it costs to keep this policy if your figure is wrong.",
    ),
    fold(
      "The best policy at each value",
      false,
      table([`#${input.label}`, `#Cost (${cost.unit})`, "Policy"], result.points.map(row)),
    ),
  ];
}

export function sensitivity(family, { scenario, objective, constraints, calendar }, comparison) {
  if (state.sweep.of !== comparison) state.sweep = { of: comparison };
  const inputs = inputsOf(scenario);
  const rangeFor = ({ path, value }) => ({
    path,
    from: round(value / 2, 3),
    to: round(value * 2, 3),
  });
  const record = (state.sweep[family] ??= { range: rangeFor(inputs[0]) });
  const [controls, progress, results] = [h(".fields.level"), h(".stack"), h(".stack")];
  const actions = submit("Plot");
  const chosen = () => inputs.find(({ path }) => path === record.range.path);

  function drawControls() {
    const control = bind(record.range);
    const set = (path) => (record.range = rangeFor(inputs.find((input) => input.path === path)));
    const { unit } = chosen();
    fill(
      controls,
      control.select(
        "path",
        "Input",
        inputs.map(({ path, label }) => [path, label]),
        { set, then: drawControls },
      ),
      control.number("from", "From", { unit }),
      control.number("to", "To", { unit }),
      actions,
    );
  }

  function show(message) {
    actions.hidden = Boolean(record.job);
    fill(progress, record.job ? jobProgress(record, "Searching at each value", show) : message);
    fill(results, !record.job && record.result && outcome(record, inputs));
  }

  const start = async () => {
    if (record.job) return;
    const values = valuesOf(record.range, chosen().value).map((value) => value / chosen().scale);
    const limits = {
      objective,
      constraints,
      calendar: family === "optimal" ? calendar : undefined,
    };
    await startJob(record, "sweep", {
      scenario,
      family,
      ...limits,
      parameter: record.range.path,
      values,
    }).catch((error) => {
      throw error.errors?.[0]?.field.startsWith("values")
        ? invalid("from", error.errors[0].message)
        : error;
    });
    show();
  };
  drawControls();
  show();
  return card("What if an input is off?", form(start, controls), progress, results);
}
