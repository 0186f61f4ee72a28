/** Paints the signals' envelopes pixel by pixel. A canvas takes far longer over one rectangle for each column. */
/** @import {Band} from "./layout.js" */
/** @import {Pen} from "./pen.js" */

/** Kept from frame to frame. @type {{image: ImageData, ctx: OffscreenCanvasRenderingContext2D} | null} */
let sheet = null;

/** How thick a flat trace is, in CSS pixels. @param {number} ratio */
export const traceWeight = (ratio) => 1.1 / ratio ** 0.5;

/** Calls `bar` for each column that has values, stretched to meet its neighbour so that the trace is unbroken.
 * @param {Float32Array} lows @param {Float32Array} highs @param {(column: number, low: number, high: number) => void} bar */
export function eachBar(lows, highs, bar) {
  for (let column = 0; column < lows.length; column++) {
    if (lows[column] > highs[column]) continue;
    if (column && lows[column - 1] <= highs[column - 1])
      bar(column, Math.min(lows[column], highs[column - 1]), Math.max(highs[column], lows[column - 1]));
    else bar(column, lows[column], highs[column]);
  }
}

export class Envelopes {
  /** @param {Pen} pen @param {Band} band @param {number} columns Of device pixels. */
  constructor(pen, band, columns) {
    this.pen = pen;
    this.top = pen.sharp(band.top);
    const rows = Math.max(1, Math.round(band.height * pen.ratio));
    if (sheet?.image.width !== columns || sheet.image.height !== rows) {
      const ctx = new OffscreenCanvas(columns, rows).getContext("2d");
      sheet = { image: new ImageData(columns, rows), ctx: /** @type {OffscreenCanvasRenderingContext2D} */ (ctx) };
    }
    this.sheet = sheet;
    this.pixels = new Int32Array(sheet.image.data.buffer).fill(0);
  }

  /** @param {Float32Array} lows @param {Float32Array} highs @param {(value: number) => number} y
   * @param {string} colour As "#rrggbb". @param {number} alpha */
  add(lows, highs, y, colour, alpha) {
    const { pixels, top } = this;
    const { ratio } = this.pen;
    const { width, height } = this.sheet.image;
    const [red, green, blue] = [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));
    const [rgb, half] = [red | (green << 8) | (blue << 16), (traceWeight(ratio) * ratio) / 2];
    eachBar(lows, highs, (column, low, high) => {
      const from = Math.max(0, (y(high) - top) * ratio - half);
      const to = Math.min(height, (y(low) - top) * ratio + half);
      for (let row = Math.floor(from), at = row * width + column; row < to; row++, at += width) {
        // A pixel at either end is covered in part.
        const own = (255 * alpha * (Math.min(to, row + 1) - Math.max(from, row))) | 0;
        const under = pixels[at];
        if (!under) pixels[at] = rgb | (own << 24);
        else if (own) {
          const both = own + (((under >>> 24) * (255 - own)) >> 8);
          const share = own / both;
          const [r, g, b] = [under & 255, (under >> 8) & 255, (under >> 16) & 255];
          pixels[at] =
            (r + (red - r) * share) |
            ((g + (green - g) * share) << 8) |
            ((b + (blue - b) * share) << 16) |
            (both << 24);
        }
      }
    });
  }

  show() {
    const { ctx, ratio, view } = this.pen;
    const { image, ctx: own } = this.sheet;
    own.putImageData(image, 0, 0);
    ctx.drawImage(own.canvas, view.left, this.top, image.width / ratio, image.height / ratio);
  }
}
