/** Sets of time as sorted, disjoint, half-open intervals. */
/** @import {Interval} from "../types.js" */

/** Sorts, and joins what overlaps or touches. @param {Interval[]} intervals */
export function union(intervals) {
  /** @type {Interval[]} */
  const joined = [];
  for (const [start, end] of intervals.filter(([a, b]) => b > a).sort((a, b) => a[0] - b[0])) {
    const last = joined.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else joined.push([start, end]);
  }
  return joined;
}

/** @param {Interval[]} a @param {Interval[]} b */
export function intersect(a, b) {
  /** @type {Interval[]} */
  const both = [];
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    const start = Math.max(a[i][0], b[j][0]);
    const end = Math.min(a[i][1], b[j][1]);
    if (end > start) both.push([start, end]);
    if (a[i][1] < b[j][1]) i++;
    else j++;
  }
  return both;
}

/** @param {Interval[]} a @param {Interval[]} b */
export function subtract(a, b) {
  const edges = [-Infinity, ...b.flat(), Infinity];
  /** @type {Interval[]} */
  const outside = [];
  for (let i = 0; i < edges.length; i += 2) outside.push([edges[i], edges[i + 1]]);
  return intersect(a, outside);
}

/** @param {Interval[]} intervals */
export const duration = (intervals) => intervals.reduce((sum, [start, end]) => sum + end - start, 0);

/** The intervals that reach into a range, found by bisection. @param {Interval[]} intervals @param {number} from @param {number} to */
export function within(intervals, from, to) {
  let low = 0;
  for (let high = intervals.length; low < high;) {
    const middle = (low + high) >> 1;
    if (intervals[middle][1] <= from) low = middle + 1;
    else high = middle;
  }
  let end = low;
  while (end < intervals.length && intervals[end][0] < to) end++;
  return intervals.slice(low, end);
}

/** How much of a range lies in the set. @param {Interval[]} intervals @param {number} from @param {number} to */
export const overlap = (intervals, from, to) => duration(intersect(within(intervals, from, to), [[from, to]]));

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
