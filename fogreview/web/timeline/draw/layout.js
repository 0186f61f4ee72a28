/** Where each band of the plot lies, in CSS pixels. The signal lanes take what the others leave. */

export const GUTTER = 168;
export const RIGHT_MARGIN = 14;
export const TRACK_HEIGHT = 24;
const SHORTEST_LANE = 62;
const SHORTEST_SINGLE_LANE = 36;

/** @typedef {{top: number, height: number, bottom: number}} Band */
/** @typedef {ReturnType<typeof layOut>} Layout */

/** @param {number} height @param {import("../signals/display.js").Lane[]} lanes
 * @param {{spectrogram?: boolean, steps?: boolean, model?: boolean, agreement?: number, tracks?: number, curves?: number}} [shown] */
export function layOut(height, lanes, { spectrogram, steps, model, agreement = 0, tracks = 0, curves = 0 } = {}) {
  const tall = height > 620;
  const heights = {
    overview: tall ? 48 : 40,
    axis: 28,
    signals: 0,
    spectrogram: spectrogram ? (tall ? 104 : 72) : 0,
    steps: steps ? (tall ? 92 : 68) : 0,
    episodes: 28,
    tasks: 20,
    reviewed: 16,
    tracks: tracks * TRACK_HEIGHT,
    agreement: agreement > 0 ? 22 : 0,
    rival: agreement > 1 ? 22 : 0,
    curves: curves * (tall ? 52 : 38),
    scores: !model ? 0 : tall ? 116 : height > 400 ? 84 : 56,
  };
  heights.signals = Math.max(
    lanes.length ? 40 : 0,
    height - Object.values(heights).reduce((sum, each) => sum + each, 0) - 2,
  );
  let top = 0;
  const bands = /** @type {Record<keyof typeof heights, Band>} */ (
    Object.fromEntries(
      Object.entries(heights).map(([name, each]) => [name, { top, height: each, bottom: (top += each) }]),
    )
  );
  const shortest = lanes.some((lane) => lane.channels.length > 1) ? SHORTEST_LANE : SHORTEST_SINGLE_LANE;
  const lanesInView = Math.max(1, Math.min(lanes.length, Math.floor(heights.signals / shortest)));
  return { bands, lanes, lanesInView, laneHeight: heights.signals / lanesInView };
}

/** The handle on either edge of the selected mark, by its middle. It is at the foot of the signals, out of the way of
 * someone who draws the next mark. @param {Layout} layout @param {boolean} forFinger */
export function handleOf({ bands: { signals } }, forFinger) {
  const [width, height] = forFinger ? [20, 44] : [8, 28];
  return { y: signals.bottom - height / 2, width, height };
}

const SCORE_PADDING = 8;

/** @param {Band} band @param {number} score */
export const scoreY = (band, score) => band.bottom - SCORE_PADDING - score * (band.height - 2 * SCORE_PADDING);

/** @param {Band} band @param {number} y */
export const scoreAt = (band, y) => (band.bottom - SCORE_PADDING - y) / (band.height - 2 * SCORE_PADDING);
