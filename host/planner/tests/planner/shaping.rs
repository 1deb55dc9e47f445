//! A shaped plan keeps every promise of a plain one, and leaves its modes at rest.

use std::f64::consts::TAU;

use truefeed_path::{Command, Corner, Feed, Outputs, Step};
use truefeed_planner::{Item, Limits, Planner, Shaper};

use crate::audit::{audit, plan, plan_with, seconds, segments};
use crate::program::{MILL, Program};
use crate::random::Dice;

fn worn() -> Shaper {
    (Shaper::default().cancelling(38.0, 0.03)).cancelling(55.0, 0.03)
}

#[track_caller]
fn shaped(limits: &Limits, steps: &[Step], shaper: Shaper) -> Result<Vec<Item>, String> {
    let items = plan_with(Planner::new(*limits, [0.0; 6]).with_shaper(shaper), steps);
    audit(limits, steps, &items).map(|()| items)
}

/// The swing that the motion leaves in a mode of X: the integral of its acceleration against it.
fn ringing(items: &[Item], hz: f64, damping: f64) -> f64 {
    let (omega, end_s) = (TAU * hz, seconds(items));
    let (mut sum, mut start_s) = ([0.0; 2], 0.0);
    for segment in segments(items) {
        let steps = (segment.duration_s * 1e5).ceil();
        let step_s = segment.duration_s / steps;
        for t in (0..steps as u32).map(|n| (f64::from(n) + 0.5) * step_s) {
            let ago = omega * (end_s - start_s - t);
            let push = segment.state(t).acceleration[0] * step_s * (-damping * ago).exp();
            let (sin, cos) = (ago * (1.0 - damping * damping).sqrt()).sin_cos();
            sum = [sum[0] + push * cos, sum[1] + push * sin];
        }
        start_s += segment.duration_s;
    }
    sum[0].hypot(sum[1]) / omega
}

#[test]
fn a_move_leaves_a_hundredth_of_the_ringing_and_a_twentieth_with_the_frequency_off() {
    for (length, damping) in [(0.3, 0.03), (4.0, 0.0), (20.0, 0.03), (33.0, 0.1)] {
        let mut program = Program::new(100.0, Corner::Blend(0.01));
        program.line(length, 0.0);
        let plain = plan(&MILL, &program.steps);
        for (told_hz, most) in [(38.0, 0.01), (34.2, 0.05), (41.8, 0.05)] {
            let shaper = Shaper::default().cancelling(told_hz, damping);
            let items = shaped(&MILL, &program.steps, shaper.clone()).unwrap();
            let left = ringing(&items, 38.0, damping) / ringing(&plain, 38.0, damping);
            assert!(left < most, "{length} mm, told {told_hz} Hz: {left}");
            let added_s = seconds(&items) - seconds(&plain);
            assert!((1.0 / told_hz..=shaper.length_s()).contains(&added_s));
        }
    }
}

#[test]
fn a_long_line_is_few_segments() {
    let mut program = Program::new(1.0, Corner::Blend(0.01));
    program.line(1000.0, 300.0);
    assert!(shaped(&MILL, &program.steps, worn()).unwrap().len() < 100);
}

#[test]
fn a_circle_is_slowed_no_more_than_its_tolerance_needs() {
    let mut program = Program::new(100.0, Corner::Blend(0.01));
    program.arc([10.0, 0.0], 3.0 * TAU, 10.0);
    let items = shaped(&MILL, &program.steps, worn()).unwrap();
    let radii = segments(&items).map(|it| (it.start()[0] - 10.0).hypot(it.start()[1]));
    let inside = 10.0 - radii.fold(10.0, f64::min);
    assert!((0.0055..0.0066).contains(&inside), "{inside}");
}

#[test]
fn an_output_switches_at_its_place_even_while_the_speed_changes() {
    let mut program = Program::new(100.0, Corner::Blend(0.01));
    program.line(2.0, 0.0);
    program.add(Command::Outputs(Outputs::default()));
    program.line(30.0, 0.0);
    let items = shaped(&MILL, &program.steps, worn()).unwrap();
    let switch = items
        .iter()
        .position(|it| matches!(it, Item::Outputs { .. }));
    let place = segments(&items[switch.unwrap()..]).next().unwrap().start()[0];
    assert!((place - 2.0).abs() < 0.003, "{place}");
}

#[test]
fn a_thread_and_a_dwell_keep_their_time() {
    let mut program = Program::new(0.0, Corner::Blend(0.01));
    program.feed = Feed::PerRevolution {
        mm: 1.5,
        rpm: 600.0,
        locked: true,
    };
    program.line(10.0, 0.0);
    program.add(Command::Dwell(0.25));
    let items = shaped(&MILL, &program.steps, worn()).unwrap();
    assert_eq!(items, plan(&MILL, &program.steps));
}

fn audit_seeds(seeds: impl IntoIterator<Item = u64>, features: usize) {
    let faults = seeds.into_iter().filter_map(|seed| {
        let mut dice = Dice::new(seed);
        let (limits, steps) = (dice.machine(), dice.program(features));
        // The audit knows nothing of what G61 is allowed, so it gets no less than a micrometre.
        let steps = Vec::from_iter(steps.into_iter().map(|mut step| {
            if let Command::Move(motion) = &mut step.command {
                motion.corner = match motion.corner {
                    Corner::Blend(tolerance) => Corner::Blend(tolerance.max(0.001)),
                    _ => Corner::Blend(0.001),
                };
            }
            step
        }));
        let mut add = |it: Shaper, _| it.cancelling(dice.size(20.0, 200.0), dice.size(0.01, 0.2));
        let shaper = (0..=seed % 3).fold(Shaper::default(), &mut add);
        Some(format!(
            "seed {seed}: {}",
            shaped(&limits, &steps, shaper).err()?
        ))
    });
    assert_eq!(Vec::from_iter(faults), [""; 0]);
}

#[test]
fn random_programs_keep_every_promise() {
    audit_seeds(0..100, 3);
    // Slow feeds beside fast ones, across corners and rotary moves.
    audit_seeds([220, 389, 488, 510, 852, 1061, 1339, 1466], 4);
}

#[test]
#[ignore = "slow"]
fn slow_many_shaped_programs_keep_every_promise() {
    audit_seeds(100..1500, 4);
    audit_seeds(0..50, 25);
}
