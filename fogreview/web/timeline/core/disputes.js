/** The rules of deciding a consensus. A disputed part is open for as long as its time is not reviewed. */
/** @import {Change, Dispute, Interval, Span} from "../types.js" */
import { overlap } from "./intervals.js";
import { newSpan, place } from "./spans.js";

/** @param {Span[]} spans @param {Dispute} part */
export const episodeIn = (spans, part) =>
  spans.find((span) => span.kind === "episode" && span.start_us < part.end_us && part.start_us < span.end_us);

/** An agreed episode that the raters described differently is open until it has what they differed on.
 * @param {Span[]} spans @param {Interval[]} unreviewed @param {Dispute} part @returns {"open" | "kept" | "dropped"} */
export function stateOf(spans, unreviewed, part) {
  const episode = episodeIn(spans, part);
  const lacks = episode && ((part.types.length > 1 && !episode.type) || (part.triggers.length > 1 && !episode.trigger));
  if (part.rater ? overlap(unreviewed, part.start_us, part.end_us) : lacks) return "open";
  return episode ? "kept" : "dropped";
}

/** What an episode keeps outside a range. @param {Span} span @param {Dispute} part */
function outside(span, { start_us, end_us }) {
  const after = { ...span, id: `${span.id.slice(0, 32)}-${end_us}`, start_us: end_us };
  return [{ ...span, end_us: start_us }, after].filter((piece) => piece.start_us < piece.end_us);
}

/** Keeps a part, as one episode with those it touches, or drops it, also if it was kept before.
 * @param {Span[]} spans @param {Dispute} part @param {boolean} keep @param {string} author @returns {Change} */
export function decided(spans, part, keep, author) {
  const { start_us, end_us } = part;
  const reviewed = place(spans, newSpan("reviewed", start_us, end_us, author));
  const met = spans.filter((span) => span.kind === "episode" && span.start_us < end_us && start_us < span.end_us);
  // An episode that the part joins keeps its description.
  const joins = spans.some((span) => span.kind === "episode" && span.start_us <= end_us && start_us <= span.end_us);
  const [type = "", trigger = ""] = joins ? [] : [part.types[0], part.triggers[0]];
  const change = keep
    ? place(spans, { ...newSpan("episode", start_us, end_us, author), type, trigger }, true)
    : { put: met.flatMap((span) => outside(span, part)), remove: met.map((span) => span.id) };
  return { put: [...change.put, ...reviewed.put], remove: [...change.remove, ...reviewed.remove] };
}
