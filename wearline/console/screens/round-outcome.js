// What a file of readings did to the fleet, or would do.

import { figures, h, table } from "../lib/dom.js";
import { count, level, moment, number } from "../lib/format.js";
import { warnings } from "../lib/messages.js";
import { plain } from "../lib/words.js";
import { actionBadge } from "./decision.js";

/** @import { Api, Scenario } from "../lib/types.js" */
/** @typedef {Api<"RoundResult">} Round */
/** @typedef {Round["assets"][number]} RoundAsset */

const SHOWN_ROWS = 100;
const SHOWN_ASSETS = 6;
const SHOWN_NAMES = 8;

/** @param {RoundAsset} asset */
const dueOf = ({ step }) => (step.due_at ? Date.parse(step.due_at) : step.due_meter);

/** @param {RoundAsset} asset */
const isOverdue = ({ step }) =>
  step.action === "repair" ||
  step.action === "replace" ||
  (step.due_at !== null && Date.parse(step.due_at) < Date.now());

/** @param {string[]} names */
export const someNames = (names) =>
  names.slice(0, SHOWN_NAMES).join(", ") +
  (names.length > SHOWN_NAMES ? ` and ${names.length - SHOWN_NAMES} more` : "");

/**
 * @param {RoundAsset[]} assets
 * @param {Scenario} [scenario] For the units, if all the assets follow it.
 */
function firstSteps(assets, scenario) {
  /** @param {RoundAsset} asset */
  const urgency = (asset) => Number(asset.step.corrective) + Number(isOverdue(asset));
  const first = assets
    .filter(({ step }) => step.action)
    .sort((a, b) => urgency(b) - urgency(a) || (dueOf(a) ?? 0) - (dueOf(b) ?? 0))
    .slice(0, SHOWN_ASSETS);
  const indicator = scenario?.indicator ?? {};
  return (
    first.length > 0 && [
      h("h3", first.length < assets.length ? "The most urgent" : "Next steps"),
      table(
        ["Asset", "Next step", "Due", "#Last level", "#Fails at"],
        first.map(({ asset, step, level: last, failure_level: limit }) => {
          const due = step.due_at ?? step.due_meter;
          return [
            h("span.name", asset),
            actionBadge(step),
            step.corrective || due === null ? "Now" : moment(due, scenario?.time_unit),
            level(last, indicator),
            level(limit ?? indicator.failure_level, indicator),
          ];
        }),
      ),
    ]
  );
}

/** @param {Round} round */
function faultyRows({ results, dry_run: isPreview }) {
  const faulty = results.filter((row) => row.error);
  return (
    faulty.length > 0 && [
      h("h3", isPreview ? "Rows that cannot be recorded" : "Rows that were not recorded"),
      h(
        ".capped",
        { tabindex: 0 },
        table(
          ["#Line", "Asset", "Why"],
          faulty
            .slice(0, SHOWN_ROWS)
            .map((row) => [row.line, h("span.name", row.asset), plain(row.error?.message)]),
        ),
      ),
      h(
        "p.hint",
        faulty.length > SHOWN_ROWS && `These are the first ${SHOWN_ROWS} of ${faulty.length}. `,
        "You can correct the file and upload it again later: no row is stored twice.",
      ),
    ]
  );
}

/**
 * @param {Round} round
 * @param {Scenario} [scenario]
 */
export function roundOutcome(round, scenario) {
  const { counts, assets, registered } = round;
  const refused = counts.conflict + counts.rejected;
  const failed = assets.filter(({ step }) => step.corrective).length;
  const overdue = assets.filter((asset) => isOverdue(asset) && !asset.step.corrective).length;
  const added = assets.filter((asset) => asset.registered).map(({ asset }) => asset);
  const silent = ["rows_not_recorded", "other_plan"];
  return [
    h("p", plain(round.summary)),
    figures(
      ["Assets", number(assets.length, 9), `${number(registered, 9)} new`],
      [
        round.dry_run ? "Rows to record" : "Rows recorded",
        number(counts.recorded, 9),
        counts.repeated > 0 && `${count(counts.repeated, "row")} already stored`,
      ],
      refused > 0 && ["Rows refused", h("span.late", number(refused, 9))],
      ["Failed", number(failed, 9)],
      ["Also overdue", number(overdue, 9)],
    ),
    added.length > 0 && added.length < assets.length && h("p", `New: ${someNames(added)}.`),
    warnings(round.warnings.filter(({ code }) => !silent.includes(code))),
    faultyRows(round),
    firstSteps(assets, scenario),
  ];
}
