// Starts the console, and shows the screen that the address names.

import { call } from "./lib/api.js";
import { confirm } from "./lib/dialog.js";
import { fill } from "./lib/dom.js";
import { offerKeyButton } from "./lib/key.js";
import { busy, failure, note } from "./lib/messages.js";
import { address, here } from "./lib/route.js";
import { forgetWork, whenUnsaved } from "./lib/state.js";
import { applyScreen } from "./screens/apply.js";
import { assetScreen } from "./screens/asset.js";
import { compareScreen } from "./screens/compare.js";
import { costsScreen } from "./screens/costs.js";
import { decideScreen } from "./screens/decide.js";
import { fitScreen } from "./screens/fit.js";
import { fleetScreen } from "./screens/fleet.js";
import { planScreen } from "./screens/plan.js";
import { plansScreen } from "./screens/plans.js";
import { reportScreen } from "./screens/report.js";

const SCREENS = new Map([
  ["fit", fitScreen],
  ["costs", costsScreen],
  ["compare", compareScreen],
  ["decide", decideScreen],
  ["apply", applyScreen],
  ["fleet", (name) => (name ? assetScreen(name) : fleetScreen())],
  ["plans", (name, query) => (name ? planScreen(name, query) : plansScreen())],
  ["report", reportScreen],
]);

const main = document.querySelector("main");
const banner = document.querySelector("#banner");

/** The fleet is the home page once there are assets. */
async function goHome() {
  const from = location.hash;
  fill(main, busy("Loading"));
  const page = await call("GET", "assets", { query: { limit: 1 } }).catch(() => null);
  if (location.hash === from) location.replace(address(page?.items.length ? "fleet" : "fit"));
}

function show() {
  try {
    const { screen, name, query } = here();
    if (!SCREENS.has(screen)) return void goHome();
    const step = screen === "report" ? "plans" : screen;
    for (const link of document.querySelectorAll("nav a")) {
      link.setAttribute("aria-current", link.hash === `#/${step}` ? "page" : "false");
    }
    fill(main, SCREENS.get(screen)(name, query));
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
  for (const dialog of document.querySelectorAll("dialog:not(.key)")) dialog.close();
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
