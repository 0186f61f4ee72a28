/** Episodes, task spans, exclusions and reviewed time: their tracks, and their shading over the signals. */
/** @import {Span} from "../types.js" */
/** @import {Review} from "../review.js" */
/** @import {Band, Layout} from "./layout.js" */
/** @import {Pen} from "./pen.js" */
import { seconds } from "../core/format.js";
import { subtract, union } from "../core/intervals.js";
import { draft } from "../labelling/marking.js";
import { handleOf } from "./layout.js";
import { drawSuggestions } from "./suggestions.js";

/** The spans in view, with one that is being dragged or keyed in where it now is. @param {Review} review */
function visibleSpans(review) {
  const { view } = review;
  const unfinished =
    review.draft ?? (review.onset === null ? null : draft(review, review.kind, review.onset, review.cursor));
  const stored = review.labels.spans.filter((span) => span.id !== unfinished?.id);
  const all = unfinished ? [...stored, unfinished] : stored;
  return { spans: all.filter((span) => span.end_us > view.start && span.start_us < view.end), unfinished };
}

/** Behind the signals. @param {Pen} pen @param {Review} review @param {Layout} layout */
export function drawShading(pen, review, { bands }) {
  const { colours } = pen;
  const { top, height } = bands.signals;
  const { spans, unfinished } = visibleSpans(review);
  pen.clipped(bands.signals, () => {
    const outside = subtract([[0, review.view.duration]], union([...review.labels.time.task, ...review.trial.gaps]));
    pen.stretches(outside, top, height, colours.excluded, 0.14);
    for (const span of spans) {
      if (span.kind !== "episode" && span !== unfinished) continue;
      const [left, width] = pen.extent(span.start_us, span.end_us);
      const isActive = span.id === review.selectedId || span === unfinished;
      pen.box(left, top, width, height, colours[span.kind], (isActive ? 0.2 : 0.12) * (colours.dark ? 1.3 : 1));
      if (width > 6) for (const x of [left, left + width - 1]) pen.box(x, top, 1, height, colours[span.kind], 0.45);
    }
    const proposal = review.proposal?.span;
    if (proposal) pen.stretches([[proposal.start_us, proposal.end_us]], top, height, colours.model, 0.13);
  });
}

/** @param {Pen} pen @param {Span} span @param {Band} band */
function drawBar(pen, span, band) {
  const [left, width] = pen.extent(span.start_us, span.end_us);
  const { colours } = pen;
  if (span.kind === "rejected") {
    pen.outline(left, band.top + 8, width, band.height - 15, colours.rejected, 1, [2, 2]);
    if (width > 56) pen.text("rejected", left + 5, band.top + band.height / 2, { size: 10 });
    return;
  }
  // The pixel left open at the end shows where two marks touch.
  pen.box(left, band.top + 3, width > 4 ? width - 1 : width, band.height - 5, colours[span.kind]);
  const name = span.kind === "episode" ? seconds(span.end_us - span.start_us) : span.type ? "" : span.kind;
  const words = [name, span.type, span.trigger, span.note].filter(Boolean).join(" · ");
  const from = Math.max(left, pen.view.left) + 5;
  if (width > 36)
    pen.text(words, from, band.top + band.height / 2, {
      colour: colours.background,
      bold: true,
      room: left + width - from - 3,
    });
}

/** A handle on each edge. A mouse can take a label's edges anywhere, so they are drawn right across.
 * @param {Pen} pen @param {Review} review @param {Span} span @param {Layout} layout */
function drawGrips(pen, review, span, layout) {
  const { bands } = layout;
  const isProposal = span === review.proposal?.span;
  const colour = isProposal ? pen.colours.model : pen.colours[span.kind];
  const track = span.kind === "episode" || span.kind === "rejected" ? bands.episodes : bands.tasks;
  const [left, width] = pen.extent(span.start_us, span.end_us);
  const handle = handleOf(layout, review.byTouch);
  pen.outline(left - 1, track.top + 1, width + 1, track.height - 1, pen.colours.text, 1.5);
  for (const [x, side] of [
    [left, -1],
    [left + width, 1],
  ]) {
    if (!isProposal) pen.box(x - 1, bands.signals.top, 2, track.top - bands.signals.top, colour);
    // Outside the mark, where it hides none of it, and two never cover each other.
    const middle = x + (side * handle.width) / 2;
    if (bands.signals.height < handle.height) continue;
    pen.box(middle - handle.width / 2, handle.y - handle.height / 2, handle.width, handle.height, colour);
    pen.box(middle - 1, handle.y - handle.height / 4, 2, handle.height / 2, pen.colours.background);
  }
}

/** @param {Pen} pen @param {Review} review @param {Layout} layout */
export function drawMarks(pen, review, layout) {
  const { bands } = layout;
  const { colours, view } = pen;
  const { spans, unfinished } = visibleSpans(review);
  const { counted, unreviewed } = review.labels.time;
  const whole = { top: bands.signals.top, height: bands.reviewed.bottom - bands.signals.top };
  pen.box(view.left, bands.episodes.top, view.width, bands.reviewed.bottom - bands.episodes.top, colours.track);
  pen.clipped(whole, () => {
    pen.stretches(review.trial.gaps, whole.top, whole.height, colours.background);
    pen.stretches(review.trial.gaps, whole.top, whole.height, colours.gapFill, 1, "no data");
    pen.stretches(counted, bands.reviewed.top + 6, 5, colours.reviewed, 0.7);
    pen.stretches(unreviewed, bands.reviewed.top + 8, 1, colours.muted, 1, "not reviewed yet");
    drawSuggestions(pen, review, layout);
    for (const kind of ["rejected", "task", "excluded", "episode"]) {
      const band = kind === "task" || kind === "excluded" ? bands.tasks : bands.episodes;
      for (const span of spans) if (span.kind === kind) drawBar(pen, span, band);
    }
    const active = unfinished ?? review.selected;
    if (active) drawGrips(pen, review, active, layout);
  });
  pen.heading(bands.episodes, "Freezing episodes");
  pen.heading(bands.tasks, "Tasks and exclusions");
  pen.heading(bands.reviewed, "Reviewed");
}
