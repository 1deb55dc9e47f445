// Touching off with a probe or a plate.

/** @import { Machine, Status } from "./wire.js" */
/** @import { Units } from "./units.js" */
import { get, order } from "./api.js";
import { inquire } from "./dialog.js";
import { byId } from "./dom.js";
import { tell } from "./link.js";

const RETRACT_MM = 2;

/** The units, and the modes of distance and of feed. */
async function modesToKeep() {
  const { modes } = /** @type {Status} */ (await get("status"));
  return modes.filter((mode) => /^G(2[01]|9[01345])$/.test(mode)).join(" ");
}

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
    // The axis brakes past the surface, so the offset comes from the captured Z.
    const lines = [
      "M70",
      "G21 G90 G94",
      `G38.2 Z[#5422 - ${search}] F${feed}`,
      `G0 Z[#5063 + ${RETRACT_MM}]`,
      `G10 L20 P0 Z[${plate} + ${RETRACT_MM}]`,
      "M72",
    ];
    const before = await modesToKeep();
    await order("mdi", { text: lines.join("\n") });
    // A miss ends the lines before their M72.
    if ((await modesToKeep()) !== before) await order("mdi", { text: before });
    tell("tables", null);
  };
}
