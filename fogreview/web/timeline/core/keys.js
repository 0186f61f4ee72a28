/** Keys as this computer's keyboard names them. Ctrl and Cmd both work everywhere. */

export const IS_APPLE = /^(Mac|iPad|iPhone)/.test(globalThis.navigator?.platform ?? "");

/** @param {string} keys As the table of commands has them. */
export const keyLabel = (keys) => (IS_APPLE ? keys.replace("Ctrl", "Cmd") : keys);
