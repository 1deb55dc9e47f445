//! `truefeed turn deflection`.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use truefeed_turning::study::{self, Load};
use truefeed_turning::{Setup, Support, Work};

use crate::findings::ReportOption;
use crate::numbers;
use crate::outcome::{Failure, Outcome};

/// How far the tool and a shaft part, at each place along it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed turn deflection --diameter 20 --length 300 --support centres --force 200
  truefeed turn deflection --setup shaft.toml --depth 1 --feed 0.2 --report bend.html")]
pub struct Args {
    /// The diameter of a plain steel shaft, on a rigid machine
    #[arg(long, value_name = "MM", required_unless_present = "setup", value_parser = numbers::between(0.1, 5000.0))]
    diameter: Option<f64>,
    /// Its free length
    #[arg(long, value_name = "MM", required_unless_present = "setup", value_parser = numbers::between(0.1, Work::MAX_LENGTH))]
    length: Option<f64>,
    /// How it is held
    #[arg(long, required_unless_present = "setup", ignore_case = true, value_parser = supports())]
    support: Option<Support>,
    /// A set-up file, in place of those three
    #[arg(long, value_name = "FILE", conflicts_with_all = ["diameter", "length", "support"])]
    setup: Option<PathBuf>,
    /// The radial force
    #[arg(long, value_name = "N", required_unless_present = "depth", value_parser = numbers::between(0.0, 1e7))]
    force: Option<f64>,
    /// The depth that the tool is set to, for the force to come from the set-up's law
    #[arg(long, value_name = "MM", requires_all = ["setup", "feed"], conflicts_with_all = ["force", "diameter"])]
    #[arg(value_parser = numbers::between(1e-4, 100.0))]
    depth: Option<f64>,
    /// The feed per revolution at that depth
    #[arg(long, value_name = "MM", requires = "depth", conflicts_with = "force", value_parser = numbers::between(1e-4, 100.0))]
    feed: Option<f64>,
    #[command(flatten)]
    report: ReportOption,
}

fn supports() -> impl TypedValueParser<Value = Support> {
    let names =
        Support::NAMES.map(|(name, _)| PossibleValue::new(name).hide(name.contains("center")));
    PossibleValuesParser::new(names).try_map(|given| {
        let named = Support::NAMES
            .into_iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(&given));
        named
            .map(|(_, support)| support)
            .ok_or("it is no kind of support")
    })
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let setup = self.setup.as_ref().map(Setup::load).transpose()?;
        let (work, law) = match (&setup, self.diameter, self.length, self.support) {
            (Some(setup), ..) => setup
                .require_turning()
                .map(|(work, cutting)| (work.clone(), Some(cutting.force)))?,
            (None, Some(diameter), Some(length), Some(support)) => {
                (Work::plain_shaft(diameter, length, support), None)
            }
            _ => unreachable!("the options require a set-up or a whole shaft"),
        };
        let load = match law.zip(self.depth.zip(self.feed)) {
            Some((law, (depth, feed))) => Load::Cut { law, depth, feed },
            None => Load::Newtons(self.force.unwrap_or_default()),
        };
        let mut findings =
            study::deflection(&work, load, setup.as_ref().map(|setup| &setup.vibration));
        findings
            .warnings
            .extend(setup.into_iter().flat_map(|setup| setup.warnings));
        self.report.finish(findings)
    }
}
