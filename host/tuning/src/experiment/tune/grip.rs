//! Switching on a drive that is not known, on an axis that may fall.
//!
//! A very soft loop cannot oscillate, and lets a drive that is wired backwards be named before it
//! runs away. But it carries no weight. So the axis is watched, and if it starts to move by itself
//! it is caught with the gains that `run` would use. Those are weakened if they oscillate.

use truefeed_control::identify::noise;
use truefeed_driver::{AxisSetup, Bus, Regulator};
use truefeed_path::Segment;

use super::TuneRequest;
use super::subject::{Motor, Subject};
use crate::bench::{Record, Sample, Take, WAKING_S, letter};
use crate::stiffen::{settling_s, slowed};
use crate::{Bench, Error};

/// The host looks at the axis this often.
const GLANCE_S: f64 = 0.003;
/// It has moved by itself if it is this far off, in each of units, counts and the encoder's noise.
const DRIFT: [f64; 3] = [0.002, 5.0, 8.0];
/// While it is being caught, the card trips no nearer than this.
const NEAREST_TRIP: f64 = 0.1;
/// An output that swings to and fro this often, by this share of its limit, is oscillating.
const SWINGS: usize = 6;
const SWING_SHARE: f64 = 0.5;
const WEAKENING: f64 = 0.3;
const MOST_WEAKENINGS: usize = 5;
/// Once the integral has the weight, a loop of this share of the bandwidth lets a nudge show.
const RELAXING: f64 = 0.4;
const RACK_SHARE: f64 = 0.3;

impl<B: Bus> Bench<'_, B> {
    /// Raises the rate by a whole factor, so that the loop of `axis` runs at `wanted_hz`, or as near
    /// to that as the card and its interfaces go. Another rate would switch a galvo off.
    pub(super) async fn speed_up(&mut self, axis: usize, wanted_hz: f64) {
        let mut setup = self.card.setup().clone();
        let (rate_hz, mut factor) = (setup.rate_hz, (wanted_hz / setup.loop_hz(axis)).ceil());
        while factor > 1.0 && setup.galvo.is_none() {
            setup.rate_hz = rate_hz * factor;
            match self.configure(&setup).await {
                Ok(()) => return,
                Err(_) => factor = (factor / 2.0).floor(),
            }
        }
    }

    /// Switches on, and leaves each motor at rest under a loop that it can be nudged in.
    pub(super) async fn grip(
        &mut self,
        subject: &mut Subject,
        request: &TuneRequest,
    ) -> Result<(), Error> {
        let rate_hz = self.card.setup().rate_hz;
        // Arming waits for a brake to open, and nobody watches meanwhile.
        let has_weight =
            |motor: &Motor| motor.axis.brake.is_some() || motor.axis.holding_force != 0.0;
        let is_racked_easily = !self.allow_skew(subject).await?;
        let starts_firm =
            request.from_gains || is_racked_easily || subject.motors.iter().any(has_weight);
        let mut firm = subject.each(|motor| match request.effort {
            Some(_) => motor.limited(motor.old),
            None => motor.old,
        });
        let first = if starts_firm {
            firm.clone()
        } else {
            subject.each(Motor::soft)
        };
        self.set_gains(subject, rate_hz, &first).await?;
        self.card.arm_only(self.drives).await?;

        let mut seen = Vec::new();
        let mut is_firm = starts_firm;
        while !is_firm && duration_s(&seen) < WAKING_S / self.tempo {
            self.glance(subject, &mut seen).await?;
            is_firm = subject.motors.iter().zip(&seen).any(has_drifted);
        }
        if is_firm {
            seen = self.catch(subject, &mut firm, &seen).await?;
        }
        for (motor, record) in subject.motors.iter_mut().zip(&seen) {
            let still = &record.measured().samples[record.samples.len() * 2 / 3..];
            motor.noise = noise([still]);
            motor.friction.load =
                still.iter().map(|it| it.effort).sum::<f64>() / still.len() as f64;
            if request.effort.is_none() {
                let spare = motor.old.output_limit - motor.effort;
                motor.effort += spare * motor.friction.load.abs();
            }
        }
        if is_firm {
            let share = if request.from_gains { 1.0 } else { RELAXING };
            let relaxed = |(motor, gains): (&Motor, _)| motor.limited(slowed(gains, share));
            let relaxed = Vec::from_iter(subject.motors.iter().zip(firm).map(relaxed));
            self.set_gains(subject, rate_hz, &relaxed).await?;
        }
        Ok(())
    }

    /// Under soft loops a gantry's motors stray further apart than in a run. Unless the file limits
    /// that, they may use some of the rack that homing does. This says whether there is such room.
    async fn allow_skew(&mut self, subject: &Subject) -> Result<bool, Error> {
        let Some(twin) = &subject.motors[0].axis.twin else {
            return Ok(true);
        };
        if twin.max_skew.is_none() {
            let room = subject.stroke.trip.min(RACK_SHARE * twin.max_rack);
            let widen = |axis: &mut AxisSetup| {
                (axis.twin.iter_mut()).for_each(|twin| twin.max_skew = twin.max_skew.max(room));
            };
            self.change(twin.channel, widen).await?;
        }
        Ok(twin.max_skew.is_none())
    }

    /// Holds the axis with `gains` until their integral has its weight, and gives what was seen.
    async fn catch(
        &mut self,
        subject: &Subject,
        gains: &mut [Regulator],
        fall: &[Record],
    ) -> Result<Vec<Record>, Error> {
        let errors = fall
            .iter()
            .flat_map(|record| record.samples.iter().map(Sample::error));
        let fallen = errors.fold(0.0, |most, error| error.abs().max(most));
        for _ in 0..MOST_WEAKENINGS {
            let mut setup = self.card.setup().clone();
            for (motor, gains) in subject.motors.iter().zip(&*gains) {
                // Beyond where the output is full, a drive that is wired backwards only gains speed.
                let full = 2.0 * gains.output_limit / gains.kp;
                let trip = (full + 8.0 * fallen).max(NEAREST_TRIP);
                for axis in setup.axes[motor.channel].iter_mut() {
                    axis.regulator = *gains;
                    axis.max_following_error = trip.min(subject.stroke.trip);
                }
            }
            self.configure(&setup).await?;
            let enough_s = gains
                .iter()
                .map(settling_s)
                .fold(WAKING_S / self.tempo, f64::max);
            let (mut seen, mut is_calm) = (Vec::new(), true);
            while is_calm && duration_s(&seen) < enough_s {
                self.glance(subject, &mut seen).await?;
                for (gains, record) in gains.iter_mut().zip(&seen) {
                    if swings(record, SWING_SHARE * gains.output_limit) >= SWINGS {
                        for gain in [&mut gains.kp, &mut gains.ki, &mut gains.kd] {
                            *gain *= WEAKENING;
                        }
                        is_calm = false;
                    }
                }
            }
            if is_calm {
                return Ok(seen);
            }
        }
        let cause = format!(
            "{} oscillates however softly it is held",
            letter(subject.number)
        );
        let cure = "check the encoder, and give the axis gains that hold it";
        Err(Error::out_of_control(cause, cure))
    }

    /// Adds a moment at rest to each motor's record.
    async fn glance(&mut self, subject: &Subject, seen: &mut Vec<Record>) -> Result<(), Error> {
        let rest = Segment::rest(self.card.position().await?, GLANCE_S, 0);
        let take = Take::new("Switching on", vec![rest]);
        let records = self.record_motors(subject.number, take).await?;
        if seen.is_empty() {
            *seen = records;
        } else {
            (seen.iter_mut().zip(records)).for_each(|(all, new)| all.samples.extend(new.samples));
        }
        Ok(())
    }
}

fn duration_s(seen: &[Record]) -> f64 {
    (seen.first()).map_or(0.0, |record| record.sample_s * record.samples.len() as f64)
}

fn has_drifted((motor, record): (&Motor, &Record)) -> bool {
    let [units, counts, noises] = DRIFT;
    let noise = noise([&record.measured().samples[..]]);
    let far = (counts / motor.axis.counts_per_unit).max(units.max(noises * noise));
    (record.samples.last()).is_some_and(|last| last.error().abs() > far)
}

/// How often the output turns round after going by `size`.
fn swings(record: &Record, size: f64) -> usize {
    let mut efforts = record.samples.iter().map(|sample| sample.effort);
    let (mut furthest, mut way, mut count) = (efforts.next().unwrap_or(0.0), 1.0, 0);
    for effort in efforts {
        if way * (effort - furthest) > 0.0 {
            furthest = effort;
        } else if way * (furthest - effort) > size {
            (furthest, way, count) = (effort, -way, count + 1);
        }
    }
    count
}
