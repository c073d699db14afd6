// A decision: the action, its date, its reason and its risk.

import { figures, h, table } from "../lib/dom.js";
import { daysIn, fromNow, moment } from "../lib/format.js";
import { warnings } from "../lib/messages.js";
import { chance, period, spoken } from "../lib/speech.js";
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

export const actionBadge = ({
  action,
  corrective,
  expected_work: work = /** @type {string | null} */ (null),
}) =>
  h(
    `span.badge.${corrective ? "failed" : action}`,
    corrective
      ? "Failed: replace"
      : action === "wait" && work
        ? `Planned ${work === "repair" ? "repair" : "replacement"}`
        : ACTIONS[action],
  );

const isNear = (time) => Math.abs(new Date(time) - Date.now()) < 7 * 864e5;

/** With the time of day, where the step follows the reading closely. */
export function dueText({ due_at: at, due_meter: meter }, delayInDays, unit) {
  if (at) return moment(at, unit, delayInDays > 0 && delayInDays < 7 && isNear(at));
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
          : chance(part.failure_probability),
        part.rul ? period(part.rul.mean, unit) : "–",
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

export function decisionView(decision, unit, title = spoken(decision, unit), riskNow = null) {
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
          "Risk by then",
          chance(decision.failure_probability),
          passed ? "higher by now" : "of failing first",
        ],
      !corrective && riskNow !== null && ["Risk today", chance(riskNow), "of having failed by now"],
      !corrective && [
        "Life left at the reading",
        `about ${period(rul.median, unit)}`,
        rul.high && `likely ${period(rul.low, unit)} to ${period(rul.high, unit)}`,
      ],
    ),
    decision.components && componentTable(decision, unit),
    warnings(decision.warnings),
  ];
}
