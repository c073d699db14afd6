// Step 4: from the chosen policy to the fleet. It saves the plan and records the fitted file.

import { assetPath, call, everything, invalid, planPath } from "../lib/api.js";
import { confirm } from "../lib/dialog.js";
import { card, empty, fill, go, h, heading } from "../lib/dom.js";
import { bind, fields, form, submit } from "../lib/form.js";
import { count, daysIn, timeZone } from "../lib/format.js";
import { announce, loading, note, slot, warnings } from "../lib/messages.js";
import { address } from "../lib/route.js";
import { fitBehind, inventedPrices } from "../lib/scenario.js";
import { keptHistory, save, state } from "../lib/state.js";
import { familyName } from "../lib/words.js";
import { awaitBacktest, finishedBacktest } from "./backtest.js";
import { comparisonAddress, loadComparison, staleNote } from "./compare.js";
import { inventedNote } from "./costs.js";
import { readOptions } from "./file-options.js";
import { recordedNote } from "./fleet.js";
import { usable } from "./ranking.js";
import { roundOutcome, someNames } from "./round-outcome.js";

/** @import { Api, Inputs, Ranked } from "../lib/types.js" */
/** @import { Viewed } from "./compare.js" */
/** @import { Round } from "./round-outcome.js" */

const CLOCKS = [
  ["calendar", "Dates"],
  ["meter", "A meter, such as running hours"],
];

/**
 * The body of PUT /plans/NAME. It keeps with the plan all that its page and its report show.
 * @param {Viewed} comparison
 * @param {Ranked} item
 * @param {string} clock
 */
async function planBody({ id, request, result, backtest }, { family }, clock) {
  const { scenario, ...search } = request;
  const fit = fitBehind(scenario);
  /** @type {Inputs} */
  const inputs = {
    search,
    currency: state.currency ?? "",
    invented_prices: Boolean(inventedPrices(scenario)),
  };
  return {
    job: id,
    family,
    clock,
    fit: fit ? { ...fit.result, file: fit.name, invented: Boolean(fit.example) } : undefined,
    comparison: { ...result, inputs },
    backtest: (await finishedBacktest(backtest)) ? backtest : undefined,
  };
}

/**
 * @param {Api<"PlanSummary">} plan
 * @returns {Promise<boolean>}
 */
const agreesToReplace = ({ name, assets }) =>
  confirm(
    "Save a new version?",
    `A plan named “${name}” exists, with ${count(assets, "asset")}. They will follow this policy from now on, so their due dates may change. The old version is kept.`,
    "Save new version",
  );

/**
 * @param {Viewed} comparison
 * @param {Ranked} item
 * @param {Api<"PlanSummary">[]} plans
 */
function applyForm(comparison, item, plans) {
  const { scenario } = comparison.request;
  const fit = fitBehind(scenario);
  const isDatable = Boolean(daysIn(scenario.time_unit));
  const revised = plans.find(({ name }) => name === state.revising?.name);
  const typed = {
    name: revised?.name ?? fit?.name.replace(/\.\w+$/, ""),
    clock: isDatable ? (fit?.clock ?? (revised && state.revising.clock) ?? "calendar") : "meter",
    records: Boolean(fit),
    moves: false,
  };
  const control = bind(typed);
  const [preview, known] = [slot("Working out each asset's next step"), h(".stack")];
  const actions = submit(fit ? "Save and record" : "Save plan");
  /** @type {Round | undefined} */
  let previewed;

  /** @type {(more: object) => Promise<Round>} */
  const sendFile = async (more) =>
    call("POST", "readings", {
      query: { ...readOptions(fit.options), time_zone: timeZone(), ...more },
      body: await keptHistory(),
    });

  const elsewhere = () =>
    (previewed?.assets ?? []).filter((asset) => !asset.registered && asset.plan !== typed.name);

  function describe() {
    const others = typed.records ? elsewhere().map(({ asset }) => asset) : [];
    const taken = plans.find(({ name }) => name === typed.name);
    actions.firstChild.textContent = typed.records ? "Save and record" : "Save plan";
    previewCard.hidden = !typed.records;
    fill(
      known,
      taken && note("info", `This makes version ${taken.version + 1} of an existing plan.`),
      others.length > 0 &&
        note(
          "warning",
          h("p", `Already under another plan: ${someNames(others)}.`),
          control.check("moves", `Move ${count(others.length, "asset")} to this plan`),
        ),
    );
  }

  async function buildPreview() {
    const { family } = item;
    previewed = await sendFile({ dry_run: true, job: comparison.id, family, clock: typed.clock });
    describe();
    return [
      previewed.registered < previewed.assets.length &&
        note("info", "Assets that exist are shown under the plan that they follow now."),
      roundOutcome(previewed, scenario),
    ];
  }

  /** @param {string} name */
  async function moveAssets(name) {
    for (const { asset } of elsewhere()) {
      const { retired, time_zone } = await call("GET", assetPath(asset));
      await call("PUT", assetPath(asset), { body: { plan: name, retired, time_zone } });
    }
  }

  /** Each step may be repeated, so after a failure the button can be pressed again. */
  async function store() {
    const { name, clock, records, moves } = typed;
    if (!name) throw invalid("name", "Give the plan a name.");
    await loaded;
    if (records && !previewed?.assets.length) {
      throw new Error(
        "The file cannot be recorded: the preview says why. Untick it to save only the plan.",
      );
    }
    const taken = (await everything("plans")).find((plan) => plan.name === name);
    if (taken && !(await agreesToReplace(taken))) return;
    const body = await planBody(comparison, item, clock);
    const plan = await call("PUT", planPath(name), { body });
    if (!body.backtest) awaitBacktest(plan, comparison.backtest);
    state.revising = { name, clock, file: fit?.name };
    save();
    const saved = `The plan “${name}” is saved as version ${plan.version}. `;
    if (records && moves) await moveAssets(name);
    announce(records ? recordedNote(await sendFile({ plan: name }), saved) : note("done", saved));
    go(address("fleet", "", { plan: name }));
  }

  const previewCard = card("Preview: nothing is stored yet", preview);
  const loaded = fit && preview.load(buildPreview);
  describe();
  return [
    card(
      null,
      form(
        store,
        fields(
          control.text("name", "Plan name", { placeholder: "such as Pipe wall", then: describe }),
          !fit?.clock && isDatable && control.select("clock", "Readings are timed by", CLOCKS),
        ),
        fit &&
          control.check("records", `Register the assets of ${fit.name}, and record its readings`, {
            then: describe,
          }),
        known,
        actions,
      ),
    ),
    previewCard,
  ];
}

/**
 * @param {string} id The comparison's job.
 * @param {Record<string, string | undefined>} query
 */
export function applyScreen(id, query) {
  async function build() {
    const [comparison, plans] = await Promise.all([loadComparison(id, query), everything("plans")]);
    const item =
      comparison?.id &&
      comparison.result &&
      usable(comparison.result).find(({ family }) => family === comparison.family);
    if (!comparison || !item) {
      const link = h("a.button.primary", { href: address("compare", id) }, "Go to the comparison");
      return empty("No policy is chosen", "Compare the policies, and choose one there.", link);
    }
    const { scenario } = comparison.request;
    return [
      h(
        ".chosen",
        h("", h("h2", familyName(item.family)), h("p", item.evaluation.description)),
        h("a.whole", { href: comparisonAddress(comparison) }, "Choose another"),
      ),
      staleNote(comparison),
      inventedNote(scenario),
      item.outcome === "infeasible" &&
        note("warning", "This policy misses the limits that you set."),
      warnings(item.warnings),
      applyForm(comparison, item, plans),
    ];
  }
  return [
    heading("Apply the policy", "Save it as a plan, and give each of your assets its next step."),
    loading("Loading the comparison", build),
  ];
}
