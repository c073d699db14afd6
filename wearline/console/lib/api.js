// Calls to the public API.

import { askForKey, currentKey } from "./key.js";

const ROOT = new URL("../..", import.meta.url);

/** A refusal. `status` is 0 if no answer came; `errors` lists the fields at fault. */
export class Problem extends Error {
  constructor(status, message, errors = []) {
    super(message);
    Object.assign(this, { status, errors });
  }
}

export const invalid = (field, message) => new Problem(422, message, [{ field, message }]);

let changes = 0;

/** Counts this page's requests that may have changed the fleet. */
export const fleetChanges = () => changes;

/** `body` is JSON, or a file as an ArrayBuffer, or FormData. A 401 asks for a key and tries again. */
export async function send(method, path, { query = {}, body } = {}) {
  const url = new URL(path, ROOT);
  for (const [name, value] of Object.entries(query)) {
    if (value != null && value !== "") url.searchParams.set(name, value);
  }
  const isFile = body instanceof ArrayBuffer;
  const isForm = body instanceof FormData;
  const key = currentKey();
  const headers = {};
  if (key) headers["X-API-Key"] = key;
  if (body && !isForm)
    headers["Content-Type"] = isFile ? "application/octet-stream" : "application/json";
  let response;
  try {
    response = await fetch(url, {
      method,
      headers,
      body: isFile || isForm ? body : JSON.stringify(body),
    });
  } catch {
    throw new Problem(
      0,
      "The service does not answer. Check that it is running. Your work is kept.",
    );
  }
  if (method !== "GET" && /^(assets|plans|readings)/.test(path) && !query.dry_run) changes += 1;
  if (response.ok) return response;
  if (response.status === 401) {
    if (currentKey() !== key || (await askForKey(Boolean(key)))) {
      return send(method, path, { query, body });
    }
    throw new Problem(401, "This service needs an API key. Enter one under API key, at the top.");
  }
  const problem = await response.json().catch(() => ({}));
  const detail = problem.detail ?? `The service answered with status ${response.status}.`;
  throw new Problem(response.status, detail, problem.errors);
}

export const call = async (...request) => (await send(...request)).json();

export const post = (path, body) => call("POST", path, { body });

export const assetPath = (id) => `assets/${encodeURIComponent(id)}`;

export const planPath = (name) => `plans/${encodeURIComponent(name)}`;

/** Every item of a list, over all its pages. */
export async function everything(path, query = {}) {
  const items = [];
  let cursor = null;
  do {
    const page = await call("GET", path, { query: { ...query, limit: 1000, cursor } });
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
}

export const examples = () => call("GET", "console/examples.json");
