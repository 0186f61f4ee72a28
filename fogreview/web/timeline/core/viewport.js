/** The part of the recording that is in view, and the recording's grid of samples. */
import { clamp } from "./intervals.js";

const FEWEST_SAMPLES = 12;

export class Viewport {
  start = 0;
  span = 1;
  /** Where time runs on the canvas, in CSS pixels. */
  left = 0;
  width = 1;

  /** @param {number} rate_hz @param {number} length Samples, gaps included. @param {() => void} onChange */
  constructor(rate_hz, length, onChange) {
    this.rate = rate_hz;
    this.length = length;
    this.duration = this.timeOf(length);
    this.onChange = onChange;
  }

  get end() {
    return this.start + this.span;
  }

  /** @param {number} sample */
  timeOf(sample) {
    return Math.round((clamp(sample, 0, this.length) * 1e6) / this.rate);
  }

  /** @param {number} time */
  sampleAt(time) {
    return clamp(Math.round((time * this.rate) / 1e6), 0, this.length);
  }

  /** The time of the nearest sample, within the recording. @param {number} time @param {number} [by] Samples to add. */
  snap(time, by = 0) {
    return this.timeOf(this.sampleAt(time) + by);
  }

  /** @param {number} time */
  x(time) {
    return this.left + ((time - this.start) / this.span) * this.width;
  }

  /** @param {number} x */
  time(x) {
    return this.start + ((x - this.left) / this.width) * this.span;
  }

  /** @param {number} span */
  #allowed(span) {
    return clamp(span, (FEWEST_SAMPLES * 1e6) / this.rate, this.duration);
  }

  /** @param {number} start @param {number} [span] */
  set(start, span = this.span) {
    this.span = this.#allowed(span);
    this.start = clamp(start, 0, this.duration - this.span);
    this.onChange();
  }

  /** Keeps `anchor` where it is on screen. @param {number} factor Below 1 zooms in. @param {number} anchor */
  zoom(factor, anchor) {
    const span = this.#allowed(this.span * factor);
    this.set(anchor - ((anchor - this.start) / this.span) * span, span);
  }

  /** Moves, and zooms out, only if the range is not in view. @param {number} from @param {number} to */
  reveal(from, to) {
    const margin = 0.02 * this.span;
    if (from >= this.start + margin && to <= this.end - margin) return;
    const span = Math.max(this.span, (to - from) * 1.3);
    this.set((from + to - span) / 2, span);
  }
}
