use serde_json::Value;

use super::{MACHINE, machine_text};
use crate::support::{Scratch, assert_near, assert_refused, json, json_with_status, number};
use crate::traces::{Trace, peak};

const COUNT_MM: f64 = 0.001;
const ROUGH: [&str; 6] = [
    "--resonance",
    "5000",
    "--amplifier-lag",
    "5e-6",
    "--noise",
    "1",
];

fn step(distance: f64, options: &[&str]) -> (Value, Trace) {
    let scratch = Scratch::new();
    let (distance, trace) = (distance.to_string(), scratch.path("step.csv"));
    let args = [
        "galvo",
        "step",
        "--machine",
        MACHINE,
        "--distance",
        &distance,
        "--trace",
        &trace,
    ];
    let result = json(&[&args, options].concat());
    (result, Trace::parse(&scratch.read("step.csv")))
}

fn errors(trace: &Trace, column: &str) -> Vec<f64> {
    let target = trace.last("x_cmd");
    Vec::from_iter(trace[column].iter().map(|at| at - target))
}

/// One switch between full voltage and full reverse voltage.
fn least_time_s(distance: f64) -> f64 {
    let cruise_s = distance.abs() / 40_000.0;
    cruise_s + 0.004 * (1.0 + (1.0 - (-cruise_s / 0.002).exp()).sqrt()).ln()
}

#[test]
fn jumps_are_all_but_time_optimal_and_come_to_rest() {
    for distance in [0.1, -0.1, 0.37, -1.0, 4.0, 10.0, -14.0, 30.0, 100.0, -100.0] {
        for (gain_error, most) in [("0", 1.02), ("-0.1", 1.1), ("0.1", 1.1)] {
            let (result, trace) = step(distance, &["--gain-error", gain_error]);
            let case = format!("{distance} mm, {gain_error}: {result}");
            assert_near(&result["optimal_s"], least_time_s(distance), 1e-12);
            assert!(
                number(&result["settle_s"]) <= most * least_time_s(distance),
                "{case}"
            );
            assert!(number(&result["overshoot_mm"]) <= 2.0 * COUNT_MM, "{case}");
            assert!(number(&result["final_error_mm"]) <= COUNT_MM, "{case}");

            // The card's own sensor tells the same story.
            let sensed = errors(&trace, "x_pos");
            assert!((sensed[0] + distance).abs() <= 1.5 * COUNT_MM, "{case}");
            let settled = sensed
                .iter()
                .rposition(|error| error.abs() > 0.0105)
                .unwrap()
                + 1;
            assert_near(&result["settle_s"], trace["t"][settled], 4e-6);
            let tail = trace.rows().end - 2000..trace.rows().end;
            let off_target = tail.clone().filter(|&row| sensed[row].abs() > 1e-9).count();
            let voltage = tail.map(|row| trace["x_out"][row].abs()).sum::<f64>() / 2000.0;
            assert!(
                off_target <= 20 && voltage < 1e-3,
                "{off_target} {voltage} {case}"
            );
        }
    }
}

#[test]
fn the_phases_come_in_order_and_the_relay_never_accelerates_again() {
    let (_, trace) = step(10.0, &[]);
    let coast_as_brake = |&phase: &f64| if phase == 3.0 { 2.0 } else { phase };
    let mut phases = Vec::from_iter(trace["x_phase"].iter().map(coast_as_brake));
    phases.dedup();
    assert_eq!(phases, [0.0, 1.0, 2.0, 4.0, 0.0]);
    assert!(trace["x_phase"].contains(&3.0));
    let (_, small) = step(0.02, &[]);
    assert_eq!(small.span("x_phase"), [0.0; 2]);
}

#[test]
fn a_rough_scanner_stays_within_a_tenth_of_a_millimetre_once_there() {
    for distance in [0.1, 0.2, -0.4, 0.6, 1.0, -2.0, 5.0, 20.0, -100.0] {
        let errors = errors(&step(distance, &ROUGH).1, "x_spot");
        let arrival = errors.iter().position(|error| error.abs() < 0.099).unwrap();
        assert!(peak(errors[arrival..].iter().copied()) <= 0.1, "{distance}");
    }
}

#[test]
fn on_a_rough_scanner_the_relay_wins_every_jump() {
    let scratch = Scratch::new();
    let report = scratch.path("sweep.html");
    let args = [
        "galvo",
        "sweep",
        "--machine",
        MACHINE,
        "--sizes",
        "4",
        "--report",
        &report,
    ];
    let result = json(&[&args[..], &ROUGH].concat());
    assert_eq!(result["crossover_mm"], 0.1, "{result}");
    for jump in result["jumps"].as_array().unwrap() {
        let [linear, half_way, relay] =
            ["linear_s", "half_way_s", "relay_s"].map(|key| number(&jump[key]));
        assert!(relay < linear.min(half_way), "{jump}");
        assert!(number(&jump["deflector_s"]) < relay, "{jump}");
    }
    assert!(scratch.read("sweep.html").contains("half-way relay"));
}

#[test]
fn the_deflector_shortens_every_jump() {
    for distance in [0.02, 0.1, -0.5, 1.0, 10.0, -100.0] {
        let [without, with] = [&[][..], &["--deflector"]].map(|options| step(distance, options).0);
        assert!(
            number(&with["settle_s"]) < number(&without["settle_s"]),
            "{with} {without}"
        );
        assert!(number(&with["overshoot_mm"]) <= 2.0 * COUNT_MM, "{with}");
    }
}

#[test]
fn a_spring_leaves_no_static_error() {
    let spring = ["--spring", "0.2"];
    for (distance, options) in [(55.0, &[][..]), (-55.0, &["--deflector"]), (55.0, &ROUGH)] {
        let (result, trace) = step(distance, &[&spring, options].concat());
        let errors = errors(&trace, "x_spot");
        let resting = &errors[errors.len() - 2000..];
        let mean = resting.iter().sum::<f64>() / 2000.0;
        assert!(mean.abs() <= 0.5 * COUNT_MM, "{mean} {result}");
        assert!(peak(resting.iter().copied()) <= 1.5 * COUNT_MM, "{result}");
        assert!(number(&result["settle_s"]) <= 1.1 * least_time_s(distance));
    }
}

/// The least times are from a linear program over every microsecond's voltage, solved by HiGHS.
#[test]
fn a_flight_is_all_but_as_fast_as_the_resonance_allows() {
    for (distance, least_s) in [
        (0.1, 201e-6),
        (-0.4, 300e-6),
        (1.0, 450e-6),
        (10.0, 1433e-6),
    ] {
        let (result, _) = step(distance, &ROUGH);
        assert_near(&result["resonant_optimal_s"], least_s, 0.01 * least_s);
        assert!(number(&result["settle_s"]) <= 1.1 * least_s, "{result}");
        assert!(number(&result["ready_s"]) <= 1.12 * least_s, "{result}");
    }
}

#[test]
fn a_spot_that_never_settles_fails() {
    let scratch = Scratch::new();
    let wide =
        "bandwidth_hz = 3000\nsettle_band = 0.5\nmax_following_error = 5\nnoise_counts = 100";
    let machine = scratch.write(
        "noisy.toml",
        machine_text().replace("#noise_counts = 1", wide),
    );
    let result = json_with_status(
        &["galvo", "step", "--machine", &machine, "--distance", "5"],
        1,
    );
    assert!(result["settle_s"].is_null(), "{result}");
}

#[test]
fn the_brake_table_covers_the_weakest_scanner_and_little_more() {
    let result = json(&[
        "galvo",
        "tables",
        "--machine",
        MACHINE,
        "--tolerance",
        "0.2",
    ]);
    let rows = |key: &str| result[key].as_array().unwrap().iter();
    assert_eq!(rows("brake").count(), 512);
    for (brake, accelerate) in rows("brake").zip(rows("accelerate")) {
        let (speed, left) = (number(&brake["speed_mm_s"]), number(&brake["distance_mm"]));
        let stop = 0.002 * (speed - 32_000.0 * (1.0 + speed / 32_000.0).ln());
        assert!(stop < left && left < stop + 0.01 + speed * 15e-6, "{brake}");
        assert!(number(&accelerate["distance_mm"]) >= left);
    }
}

#[test]
fn bad_input_is_refused() {
    let scratch = Scratch::new();
    let text = machine_text();
    let bare = scratch.write(
        "bare.toml",
        &text[..text.find("[galvo.deflector]").unwrap()],
    );
    for (machine, options, word) in [
        (MACHINE, &["121"][..], "120 mm"),
        (MACHINE, &["0"], "0.001"),
        (MACHINE, &["1", "--rate", "1000"], "rate_hz"),
        (&bare, &["1", "--trace", &bare], "uses that file"),
        (&bare, &["1", "--deflector"], "no deflector"),
        ("examples/laser.toml", &["1"], "no galvo"),
    ] {
        let args = ["galvo", "step", "--machine", machine, "--distance"];
        assert_refused(&[&args, options].concat(), &[word]);
    }
    assert_refused(
        &["galvo", "sweep", "--machine", MACHINE, "--from", "200"],
        &["--from"],
    );
}
