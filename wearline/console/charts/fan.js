// An asset's forecast, from its last reading to its failure level.

import { post } from "../lib/api.js";
import { daysIn, level, moment } from "../lib/format.js";
import { COLOURS, line, lines } from "./plot.js";

/** @import { Api, Scenario } from "../lib/types.js" */

const POINTS = 80;
const UNLABELLED = 4;

/**
 * The place on the time axis that lies so long after an asset's latest entry.
 * @param {Api<"Asset">} asset
 * @param {string} unit
 * @returns {(delay: number) => string | number}
 */
function placeAfter({ state: { time } }, unit) {
  if (typeof time === "number") return (delay) => time + delay;
  const start = Date.parse(`${time.slice(0, 19)}Z`); // the axis shows the asset's own zone
  const last = Date.UTC(9999, 0);
  return (delay) =>
    new Date(Math.min(start + delay * daysIn(unit) * 864e5, last)).toISOString().slice(0, 19);
}

/**
 * The traces of the fan, and where it ends; null for a system or a failed unit.
 * @param {Api<"Asset">} asset
 * @param {Scenario} scenario
 */
export async function forecastFan(asset, scenario) {
  const { indicator, decision } = asset;
  if (!indicator || decision.corrective) return null;
  const { median, high } = decision.rul;
  const horizon = Math.max(
    Math.min(high ?? median, 2 * median),
    Math.min(1.1 * decision.delay, 3 * median),
  );
  const band_times = Array.from({ length: POINTS + 1 }, (_, at) => (horizon * at) / POINTS);
  /** @type {Api<"RemainingLife">} */
  const life = await post("rul", { scenario, reading: decision.reading, times: [], band_times });
  const band = life.band ?? [];
  const limit = indicator.failure_level;
  const x = band.map(({ time }) => placeAfter(asset, scenario.time_unit)(time));
  const [low, middle, top] = /** @type {const} */ (["low", "median", "high"]).map((name) =>
    band.map((point) => point[name]),
  );
  const shown = middle.indexOf(limit) + 1 || middle.length;
  const hovertext = x.map((time, at) =>
    lines(
      `${moment(time, scenario.time_unit)}: about ${level(middle[at], indicator, 3)}`,
      `Likely ${level(low[at], indicator, 3)} to ${level(top[at], indicator, 3)}`,
    ),
  );
  const area = { fill: "tonexty", fillcolor: "rgba(86,180,233,.25)", legendgroup: "fan" };
  const style = { color: COLOURS.blue, width: 1.5, dash: "dash" };
  return {
    end: x.at(-1),
    traces: [
      line("", x, low, { width: 0 }, { showlegend: false, legendgroup: "fan" }),
      line("9 in 10 futures", x, top, { width: 0 }, area),
      line("Forecast", x.slice(0, shown), middle.slice(0, shown), style),
      // The labels begin a little later, or they would hide that of the last reading.
      line(
        "",
        x.slice(UNLABELLED),
        middle.slice(UNLABELLED),
        { width: 0 },
        { showlegend: false, hovertext: hovertext.slice(UNLABELLED) },
      ),
    ],
  };
}
