// The scenario that is being worked on.

import { post } from "./api.js";
import { number, round, timeUnit, withUnit } from "./format.js";
import { save, state } from "./state.js";

export const isSystem = (scenario) => Array.isArray(scenario.components);

/** The components of a system, or the one unit: each with `name`, `indicator`, `degradation`. */
export function partsOf(scenario) {
  if (!isSystem(scenario)) return [{ ...scenario, name: "" }];
  return scenario.components.map((part, at) => ({
    ...part,
    name: part?.name || `component-${at + 1}`,
  }));
}

export const newLevel = (indicator) => Number(indicator?.new_level) || 0;

/** The level at a share of the way from new to failure. */
export const levelAt = (indicator, share) =>
  newLevel(indicator) * (1 - share) + indicator.failure_level * share;

export const money = (value, digits) => withUnit(number(value, digits), state.currency);

export const costRateUnit = (scenario) =>
  `${state.currency ?? ""} per ${timeUnit(scenario.time_unit)}`.trim();

export const blankComponent = () => ({ indicator: {}, degradation: { process: "gamma" } });

export const blankUnit = () => ({
  time_unit: "day",
  ...blankComponent(),
  inspection: { cost: 100 },
  preventive_replacement: { cost: 5000 },
  corrective_replacement: { cost: 20000 },
});

export const blankSystem = () => ({
  time_unit: "day",
  components: [blankComponent(), blankComponent()],
});

const pricesOf = (scenario) =>
  [
    scenario.inspection?.cost ?? scenario.inspection_cost,
    scenario.repair?.cost,
    scenario.planned_downtime_cost_rate,
    scenario.failure_downtime_cost_rate,
    ...partsOf(scenario).flatMap((part) => [
      part.preventive_replacement?.cost ?? part.preventive_cost,
      part.corrective_replacement?.cost ?? part.corrective_cost,
    ]),
  ].map((price) => price ?? null);

/** Whether none, some or all of the main prices are still an example's, or starting values. */
export function inventedPrices(scenario) {
  const same = pricesOf(scenario).map((price, at) => [price, price === state.invented?.[at]]);
  if (same.every(([, isSame]) => isSame)) return "all";
  return same.some(([price, isSame]) => price && isSame) ? "some" : null;
}

/** Puts another scenario in the present one's place. `message` is shown beside Undo. */
export function replaceScenario(scenario, { current_policy, invented, message, keepsCosts }) {
  state.replaced = state.scenario && {
    message,
    work: {
      scenario: state.scenario,
      invented: state.invented,
      search: state.search,
      setAside: state.setAside,
    },
  };
  state.scenario = structuredClone(scenario);
  if (!keepsCosts) {
    state.invented = invented ? pricesOf(scenario) : null;
    state.search = structuredClone({ current_policy });
    state.setAside = {};
    state.revising = null;
  }
  save();
}

export function undoReplacement() {
  Object.assign(state, state.replaced.work, { replaced: null });
  save();
}

const rounded = (values, digits) =>
  Object.fromEntries(
    Object.entries(values)
      .filter(([, value]) => value !== null)
      .map(([name, value]) => [name, typeof value === "number" ? round(value, digits) : value]),
  );

/** So that a fitted repair effect is there when the user ticks that repairs are possible. */
export function rememberRepairs({ repair_effect: effect }) {
  if (!effect || state.scenario.repair || isSystem(state.scenario)) return;
  state.setAside.repair = { ...state.setAside.repair, effect: rounded(effect, 4) };
  save();
}

/** `base` with the fitted wear model, rounded far within its intervals. For a system, `place`
 * names the component. */
export function withFit(base, fit, place) {
  const scenario = structuredClone(base);
  const part = isSystem(scenario) ? scenario.components[place] : scenario;
  part.indicator = rounded(fit.indicator, 10);
  part.degradation = rounded(fit.degradation, 4);
  if (isSystem(scenario) || !part.degradation.rate_gain) delete part.degradation.rate_gain;
  if (fit.time_unit) scenario.time_unit = fit.time_unit;
  else delete scenario.time_unit;
  if (scenario.repair && fit.repair_effect) scenario.repair.effect = rounded(fit.repair_effect, 4);
  return scenario;
}

/** The fit of step 1, if the scenario has its wear model; otherwise null. */
export function fitBehind(scenario) {
  const fit = state.fit?.result;
  if (!fit || isSystem(scenario) || (fit.time_unit ?? null) !== (scenario.time_unit ?? null)) {
    return null;
  }
  const fitted = rounded(fit.degradation, 4);
  const same = (name) => fitted[name] === scenario.degradation?.[name];
  return ["process", "mean_rate", "variance_rate", "rate_spread"].every(same) ? state.fit : null;
}

/** The life of a new unit. Asking for it is also how a scenario is checked. */
export function lifeWhenNew(scenario) {
  const levels = partsOf(scenario).map((part) => newLevel(part.indicator));
  const reading = isSystem(scenario) ? { levels } : { level: levels[0] };
  return post("rul", { scenario, reading });
}
