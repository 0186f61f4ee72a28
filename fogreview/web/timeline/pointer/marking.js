/** What a press on the signals or on a track of marks leads to: drawing, moving an edge, or choosing. */
/** @import {Span} from "../types.js" */
/** @import {Plot} from "../plot.js" */
/** @import {Review} from "../review.js" */
/** @import {Gesture, Point} from "./gestures.js" */
import { keptApart } from "../core/spans.js";
import { handleOf } from "../draw/layout.js";
import { draft, mayEdit, put, range } from "../labelling/marking.js";
import { suggestedTask } from "../labelling/task-span.js";
import { asLabel, offered, propose } from "../models/suggestions.js";

export const GRIP_PX = 5;
const INSIDE_PX = 8;
const FINGER_GRIP_PX = 22;
/** A press any further from a mark than this begins another, however few pixels that is. */
const SAME_MARK_US = 100_000;
const EDGES = /** @type {const} */ (["start_us", "end_us"]);

/** @typedef {{span: Span, edge: "start_us" | "end_us", cost: number}} Grip */

/** The edge within reach, in pixels. The selected span's edges win, and between two that touch, the one on the
 * pointer's side.
 * @param {Review} review @param {Span[]} spans @param {number} x @param {number} inside @param {number} [outside] */
function edgeAt({ view, selected }, spans, x, inside, outside) {
  outside ??= Math.min(GRIP_PX, (SAME_MARK_US / view.span) * view.width);
  /** @type {Grip | null} */
  let best = null;
  for (const span of spans) {
    const isInside = view.x(span.start_us) <= x && x < view.x(span.end_us);
    for (const edge of EDGES) {
      const away = Math.abs(x - view.x(span[edge]));
      const cost = away + (isInside ? 0 : 0.1) - (span.id === selected?.id ? 1 : 0);
      if (away <= (isInside ? inside : outside) && (!best || cost < best.cost)) best = { span, edge, cost };
    }
  }
  return best;
}

/** Any mark is taken by the ends of its bar or, once chosen, by its handles. On the signals, only a mouse or pen takes
 * an edge, since its cursor says so first, and only of a label that is wide enough to aim at. Every other drag draws.
 * @param {Plot} plot @param {Point} from @param {string} band @param {Span[]} marks @returns {Grip | null} */
function gripAt({ review, layout }, from, band, marks) {
  const { view, selected, proposal, byTouch } = review;
  if (!review.labels.set.editable) return null;
  const reach = byTouch ? FINGER_GRIP_PX : INSIDE_PX;
  if (band === "episodes" || band === "tasks") {
    const task = band === "tasks" && suggestedTask(review);
    const near = offered(review).filter(
      (item) => view.x(item.start_us) - reach < from.x && from.x < view.x(item.end_us) + reach,
    );
    const suggested = task ? [draft(review, "task", task.start_us, task.end_us)] : [];
    if (band === "episodes")
      suggested.push(...(proposal ? [proposal.span] : []), ...near.map((item) => asLabel(review, item)));
    return edgeAt(review, [...marks, ...suggested], from.x, reach);
  }
  const handle = handleOf(layout, byTouch);
  const isAtHandles = selected && Math.abs(from.y - handle.y) <= handle.height / 2 + GRIP_PX;
  const byHandle = isAtHandles && edgeAt(review, [selected], from.x, reach, reach);
  if (byHandle || byTouch) return byHandle || null;
  const grip = edgeAt(review, selected && !proposal ? [...marks, selected] : marks, from.x, reach);
  return grip && view.x(grip.span.end_us) - view.x(grip.span.start_us) >= 2 * GRIP_PX ? grip : null;
}

/** @typedef {{start_us: number, end_us: number, moving: Grip["edge"]}} Dragged */

/** @param {Review} review @param {number} from @param {number} to @returns {Dragged} */
const drawn = (review, from, to) => ({ ...range(review, from, to), moving: to > from ? "end_us" : "start_us" });

/** A drag from one edge past the other has gone over the whole mark, and keeps all of it.
 * @param {Review} review @param {Grip} grip @param {number} to @returns {Dragged} */
function stretched(review, { span, edge }, to) {
  const moving = to <= span.start_us ? "start_us" : to >= span.end_us ? "end_us" : edge;
  // The edge that is not moved stays exactly where it was, even if an import put it between two samples.
  const fixed = span[moving === "start_us" ? "end_us" : "start_us"];
  const { start_us, end_us } = range(review, fixed, to);
  const { view } = review;
  return moving === "start_us"
    ? { start_us: Math.min(start_us, view.snap(fixed, -1)), end_us: fixed, moving }
    : { start_us: fixed, end_us: Math.max(end_us, view.snap(fixed, 1)), moving };
}

/** @param {Plot} plot @param {Point} from @param {string} band @returns {Gesture} */
export function markGesture(plot, from, band) {
  const { review } = plot;
  const { view } = review;
  const time = view.time(from.x);
  const kind = band === "episodes" ? "episode" : band === "tasks" && review.kind === "episode" ? "task" : review.kind;
  const kinds = band === "tasks" ? ["excluded", "task"] : band === "episodes" ? ["episode", "rejected"] : [kind];
  const spans = kinds.flatMap((each) => review.labels.spans.filter((span) => span.kind === each));
  const marks = spans.filter((span) => span.kind !== "rejected");
  let grip = gripAt(plot, from, band, marks);
  let isBegun = false;
  let span = draft(review, kind, time, time);

  /** Away from the chosen suggestion, a drag from its edge can only mean to widen it. @param {Point} at */
  function widening(at) {
    const edge = review.proposal && kind === "episode" && edgeAt(review, [review.proposal.span], from.x, GRIP_PX);
    return edge && !review.byTouch && edge.edge === (at.x > from.x ? "end_us" : "start_us") ? edge : null;
  }

  return {
    cursor: grip ? "ew-resize" : "crosshair",
    marks: true,
    move(at) {
      // Escape empties the draft, which ends the drag.
      if (isBegun ? !review.draft : !mayEdit(review)) return;
      if (!isBegun) span = (grip ??= widening(at))?.span ?? span;
      isBegun = true;
      // A finger lands beside the edge that it takes, which must not make the edge jump.
      const to = view.time(at.x) + (grip && review.byTouch ? span[grip.edge] - time : 0);
      const slip_us = ((review.byTouch ? FINGER_GRIP_PX : GRIP_PX) / view.width) * view.span;
      const others = review.labels.spans.filter((other) => other.kind === span.kind && other.id !== span.id);
      const { moving, ...moved } = grip ? stretched(review, grip, to) : drawn(review, time, to);
      review.draft = { ...span, ...keptApart(others, moved, moving, slip_us) };
    },
    drop() {
      const { draft: done } = review;
      if (done && done.end_us > done.start_us) put(review, grip ? "adjust" : "mark", done);
      else if (done) review.say("Nothing was marked: there is a mark here already. Zoom in to see more.");
      review.draft = null;
    },
    click() {
      /** @param {{start_us: number, end_us: number}} item @param {number} [reach] In pixels. */
      const isUnder = (item, reach = 0) =>
        view.x(item.start_us) - reach <= from.x && from.x < view.x(item.end_us) + reach;
      const reach = review.byTouch ? 2 * GRIP_PX : GRIP_PX;
      const near = grip ?? edgeAt(review, marks, from.x, reach, reach);
      const hit = spans.find((each) => isUnder(each)) ?? marks.find((each) => each === near?.span);
      if (!hit && review.proposal && (isUnder(review.proposal.span) || grip?.span === review.proposal.span)) return;
      const suggestion = !hit && kind === "episode" && offered(review).find((item) => isUnder(item, GRIP_PX));
      if (suggestion) propose(review, suggestion);
      else review.select(hit ?? (grip?.span === review.selected ? review.selected : null));
    },
  };
}
