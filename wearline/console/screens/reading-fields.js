// The levels and failures of a reading, for one unit or for a system.

import { invalid } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { isSystem, partsOf } from "../lib/scenario.js";

/** `typed` holds a system's levels and failures by place, since a name may be any text. */
export function levelFields(control, scenario) {
  if (!isSystem(scenario))
    return control.number("level", "Measured level", { unit: scenario.indicator.unit });
  return partsOf(scenario).map((part, at) =>
    control.number(`levels.${at}`, `Level of ${part.name}`, { unit: part.indicator.unit }),
  );
}

export function failureChecks(control, scenario) {
  if (!isSystem(scenario)) return control.check("failed", "The unit has failed");
  return h(
    ".stack.tight",
    partsOf(scenario).map((part, at) => control.check(`failures.${at}`, `${part.name} has failed`)),
    scenario.sudden_failures &&
      control.check("sudden_failure", "The part that does not wear has failed"),
  );
}

/** What was typed into those controls, as the API takes it. */
export function measured(typed, scenario) {
  if (!isSystem(scenario)) {
    if (typed.level === undefined && !typed.failed)
      throw invalid("level", "Enter the level, or tick that the unit has failed.");
    return { level: typed.level, failed: typed.failed };
  }
  const parts = partsOf(scenario);
  return {
    levels: parts.map((_, at) => typed.levels?.[at] ?? null),
    failed: parts.filter((_, at) => typed.failures?.[at]).map((part) => part.name),
    sudden_failure: Boolean(scenario.sudden_failures && typed.sudden_failure),
  };
}
