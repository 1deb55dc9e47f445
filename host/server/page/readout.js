// Where the machine is, and setting where the work is.

/** @import { Axis, Machine, Status } from "./wire.js" */
/** @import { Units } from "./units.js" */
import { order } from "./api.js";
import { inquire } from "./dialog.js";
import { button, byId, make, show } from "./dom.js";
import { on, tell } from "./link.js";
import { axesOf, isLinear } from "./units.js";

/** @param {Partial<Record<Axis, number>>} position */
async function touchOff(position) {
  await order("touch-off", { position });
  tell("tables", null);
}

/**
 * @param {Machine} machine
 * @param {Units} units
 */
export function startReadout(machine, units) {
  const system = make("small");
  const rows = axesOf(machine).map((axis) => axisRow(machine, units, axis));
  const headings = [make("span"), system, make("small", {}, "Machine"), make("span")];
  byId("axes").replaceChildren(...headings, ...rows.flatMap(({ cells }) => cells));

  const linear = axesOf(machine).filter(isLinear);
  show(byId("zero-all"), `Zero ${linear.join("").toUpperCase()}`);
  byId("zero-all").onclick = () => touchOff(Object.fromEntries(linear.map((axis) => [axis, 0])));
  byId("home").onclick = () => order("home");

  const names = ["Feed", "Tool", machine.is_laser ? "Laser" : "Spindle", "Outputs", "Inputs"];
  const facts = names.map((name) => make("dd", { className: name === "Inputs" ? "wide" : "" }));
  byId("facts").replaceChildren(...names.flatMap((name, n) => [make("dt", {}, name), facts[n]]));

  on("status", (status) => {
    const active = status.modes.find((mode) => /^G5[4-9]/.test(mode));
    show(system, `Work ${active ?? ""}, ${units.symbol()}${machine.is_lathe ? ", X as radius" : ""}`);
    for (const row of rows) row.update(status);
    for (const [n, text] of factsOf(status, units).entries()) show(facts[n], text);
    byId("facts").title = status.modes.join(" ");
  });
}

/**
 * @param {Machine} machine
 * @param {Units} units
 * @param {Axis} axis
 */
function axisRow(machine, units, axis) {
  const name = axis.toUpperCase();
  const label = `${name} in ${units.symbol(axis)}`;
  const home = async () => {
    const hasSwitch = machine.axes[axis].has_home_switch;
    const answer = await inquire({
      title: `Home ${name}`,
      text: hasSwitch
        ? "It moves to its switch, and then parks."
        : "It has no switch. Give the machine position at which it stands.",
      verb: "Home",
      fields: hasSwitch ? [] : [{ label, value: 0 }],
    });
    if (answer && hasSwitch) order("home", { axes: [axis] });
    else if (answer) order("home/at", { position: { [axis]: Number(answer[0]) * units.size(axis) } });
  };
  const set = async () => {
    const text = "Nothing moves. Where the tool stands becomes this work position.";
    const answer = await inquire({ title: `Touch off ${name}`, text, verb: "Set", fields: [{ label, value: 0 }] });
    if (answer) touchOff({ [axis]: Number(answer[0]) * units.size(axis) });
  };
  const needs = "rest";
  const letter = button(name, home, { className: "letter", title: `Home ${name}`, needs });
  const work = button("", set, {
    className: isLinear(axis) ? "work" : "work rotary",
    title: `Touch off ${name}`,
    needs,
  });
  const place = make("span", { className: "place", title: `Machine ${name}` });
  const zero = button("Zero", () => touchOff({ [axis]: 0 }), { title: `Zero ${name}`, needs });
  return {
    cells: [letter, work, place, zero],
    /** @param {Status} status */
    update(status) {
      letter.classList.toggle("warning", !status.homed[axis]);
      show(work, units.text(status.work_position[axis], axis));
      show(place, status.homed[axis] ? units.text(status.position[axis], axis) : "not homed");
    },
  };
}

/**
 * @param {Status} status
 * @param {Units} units
 */
function factsOf({ velocity, tool, outputs, inputs, digital_inputs }, units) {
  const feed = (60 * Math.hypot(velocity.x ?? 0, velocity.y ?? 0, velocity.z ?? 0)) / units.size();
  const digital = [...Array(8).keys()].filter((bit) => (outputs.digital >> bit) & 1).map((bit) => `P${bit}`);
  const on = [outputs.mist && "mist", outputs.flood && "flood", ...digital].filter(Boolean);
  const high = digital_inputs.flatMap((level, bit) => (level ? [`P${bit}`] : []));
  return [
    `${feed.toFixed(units.isInch ? 1 : 0)} ${units.symbol()}/min`,
    tool ? `T${tool}` : "none",
    outputs.spindle ? `${outputs.spindle} S${outputs.speed.toFixed(0)}` : "off",
    on.join(", ") || "off",
    [...inputs.map((input) => input.replaceAll("_", " ")), ...high].join(", ") || "none active",
  ];
}
