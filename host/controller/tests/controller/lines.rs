//! Lines that are run as they arrive.

use std::time::Duration;

use truefeed_controller::{Controller, Link, Options, Run};
use truefeed_driver::{Selection, Signal};
use truefeed_job::{Job, Lines, Program, Verdict};
use truefeed_path::Spindle;
use truefeed_sim::Simulator;

use crate::shop::{MACHINE, Shop, X, assert_says, drained, machine};

/// Short chords of a curve, each of which would take several times as long from rest to rest.
fn chords() -> Vec<String> {
    let chord = |n| {
        let x = 0.02 * f64::from(n);
        format!("G1 X{x:.4} Z{:.4} F1200", x.cos() - 1.0)
    };
    (1..=200).map(chord).collect()
}

/// The ticks in which the axes move.
fn moving_ticks(run: impl FnOnce(&Controller) -> Run) -> usize {
    let controller = Controller::start(machine(MACHINE), Options::default(), |machine| {
        Ok(Link::simulated(Simulator::for_machine(machine)).homed())
    });
    let controller = controller.unwrap();
    let selection = Selection::every(1).with([X], &[Signal::Velocity]);
    let frames = controller.record(selection).wait().unwrap();
    let moving = frames.flatten().filter(|it| it.axes[X].velocity != 0.0);
    let counting = std::thread::spawn(|| moving.count());
    let run = run(&controller);
    assert!(run.ending.is_ok() && (run.end[X] - 4.0).abs() < 1e-6);
    drop(controller);
    counting.join().unwrap()
}

#[test]
fn the_look_ahead_spans_streamed_lines() {
    let whole = moving_ticks(|controller| {
        let program = Program::from_text("part.nc", &(chords().join("\n") + "\nM2"));
        let job = Job::new(program, machine(MACHINE)).unwrap();
        controller.run(job).wait().unwrap()
    });
    let streamed = moving_ticks(|controller| {
        let (sender, lines) = Lines::new();
        chords().iter().for_each(|line| sender.send(line).unwrap());
        drop(sender);
        controller.run(lines).wait().unwrap()
    });
    assert!(
        whole > 200 && streamed.abs_diff(whole) <= 1,
        "{streamed} {whole}"
    );
}

/// The ticks from the first that moves to the last, with every wait.
fn cutting_ticks(shop: &Shop, run: impl FnOnce() -> Run) -> u64 {
    let mut frames = shop.record();
    let run = run();
    assert!(run.ending.is_ok() && run.underruns == 0, "{run:?}");
    let mut frames = drained(&mut frames);
    frames.retain(|frame| frame.axes[X].velocity != 0.0);
    frames[frames.len() - 1].tick - frames[0].tick
}

/// The sender keeps to the card's clock, so the computer's load changes nothing. It fills the
/// buffers at once, and is then only a little faster than the machine's 71 lines a second.
#[test]
fn a_streamed_job_takes_as_long_as_a_run_with_its_waits() {
    const AT_ONCE: usize = 240;
    const TICKS_A_LINE: u64 = 13;
    let chords = Vec::from_iter((1..=600).map(|n| {
        let x = 0.2 * f64::from(n);
        let z = 3.0 * (std::f64::consts::TAU * x / 40.0).sin();
        format!("G1 X{x:.4} Z{z:.4} F900")
    }));
    let limits =
        "counts_per_unit = 1000\nmax_velocity = 100\nmax_acceleration = 1000\nmax_jerk = 100000";
    let mill = format!("rate_hz = 1000\n[axis.x]\n{limits}\n[axis.z]\n{limits}");

    let shop = Shop::homed(&mill);
    let program = chords.join("\n") + "\nM2";
    let whole = cutting_ticks(&shop, || shop.finish(shop.start_program(&program)).unwrap());
    let shop = Shop::homed(&mill);
    let streamed = cutting_ticks(&shop, || {
        let (sender, lines) = Lines::new();
        chords[..AT_ONCE]
            .iter()
            .for_each(|it| sender.send(it).unwrap());
        let running = shop.controller.run(lines);
        shop.until(|| {
            std::thread::sleep(Duration::from_millis(1));
            shop.controller.status().done_s > 0.0
        });
        let mut due = shop.ticks();
        for (line, number) in chords.iter().zip(1..).skip(AT_ONCE) {
            due += TICKS_A_LINE;
            shop.until(|| shop.ticks() >= due);
            // It is left waiting only while the card has plenty.
            let (mut receipt, mut verdict) = (sender.offer(line, number), None);
            shop.until(|| {
                verdict = receipt.wait_for(Duration::from_millis(100));
                verdict.is_some()
            });
            assert!(matches!(verdict, Some(Verdict::Taken(_))));
        }
        drop(sender);
        std::thread::sleep(Duration::from_millis(100));
        shop.finish(running).unwrap()
    });
    println!("{streamed} ticks streamed, {whole} run");
    assert!(whole > 8000 && streamed as f64 <= 1.05 * whole as f64);
}

#[test]
fn a_sender_that_falls_silent_finds_the_machine_at_rest_with_its_spindle_on() {
    let shop = Shop::homed(MACHINE);
    let (sender, lines) = Lines::new();
    let running = shop.controller.run(lines);
    let arrives = |x: f64| {
        shop.until(|| {
            // The silence is counted in real time.
            std::thread::sleep(Duration::from_millis(1));
            (shop.controller.status().position()[X] - x).abs() < 1e-6
        });
    };
    for line in ["M3 S1000", "#1=2", "G1 X1 F600", "X#1"] {
        sender.send(line).unwrap();
    }
    arrives(2.0);
    shop.pass(300);
    assert_eq!(shop.rig(|rig| rig.outputs.spindle), Spindle::Clockwise);
    sender.send("X[#1 + 1]").unwrap();
    arrives(3.0);
    drop(sender);
    let run = shop.finish(running).unwrap();
    assert!(run.ending.is_ok() && run.underruns == 0);
    assert!((shop.type_in("X#1").end[X] - 2.0).abs() < 1e-6);
}

#[test]
fn a_refused_line_ends_the_stream_after_those_before_it() {
    for (bad, words) in [("G1 X9", "past its limit"), ("G1 X1 X2", "X")] {
        let shop = Shop::homed(MACHINE);
        let (sender, lines) = Lines::new();
        for line in ["M3 S1000", "G1 X2 F1200", bad, "G1 X0"] {
            sender.send(line).unwrap();
        }
        let run = shop.finish(shop.controller.run(lines)).unwrap();
        assert!((run.end[X] - 2.0).abs() < 1e-6);
        let problem = run.ending.as_ref().unwrap_err().problems().remove(0);
        assert_eq!(problem.line(), Some(3));
        assert_says(run.ending, words);
        assert_eq!(shop.rig(|rig| rig.outputs.spindle), Spindle::Off);
    }
}

#[test]
fn a_streamed_probe_is_made_before_the_line_that_uses_it_is_checked() {
    let shop = Shop::homed(MACHINE);
    let (sender, lines) = Lines::new();
    for line in ["G38.2 Z-5 F600", "G0 X[0 - #5063] Z0"] {
        sender.send(line).unwrap();
    }
    drop(sender);
    let run = shop.finish(shop.controller.run(lines)).unwrap();
    assert!(run.ending.is_ok() && (run.end[X] - 2.0).abs() < 0.02);
}
