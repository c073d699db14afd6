// How fast one asset wears, beside the typical one.

import { figures, h } from "../lib/dom.js";
import { figure } from "../lib/format.js";
import { wearRate } from "../lib/speech.js";

/** @import { Api, Scenario } from "../lib/types.js" */

/**
 * Nothing for a system or a failed unit.
 * @param {Api<"Asset">} asset
 * @param {Scenario} scenario
 */
export function assetRates({ decision: { estimate } }, scenario) {
  if (!estimate) return null;
  const { mean_rate: typical, rate_spread: spread, speed_curve: curve } = scenario.degradation;
  const { rate_factor: factor, rate_factor_interval: range } = estimate;
  /** @param {number | null} rate */
  const measured = (rate) => (rate === null ? "Not known yet" : wearRate(rate, scenario));
  const likely = range.map((end) => figure(end, 2)).join(" to ");
  return [
    figures(
      spread && [
        "This asset",
        wearRate(factor * typical, scenario),
        `${figure(factor, 2)} times the typical, likely ${likely}`,
      ],
      ["A typical asset", wearRate(typical, scenario), curve && "on average over a life"],
      ["Long-term rate", measured(estimate.long_term_rate), "since the last maintenance"],
      ["Short-term rate", measured(estimate.short_term_rate), "since the reading before"],
    ),
    h(
      "p.hint",
      !spread && "This plan takes all assets to wear alike. ",
      "The long-term and short-term rates are plain arithmetic on the readings.",
    ),
  ];
}
