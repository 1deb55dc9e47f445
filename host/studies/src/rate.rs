//! What the tick rate does for the true tool, with each rate's own gains.
//!
//! The drives are measured once, as `tune` measures them, since they do not change with the rate.
//! Each rate then gets the loop that `tune` designs for it, and runs the same program.

use std::f64::consts::TAU;
use std::time::Duration;

use truefeed_controller::{Controller, Link, Options, Unfinished};
use truefeed_driver::{Frame, Selection, Setup};
use truefeed_files::Problem;
use truefeed_job::{Job, Program, Trace};
use truefeed_machine::{Axis, Kinematics, Machine};
use truefeed_path::AXIS_NAMES;
use truefeed_sim::{Simulator, Witness};
use truefeed_tuning::{Lab, Target, TuneRequest, Tuning};

use crate::watch_run;

pub const RATES_HZ: [f64; 8] = [1e3, 2e3, 4e3, 1e4, 2.5e4, 1e5, 2.5e5, 1e6];
/// The circle takes these shares of the limits of velocity and acceleration.
const FEED_SHARE: f64 = 0.25;
const TURNING_SHARE: f64 = 0.5;
/// Unless it is given, the band is the machine's blend tolerance up to a micrometre. It is at least
/// this many counts, and this many times the encoder's rms noise.
const WIDEST_TOLERANCE_MM: f64 = 0.001;
const BAND_COUNTS: f64 = 2.0;
const BAND_NOISES: f64 = 6.0;
/// The tool is watched for this many radians of the crossover, or until its ringing has fallen by
/// e to this power, or for this many ticks, but within these times.
const WATCHED_RADIANS: f64 = 60.0;
const WATCHED_DECAYS: f64 = 7.0;
const WATCHED_TICKS: f64 = 3000.0;
const WATCHED_S: [f64; 2] = [0.01, 2.0];
const MOST_FRAMES_HZ: f64 = 100_000.0;
const TUNING_DISTANCE_MM: f64 = 20.0;
/// The lines of the program that wait for the tool to settle, and that draw the circle.
const SETTLING_LINE: u32 = 4;
const CIRCLE_LINE: u32 = 5;

/// The whole study.
pub struct Study {
    /// The one or two axes that move.
    pub axes: Vec<usize>,
    pub feed_mm_s: f64,
    /// That of the circle, and the length of the rapid.
    pub radius_mm: f64,
    pub band_mm: f64,
    /// That of the coarser encoder.
    pub count_mm: f64,
    /// What each rate gave, or why it gave nothing.
    pub rows: Vec<(f64, Result<Row, Problem>)>,
}

#[derive(Clone, Copy)]
pub struct Row {
    /// The lowest of the motors'.
    pub crossover_hz: f64,
    pub phase_margin_deg: f64,
    /// How far the true tool is from the circle, at most and as a root mean square. With one axis,
    /// it is how far the tool is from its command.
    pub contour_mm: f64,
    pub contour_rms_mm: f64,
    /// From the end of the rapid until the tool stays within the band, if it does.
    pub settle_s: Option<f64>,
}

impl Study {
    /// Makes every run. `progress` is told the share that is done.
    pub fn of(
        machine: &Machine,
        rates_hz: &[f64],
        band_mm: Option<f64>,
        mut progress: impl FnMut(f64),
    ) -> Result<Self, Unfinished> {
        let is_servo =
            |&(n, axis): &(usize, &Axis)| n < 3 && !axis.takes_steps() && !machine.is_mirror(n);
        let servos = Vec::from_iter(machine.present().filter(is_servo).take(2));
        if servos.is_empty() {
            let problem = Problem::error("this study needs a servo on X, Y or Z");
            return Err(problem
                .with_cure("steppers and mirrors have no loop that it can tune")
                .into());
        }
        let least =
            |value: fn(&Axis) -> f64| servos.iter().map(|it| value(it.1)).fold(f64::MAX, f64::min);
        let feed_mm_s = FEED_SHARE * least(|axis| axis.max_velocity);
        let band = |&(n, axis): &(usize, &Axis)| {
            let noise = machine.simulator.motors[n].map_or(0.0, |truth| truth.noise_counts);
            let tolerance = machine.blend_tolerance.min(WIDEST_TOLERANCE_MM);
            tolerance.max(BAND_COUNTS.max(BAND_NOISES * noise) / axis.counts_per_unit)
        };
        let mut study = Self {
            axes: servos.iter().map(|it| it.0).collect(),
            feed_mm_s,
            radius_mm: feed_mm_s.powi(2) / (TURNING_SHARE * least(|axis| axis.max_acceleration)),
            band_mm: band_mm.unwrap_or(servos.iter().map(band).fold(0.0, f64::max)),
            count_mm: least(|axis| axis.counts_per_unit).recip(),
            rows: Vec::new(),
        };

        // The trials start from the origin, whatever the real machine's travel and offsets are.
        let mut machine = machine.clone();
        machine.gcode.offsets = None;
        (machine.axes.iter_mut().flatten()).for_each(|axis| axis.travel = None);
        // The cost of a run is its ticks. Tuning an axis takes about as many as this.
        let tuning_cost = 2e5;
        let whole = tuning_cost * study.axes.len() as f64 + rates_hz.iter().sum::<f64>();
        let (mut tunings, mut done) = (Vec::new(), 0.0);
        for &axis in &study.axes {
            let tuning = tuned(&machine, axis, rates_hz, || progress(done / whole))?;
            let channels = machine
                .motors()
                .map(|it| it.0)
                .filter(|&it| machine.axis_of(it) == axis);
            tunings.extend(channels.zip(tuning.motors().cloned()));
            done += tuning_cost;
        }
        for &rate_hz in rates_hz {
            machine.rate_hz = rate_hz;
            let row = study.row(&machine, &tunings, |share| {
                progress((done + share * rate_hz) / whole)
            });
            study
                .rows
                .push((rate_hz, row.map_err(|it| it.problems().swap_remove(0))));
            done += rate_hz;
        }
        Ok(study)
    }

    fn row(
        &self,
        machine: &Machine,
        tunings: &[(usize, Tuning)],
        mut progress: impl FnMut(f64),
    ) -> Result<Row, Unfinished> {
        let mut setup = derived_setup(machine)?;
        let (mut crossover_hz, mut phase_margin_deg, mut watched_s) = (f64::MAX, f64::MAX, 0.0f64);
        for (channel, tuning) in tunings {
            let designed = tuning.designed_for(machine.rate_hz, setup.loop_hz(*channel));
            let (regulator, margins) =
                designed.ok_or(Problem::error("no stable loop was found"))?;
            for axis in setup.axes[*channel].iter_mut() {
                (axis.regulator, axis.holding_force) = (regulator, tuning.holding_force);
            }
            crossover_hz = crossover_hz.min(margins.crossover_hz.unwrap_or(0.0));
            phase_margin_deg = phase_margin_deg.min(margins.phase_deg.map_or(0.0, |it| it.value));
            let truth = machine.simulator.motors[*channel].filter(|truth| truth.ring_hz > 0.0);
            let ringing_s = truth.map_or(0.0, |it| {
                WATCHED_DECAYS / (TAU * it.ring_hz * it.ring_damping)
            });
            watched_s = watched_s
                .max(ringing_s)
                .max(WATCHED_RADIANS / (TAU * crossover_hz));
        }
        let watched_s = watched_s
            .max(WATCHED_TICKS / machine.rate_hz)
            .clamp(WATCHED_S[0], WATCHED_S[1]);

        let program = Program::from_text("study", &self.program(watched_s));
        let job = Job::new(program, machine.clone())?;
        let witness = Witness::default();
        let controller = start(machine, setup, Some(witness.clone()))?;
        let every = (machine.rate_hz / MOST_FRAMES_HZ).ceil();
        let frame_s = every / controller.rate_hz();
        let whole_s = 1.25 * watched_s + 1.5 * TAU * self.radius_mm / self.feed_mm_s;
        let (mut resting, mut errors, mut frames) = (Vec::new(), Vec::new(), 0.0);
        let watch = |frame: &Frame| {
            let Some(motors) = witness.at(frame.tick) else {
                return true;
            };
            let tool = self.in_plane(machine, |motor| motors[motor]);
            let command = self.in_plane(machine, |motor| frame.axes[motor].command);
            match frame.line {
                SETTLING_LINE => {
                    let lag = |motor: usize| frame.axes[motor].command - frame.axes[motor].position;
                    resting.push([tool, self.in_plane(machine, lag)]);
                }
                CIRCLE_LINE if self.axes.len() == 1 => errors.push(tool[0] - command[0]),
                CIRCLE_LINE => errors.push(tool[0].hypot(tool[1]) - self.radius_mm),
                _ => {}
            }
            frames += 1.0;
            progress((frames * frame_s / whole_s).min(1.0));
            true
        };
        let selection =
            Selection::every(every as u32).with(self.axes.clone(), Trace::signals(false));
        watch_run(&controller, job, selection, watch)?;
        let squares: f64 = errors.iter().map(|error| error * error).sum();
        Ok(Row {
            crossover_hz,
            phase_margin_deg,
            contour_mm: errors.iter().fold(0.0, |most, error| error.abs().max(most)),
            contour_rms_mm: (squares / errors.len() as f64).sqrt(),
            settle_s: unsettled_frames(&resting, self.band_mm).map(|count| count as f64 * frame_s),
        })
    }

    /// A rapid from the origin, a wait, and a circle about the origin or else a move back.
    fn program(&self, watched_s: f64) -> String {
        let [first, offset] = [AXIS_NAMES[self.axes[0]], ['i', 'j', 'k'][self.axes[0]]];
        let (radius, feed) = (self.radius_mm, 60.0 * self.feed_mm_s);
        let around = format!("G3 {first}{radius:.9} {offset}-{radius:.9}");
        let (plane, cut) = match self.axes[..] {
            [0, 1] => (17, around),
            [0, 2] => (18, around),
            [1, 2] => (19, around),
            _ => (17, format!("G1 {first}-{radius:.9}")),
        };
        let waking_s = watched_s / 4.0;
        format!(
            "G21 G90 G94 G{plane}\nG4 P{waking_s:.6}\nG0 {first}{radius:.9}\nG4 P{watched_s:.6}\n\
             {cut} F{feed:.6}\nM2"
        )
    }

    /// The two axes' coordinates, from the motors'.
    fn in_plane(&self, machine: &Machine, motor: impl Fn(usize) -> f64) -> [f64; 2] {
        let [a, b] = [0, 1].map(|n| self.axes.get(n).map_or(0.0, |&axis| motor(axis)));
        match (machine.kinematics, &self.axes[..]) {
            (Kinematics::CoreXy, [0, 1]) => [(a + b) / 2.0, (a - b) / 2.0],
            _ => [a, b],
        }
    }
}

/// How many frames pass before the tool stays within `band` of where it comes to rest, and the
/// encoders within it of their command. It must stay so for the last quarter at least.
fn unsettled_frames(resting: &[[[f64; 2]; 2]], band: f64) -> Option<usize> {
    let last = &resting[resting.len() * 3 / 4..];
    let end = [0, 1].map(|n| last.iter().map(|it| it[0][n]).sum::<f64>() / last.len() as f64);
    let is_out = |[tool, lag]: &[[f64; 2]; 2]| {
        let away = [tool[0] - end[0], tool[1] - end[1], lag[0], lag[1]];
        away.iter().any(|it| it.abs() > band)
    };
    let count = resting.iter().rposition(is_out).map_or(0, |n| n + 1);
    (count + last.len() <= resting.len()).then_some(count)
}

/// Tunes `axis` at a rate that shows all of its drive that its encoder can.
fn tuned(
    machine: &Machine,
    axis: usize,
    rates_hz: &[f64],
    mut meanwhile: impl FnMut(),
) -> Result<Tuning, Unfinished> {
    let resolved = |it: &Axis| (it.max_acceleration * it.counts_per_unit / 2.0).sqrt();
    let highest_hz = rates_hz.iter().fold(0.0, |most, rate| rate.max(most));
    let mut fast = machine.clone();
    fast.rate_hz = (machine.motor(axis).map_or(0.0, resolved).min(highest_hz)).max(4000.0);
    let machine = if derived_setup(&fast).is_ok() {
        &fast
    } else {
        machine
    };
    let controller = start(machine, derived_setup(machine)?, None)?;
    let target = Target::new(machine, Some(axis), TUNING_DISTANCE_MM);
    let mut pending = Lab::new(&controller).tune(target, TuneRequest::default());
    loop {
        meanwhile();
        if let Some(tuned) = pending.wait_for(Duration::from_millis(200)) {
            return Ok(tuned?.found);
        }
    }
}

/// The set-up at the machine's rate. The file's gains suit only the file's rate, so it has none.
fn derived_setup(machine: &Machine) -> Result<Setup, Unfinished> {
    let wiring = machine.check_wiring();
    wiring.map_err(|error| Problem::error(error.cause).with_cure(error.cure))?;
    let mut setup = machine.setup();
    for (channel, motor) in machine.motors().filter(|(_, motor)| !motor.takes_steps()) {
        for axis in setup.axes[channel].iter_mut() {
            let output_limit = axis.regulator.output_limit;
            axis.regulator = motor.derived_regulator(machine.rate_hz);
            axis.regulator.output_limit = output_limit;
        }
    }
    setup.check()?;
    Ok(setup)
}

fn start(
    machine: &Machine,
    setup: Setup,
    witness: Option<Witness>,
) -> Result<Controller, Unfinished> {
    let mut options = Options::default();
    options.setup = Some(setup);
    Controller::start(machine.clone(), options, move |machine| {
        let mut simulator = Simulator::for_machine(machine);
        witness.into_iter().for_each(|it| simulator.set_witness(it));
        Ok(Link::simulated(simulator).homed())
    })
}
