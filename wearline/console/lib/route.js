// The page's address: #/screen/name?query.

/** @typedef {Record<string, string | number | null | undefined>} Query */

/** @returns {{screen: string, name: string, query: Record<string, string | undefined>}} */
export function here() {
  const [path, ...query] = location.hash.split("?");
  const [, screen = "", ...name] = path.split("/");
  return {
    screen,
    name: decodeURIComponent(name.join("/")),
    query: Object.fromEntries(new URLSearchParams(query.join("?"))),
  };
}

/**
 * @param {string} screen
 * @param {string} [name]
 * @param {Query} [query] Empty values are left out.
 */
export function address(screen, name = "", query = {}) {
  const given = Object.entries(query).filter(([, value]) => value || value === 0);
  const text = new URLSearchParams(given.map(([key, value]) => [key, String(value)])).toString();
  return `#/${screen}${name && `/${encodeURIComponent(name)}`}${text && `?${text}`}`;
}

/**
 * Changes the address without showing the screen anew.
 * @param {Query} changes
 */
export function setQuery(changes) {
  const { screen, name, query } = here();
  history.replaceState(null, "", address(screen, name, { ...query, ...changes }));
}
