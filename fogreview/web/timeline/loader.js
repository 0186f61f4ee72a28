/** Streamlit inlines this file. It hands over to the modules that the app serves as they are. */

/** @param {Parameters<typeof import("./main.js").mount>[0]} component */
export default async function (component) {
  /** @type {typeof import("./main.js")} */
  const { mount } = await import(new URL("timeline/main.js", location.href).href);
  return mount(component);
}
