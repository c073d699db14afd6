// A file's first rows, under the role that each column was given.

import { h } from "../lib/dom.js";

/** @import { Api, ReadOptions } from "../lib/types.js" */
/** @typedef {Api<"Preview">} Preview */
/** @typedef {Preview["columns"][number]} Column */

const ROWS = 5;
const FURTHER = "+";

/** @type {Record<string, string>} */
const ROLES = {
  asset: "Asset",
  time: "Date or meter",
  level: "Measured level",
  event: "Repair or replacement",
  new_level: "Level when new",
  failure_level: "Failure level",
  point: "Measuring point",
};

/**
 * The roles that several columns can share.
 * @type {Record<string, string>}
 */
const SHARED_ROLES = {
  asset: "Also part of the asset's name",
  level: "A further measured level",
  time: "A further asset's times",
};

const NEEDED_ROLES = ["time", "level"];

/** @param {string} role */
const roleName = (role) =>
  ROLES[role] ?? role[0].toUpperCase() + role.slice(1).replaceAll("_", " ");

/**
 * Puts a choice into the options.
 * @param {Preview} preview
 * @param {ReadOptions} options
 * @param {Column} column
 * @param {string} choice A role, a role after `FURTHER`, or nothing.
 */
function assign(preview, options, column, choice) {
  /** @param {string} role */
  const others = (role) =>
    preview.columns.filter((other) => other !== column && other.role === role);
  /** @param {Column[]} columns */
  const joined = (columns) => [...new Set(columns.map(({ value }) => value))].join("+");
  for (const option of Object.values(preview.options)) {
    if (options[option] === column.value) delete options[option];
  }
  if (column.role && column.option) {
    const none = NEEDED_ROLES.includes(column.role) ? undefined : "none";
    options[column.option] = joined(others(column.role)) || none;
  }
  if (!choice) return;
  const role = choice.replace(FURTHER, "");
  const sharing = choice.startsWith(FURTHER) ? others(role) : [];
  const columns = preview.columns.filter((each) => each === column || sharing.includes(each));
  options[preview.options[role]] = joined(columns);
}

/**
 * @param {Preview} preview
 * @param {Column} column
 * @returns {[value: string, text: string, disabled?: boolean][]}
 */
function choicesFor(preview, column) {
  const { role, option } = column;
  /** @param {string} wanted */
  const elsewhere = (wanted) =>
    preview.columns.some((other) => other !== column && other.role === wanted);
  const isNeeded = Boolean(role && (!option || (NEEDED_ROLES.includes(role) && !elsewhere(role))));
  const roles = [...Object.keys(preview.options), ...(role && !option ? [role] : [])];
  const shared = Object.keys(SHARED_ROLES).filter((each) => each !== role && elsewhere(each));
  /** @type {(value: string, text: string) => [string, string]} */
  const pair = (value, text) => [value, text];
  return [
    ["", "Not used", isNeeded],
    ...roles.map((each) => pair(each, roleName(each))),
    ...shared.map((each) => pair(FURTHER + each, SHARED_ROLES[each])),
  ];
}

/**
 * @param {Preview} preview
 * @param {ReadOptions} options Changed in place.
 * @param {() => void} changed
 */
export function columnRoles(preview, options, changed) {
  const rows = preview.rows.slice(0, ROWS);
  const columns = preview.columns.map((column, place) => {
    const select = h(
      "select",
      {
        name: `column-${place}`,
        "aria-label": `Role of ${column.heading}`,
        onchange(/** @type {Event} */ event) {
          event.stopPropagation();
          assign(preview, options, column, select.value);
          changed();
        },
      },
      choicesFor(preview, column).map(([value, text, disabled]) =>
        h("option", { value, disabled, selected: value === (column.role ?? "") }, text),
      ),
    );
    return h(
      column.role ? ".column.used" : ".column",
      { role: "group", "aria-label": column.heading },
      h(".control", select),
      h("strong", { title: column.heading }, column.heading),
      h(
        "ul",
        rows.map(({ cells }) => h("li", cells[place])),
      ),
    );
  });
  return columns.length > 0 && h(".columns", columns);
}
