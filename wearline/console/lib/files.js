// Choosing, dropping and saving files.

import { button, h } from "./dom.js";

export const HISTORY_TYPES = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.json";

export function fileButton(label, accept, take, kind) {
  const input = h("input", { type: "file", accept, hidden: true });
  input.addEventListener("change", async () => {
    if (input.files.length) await take(input.files[0]);
    input.value = ""; // so that the same file can be chosen again
  });
  return [button(label, () => input.click(), kind), input];
}

export function dropZone(selector, take, ...children) {
  const zone = h(`.drop${selector}`, children);
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("over");
    if (event.dataTransfer.files.length) take(event.dataTransfer.files[0]);
  });
  return zone;
}

export async function bytesOf(file) {
  if (file.size > 50 * 2 ** 20) {
    throw new Error("A file may hold 50 MB. Send fewer assets or fewer columns.");
  }
  return file.arrayBuffer().catch(() => {
    throw new Error("The file cannot be opened. Choose a file, not a folder.");
  });
}

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
