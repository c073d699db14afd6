// Times, rates, chances and costs, with no more digits than a person would say.

import {
  daysIn,
  duration,
  number,
  round,
  timeUnit,
  timeUnits,
  titled,
  withUnit,
} from "./format.js";
import { newLevel, partsOf } from "./scenario.js";
import { state } from "./state.js";

/** @import { Scenario } from "./types.js" */
/** @typedef {string | null | undefined} Unit */

const YEAR = 365.25;

/**
 * The days in a unit from day to year, and otherwise 0. Hours are often running hours, which make
 * no calendar months.
 * @param {Unit} unit
 * @returns {number}
 */
export const wholeDays = (unit) => (daysIn(unit) >= 1 ? daysIn(unit) : 0);

/**
 * Such as "14 months" or "2400 hours".
 * @param {number} time
 * @param {Unit} unit
 * @param {boolean} [isDeadline] Then it is rounded down, to the safe side.
 * @returns {string}
 */
export function period(time, unit, isDeadline = false) {
  /** @param {number} value */
  const safe = (value) => {
    const step = 10 ** (Math.floor(Math.log10(value)) - 1);
    return isDeadline && value > 0 ? step * Math.floor((1.002 * value) / step) : value;
  };
  if (!wholeDays(unit)) return duration(safe(time), unit, 2);
  const days = time * wholeDays(unit);
  const said = days >= 729 ? "year" : days >= 91 ? "month" : days >= 2 ? "day" : "hour";
  return duration(safe(days / daysIn(said)), said, 2);
}

/**
 * A chart's time axis, in years where it spans several.
 * @param {string} name
 * @param {number} length
 * @param {Unit} unit
 * @returns {{size: number, title: string}} `size` is one step of the axis in the time unit.
 */
export function timeAxis(name, length, unit) {
  return wholeDays(unit) * length > 3 * YEAR
    ? { size: YEAR / wholeDays(unit), title: titled(name, "years") }
    : { size: 1, title: titled(name, timeUnits(unit)) };
}

/**
 * The time in which the mean rate wears out a new unit, or the first part of a system.
 * @param {Scenario} scenario
 * @returns {number}
 */
export function nominalLife(scenario) {
  const lives = partsOf(scenario).map(
    (/** @type {Scenario} */ { indicator, degradation }) =>
      Math.abs((indicator?.failure_level ?? Number.NaN) - newLevel(indicator)) /
      degradation?.mean_rate,
  );
  return Math.min(...lives);
}

/**
 * The stretch of time over which rates are given: a year, or a round share of a life.
 * @param {Scenario} scenario
 * @returns {{size: number, words: string}} `size` is in the scenario's time unit.
 */
export function stretch(scenario) {
  const unit = scenario.time_unit;
  if (wholeDays(unit)) return { size: YEAR / wholeDays(unit), words: "a year" };
  const life = nominalLife(scenario);
  const typical = Number.isFinite(life) ? life : 1 / scenario.degradation?.mean_rate;
  const size = typical >= 100 && typical < 1e12 ? 10 ** Math.floor(Math.log10(typical)) : 1;
  return { size, words: `per ${size > 1 ? duration(size, unit) : timeUnit(unit)}` };
}

/**
 * Such as "0.3 mm a year".
 * @param {number} rate Per time unit.
 * @param {Scenario} scenario
 */
export function wearRate(rate, scenario) {
  const { size, words } = stretch(scenario);
  return `${withUnit(number(rate * size, 2), scenario.indicator?.unit)} ${words}`;
}

/**
 * How a scenario's cost rates are shown: `unit` is such as "EUR a year".
 * @param {Scenario} scenario
 * @param {string} [currency]
 */
export function costScale(scenario, currency = state.currency) {
  const { size, words } = stretch(scenario);
  const unit = `${currency ?? ""} ${words}`.trim();
  /** @type {(rate: number) => string} */
  const bare = (rate) => number(rate * size, 3);
  /** @type {(rate: number) => string} */
  const say = (rate) => `${bare(rate)} ${unit}`;
  return { size, unit, bare, say };
}

/** @typedef {ReturnType<typeof costScale>} CostScale */

/**
 * Never rounds a chance to a certainty.
 * @param {number} share
 */
export function chance(share) {
  if (share < 1e-4) return "under 0.01%";
  if (share > 0.99 && share < 1) return "over 99%";
  return `${number(100 * share, share < 0.01 ? 1 : 2)}%`;
}

/**
 * A share or a saving, as a whole percentage where that says enough.
 * @param {number} share
 */
export function portion(share) {
  const size = Math.abs(share);
  return size < 5e-4 ? "0%" : `${number(100 * share, size < 0.1 ? 1 : size < 1 ? 2 : 3)}%`;
}

/**
 * An availability, with one digit of what is missing from 100%.
 * @param {number} share
 */
export function availability(share) {
  if (share > 0.9999) return share >= 1 ? "100%" : "over 99.99%";
  return `${number(100 - round(100 * (1 - share), share > 0.9 ? 1 : 2), 4)}%`;
}

/**
 * The options of a number control for a long time, which is typed in years where lives take years.
 * @param {Scenario} scenario
 */
export function longTime(scenario) {
  const days = wholeDays(scenario.time_unit);
  return days * nominalLife(scenario) > 3 * YEAR
    ? { unit: "years", scale: days / YEAR, digits: 6 }
    : { unit: () => timeUnits(scenario.time_unit) };
}

/**
 * The same for a cost of standstill, which is typed by the day where time goes by the calendar.
 * @param {Scenario} scenario
 */
export function standstillCost(scenario) {
  const days = wholeDays(scenario.time_unit);
  const per = days ? "day" : timeUnit(scenario.time_unit);
  const unit = () => `${state.currency ?? ""} per ${per}`.trim();
  return { per, unit, scale: days > 1 ? 1 / days : undefined, digits: 6 };
}

/**
 * A decision's summary, which counts in the scenario's unit, with its delay as a person says it.
 * @param {{summary: string, delay: number}} decision
 * @param {Unit} unit
 */
export const spoken = ({ summary, delay }, unit) =>
  delay > 0
    ? summary.replace(
        /^(Inspect|Maintain) in .*/,
        (_, verb) => `${verb} in about ${period(delay, unit, true)}`,
      )
    : summary;
