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
  new_level_column: "Which column holds each asset's level when new?",
  failure_level_column: "Which column holds each asset's failure level?",
  point_column: "Which column tells the measuring points apart?",
  deltas: "Are the readings levels, or changes since the reading before?",
  day_first: "In which order are the dates written?",
  decimal: "Which mark separates the decimals?",
  sheet: "Which sheet holds the readings?",
  component: "Which component should be fitted?",
  encoding: "In which character set was the file saved?",
  time_unit: "In which unit should time be counted?",
};

const ANSWERS = {
  day_first: { true: "Day first: 03/01 is 3 January", false: "Month first: 03/01 is 1 March" },
  deltas: { false: "Levels", true: "Changes, to be added up" },
  decimal: { point: "Point, as in 12.7", comma: "Comma, as in 12,7" },
};

/** Those of a fit's options that say how the file is read. */
export const readOptions = (options) =>
  Object.fromEntries(
    Object.entries(options).filter(([name]) =>
      /_column$|^(deltas|day_first|decimal|sheet|encoding)$/.test(name),
    ),
  );

function answerText(field, choice) {
  if (choice === "none" && field.endsWith("_column")) return "None of them";
  if (choice === "all" && field === "level_column") return "All of them";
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

export function fileOptions(options) {
  const control = bind(options);
  const either = (path, label) =>
    control.select(path, label, [[undefined, "Automatic"], ...Object.entries(ANSWERS[path])]);
  return fields(
    either("day_first", "Date order"),
    either("decimal", "Decimal mark"),
    either("deltas", "The readings are"),
    control.text("sheet", "Sheet", { placeholder: "Automatic" }),
    options.component && control.text("component", "Component"),
    options.encoding && control.text("encoding", "Character set"),
  );
}
