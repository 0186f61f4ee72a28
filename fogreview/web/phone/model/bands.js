/** The tapered waves whose squared products with a window add up to its band powers, as in `causal/features.py`. */
import { dot, filled, LENGTH, MODEL_HZ, sum } from "./windows.js";

/** @typedef {Float64Array[]} Band Waves that end with the window. */

/** @param {number} length In samples. @param {number[]} edgesHz @returns {Band[]} */
function bands(length, edgesHz) {
  const taper = filled(length, (at) => Math.sin(Math.PI * ((at + 0.5) / length) ** 1.5));
  const scale = Math.sqrt(2 / length / dot(taper, taper));
  const allHz = [...filled(length / 2 - 1, (at) => ((at + 1) * MODEL_HZ) / length)];
  /** @param {number} hz @param {(phase: number) => number} shape */
  function wave(hz, shape) {
    const plain = filled(length, (at) => shape((2 * Math.PI * at * hz) / MODEL_HZ));
    const level = dot(taper, plain) / sum(taper);
    return plain.map((value, at) => taper[at] * (value - level) * scale);
  }
  return edgesHz.slice(1).map((high, at) => {
    const inside = allHz.filter((hz) => hz >= edgesHz[at] && hz < high);
    return inside.flatMap((hz) => [wave(hz, Math.cos), wave(hz, Math.sin)]);
  });
}

/** For the last 0.5, 1.25 and 3 s. */
export const SCALES = [
  bands(16, [1, 3, 5, 7, 11, 15]),
  bands(40, [0.4, 1.2, 2, 2.8, 3.6, 5.2, 6.8, 8.4, 10.8, 14]),
  bands(96, [0.2, 0.8, 1.2, 1.5, 2.2, 3.2, 4.2, 5.2, 6.5, 8.5, 10.5]),
];
export const DIRECTION_BANDS = [...bands(24, [0.5, 3, 9]), ...bands(64, [0.3, 3, 8])];
/** The last three are the steady part of rotation: the speed of turning. */
export const ROTATION_BANDS = [
  ...bands(24, [0.5, 3, 6, 10]),
  ...bands(64, [0.3, 0.8, 1.6, 3, 8]),
  ...[16, 48, 96].map((length) => [filled(length, () => 1 / length)]),
];

const unwanted = new Float64Array(9);

/** Summed over the axes. It also fills `covariance`: three by three, row after row.
 * @param {Float64Array[]} motion @param {Band} band @param {Float64Array} covariance */
export function powerIn(motion, band, covariance = unwanted) {
  const xs = motion[0],
    ys = motion[1],
    zs = motion[2];
  covariance.fill(0);
  for (let place = 0; place < band.length; place++) {
    const wave = band[place];
    let x = 0,
      y = 0,
      z = 0;
    for (let at = 0, sample = LENGTH - wave.length; at < wave.length; at++, sample++) {
      x += wave[at] * xs[sample];
      y += wave[at] * ys[sample];
      z += wave[at] * zs[sample];
    }
    covariance[0] += x * x;
    covariance[4] += y * y;
    covariance[8] += z * z;
    covariance[1] = covariance[3] += x * y;
    covariance[2] = covariance[6] += x * z;
    covariance[5] = covariance[7] += y * z;
  }
  return covariance[0] + covariance[4] + covariance[8];
}
