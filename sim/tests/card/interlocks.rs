//! Brakes, skew, hold and door, as the card's pins show them.

use crate::programs::along_x;
use crate::support::*;
use std::cell::RefCell;
use std::rc::Rc;
use truefeed_driver::{AxisSetup, Brake, Card, Cause, PanelInput, Setup, Twin};
use truefeed_path::{AXES, Outputs, Segment, Spindle};
use truefeed_sim::Simulator;

const BRAKE: u8 = 1 << 5;
const HOLD: u8 = 1 << 2;
const DOOR: u8 = 1 << 7;
const START: u8 = 1 << 0;
const AT_SPEED: u8 = 1 << 4;

const CUTTING: Outputs = Outputs {
    spindle: Spindle::Clockwise,
    speed: 500.0,
    mist: false,
    flood: false,
    digital: 0,
};

/// For each tick: whether X's drive is on, whether its brake's output is, and its command.
type Log = Rc<RefCell<Vec<(bool, bool, u32)>>>;

async fn braked() -> (Setup, Card<Simulator>, Log) {
    let mut setup = mill(2);
    let mut brake = Brake::new(5);
    (brake.engage_s, brake.open_s, brake.close_s) = (0.01, 0.02, 0.03);
    setup.axes[0].as_mut().unwrap().brake = Some(brake);
    let (mut bus, log) = (simulator(&setup), Log::default());
    let kept = log.clone();
    bus.on_tick(move |rig| {
        let is_open = rig.outputs.digital == BRAKE;
        (kept.borrow_mut()).push((rig.enabled[0], is_open, rig.commands[0]));
    });
    let card = Card::open(bus, &setup).await.unwrap();
    (setup, card, log)
}

fn ticks_where(log: &Log, holds: impl Fn(&(bool, bool, u32)) -> bool) -> usize {
    log.borrow().iter().filter(|tick| holds(tick)).count()
}

#[tokio::test]
async fn a_brake_opens_after_its_drive_holds_and_closes_before_it_lets_go() {
    let (setup, mut card, log) = braked().await;
    card.arm().await.unwrap();
    assert!((10..=12).contains(&ticks_where(&log, |&(on, open, _)| on && !open)));
    assert!(ticks_where(&log, |&(_, open, _)| open) >= 20);

    // Motion that is queued while the brake opens again must wait for it.
    card.bus_mut().run(0.6);
    assert_eq!(card.status().unwrap().fault.unwrap().cause, Cause::HostLost);
    assert_eq!(log.take().pop(), Some((true, false, 0)));
    card.clear().await.unwrap();
    run(&mut card, &along_x(&setup, 1.0, 50.0)).await;
    assert!(ticks_where(&log, |&(_, open, at)| open && at == 0) >= 20);

    log.take();
    card.disarm().unwrap();
    card.bus_mut().run(0.002);
    assert_eq!(card.bus().rig().enabled[..2], [true, false]);
    card.bus_mut().run(0.05);
    assert!((30..=32).contains(&ticks_where(&log, |&(on, open, _)| on && !open)));
    assert_eq!(ticks_where(&log, |&(on, _, at)| on && at != 1000), 0);

    let only_y = [false, true, false, false, false, false];
    card.arm_only(only_y).await.unwrap();
    card.idle(0.05, |_| {}).await.unwrap();
    assert_eq!(ticks_where(&log, |&(on, open, _)| open && !on), 0);

    card.set_outputs(Outputs {
        digital: BRAKE,
        ..Outputs::default()
    });
    let refusal = card.push(&Segment::rest([0.0; AXES], 0.1, 7)).unwrap_err();
    assert!(refusal.to_string().contains("which is a brake"));
}

#[tokio::test]
async fn a_fault_closes_the_brake_at_once_and_only_a_sound_drive_holds_meanwhile() {
    type Trip = fn(&mut Simulator);
    let cases: [(Trip, bool); 6] = [
        (|bus| bus.rig_mut().forced.limit[0] = true, true),
        (|bus| bus.rig_mut().forced.drive_fault[1] = true, true),
        (|bus| bus.rig_mut().forced.drive_fault[0] = true, false),
        (|bus| bus.rig_mut().forced.encoder_error[0] = true, false),
        (|bus| bus.rig_mut().forced.emergency_stop = true, false),
        (|bus| bus.stop_clock(), false),
    ];
    for (case, (trip, holds)) in cases.into_iter().enumerate() {
        let (setup, mut card, log) = braked().await;
        card.arm().await.unwrap();
        queue(&mut card, &along_x(&setup, 5.0, 10.0));
        card.pump(|_| {}).await.unwrap();
        card.bus_mut().run(0.05);
        trip(card.bus_mut());
        card.bus_mut().run(0.002);
        let (_, _, at) = log.take().pop().unwrap();
        card.bus_mut().run(0.05);
        assert_eq!(ticks_where(&log, |&(_, open, _)| open), 0, "{case}");
        let holding = ticks_where(&log, |&(on, _, _)| on);
        assert!(if holds { holding >= 28 } else { holding == 0 }, "{case}");
        // The command stands where the fault found it, but for the ticks that were under way.
        let strays = |&(on, _, now): &(bool, bool, u32)| on && now.abs_diff(at) > 20;
        assert!(at > 300 && ticks_where(&log, strays) == 0, "{case}");
    }
}

#[tokio::test]
async fn twins_trip_on_the_difference_of_their_errors() {
    for (leader, twin, sign) in [(1, 3, 1.0), (2, 0, -1.0)] {
        let mut setup = machine(1000.0, 4, &AxisSetup::new(1000.0, 100.0, 1000.0, 1e5));
        setup.axes[twin].as_mut().unwrap().twin = Some(Twin::new(leader, 0.1));
        let mut card = armed(&setup).await;
        for (by_leader, by_twin, trips) in
            [(0.5, 0.5, false), (0.0, 0.1, false), (0.0, 0.101, true)]
        {
            let rig = card.bus_mut().rig_mut();
            rig.set_position(leader, sign * by_leader);
            rig.set_position(twin, sign * by_twin);
            let fault = card.idle(0.003, |_| {}).await.unwrap().fault;
            let wanted = trips.then_some((Cause::Skew, true));
            let found = fault.map(|fault| {
                (
                    fault.cause,
                    fault.axis.is_some_and(|n| n == leader || n == twin),
                )
            });
            assert_eq!(found, wanted, "{by_twin}");
        }
        assert_eq!(card.bus().rig().enabled, [false; AXES]);
    }
}

/// The door's contact is closed while the door is.
async fn cutting(laser: bool) -> Card<Simulator> {
    let mut setup = mill(1);
    let input = |mask: u8, active_low| {
        let pin = mask.trailing_zeros() as u8;
        Some(PanelInput { pin, active_low })
    };
    (setup.panel.hold, setup.panel.door) = (input(HOLD, false), input(DOOR, true));
    (setup.panel.start, setup.panel.at_speed) = (input(START, false), input(AT_SPEED, false));
    (setup.laser, setup.spin_up_s) = (laser, 0.05);
    let mut bus = simulator(&setup);
    bus.rig_mut().digital_inputs = DOOR | AT_SPEED;
    let mut card = armed_on(bus, &setup).await;
    card.set_outputs(CUTTING);
    queue(&mut card, &along_x(&setup, 20.0, 50.0));
    tick_until(&mut card, &mut Vec::new(), |frame| {
        frame.axes[0].command > 5.0
    })
    .await;
    card
}

/// Switches these inputs over for two ticks, with no host.
fn blip(card: &mut Card<Simulator>, inputs: u8) {
    for _ in 0..2 {
        card.bus_mut().rig_mut().digital_inputs ^= inputs;
        card.bus_mut().run(0.002);
    }
}

#[tokio::test]
async fn a_hold_latches_until_a_host_that_has_seen_it_resumes() {
    let mut card = cutting(false).await;
    let before = card.panel().unwrap();
    blip(&mut card, HOLD);
    card.bus_mut().run(0.1);
    blip(&mut card, START | AT_SPEED);
    card.resume().unwrap();
    assert!(card.idle(0.05, |_| {}).await.unwrap().stopped);
    assert_eq!(card.bus().rig().outputs.spindle, Spindle::Clockwise);
    let panel = card.panel().unwrap();
    assert!(panel.halted && panel.at_speed && !panel.hold_pressed && !panel.parked);
    assert_eq!(panel.starts, before.starts + 1);
    assert_eq!(panel.speed_losses, before.speed_losses + 1);
    card.resume().unwrap();
    card.finish(|_| {}).await.unwrap();
    assert_eq!(card.position().await.unwrap()[0], 20.0);

    card.bus_mut().rig_mut().digital_inputs |= HOLD;
    card.release().await.unwrap();
    assert_eq!(card.bus().rig().outputs, Outputs::default());
}

#[tokio::test]
async fn a_door_ends_a_beam_at_once_and_a_spindle_at_rest() {
    for laser in [false, true] {
        let mut card = cutting(laser).await;
        blip(&mut card, DOOR);
        let mut frames = Vec::new();
        let status = card.idle(0.2, |frame| frames.push(*frame)).await.unwrap();
        assert!(status.stopped && !status.starved && status.underruns == 0);
        let is_on = |frame: &truefeed_driver::Frame| frame.outputs.spindle != Spindle::Off;
        let braking = frames[2..].iter().filter(|frame| frame.rate > 0.0);
        assert!(braking.clone().count() > 40);
        assert!(braking.clone().all(|frame| is_on(frame) != laser));
        assert!(!is_on(last(&frames)));

        assert!(card.panel().unwrap().parked);
        card.resume().unwrap();
        frames.clear();
        card.finish(|frame| frames.push(*frame)).await.unwrap();
        let spinning_up = frames.iter().take_while(|frame| frame.rate == 0.0);
        let waited = spinning_up.filter(|frame| is_on(frame)).count();
        assert!(if laser { waited == 0 } else { waited >= 50 }, "{waited}");
        assert_eq!(last(&frames).axes[0].command, 20.0);
    }
}
