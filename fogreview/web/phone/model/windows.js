/** The three seconds before a step's end, mended and brought to the model's rate, as in `causal/windows.py`. */

export const MODEL_HZ = 32;
export const LENGTH = 96;
export const STEP_S = 0.25;
const WINDOW_S = 3;
const MENDING_FLOOR = 0.01;
const CUTOFF_HZ = 14;
const FILTER_S = 0.16;

/**
 * One three-axis sensor. `lacking` is the missing share of the last second and of the whole.
 *
 * @typedef {{motion: Float64Array[], mean: number[], lacking: [number, number], present: boolean}} Window
 */

/** @param {number} count @param {(at: number) => number} value */
export const filled = (count, value) => Float64Array.from({ length: count }, (_, at) => value(at));

/** @param {Iterable<number>} values */
export function sum(values) {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

/** @param {Float64Array} weights @param {Float64Array} values @param {number} from Where in `values` the weights begin. */
export function dot(weights, values, from = 0) {
  let total = 0;
  for (let at = 0; at < weights.length; at++) total += weights[at] * values[from + at];
  return total;
}

/** @param {Float64Array} values */
function normalised(values) {
  const total = sum(values);
  return values.map((value) => value / total);
}

/** @param {number} x */
const sinc = (x) => (x ? Math.sin(Math.PI * x) / (Math.PI * x) : 1);

/** The constants for one input rate. */
class Framing {
  /** @param {number} rateHz */
  constructor(rateHz) {
    const length = (this.length = Math.ceil(WINDOW_S * rateHz));
    const agoS = filled(length, (at) => (length - 0.5 - at) / rateHz);
    this.centre = length - Math.ceil((STEP_S / 2) * rateHz);
    this.lastSecond = agoS.findIndex((ago) => ago < 1);
    this.resampling = Array.from({ length: LENGTH }, (_, place) => {
      const apartS = agoS.map((ago) => ago - (LENGTH - place) / MODEL_HZ);
      const near = apartS.filter((apart) => Math.abs(apart) < FILTER_S);
      const taps = near.map((apart) => sinc(2 * CUTOFF_HZ * apart) * Math.cos(((Math.PI / 2) * apart) / FILTER_S) ** 2);
      return { from: apartS.indexOf(near[0]), taps: normalised(taps) };
    });
    const spread = Math.max(0.8, 0.012 * rateHz);
    const reach = (this.reach = Math.ceil(3 * spread));
    this.mending = normalised(filled(2 * reach + 1, (at) => Math.exp(-0.5 * ((at - reach) / spread) ** 2)));
  }

  /** @param {Float64Array} centred 0 where missing; filled in here. @param {Uint8Array} known */
  mend(centred, known) {
    const { length, reach, mending } = this;
    for (let at = 0; at < length; at++) {
      if (known[at]) continue;
      let near = 0;
      let weight = 0;
      for (let other = Math.max(0, at - reach); other <= Math.min(length - 1, at + reach); other++) {
        if (!known[other]) continue;
        near += mending[other - at + reach] * centred[other];
        weight += mending[other - at + reach];
      }
      centred[at] = near / (weight + MENDING_FLOOR);
    }
  }
}

/** @type {Record<number, Framing>} */
const framings = {};

/** Holds one sensor's latest samples. The time before the first counts as missing. */
export class Framer {
  #frame;
  #held;
  /** For each axis: a window, and room for the samples of one more step. */
  #axes;
  #known;
  #centred;
  #motion = [0, 1, 2].map(() => new Float64Array(LENGTH));

  /** @param {number} rateHz */
  constructor(rateHz) {
    const { length } = (this.#frame = framings[rateHz] ??= new Framing(rateHz));
    this.#axes = [0, 1, 2].map(() => new Float64Array(length + Math.ceil(STEP_S * rateHz) + 1).fill(NaN));
    this.#held = length;
    this.#known = new Uint8Array(length);
    this.#centred = new Float64Array(length);
  }

  /** @param {ArrayLike<number>} sample NaN if missing. @param {number} from The place of this sensor's x. */
  push(sample, from) {
    for (let axis = 0; axis < 3; axis++) this.#axes[axis][this.#held] = sample[from + axis];
    this.#held++;
  }

  /** Returns the mean. @param {Float64Array} samples @param {number} count How many are known. @param {Float64Array} motion */
  #resample(samples, count, motion) {
    const { length, resampling } = this.#frame;
    const known = this.#known,
      centred = this.#centred;
    let total = 0;
    for (let at = 0; at < length; at++) if (known[at]) total += samples[at];
    const mean = total / Math.max(count, 1);
    for (let at = 0; at < length; at++) centred[at] = known[at] ? samples[at] - mean : 0;
    if (count && count < length) this.#frame.mend(centred, known);
    for (let at = 0; at < LENGTH; at++) motion[at] = dot(resampling[at].taps, centred, resampling[at].from);
    return mean;
  }

  /** Call it at the end of every step. Its `motion` holds until the next. @returns {Window} */
  window() {
    const { length, lastSecond, centre } = this.#frame;
    const axes = this.#axes,
      known = this.#known,
      motion = this.#motion;
    for (const samples of axes) samples.copyWithin(0, this.#held - length, this.#held);
    this.#held = length;
    let count = 0;
    let recent = 0;
    for (let at = 0; at < length; at++) {
      known[at] = Number.isFinite(axes[0][at] + axes[1][at] + axes[2][at]) ? 1 : 0;
      count += known[at];
      if (at >= lastSecond) recent += known[at];
    }
    const mean = axes.map((samples, axis) => this.#resample(samples, count, motion[axis]));
    const present = Boolean(known[centre]);
    return { motion, mean, lacking: [1 - recent / (length - lastSecond), 1 - count / length], present };
  }
}
