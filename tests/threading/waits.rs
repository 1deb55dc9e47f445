//! Waits for the spindle's speed, and for its index.

use super::rig::{self, job, lathe};

/// Each wait's line and time, with a spindle that takes 3 s.
fn waits(program: &str) -> Vec<(u32, f64)> {
    let mut waits = Vec::new();
    let job = job(&program.replace('|', "\n"), &lathe(1000, "spin_up_s = 3"));
    let checked = job.check(|segment, _| {
        if segment.is_still() && segment.duration_s > 0.01 {
            waits.push((segment.line, (segment.duration_s * 100.0).round() / 100.0));
        }
    });
    checked.unwrap();
    waits
}

#[test]
fn the_first_feed_after_a_change_of_speed_waits_and_rapids_do_not() {
    assert_eq!(
        waits("M3 S1000|G1 X5 F600|S3000|X10|M8|X15"),
        [(2, 3.0), (4, 3.0)]
    );
    assert_eq!(
        waits("M3 S1000|G0 X100|G4 P0.5|G1 X5 F600"),
        [(3, 0.5), (4, 1.5)]
    );
    assert_eq!(waits("M3 S1000 G1 X1 F60|M4|G0 X2|M5|G1 X3"), [(1, 3.0)]);
    assert_eq!(
        waits("M3 S1000 G1 X1 F60|T1 M6|M3|X3"),
        [(1, 3.0), (4, 3.0)]
    );
}

#[test]
fn g96_waits_after_a_rapid_but_not_in_a_cut() {
    let facing = "G0 X50|G96 S100 D2500 M3|G95 G1 X10 F0.1|S150 X5|G0 X55|G1 X54|G0 X53|G1 X9";
    assert_eq!(waits(facing), [(3, 3.0), (6, 2.5)]);
}

#[test]
fn a_tap_waits_before_each_hole_but_only_for_p_at_the_bottom() {
    let holes = "G17 M3 S600|G84 Z-5 R0 F600 P0.2|Z-9";
    assert_eq!(waits(holes), [(2, 3.0), (2, 0.2), (3, 3.0), (3, 0.2)]);
}

#[test]
fn check_counts_the_waits_for_the_index() {
    let machine = lathe(1000, "counts_per_rev = 1024");
    for program in [
        "G0 X9 Z2 S200 M3\nG76 P1.5 Z-2 I-1 J0.2 K0.8\nM2",
        "G0 X9 Z2 S900 M3\nG76 P1 Z-5 I-1 J0.1 K0.6 E1 L3\nM2",
    ] {
        let error = rig::run(program, &machine).time_error();
        println!("check is off by {:.1}%", 100.0 * error);
        assert!(error.abs() < 0.05, "{error}");
    }
}
