// One asset: its present decision and its history.

import { historyCharts } from "../charts/history.js";
import { assetPath, call, everything, planPath, post } from "../lib/api.js";
import { button, card, empty, fill, h, heading, table } from "../lib/dom.js";
import { level, moment } from "../lib/format.js";
import { failure, note, slot } from "../lib/messages.js";
import { partsOf } from "../lib/scenario.js";
import { plain } from "../lib/words.js";
import { changeSetup, recordMaintenance, recordReading, voidEvent } from "./asset-dialogs.js";
import { datedSummary, decisionView } from "./decision.js";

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
  toggle.name = `event-${event.id}`;
  toggle.setAttribute(
    "aria-label",
    `${toggle.textContent} the ${KINDS[event.kind].toLowerCase()} of ${when}`,
  );
  const struck = (content) => (event.voided ? h("s", content) : content);
  return [
    h("span.whole", struck(when)),
    [
      struck(KINDS[event.kind]),
      failed && h("small.late", "Failure reported"),
      event.components && h("small", event.components.join(", ")),
    ],
    struck(levelsOf(event, scenario)),
    event.voided
      ? ["Voided", h("small", event.void_reason)]
      : [
          event.decision.summary,
          h("small", plain(event.decision.reason)),
          event.decision.warnings.map(({ message }) => h("small.late", plain(message))),
        ],
    toggle,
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
        ["When", "Event", "#Level", "Decision at the time", "Correct"],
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

  async function build() {
    const asset = await call("GET", assetPath(id)).catch((error) =>
      error.status === 404 ? null : Promise.reject(error),
    );
    if (!asset)
      return empty("There is no such asset", "Check its spelling, or add it on the Fleet page.");
    const [{ scenario }, events] = await Promise.all([
      call("GET", planPath(asset.plan)),
      everything(`${assetPath(id)}/history`),
    ]);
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
    );
    const basis = `By the plan “${asset.plan}”, version ${asset.decision.plan_version}. Times count from the latest entry: ${moment(asset.state.time, unit)}.`;
    return [
      asset.retired && note("info", "This asset is retired, so it is not on the worklist."),
      card(
        null,
        decisionView(asset.decision, unit, datedSummary(asset.decision, unit)),
        h("p.hint", basis),
      ),
      card(
        "History",
        historyCharts(
          asset,
          events.filter((event) => !event.voided),
          scenario,
        ),
      ),
      eventTable(events, asset, scenario, act),
    ];
  }

  const show = () => body.load(build);
  show();
  return [h("a.back", { href: "#/fleet" }, "← Worklist"), heading(id, null, tools), outcome, body];
}
