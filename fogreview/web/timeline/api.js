/** Talks to `/api/v1`. */

const BASE = new URL("/api/v1/", import.meta.url);
const TIMEOUT_MS = 10_000;

/** The server answered and said no. Any other error means that it was not reached. */
export class Refusal extends Error {
  /** @param {string} message @param {number} status */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** @param {string} path @param {RequestInit} options */
async function send(path, options) {
  const response = await fetch(new URL(path, BASE), { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refusal(body.error ?? `The server answered with status ${response.status}.`, response.status);
}

/** @param {string} path @returns {Promise<any>} */
export const get = async (path) => (await send(path, {})).json();

/** @param {string} path */
export const getFloats = async (path) => new Float32Array(await (await send(path, {})).arrayBuffer());

/** @param {string} path @param {object} body @returns {Promise<any>} */
export async function post(path, body = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return (await send(path, options)).json();
}

/** @param {unknown} error */
export const explain = (error) => (error instanceof Refusal ? error.message : "FoG Review is not answering.");
