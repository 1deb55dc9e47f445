//! G2 and G3.

use std::f64::consts::TAU;

use truefeed_files::Problem;
use truefeed_path::{Arc, Curve, Point};

use super::Machine;
use super::modes::code;
use crate::syntax::{Block, GCode, GGroup};
use crate::{Result, Units, limits};

const CENTRE_LETTERS: [u8; 3] = *b"IJK";
/// Ends this close are one point, and the arc is a whole circle.
const SAME_POINT_MM: f64 = 1e-8;
const LEAST_RADIUS_MM: f64 = 0.00127;
/// Radii may also differ by this share of the larger, up to 100 times the rounding allowance.
const RELATIVE_MISMATCH: f64 = 1e-3;

/// How far the rounding of words to 0.01 mm or 0.001 inch can put a radius out.
fn rounding_mm(units: Units) -> f64 {
    let last_place = match units {
        Units::Millimetres => 0.01,
        Units::Inches => 0.0254,
    };
    2.0 * std::f64::consts::SQRT_2 * last_place
}

impl Machine {
    pub(super) fn arc(&mut self, motion: u32, block: &Block) -> Result {
        let [first, second, _] = self.modes.plane.axes();
        let start_is_lost = !self.modes.incremental && (self.lost[first] || self.lost[second]);
        let end = self.target(block)?;
        let shape = self.check_arc_words(block).and_then(|turns| {
            let feed = self.feed(block, false)?;
            match self.arc_to(end, motion, turns, block) {
                Ok(arc) => Ok((Some(arc), feed)),
                // After an error no step is yielded, and this one would only echo that error.
                Err(_) if start_is_lost => Ok((None, feed)),
                Err(problem) => Err(problem),
            }
        });
        let shape = shape.inspect_err(|_| {
            self.position = end;
            self.stream.lose_track();
        });
        match shape? {
            (Some(arc), feed) => self.travel_arc(end, arc, feed),
            (None, feed) => self.travel(end, Curve::Line, feed, self.modes.corner),
        }
    }

    pub(super) fn arc_to(
        &mut self,
        end: Point,
        motion: u32,
        turns: u32,
        block: &Block,
    ) -> Result<Arc> {
        let sense = if motion == code::CLOCKWISE { -1.0 } else { 1.0 };
        let centre = self.centre(end, sense, block)?;
        Ok(self.sweep(centre, end, sense, turns))
    }

    /// Checks what does not depend on where the arc starts, and gives the count of turns.
    pub(super) fn check_arc_words(&self, block: &Block) -> Result<u32> {
        let [first, second, normal] = self.modes.plane.axes().map(|axis| CENTRE_LETTERS[axis]);
        let plane = GCode(self.modes.plane_code());
        let pair = || {
            format!(
                "{} and {}",
                first.min(second) as char,
                first.max(second) as char
            )
        };
        if block.get(normal).is_some_and(|value| value != 0.0) && !self.modes.absolute_centres {
            let cause = format!(
                "an arc in the {plane} plane takes no {} word",
                normal as char
            );
            let cure = format!("use {}, or choose the plane with G17, G18 or G19", pair());
            return Err(block.error(normal, cause, &cure));
        }
        let given = usize::from(block.has(first)) + usize::from(block.has(second));
        match (given, block.has(b'R')) {
            (0, false) => {
                let cure = format!("give {}, or R", pair());
                return Err(block.g_error(
                    GGroup::Motion,
                    "this arc has no centre or radius",
                    &cure,
                ));
            }
            (1.., true) => {
                return Err(block.error(
                    b'R',
                    "this arc has both a centre and a radius",
                    "remove one",
                ));
            }
            (1, _) if self.modes.absolute_centres => {
                let cause = format!("with absolute centres (G90.1) an arc needs both {}", pair());
                return Err(block.g_error(GGroup::Motion, cause, "add the missing word"));
            }
            _ => {}
        }
        match block.whole(b'P')?.unwrap_or(1) {
            turns @ 1..=limits::ARC_TURNS => Ok(turns),
            _ => {
                let cause = format!("an arc can make 1 to {} turns", limits::ARC_TURNS);
                Err(block.error(b'P', cause, "change P, or leave it out"))
            }
        }
    }

    fn pair(&self, point: Point) -> [f64; 2] {
        let at = self.in_plane(point);
        [at.x, at.y]
    }

    fn centre(&mut self, end: Point, sense: f64, block: &Block) -> Result<[f64; 2]> {
        let (start, end) = (self.pair(self.position), self.pair(end));
        if let Some(radius) = self.length(block, b'R') {
            return self.centre_from_radius(start, end, radius, sense, block);
        }
        let [first, second, _] = self.modes.plane.axes();
        let mut words = [None; _];
        for axis in [first, second] {
            words[axis] = self.length(block, CENTRE_LETTERS[axis]);
        }
        let centre = self.pair(match self.modes.absolute_centres {
            true => self.frame.place(self.position, words),
            false => self.frame.step(self.position, words),
        });
        let [from, to] =
            [start, end].map(|point| (point[0] - centre[0]).hypot(point[1] - centre[1]));
        let letter = || block.first_of(Block::mask(b"IJK")).unwrap_or(b'I');
        if from.min(to) < LEAST_RADIUS_MM {
            let cure = "check the centre, and whether it is absolute (G90.1) or relative (G91.1)";
            return Err(block.error(letter(), "this arc has zero radius", cure));
        }
        let rounding = rounding_mm(self.modes.units);
        let allowed = (RELATIVE_MISMATCH * from.max(to)).clamp(rounding, 100.0 * rounding);
        if (from - to).abs() > allowed {
            let (from, to, allowed) = (self.show(from), self.show(to), self.show(allowed));
            let cause = format!(
                "this arc's end is off its circle: the radius is {from} at the start but {to} at the end"
            );
            let cure = format!(
                "the radii may differ by {allowed}; check the end, the centre, the plane, and G90.1 or G91.1"
            );
            return Err(block.error(letter(), cause, &cure));
        }
        if (from - to).abs() > rounding && !std::mem::replace(&mut self.has_spiral, true) {
            let cause = format!(
                "this arc's radius changes by {} on its way, which is more than rounding",
                self.show((from - to).abs())
            );
            self.warn(
                cause,
                "check its centre and its end, and those of later arcs",
            );
        }
        Ok(centre)
    }

    fn centre_from_radius(
        &self,
        start: [f64; 2],
        end: [f64; 2],
        radius: f64,
        sense: f64,
        block: &Block,
    ) -> Result<[f64; 2]> {
        let chord = [end[0] - start[0], end[1] - start[1]];
        let half = chord[0].hypot(chord[1]) / 2.0;
        if 2.0 * half < SAME_POINT_MM {
            let cause = "an arc given by its radius cannot end where it starts";
            return Err(block.error(b'R', cause, "give a whole circle's centre with I, J or K"));
        }
        if radius.abs() < LEAST_RADIUS_MM {
            return Err(block.error(
                b'R',
                "this arc has zero radius",
                "use G1 for a straight move",
            ));
        }
        if half - radius.abs() > rounding_mm(self.modes.units) {
            let problem = Problem::error("this arc cannot reach its end point")
                .with_cure(format!("the radius must be at least {}", self.show(half)));
            let label = format!(
                "radius {}, but the end is {} away",
                self.show(radius.abs()),
                self.show(2.0 * half)
            );
            return Err(block.point_at(b'R', problem, label));
        }
        // Near a half circle the square root would magnify mere rounding.
        let height = match half / radius.abs() > 1.0 - 1e-12 {
            true => 0.0,
            false => (radius * radius - half * half).sqrt(),
        };
        let left = sense * radius.signum() * height / (2.0 * half);
        Ok([
            start[0] + chord[0] / 2.0 - left * chord[1],
            start[1] + chord[1] / 2.0 + left * chord[0],
        ])
    }

    fn sweep(&self, centre: [f64; 2], end: Point, sense: f64, turns: u32) -> Arc {
        let (start, end) = (self.pair(self.position), self.pair(end));
        let spoke = [start[0] - centre[0], start[1] - centre[1]];
        // Working from the chord keeps the angle exact when it is tiny or the radius is huge.
        let chord = [end[0] - start[0], end[1] - start[1]];
        let across = spoke[0] * chord[1] - spoke[1] * chord[0];
        let along = spoke[0] * (spoke[0] + chord[0]) + spoke[1] * (spoke[1] + chord[1]);
        let angle = (sense * across).atan2(along);
        let same_spoke = along > 0.0 && across.abs() < SAME_POINT_MM * spoke[0].hypot(spoke[1]);
        let angle = match angle {
            _ if same_spoke => TAU,
            ..0.0 => angle + TAU,
            _ => angle,
        };
        Arc {
            plane: self.modes.plane,
            centre,
            sweep_rad: sense * (angle + f64::from(turns - 1) * TAU),
        }
    }

    /// A length, in the program's units.
    pub(super) fn show(&self, mm: f64) -> String {
        let (per_unit, name) = match self.modes.units {
            Units::Millimetres => (1e4, "mm"),
            Units::Inches => (1e5, "in"),
        };
        format!(
            "{:?} {name}",
            (mm / self.modes.units.mm() * per_unit).round() / per_unit
        )
    }
}
