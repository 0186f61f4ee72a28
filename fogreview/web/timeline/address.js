/** The page's address says which trial is open and where, so that a link or a reload comes back to the same place. */
/** @import {Review} from "./review.js" */
import { WHOLE_UP_TO_US } from "./labelling/seen.js";

const SETTLE_MS = 150;
/** Safari throws an error at the 101st change of address in 30 s. */
const LEAST_APART_MS = 320;
/** Changing the address can cost a frame, so while the view moves it is done only this often. */
const WHILE_MOVING_MS = 2000;
const FIRST_VIEW_S = 40;

/** @param {string} name A parameter that holds a number. */
export function numberInAddress(name) {
  const value = Number.parseFloat(new URLSearchParams(location.search).get(name) ?? "");
  return Number.isFinite(value) ? value : undefined;
}

/** @param {string} name */
export const textInAddress = (name) => new URLSearchParams(location.search).get(name) ?? "";

/** Without a position in the address, a short trial opens whole, and a long one where work stopped or the task begins.
 * @param {Review} review @param {boolean} fromAddress */
export function restorePosition(review, fromAddress) {
  const { view, labels } = review;
  const [start_s, span_s] = ["t", "span"].map((name) => (fromAddress ? numberInAddress(name) : undefined));
  const resume = (labels.time.unreviewed[0] ?? labels.time.task[0] ?? [0])[0];
  const first_us = view.duration <= WHOLE_UP_TO_US ? view.duration : FIRST_VIEW_S * 1e6;
  view.set(start_s === undefined ? resume - 1e6 : start_s * 1e6, span_s === undefined ? first_us : span_s * 1e6);
  review.moveCursor(start_s === undefined ? resume : view.start + view.span / 2);
}

/** @param {Review} review */
export function keepAddress(review) {
  const page = location.pathname;
  let timer = 0;
  let written = 0;
  function write() {
    [timer, written] = [0, performance.now()];
    if (review.signal.aborted || location.pathname !== page) return;
    const { trial, view, labels, overlay, rival, models } = review;
    const query = new URLSearchParams({ trial: trial.address });
    query.set("t", String(Number((view.start / 1e6).toFixed(4))));
    query.set("span", String(Number((view.span / 1e6).toFixed(4))));
    if (labels.sets.length > 1) query.set("labels", String(labels.id));
    if (overlay && overlay.model.key !== models.active) query.set("model", overlay.model.key);
    if (overlay && overlay.threshold !== overlay.model.threshold) query.set("threshold", String(overlay.threshold));
    if (rival) query.set("compare", rival.model.key);
    history.replaceState(history.state, "", `?${query}`);
  }
  write();
  let waitingSince = 0;
  review.watch(["view", "model", "threshold"], () => {
    const now = performance.now();
    if (!timer) waitingSince = now;
    else if (now - waitingSince > WHILE_MOVING_MS) return;
    clearTimeout(timer);
    timer = window.setTimeout(write, Math.max(SETTLE_MS, written + LEAST_APART_MS - now));
  });
}
