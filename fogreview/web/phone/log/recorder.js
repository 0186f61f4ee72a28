/** Writes one session to the log, two seconds at a time, so that closing the app loses no more than that. */
/** @import {EventKind, Heading, Piece, Summary} from "./database.js" */
import { append } from "./database.js";

/** Counts for 1 g and for 1 deg/s. Browsers give no finer than 0.01 g and 0.1 deg/s. */
const COUNTS = [1000, 1000, 1000, 10, 10, 10];
const [MISSING, LARGEST] = [-32768, 32767];
const PIECE_S = 2;
/** While the phone refuses to write, this many pieces wait. Then the oldest lose their samples. */
const MOST_WAITING = 150;
/** What a piece takes besides its samples, roughly. */
const PIECE_BYTES = 100;

/** @param {Summary} before @param {Piece} piece @returns {Summary} */
function withPiece(before, { samples, events }) {
  const { rotation, rate_hz } = before.heading;
  const columns = rotation ? 6 : 3;
  const taps = [...before.taps];
  for (const [, kind] of events) {
    if (kind === "undo") taps.pop();
    else if (kind === "froze" || kind === "false-cue") taps.push(kind);
  }
  let rows = 0;
  for (let at = 0; at < samples.length; at += columns) if (samples[at] !== MISSING) rows++;
  return {
    ...before,
    pieces: before.pieces + 1,
    bytes: before.bytes + samples.byteLength + PIECE_BYTES,
    wornS: before.wornS + rows / rate_hz,
    cues: before.cues + events.filter(([, kind]) => kind === "cue").length,
    taps,
  };
}

export class Recorder {
  hasFailed = false;
  #rows = 0;
  #slow = 0;
  #stored = new Float32Array(COUNTS.length);
  /** @type {number[]} */
  #counts = [];
  /** @type {Piece["events"]} */
  #events = [];
  /** @type {Piece[]} */
  #waiting = [];
  #writing = Promise.resolve();

  /** @param {Heading} heading */
  constructor(heading) {
    this.columns = COUNTS.slice(0, heading.rotation ? 6 : 3);
    /** What is on the disk. @type {Summary} */
    this.summary = {
      id: crypto.randomUUID(),
      heading,
      pieces: 0,
      bytes: 0,
      wornS: 0,
      cues: 0,
      taps: [],
      isSent: false,
    };
  }

  /** Returns the sample as the clinic will read it, which holds until the next.
   * The model is given that, so a replay there finds the same cues.
   * @param {number[] | null} sample @param {boolean} isSlow */
  add(sample, isSlow) {
    const { columns } = this;
    const isKept = sample || this.#counts.length;
    for (let at = 0; at < columns.length; at++) {
      const count = Math.max(-LARGEST, Math.min(LARGEST, Math.round((sample ? sample[at] : NaN) * columns[at])));
      if (isKept) this.#counts.push(Number.isNaN(count) ? MISSING : count | 0);
      this.#stored[at] = count / columns[at];
    }
    this.#rows++;
    if (sample && isSlow) this.#slow++;
    if (this.#counts.length >= PIECE_S * this.summary.heading.rate_hz * columns.length) this.flush();
    return this.#stored;
  }

  /** @param {number} atMs From the first sample. @param {EventKind} kind */
  note(atMs, kind) {
    this.#events.push([Math.max(0, Math.round(atMs)), kind]);
  }

  /** Resolves once all so far is written, or has failed to be. */
  flush() {
    if (this.#counts.length || this.#events.length) {
      const first = this.#rows - this.#counts.length / this.columns.length;
      this.#waiting.push({ first, samples: new Int16Array(this.#counts), slow: this.#slow, events: this.#events });
      [this.#counts, this.#events, this.#slow] = [[], [], 0];
    }
    return (this.#writing = this.#writing.then(() => this.#write()));
  }

  async #write() {
    const dropped = this.#waiting.splice(0, Math.max(0, this.#waiting.length - MOST_WAITING));
    this.#waiting[0]?.events.unshift(...dropped.flatMap((piece) => piece.events));
    const pieces = [...this.#waiting];
    if (!pieces.length) return;
    const summary = pieces.reduce(withPiece, this.summary);
    try {
      await append(summary, pieces);
      this.#waiting.splice(0, pieces.length);
      [this.summary, this.hasFailed] = [summary, false];
    } catch {
      this.hasFailed = true;
    }
  }
}
