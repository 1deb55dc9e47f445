//! Why an experiment has no result.

use truefeed_controller::Unfinished;
use truefeed_files::Problem;

/// Why an experiment has no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The card failed, or latched a fault.
    #[error(transparent)]
    Card(#[from] truefeed_driver::Error),
    /// What was asked for cannot be done. Nothing has moved.
    #[error("{0}")]
    Refused(Problem),
    /// The axis did not behave so that it could be measured.
    #[error("{0}")]
    Failed(Problem),
    /// The axis is not under control, so the drives were switched off.
    #[error("{0}")]
    Unsafe(Problem),
    /// The [`Watcher`](crate::Watcher) asked to stop.
    #[error("the measurement was interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn refused(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::Refused(Problem::error(cause).with_cure(cure))
    }

    pub(crate) fn failed(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::Failed(Problem::error(cause).with_cure(cure))
    }

    pub(crate) fn out_of_control(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::Unsafe(Problem::error(cause).with_cure(cure))
    }
}

impl From<Unfinished> for Error {
    fn from(unfinished: Unfinished) -> Self {
        match unfinished {
            Unfinished::Stopped { .. } => Self::Interrupted,
            Unfinished::Fault(fault) => Self::Card(truefeed_driver::Error::Fault(fault)),
            Unfinished::Card(error) => Self::Card(error),
            other if other.is_refusal() => Self::Refused(other.problems().swap_remove(0)),
            other => Self::Failed(other.problems().swap_remove(0)),
        }
    }
}

impl From<Error> for Unfinished {
    fn from(error: Error) -> Self {
        match error {
            Error::Card(error) => error.into(),
            Error::Refused(problem) => problem.into(),
            Error::Failed(problem) | Error::Unsafe(problem) => {
                Self::failed("experiment_failed", None, problem)
            }
            Error::Interrupted => Self::stopped(0),
        }
    }
}
