// Controls that edit an object in place, so that whatever they do not show is kept as it is.
// Each is named by the API's dotted path, by which the API's errors find it.

import { Problem } from "./api.js";
import { fill, h, newId } from "./dom.js";
import { round } from "./format.js";
import { failure } from "./messages.js";
import { save } from "./state.js";
import { plain } from "./words.js";

export const isObject = (value) => typeof value === "object" && value !== null;

export const valueAt = (root, path) => path.split(".").reduce((part, key) => part?.[key], root);

/** undefined removes the field. */
export function setAt(root, path, value) {
  const keys = path.split(".");
  const last = keys.pop();
  const holder = keys.reduce(
    (part, key) => (isObject(part[key]) ? part[key] : (part[key] = {})),
    root,
  );
  if (value === undefined && !Array.isArray(holder)) delete holder[last];
  else holder[last] = value ?? null;
}

/** What is no plain number goes to the service as typed, which says what is wrong with it. */
function readNumber(text, scale) {
  const bare = text.replace(/\s(?=\d{3}(\D|$))/g, "").replace("−", "-");
  const value = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(bare) ? Number(bare) : NaN;
  if (!Number.isFinite(value)) return text;
  return scale ? round(value / scale, 15) : value;
}

const unitTexts = new WeakMap();

function labelled(label, control, { unit, hint, wide }) {
  const id = newId();
  control.id = id;
  control.setAttribute("aria-describedby", `${id}-unit ${id}-hint ${id}-error`);
  const suffix = h("span.unit", { id: `${id}-unit` }, typeof unit === "function" ? unit() : unit);
  if (typeof unit === "function") unitTexts.set(suffix, unit);
  return h(
    wide ? ".field.wide" : ".field",
    h("label", { for: id }, label),
    h(".control", control, suffix),
    h("p.error", { id: `${id}-error` }),
    hint && h("p.hint", { id: `${id}-hint` }, hint),
  );
}

/** Brings up to date the units that were given as functions. */
export function refreshUnits(container) {
  for (const suffix of container.querySelectorAll(".unit")) {
    if (unitTexts.has(suffix)) suffix.textContent = unitTexts.get(suffix)() ?? "";
  }
}

/** Makers of controls for `root`. Options: unit, hint, placeholder, wide, get, set and then. */
export function bind(root, prefix = "") {
  const read = (path, options) => (options.get ? options.get() : valueAt(root, path));
  const write = (path, options, value) => {
    if (options.set) options.set(value);
    else setAt(root, path, value);
    options.then?.(value);
    save();
  };

  function input(path, label, options, shown, parse, attributes) {
    const control = h("input", {
      name: prefix + path,
      value: shown ?? "",
      placeholder: options.placeholder,
      autocomplete: "off",
      oninput: () =>
        write(path, options, control.value.trim() ? parse(control.value.trim()) : undefined),
      ...attributes,
    });
    return labelled(label, control, options);
  }

  return {
    /** `scale: 100` shows a share as a percentage. */
    number(path, label, options = {}) {
      const [value, { scale, digits = 15 }] = [read(path, options), options];
      const shown = scale && typeof value === "number" ? round(value * scale, digits) : value;
      return input(path, label, options, shown, (text) => readNumber(text, scale), {
        inputmode: "decimal",
      });
    },

    text(path, label, options = {}) {
      const list = options.suggestions && newId();
      const attributes = {
        type: options.type,
        step: options.type === "datetime-local" ? 1 : null,
        list,
      };
      const field = input(path, label, options, read(path, options), String, attributes);
      if (list)
        field.append(
          h(
            "datalist",
            { id: list },
            options.suggestions.map((value) => h("option", { value })),
          ),
        );
      return field;
    },

    /** `choices` are [value, text]. The first stands for a missing value. */
    select(path, label, choices, options = {}) {
      const present = read(path, options);
      const control = h(
        "select",
        {
          name: prefix + path,
          onchange: () => write(path, options, choices[control.selectedIndex][0]),
        },
        choices.map(([value, text]) => h("option", { selected: value === present }, text)),
      );
      return labelled(label, control, options);
    },

    radios(path, label, choices, options = {}) {
      const id = newId();
      const radio = ([value, text]) =>
        h(
          "label.check",
          h("input", {
            type: "radio",
            name: prefix + path,
            checked: value === read(path, options),
            "aria-describedby": id,
            onchange: () => write(path, options, value),
          }),
          text,
        );
      return h("fieldset.field", h("legend", label), choices.map(radio), h("p.error", { id }));
    },

    check(path, label, options = {}) {
      const control = h("input", {
        type: "checkbox",
        name: prefix + path,
        checked: Boolean(read(path, options)),
        onchange: () => write(path, options, control.checked || undefined),
      });
      return h("label.check", control, label);
    },
  };
}

export const fields = (...children) => h(".fields", children);

/** The control for a path: its own, or else the first one inside it. */
export function controlFor(container, path) {
  const controls = [...container.querySelectorAll(".field [name]")];
  const named = (name) => controls.find((control) => control.name === name);
  return (
    named(path) ??
    named(path.replace(/\.base$/, "")) ??
    controls.find((control) => control.name.startsWith(`${path}.`))
  );
}

/** Puts each error beside its field, and returns a note with the rest, if there are any. */
export function showErrors(container, error, { focus = true } = {}) {
  for (const control of container.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.closest(".field").querySelector(".error").textContent = "";
  }
  if (!error) return null;
  if (!error.errors?.length) return failure(error);
  const rest = error.errors.filter(({ field, message }) => {
    const control = controlFor(container, field);
    if (!control) return true;
    control.setAttribute("aria-invalid", "true");
    control.closest(".field").querySelector(".error").textContent = plain(message);
    control.closest("details")?.setAttribute("open", "");
    return false;
  });
  if (focus) container.querySelector("[aria-invalid]")?.focus();
  return rest.length ? failure(new Problem(error.status, error.message, rest)) : null;
}

/** A form that runs `action` once at a time. It shows what that returns, or its errors. */
export function form(action, ...children) {
  const outcome = h(".stack.outcome");
  const element = h("form.stack", { novalidate: "" }, children, outcome);
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.hasAttribute("aria-busy")) return;
    element.setAttribute("aria-busy", "true");
    fill(outcome, showErrors(element, null));
    try {
      fill(outcome, await action());
    } catch (error) {
      fill(outcome, showErrors(element, error));
      if (!element.querySelector("[aria-invalid]")) outcome.scrollIntoView({ block: "nearest" });
    }
    element.removeAttribute("aria-busy");
  });
  return element;
}

/** For a form whose button leads elsewhere: Enter in a field only commits that field. */
export function enterCommits(element) {
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input")) return;
    event.preventDefault();
    event.target.blur();
    event.target.focus();
  });
}

export const submit = (label, ...others) =>
  h(".row", h("button.primary", { name: label }, label), others);
