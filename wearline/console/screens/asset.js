// One asset: its present decision and its history.

import { forecastFan } from "../charts/fan.js";
import { historyCharts } from "../charts/history.js";
import { assetPath, call, everything, post, send } from "../lib/api.js";
import { confirm } from "../lib/dialog.js";
import { button, card, empty, fill, go, h, heading, table } from "../lib/dom.js";
import { level, moment } from "../lib/format.js";
import { failure, note, slot } from "../lib/messages.js";
import { address } from "../lib/route.js";
import { partsOf } from "../lib/scenario.js";
import { spoken } from "../lib/speech.js";
import { OF_THE_FIT, plain } from "../lib/words.js";
import {
  changeSetup,
  correctEvent,
  recordMaintenance,
  recordReading,
  voidEvent,
} from "./asset-dialogs.js";
import { assetRates } from "./asset-rates.js";
import { datedSummary, decisionView } from "./decision.js";
import { fleetAddress } from "./fleet.js";
import { planWarnings } from "./plan-parts.js";
import { ownWarnings, planVersion } from "./worklist.js";

const KINDS = { reading: "Reading", repair: "Repair", replace: "Replacement" };
const ROWS = 15;

function levelsOf(event, scenario) {
  const parts = partsOf(scenario);
  if (!parts[0].name) return level(event.level, scenario.indicator);
  return parts
    .filter(({ name }) => event.levels?.[name] != null)
    .map(({ name, indicator }) => h("", `${name}: ${level(event.levels[name], indicator)}`));
}

function eventRow(event, asset, scenario, act) {
  const failed = event.failed === true || event.failed.length > 0 || event.sudden_failure;
  const path = `${assetPath(asset.id)}/history/${event.id}`;
  const toggle = event.voided
    ? button("Restore", () => act(post(`${path}/restore`), "The entry counts again."), "link")
    : button("Void", () => act(voidEvent(path), "The entry no longer counts."), "link");
  const when = moment(event.time, scenario.time_unit);
  const correct =
    !event.voided &&
    button(
      "Correct",
      () => act(correctEvent(asset, event, scenario), "The entry is corrected."),
      "link",
    );
  for (const [place, control] of [correct, toggle].entries()) {
    if (!control) continue;
    control.name = `event-${event.id}-${place}`;
    control.setAttribute(
      "aria-label",
      `${control.textContent} the ${KINDS[event.kind].toLowerCase()} of ${when}`,
    );
  }
  const struck = (content) => (event.voided ? h("s", content) : content);
  return [
    h("span.whole", struck(when)),
    [
      struck(KINDS[event.kind]),
      event.point && h("small", event.point),
      failed && h("small.late", "Failure reported"),
      event.components && h("small", event.components.join(", ")),
    ],
    struck(levelsOf(event, scenario)),
    event.voided
      ? ["Voided", h("small", event.void_reason)]
      : h(
          ".why",
          spoken(event.decision, scenario.time_unit),
          h("small", plain(event.decision.reason)),
          event.decision.warnings
            .filter(({ message }) => !message.startsWith(OF_THE_FIT))
            .map(({ message }) => h("small.late", plain(message))),
        ),
    h(".row.whole", correct, toggle),
  ];
}

function eventTable(events, asset, scenario, act) {
  if (!events.length)
    return empty(
      "No readings yet",
      "Record the first one above, or upload a round on the Fleet page.",
    );
  const element = h(".stack");
  const show = (rows) =>
    fill(
      element,
      table(
        ["When", "Event", "#Level", "Decision at the time", "Change"],
        events
          .slice(-rows)
          .reverse()
          .map((event) => eventRow(event, asset, scenario, act)),
      ),
      events.length > rows &&
        h(
          ".row",
          button("Show earlier entries", () => show(rows + 100)),
        ),
    );
  return card("Entries, newest first", show(ROWS));
}

export function assetScreen(id) {
  const [body, tools, outcome] = [slot("Loading the asset"), h(".row"), h(".stack")];

  /** `change` resolves with the service's answer, or with nothing if the user backed out. */
  async function act(change, message) {
    try {
      const answer = await change;
      if (!answer) return;
      fill(outcome, note("done", message));
      show();
    } catch (error) {
      fill(outcome, failure(error));
    }
  }

  async function remove() {
    if (!(await confirm("Delete this asset?", "It has no entries.", "Delete asset"))) return;
    await send("DELETE", assetPath(id));
    go(fleetAddress());
  }

  async function build() {
    const asset = await call("GET", assetPath(id)).catch((error) =>
      error.status === 404 ? null : Promise.reject(error),
    );
    if (!asset)
      return empty("There is no such asset", "Check its spelling, or add it on the Fleet page.");
    const [plan, events, { items }] = await Promise.all([
      planVersion(asset.decision.plan, asset.decision.plan_version),
      everything(`${assetPath(id)}/history`),
      call("GET", "worklist", { query: { prefix: id, sort: "asset", limit: 1 } }),
    ]);
    const scenario = { ...plan.scenario, indicator: asset.indicator ?? undefined };
    const fan = await forecastFan(asset, plan.scenario).catch((error) => ({ error }));
    const decision = { ...asset.decision, warnings: ownWarnings(asset.decision.warnings, plan) };
    const riskNow = items[0]?.asset === id ? items[0].risk_now : null;
    const [rates, doubts] = [assetRates(asset, scenario), planWarnings(plan)];
    const unit = scenario.time_unit;
    fill(
      tools,
      button(
        "Record a reading",
        () => act(recordReading(asset, scenario), "The reading is recorded."),
        "primary",
      ),
      button("Record maintenance", () =>
        act(recordMaintenance(asset, scenario), "The maintenance is recorded."),
      ),
      button("Settings", () => act(changeSetup(asset, scenario), "The settings are saved.")),
      !events.length && button("Delete", () => act(remove())),
    );
    const basis = [
      "By the plan ",
      h("a", { href: address("plans", asset.plan) }, asset.plan),
      `, version ${decision.plan_version}. Times count from the latest entry: ${moment(asset.state.time, unit)}.`,
      asset.failure_level != null &&
        ` This asset's own failure level is ${level(asset.failure_level, scenario.indicator)}.`,
    ];
    return [
      asset.retired && note("info", "This asset is retired, so it is not on the worklist."),
      card(
        null,
        decisionView(decision, unit, datedSummary(decision, unit), riskNow),
        h("p.hint", basis),
      ),
      card(
        fan?.traces ? "History and forecast" : "History",
        historyCharts(
          asset,
          events.filter((event) => !event.voided),
          scenario,
          fan,
        ),
        fan?.error && failure(fan.error),
        rates,
      ),
      doubts && card("Warnings about its plan", doubts),
      eventTable(events, asset, scenario, act),
    ];
  }

  const show = () => body.load(build);
  show();
  return [
    h("a.back", { href: fleetAddress() }, "← Worklist"),
    heading(id, null, tools),
    outcome,
    body,
  ];
}
