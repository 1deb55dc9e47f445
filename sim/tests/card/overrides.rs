//! The overrides of rapids and of the spindle, on motion that is already queued.

use crate::programs::Program;
use crate::support::*;
use truefeed_driver::{Card, Cause, Frame, PanelInput, Setup};
use truefeed_path::{AXES, Curve, Feed, Outputs, Segment, Spindle};
use truefeed_sim::Simulator;

fn moves(setup: &Setup, moves: &[(f64, Feed)]) -> Vec<Segment> {
    let mut program = Program::new(setup, [0.0; AXES]);
    for &(x, feed) in moves {
        program.go([x, 0.0, 0.0, 0.0, 0.0, 0.0], Curve::Line, feed);
    }
    program.segments()
}

async fn spinning(setup: &Setup) -> Card<Simulator> {
    let mut card = armed(setup).await;
    card.set_outputs(Outputs {
        spindle: Spindle::Clockwise,
        speed: 600.0,
        ..Outputs::default()
    });
    card
}

/// The feed and the power as X passes `x`.
fn at(frames: &[Frame], x: f64) -> [f64; 2] {
    let mut passed = frames.iter().filter(|frame| frame.axes[0].command > x);
    let frame = passed.next().unwrap();
    [frame.axes[0].velocity, frame.outputs.speed].map(|value| (value * 10.0).round() / 10.0)
}

#[tokio::test]
async fn a_rapid_override_slows_rapids_alone() {
    let setup = mill(1);
    let mut card = spinning(&setup).await;
    let path = [(60.0, Feed::Rapid), (80.0, Feed::PerSecond(40.0))];
    queue(&mut card, &moves(&setup, &path));
    let mut frames = Vec::new();
    tick_until(&mut card, &mut frames, |frame| frame.axes[0].command > 20.0).await;
    card.set_rapid_override(0.5).unwrap();
    card.set_override(0.8).unwrap();
    card.finish(|frame| frames.push(*frame)).await.unwrap();
    let feeds = [15.0, 40.0, 70.0].map(|x| at(&frames, x)[0]);
    assert_eq!(feeds, [100.0, 40.0, 32.0]);
}

#[tokio::test]
async fn a_spindle_override_scales_the_power_and_the_feed_per_turn() {
    let per_turn = Feed::PerRevolution {
        mm: 2.0,
        rpm: 600.0,
        locked: false,
    };
    for (laser, share, wanted) in [
        (false, 0.5, [[20.0, 300.0], [10.0, 300.0]]),
        (false, 1.75, [[20.0, 1000.0], [35.0, 1000.0]]),
        (true, 0.5, [[20.0, 300.0], [10.0, 150.0]]),
    ] {
        let mut setup = mill(1);
        setup.laser = laser;
        let mut card = spinning(&setup).await;
        let path = [(6.0, Feed::PerSecond(20.0)), (22.0, per_turn)];
        queue(&mut card, &moves(&setup, &path));
        let mut frames = Vec::new();
        tick_until(&mut card, &mut frames, |frame| frame.axes[0].command > 2.0).await;
        card.set_spindle_override(share).unwrap();
        card.finish(|frame| frames.push(*frame)).await.unwrap();
        assert_eq!(at(&frames, 1.5), [20.0, 600.0]);
        assert_eq!([2.1, 12.0].map(|x| at(&frames, x)), wanted);
    }
}

#[tokio::test]
async fn a_tap_waits_for_its_own_speed_and_a_door_in_it_is_a_fault() {
    let mut setup = mill(1);
    setup.spin_up_s = 0.08;
    setup.panel.door = Some(PanelInput {
        pin: 0,
        active_low: false,
    });
    let mut card = spinning(&setup).await;
    card.set_spindle_override(0.5).unwrap();
    let path = [(10.0, Feed::tap(2.0, 600.0, false))];
    queue(&mut card, &moves(&setup, &path));
    let mut frames = Vec::new();
    tick_until(&mut card, &mut frames, |frame| frame.axes[0].command > 3.0).await;
    let waiting = frames.iter().take_while(|frame| frame.resting);
    assert!(waiting.filter(|frame| frame.outputs.speed > 599.0).count() >= 80);
    assert_eq!(at(&frames, 2.0), [20.0, 600.0]);

    card.bus_mut().rig_mut().digital_inputs = 1;
    card.bus_mut().run(0.1);
    let status = card.status().unwrap();
    assert_eq!(status.fault.unwrap().cause, Cause::DoorOpened);
    assert!(status.armed && status.stopped);
}
