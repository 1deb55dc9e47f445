//! However an experiment ends, the card has its set-up back and its drives still hold.

use truefeed_abi::registers::{axis, control};
use truefeed_controller::{State, Unfinished};
use truefeed_driver::Bus;
use truefeed_tuning::{Lab, StepTest, Target};

use crate::shop::{MACHINE, Shop, X, Z, assert_says, jog};

const STEP: StepTest = StepTest {
    size: None,
    duration_s: 0.05,
    feed: None,
};

/// The rate, and what a test changes of X.
fn settings(shop: &Shop) -> [u32; 5] {
    let registers = [
        control::TICK_CLOCKS,
        axis::KP,
        axis::KF,
        axis::OUTPUT,
        axis::ERROR_LIMIT,
    ];
    shop.with(move |card| registers.map(|register| card.read(register.offset).unwrap()))
}

#[test]
fn a_tune_that_is_cut_short_puts_the_rate_and_the_gains_back() {
    for (way, ticks) in [("stop", 30), ("stop", 1500), ("hold", 400), ("fault", 400)] {
        let shop = Shop::homed(MACHINE);
        let (controller, before) = (&shop.controller, settings(&shop));
        if way != "fault" {
            shop.with(|card| card.on_tick(|rig| assert!(rig.enabled[X] && rig.enabled[Z])));
        }
        let target = Target::new(controller.machine(), None, 2.0);
        let tuning = Lab::new(controller).tune(target, Default::default());
        shop.until(|| settings(&shop)[0] != before[0]);
        shop.pass(ticks);
        match way {
            "stop" => drop(controller.stop()),
            "hold" => controller.hold(),
            _ => shop.rig(|rig| rig.forced.drive_fault[X] = true),
        }
        let ending = shop.finish(tuning).unwrap_err();
        assert_eq!(settings(&shop), before, "{way}");
        let status = controller.status();
        match ending {
            Unfinished::Stopped { .. } => assert!(status.state == State::Idle && status.homed[Z]),
            ending => assert!(matches!(ending, Unfinished::Fault(_)) && way == "fault"),
        }
    }
}

#[test]
fn a_step_that_is_refused_leaves_no_tighter_limit_and_a_stepper_has_none() {
    let shop = Shop::homed(MACHINE);
    let (lab, before) = (Lab::new(&shop.controller), settings(&shop));
    let target = |axis| Target::new(shop.controller.machine(), Some(axis), 2.0);
    let size = Some(50.0);
    let too_large = lab.step(target(X), StepTest { size, ..STEP });
    assert_says(shop.finish(too_large), "cannot take a step");
    assert_eq!(settings(&shop), before);
    assert_says(shop.finish(lab.step(target(Z), STEP)), "takes steps");
    assert_says(shop.finish(lab.bode(target(Z), None, None, 2)), "no loop");
    assert_says(
        shop.finish(lab.tune(target(Z), Default::default())),
        "no loop",
    );
}

#[test]
fn an_axis_with_guessed_gains_stays_off_in_a_test_of_another_until_it_must_move() {
    let shop = Shop::new(&MACHINE.replace("output = { kind = 'step' }", ""));
    let target = Target::new(shop.controller.machine(), Some(X), 2.0);
    (shop.finish(Lab::new(&shop.controller).step(target, STEP))).unwrap();
    let drives = || shop.rig(|rig| [rig.enabled[X], rig.enabled[Z]]);
    assert_eq!(drives(), [true, false]);
    shop.finish(shop.controller.jog(jog(Z, -0.5))).unwrap();
    assert_eq!(drives(), [true, true]);
    assert!((shop.truth()[Z] + 0.5).abs() < 0.05);
}
