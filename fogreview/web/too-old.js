/** Says so if the browser lacks what Streamlit or the timeline needs. Written so that any browser can read it. */

addEventListener("DOMContentLoaded", function () {
  var isRecent = false;
  try {
    isRecent =
      new RegExp("(?<=a)b").test("ab") &&
      "toSorted" in Array.prototype &&
      "OffscreenCanvas" in window &&
      CSS.supports("color", "color-mix(in srgb, red, blue)");
  } catch (error) {
    // It does not even know the question.
  }
  if (isRecent) return;
  var notice = document.createElement("p");
  notice.setAttribute("role", "alert");
  notice.style.cssText =
    "position: fixed; z-index: 9999999; left: 0; right: 0; bottom: 0; margin: 0; padding: 1em;" +
    "background: #fff3cd; color: #000; font: 16px sans-serif";
  notice.textContent =
    "This browser is too old for FoG Review. Update it, or open this address in Safari 16.4, Firefox 115, " +
    "Chrome or Edge 111, or a later one.";
  document.body.appendChild(notice);
});
