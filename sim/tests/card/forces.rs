//! The planned force, with no feedback, against the functions that it stands for.

use crate::programs::{Program, along_x};
use crate::support::*;
use std::f64::consts::TAU;
use std::sync::Arc;
use truefeed_driver::{Card, ForcePlan, Frame, Regulator, Ripple, Setup};
use truefeed_path::{AXES, Point};
use truefeed_sim::Simulator;

/// Axes with no gains and no drives, whose output is the force alone.
fn bare() -> Setup {
    let mut axis = axis(100.0, 1000.0, 100_000.0);
    axis.regulator = Regulator::default();
    axis.max_following_error = 1000.0;
    machine(2000.0, 2, &axis)
}

async fn armed_bare(setup: &Setup) -> Card<Simulator> {
    armed_on(Simulator::new([None; AXES]), setup).await
}

#[derive(Debug)]
struct Waves;

impl ForcePlan for Waves {
    fn at(&self, seconds: f64) -> Point {
        let (sin, cos) = (TAU * 20.0 * seconds).sin_cos();
        [0.3 * sin, -0.9 * cos, 0.0, 0.0, 0.0, 0.0]
    }

    fn detail_s(&self) -> f64 {
        0.004
    }
}

#[tokio::test]
async fn a_plan_runs_on_the_count_of_moving_ticks_and_ends_with_a_stop() {
    let setup = bare();
    let mut card = armed_bare(&setup).await;
    card.plan_force(Arc::new(Waves)).unwrap();
    let mut frames = run(&mut card, &along_x(&setup, 3.0, 37.0)).await;
    let mut back = Program::new(&setup, [3.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    frames.extend(run(&mut card, &back.line(&[0.0], 51.0).segments()).await);
    let moving = frames.iter().filter(|frame| !frame.resting);
    let worst = largest(moving.zip(0..).flat_map(|(frame, tick)| {
        let wanted = Waves.at(f64::from(tick) / 2000.0);
        [0, 1].map(|axis| frame.axes[axis].effort - wanted[axis])
    }));
    assert!(worst > 0.0 && worst < 1e-5, "{worst}");

    card.stop().await.unwrap();
    let frames = run(&mut card, &along_x(&setup, 1.0, 50.0)).await;
    let moving = frames.iter().filter(|frame| !frame.resting);
    assert_eq!(largest(moving.map(|frame| frame.axes[1].effort)), 0.0);
}

#[tokio::test]
async fn a_plan_starts_with_empty_integrals() {
    let mut setup = bare();
    setup.axes[0].as_mut().unwrap().regulator.ki = 5.0;
    let mut card = armed_bare(&setup).await;
    let mut back = Program::new(&setup, [0.0; AXES]);
    let frames = run(
        &mut card,
        &back.line(&[1.0], 50.0).line(&[0.0], 50.0).segments(),
    )
    .await;
    assert!(last(&frames).axes[0].effort > 0.1);
    card.plan_force(Arc::new(Waves)).unwrap();
    let frames = run(&mut card, &along_x(&setup, 0.1, 50.0)).await;
    let first = frames.iter().find(|frame| !frame.resting).unwrap();
    assert_eq!(first.axes[0].effort, 0.0);
}

#[tokio::test]
async fn cogging_follows_the_homed_position_through_a_hold_and_an_override() {
    let mut setup = bare();
    let x = setup.axes[0].as_mut().unwrap();
    let ripple = |pitch, sin, cos| Ripple { pitch, sin, cos };
    x.cogging = vec![ripple(4.0, 0.02, -0.01), ripple(2.0, 0.0, 0.005)];
    x.holding_force = -0.25;
    let mut card = armed_bare(&setup).await;
    let frames = run(&mut card, &along_x(&setup, 1.0, 50.0)).await;
    assert!(frames.iter().all(|frame| frame.axes[0].effort == -0.25));

    card.set_home(0, 1.0, 0.0).unwrap();
    card.set_override(0.7).unwrap();
    queue(&mut card, &along_x(&setup, 20.0, 80.0));
    let mut frames = Vec::new();
    tick_until(&mut card, &mut frames, |frame| frame.axes[0].command > 8.0).await;
    card.hold(true).unwrap();
    pump_until(&mut card, &mut frames, |status, _| status.stopped).await;
    card.hold(false).unwrap();
    pump_until(&mut card, &mut frames, |status, _| status.idle).await;
    card.stop().await.unwrap();
    card.idle(0.01, |frame| frames.push(*frame)).await.unwrap();

    let miss = |frame: &Frame| {
        let angle = TAU * frame.axes[0].command / 4.0;
        let wanted = 0.02 * angle.sin() - 0.01 * angle.cos() + 0.005 * (2.0 * angle).cos();
        frame.axes[0].effort - (wanted - 0.25)
    };
    let worst = largest(frames.iter().skip_while(|frame| frame.resting).map(miss));
    assert!(worst > 0.0 && worst < 5e-6, "{worst}");
}
