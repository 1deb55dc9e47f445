// A picture of a toolpath that is drawn a little in each frame, so that no length of program
// makes a frame late. Until it is whole, the last whole picture stands in for it, moved and scaled.

/** @import { Toolpath, Vector } from "./toolpath.js" */
import { blank } from "./dom.js";
import { WORDS } from "./toolpath.js";

/**
 * A point p is drawn at (x + scale·p·right, y − scale·p·up). A view is never changed, only replaced.
 * @typedef {{right: Vector, up: Vector, x: number, y: number, scale: number, width: number, height: number}} View
 */

const POINTS_IN_A_FRAME = 150_000;
const STROKES_IN_A_FRAME = 6000;

export class Layer {
  #canvas = document.createElement("canvas");
  #pen = blank(this.#canvas);
  /** @type {View | null} */
  #view = null;
  #drawn = 0;
  #isWhole = false;
  #old = { canvas: document.createElement("canvas"), view: /** @type {View | null} */ (null) };

  /**
   * @param {Toolpath} path
   * @param {{feed: string, rapid: string, width: number}} style
   */
  constructor(path, style) {
    this.path = path;
    this.style = style;
  }

  /**
   * Draws the first `count` points.
   * @param {CanvasRenderingContext2D} screen
   * @param {View} view
   * @param {number} count
   * @returns {boolean} Whether all of them have been drawn for this view.
   */
  paint(screen, view, count) {
    if (view !== this.#view || count < this.#drawn) this.#restart(view);
    this.#advance(view, count);
    this.#isWhole ||= this.#drawn >= count;
    const old = this.#old.view;
    if (this.#isWhole || old?.right !== view.right || old.up !== view.up) {
      screen.drawImage(this.#canvas, 0, 0, view.width, view.height);
    } else {
      const zoom = view.scale / old.scale;
      screen.drawImage(
        this.#old.canvas,
        view.x - old.x * zoom,
        view.y - old.y * zoom,
        old.width * zoom,
        old.height * zoom,
      );
    }
    return this.#drawn >= count;
  }

  /** @param {View} view */
  #restart(view) {
    if (this.#isWhole) [this.#old, this.#canvas] = [{ canvas: this.#canvas, view: this.#view }, this.#old.canvas];
    [this.#view, this.#drawn, this.#isWhole] = [view, 0, false];
    this.#pen = blank(this.#canvas, view.width, view.height);
    this.#pen.lineWidth = this.style.width;
  }

  /**
   * Leaves out what is off the screen, and points within a pixel of the last.
   * @param {View} view
   * @param {number} count
   */
  #advance({ right, up, x, y, scale, width, height }, count) {
    const { path } = this;
    const [feeds, rapids] = [new Path2D(), new Path2D()];
    const end = Math.min(count, this.#drawn + POINTS_IN_A_FRAME);
    let point = Math.max(this.#drawn, 1);
    let fromX = x + scale * path.along(point - 1, right);
    let fromY = y - scale * path.along(point - 1, up);
    /** @type {Path2D | null} The one whose pen is at the last point. */
    let down = null;
    for (let strokes = 0; point < end && strokes < STROKES_IN_A_FRAME; point++) {
      const toX = x + scale * path.along(point, right);
      const toY = y - scale * path.along(point, up);
      if (Math.abs(toX - fromX) + Math.abs(toY - fromY) < 1 && point + 1 < end) continue;
      const isOff =
        Math.max(fromX, toX) < 0 ||
        Math.min(fromX, toX) > width ||
        Math.max(fromY, toY) < 0 ||
        Math.min(fromY, toY) > height;
      const lines = path.tags[point * WORDS + 4] < 0 ? rapids : feeds;
      if (!isOff) {
        if (down !== lines) lines.moveTo(fromX, fromY);
        lines.lineTo(toX, toY);
        strokes++;
      }
      down = isOff ? null : lines;
      fromX = toX;
      fromY = toY;
    }
    this.#drawn = Math.min(point, count);
    this.#pen.lineJoin = "bevel";
    this.#pen.strokeStyle = this.style.rapid;
    this.#pen.stroke(rapids);
    this.#pen.strokeStyle = this.style.feed;
    this.#pen.stroke(feeds);
  }
}
