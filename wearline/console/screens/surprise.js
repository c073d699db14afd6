// Querying a surprising entry before it is saved.

import { call } from "../lib/api.js";
import { confirm } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { spoken } from "../lib/speech.js";
import { plain } from "../lib/words.js";

/** @import { Api } from "../lib/types.js" */

/** The warnings that cast doubt on the entry itself. */
const SURPRISES = [
  "faster_than_forecast",
  "level_improved",
  "better_than_new",
  "far_past_failure",
  "maintenance_assumed",
  "meter_jumped",
  "future_time",
];

/**
 * Tries the entry without storing it, and asks the user if the answer is a surprise.
 * @param {Api<"Asset">} asset
 * @param {string} path
 * @param {{failed?: boolean | string[]}} body
 * @param {string | null} unit The plan's unit of time.
 * @returns {Promise<Api<"AssetDecision"> | null>} Null if the user went back to check.
 */
export async function postUnlessDoubted(asset, path, body, unit) {
  /** @type {Api<"AssetDecision">} */
  const trial = await call("POST", path, { body, query: { dry_run: true } });
  const doubts = trial.warnings
    .filter(({ code }) => SURPRISES.includes(code))
    .map(({ message }) => plain(message));
  const isReported = Array.isArray(body.failed) ? body.failed.length > 0 : body.failed;
  if (trial.corrective && !asset.decision.corrective && !isReported)
    doubts.push(plain(trial.reason));
  const text = [...doubts, `The next step would be: ${spoken(trial, unit)}.`].map((each) =>
    h("span.line", each),
  );
  const agreed =
    !doubts.length || (await confirm("Is this right?", text, "Yes, record it", "Go back"));
  return agreed ? call("POST", path, { body }) : null;
}
