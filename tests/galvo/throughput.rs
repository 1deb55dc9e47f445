//! Vectors a second, against the bound that `docs/galvo.md` derives.

use super::{RIGID, burns};
use crate::traces::run;

const RINGING: &str = "[galvo]\ncounts_per_unit = 218\nfield = [-150, 150]\nmax_voltage = 15\n\
                       gain = 8000\ntime_constant = 0.015\nresonance_hz = 3200\n\
                       amplifier_lag_s = 1e-5\nnoise_counts = 0.7\n";
const STROKE: f64 = 0.2;
const PITCH: f64 = 0.05;

/// From rest to rest, for a stroke too short to reach its feed.
fn stroke_s(acceleration: f64, jerk: f64) -> f64 {
    let rise_s = acceleration / jerk;
    match STROKE > 2.0 * acceleration * rise_s * rise_s {
        true => rise_s + (rise_s * rise_s + 4.0 * STROKE / acceleration).sqrt(),
        false => 4.0 * (STROKE / (2.0 * jerk)).cbrt(),
    }
}

/// The reference scanner at full voltage, with one switch.
fn jump_s(distance: f64) -> f64 {
    distance / 40_000.0 + 0.004 * (1.0 + (1.0 - (-distance / 80.0).exp()).sqrt()).ln()
}

fn vector_s(machine: &str, turns_round: bool) -> f64 {
    let stroke = |n: u32| {
        let back = f64::from(turns_round && n % 2 == 1);
        let [from, to] = [back, 1.0 - back].map(|end| 1.0 + STROKE * end);
        format!("G0 X{from} Y{:.2}\nG1 X{to}\n", PITCH * f64::from(n))
    };
    let program = format!(
        "M4 S700 F90000\n{}M2",
        String::from_iter((0..5).map(stroke))
    );
    let burns = burns(&run(&program, machine, &[]).1);
    assert_eq!(burns.len(), 5);
    (burns[4].start - burns[0].start) as f64 * 1e-6 / 4.0
}

#[test]
fn a_hatch_is_within_15_percent_of_the_least_time() {
    let (rigid_s, ringing_s) = (stroke_s(5e6, 5e10), stroke_s(2e6, 6.4e9));
    // To 1.5 m/s and back, with the stroke between, and then the jump over all of that.
    let sky_s = 2.0 * 400e-6 + STROKE / 1500.0 + jump_s(STROKE + 1500.0 * 400e-6);
    // Or from 1.5 m/s one way to the same the other way, with no stop.
    let turning_s = 3000.0 / 5e6 + 5e6 / 5e10 + STROKE / 1500.0;
    let sky = format!("{RIGID}sky_writing = true");
    for (name, machine, turns_round, least_s) in [
        ("one way", RIGID, false, rigid_s + jump_s(STROKE)),
        ("both ways", RIGID, true, rigid_s + jump_s(PITCH)),
        // The least jump that leaves the resonance at rest is from a linear program.
        ("ringing", RINGING, false, ringing_s + 379e-6),
        ("sky, one way", &sky, false, sky_s),
        ("sky, both ways", &sky, true, turning_s),
    ] {
        let seconds = vector_s(machine, turns_round);
        println!(
            "{name}: {:.0} a second, of {:.0}",
            1.0 / seconds,
            1.0 / least_s
        );
        assert!(seconds <= 1.15 * least_s, "{name}: {}", seconds / least_s);
    }
}
