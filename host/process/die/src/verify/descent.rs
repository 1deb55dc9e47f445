//! From a point of the mesh to the very nearest point of the surface.

use super::minimise::minimise;
use super::scene::{ACROSS, Nearest, Scene, Wheel};

/// A valley is followed until it has risen this much.
const FLAT_MM: f64 = 0.05;

impl Scene<'_> {
    /// The bottom of the hollow that this place lies in. `step_deg` is the first step along.
    pub(super) fn descend(
        &self,
        wheel: &Wheel,
        start_deg: f64,
        across: f64,
        step_deg: f64,
    ) -> Nearest {
        let mut best = Nearest {
            angle_deg: start_deg,
            across,
            gap_mm: f64::INFINITY,
        };
        let gap = |angle_deg: f64| {
            let found = self.in_section(wheel, angle_deg, best.across);
            best = best.or_nearer(found);
            found.gap_mm
        };
        minimise(
            gap,
            start_deg,
            step_deg,
            self.groove.span_deg,
            self.resolution.0,
        );
        best
    }

    /// A wheel that nearly fills the groove, across or along, makes a valley too flat for the mesh
    /// to show its hollows. This walks its floor each way from `start`, and descends into them all.
    pub(super) fn lowest_nearby(&self, wheel: &Wheel, start: Nearest) -> Nearest {
        let (stride_deg, stride) = (self.pitch_deg / 4.0, 2.0 / (ACROSS - 1) as f64);
        let [first_deg, last_deg] = self.groove.span_deg;
        let mut lowest = start;
        let mut walk = |step: &dyn Fn(Nearest) -> Option<Nearest>| {
            let mut last = start;
            while last.gap_mm < start.gap_mm + FLAT_MM
                && let Some(next) = step(last)
            {
                if next.gap_mm < last.gap_mm {
                    let found = self.descend(wheel, next.angle_deg, next.across, stride_deg / 2.0);
                    lowest = lowest.or_nearer(found);
                }
                last = next;
            }
        };
        for sense in [-1.0, 1.0] {
            walk(&|last| {
                let across = (last.across + sense * stride).clamp(-1.0, 1.0);
                (across != last.across).then(|| self.on_line(wheel, last.angle_deg, across))
            });
            walk(&|last| {
                let angle_deg = (last.angle_deg + sense * stride_deg).clamp(first_deg, last_deg);
                (angle_deg != last.angle_deg)
                    .then(|| self.in_section(wheel, angle_deg, last.across))
            });
        }
        lowest
    }

    /// The nearest point of one section.
    fn in_section(&self, wheel: &Wheel, angle_deg: f64, start: f64) -> Nearest {
        let ellipse = self.ellipse(angle_deg);
        let gap = |across| wheel.distance_mm(ellipse.point(across)) - self.job.allowance_mm;
        let (across, gap_mm) = minimise(gap, start, 0.005, [-1.0, 1.0], self.resolution.1);
        Nearest {
            angle_deg,
            across,
            gap_mm,
        }
    }

    /// The nearest point of one line along the groove.
    fn on_line(&self, wheel: &Wheel, start_deg: f64, across: f64) -> Nearest {
        let gap = |angle_deg| {
            wheel.distance_mm(self.ellipse(angle_deg).point(across)) - self.job.allowance_mm
        };
        let (step, span) = (self.pitch_deg / 8.0, self.groove.span_deg);
        let (angle_deg, gap_mm) = minimise(gap, start_deg, step, span, self.resolution.0);
        Nearest {
            angle_deg,
            across,
            gap_mm,
        }
    }
}
