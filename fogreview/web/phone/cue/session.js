/** One stretch of samples on one clock, which becomes one trial at the clinic: its model, its cues and its log. */
/** @import {PatientFile, Site} from "../model/patient-file.js" */
/** @import {Step} from "../model/runner.js" */
import { Recorder } from "../log/recorder.js";
import { Runner } from "../model/runner.js";
import { STEP_S } from "../model/windows.js";
import { EvenClock, RATE_HZ, SAMPLE_MS } from "../sensing/even-clock.js";

const LONGEST_GAP_MS = 5 * 60_000;
/** So that a session fits in one shared file. */
const LONGEST_MS = 4 * 3600_000;
const CLOCK_JUMP_MS = 1000;
const STEP_SAMPLES = STEP_S * RATE_HZ;
const WARM_UP_S = 20;

/** The page's clock may stand still while the phone sleeps, which shows as a change in this. */
export const clockOffsetMs = () => Date.now() - performance.now();

/** A browser runs new code slowly, so the model first runs on made-up samples. @param {PatientFile} file @param {Site} site */
export function warmUp(file, site) {
  const [runner, sample] = [new Runner(file.placements[site], RATE_HZ, true), new Float32Array(6)];
  for (let at = 0; at < WARM_UP_S * RATE_HZ; at++) runner.push(sample.fill(Math.sin(at)));
}

export class Session {
  isCueing = false;
  /** @type {Step | null} */
  #step = null;
  #switchedMs = 0;
  #offsetMs = clockOffsetMs();
  #midnightMs = new Date().setHours(24, 0, 0, 0);

  /** @param {number} atMs @param {number[]} first @param {PatientFile | null} file @param {Site} site */
  constructor(atMs, first, file, site) {
    const rotation = first.length > 3;
    this.clock = new EvenClock(atMs);
    this.runner = file && new Runner(file.placements[site], RATE_HZ, rotation);
    this.recorder = new Recorder({
      start_ms: Math.round(atMs + this.#offsetMs),
      utc_offset_min: -new Date().getTimezoneOffset(),
      rate_hz: RATE_HZ,
      site,
      rotation,
      file: file?.code ?? null,
    });
  }

  /** When the last sample of the present step is due. */
  get stepDueMs() {
    const { startMs, samples } = this.clock;
    return startMs + (samples - (samples % STEP_SAMPLES) + STEP_SAMPLES - 1) * SAMPLE_MS;
  }

  /** Whether this reading belongs here. A day's sessions are its own, but no cue is cut short for that.
   * @param {number} atMs @param {number[]} reading @param {number} offsetMs The present `clockOffsetMs`. */
  takes(atMs, reading, offsetMs) {
    const hasJumped = Math.abs(offsetMs - this.#offsetMs) > CLOCK_JUMP_MS;
    const isBroken = hasJumped || atMs - this.clock.lastMs > LONGEST_GAP_MS;
    const isDue = atMs + this.#offsetMs >= this.#midnightMs || atMs - this.clock.startMs > LONGEST_MS;
    return !isBroken && reading.length <= this.recorder.columns.length && (this.isCueing || !isDue);
  }

  /** @param {number} atMs @param {number[]} reading @param {boolean} isSlow */
  push(atMs, reading, isSlow) {
    for (const sample of this.clock.push(atMs, reading)) {
      const stored = this.recorder.add(sample, isSlow);
      this.#step = this.runner?.push(stored) ?? this.#step;
    }
  }

  /** Follows the model's latest step if cues may be given, and logs what the wearer really got.
   * @param {boolean} mayCue @param {number} nowMs */
  decide(mayCue, nowMs) {
    const step = this.#step;
    const isWanted = mayCue && Boolean(step?.isOn);
    if (!step || isWanted === this.isCueing) return;
    this.isCueing = isWanted;
    this.#switchedMs = Math.max(this.#switchedMs, mayCue ? 1000 * step.endS : nowMs - this.clock.startMs);
    this.recorder.note(this.#switchedMs, isWanted ? "cue" : "cue-end");
  }

  /** @param {"froze" | "false-cue" | "undo"} kind */
  tap(kind) {
    this.recorder.note(performance.now() - this.clock.startMs, kind);
    return this.recorder.flush();
  }

  close() {
    this.decide(false, performance.now());
    return this.recorder.flush();
  }
}
