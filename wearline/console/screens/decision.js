// A decision: the action, its date, its reason and its risk.

import { figures, h, table } from "../lib/dom.js";
import { daysIn, duration, fromNow, inYears, moment, percent } from "../lib/format.js";
import { warnings } from "../lib/messages.js";
import { ACTIONS, plain } from "../lib/words.js";

const PART_ACTIONS = {
  inspect: "Leave in place",
  wait: "Wait for the crew",
  replace: "Replace now",
};

/** What the asset does if no visit is planned for it; otherwise null. */
export function standing({ action, delay, summary }) {
  if (action === "inspect" && delay === 0) return "Monitored";
  return summary === "Run to failure" ? "Runs to failure" : null;
}

export const actionBadge = ({ action, corrective }) =>
  h(
    `span.badge.${corrective ? "failed" : action}`,
    corrective ? "Failed: replace" : ACTIONS[action],
  );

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
        part.failure_probability === null || part.corrective
          ? "–"
          : percent(part.failure_probability),
        part.rul ? duration(part.rul.mean, unit) : "–",
      ]),
      ...(sudden ? [["The part that does not wear", PART_ACTIONS.replace, "–", "–"]] : []),
    ],
  );

/** For a stored decision, whose own summary counts from an entry that may be long past. */
export function datedSummary(decision, unit) {
  const { action, delay, due_at: at, summary } = decision;
  const due =
    delay > 0 &&
    !standing(decision) &&
    !decision.corrective &&
    dueText(decision, delay * daysIn(unit), unit);
  if (!due) return summary;
  if (at && new Date(at) < Date.now()) return `${ACTIONS[action]}: overdue since ${due}`;
  return `${ACTIONS[action]} ${at ? "on" : "at"} ${due}`;
}

export function decisionView(decision, unit, title = decision.summary) {
  const { action, corrective, delay, rul, due_at: at } = decision;
  const due = dueText(decision, delay * daysIn(unit), unit);
  const scheduled = !standing(decision);
  const passed = at && new Date(at) < Date.now();
  return [
    h(`.verdict.${corrective ? "failed" : action}`, h("h2", title), h("p", plain(decision.reason))),
    figures(
      due && scheduled && ["Due", due, at && fromNow(at)],
      delay > 0 &&
        scheduled &&
        !corrective && [
          "Chance of failing first",
          percent(decision.failure_probability),
          passed && "by the due date; higher by now",
        ],
      !corrective && [
        "Mean remaining life",
        duration(rul.mean, unit),
        [inYears(rul.mean, unit), `standard deviation ${duration(rul.std, unit, 2)}`]
          .filter(Boolean)
          .join(", "),
      ],
    ),
    decision.components && componentTable(decision, unit),
    warnings(decision.warnings),
  ];
}
