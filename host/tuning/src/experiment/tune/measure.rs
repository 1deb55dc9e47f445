//! From a rough drive to a measured one: plain moves, and then as many bands as the loop needs.

use truefeed_control::design::{self, BAND_SHARE, Brief, Design, rounded};
use truefeed_control::identify::spectrum::{Reading, Spectrum};
use truefeed_control::identify::{self, fit, rigid};
use truefeed_control::linear::{Mode, Plant};
use truefeed_driver::{Bus, Regulator};
use truefeed_machine::{Axis, Drive};

use super::subject::{Motor, Subject};
use super::{CRUISE_S, MEASURING_HZ, RAMP_S};
use crate::bench::{Sample, Take, letter};
use crate::experiment::sweep::Plan;
use crate::linear::regulator;
use crate::motion::Pace;
use crate::{Bench, Error, Sweep};

/// The loop that measures is softened if it oscillates, down to this share of a mill's.
const LEAST_FIRMNESS: f64 = 0.25;
const STIFFENING_S: f64 = 0.05;
/// The first move is this share of the error that trips. It counts if it finds the axis this many
/// times heavier than the nudges did.
const HEFT_SHARE: f64 = 0.6;
const HEAVIER: f64 = 1.3;
const MOST_HEFTS: usize = 4;
/// An error of this share of that move counts as this many times heavier.
const STRAYING_SHARE: f64 = 0.25;
const STRAYING_FACTOR: f64 = 2.5;
/// The fewest and the most in a pass.
const PERIODS: [usize; 2] = [2, 4];
/// The top of a band is this many times that of the one below, and between these.
const BAND_RATIO: f64 = 8.0;
const TOPS_HZ: [f64; 2] = [MEASURING_HZ / 2.0, 250_000.0];
/// A lower one takes seconds, so only a resonance near the bottom of those calls for it.
const LOWEST_TOP_HZ: f64 = 500.0;
/// A lower band is measured if the crossover or a resonance is within this many lines of the
/// bottom, or if the inertia differs by this share from that in plain moves.
const FEWEST_LINES: f64 = 12.0;
const INERTIA_MISMATCH: f64 = 0.1;
/// A higher one is measured if the crossover is above this share of what the band allows.
const PRESSING: f64 = 0.7;

/// All that was measured of one motor.
#[derive(Clone, Debug)]
pub struct Measurement {
    pub plant: Plant,
    pub has_converged: bool,
    pub friction: rigid::Friction,
    pub spectrum: Spectrum,
    twisting: Option<Spectrum>,
    pub measured_at_hz: f64,
    grain: f64,
}

impl Measurement {
    /// The best feedback for a loop at `loop_hz`.
    pub fn design(&self, loop_hz: f64) -> Option<Design> {
        let twisting: Vec<Reading> = self
            .twisting
            .iter()
            .flat_map(Spectrum::clear_bands)
            .collect();
        design::feedback(&Brief {
            plant: &self.plant,
            readings: &self.spectrum.narrow_bands(),
            twisting: &twisting,
            measured_at_hz: self.measured_at_hz,
            rate_hz: loop_hz,
            grain: self.grain,
        })
    }

    /// `feedback`, with the feed-forward that suits the drive on a card at `rate_hz`.
    pub fn with_feed_forward(&self, feedback: Regulator, axis: &Axis, rate_hz: f64) -> Regulator {
        let mut measured = axis.clone();
        measured.drive = self.drive(axis);
        let forward = measured.derived_regulator(rate_hz);
        Regulator {
            kv: rounded(forward.kv),
            ka: rounded(forward.ka),
            kj: rounded(forward.kj),
            kf: rounded(forward.kf),
            output_limit: axis.regulator(rate_hz).output_limit,
            ..feedback
        }
    }

    /// The whole regulator of a design.
    pub fn regulator(&self, design: &Design, axis: &Axis, rate_hz: f64) -> Regulator {
        self.with_feed_forward(regulator(design.gains), axis, rate_hz)
    }

    /// In a machine file's terms.
    pub fn drive(&self, axis: &Axis) -> Drive {
        let (plant, mut drive) = (&self.plant, axis.drive);
        drive.peak_acceleration = rounded(plant.peak_acceleration);
        drive.viscous_friction = rounded(self.friction.viscous);
        drive.coulomb_friction = rounded(self.friction.coulomb);
        drive.current_lag_s = rounded(plant.dead_time_s + plant.lag_s);
        drive.load_share = 0.0;
        if let Some(mode) = plant.modes.iter().find(|mode| mode.residue > 0.0) {
            drive.resonance_hz = rounded(mode.hz);
            drive.resonance_damping = rounded(mode.damping);
            drive.load_share = rounded(mode.residue / (1.0 + mode.residue)).min(0.95);
        }
        drive
    }

    fn new(motor: &Motor, spectrum: Spectrum, twisting: Option<Spectrum>, rate_hz: f64) -> Self {
        let guess = Plant {
            peak_acceleration: motor.peak_acceleration,
            drag: motor.friction.viscous * motor.peak_acceleration,
            dead_time_s: 0.0,
            lag_s: 0.0,
            modes: Vec::new(),
        };
        let (plant, outcome) = fit::plant(&spectrum.narrow_bands(), rate_hz, &guess);
        Self {
            plant,
            has_converged: outcome.is_ok(),
            friction: motor.friction,
            spectrum,
            twisting,
            measured_at_hz: rate_hz,
            grain: motor.grain(),
        }
    }

    /// The top of a lower band than that up to `top_hz`, if the loop needs one.
    fn lower_band(&self, motor: &Motor, crossover_hz: f64, top_hz: f64) -> Option<f64> {
        let near_hz = FEWEST_LINES * top_hz / 1000.0;
        let is_low = |mode: &Mode| mode.hz / (1.0 + mode.residue.max(0.0)).sqrt() < near_hz;
        let mismatch = self.plant.peak_acceleration / motor.peak_acceleration - 1.0;
        let lowest_hz = match self.plant.modes.iter().any(is_low) {
            true => LOWEST_TOP_HZ,
            false if crossover_hz < near_hz || mismatch.abs() > INERTIA_MISMATCH => TOPS_HZ[0],
            false => return None,
        };
        let next_hz = if top_hz > 1.5 * TOPS_HZ[0] {
            TOPS_HZ[0]
        } else {
            lowest_hz
        };
        (top_hz > 1.5 * next_hz).then_some(next_hz.max(top_hz / BAND_RATIO))
    }
}

impl<B: Bus> Bench<'_, B> {
    async fn hold(&mut self, subject: &Subject, firmness: f64) -> Result<(), Error> {
        let loop_hz = self.loop_hz(subject.number);
        let gains = subject.each(|motor| motor.holding(firmness, loop_hz));
        (self.set_gains(subject, self.card.setup().rate_hz, &gains)).await
    }

    /// Closes a loop on the rough figures, and finds better ones from a move each way.
    pub(super) async fn weigh(&mut self, subject: &mut Subject) -> Result<(), Error> {
        // An axis that has drifted would be snatched back by the whole stiffness at once.
        for share in [0.25, 0.5] {
            let firmness = share * subject.firmness;
            let firmer = subject.motors[0].holding(firmness, self.loop_hz(subject.number));
            if firmer.kp > self.axis(subject.number)?.regulator.kp {
                self.hold(subject, firmness).await?;
                self.rest("Stiffening", STIFFENING_S / self.tempo).await?;
            }
        }
        let records = loop {
            let moves = async {
                self.hold(subject, subject.firmness).await?;
                for _ in 0..MOST_HEFTS {
                    if !self.heft(subject).await? {
                        break;
                    }
                }
                self.shuttle(subject).await
            };
            match moves.await {
                Err(Error::Unsafe(_)) if subject.firmness > LEAST_FIRMNESS => {}
                records => break records?,
            }
            subject.firmness /= 2.0;
            self.tempo = subject.firmness.max(1.0);
        };
        self.card.release().await?;
        for (motor, records) in subject.motors.iter_mut().zip(records) {
            let is_a_mass =
                |fit: &rigid::Fit| (0.05..20.0).contains(&(fit.inertia * motor.peak_acceleration));
            let fit = rigid::fit(&records).filter(is_a_mass).ok_or_else(|| {
                let cause = format!("{} does not move as a mass does", letter(subject.number));
                let cure = "put its drive in torque mode, and look for backlash or a tight spot";
                Error::failed(cause, cure)
            })?;
            (motor.peak_acceleration, motor.friction) = (fit.inertia.recip(), fit.friction);
            let speeds = fit.points.iter().map(|point| point.velocity.abs());
            motor.weighed_at = speeds.fold(0.0, f64::max);
        }
        self.hold(subject, subject.firmness).await?;
        self.arm().await
    }

    /// A nudge is too brief to feel a load on a soft belt. This move does, and is too short to trip
    /// however badly it is followed. It says whether it found the axis heavier.
    async fn heft(&mut self, subject: &mut Subject) -> Result<bool, Error> {
        let (axis, stroke, ramp_s) = (subject.number, subject.stroke, RAMP_S / self.tempo);
        let (from, most) = (self.card.position().await?[axis], subject.pace());
        let distance = (HEFT_SHARE * stroke.trip).min(most.acceleration * ramp_s.powi(2));
        let pace = Pace {
            speed: most.speed,
            acceleration: distance / ramp_s.powi(2),
        };
        let to = from + distance.copysign(stroke.far_end() - from);
        let take = Take::new("Weighing", self.line(axis, to, pace).await?).then_rest(ramp_s);
        let records = self.record_motors(axis, take).await?;
        let (mut is_heavier, firmness, loop_hz) = (false, subject.firmness, self.loop_hz(axis));
        for (motor, record) in subject.motors.iter_mut().zip(records) {
            let fit =
                rigid::fit(&[record.measured()]).filter(|fit| fit.doubts[0] < 2.0 * fit.inertia);
            let mut factor = fit.map_or(0.0, |fit| fit.inertia * motor.peak_acceleration);
            // A loop that follows this badly is too soft, whatever such a move lets the fit find.
            let strays = |it: &Sample| it.error().abs() > STRAYING_SHARE * distance;
            if record.samples.iter().any(strays) {
                factor = factor.max(STRAYING_FACTOR);
            }
            let kp = |motor: &Motor| motor.holding(firmness, loop_hz).kp;
            let (was, softer) = (motor.peak_acceleration, kp(motor));
            motor.peak_acceleration = was / factor.max(1.0);
            // A coarse encoder may allow no stiffer loop.
            match kp(motor) > HEAVIER * softer {
                true => is_heavier = true,
                false => motor.peak_acceleration = was,
            }
        }
        self.hold(subject, subject.firmness).await?;
        Ok(is_heavier)
    }

    /// Each motor's records of a move to one end, and then of one each way.
    async fn shuttle(&mut self, subject: &Subject) -> Result<Vec<Vec<identify::Record>>, Error> {
        let [ramp_s, cruise_s] = [RAMP_S, CRUISE_S].map(|seconds| seconds / self.tempo);
        let (axis, mut pace) = (subject.number, subject.pace());
        pace.speed = pace.speed.min(3.0 * ramp_s * pace.acceleration);
        let mut pass = (subject.stroke).pass(&self.axis(axis)?, pace, cruise_s + ramp_s);
        pass.pace.acceleration = pace.acceleration.min(pass.pace.speed / ramp_s);
        // It starts the way that it was nudged, for which the friction is known.
        if subject.stroke.far_end() < subject.stroke.home {
            pass.ends.reverse();
        }
        let mut records = subject.each(|_| Vec::new());
        for end in [1, 0, 1] {
            let take = Take::new(
                "Weighing",
                self.line(axis, pass.ends[end], pass.pace).await?,
            );
            let taken = self.record_motors(axis, take).await?;
            (records.iter_mut().zip(taken)).for_each(|(all, new)| all.push(new.measured()));
        }
        Ok(records)
    }

    /// Measures a band that suits the axis's tempo, and then lower or higher ones while the design
    /// for a loop at `loop_hz` presses on an end of what is known.
    pub(super) async fn measure(
        &mut self,
        subject: &mut Subject,
        passes: usize,
        loop_hz: f64,
    ) -> Result<Vec<(Measurement, Option<Design>)>, Error> {
        let (axis, measuring_hz) = (subject.number, self.loop_hz(subject.number));
        let highest_hz = TOPS_HZ[1].min(measuring_hz / 2.0);
        let mut top_hz = highest_hz.min(TOPS_HZ[0] * self.tempo.powi(2));
        let (mut tops_hz, mut found) = ([top_hz; 2], Vec::<(Measurement, _)>::new());
        let mut amplitude = subject.amplitude();
        loop {
            let plan = Plan {
                sweep: Sweep {
                    amplitude,
                    highest_hz: top_hz,
                    passes,
                },
                periods: PERIODS,
                motors: subject.each(|motor| motor.channel),
            };
            let swept = match self
                .sweep(axis, &subject.stroke, subject.pace(), &plan)
                .await
            {
                // A low band is slow, and the axis may stick in it. What is known will then do.
                Err(Error::Failed(_)) if !found.is_empty() => return Ok(found),
                swept => swept?,
            };

            if found.is_empty() {
                let motors = subject.motors.iter_mut().zip(swept.outputs);
                motors.for_each(|(motor, outputs)| motor.slid(swept.speed, outputs));
            }

            // Fitting and designing take a moment, in which the card must not miss its host.
            self.card.release().await?;
            let mut earlier = std::mem::take(&mut found).into_iter();
            let (mut twisting, mut lower, mut higher) = (swept.twisting.into_iter(), None, false);
            for (motor, mut spectrum) in subject.motors.iter().zip(swept.spectra) {
                let mut twisting = twisting.next();
                if let Some((earlier, _)) = earlier.next() {
                    spectrum = spectrum.joined(earlier.spectrum);
                    twisting = twisting.zip(earlier.twisting).map(|(a, b)| a.joined(b));
                }
                let measurement = Measurement::new(motor, spectrum, twisting, measuring_hz);
                let design = measurement.design(loop_hz);
                let margins = design.and_then(|it| measurement.plant.margins(&it.gains, loop_hz));
                let crossover_hz = margins.and_then(|it| it.crossover_hz).unwrap_or(0.0);
                lower = lower.or(measurement.lower_band(motor, crossover_hz, tops_hz[0]));
                higher |= crossover_hz > PRESSING * BAND_SHARE * measurement.spectrum.band_hz()[1];
                found.push((measurement, design));
            }
            self.arm().await?;
            if let Some(lower_hz) = lower {
                // Longer levels sway the speed more, and longer passes leave less of it.
                amplitude = swept.amplitude * lower_hz / tops_hz[0];
                (top_hz, tops_hz[0]) = (lower_hz, lower_hz);
            } else if higher && tops_hz[1] < highest_hz {
                top_hz = highest_hz.min(tops_hz[1] * BAND_RATIO);
                (amplitude, tops_hz[1]) = (subject.amplitude(), top_hz);
            } else {
                return Ok(found);
            }
        }
    }
}
