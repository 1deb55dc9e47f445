//! End points, feeds and straight moves.

use truefeed_files::Problem;
use truefeed_path::{AXES, Command, Corner, Curve, Feed, Move, Plane, Point};

use super::Machine;
use super::frame::Words;
use super::modes::{FeedMode, code};
use crate::geometry::Vector;
use crate::syntax::{AXIS_LETTERS, Block, GCode, GGroup};
use crate::{Result, limits};

/// Less than this is the rounding of offsets and units, not a move.
const ROUNDING: f64 = 1e-9;

impl Machine {
    pub(super) fn select_motion(&mut self, motion: u32) -> Result {
        self.modes.motion = motion;
        if motion != code::NONE && !code::is_cycle(motion) {
            self.modes.straight = (motion <= code::LINE).then_some(motion);
        }
        if !code::is_cycle(motion) {
            self.cycle = Default::default();
        }
        if motion != code::CUBIC {
            self.spline_exit = None;
        }
        if !matches!(motion, code::NURBS | code::NURBS_END) && self.nurbs.take().is_some() {
            return Err(Problem::error("the G5.2 curve before this is not closed")
                .with_cure("end it with G5.3"));
        }
        Ok(())
    }

    pub(super) fn make_motion(&mut self, motion: u32, block: &Block) -> Result {
        let previous = self.modes.motion;
        self.select_motion(motion)?;
        if motion > code::LINE && block.g(GGroup::MachineCoordinates).is_some() {
            let cause = format!("G53 cannot be used with {}", GCode(motion));
            return Err(block.g_error(GGroup::MachineCoordinates, cause, "use it with G0 or G1"));
        }
        self.check_square(motion, block)?;
        match motion {
            code::RAPID | code::LINE if !block.has_axes() => Ok(()),
            code::RAPID | code::LINE => {
                let end = match motion {
                    code::RAPID => self.rapid_target(block)?,
                    _ => self.target(block)?,
                };
                let feed = match motion {
                    code::RAPID => Feed::Rapid,
                    _ => self
                        .feed(block, self.only_rotary(end))
                        .inspect_err(|_| self.position = end)?,
                };
                self.travel(end, Curve::Line, feed, self.modes.corner)
            }
            code::CLOCKWISE | code::COUNTERCLOCKWISE => self.arc(motion, block),
            code::CUBIC | code::QUADRATIC => self.bezier(motion, block),
            code::NURBS => self.add_control_point(block),
            code::NURBS_END => self.finish_nurbs(block),
            code::THREAD => self.thread(block),
            code::RIGID_TAP => self.rigid_tap(block),
            code::THREAD_CYCLE => self.thread_cycle(block),
            code::PROBE_TOWARD..=code::PROBE_AWAY_MAY_MISS => self.start_probe(motion, block),
            _ if code::has_profile(motion) => self.start_profile(motion, block),
            _ => self.canned_cycle(motion, previous == motion, block),
        }
    }

    /// A word that is a length, in mm.
    pub(super) fn length(&self, block: &Block, letter: u8) -> Option<f64> {
        block.get(letter).map(|value| value * self.modes.units.mm())
    }

    /// The axis words, in mm and degrees, with X as a radius.
    pub(super) fn axis_words(&self, block: &Block) -> Words {
        let mut words: Words = std::array::from_fn(|axis| {
            block
                .get(AXIS_LETTERS[axis])
                .map(|value| value * self.modes.units.scale(axis))
        });
        if self.modes.diameter {
            words[0] = words[0].map(|x| x / 2.0);
        }
        words
    }

    /// Where the block's axis words lead, in machine coordinates.
    pub(super) fn target(&mut self, block: &Block) -> Result<Point> {
        self.target_of(self.axis_words(block), block)
    }

    /// The same for a rapid, on which a wrapping axis goes the short way.
    pub(super) fn rapid_target(&mut self, block: &Block) -> Result<Point> {
        let (end, is_absolute) = (self.target(block)?, !self.modes.incremental);
        let is_named = |axis: usize| is_absolute && block.has(AXIS_LETTERS[axis]);
        let end = self.short_way(self.position, end, is_named);
        Ok(self.settle(end))
    }

    pub(super) fn target_of(&mut self, words: Words, block: &Block) -> Result<Point> {
        let incremental = self.modes.incremental;
        self.doubt_target(words, block);
        for axis in (0..AXES).filter(|&axis| words[axis].is_some()) {
            if incremental {
                self.depends_on_start |= !self.anchored[axis];
            } else {
                (self.anchored[axis], self.lost[axis]) = (true, false);
            }
        }
        let mut end = if block.g(GGroup::MachineCoordinates).is_some() {
            if incremental {
                let cause = "G53 cannot be used in incremental mode (G91)";
                return Err(block.g_error(GGroup::MachineCoordinates, cause, "add G90"));
            }
            std::array::from_fn(|axis| {
                words[axis].map_or(self.position[axis], |at| at + self.frame.turns[axis])
            })
        } else if incremental {
            self.frame.step(self.position, words)
        } else {
            self.frame.place(self.position, words)
        };
        if let Some(letter) = block.first_of(const { Block::mask(b"@^") }) {
            let [x, y] = self.polar(block, letter)?;
            end = self
                .frame
                .place(end, [Some(x), Some(y), None, None, None, None]);
        }
        Ok(self.settle(end))
    }

    /// Leaves each axis exactly where it is, if only rounding would move it.
    pub(super) fn settle(&self, end: Point) -> Point {
        std::array::from_fn(
            |axis| match (end[axis] - self.position[axis]).abs() < ROUNDING {
                true => self.position[axis],
                false => end[axis],
            },
        )
    }

    /// The work X and Y that the distance `@` and the angle `^` give.
    fn polar(&self, block: &Block, letter: u8) -> Result<[f64; 2]> {
        let machine_coordinates = block.g(GGroup::MachineCoordinates).is_some();
        if block.has(b'X')
            || block.has(b'Y')
            || machine_coordinates
            || self.modes.plane != Plane::Xy
        {
            let cause = "polar coordinates work only in G17, and not with X, Y or G53";
            return Err(block.error(letter, cause, "give the point as X and Y, or as @ and ^"));
        }
        let [x, y, ..] = self.frame.to_work(self.position);
        let (radius, angle) = (x.hypot(y), y.atan2(x));
        if radius < ROUNDING && (self.modes.incremental || !block.has(b'^')) {
            let cause = "the tool is at the origin, where it has no angle to start from";
            return Err(block.error(
                letter,
                cause,
                "move away first, or give both @ and ^ in G90",
            ));
        }
        let given = (
            self.length(block, b'@'),
            block.get(b'^').map(f64::to_radians),
        );
        let (radius, angle) = match self.modes.incremental {
            true => (
                radius + given.0.unwrap_or(0.0),
                angle + given.1.unwrap_or(0.0),
            ),
            false => (given.0.unwrap_or(radius), given.1.unwrap_or(angle)),
        };
        Ok([radius * angle.cos(), radius * angle.sin()])
    }

    pub(super) fn only_rotary(&self, end: Point) -> bool {
        end[..3] == self.position[..3]
    }

    /// The feed of a cutting move.
    pub(super) fn feed(&mut self, block: &Block, only_rotary: bool) -> Result<Feed> {
        let modes = self.modes;
        if modes.feed_mode == FeedMode::InverseTime && !block.has(b'F') {
            return Err(Problem::error(
                "this move has no F, which every feed move needs in inverse-time mode (G93)",
            )
            .with_cure("add F, the moves per minute, or go back to G94"));
        }
        if modes.feed < limits::FEED {
            self.modes.feed = 1.0; // one error is enough
            let cure = "set a feed above zero with F, and again after a change of G93, G94 or G95";
            return Err(block.error(b'F', "this move has no feed rate", cure));
        }
        let distance = modes.feed
            * if only_rotary {
                1.0
            } else {
                modes.feed_units.mm()
            };
        Ok(match modes.feed_mode {
            FeedMode::InverseTime => Feed::Seconds(60.0 / modes.feed),
            FeedMode::PerMinute => Feed::PerSecond(distance / 60.0),
            FeedMode::PerRevolution => Feed::PerRevolution {
                mm: distance,
                rpm: self.turning_rpm("feed per revolution (G95)")?,
                locked: false,
            },
        })
    }

    /// Moves to `end`, with the outputs that go with the move.
    pub(super) fn travel(
        &mut self,
        end: Point,
        curve: Curve,
        feed: Feed,
        corner: Corner,
    ) -> Result {
        let motion = self.checked_move(end, curve, feed, corner)?;
        self.digital = self.digital_at_move;
        if let (Some(cutter), Some(motion)) = (self.modes.cutter, &motion) {
            return self.compensate(cutter, motion.clone());
        }
        match motion {
            Some(motion) if self.modes.surface_limit_rpm.is_some() => self.follow_surface(motion),
            Some(motion) => {
                self.send_outputs(feed != Feed::Rapid)?;
                self.push(Command::Move(motion))
            }
            None => match feed {
                // A frame of a timed stream lasts as long when it holds still.
                Feed::Seconds(seconds) => self.dwell(seconds),
                _ => Ok(()),
            },
        }
    }

    /// Moves to `end`, and leaves the outputs alone.
    pub fn bare_line(&mut self, end: Point, feed: Feed, corner: Corner) -> Result {
        match self.checked_move(end, Curve::Line, feed, corner)? {
            Some(motion) => self.push(Command::Move(motion)),
            None => Ok(()),
        }
    }

    /// Takes `end` as the position, and gives the move there unless it goes nowhere.
    pub(super) fn checked_move(
        &mut self,
        end: Point,
        curve: Curve,
        feed: Feed,
        corner: Corner,
    ) -> Result<Option<Move>> {
        let mut motion = Move {
            start: self.position,
            end,
            curve,
            feed,
            corner,
            probe: None,
        };
        if self.astray.is_some() && self.modes.cutter.is_none() {
            self.start_astray(&mut motion)?;
        }
        if self.doubt.is_some() {
            self.guard_doubtful(&mut motion)?;
            self.astray = (motion.end != end).then_some(motion.end).or(self.astray);
        }
        let moves = self.check_reach(&motion)?;
        self.position = end;
        Ok(moves.then_some(motion))
    }

    /// Starts a move from where the tool is, and not from where the program sent it.
    fn start_astray(&mut self, motion: &mut Move) -> Result {
        let (sent, plane) = (motion.start, self.modes.plane);
        motion.start = self.astray.take().unwrap_or(sent);
        if motion.start == sent || self.is_kept_high() {
            return Ok(());
        }
        let [from, aside, to] = [sent, motion.start, motion.end].map(|at| Vector::of(at, plane));
        if motion.curve != Curve::Line {
            self.position = motion.end;
            return Err(
                Problem::error("the move that ends cutter compensation must be straight")
                    .with_cure("leave the contour with G0 or G1 after G40"),
            );
        } else if from == to && !self.stream.is_lifted {
            let cause = format!(
                "this move ends cutter compensation, so it also goes {} sideways, on to the contour",
                self.show((aside - from).length())
            );
            self.warn(
                cause,
                "lift the tool before G40, or lead it away in the plane",
            );
        }
        Ok(())
    }

    /// Checks that the machine can make a move, and tells whether it goes anywhere.
    pub(super) fn check_reach(&self, motion: &Move) -> Result<bool> {
        let Move {
            start, end, curve, ..
        } = motion;
        let mut moves: [bool; AXES] = std::array::from_fn(|axis| end[axis] != start[axis]);
        let plane = match curve {
            Curve::Line => None,
            Curve::Arc(arc) => Some(arc.plane),
            Curve::Cubic(_) | Curve::Nurbs(_) => Some(Plane::Xy),
        };
        if let Some([first, second, _]) = plane.map(Plane::axes) {
            (moves[first], moves[second]) = (true, true);
        }
        for axis in (0..AXES).filter(|&axis| moves[axis]) {
            let name = AXIS_LETTERS[axis] as char;
            if !self.settings.axes[axis] {
                return Err(Problem::error(format!(
                    "this moves {name}, but the machine has no {name} axis"
                ))
                .with_cure(
                    "check the program's axes and plane, or add the axis to the machine file",
                ));
            }
            if end[axis].is_nan() || end[axis].abs() > limits::VALUE {
                return Err(Problem::error(format!(
                    "this takes {name} beyond the limit of {:e}",
                    limits::VALUE
                ))
                .with_cure("check the coordinate and the offsets"));
            }
        }
        Ok(moves.contains(&true))
    }
}
