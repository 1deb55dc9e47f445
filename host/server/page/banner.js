// The one thing that the operator must know or do next.

/** @import { Problem, Status } from "./wire.js" */
import { order } from "./api.js";
import { button, byId, make } from "./dom.js";
import { on } from "./link.js";
import { describe, severity } from "./notices.js";

/** @typedef {{problem: Problem, action?: [label: string, path: string, body?: object]}} Banner */

let shown = "";

/** @param {Banner | null} banner */
export function showBanner(banner) {
  if (JSON.stringify(banner) === shown) return;
  shown = JSON.stringify(banner);
  const place = byId("banner");
  place.hidden = !banner;
  if (!banner) return;
  const { problem, action } = banner;
  place.className = severity(problem);
  place.replaceChildren(make("p", {}, ...describe(problem, problem.line ? `Line ${problem.line}: ` : "")));
  if (action)
    place.append(button(action[0], () => order(action[1], action[2]), { className: "primary", needs: "seat" }));
}

/**
 * @param {Status} status
 * @returns {Banner | null}
 */
function bannerOf({ problem, prompt, state, homed, inputs, is_away, is_holding }) {
  const warning = (/** @type {string} */ cause, /** @type {string} */ cure) => ({ is_error: false, cause, cure });
  const pressed = inputs.find((input) => input.startsWith("limit_"));
  const back = is_away ? "the tool will first go back to where it left the path" : "you may jog away meanwhile";
  const unhomed = Object.entries(homed).filter(([, isHomed]) => !isHomed);
  if (pressed && state !== "homing") {
    const cause = `${pressed.slice(-1).toUpperCase()} is on its limit switch`;
    return { problem: { is_error: true, cause, cure: "jog it away from the switch, a small step at a time" } };
  }
  if (problem) return { problem, action: ["Reset", "reset"] };
  if (prompt) {
    return {
      problem: { ...warning(prompt.text, back), line: prompt.line },
      action: ["Go on", "go-on", { prompt: prompt.number }],
    };
  }
  if (is_holding && (state === "held" || is_away))
    return { problem: warning("held", back), action: ["Resume", "resume"] };
  if (unhomed.length > 0 && state !== "homing") {
    const cause = `not homed: ${unhomed.map(([axis]) => axis.toUpperCase()).join(" ")}`;
    return { problem: warning(cause, "until then, jogs are slow and no G-code runs"), action: ["Home", "home"] };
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
