/** Reads the file that the clinic gives, which `workflows/cueing/phone_file.py` writes. A faulty one is refused whole. */
/** @import {Layout} from "./features.js" */
/** @import {Design, Part} from "./network.js" */
/** @import {Settings} from "./trigger.js" */
import { COUNT, SITE_FLAGS } from "./features.js";

const VERSION = 1;
export const LARGEST_BYTES = 20e6;

/** @typedef {"back" | "thigh"} Site */
/** @typedef {{network: Design, settings: Settings, with_gyroscope: Layout, without_gyroscope: Layout}} Placement */
/** @typedef {{code: string, made: string, cadence: number, site: Site, placements: Record<Site, Placement>}} PatientFile */

export class FileRefusal extends Error {}

/** @param {unknown} value @param {number} low @param {number} high */
function within(value, low, high) {
  if (typeof value !== "number" || !(value >= low && value <= high)) throw new RangeError(`${value} is out of range`);
  return value;
}

/** @param {string} base64 Little-endian float32. @param {number} count */
function floats(base64, count) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const values = Float64Array.from(new Float32Array(bytes.buffer));
  if (values.length !== count || !values.every(Number.isFinite)) throw new RangeError("The weights do not fit");
  return values;
}

/** @param {any} given @returns {Design} */
function networkOf({ members, width, dilations, weights }) {
  const hidden = within(members, 1, 16) * within(width, 1, 256);
  for (const dilation of dilations) within(dilation, 1, 1000);
  const sizes = {
    sensor: COUNT * hidden,
    sensor_bias: hidden,
    taps: dilations.length * 3 * hidden * width,
    taps_bias: dilations.length * hidden,
    out: hidden,
    out_bias: members,
  };
  const read = Object.entries(sizes).map(([part, size]) => [part, floats(weights[part], size)]);
  return { members, width, dilations, weights: /** @type {Record<Part, Float64Array>} */ (Object.fromEntries(read)) };
}

/** @param {any} given @param {Design} network @returns {Placement} */
function placementOf({ settings, with_gyroscope, without_gyroscope }, network) {
  within(settings.threshold, 0, 1);
  within(settings.m, 1, within(settings.n, 1, 100));
  for (const name of ["min_cue_s", "still_g", "still_s"]) within(settings[name], 0, 60);
  for (const layout of [with_gyroscope, without_gyroscope]) {
    within(layout.weight, 1e-6, 1e6);
    within(layout.index_share, 0, 1);
    within(layout.index_offset, -100, 100);
    within(layout.to_leg_movement, 0, 100);
    for (let flag = 0; flag < SITE_FLAGS; flag++) within(layout.site_flags[flag], 0, 1);
  }
  return { network, settings, with_gyroscope, without_gyroscope };
}

/** Six digits that the clinic's sheet shows too. They also tell that no value was changed on the way.
 * @param {string} content */
async function codeOf(content) {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(content)));
  return String(new DataView(digest.buffer).getUint32(0) % 1e6).padStart(6, "0");
}

/** @param {string} text @returns {Promise<PatientFile>} */
export async function readPatientFile(text) {
  if (!text.slice(0, 100).includes('"fogreview_phone_file"'))
    throw new FileRefusal("This is not the clinic’s file. Its name begins with “fog-cues”.");
  try {
    const { fogreview_phone_file: version, code, made } = JSON.parse(text);
    if (version !== VERSION)
      throw new FileRefusal("This file needs a newer app. Go online, then close the app and open it again, twice.");
    const content = text.slice(text.indexOf('"content":') + '"content":'.length, text.lastIndexOf("}"));
    if (code !== (await codeOf(content))) throw new RangeError("The code does not fit the content");
    const { cadence_steps_per_min, site, placements, network } = JSON.parse(content);
    const design = networkOf(network);
    return {
      code,
      made: String(made),
      cadence: within(cadence_steps_per_min, 20, 300),
      site: site === "thigh" ? "thigh" : "back",
      placements: { back: placementOf(placements.back, design), thigh: placementOf(placements.thigh, design) },
    };
  } catch (cause) {
    if (cause instanceof FileRefusal) throw cause;
    throw new FileRefusal("This file is damaged. Ask the clinic to send it again.", { cause });
  }
}
