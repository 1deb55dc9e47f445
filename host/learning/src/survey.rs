//! Measures cogging, by a cruise either way along one axis.

use truefeed_control::learn::cogging::{self, Cogging, Point};
use truefeed_controller::{Controller, Jog, Pending, Unfinished};
use truefeed_driver::{Frame, Ripple, Selection, Setup, Signal};
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::AXIS_NAMES;

use crate::servo::{belief, servos};

/// A cruise lasts this many periods of the loop's crossover, so that the loop follows the cogging.
const CRUISE_PERIODS: f64 = 150.0;
/// The least and most of an axis's highest velocity that a cruise uses.
const SPEED_SHARES: [f64; 2] = [0.02, 0.5];
/// About as many frames are taken of each cruise, and averaged into a quarter as many points.
const FRAMES: f64 = 8192.0;
const FRAMES_IN_POINT: usize = 4;
/// The part of each cruise that counts. Before it the loop settles, and after it braking has begun.
const SETTLED: [f64; 2] = [0.08, 0.95];
const SHORTEST_COUNTS: f64 = 1000.0;

/// Where and how fast an axis is to be measured.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// The axis.
    pub axis: usize,
    /// The machine positions between which it cruises.
    pub ends: [f64; 2],
    /// Its speed.
    pub speed: f64,
    home: f64,
}

/// What one motor did in both cruises.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cruises {
    /// Its channel of the card.
    pub channel: usize,
    /// Forwards, then back.
    pub points: [Vec<Point>; 2],
    /// Over both.
    pub rms_error: f64,
    speed: f64,
    inertia: f64,
}

impl Survey {
    /// Within `distance` of where the axis stands, and within its travel. Nothing moves.
    pub fn new(controller: &Controller, axis: usize, distance: f64) -> Result<Self, Unfinished> {
        let (machine, name) = (controller.machine(), AXIS_NAMES[axis].to_ascii_uppercase());
        let refuse = |cause: String, cure: &str| Err(Problem::error(cause).with_cure(cure).into());
        let is_it = |(channel, _): &(usize, _)| *channel == axis && machine.axes[axis].is_some();
        let Some((_, motor)) = servos(machine).find(is_it) else {
            let cause = format!("this machine has no {name} axis whose loop the card closes");
            return refuse(cause, "name a servo axis with --axis");
        };
        let home = controller.outset().wait()?.position[axis];
        if !controller.status().homed[axis] {
            let cause = format!("{name} has not been homed, and cogging is known by position");
            return refuse(cause, "run `truefeed home`");
        }
        let [low, high] = motor.travel.unwrap_or([f64::MIN, f64::MAX]);
        let ends = [low.max(home - distance), high.min(home + distance)];
        let length = ends[1] - ends[0];
        if length * motor.counts_per_unit < SHORTEST_COUNTS {
            let cause = format!("{name} has room for less than {SHORTEST_COUNTS} counts");
            return refuse(cause, "allow a longer --distance");
        }
        let [slowest, fastest] = SPEED_SHARES.map(|share| share * motor.max_velocity);
        let followed = length * belief(machine, (axis, motor)).crossover_hz / CRUISE_PERIODS;
        // The ramps take an eighth of the way at most.
        let reached = (length * motor.max_acceleration / 16.0).sqrt();
        let rounded = length * motor.max_jerk / motor.max_acceleration / 16.0;
        Ok(Self {
            axis,
            ends,
            speed: followed.clamp(slowest, fastest).min(reached).min(rounded),
            home,
        })
    }

    /// The machine's set-up, with this cogging in place of its own.
    pub fn setup(machine: &Machine, found: &[(usize, Vec<Ripple>)]) -> Setup {
        let mut setup = machine.setup();
        for (channel, axis) in setup.axes.iter_mut().enumerate() {
            let ripples = found.iter().find(|(it, _)| *it == channel);
            if let Some(axis) = axis {
                axis.cogging = ripples.map(|(_, it)| it.clone()).unwrap_or_default();
            }
        }
        setup
    }

    /// Cruises either way, and comes back. It gives what each motor that moved did. `attend` waits
    /// for each move.
    pub fn run(
        &self,
        controller: &Controller,
        mut attend: impl FnMut(Pending<Vec<Problem>>) -> Result<Vec<Problem>, Unfinished>,
    ) -> Result<Vec<Cruises>, Unfinished> {
        let (machine, rate_hz) = (controller.machine(), controller.rate_hz());
        let mut go = |position| {
            let mut jog = Jog::default();
            (jog.axes[self.axis], jog.speed) = (Some(position), Some(self.speed));
            (jog.is_absolute, jog.stops_at_limit) = (true, true);
            attend(controller.jog(jog))
        };
        let [low, high] = self.ends;
        go(low)?;
        let every = ((high - low) / self.speed * rate_hz / FRAMES).ceil() as u32;
        let channels = servos(machine).map(|(channel, _)| channel);
        let signals = [Signal::Command, Signal::Velocity, Signal::Servo];
        let stream =
            (controller.record(Selection::every(every).with(channels, &signals))).wait()?;
        // A simulated card waits for whoever has not taken its frames.
        let reader = std::thread::spawn(|| Vec::from_iter(stream.flatten()));
        go(high)?;
        go(low)?;
        controller.record(Selection::NONE).wait()?;
        let frames = reader.join().unwrap_or_default();
        go(self.home)?;
        let of = |servo: (usize, _)| Cruises::of(&frames, servo.0, belief(machine, servo).inertia);
        Ok(servos(machine).filter_map(of).collect())
    }
}

impl Cruises {
    fn of(frames: &[Frame], channel: usize, inertia: f64) -> Option<Self> {
        let axes = || frames.iter().map(|frame| &frame.axes[channel]);
        let mut speeds = Vec::from_iter(axes().map(|axis| axis.velocity.abs()));
        speeds.sort_by(f64::total_cmp);
        let speed = *speeds.get(speeds.len() / 2).filter(|&&it| it > 0.0)?;
        let (mut squares, mut count) = (0.0, 0.0);
        let points = [speed, -speed].map(|velocity| {
            let is_steady = |it: f64| (it / velocity - 1.0).abs() < 0.02;
            let steady = Vec::from_iter(axes().filter(|axis| is_steady(axis.velocity)));
            let [from, to] = SETTLED.map(|share| (share * steady.len() as f64) as usize);
            let settled = &steady[from..to];
            let mut points = Vec::new();
            for group in settled.as_chunks::<FRAMES_IN_POINT>().0 {
                let (mut point, share) = (Point::default(), 1.0 / FRAMES_IN_POINT as f64);
                for axis in group {
                    let error = axis.command - axis.position;
                    point.position += share * axis.command;
                    point.output += share * axis.effort;
                    point.error += share * error;
                    (squares, count) = (squares + error * error, count + 1.0);
                }
                points.push(point);
            }
            points
        });
        (!points.iter().any(Vec::is_empty)).then(|| Self {
            channel,
            points,
            rms_error: (squares / count).sqrt(),
            speed,
            inertia,
        })
    }

    /// Its cogging, if it shows any. With no `pitch`, that is found too.
    pub fn cogging(&self, pitch: Option<f64>) -> Option<Cogging> {
        cogging::find(&self.points, self.speed, self.inertia, pitch)
    }
}
