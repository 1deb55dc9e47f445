//! Carrying the wheel through every move, between its points too.

use truefeed_files::Problem;

use super::parse::Move;
use super::scene::{Nearest, Scene};
use crate::Progress;
use crate::pose::Pose;

const MAX_SAMPLES: usize = 20_000_000;
/// The wheel moves at most this share of its corner's radius between samples.
const SPACING_SHARE: f64 = 0.25;
/// A dip between samples is looked at if it promises to be this much deeper than they are.
const WORTH_A_LOOK_MM: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    pub line: u32,
    pub pose: Pose,
    pub nearest: Nearest,
}

pub(super) struct Sweep {
    /// Where the wheel is deepest, on any move.
    pub deepest: Option<Sample>,
    /// The runs of feed moves that turn the die one way over half the groove or more, each sorted
    /// by the die's angle.
    pub passes: Vec<Vec<Sample>>,
}

impl Sweep {
    pub fn new(scene: &mut Scene, moves: &[Move], progress: Progress) -> Result<Self, Problem> {
        let (wheel_mm, spacing_mm) = (
            scene.job.wheel_radius_mm,
            SPACING_SHARE * scene.job.corner_radius_mm,
        );
        let steps_of = |ends: &[Move]| {
            (ends[0].end.travel_mm(ends[1].end, wheel_mm) / spacing_mm)
                .ceil()
                .max(2.0) as usize
        };
        let total: usize = moves.windows(2).map(steps_of).sum();
        if total > MAX_SAMPLES {
            return Err(Problem::error(format!(
                "verifying this program would take over {MAX_SAMPLES} positions of the wheel"
            ))
            .with_cure("use fewer passes or a larger corner radius"));
        }
        let mut sweep = Self {
            deepest: None,
            passes: Vec::new(),
        };
        let least_deg = scene.groove.width_deg() / 2.0;
        let (mut run, mut run_sense, mut done): (Vec<Sample>, _, _) = (Vec::new(), None, 0);
        let mut samples: Vec<Sample> = Vec::new();
        for (index, ends) in moves.windows(2).enumerate() {
            let (from, to, steps) = (ends[0].end, ends[1], steps_of(ends));
            let mut sample_at = |step: f64| {
                let pose = from.towards(to.end, step / steps as f64);
                Sample {
                    line: to.line,
                    pose,
                    nearest: scene.nearest(pose),
                }
            };
            let start = samples.pop().unwrap_or_else(|| sample_at(0.0));
            samples.clear();
            samples.push(start);
            samples.extend((1..=steps).map(|step| sample_at(step as f64)));
            for (step, three) in samples.windows(3).enumerate() {
                if let Some(offset) = dip([0, 1, 2].map(|i| three[i].nearest.gap_mm)) {
                    sweep.note(sample_at(step as f64 + 1.0 + offset));
                }
            }
            samples.iter().for_each(|&sample| sweep.note(sample));

            let sense =
                (!to.rapid && to.end.a_deg != from.a_deg).then_some(to.end.a_deg > from.a_deg);
            if sense != run_sense {
                sweep.keep(std::mem::replace(&mut run, vec![start]), least_deg);
                run_sense = sense;
            }
            if sense.is_some() {
                run.extend(&samples[1..]);
            }
            done += steps;
            if index % 1024 == 0 {
                progress(done as f64 / total as f64);
            }
        }
        sweep.keep(run, least_deg);
        Ok(sweep)
    }

    fn note(&mut self, sample: Sample) {
        if self
            .deepest
            .is_none_or(|old| sample.nearest.gap_mm < old.nearest.gap_mm)
        {
            self.deepest = Some(sample);
        }
    }

    fn keep(&mut self, mut run: Vec<Sample>, least_deg: f64) {
        let (Some(&first), Some(&last)) = (run.first(), run.last()) else {
            return;
        };
        if (last.nearest.angle_deg - first.nearest.angle_deg).abs() >= least_deg {
            if last.pose.a_deg < first.pose.a_deg {
                run.reverse();
            }
            run.shrink_to_fit();
            self.passes.push(run);
        }
    }
}

/// Where, from −1 to 1, the parabola through three even samples dips below them all.
fn dip([before, middle, after]: [f64; 3]) -> Option<f64> {
    let (slope, bend) = ((after - before) / 2.0, before - 2.0 * middle + after);
    let offset = -slope / bend;
    let bottom = middle + slope * offset / 2.0;
    (bend > 0.0 && offset.abs() < 1.0 && bottom < before.min(middle).min(after) - WORTH_A_LOOK_MM)
        .then_some(offset)
}
