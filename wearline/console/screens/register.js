// Registering assets.

import { assetPath, call, invalid, planPath } from "../lib/api.js";
import { dialog } from "../lib/dialog.js";
import { button, go, h } from "../lib/dom.js";
import { bind, fields, form } from "../lib/form.js";
import { daysIn, timeUnits } from "../lib/format.js";
import { slot } from "../lib/messages.js";
import { state } from "../lib/state.js";

/** The plan and the start of service, which is a date or a meter value as the plan has it. */
export function setupFields(plans, hint, date) {
  const preferred = plans.find(({ name }) => name === (state.fleet.plan ?? state.fleet.lastPlan));
  const typed = { plan: (preferred ?? plans[0]).name, date, meter: 0 };
  const control = bind(typed);
  const start = slot("Loading the plan");
  let unit;
  const show = () => {
    unit = call("GET", planPath(typed.plan)).then((plan) => plan.scenario.time_unit);
    start.load(async () => {
      const at = (name) => ({
        hint,
        get: () => typed[name],
        set: (value) => (typed[name] = value),
      });
      return daysIn(await unit)
        ? control.text("installed_at", "In service since", { type: "date", ...at("date") })
        : control.number("installed_at", "Meter when it entered service", {
            unit: timeUnits(await unit),
            ...at("meter"),
          });
    });
  };
  show();
  return {
    controls: fields(
      control.select(
        "plan",
        "Plan",
        plans.map(({ name }) => [name, name]),
        { then: show },
      ),
      start,
    ),
    async body() {
      const installed_at = daysIn(await unit) ? typed.date : typed.meter;
      if (installed_at === undefined)
        throw invalid("installed_at", "Enter when it entered service.");
      return {
        plan: typed.plan,
        installed_at,
        time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone,
      };
    },
  };
}

export function addAsset(plans) {
  const typed = {};
  const setup = setupFields(plans, "It is taken as new then.");
  const register = (close) => async () => {
    const { id } = typed;
    if (!id) throw invalid("id", "Enter the asset's id.");
    const { items } = await call("GET", "assets", { query: { prefix: id, limit: 1 } });
    if (items[0]?.id === id) throw invalid("id", "An asset with this id exists.");
    await call("PUT", assetPath(id), { body: await setup.body() });
    close();
    go(`#/fleet/${encodeURIComponent(id)}`);
  };
  return dialog("Add an asset", (close) =>
    form(
      register(close),
      bind(typed).text("id", "Asset id", { hint: "Exactly as your files of readings spell it." }),
      setup.controls,
      h(
        ".row.end",
        button("Cancel", () => close()),
        h("button.primary", "Add asset"),
      ),
    ),
  );
}
