//! Plots of the table, the scallops and the axes.

use truefeed_report::{Axis, Plot};

use crate::job::ROLES;
use crate::verify::Frame;
use crate::{Groove, Plan, Verdict, even_steps, scallop, smooth};

const SIZES: [&str; 2] = ["depth", "half-width"];
/// The axes are drawn for this many passes, from rim to rim.
const PASSES_DRAWN: usize = 5;

pub(super) fn along_groove() -> Axis {
    Axis::linear("angle along the groove", "°")
}

fn with_sizing(plot: Plot, groove: &Groove) -> Plot {
    let [from, to] = groove.sizing().smoothed_deg;
    if from < to {
        plot.x_band(from, to, "sizing")
    } else {
        plot
    }
}

pub(super) fn sizes(groove: &Groove) -> Plot {
    let angles = even_steps(groove.span_deg, groove.steps());
    let plot = Plot::new(
        "The smoothed groove",
        along_groove(),
        Axis::linear("size", "mm"),
    );
    let add = |plot: Plot, (name, sizes): (&str, &Vec<f64>)| {
        plot.line(
            name,
            angles
                .clone()
                .zip(sizes)
                .map(|(angle, &size)| [angle, size]),
        )
    };
    with_sizing(
        SIZES.into_iter().zip(&groove.smoothed).fold(plot, add),
        groove,
    )
}

/// The first and second differences of the depth and the half-width, before and after smoothing.
pub(super) fn differences(groove: &Groove) -> Vec<Plot> {
    let step_deg = groove.width_deg() / groove.steps() as f64;
    let mut plots = Vec::new();
    for (order, ordinal) in [(1, "First"), (2, "Second")] {
        let points = |sizes: &[f64]| {
            let values = (0..order).fold(sizes.to_vec(), |values, _| smooth::differences(&values));
            let angle = move |index: usize| {
                groove.span_deg[0] + (index as f64 + f64::from(order) / 2.0) * step_deg
            };
            // Rounding to a nanometre keeps the arithmetic's noise off a plot of a constant groove.
            values
                .into_iter()
                .enumerate()
                .map(move |(index, mm)| [angle(index), (mm * 1e6).round() / 1e3])
        };
        for (column, name) in SIZES.into_iter().enumerate() {
            let title =
                format!("{ordinal} differences of the {name}, over steps of {step_deg:.2}°");
            let plot = Plot::new(title, along_groove(), Axis::linear("difference", "µm"))
                .line("table", points(&groove.tabulated[column]))
                .line("smoothed", points(&groove.smoothed[column]));
            plots.push(with_sizing(plot, groove));
        }
    }
    plots
}

pub(super) fn scallops(plan: &Plan) -> Plot {
    let step_deg = plan.step_deg();
    let mut counts: Vec<usize> = [360, 180, 90, 45, 30, 18, 12, 9].into();
    counts.push(plan.passes() / 2);
    counts.sort_unstable();
    let curve = |height_mm: fn(&Groove, &crate::Job, usize) -> f64| {
        (counts.iter()).map(move |&steps| {
            [
                90.0 / steps as f64,
                height_mm(plan.groove, &plan.job, steps) * 1e3,
            ]
        })
    };
    Plot::new(
        "Scallop height against step",
        Axis::log("step between passes", "°"),
        Axis::log("scallop", "µm"),
    )
    .line("highest in the groove", curve(scallop::highest_mm))
    .line("in the sizing section", curve(scallop::in_sizing_mm))
    .x_marker(
        step_deg,
        format!("this job: {:.2} µm", plan.scallop_mm() * 1e3),
    )
}

/// Each axis as the program writes it. The die's own angle is shown as its lead over the contact.
pub(super) fn axes(plan: &Plan, verdict: &Verdict) -> Vec<Plot> {
    let (job, passes) = (&plan.job, &verdict.frames);
    let mut drawn: Vec<usize> = even_steps(
        [0.0, passes.len().saturating_sub(1) as f64],
        PASSES_DRAWN - 1,
    )
    .map(|index| index.round() as usize)
    .collect();
    drawn.dedup();
    let plot = |(axis, &(letter, _)): (usize, &(char, f64))| {
        let unit = if matches!(axis, 0 | 3) { "°" } else { "mm" };
        let (title, name) = match axis {
            0 => (
                format!("{letter}: how far the die is to lead the contact"),
                "lead".to_owned(),
            ),
            _ => (format!("{letter}: {}", ROLES[axis]), letter.to_string()),
        };
        let point = |frame: &Frame| {
            let (pose, contact_deg) = (frame.sample.pose, frame.sample.nearest.angle_deg);
            let words: Vec<f64> = job.words(pose).map(|word| word.1).collect();
            [
                words[0],
                if axis == 0 {
                    plan.pass(frame.polar_deg).point(contact_deg).pose.a_deg - contact_deg
                } else {
                    words[axis]
                },
            ]
        };
        let plot = Plot::new(
            title,
            Axis::linear(job.axes()[0].0.to_string(), "°"),
            Axis::linear(name, unit),
        );
        let lines = drawn
            .iter()
            .filter_map(|&index| Some((index, passes.get(index)?)));
        lines.fold(plot, |plot, (index, frames)| {
            plot.line(format!("pass {}", index + 1), frames.iter().map(point))
        })
    };
    job.axes().iter().enumerate().map(plot).collect()
}
