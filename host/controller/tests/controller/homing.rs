//! Homing ends whenever a count may have stopped standing for its position.

use truefeed_controller::State;
use truefeed_driver::{Card, Cause, Setup};
use truefeed_sim::Simulator;

use crate::shop::{MACHINE, Shop, X, Z, machine};

fn wait<T>(work: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().build();
    runtime.unwrap().block_on(work)
}

#[test]
fn a_stepper_with_no_encoder_is_lost_when_it_is_switched_off_but_a_servo_is_not() {
    for by_fault in [false, true] {
        let shop = Shop::homed(MACHINE);
        shop.finish(shop.controller.stop()).unwrap();
        shop.finish(shop.controller.reset()).unwrap();
        assert_eq!(shop.homing(), [true, true]);
        if by_fault {
            shop.rig(|rig| rig.forced.emergency_stop = true);
        } else {
            shop.finish(shop.controller.drives_off()).unwrap();
        }
        assert_eq!(shop.homing(), [true, false]);
    }
}

#[test]
fn an_encoder_that_slips_behind_another_fault_is_lost() {
    let shop = Shop::homed(MACHINE);
    shop.rig(|rig| rig.forced.emergency_stop = true);
    shop.pass(20);
    shop.rig(|rig| rig.forced.encoder_error[X] = true);
    shop.pass(2);
    shop.rig(|rig| rig.forced = Default::default());
    shop.pass(20);
    let fault = shop.controller.status().fault.unwrap();
    assert_eq!(fault.cause, Cause::EmergencyStop);
    shop.finish(shop.controller.reset()).unwrap();
    assert_eq!(shop.homing(), [false, false]);
}

#[test]
fn every_axis_is_lost_when_the_clock_has_stopped() {
    let shop = Shop::homed(MACHINE);
    shop.with(Simulator::stop_clock);
    assert_eq!(shop.homing(), [false, false]);
    assert_eq!(shop.controller.status().state, State::Off);
}

/// A card that is homed, and holds its axes with no host.
fn left_holding() -> (Simulator, Setup) {
    let machine = machine(MACHINE);
    let setup = machine.setup();
    wait(async {
        let simulator = Simulator::for_machine(&machine);
        let mut card = Card::open(simulator, &setup).await.unwrap();
        card.arm().await.unwrap();
        for axis in [X, Z] {
            card.set_home(axis, 0.0, 0.5).unwrap();
        }
        card.release().await.unwrap();
        (card.into_bus(), setup.clone())
    })
}

fn homing(card: &mut Card<Simulator>) -> [bool; 2] {
    let homed = card.homed().unwrap();
    [homed[X], homed[Z]]
}

#[test]
fn an_axis_is_lost_when_its_resolution_changes_but_looking_changes_nothing() {
    let (simulator, setup) = left_holding();
    let mut other = setup.clone();
    other.axes[X].as_mut().unwrap().counts_per_unit = 2000.0;
    other.rate_hz = 2000.0;

    let (mut card, is_same) = wait(Card::look(simulator, &other)).unwrap();
    assert!(!is_same && card.rate_hz() == 1000.0);
    assert_eq!(homing(&mut card), [false, true]);
    let (mut card, is_same) = wait(Card::look(card.into_bus(), &setup)).unwrap();
    assert!(is_same && card.status().unwrap().armed);
    assert_eq!(homing(&mut card), [true, true]);
    assert_eq!(wait(card.position()).unwrap()[Z], 0.5);

    let card = wait(Card::open(card.into_bus(), &other)).unwrap();
    let mut card = wait(Card::open(card.into_bus(), &setup)).unwrap();
    assert!(!homing(&mut card)[0]);
}

#[test]
fn a_change_of_rate_keeps_a_loaded_axis_up_and_homed() {
    let (mut simulator, _) = left_holding();
    simulator.rig_mut().drives[X]
        .as_mut()
        .unwrap()
        .set_load(0.3);
    simulator.run(0.5);
    let held = simulator.rig().positions()[X];
    simulator.on_tick(move |rig| {
        assert!(rig.enabled[X] && rig.enabled[Z]);
        assert!((rig.positions()[X] - held).abs() < 0.01);
    });
    for rate_hz in [4000.0, 1000.0, 100_000.0, 1e6, 2000.0] {
        let mut machine = machine(MACHINE);
        machine.rate_hz = rate_hz;
        let mut card = wait(Card::open(simulator, &machine.setup())).unwrap();
        let status = wait(card.idle(1000.0 / rate_hz, |_| {})).unwrap();
        assert!(status.armed && status.fault.is_none() && card.rate_hz() == rate_hz);
        assert_eq!(homing(&mut card), [true, true]);
        simulator = card.into_bus();
    }
}

#[test]
fn a_marker_keeps_its_stage_holding_from_one_command_to_the_next() {
    let stage = &MACHINE[MACHINE.find("[axis.z]").unwrap()..];
    let galvo = include_str!("../../../../examples/galvo.toml");
    let mut machine = machine(&format!("{galvo}\n{stage}"));
    let simulator = Simulator::for_machine(&machine);
    let mut card = wait(Card::open(simulator, &machine.setup())).unwrap();
    wait(card.arm()).unwrap();
    card.set_home(Z, 0.0, 0.0).unwrap();
    let mut card = wait(Card::open(card.into_bus(), &machine.setup())).unwrap();
    assert!(card.status().unwrap().armed && card.homed().unwrap()[Z]);

    machine.galvo.as_mut().unwrap().top_speed *= 0.9;
    let mut card = wait(Card::open(card.into_bus(), &machine.setup())).unwrap();
    assert!(!card.status().unwrap().armed && !card.homed().unwrap()[Z]);
}
