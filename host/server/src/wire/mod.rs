//! What crosses the API, as JSON. These doc comments are those of the OpenAPI description.
//!
//! Lengths are in mm, angles in degrees and time in seconds.

mod measuring;
mod orders;
mod programs;
mod status;
mod tables;
mod tuning;

use std::collections::BTreeMap;

pub use measuring::*;
pub use orders::*;
pub use programs::*;
use serde::{Deserialize, Serialize};
pub use status::*;
pub use tables::*;
use truefeed_files::Severity;
use truefeed_path::{AXES, AXIS_NAMES};
pub use tuning::*;
use utoipa::ToSchema;

/// An axis's letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    #[serde(alias = "X")]
    X,
    #[serde(alias = "Y")]
    Y,
    #[serde(alias = "Z")]
    Z,
    #[serde(alias = "A")]
    A,
    #[serde(alias = "B")]
    B,
    #[serde(alias = "C")]
    C,
}

impl Axis {
    pub const ALL: [Self; AXES] = [Self::X, Self::Y, Self::Z, Self::A, Self::B, Self::C];

    pub fn name(self) -> char {
        AXIS_NAMES[self as usize]
    }
}

/// A value for each of the machine's axes.
pub fn by_axis<T>(
    machine: &truefeed_machine::Machine,
    value: impl Fn(usize) -> T,
) -> BTreeMap<Axis, T> {
    let entry = |(number, _)| (Axis::ALL[number], value(number));
    machine.present().map(entry).collect()
}

/// The values of the axes that are named, by number.
pub fn numbered<T: Copy>(values: &BTreeMap<Axis, T>) -> [Option<T>; AXES] {
    Axis::ALL.map(|axis| values.get(&axis).copied())
}

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Problem {
    pub is_error: bool,
    /// The name of the file, without its folder.
    pub file: Option<String>,
    pub line: Option<u32>,
    /// The text of that line.
    pub source: Option<String>,
    pub cause: String,
    pub detail: Option<String>,
    pub cure: Option<String>,
}

impl From<&truefeed_files::Problem> for Problem {
    fn from(problem: &truefeed_files::Problem) -> Self {
        let file = problem.file().and_then(|path| path.file_name());
        let detail = problem.label().map(|(_, text)| text);
        Self {
            is_error: problem.severity() == Severity::Error,
            file: file.map(|name| name.to_string_lossy().into_owned()),
            line: problem.line(),
            source: problem.source_text().map(shown),
            cause: problem.cause().to_owned(),
            detail: detail.filter(|text| !text.is_empty()).map(str::to_owned),
            cure: problem.cure().map(str::to_owned),
        }
    }
}

impl From<&Problem> for truefeed_files::Problem {
    fn from(told: &Problem) -> Self {
        let detail = told.detail.as_ref().map(|text| format!(" ({text})"));
        let cause = told.cause.clone() + &detail.unwrap_or_default();
        let problem = match told.is_error {
            true => Self::error(cause),
            false => Self::warning(cause),
        };
        let problem = told.file.iter().fold(problem, Self::in_file);
        let problem = told.line.into_iter().fold(problem, Self::at_line);
        let problem = told.source.iter().fold(problem, Self::with_source);
        told.cure.iter().fold(problem, Self::with_cure)
    }
}

pub fn problems(problems: &[truefeed_files::Problem]) -> Vec<Problem> {
    problems.iter().map(Problem::from).collect()
}

/// As much of a user's text as is worth showing.
pub(crate) fn shown(text: &str) -> String {
    match text.char_indices().nth(crate::limits::SHOWN_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Why a request is not done. After any status but 424, nothing has moved.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Refusal {
    /// The first error, on one line.
    pub error: String,
    /// It was stopped on request, and nothing is wrong.
    pub is_stopped: bool,
    pub problems: Vec<Problem>,
}

/// A request that is done.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Done {
    /// Warnings, and any failure to save the offsets.
    pub problems: Vec<Problem>,
    pub status: Status,
}

/// Something that a program or the controller has said.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Message {
    /// It rises by one from each message to the next.
    pub number: u64,
    pub kind: MessageKind,
    pub line: Option<u32>,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum MessageKind {
    /// From a program or the controller.
    Message,
    /// What a client did.
    Note,
    Warning,
    Error,
}

/// Frames of the card's telemetry.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Trace {
    /// The ticks from one frame to the next.
    pub every: u32,
    /// That of the last frame. Ask for what comes `after` it.
    pub tick: u64,
    /// No frame that was asked for is missing.
    pub is_whole: bool,
    /// Those of a trace file: `t`, `line`, then `x_cmd`, `x_vel`, `x_pos` and `x_out` for each axis.
    /// `t` is the card's time.
    pub columns: BTreeMap<String, Vec<f64>>,
}

/// What a WebSocket sends.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum News {
    /// Twenty times a second.
    Status(Box<Status>),
    Messages(Vec<Message>),
    /// Once it has been asked for.
    Trace(Trace),
    /// Why something that was sent is not done.
    Problems(Vec<Problem>),
}
