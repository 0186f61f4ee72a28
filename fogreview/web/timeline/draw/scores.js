/** The model's lane with its threshold, and the track that compares its detections with the labels. */
/** @import {Overlay} from "../models/overlay.js" */
/** @import {Review} from "../review.js" */
/** @import {Band, Layout} from "./layout.js" */
/** @import {Pen} from "./pen.js" */
import { STEP_US } from "../core/detection.js";
import { eachBar, traceWeight } from "./envelopes.js";
import { scoreY } from "./layout.js";

/** @param {Pen} pen @param {Float32Array} scores @param {(score: number) => number} yOf @param {string} colour
 * @param {number[]} dash */
export function drawCurve(pen, scores, yOf, colour, dash) {
  const { ctx, view } = pen;
  const first = Math.max(0, Math.floor(view.start / STEP_US) - 1);
  const last = Math.min(scores.length - 1, Math.ceil(view.end / STEP_US));
  ctx.fillStyle = ctx.strokeStyle = colour;
  const columns = Math.round(view.width * pen.ratio);
  if (last - first > columns) {
    const [lows, highs] = [new Float32Array(columns).fill(Infinity), new Float32Array(columns).fill(-Infinity)];
    for (let step = first; step <= last; step++) {
      const column = Math.floor((((step + 0.5) * STEP_US - view.start) / view.span) * columns);
      if (scores[step] < lows[column]) lows[column] = scores[step];
      if (scores[step] > highs[column]) highs[column] = scores[step];
    }
    ctx.globalAlpha = dash.length ? 0.45 : 1;
    const weight = traceWeight(pen.ratio);
    eachBar(lows, highs, (column, low, high) =>
      ctx.fillRect(
        view.left + column / pen.ratio,
        yOf(high) - weight / 2,
        1 / pen.ratio,
        yOf(low) - yOf(high) + weight,
      ),
    );
    ctx.globalAlpha = 1;
    return;
  }
  ctx.beginPath();
  for (let step = first; step <= last; step++) {
    if (Number.isNaN(scores[step])) continue;
    const y = yOf(scores[step]);
    if (step === first || Number.isNaN(scores[step - 1])) ctx.moveTo(view.x(step * STEP_US), y);
    ctx.lineTo(view.x((step + 0.5) * STEP_US), y);
    if (!(scores[step + 1] >= 0)) ctx.lineTo(view.x((step + 1) * STEP_US), y);
  }
  ctx.lineWidth = last - first > 500 ? 1 : 1.6;
  ctx.lineJoin = "bevel";
  ctx.setLineDash(dash);
  ctx.stroke();
  ctx.setLineDash([]);
}

/** @param {Pen} pen @param {Review} review @param {Overlay} overlay @param {Band} band @param {string} colour @param {string} name */
function drawAgreement(pen, review, overlay, band, colour, name) {
  const { colours } = pen;
  if (!band.height) return;
  const result = overlay.result(review.labels);
  const [top, height] = [band.top + 4, band.height - 7];
  pen.heading(band, name);
  if (!result) return;
  pen.clipped(band, () => {
    pen.stretches(result.detected, top, height, colour, 0.4, "detected");
    for (const list of [result.hits, result.falseAlarms]) pen.stretches(list, top, height, colours.background);
    pen.stretches(result.missed, top, height, colours.missed, 0.25);
    pen.stretches(result.missed, top, height, colours.missedFill, 1, "missed");
    pen.stretches(result.falseAlarms, top, height, colours.falseAlarm, 0.25);
    pen.stretches(result.falseAlarms, top, height, colours.falseAlarmFill, 1, "false alarm");
    pen.stretches(result.hits, top, height, colours.hit, 1, "hit");
  });
}

/** @param {Pen} pen @param {Overlay} overlay @param {Band} all */
function drawOtherLanes(pen, { lanes }, all) {
  lanes.forEach(([title, values], row) => {
    const height = all.height / lanes.length;
    const band = { top: all.top + row * height, height, bottom: all.top + (row + 1) * height };
    pen.heading(band, title);
    for (const level of [0, 1])
      pen.text(String(level), pen.view.left - 5, scoreY(band, level), { size: 10, align: "right" });
    pen.clipped(band, () => drawCurve(pen, values, (value) => scoreY(band, value), pen.colours.falseAlarm, []));
  });
}

/** @param {Pen} pen @param {Review} review @param {Layout} layout */
export function drawScores(pen, review, { bands }) {
  const { overlay, rival } = review;
  const { colours, view } = pen;
  const band = bands.scores;
  /** @param {number} score */
  const yOf = (score) => scoreY(band, score);
  pen.heading(
    band,
    overlay?.model.output === "probability" ? "Probability of freezing" : "Freezing score",
    band.top + 12,
  );
  pen.box(0, band.bottom, pen.right, 0, colours.border);
  if (!overlay) return;
  drawAgreement(
    pen,
    review,
    overlay,
    bands.agreement,
    colours.model,
    rival ? overlay.model.title : "Model against labels",
  );
  drawOtherLanes(pen, overlay, bands.curves);
  if (rival) drawAgreement(pen, review, rival, bands.rival, colours.rival, rival.model.title);
  for (const level of [0, 0.5, 1]) {
    pen.box(view.left, scoreY(band, level), view.width, 0, colours.grid);
    pen.text(String(level), view.left - 5, scoreY(band, level), { size: 10, align: "right" });
  }
  [overlay, rival].forEach((shown, row) => {
    if (!shown || 40 + 30 * row > band.height) return;
    const y = band.top + 31 + 30 * row;
    const value = shown.scores?.[Math.min(Math.floor(review.cursor / STEP_US), shown.scores.length - 1)];
    for (const x of row ? [8, 14] : [8]) pen.box(x, y - 1, row ? 4 : 10, 2, row ? colours.rival : colours.model);
    pen.text(shown.model.title, 23, y, { room: view.left - 46 });
    if (value !== undefined && y + 20 < band.bottom)
      pen.text(Number.isNaN(value) ? "no data" : value.toFixed(2), 23, y + 14, { colour: colours.text });
  });
  pen.clipped(band, () => {
    if (!overlay.scores)
      return pen.text(overlay.notice, view.left + 12, band.top + band.height / 3, { size: 13, room: view.width - 24 });
    const y = scoreY(band, overlay.threshold);
    pen.stretches(review.result?.detected ?? [], band.top + 1, band.height - 1, colours.model, 0.12);
    pen.stretches(review.trial.gaps, band.top + 1, band.height - 1, colours.gapFill);
    if (rival?.scores) drawCurve(pen, rival.scores, yOf, colours.rival, [4, 3]);
    drawCurve(pen, overlay.scores, yOf, colours.model, []);
    for (let x = view.left; x < pen.right; x += 10) pen.box(x, y - 0.5, 6, 1, colours.text);
    pen.tag(`${review.isReplay ? "" : "↕ "}threshold ${overlay.threshold.toFixed(2)}`, pen.right, y, {
      plate: colours.text,
      size: 11,
      pad: 1.5,
    });
  });
}
