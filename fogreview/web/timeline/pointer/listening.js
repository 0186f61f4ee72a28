/** Follows the mouse, a pen or fingers on the plot. */
/** @import {Plot} from "../plot.js" */
/** @import {Gesture, Point} from "./gestures.js" */
import { clamp } from "../core/intervals.js";
import { gestureAt } from "./gestures.js";
import { pinch } from "./pinch.js";

const DRAG_PX = 3;
const FINGER_DRAG_PX = 8;
const WHEEL_NOTCH = 100;

/** @param {Plot} plot */
export function listenToPointer(plot) {
  const { canvas, review } = plot;
  const { view } = review;
  /** @type {{gesture: Gesture, from: Point, at: Point, moved: boolean, id: number} | null} */
  let press = null;
  /** @type {Map<number, Point>} */
  const fingers = new Map();
  /** @type {ReturnType<typeof pinch> | null} */
  let pinching = null;
  let wheeledLanes = 0;

  /** @param {MouseEvent} event */
  function pointOf(event) {
    const { left, top } = canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  /** A video must stay at its frame while the hand moves on, so with one only a press moves the cursor. Guided play
   * keeps its place even while a mark is drawn.
   * @param {Point} at @param {boolean} [isPressed] */
  function hover(at, isPressed = press?.gesture.marks) {
    if (review.playback.guided && (press?.gesture.marks || !isPressed)) return;
    if (!isPressed && (review.playback.playing || review.isReplay || review.videos.clips.length)) return;
    const isOverTime = at.y >= plot.layout.bands.axis.top && at.x >= view.left;
    if (isOverTime || press?.gesture.marks)
      review.moveCursor(view.time(clamp(at.x, view.left, view.left + view.width)));
  }

  /** A mark that is dragged past either side scrolls the view. */
  function scrollAlong() {
    if (!press?.gesture.marks || review.signal.aborted) return;
    const beyond = press.at.x - clamp(press.at.x, view.left, view.left + view.width);
    if (beyond && press.moved && review.draft) {
      view.set(view.start + (clamp(beyond, -80, 80) / 5 / view.width) * view.span);
      press.gesture.move(press.at);
    }
    requestAnimationFrame(scrollAlong);
  }

  /** @param {boolean} isMeant False if the press was taken away, or was the first finger of two. */
  function release(isMeant) {
    const ended = press;
    press = null;
    if (!ended) return;
    const { gesture, moved, from } = ended;
    if (isMeant && !moved) hover(from, true);
    (!isMeant ? gesture.undo : moved ? gesture.drop : gesture.click)?.();
    review.draft = null;
    review.playback.held = false;
    review.changed("paint");
  }

  /** @param {PointerEvent} event */
  function lift(event) {
    if (press?.id === event.pointerId) release(event.type === "pointerup");
    if (fingers.delete(event.pointerId)) pinching = fingers.size > 1 ? pinch(view, [...fingers.values()]) : null;
  }

  // A second finger never marks, wherever it lands.
  window.addEventListener(
    "pointerdown",
    (event) => event.pointerType === "touch" && !event.isPrimary && release(false),
    {
      capture: true,
      signal: review.signal,
    },
  );
  canvas.addEventListener("pointerdown", (event) => {
    const from = pointOf(event);
    canvas.focus({ preventScroll: true });
    review.byTouch = event.pointerType === "touch";
    if (review.byTouch) fingers.set(event.pointerId, from);
    if (fingers.size > 1) pinching = pinch(view, [...fingers.values()]);
    if (review.byTouch && !event.isPrimary) return;
    const gesture = event.button < 2 && !press && gestureAt(plot, from, event.shiftKey || event.button === 1);
    if (!gesture) return;
    event.preventDefault();
    canvas.setPointerCapture(event.pointerId);
    press = { gesture, from, at: from, moved: false, id: event.pointerId };
    review.playback.held = review.playback.guided && Boolean(gesture.marks);
    if (!review.byTouch) hover(from, true);
    scrollAlong();
  });
  canvas.addEventListener("pointermove", (event) => {
    const at = pointOf(event);
    if (fingers.has(event.pointerId)) fingers.set(event.pointerId, at);
    if (pinching) return pinching([...fingers.values()]);
    // A menu can swallow the release of the button, as Ctrl+click's does on a Mac. The mark must not go on growing.
    if (press?.id === event.pointerId && event.pointerType === "mouse" && !event.buttons) release(false);
    if (press?.id === event.pointerId) {
      const far = Math.max(Math.abs(at.x - press.from.x), press.gesture.marks ? 0 : Math.abs(at.y - press.from.y));
      press.at = at;
      press.moved ||= far >= (review.byTouch ? FINGER_DRAG_PX : DRAG_PX);
      if (press.moved) press.gesture.move(at);
    } else if (press || event.pointerType === "touch") return;
    else {
      review.byTouch = false;
      canvas.style.cursor = gestureAt(plot, at, event.shiftKey)?.cursor ?? "default";
    }
    hover(at);
  });
  canvas.addEventListener("pointerup", lift);
  canvas.addEventListener("pointercancel", lift);
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const at = pointOf(event);
      const [dx, dy] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? WHEEL_NOTCH / 3 : 1));
      if (at.x < view.left || at.x > view.left + view.width || event.altKey) {
        wheeledLanes += dy / WHEEL_NOTCH;
        plot.scrollLanes(Math.trunc(wheeledLanes));
        wheeledLanes %= 1;
      } else if (event.shiftKey || Math.abs(dx) > Math.abs(dy))
        view.set(view.start + ((dx || dy) / view.width) * view.span);
      else view.zoom(Math.exp(clamp(dy * (event.ctrlKey ? 0.01 : 0.0022), -1, 1)), view.time(at.x));
      hover(at);
    },
    { passive: false },
  );
}
