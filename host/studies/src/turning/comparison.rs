//! The three cuts, side by side in figures and plots.

use serde_json::{Value, json};
use truefeed_controller::Unfinished;
use truefeed_files::Problem;
use truefeed_report::{Axis, Page, Plot};
use truefeed_turning::Work;

use super::gauge::Errors;
use super::trial::{Method, Progress, Trial, Trials};

/// The heads of the columns of [`Comparison::rows`].
pub const HEADER: [&str; 4] = ["", "diameter error", "of uncorrected", "across a step"];
/// Anticipation that leaves more than this share of the error gets a warning.
const MOST_SHARE_LEFT: f64 = 0.05;
/// The error "across a step" is the worst within this distance of a step in the stock.
const STEP_REACH_MM: f64 = 2.0;
const WHOLE_SHAFT: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// What the cuts came to.
pub struct Comparison {
    /// For scripts.
    pub json: Value,
    /// One for each cut.
    pub rows: Vec<[String; 4]>,
    /// What they were made with.
    pub note: String,
    /// The job's, and the comparison's own.
    pub warnings: Vec<Problem>,
    /// All of that, and the plots.
    pub page: Page,
}

impl Trials<'_> {
    /// Cuts the part with no correction, with delayed feedback and with anticipation.
    pub fn compare(&self, progress: Progress) -> Result<Comparison, Unfinished> {
        let (results, work, name) = (
            self.cut_all(progress)?,
            &self.turning.0,
            self.job.program.name(),
        );
        let uncorrected = results[0].errors.worst_mm().ok_or_else(|| {
            Problem::error("this program turns no diameter to measure")
                .in_file(name)
                .with_cure("compare a program that has a pass along Z")
        })?;
        let mut json = json!({ "stiffness_error": self.stiffness_error });
        let (mut rows, mut warnings) = (Vec::new(), self.summary.warnings.clone());
        let microns = |mm: f64| format!("{:.1} µm", 1e3 * mm);
        for Trial { method, errors, .. } in &results {
            let error = errors.worst_mm().unwrap_or(0.0);
            let (share, at_step) = (
                error / uncorrected,
                worst_step(errors, work).map(|(_, error)| error),
            );
            json[method.key()] =
                json!({ "error_mm": error, "share": share, "step_error_mm": at_step });
            let percent = format!("{:.1}%", 100.0 * share);
            if *method == Method::Anticipation && share > MOST_SHARE_LEFT {
                let cause = format!(
                    "anticipation leaves {}: {percent} of the uncorrected error",
                    microns(error)
                );
                let cure = match self.stiffness_error {
                    0.0 => "lower S, or stiffen the X servo",
                    _ => {
                        "--stiffness-error 0 shows how much of that is the lathe's, and not the set-up's"
                    }
                };
                warnings.push(Problem::warning(cause).in_file(name).with_cure(cure));
            }
            rows.push([
                method.name().into(),
                microns(error),
                percent,
                at_step.map_or("no step".into(), microns),
            ]);
        }
        let note = format!(
            "The set-up's stiffness is {:+.0}% from the simulated one.",
            100.0 * self.stiffness_error
        );
        let page = Page::new(format!("{}, cut three ways", name.display()));
        let page = page.warnings(&warnings).table(&HEADER, &rows).text(&note);
        Ok(Comparison {
            json,
            rows,
            note,
            warnings,
            page: add_plots(page, &results, work),
        })
    }
}

/// The range of Z about the step in the stock that has the greatest error, and that error.
fn worst_step(errors: &Errors, work: &Work) -> Option<([f64; 2], f64)> {
    let ranges = work
        .shoulders_z()
        .map(|z| [z - STEP_REACH_MM, z + STEP_REACH_MM]);
    let measured = ranges.filter_map(|range| Some((range, errors.worst_within(range)?)));
    measured.max_by(|a, b| a.1.total_cmp(&b.1))
}

fn add_plots(mut page: Page, results: &[Trial], work: &Work) -> Page {
    let of_feedback = results
        .iter()
        .find(|trial| trial.method == Method::Feedback);
    let step = of_feedback.and_then(|trial| worst_step(&trial.errors, work));
    let views = [
        ("Diameter", Some(WHOLE_SHAFT)),
        ("Diameter across the step", step.map(|(range, _)| range)),
    ];
    for (title, range) in views {
        let Some(range) = range else { continue };
        let draw = |plot, trial: &Trial| trial.errors.draw(plot, trial.method.name(), range);
        page = page.plot(&results.iter().fold(Errors::plot(title), draw));
    }
    let against_time = |title: &str, axis: Axis, curve: fn(&Trial) -> &Vec<[f64; 2]>| {
        let empty = Plot::new(title, Axis::linear("time", "s"), axis);
        results.iter().fold(empty, |plot, trial| {
            plot.line(trial.method.name(), curve(trial).clone())
        })
    };
    // Rapids take far more current, and would dwarf the cut's.
    let mut currents: Vec<f64> = results
        .iter()
        .flat_map(|trial| &trial.current)
        .map(|[_, percent]| *percent)
        .collect();
    currents.sort_by(f64::total_cmp);
    let [low, high] = [5, 95].map(|rank| {
        currents
            .get(currents.len() * rank / 100)
            .copied()
            .unwrap_or(0.0)
    });
    let room = (high - low) / 2.0 + 0.5;
    let current = Axis::linear("current", "% of full").range(low - room, high + room);
    page.plot(&against_time(
        "Force",
        Axis::linear("radial force", "N"),
        |trial| &trial.force,
    ))
    .plot(&against_time("Current of the X drive", current, |trial| {
        &trial.current
    }))
}
