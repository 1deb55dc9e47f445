//! The machine, and what it is doing.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Axis, Job, Problem, by_axis};

/// The keys of `truefeed info`, and what the machine and its clients are doing.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Status {
    #[serde(flatten)]
    pub card: Card,
    #[serde(flatten)]
    pub readout: Readout,
    #[serde(flatten)]
    pub activity: Activity,
    /// What is doubtful in the machine file.
    pub warnings: Vec<String>,
    /// The client that drives.
    pub driver: Option<String>,
    /// The stored program that runs, or that ran last.
    pub job: Option<Job>,
    /// The check that is under way.
    pub checking: Option<Task>,
    /// The number of the latest message.
    pub last_message: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Card {
    pub device: String,
    pub gateware: Gateware,
    /// Ticks in a second.
    pub rate_hz: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Gateware {
    pub version: String,
    pub axes: usize,
    pub clock_hz: u32,
    pub queue_words: usize,
    pub telemetry_words: usize,
}

/// Where a machine stands.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Readout {
    /// The commanded machine position.
    pub position: BTreeMap<Axis, f64>,
    /// That which the encoders measure.
    pub measured: BTreeMap<Axis, f64>,
    pub work_position: BTreeMap<Axis, f64>,
    pub homed: BTreeMap<Axis, bool>,
    pub drives_on: bool,
    /// Those that are active, such as `limit_x` and `probe`.
    pub inputs: Vec<String>,
    /// The general inputs, each 0 or 1.
    pub digital_inputs: Vec<u32>,
    pub fault: Option<Fault>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Fault {
    pub name: String,
    pub axis: Option<Axis>,
    pub line: Option<u32>,
}

/// What a machine is doing.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Activity {
    pub state: State,
    /// Why it is `faulted`, with the cure.
    pub problem: Option<Problem>,
    /// The card's count of ticks.
    pub tick: u64,
    /// The commanded velocity, a second.
    pub velocity: BTreeMap<Axis, f64>,
    /// Each motor's command, less its measured position.
    pub error: BTreeMap<Axis, f64>,
    /// The regulators' outputs, from −1 to 1.
    pub effort: BTreeMap<Axis, f64>,
    /// The largest following errors since the last move began.
    pub peak_error: BTreeMap<Axis, f64>,
    pub outputs: Outputs,
    /// The G-code modes in force, such as `G54`.
    pub modes: Vec<String>,
    /// The tool in the spindle, or zero.
    pub tool: u32,
    pub overrides: Overrides,
    /// A hold is in force. The axes may still be braking.
    pub is_holding: bool,
    /// It has been jogged off the path of a held program, and will go back when that resumes.
    pub is_away: bool,
    pub prompt: Option<Prompt>,
    /// The line that is running, or zero.
    pub line: u32,
    /// The part of the running program's planned time that is done.
    pub done_s: f64,
    /// What an experiment is busy with.
    pub task: Option<Task>,
    /// Where the last probing move tripped, in machine coordinates.
    pub probed: Option<BTreeMap<Axis, f64>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum State {
    #[default]
    Off,
    Idle,
    Jogging,
    Homing,
    Running,
    Held,
    Experiment,
    Faulted,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Outputs {
    /// `M3` or `M4`, while it is on.
    pub spindle: Option<String>,
    /// In rpm, or a laser's power on the same scale.
    pub speed: f64,
    pub mist: bool,
    pub flood: bool,
    /// M62 to M65, one bit an output.
    pub digital: u8,
}

/// Shares of what G-code asks for.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Overrides {
    pub feed: f64,
    pub rapid: f64,
    pub spindle: f64,
}

/// A program's wait for the operator.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Prompt {
    /// Give it to `/api/go-on`.
    pub number: u64,
    pub line: u32,
    pub text: String,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Task {
    pub name: String,
    /// How much of it is done, from 0 to 1.
    pub share: f64,
}

/// What a face needs of the machine file.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Machine {
    pub name: String,
    /// The full path of its file, unless it is the built-in one.
    pub file: Option<String>,
    pub is_real: bool,
    /// People want to see inches. JSON stays in mm.
    pub shows_inches: bool,
    pub is_lathe: bool,
    pub is_laser: bool,
    pub axes: BTreeMap<Axis, Limits>,
    /// The largest upload.
    pub max_program_bytes: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Limits {
    pub max_velocity: f64,
    /// The soft limits.
    pub travel: Option<[f64; 2]>,
    pub has_home_switch: bool,
    /// It has a loop that can be tuned.
    pub is_servo: bool,
}

impl Card {
    pub fn new(device: String, controller: &truefeed_controller::Controller) -> Self {
        let info = controller.info();
        Self {
            device,
            gateware: Gateware {
                version: format!("{}.{}", info.version.0, info.version.1),
                axes: info.axes,
                clock_hz: info.clock_hz,
                queue_words: info.queue_words,
                telemetry_words: info.telemetry_words,
            },
            rate_hz: controller.rate_hz(),
        }
    }
}

impl Readout {
    pub fn new(machine: &truefeed_machine::Machine, status: &truefeed_controller::Status) -> Self {
        let position = status.position();
        let work = status.work_position.unwrap_or(position);
        Self {
            position: by_axis(machine, |n| position[n] + 0.0),
            measured: by_axis(machine, |n| status.measured()[n] + 0.0),
            work_position: by_axis(machine, |n| work[n] + 0.0),
            homed: by_axis(machine, |n| status.homed[n]),
            drives_on: status.drives_on,
            inputs: active_inputs(machine, status),
            digital_inputs: Vec::from_iter((0..8).map(|bit| u32::from(status.inputs >> bit & 1))),
            fault: status.fault.map(Fault::from),
        }
    }
}

/// Such as `limit_x`, `home_y2` and `probe`.
fn active_inputs(
    machine: &truefeed_machine::Machine,
    status: &truefeed_controller::Status,
) -> Vec<String> {
    let switches = &status.switches;
    let of_axes = [
        ("limit", switches.limit),
        ("home", switches.home),
        ("drive_fault", switches.drive_fault),
        ("encoder_error", switches.encoder_error),
    ];
    let mut active = Vec::from_iter(switches.emergency_stop.then(|| "emergency_stop".into()));
    for (name, states) in of_axes {
        let motors = machine.motors().filter(|&(channel, _)| states[channel]);
        active.extend(motors.map(|(channel, _)| format!("{name}_{}", machine.motor_name(channel))));
    }
    active.extend(switches.probe.then(|| "probe".into()));
    active.extend(status.signals.active().map(String::from));
    active
}

/// Such as `limit switch on X`.
impl std::fmt::Display for Fault {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.name.replace('_', " "))?;
        self.axis.map_or(Ok(()), |axis| write!(out, " on {axis:?}"))
    }
}

impl From<truefeed_driver::Fault> for Fault {
    fn from(fault: truefeed_driver::Fault) -> Self {
        Self {
            name: fault.cause.name().to_owned(),
            axis: fault.axis.map(|number| Axis::ALL[number]),
            line: (fault.line != 0).then_some(fault.line),
        }
    }
}

impl Activity {
    pub fn new(machine: &truefeed_machine::Machine, status: &truefeed_controller::Status) -> Self {
        let (frame, task) = (&status.frame, status.task.clone());
        let tripped = status.probe.as_ref().filter(|probe| probe.tripped);
        Self {
            state: status.state.into(),
            problem: status.problem().as_ref().map(Problem::from),
            tick: frame.tick,
            velocity: by_axis(machine, |n| frame.axes[n].velocity + 0.0),
            error: by_axis(machine, |n| frame.axes[n].command - frame.axes[n].position),
            effort: by_axis(machine, |n| frame.axes[n].effort),
            peak_error: by_axis(machine, |n| status.peak_errors[n]),
            outputs: frame.outputs.into(),
            modes: status.modes.codes(),
            tool: status.modes.tool,
            overrides: Overrides {
                feed: status.feed_override,
                rapid: status.rapid_override,
                spindle: status.spindle_override,
            },
            is_holding: status.is_holding,
            is_away: status.is_away,
            prompt: status.prompt.map(|prompt| Prompt {
                number: prompt.number(),
                line: prompt.line,
                text: prompt.text(),
            }),
            line: status.line,
            done_s: status.done_s,
            task: task.map(|(name, share)| Task { name, share }),
            probed: tripped.map(|probe| by_axis(machine, |n| probe.position[n])),
        }
    }
}

impl From<truefeed_controller::State> for State {
    fn from(state: truefeed_controller::State) -> Self {
        use truefeed_controller::State as Its;
        match state {
            Its::Off => Self::Off,
            Its::Idle => Self::Idle,
            Its::Jogging => Self::Jogging,
            Its::Homing => Self::Homing,
            Its::Held => Self::Held,
            Its::Experiment => Self::Experiment,
            Its::Faulted => Self::Faulted,
            _ => Self::Running,
        }
    }
}

impl From<truefeed_path::Outputs> for Outputs {
    fn from(outputs: truefeed_path::Outputs) -> Self {
        Self {
            spindle: match outputs.spindle {
                truefeed_path::Spindle::Off => None,
                truefeed_path::Spindle::Clockwise => Some("M3".into()),
                truefeed_path::Spindle::Counterclockwise => Some("M4".into()),
            },
            speed: outputs.speed,
            mist: outputs.mist,
            flood: outputs.flood,
            digital: outputs.digital,
        }
    }
}

impl Fault {
    /// What ended a run, unless that was a refusal or a request.
    pub fn ending(why: &truefeed_controller::Unfinished) -> Option<Self> {
        use truefeed_controller::Unfinished;
        let (name, axis, line) = match why {
            Unfinished::Fault(fault) => return Some((*fault).into()),
            Unfinished::Failed {
                name,
                axis,
                problem,
                ..
            } => (*name, *axis, problem.line()),
            Unfinished::Card(_) => ("card_lost", None, None),
            _ => return None,
        };
        Some(Self {
            name: name.to_owned(),
            axis: axis.map(|number| Axis::ALL[number]),
            line,
        })
    }
}
