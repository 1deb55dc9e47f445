//! What Kmv and feed-forward do, from short runs on the simulated card.

use truefeed_controller::{Controller, Link, Options, Unfinished};
use truefeed_driver::{Frame, Selection, Setup};
use truefeed_files::Problem;
use truefeed_job::{Job, Program, Trace};
use truefeed_machine::Machine;
use truefeed_report::Decimator;
use truefeed_sim::Simulator;

use crate::watch_run;

const FEEDS_MM_MIN: [f64; 5] = [1.0, 10.0, 100.0, 1000.0, 5000.0];
pub const FINEST: u64 = 1 << Setup::FINEST_KMV_LOG2;
pub const KMVS: [u64; 6] = [1, 100, 1000, 10_000, 100_000, FINEST];

/// The ticks that are measured, and those left before them for the loop to settle.
const CRUISE_TICKS: usize = 1500;
const SETTLING_TICKS: f64 = 300.0;
const LEAST_RADIUS_MM: f64 = 0.01;

/// The whole study.
pub struct Study {
    pub rows: Vec<Row>,
    /// The same rapid with the machine's feed-forward, and with none.
    pub lags: [Lag; 2],
}

pub struct Row {
    pub asked_kmv: u64,
    pub feed_mm_min: f64,
    /// The most that rounding one axis's velocity can spoil the feed by.
    pub formula: f64,
    pub measured: Cruise,
}

/// The following error in a rapid, in µm against time, and its peak in mm.
#[derive(Default)]
pub struct Lag {
    pub curve: Decimator,
    pub peak_mm: f64,
}

/// What a stretch of steady feed along an arc showed.
#[derive(Clone, Copy)]
pub struct Cruise {
    /// The largest relative error of the commanded feed.
    pub feed_error: f64,
    /// The RMS change of X's and Y's outputs from one tick to the next.
    pub output_ripple: f64,
    /// The RMS distance between the command and the encoders.
    pub following_error_mm: f64,
}

impl Study {
    /// Makes every run. `progress` is told the share that is done.
    pub fn of(machine: &Machine, progress: impl FnMut(f64)) -> Result<Self, Unfinished> {
        let limits = shared_limits(machine).filter(|_| machine.galvo.is_none());
        let has_loops = machine.present().take(2).all(|(_, it)| !it.takes_steps());
        let Some(limits) = limits.filter(|_| has_loops) else {
            let problem = Problem::error("this study needs servo axes X and Y");
            return Err(problem.with_cure("leave out --machine").into());
        };
        // The trials start from the origin, whatever the real machine's travel and offsets are.
        let mut machine = machine.clone();
        machine.gcode.offsets = None;
        for axis in machine.axes.iter_mut().flatten() {
            axis.travel = None;
        }
        Ok(Self {
            rows: sweep(&machine, limits, progress)?,
            lags: feed_forward(&machine, limits)?,
        })
    }
}

fn sweep(
    machine: &Machine,
    limits: [f64; 3],
    mut progress: impl FnMut(f64),
) -> Result<Vec<Row>, Unfinished> {
    let mut feeds = FEEDS_MM_MIN.to_vec();
    feeds.retain(|feed| *feed < 60.0 * limits[0]);
    let resolutions = machine.present().take(2).map(|(_, x)| x.counts_per_unit);
    let counts_per_mm = resolutions.fold(f64::MAX, f64::min);
    let mut rows = Vec::new();
    for asked_kmv in KMVS {
        let kmv = asked_kmv.next_power_of_two();
        let mut setup = machine.setup();
        setup.kmv_log2 = kmv.ilog2();
        for &feed_mm_min in &feeds {
            rows.push(Row {
                asked_kmv,
                feed_mm_min,
                formula: 60.0 * machine.rate_hz / (kmv as f64 * feed_mm_min * counts_per_mm),
                measured: cruise(machine, limits, &setup, feed_mm_min)?,
            });
            progress(rows.len() as f64 / (feeds.len() * KMVS.len()) as f64);
        }
    }
    Ok(rows)
}

fn feed_forward(machine: &Machine, limits: [f64; 3]) -> Result<[Lag; 2], Unfinished> {
    let mut setups = [machine.setup(), machine.setup()];
    for axis in setups[1].axes.iter_mut().flatten() {
        let gains = &mut axis.regulator;
        (gains.kv, gains.ka, gains.kj, gains.kf) = (0.0, 0.0, 0.0, 0.0);
        axis.max_following_error = 2e6 / axis.counts_per_unit;
    }
    let mut lags = <[Lag; 2]>::default();
    for (setup, lag) in setups.iter().zip(&mut lags) {
        let mut ticks = 0.0;
        let watch = |error_mm: f64| {
            lag.curve.push(ticks / setup.rate_hz, 1e3 * error_mm);
            lag.peak_mm = lag.peak_mm.max(error_mm.abs());
            ticks += 1.0;
        };
        rapid(machine, limits, setup, watch)?;
    }
    Ok(lags)
}

/// The highest velocity, acceleration and jerk that X and Y both have.
fn shared_limits(machine: &Machine) -> Option<[f64; 3]> {
    let (x, y) = (machine.axes[0].as_ref()?, machine.axes[1].as_ref()?);
    Some([
        x.max_velocity.min(y.max_velocity),
        x.max_acceleration.min(y.max_acceleration),
        x.max_jerk.min(y.max_jerk),
    ])
}

/// Cruises along an arc that turns by up to a radian, so that rounding takes all its values.
fn cruise(
    machine: &Machine,
    [_, acceleration, jerk]: [f64; 3],
    setup: &Setup,
    feed_mm_min: f64,
) -> Result<Cruise, Unfinished> {
    let speed = feed_mm_min / 60.0;
    let jerk_s = (acceleration / jerk).min((speed / jerk).sqrt());
    let ramp_s = speed / (jerk * jerk_s) + jerk_s;
    let radian_s = (CRUISE_TICKS as f64 / setup.rate_hz).max(4.0 * ramp_s);
    let radius = (speed * radian_s).max(LEAST_RADIUS_MM);
    let skipped = (1.5 * ramp_s * setup.rate_hz + SETTLING_TICKS) as usize;
    let (i, j) = (0.6 * radius, 0.8 * radius);
    let program = format!("G21 G17\nG3 X0 Y0 I{i:.9} J{j:.9} F{feed_mm_min}\nM2");

    let (mut cruise, mut last) = ([0.0f64; 3], [0.0; 2]);
    let mut ticks = 0;
    run(machine, setup, &program, |frame| {
        let [x, y, ..] = frame.axes;
        ticks += 1;
        if (skipped..skipped + CRUISE_TICKS).contains(&ticks) {
            cruise[0] = cruise[0].max((x.velocity.hypot(y.velocity) / speed - 1.0).abs());
            cruise[1] += ((x.effort - last[0]).powi(2) + (y.effort - last[1]).powi(2)) / 2.0;
            cruise[2] += following_error(frame).powi(2);
        }
        last = [x.effort, y.effort];
        ticks < skipped + CRUISE_TICKS
    })?;
    Ok(Cruise {
        feed_error: cruise[0],
        output_ripple: (cruise[1] / CRUISE_TICKS as f64).sqrt(),
        following_error_mm: (cruise[2] / CRUISE_TICKS as f64).sqrt(),
    })
}

/// Shows each tick's following error to `watch`, in a rapid of X that just reaches full speed.
fn rapid(
    machine: &Machine,
    [velocity, acceleration, jerk]: [f64; 3],
    setup: &Setup,
    mut watch: impl FnMut(f64),
) -> Result<(), Unfinished> {
    let distance = 2.0 * velocity * (velocity / acceleration + acceleration / jerk);
    let program = format!("G21\nG0 X{distance:.6}\nG4 P0.05\nM2");
    run(machine, setup, &program, |frame| {
        watch(frame.axes[0].command - frame.axes[0].position);
        true
    })
}

fn following_error(frame: &Frame) -> f64 {
    let [x, y, ..] = frame.axes;
    (x.command - x.position).hypot(y.command - y.position)
}

/// Runs `program` until `watch` has seen enough.
fn run(
    machine: &Machine,
    setup: &Setup,
    program: &str,
    watch: impl FnMut(&Frame) -> bool,
) -> Result<(), Unfinished> {
    let job = Job::new(Program::from_text("study", program), machine.clone())?;
    let mut options = Options::default();
    options.setup = Some(setup.clone());
    let controller = Controller::start(machine.clone(), options, |machine| {
        Ok(Link::simulated(Simulator::for_machine(machine)).homed())
    })?;
    let selection = Selection::every(1).with(0..2, Trace::signals(false));
    watch_run(&controller, job, selection, watch)
}
