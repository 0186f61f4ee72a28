/** Puts the Review screen together for one trial, and gives it the keyboard. */
/** @import {Shell} from "./commands.js" */
/** @import {Review} from "./review.js" */
import { runKey } from "./commands.js";
import { consensusPanel } from "./raters/consensus-panel.js";
import { askFirst, showHelp } from "./panels/dialogs.js";
import { el, fill, finishTyping, OPEN_PANEL } from "./panels/dom.js";
import { editor } from "./labelling/editor.js";
import { episodeTable } from "./labelling/episode-table.js";
import { summary } from "./labelling/summary.js";
import { taskOffer } from "./labelling/task-span.js";
import { figures } from "./models/figures.js";
import { suggestionPanel } from "./models/suggestion-panel.js";
import { header } from "./panels/header.js";
import { notices } from "./panels/notices.js";
import { toolbar } from "./panels/toolbar.js";
import { transport } from "./panels/transport.js";
import { addVideo, videoPanel } from "./video/panel.js";
import { labelMoves } from "./video/label-moves.js";
import { videoPlaces } from "./video/placing.js";
import { Plot } from "./plot.js";
import { listenToPointer } from "./pointer/listening.js";

/** Whether the element that has the focus needs this key for itself. @param {Element} target @param {KeyboardEvent} event */
function ownsKey(target, { key }) {
  if (target.matches("input:not([type=range], [type=checkbox]), textarea, select") || target.closest(OPEN_PANEL))
    return true;
  if (target.matches("input[type=range]")) return /^(Arrow|Page|Home|End)/.test(key);
  return target.matches("button, a, input, summary") && (key === "Enter" || key === " ");
}

/** @param {HTMLElement} root @param {Review} review @param {Shell} shell @param {Plot} plot */
function listenToKeys(root, review, shell, plot) {
  const { signal } = review;
  const backToPlot = () => plot.canvas.focus({ preventScroll: true });
  /** @param {KeyboardEvent} event */
  function onKey(event) {
    const target = /** @type {Element} */ (event.composedPath()[0]);
    const isOurs = root.contains(target);
    // A replay shares its page with other controls.
    if (!root.isConnected || (review.isReplay && !isOurs)) return;
    if (isOurs && target.matches(".editor input, .offset input") && ["Enter", "Escape"].includes(event.key)) {
      if (finishTyping(target, event.key === "Enter")) backToPlot();
    } else if (!ownsKey(target, event) && !root.querySelector(OPEN_PANEL) && runKey(event, review, shell))
      event.preventDefault();
    // Streamlit has single-letter shortcuts of its own, and cannot see that a field in here has the focus.
    if (isOurs || event.defaultPrevented) event.stopPropagation();
  }
  window.addEventListener("keydown", onKey, { capture: true, signal });
  // After a click on a control, keys go to the plot again. Someone who tabbed to it keeps their place.
  let usedPointer = false;
  root.addEventListener("pointerdown", () => (usedPointer = true), { signal });
  window.addEventListener("keydown", () => (usedPointer = false), { capture: true, signal });
  for (const type of ["click", "change"]) {
    root.addEventListener(
      type,
      ({ target }) => {
        const control = /** @type {Element} */ (target).closest(
          type === "click" ? "button, tr, summary, [type=checkbox]" : "select, [type=range]",
        );
        const opensPanel = control instanceof HTMLButtonElement && control.popoverTargetElement;
        if (usedPointer && control && !opensPanel && !root.querySelector(OPEN_PANEL)) backToPlot();
      },
      { signal },
    );
  }
}

/** @param {Review} review */
function messageLine(review) {
  const message = el("p", { className: "message", ariaLive: "polite" });
  review.watch(["message"], () => (message.textContent = message.title = review.message));
  return message;
}

/** @param {HTMLElement} root @param {Review} review @param {Omit<Shell, "help" | "editNote" | "typeTimes" | "scrollLanes" | "askFirst">} navigation */
export function showScreen(root, review, navigation) {
  const plot = new Plot(review);
  const marks = editor(review);
  /** @type {Shell} */
  const shell = {
    ...navigation,
    help: () => showHelp(root),
    scrollLanes: (lanes) => plot.scrollLanes(lanes),
    askFirst(doubt) {
      // The focus returns to where it was, and on the button the next Enter would mark the trial after all.
      plot.canvas.focus({ preventScroll: true });
      askFirst(root, doubt);
    },
    typeTimes: () => (review.flush(), marks.onset.focus()),
    editNote() {
      review.flush();
      if (review.selected) marks.note.focus();
      else review.say("Select a mark to write a note on it.");
    },
  };
  const videos = videoPanel(root, review);
  const stage = el("div", { className: "stage" }, plot.element, notices(review, shell));
  const hasSignals = review.trial.channels.length > 0;
  const panels = el(
    "div",
    { className: "panels" },
    review.consensus && consensusPanel(root, review, review.consensus, shell),
    review.hasModel && suggestionPanel(review),
    !review.consensus && summary(review),
    taskOffer(review),
    marks.element,
    review.hasModel && figures(review),
  );
  const aside = el("aside", {}, hasSignals && videos, panels, episodeTable(review));
  const footer = el(
    "div",
    { className: "group footer" },
    transport(review),
    messageLine(review),
    videoPlaces(root, review),
    addVideo(review),
  );
  root.classList.toggle("without-signals", !hasSignals);
  root.style.setProperty("--tracks", String(review.tracks().length));
  fill(
    root,
    header(root, review, shell),
    el("div", { className: "work" }, toolbar(review, shell), labelMoves(review), !hasSignals && videos, stage, footer),
    aside,
  );
  review.changed("video");
  listenToPointer(plot);
  listenToKeys(root, review, shell, plot);
  window.addEventListener("focus", () => review.labels.refresh(), { signal: review.signal });
  plot.canvas.focus({ preventScroll: true });
  return plot;
}

/** Only the plot, any video, and the controls for playing.
 * @param {HTMLElement} root @param {Review} review @param {import("./panels/dom.js").Child[]} controls */
export function showReplay(root, review, controls) {
  const plot = new Plot(review);
  const nothing = () => {};
  const elsewhere = {
    nextTrial: nothing,
    openTrial: nothing,
    openLabelSet: nothing,
    changeRater: nothing,
    handedIn: nothing,
  };
  const shell = {
    ...elsewhere,
    editNote: nothing,
    typeTimes: nothing,
    askFirst: nothing,
    help: () => showHelp(root),
    scrollLanes: plot.scrollLanes.bind(plot),
  };
  const footer = el("div", { className: "group footer" }, transport(review), ...controls, messageLine(review));
  const stage = el("div", { className: "stage" }, plot.element);
  fill(root, el("div", { className: "work" }, footer, stage), el("aside", {}, videoPanel(root, review)));
  review.say("Click to place the playhead, and press Space to play. Drag to scroll; the wheel zooms.");
  listenToPointer(plot);
  listenToKeys(root, review, shell, plot);
  return plot;
}
