/** Colours after Okabe and Ito, which colour-blind people can tell apart. Patterns and words back them up. */

/** @typedef {ReturnType<typeof palette>} Palette */

/** @param {CanvasRenderingContext2D} ctx @param {string} colour @param {1 | -1} slant */
function hatching(ctx, colour, slant) {
  const size = Math.round(6 * devicePixelRatio);
  const tile = new OffscreenCanvas(size, size);
  const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (tile.getContext("2d"));
  pen.strokeStyle = colour;
  pen.lineWidth = 1.3 * devicePixelRatio;
  for (const shift of [-size, 0, size]) {
    pen.moveTo(shift, slant > 0 ? size : 0);
    pen.lineTo(shift + size, slant > 0 ? 0 : size);
  }
  pen.stroke();
  const pattern = /** @type {CanvasPattern} */ (ctx.createPattern(tile, "repeat"));
  pattern.setTransform(new DOMMatrix().scale(1 / devicePixelRatio));
  return pattern;
}

/** Follows the page's theme. @param {HTMLElement} element @param {CanvasRenderingContext2D} ctx */
export function palette(element, ctx) {
  const style = getComputedStyle(element);
  const [red, green, blue] = (style.backgroundColor.match(/[\d.]+/g) ?? []).map(Number);
  const dark = 0.3 * red + 0.59 * green + 0.11 * blue < 128;
  /** @param {string} light @param {string} onDark */
  const pick = (light, onDark) => (dark ? onDark : light);
  const missed = pick("#c2410c", "#ff8a50");
  const falseAlarm = pick("#a87900", "#f0d442");
  return {
    dark,
    font: style.fontFamily,
    background: style.backgroundColor,
    text: style.color,
    muted: pick("#5d6675", "#a3abb9"),
    grid: pick("#eceef2", "#1f242e"),
    border: pick("#d3d8e0", "#39404d"),
    track: pick("#f5f6f9", "#161b24"),
    axes: dark ? ["#56b4e9", "#f0a830", "#2fc79c"] : ["#0072b2", "#dd8500", "#009e73"],
    episode: pick("#b0327f", "#e583bd"),
    task: pick("#4a6785", "#8fb0d1"),
    excluded: pick("#737b88", "#8b93a1"),
    rejected: pick("#737b88", "#8b93a1"),
    reviewed: pick("#00805d", "#2fc79c"),
    model: pick("#5b46c9", "#ab9cff"),
    rival: pick("#3d4654", "#d5dae3"),
    hit: pick("#00805d", "#2fc79c"),
    missed,
    falseAlarm,
    missedFill: hatching(ctx, missed, 1),
    falseAlarmFill: hatching(ctx, falseAlarm, -1),
    gapFill: hatching(ctx, pick("#c9ced7", "#3a414e"), 1),
  };
}
