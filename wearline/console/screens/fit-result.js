// What a fit found, and how far to trust it.

import { probabilityPlot, wearPaths } from "../charts/fit.js";
import { card, figures, fold, h, table } from "../lib/dom.js";
import { count, duration, figure, inYears, number, timeUnit } from "../lib/format.js";
import { warnings } from "../lib/messages.js";
import { plain, PROCESSES } from "../lib/words.js";

const SHOWN_ROWS = 200;

function parameters(fit) {
  const [unit, time] = [fit.indicator.unit ?? "level", timeUnit(fit.time_unit)];
  const values = { ...fit.degradation, ...fit.repair_effect, measurement_std: fit.measurement_std };
  const rows = [
    ["mean_rate", "Mean wear rate", `${unit} per ${time}`],
    ["variance_rate", "Wear variance", `${squared(unit)} per ${time}`],
    ["measurement_std", "Gauge error (standard deviation)", fit.indicator.unit],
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
        figure(values[name]),
        fit.intervals[name].map((end) => figure(end)).join(" to "),
        itsUnit,
      ]),
  );
}

export const squared = (unit) => (/^\p{L}+$/u.test(unit) ? `${unit}²` : `(${unit})²`);

function checks({ candidates, goodness_of_fit: goodness }) {
  const best = candidates[0].aic;
  return fold(
    "How well the model fits",
    false,
    h(
      "p.hint",
      `Under the right model the points follow the diagonal. The chance of a gap this large is p = ${number(goodness.p_value, 2)}; below 0.05, doubt the model.`,
    ),
    probabilityPlot(goodness),
    table(
      ["Process", "#AIC", "Verdict"],
      candidates.map(({ process, aic }, place) => [
        PROCESSES[process],
        aic.toFixed(1).replace("-", "−"),
        place === 0 ? "Chosen" : aic - best < 2 ? "About as good" : "Fits worse",
      ]),
    ),
  );
}

const skipped = ({ skipped: rows, skipped_count: total }) =>
  total > 0 &&
  fold(
    `${count(total, "row")} not used`,
    false,
    table(
      ["#Line", "Reason"],
      rows.slice(0, SHOWN_ROWS).map((row) => [row.line, plain(row.reason)]),
    ),
    total > SHOWN_ROWS && h("p.hint", `These are the first ${SHOWN_ROWS}.`),
  );

export function fitResult(fit) {
  const { indicator, read, plot, time_unit: unit } = fit;
  const span =
    indicator.failure_level === null
      ? null
      : Math.abs(indicator.failure_level - indicator.new_level);
  const life = span / fit.degradation.mean_rate;
  const shown =
    plot.paths.length < plot.cycles
      ? `${plot.paths.length} of the ${plot.cycles} runs are shown. `
      : "";
  return [
    warnings(fit.warnings),
    card(
      "Wear paths",
      figures(
        ["Read from the file", count(read.readings, "row"), count(read.assets, "asset")],
        [
          "Mean wear rate",
          number(fit.degradation.mean_rate),
          `${indicator.unit ?? ""} per ${timeUnit(unit)}`,
        ],
        span && ["New to failed at that rate", duration(life, unit), inYears(life, unit)],
      ),
      wearPaths(fit),
      h(
        "p.hint",
        `Each line is one run between maintenances. ${shown}A run that began worn starts on the mean line.`,
      ),
    ),
    card("Parameters", parameters(fit), checks(fit), skipped(read)),
  ];
}
