/** The spectrogram lane, with the walking band (0.5-3 Hz) and the freezing band (3-8 Hz). */
/** @import {Review} from "../review.js" */
/** @import {Layout} from "./layout.js" */
/** @import {Pen} from "./pen.js" */
import { clamp } from "../core/intervals.js";

const RANGE_DB = 42;
/** Dark to light, so that power reads by brightness alone. */
const RAMP = [
  [12, 10, 42],
  [62, 42, 122],
  [40, 122, 142],
  [92, 196, 108],
  [252, 232, 60],
];

/** @type {WeakMap<Float32Array, OffscreenCanvas>} */
const pictures = new WeakMap();

/** @param {Float32Array} decibels Shaped (column, row). @param {number} columns @param {number} rows @param {number} top_db */
function picture(decibels, columns, rows, top_db) {
  const known = pictures.get(decibels);
  if (known) return known;
  const image = new ImageData(columns, rows);
  decibels.forEach((value, at) => {
    if (Number.isNaN(value)) return;
    const position = clamp(1 + (value - top_db) / RANGE_DB, 0, 0.9999) * (RAMP.length - 1);
    const [below, above] = [RAMP[Math.floor(position)], RAMP[Math.floor(position) + 1]];
    const pixel = 4 * ((rows - 1 - (at % rows)) * columns + Math.floor(at / rows));
    for (let c = 0; c < 3; c++) image.data[pixel + c] = below[c] + (above[c] - below[c]) * (position % 1);
    image.data[pixel + 3] = 255;
  });
  const canvas = new OffscreenCanvas(columns, rows);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  pictures.set(decibels, canvas);
  return canvas;
}

/** @param {Pen} pen @param {Review} review @param {Layout} layout */
export function drawSpectrogram(pen, { trial, tiles, display }, { bands: { spectrogram: band } }) {
  const { ctx, view } = pen;
  const { columns, rows, step_hz, finest_s } = trial.spectrogram;
  const sensor = trial.sensors[display.spectrogramSensor];
  const level = Math.max(0, Math.ceil(Math.log2((1.5 * view.span) / 1e6 / view.width / finest_s)));
  const length_us = columns * finest_s * 2 ** level * 1e6;
  const top_db = 20 * Math.log10((sensor.range[1] - sensor.range[0]) / 25);
  /** @param {number} hz */
  const y = (hz) => band.bottom - ((hz / step_hz - 0.5) / rows) * band.height;
  pen.clipped(band, () => {
    for (let index = Math.floor(view.start / length_us); index * length_us < view.end; index++) {
      const tile = tiles.get(`spectrogram/${display.spectrogramSensor}/${level}/${index}`);
      const [left, right] = [index, index + 1].map((edge) => Math.round(view.x(edge * length_us)));
      if (tile) ctx.drawImage(picture(tile, columns, rows, top_db), left, band.top, right - left, band.height);
      else tiles.lacking++;
    }
    for (const hz of [0.5, 3, 8]) pen.box(view.left, y(hz), view.width, 0, "#fff", 0.65);
  });
  pen.heading(band, sensor.name, band.top + 11);
  pen.text("freezing band 3–8 Hz", view.left - 6, y(5.5), { align: "right" });
  pen.text("walking band 0.5–3 Hz", view.left - 6, y(1.75), { align: "right" });
}
