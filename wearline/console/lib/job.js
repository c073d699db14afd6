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

/** Follows `record.job` while it is on the page. Success puts `request` and `result` into the
 * record. Then `ended` is called, with a note if there is no result. */
export function jobProgress(record, title, ended) {
  const { id, request } = record.job;
  const bar = h("progress", { max: 1, "aria-label": title });
  const status = h("span.hint", "Starting");
  const trouble = h(".stack");
  const cancel = () =>
    post(`jobs/${id}/cancel`).catch(
      (error) => error.status !== 409 && fill(trouble, failure(error)),
    );
  const element = h(
    ".stack",
    h(".progress", h("", h("strong", title), status), bar, button("Cancel", cancel)),
    trouble,
  );

  function end(message) {
    record.job = null;
    save();
    ended(message);
  }

  function update(job) {
    if (job.status === "succeeded") {
      Object.assign(record, { request, result: job.result });
      end(null);
    } else if (job.status === "cancelled") end(note("info", "The search was cancelled."));
    else if (job.status === "failed") end(failure(new Error(job.error.message)));
    else if (job.status === "queued") status.textContent = "Waiting for a worker";
    else {
      bar.value = job.progress;
      status.textContent = `${Math.floor(100 * job.progress)}%`;
    }
  }

  async function follow() {
    const wanted = () => element.isConnected && record.job?.id === id;
    let lost = false;
    do {
      try {
        const job = await call("GET", `jobs/${id}`, { query: { wait: 1 } });
        if (lost) fill(trouble);
        lost = false;
        if (wanted()) update(job);
      } catch (error) {
        if (error.status === 404 && wanted()) {
          return end(note("warning", "The service no longer has this search. Start it again."));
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
