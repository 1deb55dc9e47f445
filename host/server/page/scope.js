// The live scope: the card's telemetry for one axis.

/** @import { Axis, Machine, Trace } from "./wire.js" */
/** @import { Units } from "./units.js" */
import { byId, choices, make, show } from "./dom.js";
import { on, send } from "./link.js";
import { Plot } from "./plot.js";
import { axesOf } from "./units.js";

const SPANS_S = [0.5, 2, 10];
const LONGEST_S = Math.max(...SPANS_S);

export class Scope {
  /** @type {Record<string, number[]>} */
  #columns = { t: [] };
  #plots = [0, 1, 2].map(() => new Plot(byId("scope-plots")));
  #isOpen = false;
  #isFrozen = false;
  #isDue = false;

  /**
   * @param {Machine} machine
   * @param {Units} units
   */
  constructor(machine, units) {
    this.units = units;
    const redraw = () => this.#redraw();
    const axes = axesOf(machine).map((axis) => /** @type {[string, Axis]} */ ([axis.toUpperCase(), axis]));
    this.axis = choices(byId("scope-axes"), axes, 0, redraw);
    this.span = choices(
      byId("scope-spans"),
      SPANS_S.map((span) => [`${span} s`, span]),
      2,
      redraw,
    );
    byId("freeze").onclick = () => {
      this.#isFrozen = !this.#isFrozen;
      byId("freeze").ariaPressed = String(this.#isFrozen);
      this.setOpen(true);
    };
    byId("save-trace").onclick = () => this.#save();
    on("trace", (trace) => this.#take(trace));
    on("link", () => this.setOpen(this.#isOpen));
  }

  /**
   * Frames are sent only while someone looks.
   * @param {boolean} isOpen
   */
  setOpen(isOpen) {
    this.#isOpen = isOpen;
    send({ trace: isOpen && !this.#isFrozen });
    if (!this.#isFrozen) this.#columns = { t: [] };
  }

  /** @param {Trace} trace */
  #take({ columns }) {
    if (this.#isFrozen) return;
    const oldest = (columns.t.at(-1) ?? 0) - LONGEST_S;
    const firstKept = this.#columns.t.findIndex((time) => time >= oldest);
    for (const [name, values] of Object.entries(columns)) {
      this.#columns[name] = firstKept < 0 ? values : this.#columns[name].slice(firstKept).concat(values);
    }
    this.#redraw();
  }

  #redraw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      if (this.#columns.t.length > 0) this.#draw();
    });
  }

  #draw() {
    const [axis, span, { t }] = [this.axis(), this.span(), this.#columns];
    const now = t[t.length - 1];
    const first = t.findIndex((time) => time >= now - span);
    const [command, position, velocity, output] = ["cmd", "pos", "vel", "out"].map((end) =>
      this.#columns[`${axis}_${end}`].slice(first),
    );
    const [size, fine] = [this.units.size(axis), this.units.fine(axis)];
    const x = t.slice(first).map((time) => time - now);
    const errors = command.map((value, n) => (1000 * (value - position[n])) / size);
    /** @type {[string, number[], number][]} */
    const pictures = [
      [`Following error, ${fine}`, errors, 4 / size],
      [`Commanded velocity, ${this.units.symbol(axis)}/s`, velocity.map((value) => value / size), 1 / size],
      ["Drive output, %", output.map((value) => 100 * value), 4],
    ];
    for (const [n, [title, y, least]] of pictures.entries()) {
      this.#plots[n].draw({ title, unit: "s", span: [-span, 0], least, mark: 0, series: [{ x, y, colour: "accent" }] });
    }
    const peak = errors.reduce((most, error) => Math.max(most, Math.abs(error)), 0);
    const rms = Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length);
    show(byId("scope-figures"), `Error: peak ${peak.toFixed(2)} ${fine}, rms ${rms.toFixed(2)} ${fine}`);
  }

  /** In mm, with the columns of a trace file. */
  #save() {
    const names = [...new Set(["t", "line", ...Object.keys(this.#columns)])];
    const rows = this.#columns.t.map((_, row) => names.map((name) => this.#columns[name][row]));
    const text = [names, ...rows].map((cells) => `${cells.join(",")}\n`);
    const href = URL.createObjectURL(new Blob(text, { type: "text/csv" }));
    make("a", { href, download: "scope.csv" }).click();
    URL.revokeObjectURL(href);
  }
}
