//! Telling where a machine stands, and what state it is in.

use serde_json::{Value, json};
use truefeed_controller::Status;
use truefeed_controller::inner::fault_name;
use truefeed_driver::Fault;
use truefeed_machine::Machine;
use truefeed_path::{AXES, AXIS_NAMES};

use crate::checked::{self, by_axis, letter};
use crate::outcome::Outcome;

/// Adds the rows and keys that every command has which works a machine by hand.
pub fn add_state(outcome: Outcome, machine: &Machine, status: &Status) -> Outcome {
    let present = machine.axes.each_ref().map(Option::is_some);
    let (position, inputs) = (status.position(), active_inputs(status, present));
    let work = status.work_position.unwrap_or(position);
    let mut outcome = outcome.row("Position", checked::position(machine, position));
    if work != position {
        outcome = outcome.row("In work coordinates", checked::position(machine, work));
    }
    let unhomed = (0..AXES).filter(|&number| !status.homed[number]);
    let unhomed = Vec::from_iter(unhomed.map(|number| letter(number).to_string()));
    if !unhomed.is_empty() {
        outcome = outcome.row("Not homed", unhomed.join(" "));
    }
    outcome = outcome.row("Drives", if status.drives_on { "on" } else { "off" });
    if !inputs.is_empty() {
        outcome = outcome.row("Active inputs", inputs.join(", "));
    }
    if let Some(fault) = status.fault {
        outcome = outcome.row("Fault", fault_name(fault));
    }
    let state = json!({
        "position": by_axis(machine, |n| json!(position[n] + 0.0)),
        "measured": by_axis(machine, |n| json!(status.measured()[n] + 0.0)),
        "work_position": by_axis(machine, |n| json!(work[n] + 0.0)),
        "homed": by_axis(machine, |n| json!(status.homed[n])),
        "drives_on": status.drives_on,
        "inputs": inputs,
        "digital_inputs": Vec::from_iter((0..u8::BITS).map(|bit| status.inputs >> bit & 1)),
        "fault": status.fault.map(card_fault),
    });
    outcome.json.extend(Outcome::new(state).json);
    outcome
}

/// Such as `limit_x` and `probe`.
pub fn active_inputs(status: &Status, present: [bool; AXES]) -> Vec<String> {
    let switches = &status.switches;
    let of_axes = [
        ("limit", switches.limit),
        ("home", switches.home),
        ("drive_fault", switches.drive_fault),
        ("encoder_error", switches.encoder_error),
    ];
    let mut active = Vec::from_iter(switches.emergency_stop.then(|| "emergency_stop".into()));
    for (name, states) in of_axes {
        let axes = (0..AXES).filter(|&n| states[n] && present[n]);
        active.extend(axes.map(|n| format!("{name}_{}", AXIS_NAMES[n])));
    }
    active.extend(switches.probe.then(|| "probe".into()));
    active.extend(status.signals.active().map(str::to_owned));
    active
}

/// The value of the `fault` key.
pub fn fault(name: &str, axis: Option<usize>, line: Option<u32>) -> Value {
    json!({ "name": name, "axis": axis.map(|axis| AXIS_NAMES[axis]), "line": line })
}

pub fn card_fault(
    Fault {
        cause, axis, line, ..
    }: Fault,
) -> Value {
    fault(cause.name(), axis, (line != 0).then_some(line))
}
