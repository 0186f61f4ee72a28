/** What a rater can do to the labels, whether by mouse, key or button. */
/** @import {Change, Span} from "../types.js" */
/** @import {MarkKind, Review} from "../review.js" */
import { clock, plural, seconds } from "../core/format.js";
import { intersect, overlap } from "../core/intervals.js";
import { keyLabel } from "../core/keys.js";
import { mergeWithNext, newSpan, place, split } from "../core/spans.js";

const CLOSE_US = 1e6;

export const KIND_NAMES = {
  episode: "episode",
  task: "task span",
  excluded: "excluded span",
  reviewed: "reviewed time",
  rejected: "rejected suggestion",
};

/** @param {Span} span */
export const describe = (span) =>
  `${KIND_NAMES[span.kind]} at ${clock(span.start_us)}, ${seconds(span.end_us - span.start_us)}`;

/** @param {Review} review */
export function whyNotEditable({ isReplay, mayChange, labels: { set } }) {
  if (isReplay) return "Labels are changed on the Review page.";
  if (!mayChange) return "Your account is read-only.";
  if (set.locked) return "This consensus is signed off and locked. Reopen it to make changes.";
  return `These are ${set.title}'s labels, which only they can change. Choose “mine” under Labels to mark your own.`;
}

/** Says why not, if not. @param {Review} review */
export function mayEdit(review) {
  const { editable } = review.labels.set;
  if (!editable) review.say(whyNotEditable(review));
  return editable;
}

/** Whoever sets a mark's times is its author, here as on the server. @param {Review} review @param {Span} span @returns {Span} */
function signed({ labels, rater }, span) {
  const before = labels.spans.find(({ id }) => id === span.id);
  if (span.author === rater || (before?.start_us === span.start_us && before.end_us === span.end_us)) return span;
  return { ...span, author: rater, origin: span.origin === "accepted" ? "accepted" : "drawn" };
}

/** @param {Review} review @param {string} action @param {Change} change @param {string} [group] */
export function commit(review, action, change, group) {
  if (!mayEdit(review)) return false;
  review.labels.commit(action, { ...change, put: change.put.map((span) => signed(review, span)) }, group);
  return true;
}

/** Two times in either order as a range inside the recording, on samples, at least one sample long.
 * @param {Review} review @param {number} a @param {number} b */
export function range({ view }, a, b) {
  const first = Math.min(view.sampleAt(Math.min(a, b)), view.length - 1);
  return { start_us: view.timeOf(first), end_us: view.timeOf(Math.max(view.sampleAt(Math.max(a, b)), first + 1)) };
}

/** An episode that is drawn where a model suggested one says so. @param {Review} review @param {Span} span @returns {Span} */
function credited({ result, overlay, proposal, labels }, span) {
  if (span.kind !== "episode" || !overlay || !result) return span;
  const chosen = proposal && proposal.span.start_us < span.end_us && span.start_us < proposal.span.end_us;
  const isSuggested =
    chosen || overlap(intersect(result.suggested, labels.time.unreviewed), span.start_us, span.end_us);
  return isSuggested ? { ...span, origin: "accepted", model: overlay.model.title } : span;
}

/** What a slip of the hand could have brought about: marks merged, an edge moved, or a new mark beside another.
 * @param {Span[]} before @param {Span} span @param {Change} change */
function sideEffect(before, span, { remove }) {
  if (remove.length) return `, merged with ${plural(remove.length, "other")}. ${keyLabel("Ctrl+Z")} undoes that.`;
  const old = before.find(({ id }) => id === span.id);
  if (old && old.start_us !== span.start_us) return `: its onset moved from ${clock(old.start_us)}.`;
  if (old && old.end_us !== span.end_us) return `: its end moved from ${clock(old.end_us)} to ${clock(span.end_us)}.`;
  const gap_us = before
    .filter((other) => other.kind === "episode" && span.kind === "episode")
    .reduce(
      (least, other) => Math.min(least, Math.max(other.start_us - span.end_us, span.start_us - other.end_us)),
      CLOSE_US,
    );
  if (old || gap_us >= CLOSE_US) return ".";
  return gap_us ? `, kept apart from the one ${seconds(gap_us)} away.` : ", kept apart from the one that it touches.";
}

/** Stores a new or changed span and selects it. Any change to a suggestion accepts it.
 * @param {Review} review @param {string} verb @param {Span} span @param {string} [group] */
export function put(review, verb, span, group) {
  const { labels } = review;
  const isMoved = verb === "mark" || verb === "adjust";
  const joinsTouching = Boolean(review.consensus) && span.kind === "episode" && isMoved;
  const change = place(labels.spans, verb === "mark" ? credited(review, span) : span, joinsTouching);
  const action = `${labels.spans.some(({ id }) => id === span.id) || verb === "mark" ? verb : "accept"} ${KIND_NAMES[span.kind]}`;
  const effect = sideEffect(labels.spans, span, change);
  if (!commit(review, action, change, change.remove.length ? "" : group)) return;
  const [placed] = change.put;
  review.select(placed);
  const uncounted = placed.end_us - placed.start_us - overlap(labels.time.task, placed.start_us, placed.end_us);
  const warning =
    placed.kind === "episode" && uncounted
      ? ` ${seconds(uncounted)} of it lie outside task time, and do not count.`
      : "";
  review.say(`${describe(placed)}${effect}${warning}`);
}

/** @param {Review} review @param {MarkKind} kind @param {number} a @param {number} b */
export function draft(review, kind, a, b) {
  const { start_us, end_us } = range(review, a, b);
  return { ...newSpan(kind, start_us, end_us, review.rater), type: kind === "task" ? review.trial.task : "" };
}

/** @param {Review} review */
export function setOnset(review) {
  if (!mayEdit(review)) return;
  review.onset = review.cursor;
  review.select(null);
  review.say(`Onset at ${clock(review.cursor, 3)}. Move to the end and press O, or Esc to cancel.`);
}

/** @param {Review} review */
export function setEnd(review) {
  if (review.onset === null) return review.say("Press I at the onset first. Shift+O moves the selected mark's end.");
  put(review, "mark", draft(review, review.kind, review.onset, review.cursor));
  review.onset = null;
}

/** The selected span, or else the one under the cursor. @param {Review} review */
function target(review) {
  const { cursor, kind } = review;
  const span =
    review.selected ?? review.labels.spans.find((s) => s.kind === kind && s.start_us <= cursor && cursor < s.end_us);
  if (!span) review.say("Select a mark first: click it, or press N for the next episode.");
  return span;
}

/** @param {Review} review @param {"start_us" | "end_us"} edge @param {number | "cursor"} to Samples, or to the cursor. */
export function moveEdge(review, edge, to) {
  const span = target(review);
  if (!span) return;
  const moved = {
    ...span,
    [edge]: to === "cursor" ? review.view.snap(review.cursor) : review.view.snap(span[edge], to),
  };
  if (moved.end_us <= moved.start_us) return review.say("The onset must stay before the end.");
  if (moved[edge] === span[edge]) return;
  put(review, "adjust", moved, to === "cursor" ? "" : `${edge} ${span.id}`);
  if (!review.playback.playing) review.goTo(moved[edge], moved[edge]);
}

/** @param {Review} review @param {"type" | "trigger" | "note"} field @param {string} value @param {Span | null} [span] */
export function annotate(review, field, value, span = target(review)) {
  if (span && span[field] !== value) put(review, `set ${field} of`, { ...span, [field]: value }, `${field} ${span.id}`);
}

/** Steps through a vocabulary and then to none. @param {Review} review @param {"type" | "trigger"} field @param {number} by */
export function cycle(review, field, by) {
  const span = target(review);
  if (!span) return;
  const words = ["", ...vocabulary(review, span, field)];
  annotate(review, field, words.at((Math.max(0, words.indexOf(span[field])) + by) % words.length) ?? "", span);
}

/** @param {Review} review @param {number} position In the vocabulary of types. */
export function chooseType(review, position) {
  const span = target(review);
  const word = span && vocabulary(review, span, "type")[position];
  if (word) annotate(review, "type", word, span);
}

/** @param {Review} review @param {Span} span @param {"type" | "trigger"} field */
export function vocabulary({ trial: { settings } }, span, field) {
  if (span.kind === "episode") return field === "type" ? settings.episode_types : settings.triggers;
  return span.kind === "task" && field === "type" ? settings.tasks : [];
}

/** @param {Review} review */
export function splitAtCursor(review) {
  const kind = review.selected?.kind ?? review.kind;
  const change = review.labels.spans
    .map((span) => span.kind === kind && split(span, review.view.snap(review.cursor)))
    .find(Boolean);
  if (!change) return review.say(`Put the cursor inside the ${KIND_NAMES[kind]} where it should be split.`);
  if (!commit(review, `split ${KIND_NAMES[kind]}`, change)) return;
  review.select(change.put[0]);
  review.say(`Split at ${clock(review.cursor, 3)}.`);
}

/** @param {Review} review */
export function merge(review) {
  const span = review.proposal ? null : target(review);
  if (!span) return;
  const change = mergeWithNext(review.labels.spans, span);
  if (!change) return review.say(`There is no later ${KIND_NAMES[span.kind]} to merge with.`);
  if (commit(review, `merge ${KIND_NAMES[span.kind]}s`, change))
    review.say(`Merged into one ${describe(change.put[0])}.`);
}

/** Deletes only what is selected, never what merely lies under the cursor. @param {Review} review */
export function remove(review) {
  const span = review.selected;
  if (!span) return review.say("Select a mark first: click it, or press N for the next episode.");
  if (!commit(review, `delete ${KIND_NAMES[span.kind]}`, { put: [], remove: [span.id] })) return;
  review.select(null);
  review.say(`Deleted the ${describe(span)}. ${keyLabel("Ctrl+Z")} brings it back.`);
}

/** @param {Review} review @param {"undo" | "redo"} way */
export function step(review, way) {
  const before = review.labels.spans;
  const action = review.labels[way === "undo" ? "undoable" : "redoable"].at(-1)?.action;
  if (action && !mayEdit(review)) return;
  const change = review.labels.step(way);
  if (!change) return review.say(`Nothing to ${way}.`);
  const shown = change.put[0] ?? before.find((span) => span.id === change.remove[0]);
  if (shown.kind !== "reviewed") review.view.reveal(shown.start_us, shown.start_us);
  review.select(change.put.find((span) => span.kind !== "reviewed"));
  review.say(`${way === "undo" ? "Undone" : "Redone"}: ${action}.`);
}
