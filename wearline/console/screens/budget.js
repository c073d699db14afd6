// What the coming quarters are expected to cost.

import { budgetChart, quarterName } from "../charts/budget.js";
import { fleetChanges, invalid, post, send } from "../lib/api.js";
import { button, card, fill, fold, h, table } from "../lib/dom.js";
import { download } from "../lib/files.js";
import { bind, form, submit } from "../lib/form.js";
import { number, timeUnits, withUnit } from "../lib/format.js";
import { watchJob } from "../lib/job.js";
import { busy, failure, note, warnings } from "../lib/messages.js";
import { save, state } from "../lib/state.js";
import { currencyOf } from "./plan-parts.js";

/** @import { Api, Plan } from "../lib/types.js" */
/** @typedef {Api<"Forecast">} Forecast */
/** @typedef {{plan?: string, prefix?: string}} Scope */

const QUARTERS = 8;
const KEPT_FOR = 10 * 60_000;

/**
 * The jobs that have been started, so that going back to a page starts no other.
 * @type {Map<string, {id: Promise<string>, at: number}>}
 */
const started = new Map();

/** @param {object} request */
function jobFor(request) {
  const key = JSON.stringify([fleetChanges(), request]);
  const kept = started.get(key);
  if (kept && Date.now() - kept.at < KEPT_FOR) return kept.id;
  const id = post("forecast", request).then((job) => job.id);
  started.set(key, { id, at: Date.now() });
  id.catch(() => started.delete(key));
  return id;
}

/**
 * The plans' own warnings are shown beside the budget already.
 * @param {Forecast} forecast
 * @param {Plan[]} plans
 */
function withoutPlanWarnings(forecast, plans) {
  const shown = new Set(plans.flatMap((plan) => plan.warnings.map(({ code }) => code)));
  return { ...forecast, warnings: forecast.warnings.filter(({ code }) => !shown.has(code)) };
}

/** @param {string} id */
function workbookButton(id) {
  const trouble = h(".stack");
  const saveFile = () =>
    send("GET", `jobs/${id}/workbook`)
      .then(async (response) => download("budget.xlsx", await response.blob()))
      .catch((error) => fill(trouble, failure(error)));
  return [h(".row", button("Download budget", saveFile)), trouble];
}

/**
 * @param {Forecast} forecast
 * @param {string} id Its job.
 * @param {string} currency
 * @param {boolean} isPrinted
 */
function budget({ periods, total, warnings: notices }, id, currency, isPrinted) {
  /** @param {number} value */
  const amount = (value) =>
    value > 0 && value < 0.1 ? "under 0.1" : number(value, value < 1 ? 1 : value < 100 ? 2 : 3);
  /** @type {(name: unknown, period: Forecast["total"]) => unknown[]} */
  const row = (name, period) => [
    name,
    number(period.cost, 2),
    [...new Set(period.cost_interval.map((end) => number(end, 2)))].join(" to "),
    ...[period.inspections, period.repairs, period.replacements, period.failures].map(amount),
  ];
  const figures = table(
    [
      "Quarter from",
      "#Cost",
      "#Likely range",
      "#Inspections",
      "#Repairs",
      "#Replacements",
      "#Failures",
    ],
    [
      ...periods.map((period) => row(h("span.name", quarterName(period)), period)),
      row(h("span.name", "Total"), total),
    ],
  );
  const [low, high] = total.cost_interval.map((end) => number(end, 2));
  return [
    h(
      "p",
      h("strong", `About ${withUnit(number(total.cost, 2), currency)}`),
      ` over the next two years, likely ${low} to ${high}. Overdue work falls in the first quarter.`,
    ),
    budgetChart(periods, currency),
    warnings(notices),
    isPrinted ? figures : fold("Work and spares by quarter", false, figures, workbookButton(id)),
  ];
}

/**
 * Asks how fast the meters run, without which a meter value has no date.
 * @param {Plan[]} plans
 * @param {() => void} changed
 */
function useForm(plans, changed) {
  const typed = plans.map(({ name }) => state.usePerDay[name]);
  const control = bind(typed, "use.");
  const apply = async () => {
    for (const [place, { name }] of plans.entries()) {
      if (typed[place] != null && !(typed[place] > 0))
        throw invalid(`use.${place}`, "Enter a number above 0.");
      state.usePerDay[name] = typed[place] ?? undefined;
    }
    save();
    changed();
  };
  const inputs = plans.map(({ name, scenario }, place) =>
    control.number(String(place), plans.length > 1 ? `Use per day, ${name}` : "Use per day", {
      unit: timeUnits(scenario.time_unit),
    }),
  );
  return form(apply, h(".fields.level.unprinted", inputs, submit("Work out the budget")));
}

/**
 * @param {Scope} scope
 * @param {Plan[]} plans Those whose assets are in the scope.
 * @param {boolean} [isPrinted]
 */
export function budgetSection(scope, plans, isPrinted = false) {
  const currencies = new Set(plans.map(currencyOf).filter(Boolean));
  if (currencies.size > 1) {
    return note(
      "info",
      `The plans count in ${[...currencies].join(" and ")}. Choose one plan to see its budget.`,
    );
  }
  const [currency = ""] = currencies;
  const metered = plans.filter(({ clock }) => clock === "meter");
  const result = h(".stack");
  let latest = 0;

  async function show() {
    const turn = ++latest;
    const known = metered.filter(({ name }) => state.usePerDay[name]);
    if (metered.length === plans.length && !known.length) {
      const text =
        "These assets go by a meter. A budget by quarter needs to know how much each runs in a day.";
      return void fill(result, h("p", text));
    }
    const use_per_day = Object.fromEntries(known.map(({ name }) => [name, state.usePerDay[name]]));
    const uses = known.map(
      ({ name, scenario }) => `${number(use_per_day[name], 6)} ${timeUnits(scenario.time_unit)}`,
    );
    let id = "";
    const again = () => {
      started.clear();
      show();
    };
    /** @type {(message: Node | null, forecast?: Forecast) => void} */
    const ended = (message, forecast) =>
      forecast
        ? fill(
            result,
            budget(withoutPlanWarnings(forecast, plans), id, currency, isPrinted),
            isPrinted &&
              uses.length > 0 &&
              h("p.hint", `Each asset is taken to run ${uses[0]} a day.`),
          )
        : fill(result, message, h(".row", button("Try again", again)));
    fill(result, busy("Working out the budget"));
    try {
      id = await jobFor({
        ...scope,
        period: "quarter",
        periods: QUARTERS,
        use_per_day: known.length ? use_per_day : undefined,
      });
      if (turn === latest) fill(result, watchJob(id, "Simulating each asset", ended));
    } catch (error) {
      const isReadOnly = /** @type {{status?: number}} */ (error).status === 403;
      fill(
        result,
        isReadOnly ? h("p", "A read-only key cannot work out a budget.") : failure(error, again),
      );
    }
  }

  show();
  return [result, metered.length > 0 && useForm(metered, show)];
}

/**
 * @param {Scope} scope
 * @param {Plan[]} plans
 */
export const budgetCard = (scope, plans) => card("Budget by quarter", budgetSection(scope, plans));
