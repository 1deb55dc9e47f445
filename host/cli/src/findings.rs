//! A study's findings, as an outcome and as a page.

use std::fmt::Display;
use std::ops::{Deref, DerefMut};
use std::path::PathBuf;

use truefeed_files::write_atomic;

use crate::outcome::{Failure, Outcome};

#[derive(clap::Args)]
pub struct ReportOption {
    /// Write the results and their plots as one self-contained page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

impl ReportOption {
    /// Writes the page, if one is wanted.
    pub fn finish(&self, findings: truefeed_report::Findings) -> Result<Outcome, Failure> {
        if let Some(path) = &self.report {
            write_atomic(path, findings.page().html())?;
        }
        Ok(findings.into())
    }
}

impl Outcome {
    /// Adds their keys, rows and warnings.
    pub fn with(mut self, findings: truefeed_report::Findings) -> Self {
        self.json.extend(findings.json);
        let row = |outcome: Self, [label, value]: [String; 2]| outcome.row(label, value);
        findings
            .rows
            .into_iter()
            .fold(self, row)
            .warn(findings.warnings)
    }
}

impl From<truefeed_report::Findings> for Outcome {
    fn from(findings: truefeed_report::Findings) -> Self {
        Self::default().with(findings)
    }
}

/// Findings that a command gathers itself.
pub struct Findings(truefeed_report::Findings);

impl Findings {
    pub fn new(title: impl Display) -> Self {
        Self(truefeed_report::Findings::new(title))
    }

    pub fn finish(self, option: &ReportOption) -> Result<Outcome, Failure> {
        option.finish(self.0)
    }
}

impl Deref for Findings {
    type Target = truefeed_report::Findings;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Findings {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}
