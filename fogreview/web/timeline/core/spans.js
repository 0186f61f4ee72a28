/** The rules of marking. Each function returns a Change and alters nothing. */
/** @import {Change, Interval, Kind, Span} from "../types.js" */
import { intersect, subtract, union } from "./intervals.js";

export const newId = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");

/** @param {Kind} kind @param {number} start_us @param {number} end_us @param {string} author @returns {Span} */
export function newSpan(kind, start_us, end_us, author) {
  return { id: newId(), kind, start_us, end_us, type: "", trigger: "", note: "", author, origin: "drawn", model: "" };
}

/** @param {Span[]} spans @param {Kind} kind */
export const timeOf = (spans, kind) =>
  union(
    spans.filter((span) => span.kind === kind).map((span) => /** @type {Interval} */ ([span.start_us, span.end_us])),
  );

/** The task spans, or everything if there are none, less exclusions and gaps.
 * @param {Span[]} spans @param {number} duration_us @param {Interval[]} gaps */
export function taskTime(spans, duration_us, gaps) {
  const tasks = timeOf(spans, "task");
  return subtract(subtract(tasks.length ? tasks : [[0, duration_us]], timeOf(spans, "excluded")), gaps);
}

/** The only time that enters a figure. @param {Span[]} spans @param {number} duration_us @param {Interval[]} gaps */
export const countedTime = (spans, duration_us, gaps) =>
  intersect(taskTime(spans, duration_us, gaps), timeOf(spans, "reviewed"));

/** One span over all of them. The first type and trigger win; any others are written into the note, so none is lost.
 * If a model suggested any of them, it had a part in the whole.
 * @param {Span[]} parts @returns {Span} */
function joined(parts) {
  /** @param {"type" | "trigger" | "note"} field */
  const distinct = (field) => [...new Set(parts.map((part) => part[field]).filter(Boolean))];
  const [type = "", ...otherTypes] = distinct("type");
  const [trigger = "", ...otherTriggers] = distinct("trigger");
  const others = [...otherTypes, ...otherTriggers];
  const { origin, model } = parts.find((part) => part.origin === "accepted") ?? parts[0];
  return {
    ...parts[0],
    origin,
    model,
    start_us: Math.min(...parts.map((part) => part.start_us)),
    end_us: Math.max(...parts.map((part) => part.end_us)),
    type,
    trigger,
    note: [...distinct("note"), ...(others.length ? [`also ${others.join(", ")}`] : [])].join("; "),
  };
}

/** Adds or moves a span. It absorbs those of its kind that it overlaps; ones that only touch it stay apart,
 * unless it `joinsTouching`.
 * @param {Span[]} spans @param {Span} span @returns {Change} */
export function place(spans, span, joinsTouching = span.kind === "reviewed") {
  const reach = Number(joinsTouching);
  const met = spans.filter(
    (other) =>
      other.kind === span.kind &&
      other.id !== span.id &&
      other.start_us < span.end_us + reach &&
      span.start_us < other.end_us + reach,
  );
  return { put: [joined([span, ...met])], remove: met.map((other) => other.id) };
}

/** A dragged range, less what it takes of other spans by no more than the hand can slip. It may be left empty.
 * @param {Span[]} others @param {{start_us: number, end_us: number}} range @param {"start_us" | "end_us"} moving
 * @param {number} slip_us */
export function keptApart(others, { start_us, end_us }, moving, slip_us) {
  let [from, to] = [start_us, end_us];
  for (const other of others) {
    if (other.end_us <= start_us || other.start_us >= end_us) continue;
    // The moving end may slip right over a short span. The other end keeps clear only of one that it lies in.
    const isAtStart = other.start_us <= start_us || (moving === "start_us" && other.end_us < end_us);
    const isAtEnd = other.end_us >= end_us || (moving === "end_us" && other.start_us > start_us);
    if (isAtStart && other.end_us - start_us <= slip_us) from = Math.max(from, other.end_us);
    if (isAtEnd && end_us - other.start_us <= slip_us) to = Math.min(to, other.start_us);
  }
  return { start_us: from, end_us: Math.max(from, to) };
}

/** @param {Span} span @param {number} at_us @returns {Change | null} Null if the time is not inside the span. */
export function split(span, at_us) {
  if (at_us <= span.start_us || at_us >= span.end_us) return null;
  return {
    put: [
      { ...span, end_us: at_us },
      { ...span, id: newId(), start_us: at_us },
    ],
    remove: [],
  };
}

/** @param {Span[]} spans In order of time. @param {Span} span @returns {Change | null} Null if it is the last. */
export function mergeWithNext(spans, span) {
  const next = spans.find((other) => other.kind === span.kind && other.start_us >= span.end_us);
  return next ? { put: [joined([span, next])], remove: [next.id] } : null;
}

/** @param {Span[]} spans @param {Change} change @returns {Span[]} In order of time. */
export function applied(spans, change) {
  const gone = new Set([...change.remove, ...change.put.map((span) => span.id)]);
  return [...spans.filter((span) => !gone.has(span.id)), ...change.put].sort((a, b) => a.start_us - b.start_us);
}

/** The change that takes `applied(spans, change)` back to `spans`. @param {Span[]} spans @param {Change} change @returns {Change} */
export function inverse(spans, change) {
  const touched = new Set([...change.remove, ...change.put.map((span) => span.id)]);
  const put = spans.filter((span) => touched.has(span.id));
  const existed = new Set(put.map((span) => span.id));
  return { put, remove: change.put.map((span) => span.id).filter((id) => !existed.has(id)) };
}

/** Makes changes that were meant for an older copy on `spans` instead, as one change.
 * @param {Span[]} spans @param {Change[]} changes @returns {Change} */
export function replayed(spans, changes) {
  let result = spans;
  for (const { put, remove } of changes) {
    result = applied(result, { put: [], remove: [...remove, ...put.map((span) => span.id)] });
    for (const span of put) result = applied(result, place(result, span));
  }
  const before = new Set(spans);
  const kept = new Set(result.map((span) => span.id));
  return {
    put: result.filter((span) => !before.has(span)),
    remove: spans.map((s) => s.id).filter((id) => !kept.has(id)),
  };
}
