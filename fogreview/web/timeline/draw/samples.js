/** Reads the min/max pyramid for a range of time. */
/** @import {Review} from "../review.js" */

/** `data` is shaped (channel, minimum or maximum, bin). `first` and `size` are in samples. @typedef {{data: Float32Array, first: number, size: number, from: number, to: number}} Piece */

/** The tiles for samples `from` to `to`, with at most `finest` samples to a bin. While one is on its way, a coarser
 * one stands in for it. @param {Review} review @param {number} from @param {number} to @param {number} finest */
export function pieces({ trial, tiles }, from, to, finest) {
  const { bins, factor, top_level } = trial.tiles;
  const level = Math.max(0, Math.min(top_level, Math.floor(Math.log(finest) / Math.log(factor))));
  const length = bins * factor ** level;
  const [first, last] = [Math.max(0, from), Math.min(to, trial.length - 1)].map((sample) =>
    Math.floor(sample / length),
  );
  /** @type {Piece[]} */
  const found = [];
  for (let index = first; index <= last; index++) {
    if (!tiles.get(`tiles/${level}/${index}`)) tiles.lacking++;
    for (let coarser = level; coarser <= top_level; coarser++) {
      const size = factor ** coarser;
      const at = Math.floor((index * length) / (bins * size));
      const data = tiles.peek(`tiles/${coarser}/${at}`);
      if (!data) continue;
      found.push({ data, first: at * bins * size, size, from: index * length, to: (index + 1) * length });
      break;
    }
  }
  if (!tiles.lacking) {
    if ((last + 1) * length < trial.length) tiles.get(`tiles/${level}/${last + 1}`);
    if (first > 0) tiles.get(`tiles/${level}/${first - 1}`);
  }
  return found;
}

/** The lowest and highest value in each column of pixels; Infinity and -Infinity where there is none.
 * @param {Piece[]} parts @param {number} bins @param {number} channel @param {number} start First sample in view.
 * @param {number} perColumn Samples. @param {Float32Array} lows @param {Float32Array} highs */
export function envelope(parts, bins, channel, start, perColumn, lows, highs) {
  lows.fill(Infinity);
  highs.fill(-Infinity);
  const columns = lows.length;
  // Columns hold the same samples wherever the view starts, so that the picture does not shimmer as it is panned.
  const firstColumn = Math.round(start / perColumn);
  for (const { data, first, size, from, to } of parts) {
    const base = channel * 2 * bins;
    const lastBin = Math.min(bins, Math.ceil((Math.min(to, (firstColumn + columns) * perColumn) - first) / size));
    for (let bin = Math.max(0, Math.floor((Math.max(from, start - perColumn) - first) / size)); bin < lastBin; bin++) {
      const low = data[base + bin];
      const high = data[base + bins + bin];
      const sample = first + bin * size;
      const left = Math.floor(sample / perColumn) - firstColumn;
      const right = Math.min(
        columns - 1,
        size > perColumn ? Math.floor((sample + size - 1) / perColumn) - firstColumn : left,
      );
      for (let column = Math.max(0, left); column <= right; column++) {
        if (low < lows[column]) lows[column] = low;
        if (high > highs[column]) highs[column] = high;
      }
    }
  }
}

/** One sample's exact value for each channel; null while its tile is on its way. @param {Review} review @param {number} sample */
export function valuesAt({ trial, tiles }, sample) {
  const { bins } = trial.tiles;
  const at = Math.min(sample, trial.length - 1);
  const path = `tiles/0/${Math.floor(at / bins)}`;
  const data = tiles.lacking ? tiles.peek(path) : tiles.get(path);
  return data ? trial.channels.map((_, channel) => data[channel * 2 * bins + (at % bins)]) : null;
}
