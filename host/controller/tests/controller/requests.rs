//! What each request does, and what it leaves for the next.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{io, time::Duration};

use truefeed_controller::{Controller, Event, Keeping, Link, Options, State, Unfinished};
use truefeed_driver::{Bus, Selection, Waiting};
use truefeed_job::{Job, Program, Typed};
use truefeed_path::Spindle;
use truefeed_sim::Simulator;

use crate::shop::{MACHINE, Shop, X, Z, assert_says, jog, machine};

fn job(shop: &Shop, text: &str) -> Job {
    let machine = shop.controller.machine().clone();
    Job::new(Program::from_text("part.nc", text), machine).unwrap()
}

#[test]
fn a_library_user_must_home_first_and_cannot_queue_a_move() {
    let shop = Shop::new(MACHINE);
    let controller = &shop.controller;
    let mut events = controller.subscribe();
    let program = || job(&shop, "G1 X4 F600\nM2");
    assert_says(
        shop.finish(controller.run(program())),
        "X has not been homed",
    );
    assert_eq!(controller.status().state, State::Off);

    let homing = controller.home(None);
    assert_says(shop.finish(controller.jog(jog(X, 1.0))), "busy");
    shop.finish(homing).unwrap();
    let run = shop.finish(controller.run(program())).unwrap();
    assert!(run.ending.is_ok() && (shop.truth()[X] - 4.0).abs() < 0.02);
    let states = std::iter::from_fn(|| events.try_next()).filter_map(|event| match event {
        Event::State(state) => Some(state),
        _ => None,
    });
    use State::*;
    assert_eq!(
        Vec::from_iter(states),
        [Running, Off, Homing, Idle, Running, Idle]
    );

    let stranger = machine(&MACHINE.replace("travel = [-1, 5]", "travel = [-9, 9]"));
    let stranger = Job::new(Program::from_text("part.nc", "G0 X8\nM2"), stranger).unwrap();
    assert_says(shop.finish(controller.run(stranger)), "another machine");
    shop.finish(controller.close()).unwrap();
    assert!(matches!(controller.reset().wait(), Err(Unfinished::Closed)));
}

#[test]
fn a_probe_that_is_stopped_does_not_hold_the_next_move() {
    let shop = Shop::homed(MACHINE);
    let controller = &shop.controller;
    let probing = controller.run(Typed::new("G38.2 Z-4 F60"));
    shop.until(|| controller.status().position()[Z] < -0.05);
    controller.cancel();
    let ending = shop.finish(probing).unwrap().ending;
    assert!(matches!(ending, Err(Unfinished::Stopped { .. })));
    // This goes through the surface that the probe was looking for.
    let run = shop.type_in("G1 Z-4 F600");
    assert!(run.ending.is_ok() && (run.end[Z] + 4.0).abs() < 1e-6);
}

#[test]
fn offsets_that_were_probed_outlast_a_bus_error() {
    let shop = Shop::homed(MACHINE);
    let controller = &shop.controller;
    let text = "G38.2 Z-4 F600\nG10 L2 P1 Z#5063\nM3 S1000\nG1 X4 F60\nM2";
    let running = controller.run(job(&shop, text));
    shop.until(|| controller.status().position()[X] > 0.1);
    shop.cut(true);
    let run = shop.finish(running).unwrap();
    assert!(matches!(run.ending, Err(Unfinished::Card(_))));
    assert_eq!(controller.status().state, State::Faulted);

    let folder = tempfile::tempdir().unwrap();
    let mut machine = controller.machine().clone();
    machine.gcode.offsets = Some(folder.path().join("machine.offsets"));
    assert_eq!(run.save(&machine, Keeping::OffsetsAndTools), []);
    let saved = truefeed_gcode::Session::new(Job::settings_for(&machine).unwrap());
    assert!((saved.to_work([0.0; 6])[Z] - 2.0).abs() < 0.02);

    shop.cut(false);
    assert_says(shop.finish(controller.jog(jog(X, 1.0))), "out of reach");
    shop.finish(controller.reset()).unwrap();
    assert_eq!(shop.rig(|rig| rig.outputs.spindle), Spindle::Off);
    assert!((shop.type_in("G0 X0 Z1").end[Z] + 1.0).abs() < 0.02);
}

#[test]
fn a_listener_that_stalls_for_seconds_disturbs_nothing() {
    let shop = Shop::homed(MACHINE);
    let frames = shop.finish(shop.controller.record(Selection::every(1)));
    let mut frames = frames.unwrap();
    let run = shop.type_in("M3 S1000\nG1 X3 F60");
    assert!(run.ending.is_ok() && run.underruns == 0 && run.dropped_frames == 0);
    let frames = Vec::from_iter(std::iter::from_fn(|| frames.try_next()).flatten());
    assert!(frames.len() > 3000 && frames.windows(2).all(|two| two[1].tick == two[0].tick + 1));
}

#[test]
fn an_answer_to_one_prompt_does_not_pass_the_next() {
    let shop = Shop::homed(MACHINE);
    let controller = &shop.controller;
    let running = controller.run(job(&shop, "M0\nT1 M6\nG0 X1\nM2"));
    shop.until(|| controller.status().prompt.is_some());
    let first = controller.status().prompt.unwrap();
    controller.go_on(first);
    shop.until(|| controller.status().prompt.is_some_and(|it| it != first));
    controller.go_on(first);
    controller.resume();
    shop.pass(200);
    let status = controller.status();
    assert!(status.state == State::Held && status.position()[X].abs() < 0.002);
    controller.go_on(status.prompt.unwrap());
    assert!(shop.finish(running).unwrap().ending.is_ok());
}

#[test]
fn a_program_does_not_inherit_a_spindle_that_a_typed_line_started() {
    let shop = Shop::homed(MACHINE);
    shop.type_in("M3 S1000");
    shop.finish(shop.controller.jog(jog(X, 0.5))).unwrap();
    assert_eq!(shop.rig(|rig| rig.outputs.spindle), Spindle::Clockwise);
    let running = shop.controller.run(job(&shop, "G1 X4 F600\nM2"));
    shop.until(|| shop.controller.status().position()[X] > 1.0);
    assert_eq!(shop.rig(|rig| rig.outputs.spindle), Spindle::Off);
    shop.finish(running).unwrap();
}

#[test]
fn a_run_whose_drives_go_off_is_not_done() {
    let shop = Shop::homed(MACHINE);
    let running = shop.controller.run(Typed::new("G1 X4 F600"));
    shop.until(|| shop.controller.status().position()[X] > 1.0);
    shop.with(Simulator::stop_clock);
    assert_says(shop.finish(running).unwrap().ending, "drives went off");
}

/// Counts the exchanges that a network would have to wait for, and the waits between them.
struct Counted(Simulator, Arc<[AtomicUsize; 2]>);

impl Bus for Counted {
    fn read(&mut self, offset: u32) -> io::Result<u32> {
        self.1[0].fetch_add(1, Ordering::Relaxed);
        self.0.read(offset)
    }

    fn read_many(&mut self, offsets: &[u32], values: &mut [u32]) -> io::Result<()> {
        self.1[0].fetch_add(1, Ordering::Relaxed);
        self.0.read_many(offsets, values)
    }

    fn write(&mut self, offset: u32, value: u32) -> io::Result<()> {
        self.0.write(offset, value)
    }

    fn drain_telemetry(&mut self, words: &mut Vec<u64>) -> io::Result<()> {
        self.0.drain_telemetry(words)
    }

    fn telemetry_words_per_second(&self) -> Option<f64> {
        Some(5000.0)
    }

    fn wait(&mut self, time: Duration) -> Waiting<'_> {
        self.1[1].fetch_add(1, Ordering::Relaxed);
        self.0.wait(time)
    }
}

#[test]
fn a_turn_of_the_loop_is_one_exchange_and_telemetry_must_fit_the_link() {
    let counts = Arc::<[AtomicUsize; 2]>::default();
    let theirs = counts.clone();
    let controller = Controller::start(machine(MACHINE), Options::default(), |machine| {
        Ok(Link::simulated(Counted(Simulator::for_machine(machine), theirs)).homed())
    });
    let controller = controller.unwrap();
    let cost = |text| {
        let run = controller.run(Typed::new(text)).wait().unwrap();
        assert!(run.ending.is_ok());
        [0, 1].map(|n| counts[n].swap(0, Ordering::Relaxed))
    };
    cost("G1 X0.1 F600");
    let ([reads, turns], [more_reads, more_turns]) = (cost("G1 X1"), cost("G1 X4 F60"));
    assert!(more_turns > turns + 100);
    assert_eq!(more_reads - reads, more_turns - turns);

    // Two words of head, and two signals of two axes, at 1 kHz.
    let refused = controller.record(Selection::every(1)).wait().map(drop);
    assert_says(refused, "one tick in 2");
    assert!(controller.record(Selection::every(2)).wait().is_ok());
}

#[test]
fn a_thread_that_waits_for_a_spindle_with_no_index_says_so() {
    let shop = Shop::homed(&MACHINE.replace("[spindle]", "[spindle]\ncounts_per_rev = 4096"));
    shop.rig(|rig| rig.spindle = None);
    let mut events = shop.controller.subscribe();
    let running = shop.controller.run(Typed::new("M3 S300\nG33 Z-4 K1"));
    let is_told = |event| matches!(event, Event::Message { text, .. } if text.contains("index"));
    shop.until(|| events.try_next().is_some_and(is_told));
    shop.controller.cancel();
    let run = shop.finish(running).unwrap();
    assert!(matches!(run.ending, Err(Unfinished::Stopped { .. })) && run.end[Z].abs() < 1e-6);
}

#[test]
fn a_hold_of_a_program_that_is_refused_does_not_hold_the_next_move() {
    let shop = Shop::homed(MACHINE);
    let text = "o1 repeat [5000]\nG1 X1 F600\nX0\no1 endrepeat\nG0 X99\nM2";
    let running = shop.controller.run(job(&shop, text));
    shop.controller.hold();
    assert_says(shop.finish(running), "past its limit");
    shop.finish(shop.controller.jog(jog(X, 1.0))).unwrap();
    assert!((shop.truth()[X] - 1.0).abs() < 0.05);
}
