/** The retrain button. The job runs on the server; here only the overlay changes when it is done. */
/** @import {Job} from "../types.js" */
/** @import {Review} from "../review.js" */
import { explain, get, post, Refusal } from "../api.js";
import { button, el, fill, iconButton } from "./dom.js";

const POLL_MS = 300;
const pause = () => new Promise((resolve) => setTimeout(resolve, POLL_MS));

/** @param {Review} review */
export function retraining(review) {
  /** @type {Job | null} */
  let job = null;
  let busy = false;
  const start = button("Retrain for this patient", "Learn from this patient's reviewed time", () => run(begin), {
    sign: "model_training",
  });
  const bar = el("progress", { max: 1, ariaLabel: "Retraining" });
  const cancel = button("Cancel", "Stop retraining", () => job && post(`jobs/${job.id}/cancel`).catch(() => {}));
  const running = el("div", { className: "group", hidden: true }, "Retraining…", bar, cancel);
  const report = el("p", { className: "retrained", role: "status", hidden: true });

  /** @param {string} text */
  function tell(text) {
    report.hidden = !text;
    fill(
      report,
      iconButton("close", "Dismiss", "", () => tell("")),
      text,
    );
  }

  /** The marks made a moment ago are to be learnt from too. @returns {Promise<Job>} */
  async function begin() {
    await review.labels.outbox.settled();
    return post(`patients/${review.trial.patient_id}/retrain`, { rater: review.rater });
  }

  /** @param {Job} started */
  async function follow(started) {
    let now = (job = started);
    while (["queued", "running"].includes(now.state) && !review.signal.aborted) {
      bar.value = now.progress;
      await pause();
      now = await get(`jobs/${now.id}`).catch((error) => (error instanceof Refusal ? Promise.reject(error) : now));
    }
    if (now.state !== "done") return tell(now.reason);
    await review.loadModels();
    if (now.result.activated) review.showModel("overlay", now.result.model);
    tell(now.result.message ?? "");
  }

  /** @param {() => Promise<Job>} obtain */
  async function run(obtain) {
    [busy, start.hidden, running.hidden, bar.value] = [true, true, false, 0];
    tell("");
    try {
      await follow(await obtain());
    } catch (error) {
      tell(explain(error));
    }
    [busy, start.hidden, running.hidden] = [false, false, true];
  }

  review.watch(["model"], () => {
    const found = review.models.retraining;
    if (found && !busy && found.id !== job?.id) run(async () => found);
  });
  return el("div", { className: "stack", hidden: !review.mayChange }, start, running, report);
}
