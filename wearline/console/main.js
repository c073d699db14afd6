// Starts the console, and shows the screen that the address names.

import { call } from "./lib/api.js";
import { confirm } from "./lib/dialog.js";
import { fill } from "./lib/dom.js";
import { offerKeyButton } from "./lib/key.js";
import { failure, note } from "./lib/messages.js";
import { forgetWork, whenUnsaved } from "./lib/state.js";
import { assetScreen } from "./screens/asset.js";
import { compareScreen } from "./screens/compare.js";
import { costsScreen } from "./screens/costs.js";
import { decideScreen } from "./screens/decide.js";
import { fitScreen } from "./screens/fit.js";
import { fleetScreen } from "./screens/fleet.js";

const SCREENS = new Map([
  ["fit", fitScreen],
  ["costs", costsScreen],
  ["compare", compareScreen],
  ["decide", decideScreen],
  ["fleet", fleetScreen],
]);

const main = document.querySelector("main");
const banner = document.querySelector("#banner");

function show() {
  const [, asked, ...rest] = location.hash.split("/");
  const step = SCREENS.has(asked) ? asked : "fit";
  for (const link of document.querySelectorAll("nav a")) {
    link.setAttribute("aria-current", link.hash === `#/${step}` ? "step" : "false");
  }
  try {
    const asset = step === "fleet" && decodeURIComponent(rest.join("/"));
    fill(main, asset ? assetScreen(asset) : SCREENS.get(step)());
  } catch (error) {
    console.error(error);
    fill(main, failure(new Error("This page cannot be shown. Check its address, or start over.")));
  }
  document.title = `${main.querySelector("h1")?.textContent ?? "Error"} · Wearline`;
}

/** A first start compiles the engine, and requests wait for that. Say why they take long. */
async function awaitService() {
  try {
    await call("GET", "ready");
  } catch (error) {
    fill(banner, note("warning", error.message));
    setTimeout(awaitService, 3000);
    return;
  }
  fill(banner);
  // Asks for a key, if one is needed. The screens report whatever else goes wrong.
  call("GET", "plans", { query: { limit: 1 } }).catch(() => {});
}

addEventListener("hashchange", () => {
  show();
  scrollTo(0, 0);
  main.querySelector("h1")?.focus({ preventScroll: true });
});

// A file that misses its drop zone would otherwise replace the page.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());

document.querySelector("#reset").addEventListener("click", async () => {
  const text =
    "This clears the file, the scenario and the comparison from this browser. " +
    "Saved plans and assets stay.";
  if (!(await confirm("Start over?", text, "Clear my work"))) return;
  await forgetWork();
  history.replaceState(null, "", "#/fit");
  location.reload();
});

whenUnsaved(() => {
  const text = "This browser cannot keep your work. Save the scenario before you close the page.";
  fill(banner, note("warning", text));
});
offerKeyButton(document.querySelector("#key"));
show();
awaitService();
