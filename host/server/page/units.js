// Figures for people. The API is always in mm, and readouts are in inches if the machine asks.

/** @import { Axis, Machine } from "./wire.js" */

/** @param {Axis} axis */
export const isLinear = (axis) => "xyz".includes(axis);

/** @param {Machine} machine */
export const axesOf = (machine) => /** @type {Axis[]} */ (Object.keys(machine.axes));

export class Units {
  /** @param {Machine} machine */
  constructor(machine) {
    this.isInch = machine.shows_inches;
  }

  /**
   * The mm or degrees in one unit.
   * @param {Axis} axis
   */
  size(axis = "x") {
    return this.isInch && isLinear(axis) ? 25.4 : 1;
  }

  /** @param {Axis} axis */
  symbol(axis = "x") {
    if (!isLinear(axis)) return "°";
    return this.isInch ? "in" : "mm";
  }

  /**
   * The name of a thousandth of a unit.
   * @param {Axis} axis
   */
  fine(axis) {
    if (!isLinear(axis)) return "m°";
    return this.isInch ? "thou" : "µm";
  }

  /**
   * @param {number} value In mm or degrees.
   * @param {Axis} axis
   */
  text(value, axis = "x") {
    const text = (value / this.size(axis)).toFixed(this.size(axis) === 1 ? 3 : 4);
    return Number(text) === 0 ? text.replace("-", "") : text;
  }
}

/**
 * Such as `12 s`, `4 min 05 s` or `4 h 10 min`.
 * @param {number} seconds
 */
export function clock(seconds) {
  const whole = Math.round(Math.max(0, seconds));
  const two = (/** @type {number} */ value) => String(Math.floor(value) % 60).padStart(2, "0");
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${two(whole)} s`;
  return `${Math.floor(whole / 3600)} h ${two(whole / 60)} min`;
}

/**
 * The smallest of 1, 2 and 5 times a power of ten that is at least `least`.
 * @param {number} least
 */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/**
 * A typed number, with a decimal point or comma. It is NaN if it is none, or if its comma may part thousands.
 * @param {string} text
 */
export function parseNumber(text) {
  const plain = text.trim().replace("−", "-");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain)) return Number.NaN;
  return /^[+-]?(\d+[.,]?\d*|[.,]\d+)$/.test(plain) ? Number(plain.replace(",", ".")) : Number.NaN;
}
