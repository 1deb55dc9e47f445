//! `truefeed study rate`.

use std::path::PathBuf;

use serde_json::{Value, json};
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::AXIS_NAMES;
use truefeed_report::{Axis, Page, Plot, significant};
use truefeed_studies::rate::{RATES_HZ, Row, Study};

use crate::options::{self, MachineOptions};
use crate::outcome::{Failure, Outcome};
use crate::{checked, numbers, progress};

const BAR_STEPS: f64 = 1000.0;
const MOST_RATES: usize = 32;
/// A rate is enough if its error is within this factor of the best, or within a count of it.
const ENOUGH: f64 = 1.25;
const HEADER: [&str; 6] = [
    "rate, kHz",
    "crossover, Hz",
    "margin, °",
    "contour, µm",
    "rms, µm",
    "settling, ms",
];

/// Measure the true contour error and the settling time against the tick rate, with each rate tuned
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed study rate --machine stage.toml --report rate.html")]
pub struct Args {
    #[command(flatten)]
    machine: MachineOptions,

    /// The rates to try [default: eight, from 1000 to 1000000]
    #[arg(long, value_name = "HZ,HZ", value_delimiter = ',')]
    #[arg(value_parser = numbers::between(Machine::RATES_HZ[0], Machine::RATES_HZ[1]))]
    rates: Vec<f64>,

    /// How near to its place the tool has settled [default: blend_tolerance, up to 0.001]
    #[arg(long, value_name = "MM", value_parser = numbers::between(1e-9, 100.0))]
    band: Option<f64>,

    /// Write a page with the plots and the table
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

impl Args {
    pub fn run(mut self) -> Result<Outcome, Failure> {
        let machine = self.machine.load()?;
        let [file] = options::create_outputs([self.machine.file()], [&self.report])?;
        if self.rates.is_empty() {
            self.rates.extend(RATES_HZ);
        } else if self.rates.len() > MOST_RATES {
            let problem = Problem::error(format!("a study takes at most {MOST_RATES} rates"));
            return Err(problem.with_cure("shorten --rates").into());
        }
        self.rates.sort_by(f64::total_cmp);
        self.rates.dedup();
        let bar = progress::bar("Tuning and measuring", BAR_STEPS as u64);
        let study = Study::of(&machine, &self.rates, self.band, |share| {
            bar.set_position((share * BAR_STEPS) as u64)
        })?;
        drop(bar);

        let rows = study
            .rows
            .iter()
            .filter_map(|(hz, row)| Some((*hz, *row.as_ref().ok()?)));
        let rows = Vec::from_iter(rows);
        let skipped = study.rows.iter().filter_map(|(hz, row)| {
            let why = row.as_ref().err()?.cause();
            Some(Problem::warning(format!(
                "there is no result at {hz} Hz: {why}"
            )))
        });
        let skipped = Vec::from_iter(skipped);
        let best = (rows.iter()).fold(f64::MAX, |least, (_, row)| least.min(row.contour_mm));
        let Some(enough) = rows
            .iter()
            .find(|(_, row)| row.contour_mm <= (ENOUGH * best).max(best + study.count_mm))
        else {
            let problem = Problem::error("the machine ran at none of these rates");
            return Ok(Outcome::default().warn(skipped).fail(problem));
        };
        let advice = advice(&rows, enough);
        if let Some(file) = file {
            let page = page(&study, &rows, enough.0).warnings(&skipped);
            checked::write_page(file, &page.text(&advice))?;
        }
        let mut outcome = Outcome::new(json!({
            "axes": Vec::from_iter(study.axes.iter().map(|&axis| AXIS_NAMES[axis])),
            "feed_mm_s": study.feed_mm_s,
            "radius_mm": study.radius_mm,
            "band_mm": study.band_mm,
            "rows": Vec::from_iter(rows.iter().map(json)),
            "enough_hz": enough.0,
        }));
        for cells in [HEADER.map(String::from)]
            .into_iter()
            .chain(rows.iter().map(cells))
        {
            outcome = outcome.line(String::from_iter(cells.map(|cell| format!("{cell:>15}"))));
        }
        Ok(outcome
            .line("")
            .line(method(&study))
            .line(advice)
            .warn(skipped))
    }
}

fn micrometres(mm: f64) -> String {
    significant(1e3 * mm, 3)
}

fn json((rate_hz, row): &(f64, Row)) -> Value {
    json!({
        "rate_hz": rate_hz,
        "crossover_hz": row.crossover_hz,
        "phase_margin_deg": row.phase_margin_deg,
        "contour_error_mm": row.contour_mm,
        "contour_rms_mm": row.contour_rms_mm,
        "settle_s": row.settle_s,
    })
}

fn cells((rate_hz, row): &(f64, Row)) -> [String; 6] {
    [
        (rate_hz / 1e3).to_string(),
        significant(row.crossover_hz, 3),
        format!("{:.0}", row.phase_margin_deg),
        micrometres(row.contour_mm),
        micrometres(row.contour_rms_mm),
        (row.settle_s).map_or("unsettled".into(), |seconds| significant(1e3 * seconds, 3)),
    ]
}

fn method(study: &Study) -> String {
    let [radius, feed] = [study.radius_mm, study.feed_mm_s].map(|value| significant(value, 3));
    let path = match study.axes.len() {
        1 => "from its command, in a move".into(),
        _ => format!("from a circle of radius {radius} mm,"),
    };
    format!(
        "Contour error is the true tool's distance {path} at {feed} mm/s. Settling is to within \
         {} µm, from the end of a rapid of {radius} mm.",
        micrometres(study.band_mm)
    )
}

fn advice(rows: &[(f64, Row)], (enough_hz, enough): &(f64, Row)) -> String {
    let ((lowest_hz, lowest), highest_hz) = (rows[0], rows[rows.len() - 1].0);
    let [from, to] = [lowest.contour_mm, enough.contour_mm].map(micrometres);
    let [low, high] = [lowest_hz / 1e3, enough_hz / 1e3];
    let gain = match *enough_hz == lowest_hz {
        true => format!("The error is {to} µm at {high} kHz."),
        false => {
            format!("The error falls from {from} µm at {low} kHz to {to} µm at {high} kHz.")
        }
    };
    match *enough_hz < highest_hz {
        true => format!(
            "{gain} A faster loop gains less than a fifth or a count: the encoder, the drive or \
             the mechanics set the limit."
        ),
        false => format!("{gain} A faster loop may gain more."),
    }
}

fn page(study: &Study, rows: &[(f64, Row)], enough_hz: f64) -> Page {
    let plot = |title: &str, axis| {
        Plot::new(title, Axis::log("tick rate", "Hz"), axis).x_marker(enough_hz, "enough")
    };
    let curve = |value: fn(&Row) -> f64| rows.iter().map(move |(hz, row)| [*hz, value(row)]);
    let contour = plot("True contour error", Axis::log("error", "µm"))
        .line("peak", curve(|row| 1e3 * row.contour_mm))
        .line("rms", curve(|row| 1e3 * row.contour_rms_mm));
    let settling = plot("Settling time", Axis::linear("time", "ms").including(0.0))
        .line("", curve(|row| 1e3 * row.settle_s.unwrap_or(f64::NAN)));
    let crossover =
        plot("Crossover", Axis::log("frequency", "Hz")).line("", curve(|row| row.crossover_hz));
    Page::new("What the tick rate does")
        .figure("Enough", format!("{} kHz", enough_hz / 1e3))
        .text(format!(
            "Each rate has the gains that `tune` designs for it, and runs on the card's RTL with \
             simulated drives. {}",
            method(study)
        ))
        .plot(&contour)
        .plot(&settling)
        .plot(&crossover)
        .table(&HEADER, rows.iter().map(cells))
}
