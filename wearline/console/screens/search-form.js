// What a comparison is asked: today's practice, the goal and its limits.

import { fill, fold, h } from "../lib/dom.js";
import { bind, fields } from "../lib/form.js";
import { isSystem, partsOf } from "../lib/scenario.js";
import { longTime } from "../lib/speech.js";
import { state } from "../lib/state.js";
import { FAMILIES } from "../lib/words.js";
import { longestInterval } from "./costs-questions.js";
import { unitsOf } from "./wear-fields.js";

const PRACTICES = {
  run_to_failure: "Run until it fails",
  time_based: "Replace at a fixed interval",
  periodic: "Inspect, and replace at a level",
  half_life: "Inspect at half the remaining life",
  fixed_threshold: "Inspect, then repair or replace",
  continuous: "Monitor with an alarm",
  opportunistic: "Inspect, and replace at levels",
};

const familiesFor = (scenario) =>
  isSystem(scenario)
    ? ["opportunistic", "run_to_failure"]
    : Object.keys(FAMILIES).filter((family) => family !== "opportunistic");

function practiceFields(control, scenario) {
  const unit = unitsOf(scenario);
  const time = (name, label, options) =>
    control.number(`current_policy.${name}`, label, { ...longTime(scenario), ...options });
  const level = (name, label, hint) =>
    control.number(`current_policy.${name}`, label, { unit: unit.level, hint });
  const interval = time("inspection_interval", "Inspect every");
  switch (state.search.current_policy?.family) {
    case "time_based":
      return time("replacement_interval", "Replace every");
    case "periodic":
      return [interval, level("replacement_level", "Replace at")];
    case "half_life":
      return [
        time("planning_horizon", "Replace once the life left is under"),
        time("longest_interval", "Inspect at least every", { placeholder: "No limit" }),
      ];
    case "continuous":
      return level("alarm_level", "Alarm at");
    case "fixed_threshold":
      return [
        interval,
        level("planning_level", "Plan the work at"),
        time("wait", "Then wait"),
        scenario.repair &&
          level(
            "repair_limit_level",
            "Replace if the last repair left",
            "Or worse. Otherwise repair.",
          ),
      ];
    case "opportunistic":
      return [
        interval,
        partsOf(scenario).map((part, at) =>
          control.number(`current_policy.replacement_levels.${at}`, `Replace ${part.name} at`, {
            unit: part.indicator?.unit,
          }),
        ),
      ];
    default:
      return null;
  }
}

function practice(control, scenario) {
  const element = h(".fields");
  const present = state.search.current_policy?.family;
  const offered = Object.keys(PRACTICES).filter((family) => familiesFor(scenario).includes(family));
  const choices = [
    [undefined, "Not stated"],
    ...offered.map((family) => [family, PRACTICES[family]]),
    ...(present && !offered.includes(present)
      ? [[present, `${FAMILIES[present] ?? present}, as loaded`]]
      : []),
  ];
  const byFamily = { [present]: state.search.current_policy };
  const set = (family) => {
    byFamily[family] ??= family && {
      family,
      ...(family === "half_life" && { longest_interval: state.search.constraints?.max_interval }),
      ...(family === "opportunistic" && { replacement_levels: [] }),
    };
    state.search.current_policy = byFamily[family];
  };
  const draw = () =>
    fill(
      element,
      control.select("current_policy.family", "What you do today", choices, {
        set,
        then: draw,
        wide: true,
        hint: "Savings are measured against this.",
      }),
      practiceFields(control, scenario),
    );
  return draw();
}

function familyChecks(control, scenario) {
  const all = familiesFor(scenario);
  const chosen = () => state.search.families ?? all;
  const check = (family) =>
    control.check(`families.${family}`, FAMILIES[family], {
      get: () => chosen().includes(family),
      set(wanted) {
        const families = all.filter((other) =>
          other === family ? wanted : chosen().includes(other),
        );
        state.search.families = families.length === all.length ? undefined : families;
      },
    });
  return h("fieldset", h("legend", "Policies to try"), h(".row", all.map(check)));
}

export function searchForm(scenario) {
  const { search } = state;
  const control = bind(search);
  const unit = unitsOf(scenario);
  const none = { placeholder: "No limit" };
  const share = { ...none, unit: "%", scale: 100 };
  const { current_policy, constraints, ...others } = searchFields();
  const isLimited = Object.keys({ ...constraints, ...others }).some(
    (name) => name !== "max_interval" || isSystem(scenario),
  );
  return [
    practice(control, scenario),
    fold(
      isLimited ? "Goal and limits (in use)" : "Goal and limits",
      false,
      fields(
        control.select("objective", "Goal", [
          [undefined, "Lowest cost"],
          ["availability", "Highest availability"],
        ]),
        control.number("constraints.min_availability", "Availability at least", share),
        control.number("constraints.max_failure_rate", "Failures at most", {
          ...none,
          unit: unit.perTime,
        }),
        isSystem(scenario)
          ? control.number("constraints.max_critical_probability", "All parts failed in at most", {
              ...share,
              hint: "Of the visits with a replacement.",
            })
          : control.number("calendar.step", "Visits on multiples of", {
              ...none,
              unit: unit.time,
              hint: "For the optimal table only.",
            }),
        isSystem(scenario) && longestInterval(scenario),
      ),
      familyChecks(control, scenario),
    ),
  ];
}

/** The request's fields beside the scenario, without those that were emptied again. */
export const searchFields = () =>
  Object.fromEntries(
    Object.entries(state.search).filter(([, value]) => value && JSON.stringify(value) !== "{}"),
  );
