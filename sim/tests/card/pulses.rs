//! The laser's pulses by distance, at the pin and in real clocks, against the commanded path.

use std::f64::consts::PI;

use truefeed_driver::galvo::GalvoSetup;
use truefeed_driver::{AxisSetup, Card, Frame, Pulses, Setup};
use truefeed_machine::Machine;
use truefeed_path::{AXES, Corner, Outputs, Segment, Spindle};
use truefeed_sim::{Pulse, PulseLog, ScannerModel, Simulator};

use crate::programs::Program;
use crate::support::*;

const OUTPUT: u8 = 5;

/// A slow clock makes a second cheap. The card only counts clocks.
const SLOW_CLOCK_HZ: u32 = 2_000_000;

fn pulsed(mut setup: Setup, spacing: f64, width_s: f64, max_hz: f64) -> Setup {
    let mut pulses = Pulses::new(spacing, width_s, max_hz);
    pulses.output = OUTPUT;
    (setup.laser, setup.wiring.pulses) = (true, Some(pulses));
    setup
}

/// Three axes, each with a resolution of its own.
fn table(max_hz: f64) -> Setup {
    let mut setup = machine(10_000.0, 3, &axis(100.0, 2000.0, 400_000.0));
    for (axis, counts) in setup
        .axes
        .iter_mut()
        .flatten()
        .zip([1000.0, 640.0, 12_800.0])
    {
        axis.counts_per_unit = counts;
        axis.regulator = Default::default();
        axis.max_following_error = 100.0;
    }
    pulsed(setup, 0.02, 2e-5, max_hz)
}

async fn watched(mut simulator: Simulator, setup: &Setup) -> (Card<Simulator>, PulseLog) {
    let log = PulseLog::default();
    simulator.log_pulses(OUTPUT, log.clone());
    (armed_on(simulator, setup).await, log)
}

async fn on_table(setup: &Setup) -> (Card<Simulator>, PulseLog) {
    watched(simulator(setup).with_clock_hz(SLOW_CLOCK_HZ), setup).await
}

fn beam(card: &mut Card<Simulator>, speed: f64) {
    card.set_outputs(Outputs {
        spindle: Spindle::Clockwise,
        speed,
        ..Outputs::default()
    });
}

/// The commanded path up to each pulse, less `lag` ticks, by Simpson's rule on the frames' speeds.
fn distances(frames: &[Frame], pulses: &[Pulse], tick_s: f64, lag: f64) -> Vec<f64> {
    let speed = |n: usize, share: f64| {
        let squares = (0..3).map(|axis| {
            let [from, to] = [n, n + 1].map(|n| frames[n].axes[axis].velocity);
            (from + share * (to - from)).powi(2)
        });
        squares.sum::<f64>().sqrt()
    };
    let within = |n: usize, share: f64| {
        (speed(n, 0.0) + 4.0 * speed(n, share / 2.0) + speed(n, share)) / 6.0 * share * tick_s
    };
    let mut so_far = vec![0.0];
    for n in 0..frames.len() - 1 {
        so_far.push(so_far[n] + within(n, 1.0));
    }
    let distance = |pulse: &Pulse| {
        let tick = pulse.tick - lag - frames[0].tick as f64;
        so_far[tick as usize] + within(tick as usize, tick.fract())
    };
    pulses.iter().map(distance).collect()
}

/// The worst error of the spacing, as a share of it.
fn worst_spacing(distances: &[f64], spacing: f64) -> f64 {
    largest((distances.windows(2)).map(|pair| (pair[1] - pair[0]) / spacing - 1.0))
}

#[tokio::test]
async fn the_spacing_holds_through_corners_a_helix_a_hold_and_an_override() {
    let setup = table(6000.0);
    let (mut card, log) = on_table(&setup).await;
    let mut program = Program::new(&setup, [0.0; AXES]);
    program.line(&[2.0, 0.0], 100.0).line(&[2.0, -1.0], 40.0);
    program.corner = Corner::ExactStop;
    program.line(&[0.0, -2.5], 70.0);
    program.arc([0.0, 0.5], PI, -1.2, 30.0);
    beam(&mut card, 600.0);
    queue(&mut card, &program.segments());

    let mut frames = Vec::new();
    tick_until(&mut card, &mut frames, |it| it.axes[0].command > 0.5).await;
    card.hold(true).unwrap();
    pump_until(&mut card, &mut frames, |status, _| status.stopped).await;
    let dimmed = |frame: &Frame| ![0.0, 600.0].contains(&frame.outputs.speed.round());
    assert!(!frames.iter().any(dimmed), "each pulse has the whole power");
    card.set_override(0.7).unwrap();
    card.hold(false).unwrap();
    card.finish(|frame| frames.push(*frame)).await.unwrap();

    let pulses = log.take();
    let length = 2.0 + 1.0 + 2.5 + (0.5 * PI).hypot(1.2);
    assert!((pulses.len() as f64 - length / 0.02).abs() < 2.0);
    let distances = distances(&frames, &pulses, 1e-4, 0.0);
    let worst = worst_spacing(&distances, 0.02);
    println!("{} pulses, worst by {:.3}%", pulses.len(), 100.0 * worst);
    assert!(worst < 0.01 && distances[0] < 0.0002, "{worst}");
    assert!(pulses.iter().all(|pulse| pulse.clocks == 40));
}

#[tokio::test]
async fn an_override_takes_a_mark_no_faster_than_the_laser_can_follow() {
    let setup = table(2500.0);
    let (mut card, log) = on_table(&setup).await;
    let mut program = Program::new(&setup, [0.0; AXES]);
    card.set_override(1.9).unwrap();
    let fastest = |frames: &[Frame]| largest(frames.iter().map(|it| it.axes[0].velocity));
    let dark = run(&mut card, &program.line(&[12.0], 40.0).segments()).await;
    assert!(fastest(&dark) > 70.0, "{}", fastest(&dark));

    beam(&mut card, 600.0);
    let lit = run(&mut card, &program.line(&[0.0], 40.0).segments()).await;
    assert!((49.0..50.001).contains(&fastest(&lit)), "{}", fastest(&lit));
    let worst = worst_spacing(&distances(&lit, &log.take(), 1e-4, 0.0), 0.02);
    assert!(worst < 0.01, "{worst}");
}

#[tokio::test]
async fn no_pulse_is_fired_in_the_dark_or_faster_than_the_highest_rate() {
    let setup = table(2000.0);
    let (mut card, log) = on_table(&setup).await;
    let mut program = Program::new(&setup, [0.0; AXES]);
    run(&mut card, &program.line(&[0.3], 100.0).segments()).await;
    assert_eq!(log.take(), []);

    beam(&mut card, 1000.0);
    run(&mut card, &program.line(&[3.0], 100.0).segments()).await;
    let gaps = Vec::from_iter(log.take().windows(2).map(|it| it[1].tick - it[0].tick));
    let shortest = gaps.iter().copied().fold(f64::INFINITY, f64::min);
    assert!((shortest - 5.0).abs() < 1e-9, "{shortest} ticks");

    card.set_outputs(Outputs {
        digital: 1 << OUTPUT,
        ..Outputs::default()
    });
    let rest = Segment::rest(card.position().await.unwrap(), 0.001, 7);
    let refusal = card.push(&rest).unwrap_err().to_string();
    assert!(refusal.contains("pulses"), "{refusal}");
}

#[tokio::test]
async fn a_galvo_fires_between_ticks_starts_each_mark_with_a_pulse_and_allows_for_its_lag() {
    for lag_ticks in [0.0, 40.0] {
        let mirror = |n| (n < 2).then(|| AxisSetup::new(500.0, 10_000.0, 2e6, 2e10));
        let mut setup = pulsed(
            Setup::new(1e6, std::array::from_fn(mirror)),
            0.01,
            2e-7,
            8e5,
        );
        let mut galvo = GalvoSetup::new(500.0, [-60.0, 60.0], 40_000.0, 0.002);
        (galvo.on_delay_s, galvo.off_delay_s) = (lag_ticks * 1e-6, lag_ticks * 1e-6);
        setup.galvo = Some(galvo);
        let mirrors = ScannerModel {
            counts_per_unit: 500.0,
            top_speed: 38_500.0,
            time_constant_s: 0.002_03,
            ..ScannerModel::default()
        };
        let (mut card, log) = watched(Simulator::with_galvo([None; AXES], mirrors), &setup).await;
        for (start, is_held) in [([0.2, 0.1], false), ([0.1, 0.5], true)] {
            let from = [start[0], start[1], 0.0, 0.0, 0.0, 0.0];
            card.jump(from, 1).unwrap();
            card.finish(|_| {}).await.unwrap();
            assert_eq!(log.take(), [], "a jump is dark");

            let mut program = Program::new(&setup, from);
            program.line(&[start[0] + 1.803, start[1] - 2.404], 700.0);
            beam(&mut card, 500.0);
            queue(&mut card, &program.segments());
            let mut frames = Vec::new();
            if is_held {
                tick_until(&mut card, &mut frames, |it| it.axes[0].command > 0.4).await;
                card.hold(true).unwrap();
                pump_until(&mut card, &mut frames, |status, _| status.stopped).await;
                assert!(last(&frames).axes[0].command < 1.7);
                card.hold(false).unwrap();
            }
            card.finish(|frame| frames.push(*frame)).await.unwrap();
            let pulses = log.take();
            let distances = distances(&frames, &pulses, 1e-6, lag_ticks);
            let worst = worst_spacing(&distances, 0.01);
            println!("lag {lag_ticks}, held {is_held}: {:.3}%", 100.0 * worst);
            assert_eq!(pulses.len(), 301);
            assert!(worst < 0.01 && distances[0] < 1e-4, "{worst}");
            assert!(pulses.iter().all(|pulse| pulse.clocks == 25));
        }
    }
}

/// Near the field's corner, these mirrors stretch the path by an eighth, and more or less by heading.
#[tokio::test]
async fn the_spacing_holds_on_the_work_through_true_optics() {
    let text = "[galvo]\ncounts_per_unit = 10000\nfield = [-3, 3]\nmax_voltage = 20\ngain = 2000\n\
                time_constant = 0.002\nfocal_length = 7\nmirror_spacing = 1\n\
                [pulses]\nspacing = 0.05\nwidth_s = 1e-6\nmax_hz = 40000\noutput = 5\n";
    let machine = Machine::parse(text, "marker.toml").unwrap();
    let setup = machine.setup();
    let (mut card, log) = watched(Simulator::for_machine(&machine), &setup).await;
    let (from, corner) = ([1.4, 2.4, 0.0, 0.0, 0.0, 0.0], [2.4, 2.4]);
    card.jump(from, 1).unwrap();
    card.finish(|_| {}).await.unwrap();
    let mut program = Program::new(&setup, from);
    program.corner = Corner::ExactStop;
    program.line(&corner, 1500.0);
    program.corner = Corner::Blend(0.001);
    program.line(&[2.4, 1.9], 600.0);
    program.arc([-0.5, 0.0], -PI, 0.0, 600.0);
    beam(&mut card, 500.0);
    run(&mut card, &program.segments()).await;

    let apart = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let corner = machine.marker.lens.unwrap().spot(corner);
    let gap = |pair: &[Pulse]| {
        let [a, b] = [0, 1].map(|n| [pair[n].at[0], pair[n].at[1]]);
        match apart(a, corner).max(apart(corner, b)) < 0.05 {
            true => apart(a, corner) + apart(corner, b),
            false => apart(a, b),
        }
    };
    let pulses = log.take();
    let worst = largest(pulses.windows(2).map(|pair| gap(pair) / 0.05 - 1.0));
    println!("{} pulses, worst by {:.3}%", pulses.len(), 100.0 * worst);
    // The mirrors' own path is 3.07 mm long.
    assert!(pulses.len() > 66 && worst < 0.01, "{worst}");
}
