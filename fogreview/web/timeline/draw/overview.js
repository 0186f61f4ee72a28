/** The strip that shows the whole recording. */
/** @import {Lane} from "../signals/display.js" */
/** @import {Interval, Suggestion} from "../types.js" */
/** @import {Review} from "../review.js" */
/** @import {Layout} from "./layout.js" */
/** @import {Paint} from "./pen.js" */
import { clock } from "../core/format.js";
import { timeOf } from "../core/spans.js";
import { likelyOnes, possibleOnes } from "../models/suggestions.js";
import { Pen } from "./pen.js";
import { envelope, pieces } from "./samples.js";

/** Movement is a channel's range within this time, so that it does not depend on how few samples a pixel holds. */
const REACH_US = 400_000;
/** A sensor at rest is not magnified beyond this share of its lane. */
const QUIETEST = 0.04;

/** @type {WeakMap<Review, {key: string, sizes: Float32Array}>} */
const silhouettes = new WeakMap();
/** Each strip as last drawn, and what from. @type {WeakMap<Review, {from: unknown[], canvas: OffscreenCanvas}>} */
const strips = new WeakMap();

/** For each column, the lane's movement from 0 to 1, where 1 is this recording's brisk moments. NaN without data.
 * @param {Review} review @param {Lane} lane @param {number} columns */
function silhouette(review, lane, columns) {
  const { trial, tiles } = review;
  const key = `${columns} ${lane.channels}`;
  const known = silhouettes.get(review);
  if (known?.key === key) return known.sizes;
  const lacking = tiles.lacking;
  const parts = pieces(review, 0, trial.length, Math.max(1, trial.length / columns));
  const reach = Math.round((REACH_US / 2 / trial.duration_us) * columns);
  const [lows, highs, ranges] = [0, 0, NaN].map((value) => new Float32Array(columns).fill(value));
  for (const channel of lane.channels) {
    envelope(parts, trial.tiles.bins, channel, 0, trial.length / columns, lows, highs);
    for (let column = 0; column < columns; column++) {
      const near = [Math.max(0, column - reach), column + reach + 1];
      const range = Math.max(...highs.subarray(...near)) - Math.min(...lows.subarray(...near));
      if (lows[column] <= highs[column]) ranges[column] = Math.max(range, ranges[column] || 0);
    }
  }
  const sorted = ranges.filter((range) => range >= 0).sort();
  const brisk = Math.max(sorted[Math.floor(0.95 * sorted.length)] ?? 0, QUIETEST * (lane.high - lane.low));
  const sizes = ranges.map((range) => Math.min(1, range / brisk));
  if (tiles.lacking === lacking) silhouettes.set(review, { key, sizes });
  return sizes;
}

/** The first lane's movement, with episodes, suggestions and the reviewed time.
 * @param {Pen} pen @param {Review} review @param {Float32Array | null} sizes @param {number} top @param {number} height */
function drawStrip(pen, review, sizes, top, height) {
  const { ctx, colours, view } = pen;
  const { trial, labels } = review;
  const scale = view.width / view.duration;
  /** @param {Interval[]} intervals @param {number} y @param {number} tall @param {Paint} paint */
  const stretches = (intervals, y, tall, paint, alpha = 1) => {
    for (const [from, to] of intervals)
      pen.box(view.left + from * scale, y, Math.max(1, (to - from) * scale), tall, paint, alpha);
  };
  /** @param {Suggestion[]} list @returns {Interval[]} */
  const timesOf = (list) => list.map((item) => [item.start_us, item.end_us]);
  pen.box(view.left, top, view.width, height, colours.track);
  if (sizes) {
    ctx.fillStyle = colours.muted;
    ctx.globalAlpha = 0.45;
    sizes.forEach((share, column) => {
      const size = Math.max(1, Math.round(share * (height - 12)));
      if (share >= 0) ctx.fillRect(view.left + column, top + 2 + ((height - size) >> 1), 1, size);
    });
  }
  stretches(trial.gaps, top, height, colours.gapFill);
  stretches(timeOf(labels.spans, "excluded"), top, height, colours.excluded, 0.25);
  const episodes = timeOf(labels.spans, "episode");
  stretches(episodes, top, height, colours.episode, 0.3);
  stretches(episodes, top, 7, colours.episode);
  stretches(timesOf(possibleOnes(review)), top + 2, 3, colours.model, 0.55);
  stretches(timesOf(likelyOnes(review)), top, height, colours.model, 0.16);
  stretches(timesOf(likelyOnes(review)), top, 7, colours.model);
  stretches(labels.time.counted, top + height - 4, 4, colours.reviewed);
}

/** The strip and the part in view. A long recording's has thousands of marks, so it is drawn anew only if they change.
 * @param {Pen} pen @param {Review} review @param {Layout} layout */
export function drawOverview(pen, review, { bands: { overview }, lanes }) {
  const { colours, view, ratio } = pen;
  const { trial, labels } = review;
  const [top, height] = [overview.top + 2, overview.height - 2];
  const sizes = lanes.length ? silhouette(review, lanes[0], Math.round(view.width)) : null;
  const from = [sizes, labels.spans, labels.set.editable, review.result, colours, view.width, height, ratio];
  let strip = strips.get(review);
  if (!strip?.from.every((each, at) => each === from[at])) {
    const canvas = new OffscreenCanvas(Math.ceil((pen.right + 1) * ratio), Math.ceil(overview.bottom * ratio));
    const ctx = /** @type {CanvasRenderingContext2D} */ (/** @type {unknown} */ (canvas.getContext("2d")));
    ctx.scale(ratio, ratio);
    drawStrip(new Pen(ctx, colours, view), review, sizes, top, height);
    strips.set(review, (strip = { from, canvas }));
  }
  pen.ctx.drawImage(strip.canvas, 0, 0, strip.canvas.width / ratio, strip.canvas.height / ratio);
  pen.text("Whole recording", 8, top + height / 2 - 7, { colour: colours.text, bold: true, size: 12.5 });
  pen.text(
    `${clock(view.duration, 0)} at ${Number(trial.rate_hz.toFixed(2))} ${trial.channels.length ? "Hz" : "frames/s"}`,
    8,
    top + height / 2 + 8,
  );
  const scale = view.width / view.duration;
  const width = Math.max(4, view.span * scale);
  pen.outline(Math.min(view.left + view.start * scale, pen.right - width), top, width, height, colours.text, 2);
}
