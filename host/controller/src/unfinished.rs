//! Why a request is not done, and what to tell the user.

use std::fmt;

use truefeed_driver::{Cause, Error, Fault};
use truefeed_files::Problem;
use truefeed_path::AXIS_NAMES;

/// Why something that was asked of a [`Controller`](crate::Controller) is not done.
#[derive(Debug)]
#[non_exhaustive]
pub enum Unfinished {
    /// It was refused before anything moved.
    Refused(Vec<Problem>),
    /// It could not go on, and the machine has been stopped.
    #[non_exhaustive]
    Failed {
        /// Such as `probe_failed`, `soft_limit`, `program_error` or `homing_failed`.
        name: &'static str,
        /// The axis at fault, if there is one.
        axis: Option<usize>,
        /// Where and why.
        problem: Problem,
    },
    /// It was stopped on request.
    #[non_exhaustive]
    Stopped {
        /// The program line that was running, or zero.
        line: u32,
    },
    /// The card latched a fault.
    Fault(Fault),
    /// The card or its link failed, or the card cannot do what was asked.
    Card(Error),
    /// The controller has been closed.
    Closed,
}

impl Unfinished {
    /// What went wrong, each with its cure.
    pub fn problems(&self) -> Vec<Problem> {
        vec![match self {
            Self::Refused(problems) => return problems.clone(),
            Self::Failed { problem, .. } => problem.clone(),
            Self::Stopped { .. } => Problem::error("the move was stopped before its end"),
            Self::Fault(fault) => fault_problem(*fault),
            Self::Card(error) => problem_of(error),
            Self::Closed => Problem::error("the controller has been closed"),
        }]
    }

    /// Whether the request was at fault, and not the machine. Nothing has moved.
    pub fn is_refusal(&self) -> bool {
        matches!(self, Self::Refused(_) | Self::Card(Error::Setup(_)))
    }

    #[doc(hidden)]
    pub fn failed(name: &'static str, axis: Option<usize>, problem: Problem) -> Self {
        Self::Failed {
            name,
            axis,
            problem,
        }
    }

    #[doc(hidden)]
    pub fn stopped(line: u32) -> Self {
        Self::Stopped { line }
    }

    pub(crate) fn refused(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Problem::error(cause).with_cure(cure).into()
    }

    pub(crate) fn busy() -> Self {
        Self::refused("the machine is busy", "wait for that to end, or stop it")
    }

    /// The failure, if after it nobody can tell what the card is doing.
    pub(crate) fn loss(&self) -> Option<Problem> {
        match self {
            Self::Card(Error::Setup(_) | Error::Busy) => None,
            Self::Card(error) => Some(problem_of(error)),
            _ => None,
        }
    }
}

impl From<Error> for Unfinished {
    fn from(error: Error) -> Self {
        match error {
            Error::Fault(fault) => Self::Fault(fault),
            Error::Segment { line, cause } => {
                let problem = Problem::error(format!("this move {cause}"));
                Self::failed("program_error", None, at_line(problem, line))
            }
            other => Self::Card(other),
        }
    }
}

impl From<Problem> for Unfinished {
    fn from(problem: Problem) -> Self {
        Self::Refused(vec![problem])
    }
}

impl fmt::Display for Unfinished {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let lines = Vec::from_iter(self.problems().iter().map(Problem::to_string));
        out.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Unfinished {}

/// The driver's messages end with their cure.
pub fn problem_of(error: &Error) -> Problem {
    let text = error.to_string();
    match text.split_once("; ") {
        Some((cause, cure)) => Problem::error(cause).with_cure(cure),
        None => Problem::error(text),
    }
}

/// The fault and its cure, at its program line if it has one.
pub fn fault_problem(fault: Fault) -> Problem {
    let cause = format!("the card stopped: {}", fault_name(fault));
    at_line(
        Problem::error(cause).with_cure(cure(fault.cause)),
        fault.line,
    )
}

/// Such as `limit switch on X`.
pub fn fault_name(fault: Fault) -> String {
    let second = if fault.is_of_twin { "2" } else { "" };
    let axis = (fault.axis).map(|axis| format!(" on {}{second}", letter(axis)));
    fault.cause.name().replace('_', " ") + &axis.unwrap_or_default()
}

pub(crate) fn letter(axis: usize) -> char {
    AXIS_NAMES[axis].to_ascii_uppercase()
}

fn at_line(problem: Problem, line: u32) -> Problem {
    match line {
        0 => problem,
        line => problem.at_line(line),
    }
}

fn cure(cause: Cause) -> &'static str {
    match cause {
        Cause::EmergencyStop => "release the emergency stop, then `reset`",
        Cause::LimitSwitch => "leave it with `jog --back-off`, then check the homing and `travel`",
        Cause::DriveFault => "see what the drive itself reports, then `reset`",
        Cause::EncoderError => "check the encoder's cable and shield, then `reset` and `home`",
        Cause::FollowingError => {
            "look for a jam; check the axis's gains, its limits and `max_following_error`; then `reset`"
        }
        Cause::Saturation => "look for a jam, or lower the axis's acceleration; then `reset`",
        Cause::Skew => {
            "look for a jam at either end, and check both motors' gains and `max_skew`; then `reset`"
        }
        Cause::LateTick => "the card needs more time for a tick: lower the rate",
        Cause::HostLost => {
            "keep the host from sleeping or stalling, or raise `heartbeat_s`; then `reset`"
        }
        Cause::SpindleOverspeed => {
            "check the spindle's speed, and `counts_per_rev` and `overspeed` under [spindle]; then `reset`"
        }
        _ => "this is a fault in Truefeed: please report it, with the program",
    }
}
