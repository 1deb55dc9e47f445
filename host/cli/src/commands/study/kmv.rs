//! `truefeed study kmv`.

use std::path::PathBuf;

use serde_json::json;
use truefeed_driver::Setup;
use truefeed_machine::Machine;
use truefeed_report::{Axis, Page, Plot, significant};
use truefeed_studies::kmv::{FINEST, KMVS, Row, Study};

use crate::options::{self, MachineOptions};
use crate::outcome::{Failure, Outcome};
use crate::{checked, progress};

const BAR_STEPS: f64 = 1000.0;
const HEADER: [&str; 6] = [
    "Kmv",
    "feed, mm/min",
    "feed error",
    "formula",
    "output ripple",
    "following, µm",
];

/// Measure feed error, output ripple and following error against feed, for each Kmv
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed study kmv --machine router.toml --report kmv.html")]
pub struct Args {
    #[command(flatten)]
    machine: MachineOptions,

    /// Write a page with the plots and the table
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let machine = self.machine.load()?;
        let bar = progress::bar("Measuring", BAR_STEPS as u64);
        let study = Study::of(&machine, |share| {
            bar.set_position((share * BAR_STEPS) as u64)
        })?;
        let (rows, [with, without]) = (study.rows, study.lags);
        drop(bar);

        let gain = without.peak_mm / with.peak_mm;
        let verdict = format!(
            "In a rapid, feed-forward cuts the following error from {} µm to {} µm: {gain:.0} times.",
            significant(1e3 * without.peak_mm, 3),
            significant(1e3 * with.peak_mm, 3),
        );
        if let [Some(file)] = options::create_outputs([self.machine.file()], [&self.report])? {
            let error = Axis::linear("error", "µm");
            let rapid = Plot::new(
                "Following error in a rapid",
                Axis::linear("time", "s"),
                error,
            )
            .line("PID alone", without.curve.points())
            .line("with feed-forward", with.curve.points());
            let page = page(&machine, &rows).heading("Feed-forward");
            checked::write_page(file, &page.text(&verdict).plot(&rapid))?;
        }
        let mut outcome = Outcome::new(json!({
            "rate_hz": machine.rate_hz,
            "rows": Vec::from_iter(rows.iter().map(json)),
            "feed_forward": {
                "with_mm": with.peak_mm,
                "without_mm": without.peak_mm,
                "ratio": gain,
            },
        }));
        for cells in [HEADER.map(String::from)]
            .into_iter()
            .chain(rows.iter().map(cells))
        {
            let columns = cells[1..].iter().map(|cell| format!("{cell:>15}"));
            outcome = outcome.line(format!("{:<17}{}", cells[0], String::from_iter(columns)));
        }
        Ok(outcome.line("").line(verdict))
    }
}

fn json(row: &Row) -> serde_json::Value {
    json!({
        "asked_kmv": row.asked_kmv,
        "kmv": row.asked_kmv.next_power_of_two(),
        "feed_mm_min": row.feed_mm_min,
        "feed_error": row.measured.feed_error,
        "formula": row.formula,
        "output_ripple": row.measured.output_ripple,
        "following_error_mm": row.measured.following_error_mm,
    })
}

fn cells(row: &Row) -> [String; 6] {
    [
        label(row.asked_kmv),
        row.feed_mm_min.to_string(),
        format!("{:.1e}", row.measured.feed_error),
        format!("{:.1e}", row.formula),
        format!("{:.4}", row.measured.output_ripple),
        format!("{:.2}", 1e3 * row.measured.following_error_mm),
    ]
}

fn label(asked_kmv: u64) -> String {
    match asked_kmv.next_power_of_two() {
        FINEST => format!("finest (2^{})", Setup::FINEST_KMV_LOG2),
        kmv if kmv == asked_kmv => kmv.to_string(),
        kmv => format!("{asked_kmv} ({kmv})"),
    }
}

fn page(machine: &Machine, rows: &[Row]) -> Page {
    let curve = |kmv: u64, value: fn(&Row) -> f64| {
        let rows = rows.iter().filter(move |row| row.asked_kmv == kmv);
        rows.map(move |row| [row.feed_mm_min, value(row)])
    };
    let plot = |title: &str, axis: Axis, value: fn(&Row) -> f64| {
        let plot = Plot::new(title, Axis::log("feed", "mm/min"), axis);
        KMVS.into_iter()
            .fold(plot, |plot, kmv| plot.line(label(kmv), curve(kmv, value)))
    };
    let gap = [[f64::NAN; 2]];
    let formulas = KMVS.map(|kmv| curve(kmv, |row| row.formula).chain(gap));
    let feed_error = Axis::log("relative error", "");
    let feed_error = plot("Feed error, for each Kmv", feed_error, |row| {
        row.measured.feed_error
    })
    .dashed("formula", formulas.into_iter().flatten());
    let ripple = Axis::linear("RMS step", "of full scale").including(0.0);
    let following = Axis::linear("RMS error", "µm").including(0.0);
    Page::new("What Kmv does")
        .figure("Tick rate", format!("{} Hz", machine.rate_hz))
        .text(
            "Each point is 1500 ticks of steady feed along an arc, on the card's RTL with simulated \
             drives. The card rounds Kmv up to the power of two in brackets. The formula, \
             60·rate / (Kmv · feed · counts per mm), bounds what rounding costs on one axis. \
             Two axes together can reach √2 times as much.",
        )
        .plot(&feed_error)
        .text(
            "At the finest Kmv, the precision of the segments sets the feed error. Most of the \
             output's ripple comes from the encoder's whole counts, which no Kmv changes.",
        )
        .plot(&plot("Output ripple", ripple, |row| row.measured.output_ripple))
        .plot(&plot("Following error", following, |row| {
            1e3 * row.measured.following_error_mm
        }))
        .table(&HEADER, rows.iter().map(cells))
}
