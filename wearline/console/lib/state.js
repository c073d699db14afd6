// The user's work, kept in this browser: values in localStorage, the history file in IndexedDB.

const KEY = "wearline.work.1";

const blank = () => ({
  fit: null, // {name, example, options, clock, result}
  scenario: null,
  currency: "",
  invented: null, // the invented costs that the scenario began with
  replaced: null, // what the last loaded scenario replaced, for undoing
  setAside: {}, // parts of the scenario that are switched off
  search: {}, // the fields of a comparison beside its scenario
  comparison: {}, // the last one started here: see Viewed in screens/compare.js
  sweep: {}, // the comparison that it is `of`, and by family {job, request, result, range}
  decide: {}, // {reading}
  revising: null, // {name, clock} of the plan that the scenario came from, or was saved as
  backtests: {}, // by plan, the {job, version} of a backtest that it does not hold yet
  usePerDay: {}, // by plan, how fast its meters run
});

function stored() {
  try {
    return JSON.parse(localStorage.getItem(KEY));
  } catch {
    return null;
  }
}

export const state = { ...blank(), ...stored() };

let reportUnsaved = () => {};
export const whenUnsaved = (report) => (reportUnsaved = report);

export function save() {
  try {
    localStorage.setItem(KEY, JSON.stringify(state));
  } catch {
    reportUnsaved();
  }
}

function inFiles(mode, act) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("wearline", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("files");
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("files", mode);
      const request = act(transaction.objectStore("files"));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  });
}

let history = null;

/** `bytes` is an ArrayBuffer: a File goes stale when its spreadsheet is saved again. */
export async function keepHistory(bytes) {
  history = bytes;
  await inFiles("readwrite", (files) => files.put(bytes, "history")).catch(reportUnsaved);
}

export async function keptHistory() {
  history ??= await inFiles("readonly", (files) => files.get("history")).catch(() => null);
  if (!history) throw new Error("This browser no longer has the file. Choose it again.");
  return history;
}

export async function forgetWork() {
  Object.assign(state, blank());
  save();
  await keepHistory(null);
}
