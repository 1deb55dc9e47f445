// The work offsets and the tools.

/** @import { Axis, Machine, Offsets, Tool } from "./wire.js" */
/** @import { Field } from "./dialog.js" */
/** @import { Units } from "./units.js" */
import { get, order } from "./api.js";
import { inquire } from "./dialog.js";
import { button, byId, make } from "./dom.js";
import { on } from "./link.js";
import { axesOf, isLinear } from "./units.js";

const QUIET = { className: "quiet", needs: "rest" };

/**
 * @param {"th" | "td"} tag
 * @param {(Node | string)[]} cells
 */
const row = (tag, cells, className = "") => make("tr", { className }, ...cells.map((cell) => make(tag, {}, cell)));

export class Tables {
  #known = "";

  /**
   * @param {Machine} machine
   * @param {Units} units
   * @param {() => void} onChange
   */
  constructor(machine, units, onChange) {
    this.axes = axesOf(machine);
    this.units = units;
    this.onChange = onChange;
    /** @type {Record<string, Tool>} */
    this.tools = {};
    byId("add-tool").onclick = () => this.#addTool();
    // Another client's changes come while it drives, or with a change of state.
    let seen = "";
    on("status", ({ state, driver, modes }) => {
      const now = state === "idle" || state === "off" ? `${state} ${driver} ${modes}` : "";
      if (now && now !== seen) this.refresh();
      seen = now;
    });
    on("tables", () => this.refresh());
  }

  async refresh() {
    const [offsets, tools] = await Promise.all([get("offsets"), get("tools")]);
    const [was, now] = [this.#known, JSON.stringify([offsets, tools])];
    if (now === was) return;
    [this.#known, this.tools] = [now, tools];
    this.#showOffsets(offsets);
    this.#showTools();
    if (was) this.onChange();
  }

  /**
   * @param {string} path
   * @param {object} [body]
   */
  async #change(path, body, method = "PUT") {
    await order(path, body, method);
    this.refresh();
  }

  /** @param {Axis} axis */
  #label(axis) {
    return `${axis.toUpperCase()}, ${this.units.symbol(axis)}`;
  }

  /**
   * @param {Axis[]} axes
   * @param {Partial<Record<Axis, number>>} values
   * @returns {Field[]}
   */
  #fields(axes, values) {
    return axes.map((axis) => ({ label: this.#label(axis), value: this.units.text(values[axis] ?? 0, axis) }));
  }

  /**
   * Only those that were changed, so that the others keep the digits that are not shown.
   * @param {Axis[]} axes
   * @param {Field[]} fields
   * @param {string[]} answer
   */
  #changed(axes, fields, answer) {
    const values = axes.map((axis, n) => [axis, Number(answer[n]) * this.units.size(axis)]);
    return Object.fromEntries(values.filter((_, n) => Number(answer[n]) !== Number(fields[n].value)));
  }

  /** @param {Offsets} offsets */
  #showOffsets({ active, systems, g92 }) {
    const cells = (/** @type {Record<Axis, number>} */ values) =>
      this.axes.map((axis) => this.units.text(values[axis], axis));
    const rows = Object.entries(systems).map(([name, { origin, rotation_deg }]) => {
      const edit = async () => {
        const fields = this.#fields(this.axes, origin);
        const text = "Its origin, in machine coordinates.";
        const answer = await inquire({ title: `Offset ${name}`, text, verb: "Save", fields });
        if (answer) this.#change(`offsets/${name}`, { origin: this.#changed(this.axes, fields, answer) });
      };
      const use =
        name === active
          ? "in force"
          : button("Use", () => this.#change("mdi", { text: name }, "POST"), { ...QUIET, title: `Use ${name}` });
      const title = rotation_deg ? `${name}, turned ${rotation_deg}°` : name;
      return row(
        "td",
        [title, ...cells(origin), use, button("Edit…", edit, { ...QUIET, title: `Edit ${name}` })],
        name === active ? "active" : "",
      );
    });
    if (Object.values(g92).some(Boolean)) rows.push(row("td", ["G92", ...cells(g92), "", ""]));
    byId("offsets").replaceChildren(row("th", ["", ...this.axes.map((axis) => this.#label(axis)), "", ""]), ...rows);
  }

  #showTools() {
    const linear = this.axes.filter(isLinear);
    const rows = Object.entries(this.tools).map(([number, tool]) => {
      const remove = async () => {
        if (await inquire({ title: `Remove tool ${number}?`, verb: "Remove" }))
          this.#change(`tools/${number}`, undefined, "DELETE");
      };
      const sizes = [tool.diameter, ...linear.map((axis) => tool.offset[axis])].map((size) => this.units.text(size));
      return row("td", [
        `T${number} ${tool.comment}`,
        ...sizes,
        button("Remove…", remove, QUIET),
        button("Edit…", () => this.#editTool(number), QUIET),
      ]);
    });
    const heading = row("th", [
      "",
      `Diameter, ${this.units.symbol()}`,
      ...linear.map((axis) => this.#label(axis)),
      "",
      "",
    ]);
    byId("tools").replaceChildren(...(rows.length > 0 ? [heading, ...rows] : [row("th", ["There are none yet."])]));
  }

  async #addTool() {
    const next = Math.max(0, ...Object.keys(this.tools).map(Number)) + 1;
    const answer = await inquire({
      title: "Add a tool",
      verb: "Next",
      fields: [{ label: "Number", value: next, above: 0, isWhole: true }],
    });
    if (answer) this.#editTool(answer[0]);
  }

  /** @param {string} number */
  async #editTool(number) {
    const [linear, tool] = [this.axes.filter(isLinear), this.tools[number]];
    const diameter = this.units.text(tool?.diameter ?? 0);
    const fields = [
      ...this.#fields(linear, tool?.offset ?? {}),
      { label: `Diameter, ${this.units.symbol()}`, value: diameter },
      { label: "Comment", value: tool?.comment ?? "", isText: true },
    ];
    const answer = await inquire({ title: `Tool ${number}`, text: "G43 adds these offsets.", verb: "Save", fields });
    if (!answer) return;
    const typed = Number(answer[linear.length]);
    this.#change(`tools/${number}`, {
      offset: this.#changed(linear, fields, answer),
      diameter: typed === Number(diameter) ? undefined : typed * this.units.size(),
      comment: answer.at(-1),
    });
  }
}
