/** Evenly spaced samples in, and a decision out four times a second, as `causal/scorer.py` and `runner.py` give. */
/** @import {Placement} from "./patient-file.js" */
import { Describer } from "./features.js";
import { Network } from "./network.js";
import { Trigger } from "./trigger.js";
import { Framer, STEP_S } from "./windows.js";

/** @typedef {{endS: number, score: number, movementG: number, isOn: boolean}} Step */

export class Runner {
  #samples = 0;
  #steps = 0;

  /** @param {Placement} placement @param {number} rateHz @param {boolean} hasGyroscope */
  constructor(placement, rateHz, hasGyroscope) {
    this.rateHz = rateHz;
    this.layout = hasGyroscope ? placement.with_gyroscope : placement.without_gyroscope;
    this.acceleration = new Framer(rateHz);
    this.rotation = this.layout.rotation ? new Framer(rateHz) : null;
    this.describer = new Describer(this.layout);
    this.network = new Network(placement.network);
    this.trigger = new Trigger(placement.settings);
  }

  /** Scores are rounded to single precision, as in Python, so that one on the threshold falls to the same side.
   * @returns {Step} */
  #step() {
    const { layout } = this;
    const seen = this.describer.describe(this.acceleration.window(), this.rotation?.window() ?? null);
    const share = seen.weight / (seen.weight + 1e-12);
    const learnt = this.network.push(seen.features, share);
    const logit = learnt + share * layout.index_share * (seen.index + layout.index_offset - learnt);
    const score = share ? Math.fround(1 / (1 + Math.exp(-logit))) : NaN;
    const movementG = share ? Math.fround(seen.movementG * share) : NaN;
    return { endS: ++this.#steps * STEP_S, score, movementG, isOn: this.trigger.push(score, movementG) };
  }

  /** The step that this sample completes, if any.
   * @param {ArrayLike<number>} sample Acceleration in g, then any rotation in deg/s. NaN if missing. */
  push(sample) {
    this.acceleration.push(sample, 0);
    this.rotation?.push(sample, 3);
    const isDue = ++this.#samples >= Math.ceil((this.#steps + 1) * STEP_S * this.rateHz - 1e-6);
    return isDue ? this.#step() : null;
  }
}
