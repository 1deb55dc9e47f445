//! The experiments, as requests to a controller.

use truefeed_controller::inner::{AnyBus, Heed, Next, Station, Turn, require_homed};
use truefeed_controller::{Controller, Pending, Unfinished};
use truefeed_driver::AxisSetup;
use truefeed_files::Problem;
use truefeed_machine::{Drive, Machine};
use truefeed_path::Plane;

use crate::bench::letter;
use crate::{Ballbar, Bench, Bode, Bounds, Circle, Error, Scope};
use crate::{StepResponse, StepTest, Sweep, TuneRequest, Tuning};

/// Asks a controller for experiments. Each keeps to the machine's travel, and leaves the card set
/// up as it found it.
#[derive(Clone, Copy)]
pub struct Lab<'a>(&'a Controller);

/// The axis to test, and how far it may go either way from where it stands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Target {
    /// The axis.
    pub axis: usize,
    /// In its units.
    pub distance: f64,
}

/// What a test of one axis found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OnAxis<T> {
    /// The result.
    pub found: T,
    /// The axis has soft limits that could not be kept to.
    pub warning: Option<Problem>,
}

/// What a scope caught.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Capture {
    /// The scope, with its frames.
    pub scope: Scope,
    /// The frames that the card had no room for.
    pub dropped_frames: u32,
}

impl Target {
    /// With no `axis`, it is the machine's first that has a loop, or else its first.
    pub fn new(machine: &Machine, axis: Option<usize>, distance: f64) -> Self {
        let motors = || machine.present().filter(|&(n, _)| !machine.is_mirror(n));
        let first = (motors().find(|(_, axis)| !axis.takes_steps())).or(motors().next());
        let axis = axis.or(first.map(|(number, _)| number)).unwrap_or(0);
        Self { axis, distance }
    }
}

impl<'a> Lab<'a> {
    /// The lab of this controller's machine.
    pub fn new(controller: &'a Controller) -> Self {
        Self(controller)
    }

    /// See [`Bench::step`].
    pub fn step(self, target: Target, test: StepTest) -> Pending<OnAxis<StepResponse>> {
        self.0.experiment(async move |station| {
            let (mut bench, bounds, warning) = prepare(station, target).await?;
            let found = bench.step(target.axis, bounds, &test).await?;
            Ok(OnAxis { found, warning })
        })
    }

    /// See [`Bench::bode`]. With no `amplitude`, the test signal gives the axis's highest
    /// acceleration, up to a fifth of its output. With no `highest_hz`, the band suits the gains.
    pub fn bode(
        self,
        target: Target,
        amplitude: Option<f64>,
        highest_hz: Option<f64>,
        passes: usize,
    ) -> Pending<OnAxis<Bode>> {
        self.0.experiment(async move |station| {
            let drive =
                (station.own.machine.axes.get(target.axis)).and_then(|it| Some(it.as_ref()?.drive));
            let (mut bench, bounds, warning) = prepare(station, target).await?;
            let setup = bench.servo(target.axis)?;
            let sweep = Sweep {
                amplitude: amplitude.unwrap_or(usual_amplitude(&setup)),
                highest_hz: highest_hz.unwrap_or(usual_highest_hz(&setup, drive)),
                passes,
            };
            let found = bench.bode(target.axis, bounds, &sweep).await?;
            Ok(OnAxis { found, warning })
        })
    }

    /// See [`Bench::tune`]. If it succeeds, the controller keeps the new gains.
    pub fn tune(self, target: Target, request: TuneRequest) -> Pending<OnAxis<Tuning>> {
        self.0.experiment(async move |station| {
            let machine = station.own.machine.clone();
            let (mut bench, bounds, warning) = prepare(station, target).await?;
            let found = (bench.tune_as(&machine, target.axis, bounds, &request)).await?;
            station.own.setup = station.feeder.card.setup().clone();
            Ok(OnAxis { found, warning })
        })
    }

    /// Measures a galvo's mirrors within `distance` of the middle of their field, with about
    /// `effort` of full voltage, and then tries jumps. Their drives are left off.
    pub fn tune_scanner(self, distance: f64, effort: f64) -> Pending<crate::ScannerTuning> {
        crate::ScannerTuning::measure(self.0, distance, effort)
    }

    /// See [`Bench::calibrate`].
    pub fn calibrate(self, target: Target) -> Pending<OnAxis<crate::Calibration>> {
        self.0.experiment(async move |station| {
            let (mut bench, bounds, warning) = prepare(station, target).await?;
            let found = bench.calibrate(target.axis, bounds).await?;
            Ok(OnAxis { found, warning })
        })
    }

    /// See [`Bench::ballbar`]. The machine must be homed.
    pub fn ballbar(self, plane: Plane, radius: f64, feed: f64) -> Pending<Ballbar> {
        self.0.experiment(async move |station| {
            let machine = station.own.machine.clone();
            require_homed(&machine, station.feeder.card.homed()?)?;
            let [first, second, _] = plane.axes();
            let axes = [first, second].map(|number| (number, machine.axes[number].as_ref()));
            if let Some((number, _)) = axes
                .iter()
                .find(|it| it.1.is_some_and(|a| !a.has_encoder()))
            {
                let cause = format!(
                    "{} has no encoder to measure a circle with",
                    letter(*number)
                );
                return Err(Error::refused(cause, "use a real ballbar").into());
            }
            let at = station.feeder.card.position().await?;
            let circle = Circle {
                plane,
                radius,
                feed,
                travel: axes.map(|(number, _)| machine.motor_travel(number, at, false)),
            };
            Ok(Bench::lent(&mut station.feeder).ballbar(&circle).await?)
        })
    }

    /// Waits up to `patience_s` for the scope's trigger, and then until it is full or is stopped.
    /// With `None` it only finishes a capture, and does not switch the drives on.
    pub fn capture(self, mut scope: Scope, patience_s: Option<f64>) -> Pending<Capture> {
        self.0.experiment(async move |station| {
            if patience_s.is_some() {
                station.arm().await?;
            }
            station.feeder.record(scope.selection()).await?;
            let (patience_s, first) = (patience_s.unwrap_or(0.0), station.feeder.card.status()?);
            let step = |turn: &mut Turn<AnyBus>| {
                turn.frames.iter().for_each(|frame| scope.push(frame));
                let status = turn.survey.status;
                let waited_s = (status.ticks - first.ticks) as f64 / turn.card.rate_hz();
                if status.fault.is_some() {
                    scope.note_fault();
                }
                match scope.trigger_line() {
                    _ if scope.is_full() => return Ok(Next::Done),
                    Some(_) => turn.attendant.task("Capturing", scope.share()),
                    None if waited_s > patience_s || status.fault.is_some() => {
                        return Ok(Next::Done);
                    }
                    None => (turn.attendant).task("Waiting for the trigger", waited_s / patience_s),
                }
                Ok(Next::Rest)
            };
            match station.feeder.feed(Heed::Stops, step).await {
                Ok(()) | Err(Unfinished::Stopped { .. }) => {}
                Err(unfinished) => return Err(unfinished),
            }
            let dropped = station.feeder.card.status()?.dropped_frames;
            Ok(Capture {
                scope,
                dropped_frames: dropped.wrapping_sub(first.dropped_frames),
            })
        })
    }
}

/// A bench for the target, its bounds, and a warning if it has soft limits that mean nothing yet.
///
/// Other axes whose gains are only a guess stay off, unless their drives are on already.
async fn prepare<'s>(
    station: &'s mut Station<'_, AnyBus>,
    Target { axis, distance }: Target,
) -> Result<(Bench<'s, AnyBus>, Bounds, Option<Problem>), Error> {
    let machine = &station.own.machine;
    let mut bench = Bench::lent(&mut station.feeder);
    bench.servo(axis)?;
    for (other, its) in machine.present() {
        bench.drives[other] = other == axis || !its.has_guessed_gains();
    }
    let travel = machine.motor_travel(axis, bench.card.position().await?, true);
    let unhomed = bench.card.homed()?.map(|is_homed| !is_homed);
    let is_homed = !machine.kinematics.with_partners(unhomed)[axis];
    let warning = (travel.is_some() && !is_homed).then(|| {
        let name = letter(axis);
        Problem::warning(format!("{name} is not homed, so only --distance bounds it"))
    });
    let travel = travel.filter(|_| is_homed);
    Ok((bench, Bounds { distance, travel }, warning))
}

/// Acceleration feed-forward, where it is set, says how much output the limit takes.
fn usual_amplitude(axis: &AxisSetup) -> f64 {
    let most = 0.2 * axis.regulator.output_limit;
    match axis.regulator.ka * axis.max_acceleration {
        at_limit if at_limit > 0.0 => at_limit.min(most),
        _ => most / 4.0,
    }
}

/// Ten times the crossover that `kd` gives, and enough for any mill.
fn usual_highest_hz(axis: &AxisSetup, drive: Option<Drive>) -> f64 {
    let peak_acceleration = match axis.regulator.ka {
        ka if ka > 0.0 => ka.recip(),
        _ => drive.map_or(0.0, |drive| drive.peak_acceleration),
    };
    (10.0 * axis.regulator.kd * peak_acceleration / std::f64::consts::TAU).max(2000.0)
}
