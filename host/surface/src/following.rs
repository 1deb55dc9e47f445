//! The stage that adds a map's heights to a program's Z.

use std::sync::Arc;

use truefeed_files::Problem;
use truefeed_gcode::Interpreter;
use truefeed_path::{Command, Corner, Curve, Feed, Move, Point, Step, distance};
use truefeed_stage::Stage;

use crate::HeightMap;

const Z: usize = 2;
/// How closely chords follow the map in a cut, and in a rapid.
const CHORD_MM: [f64; 2] = [0.0005, 0.01];
/// A cut's blends may leave those chords by this much, whatever G64 allows.
const BLEND_MM: f64 = 0.002;
/// A cut may pass the map's edge by this much.
const MARGIN_MM: f64 = 0.01;
const MOST_CHORDS: usize = 1_000_000;

/// Lifts a program's moves on to a map.
pub struct Following {
    map: Arc<HeightMap>,
    /// What has been added to Z at the end of the last move, unless that was not lifted.
    lift: Option<f64>,
    /// The furthest that a feed above the surface has gone outside the map, and its line.
    outside: Option<(f64, u32)>,
    /// Of the first probe, and of the first turn of a rotary axis.
    doubts: [Option<Problem>; 2],
}

impl Following {
    /// For one pass over a program.
    pub fn new(map: Arc<HeightMap>) -> Self {
        Self {
            map,
            lift: None,
            outside: None,
            doubts: Default::default(),
        }
    }

    fn height(&self, point: &Point) -> f64 {
        self.map.height([point[0], point[1]])
    }

    fn follow(
        &mut self,
        line: u32,
        mut motion: Move,
        program: &Interpreter,
    ) -> Result<Vec<Command>, Problem> {
        let (is_rapid, lift) = (motion.feed == Feed::Rapid, self.lift.take());
        let is_level = motion.start[Z] == motion.end[Z];
        let from = raised(motion.start, lift.unwrap_or(0.0));
        // A place of the machine is kept as it is, and so is the height that it has left.
        if program.is_off_work() || motion.probe.is_some() || is_rapid && is_level && lift.is_none()
        {
            if !program.is_off_work() {
                self.doubt(line, &motion);
            }
            self.lift = lift.filter(|_| is_level && motion.probe.is_none());
            let kept = lift.filter(|_| is_level).unwrap_or(0.0);
            (motion.start, motion.end) = (from, raised(motion.end, kept));
            return Ok(vec![Command::Move(motion)]);
        }
        self.doubt(line, &motion);
        let bent = |point: Point| raised(point, self.height(&point));
        let (start, end) = (bent(motion.start), bent(motion.end));
        let pitch = self.map.grid.pitch(0).min(self.map.grid.pitch(1));
        let least = (distance(&start[..2], &end[..2]) / pitch) as usize + 1;
        let count = motion.chords(bent, CHORD_MM[usize::from(is_rapid)], [least, MOST_CHORDS]);
        let count = count.ok_or_else(|| {
            Problem::error(format!(
                "this move needs over {MOST_CHORDS} chords to follow the map"
            ))
            .with_cure("split it")
            .at_line(line)
        })?;
        let blend = match motion.corner {
            Corner::Blend(tolerance) if is_rapid => tolerance,
            Corner::Blend(tolerance) => tolerance.clamp(CHORD_MM[0], BLEND_MM),
            _ => CHORD_MM[0],
        };
        let mut commands = motion.cut(count, bent, blend);
        if (from[Z] - start[Z]).abs() > 1e-7 {
            let is_direct = is_rapid || motion.curve == Curve::Line && from[..2] == end[..2];
            let joining = Command::Move(Move {
                start: from,
                end: if is_direct { end } else { start },
                curve: Curve::Line,
                ..motion.clone()
            });
            commands.splice(..if is_direct { commands.len() } else { 0 }, [joining]);
        }
        self.lift = Some(self.height(&motion.end));
        self.check_inside(line, &motion, count, program)?;
        Ok(commands)
    }

    fn check_inside(
        &mut self,
        line: u32,
        motion: &Move,
        chords: usize,
        program: &Interpreter,
    ) -> Result<(), Problem> {
        let (mut above, mut below) = (0.0f64, 0.0f64);
        // A rapid may come from anywhere, and only must not end in the work.
        let first = if motion.feed == Feed::Rapid {
            chords
        } else {
            0
        };
        for point in (first..=chords).map(|n| motion.point(n as f64 / chords as f64)) {
            let (excess, z) = (
                self.map.grid.excess([point[0], point[1]]),
                program.to_work(point)[Z],
            );
            if z < 0.0 {
                below = below.max(excess);
            } else if motion.feed != Feed::Rapid {
                above = above.max(excess);
            }
        }
        if above > self.outside.map_or(MARGIN_MM, |(furthest, _)| furthest) {
            self.outside = Some((above, line));
        }
        if below <= MARGIN_MM {
            return Ok(());
        }
        let [[x0, x1], [y0, y1]] = self.map.grid.spans;
        let cause = format!("this move cuts {below:.3} mm outside the height map");
        let cure = format!(
            "the map covers machine X{x0:.3} to X{x1:.3} and Y{y0:.3} to Y{y1:.3}; probe a larger \
             area, or check the work offset"
        );
        Err(Problem::error(cause).with_cure(cure).at_line(line))
    }

    fn doubt(&mut self, line: u32, motion: &Move) {
        let height = self.height(&motion.end);
        if motion.probe.is_some() && height.abs() > BLEND_MM {
            self.doubts[0].get_or_insert_with(|| {
                let cause = format!(
                    "the height map adds {height:.3} mm here to any Z that is set from this probe"
                );
                let cure = "touch off where the map's height is zero, or on a tool setter";
                Problem::warning(cause).with_cure(cure).at_line(line)
            });
        }
        if motion.start[3..] != motion.end[3..] {
            self.doubts[1].get_or_insert_with(|| {
                Problem::warning(
                    "a rotary axis turns here, and the height map does not turn with it",
                )
                .with_cure("check that the work stays as it was probed")
                .at_line(line)
            });
        }
    }
}

impl Stage for Following {
    fn push(
        &mut self,
        step: Step,
        program: &Interpreter,
        out: &mut Vec<Step>,
    ) -> Result<(), Problem> {
        let line = step.line;
        let commands = match step.command {
            Command::Move(motion) => self.follow(line, motion, program)?,
            other => vec![other],
        };
        out.extend(commands.into_iter().map(|command| Step { line, command }));
        Ok(())
    }

    fn finish(&mut self, _: &mut Vec<Step>) -> Result<(), Problem> {
        Ok(())
    }

    fn warnings(&self) -> Vec<Problem> {
        let outside = self.outside.map(|(excess, line)| {
            let cause = format!(
                "this feed goes {excess:.3} mm outside the height map, and keeps the height of its edge"
            );
            let cure = "probe a larger area, if it cuts there";
            Problem::warning(cause).with_cure(cure).at_line(line)
        });
        let all = [self.map.warning(), outside]
            .into_iter()
            .chain(self.doubts.clone());
        all.flatten().collect()
    }
}

fn raised(mut point: Point, by: f64) -> Point {
    point[Z] += by;
    point
}
