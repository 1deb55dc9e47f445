// The toolpath, with the part that is done and the tool.

/** @import { Machine, Status } from "./wire.js" */
/** @import { View } from "./layer.js" */
/** @import { Toolpath, Vector } from "./toolpath.js" */
/** @import { Units } from "./units.js" */
import { blank, byId, choices, colour } from "./dom.js";
import { watchGestures } from "./gestures.js";
import { Layer } from "./layer.js";
import { roundStep } from "./units.js";

/** @typedef {{right: Vector, up: Vector}} Aspect */

/** @type {[string, Aspect][]} */
const MILL = [
  ["3D", { right: [0.866, 0.5, 0], up: [-0.287, 0.497, 0.819] }],
  ["Top", { right: [1, 0, 0], up: [0, 1, 0] }],
  ["Front", { right: [1, 0, 0], up: [0, 0, 1] }],
  ["Side", { right: [0, 1, 0], up: [0, 0, 1] }],
];
/** @type {[string, Aspect][]} */
const LATHE = [["Fit", { right: [0, 0, 1], up: [1, 0, 0] }]];
const MARGIN = 48;
const LEAST_SPAN = 10;
/** Pixels for each mm. */
const SCALES = [0.01, 1e5];
/** How near a tap must be to a move, in pixels. */
const REACH = 16;
const MOST_CHOSEN = 5000;

export class Viewer {
  #canvas = /** @type {HTMLCanvasElement} */ (byId("viewer").querySelector("canvas"));
  /** @type {Toolpath | null} */
  #path = null;
  /** @type {Layer[]} The whole path, and the part that is done. */
  #layers = [];
  /** @type {Float32Array[][]} The chords of the chosen line. */
  #chosen = [];
  #passed = 0;
  /** @type {number[]} */
  #tool = [0, 0, 0];
  /** @type {number[]} The work's origin. */
  #origin = [0, 0, 0];
  #isDue = false;
  /** The operator has not panned or zoomed since the last fit. */
  #isFitted = true;

  /**
   * @param {Machine} machine
   * @param {Units} units
   * @param {(line: number) => void} onChoice
   */
  constructor(machine, units, onChoice) {
    this.units = units;
    const flat = "z" in machine.axes ? MILL : MILL.slice(1, 2);
    this.aspect = choices(byId("views"), machine.is_lathe ? LATHE : flat, 0, () => this.fit());
    /** @type {View} */
    this.view = { ...this.aspect(), x: 0, y: 0, scale: 1, width: 1, height: 1 };
    watchGestures(this.#canvas, {
      move: (dx, dy, zoom, atX, atY) => {
        const { x, y, scale } = this.view;
        const by = Math.min(SCALES[1], Math.max(SCALES[0], scale * zoom)) / scale;
        this.#isFitted = false;
        this.#look({ scale: scale * by, x: atX + (x - atX) * by + dx, y: atY + (y - atY) * by + dy });
      },
      tap: (x, y) => onChoice(this.#lineAt(x, y)),
    });
    this.#canvas.ondblclick = () => this.fit();
    new ResizeObserver(() => (this.#isFitted ? this.fit() : this.#look({}))).observe(this.#canvas);
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.show(this.#path, false);
  }

  /**
   * @param {Toolpath | null} path
   * @param {boolean} isAnother It is not the same program again, so the view starts afresh.
   */
  show(path, isAnother) {
    const styles = [
      { feed: colour("accent"), rapid: colour("rapid"), width: 1 },
      { feed: colour("good"), rapid: "transparent", width: path && path.count > 20_000 ? 1 : 2.5 },
    ];
    [this.#path, this.#chosen, this.#passed] = [path, [], 0];
    this.#layers = path ? styles.map((style) => new Layer(path, style)) : [];
    if (isAnother || this.#isFitted) this.fit();
    else this.#redraw();
  }

  fit() {
    const { right, up } = this.aspect();
    const [[left, far], [low, high]] = [right, up].map((way) => this.#path?.span(way) ?? [-50, 50]);
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const fitting = Math.min(
      (width - 2 * MARGIN) / Math.max(far - left, LEAST_SPAN),
      (height - 2 * MARGIN) / Math.max(high - low, LEAST_SPAN),
    );
    const scale = Math.max(SCALES[0], fitting);
    this.#isFitted = true;
    this.#look({ right, up, scale, x: (width - scale * (left + far)) / 2, y: (height + scale * (low + high)) / 2 + 8 });
  }

  /** @param {number} line */
  choose(line) {
    this.#chosen = this.#path?.chordsOf(line, MOST_CHOSEN) ?? [];
    this.#redraw();
  }

  /**
   * @param {Status} status
   * @param {"none" | "some" | "all" | "same"} done How much of this path the job has done.
   */
  follow({ position, work_position, line, done_s }, done) {
    const before = String([this.#tool, this.#origin, this.#passed]);
    const axes = /** @type {const} */ (["x", "y", "z"]);
    this.#tool = axes.map((axis) => position[axis] ?? 0);
    this.#origin = axes.map((axis) => (position[axis] ?? 0) - (work_position[axis] ?? 0));
    if (done === "none") this.#passed = 0;
    if (done === "all") this.#passed = this.#path?.count ?? 0;
    if (done === "some" && line) this.#passed = Math.max(this.#passed, this.#path?.passed(line, done_s) ?? 0);
    if (String([this.#tool, this.#origin, this.#passed]) !== before) this.#redraw();
  }

  /** @param {Partial<View>} change */
  #look(change) {
    this.view = { ...this.view, ...change, width: this.#canvas.clientWidth, height: this.#canvas.clientHeight };
    this.#redraw();
  }

  #redraw() {
    if (this.#isDue) return;
    this.#isDue = true;
    this.#canvas.ariaBusy = "true";
    requestAnimationFrame(() => {
      this.#isDue = false;
      if (this.view.width > 0 && !this.#draw()) this.#redraw();
      else this.#canvas.ariaBusy = "false";
    });
  }

  /**
   * @param {ArrayLike<number>} place
   * @returns {[number, number]}
   */
  #pixel(place) {
    const { right, up, x, y, scale } = this.view;
    const along = (/** @type {Vector} */ way) => way[0] * place[0] + way[1] * place[1] + way[2] * place[2];
    return [x + scale * along(right), y - scale * along(up)];
  }

  /** @returns {boolean} Whether the picture is whole. */
  #draw() {
    const [pen, path] = [blank(this.#canvas), this.#path];
    this.#drawAxes(pen);
    const counts = [path?.count ?? 0, this.#passed];
    const wholes = this.#layers.map((layer, n) => counts[n] === 0 || layer.paint(pen, this.view, counts[n]));
    pen.beginPath();
    for (const [from, to] of this.#chosen) {
      pen.moveTo(...this.#pixel(from));
      pen.lineTo(...this.#pixel(to));
    }
    [pen.strokeStyle, pen.lineWidth] = [colour("second"), 3];
    pen.stroke();

    const [x, y] = this.#pixel(this.#tool);
    pen.fillStyle = colour("ink");
    pen.fill(new Path2D(`M${x} ${y}l-6 -18h12z`));
    return wholes.every(Boolean);
  }

  /**
   * The work's origin, and a bar for the scale.
   * @param {CanvasRenderingContext2D} pen
   */
  #drawAxes(pen) {
    const { right, up, scale, height } = this.view;
    const [x, y] = this.#pixel(this.#origin);
    [pen.strokeStyle, pen.fillStyle, pen.lineWidth] = [colour("faint"), colour("faint"), 1];
    for (const [n, name] of ["X", "Y", "Z"].entries()) {
      if (right[n] === 0 && up[n] === 0) continue;
      pen.stroke(new Path2D(`M${x} ${y}l${30 * right[n]} ${-30 * up[n]}`));
      pen.fillText(name, x + 40 * right[n] - 4, y - 40 * up[n] + 4);
    }
    const step = roundStep(50 / scale / this.units.size());
    pen.stroke(new Path2D(`M12.5 ${height - 16.5}v4h${step * this.units.size() * scale}v-4`));
    pen.fillText(`${Number(step.toPrecision(1))} ${this.units.symbol()}`, 18, height - 18);
  }

  /**
   * The line of the move that is nearest to a pixel, or zero if none is near.
   * @param {number} tapX
   * @param {number} tapY
   */
  #lineAt(tapX, tapY) {
    const [path, { right, up, x, y, scale }] = [this.#path, this.view];
    let [line, nearest, fromX, fromY] = [0, REACH ** 2, 0, 0];
    for (let point = 0; path && point < path.count; point++) {
      const toX = x + scale * path.along(point, right) - tapX;
      const toY = y - scale * path.along(point, up) - tapY;
      const dx = toX - fromX;
      const dy = toY - fromY;
      const share = Math.min(1, Math.max(0, -(fromX * dx + fromY * dy) / (dx * dx + dy * dy || 1)));
      const squared = (fromX + share * dx) ** 2 + (fromY + share * dy) ** 2;
      if (point > 0 && squared < nearest) [line, nearest] = [path.line(point), squared];
      fromX = toX;
      fromY = toY;
    }
    return line;
  }
}
