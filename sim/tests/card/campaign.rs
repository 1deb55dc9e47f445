//! Holds, overrides, stalls, a dead host and every fault, at random ticks of random programs that
//! the controller runs.

#[path = "../../../host/controller/tests/controller/gate.rs"]
mod gate;

use crate::link::Tap;
use crate::programs::{Program, random_program};
use crate::records::{displace, set, spoil};
use crate::support::*;
use crate::witness::{assert_on_path, assert_within_limits};
use gate::{Gate, Simulated};
use rand::{Rng, rngs::SmallRng};
use std::ops::Range;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;
use truefeed_abi::record::shape;
use truefeed_controller::inner::{Cue, Cues, Demands, Halt, Locator, Outset, Work};
use truefeed_controller::{Options, Pending, Stream};
use truefeed_driver::{Cause, Frame, Selection, Setup, Signal};
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::{AXES, AXIS_NAMES, Outputs, Segment, Spindle};
use truefeed_sim::{DriveModel, Rig, Simulator};

/// A rate, and how many times as fast as a mill the machine is that runs at it, so that a program
/// does not take millions of ticks.
const RATES: [(f64, f64); 6] = [
    (1000.0, 1.0),
    (1000.0, 1.0),
    (1250.0, 1.0),
    (2000.0, 1.0),
    (10_000.0, 8.0),
    (100_000.0, 50.0),
];
/// Such a run still has ten times the ticks of the others, so only one in 37 is made.
const MEGAHERTZ: (f64, f64) = (1e6, 80.0);

/// Every second run ends in one of these.
const FAULTS: [Cause; 9] = [
    Cause::HostLost,
    Cause::EmergencyStop,
    Cause::LimitSwitch,
    Cause::DriveFault,
    Cause::EncoderError,
    Cause::FollowingError,
    Cause::Saturation,
    Cause::MalformedSegment,
    Cause::DiscontinuousSegment,
];

impl Simulated for Tap {
    fn simulator(&mut self) -> &mut Simulator {
        &mut self.simulator
    }
}

/// A program whose segments come when the test sends them.
struct Script(Receiver<(Vec<Segment>, Sender<()>)>);

impl Work for Script {
    fn check(&mut self, _: &Outset) -> Result<Demands, Vec<Problem>> {
        Ok(Demands::default())
    }

    fn supply(&mut self, _: &Outset, cues: &mut Cues) -> Result<(), Halt> {
        cues.send(Cue::Outputs(Outputs {
            spindle: Spindle::Clockwise,
            speed: 300.0,
            ..Outputs::default()
        }))?;
        for (segments, _taken) in &self.0 {
            (segments.into_iter()).try_for_each(|segment| cues.send(Cue::Segment(segment)))?;
            cues.flush()?;
        }
        cues.send(Cue::End(None))
    }

    fn locator(&self) -> Locator {
        Box::new(|_| {})
    }
}

struct Run {
    name: String,
    random: SmallRng,
    setup: Setup,
    /// Times below are a mill's, and are this many times as short here.
    haste: f64,
    plan: Vec<Segment>,
    pushed: usize,
    script: Option<Sender<(Vec<Segment>, Sender<()>)>>,
    running: Option<Pending<truefeed_controller::Run>>,
    gate: Gate<Tap>,
    stream: Stream<Vec<Frame>>,
    frames: Vec<Frame>,
}

fn random_setup(seed: u64, random: &mut SmallRng, fault: Option<Cause>) -> (Setup, f64) {
    let (rate_hz, haste) = match seed % 37 {
        0 => MEGAHERTZ,
        _ => RATES[random.random_range(0..RATES.len())],
    };
    let mut setup = mill(random.random_range(3..=6));
    let mut reserve = setup.hold_reserve;
    for slot in setup.axes.iter_mut().filter(|slot| slot.is_some()) {
        let acceleration = random.random_range(400.0..1200.0) * haste * haste;
        let jerk = acceleration / log_uniform(random, 0.003, 0.04) * haste;
        let mut axis = axis(random.random_range(20.0..50.0) * haste, acceleration, jerk);
        let gains = &mut axis.regulator;
        (gains.ki, gains.derivative_hz) = (gains.ki * haste, gains.derivative_hz * haste);
        (gains.kd, gains.kv, gains.ka) =
            (gains.kd / haste, gains.kv / haste, gains.ka / haste / haste);
        if fault == Some(Cause::Saturation) {
            (axis.max_following_error, axis.max_saturation_s) = (500.0, 0.01 / haste);
        }
        // The driver joins a segment of under 128 clocks to the next, whose jerk then acts early.
        let joined = axis.max_jerk * 128.0 / 125e6 / axis.max_acceleration;
        reserve = reserve.max(joined);
        *slot = Some(axis);
    }
    (setup.rate_hz, setup.spin_up_s, setup.hold_reserve) = (rate_hz, 0.01 / haste, reserve);
    setup.heartbeat_s = 0.05 / haste;
    (setup, haste)
}

fn start(setup: &Setup, haste: f64) -> Gate<Tap> {
    let limits = "counts_per_unit = 1000\nmax_velocity = 1\nmax_acceleration = 1\nmax_jerk = 1";
    let table = |(n, _): (usize, _)| format!("[axis.{}]\n{limits}\n", AXIS_NAMES[n]);
    let text = String::from_iter(setup.present().map(table));
    let mut drive = DriveModel::default();
    drive.peak_acceleration *= haste * haste;
    drive.resonance_hz *= haste;
    drive.viscous_friction /= haste;
    drive.current_lag_s /= haste;
    let drives = setup
        .axes
        .each_ref()
        .map(|axis| axis.as_ref().map(|_| drive));
    let mut options = Options::default();
    options.setup = Some(setup.clone());
    let machine = Machine::parse(&text, "machine.toml").unwrap();
    Gate::start(machine, options, move |_| Tap::new(Simulator::new(drives)))
}

impl Run {
    fn new(seed: u64, fault: Option<Cause>) -> Self {
        let mut random = random(seed);
        let (setup, haste) = random_setup(seed, &mut random, fault);
        // Only a program that is longer than two stops can begin before all of it has come.
        let seconds = if seed.is_multiple_of(4) { 1.2 } else { 0.2 };
        let plan = random_program(&mut random, &setup, seconds / haste);
        let gate = start(&setup, haste);
        gate.finish(gate.controller.drives_on()).unwrap();
        let everything = Selection::every(1).with(0..AXES, &Signal::ALL);
        let mut run = Self {
            name: format!("seed {seed} at {} Hz", setup.rate_hz),
            stream: gate.finish(gate.controller.record(everything)).unwrap(),
            random,
            setup,
            haste,
            plan,
            pushed: 0,
            script: None,
            running: None,
            gate,
            frames: Vec::new(),
        };
        run.begin();
        run
    }

    fn begin(&mut self) {
        let (sender, script) = mpsc::channel();
        self.running = Some(self.gate.controller.run(Script(script)));
        (self.script, self.pushed) = (Some(sender), 0);
    }

    fn rig<T: Send + 'static>(&self, act: impl FnOnce(&mut Rig) -> T + Send + 'static) -> T {
        self.gate.with(|tap| act(tap.simulator.rig_mut()))
    }

    /// It waits until the controller has them, so that the planner's thread sets no pace.
    fn push_to(&mut self, count: usize) {
        let count = count.clamp(self.pushed, self.plan.len());
        let Some(script) = &self.script else { return };
        let (taken, sent) = mpsc::channel();
        drop(script.send((self.plan[self.pushed..count].to_vec(), taken)));
        let is_sent = || sent.recv_timeout(Duration::from_millis(1));
        (self.gate).until(|| is_sent() != Err(mpsc::RecvTimeoutError::Timeout));
        self.pushed = count;
        self.script.take_if(|_| count == self.plan.len());
    }

    fn pass(&mut self, seconds: Range<f64>) {
        let seconds = self.random.random_range(seconds) / self.haste;
        self.gate.pass((seconds * self.setup.rate_hz).ceil() as u64);
        self.collect();
    }

    fn collect(&mut self) {
        let batches = std::iter::from_fn(|| self.stream.try_next());
        self.frames.extend(batches.flatten());
    }

    fn finish(&mut self) -> truefeed_controller::Run {
        let run = self.gate.finish(self.running.take().unwrap());
        self.collect();
        run.unwrap_or_else(|error| panic!("{}: {error}", self.name))
    }

    fn stall(&self, heartbeats: f64) {
        let seconds = heartbeats * self.setup.heartbeat_s;
        self.gate.with(move |tap| tap.simulator.run(seconds));
    }

    /// The host lags behind the card, holds, overrides and falls silent, but never for too long.
    fn disturb(&mut self, times: usize) {
        let controller = self.gate.controller.clone();
        for _ in 0..times {
            let more = self.random.random_range(0..=self.plan.len() / 2);
            self.push_to(self.pushed + more);
            match self.random.random_range(0..5) {
                0 => controller.hold(),
                1 | 2 => controller.resume(),
                3 => (controller.set_override(self.random.random_range(-0.2f64..2.0).max(0.0)))
                    .unwrap(),
                _ => {
                    let heartbeats = self.random.random_range(0.0..0.6);
                    self.stall(heartbeats);
                }
            }
            self.pass(0.0..0.08);
            assert_eq!(controller.status().fault, None, "{}", self.name);
        }
        controller.resume();
        (controller.set_override(self.random.random_range(0.8..2.0))).unwrap();
    }

    /// The host sends most of the program, and no more until the card has braked or is sure not to.
    fn starve(&mut self) {
        let share = self.random.random_range(0.7..2.0);
        self.gate.controller.set_override(share).unwrap();
        let count = self.plan.len() as f64 * self.random.random_range(0.6..1.0);
        self.push_to(count as usize);
        let first = self.frames.len();
        let is_over = |last: &Frame| last.resting || last.rate == 0.0;
        while self.frames.len() < first + 60 || !is_over(last(&self.frames)) {
            self.pass(0.01..0.02);
        }
        self.pass(0.0..0.1);
    }

    /// Causes the fault, and gives the axis that it must name.
    fn inject(&mut self, cause: Cause) -> Option<usize> {
        let axis = self.random.random_range(0..self.setup.present().count());
        self.rig(move |rig| match cause {
            Cause::EmergencyStop => rig.forced.emergency_stop = true,
            Cause::LimitSwitch => rig.forced.limit[axis] = true,
            Cause::DriveFault => rig.forced.drive_fault[axis] = true,
            Cause::EncoderError => rig.forced.encoder_error[axis] = true,
            Cause::FollowingError | Cause::Saturation => {
                rig.drives[axis].as_mut().unwrap().set_load(2.0);
            }
            _ => {}
        });
        if cause == Cause::HostLost {
            self.stall(1.2);
        }
        match cause {
            Cause::EmergencyStop | Cause::HostLost | Cause::MalformedSegment => None,
            Cause::DiscontinuousSegment => Some(0),
            _ => Some(axis),
        }
    }

    fn suffer(&mut self, cause: Cause) {
        let records = self.plan.iter().filter(|it| it.duration_s > 2e-6).count();
        let record = self.random.random_range(1..=records as u64);
        match cause {
            Cause::MalformedSegment => self.gate.with(move |tap| {
                tap.edit = spoil(record, |record| set(&mut record[2], shape::DEGREE, 6));
            }),
            Cause::DiscontinuousSegment => {
                (self.gate).with(move |tap| tap.edit = spoil(record, displace));
            }
            _ => self.disturb(2),
        }
        self.push_to(self.plan.len());
        self.pass(0.0..0.15);
        let axis = self.inject(cause);
        let controller = self.gate.controller.clone();
        self.gate.until(|| controller.status().fault.is_some());
        self.finish();
        self.pass(0.02..0.03);
        let status = controller.status();
        let fault = status.fault.unwrap();
        assert_eq!((fault.cause, fault.axis), (cause, axis), "{}", self.name);
        assert_eq!(status.drives_on, cause == Cause::HostLost, "{}", self.name);
        assert_eq!(self.rig(|rig| rig.outputs), Outputs::default());
        if !status.drives_on {
            assert_eq!(
                self.rig(|rig| (rig.enabled, rig.efforts)),
                Default::default()
            );
            self.frames.retain(|frame| frame.armed);
        }
    }

    /// Removes the cause, resets the card, and goes to where the program would have ended.
    fn recover(&mut self) {
        let controller = self.gate.controller.clone();
        let coasting = !controller.status().drives_on;
        self.gate.with(|tap| tap.edit = Box::new(|_| {}));
        self.rig(|rig| {
            rig.forced = Default::default();
            (rig.drives.iter_mut().flatten()).for_each(|drive| drive.set_load(0.0));
        });
        self.block(coasting);
        self.gate.finish(controller.reset()).unwrap();
        self.gate.finish(controller.drives_on()).unwrap();
        self.block(false);
        let (here, end) = (
            controller.status().position(),
            self.plan[self.plan.len() - 1].end(),
        );
        self.plan = (Program::new(&self.setup, here).line(&end, 100.0 * self.haste)).segments();
        self.plan.push(Segment::rest(end, 0.001 / self.haste, 1));
        self.begin();
        self.push_to(self.plan.len());
        assert!(self.finish().ending.is_ok(), "{}", self.name);
    }

    fn block(&self, is_blocked: bool) {
        self.rig(move |rig| (rig.drives.iter_mut().flatten()).for_each(|it| it.block(is_blocked)));
    }

    fn judge(&self) {
        assert_within_limits(&self.setup, &self.frames, &self.name);
        assert_on_path(&self.setup, &self.plan, &self.frames, &self.name);
    }

    /// The command is on the program's end, and the card has lost no count of where the motor is.
    fn assert_at_end(&mut self) {
        self.block(true);
        self.gate.finish(self.gate.controller.cancel()).unwrap();
        let (now, name) = (self.gate.controller.status().frame, &self.name);
        let end = self.plan[self.plan.len() - 1].end();
        for (axis, end) in end.iter().enumerate().take(self.setup.present().count()) {
            let count = self.rig(move |rig| rig.drives[axis].as_ref().unwrap().count());
            let now = now.axes[axis];
            assert!((now.command - end).abs() * COUNTS_PER_UNIT < 2e-5, "{name}");
            assert_eq!(now.position, count as f64 / COUNTS_PER_UNIT, "{name}");
            assert!((now.position - end).abs() < 0.1, "{name}");
        }
    }
}

fn campaign(seeds: Range<u64>) {
    let (mut underruns, mut holds, mut hurried) = (0, 0, 0);
    for seed in seeds {
        let fault = (seed % 2 == 1).then_some(FAULTS[seed as usize / 2 % FAULTS.len()]);
        let mut run = Run::new(seed, fault);
        if let Some(cause) = fault {
            run.suffer(cause);
            run.judge();
            run.recover();
        } else {
            if seed.is_multiple_of(4) {
                run.starve();
            }
            run.disturb(6);
            run.push_to(run.plan.len());
            let finished = run.finish();
            assert!(finished.ending.is_ok(), "{}: {finished:?}", run.name);
            underruns += finished.underruns;
            let rates = || (run.frames.iter().filter(|it| !it.resting)).map(|it| it.rate);
            holds += u32::from(rates().any(|rate| rate == 0.0));
            hurried += u32::from(rates().any(|rate| rate > 1.1));
            run.judge();
        }
        run.assert_at_end();
    }
    println!("{underruns} underruns, {holds} runs that stopped midway, {hurried} above 110%");
    assert!(underruns > 10 && holds > 10 && hurried > 10);
}

#[test]
fn the_first_500_runs_keep_to_their_paths_and_limits() {
    campaign(0..500);
}

#[test]
fn the_second_500_runs_keep_to_their_paths_and_limits() {
    campaign(500..1000);
}
