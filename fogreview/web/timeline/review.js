/** Everything that the Review screen knows about the open trial. Parts of the screen listen for the topics they show. */
/** @import {Labels, Models, Span, Trial} from "./types.js" */
import { get } from "./api.js";
import { clamp } from "./core/intervals.js";
import { Viewport } from "./core/viewport.js";
import { Display } from "./display.js";
import { LabelStore } from "./label-store.js";
import { Overlay } from "./overlay.js";
import { Tiles } from "./tiles.js";

/** @typedef {"view" | "paint" | "labels" | "saving" | "selection" | "tools" | "model" | "threshold" | "message"} Topic */
/** @typedef {"episode" | "task" | "excluded"} MarkKind */

export class Review {
  cursor = 0;
  /** What a drag or the onset key marks. @type {MarkKind} */
  kind = "episode";
  panning = false;
  selectedId = "";
  /** The chosen suggestion, whose edges may have been adjusted. It is no label until accepted. @type {Span | null} */
  proposal = null;
  /** Where the chosen suggestion was before any adjustment. */
  proposedAt = -1;
  leastCertainFirst = false;
  /** An onset that still waits for its end. @type {number | null} */
  onset = null;
  /** A span as it is being dragged. @type {Span | null} */
  draft = null;
  message = "";
  /** @type {Overlay | null} */
  overlay = null;
  /** A second model, for comparison. @type {Overlay | null} */
  rival = null;
  /** @type {Models} */
  models = { active: "", models: [] };
  /** @type {{topics: Topic[], update: () => void}[]} */
  #listeners = [];
  /** @type {Set<Topic>} */
  #changed = new Set();
  #closing = new AbortController();
  /** Aborted when the trial is closed. */
  signal = this.#closing.signal;

  /** @param {Trial} trial @param {Labels} labels @param {string} rater */
  constructor(trial, labels, rater) {
    this.trial = trial;
    this.rater = rater;
    this.view = new Viewport(trial.rate_hz, trial.length, () => this.changed("view"));
    this.display = new Display(trial);
    this.tiles = new Tiles(trial.id, () => this.changed("paint"));
    this.labels = new LabelStore(trial, labels, rater, (topic) => this.changed(topic));
  }

  /** Calls `update` now, and then once in any frame in which one of the topics changed.
   * @param {Topic[]} topics @param {() => void} update */
  watch(topics, update) {
    this.#listeners.push({ topics, update });
    update();
  }

  /** @param {Topic} topic */
  changed(topic) {
    if (this.signal.aborted) return;
    if (!this.#changed.size) requestAnimationFrame(() => this.flush());
    this.#changed.add(topic);
  }

  /** Brings the screen up to date without waiting for the next frame. */
  flush() {
    const changed = this.#changed;
    this.#changed = new Set();
    for (const { topics, update } of this.#listeners) if (topics.some((topic) => changed.has(topic))) update();
  }

  close() {
    this.#closing.abort();
    this.#listeners = [];
    for (const overlay of [this.overlay, this.rival]) if (overlay) overlay.closed = true;
  }

  /** The chosen span or suggestion. */
  get selected() {
    return this.proposal ?? this.labels.spans.find((span) => span.id === this.selectedId) ?? null;
  }

  /** The shown model's detections and agreement. */
  get result() {
    return this.overlay?.result(this.labels) ?? null;
  }

  /** @param {Span | null | undefined} span */
  select(span) {
    this.selectedId = span?.id ?? "";
    this.proposal = null;
    this.changed("selection");
  }

  /** @param {number} time */
  moveCursor(time) {
    this.cursor = this.view.snap(time);
    this.changed("paint");
  }

  /** Brings a range into view with the cursor at its start. @param {number} from @param {number} to */
  goTo(from, to) {
    this.view.reveal(from, to);
    this.moveCursor(from);
  }

  /** @param {string} message A line for the status bar and for screen readers. */
  say(message) {
    this.message = message;
    this.changed("message");
  }

  /** @param {number} threshold */
  setThreshold(threshold) {
    if (!this.overlay) return;
    this.overlay.threshold = clamp(Math.round(threshold * 100) / 100, 0.01, 0.99);
    this.changed("threshold");
  }

  /** @param {"overlay" | "rival"} place @param {string} key Empty for none. */
  showModel(place, key) {
    const before = this[place];
    if (before) before.closed = true;
    const model = this.models.models.find((candidate) => candidate.key === key);
    this[place] = model ? new Overlay(this.trial, model, () => this.changed("model")) : null;
    this.changed("model");
  }

  async loadModels() {
    this.models = await get(`trials/${this.trial.id}/models`);
    for (const overlay of [this.overlay, this.rival]) {
      if (overlay) overlay.model = this.models.models.find((model) => model.key === overlay.model.key) ?? overlay.model;
    }
    this.changed("model");
  }
}
