//! A heavy Z with a brake, judged on where it truly is.

use std::sync::{Arc, Mutex};

use truefeed_controller::Options;
use truefeed_driver::Cause;
use truefeed_job::Typed;
use truefeed_sim::{Rig, Simulator};

use crate::shop::*;

/// Its brake takes 20 ms to close, in which it would fall [`FREE_FALL`] with no drive.
const HEAVY: &str = "
rate_hz = 4000
heartbeat_s = 0.05
[axis.x]
counts_per_unit = 10000
max_velocity = 100
max_acceleration = 1000
max_jerk = 100000
[axis.z]
counts_per_unit = 10000
max_velocity = 100
max_acceleration = 1000
max_jerk = 100000
holding_force = 0.25
brake = { output = 3, engage_s = 0.005, open_s = 0.03, close_s = 0.03 }
[simulator.z]
peak_acceleration = 3500
coulomb_friction = 0.04
load = 0.25
brake_close_s = 0.02
brake_open_s = 0.02
";

const FREE_FALL: f64 = 0.5 * (0.25 - 0.04) * 3500.0 * 0.02 * 0.02;

/// With the drives on, and the lowest that Z has been.
fn heavy(text: &str) -> (Shop, Arc<Mutex<f64>>) {
    let lowest = Arc::new(Mutex::new(0.0f64));
    let kept = lowest.clone();
    let shop = Shop::start(machine(text), Options::default(), move |machine| {
        let mut simulator = Simulator::for_machine(machine);
        simulator.on_tick(move |rig| {
            let mut lowest = kept.lock().unwrap();
            *lowest = lowest.min(rig.carriages()[Z]);
        });
        simulator
    });
    shop.finish(shop.controller.drives_on()).unwrap();
    (shop, lowest)
}

/// How far Z falls if `stop` comes while X moves, and then as the machine starts again.
fn fall(stop: impl FnOnce(&Shop), cause: Option<Cause>) -> f64 {
    let (shop, lowest) = heavy(HEAVY);
    let jog = shop.controller.jog(jog(X, 20.0));
    shop.until(|| shop.truth()[X] > 0.5);
    stop(&shop);
    assert!(shop.finish(jog).is_err());
    shop.pass(400);
    assert_eq!(shop.controller.status().fault.map(|it| it.cause), cause);
    shop.rig(|rig| rig.forced = Default::default());
    shop.finish(shop.controller.reset()).unwrap();
    shop.finish(shop.controller.drives_on()).unwrap();
    shop.pass(200);
    -*lowest.lock().unwrap()
}

fn forcing(trip: fn(&mut Rig)) -> impl FnOnce(&Shop) {
    move |shop| shop.rig(trip)
}

#[test]
fn it_stands_still_through_every_stop_that_leaves_its_drive_sound() {
    let blocked = |rig: &mut Rig| rig.drives[X].as_mut().unwrap().block(true);
    let falls = [
        fall(|shop| drop(shop.controller.cancel()), None),
        fall(|shop| drop(shop.controller.stop()), None),
        fall(|shop| drop(shop.controller.reset()), None),
        fall(|shop| drop(shop.controller.drives_off()), None),
        fall(
            |shop| shop.with(|card| card.run(0.3)),
            Some(Cause::HostLost),
        ),
        fall(
            forcing(|rig| rig.forced.limit[Z] = true),
            Some(Cause::LimitSwitch),
        ),
        fall(
            forcing(|rig| rig.forced.drive_fault[X] = true),
            Some(Cause::DriveFault),
        ),
        fall(
            forcing(|rig| rig.forced.encoder_error[X] = true),
            Some(Cause::EncoderError),
        ),
        fall(forcing(blocked), Some(Cause::FollowingError)),
    ];
    assert!(falls.iter().all(|&fall| fall < 1e-4), "{falls:?}");
}

#[test]
fn with_its_own_drive_off_it_falls_only_while_the_brake_closes() {
    let falls = [
        fall(
            forcing(|rig| rig.forced.emergency_stop = true),
            Some(Cause::EmergencyStop),
        ),
        fall(
            forcing(|rig| rig.forced.drive_fault[Z] = true),
            Some(Cause::DriveFault),
        ),
        fall(
            forcing(|rig| rig.forced.encoder_error[Z] = true),
            Some(Cause::EncoderError),
        ),
        fall(|shop| shop.with(Simulator::stop_clock), None),
    ];
    let is_bounded = |fall: &f64| (0.5 * FREE_FALL..1.5 * FREE_FALL).contains(fall);
    assert!(falls.iter().all(is_bounded), "{falls:?}");
}

#[test]
fn it_is_held_when_the_host_leaves_and_sags_only_with_no_holding_force() {
    let (shop, lowest) = heavy(HEAVY);
    shop.finish(shop.controller.close()).unwrap();
    assert!(*lowest.lock().unwrap() > -1e-4);

    let (shop, lowest) = heavy(&HEAVY.replace("holding_force = 0.25", ""));
    shop.pass(400);
    let sag = -*lowest.lock().unwrap();
    assert!((0.01..0.06).contains(&sag), "{sag}");
}

#[test]
fn no_program_may_switch_its_output() {
    let (shop, _) = heavy(HEAVY);
    for code in 62..=65 {
        let lines = Typed::new(&format!("G0 X1\nM{code} P3"));
        assert_says(
            shop.finish(shop.controller.run(lines)),
            "output 3 opens a brake",
        );
    }
    assert_eq!(shop.truth()[X], 0.0);
    shop.type_in("M64 P2").ending.unwrap();
    shop.pass(4);
    assert_eq!(shop.rig(|rig| rig.outputs.digital), 0b1100);
}
