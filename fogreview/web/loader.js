/** Streamlit inlines this file. It hands over to the modules that the app serves as they are. */

/** @param {{data: {folder: string, modules: string[]}}} component The first module has `mount`. */
export default async function (component) {
  const { folder, modules } = component.data;
  // Asking for all at once is faster than finding each through the imports of the one before.
  const [{ mount }] = await Promise.all(modules.map((name) => import(`${location.origin}${folder}/${name}`)));
  return mount(component);
}
