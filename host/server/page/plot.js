// A plot of a few series on a canvas.

import { blank, colour, make } from "./dom.js";
import { roundStep } from "./units.js";

/** @typedef {{name?: string, x: number[], y: number[], colour: string, isDots?: boolean}} Series */
/**
 * @typedef {object} Picture
 * @property {string} title
 * @property {string} unit That of x.
 * @property {Series[]} series
 * @property {boolean} [isLog] Its x is.
 * @property {[number, number]} [span] Of x. By default, that of the series.
 * @property {number} [least] The smallest span of y, so that noise does not fill the plot.
 * @property {number} [mark] A y that gets a line of its own.
 */

const [LEFT, RIGHT, TOP, BOTTOM] = [52, 20, 24, 20];

/**
 * @param {number[][]} lists
 * @returns {[number, number]}
 */
function spanOf(lists) {
  let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const list of lists) {
    for (const value of list) {
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  }
  return low <= high ? [low, high] : [0, 0];
}

/**
 * @param {[number, number]} span
 * @param {number} most
 */
function ticks([low, high], most) {
  const step = roundStep((high - low || 1) / Math.max(2, most));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

/** @param {[number, number]} span */
function logTicks([low, high]) {
  const decades = Array.from({ length: 9 }, (_, n) => 10 ** (n - 2));
  return decades.flatMap((power) => [power, 2 * power, 5 * power]).filter((value) => value >= low && value <= high);
}

export class Plot {
  #canvas = make("canvas");
  /** @type {Picture | null} */
  #picture = null;

  /** @param {HTMLElement} parent */
  constructor(parent) {
    parent.append(make("div", {}, this.#canvas));
    new ResizeObserver(() => this.#picture && this.draw(this.#picture)).observe(this.#canvas);
  }

  /** @param {Picture} picture */
  draw(picture) {
    this.#picture = picture;
    this.#canvas.ariaLabel = picture.title;
    const { title, unit, series, isLog, least = 1e-9, mark } = picture;
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const pen = blank(this.#canvas);
    const xs = picture.span ?? spanOf(series.map(({ x }) => x));
    const [low, high] = spanOf(series.map(({ y }) => y));
    const half = 0.55 * Math.max(high - low, least);
    /** @type {[number, number]} */
    const ys = [(low + high) / 2 - half, (low + high) / 2 + half];
    const warp = isLog ? Math.log : Number;
    const across = (/** @type {number} */ x) =>
      LEFT + ((width - LEFT - RIGHT) * (warp(x) - warp(xs[0]))) / (warp(xs[1]) - warp(xs[0]));
    const down = (/** @type {number} */ y) => TOP + ((height - TOP - BOTTOM) * (ys[1] - y)) / (2 * half);
    const label = (/** @type {number} */ value) => String(Number(value.toPrecision(6)));

    [pen.fillStyle, pen.lineWidth, pen.textAlign] = [colour("faint"), 1, "center"];
    const grid = new Path2D();
    for (const x of isLog ? logTicks(xs) : ticks(xs, width / 90)) {
      grid.rect(Math.round(across(x)) + 0.5, TOP, 0, height - TOP - BOTTOM);
      pen.fillText(`${label(x)} ${unit}`, across(x), height - 5);
    }
    pen.textAlign = "right";
    for (const y of ticks(ys, height / 36)) {
      grid.rect(LEFT, Math.round(down(y)) + 0.5, width - LEFT - RIGHT, 0);
      pen.fillText(label(y), LEFT - 6, down(y) + 4);
    }
    pen.strokeStyle = colour("grid");
    pen.stroke(grid);
    if (mark !== undefined && mark > ys[0] && mark < ys[1]) {
      pen.strokeStyle = colour("rapid");
      pen.strokeRect(LEFT, Math.round(down(mark)) + 0.5, width - LEFT - RIGHT, 0);
    }

    let legend = width - RIGHT;
    for (const one of [...series].reverse()) {
      [pen.fillStyle, pen.strokeStyle, pen.lineWidth, pen.lineJoin] = [
        colour(one.colour),
        colour(one.colour),
        1.5,
        "bevel",
      ];
      if (one.isDots) for (const [n, x] of one.x.entries()) pen.fillRect(across(x) - 1.5, down(one.y[n]) - 1.5, 3, 3);
      else pen.stroke(line(one, across, down));
      pen.fillText(one.name ?? "", legend, 16);
      legend -= pen.measureText(one.name ?? "").width + 14;
    }
    [pen.fillStyle, pen.textAlign] = [colour("ink"), "left"];
    pen.fillText(title, LEFT, 16);
  }
}

/**
 * Each column of pixels keeps only its lowest and highest point, so that no peak is lost.
 * @param {Series} series
 * @param {(x: number) => number} across
 * @param {(y: number) => number} down
 */
function line({ x, y }, across, down) {
  const path = new Path2D();
  for (let first = 0, next = 0; first < x.length; first = next) {
    const column = Math.floor(across(x[first]));
    let [lowest, highest] = [first, first];
    for (next = first + 1; next < x.length && Math.floor(across(x[next])) === column; next++) {
      if (y[next] < y[lowest]) lowest = next;
      if (y[next] > y[highest]) highest = next;
    }
    for (const n of [Math.min(lowest, highest), Math.max(lowest, highest)]) path.lineTo(across(x[n]), down(y[n]));
  }
  return path;
}
