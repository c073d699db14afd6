// The fields that a single unit and a system's component share, and the units of all fields.

import { button, fold, h } from "../lib/dom.js";
import { fields, valueAt } from "../lib/form.js";
import { timeUnit, timeUnits } from "../lib/format.js";
import { costRateUnit } from "../lib/scenario.js";
import { wholeDays } from "../lib/speech.js";
import { save, state } from "../lib/state.js";
import { PROCESSES } from "../lib/words.js";
import { squared } from "./fit-result.js";

export const TIME_UNITS = ["hour", "day", "week", "month", "year", "operating hour", "cycle", "km"];

/** Each is a function, because the user may be typing the unit. `at` leads to a component. */
export function unitsOf(scenario, at = "") {
  const level = () => valueAt(scenario, `${at}indicator.unit`);
  const some = () => level() ?? "level";
  const perTime = () => `per ${timeUnit(scenario.time_unit)}`;
  const days = wholeDays(scenario.time_unit);
  return {
    level,
    perTime,
    perLevel: () => `per ${some()}`,
    time: () => timeUnits(scenario.time_unit),
    cost: () => state.currency,
    costRate: () => costRateUnit(scenario),
    rate: () => `${some()} ${days ? "a year" : perTime()}`,
    rateScale: days ? 365.25 / days : undefined,
    variance: () => `${squared(some())} ${perTime()}`,
  };
}

export function wearFields(control, scenario, at = "", ...first) {
  const unit = unitsOf(scenario, at);
  const processes = Object.entries(PROCESSES);
  const known = Object.hasOwn(PROCESSES, valueAt(scenario, `${at}degradation.process`));
  return [
    fields(
      first,
      control.number(`${at}indicator.new_level`, "Level when new", {
        unit: unit.level,
        placeholder: "0",
      }),
      control.number(`${at}indicator.failure_level`, "Failure level", { unit: unit.level }),
      control.text(`${at}indicator.unit`, "Unit of the level", { placeholder: "such as mm" }),
    ),
    fields(
      control.number(`${at}degradation.mean_rate`, "Mean wear rate", {
        unit: unit.rate,
        scale: unit.rateScale,
        digits: 4,
        hint: "Positive, also when the level falls.",
      }),
    ),
    fold(
      "Details of the wear",
      !valueAt(scenario, `${at}degradation.variance_rate`),
      fields(
        control.number(`${at}degradation.variance_rate`, "Wear variance", {
          unit: unit.variance,
          hint: "How unevenly it wears.",
        }),
        control.select(
          `${at}degradation.process`,
          "Wear process",
          known ? processes : [[undefined, "Choose one"], ...processes],
        ),
        control.number(`${at}degradation.rate_spread`, "Spread between assets", {
          unit: "%",
          scale: 100,
          placeholder: "0",
          hint: "The standard deviation of their rates, as a share of the mean.",
        }),
        control.number(`${at}indicator.measurement_std`, "Gauge error", {
          unit: unit.level,
          placeholder: "0",
          hint: "The standard deviation of a reading.",
        }),
      ),
      curveNote(valueAt(scenario, `${at}degradation`)),
    ),
  ];
}

function curveNote(degradation) {
  const remove = () => {
    delete degradation.speed_curve;
    save();
    element.dispatchEvent(new Event("change", { bubbles: true }));
    element.remove();
  };
  const element = h(
    "p",
    "The speed of wear follows a curve, which changes with the wear. ",
    button("Make it steady", remove, "link"),
  );
  return degradation?.speed_curve && element;
}
