/** The few strokes that every band is drawn with, kept on whole device pixels so that they stay sharp. */
/** @import {Band} from "./layout.js" */
/** @import {Palette} from "./palette.js" */
/** @import {Interval} from "../types.js" */
/** @import {Viewport} from "../core/viewport.js" */
import { clamp, within } from "../core/intervals.js";

/** @typedef {string | CanvasPattern} Paint */

export class Pen {
  /** @param {CanvasRenderingContext2D} ctx @param {Palette} colours @param {Viewport} view */
  constructor(ctx, colours, view) {
    this.ctx = ctx;
    this.colours = colours;
    this.view = view;
    this.ratio = devicePixelRatio;
    this.right = view.left + view.width;
  }

  /** @param {number} value */
  sharp(value) {
    return Math.round(value * this.ratio) / this.ratio;
  }

  /** @param {number} x @param {number} y @param {number} width @param {number} height @param {Paint} paint */
  box(x, y, width, height, paint, alpha = 1) {
    const { ctx } = this;
    const [left, top] = [this.sharp(x), this.sharp(y)];
    ctx.globalAlpha = alpha;
    ctx.fillStyle = paint;
    const least = 1 / this.ratio;
    ctx.fillRect(
      left,
      top,
      Math.max(least, this.sharp(x + width) - left),
      Math.max(least, this.sharp(y + height) - top),
    );
    ctx.globalAlpha = 1;
  }

  /** Left edge and width of a range on screen. However short, it is a pixel wide. @param {number} from @param {number} to */
  extent(from, to) {
    const [left, right] = [from, to].map((time) => clamp(this.view.x(time), this.view.left - 4, this.right + 4));
    return [left, Math.max(1, right - left)];
  }

  /** @param {Interval[]} intervals @param {number} top @param {number} height @param {Paint} paint @param {string} [word] */
  stretches(intervals, top, height, paint, alpha = 1, word = "") {
    for (const [from, to] of within(intervals, this.view.start, this.view.end)) {
      const [left, width] = this.extent(from, to);
      this.box(left, top, width, height, paint, alpha);
      if (word && width > 6.5 * word.length + 10)
        this.tag(word, left + width / 2, top + height / 2, { size: 10.5, pad: 0 });
    }
  }

  /** @param {number} x @param {number} y @param {number} width @param {number} height @param {string} colour @param {number[]} [dash] */
  outline(x, y, width, height, colour, weight = 1, dash = []) {
    const { ctx } = this;
    ctx.strokeStyle = colour;
    ctx.lineWidth = weight;
    ctx.setLineDash(dash);
    ctx.strokeRect(
      this.sharp(x) + weight / 2,
      this.sharp(y) + weight / 2,
      Math.max(0, this.sharp(width) - weight),
      this.sharp(height) - weight,
    );
    ctx.setLineDash([]);
  }

  /** Text that is too long ends in an ellipsis. @param {string} text @param {number} x @param {number} y Its middle.
   * @param {{colour?: string, size?: number, bold?: boolean, align?: CanvasTextAlign, room?: number}} [style] */
  text(text, x, y, { colour = this.colours.muted, size = 11.5, bold = false, align = "left", room = Infinity } = {}) {
    const { ctx } = this;
    ctx.font = `${bold ? 600 : 400} ${size}px ${this.colours.font}`;
    ctx.fillStyle = colour;
    ctx.textAlign = align;
    ctx.textBaseline = "middle";
    const width = room === Infinity ? 0 : ctx.measureText(text).width;
    ctx.fillText(
      width > room ? `${text.slice(0, Math.max(0, Math.floor((text.length * room) / width) - 2))}…` : text,
      x,
      y + 0.5,
    );
  }

  /** Text on a plate of its own, centred on x but kept inside the plot.
   * @param {string} text @param {number} x @param {number} y @param {{plate?: string, size?: number, pad?: number}} [style] */
  tag(text, x, y, { plate, size = 11.5, pad = 3 } = {}) {
    const { ctx, colours } = this;
    ctx.font = `600 ${size}px ${colours.font}`;
    const width = ctx.measureText(text).width + 8;
    const left = clamp(x - width / 2, this.view.left, this.right - width);
    ctx.fillStyle = plate ?? colours.background;
    ctx.beginPath();
    ctx.roundRect(left, y - size / 2 - pad - 1, width, size + 2 * pad + 2, 3);
    ctx.fill();
    this.text(text, left + 4, y, { colour: plate ? colours.background : colours.text, size, bold: Boolean(plate) });
  }

  /** Draws only inside the band's time area. @param {{top: number, height: number}} band @param {() => void} draw */
  clipped(band, draw) {
    const { ctx } = this;
    ctx.save();
    ctx.beginPath();
    ctx.rect(this.view.left, this.sharp(band.top), this.view.width, this.sharp(band.height));
    ctx.clip();
    draw();
    ctx.restore();
  }

  /** A band's name in the gutter, and the rule above it. @param {Band} band @param {string} name */
  heading(band, name, y = band.top + band.height / 2) {
    this.box(0, band.top, this.right, 0, this.colours.border);
    this.text(name, 8, y, {
      colour: this.colours.text,
      bold: band.height > 24,
      size: band.height > 24 ? 12.5 : 11.5,
      room: this.view.left - 14,
    });
  }
}
