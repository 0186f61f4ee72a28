/**
 * Whether the sensors can be believed. Browsers poll them on a timer and repeat the last value if there is no new one,
 * so that events keep coming proves little.
 */
import { SAMPLE_MS } from "./even-clock.js";

/** The model needs 28 Hz. Falling short takes one less, so that a phone near the limit does not flicker. */
const [SLOWEST_HZ, SLACK_HZ] = [28, 1];
const [LEAST_JUDGED_MS, MOST_JUDGED_MS] = [1000, 2000];
const [SILENT_MS, FIRST_READING_MS] = [1000, 4000];
/** After a jump this large, a body does not hold still to the last digit. */
const JUMP_G = 0.05;
/** How long values may stay the same. A worn gyroscope never rests, but a coarse accelerometer may. */
const STUCK_MS = { afterJump: 1000, withGyroscope: 3000, without: 30_000 };

/** @typedef {"good" | "starting" | "no-sensor" | "silent" | "stuck" | "slow"} Condition */

export class Health {
  isStuck = false;
  isSlow = false;
  /** When the phone last really moved. */
  movedMs = -Infinity;
  /** @type {Condition} How things stand until enough readings have come to judge their rate. */
  #meanwhile = "starting";
  /** @type {number[]} When each sample of the even clock last got a new reading. */
  #freshMs = [];
  /** @type {number[]} */
  #last = [];
  #lastMs = -Infinity;
  #changedMs = 0;
  #unbrokenSinceMs = 0;
  #hasJumped = false;

  /** @param {number} startMs */
  constructor(startMs) {
    this.startMs = startMs;
  }

  /** @param {number} atMs @param {number[]} reading */
  note(atMs, reading) {
    const last = this.#last;
    const isChanged = reading.some((value, at) => value !== last[at]);
    if (isChanged) {
      this.#hasJumped = Math.hypot(reading[0] - last[0], reading[1] - last[1], reading[2] - last[2]) > JUMP_G;
      this.#changedMs = atMs;
    }
    if (isChanged && this.#hasJumped) this.movedMs = atMs;
    if (this.isStuck || atMs - this.#lastMs > SILENT_MS) {
      this.#meanwhile = this.isStuck ? "stuck" : last.length ? "silent" : "starting";
      [this.#freshMs, this.#unbrokenSinceMs] = [[], atMs];
    }
    this.#last = reading;
    this.#lastMs = atMs;

    const limit = this.#hasJumped ? "afterJump" : reading.length > 3 ? "withGyroscope" : "without";
    this.isStuck = atMs - this.#changedMs >= STUCK_MS[limit];
    const isRepeat = !isChanged && this.#hasJumped;
    const isBunched = Math.floor(atMs / SAMPLE_MS) === Math.floor((this.#freshMs.at(-1) ?? NaN) / SAMPLE_MS);
    if (!isRepeat && !isBunched) this.#freshMs.push(atMs);
    while (this.#freshMs[0] <= atMs - MOST_JUDGED_MS) this.#freshMs.shift();

    const judgedMs = Math.min(MOST_JUDGED_MS, atMs - this.#unbrokenSinceMs);
    if (judgedMs < LEAST_JUDGED_MS) return;
    this.isSlow = (1000 * this.#freshMs.length) / judgedMs < SLOWEST_HZ - (this.isSlow ? 0 : SLACK_HZ);
    this.#meanwhile = "good";
  }

  /** @param {number} nowMs @returns {Condition} */
  condition(nowMs) {
    if (!this.#last.length) return nowMs - this.startMs < FIRST_READING_MS ? "starting" : "no-sensor";
    if (nowMs - this.#lastMs > SILENT_MS) return "silent";
    if (this.isStuck) return "stuck";
    return this.#meanwhile === "good" && this.isSlow ? "slow" : this.#meanwhile;
  }
}
