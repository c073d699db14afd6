// Registering assets.

import { assetPath, call, invalid, planPath } from "../lib/api.js";
import { dialog } from "../lib/dialog.js";
import { button, fold, go, h } from "../lib/dom.js";
import { bind, fields, form } from "../lib/form.js";
import { timeUnits, timeZone } from "../lib/format.js";
import { slot } from "../lib/messages.js";
import { address } from "../lib/route.js";

/** The plan and the start of service, which is a date or a meter value as the plan has it. */
function setupFields(plans, hint, wanted) {
  const preferred = plans.find(({ name }) => name === wanted);
  const typed = { plan: (preferred ?? plans[0]).name, meter: 0 };
  const control = bind(typed);
  const start = slot("Loading the plan");
  let plan;
  const show = () => {
    plan = call("GET", planPath(typed.plan));
    start.load(async () => {
      const at = (name) => ({
        hint,
        get: () => typed[name],
        set: (value) => (typed[name] = value),
      });
      return (await plan).clock === "calendar"
        ? control.text("installed_at", "In service since", { type: "date", ...at("date") })
        : control.number("installed_at", "Meter when it entered service", {
            unit: timeUnits((await plan).scenario.time_unit),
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
      const installed_at = (await plan).clock === "calendar" ? typed.date : typed.meter;
      if (installed_at === undefined)
        throw invalid("installed_at", "Enter when it entered service.");
      return {
        plan: typed.plan,
        installed_at,
        time_zone: timeZone(),
      };
    },
  };
}

export const limitFields = (control, unit) =>
  fields(
    control.number("new_level", "Level when new", { unit, placeholder: "The plan's" }),
    control.number("failure_level", "Failure level", { unit, placeholder: "The plan's" }),
  );

export function addAsset(plans, plan) {
  const [typed, limits] = [{}, {}];
  const setup = setupFields(plans, "It is taken as new then.", plan);
  const register = (close) => async () => {
    const { id } = typed;
    if (!id) throw invalid("id", "Enter the asset's id.");
    const { items } = await call("GET", "assets", { query: { prefix: id, limit: 1 } });
    if (items[0]?.id === id) throw invalid("id", "An asset with this id exists.");
    await call("PUT", assetPath(id), { body: { ...(await setup.body()), ...limits } });
    close();
    go(address("fleet", id));
  };
  return dialog("Add an asset", (close) =>
    form(
      register(close),
      bind(typed).text("id", "Asset id", { hint: "Exactly as your files of readings spell it." }),
      setup.controls,
      fold("Its own limits", false, limitFields(bind(limits))),
      h(
        ".row.end",
        button("Cancel", () => close()),
        h("button.primary", "Add asset"),
      ),
    ),
  );
}
