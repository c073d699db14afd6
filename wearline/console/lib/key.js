// The API key. It lasts as long as the tab, unless the user asks to have it remembered.

import { dialog } from "./dialog.js";
import { button, go, h } from "./dom.js";

const NAME = "wearline.key";

let key = null;
let asking = null;
let keyButton = null;

try {
  key = sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME);
} catch {
  // Without storage the key lasts until the page is left.
}

export const currentKey = () => key;

function keep(value, remember) {
  key = value;
  try {
    for (const storage of [sessionStorage, localStorage]) storage.removeItem(NAME);
    if (value) (remember ? localStorage : sessionStorage).setItem(NAME, value);
  } catch {
    // As above.
  }
}

function keyForm(refused, close) {
  const input = h("input", {
    type: "password",
    required: "",
    pattern: "[ -~]+",
    title: "A key has only plain letters, digits and punctuation.",
    autocomplete: "off",
  });
  const remember = h("input", { type: "checkbox" });
  const finish = (value) => {
    keep(value, remember.checked);
    close(true);
  };
  const onsubmit = (event) => {
    event.preventDefault();
    finish(input.value.trim());
  };
  return h(
    "form.stack",
    { onsubmit },
    h("p", "This service needs a key. Whoever runs it can give you one."),
    h("label.field", h("span", "Key"), h(".control", input)),
    refused && h("p.error", { role: "alert" }, "The service does not know that key."),
    h("label.check", remember, "Remember it on this device"),
    h(
      ".row.end",
      key && button("Forget my key", () => finish(null)),
      button("Cancel", () => close(false)),
      h("button.primary", "Use this key"),
    ),
  );
}

/** Resolves with whether the key changed. Requests that are refused together share one prompt. */
export function askForKey(refused) {
  keyButton.hidden = false;
  if (refused) keep(null);
  asking ??= dialog("Enter an API key", (close) => keyForm(refused, close), "key").finally(() => {
    asking = null;
  });
  return asking;
}

export function offerKeyButton(element) {
  keyButton = element;
  keyButton.hidden = !key;
  keyButton.addEventListener("click", async () => {
    if (await askForKey(false)) go(location.hash || "#/");
  });
}
