//! Taps: a stroke in, and one back out with the spindle reversed.
//!
//! The card sees a change in the spindle's acceleration a little late, and the tap is off its lead
//! meanwhile. So a rigid tap that is too fast to reverse at once slows the spindle in steps before
//! the bottom, and speeds it up in steps on the way out.

use truefeed_driver::Tracking;
use truefeed_files::Problem;
use truefeed_path::{AXES, Command, Feed, Outputs, Point, Spindle};
use truefeed_planner::{Item, Limits};

use super::coast::Coast;
use super::gearing::{Flaw, Gearing};
use super::pass::{self, Pass, Stroke};
use super::profile::Profile;

/// A step of the spindle's speed may put the tap this far off its lead. The rest of 0.01 mm is for
/// the encoder's counts and the servo.
const SWERVE_MM: f64 = 0.005;
const MOST_STEPS: f64 = 32.0;

pub struct Tap<'a> {
    /// The way in, and then the way out.
    pub strokes: &'a [Stroke],
    /// As they are on the way in.
    pub outputs: Outputs,
}

impl Tap<'_> {
    pub fn plan(&self, gearing: &Gearing) -> Result<Pass, Problem> {
        let way_in = &self.strokes[0];
        self.at_speed(gearing, way_in.rpm).map_err(|flaw| {
            let passes = |gearing: &Gearing, rpm| self.at_speed(gearing, rpm).is_ok();
            let advise = |rpm: f64, way: &str| {
                let feed = (rpm * way_in.lead * 1e4).floor() / 1e4;
                format!("tap at {rpm} rpm {way}, where the feed is {feed} mm/min")
            };
            let refusal = gearing.refusal(format!("this tap {flaw}"), way_in.rpm, passes, advise);
            refusal.at_line(way_in.line)
        })
    }

    /// A warning, if the spindle is so slow to reverse that a floating holder must give over a turn.
    pub fn strain(&self, gearing: &Gearing) -> Option<Problem> {
        let ([way_in, way_out], None) = (self.strokes, gearing.tracking) else {
            return None;
        };
        let dwells = way_out.after.iter().map(|step| match step.command {
            Command::Dwell(seconds) => seconds,
            _ => 0.0,
        });
        let spin_up_s = gearing.spindle.spin_up_s;
        let turns = (spin_up_s - dwells.sum::<f64>()) * way_in.rpm / 60.0;
        (turns > 1.0).then(|| {
            let cause = format!(
                "this tap leaves the bottom while the spindle reverses, which may take {spin_up_s} s, \
                 so its holder may have to give {:.1} mm",
                turns * way_in.lead
            );
            let cure = "tap more slowly, or give with P the time that the spindle takes to reverse";
            Problem::warning(cause).at_line(way_in.line).with_cure(cure)
        })
    }

    fn at_speed(&self, gearing: &Gearing, rpm: f64) -> Result<Pass, Flaw> {
        let speed_of = |stroke: &Stroke| stroke.rpm / self.strokes[0].rpm * rpm;
        for stroke in self.strokes {
            gearing.check_range(speed_of(stroke))?;
        }
        if let ([way_in, way_out], Some(tracking)) = (self.strokes, gearing.tracking)
            && way_in.motion.feed.is_locked()
        {
            return self.rigid(gearing, tracking, [rpm, speed_of(way_out)]);
        }
        let mut pass = Pass::default();
        for stroke in self.strokes {
            let (rpm, start) = (speed_of(stroke), stroke.motion.start);
            let feed = Feed::tap(stroke.lead, rpm, false);
            gearing.check_velocity(&stroke.leads(), rpm)?;
            gearing.check_speed(rpm)?;
            for step in &stroke.after {
                match step.command {
                    Command::Dwell(seconds) if seconds > 0.0 => {
                        pass.stand(start, seconds, step.line, feed);
                    }
                    _ => pass.items.extend(pass::event(step)),
                }
            }
            let leg = (stroke.motion.end, stroke.turns() * 60.0 / rpm);
            let profile = pass::profile(start, &[leg], &gearing.limits)?;
            pass.follow(&profile, Vec::new(), |_| (stroke.line, feed));
        }
        Ok(pass)
    }

    fn rigid(&self, gearing: &Gearing, tracking: Tracking, rpm: [f64; 2]) -> Result<Pass, Flaw> {
        let (way_in, fastest_rpm) = (&self.strokes[0], rpm[0].max(rpm[1]));
        let (leads, depth, top) = (way_in.leads(), way_in.turns(), way_in.motion.start);
        let planned_rpm = fastest_rpm * gearing.stretch();
        gearing.check_velocity(&leads, planned_rpm)?;
        let spare = gearing.spare(&leads)?;
        gearing.check_phase(fastest_rpm)?;

        let turn_s = 60.0 / planned_rpm;
        let overshoot = rpm[0] / 60.0 * gearing.slowest_lag_s().max(2.0 * gearing.spindle.lag_s);
        if overshoot * turn_s > tracking.longest_overshoot_s() {
            return Err("may overshoot for more ticks than the card can count at this rate".into());
        }
        let reversal = leads.map(|lead| 2.0 * lead / turn_s);
        let turning_round = 1.001 * Profile::half_ramp_s(&reversal, &spare) / turn_s;
        let reach = depth + overshoot + turning_round;
        let deepest: Point = std::array::from_fn(|axis| top[axis] + reach * leads[axis]);
        let profile = pass::profile(
            top,
            &[(deepest, reach * turn_s), (top, reach * turn_s)],
            &spare,
        )?;
        let ramp = profile.steady_s()[0] / turn_s;

        let step = largest_step(gearing, tracking, &leads, &spare);
        let stairs = Stairs::new(
            gearing,
            tracking,
            rpm.map(|rpm| rpm / 60.0),
            step,
            depth - ramp,
        )?;
        let outputs = |spindle, speed: f64| {
            let speed = (60.0 * speed).clamp(gearing.spindle.min_speed, gearing.spindle.max_speed);
            let outputs = Outputs {
                spindle,
                speed,
                ..self.outputs
            };
            Some(Item::Outputs {
                line: way_in.line,
                outputs,
            })
        };
        let (forwards, backwards) = match self.outputs.spindle {
            Spindle::Counterclockwise => (Spindle::Counterclockwise, Spindle::Clockwise),
            _ => (Spindle::Clockwise, Spindle::Counterclockwise),
        };
        let going_in = |above: f64| (depth - above) * turn_s;
        let going_out = |above: f64| (2.0 * reach - depth + above) * turn_s;
        let down = stairs.down.iter();
        let mut events =
            Vec::from_iter(down.map(|&[above, speed]| (going_in(above), outputs(forwards, speed))));
        events.push((going_in(0.0), outputs(backwards, stairs.reversed)));
        events.extend([(going_in(-overshoot), None), (going_out(0.0), None)]);
        let up = stairs.up.iter();
        events.extend(up.map(|&[above, speed]| (going_out(above), outputs(backwards, speed))));

        let feed = Feed::tap(way_in.lead, planned_rpm, true);
        let mut pass = Pass::default();
        let lead_in = pass.lead_in(gearing, &profile, way_in, feed);
        pass.follow(&profile, events, |_| (way_in.line, feed));
        let ends_s = 60.0 * ((lead_in + ramp) / rpm[0] + 2.0 * ramp / rpm[1]);
        pass.from_index = Some([rpm[0], ends_s + stairs.time_s]);
        Ok(pass)
    }
}

/// The largest step of the spindle's command, in turns a second, that the axes can follow.
fn largest_step(gearing: &Gearing, tracking: Tracking, leads: &Point, spare: &Limits) -> f64 {
    let ([error, acceleration, jerk], lag_s) = (tracking.swerve(), gearing.spindle.lag_s);
    // The spindle is still answering the steps before.
    let carried = 1.0 / (tracking.settling_s() / lag_s).exp_m1();
    let steps = (0..AXES).filter(|&axis| leads[axis] != 0.0).map(|axis| {
        let by_acceleration = spare[axis].acceleration / (acceleration + carried);
        let most = (SWERVE_MM / error)
            .min(by_acceleration)
            .min(spare[axis].jerk / jerk);
        most * lag_s / leads[axis].abs()
    });
    steps.fold(f64::INFINITY, f64::min)
}

/// The spindle's commands around the bottom. Each has its place in turns above that, and its speed.
struct Stairs {
    down: Vec<[f64; 2]>,
    reversed: f64,
    up: Vec<[f64; 2]>,
    /// From `height` to the bottom and back.
    time_s: f64,
}

impl Stairs {
    /// Speeds are in turns a second. All steps are within `height` turns of the bottom.
    fn new(
        gearing: &Gearing,
        tracking: Tracking,
        [speed_in, speed_out]: [f64; 2],
        step: f64,
        height: f64,
    ) -> Result<Self, Flaw> {
        let last_in = speed_in.min((step / 2.0).max(step - speed_out));
        let reversed = speed_out.min(step - last_in);
        let slowest = gearing.spindle.min_speed.max(tracking.steady_rpm(1.0)) / 60.0;
        let flights = [speed_in - last_in, speed_out - reversed];
        let counts = flights.map(|flight| (flight / step).ceil());
        if last_in.min(reversed) < slowest || counts[0].max(counts[1]) > MOST_STEPS {
            return Err("reverses too sharply for the axes to keep its lead".into());
        }
        let (tread_s, mut down) = (tracking.settling_s(), Vec::new());
        let mut spindle = Coast::new(speed_in, gearing.spindle.lag_s);
        for count in 1..=counts[0] as u32 {
            let command = speed_in - flights[0] * f64::from(count) / counts[0];
            down.push([spindle.turns, command]);
            spindle = spindle.after(command, tread_s);
        }
        let bottom = spindle.turns;
        if bottom > height {
            return Err("is too shallow to slow the spindle in, and too fast to reverse".into());
        }
        down.iter_mut().for_each(|[at, _]| *at = bottom - *at);

        let (mut command, mut up) = (reversed, Vec::new());
        for count in 1..=counts[1] as u32 {
            let next = spindle.after(-command, tread_s).until(-command, bottom);
            if bottom - next.turns > height {
                break;
            }
            (spindle, command) = (next, reversed + flights[1] * f64::from(count) / counts[1]);
            up.push([(bottom - spindle.turns).max(0.0), command]);
        }
        let out_s = spindle.until(-command, bottom - height).time_s;
        Ok(Self {
            down,
            reversed,
            up,
            time_s: (height - bottom) / speed_in + out_s,
        })
    }
}
