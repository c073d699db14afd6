// How a history file is read: the settings, and the service's questions about an ambiguous file.

import { button, h } from "../lib/dom.js";
import { bind, fields } from "../lib/form.js";
import { note } from "../lib/messages.js";
import { plain } from "../lib/words.js";

const QUESTIONS = {
  asset_column: "Which column names the asset?",
  time_column: "Which column holds the date or the meter value?",
  level_column: "Which column holds the measured level?",
  event_column: "Which column marks repairs and replacements?",
  day_first: "In which order are the dates written?",
  decimal: "Which mark separates the decimals?",
  sheet: "Which sheet holds the readings?",
  component: "Which component should be fitted?",
  encoding: "In which character set was the file saved?",
  time_unit: "In which unit should time be counted?",
};

const ANSWERS = {
  day_first: { true: "Day first: 03/01 is 3 January", false: "Month first: 03/01 is 1 March" },
  decimal: { point: "Point, as in 12.7", comma: "Comma, as in 12,7" },
};

export const READ_OPTIONS = [
  ...["asset", "time", "level", "event"].map((role) => `${role}_column`),
  ...["day_first", "decimal", "sheet", "encoding"],
];

function answerText(field, choice) {
  if (choice === "none" && field.endsWith("_column")) return "None of them";
  if (choice === "all" && field === "component") return "All together";
  return ANSWERS[field]?.[choice] ?? choice;
}

/** The question that an error asks, or null. `answer(field, choice)` is called with the reply. */
export function question(error, answer) {
  const { field, message, choices } = error?.errors?.[0] ?? {};
  if (!choices?.length) return null;
  const cause = plain(message.replace(/ Set [a-z_]+( to .*|\.)$/s, ""));
  const title = QUESTIONS[field] ?? "Which one is meant?";
  const replies = choices.map((choice) =>
    button(answerText(field, choice), () => answer(field, choice)),
  );
  return note(
    "info",
    h("h2", title),
    h("p", cause),
    h(".row", { role: "group", "aria-label": title }, replies),
  );
}

/** With the file's `headings` the columns are chosen from a list; `used` has the present ones. */
export function fileOptions(options, headings = [], used = {}) {
  const control = bind(options);
  const column = (role, label, optional) => {
    const path = `${role}_column`;
    if (!headings.length) return control.text(path, label, { placeholder: "Automatic" });
    const automatic = used[role] && !options[path] ? `Automatic: ${used[role]}` : "Automatic";
    const names = new Set([...headings, options[path] ?? "none"]);
    names.delete("none");
    const choices = [[undefined, automatic], ...[...names].map((name) => [name, name])];
    return control.select(path, label, optional ? [...choices, ["none", "None"]] : choices);
  };
  const either = (path, label) =>
    control.select(path, label, [[undefined, "Automatic"], ...Object.entries(ANSWERS[path])]);
  return fields(
    column("asset", "Asset column", true),
    column("time", "Time column"),
    column("level", "Level column"),
    column("event", "Event column", true),
    either("day_first", "Date order"),
    either("decimal", "Decimal mark"),
    control.text("sheet", "Sheet", { placeholder: "Automatic" }),
    options.component && control.text("component", "Component"),
    options.encoding && control.text("encoding", "Character set"),
  );
}
