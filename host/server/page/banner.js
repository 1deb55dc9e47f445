// The one thing that the operator must know or do next.

/** @import { Problem, Status } from "./wire.js" */
import { order } from "./api.js";
import { button, byId, make } from "./dom.js";
import { on } from "./link.js";
import { describe, severity, withdraw } from "./notices.js";

/** @typedef {{problem: Problem, actions?: [label: string, path: string, body?: object][]}} Banner */

let shown = "";

/** @param {Banner | null} banner */
export function showBanner(banner) {
  if (JSON.stringify(banner) === shown) return;
  shown = JSON.stringify(banner);
  const place = byId("banner");
  place.hidden = !banner;
  if (!banner) return;
  const { problem, actions = [] } = banner;
  place.className = severity(problem);
  place.replaceChildren(make("p", {}, ...describe(problem, problem.line ? `Line ${problem.line}: ` : "")));
  for (const [n, [label, path, body]] of actions.entries()) {
    place.append(button(label, () => order(path, body), { className: n === 0 ? "primary" : "", needs: "seat" }));
  }
  withdraw(problem);
}

/**
 * @param {Status} status
 * @returns {Banner | null}
 */
function bannerOf({ problem, prompt, state, homed, inputs, is_away, is_holding, outputs }) {
  const warning = (/** @type {string} */ cause, /** @type {string} */ cure) => ({ is_error: false, cause, cure });
  const pressed = inputs.find((input) => input.startsWith("limit_"));
  const back = is_away ? "the tool will first go back to where it left the path" : "you may jog away meanwhile";
  /** @type {NonNullable<Banner["actions"]>} */
  const spindle = outputs.spindle ? [["Stop the spindle", "spindle", { on: false }]] : [];
  const unhomed = Object.entries(homed).filter(([, isHomed]) => !isHomed);
  if (pressed && state !== "homing") {
    const cause = `${pressed.slice("limit_".length).toUpperCase()} is on its limit switch`;
    return { problem: { is_error: true, cause, cure: "jog it away from the switch, a small step at a time" } };
  }
  if (problem) return { problem, actions: [["Reset", "reset"]] };
  if (prompt) {
    return {
      problem: { ...warning(prompt.text, back), line: prompt.line },
      actions: [["Go on", "go-on", { prompt: prompt.number }], ...spindle],
    };
  }
  if (is_holding && (state === "held" || is_away))
    return {
      problem: warning(inputs.includes("door") ? "the door is open" : "held", back),
      actions: [["Resume", "resume"], ...spindle],
    };
  if (unhomed.length > 0 && state !== "homing") {
    const cause = `not homed: ${unhomed.map(([axis]) => axis.toUpperCase()).join(" ")}`;
    return { problem: warning(cause, "until then, jogs are slow and no G-code runs"), actions: [["Home", "home"]] };
  }
  return null;
}

export function startBanner() {
  on("status", (status) => showBanner(bannerOf(status)));
  on("link", (isUp) => {
    const cure = "a stored program goes on without it; if the server was started again, open its new link";
    if (!isUp) showBanner({ problem: { is_error: true, cause: "the link to the server is lost", cure } });
  });
}
