// Notes, warnings, failures and waiting.

import { button, fill, h } from "./dom.js";
import { fieldName, plain } from "./words.js";

const LABELS = { info: "Note", warning: "Warning", problem: "Error", done: "Done" };
const SIGNS = { info: "i", warning: "!", problem: "×", done: "✓" };

export const note = (kind, ...content) =>
  h(
    `.note.${kind}`,
    { role: kind === "problem" ? "alert" : kind === "done" ? "status" : null },
    h("span.sign", { role: "img", "aria-label": LABELS[kind] }, SIGNS[kind]),
    h("", content),
  );

/** All of them in one note, or nothing. */
export function warnings(...lists) {
  const texts = [...new Set(lists.flat().map((warning) => plain(warning.message)))];
  if (texts.length < 2) return texts.map((text) => note("warning", text));
  return note(
    "warning",
    h(
      "ul",
      texts.map((text) => h("li", text)),
    ),
  );
}

/** `exact` gives the fields' paths, for faults in a file that the user must edit. */
export function failure(error, retry, exact = false) {
  if (error instanceof TypeError) console.error(error); // a fault of the console's own
  const lines = error.errors?.length
    ? error.errors.map(({ field, message }) => {
        const name = exact ? field : fieldName(field);
        return (name && field !== "body" ? `${name}: ` : "") + plain(message);
      })
    : [plain(error.message)];
  return note(
    "problem",
    lines.map((line) => h("p", line)),
    retry && button("Try again", retry, "link"),
  );
}

let announced = null;

/** Keeps notes for the next screen, which shows them once. */
export const announce = (...notes) => void (announced = notes);

export function takeAnnouncement() {
  const notes = announced;
  announced = null;
  return notes;
}

export const busy = (text) => h(".busy", { role: "status" }, h("span.spinner"), text);

/** An element whose `load(build)` shows what an async function builds, or why it could not. */
export function slot(waiting) {
  const element = h(".stack.slot");
  let latest = 0;
  element.load = async (build) => {
    const turn = ++latest;
    const isLatest = () => turn === latest;
    if (!element.hasChildNodes()) fill(element, busy(waiting));
    else element.setAttribute("aria-busy", "true");
    let content;
    try {
      content = await build(isLatest);
    } catch (error) {
      content = failure(error, () => element.load(build));
    }
    if (!isLatest()) return;
    element.removeAttribute("aria-busy");
    fill(element, content);
  };
  return element;
}

export function loading(waiting, build) {
  const element = slot(waiting);
  element.load(build);
  return element;
}
