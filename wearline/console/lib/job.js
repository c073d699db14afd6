// Following a job, with a progress bar and a way to cancel it.

import { call, post } from "./api.js";
import { button, fill, h } from "./dom.js";
import { failure, note } from "./messages.js";
import { save } from "./state.js";

const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

/** The job's id is kept in `record`, so a job outlives a reload. */
export async function startJob(record, path, body) {
  const request = structuredClone(body);
  record.job = { id: (await post(path, request)).id, request };
  save();
}

/** Follows a job while it is on the page. Calls `ended(null, result)`, or `ended` with a note if
 * there is no result. `running` is given the job as it goes. */
export function watchJob(id, title, ended, running = (job) => job) {
  const bar = h("progress", { max: 1, "aria-label": title });
  const status = h("span.hint", "Starting");
  const trouble = h(".stack");
  const cancel = () =>
    post(`jobs/${encodeURIComponent(id)}/cancel`).catch(
      (error) => error.status !== 409 && fill(trouble, failure(error)),
    );
  const element = h(
    ".stack",
    h(".progress", h("", h("strong", title), status), bar, button("Cancel", cancel)),
    trouble,
  );

  let isOver = false;
  function end(message, result) {
    isOver = true;
    ended(message, result);
  }

  function update(job) {
    if (job.status === "succeeded") end(null, job.result);
    else if (job.status === "cancelled") end(note("info", "The calculation was cancelled."));
    else if (job.status === "failed") end(failure(new Error(job.error.message)));
    else if (job.status === "queued") status.textContent = "Waiting for a worker";
    else {
      bar.value = job.progress;
      status.textContent = `${Math.floor(100 * job.progress)}%`;
      running(job);
    }
  }

  async function follow() {
    const screen = location.hash.split("?")[0];
    let wasShown = false; // the screen that holds it may still be loading
    const wanted = () => {
      wasShown ||= element.isConnected;
      return !isOver && (wasShown ? element.isConnected : location.hash.startsWith(screen));
    };
    let lost = false;
    do {
      try {
        const job = await call("GET", `jobs/${encodeURIComponent(id)}`, { query: { wait: 1 } });
        if (lost) fill(trouble);
        lost = false;
        if (wanted()) update(job);
      } catch (error) {
        if (error.status === 404 && wanted()) {
          return end(note("warning", "The service no longer has this result. Start it again."));
        }
        lost = true;
        fill(trouble, failure(error));
        if (error.status === 401) return;
        await pause(3);
      }
    } while (wanted());
  }

  follow();
  return element;
}

/** Follows `record.job`. Success puts `request` and `result` into the record. Then `ended` is
 * called, with a note if there is no result. */
export const jobProgress = (record, title, ended) =>
  watchJob(record.job.id, title, (message, result) => {
    if (result) Object.assign(record, { request: record.job.request, result });
    record.job = null;
    save();
    ended(message);
  });
