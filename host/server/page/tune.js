// Tuning an axis, with its Bode plot.

/** @import { Axis, Machine, Tuning } from "./wire.js" */
/** @import { Series } from "./plot.js" */
/** @import { Units } from "./units.js" */
import { ask, order } from "./api.js";
import { inquire } from "./dialog.js";
import { byId, choices, make, show } from "./dom.js";
import { on } from "./link.js";
import { describe, severity } from "./notices.js";
import { Plot } from "./plot.js";
import { axesOf } from "./units.js";

/** @type {[string, [string, string, string][]][]} Each view's curves, with their names and colours. */
const VIEWS = [
  [
    "Open loop",
    [
      ["open_after", "proposed", "accent"],
      ["open_before", "before", "second"],
    ],
  ],
  [
    "Plant",
    [
      ["plant_fitted", "fitted", "accent"],
      ["plant_measured", "measured", "faint"],
    ],
  ],
];

/**
 * @param {Machine} machine
 * @param {Units} units
 */
export function startTune(machine, units) {
  const servos = axesOf(machine).filter((axis) => machine.axes[axis].is_servo);
  const text = byId("tune-text");
  if (servos.length === 0) {
    byId("measure").hidden = true;
    show(text, "This machine has no servo axis to tune.");
    return;
  }
  const axis = choices(
    byId("tune-axes"),
    servos.map((one) => /** @type {[string, Axis]} */ ([one.toUpperCase(), one])),
    0,
  );
  const plots = [0, 1, 2].map(() => new Plot(byId("tune-plots")));
  let note = "It measures an axis's inertia, friction and resonance, then proposes gains and tries them.";
  on("status", ({ task }) => show(text, task ? `${task.name}, ${Math.round(100 * task.share)}%` : note));

  byId("measure").onclick = async () => {
    const chosen = axis();
    const answer = await inquire({
      title: `Tune ${chosen.toUpperCase()}`,
      text: "The axis shakes, and moves either way from where it stands. Keep clear of it.",
      verb: "Measure",
      fields: [{ label: `Furthest in ${units.symbol(chosen)}`, value: units.size(chosen) === 1 ? 20 : 0.75, above: 0 }],
    });
    /** @type {Tuning | null} */
    const tuning = answer && (await ask("tune", { axis: chosen, distance: Number(answer[0]) * units.size(chosen) }));
    if (!tuning) return;
    note = `${tuning.axis.toUpperCase()} is measured. Nothing has been written.`;
    byId("keep").hidden = !tuning.can_keep;
    const rows = tuning.rows.flatMap(([label, value]) => [make("dt", {}, label), make("dd", {}, value)]);
    const problems = tuning.problems.map((problem) =>
      make("dd", { className: severity(problem) }, ...describe(problem)),
    );
    byId("tune-rows").replaceChildren(...problems, ...rows);
    const draw = (/** @type {number} */ view) => drawTuning(plots, tuning, view, units);
    choices(
      byId("tune-views"),
      VIEWS.map(([name], view) => [name, view]),
      0,
      draw,
    );
    byId("tune-views").hidden = false;
    draw(0);
  };
  byId("keep").onclick = async () => {
    if (!(await order("tune/keep"))) return;
    note = "The gains are in the machine file, and in force.";
    byId("keep").hidden = true;
  };
}

/**
 * @param {Plot[]} plots
 * @param {Tuning} tuning
 * @param {number} view
 * @param {Units} units
 */
function drawTuning(plots, { axis, curves }, view, units) {
  /**
   * @param {string[][]} wanted
   * @param {(point: number[]) => number} value
   * @returns {Series[]}
   */
  const series = (wanted, value) =>
    wanted
      .map(([key, name, colour]) => {
        const points = curves[key] ?? [];
        return { name, colour, x: points.map(([x]) => x), y: points.map(value), isDots: name === "measured" };
      })
      .filter(({ x }) => x.length > 0);
  const [name, wanted] = VIEWS[view];
  const bode = { unit: "Hz", isLog: true };
  plots[0].draw({ ...bode, title: `${name}: gain, dB`, mark: 0, series: series(wanted, (point) => point[1]) });
  plots[1].draw({ ...bode, title: `${name}: phase, °`, mark: -180, series: series(wanted, (point) => point[2]) });
  const trials = [
    ["error_after", "proposed", "accent"],
    ["error_before", "before", "second"],
  ];
  const title = `Following error in a move out and back, ${units.fine(axis)}`;
  plots[2].draw({ title, unit: "s", mark: 0, series: series(trials, (point) => (1000 * point[1]) / units.size(axis)) });
}
