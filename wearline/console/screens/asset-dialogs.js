// The forms that change one asset. Each resolves with the service's answer, if it was sent.

import { assetPath, call, everything, invalid, post } from "../lib/api.js";
import { dialog } from "../lib/dialog.js";
import { button, h } from "../lib/dom.js";
import { bind, fields, form } from "../lib/form.js";
import { daysIn, localNow, timeUnits, withOffset } from "../lib/format.js";
import { isSystem, partsOf } from "../lib/scenario.js";
import { failureChecks, levelFields, measured } from "./reading-fields.js";

const formDialog = (title, label, send, ...content) =>
  dialog(title, (close) =>
    form(
      async () => close(await send()),
      content,
      h(
        ".row.end",
        button("Cancel", () => close()),
        h("button.primary", label),
      ),
    ),
  );

/** A date, which starts at the present, or a meter value. */
function timeField(label, { time_unit: unit }) {
  const typed = { time: daysIn(unit) ? localNow() : undefined };
  const control = bind(typed);
  return {
    control: daysIn(unit)
      ? control.text("time", label, { type: "datetime-local" })
      : control.number("time", "Meter", { unit: timeUnits(unit) }),
    value() {
      if (typed.time === undefined)
        throw invalid(
          "time",
          daysIn(unit) ? "Enter the date and the time." : "Enter the meter's value.",
        );
      return daysIn(unit) ? withOffset(typed.time) : typed.time;
    },
  };
}

export function recordReading(asset, scenario) {
  const typed = {};
  const control = bind(typed);
  const time = timeField("Measured on", scenario);
  const send = async () =>
    post(`${assetPath(asset.id)}/readings`, {
      ...measured(typed, scenario),
      occasion: typed.occasion,
      time: time.value(),
    });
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
  const time = timeField("Back in service on", scenario);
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
  const { plan, installed_at, level, levels, time_zone, retired } = asset;
  const typed = { plan, installed_at, level, levels, time_zone, retired };
  const control = bind(typed);
  return formDialog(
    "Settings",
    "Save",
    () => call("PUT", assetPath(asset.id), { body: typed }),
    fields(
      control.select(
        "plan",
        "Plan",
        plans.map(({ name }) => [name, name]),
      ),
      daysIn(unit)
        ? control.text("installed_at", "In service since", {
            type: "date",
            get: () => installed_at.slice(0, 10),
          })
        : control.number("installed_at", "Meter when it entered service", {
            unit: timeUnits(unit),
          }),
    ),
    control.check("retired", "Retired: keep it off the worklist"),
  );
}
