/** Puts readings that come unevenly on an even clock, by their time stamps. An event's own `interval` is not to be trusted. */

export const RATE_HZ = 64;
export const SAMPLE_MS = 1000 / RATE_HZ;
/** A hole is bridged if it is this many usual intervals long, within these limits. A longer one is a gap. */
const [BRIDGED_INTERVALS, ALWAYS_BRIDGED_MS, NEVER_BRIDGED_MS] = [2.5, 60, 250];
const REMEMBERED_INTERVALS = 15;

export class EvenClock {
  samples = 0;
  /** @type {number[]} */
  #intervalsMs = [];
  /** @type {number[]} */
  #last = [];

  /** @param {number} startMs The first reading's time. */
  constructor(startMs) {
    this.startMs = this.lastMs = startMs;
  }

  #longestBridgeMs() {
    const usual = [...this.#intervalsMs].sort((a, b) => a - b)[this.#intervalsMs.length >> 1] ?? Infinity;
    return Math.min(NEVER_BRIDGED_MS, BRIDGED_INTERVALS * usual);
  }

  /** The samples that are due up to this reading; null for each in a gap. @param {number} atMs @param {number[]} reading */
  push(atMs, reading) {
    const before = this.#last;
    const sinceMs = atMs - this.lastMs;
    if (sinceMs < 0) return [];
    const isBridged = sinceMs <= ALWAYS_BRIDGED_MS || sinceMs <= this.#longestBridgeMs();
    const due = [];
    for (let agoMs; (agoMs = atMs - this.startMs - this.samples * SAMPLE_MS) >= 0; this.samples++) {
      const share = agoMs / sinceMs;
      if (!agoMs) due.push(reading);
      else due.push(isBridged ? reading.map((value, at) => value + share * (before[at] - value)) : null);
    }
    if (sinceMs && this.#intervalsMs.push(sinceMs) > REMEMBERED_INTERVALS) this.#intervalsMs.shift();
    this.lastMs = atMs;
    this.#last = reading;
    return due;
  }
}
