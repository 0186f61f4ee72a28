/** From Start to Stop: feeds the sensors to a session, gives its cues, and knows at each moment whether it really watches. */
/** @import {PatientFile, Site} from "../model/patient-file.js" */
/** @import {ScreenKeeper} from "../sensing/wake-lock.js" */
/** @import {Metronome} from "./metronome.js" */
import { Health } from "../sensing/health.js";
import { readingOf } from "../sensing/motion.js";
import { clockOffsetMs, Session, warmUp } from "./session.js";

const TICK_MS = 250;
const [WARN_AFTER_MS, WARN_EVERY_MS, MOST_WARNINGS] = [1000, 20_000, 3];

/** @typedef {"hidden" | "no-sensor" | "silent" | "stuck" | "slow" | "mute" | "full"} Trouble */
/** @typedef {"starting" | "watching" | "cueing" | "recording" | Trouble} State */

/** @param {State} state */
export const isTrouble = (state) => !["starting", "watching", "cueing", "recording"].includes(state);

export class Watch {
  /** @type {State} */
  state = "starting";
  /** @type {Session | null} */
  session = null;
  /** The latest trouble that is over, and was long enough to be told of. */
  lapse = { lengthMs: 0, endMs: -Infinity };
  startMs = performance.now();
  health = new Health(this.startMs);
  /** @type {{sinceMs: number, dateMs: number, warnings: number} | null} */
  #trouble = null;
  #toldOfRestMs = -Infinity;
  /** @type {{atMs: number, reading: number[]}[]} */
  #waiting = [];
  #dueMs = -Infinity;
  #listening = new AbortController();
  #timer = window.setInterval(() => this.#tick(), TICK_MS);

  /** @param {PatientFile | null} file Null to record only. @param {Site} site @param {Metronome} metronome
   * @param {ScreenKeeper} screen @param {() => void} onChange */
  constructor(file, site, metronome, screen, onChange) {
    this.file = file;
    this.site = site;
    this.metronome = metronome;
    this.screen = screen;
    this.onChange = onChange;
    if (file) warmUp(file, site);
    const { signal } = this.#listening;
    window.addEventListener("devicemotion", (event) => this.#take(event), { signal });
    window.addEventListener("pagehide", () => this.#close(), { signal });
    document.addEventListener("visibilitychange", () => this.#turned(), { signal });
    // On iOS, sound and the screen's lock may come back only at a touch.
    window.addEventListener("touchend", () => (metronome.wake(), screen.pressed()), { signal });
  }

  /** Readings wait for the one that completes a step. That delays no cue, and is far less work than one at a time.
   * @param {DeviceMotionEvent} event */
  #take(event) {
    const reading = readingOf(event);
    if (!reading) return;
    const atMs = event.timeStamp;
    this.#waiting.push({ atMs, reading });
    if (atMs < this.#dueMs) return;
    this.#catchUp();
    if (this.#judge(atMs)) this.onChange();
  }

  #catchUp() {
    if (!this.#waiting.length) return;
    const offsetMs = clockOffsetMs();
    for (const { atMs, reading } of this.#waiting.splice(0)) {
      if (!this.health.isStuck) {
        if (!this.session?.takes(atMs, reading, offsetMs)) {
          this.session?.close();
          this.session = new Session(atMs, reading, this.file, this.site);
        }
        this.session.push(atMs, reading, this.health.isSlow);
      }
      // Last, so that a fault above shows as silence and not as watching.
      this.health.note(atMs, reading);
    }
    this.#dueMs = this.session?.stepDueMs ?? -Infinity;
  }

  #close() {
    this.#catchUp();
    return this.session?.close();
  }

  #turned() {
    if (!document.hidden) this.metronome.wake();
    this.#tick();
  }

  #tick() {
    const nowMs = performance.now();
    this.screen.keep();
    if (document.hidden || nowMs > this.#dueMs + TICK_MS) this.#catchUp();
    this.#judge(nowMs);
    if (["hidden", "silent", "stuck"].includes(this.state)) this.session?.recorder.flush();
    this.#tell(nowMs);
    this.onChange();
  }

  /** A recording is worth having from slow sensors too, and cues from a phone that cannot keep its log.
   * @param {number} nowMs @returns {State} */
  #stateBeforeCues(nowMs) {
    const condition = document.hidden ? "hidden" : this.health.condition(nowMs);
    if (this.file) return condition !== "good" ? condition : this.metronome.reachesWearer ? "watching" : "mute";
    if (condition !== "good" && condition !== "slow") return condition;
    return this.session?.recorder.hasFailed ? "full" : "recording";
  }

  /** Returns whether the state changed. @param {number} nowMs */
  #judge(nowMs) {
    const [before, state] = [this.state, this.#stateBeforeCues(nowMs)];
    this.session?.decide(state === "watching", nowMs);
    this.state = this.session?.isCueing ? "cueing" : state;
    if (this.file && [before, this.state].includes("cueing"))
      this.metronome.set(this.state === "cueing" ? this.file.cadence : 0);
    return this.state !== before;
  }

  /** A hidden page may get no further turn, so it warns at once. @param {number} nowMs */
  #tell(nowMs) {
    if (!isTrouble(this.state)) {
      const lengthMs = Date.now() - (this.#trouble?.dateMs ?? Infinity);
      if (lengthMs > WARN_AFTER_MS) this.lapse = { lengthMs, endMs: nowMs };
      this.#trouble = null;
      return;
    }
    const trouble = (this.#trouble ??= { sinceMs: nowMs, dateMs: Date.now(), warnings: 0 });
    const firstMs = trouble.sinceMs + (this.state === "hidden" ? 0 : WARN_AFTER_MS);
    if (trouble.warnings >= MOST_WARNINGS || nowMs < firstMs + trouble.warnings * WARN_EVERY_MS) return;
    if (this.state === "stuck") {
      // A phone on a table goes in and out of this, and need be told of only once.
      if (!trouble.warnings && this.#toldOfRestMs > this.health.movedMs) return;
      this.#toldOfRestMs = nowMs;
    }
    trouble.warnings++;
    this.metronome.warn();
  }

  async stop() {
    this.#listening.abort();
    clearInterval(this.#timer);
    this.metronome.set(0);
    this.screen.release();
    await this.#close();
  }
}
