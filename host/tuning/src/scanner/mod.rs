//! Measuring a galvo scanner through its sensors.

mod findings;
mod workout;

use std::f64::consts::TAU;

use truefeed_control::galvo::{Measured, measure};
use truefeed_controller::inner::{AnyBus, Feeder, Heed, Turn};
use truefeed_controller::{Controller, Pending, Unfinished};
use truefeed_driver::galvo::{Design, GalvoSetup, Resonance};
use truefeed_driver::{Cause, Frame, Selection, Setup, Signal};
use truefeed_machine::ScannerAmendment;
use workout::Workout;

use crate::Error;

/// The least `gain_tolerance` that is written, since a coil's resistance changes as it warms.
const LEAST_TOLERANCE: f64 = 0.03;
/// A weaker spring, a shorter lag in ticks, or less noise in counts, is taken for none.
const LEAST_SPRING: f64 = 0.002;
const LEAST_LAG: f64 = 0.2;
const LEAST_NOISE: f64 = 0.2;
/// The jumps that try the result, as shares of the distance allowed.
const TRIALS: [f64; 3] = [0.005, 0.05, 0.5];

/// What `tune` found of a scanner.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScannerTuning {
    /// As the machine file has it.
    pub before: GalvoSetup,
    /// As it was measured: the mean of its two mirrors.
    pub after: GalvoSetup,
    /// Each mirror by itself.
    pub mirrors: [GalvoSetup; 2],
    /// Jumps with the new figures: the distance, the time until the card would mark, and the least
    /// time that the scanner allows.
    pub jumps: Vec<[f64; 3]>,
    fits: [Measured; 2],
    highest_hz: f64,
    rate_hz: f64,
}

impl ScannerTuning {
    pub(crate) fn measure(controller: &Controller, distance: f64, effort: f64) -> Pending<Self> {
        controller.experiment(async move |station| {
            let original = station.feeder.card.setup().clone();
            let before = original
                .galvo
                .filter(|it| it.head.is_none())
                .ok_or_else(|| {
                    let cause =
                        "an XY2-100 head keeps its sensors to itself, so it cannot be measured";
                    Error::refused(cause, "tune the head's own servo")
                })?;
            let workout = Workout::new(&before, station.feeder.card.rate_hz(), distance, effort)?;
            let found = run(&mut station.feeder, &original, before, &workout).await;
            // The file's law may be unstable on this scanner, so the drives stay off.
            let restored = async {
                station.feeder.card.disarm()?;
                station.feeder.restore(&original).await
            };
            let restored = restored.await;
            let found = found?;
            restored.map(|()| found)
        })
    }

    /// What to write into the machine file.
    pub fn amendment(&self, is_real: bool) -> ScannerAmendment {
        ScannerAmendment {
            scanner: self.after,
            is_simulated: !is_real,
        }
    }
}

async fn run(
    feeder: &mut Feeder<'_, AnyBus>,
    original: &Setup,
    before: GalvoSetup,
    workout: &Workout,
) -> Result<ScannerTuning, Unfinished> {
    let rate_hz = feeder.card.rate_hz();
    let lost = |unfinished| {
        let cause = "a mirror does not follow even a soft law, so its drive was switched off";
        let cure = "check the signs of its amplifier and sensor, `counts_per_unit`, and that \
                    `gain` over `time_constant` is right within a factor of two";
        explained(unfinished, cause.into(), cure)
    };
    let middle = begin(feeder, &workout.setup(original), workout)
        .await
        .map_err(lost)?;
    for segment in workout.segments(middle) {
        feeder.card.push(&segment)?;
    }
    let frames = record(feeder, "Measuring the scanner", workout.seconds())
        .await
        .map_err(lost)?;
    let band = workout.band_hz.map(|hz| TAU * hz / rate_hz);
    let fit = |mirror: usize| {
        let axes = || frames.iter().map(|frame| &frame.axes[mirror]);
        let voltages = Vec::from_iter(axes().map(|axis| axis.effort));
        let counts = Vec::from_iter(axes().map(|axis| axis.position * before.counts_per_unit));
        measure(&voltages, &counts, band).map_err(|_| {
            let cause = "the mirrors did not move as a scanner's do";
            Error::failed(cause, "check the sensors, or raise --distance and --effort")
        })
    };
    let fits = [fit(0)?, fit(1)?];
    let mirrors = fits.each_ref().map(|fit| described(&before, fit, rate_hz));
    let after = mean(mirrors);
    let design = Design::new(&after, rate_hz).map_err(|error| {
        Error::failed(format!("as it was measured, {}", error.cause), error.cure)
    })?;

    let mut tuned = original.clone();
    tuned.galvo = Some(after);
    let jumps = try_jumps(feeder, &tuned, &design, workout).await;
    let jumps = jumps.map_err(|unfinished| {
        let mode = after.resonance.map_or("no resonance".into(), |it| format!("a resonance of {:.0} Hz", it.hz));
        let cause = format!(
            "the mirrors went astray with what was measured: {:.0} mm/s, {:.3} ms, a spring of {:.3} and {mode}",
            after.top_speed, 1e3 * after.time_constant_s, after.spring
        );
        explained(unfinished, cause, "give a nearer `resonance_hz`, and tune again")
    })?;
    Ok(ScannerTuning {
        before,
        after,
        mirrors,
        jumps,
        fits,
        highest_hz: workout.band_hz[1],
        rate_hz,
    })
}

/// Gives a following error its cause.
fn explained(unfinished: Unfinished, cause: String, cure: &str) -> Unfinished {
    match unfinished {
        Unfinished::Fault(fault) if fault.cause == Cause::FollowingError => {
            Error::out_of_control(cause, cure).into()
        }
        other => other,
    }
}

async fn try_jumps(
    feeder: &mut Feeder<'_, AnyBus>,
    setup: &Setup,
    design: &Design,
    workout: &Workout,
) -> Result<Vec<[f64; 3]>, Unfinished> {
    let (mut at, mut jumps) = (begin(feeder, setup, workout).await?, Vec::new());
    for (share, sense) in TRIALS.into_iter().zip([1.0, -1.0, 1.0]) {
        let distance = share * workout.distance;
        at[..2].iter_mut().for_each(|it| *it += sense * distance);
        feeder.card.jump(at, 0)?;
        let least_s = design.least_resonant_s(distance);
        let frames = record(feeder, "Trying jumps", least_s).await?;
        let ticks = frames.iter().filter(|frame| frame.axes[0].jumping).count();
        jumps.push([distance, ticks as f64 / feeder.card.rate_hz(), least_s]);
    }
    Ok(jumps)
}

/// Switches the drives on with `setup`, and gives the position with the mirrors in the middle.
async fn begin(
    feeder: &mut Feeder<'_, AnyBus>,
    setup: &Setup,
    workout: &Workout,
) -> Result<truefeed_path::Point, Unfinished> {
    feeder.card.configure(setup).await?;
    feeder.card.arm().await?;
    let mut middle = feeder.card.position().await?;
    middle[..2].fill(workout.middle);
    feeder.card.jump(middle, 0)?;
    feeder.drain().await?;
    let selection = Selection::every(1).with(0..2, &[Signal::Servo]);
    feeder.record(selection).await?;
    Ok(middle)
}

/// Runs what has been pushed, and gives both mirrors' every tick.
async fn record(
    feeder: &mut Feeder<'_, AnyBus>,
    task: &str,
    seconds: f64,
) -> Result<Vec<Frame>, Unfinished> {
    feeder.card.end()?;
    let mut frames = Vec::new();
    let step = |turn: &mut Turn<AnyBus>| {
        frames.extend_from_slice(turn.frames);
        let share = frames.len() as f64 / turn.card.rate_hz() / seconds;
        turn.attendant.task(task, share.min(1.0));
        Ok::<_, Unfinished>(turn.until_idle())
    };
    feeder.feed(Heed::FaultsAndStops, step).await?;
    if frames
        .windows(2)
        .any(|pair| pair[1].tick != pair[0].tick + 1)
    {
        let cure = "lower `rate_hz`, or use a faster link";
        return Err(Error::failed("some of the mirrors' telemetry was lost", cure).into());
    }
    Ok(frames)
}

fn described(before: &GalvoSetup, fit: &Measured, rate_hz: f64) -> GalvoSetup {
    let (mut mirror, per_mm) = (*before, before.counts_per_unit);
    let unless_below = |least: f64, value: f64| if value < least { 0.0 } else { value };
    let edge = before.field[1].max(-before.field[0]);
    mirror.top_speed = fit.top_speed * rate_hz / per_mm;
    mirror.time_constant_s = fit.time_constant / rate_hz;
    mirror.spring = unless_below(LEAST_SPRING, fit.stiffness * per_mm * edge);
    mirror.amplifier_lag_s = unless_below(LEAST_LAG, fit.amplifier_lag) / rate_hz;
    mirror.noise_counts = unless_below(LEAST_NOISE, fit.noise);
    mirror.resonance = fit.resonance.map(|[omega, damping]| Resonance {
        hz: omega * rate_hz / TAU,
        damping,
    });
    mirror
}

/// One design serves both mirrors, with a tolerance that covers their difference.
fn mean([x, y]: [GalvoSetup; 2]) -> GalvoSetup {
    let mut both = x;
    both.top_speed = x.top_speed.midpoint(y.top_speed);
    both.time_constant_s = x.time_constant_s.midpoint(y.time_constant_s);
    both.spring = x.spring.midpoint(y.spring);
    both.amplifier_lag_s = x.amplifier_lag_s.midpoint(y.amplifier_lag_s);
    both.noise_counts = x.noise_counts.max(y.noise_counts);
    both.resonance = match (x.resonance, y.resonance) {
        (Some(x), Some(y)) => Some(Resonance {
            hz: x.hz.midpoint(y.hz),
            damping: x.damping.midpoint(y.damping),
        }),
        (x, y) => x.or(y),
    };
    let off = |of: fn(&GalvoSetup) -> f64| (of(&x) / of(&both) - 1.0).abs();
    let spread = off(GalvoSetup::peak_acceleration).max(off(|it| it.top_speed));
    both.gain_tolerance = ((LEAST_TOLERANCE + spread) * 100.0).round() / 100.0;
    both.time_constant_tolerance = 0.0;
    both
}
