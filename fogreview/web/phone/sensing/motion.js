/** The browser's motion sensors. `devicemotion` is used because iOS has nothing else. */

/** In m/s². */
const ONE_G = 9.80665;

/** Call it straight from a press: iOS asks the wearer only then.
 * @returns {Promise<"granted" | "insecure" | "no-sensor" | "refused">} */
export async function askForMotion() {
  if (!isSecureContext) return "insecure";
  if (!("DeviceMotionEvent" in window)) return "no-sensor";
  const asking = /** @type {{requestPermission?: () => Promise<string>}} */ (
    /** @type {unknown} */ (DeviceMotionEvent)
  );
  try {
    return !asking.requestPermission || (await asking.requestPermission()) === "granted" ? "granted" : "refused";
  } catch {
    return "refused";
  }
}

/**
 * Acceleration with gravity in g, then rotation about x, y and z in deg/s if there is a gyroscope.
 * Null for the empty event of a browser that has no sensor. iOS gives acceleration the opposite sign, which no feature sees.
 *
 * @param {DeviceMotionEvent} event
 */
export function readingOf({ accelerationIncludingGravity: pull, rotationRate: turn }) {
  if (!pull) return null;
  const reading = [(pull.x ?? NaN) / ONE_G, (pull.y ?? NaN) / ONE_G, (pull.z ?? NaN) / ONE_G];
  if (!Number.isFinite(reading[0] + reading[1] + reading[2])) return null;
  const alpha = turn?.alpha ?? NaN,
    beta = turn?.beta ?? NaN,
    gamma = turn?.gamma ?? NaN;
  if (Number.isFinite(alpha + beta + gamma)) reading.push(alpha, beta, gamma);
  return reading;
}
