//! Telling where a machine stands, and what state it is in.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use truefeed_driver::Fault;
use truefeed_machine::Units;
use truefeed_path::AXIS_NAMES;
use truefeed_server::wire::{self, Axis, Readout};

use crate::checked::letter;
use crate::outcome::Outcome;

/// Adds the rows and keys that every command has which works a machine by hand.
pub fn add(outcome: Outcome, units: Units, readout: &Readout) -> Outcome {
    let mut outcome = outcome.row("Position", position(units, &readout.position));
    if readout.work_position != readout.position {
        let work = position(units, &readout.work_position);
        outcome = outcome.row("In work coordinates", work);
    }
    let unhomed = readout.homed.iter().filter(|(_, is_homed)| !**is_homed);
    let unhomed = Vec::from_iter(unhomed.map(|(&axis, _)| letter(axis as usize).to_string()));
    if !unhomed.is_empty() {
        outcome = outcome.row("Not homed", unhomed.join(" "));
    }
    outcome = outcome.row("Drives", if readout.drives_on { "on" } else { "off" });
    if !readout.inputs.is_empty() {
        outcome = outcome.row("Active inputs", readout.inputs.join(", "));
    }
    if let Some(fault) = &readout.fault {
        outcome = outcome.row("Fault", fault);
    }
    outcome.json.extend(Outcome::new(json!(readout)).json);
    outcome
}

/// Such as `X1.5 Y0`.
pub fn position(units: Units, values: &BTreeMap<Axis, f64>) -> String {
    let word = |(&axis, &value): (&Axis, &f64)| {
        let n = axis as usize;
        let is_inch = units == Units::Inch && n < 3;
        let unit = if is_inch { units.symbol(n) } else { "" };
        format!("{}{}{unit}", letter(n), units.shown(n, value))
    };
    Vec::from_iter(values.iter().map(word)).join(" ")
}

/// The value of the `fault` key.
pub fn fault(name: &str, axis: Option<usize>, line: Option<u32>) -> Value {
    json!({ "name": name, "axis": axis.map(|axis| AXIS_NAMES[axis]), "line": line })
}

pub fn card_fault(fault: Fault) -> Value {
    json!(wire::Fault::from(fault))
}
