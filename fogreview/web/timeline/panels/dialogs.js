/** The list of keys, and the questions that the screen asks. */
import { COMMANDS } from "../commands.js";
import { IS_APPLE, keyLabel } from "../core/keys.js";
import { button, el, showDialog } from "./dom.js";

const COOKIE = "fogreview_rater";
const YEAR_S = 365 * 86_400;
/** @type {Record<string, string>} */
const KEY_SIGNS = {
  ArrowLeft: "←",
  ArrowRight: "→",
  ArrowUp: "↑",
  ArrowDown: "↓",
  Escape: "Esc",
  PageUp: "PgUp",
  PageDown: "PgDn",
};
const MOUSE = [
  ["Drag on the signals", "Mark, in either direction"],
  ["Drag an edge or a handle", "Adjust a mark; a finger takes the handle"],
  ["Drag over a suggestion", "Replace it; its bar's ends adjust it"],
  ["Two fingers", "Zoom and scroll"],
  ["Wheel", "Zoom; over the names, scroll the lanes"],
  ["Shift + drag or wheel", "Scroll; so does dragging the time axis"],
  ["Drag in the lowest lane", "Move the threshold"],
];

/** On a Mac, Cmd+Y is the browser's history. @param {string} key */
const isOffered = (key) => !IS_APPLE || key !== "Ctrl+Y";

/** @param {HTMLElement} root */
export function showHelp(root) {
  /** @param {Node[]} keys @param {string} text */
  const row = (keys, text) => el("tr", {}, el("th", { scope: "row" }, ...keys), el("td", {}, text));
  const sections = Object.entries(COMMANDS).map(([title, commands]) => {
    const rows = commands.map(({ keys, text }) => {
      const shown = keys.length > 4 ? [`${keys[0]} to ${keys.at(-1)}`] : keys.filter(isOffered).map(keyLabel);
      return row(
        shown.map((key) =>
          el(
            "kbd",
            {},
            key.replace(/\w{5,}$/, (name) => KEY_SIGNS[name] ?? name),
          ),
        ),
        text,
      );
    });
    return el("section", {}, el("h3", {}, title), el("table", {}, ...rows));
  });
  sections
    .at(-1)
    ?.append(
      el("h3", {}, "Mouse and touch"),
      el("table", {}, ...MOUSE.map(([how, text]) => row([new Text(how)], text))),
    );
  const close = button("Close", "Close (Esc)", () => dialog.close());
  const dialog = showDialog(root, "Keys", el("div", { className: "keys" }, ...sections), close);
}

/** @param {HTMLElement} root @param {string} title @param {string} text @param {string} yes
 * @param {string} [question] Something that must be typed. @returns {Promise<string | null>} That; null if cancelled. */
export function confirmed(root, title, text, yes, question) {
  return new Promise((resolve) => {
    const input = el("input", { required: true, maxLength: 500, pattern: ".*\\S.*" });
    const form = el(
      "form",
      { method: "dialog", className: "stack" },
      el("p", {}, text),
      question && el("label", { className: "stack" }, question, input),
      el(
        "div",
        { className: "group" },
        el("button", { className: "primary", value: "yes" }, yes),
        button("Cancel", "", () => dialog.close()),
      ),
    );
    const dialog = showDialog(root, title, form);
    dialog.addEventListener("close", () => resolve(dialog.returnValue ? input.value : null));
  });
}

/** Before time that may have been overlooked is marked as reviewed. Enter takes the careful way.
 * @param {HTMLElement} root @param {import("../labelling/finishing.js").Doubt} doubt */
export function askFirst(root, { reasons, goThere, markSeen, markAll }) {
  /** @param {string} text @param {() => void} act */
  const choice = (text, act, className = "") =>
    button(text, "", () => (dialog.close(), dialog.remove(), act()), { className });
  const dialog = showDialog(
    root,
    "Have you seen it all?",
    el(
      "div",
      { className: "stack doubt" },
      el("ul", {}, ...reasons.map((reason) => el("li", {}, reason))),
      el("p", { className: "hint" }, "Reviewed time without an episode counts as “no freezing”."),
      el(
        "div",
        { className: "group wrapping" },
        choice(goThere ? "Go there" : "Wait for them", goThere ?? (() => {}), "primary"),
        markSeen && choice("Mark only what I saw", markSeen),
        choice("Mark it all anyway", markAll),
      ),
    ),
  );
}

/** @param {string} name */
function keepRater(name) {
  document.cookie = `${COOKIE}=${encodeURIComponent(name)}; max-age=${YEAR_S}; path=/; samesite=strict`;
  return name;
}

/** The name given before, kept for another year; empty if there is none. */
export function knownRater() {
  const stored = document.cookie.split("; ").find((entry) => entry.startsWith(`${COOKIE}=`));
  return stored ? keepRater(decodeURIComponent(stored.slice(COOKIE.length + 1))) : "";
}

/** @param {HTMLElement} root @param {string} current @returns {Promise<string>} `current` if the question is dismissed. */
export function askRater(root, current) {
  return new Promise((resolve) => {
    const input = el("input", { value: current, required: true, maxLength: 60, pattern: ".*\\S.*", autofocus: true });
    const form = el(
      "form",
      { method: "dialog", className: "stack" },
      el("p", {}, "Your name is stored with each mark you make. This browser remembers it."),
      el("label", { className: "stack" }, "Your name or initials", input),
      el("button", { className: "primary", value: "named" }, "Start reviewing"),
    );
    const dialog = showDialog(root, "Who is reviewing?", form);
    dialog.addEventListener("close", () =>
      resolve(dialog.returnValue ? keepRater(input.value.trim().replace(/\s+/g, " ")) : current),
    );
  });
}
