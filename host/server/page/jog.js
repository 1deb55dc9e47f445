// The jog pad. A continuous jog lasts only while this page keeps saying that the button is down.

/** @import { Axis, Machine } from "./wire.js" */
/** @import { Units } from "./units.js" */
import { order } from "./api.js";
import { button, byId, choices, fieldById, make, show } from "./dom.js";
import { on, send } from "./link.js";
import { axesOf, isLinear } from "./units.js";

const KEEP_MS = 20;
const LONGEST_JOG_S = 60;
const SPEED_PERCENTS = [1, 5, 10, 25, 50];
/** How far a press goes, at most, while the axis is on its limit switch. */
const BACK_OFF = 1;

/** @type {[Axis, number, string, string][]} Its axis, its direction, its row and column, and its key. */
const PAD = [
  ["x", -1, "2 / 1", "ArrowLeft"],
  ["x", 1, "2 / 3", "ArrowRight"],
  ["y", 1, "1 / 2", "ArrowUp"],
  ["y", -1, "3 / 2", "ArrowDown"],
  ["z", 1, "1 / 5", "PageUp"],
  ["z", -1, "3 / 5", "PageDown"],
];

let keeper = 0;

function release() {
  if (!keeper) return;
  clearInterval(keeper);
  keeper = 0;
  send("release");
}

/**
 * @param {Machine} machine
 * @param {Units} units
 */
export function startJog(machine, units) {
  const steps = units.isInch ? [0.0001, 0.001, 0.01, 0.1] : [0.01, 0.1, 1, 10];
  const options = steps.map((step) => /** @type {[string, number]} */ ([String(step), step]));
  const step = choices(byId("jog-steps"), [...options, ["Continuous", 0]], 2);
  show(byId("jog-title"), `Jog, ${units.symbol()}`);
  const percent = fieldById("jog-speed");
  percent.append(...SPEED_PERCENTS.map((value) => new Option(`${value}%`, String(value), false, value === 10)));
  /** @type {string[]} */
  let inputs = [];
  on("status", (status) => {
    inputs = status.inputs;
  });

  /**
   * @param {Axis} axis
   * @param {number} direction
   */
  const press = (axis, direction) => {
    release();
    const speed = (machine.axes[axis].max_velocity * Number(percent.value)) / 100;
    const distance = step() * units.size(axis);
    const jog = (/** @type {number} */ far) => ({ axes: { [axis]: direction * far }, speed, stops_at_limit: true });
    if (inputs.some((input) => input.startsWith(`limit_${axis}`))) {
      order("jog", { ...jog(Math.min(distance || BACK_OFF, BACK_OFF)), back_off: true });
    } else if (distance) {
      order("jog", jog(distance));
    } else {
      send({ jog: jog(speed * LONGEST_JOG_S) });
      keeper = setInterval(() => send("keep"), KEEP_MS);
    }
  };

  const pad = byId("jog-pad");
  for (const [axis, direction, area] of PAD) {
    if (axis in machine.axes) pad.append(key(axis.toUpperCase(), direction, area, () => press(axis, direction)));
  }
  const rotary = axesOf(machine).filter((axis) => !isLinear(axis));
  if (rotary.length > 0) {
    const chosen = make(
      "select",
      { ariaLabel: "Rotary axis" },
      ...rotary.map((axis) => new Option(`${axis.toUpperCase()}, in °`, axis)),
    );
    const turn = (/** @type {number} */ way) =>
      key("", way, `4 / ${2 + way}`, () => press(/** @type {Axis} */ (chosen.value), way));
    chosen.style.gridArea = "4 / 2";
    pad.append(turn(-1), chosen, turn(1));
  }

  // The arrow keys jog only while one of the pad's buttons has the focus.
  byId("jog").onkeydown = (event) => {
    const [axis, direction] = PAD.find((entry) => entry[3] === event.key) ?? [];
    if (!axis || !direction || !(axis in machine.axes) || !(event.target instanceof HTMLButtonElement)) return;
    event.preventDefault();
    if (!(event.repeat || event.altKey || event.ctrlKey || event.metaKey)) press(axis, direction);
  };
  for (const ending of ["pointerup", "pointercancel", "keyup", "blur", "contextmenu"])
    addEventListener(ending, release);
  document.addEventListener("visibilitychange", release);
  on("link", release);
}

/**
 * @param {string} name
 * @param {number} direction
 * @param {string} area
 * @param {() => void} press
 */
function key(name, direction, area, press) {
  const made = button(`${name}${direction > 0 ? "+" : "−"}`, () => {}, { needs: "jog" });
  made.style.gridArea = area;
  made.onpointerdown = (event) => {
    if (event.button !== 0 || made.disabled) return;
    // So that a finger which slides off ends the jog, as a mouse does.
    made.releasePointerCapture(event.pointerId);
    press();
  };
  made.onkeydown = (event) => ([" ", "Enter"].includes(event.key) && !event.repeat ? press() : undefined);
  made.onpointerleave = release;
  made.oncontextmenu = (event) => {
    // A long touch is a held jog, and no call for a menu.
    event.preventDefault();
    event.stopPropagation();
  };
  return made;
}
