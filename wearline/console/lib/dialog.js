// Modal dialogs.

import { button, h, newId } from "./dom.js";

/** `build(close)` gives the content. Resolves with what `close` is given; undefined on Escape. */
export function dialog(title, build, kind = "") {
  return new Promise((resolve) => {
    const id = newId();
    const element = h(`dialog${kind && `.${kind}`}`, { "aria-labelledby": id });
    let answer;
    const close = (value) => {
      answer = value;
      element.close();
    };
    element.append(h(".stack", h("h2", { id }, title), build(close)));
    element.addEventListener("close", () => {
      element.remove();
      resolve(answer);
    });
    document.body.append(element);
    element.showModal();
  });
}

export const confirm = (title, text, yes, no = "Cancel") =>
  dialog(title, (close) => [
    h("p", text),
    h(
      ".row.end",
      button(no, () => close(false)),
      button(yes, () => close(true), "primary"),
    ),
  ]);
