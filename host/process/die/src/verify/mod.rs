//! Checking a program's text against the design surface.
//!
//! The generator places the wheel from the surface's normal. This check uses none of that: it reads
//! the axes back from the text, and searches for the least distance between two solids.

mod descent;
mod minimise;
mod parse;
mod scene;
mod stock;
mod sweep;

use truefeed_files::Problem;

pub(crate) use self::scene::Scene;
pub(crate) use self::stock::Profile;
use self::sweep::{Sample, Sweep};
use crate::{Plan, Progress, even_steps};

/// The stock is measured on this many sections, and one more.
const SECTIONS: usize = 400;
/// The infeed at which the contact patch is measured.
const PATCH_INFEED_MM: f64 = 0.01;
/// How many positions of the wheel are kept for the report, and how many of them from one pass.
const FRAMES: usize = 15_000;
const FRAMES_A_PASS: usize = 200;
/// The predicted scallop takes the passes as straight, which may make it this much too low.
const SCALLOP_MARGIN: f64 = 1.02;

/// What sweeping the wheel along a program showed. Heights are measured from the allowance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The deepest cut into the surface, on any move.
    pub gouge_mm: f64,
    /// The farthest that the wheel leaves the surface during a pass.
    pub lift_mm: f64,
    /// The highest stock left.
    pub stock_mm: f64,
    /// The greatest length and width of the contact patch, at an infeed of 0.01 mm.
    pub patch_mm: [f64; 2],
    /// The number of moves.
    pub moves: usize,
    /// The time that the feed moves take.
    pub duration_s: f64,
    /// How far smoothing has moved the surface from the table, if that is more than the table's
    /// rounding. The other heights are from the smoothed surface, and do not hold it.
    pub off_table_mm: Option<f64>,
    /// Why the program must not be run. It is empty if the program is good.
    pub failures: Vec<Problem>,
    pub(crate) profiles: Vec<Profile>,
    /// The same number of positions from each pass.
    pub(crate) frames: Vec<Vec<Frame>>,
    /// Where the wheel is out of tolerance, along and across the groove.
    pub(crate) faults_deg: Vec<[f64; 2]>,
}

impl Verdict {
    /// It in a few words.
    pub(crate) fn word(&self) -> String {
        match (self.failures.is_empty(), self.off_table_mm) {
            (false, _) => "FAILED".into(),
            (true, None) => "passed".into(),
            (true, Some(mm)) => format!("passed, on a groove {:.1} µm off its table", 1e3 * mm),
        }
    }
}

/// A position of the wheel that is kept for the report.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub sample: Sample,
    pub polar_deg: f64,
    pub patch_mm: [f64; 2],
}

impl Plan<'_> {
    /// Sweeps the wheel along `program`, which is an error only if it cannot be read.
    pub fn verify(&self, program: &str, progress: Progress) -> Result<Verdict, Problem> {
        let (groove, job) = (self.groove, &self.job);
        let clear_mm = groove.die_radius_mm + job.wheel_radius_mm + job.allowance_mm;
        let moves = parse::moves(program, job, clear_mm)?;
        let mut scene = Scene::new(groove, job);
        let sweep = Sweep::new(&mut scene, &moves, &mut |done| progress(0.7 * done))?;
        let Some(deepest) = sweep.deepest else {
            return Err(Problem::error("this program grinds nothing")
                .with_cure("check that it is the right file"));
        };
        let highest = (sweep.passes.iter().flatten())
            .max_by(|a, b| a.nearest.gap_mm.total_cmp(&b.nearest.gap_mm));
        let mut profiles = Vec::new();
        for angle_deg in even_steps(groove.span_deg, SECTIONS) {
            profiles.push(stock::profile(&scene, &sweep.passes, angle_deg));
            progress(0.7 + 0.3 * profiles.len() as f64 / (SECTIONS + 1) as f64);
        }
        let (stock_deg, [stock_polar_deg, stock_mm]) = (profiles.iter())
            .flat_map(|profile| {
                profile
                    .crests
                    .iter()
                    .map(|&crest| (profile.angle_deg, crest))
            })
            .fold((0.0, [0.0; 2]), |a, b| if b.1[1] > a.1[1] { b } else { a });

        let tolerance_um = job.tolerance_mm * 1e3;
        let mut faults_deg = Vec::new();
        let mut fault = |verb: &str, sample: &Sample| {
            let at = sample.nearest;
            let polar_deg = scene.ellipse(at.angle_deg).polar_deg(at.across);
            faults_deg.push([at.angle_deg, polar_deg]);
            let cause = format!(
                "the wheel {verb} by {:.2} µm {}, and the tolerance is {tolerance_um} µm",
                at.gap_mm.abs() * 1e3,
                place(at.angle_deg, polar_deg),
            );
            let text = program
                .lines()
                .nth(sample.line as usize - 1)
                .unwrap_or_default();
            Problem::error(cause).at_line(sample.line).with_source(text)
        };
        let mut failures = Vec::new();
        if deepest.nearest.gap_mm < -job.tolerance_mm {
            failures.push(fault("gouges the die", &deepest));
        }
        if let Some(sample) = highest.filter(|sample| sample.nearest.gap_mm > job.tolerance_mm) {
            failures.push(fault("leaves the surface", sample));
        }
        if stock_mm > SCALLOP_MARGIN * self.scallop_mm() + job.tolerance_mm {
            failures.push(Problem::error(format!(
                "{:.2} µm of stock is left {}, and the scallop should be at most {:.2} µm",
                stock_mm * 1e3,
                place(stock_deg, stock_polar_deg),
                self.scallop_mm() * 1e3,
            )));
        }
        let frames = frames(&scene, &sweep.passes);
        Ok(Verdict {
            gouge_mm: (-deepest.nearest.gap_mm).max(0.0),
            lift_mm: highest.map_or(0.0, |sample| sample.nearest.gap_mm.max(0.0)),
            stock_mm,
            patch_mm: [0, 1].map(|i| {
                frames
                    .iter()
                    .flatten()
                    .map(|frame| frame.patch_mm[i])
                    .fold(0.0, f64::max)
            }),
            moves: moves.len(),
            duration_s: moves.iter().map(|step| step.duration_s).sum(),
            off_table_mm: groove.off_table_mm(),
            failures,
            profiles,
            frames,
            faults_deg,
        })
    }
}

fn place(angle_deg: f64, polar_deg: f64) -> String {
    format!("at {angle_deg:.1}° along the groove and {polar_deg:.1}° from its bottom")
}

fn frames(scene: &Scene, passes: &[Vec<Sample>]) -> Vec<Vec<Frame>> {
    let steps = (FRAMES / passes.len().max(1)).clamp(1, FRAMES_A_PASS);
    let thin = |pass: &Vec<Sample>| {
        even_steps([0.0, (pass.len() - 1) as f64], steps)
            .map(|index| pass[index.round() as usize])
            .map(|sample| Frame {
                sample,
                polar_deg: scene
                    .ellipse(sample.nearest.angle_deg)
                    .polar_deg(sample.nearest.across),
                patch_mm: scene.patch_mm(sample.pose, sample.nearest, PATCH_INFEED_MM),
            })
            .collect()
    };
    passes.iter().map(thin).collect()
}
