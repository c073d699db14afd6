// The form for a system of components that share their visits.

import { button, card, fold, h } from "../lib/dom.js";
import { bind, fields } from "../lib/form.js";
import { blankComponent } from "../lib/scenario.js";
import { save, state } from "../lib/state.js";
import { optionalPart } from "./costs-unit.js";
import { unitsOf, wearFields } from "./wear-fields.js";

function component(control, scenario, place, redraw) {
  const at = `components.${place}.`;
  const unit = unitsOf(scenario, at);
  const zero = (path, label, itsUnit, hint) =>
    control.number(at + path, label, { unit: itsUnit, placeholder: "0", hint });
  const remove = () => {
    const work = structuredClone({ scenario, search: state.search });
    state.replaced = { message: `Component ${place + 1} was removed.`, work };
    scenario.components.splice(place, 1);
    state.search.current_policy?.replacement_levels?.splice(place, 1);
    save();
    redraw();
  };
  const part = scenario.components[place];
  return card(
    null,
    h(
      ".row.apart",
      h("h2", `Component ${place + 1}`),
      scenario.components.length > 1 && button(`Remove component ${place + 1}`, remove, "link"),
    ),
    fields(control.text(`${at}name`, "Name", { placeholder: `component-${place + 1}` })),
    wearFields(control, scenario, at),
    fields(
      zero("preventive_cost", "Cost of a planned replacement", unit.cost),
      zero("corrective_cost", "Cost of replacing after failure", unit.cost),
      zero("downtime_cost_rate", "Cost of being failed", unit.costRate),
    ),
    fold(
      part.reward?.base || part.reward?.extra
        ? "What it earns while it works (in use)"
        : "What it earns while it works",
      false,
      fields(
        zero("reward.base", "At any wear", unit.costRate),
        zero("reward.extra", "Extra when new", unit.costRate),
        zero("reward.decay", "Fading of the extra", unit.perLevel, "Exponential in the wear."),
      ),
    ),
  );
}

export function systemForm(scenario, redraw) {
  const control = bind(scenario, "scenario.");
  const unit = unitsOf(scenario);
  const add = () => {
    scenario.components.push(blankComponent());
    save();
    redraw();
  };
  return [
    scenario.components.map((_, place) => component(control, scenario, place, redraw)),
    h(".row", button("Add a component", add)),
    card(
      "Shared visits",
      fields(
        control.number("inspection_cost", "Cost of an inspection", {
          unit: unit.cost,
          placeholder: "0",
          hint: "Of the whole system.",
        }),
        control.number("lead_time", "Lead time", {
          unit: unit.time,
          placeholder: "0",
          hint: "From a failure to the crew's visit.",
        }),
      ),
      optionalPart(
        scenario,
        "sudden_failures",
        "Another part fails suddenly, without wear",
        {},
        redraw,
      ),
      scenario.sudden_failures &&
        fields(
          control.number("sudden_failures.rate", "Its failure rate", { unit: unit.perTime }),
          control.number("sudden_failures.cost", "Cost of replacing it", {
            unit: unit.cost,
            placeholder: "0",
          }),
          control.number("sudden_failures.downtime_cost_rate", "Cost while it is failed", {
            unit: unit.costRate,
            placeholder: "0",
          }),
        ),
    ),
  ];
}
