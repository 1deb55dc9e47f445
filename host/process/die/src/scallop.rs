//! The ridges that passes leave between them, and the choice of passes.

use truefeed_files::Problem;

use crate::contact::{Contact, Polar};
use crate::groove::Section;
use crate::job::STEP_DEG;
use crate::{Groove, Job, Spacing, even_steps};

/// The scallop changes slowly along a groove, so this many sections find its peak.
const SECTIONS: usize = 100;

/// How many even steps lie between the groove's bottom and its rim.
pub(crate) fn choose_steps(groove: &Groove, job: &Job) -> Result<usize, Problem> {
    let steps_of = |step_deg: f64| (90.0 / step_deg - 1e-9).ceil() as usize;
    let all: Vec<usize> = (steps_of(*STEP_DEG.end())..=steps_of(*STEP_DEG.start())).collect();
    let fewest = |most_mm: f64| {
        let too_few = all.partition_point(|&steps| highest_mm(groove, job, steps) > most_mm);
        all.get(too_few).copied()
    };
    match job.spacing {
        Spacing::StepDeg(step) if highest_mm(groove, job, steps_of(step)).is_finite() => {
            Ok(steps_of(step))
        }
        Spacing::StepDeg(step) => {
            let cure = match fewest(f64::MAX) {
                Some(steps) => format!(
                    "use a step of {:.2}° or less",
                    (9000 / steps) as f64 / 100.0
                ),
                None => "use a larger corner radius".to_owned(),
            };
            let corner = job.corner_radius_mm;
            Err(Problem::error(format!(
                "passes {step}° apart do not overlap with a corner of {corner} mm"
            ))
            .with_cure(cure))
        }
        Spacing::ScallopMm(height) => fewest(height).ok_or_else(|| {
            let finest = STEP_DEG.start();
            Problem::error(format!(
                "a scallop of {height} mm needs passes less than {finest}° apart"
            ))
            .with_cure("allow a higher scallop, or use a larger corner radius")
        }),
    }
}

/// The highest scallop in the whole groove. It is infinite if some passes do not overlap.
pub(crate) fn highest_mm(groove: &Groove, job: &Job, steps: usize) -> f64 {
    let heights = groove
        .sections(SECTIONS)
        .map(|section| in_section_mm(&section, job, steps));
    heights.fold(0.0, f64::max)
}

/// The highest scallop in the sizing section.
pub(crate) fn in_sizing_mm(groove: &Groove, job: &Job, steps: usize) -> f64 {
    let [from, to] = groove.sizing().smoothed_deg;
    in_section_mm(&groove.section((from + to) / 2.0), job, steps)
}

fn in_section_mm(section: &Section, job: &Job, steps: usize) -> f64 {
    let step_deg = 90.0 / steps as f64;
    let heights = even_steps([0.0, 90.0 - step_deg], steps - 1)
        .map(|from| between_mm(section, job, [from, from + step_deg]));
    heights.fold(0.0, f64::max)
}

/// Seen along the passes, the wheel is a circle of its corner's radius. Two such circles cross at
/// the crest, whose height is taken along the normal that runs through it.
fn between_mm(section: &Section, job: &Job, passes_deg: [f64; 2]) -> f64 {
    let passes = passes_deg.map(|deg| Contact::new(section, Polar::new(deg)));
    let deg_per_mm = (passes_deg[1] - passes_deg[0]) / passes[0].point.distance(passes[1].point);
    let (mut foot_deg, mut height) = ((passes_deg[0] + passes_deg[1]) / 2.0, 0.0);
    for _ in 0..3 {
        let foot = Contact::new(section, Polar::new(foot_deg));
        let [first, second] = passes.map(|pass| {
            let corner = pass.corner(job) - foot.point;
            corner - pass.tangent * corner.dot(foot.tangent) / pass.tangent.dot(foot.tangent)
        });
        let drop_squared = job.corner_radius_mm.powi(2) - first.distance_squared(second) / 4.0;
        if drop_squared <= 0.0 {
            return f64::INFINITY;
        }
        let across = (second - first).normalize();
        let crest = first.midpoint(second)
            - foot.normal.reject_from_normalized(across).normalize() * drop_squared.sqrt();
        height = crest.dot(foot.normal) - job.allowance_mm;
        foot_deg += crest.reject_from_normalized(foot.normal).dot(across) * deg_per_mm;
    }
    height
}
