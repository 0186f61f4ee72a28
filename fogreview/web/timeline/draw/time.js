/** The overview of the whole recording, the time axis and the cursor. */
/** @import {Review} from "../review.js" */
/** @import {Layout} from "./layout.js" */
/** @import {Pen} from "./pen.js" */
import { clock, roundStep } from "../core/format.js";
import { timeOf } from "../core/spans.js";
import { envelope, pieces } from "./samples.js";

const TICK_ROOM_PX = 84;
const CLOCK_STEPS_S = [15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400, 259_200];

/** The first lane's activity as a silhouette, with the episodes, the reviewed time and the part in view.
 * @param {Pen} pen @param {Review} review @param {Layout} layout */
export function drawOverview(pen, review, { bands: { overview }, lanes }) {
  const { ctx, colours, view } = pen;
  const { trial, labels } = review;
  const [top, height] = [overview.top + 2, overview.height - 2];
  /** @param {import("../types.js").Interval[]} intervals @param {number} y @param {number} tall @param {import("./pen.js").Paint} paint */
  const stretches = (intervals, y, tall, paint, alpha = 1) => {
    const scale = view.width / view.duration;
    for (const [from, to] of intervals)
      pen.box(view.left + from * scale, y, Math.max(1, (to - from) * scale), tall, paint, alpha);
  };
  pen.text("Whole recording", 8, top + height / 2 - 7, { colour: colours.text, bold: true, size: 12.5 });
  pen.text(
    `${clock(view.duration, 0)} at ${Number(trial.rate_hz.toFixed(2))} ${trial.channels.length ? "Hz" : "frames/s"}`,
    8,
    top + height / 2 + 8,
  );
  pen.box(view.left, top, view.width, height, colours.track);

  const columns = Math.round(view.width);
  const [lows, highs] = [new Float32Array(columns), new Float32Array(columns)];
  const parts = trial.channels.length ? pieces(review, 0, trial.length, Math.max(1, trial.length / columns)) : [];
  const {
    channels: [channel],
    low,
    high,
  } = lanes[0] ?? { channels: [0], low: 0, high: Infinity };
  envelope(parts, trial.tiles.bins, channel, 0, trial.length / columns, lows, highs);
  ctx.fillStyle = colours.muted;
  ctx.globalAlpha = 0.45;
  for (let column = 0; column < columns; column++) {
    const size = Math.max(1, Math.round(Math.min(1, (highs[column] - lows[column]) / (high - low)) * (height - 12)));
    if (lows[column] <= highs[column]) ctx.fillRect(view.left + column, top + ((height - size) >> 1), 1, size);
  }
  stretches(trial.gaps, top, height, colours.gapFill);
  stretches(timeOf(labels.spans, "excluded"), top, height, colours.excluded, 0.25);
  const episodes = timeOf(labels.spans, "episode");
  stretches(episodes, top, height, colours.episode, 0.3);
  stretches(episodes, top, 6, colours.episode);
  stretches(
    (review.result?.suggestions ?? []).map((item) => [item.start_us, item.end_us]),
    top + 2,
    3,
    colours.model,
  );
  stretches(labels.time.counted, top + height - 3, 3, colours.reviewed);
  const width = Math.max(4, (view.span / view.duration) * view.width);
  pen.outline(
    Math.min(view.left + (view.start / view.duration) * view.width, pen.right - width),
    top,
    width,
    height,
    colours.text,
    2,
  );
}

/** @param {Pen} pen @param {Layout} layout */
export function drawAxis(pen, { bands }) {
  const { view, colours } = pen;
  const least_s = ((view.span / 1e6) * TICK_ROOM_PX) / view.width;
  const step_s =
    least_s <= 10 ? roundStep(least_s) : (CLOCK_STEPS_S.find((step) => step >= least_s) ?? roundStep(least_s));
  const digits = Math.max(0, -Math.floor(Math.log10(step_s) + 1e-9));
  pen.text(view.duration >= 3.6e9 ? "Time (h:min:s)" : "Time (min:s)", 8, bands.axis.bottom - 11);
  for (let tick = Math.ceil(view.start / 1e6 / step_s); tick * step_s * 1e6 <= view.end; tick++) {
    const x = view.x(tick * step_s * 1e6);
    pen.box(x, bands.axis.bottom - 4, 0, 4, colours.muted);
    pen.box(x, bands.axis.bottom, 0, bands.scores.bottom - bands.axis.bottom, colours.grid);
    pen.text(clock(tick * step_s * 1e6, digits), x, bands.axis.bottom - 12, {
      align: x > pen.right - 20 ? "right" : "center",
    });
  }
}

/** Drawn before the signals, so that it never hides the sample it points at.
 * @param {Pen} pen @param {Review} review @param {Layout} layout */
export function drawCursorBehind(pen, { cursor }, { bands: { axis, signals } }) {
  const { view, colours } = pen;
  if (cursor < view.start || cursor > view.end + 1) return;
  pen.box(view.x(cursor) - 0.5, axis.bottom - 4, 1, signals.height + 4, colours.text, 0.6);
}

/** @param {Pen} pen @param {Review} review @param {Layout} layout */
export function drawCursor(pen, { cursor }, { bands: { axis, signals, scores } }) {
  const { view, colours } = pen;
  if (cursor < view.start || cursor > view.end + 1) return;
  pen.box(view.x(cursor) - 0.5, signals.bottom, 1, scores.bottom - signals.bottom, colours.text, 0.6);
  pen.tag(clock(cursor, 3), view.x(cursor), axis.bottom - 12, { plate: colours.text, pad: 2 });
}
