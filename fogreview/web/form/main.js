/** The questionnaire form in the page. */
/** @import {Score, Target} from "./answers.js" */
import { explain } from "../timeline/api.js";
import { el, fill, icon } from "../timeline/panels/dom.js";
import { Answers } from "./answers.js";
import { itemRows } from "./items.js";

/** @param {Score} score @param {boolean} isSingle */
function scoreLine({ title, value, highest, higher_is, missing }, isSingle) {
  const shown = value === null ? (isSingle ? "–" : "incomplete") : `${Number(value.toFixed(2))} of ${highest}`;
  const note = value === null && !isSingle ? `missing: ${missing}` : `higher is ${higher_is}`;
  return el(
    "div",
    { className: value === null ? "open" : "" },
    el("dt", {}, title),
    el("dd", {}, shown),
    el("dd", { className: "hint" }, note),
  );
}

/** @param {HTMLElement} root @param {Target} target @param {() => void} onCorrection */
async function show(root, target, onCorrection) {
  let update = () => {};
  const answers = new Answers(target, (corrected) => (update(), corrected && onCorrection()));
  try {
    await answers.load();
  } catch (error) {
    return fill(root, el("p", { className: "slip", role: "alert" }, explain(error)));
  }
  const { rows, end } = itemRows(answers);
  const date = el("input", { type: "date", min: "1990-01-01", max: "2100-01-01", value: answers.state.date ?? "" });
  date.disabled = !target.editable;
  date.addEventListener(
    "change",
    () => date.validity.valid && answers.change({ answers: {}, date: date.value || null }),
  );
  const [saved, scores] = [el("p", { role: "status" }), el("dl", { ariaLabel: "Scores" })];
  const isTotals = answers.items.every((item) => !item.meanings.length);
  update = () => {
    for (const row of rows) row.show();
    const count = rows.filter((_, index) => answers.value(index + 1) !== null).length;
    const [look, sign, text] = answers.trouble
      ? ["bad", "error", `Not saved. ${answers.trouble}`]
      : answers.waiting.length
        ? ["busy", "sync", "Saving…"]
        : [
            count ? "good" : "busy",
            count ? "check_circle" : "edit",
            `${count ? "Saved, " : ""}${count} of ${rows.length} answered`,
          ];
    saved.className = `save ${look}`;
    fill(saved, icon(sign), el("span", {}, text));
    fill(scores, ...answers.state.scores.map((score) => scoreLine(score, isTotals)));
  };
  update();
  const help = isTotals
    ? "Enter moves on. Leave empty what was not measured."
    : "A digit answers and moves on. Space skips an item, Backspace goes back, Delete empties it.";
  const heading = el("strong", {}, `${target.code}, visit ${target.visit}`);
  fill(
    root,
    el("fieldset", { disabled: !target.editable, ariaLabel: "Answers" }, ...rows.map((row) => row.element), end),
    el(
      "aside",
      { className: "stack" },
      heading,
      saved,
      el("label", { className: "group" }, "Date", date),
      scores,
      el("p", { className: "hint" }, target.editable ? help : "Your account is read-only."),
    ),
  );
  (rows.find((_, index) => answers.value(index + 1) === null) ?? { focus() {} }).focus();
}

/** @type {WeakSet<ParentNode>} */
const mounted = new WeakSet();

/** Each patient, visit and instrument has a component of its own, so a second call changes nothing.
 * @param {{parentElement: ParentNode, data: Target, setTriggerValue: (name: string, value: boolean) => void}} component */
export function mount({ parentElement, data, setTriggerValue }) {
  if (mounted.has(parentElement)) return;
  mounted.add(parentElement);
  const root = el("div", { className: "form surface" });
  // Streamlit has single-letter shortcuts of its own, and cannot see that a field in here has the focus.
  root.addEventListener("keydown", (event) => event.stopPropagation());
  parentElement.append(root);
  show(root, data, () => root.isConnected && setTriggerValue("corrected", true));
}
