// Who drives, and which controls are of any use now. The server decides; this only greys them.

/** @import { Status } from "./wire.js" */
import { client, order } from "./api.js";
import { buttonById, byId, show } from "./dom.js";
import { on } from "./link.js";

/** @param {Status} status */
export const mayDrive = (status) => status.driver === null || status.driver === client;

/** @param {Status} status */
export const mayMove = (status) => mayDrive(status) && (status.state === "idle" || status.state === "off");

/**
 * What a control's `data-needs` may be.
 * @type {Record<string, (status: Status) => boolean>}
 */
const NEEDS = {
  seat: mayDrive,
  rest: mayMove,
  jog: (status) => mayDrive(status) && !["running", "homing", "experiment"].includes(status.state),
};

export function startSeat() {
  const seat = buttonById("seat");
  on("status", (status) => {
    const isMine = status.driver === client;
    show(byId("driver"), mayDrive(status) ? "" : `Watching. In control:\n${status.driver}`);
    show(seat, isMine ? "Give up control" : "Take control");
    seat.className = isMine ? "quiet" : "";
    seat.hidden = status.driver === null || (isMine && !mayMove(status));
    seat.onclick = () => order("seat", undefined, isMine ? "DELETE" : "POST");
    for (const control of document.querySelectorAll("button")) {
      const need = NEEDS[control.dataset.needs ?? ""];
      if (need) control.disabled = !need(status);
    }
  });
}
