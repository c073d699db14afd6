// Building elements. Strings always become text nodes, so users' text can never be markup.

const PROPERTIES = new Set(["value", "checked", "disabled", "hidden", "open", "selected"]);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `h("p.hint", {id: "x"}, "text", [more])`. Attributes are optional; falsy children drop out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  if (classes.length) element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  element.append(...present(children));
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (PROPERTIES.has(name)) element[name] = value;
    else element.setAttribute(name, value);
  }
  return element;
}

/** Replaces the content, and gives the focus back to the control of the same name. */
export function fill(parent, ...children) {
  const name = parent.contains(document.activeElement) && document.activeElement.name;
  parent.replaceChildren(...present(children));
  if (name) parent.querySelector(`[name="${CSS.escape(name)}"]`)?.focus({ preventScroll: true });
  return parent;
}

let count = 0;
export const newId = () => `id-${++count}`;

export function go(address) {
  if (location.hash === address) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = address;
}

export const button = (label, onclick, kind = "") =>
  h(`button${kind && `.${kind}`}`, { type: "button", name: label, onclick }, label);

export const heading = (title, lead, ...tools) =>
  h(
    "header.heading",
    h("", h("h1", { tabindex: -1 }, title), lead && h("p.lead", lead)),
    tools.length > 0 && h(".row", tools),
  );

export const card = (title, ...children) => h("section.card", title && h("h2", title), children);

export const fold = (title, open, ...children) =>
  h("details", { open: Boolean(open) }, h("summary", title), h(".stack", children));

export const empty = (title, text, ...actions) =>
  h(".empty", h("h2", title), h("p", text), actions.length > 0 && h(".row", actions));

/** Figures as [label, value, remark]. */
export const figures = (...items) =>
  h(
    "dl.figures",
    items
      .filter(Boolean)
      .map(([label, value, remark]) =>
        h("", h("dt", label), h("dd", value, remark && h("small", remark))),
      ),
  );

/** A column whose heading starts with # holds numbers. A heading that sorts is
 * {text, sorted, onclick}. */
export function table(headings, rows) {
  const texts = headings.map((heading) => heading.text ?? heading);
  const labels = texts.map((text) => text.replace(/^#/, ""));
  const cell = (tag, place) => (texts[place].startsWith("#") ? `${tag}.number` : tag);
  const head = headings.map(({ sorted, onclick }, at) =>
    h(
      cell("th", at),
      { scope: "col", "aria-sort": sorted },
      onclick ? button(labels[at], onclick, "sort") : labels[at],
    ),
  );
  const body = rows.map((row) =>
    h(
      "tr",
      row.map((content, at) => h(cell("td", at), { "data-label": labels[at] }, content)),
    ),
  );
  return h(".scroll", h("table", h("thead", h("tr", head)), h("tbody", body)));
}
