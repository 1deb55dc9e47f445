//! `duration_s` is within 5% of the run, on every kind of machine.

use rand::{Rng, SeedableRng, rngs::SmallRng};
use serde_json::Value;

use crate::machines::{axis, mill};
use crate::support::{Scratch, json, number, repository};

/// A scanner with a wide field, a resonance, a lagging amplifier and a noisy sensor.
const RINGING: &str = "[galvo]\ncounts_per_unit = 218\nfield = [-150, 150]\nmax_voltage = 15\n\
                       gain = 8000\ntime_constant = 0.015\nresonance_hz = 3200\n\
                       amplifier_lag_s = 1e-5\nnoise_counts = 0.7\n";
const RIGID: &str = "[galvo]\ncounts_per_unit = 1000\nfield = [-60, 60]\nmax_voltage = 20\n\
                     gain = 2000\ntime_constant = 0.002\n";
const HEAD: &str = "output = 'xy2-100'\non_delay_s = 1e-4\noff_delay_s = 1.5e-4\n";

#[track_caller]
fn assert_on_time(what: &str, program: &str, machine: &str) -> Value {
    let scratch = Scratch::new();
    let program = scratch.write("part.nc", format!("{program}M2"));
    let machine = scratch.write("machine.toml", machine);
    let result = json(&["run", &program, "--machine", &machine]);
    let run_s = number(&result["ticks"]) / number(&result["rate_hz"]);
    let ratio = run_s / number(&result["duration_s"]);
    println!("{what}: the run takes {ratio:.3} of duration_s");
    assert!((ratio - 1.0).abs() <= 0.05, "{what}: {ratio}");
    result
}

fn lines(count: u32, line: impl FnMut(f64) -> String) -> String {
    (1..=count).map(f64::from).map(line).collect()
}

fn hatch(count: u32) -> String {
    let stroke = |n: f64| format!("G0 X1 Y{:.2}\nG1 X1.2\n", 1.0 + 0.05 * n);
    format!("M4 S700 F90000\n{}", lines(count, stroke))
}

/// Dots at random within `reach` of the middle.
fn dots(count: u32, reach: f64) -> String {
    let mut random = SmallRng::seed_from_u64(1);
    let dot = |_| {
        let [x, y] = [(); 2].map(|()| random.random_range(-reach..reach));
        format!("G0 X{x:.3} Y{y:.3}\nG1\nG4 P0.0002\n")
    };
    format!("M3 S500 F600\n{}", lines(count, dot))
}

#[test]
fn a_hatch_on_a_scanner_that_rings() {
    assert_on_time("hatch", &hatch(12), RINGING);
}

#[test]
fn dots_through_a_head_with_laser_delays() {
    assert_on_time("head", &dots(10, 0.5), &format!("{RIGID}{HEAD}"));
}

#[test]
fn a_raster_that_the_queue_slows_says_by_how_much() {
    let fast = axis('x', "").replace("velocity = 100", "velocity = 500");
    let machine = format!("[spindle]\nlaser = true\n{fast}");
    let pixel = |n: f64| format!("X{:.2} S{}\n", 0.05 * n, 100.0 + 100.0 * (n % 7.0));
    let program = format!("M4 G1 F30000\n{}", lines(8000, pixel));
    let said = assert_on_time("raster", &program, &machine)["warnings"].to_string();
    assert!(said.contains("fill the card's queue") && said.contains("% of the feed"));
}

#[test]
fn dwells_pauses_and_probes_even_at_a_low_rate() {
    let steps = |wait: &str| lines(60, |n| format!("G1 X{} F600\n{wait}\n", n / 2.0));
    let probes = lines(25, |_| "G38.3 Z-0.5 F600\nG0 Z0\n".into());
    for rate_hz in [100, 1000] {
        let machine = format!("rate_hz = {rate_hz}\n{}", mill(""));
        assert_on_time("dwells", &steps("G4 P0.033"), &machine);
        assert_on_time("pauses", &steps("M0"), &machine);
        assert_on_time("probes", &probes, &machine);
    }
}

#[test]
fn a_stepper() {
    let program = lines(10, |n| format!("G1 X{} F3000\n", 10.0 * (n % 2.0)));
    assert_on_time("steps", &program, &axis('x', "output.kind = 'step'"));
}

#[test]
#[ignore = "slow"]
fn slow_jumps_of_every_size_on_every_kind_of_scanner() {
    let rough = "resonance_hz = 5000\namplifier_lag_s = 5e-6\nnoise_counts = 1\n";
    for (name, machine) in [
        ("ringing", RINGING.to_owned()),
        ("ringing at 100 kHz", format!("rate_hz = 1e5\n{RINGING}")),
        ("rigid", RIGID.to_owned()),
        ("head", format!("{RIGID}{HEAD}")),
        ("rough", format!("{RIGID}{rough}")),
        ("sprung", format!("{RIGID}spring = 0.2")),
    ] {
        assert_on_time(&format!("{name}, hatch"), &hatch(20), &machine);
        for (count, reach) in [(40, 0.03), (30, 1.0), (8, 30.0)] {
            let what = format!("{name}, dots within {reach} mm");
            assert_on_time(&what, &dots(count, reach), &machine);
        }
    }
}

#[test]
#[ignore = "slow"]
fn slow_turning_threading_and_tapping() {
    let lathe = std::fs::read_to_string(repository("examples/turning/lathe.toml")).unwrap();
    let lathe = lathe.replace("rate_hz = 10000", "rate_hz = 2000");
    let passes = |pass: &str| format!("M3 S600\n{}", lines(10, |_| pass.to_owned()));
    for (what, program) in [
        ("G95", "M3 S600\nG95 G1 Z-5 F0.2\nX2\n".into()),
        ("G96", "G0 X20\nG96 S60 D2000 M3\nG95 G1 X2 F0.5\n".into()),
        ("G33", passes("G0 Z2\nG33 Z-4 K1.5\n")),
        ("G33.1", passes("G0 Z2\nG33.1 Z-4 K1\n")),
    ] {
        assert_on_time(what, &program, &lathe);
    }
}
