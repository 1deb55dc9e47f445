//! What a command hands back. Only `console` prints it.

use std::fmt::Display;

use serde_json::{Map, Value};
use truefeed_controller::Unfinished;
use truefeed_files::{Problem, Severity};

/// The result of a command that got through its input, for scripts and for people.
#[derive(Debug, Default)]
#[must_use]
pub struct Outcome {
    pub json: Map<String, Value>,
    pub summary: String,
    pub warnings: Vec<Problem>,
    /// Faults and failed verifications. Any of these makes the exit status 1.
    pub errors: Vec<Problem>,
    /// Its one JSON object has been printed already.
    pub is_announced: bool,
}

impl Outcome {
    /// An outcome with the keys of this JSON object. `warnings` and `errors` are added to them.
    pub fn new(object: Value) -> Self {
        let Value::Object(json) = object else {
            unreachable!("every command gives a JSON object");
        };
        Self {
            json,
            ..Self::default()
        }
    }

    /// The end of a command that has [announced](crate::console::announce) its result.
    pub fn announced() -> Self {
        Self {
            is_announced: true,
            ..Self::default()
        }
    }

    /// Adds a line to the summary.
    pub fn line(mut self, text: impl Display) -> Self {
        self.summary += &format!("{text}\n");
        self
    }

    /// Adds a line to the summary, with its value in a column.
    pub fn row(self, label: impl Display, value: impl Display) -> Self {
        self.line(format!("{:<23} {value}", label.to_string()))
    }

    pub fn warn(mut self, warnings: impl IntoIterator<Item = Problem>) -> Self {
        self.warnings.extend(warnings);
        self
    }

    /// Adds each as a warning or a failure, by its severity.
    pub fn with_problems(self, problems: impl IntoIterator<Item = Problem>) -> Self {
        let add = |outcome: Self, problem: Problem| match problem.severity() {
            Severity::Warning => outcome.warn([problem]),
            Severity::Error => outcome.fail(problem),
        };
        problems.into_iter().fold(self, add)
    }

    /// Records that the machine faulted or a verification failed. The results are still printed.
    pub fn fail(mut self, error: Problem) -> Self {
        self.errors.push(error);
        self
    }
}

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done = 0,
    Faulted = 1,
    BadInput = 2,
}

/// Why a command has no result. `?` on a [`Problem`], or on several, makes one for bad input.
#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    pub problems: Vec<Problem>,
}

impl Failure {
    /// The machine or the card failed, and not the user's input.
    pub fn fault(problem: Problem) -> Self {
        Self {
            status: Status::Faulted,
            problems: vec![problem],
        }
    }
}

impl From<Vec<Problem>> for Failure {
    fn from(problems: Vec<Problem>) -> Self {
        Self {
            status: Status::BadInput,
            problems,
        }
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        vec![problem].into()
    }
}

impl From<Unfinished> for Failure {
    fn from(unfinished: Unfinished) -> Self {
        let status = match unfinished.is_refusal() {
            true => Status::BadInput,
            false => Status::Faulted,
        };
        let problems = unfinished.problems();
        Self { status, problems }
    }
}

impl From<truefeed_driver::Error> for Failure {
    fn from(error: truefeed_driver::Error) -> Self {
        Unfinished::from(error).into()
    }
}
