// The overrides, and the drives' switch.

/** @import { Machine } from "./wire.js" */
import { order } from "./api.js";
import { inquire } from "./dialog.js";
import { button, byId, make, show } from "./dom.js";
import { on } from "./link.js";

const STEP = 10;

/** @param {Machine} machine */
export function startOverrides(machine) {
  addOverride("feed", "Feed", [0, 200]);
  addOverride("rapid", "Rapids", [0, 100]);
  addOverride("spindle", machine.is_laser ? "Laser" : "Spindle", [10, 200]);

  const drives = byId("drives");
  const switchOff = async () => {
    const text = "An axis that only its drive holds up will fall.";
    if (await inquire({ title: "Switch the drives off?", text, verb: "Switch off" })) order("drives", { on: false });
  };
  on("status", ({ drives_on }) => {
    show(drives, drives_on ? "Drives off…" : "Drives on");
    drives.onclick = drives_on ? switchOff : () => order("drives", { on: true });
  });
}

/**
 * @param {"feed" | "rapid" | "spindle"} key
 * @param {string} name
 * @param {[number, number]} range In percent.
 */
function addOverride(key, name, [least, most]) {
  let percent = 100;
  const set = (/** @type {number} */ wanted) => {
    percent = Math.min(most, Math.max(least, wanted));
    order("override", { [key]: percent / 100 });
  };
  const needs = "seat";
  const value = button("", () => set(100), { title: `${name} at 100%`, needs });
  const down = button("−", () => set(percent - STEP), { ariaLabel: `${name} down`, needs });
  const up = button("+", () => set(percent + STEP), { ariaLabel: `${name} up`, needs });
  byId("overrides").append(make("div", {}, name, make("div", { className: "choices" }, down, value, up)));
  on("status", ({ overrides }) => {
    percent = Math.round(100 * overrides[key]);
    show(value, `${percent}%`);
    value.ariaPressed = String(percent !== 100);
  });
}
