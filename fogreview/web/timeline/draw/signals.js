/** The sensor lanes. */
/** @import {Lane} from "../signals/display.js" */
/** @import {Review} from "../review.js" */
/** @import {Layout} from "./layout.js" */
/** @import {Pen} from "./pen.js" */
/** @import {Piece} from "./samples.js" */
import { reading, roundStep } from "../core/format.js";
import { clamp } from "../core/intervals.js";
import { Envelopes } from "./envelopes.js";
import { envelope, pieces, valuesAt } from "./samples.js";

const DOTS_FROM_PX = 7;

/** Close up: a line through the samples, broken at gaps, with a dot on each once there is room.
 * @param {Pen} pen @param {Piece[]} parts @param {number} bins @param {number} channel @param {(value: number) => number} y */
function drawLine({ ctx, view }, parts, bins, channel, y) {
  const apart = (view.width * 1e6) / (view.span * view.rate);
  const start = (view.start * view.rate) / 1e6;
  const dot = apart >= DOTS_FROM_PX ? 4 : 0;
  let joined = false;
  ctx.beginPath();
  for (const { data, first, to } of parts) {
    const last = Math.min(to - 1, Math.ceil(start + view.width / apart));
    for (let sample = Math.max(first, Math.floor(start)); sample <= last; sample++) {
      const value = data[channel * 2 * bins + sample - first];
      const x = view.left + (sample - start) * apart;
      if (!Number.isNaN(value)) {
        if (joined) ctx.lineTo(x, y(value));
        else ctx.moveTo(x, y(value));
        const size = dot || (joined ? 0 : 1.5);
        if (size) ctx.fillRect(x - size / 2, y(value) - size / 2, size, size);
      }
      joined = !Number.isNaN(value);
    }
  }
  // A stroke of one device pixel is drawn many times faster than a wider one, which matters when it has many turns.
  ctx.lineWidth = apart > 3 ? 1.4 : 1 / devicePixelRatio;
  ctx.lineJoin = "bevel";
  ctx.stroke();
}

/** @param {Pen} pen @param {Lane} lane @param {number} top @param {number} height @param {number} gain */
function drawScale(pen, lane, top, height, gain) {
  // As the gain rises, the lane closes in on where its channels rest.
  const centre = lane.rest + ((lane.low + lane.high) / 2 - lane.rest) / Math.max(1, gain);
  const range = (lane.high - lane.low) / gain;
  /** @param {number} value */
  const y = (value) => clamp(top + height / 2 - ((value - centre) / range) * height, top + 1.5, top + height - 1);
  const step = roundStep((range * 15) / height);
  for (let tick = Math.ceil((centre - range / 2) / step); tick * step < centre + range / 2; tick++) {
    const at = y(tick * step);
    if (at < top + 7 || at > top + height - 6) continue;
    pen.box(pen.view.left, at, pen.view.width, 0, tick ? pen.colours.grid : pen.colours.border, tick ? 1 : 0.7);
    const label = String(Number((tick * step).toPrecision(6))).replace("-", "−");
    if (height > 35 && at > top + 20) pen.text(label, pen.view.left - 5, at, { size: 10, align: "right" });
  }
  return y;
}

/** @param {Pen} pen @param {Review} review @param {Lane} lane @param {number} top @param {number} height @param {number[] | null} values */
function drawLegend(pen, { trial }, lane, top, height, values) {
  const { colours, view } = pen;
  const unit = lane.unit ? ` (${lane.unit})` : "";
  pen.box(0, top, pen.right, 0, colours.border);
  pen.text(lane.name + unit, 8, top + 11, {
    colour: colours.text,
    bold: true,
    size: lane.name.length + unit.length > 27 ? 11 : 12.5,
    room: view.left - 10,
  });
  const pitch = Math.min(16, (height - 22) / lane.channels.length);
  lane.channels.forEach((channel, row) => {
    const y = top + 21 + pitch * (row + 0.5);
    const value = values?.[channel];
    pen.box(8, y - 1.5, 10, 3, colourOf(pen, trial.sensors[lane.sensor].channels, channel));
    pen.text(trial.channels[channel].axis ?? "", 23, y, { room: 56 });
    const shown = value === undefined ? "" : Number.isNaN(value) ? "missing" : reading(value, lane.high - lane.low);
    pen.text(shown, view.left - 44, y, { colour: colours.text, align: "right" });
  });
}

/** An axis keeps its colour whichever others are hidden. @param {Pen} pen @param {number[]} axes @param {number} channel */
const colourOf = ({ colours }, axes, channel) => colours.axes[axes.indexOf(channel) % colours.axes.length];

/** @param {Pen} pen @param {Review} review @param {Layout} layout @param {number} firstLane */
export function drawSignals(pen, review, { bands, lanes, lanesInView, laneHeight }, firstLane) {
  const { ctx, view, colours } = pen;
  const { trial } = review;
  const columns = Math.round(view.width * pen.ratio);
  const start = (view.start * view.rate) / 1e6;
  const perColumn = (view.span * view.rate) / 1e6 / columns;
  const parts = pieces(review, Math.floor(start), Math.ceil(start + perColumn * columns), Math.max(1, perColumn));
  const asLine = perColumn < 1 && parts.every((part) => part.size === 1);
  const values = valuesAt(review, view.sampleAt(review.cursor));
  const [lows, highs] = [new Float32Array(columns), new Float32Array(columns)];
  const envelopes = asLine ? null : new Envelopes(pen, bands.signals, columns);
  if (!lanes.length)
    pen.text("No channel is shown. Choose some under “Channels”.", view.left + 16, bands.signals.top + 30);

  lanes.slice(firstLane, firstLane + lanesInView).forEach((lane, row) => {
    const top = bands.signals.top + row * laneHeight;
    const y = drawScale(pen, lane, top, laneHeight, review.display.gain);
    for (const channel of lane.channels) {
      const colour = colourOf(pen, trial.sensors[lane.sensor].channels, channel);
      if (envelopes) {
        envelope(parts, trial.tiles.bins, channel, start, perColumn, lows, highs);
        envelopes.add(lows, highs, y, colour, lane.channels.length > 1 ? 0.85 : 1);
      } else {
        ctx.fillStyle = ctx.strokeStyle = colour;
        pen.clipped({ top, height: laneHeight }, () => drawLine(pen, parts, trial.tiles.bins, channel, y));
      }
    }
    drawLegend(pen, review, lane, top, laneHeight, values);
  });
  envelopes?.show();

  if (lanes.length > lanesInView) {
    const { top, height } = bands.signals;
    pen.box(pen.right + 4, top, 7, height, colours.grid);
    pen.box(
      pen.right + 4,
      top + (height * firstLane) / lanes.length,
      7,
      (height * lanesInView) / lanes.length,
      colours.muted,
    );
    pen.tag(`lanes ${firstLane + 1}–${firstLane + lanesInView} of ${lanes.length}`, pen.right, top + 10, {
      size: 10.5,
      pad: 1,
    });
  }
}
