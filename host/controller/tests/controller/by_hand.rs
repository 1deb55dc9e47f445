//! What a screen needs: held jogs, modes, offsets, overrides and new gains.

use truefeed_controller::{Grip, Unfinished};
use truefeed_path::Spindle;

use crate::shop::{MACHINE, Shop, X, Z, assert_says, drained, jog, machine};

#[test]
fn a_held_jog_brakes_once_it_has_lapsed_and_a_late_renewal_does_not_revive_it() {
    let shop = Shop::homed(MACHINE);
    let mut slowly = jog(X, 5.0);
    slowly.speed = Some(2.0);
    let (grip, jogging) = shop.controller.jog_while(slowly);
    std::thread::sleep(Grip::LAPSE);
    grip.renew();
    assert!(matches!(
        shop.finish(jogging),
        Err(Unfinished::Stopped { .. })
    ));

    // By the card's clock: a turn of the loop, and the braking.
    let (grip, jogging) = shop.controller.jog_until_dropped(slowly);
    shop.until_status(|status| status.position()[X] > 0.5);
    assert!(grip.has_begun());
    drop(grip);
    let dropped_at = shop.ticks();
    assert!(matches!(
        shop.finish(jogging),
        Err(Unfinished::Stopped { .. })
    ));
    assert!(
        shop.ticks() - dropped_at < 80,
        "{}",
        shop.ticks() - dropped_at
    );
}

#[test]
fn the_status_has_the_modes_of_the_line_that_is_running() {
    let shop = Shop::homed(MACHINE);
    let text = "G10 L2 P2 X1\no1 repeat [2]\nG54 G1 X2 F600\nG55 G1 X-1 F900\no1 endrepeat\nM2";
    let mut running = shop.start_program(text);
    let mut seen = Vec::new();
    shop.until(|| {
        let status = shop.controller.status();
        let (at, work) = (status.position()[X], status.work_position.unwrap()[X]);
        if (0.3..1.7).contains(&at) {
            seen.push((status.line, status.modes.feed, (at - work).round()));
        }
        running.wait_for(std::time::Duration::ZERO).is_some()
    });
    seen.dedup();
    assert_eq!(seen, [(3, 600.0, 0.0), (4, 900.0, 1.0)].repeat(2));
}

#[test]
fn offsets_and_the_last_probe_can_be_read_and_set() {
    let shop = Shop::homed(MACHINE);
    let controller = &shop.controller;
    shop.type_in("G55 G38.2 Z-4 F600\nG0 Z0\nM3 S100");
    let probe = controller.status().probe.unwrap();
    assert!(probe.tripped && (probe.position[Z] + 2.0).abs() < 0.02);

    let mut offsets = (*controller.status().offsets).clone();
    offsets.systems[1].origin[X] = 2.0;
    let run = shop
        .finish(controller.set_offsets(offsets.clone()))
        .unwrap();
    assert_eq!(run.offsets.as_ref(), Some(&offsets));
    assert!((shop.type_in("X1").end[X] - 3.0).abs() < 1e-6);
    assert_eq!(shop.rig(|rig| rig.outputs.spindle), Spindle::Clockwise);

    offsets.g92[X] = f64::NAN;
    assert!(
        shop.finish(controller.set_offsets(offsets))
            .unwrap_err()
            .is_refusal()
    );
    assert_says(
        shop.finish(controller.set_tools(Default::default())),
        "no tool table",
    );
}

#[test]
fn each_override_acts_on_what_is_its_own() {
    let shop = Shop::homed(MACHINE);
    let mut frames = shop.record();
    let mut speeds = |text: &str| {
        shop.type_in(text).ending.unwrap();
        let frames = drained(&mut frames);
        let fastest = frames
            .iter()
            .map(|it| it.axes[X].velocity.abs())
            .fold(0.0, f64::max);
        (fastest, frames.last().unwrap().outputs.speed)
    };
    let (rapid, _) = speeds("M3 S1000 G0 X4");
    shop.controller.set_rapid_override(0.25).unwrap();
    shop.controller.set_spindle_override(1.5).unwrap();
    let (slowed, rpm) = speeds("G0 X0");
    assert!(
        (slowed / rapid - 0.25).abs() < 0.01 && (rpm - 1500.0).abs() < 2.0,
        "{slowed} {rpm}"
    );
    assert!((speeds("G1 X4 F1200").0 - 20.0).abs() < 0.01);
    assert!(shop.controller.set_rapid_override(1.1).is_err());
    assert!(shop.controller.set_spindle_override(0.0).is_err());
}

#[test]
fn new_gains_are_taken_with_the_drives_holding_and_nothing_else_is() {
    let shop = Shop::homed(MACHINE);
    let controller = &shop.controller;
    let peak = || {
        shop.finish(shop.start_program("G0 X4\nX0\nM2"))
            .unwrap()
            .ending
            .unwrap();
        controller.status().peak_errors[X]
    };
    let before = peak();
    let soft = machine(&MACHINE.replace("peak_acceleration = 8000", "peak_acceleration = 16000"));
    shop.finish(controller.retune(soft.clone())).unwrap();
    let status = controller.status();
    assert!(status.drives_on && status.homed[Z] && *controller.machine() == soft);
    assert!(peak() > 3.0 * before);

    let longer = machine(&MACHINE.replace("[-1, 5]", "[-1, 9]"));
    assert_says(
        shop.finish(controller.retune(longer)),
        "more than the tuning",
    );
}
