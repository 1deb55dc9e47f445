//! An axis whose loop runs at a divisor of the tick is just an axis at that slower rate.

use truefeed_driver::{AxisSetup, Filter, Frame, Setup};
use truefeed_path::AXES;

use crate::programs::Program;
use crate::support::*;

const DIVISOR: usize = 10;

fn filtered() -> AxisSetup {
    let mut axis = axis(100.0, 1000.0, 100_000.0);
    axis.regulator.filters = [
        Some(Filter::Notch {
            hz: 300.0,
            damping: 0.5,
            depth: 0.2,
        }),
        Some(Filter::LowPass {
            hz: 700.0,
            damping: 0.7,
        }),
    ];
    axis
}

/// Y is the slow one.
fn beside_a_fast_axis() -> Setup {
    let mut setup = machine(20_000.0, 2, &filtered());
    setup.axes[1].as_mut().unwrap().wiring.divisor = Some(DIVISOR as u32);
    setup
}

async fn diagonal(setup: &Setup) -> Vec<Frame> {
    let mut card = armed(setup).await;
    let mut program = Program::new(setup, [0.0; AXES]);
    run(&mut card, &program.line(&[8.0, 8.0], 140.0).segments()).await
}

fn error(frame: &Frame, axis: usize) -> f64 {
    frame.axes[axis].command - frame.axes[axis].position
}

/// The frames in which the output of `axis` is not that of the one before.
fn changes(frames: &[Frame], axis: usize) -> Vec<usize> {
    let effort = |n: usize| frames[n].axes[axis].effort;
    (1..frames.len())
        .filter(|&n| effort(n) != effort(n - 1))
        .collect()
}

#[tokio::test]
async fn a_slow_axis_holds_its_output_and_its_error_and_follows_as_it_would_on_a_slow_card() {
    let frames = diagonal(&beside_a_fast_axis()).await;
    let runs = changes(&frames, 1);
    assert!(runs.len() > 300 && changes(&frames, 0).len() > 9 * runs.len());
    assert!(runs.iter().all(|n| n % DIVISOR == runs[0] % DIVISOR));
    // Between its ticks it moves 50 counts, which must not show as following error.
    for n in runs[0]..frames.len() {
        let run = n - (n - runs[0]) % DIVISOR;
        let drift = error(&frames[n], 1) - error(&frames[run], 1);
        assert!(drift.abs() <= 1.0 / COUNTS_PER_UNIT, "{drift} at {n}");
    }

    let slow = diagonal(&machine(2000.0, 2, &filtered())).await;
    let peak = |frames: &[Frame]| largest(frames.iter().map(|frame| error(frame, 1)));
    let effort = |frames: &[Frame]| largest(frames.iter().map(|frame| frame.axes[1].effort));
    let ratios = [peak(&frames) / peak(&slow), effort(&frames) / effort(&slow)];
    assert!(
        ratios.iter().all(|it| (it - 1.0).abs() < 0.15),
        "{ratios:?}"
    );
}

#[tokio::test]
async fn its_derivative_and_integral_are_those_of_its_own_rate() {
    let mut setup = beside_a_fast_axis();
    let (kp, ki, kd) = (0.02, 0.5, 0.0005);
    let regulator = &mut setup.axes[1].as_mut().unwrap().regulator;
    *regulator = truefeed_driver::Regulator {
        kp,
        ki,
        kd,
        derivative_hz: 300.0,
        ..Default::default()
    };
    setup.axes[1].as_mut().unwrap().max_following_error = 10.0;
    // With no drives the encoders stand still, and the error is the command.
    let mut card = armed_on(truefeed_sim::Simulator::new([None; AXES]), &setup).await;
    let mut program = Program::new(&setup, [0.0; AXES]);
    let frames = run(&mut card, &program.line(&[0.0, 3.0], 50.0).segments()).await;

    let loop_s = 1.0 / 2000.0;
    let smoothing = 1.0 - (-std::f64::consts::TAU * 300.0 * loop_s).exp();
    let (mut lagging, mut integral) = (0.0, 0.0);
    let first = changes(&frames, 1)[0] % DIVISOR;
    for frame in frames[first..].iter().step_by(DIVISOR) {
        let error = frame.axes[1].command;
        let expected = kp * error + integral + kd * smoothing / loop_s * (error - lagging);
        assert!((frame.axes[1].effort - expected).abs() < 1e-5);
        integral += ki * error * loop_s;
        lagging += smoothing * (error - lagging);
    }
    assert!(integral > 0.05);
}

#[tokio::test]
async fn a_slow_axis_still_trips_on_following_error_and_on_saturation() {
    for (limit, patience_s, name) in [(0.5, 0.0, "following_error"), (9.0, 0.01, "saturat")] {
        let mut setup = beside_a_fast_axis();
        let slow = setup.axes[1].as_mut().unwrap();
        (slow.max_following_error, slow.max_saturation_s) = (limit, patience_s);
        let mut card = armed_on(truefeed_sim::Simulator::new([None; AXES]), &setup).await;
        let mut program = Program::new(&setup, [0.0; AXES]);
        queue(&mut card, &program.line(&[0.0, 8.0], 50.0).segments());
        let mut frames = Vec::new();
        let status = pump_until(&mut card, &mut frames, |it, _| it.fault.is_some()).await;
        let fault = status.fault.unwrap();
        assert!(fault.cause.name().contains(name) && fault.axis == Some(1));
        let pinned = frames.iter().filter(|it| it.axes[1].effort > 0.999).count();
        assert!(
            patience_s == 0.0 || (199..=202).contains(&pinned),
            "{pinned}"
        );
    }
}
