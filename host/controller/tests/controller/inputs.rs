//! The named inputs: hold, start, door and spindle at speed.

use truefeed_controller::{Pending, Run, State, Unfinished};
use truefeed_machine::Machine;
use truefeed_path::Spindle;

use crate::shop::{DOOR, HOLD, MACHINE, PANEL, SLOW, START, Shop, X, Z, assert_says, jog};

const CUT: &str = "M3 S1000\nG1 X4 F120\nM2";

impl Shop {
    fn with_panel() -> Self {
        Self::homed(&(MACHINE.to_owned() + PANEL))
    }

    fn cutting() -> (Self, Pending<Run>) {
        let shop = Self::with_panel();
        let running = shop.start_program(CUT);
        shop.until_status(|status| status.position()[X] > 0.2);
        (shop, running)
    }

    /// For less than a turn of the loop, beside the inputs that are `on`.
    fn tap(&self, button: u8, on: u8) {
        self.with(move |card| {
            for levels in [on | button, on] {
                card.rig_mut().digital_inputs = levels;
                card.run(0.002);
            }
        });
    }

    #[track_caller]
    fn assert_stands(&self, spindle: Spindle) {
        self.pass(100);
        let before = self.truth()[X];
        self.pass(200);
        assert!((self.truth()[X] - before).abs() < 0.005);
        assert_eq!(self.rig(|rig| rig.outputs.spindle), spindle);
    }
}

#[test]
fn the_buttons_hold_resume_and_answer_a_prompt_once() {
    let shop = Shop::with_panel();
    let running = shop.start_program("M3 S1000\nG1 X1 F120\nM0\nM0\nM2");
    shop.until_status(|status| status.position()[X] > 0.2);
    shop.tap(HOLD, 0);
    shop.assert_stands(Spindle::Clockwise);
    assert_eq!(shop.controller.status().state, State::Held);
    shop.tap(START, 0);
    shop.until_status(|status| status.prompt.is_some());

    // A long press, with a bounce as it ends.
    shop.set_inputs(START);
    shop.pass(300);
    shop.tap(0, 0);
    shop.tap(START, 0);
    shop.pass(300);
    assert_eq!(shop.controller.status().prompt.unwrap().line, 4);
    shop.tap(START, 0);
    shop.finish(running).unwrap().ending.unwrap();
}

#[test]
fn after_the_door_the_spindle_is_at_speed_before_the_cut_goes_on() {
    let (shop, running) = Shop::cutting();
    shop.set_inputs(DOOR | SLOW);
    shop.assert_stands(Spindle::Off);
    assert_eq!(shop.controller.status().signals.door, Some(true));
    shop.controller.resume();
    shop.pass(30);
    shop.set_inputs(SLOW);
    shop.assert_stands(Spindle::Off);

    shop.controller.resume();
    shop.assert_stands(Spindle::Clockwise);
    // Its time runs out, and the program can still be saved.
    shop.until_status(|status| status.is_holding);
    shop.set_inputs(0);
    shop.assert_stands(Spindle::Clockwise);
    shop.controller.resume();
    assert!((shop.finish(running).unwrap().end[X] - 4.0).abs() < 1e-6);
}

#[test]
fn a_jog_never_starts_a_spindle_that_the_door_has_stopped() {
    let (shop, running) = Shop::cutting();
    let controller = &shop.controller;
    shop.set_inputs(DOOR);
    shop.until_status(|status| status.state == State::Held);
    assert_says(shop.finish(controller.jog(jog(Z, 0.5))), "door is open");
    shop.set_inputs(0);
    shop.finish(controller.jog(jog(Z, 0.5))).unwrap();
    shop.assert_stands(Spindle::Off);
    controller.resume();
    shop.until_status(|status| status.position()[Z] < 0.4);
    assert_eq!(shop.rig(|rig| rig.outputs.spindle), Spindle::Clockwise);
    shop.finish(running).unwrap().ending.unwrap();

    shop.type_in("M3 S1000");
    shop.set_inputs(DOOR);
    assert_says(shop.finish(controller.home(None)), "door is open");
    shop.set_inputs(0);
    shop.finish(controller.jog(jog(Z, 0.5))).unwrap();
    shop.assert_stands(Spindle::Off);
}

#[test]
fn the_hold_button_ends_a_jog_and_a_stop_works_with_the_door_open() {
    let shop = Shop::with_panel();
    let mut slowly = jog(X, 4.0);
    slowly.speed = Some(2.0);
    let jogging = shop.controller.jog(slowly);
    shop.until_status(|status| status.position()[X] > 0.1);
    shop.tap(HOLD, 0);
    assert!(matches!(
        shop.finish(jogging),
        Err(Unfinished::Stopped { .. })
    ));

    let running = shop.start_program(CUT);
    shop.until_status(|status| status.position()[X] > 0.5);
    shop.set_inputs(DOOR);
    shop.finish(shop.controller.stop()).unwrap();
    assert!(shop.finish(running).unwrap().ending.is_err());
    shop.set_inputs(0);
    assert!(shop.type_in("G0 X0").ending.is_ok());
    shop.assert_stands(Spindle::Off);
}

#[test]
fn feeds_wait_for_the_spindle_and_rapids_do_not() {
    let shop = Shop::with_panel();
    shop.set_inputs(SLOW);
    // The rapids outlast `spin_up_s`, and would blend into the feed.
    let text = "M3 S1000\nG0 X4\nX-1\nX4\nX0\nX1\nG1 X2 F600\nM2";
    let running = shop.start_program(text);
    shop.until_status(|status| status.line == 7);
    shop.assert_stands(Spindle::Clockwise);
    assert!((shop.truth()[X] - 1.0).abs() < 0.005);
    shop.set_inputs(0);
    shop.finish(running).unwrap().ending.unwrap();

    shop.set_inputs(SLOW);
    shop.type_in("M3 S2000").ending.unwrap();
    let run = shop.type_in("G0 X3\nG1 X4 F600");
    assert!((run.end[X] - 3.0).abs() < 1e-6);
    assert_says(run.ending, "has not come to its speed in 0.5 s");
}

#[test]
fn a_spindle_that_loses_its_speed_holds_the_cut_but_a_dip_does_not() {
    let (shop, running) = Shop::cutting();
    shop.pass(550);
    for (ticks, state) in [(100, State::Running), (450, State::Held)] {
        shop.set_inputs(SLOW);
        shop.pass(ticks);
        shop.set_inputs(0);
        shop.pass(50);
        assert_eq!(shop.controller.status().state, state);
    }
    shop.controller.resume();
    shop.finish(running).unwrap().ending.unwrap();
}

#[test]
fn each_input_needs_a_number_of_its_own() {
    for (keys, words) in [
        (
            "hold = { number = 1 }\ndoor = { number = 1 }",
            "is `hold` already",
        ),
        ("door = { active_low = true }", "number"),
        ("door = { number = 8 }", "7"),
    ] {
        let errors = Machine::parse(&format!("{MACHINE}[inputs]\n{keys}"), "m.toml").unwrap_err();
        assert!(errors[0].render(false).contains(words), "{errors:?}");
    }
}
