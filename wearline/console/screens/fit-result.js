// What a fit found, and how far to trust it.

import { probabilityPlot, wearPaths } from "../charts/fit.js";
import { card, figures, fold, h, table } from "../lib/dom.js";
import { count, figure, level, number, timeUnit } from "../lib/format.js";
import { note, warnings } from "../lib/messages.js";
import { nominalLife, period, portion, wearRate } from "../lib/speech.js";
import { PROCESSES, plain } from "../lib/words.js";

/** @import { Api, Notice } from "../lib/types.js" */
/** @typedef {Api<"Fit">} Fit */

const SHOWN_ROWS = 200;
const FASTEST = 5;
const FEW_FORECASTS = 20;

/** Warnings that tell what the model allows for, and ask nothing of the user. */
const REMARKS = ["gauge_noise", "variance_widened", "failure_level_missing"];

/** @param {string} unit */
export const squared = (unit) => (/^\p{L}+$/u.test(unit) ? `${unit}²` : `(${unit})²`);

/**
 * @param {Notice} warning
 * @returns {boolean}
 */
export const isRemark = ({ code, message }) =>
  REMARKS.includes(code) || message.includes("The model allows for this");

/** @param {Fit} fit */
function parameters(fit) {
  const [unit, time] = [fit.indicator.unit ?? "level", timeUnit(fit.time_unit)];
  /** @type {Record<string, any>} */
  const values = { ...fit.degradation, ...fit.repair_effect, measurement_std: fit.measurement_std };
  const rows = [
    ["mean_rate", "Mean wear rate", `${unit} per ${time}`],
    ["variance_rate", "Wear variance", `${squared(unit)} per ${time}`],
    ["rate_spread", "Spread between assets", "share of the mean rate"],
    ["measurement_std", "Gauge error (standard deviation)", fit.indicator.unit ?? ""],
    ["rate_gain", "Speed-up after repair", `per ${time}`],
    ["alpha", "Repair effect, alpha", ""],
    ["beta", "Repair effect, beta", ""],
  ];
  return table(
    ["Parameter", "#Estimate", "#95% interval", "Unit"],
    rows
      .filter(([name]) => fit.intervals[name])
      .map(([name, label, itsUnit]) => [
        label,
        figure(values[name] ?? 0),
        fit.intervals[name].map((end) => figure(end)).join(" to "),
        itsUnit,
      ]),
  );
}

/** @param {Fit} fit */
function modelsTried({ models, candidates }) {
  /** @type {(score: number, place: number, best: number) => string[]} */
  const scored = (score, place, best) => [
    score.toFixed(1).replace("-", "−"),
    place === 0 ? "Best" : score - best < 2 ? "About as good" : "Fits worse",
  ];
  if (!models?.length) {
    return table(
      ["Process", "#AIC", "Verdict"],
      candidates.map(({ process, aic }, place) => [
        PROCESSES[process],
        ...scored(aic, place, candidates[0].aic),
      ]),
    );
  }
  return table(
    ["Process", "With", "#Score", "Verdict"],
    models.map((model, place) => [
      PROCESSES[model.process],
      [
        model.curve_points && `a curve of ${model.curve_points} points`,
        model.has_spread && "a spread between assets",
        model.has_noise && "a gauge error",
      ]
        .filter(Boolean)
        .join(", ") || "one steady rate",
      ...scored(model.score, place, models[0].score),
    ]),
  );
}

/** @param {Fit} fit */
const details = (fit) =>
  fold(
    "Details of the model",
    false,
    fit.warnings.filter(isRemark).map(({ message }) => h("p", plain(message))),
    parameters(fit),
    modelsTried(fit),
    h(
      "p.hint",
      `Under the right model the points follow the diagonal. The chance of a gap this large is p = ${number(fit.goodness_of_fit.p_value, 2)}; below 0.05, doubt the model.`,
    ),
    probabilityPlot(fit.goodness_of_fit),
  );

/** @param {Fit["read"]} read */
const skippedRows = ({ skipped, skipped_count: total }) =>
  total > 0 &&
  fold(
    `${count(total, "row")} not used`,
    false,
    table(
      ["#Line", "Reason"],
      skipped.slice(0, SHOWN_ROWS).map((row) => [row.line, plain(row.reason)]),
    ),
    total > SHOWN_ROWS && h("p.hint", `These are the first ${SHOWN_ROWS}.`),
  );

/**
 * Whether the model's forecasts of later readings held, in a sentence.
 * @param {Fit} fit
 */
export function forecastVerdict({ forecast_check: check, warnings: notices }) {
  if (!check?.count) return note("warning", "The model's forecasts could not be checked.");
  const missed = notices.find(({ code }) => code === "forecasts_miss");
  if (missed) return note("warning", plain(missed.message));
  const inside = portion(1 - check.faster_share - check.slower_share);
  const facts = `${inside} of ${count(check.count, "later reading")} lay in the range forecast for them, where 90% should. ${portion(check.faster_share)} showed more wear.`;
  return check.count < FEW_FORECASTS
    ? note("info", `There are too few forecasts to judge: ${facts}`)
    : note("done", `The forecasts held: ${facts}`);
}

/** @param {Fit} fit */
const hasOwnLimits = ({ read }) => Boolean(read.columns.new_level ?? read.columns.failure_level);

/** @param {Fit} fit */
const commonLimits = ({ indicator }) =>
  `${level(indicator.new_level, indicator)} when new` +
  (indicator.failure_level === null
    ? ""
    : ` and ${level(indicator.failure_level, indicator)} at failure`);

/**
 * How a policy's levels apply to assets with limits of their own.
 * @param {Fit | null | undefined} fit
 */
export const ownLimitsHint = (fit) =>
  fit &&
  hasOwnLimits(fit) &&
  h(
    "p.hint",
    "The levels and costs here are those of the most common kind of asset. Each asset is judged by its own limits.",
  );

/** @param {Fit} fit */
function fastest(fit) {
  if (!fit.asset_rates?.length) return null;
  return card(
    "The fastest assets",
    table(
      ["Asset", "#Wears", "#Times the typical rate", "#Likely range"],
      fit.asset_rates
        .slice(0, FASTEST)
        .map(({ asset, rate_factor: factor, rate_factor_interval: range }) => [
          h("span.name", asset),
          wearRate(factor * fit.degradation.mean_rate, fit),
          figure(factor, 2),
          range.map((end) => figure(end, 2)).join(" to "),
        ]),
    ),
  );
}

/**
 * How the speed of wear changes over a life.
 * @param {Fit["degradation"]} degradation
 */
export function shapeOf({ speed_curve: curve }) {
  if (!curve?.length) return "steady through life";
  const [first, last] = [curve[0].speed, curve[curve.length - 1].speed];
  return `on average; it ${last > first ? "speeds up" : "slows down"} with wear`;
}

/**
 * The fit's warnings that ask something of the user.
 * @param {Fit} fit
 */
export const fitWarnings = (fit) =>
  warnings(fit.warnings.filter((each) => !isRemark(each) && each.code !== "forecasts_miss"));

/** @param {Fit} fit */
export function fitResult(fit) {
  const { read, plot, degradation } = fit;
  const life = nominalLife(fit);
  const shown =
    plot.paths.length < plot.cycles
      ? `${plot.paths.length} of the ${plot.cycles} runs are shown. `
      : "";
  return [
    fitWarnings(fit),
    card(
      "Wear paths",
      figures(
        ["Typical wear", wearRate(degradation.mean_rate, fit), shapeOf(degradation)],
        life > 0 && ["From new to failed", `about ${period(life, fit.time_unit)}`, "at that rate"],
        ["Fitted to", count(read.assets, "asset"), count(read.readings, "row")],
      ),
      wearPaths(fit),
      h(
        "p.hint",
        `Each line is one run between maintenances. ${shown}A run that began worn starts on the fitted curve.`,
      ),
      hasOwnLimits(fit) &&
        h(
          "p.hint",
          `The assets have limits of their own. All are drawn from the most common ones, ${commonLimits(fit)}.`,
        ),
      forecastVerdict(fit),
      skippedRows(read),
      details(fit),
    ),
    fastest(fit),
  ];
}
