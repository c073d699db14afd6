// Step 3: searching every policy family, and ranking the best of each.

import { invalid, Problem } from "../lib/api.js";
import { card, empty, fill, h, heading } from "../lib/dom.js";
import { form, submit } from "../lib/form.js";
import { jobProgress, startJob } from "../lib/job.js";
import { note } from "../lib/messages.js";
import { save, state } from "../lib/state.js";
import { inventedNote } from "./costs.js";
import { ranking } from "./ranking.js";
import { searchFields, searchForm } from "./search-form.js";

const asked = () => ({ scenario: state.scenario, ...searchFields() });

/** Says so if the comparison was made for other figures than the present ones. */
export const staleNote = () =>
  JSON.stringify(state.comparison.request) !== JSON.stringify(asked()) &&
  note(
    "warning",
    "The scenario or the settings have changed since this comparison, which still uses the old ones. Compare again to bring it up to date.",
  );

/** In the words of this form, where the API's do not fit it. */
function reworded(error) {
  if (error.errors?.some(({ field }) => field.startsWith("scenario"))) {
    return new Problem(
      422,
      "The scenario is incomplete or has a mistake. Go to Costs: Continue to compare marks it there.",
    );
  }
  for (const fault of error.errors ?? []) {
    if (/^constraints\.(min_availability|max_critical)/.test(fault.field))
      fault.message = "Enter a percentage from 0 to 100.";
  }
  return error;
}

export function compareScreen() {
  const title = heading(
    "Compare policies",
    "Each kind of policy is tuned to your scenario, then ranked on the same terms.",
  );
  const { scenario, comparison } = state;
  if (!scenario) {
    const link = h("a.button.primary", { href: "#/costs" }, "Enter the costs");
    return [
      title,
      empty(
        "Nothing to compare yet",
        "A comparison needs the wear and the costs of your equipment.",
        link,
      ),
    ];
  }
  const [running, stale, results] = [h(".stack"), h(".stack"), h(".stack")];
  const actions = submit("Compare policies");

  function showJob(message) {
    actions.hidden = Boolean(comparison.job);
    results.hidden = Boolean(comparison.job);
    fill(running, comparison.job ? jobProgress(comparison, "Searching", ended) : message);
    showStale();
  }

  function ended(message) {
    const hadFocus = running.contains(document.activeElement);
    if (!message) {
      comparison.family = comparison.result.ranking[0]?.family;
      state.sweep = {};
      state.decide.plan = undefined;
      save();
      fill(results, ranking(comparison));
    }
    showJob(message);
    if (hadFocus) actions.firstChild.focus({ preventScroll: true });
  }

  const showStale = () => fill(stale, comparison.result && !comparison.job && staleNote());

  const settings = form(
    async () => {
      if (comparison.job) return;
      if (state.search.families?.length === 0)
        throw invalid("body", "Tick at least one policy to try.");
      await startJob(comparison, "compare", asked()).catch((error) =>
        Promise.reject(reworded(error)),
      );
      showJob();
      running.querySelector("button").focus({ preventScroll: true });
    },
    searchForm(scenario),
    actions,
    running,
  );
  settings.addEventListener("change", showStale);
  if (comparison.result) fill(results, ranking(comparison));
  showJob();
  return [title, inventedNote(scenario), card(null, settings), stale, results];
}
