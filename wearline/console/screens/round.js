// Uploading a round of readings, and registering the assets that are new in it.

import { assetPath, call, everything, examples } from "../lib/api.js";
import { dialog } from "../lib/dialog.js";
import { button, figures, fill, fold, h, table } from "../lib/dom.js";
import { bytesOf, dropZone, fileButton, HISTORY_TYPES } from "../lib/files.js";
import { form, showErrors, submit } from "../lib/form.js";
import { count, number } from "../lib/format.js";
import { failure, note, warnings } from "../lib/messages.js";
import { keptHistory, state } from "../lib/state.js";
import { plain } from "../lib/words.js";
import { fileOptions, question, READ_OPTIONS } from "./file-options.js";
import { setupFields } from "./register.js";

const SHOWN_ROWS = 200;

const isUnknown = (row) => row.error?.field === "asset" && Boolean(row.asset);

/** `added` holds the assets that this upload registered. No other existing asset is changed. */
function newAssets(ids, added, plans, date, sendAgain) {
  const setup = setupFields(plans, "No later than the first row. Each is taken as new then.", date);
  const progress = h("span.hint", { role: "status" });
  const register = async () => {
    const body = await setup.body();
    const known = new Set((await everything("assets")).map((asset) => asset.id));
    for (const [done, id] of ids.entries()) {
      progress.textContent = `${done} of ${ids.length}`;
      if (known.has(id) && !added.has(id)) continue;
      await call("PUT", assetPath(id), { body });
      added.add(id);
    }
    sendAgain();
  };
  return h(
    ".panel.stack",
    h(
      "h3",
      ids.every((id) => added.has(id))
        ? "Some times do not fit: check the plan and the start of service"
        : `Not registered yet: ${count(ids.length, "asset")}`,
    ),
    h("p.hint", ids.slice(0, 30).join(", ") + (ids.length > 30 ? " and more" : "")),
    form(register, setup.controls, submit("Register and record", progress)),
  );
}

function report({ counts, results, columns, warnings: notices }, registering) {
  const faulty = results.filter((row) => row.error && !isUnknown(row));
  const read = Object.entries(columns).map(
    ([role, heading]) => `“${heading}” as the ${role.replace("_", " ")}`,
  );
  const unused = counts.conflict + counts.rejected;
  return [
    !unused && note("done", "Every row is stored."),
    figures(
      ["Recorded", number(counts.recorded, 9)],
      ["Already stored", number(counts.repeated, 9)],
      ["Not recorded", number(unused, 9)],
    ),
    read.length > 0 && h("p.hint", `Read ${read.join(", ")}.`),
    registering,
    warnings(notices.filter(({ code }) => code !== "rows_not_recorded")),
    faulty.length > 0 && [
      table(
        ["#Line", "Asset", "Why it was not recorded"],
        faulty
          .slice(0, SHOWN_ROWS)
          .map((row) => [row.line, h("span.name", row.asset), plain(row.error.message)]),
      ),
      h(
        "p.hint",
        faulty.length > SHOWN_ROWS && `These are the first ${SHOWN_ROWS} of ${faulty.length}. `,
        "Correct the file and upload it again: no row is stored twice.",
      ),
    ],
  ];
}

function sender({ name, bytes, options, date }, plans) {
  const [settings, result] = [h("", fileOptions(options)), h(".stack")];
  const added = new Set();
  const sendAgain = () => element.requestSubmit();
  const element = form(
    async () => {
      fill(result);
      try {
        const answer = await call("POST", "readings", { query: options, body: bytes });
        const misfits = (row) =>
          row.status === "rejected" && row.error.field === "time" && added.has(row.asset);
        const ids = [
          ...new Set(
            answer.results.filter((row) => isUnknown(row) || misfits(row)).map((row) => row.asset),
          ),
        ];
        fill(
          result,
          report(answer, ids.length > 0 && newAssets(ids, added, plans, date, sendAgain)),
        );
        element.querySelector("button").classList.remove("primary");
      } catch (error) {
        const asked = question(error, (field, choice) => {
          options[field] = choice;
          fill(settings, fileOptions(options));
          sendAgain();
        });
        fill(result, asked ?? showErrors(element, error));
      }
    },
    h(".row.apart", h("strong.name", name), submit("Record readings")),
    fold("Columns and formats", false, settings),
  );
  return [element, result];
}

export function uploadRound(plans) {
  const chosen = h(".stack");
  const choose = (read) => async (file) => {
    try {
      fill(chosen, sender(await read(file), plans));
      chosen.querySelector("button").focus();
    } catch (error) {
      fill(chosen, failure(error));
    }
  };
  const take = choose(async (file) => ({
    name: file.name,
    bytes: await bytesOf(file),
    options: {},
  }));
  const { fit } = state;
  const takeHistory = choose(async () => ({
    name: fit.example ? `${fit.name}, the invented example` : fit.name,
    bytes: await keptHistory(),
    options: Object.fromEntries(READ_OPTIONS.map((name) => [name, fit.options[name]])),
    date: fit.example ? (await examples()).history.installed_at : undefined,
  }));
  return dialog(
    "Upload readings",
    (close) => [
      dropZone(
        ".file",
        take,
        h("span", "Drop a file with asset, time and level."),
        h(
          ".row",
          fileButton("Choose a file", HISTORY_TYPES, take),
          fit && button("Use the file from step 1", takeHistory),
        ),
      ),
      chosen,
      h(
        ".row.end",
        button("Close", () => close()),
      ),
    ],
    "large",
  );
}
