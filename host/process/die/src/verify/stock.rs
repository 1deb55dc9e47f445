//! The stock that the swept wheel leaves on the design surface.

use glam::DVec3;

use super::minimise::minimise;
use super::scene::{Ellipse, Scene};
use super::sweep::Sample;

const PRECISION_MM: f64 = 1e-6;
/// Steps of about 0.1° across the groove, as far in as a pass can graze the rim.
const RIM_STEP: f64 = 0.002;
const RIM_STEPS: u32 = 30;

/// What is left of one section, as pairs of a polar angle and a height above the allowance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Profile {
    pub angle_deg: f64,
    /// Where each pass came nearest.
    pub troughs: Vec<[f64; 2]>,
    /// The ridges between passes, and the two rims.
    pub crests: Vec<[f64; 2]>,
}

/// One pass on its way through one section.
#[derive(Clone, Copy)]
struct Crossing<'a> {
    pass: &'a [Sample],
    /// The sample at which it is nearest to the section.
    index: usize,
    across: f64,
    gap_mm: f64,
}

struct Station<'a> {
    scene: &'a Scene<'a>,
    angle_deg: f64,
    ellipse: Ellipse,
}

pub(super) fn profile(scene: &Scene, passes: &[Vec<Sample>], angle_deg: f64) -> Profile {
    let ellipse = scene.ellipse(angle_deg);
    let station = Station {
        scene,
        angle_deg,
        ellipse,
    };
    let mut crossings = Vec::new();
    for pass in passes {
        let crossing = station.crossing(pass);
        crossings.push(crossing);
        let around = &pass[crossing.index - 1..=crossing.index];
        if around
            .iter()
            .any(|sample| sample.nearest.across.abs() == 1.0)
        {
            crossings.extend(station.inside_rim(crossing));
        }
    }
    crossings.sort_by(|a, b| a.across.total_cmp(&b.across));
    let polar = |[across, height]: [f64; 2]| [ellipse.polar_deg(across), height];
    let troughs = crossings
        .iter()
        .map(|crossing| polar([crossing.across, crossing.gap_mm]))
        .collect();
    let cutting = station.outermost(crossings);
    let crests = match (cutting.first(), cutting.last()) {
        (Some(&first), Some(&last)) => {
            let rims = [(-1.0, first), (1.0, last)]
                .map(|(rim, pass)| [rim, station.height_mm(rim, &[pass])]);
            cutting
                .windows(2)
                .map(|pair| station.crest(pair))
                .chain(rims)
                .map(polar)
                .collect()
        }
        _ => vec![[0.0, ellipse.size_mm[0]]],
    };
    Profile {
        angle_deg,
        troughs,
        crests,
    }
}

impl Station<'_> {
    fn crossing<'p>(&self, pass: &'p [Sample]) -> Crossing<'p> {
        let index = pass
            .partition_point(|sample| sample.nearest.angle_deg < self.angle_deg)
            .clamp(1, pass.len() - 1);
        let (before, after) = (pass[index - 1].nearest, pass[index].nearest);
        let share =
            (self.angle_deg - before.angle_deg) / (after.angle_deg - before.angle_deg).max(1e-9);
        let across = before.across + share.clamp(0.0, 1.0) * (after.across - before.across);
        let mut crossing = Crossing {
            pass,
            index,
            across,
            gap_mm: 0.0,
        };
        crossing.gap_mm = self.gap_mm(&crossing, across);
        crossing
    }

    /// A pass that grazes the rim may have a trough of its own a little inside it.
    fn inside_rim<'p>(&self, grazing: Crossing<'p>) -> Option<Crossing<'p>> {
        let at = |step: u32| {
            let across = (1.0 - f64::from(step) * RIM_STEP).copysign(grazing.across);
            let gap_mm = self.gap_mm(&grazing, across);
            Crossing {
                across,
                gap_mm,
                ..grazing
            }
        };
        let floor: Vec<_> = (0..RIM_STEPS).map(at).collect();
        let is_trough =
            |three: &&[Crossing]| three[1].gap_mm < three[0].gap_mm.min(three[2].gap_mm);
        floor.windows(3).rfind(is_trough).map(|three| three[1])
    }

    /// The least distance from `point` to the wheel during a pass.
    fn distance_mm(&self, crossing: &Crossing, point: DVec3) -> f64 {
        let pass = crossing.pass;
        let distance = |time: f64| {
            let index = (time as usize).min(pass.len() - 2);
            let pose = pass[index]
                .pose
                .towards(pass[index + 1].pose, time - index as f64);
            self.scene.wheel(pose).distance_mm(point)
        };
        minimise(
            distance,
            crossing.index as f64 - 0.5,
            0.5,
            [0.0, (pass.len() - 1) as f64],
            0.004,
        )
        .1
    }

    fn gap_mm(&self, crossing: &Crossing, across: f64) -> f64 {
        self.distance_mm(crossing, self.ellipse.point(across)) - self.scene.job.allowance_mm
    }

    /// Leaves out each pass whose trough a neighbour grinds away.
    fn outermost<'p>(&self, crossings: Vec<Crossing<'p>>) -> Vec<Crossing<'p>> {
        let covers = |a: &Crossing, b: &Crossing| {
            !std::ptr::eq(a.pass, b.pass) && self.gap_mm(a, b.across) <= b.gap_mm
        };
        let mut kept: Vec<Crossing> = Vec::new();
        for crossing in crossings {
            while kept.pop_if(|last| covers(&crossing, last)).is_some() {}
            if kept.last().is_none_or(|last| !covers(last, &crossing)) {
                kept.push(crossing);
            }
        }
        kept
    }

    /// The point that two neighbouring passes are equally far from, found by false position.
    fn crest(&self, pair: &[Crossing]) -> [f64; 2] {
        let lead = |across: f64| {
            (
                across,
                self.gap_mm(&pair[0], across) - self.gap_mm(&pair[1], across),
            )
        };
        let (mut low, mut high) = (lead(pair[0].across), lead(pair[1].across));
        // Two troughs of one pass have their crest about half-way.
        let mut found = lead((low.0 + high.0) / 2.0);
        for _ in 0..30 {
            if found.1.abs() < PRECISION_MM {
                break;
            }
            found = lead(low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1));
            *(if found.1 < 0.0 { &mut low } else { &mut high }) = found;
        }
        [found.0, self.height_mm(found.0, pair)]
    }

    /// How far above the allowance a ray out of the surface meets one of these passes.
    fn height_mm(&self, across: f64, passes: &[Crossing]) -> f64 {
        const NUDGE: f64 = 1e-4;
        let along = |nudge: f64| self.scene.ellipse(self.angle_deg + nudge).point(across);
        let inward = if self.angle_deg + NUDGE > self.scene.groove.span_deg[1] {
            -NUDGE
        } else {
            NUDGE
        };
        let sideways = self.ellipse.point(across + NUDGE) - self.ellipse.point(across - NUDGE);
        let outwards = ((along(inward) - along(0.0)) * inward)
            .cross(sideways)
            .normalize();
        let foot = self.ellipse.point(across) + outwards * self.scene.job.allowance_mm;
        let mut height_mm = 0.0;
        // Each step is as long as the distance left, so the ray never passes through the wheel.
        for _ in 0..20 {
            let distances = passes
                .iter()
                .map(|pass| self.distance_mm(pass, foot + outwards * height_mm));
            let left_mm = distances.fold(f64::INFINITY, f64::min);
            height_mm += left_mm;
            if left_mm < PRECISION_MM || height_mm > self.ellipse.size_mm[0] {
                break;
            }
        }
        height_mm.min(self.ellipse.size_mm[0])
    }
}
