//! The dark moves before and after a stroke.

use truefeed_driver::galvo::GalvoSetup;
use truefeed_files::Problem;
use truefeed_machine::{Machine, Units};
use truefeed_path::{AXIS_NAMES, Arc, Corner, Curve, Feed, Move, Plane, Point};
use truefeed_planner::Limits;

use super::Mark;

/// How a ramp joins a mark: it may stray just enough to ease a change of curvature.
pub const TIGHT: Corner = Corner::Blend(0.003);
/// A ramp that turns less is straight. So is one from a spline's cusp, which is sharper, per mm.
const STRAIGHT_RAD: f64 = 1e-4;
const SHARPEST: f64 = 100.0;
/// The beam switches this many ticks ahead of its place, at most.
const LEAD_TICKS: f64 = 3.0;
/// A mirror is back on its path this many periods of its resonance after a ramp.
const SETTLING_PERIODS: f64 = 0.8;

/// Lays out run-ins and run-outs.
pub struct Ramps {
    pub limits: Limits,
    /// The time at full speed before a mark, and after it.
    pub cruise_s: [f64; 2],
    pub travel: [Option<[f64; 2]>; 2],
    units: Units,
}

impl Ramps {
    pub fn new(machine: &Machine, galvo: &GalvoSetup, limits: Limits) -> Self {
        let lead_s = LEAD_TICKS / machine.rate_hz;
        let settling_s = galvo
            .resonance
            .map_or(0.0, |mode| SETTLING_PERIODS / mode.hz);
        Self {
            limits,
            cruise_s: [
                lead_s + settling_s + galvo.on_delay_s,
                lead_s + galvo.off_delay_s,
            ],
            travel: [0, 1].map(|n| machine.axes[n].as_ref()?.travel),
            units: machine.readouts,
        }
    }

    /// From rest to the start of the first mark, and from the end of the last to rest. Each is
    /// `stretch` times as long as it must be on a straight line.
    pub fn round(&self, marks: &[Mark], stretch: f64) -> [Move; 2] {
        let mut run_in = self.away(&marks[0], false, stretch);
        (run_in.start, run_in.end) = (run_in.end, run_in.start);
        if let Curve::Arc(arc) = &mut run_in.curve {
            arc.sweep_rad = -arc.sweep_rad;
        }
        let mut run_out = self.away(&marks[marks.len() - 1], true, stretch);
        run_out.corner = Corner::ExactStop;
        [run_in, run_out]
    }

    /// Refuses a ramp that leaves the field.
    pub fn check(&self, line: u32, end: &Point) -> Result<(), Problem> {
        for (n, [low, high]) in (0..2).filter_map(|n| Some((n, self.travel[n]?))) {
            if !(low..=high).contains(&end[n]) {
                let name = AXIS_NAMES[n].to_ascii_uppercase();
                let [at, limit] =
                    [end[n], end[n].clamp(low, high)].map(|it| self.units.text(n, it));
                let cause = format!(
                    "with its run-in and run-out, this mark takes {name} to {at}, past its limit of {limit}"
                );
                let cure = "move it towards the middle, lower the feed, or turn `sky_writing` off";
                return Err(Problem::error(cause).at_line(line).with_cure(cure));
            }
        }
        Ok(())
    }

    /// The move that leads away from one end of a mark. It keeps the mark's curvature, since the
    /// planner would slow for any change of that.
    fn away(&self, mark: &Mark, is_end: bool, stretch: f64) -> Move {
        let (motion, sense) = (&mark.motion, if is_end { 1.0 } else { -1.0 });
        let at = if is_end { motion.end } else { motion.start };
        let way = heading(motion, is_end)
            .unwrap_or([1.0, 0.0])
            .map(|it| it * sense);
        let (mirror, bend) = (self.limits[0], curvature(motion, is_end) * sense);
        let share = if bend == 0.0 {
            way[0].abs().max(way[1].abs())
        } else {
            1.0
        };
        let [v, a, j] = [mirror.velocity, mirror.acceleration, mirror.jerk].map(|it| it / share);
        let speed = mark.speed.min(v).min((a / bend.abs()).sqrt());
        let ramp_s = match speed * j > a * a {
            true => speed / a + a / j,
            false => 2.0 * (speed / j).sqrt(),
        };
        let length = speed * (stretch * ramp_s / 2.0 + self.cruise_s[usize::from(is_end)]);
        let (mut away, sweep_rad) = (line(at, at, motion.feed), length * bend);
        let (mut ahead, mut left) = (length, 0.0);
        if sweep_rad.abs() > STRAIGHT_RAD {
            (ahead, left) = (sweep_rad.sin() / bend, (1.0 - sweep_rad.cos()) / bend);
            away.curve = Curve::Arc(Arc {
                plane: Plane::Xy,
                centre: [at[0] - way[1] / bend, at[1] + way[0] / bend],
                sweep_rad,
            });
        }
        away.end[0] += ahead * way[0] - left * way[1];
        away.end[1] += ahead * way[1] + left * way[0];
        away
    }
}

/// How sharply a move turns left at one of its ends. That of a rational spline is left out.
fn curvature(motion: &Move, is_end: bool) -> f64 {
    let here = if is_end { motion.end } else { motion.start };
    let from_here = |to: [f64; 2]| [to[0] - here[0], to[1] - here[1]];
    match motion.curve {
        Curve::Arc(arc) => {
            let [x, y] = from_here(arc.centre);
            arc.sweep_rad.signum() / x.hypot(y)
        }
        Curve::Cubic([first, second]) => {
            let (near, far, sense) = if is_end {
                (second, first, -1.0)
            } else {
                (first, second, 1.0)
            };
            let [[x, y], [far_x, far_y]] = [near, far].map(from_here);
            let bend = sense * 2.0 / 3.0 * (x * far_y - y * far_x) / x.hypot(y).powi(3);
            if bend.abs() < SHARPEST { bend } else { 0.0 }
        }
        Curve::Line | Curve::Nurbs(_) => 0.0,
    }
}

pub fn line(start: Point, end: Point, feed: Feed) -> Move {
    Move {
        start,
        end,
        curve: Curve::Line,
        feed,
        corner: TIGHT,
        probe: None,
    }
}

/// The way that a move in XY goes at one of its ends, unless it goes nowhere.
pub fn heading(motion: &Move, is_end: bool) -> Option<[f64; 2]> {
    let [start, end] = [motion.start, motion.end].map(|it| [it[0], it[1]]);
    let (here, there, sense) = if is_end {
        (end, start, -1.0)
    } else {
        (start, end, 1.0)
    };
    let unit = |[x, y]: [f64; 2]| (x.hypot(y) > 1e-9).then(|| [x, y].map(|it| it / x.hypot(y)));
    let mut controls = match &motion.curve {
        Curve::Line => Vec::new(),
        Curve::Arc(arc) => {
            let arm = [0, 1].map(|n| (here[n] - arc.centre[n]) * arc.sweep_rad.signum());
            return unit([-arm[1], arm[0]]);
        }
        Curve::Cubic(inner) => inner.to_vec(),
        Curve::Nurbs(nurbs) => Vec::from_iter(nurbs.points.iter().map(|it| [it[0], it[1]])),
    };
    if is_end {
        controls.reverse();
    }
    // A spline leaves its end towards the nearest control point that is elsewhere.
    let mut others = controls.into_iter().chain([there]);
    others.find_map(|other| unit([0, 1].map(|n| sense * (other[n] - here[n]))))
}
