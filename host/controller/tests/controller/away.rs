//! Jogging away from a program that is held, and coming back.

use truefeed_controller::{Pending, Run, State, Unfinished};
use truefeed_driver::Frame;
use truefeed_path::Spindle;

use crate::shop::{MACHINE, Shop, X, Z, assert_says, drained, jog};

/// Circles of radius 1.5 about X2 Z-2, twice over, so that each place is passed more than once.
pub const CIRCLES: &str = "M3 S1000\nG0 X0.5 Z-2\nG18 G2 I1.5 P2 F2400\nG0 Z0\nM2";

pub fn hold_at(shop: &Shop, text: &str, done_s: f64) -> Pending<Run> {
    let running = shop.start_program(text);
    shop.until_status(|status| status.done_s > done_s);
    shop.controller.hold();
    shop.until_status(|status| status.state == State::Held);
    running
}

fn place(frame: &Frame) -> [f64; 2] {
    [X, Z].map(|axis| frame.axes[axis].command)
}

fn step([from, to]: [&Frame; 2]) -> f64 {
    (place(to)[0] - place(from)[0]).hypot(place(to)[1] - place(from)[1])
}

/// By differences of the command, which show a leap that the card's own derivatives would not.
fn assert_limits_kept(frames: &[Frame]) {
    for axis in [X, Z] {
        let mut values = Vec::from_iter(frames.iter().map(|frame| frame.axes[axis].command));
        for limit in [100.0 / 1e3, 2000.0 / 1e6, 400_000.0 / 1e9] {
            values = values.windows(2).map(|two| two[1] - two[0]).collect();
            let most = values.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
            assert!(most <= 1.00001 * limit + 1e-6, "{most} over {limit}");
        }
    }
}

#[test]
fn the_path_is_cut_once_and_whole_wherever_it_is_left() {
    for done_s in [0.075, 0.13, 0.2, 0.31, 0.44] {
        let shop = Shop::homed(MACHINE);
        let mut frames = shop.record();
        let running = hold_at(&shop, CIRCLES, done_s);
        for (axis, distance) in [(Z, 1.0), (X, -0.7), (Z, -0.5)] {
            shop.finish(shop.controller.jog(jog(axis, distance)))
                .unwrap();
        }
        let status = shop.controller.status();
        assert!(status.state == State::Held && status.is_away && status.line == 3);
        shop.controller.resume();
        assert!(shop.finish(running).unwrap().ending.is_ok());

        let frames = drained(&mut frames);
        assert_limits_kept(&frames);
        let cutting = frames.windows(2).filter(|two| two[1].line == 3);
        let mut length = 0.0;
        for two in cutting {
            let [x, z] = place(&two[1]);
            // The blends at its ends may leave the circle by 0.01.
            assert!(((x - 2.0).hypot(z + 2.0) - 1.5).abs() < 0.011, "{x} {z}");
            assert_eq!(two[1].outputs.spindle, Spindle::Clockwise);
            length += step([&two[0], &two[1]]);
        }
        let whole = 2.0 * std::f64::consts::TAU * 1.5;
        assert!((length - whole).abs() < 0.05, "{length} after {done_s} s");
    }
}

#[test]
fn the_spindle_starts_first_and_the_tool_comes_back_from_above() {
    let shop = Shop::homed(&MACHINE.replace("spin_up_s = 0.01", "spin_up_s = 0.2"));
    let running = hold_at(&shop, "M3 S1000\nG0 Z-3\nG1 X4 F300\nM2", 0.5);
    let (controller, held) = (&shop.controller, shop.controller.status().position());
    shop.finish(controller.jog(jog(Z, 3.0))).unwrap();
    shop.finish(controller.pause_spindle(true)).unwrap();
    assert_says(
        shop.finish(controller.jog(jog(X, 9.0))),
        "outside its travel",
    );
    shop.finish(controller.jog(jog(X, 2.0))).unwrap();
    shop.finish(controller.jog(jog(Z, -4.0))).unwrap();
    assert_eq!(shop.rig(|rig| rig.outputs.spindle), Spindle::Off);

    let away = controller.status().position();
    controller.resume();
    let (mut lit_at, mut moved_at) = (None, None);
    shop.until(|| {
        let status = controller.status();
        let (at, tick) = (status.position(), status.frame.tick);
        lit_at = lit_at.or((status.frame.outputs.spindle != Spindle::Off).then_some(tick));
        moved_at = moved_at.or(((at[Z] - away[Z]).abs() > 1e-4).then_some(tick));
        let is_between = (at[X] - away[X]).abs() > 1e-4 && (at[X] - held[X]).abs() > 1e-4;
        assert!(
            !status.is_away || !is_between || at[Z].abs() < 1e-4,
            "{at:?}"
        );
        !status.is_away
    });
    assert!(moved_at.unwrap() >= lit_at.unwrap() + 180);
    assert!((shop.truth()[Z] + 3.0).abs() < 0.01 && (shop.truth()[X] - held[X]).abs() < 0.01);
    assert!((shop.finish(running).unwrap().end[X] - 4.0).abs() < 1e-6);
}

#[test]
fn a_return_can_be_held_and_left_again_or_stopped() {
    for stops in [false, true] {
        let shop = Shop::homed(MACHINE);
        let controller = &shop.controller;
        let running = shop.start_program("G0 X1 Z-4\nM0\nG91 G1 X1 F600\nM2");
        shop.until_status(|status| status.prompt.is_some());
        let prompt = controller.status().prompt.unwrap();
        shop.finish(controller.jog(jog(Z, 4.0))).unwrap();
        controller.go_on(prompt);
        shop.until_status(|status| status.position()[Z] < -0.3);
        controller.hold();
        shop.until_status(|status| status.state == State::Held);
        shop.finish(controller.jog(jog(X, 2.0))).unwrap();
        match stops {
            true => drop(controller.cancel()),
            false => controller.resume(),
        }
        let run = shop.finish(running).unwrap();
        assert_eq!(matches!(run.ending, Err(Unfinished::Stopped { .. })), stops);
        assert!((run.end[X] - if stops { 3.0 } else { 2.0 }).abs() < 1e-6);
        assert!(stops || (run.end[Z] + 4.0).abs() < 1e-6);
    }
}

#[test]
fn a_laser_is_dark_while_it_is_away() {
    let shop = Shop::homed(&MACHINE.replace("[spindle]", "[spindle]\nlaser = true"));
    let mut frames = shop.record();
    let running = hold_at(&shop, "M3 S1000\nG1 X4 F600\nM2", 0.1);
    shop.finish(shop.controller.jog(jog(Z, -1.0))).unwrap();
    shop.controller.resume();
    shop.finish(running).unwrap().ending.unwrap();
    let frames = drained(&mut frames);
    let is_lit = |frame: &Frame| frame.outputs.spindle != Spindle::Off;
    let lit = frames.windows(2).filter(|two| is_lit(&two[1]));
    let burnt = lit.inspect(|two| assert!(place(&two[1])[1].abs() < 1e-6));
    assert!((burnt.map(|two| step([&two[0], &two[1]])).sum::<f64>() - 4.0).abs() < 0.02);
}

#[test]
fn a_motor_comes_back_to_its_side_of_the_backlash() {
    let worn = MACHINE.replace("[axis.x]\n", "[axis.x]\nbacklash = 0.1\n");
    let shop = Shop::homed(&(worn + "[simulator.x]\nbacklash = 0.1"));
    let running = hold_at(&shop, "G1 X4 F300\nM2", 0.3);
    shop.finish(shop.controller.jog(jog(X, 1.0))).unwrap();
    shop.controller.resume();
    shop.finish(running).unwrap().ending.unwrap();
    shop.pass(100);
    assert!((shop.rig(|rig| rig.tool()[X]) - 4.0).abs() < 0.005);
}

#[test]
fn a_program_that_moves_or_probes_is_not_jogged() {
    let shop = Shop::homed(MACHINE);
    let controller = &shop.controller;
    let running = shop.start_program("G1 X2 F600\nG38.2 Z-4 F300\nM2");
    shop.until_status(|status| status.position()[X] > 0.5);
    assert_says(shop.finish(controller.jog(jog(Z, 0.5))), "busy");
    shop.until_status(|status| status.position()[Z] < -0.5);
    controller.hold();
    shop.until_status(|status| status.state == State::Held);
    assert_says(shop.finish(controller.jog(jog(Z, 0.5))), "busy");
    controller.resume();
    shop.finish(running).unwrap().ending.unwrap();
}
