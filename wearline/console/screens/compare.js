// Step 3: the best policy of each family, ranked. Each comparison has an address of its own.

import { call } from "../lib/api.js";
import { card, empty, fill, h, heading } from "../lib/dom.js";
import { watchJob } from "../lib/job.js";
import { loading, note } from "../lib/messages.js";
import { address, setQuery } from "../lib/route.js";
import { fitBehind, replaceScenario } from "../lib/scenario.js";
import { costScale } from "../lib/speech.js";
import { save, state } from "../lib/state.js";
import { familyName, plain } from "../lib/words.js";
import { comparisonBacktest } from "./backtest.js";
import { inventedNote } from "./costs.js";
import { ownLimitsHint } from "./fit-result.js";
import { chosenBar, policyDetails } from "./policy.js";
import {
  comparisonWarnings,
  headline,
  notRanked,
  policyTable,
  rankingBars,
  usable,
} from "./ranking.js";
import { searchFields } from "./search-form.js";

/** @import { Api, Comparison, Ranked, Scenario } from "../lib/types.js" */

/**
 * A comparison as it is being looked at.
 * @typedef {object} Viewed
 * @property {string} [id] Its job. The browser may keep a result longer than the service does.
 * @property {{scenario: Scenario} & Record<string, any>} request
 * @property {Comparison} result Missing while it runs.
 * @property {string} [family] The chosen one.
 * @property {string} [backtest] The job of its backtest.
 * @property {string} [asked] The request as it was typed here, if it was.
 */

/** The request that the costs form holds. */
export const asked = () => ({ scenario: state.scenario, ...searchFields() });

/**
 * @param {Viewed} comparison
 * @param {string} [screen]
 */
export const comparisonAddress = ({ id, family, backtest }, screen = "compare") =>
  address(screen, id, { family, backtest });

/**
 * Says so if the costs form has changed since it started this comparison.
 * @param {Viewed} comparison
 */
export const staleNote = (comparison) =>
  comparison.asked &&
  comparison.asked !== JSON.stringify(asked()) &&
  note(
    "warning",
    "The costs or the settings have changed since this comparison, which still uses the old ones. ",
    h("a", { href: address("costs") }, "Compare again"),
  );

/**
 * The comparison of that job, or else the one that was last started here.
 * @param {string} id
 * @param {Record<string, string | undefined>} query
 * @returns {Promise<Viewed | null>}
 */
export async function loadComparison(id, query) {
  const own = state.comparison;
  own.id ??= own.job?.id; // as release 0.1.0 kept a running one
  const isOwn = !id || id === own.id;
  const wanted = id || own.id;
  const job =
    wanted &&
    (await call("GET", `jobs/${encodeURIComponent(wanted)}`).catch((error) =>
      error.status === 404 ? null : Promise.reject(error),
    ));
  if (job?.kind !== "compare") return isOwn && own.result ? { ...own, id: undefined } : null;
  const viewed = Object.assign(isOwn ? own : { id }, { request: job.request });
  viewed.result = job.status === "succeeded" ? job.result : undefined;
  viewed.backtest = query.backtest ?? viewed.backtest;
  viewed.family = query.family ?? viewed.family;
  settleChoice(viewed);
  return viewed;
}

/** @param {Viewed} comparison */
function settleChoice(comparison) {
  if (!comparison.result) return;
  const families = usable(comparison.result).map(({ family }) => family);
  if (!families.includes(comparison.family ?? "")) comparison.family = families[0];
  save();
}

/** @param {Viewed} comparison */
function ranked(comparison) {
  const { result, request } = comparison;
  const { scenario } = request;
  const [best] = usable(result);
  if (!result.ranking.length) {
    const text = "Tick others under Goal and limits, or change the costs.";
    return [empty("None of these policies applies", text), card(null, notRanked(result, true))];
  }
  const cost = costScale(scenario);
  if (!best) return [comparisonWarnings(result), card(null, policyTable(result, scenario, cost))];
  const [bar, details] = [h(".stack.pinned"), h(".stack")];
  const chosenItem = () =>
    usable(result).find(({ family }) => family === comparison.family) ?? best;

  function showLinks() {
    save();
    if (comparison.id && bar.isConnected)
      setQuery({ family: comparison.family, backtest: comparison.backtest });
    fill(bar, chosenBar(chosenItem(), comparison.id && comparisonAddress(comparison, "apply")));
  }

  /** @param {Ranked} item */
  function chosen(item) {
    comparison.family = item.family;
    showLinks();
    fill(details, policyDetails(item, request, comparison.id));
  }

  chosen(chosenItem());
  const label = best.outcome === "infeasible" ? "Closest to your limits" : "Best policy";
  return [
    comparisonWarnings(result),
    h(
      ".stack",
      h(
        ".halves.wide",
        card(
          "What the model promises",
          headline(result, best, cost, label),
          rankingBars(result, cost),
        ),
        comparisonBacktest(comparison, cost, showLinks),
      ),
      card(
        "Choose a policy",
        policyTable(result, scenario, cost, { family: comparison.family, chosen }),
        ownLimitsHint(fitBehind(scenario)?.result),
        result.value_of_monitoring && note("info", plain(result.value_of_monitoring.explanation)),
        notRanked(result),
      ),
      bar,
    ),
    details,
  ];
}

/** @param {Viewed} comparison */
function following(comparison) {
  const [element, soFar] = [h(".stack"), h(".stack")];
  const cost = costScale(comparison.request.scenario);
  let finished = 0;

  /** @param {Api<"Job">} job */
  function running({ partial_result: partial }) {
    if (!partial || partial.ranking.length === finished) return;
    finished = partial.ranking.length;
    const bars = rankingBars(partial, cost);
    const pending = `Still being tuned: ${partial.pending.map(familyName).join(", ")}.`;
    fill(
      soFar,
      bars && card("The ranking so far", bars, partial.pending.length > 0 && h("p.hint", pending)),
    );
  }

  /** @type {(message: Node | null, result?: Comparison) => void} */
  function ended(message, result) {
    if (!result) return void fill(element, message);
    comparison.result = result;
    settleChoice(comparison);
    fill(element, ranked(comparison));
  }

  const progress = watchJob(comparison.id, "Tuning each kind of policy", ended, running);
  return fill(element, card(null, progress), soFar);
}

/**
 * Puts the inputs of a comparison that was started elsewhere into the costs form.
 * @param {Viewed} comparison
 */
function takeOver({ id, request }) {
  if (id === undefined || id === state.comparison.id) return;
  const { scenario, ...search } = structuredClone(request);
  replaceScenario(scenario, {
    current_policy: undefined,
    invented: false,
    keepsCosts: false,
    message: "The costs of that comparison were loaded.",
  });
  Object.assign(state.search, search);
  save();
}

/**
 * @param {string} id
 * @param {Record<string, string | undefined>} query
 */
export function compareScreen(id, query) {
  const tools = h(".row");
  async function build() {
    const comparison = await loadComparison(id, query);
    const costs = address("costs");
    if (!comparison) {
      const link = h("a.button.primary", { href: costs }, "Enter the costs");
      return id
        ? empty(
            "The service no longer has this comparison",
            "A plan keeps the one that it was saved from.",
            link,
          )
        : empty(
            "Nothing to compare yet",
            "A comparison needs the wear and the costs of your equipment.",
            link,
          );
    }
    if (comparison.id && tools.isConnected)
      history.replaceState(null, "", comparisonAddress(comparison));
    fill(
      tools,
      h("a.button", { href: costs, onclick: () => takeOver(comparison) }, "Change the inputs"),
    );
    return [
      !comparison.id &&
        note(
          "info",
          "Only this browser still has this result. Compare again to save a plan from it.",
        ),
      staleNote(comparison),
      inventedNote(comparison.request.scenario),
      comparison.result ? ranked(comparison) : following(comparison),
    ];
  }
  const lead = "Each kind of policy is tuned to your costs, then ranked on the same terms.";
  return [heading("Compare policies", lead, tools), loading("Loading the comparison", build)];
}
