//! Old and new gains on the same rapid, and the choice between them.

use truefeed_control::design::Design;
use truefeed_control::linear::Mode;
use truefeed_driver::{Bus, Regulator};

use super::measure::Measurement;
use super::subject::{Motor, Subject};
use super::{Assessment, CRUISE_S, Trial, Verdict};
use crate::bench::Take;
use crate::linear::{Controller, Mirror};
use crate::motion::Pace;
use crate::stiffen::settling_s;
use crate::{Bench, Error};

const REST_S: f64 = 0.15;
/// The slow move before a trial is this share of the rapid.
const WARMING_SHARE: f64 = 0.05;
/// The share of the output that the rapid may need, so that feedback has the rest.
const RAPID_SHARE: f64 = 0.9;
/// The card's records may not hold a faster move that is braking hard.
const MOST_COUNTS_A_TICK: f64 = 130_000.0;
/// Gains are tried only if they magnify no disturbance by more than this.
const RISKIEST_SENSITIVITY_DB: f64 = 12.0;
/// Breaking loose may take this share more than sliding does.
const STICKING_SHARE: f64 = 0.5;
/// Gains with a lower peak error are still worse if the rms error is this many times higher.
const RMS_ALLOWANCE: f64 = 1.1;

/// Picks a motor's gains, if there are any of that kind.
type Choice<'a> = &'a dyn Fn(&Motor, &Measurement, Option<Design>) -> Option<Regulator>;

/// The move that gains are tried on.
#[derive(Clone, Copy, Debug)]
pub struct Rapid {
    pub distance: f64,
    pub pace: Pace,
    /// Whether that is the axis's limits, as for a G0.
    pub is_full: bool,
    /// After each way.
    pub rest_s: f64,
}

/// Each has an assessment for every motor.
pub struct Comparison {
    pub rapid: Rapid,
    pub verdict: Verdict,
    pub before: Vec<Assessment>,
    pub after: Vec<Assessment>,
    /// The designed gains, where they are not those of `after`.
    pub passed_over: Vec<Assessment>,
}

impl<B: Bus> Bench<'_, B> {
    /// Tries the gains at the card's own `rate_hz`. `effort` lowers the limit of the output.
    pub(super) async fn compare(
        &mut self,
        subject: &Subject,
        found: &[(Measurement, Option<Design>)],
        [rate_hz, loop_hz]: [f64; 2],
        effort: f64,
    ) -> Result<Comparison, Error> {
        let assessed = |gains: Choice| {
            let assessed = |(motor, (measured, design)): (&Motor, &(Measurement, _))| {
                let regulator = gains(motor, measured, *design)?;
                Some(Assessment {
                    regulator,
                    margins: measured.plant.mirrored().margins(&regulator, loop_hz),
                    trial: None,
                })
            };
            Option::<Vec<_>>::from_iter(subject.motors.iter().zip(found).map(assessed))
        };
        let mut before = assessed(&|motor, _, _| Some(motor.old)).unwrap_or_default();
        let designed = assessed(&|motor, measured, design| {
            Some(measured.regulator(&design?, &motor.axis, rate_hz))
        });
        let blend = assessed(&|motor, measured, _| {
            Some(measured.with_feed_forward(motor.old, &motor.axis, rate_hz))
        });

        let rapid = rapid(subject, found, effort, [self.tempo, rate_hz]);
        let is_safe = |gains: &[Assessment]| {
            let may_try =
                |(motor, gains)| may_try(motor, gains, subject, rapid.pace, effort, loop_hz);
            subject.motors.iter().zip(gains).all(may_try)
        };
        if is_safe(&before) {
            self.trial(subject, &rapid, &mut before, rate_hz, effort)
                .await?;
        }
        let designed = designed.filter(|designed| is_safe(designed));
        let mut comparison = Comparison {
            rapid,
            verdict: if designed.is_some() {
                Verdict::Kept
            } else {
                Verdict::NoLoop
            },
            after: before.clone(),
            before,
            passed_over: Vec::new(),
        };
        let blend = blend.filter(|blend| is_safe(blend));
        for (verdict, gains) in [(Verdict::Replaced, designed), (Verdict::FeedForward, blend)] {
            let Some(mut gains) = gains else { continue };
            self.trial(subject, &rapid, &mut gains, rate_hz, effort)
                .await?;
            let [[old_peak, old_rms], [peak, rms]] =
                [&comparison.before, &gains].map(|it| errors(it));
            if peak <= old_peak && rms <= RMS_ALLOWANCE * old_rms {
                (comparison.verdict, comparison.after) = (verdict, gains);
                break;
            } else if verdict == Verdict::Replaced {
                comparison.passed_over = gains;
            }
        }
        Ok(comparison)
    }

    async fn trial(
        &mut self,
        subject: &Subject,
        rapid: &Rapid,
        assessments: &mut [Assessment],
        rate_hz: f64,
        effort: f64,
    ) -> Result<(), Error> {
        let gains = Vec::from_iter(assessments.iter().map(|it| it.regulator));
        self.ease_in(subject, rate_hz, &gains, effort).await?;
        // What the last gains left must not count against these. At rest, friction would keep it.
        let settling_s = gains.iter().map(settling_s).fold(0.0, f64::max);
        let (home, aside) = (subject.stroke.home, rapid.distance * WARMING_SHARE);
        let gently = Pace {
            speed: (aside.abs() / settling_s).min(rapid.pace.speed / 2.0),
            acceleration: rapid.pace.acceleration / 4.0,
        };
        for end in [home + aside, home] {
            self.go(subject.number, end, gently).await?;
        }
        self.rest("Trying", rapid.rest_s).await?;
        let mut errors = subject.each(|_| Vec::new());
        for end in [home + rapid.distance, home] {
            let take = Take::new("Trying", self.line(subject.number, end, rapid.pace).await?);
            let records = self.record_motors(subject.number, take.then_rest(rapid.rest_s));
            for (errors, record) in errors.iter_mut().zip(records.await?) {
                for sample in &record.samples {
                    errors.push([errors.len() as f64 * record.sample_s, sample.error()]);
                }
            }
        }
        for (assessment, errors) in assessments.iter_mut().zip(errors) {
            let sizes = || errors.iter().map(|[_, error]| error.abs());
            let squares: f64 = sizes().map(|size| size * size).sum();
            assessment.trial = Some(Trial {
                peak_error: sizes().fold(0.0, f64::max),
                rms_error: (squares / errors.len() as f64).sqrt(),
                errors,
            });
        }
        Ok(())
    }
}

/// The peak and the rms error of the worse motor. They are infinite for gains that were not tried.
fn errors(assessments: &[Assessment]) -> [f64; 2] {
    let figures: [fn(&Trial) -> f64; 2] = [|trial| trial.peak_error, |trial| trial.rms_error];
    figures.map(|figure| {
        let each = assessments
            .iter()
            .map(|it| it.trial.as_ref().map_or(f64::INFINITY, figure));
        each.fold(0.0, f64::max)
    })
}

/// At the axis's limits, unless the drive is too weak for them within `effort`, or the rate too low.
fn rapid(
    subject: &Subject,
    found: &[(Measurement, Option<Design>)],
    effort: f64,
    [tempo, rate_hz]: [f64; 2],
) -> Rapid {
    let (axis, stroke) = (&subject.motors[0].axis, &subject.stroke);
    // A load that swings more slowly than the acceleration builds up pulls with twice its inertia.
    let swinging = |mode: &Mode| {
        let whole = 1.0 + mode.residue.max(0.0);
        let is_slow = mode.hz / whole.sqrt() < axis.max_jerk / axis.max_acceleration;
        f64::from(is_slow) * (1.0 - whole.recip())
    };
    let modes = found.iter().flat_map(|(measured, _)| &measured.plant.modes);
    let heavier = 1.0 + modes.map(swinging).fold(0.0, f64::max);
    let pace = subject.slowest(|motor| {
        let most = RAPID_SHARE * motor.old.output_limit.min(effort);
        let spare = |speed| (most - motor.friction.at(speed)).max(0.1 * most);
        let speed = (0.7 * spare(0.0) / motor.friction.viscous).min(motor.axis.max_velocity);
        let speed = speed.min(MOST_COUNTS_A_TICK * rate_hz / motor.axis.counts_per_unit);
        let acceleration = spare(speed) * motor.peak_acceleration / heavier;
        Pace {
            speed,
            acceleration: acceleration.min(motor.axis.max_acceleration),
        }
    });
    let ramp_s = pace.speed / pace.acceleration + pace.acceleration / axis.max_jerk;
    let reach = pace.speed * (ramp_s + CRUISE_S / tempo);
    Rapid {
        distance: (stroke.far_end() - stroke.home).clamp(-reach, reach),
        pace,
        is_full: pace.speed == axis.max_velocity && pace.acceleration == axis.max_acceleration,
        rest_s: REST_S / tempo,
    }
}

/// Whether these gains would get through the trial with no fault.
fn may_try(
    motor: &Motor,
    gains: &Assessment,
    subject: &Subject,
    pace: Pace,
    effort: f64,
    loop_hz: f64,
) -> bool {
    let (regulator, friction) = (&gains.regulator, &motor.friction);
    // What feed-forward gets wrong, feedback has to supply.
    let unforeseen = (regulator.ka - motor.peak_acceleration.recip()).abs() * pace.acceleration
        + (regulator.kv - friction.viscous).abs() * pace.speed
        + (regulator.kf - friction.coulomb).abs()
        + STICKING_SHARE * friction.coulomb;
    let kick = Controller::new(regulator, loop_hz).kick() * motor.grain();
    (gains.margins).is_some_and(|margins| margins.peak_sensitivity_db < RISKIEST_SENSITIVITY_DB)
        && 2.0 * unforeseen < regulator.kp * subject.stroke.trip
        && kick < regulator.output_limit.min(effort) - friction.at(0.0)
}
