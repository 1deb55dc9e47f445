//! From an unknown drive to a tuned loop: nudges, plain moves, a frequency response and a trial.

mod subject;

use truefeed_driver::{Bus, Cause, Regulator, Setup};
use truefeed_machine::{Axis, Drive, Machine};

use super::nudge::Rough;
use crate::bench::{Record, Take, letter};
use crate::design::{self, Brief, rounded};
use crate::identify::{fit, rigid};
use crate::{Bench, Bounds, Error, Friction, Margins, Plant, Reading, Sweep};
use subject::Subject;

/// A slower loop is sped up while it measures, so that no resonance below half of this is aliased.
const MEASURING_HZ: f64 = 4000.0;
/// The loop that measures is softened this many times if it oscillates.
const RETRIES: usize = 2;
const STIFFENING_S: f64 = 0.05;
/// Ramps last this long at least, so that inertia shows in them.
const RAMP_S: f64 = 0.12;
const CRUISE_S: f64 = 0.2;
const USUAL_LAG_S: f64 = 2e-4;
const TRIAL_REST_S: f64 = 0.15;

/// What [`Bench::tune`] may do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TuneOptions {
    /// Where the axis may go.
    pub bounds: Bounds,
    /// The most output that it may use.
    pub effort: f64,
    /// Hold the axis with the gains in force while it is nudged, and not with a very soft loop.
    pub from_gains: bool,
    /// How many passes the frequency response is averaged over, from 2.
    pub passes: usize,
}

/// What was found, and what is proposed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuning {
    /// The drive's response while it slides.
    pub plant: Plant,
    /// Its friction.
    pub friction: Friction,
    /// The same two, as a machine file describes a drive.
    pub drive: Drive,
    /// The plant as it was measured, where that was clear of the noise.
    pub readings: Vec<Reading>,
    /// The tick rate of that measurement.
    pub measured_at_hz: f64,
    /// The gains that were in force.
    pub before: Assessment,
    /// The gains that are proposed.
    pub after: Assessment,
}

/// How a set of gains does on the measured drive.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assessment {
    /// The gains.
    pub regulator: Regulator,
    /// `None` if the loop is unstable.
    pub margins: Option<Margins>,
    /// `None` if the gains were not safe to try.
    pub trial: Option<Trial>,
}

/// The following error in a move out and back.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// Time and error.
    pub errors: Vec<[f64; 2]>,
    /// Its largest size.
    pub peak_error: f64,
    /// Its root mean square.
    pub rms_error: f64,
}

impl<B: Bus> Bench<'_, B> {
    /// Identifies the drive of axis `number` and designs its loop. It uses the limits of `machine`,
    /// and nothing that it says of the drive. If it succeeds, the card keeps the new gains.
    pub async fn tune(
        &mut self,
        machine: &Machine,
        number: usize,
        options: &TuneOptions,
    ) -> Result<Tuning, Error> {
        let limit = self.servo(number)?.regulator.output_limit;
        let axis = machine.axes[number].as_ref().ok_or_else(|| {
            Error::refused("the card is set up for another machine", "configure it")
        })?;
        let original = self.card.setup().clone();
        let stroke = self.stroke(number, options.bounds).await?;
        let subject = Subject::new(number, axis, stroke, options.effort.min(limit));
        let tuning = (self.tune_within(subject, axis, &original, options)).await;
        self.finish(tuning).await
    }

    async fn tune_within(
        &mut self,
        mut subject: Subject,
        axis: &Axis,
        original: &Setup,
        options: &TuneOptions,
    ) -> Result<Tuning, Error> {
        let (number, rate_hz) = (subject.axis, self.card.rate_hz());
        let old = self.axis(number)?.regulator;
        let first = Regulator {
            output_limit: subject.effort,
            ..if options.from_gains {
                old
            } else {
                subject.soft(axis)
            }
        };
        let faster = original.rate_hz * (MEASURING_HZ / original.rate_hz).ceil();
        let rough = async {
            self.restart(&subject, faster, first).await?;
            self.nudge(number, &subject.stroke, first).await
        };
        let rough = rough.await.map_err(|error| explained(error, number))?;
        let moves = self.weigh(&mut subject, axis, rough).await?;
        let (plant, bands, readings) = self
            .measure(&mut subject, axis, &moves, options.passes)
            .await?;
        let measured_at_hz = self.card.rate_hz();
        (self.go(number, subject.stroke.home, subject.pace(axis))).await?;

        // Designing takes a moment, in which the card must not miss its host.
        self.card.release().await?;
        let feedback = design::feedback(&Brief {
            plant: &plant,
            readings: &bands,
            measured_at_hz,
            rate_hz,
            counts_per_unit: axis.counts_per_unit,
        });
        let feedback = feedback.ok_or_else(|| {
            let cause = format!("no gains give {} sound margins", letter(number));
            Error::failed(
                cause,
                "look for backlash or a loose coupling, or raise `rate_hz`",
            )
        })?;
        let mut measured = axis.clone();
        describe(&mut measured.drive, &plant, &subject.friction);
        let forward = measured.derived_regulator(rate_hz);
        let new = Regulator {
            kv: rounded(forward.kv),
            ka: rounded(forward.ka),
            kj: rounded(forward.kj),
            kf: rounded(forward.kf),
            output_limit: old.output_limit,
            ..feedback
        };

        let [mut before, mut after] = [old, new].map(|regulator| Assessment {
            regulator,
            margins: plant.margins(&regulator, rate_hz),
            trial: None,
        });
        (self.restart(&subject, original.rate_hz, subject.limited(new))).await?;
        if subject.may_try(&before, axis) {
            before.trial = Some(self.trial(&subject, axis, old).await?);
        }
        after.trial = Some(self.trial(&subject, axis, new).await?);
        let mut tuned = original.clone();
        (tuned.axes[number].iter_mut()).for_each(|setup| setup.regulator = new);
        self.original = Some(tuned);
        Ok(Tuning {
            plant,
            friction: subject.friction,
            drive: measured.drive,
            readings,
            measured_at_hz,
            before,
            after,
        })
    }

    /// Sets the rate and the gains, and switches the drives on.
    async fn restart(
        &mut self,
        subject: &Subject,
        rate_hz: f64,
        regulator: Regulator,
    ) -> Result<(), Error> {
        let mut setup = self.card.setup().clone();
        setup.rate_hz = rate_hz;
        if let Some(axis) = &mut setup.axes[subject.axis] {
            axis.regulator = regulator;
            axis.max_following_error = subject.stroke.trip;
        }
        self.configure(&setup).await?;
        self.arm().await
    }

    async fn hold(&mut self, subject: &Subject, axis: &Axis) -> Result<(), Error> {
        let holding = subject.holding(axis, self.card.rate_hz());
        (self.change(subject.axis, |setup| setup.regulator = holding)).await
    }

    /// Closes a loop on the rough figures, and finds better ones from a move each way.
    async fn weigh(
        &mut self,
        subject: &mut Subject,
        axis: &Axis,
        rough: Rough,
    ) -> Result<Vec<Record>, Error> {
        subject.peak_acceleration = rough.peak_acceleration;
        subject.friction.coulomb = rough.breakaway;
        // An axis that has sagged would be snatched back by the whole stiffness at once.
        for firmness in [0.25, 0.5] {
            let firmer = Subject {
                firmness,
                ..*subject
            };
            if firmer.holding(axis, self.card.rate_hz()).kp > self.axis(subject.axis)?.regulator.kp
            {
                self.hold(&firmer, axis).await?;
                self.rest("Stiffening", STIFFENING_S).await?;
            }
        }
        let mut retries = 0;
        let records = loop {
            self.hold(subject, axis).await?;
            match self.shuttle(subject, axis).await {
                Err(Error::Unsafe(_)) if retries < RETRIES => retries += 1,
                records => break records?,
            }
            subject.firmness /= 2.0;
        };
        let (inertia, friction) = rigid::fit(&records, USUAL_LAG_S);
        if !(0.05..20.0).contains(&(inertia * rough.peak_acceleration)) {
            let cause = format!("{} does not move as a mass does", letter(subject.axis));
            let cure = "put its drive in torque mode, and look for backlash or a tight spot";
            return Err(Error::failed(cause, cure));
        }
        (subject.peak_acceleration, subject.friction) = (inertia.recip(), friction);
        self.hold(subject, axis).await?;
        Ok(records)
    }

    async fn shuttle(&mut self, subject: &Subject, axis: &Axis) -> Result<Vec<Record>, Error> {
        let mut pace = subject.pace(axis);
        pace.speed = pace.speed.min(3.0 * RAMP_S * pace.acceleration);
        let setup = self.axis(subject.axis)?;
        let mut pass = subject.stroke.pass(&setup, pace, CRUISE_S + RAMP_S);
        pass.pace.acceleration = pace.acceleration.min(pass.pace.speed / RAMP_S);
        // It starts the way that it was nudged, for which the friction is known.
        if subject.stroke.far_end() < subject.stroke.home {
            pass.ends.reverse();
        }
        let mut records = Vec::new();
        for end in [1, 0, 1] {
            records.push(self.go(subject.axis, pass.ends[end], pass.pace).await?);
        }
        Ok(records)
    }

    /// Fits the plant to a frequency response. It gives the readings as fitted and as shown.
    async fn measure(
        &mut self,
        subject: &mut Subject,
        axis: &Axis,
        moves: &[Record],
        passes: usize,
    ) -> Result<(Plant, Vec<Reading>, Vec<Reading>), Error> {
        let pace = subject.pace(axis);
        let sweep = Sweep {
            amplitude: subject.amplitude(axis),
            highest_hz: MEASURING_HZ / 2.0,
            passes,
        };
        let swept = (self.sweep(subject.axis, &subject.stroke, pace, &sweep)).await?;

        self.card.release().await?;
        let bands = swept.spectrum.narrow_bands();
        let guess = Plant {
            peak_acceleration: subject.peak_acceleration,
            drag: subject.friction.viscous * subject.peak_acceleration,
            dead_time_s: 0.0,
            lag_s: USUAL_LAG_S,
            modes: Vec::new(),
        };
        let plant = fit::plant(&bands, self.card.rate_hz(), &guess)?;
        let delay_s = plant.dead_time_s + plant.lag_s;
        subject.friction = rigid::fit(moves.iter().chain(&swept.records), delay_s).1;
        subject.peak_acceleration = plant.peak_acceleration;
        self.arm().await?;
        Ok((plant, bands, swept.spectrum.clear_bands()))
    }

    async fn trial(
        &mut self,
        subject: &Subject,
        axis: &Axis,
        regulator: Regulator,
    ) -> Result<Trial, Error> {
        let Subject { stroke, .. } = subject;
        let regulator = subject.limited(regulator);
        (self.change(subject.axis, |setup| setup.regulator = regulator)).await?;
        let pace = subject.pace(axis);
        let reach = pace.speed * (CRUISE_S + RAMP_S);
        let far = stroke.home + (stroke.far_end() - stroke.home).clamp(-reach, reach);
        let mut errors = Vec::new();
        for end in [far, stroke.home] {
            let take = Take::new("Trying", self.line(subject.axis, end, pace).await?);
            let record = (self.record(subject.axis, take.then_rest(TRIAL_REST_S))).await?;
            for sample in &record.samples {
                errors.push([errors.len() as f64 * record.sample_s, sample.error()]);
            }
        }
        let sizes = || errors.iter().map(|[_, error]| error.abs());
        Ok(Trial {
            peak_error: sizes().fold(0.0, f64::max),
            rms_error: (sizes().map(|size| size * size).sum::<f64>() / errors.len() as f64).sqrt(),
            errors,
        })
    }
}

/// An axis that trips while it is only being nudged has most likely fallen.
fn explained(error: Error, axis: usize) -> Error {
    match error {
        Error::Card(truefeed_driver::Error::Fault(fault))
            if fault.cause == Cause::FollowingError && fault.axis == Some(axis) =>
        {
            let cure = "if it falls under its weight, give it gains that hold it, reset the card \
                        and add --from-gains; if not, check `invert_output`";
            Error::out_of_control(fault.to_string(), cure)
        }
        other => other,
    }
}

/// Puts what was measured into a machine file's terms.
fn describe(drive: &mut Drive, plant: &Plant, friction: &Friction) {
    drive.peak_acceleration = rounded(plant.peak_acceleration);
    drive.viscous_friction = rounded(friction.viscous);
    drive.coulomb_friction = rounded(friction.coulomb);
    drive.current_lag_s = rounded(plant.dead_time_s + plant.lag_s);
    drive.load_share = 0.0;
    if let Some(mode) = plant.modes.iter().find(|mode| mode.residue > 0.0) {
        drive.resonance_hz = rounded(mode.hz);
        drive.resonance_damping = rounded(mode.damping);
        drive.load_share = rounded(mode.residue / (1.0 + mode.residue)).min(0.95);
    }
}
