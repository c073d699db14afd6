// The chosen policy in pictures.

import { actionMap, usesRepairs } from "../charts/actions.js";
import { simulatedLife } from "../charts/life.js";
import { post } from "../lib/api.js";
import { button, card, h } from "../lib/dom.js";
import { bind, fields } from "../lib/form.js";
import { round } from "../lib/format.js";
import { slot, warnings } from "../lib/messages.js";
import { isSystem, newLevel, partsOf } from "../lib/scenario.js";
import { familyName } from "../lib/words.js";
import { sensitivity } from "./sensitivity.js";

const LIVES = 4;

function lifeCard(scenario, policy) {
  const lives = partsOf(scenario).map(
    ({ indicator, degradation }) =>
      Math.abs(indicator.failure_level - newLevel(indicator)) / degradation.mean_rate,
  );
  const horizon = round(LIVES * Math.min(Math.max(...lives), 5 * Math.min(...lives)), 2);
  const place = slot("Simulating");
  let seed = 0;
  const draw = () =>
    place.load(async () => {
      const path = await post("simulate", { scenario, policy, horizon, seed: ++seed });
      return [warnings(path.warnings), simulatedLife(path, scenario)];
    });
  draw();
  return card(
    null,
    h(".row.apart", h("h2", "A simulated life"), button("Draw another", draw)),
    place,
  );
}

function mapCard(scenario, policy) {
  const view = {
    occasion: "inspection",
    across: 0,
    up: isSystem(scenario) && scenario.components.length > 1 ? 1 : 0,
  };
  const place = slot("Deciding for every state");
  const draw = () => place.load(() => actionMap(scenario, policy, { ...view }));
  const control = bind(view, "map.");
  const parts = partsOf(scenario).map((part, at) => [at, part.name]);
  const occasions = [
    ["inspection", "At an inspection"],
    ["maintenance", "When maintenance begins"],
  ];
  const occasion =
    usesRepairs(scenario, policy) &&
    control.select("occasion", "Occasion", occasions, { then: draw });
  draw();
  return card(
    null,
    h(".row.apart.inline", h("h2", "Map of actions"), occasion),
    parts.length > 2 && [
      fields(
        control.select("across", "Across", parts, { then: draw }),
        control.select("up", "Upward", parts, { then: draw }),
      ),
      h("p.hint", "The other components are taken as new."),
    ],
    place,
    (policy.family === "half_life" || scenario.degradation?.rate_spread > 0) &&
      h("p.hint", "For a typical asset. Each asset's earlier readings change its own steps."),
  );
}

/** Without `href` the policy cannot be saved. */
export const chosenBar = ({ family, evaluation }, href) =>
  h(
    ".chosen",
    h("", h("h2", familyName(family)), h("p", evaluation.description)),
    href && h("a.button.primary", { href }, "Use this policy"),
  );

export function policyDetails({ family, policy, evaluation, warnings: own }, request, id) {
  const { scenario } = request;
  return [
    warnings(own, evaluation.warnings),
    h(".halves.wide", lifeCard(scenario, policy), mapCard(scenario, policy)),
    sensitivity(family, request, id),
  ];
}
