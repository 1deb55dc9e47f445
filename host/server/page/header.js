// The state, Hold and Stop.

/** @import { State, Status } from "./wire.js" */
import { order } from "./api.js";
import { closeDialog } from "./dialog.js";
import { buttonById, byId, show } from "./dom.js";
import { on, send } from "./link.js";

/** @type {Record<State, [string, string]>} */
const STATES = {
  off: ["Drives off", ""],
  idle: ["Ready", "ready"],
  jogging: ["Jogging", "moving"],
  homing: ["Homing", "moving"],
  running: ["Running", "moving"],
  experiment: ["Measuring", "moving"],
  held: ["Held", "warning"],
  faulted: ["Fault", "error"],
};

/** @param {Status} status */
function stateOf({ state, prompt, is_holding, is_away }) {
  if (state === "held" && prompt) return ["Waiting", "warning"];
  if (is_holding && !is_away && STATES[state][1] === "moving") return ["Braking", "warning"];
  return STATES[state];
}

/** @param {string[]} state Its name and its tone. */
function showState([name, tone]) {
  show(byId("state"), name);
  byId("state").dataset.tone = tone;
  document.title = `${name} · Truefeed`;
}

/** It goes both ways, since either may be blocked. */
function stop() {
  send("stop");
  order("stop");
}

/** This comes before all else, so that Stop works even if the rest of the page does not. */
export function startHeader() {
  const hold = buttonById("hold");
  let isQuiet = false;
  // A finger that slides off the button has still stopped the machine.
  byId("stop").onpointerdown = stop;
  byId("stop").onclick = ({ detail }) => detail === 0 && stop();
  addEventListener("keydown", ({ key, repeat }) => {
    if (key !== "Escape" || repeat) return;
    if (!isQuiet) stop();
    closeDialog();
  });
  on("status", (status) => {
    const isHeld = status.is_holding && status.state === "held";
    const isMoving = STATES[status.state][1] === "moving";
    const { spindle, mist, flood, digital } = status.outputs;
    isQuiet = !(isMoving || status.state === "held" || spindle || mist || flood || digital);
    showState(stateOf(status));
    show(byId("device"), status.device === "sim" ? "simulated" : status.device);
    // Resume is elsewhere, so that a second tap on Hold cannot restart the machine.
    hold.disabled = isHeld || !isMoving;
  });
  hold.onclick = () => order("hold");
  on("link", (isUp) => {
    document.querySelector("main")?.classList.toggle("stale", !isUp);
    if (isUp) return;
    isQuiet = false;
    showState(["No link", "error"]);
  });
}
