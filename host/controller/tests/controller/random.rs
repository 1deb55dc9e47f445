//! Random requests in any state, with faults injected. The seed fixes what is asked; the card runs
//! in step with the test, but the planner's thread does not.

use std::ops::Range;
use std::time::Duration;

use rand::{Rng, SeedableRng, rngs::SmallRng};
use truefeed_controller::{Grip, Pending, State, Status, Stream};
use truefeed_driver::Frame;
use truefeed_job::{Job, LineSender, Lines, Program, Typed};
use truefeed_sim::Simulator;
use truefeed_tuning::{Lab, StepTest, Target};

use crate::away::{CIRCLES, hold_at};
use crate::shop::{DOOR, HOLD, MACHINE, PANEL, SLOW, START, Shop, X, Z, jog};

/// A count or two, a tick of homing at its latch speed, and a servo's error at rest.
const TRUE_WITHIN: f64 = 0.05;

/// Says whether its request has been answered.
type Open = Box<dyn FnMut() -> bool>;

struct Sequence {
    seed: u64,
    random: SmallRng,
    shop: Shop,
    frames: Stream<Vec<Frame>>,
    /// The last few frames in a row.
    recent: Vec<Frame>,
    open: Vec<Open>,
    sender: Option<LineSender>,
    grip: Option<Grip>,
    /// Each axis's travel, widened to where it stood when it was last free to leave that.
    allowed: [[f64; 2]; 2],
    /// Each with whether the tool was off its path.
    states: Vec<(State, bool)>,
}

impl Sequence {
    fn new(seed: u64) -> Self {
        let mut random = SmallRng::seed_from_u64(seed);
        let rate_hz = [500, 500, 1000, 2000][random.random_range(0..4)];
        let text = MACHINE.replace("rate_hz = 1000", &format!("rate_hz = {rate_hz}"));
        let text = text + if random.random() { PANEL } else { "" };
        let shop = match random.random_bool(0.8) {
            true => Shop::homed(&text),
            false => Shop::new(&text),
        };
        Self {
            frames: shop.record(),
            allowed: [[-1.0, 5.0], [-5.0, 1.0]],
            seed,
            random,
            shop,
            recent: Vec::new(),
            open: Vec::new(),
            sender: None,
            grip: None,
            states: Vec::new(),
        }
    }

    fn ask<T: 'static>(&mut self, mut pending: Pending<T>) {
        (self.open).push(Box::new(move || pending.wait_for(Duration::ZERO).is_some()));
    }

    /// Some go past the travel, and one is no G-code.
    fn line(&mut self) -> String {
        let (x, z) = (
            self.random.random_range(-1.3..5.3),
            self.random.random_range(-5.3..1.3),
        );
        match self.random.random_range(0..12) {
            0 | 1 => format!("G0 X{x:.3} Z{z:.3}"),
            2 => "G18 G2 I0.5 F3000".into(),
            3 => format!("G38.3 Z{z:.3} F1500"),
            4 => "M3 S1000".into(),
            5 => "M0".into(),
            6 => "G4 P0.02".into(),
            7 => ["G10 L2 P1 X0.2", "G1 G2"][self.random.random_range(0..2)].into(),
            _ => format!(
                "G1 X{x:.3} Z{z:.3} F{}",
                self.random.random_range(1500..9000)
            ),
        }
    }

    fn request(&mut self) {
        let controller = self.shop.controller.clone();
        let axis = [X, Z][self.random.random_range(0..2)];
        let lines = Vec::from_iter((0..self.random.random_range(1..4)).map(|_| self.line()));
        // Few requests find a program held, so those that do are mostly for that.
        let is_held = controller.status().state == State::Held && self.random.random_bool(0.6);
        let kind = match is_held {
            true => [0, 0, 14, 22][self.random.random_range(0..4)],
            false => self.random.random_range(0..29),
        };
        match kind {
            0..=2 => {
                // With no soft limits, a long jog would rightly end on a switch.
                let most = if controller.status().homed[axis] {
                    4.0
                } else {
                    0.3
                };
                let mut jog = jog(axis, self.random.random_range(-most..most));
                jog.stops_at_limit = self.random.random();
                let (grip, jogging) = controller.jog_until_dropped(jog);
                self.grip = Some(grip);
                self.ask(jogging);
            }
            3 => self.ask(controller.home(None)),
            4 => self.ask(controller.home(Some(std::array::from_fn(|n| n == axis)))),
            5..=7 => self.ask(controller.run(Typed::new(&lines.join("\n")))),
            8 | 9 => {
                let program = Program::from_text("part.nc", &(lines.join("\n") + "\nM2"));
                self.ask(controller.run(Job::new(program, controller.machine().clone()).unwrap()));
            }
            10 => {
                let (sender, stream) = Lines::new();
                lines.iter().for_each(|line| sender.send(line).unwrap());
                self.sender = self.random.random_bool(0.3).then_some(sender);
                self.ask(controller.run(stream));
            }
            11 => {
                let (lab, target) = (
                    Lab::new(&controller),
                    Target::new(controller.machine(), None, 2.0),
                );
                let (size, duration_s, feed) = (Some(0.01), 0.01, None);
                match self.random.random() {
                    true => self.ask(lab.step(
                        target,
                        StepTest {
                            size,
                            duration_s,
                            feed,
                        },
                    )),
                    false => self.ask(lab.tune(target, Default::default())),
                }
            }
            12 | 13 => controller.hold(),
            14 => controller.resume(),
            15 => {
                (controller.set_override(self.random.random_range(-0.3f64..2.0).max(0.0))).unwrap()
            }
            16 => (controller.status().prompt.into_iter()).for_each(|it| controller.go_on(it)),
            17 => self.ask(controller.cancel()),
            18 => self.ask(controller.stop()),
            19 => self.ask(controller.drives_off()),
            20 | 21 => self.ask(controller.reset()),
            22 => {
                let is_paused = self.random.random();
                self.ask(controller.pause_spindle(is_paused));
            }
            23 if self.grip.take().is_some() => {}
            23 => controller.cancel_jog(),
            24 => {
                (controller.set_rapid_override(self.random.random_range(0.2..1.0))).unwrap();
                (controller.set_spindle_override(self.random.random_range(0.1..2.0))).unwrap();
            }
            25 => {
                let mut offsets = (*controller.status().offsets).clone();
                offsets.systems[0].origin[X] = self.random.random_range(-0.2..0.2);
                self.ask(controller.set_offsets(offsets));
            }
            26 => self.ask(controller.retune(controller.machine().clone())),
            _ => {
                self.ask(controller.run(Typed::new(&lines.join("\n"))));
                self.pass(25);
                controller.hold();
                self.pass(90);
            }
        }
    }

    /// Jogs away from a held program, and may start back. Chance alone seldom comes here.
    fn leave_the_path(&mut self) {
        let controller = self.shop.controller.clone();
        self.ask(hold_at(&self.shop, CIRCLES, 0.2));
        self.shop.finish(controller.jog(jog(Z, 0.5))).unwrap();
        self.pass(2);
        if self.random.random() {
            controller.resume();
            (self.shop).until_status(|status| status.state == State::Running);
            self.pass(2);
        }
    }

    /// Works the named inputs, on a machine that may have none.
    fn press(&mut self) {
        let levels = [0, HOLD, START, DOOR, SLOW][self.random.random_range(0..5)];
        if self.shop.controller.status().lost.is_none() {
            self.shop.set_inputs(levels);
            if self.random.random() {
                self.shop.pass(3);
                self.shop.set_inputs(0);
            }
        }
    }

    fn inject(&mut self) {
        let (shop, kind) = (&self.shop, self.random.random_range(0..7));
        if shop.controller.status().lost.is_some() {
            return;
        }
        match kind {
            0 => shop.rig(|rig| rig.forced.emergency_stop = true),
            1 => shop.rig(|rig| rig.forced.limit[X] = true),
            2 => shop.rig(|rig| rig.forced.drive_fault[Z] = true),
            3 => shop.rig(|rig| rig.forced.encoder_error[X] = true),
            4 => shop.with(Simulator::stop_clock),
            // The host stalls for longer than its heartbeat.
            5 => shop.with(|card| card.run(0.06)),
            _ => {
                shop.cut(true);
                shop.until(|| shop.controller.status().lost.is_some());
                return shop.cut(false);
            }
        }
        shop.with(|card| {
            card.run(3.0 * card.rig().tick_s);
            card.rig_mut().forced = Default::default();
            card.run(2.0 * card.rig().tick_s);
        });
        if kind == 3 || kind == 4 {
            shop.finish(shop.controller.cancel()).ok();
            assert!(!shop.controller.status().homed[X], "seed {}", self.seed);
        }
    }

    fn pass(&mut self, ticks: u64) {
        self.shop.pass(ticks);
        self.open.retain_mut(|is_answered| !is_answered());
        while let Some(frames) = self.frames.try_next() {
            frames.into_iter().for_each(|frame| self.judge(frame));
        }
        let status = self.shop.controller.status();
        self.states.push((status.state, status.is_away));
        self.judge_travel(&status);
        if status.lost.is_none() && self.random.random_bool(0.3) {
            // A stepper that is off stays wherever a hand pushes it, but it must first have been on.
            let is_lost = !status.homed[Z] && status.state != State::Homing;
            self.shop.rig(move |rig| {
                let way = -0.1 * (rig.positions()[Z] + 2.0).signum();
                if let (Some(stepper), false, true) =
                    (&mut rig.steppers[Z], rig.enabled[Z], is_lost)
                {
                    stepper.slip(way);
                }
            });
        }
    }

    /// By what the card reports, and by differences of its command.
    fn judge(&mut self, frame: Frame) {
        let follows =
            |last: &Frame| last.tick + 1 == frame.tick && !(last.resting && frame.resting);
        if !frame.armed || !self.recent.last().is_some_and(follows) {
            self.recent.clear();
        }
        self.recent.extend(Some(frame).filter(|frame| frame.armed));
        self.recent.drain(..self.recent.len().saturating_sub(4));
        let rate_hz = self.shop.controller.rate_hz();
        for number in [X, Z] {
            let given = frame.axes[number];
            let mut values = Vec::from_iter(self.recent.iter().map(|it| it.axes[number].command));
            let reported = [given.velocity, given.acceleration, given.jerk];
            for (order, limit) in [100.0, 2000.0, 400_000.0].into_iter().enumerate() {
                values = values.windows(2).map(|two| two[1] - two[0]).collect();
                let most = 1.00001 * limit;
                let most_step = most / rate_hz.powi(order as i32 + 1) + 1e-6;
                assert!(
                    reported[order].abs() <= most && values.iter().all(|it| it.abs() <= most_step),
                    "seed {}: derivative {} of axis {number} at tick {}: {values:?}, {reported:?}",
                    self.seed,
                    order + 1,
                    frame.tick,
                );
            }
        }
    }

    fn judge_travel(&mut self, status: &Status) {
        for ((number, allowed), travel) in [X, Z]
            .into_iter()
            .zip(&mut self.allowed)
            .zip([[-1.0f64, 5.0], [-5.0, 1.0]])
        {
            let at = status.position()[number];
            let is_bound = status.homed[number] && status.drives_on && status.lost.is_none();
            if is_bound
                && matches!(
                    status.state,
                    State::Running | State::Jogging | State::Experiment
                )
            {
                let is_within = allowed[0] - 0.002 <= at && at <= allowed[1] + 0.002;
                assert!(is_within, "seed {}: {at} on axis {number}", self.seed);
            } else {
                *allowed = [travel[0].min(at), travel[1].max(at)];
            }
        }
    }

    /// Every request is answered, Idle is reached, and what is then reported is true.
    fn conclude(&mut self) {
        let controller = self.shop.controller.clone();
        self.sender = None;
        if controller.status().lost.is_some() {
            self.shop.finish(controller.reset()).ok();
        }
        self.shop.set_inputs(0);
        if self.random.random() || controller.status().state == State::Experiment {
            self.ask(controller.cancel());
        }
        controller.set_override(1.0).unwrap();
        let deadline = self.shop.ticks() + 50_000;
        for turn in 0.. {
            assert!(
                turn < 100_000 && self.shop.ticks() < deadline,
                "seed {}: {:?}",
                self.seed,
                controller.status()
            );
            controller.resume();
            let status = controller.status();
            status
                .prompt
                .into_iter()
                .for_each(|it| controller.go_on(it));
            if status.state == State::Experiment {
                controller.cancel();
            }
            self.pass(10);
            if self.open.is_empty() {
                break;
            }
        }
        for request in [controller.reset(), controller.drives_on()] {
            let answer = self.shop.finish(request);
            assert!(answer.is_ok(), "seed {}: {answer:?}", self.seed);
        }
        self.pass(30);
        let (status, truth) = (controller.status(), self.shop.truth());
        assert_eq!(status.state, State::Idle, "seed {}: {status:?}", self.seed);
        for number in [X, Z].into_iter().filter(|&number| status.homed[number]) {
            let error = status.frame.axes[number].position - truth[number];
            assert!(
                error.abs() < TRUE_WITHIN,
                "seed {}: {error} on axis {number}",
                self.seed
            );
        }
    }
}

/// Gives the states that its requests met.
fn sequence(seed: u64) -> Vec<(State, bool)> {
    let mut sequence = Sequence::new(seed);
    if seed.is_multiple_of(10) && sequence.shop.homing() == [true; 2] {
        sequence.leave_the_path();
    }
    for _ in 0..sequence.random.random_range(3..14) {
        match sequence.random.random_range(0..10) {
            0 => sequence.inject(),
            1 => sequence.press(),
            _ => sequence.request(),
        }
        let ticks = [0, 2, 10, 40, 90][sequence.random.random_range(0..5)];
        sequence.pass(ticks);
    }
    sequence.conclude();
    sequence.states
}

fn campaign(seeds: Range<u64>) {
    let (mut states, mut failed) = (Vec::new(), Vec::new());
    for seed in seeds {
        match std::panic::catch_unwind(|| sequence(seed)) {
            Ok(met) => met.into_iter().for_each(|state| {
                if !states.contains(&state) {
                    states.push(state);
                }
            }),
            Err(_) => failed.push(seed),
        }
    }
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    use State::*;
    for state in [
        Off, Idle, Jogging, Homing, Running, Held, Experiment, Faulted,
    ] {
        assert!(states.contains(&(state, false)), "none met {state:?}");
    }
    assert!(states.contains(&(Held, true)) && states.contains(&(Running, true)));
}

#[test]
fn random_requests_keep_every_limit_and_leave_the_machine_ready() {
    campaign(0..150);
}

#[test]
#[ignore = "slow"]
fn slow_the_first_5000_random_sequences() {
    campaign(150..5150);
}

#[test]
#[ignore = "slow"]
fn slow_the_second_5000_random_sequences() {
    campaign(5150..10_150);
}

#[test]
fn homing_ends_if_the_clock_stops_as_an_axis_is_homed_or_armed() {
    for seed in [1764, 3568, 4148, 4607, 4807] {
        sequence(seed);
    }
}
