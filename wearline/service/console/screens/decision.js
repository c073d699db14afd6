// A decision: the action, its date, its reason and its risk.

import { figures, h, table } from "../lib/dom.js";
import { daysIn, duration, fromNow, inYears, moment, percent } from "../lib/format.js";
import { warnings } from "../lib/messages.js";
import { ACTIONS, plain } from "../lib/words.js";

const PART_ACTIONS = { inspect: "Leave in place", wait: "Wait for the crew", replace: "Replace now" };

export const actionBadge = ({ action, corrective }) =>
  h(`span.badge.${corrective ? "failed" : action}`, corrective ? "Failed: replace" : ACTIONS[action]);

/** With the time of day, where the step follows the reading closely. */
export function dueText({ due_at: at, due_meter: meter }, delayInDays, unit) {
  if (at) return moment(at, unit, delayInDays > 0 && delayInDays < 7);
  return meter == null ? null : moment(meter, unit);
}

const componentTable = ({ components, replace_sudden_part: sudden }, unit) =>
  table(
    ["Component", "Action", "#Chance of failing first", "#Mean remaining life"],
    [
      ...components.map((part) => [
        part.name,
        PART_ACTIONS[part.action] + (part.corrective ? " (failed)" : ""),
        part.failure_probability === null || part.corrective ? "–" : percent(part.failure_probability),
        part.rul ? duration(part.rul.mean, unit) : "–",
      ]),
      ...(sudden ? [["The part that does not wear", PART_ACTIONS.replace, "–", "–"]] : []),
    ],
  );

export function decisionView(decision, unit) {
  const { action, corrective, delay, rul, due_at: at } = decision;
  const due = dueText(decision, delay * daysIn(unit), unit);
  const monitoring = action === "inspect" && !delay;
  return [
    h(`.verdict.${corrective ? "failed" : action}`, h("h2", decision.summary), h("p", plain(decision.reason))),
    figures(
      due && !monitoring && ["Due", due, at && fromNow(at)],
      delay > 0 && !corrective && ["Chance of failing first", percent(decision.failure_probability)],
      !corrective && ["Mean remaining life", duration(rul.mean, unit), [inYears(rul.mean, unit), `standard deviation ${duration(rul.std, unit, 2)}`].filter(Boolean).join(", ")],
    ),
    decision.components && componentTable(decision, unit),
    warnings(decision.warnings),
  ];
}
