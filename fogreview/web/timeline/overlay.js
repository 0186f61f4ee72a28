/** One model's scores on a trial, with its threshold and all that follows from the two. */
/** @import {Interval, Model, Span, Trial} from "./types.js" */
/** @import {LabelStore} from "./label-store.js" */
import { explain, post, Refusal } from "./api.js";
import { agreement, detect, scoredTime, suggestions } from "./core/detection.js";

const POLL_MS = 250;
const AWAY_MS = 2000;

export class Overlay {
  /** @type {Float32Array | null} */
  scores = null;
  /** @type {Interval[]} */
  scored = [];
  /** Why there are no scores yet. */
  notice = "Scoring…";
  closed = false;
  /** @type {{spans: Span[], threshold: number, value: ReturnType<typeof judge>} | null} */
  #last = null;

  /** @param {Trial} trial @param {Model} model @param {() => void} onChange */
  constructor(trial, model, onChange) {
    this.trial = trial;
    this.model = model;
    this.threshold = model.threshold;
    this.onChange = onChange;
    this.ready = this.#load();
  }

  async #load() {
    for (let retry = true; !this.closed; retry = false) {
      let wait = POLL_MS;
      try {
        const answer = await post(`trials/${this.trial.id}/scores/${this.model.key}`, { retry });
        if (answer.state === "done") {
          this.scores = new Float32Array(Uint8Array.from(atob(answer.values), (c) => c.charCodeAt(0)).buffer);
          this.scored = scoredTime(this.scores, this.trial.duration_us);
          this.notice = "";
        } else
          this.notice = answer.reason || `Scoring… ${answer.progress ? `${Math.round(100 * answer.progress)}%` : ""}`;
        if (!["queued", "running"].includes(answer.state)) break;
      } catch (error) {
        this.notice = explain(error);
        if (error instanceof Refusal) break;
        wait = AWAY_MS;
      }
      this.onChange();
      await new Promise((resolve) => setTimeout(resolve, wait));
    }
    this.onChange();
  }

  /** Null until there are scores. Worked out again only when the labels or the threshold have changed. @param {LabelStore} labels */
  result(labels) {
    if (!this.scores) return null;
    if (this.#last?.spans !== labels.spans || this.#last.threshold !== this.threshold) {
      this.#last = { spans: labels.spans, threshold: this.threshold, value: judge(this, this.scores, labels) };
    }
    return this.#last.value;
  }
}

/** @param {Overlay} overlay @param {Float32Array} scores @param {LabelStore} labels */
function judge({ threshold, trial, scored }, scores, { spans, time }) {
  const detected = detect(scores, threshold, trial.settings.smoothing, scored);
  return {
    detected,
    suggestions: suggestions(detected, spans, time.unreviewed, scores),
    ...agreement(detected, spans, time.counted, scored),
  };
}
