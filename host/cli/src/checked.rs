//! Checking a job, and telling what it will do. `check` and `run` both start this way.

use std::io::Write;

use serde_json::{Value, json};
use truefeed_controller::{Controller, Unfinished};
use truefeed_files::{AtomicFile, Problem};
use truefeed_job::{Checked, Job, Summary};
use truefeed_machine::{Machine, Units};
use truefeed_path::{AXIS_NAMES, Point, Segment};
use truefeed_report::Page;

use crate::outcome::Outcome;
use crate::{forecast, progress};

const BAR_STEPS: f64 = 1000.0;

/// Checks the whole job, with a progress bar. `watch` sees each segment.
pub fn check(
    job: &Job,
    task: &str,
    mut watch: impl FnMut(&Segment),
) -> Result<Summary, Vec<Problem>> {
    let mut show = bar(task);
    job.check(|segment, share| {
        watch(segment);
        show(share);
    })
}

/// The same from where the machine stands, if its controller would admit the job.
pub fn check_on(controller: &Controller, job: Job) -> Result<Checked, Unfinished> {
    let mut show = bar("Checking");
    Checked::new(job, controller, |_, share| show(share))
}

/// A progress bar, as a function that takes the share that is done.
fn bar(task: &str) -> impl FnMut(f64) {
    let (bar, mut shown) = (progress::bar(task, BAR_STEPS as u64), 0);
    move |share| {
        let step = (share * BAR_STEPS) as u64;
        if std::mem::replace(&mut shown, step) != step {
            bar.set_position(step);
        }
    }
}

/// The keys and the first rows that `check` and `run` have in common.
pub fn outcome(job: &Job, summary: &Summary, end: Point) -> Outcome {
    let extent = |n: usize| json!([summary.extents[n].min + 0.0, summary.extents[n].max + 0.0]);
    let mut time = clock(summary.duration_s);
    for (part_s, name) in [(summary.rapid_s, "rapids"), (summary.dwell_s, "dwells")] {
        if part_s > 0.0 {
            time += &format!(", {} in {name}", clock(part_s));
        }
    }
    if let Some(shaper_s) = summary.shaper_s {
        time += &format!(", {} more than with no shaper", clock(shaper_s));
    }
    let object = json!({
        "duration_s": summary.duration_s,
        "shaper_s": summary.shaper_s.unwrap_or(0.0),
        "end": by_axis(&job.machine, |n| json!(end[n] + 0.0)),
        "extents": by_axis(&job.machine, extent),
        "tools": summary.tools,
    });
    let outcome = Outcome::new(object)
        .warn(summary.warnings.clone())
        .row("Planned time", time)
        .row("End", position(&job.machine, end));
    summary.forecast.iter().fold(outcome, forecast::add_figures)
}

/// The top of a report.
pub fn page(job: &Job, summary: &Summary) -> Page {
    let name = job.program.name();
    let name = name.file_name().unwrap_or(name.as_os_str());
    let page = Page::new(name.display())
        .figure("Planned time", clock(summary.duration_s))
        .warnings(&summary.warnings);
    let cost = |page: Page, &cost_s| page.figure("Cost of the shaper", clock(cost_s));
    let page = summary.shaper_s.iter().fold(page, cost);
    summary.forecast.iter().fold(page, forecast::add_plots)
}

pub fn write_page(mut file: AtomicFile, page: &Page) -> Result<(), Problem> {
    let written = file.write_all(page.html().as_bytes());
    written.map_err(|error| file.problem(&error))?;
    file.commit()
}

/// A JSON object with a value for each of the machine's axes.
pub fn by_axis(machine: &Machine, value: impl Fn(usize) -> Value) -> Value {
    let entry = |(n, _)| (String::from(AXIS_NAMES[n]), value(n));
    Value::Object(machine.present().map(entry).collect())
}

/// Such as `X1.5 Y0`, or `X1.5in A90`.
pub fn position(machine: &Machine, point: Point) -> String {
    let units = machine.readouts;
    let word = |(n, _): (usize, _)| {
        let is_inch = units == Units::Inch && n < 3;
        let unit = if is_inch { units.symbol(n) } else { "" };
        format!("{}{}{unit}", letter(n), units.shown(n, point[n]))
    };
    Vec::from_iter(machine.present().map(word)).join(" ")
}

pub fn letter(axis: usize) -> char {
    AXIS_NAMES[axis].to_ascii_uppercase()
}

/// Such as `12.3 s`, `4 min 05 s` or `4 h 10 min`.
pub fn clock(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0..100 => format!("{} s", truefeed_report::significant(seconds, 3)),
        100..3600 => format!("{} min {:02} s", whole / 60, whole % 60),
        _ => {
            let minutes = whole.saturating_add(30) / 60;
            format!("{} h {:02} min", minutes / 60, minutes % 60)
        }
    }
}
