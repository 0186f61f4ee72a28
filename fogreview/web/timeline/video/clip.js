/** One video, kept at the frame that belongs to the cursor. */
/** @import {Video} from "../types.js" */
import { addressOf } from "../api.js";
import { frameAt, pace, toTrial, toVideo } from "../core/alignment.js";
import { clamp } from "../core/intervals.js";
import { el } from "../panels/dom.js";

/** A video that has strayed further than this is sought; a nearer one catches up by its speed. */
const FURTHEST_S = 0.3;

export class Clip {
  /** While it is being aligned, it does not follow the cursor. */
  aligning = false;
  /** Why the browser cannot play it; empty if it can. */
  trouble = "";
  /** The frame that is asked for. Seeks are not queued: when one ends, the next goes straight to this. */
  frame = 0;
  /** Since it was last loaded, as it is anew in each window that it is moved to. */
  #wasSought = false;

  /** @param {Video} video @param {() => void} onChange */
  constructor(video, onChange) {
    this.video = video;
    this.element = el("video", { muted: true, playsInline: true, preload: "auto", disablePictureInPicture: true });
    this.element.ariaLabel = video.name;
    this.element.addEventListener("loadstart", () => (this.#wasSought = false));
    for (const type of ["loadedmetadata", "seeked"])
      this.element.addEventListener(type, () => this.element.paused && this.show(this.frame));
    this.element.addEventListener("error", () => {
      this.trouble = "The video could not be loaded.";
      onChange();
    });
    this.update(video);
  }

  /** @param {Video} video */
  update(video) {
    this.video = video;
    if (video.state === "ready" && !this.element.src) this.element.src = addressOf(`videos/${video.key}`);
  }

  get follows() {
    return this.video.state === "ready" && !this.aligning && !this.trouble;
  }

  /** Where it has got to on the trial's clock, if it is playing. */
  get time() {
    const { paused, currentTime } = this.element;
    return this.follows && !paused ? toTrial(this.video.points, currentTime * 1e6) : null;
  }

  /** It may lie before the first or after the last. @param {number} trial_us */
  frameOf(trial_us) {
    return frameAt(toVideo(this.video.points, trial_us), this.video.frame_rate);
  }

  /** When a frame begins, on the trial's clock. @param {number} frame */
  timeOf(frame) {
    return Math.round(toTrial(this.video.points, (frame * 1e6) / this.video.frame_rate));
  }

  /** @param {number} trial_us */
  covers(trial_us) {
    const frame = this.frameOf(trial_us);
    return frame >= 0 && frame < this.video.frames;
  }

  /** Stands still at a frame. Its middle is sought, as its edge may round to the one before. @param {number} frame */
  show(frame) {
    const { element, video } = this;
    this.frame = clamp(frame, 0, video.frames - 1);
    element.pause();
    const middle = (this.frame + 0.5) / video.frame_rate;
    if (!element.readyState || element.seeking || Math.abs(element.currentTime - middle) <= 1e-3) return;
    // Chromium can go on showing the first frame after a seek made while loading. So that one falls a little short,
    // and a second follows.
    element.currentTime = this.#wasSought ? middle : middle - 0.25 / video.frame_rate;
    this.#wasSought = true;
  }

  /** @param {number} trial_us @param {number} speed @param {boolean} jumped Whether the cursor was put elsewhere. */
  playAt(trial_us, speed, jumped) {
    const { element, video } = this;
    const frame = this.frameOf(trial_us);
    if (frame < 0 || frame >= video.frames - 1 || !element.readyState) return this.show(frame);
    const wanted_s = toVideo(video.points, trial_us) / 1e6;
    const ahead_s = element.currentTime - wanted_s;
    if (jumped || element.paused || (Math.abs(ahead_s) > FURTHEST_S && !element.seeking))
      element.currentTime = wanted_s;
    const hurry = element.seeking || Math.abs(ahead_s) < 0.01 ? 1 : 1 - Math.sign(ahead_s) / 8;
    const rate = (speed / pace(video.points)) * hurry;
    if (element.playbackRate !== rate) element.playbackRate = rate;
    // Pausing again before it has begun rejects the promise, which is no fault.
    if (element.paused) element.play().catch(() => {});
  }

  close() {
    this.element.removeAttribute("src");
    this.element.load();
  }
}
