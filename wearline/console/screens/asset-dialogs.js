// The forms that change one asset. Each resolves with the service's answer, if it was sent.

import { assetPath, call, everything, invalid, post } from "../lib/api.js";
import { dialog } from "../lib/dialog.js";
import { button, h } from "../lib/dom.js";
import { bind, fields, form } from "../lib/form.js";
import { localNow, timeUnits, withOffset } from "../lib/format.js";
import { isSystem, partsOf } from "../lib/scenario.js";
import { failureChecks, levelFields, measured } from "./reading-fields.js";
import { limitFields } from "./register.js";
import { postUnlessDoubted } from "./surprise.js";

const formDialog = (title, label, send, ...content) =>
  dialog(title, (close) =>
    form(
      async () => {
        const answer = await send();
        if (answer) close(answer);
      },
      content,
      h(
        ".row.end",
        button("Cancel", () => close()),
        h("button.primary", label),
      ),
    ),
  );

const isDated = (asset) => typeof asset.state.time === "string";

/** A date, which starts at the present, or a meter value. */
function timeField(label, asset, { time_unit: unit }) {
  const dated = isDated(asset);
  const typed = { time: dated ? localNow() : undefined };
  const control = bind(typed);
  return {
    control: dated
      ? control.text("time", label, { type: "datetime-local" })
      : control.number("time", "Meter", { unit: timeUnits(unit) }),
    value() {
      if (typed.time === undefined)
        throw invalid("time", dated ? "Enter the date and the time." : "Enter the meter's value.");
      return dated ? withOffset(typed.time) : typed.time;
    },
  };
}

export function recordReading(asset, scenario) {
  const typed = {};
  const control = bind(typed);
  const time = timeField("Measured on", asset, scenario);
  const send = async () =>
    postUnlessDoubted(
      asset,
      `${assetPath(asset.id)}/readings`,
      {
        ...measured(typed, scenario),
        occasion: typed.occasion,
        time: time.value(),
      },
      scenario.time_unit,
    );
  return formDialog(
    "Record a reading",
    "Record",
    send,
    fields(
      levelFields(control, scenario),
      time.control,
      control.select("occasion", "Occasion", [
        [undefined, "As the plan has it"],
        ["maintenance", "Maintenance begins"],
      ]),
    ),
    failureChecks(control, scenario),
  );
}

export function recordMaintenance(asset, scenario) {
  const time = timeField("Back in service on", asset, scenario);
  const path = `${assetPath(asset.id)}/maintenance`;
  if (isSystem(scenario)) {
    const parts = partsOf(scenario);
    const replaced = parts.map(
      ({ name }) =>
        asset.decision.components?.find((part) => part.name === name)?.action === "replace",
    );
    const components = () => parts.filter((_, at) => replaced[at]).map((part) => part.name);
    const checks = parts.map((part, at) => bind(replaced).check(String(at), part.name));
    const send = async () => {
      if (!components().length && !asset.state.sudden_failure)
        throw invalid("body", "Tick what was replaced.");
      return post(path, { action: "replace", components: components(), time: time.value() });
    };
    return formDialog(
      "Record maintenance",
      "Record",
      send,
      h("fieldset", h("legend", "What was replaced"), h(".row", checks)),
      time.control,
    );
  }
  const typed = { action: asset.decision.action === "repair" ? "repair" : "replace" };
  const control = bind(typed);
  return formDialog(
    "Record maintenance",
    "Record",
    async () => post(path, { ...typed, time: time.value() }),
    fields(
      control.select("action", "What was done", [
        ["replace", "Replacement"],
        ["repair", "Repair"],
      ]),
      control.number("level_after", "Level afterwards", {
        unit: scenario.indicator.unit,
        hint: "A replacement needs it only if not new.",
      }),
      time.control,
    ),
  );
}

/** Only what was changed is sent, so a time keeps its zone and its last digits. */
export function correctEvent(asset, event, scenario) {
  const parts = isSystem(scenario) ? partsOf(scenario) : null;
  const dated = isDated(asset);
  const shown = dated ? event.time.slice(0, 19) : event.time;
  const levels = parts?.map(({ name }) => event.levels?.[name] ?? null);
  const typed = { level: event.level ?? undefined, levels, time: shown };
  const control = bind(typed);
  const hasLevels = !parts || event.kind === "reading";
  const send = () => {
    if (typed.time === undefined) throw invalid("time", "Enter when it happened.");
    if (!parts && event.level !== null && typed.level === undefined)
      throw invalid("level", "Enter the right level, or void the entry.");
    const moved = typed.time !== shown;
    const time = dated
      ? typed.time + (event.time.match(/Z$|[-+]\d\d:\d\d$/)?.[0] ?? "")
      : typed.time;
    return postUnlessDoubted(
      asset,
      `${assetPath(asset.id)}/history/${event.id}/correct`,
      {
        ...(hasLevels && (parts ? { levels: typed.levels } : { level: typed.level })),
        time: moved ? time : undefined,
        reason: typed.reason,
      },
      scenario.time_unit,
    );
  };
  return formDialog(
    "Correct this entry",
    "Save correction",
    send,
    h("p", "The old entry stays in the history as voided, and the decision is made again."),
    fields(
      hasLevels && levelFields(control, scenario),
      dated
        ? control.text("time", "Date and time", { type: "datetime-local" })
        : control.number("time", "Meter", { unit: timeUnits(scenario.time_unit) }),
      control.text("reason", "Reason", { placeholder: "such as a typing error" }),
    ),
  );
}

export function voidEvent(path) {
  const typed = {};
  return formDialog(
    "Void this entry?",
    "Void entry",
    () => post(`${path}/void`, typed),
    h(
      "p",
      "It stays in the history but no longer counts, and the decision is made again without it. You can restore it.",
    ),
    bind(typed).text("reason", "Reason", { placeholder: "such as a typing error" }),
  );
}

export async function changeSetup(asset, { time_unit: unit }) {
  const plans = await everything("plans");
  const { plan, installed_at, level, levels, time_zone, retired, new_level, failure_level } = asset;
  const isKnown = asset.installation_known !== false;
  const start = isKnown ? { installed_at, level, levels } : {};
  const typed = { plan, ...start, time_zone, retired, new_level, failure_level };
  const control = bind(typed);
  const hint = !isKnown && "Not known, so it starts at its first reading.";
  const limits = () => ({
    new_level: typed.new_level ?? null,
    failure_level: typed.failure_level ?? null,
  });
  return formDialog(
    "Settings",
    "Save",
    () => call("PUT", assetPath(asset.id), { body: { ...typed, ...limits() } }),
    fields(
      control.select(
        "plan",
        "Plan",
        plans.map(({ name }) => [name, name]),
      ),
      isDated(asset)
        ? control.text("installed_at", "In service since", {
            type: "date",
            hint,
            get: () => start.installed_at?.slice(0, 10),
          })
        : control.number("installed_at", "Meter when it entered service", {
            unit: timeUnits(unit),
            hint,
          }),
    ),
    asset.indicator && limitFields(control, asset.indicator.unit),
    control.check("retired", "Retired: keep it off the worklist"),
  );
}
