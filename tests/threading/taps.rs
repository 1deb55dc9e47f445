//! Rigid and floating taps, and M19.

use truefeed_driver::{Card, Cause, Frame};
use truefeed_job::Ending;
use truefeed_sim::{Rig, Simulator};

use super::rig::{self, Z, lathe, spread_mm};

const ENCODER: &str = "counts_per_rev = 16384\ntracking_s = 0.005";

/// Holds, at a fifth of the feed, from when the tap is in until the axes have stood for a while.
fn hold_in_the_hole(held_at: &mut Option<f64>) -> impl FnMut(&mut Card<Simulator>, &Frame) {
    move |card, frame| {
        if frame.axes[Z].command < -1.0 {
            card.hold(true).unwrap();
            card.set_override(0.2).unwrap();
        } else if frame.rate == 0.0 && held_at.is_none() {
            *held_at = Some(frame.axes[Z].command);
            card.hold(false).unwrap();
            card.set_override(1.0).unwrap();
        }
    }
}

#[test]
fn a_rigid_tap_follows_a_sagging_spindle_through_its_overshoot_and_a_hold_waits() {
    let program = "M3 S300 G0 Z2\nG33.1 Z-4 K1.25\nG0 X5\nM2";
    let load = |rig: &mut Rig| {
        let depth = -rig.positions()[Z];
        rig.spindle.as_mut().unwrap().torque_nm = (10.0 * depth).clamp(0.0, 20.0);
    };
    let (machine, mut held_at) = (lathe(4000, ENCODER), None);
    let record = rig::run_with(program, &machine, load, &mut hold_in_the_hole(&mut held_at));
    record.assert_sound();
    let in_hole = || record.truths.iter().filter(|truth| truth.at[Z] < -0.1);
    assert!(in_hole().any(|t| t.at[Z] < -3.5 && (284.0..288.0).contains(&t.rpm)));
    // A lag of 0.1 s takes the spindle on by (1 - ln 2) of that time.
    let deepest = in_hole().fold(0.0, |low, truth| truth.at[Z].min(low));
    assert!(
        (deepest + 4.0 + 0.0307 * 6.25 * 0.95).abs() < 0.02,
        "{deepest}"
    );
    let spread = spread_mm(in_hole(), 1.25);
    println!("in and out within {:.2} µm", 1e3 * spread);
    assert!(spread < 0.01, "{spread}");
    assert!((held_at.unwrap() - 2.0).abs() < 1e-4);
}

#[test]
fn pecks_of_a_fast_rigid_tap_share_their_thread_and_take_the_time_that_check_gives() {
    let program = "G17 G0 Z3\nM29 S900\nG74 Z-6 R3 F900\nZ-9\nM2";
    let record = rig::run(program, &lathe(4000, ENCODER));
    let in_hole = record.truths.iter().filter(|truth| truth.at[Z] < -0.1);
    let spread = spread_mm(in_hole, -1.0);
    assert!(spread < 0.01, "{spread}");
    assert!(record.time_error().abs() < 0.05, "{}", record.time_error());
}

#[test]
fn a_spindle_that_overshoots_too_far_stops_the_tap_within_its_limits() {
    let machine = lathe(1000, ENCODER) + "spindle_lag_s = 1.5";
    let program = "M3 S150 G4 P4\nG33.1 Z-2 K1\nM2";
    let record = rig::run_with(program, &machine, |_| {}, &mut |_, _| {});
    let Ending::Fault(fault) = &record.ending else {
        panic!("{:?}", record.ending);
    };
    assert_eq!((fault.cause, fault.line), (Cause::SpindleOverspeed, 2));
    let end = record.frames.last().unwrap().axes[Z].command;
    assert!(
        (-2.6..-2.5).contains(&end) && record.strain() <= 1.0,
        "{end}"
    );
}

#[test]
fn a_floating_tap_leaves_the_bottom_at_once_whatever_the_operator_does() {
    let program = "G17 M3 S600 G0 Z2\nG84 Z-5 R2 F600\nG0 X5\nM2";
    let (machine, mut held_at) = (lathe(1000, "spin_up_s = 0.5"), None);
    let record = rig::run_with(
        program,
        &machine,
        |_| {},
        &mut hold_in_the_hole(&mut held_at),
    );
    record.assert_sound();
    let in_hole = record.frames.iter().filter(|f| f.axes[Z].command < 0.0);
    // 10 mm at 10 mm/s, and half of each of two ramps of 20 ms.
    assert!((1018..=1022).contains(&in_hole.count()));
    assert!((held_at.unwrap() - 2.0).abs() < 1e-4);
    assert!(record.warns("may have to give 5.0 mm"));
}

#[test]
fn with_an_encoder_a_floating_tap_slows_with_its_spindle() {
    let program = "G17 M3 S600 G0 Z2 G4 P0.6\nG84 Z-9 R2 F600\nM2";
    let load = |rig: &mut Rig| rig.spindle.as_mut().unwrap().torque_nm = 20.0;
    let record = rig::run_with(program, &lathe(1000, ENCODER), load, &mut |_, _| {});
    record.assert_sound();
    for way in [-1.0, 1.0] {
        let passing = record.during(&[2]).filter(|(frame, truth)| {
            (-3.0..0.0).contains(&truth.at[Z]) && way * frame.axes[Z].velocity > 0.0
        });
        let spread = spread_mm(passing.map(|(_, truth)| truth), 1.0);
        assert!(spread < 0.01, "{spread}");
    }
}

#[test]
fn m19_stops_the_spindle_at_its_angle_or_else_pauses() {
    let machine = lathe(1000, "counts_per_rev = 16384\norient_rpm = 60") + "spindle_lag_s = 0.08";
    let record = rig::run(
        "M3 S500 G4 P0.3\nM19 R90\nG4 P0.1\nM19 R200 P2\nG4 P0.1\nM2",
        &machine,
    );
    for (line, degrees) in [(3, 90.0), (5, 200.0)] {
        let (_, truth) = record.during(&[line]).last().unwrap();
        // The simulated mark is a quarter of a turn from the start.
        let miss = (truth.turns - 0.25).rem_euclid(1.0) * 360.0 - degrees;
        println!("M19 R{degrees} misses by {miss:.3}°");
        assert!(miss.abs() < 0.5 && truth.rpm.abs() < 0.01, "{miss}");
    }
    assert_eq!(
        (record.summary.pauses, record.summary.warnings.len()),
        (0, 0)
    );
    assert_eq!(
        rig::check("M19\nM2", &lathe(1000, ENCODER)).unwrap().pauses,
        1
    );
}
