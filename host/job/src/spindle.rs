//! Fits what a program asks of the spindle to the spindle that the machine has, and waits for it.

use truefeed_files::Problem;
use truefeed_gcode::SpindleUse;
use truefeed_machine::Machine;
use truefeed_path::{AXES, Command, Curve, Feed, Move, Outputs, Point, Spindle, Step};

/// Under G96, a cut need not wait for a change of speed as small as this share.
const AT_SPEED: f64 = 0.05;
/// A speed has settled after this many of its time constants.
const SETTLING_LAGS: f64 = 6.0;

/// The way that the spindle turns, and its rpm.
type Turning = (Spindle, f64);

pub struct Governor {
    limits: truefeed_machine::Spindle,
    max_velocity: Point,
    /// The wait before a move that keeps the spindle's phase.
    locked_wait_s: f64,
    /// The speed as the program has it.
    asked_rpm: f64,
    turning: Turning,
    /// The last change that a feed must wait for, and the least time that has passed since.
    awaited: Turning,
    since_s: f64,
    /// The spindle says when it is at speed, and the next feed must begin at rest to hear that.
    has_at_speed: bool,
    must_rest: bool,
    line: u32,
    /// The last move was a cut under G96.
    follows_radius: bool,
    /// The last move was a thread's, and the machine has not stood since.
    threads: bool,
    /// The last move was a tap's way in, along this.
    way_in: Option<Point>,
    /// The first speeds that were too low and too high.
    warnings: [Option<Problem>; 2],
}

impl Governor {
    /// Starts from `outputs`, which have had their wait and their warning already.
    pub fn new(machine: &Machine, locked_wait_s: f64, outputs: &mut Outputs) -> Self {
        let axes = machine.axes.each_ref();
        let (mut limits, has_at_speed) = (machine.spindle, machine.inputs.panel.at_speed.is_some());
        limits.spin_up_s = machine.spin_up_s();
        let mut governor = Self {
            limits,
            max_velocity: axes.map(|axis| axis.as_ref().map_or(f64::INFINITY, |a| a.max_velocity)),
            locked_wait_s: locked_wait_s.max(limits.spin_up_s),
            asked_rpm: 0.0,
            turning: (Spindle::Off, 0.0),
            awaited: (Spindle::Off, 0.0),
            since_s: f64::INFINITY,
            has_at_speed,
            must_rest: has_at_speed,
            line: 0,
            follows_radius: false,
            threads: false,
            way_in: None,
            warnings: [None, None],
        };
        governor.bring_into_range(outputs);
        (governor.awaited, governor.warnings) = (governor.turning, [None, None]);
        governor
    }

    /// How long a spindle takes to settle well enough for its angle to be tracked.
    pub fn settling_s(spindle: &truefeed_machine::Spindle) -> f64 {
        spindle.spin_up_s.max(SETTLING_LAGS * spindle.lag_s)
    }

    /// Brings a speed into range, or ties a feed to the speed. Gives the wait that comes first.
    pub fn admit(&mut self, step: &mut Step, purpose: SpindleUse) -> Option<Step> {
        self.line = step.line;
        match &mut step.command {
            Command::Outputs(outputs) => self.bring_into_range(outputs),
            Command::Move(motion) if self.limits.laser => self.tie(motion, purpose),
            Command::Move(motion) => {
                self.tie(motion, purpose);
                return self.wait_before(motion, purpose);
            }
            Command::Dwell(seconds) => {
                self.stand();
                self.since_s += *seconds;
            }
            Command::Action(_) => self.stand(),
            Command::Message(_) => {}
        }
        None
    }

    /// The wait that is left when typed lines end, since the next may be a feed.
    pub fn finish(&mut self) -> Option<Step> {
        self.stand();
        self.wait_until(self.limits.spin_up_s)
    }

    pub fn warnings(&self) -> impl Iterator<Item = Problem> {
        self.warnings.iter().flatten().cloned()
    }

    fn bring_into_range(&mut self, outputs: &mut Outputs) {
        let asked = outputs.speed;
        if asked > 0.0 {
            outputs.speed = asked.clamp(self.limits.min_speed, self.limits.max_speed);
        }
        self.asked_rpm = asked;
        self.turning = match (outputs.spindle, asked > 0.0) {
            (Spindle::Off, _) | (_, false) => (Spindle::Off, 0.0),
            (sense, true) => (sense, outputs.speed),
        };
        if outputs.speed != asked && self.turning.0 != Spindle::Off {
            self.warnings[usize::from(asked > outputs.speed)].get_or_insert_with(|| {
                let (asked, speed) = ((asked * 100.0).round() / 100.0, outputs.speed);
                let cause =
                    format!("S{asked} is outside the spindle's range, so it runs at {speed}");
                let cure = "change S, or `min_speed` and `max_speed` under [spindle]";
                Problem::warning(cause).at_line(self.line).with_cure(cure)
            });
        }
    }

    /// A tap keeps the speed that was asked for, so that it is refused if that is out of range.
    fn tie(&self, motion: &mut Move, purpose: SpindleUse) {
        let taps =
            purpose == SpindleUse::Tapping && motion.curve == Curve::Line && self.asked_rpm > 0.0;
        match &mut motion.feed {
            feed if feed.is_tap() => {}
            &mut Feed::PerSecond(feed) if taps => {
                motion.feed = Feed::tap(60.0 * feed / self.asked_rpm, self.asked_rpm, false);
            }
            &mut Feed::PerRevolution { mm, .. } if taps => {
                motion.feed = Feed::tap(mm, self.asked_rpm, false);
            }
            Feed::PerRevolution { rpm, .. } if self.turning.1 > 0.0 => *rpm = self.turning.1,
            _ => {}
        }
    }

    fn wait_before(&mut self, motion: &Move, purpose: SpindleUse) -> Option<Step> {
        let travel: Point = std::array::from_fn(|axis| motion.end[axis] - motion.start[axis]);
        let (cuts, is_g96) = (
            motion.feed != Feed::Rapid,
            purpose == SpindleUse::SurfaceSpeed,
        );
        let is_tap = motion.feed.is_tap();
        // A wait would part a chain, in which a change of speed is to be refused.
        let threads = motion.feed.is_locked() && !is_tap;
        let is_chained = std::mem::replace(&mut self.threads, threads) && threads;
        let leaves_hole = is_tap && self.way_in.is_some_and(|way| is_against(&way, &travel));
        self.way_in = (is_tap && !leaves_hole).then_some(travel);
        let was_cutting = std::mem::replace(&mut self.follows_radius, cuts && is_g96);
        let follows = is_g96 && self.turning.0 == self.awaited.0;
        if leaves_hole || follows && cuts && was_cutting {
            self.awaited = self.turning;
        } else if !follows || (self.turning.1 - self.awaited.1).abs() > AT_SPEED * self.turning.1 {
            self.note_change();
        }
        let wait = match motion.feed {
            _ if !cuts || leaves_hole || is_chained => None,
            feed if feed.is_locked() => self.rest_until(self.locked_wait_s),
            _ => self.rest_until(self.limits.spin_up_s),
        };
        if self.since_s < self.locked_wait_s {
            let times = (0..AXES).map(|axis| travel[axis].abs() / self.max_velocity[axis]);
            self.since_s += times.fold(0.0, f64::max);
        }
        wait
    }

    fn stand(&mut self) {
        self.threads = false;
        self.note_change();
    }

    fn note_change(&mut self) {
        if self.turning != self.awaited {
            (self.awaited, self.since_s) = (self.turning, 0.0);
            self.must_rest = self.has_at_speed;
        }
    }

    fn rest_until(&mut self, needed_s: f64) -> Option<Step> {
        let rests = std::mem::take(&mut self.must_rest) && self.turning.0 != Spindle::Off;
        let rest = (rests && !self.limits.laser).then_some(Step {
            line: self.line,
            command: Command::Dwell(0.0),
        });
        self.wait_until(needed_s).or(rest)
    }

    fn wait_until(&mut self, needed_s: f64) -> Option<Step> {
        let left_s = needed_s - self.since_s;
        (left_s > 1e-9 && self.turning.0 != Spindle::Off && !self.limits.laser).then(|| {
            self.since_s = needed_s;
            Step {
                line: self.line,
                command: Command::Dwell(left_s),
            }
        })
    }
}

/// Whether one travel goes back along the other.
pub fn is_against(first: &Point, second: &Point) -> bool {
    first.iter().zip(second).map(|(a, b)| a * b).sum::<f64>() < 0.0
}
