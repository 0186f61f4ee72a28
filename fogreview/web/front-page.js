/** Runs in every page before Streamlit does. */

// Left to guess where its server is, Streamlit first asks under the page's path.
Object.assign(window, { __streamlit: { BACKEND_BASE_URL: location.origin } });

// Before Firefox 119 these properties set no attribute, and so a chosen answer or tool would not look chosen.
for (const name of [
  "role",
  ...["Busy", "Checked", "Current", "Hidden", "Label", "Live", "Pressed"].map((each) => `aria${each}`),
]) {
  const attribute = name.replace("aria", "aria-").toLowerCase();
  if (name in Element.prototype) continue;
  Object.defineProperty(Element.prototype, name, {
    get() {
      return this.getAttribute(attribute);
    },
    set(value) {
      if (value === null) this.removeAttribute(attribute);
      else this.setAttribute(attribute, value);
    },
  });
}

// A page whose sign-in has ended must not go on showing patient data. Loading it again leads to the sign-in page.
window.WebSocket = class extends WebSocket {
  /** @param {string | URL} url @param {string | string[]} [protocols] */
  constructor(url, protocols) {
    super(url, protocols);
    this.addEventListener("message", () => setTimeout(fetchTimeline, 2000), { once: true });
    this.addEventListener("close", async ({ code }) => {
      for (let status = code === 4401 ? 401 : 0; status !== 200;) {
        if (status === 401) return location.reload();
        await new Promise((resolve) => setTimeout(resolve, 2000));
        status = await fetch("/api/v1/me").then(
          (answer) => answer.status,
          () => 0,
        );
      }
    });
  }
};

// Nor may Back bring such a page out of the browser's memory.
addEventListener("pageshow", ({ persisted }) => {
  if (!persisted) return;
  document.documentElement.hidden = true;
  location.reload();
});

// Fetching the timeline's modules is most of the wait for a first trial, so it is done while the first page is read.
// The server writes their addresses into this script's tag.
const timelineModules = document.currentScript?.dataset.modules?.split(" ") ?? [];
async function fetchTimeline() {
  for (const address of timelineModules.splice(0))
    await fetch(address).then(
      (answer) => answer.blob(),
      () => {},
    );
}
