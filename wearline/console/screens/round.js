// Uploading a round of readings: first what it would do, and then the recording.

import { call, planPath } from "../lib/api.js";
import { dialog } from "../lib/dialog.js";
import { button, fill, fold, h } from "../lib/dom.js";
import { bytesOf, dropZone, fileButton, HISTORY_TYPES } from "../lib/files.js";
import { bind, fields, form } from "../lib/form.js";
import { count, timeZone } from "../lib/format.js";
import { failure, slot } from "../lib/messages.js";
import { fileOptions, question } from "./file-options.js";
import { columnRoles } from "./file-preview.js";
import { roundOutcome } from "./round-outcome.js";

/** @import { Api, ReadOptions } from "../lib/types.js" */
/** @import { Round } from "./round-outcome.js" */

/** @param {Round} round */
async function sharedScenario({ assets }) {
  const names = new Set(assets.map(({ plan }) => plan));
  return names.size === 1 ? (await call("GET", planPath(assets[0].plan))).scenario : undefined;
}

/**
 * @param {ArrayBuffer} bytes
 * @param {Api<"PlanSummary">[]} plans
 * @param {string | undefined} plan The one that new assets follow at first.
 * @param {(round: Round) => void} recorded
 */
function review(bytes, plans, plan, recorded) {
  /** @type {ReadOptions} */
  const options = {};
  const target = { plan };
  const [columns, formats, outcome] = [h(".stack"), h(""), slot("Reading the file")];
  /** @type {(query: object) => Promise<Round>} */
  const send = (query) => call("POST", "readings", { query, body: bytes });

  /** @param {() => boolean} isLatest */
  async function build(isLatest) {
    const query = { ...options, ...target, time_zone: timeZone() };
    const [preview, round] = await Promise.all([
      call("POST", "preview", { query: options, body: bytes }).catch(() => null),
      send({ ...query, dry_run: true }).catch((/** @type {Error} */ error) => error),
    ]);
    if (!isLatest()) return null;
    fill(columns, preview && columnRoles(preview, options, show));
    if (round instanceof Error) {
      const asked = question(round, (/** @type {string} */ field, /** @type {string} */ choice) => {
        options[field] = choice;
        fill(formats, fileOptions(options));
        show();
      });
      return asked ?? failure(round);
    }
    const { recorded: fresh, repeated } = round.counts;
    const label = fresh ? `Record ${count(fresh, "row")}` : "Record again";
    return [
      roundOutcome(round, await sharedScenario(round)),
      fresh + repeated > 0 &&
        form(async () => recorded(await send(query)), h(".row", h("button.primary", label))),
    ];
  }

  function show() {
    fill(outcome); // so that nothing is recorded from an outdated preview
    outcome.load(build);
  }

  fill(formats, fileOptions(options)).addEventListener("change", show);
  show();
  const choices = [
    [undefined, "No plan: refuse their rows"],
    ...plans.map(({ name }) => [name, name]),
  ];
  return [
    columns,
    fold("Formats", false, formats),
    fields(bind(target).select("plan", "New assets follow", choices, { then: show })),
    outcome,
  ];
}

/**
 * @param {Api<"PlanSummary">[]} plans
 * @param {string} [plan] The plan that is in view.
 * @returns {Promise<Round | undefined>} Nothing if the user backed out.
 */
export function uploadRound(plans, plan = plans.length === 1 ? plans[0].name : undefined) {
  /** @param {(round?: Round) => void} close */
  function build(close) {
    const [name, chosen] = [h("span", "Drop a file with asset, time and level."), h(".stack")];
    /** @param {File} file */
    async function take(file) {
      try {
        fill(name, h("strong", file.name));
        fill(chosen, review(await bytesOf(file), plans, plan, close));
      } catch (error) {
        fill(chosen, failure(error));
      }
    }
    return [
      dropZone(".file", take, name, h(".row", fileButton("Choose a file", HISTORY_TYPES, take))),
      chosen,
      h(
        ".row.end",
        button("Cancel", () => close()),
      ),
    ];
  }
  return dialog("Upload readings", build, "large");
}
