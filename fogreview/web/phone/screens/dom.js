/** Finds and fills the page's elements. */

/** @type {Record<string, HTMLElement>} */
const found = {};

/** @param {string} id */
export const byId = (id) => (found[id] ??= /** @type {HTMLElement} */ (document.getElementById(id)));

/** @param {string} id */
export const dialogById = (id) => /** @type {HTMLDialogElement} */ (byId(id));

/** @type {Record<string, Record<string, unknown>>} By property, then by id. */
const written = { textContent: {}, hidden: {}, ariaChecked: {}, ariaDisabled: {} };

/** What stays the same is left alone: that spares the battery, and a screen reader would say it again.
 * @param {string} id @param {"textContent" | "hidden" | "ariaChecked" | "ariaDisabled"} property
 * @param {string | boolean} value */
export function put(id, property, value) {
  if (written[property][id] !== value) Reflect.set(byId(id), property, (written[property][id] = value));
}

/** @param {string} id @param {string} text */
export const say = (id, text) => put(id, "textContent", text);

/** @param {Record<string, unknown>} shown By id. */
export function show(shown) {
  for (const id in shown) put(id, "hidden", !shown[id]);
}
