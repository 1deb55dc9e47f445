//! The first look at an unknown drive: pulses that grow until the axis just moves.
//!
//! A pulse is the friction feed-forward of a move too small to matter. So the card times it, and a
//! host that stalls cannot leave it on.

use truefeed_driver::{AxisSetup, Bus, Regulator};
use truefeed_path::{Point, Segment};

use super::LEAST_LOAD;
use super::subject::{Motor, Subject};
use crate::bench::{Record, Take, letter};
use crate::{Bench, Error};

const FIRST_EFFORT: f64 = 0.002;
/// How much a pulse grows while the axis is stuck. It limits how hard the first one to act can be.
const GROWTH: f64 = 1.25;
/// A pulse is made longer only when it can be made no stronger.
const SHORTEST_S: f64 = 0.02;
const LONGEST_S: f64 = 0.33;
/// A pulse has moved the axis, and has moved it enough to measure, at these many counts.
const MOVED_COUNTS: f64 = 5.0;
const ENOUGH_COUNTS: f64 = 40.0;
/// Taking out a drift magnifies the encoder's noise, so a count is at least this many times that.
const NOISE_GAIN: f64 = 4.0;
/// The two pulses that are compared differ in acceleration by at least this factor.
const CONTRAST: f64 = 1.6;

/// The means over one pulse, weighted by their share in the distance moved.
#[derive(Clone, Copy)]
struct Pulse {
    effort: f64,
    acceleration: f64,
    counts: f64,
}

/// The pulses of one motor.
struct Search {
    holding: Regulator,
    /// That of the next pulse, or zero once the drive is known.
    effort: f64,
    /// The weakest pulse that has moved it.
    gentle: Option<Pulse>,
}

impl<B: Bus> Bench<'_, B> {
    /// Nudges the axis towards the far end of its stroke, while the gains in force keep it from
    /// drifting. That gives each motor's inertia and friction to within a factor of about two.
    pub(super) async fn nudge(&mut self, subject: &mut Subject) -> Result<(), Error> {
        let (axis, rate_hz) = (subject.number, self.card.setup().rate_hz);
        let setup = self.axis(axis)?;
        let way = (subject.stroke.far_end() - subject.stroke.home).signum();
        let strongest = 0.8 * (subject.motors.iter()).fold(1.0, |it, motor| motor.effort.min(it));
        let mut searches = Vec::new();
        for motor in &subject.motors {
            searches.push(Search {
                holding: self.axis(motor.channel)?.regulator,
                effort: FIRST_EFFORT.min(strongest),
                gentle: None,
            });
        }
        let mut seconds = SHORTEST_S / self.tempo;
        while seconds < LONGEST_S {
            let pulsed = Vec::from_iter(searches.iter().map(|search| Regulator {
                kf: search.effort,
                ..search.holding
            }));
            self.set_gains(subject, rate_hz, &pulsed).await?;
            if searches.iter().all(|search| search.effort == 0.0) {
                return Ok(());
            }
            let at = self.card.position().await?;
            let rest = Segment::rest(at, seconds / 2.0, 0);
            let segments = vec![rest, carrier(&setup, at, axis, way, seconds)];
            let records = (self.record_motors(axis, Take::new("Nudging", segments))).await?;

            let mut has_moved = false;
            for ((motor, search), record) in
                subject.motors.iter_mut().zip(&mut searches).zip(records)
            {
                let step = motor.grain().max(NOISE_GAIN * motor.noise);
                let pulse = Pulse::of(&record, way, step, motor.friction.load);
                if pulse.counts <= -MOVED_COUNTS && pulse.effort > 0.0 && moved_back(&record, way) {
                    return Err(backwards(axis, motor));
                }
                has_moved |= pulse.counts >= MOVED_COUNTS;
                search.learn(pulse, motor);
            }
            if has_moved {
                self.rest("Nudging", 2.0 * seconds).await?;
            }
            if searches.iter().any(|search| search.effort > strongest) {
                seconds *= 2.0;
                for search in &mut searches {
                    search.effort = search.effort.min(strongest / 3.0);
                }
            }
        }
        let cause = format!(
            "{} hardly moves at {strongest:.2} of full output",
            letter(axis)
        );
        let cure = "check the drive's enable, the brake and the encoder, or allow more --effort";
        // With a dead encoder the motor may be turning all the same.
        Err(Error::out_of_control(cause, cure))
    }
}

impl Search {
    /// Chooses the next pulse, or tells `motor` what the pulses have shown.
    fn learn(&mut self, pulse: Pulse, motor: &mut Motor) {
        if pulse.counts < MOVED_COUNTS || self.effort == 0.0 {
            // What a weaker pulse seemed to do was then only the end of a drift.
            self.gentle.take_if(|gentle| gentle.effort < pulse.effort);
            self.effort *= GROWTH;
            return;
        }
        let gentle = *self.gentle.get_or_insert(pulse);
        // Friction and weight are the same in both, so the difference is all inertia's.
        let more = pulse.effort - gentle.effort;
        let is_clear = pulse.acceleration >= CONTRAST * gentle.acceleration && more > 0.0;
        if is_clear && pulse.counts >= ENOUGH_COUNTS {
            motor.peak_acceleration = (pulse.acceleration - gentle.acceleration) / more;
            let breakaway = gentle.effort - gentle.acceleration / motor.peak_acceleration;
            // Where an axis was caught, friction may have been carrying some of its weight.
            let share = if motor.friction.load.abs() < LEAST_LOAD {
                1.0
            } else {
                0.5
            };
            (motor.friction.coulomb, self.effort) = (share * breakaway.max(0.0), 0.0);
            return;
        }
        if more < 0.0 || pulse.acceleration < gentle.acceleration {
            self.gentle = Some(pulse);
        }
        // On a light drive with much friction, a little more effort goes a long way.
        self.effort *= 1.0 + (GROWTH - 1.0) * (2.0 * ENOUGH_COUNTS / pulse.counts).clamp(0.3, 1.0);
    }
}

/// Whether the axis ended behind where it began, as against merely slowing down.
fn moved_back(record: &Record, way: f64) -> bool {
    let ends = record.samples.first().zip(record.samples.last());
    ends.is_some_and(|(first, last)| way * (last.position - first.position) < 0.0)
}

fn backwards(axis: usize, motor: &Motor) -> Error {
    let letter = letter(axis);
    let (whose, table) = match motor.channel == axis {
        true => ("", ""),
        false => ("the second motor of ", ".twin"),
    };
    let cure = format!(
        "set `invert_output = {}` under [axis.{}{table}]. If the axis is falling under its weight, \
         give it gains that hold it and add --from-gains",
        !motor.axis.invert_output,
        letter.to_ascii_lowercase(),
    );
    Error::out_of_control(format!("{whose}{letter} moves against its output"), cure)
}

/// A smooth move of under a tenth of a count, well within the axis's limits.
fn carrier(setup: &AxisSetup, at: Point, axis: usize, way: f64, seconds: f64) -> Segment {
    let distance = (0.1 / setup.counts_per_unit)
        .min(setup.max_velocity * seconds / 10.0)
        .min(setup.max_acceleration * seconds.powi(2) / 20.0)
        .min(setup.max_jerk * seconds.powi(3) / 200.0);
    let mut segment = Segment::rest(at, seconds, 0);
    for (power, factor) in [(3, 10.0), (4, -15.0), (5, 6.0)] {
        segment.poly[axis][power] = way * distance * factor / seconds.powi(power as i32);
    }
    segment
}

impl Pulse {
    /// Forwards is `way`. Any drift from before the pulse is taken out, and so is the output that
    /// held the axis at `rest`.
    fn of(record: &Record, way: f64, count: f64, rest: f64) -> Self {
        let samples = &record.samples;
        let moving = || (0..samples.len()).filter(|&n| samples[n].command_velocity != 0.0);
        let (start, end) = (
            moving().next().unwrap_or(0),
            moving().next_back().unwrap_or(0),
        );
        let (length, lead) = ((end - start).max(1), ((end - start) / 3).min(start));
        let moved = |from: usize, to: usize| way * (samples[to].position - samples[from].position);
        let drift = moved(start - lead, start) * length as f64 / lead.max(1) as f64;
        let distance = moved(start, end) - drift;
        let lever = |n: usize| 2.0 * ((end - n) as f64 - 0.5) / (length * length) as f64;
        Self {
            effort: (start..end)
                .map(|n| way * (samples[n].effort - rest) * lever(n))
                .sum(),
            acceleration: 2.0 * distance / (length as f64 * record.sample_s).powi(2),
            counts: distance / count,
        }
    }
}
