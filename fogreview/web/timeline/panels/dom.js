/** Builds elements. Strings always become text, never markup. */

import { keyLabel } from "../core/keys.js";

/** @typedef {Node | string | false | null | undefined} Child */

/** @template {keyof HTMLElementTagNameMap} Tag @param {Tag} tag @param {Record<string, unknown>} [properties] @param {Child[]} children */
export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...children);
  return element;
}

/** @param {Element} element @param {Child[]} children */
export function fill(element, ...children) {
  element.replaceChildren(...children.filter((child) => typeof child === "string" || child instanceof Node));
}

/** A sign from the Material Symbols font, which Streamlit serves. @param {string} name */
export const icon = (name) => el("span", { className: "icon", ariaHidden: "true", translate: false }, name);

/** @param {string} text @param {string} hint @param {() => void} onclick @param {{sign?: string, className?: string}} [look] */
export function button(text, hint, onclick, { sign, className = "" } = {}) {
  return el("button", { type: "button", title: hint, onclick, className }, sign && icon(sign), text);
}

/** @param {string} sign @param {string} name @param {string} keys @param {() => void} onclick */
export function iconButton(sign, name, keys, onclick) {
  return el(
    "button",
    { type: "button", title: keys ? `${name} (${keyLabel(keys)})` : name, ariaLabel: name, onclick, className: "bare" },
    icon(sign),
  );
}

/** Leaves the list alone if nothing changed, so that an open one stays open.
 * @param {HTMLSelectElement} select @param {[value: string, text: string][]} options @param {string} value */
export function setOptions(select, options, value) {
  const signature = JSON.stringify(options);
  if (select.dataset.options !== signature)
    fill(select, ...options.map(([each, text]) => el("option", { value: each }, text)));
  select.dataset.options = signature;
  if (select.value !== value) select.value = value;
}

/** @param {string} text @param {boolean} checked @param {(checked: boolean) => void} onChange */
export function checkbox(text, checked, onChange) {
  const input = el("input", { type: "checkbox", checked, onchange: () => onChange(input.checked) });
  return el("label", { className: "check" }, input, text);
}

/** Enter or Escape ends typing in a field, and gives the keys back to the plot unless `finish` says no.
 * @param {HTMLInputElement} field @param {(isEntered: boolean) => boolean} finish */
export function onFinish(field, finish) {
  field.addEventListener(
    "finish",
    (event) => finish(/** @type {CustomEvent} */ (event).detail) || event.preventDefault(),
  );
}

/** @param {Element} field @param {boolean} isEntered @returns {boolean} Whether typing is over. */
export const finishTyping = (field, isEntered) =>
  field.dispatchEvent(new CustomEvent("finish", { detail: isEntered, cancelable: true }));

/** Named figures, and the cells for their values. @param {string[][]} figures Each one's name and meaning. */
export function figureList(figures) {
  const cells = figures.map(() => el("dd"));
  const items = figures.map(([name, meaning], at) => el("div", { title: meaning }, el("dt", {}, name), cells[at]));
  return { list: el("dl", {}, ...items), cells };
}

/** Selects a menu or dialog that is open. `:popover-open` is an error in browsers that have no popovers. */
export const OPEN_PANEL = ".dropdown.open, dialog:not(.dropdown)";

/** A button that opens a panel below itself: a popover, or before Safari 17 and Firefox 125 a dialog.
 * `content` is called at each opening.
 * @param {HTMLButtonElement} opener @param {(close: () => void) => Child[]} content */
export function dropdown(opener, content) {
  const panel = el("popover" in HTMLElement.prototype ? "div" : "dialog", { className: "dropdown" });
  /** @param {boolean} isOpen @param {() => void} close */
  function toggle(isOpen, close) {
    if (!panel.classList.toggle("open", isOpen)) return;
    const { left, right, bottom } = opener.getBoundingClientRect();
    const sides =
      left < innerWidth / 2 ? { left: `${left}px`, right: "auto" } : { left: "auto", right: `${innerWidth - right}px` };
    Object.assign(panel.style, { top: `${bottom + 4}px`, maxHeight: `${innerHeight - bottom - 20}px`, ...sides });
    fill(panel, ...content(close));
  }
  if (panel instanceof HTMLDialogElement) {
    const close = () => (panel.close(), toggle(false, close));
    opener.addEventListener("click", () => (toggle(true, close), panel.showModal()));
    panel.addEventListener("close", () => panel.open || toggle(false, close));
    panel.addEventListener("click", ({ target, clientX: x, clientY: y }) => {
      const { left, right, top, bottom } = panel.getBoundingClientRect();
      if (target === panel && (x < left || x > right || y < top || y > bottom)) close();
    });
  } else {
    panel.popover = "auto";
    opener.popoverTargetElement = panel;
    panel.addEventListener("beforetoggle", ({ newState }) => toggle(newState === "open", () => panel.hidePopover()));
  }
  return el("span", { className: "anchor" }, opener, panel);
}

/** Opens a modal dialog, which is removed when it closes. @param {HTMLElement} root @param {string} title @param {Child[]} children */
export function showDialog(root, title, ...children) {
  const dialog = el("dialog", { ariaLabel: title }, el("h2", {}, title), ...children);
  dialog.addEventListener("close", () => dialog.remove());
  root.append(dialog);
  dialog.showModal();
  return dialog;
}
