/** The ensemble of `causal/network.py`, one step at a time: each layer keeps the inputs that it looks back on. */

/** @typedef {"sensor" | "sensor_bias" | "taps" | "taps_bias" | "out" | "out_bias"} Part */
/** @typedef {{members: number, width: number, dilations: number[], weights: Record<Part, Float64Array>}} Design */

/** Adds a part of `input` times a matrix, whose rows lie one after another from `from`, to a part of `output`.
 * @param {Float64Array} output @param {Float64Array} input @param {number} first Where both parts begin.
 * @param {number} rows @param {number} columns @param {Float64Array} matrix @param {number} from */
function addProduct(output, input, first, rows, columns, matrix, from) {
  for (let row = 0; row < rows; row++) {
    const value = input[first + row];
    const start = from + row * columns;
    if (value)
      for (let column = 0; column < columns; column++) output[first + column] += value * matrix[start + column];
  }
}

export class Network {
  /** By layer, the oldest first. @type {Float64Array[][]} */
  #earlier = [];
  #hidden;

  /** Before the first step there was no signal, for as long as any layer can look back. @param {Design} design */
  constructor(design) {
    this.design = design;
    this.#hidden = new Float64Array(design.members * design.width);
    design.dilations.forEach((dilation, layer) => {
      const resting = this.#hidden.map((value) => Math.max(value, 0));
      this.#earlier.push(Array.from({ length: 2 * dilation + 1 }, () => resting.slice()));
      this.#through(layer);
    });
  }

  /** @param {number} layer */
  #through(layer) {
    const { members, width, dilations, weights } = this.design;
    const earlier = this.#earlier[layer],
      hidden = this.#hidden;
    const newest = /** @type {Float64Array} */ (earlier.shift());
    earlier.push(newest);
    for (let at = 0; at < hidden.length; at++) {
      newest[at] = Math.max(hidden[at], 0);
      hidden[at] += weights.taps_bias[layer * hidden.length + at];
    }
    for (let tap = 0; tap < 3; tap++) {
      for (let member = 0; member < members; member++) {
        const from = ((layer * 3 + tap) * members + member) * width * width;
        addProduct(hidden, earlier[tap * dilations[layer]], member * width, width, width, weights.taps, from);
      }
    }
  }

  /** The members' mean logit. @param {Float64Array} features @param {number} share 1, or 0 without signal. */
  push(features, share) {
    const { members, dilations, weights } = this.design;
    const hidden = this.#hidden;
    hidden.set(weights.sensor_bias);
    addProduct(hidden, features, 0, features.length, hidden.length, weights.sensor, 0);
    for (let at = 0; at < hidden.length; at++) hidden[at] = Math.max(hidden[at], 0) * share;
    for (let layer = 0; layer < dilations.length; layer++) this.#through(layer);
    let total = 0;
    for (let at = 0; at < hidden.length; at++) total += Math.max(hidden[at], 0) * weights.out[at];
    for (let member = 0; member < members; member++) total += weights.out_bias[member];
    return total / members;
  }
}
