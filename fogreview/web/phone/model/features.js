/** What the network sees of the phone at each step, as `causal/features.py` does for one sensor. */
/** @import {Window} from "./windows.js" */
import { DIRECTION_BANDS, powerIn, ROTATION_BANDS, SCALES } from "./bands.js";
import { dot, LENGTH, MODEL_HZ, sum } from "./windows.js";

const LAG_EDGES = [4, 11, 24, 44, 64];
const [POWER_FLOOR, SHAPE_FLOOR, MATCH_FLOOR, ROTATION_FLOOR] = [1e-5, 5e-5, 6e-3, 3];
const [DEAD, DEAD_ROTATION, DEAD_WEIGHT] = [1e-8, 1e-4, 1e-3];
const [FADING, MOVING_POWER, USUAL_FLOOR] = [1 - 1 / 240, 0.05 ** 2, 0.02];
const [INDEX_SLOW_FLOOR, INDEX_FAST_FLOOR] = [1e-3, 2e-5];
const POWERS = SCALES.flat().length + SCALES.length;
const SHAPES = DIRECTION_BANDS.length;
const ROTATIONS = ROTATION_BANDS.length + 1;
export const SITE_FLAGS = 3;
export const COUNT = 2 * POWERS + SHAPES * (SHAPES + 1) + (LAG_EDGES.length - 1) + ROTATIONS + 2 + SITE_FLAGS;

/** @typedef {{weight: number, index_share: number, index_offset: number, to_leg_movement: number, site_flags: number[],
 *   rotation: boolean}} Layout */

const energyBefore = new Float64Array(LENGTH + 1);

/** How well the last second matches an earlier one, at best in each group of lags.
 * @param {Float64Array[]} motion @param {Float64Array} best Filled in here. */
function rhythm(motion, best) {
  const xs = motion[0],
    ys = motion[1],
    zs = motion[2];
  const from = LENGTH - MODEL_HZ;
  for (let at = 0; at < LENGTH; at++)
    energyBefore[at + 1] = energyBefore[at] + xs[at] * xs[at] + ys[at] * ys[at] + zs[at] * zs[at];
  const energy = energyBefore[LENGTH] - energyBefore[from] + MATCH_FLOOR;
  best.fill(-Infinity);
  for (let group = 0; group < best.length; group++) {
    for (let lag = LAG_EDGES[group]; lag < LAG_EDGES[group + 1]; lag++) {
      let product = 0;
      for (let at = from; at < LENGTH; at++)
        product += xs[at] * xs[at - lag] + ys[at] * ys[at - lag] + zs[at] * zs[at - lag];
      const match = (2 * product) / (energy + energyBefore[LENGTH - lag] - energyBefore[from - lag]);
      best[group] = Math.max(best[group], match);
    }
  }
}

/** @param {Window} turning */
function rotation(turning) {
  const spread = sum(turning.motion.map((axis) => dot(axis, axis))) / (3 * LENGTH);
  const works = (spread / (spread + DEAD_ROTATION)) * (1 - turning.lacking[0]);
  const whole = turning.motion.map((axis, at) => axis.map((value) => value + turning.mean[at]));
  return [...ROTATION_BANDS.map((band) => (0.6 * Math.log(powerIn(whole, band) + ROTATION_FLOOR) - 3) * works), works];
}

/** Remembers the wearer's usual gait from one step to the next. Each step fills the same arrays anew. */
export class Describer {
  #moved = 0;
  /** The level of each band, then of each time scale, then the shapes. */
  #now = new Float64Array(POWERS + 9 * SHAPES);
  #shapes = DIRECTION_BANDS.map((_, band) => this.#now.subarray(POWERS + 9 * band, POWERS + 9 * band + 9));
  #sums = new Float64Array(this.#now.length);
  #usual = new Float64Array(this.#now.length);
  #totals = new Float64Array(SCALES.length);
  #broad = new Float64Array(SHAPES);
  #matches = new Float64Array(LAG_EDGES.length - 1);
  #features = new Float64Array(COUNT);

  /** @param {Layout} layout */
  constructor(layout) {
    this.layout = layout;
    this.#features.set(layout.site_flags.slice(0, SITE_FLAGS), COUNT - SITE_FLAGS);
  }

  /** Also writes the first POWERS features: each band's share of its time scale, and that scale's level.
   * @param {Float64Array[]} motion */
  #measure(motion) {
    const now = this.#now,
      features = this.#features;
    for (let scale = 0, at = 0; scale < SCALES.length; scale++) {
      const first = at,
        place = POWERS - SCALES.length + scale;
      let total = 0;
      for (const band of SCALES[scale]) {
        const power = powerIn(motion, band);
        total += power;
        now[at++] = Math.log(power + POWER_FLOOR);
      }
      this.#totals[scale] = total;
      now[place] = Math.log(total + POWER_FLOOR);
      for (let band = first; band < at; band++) features[band] = now[band] - now[place] + 2;
      features[place] = 0.5 * now[place] + 2;
    }
    for (let band = 0; band < SHAPES; band++) {
      const shape = this.#shapes[band];
      const power = (this.#broad[band] = powerIn(motion, DIRECTION_BANDS[band], shape));
      for (let at = 0; at < 9; at++) shape[at] /= power + SHAPE_FLOOR;
    }
  }

  /** Returns how far the usual gait is known yet, from 0 to 1. `#usual` is times that. @param {number} power */
  #remember(power) {
    const moving = power / (power + MOVING_POWER);
    const moved = (this.#moved = FADING * this.#moved + (1 - FADING) * moving);
    const now = this.#now,
      sums = this.#sums,
      usual = this.#usual;
    for (let at = 0; at < now.length; at++) {
      sums[at] = FADING * sums[at] + (1 - FADING) * moving * now[at];
      usual[at] = sums[at] / (moved + USUAL_FLOOR);
    }
    return moved / (moved + USUAL_FLOOR);
  }

  /** `weight` is 0 where there is no signal, and `index` is the freeze index as a logit.
   * @param {Window} acceleration @param {Window | null} turning */
  describe({ motion, lacking, present }, turning) {
    const { layout } = this;
    const features = this.#features,
      shapes = this.#shapes,
      usual = this.#usual,
      totals = this.#totals;
    this.#measure(motion);
    rhythm(motion, this.#matches);
    const known = this.#remember(totals[1]);
    let next = POWERS;
    for (let at = 0; at < POWERS; at++) features[next++] = 0.5 * (this.#now[at] * known - usual[at]);
    for (const one of shapes) for (const other of shapes) features[next++] = 4 * dot(one, other) - 1.6;
    for (let band = 0; band < SHAPES; band++)
      features[next++] = 4 * dot(shapes[band], usual, POWERS + 9 * band) - 1.6 * known;
    for (const match of this.#matches) features[next++] = 4 * match - 1.2;
    if (turning) features.set(rotation(turning), next);
    features[next + ROTATIONS] = 3 * lacking[0];
    features[next + ROTATIONS + 1] = 3 * lacking[1];
    return {
      features,
      weight: present ? layout.weight * (totals[2] / (totals[2] + DEAD) + DEAD_WEIGHT) : 0,
      movementG: Math.sqrt(totals[1]) * layout.to_leg_movement,
      index: 2 * Math.log((this.#broad[3] + INDEX_FAST_FLOOR) / (this.#broad[2] + INDEX_SLOW_FLOOR)),
    };
  }
}
