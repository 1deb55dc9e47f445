// Touching off with a probe or a plate.

/** @import { Machine } from "./wire.js" */
/** @import { Units } from "./units.js" */
import { order } from "./api.js";
import { inquire } from "./dialog.js";
import { byId } from "./dom.js";
import { tell } from "./link.js";

const RETRACT_MM = 2;

/**
 * @param {Machine} machine
 * @param {Units} units
 */
export function startProbe(machine, units) {
  const unit = units.symbol();
  let last = units.isInch ? [0, 0.5, 4] : [0, 10, 100];
  byId("probe").hidden = machine.is_lathe || !("z" in machine.axes);
  byId("probe").onclick = async () => {
    const answer = await inquire({
      title: "Probe Z",
      text: "The tool goes down until the probe trips. That height becomes the plate's thickness, and the tool lifts clear.",
      verb: "Probe",
      fields: [
        { label: `Plate thickness in ${unit}`, value: last[0] },
        { label: `Furthest search in ${unit}`, value: last[1], above: 0 },
        { label: `Feed in ${unit}/min`, value: last[2], above: 0 },
      ],
    });
    if (!answer) return;
    last = answer.map(Number);
    const [plate, search, feed] = last.map((value) => (value * units.size()).toFixed(6));
    // The axis brakes past the surface, so the offset comes from the captured Z. The moves are
    // absolute, so that a miss cannot leave G91 in force.
    const lines = [
      "M70",
      "G21 G90 G94",
      `G38.2 Z[#5422 - ${search}] F${feed}`,
      `G0 Z[#5063 + ${RETRACT_MM}]`,
      `G10 L20 P0 Z[${plate} + ${RETRACT_MM}]`,
      "M72",
    ];
    await order("mdi", { text: lines.join("\n") });
    tell("tables", null);
  };
}
