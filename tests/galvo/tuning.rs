//! `tune` on a scanner that is not as its file describes it.

use serde_json::Value;

use super::{RIGID, ROUGH};
use crate::support::{Scratch, assert_near, assert_refused, json, number};

/// Tunes a scanner with these true figures, checks what was found, and gives the machine file.
fn tuned(scratch: &Scratch, described: &str, truth: [f64; 4]) -> String {
    let keys = ["gain", "time_constant", "spring", "resonance_hz"];
    let lines = keys
        .iter()
        .zip(truth)
        .map(|(key, value)| format!("{key} = {value}\n"));
    let text = format!(
        "{RIGID}{described}# mine\n[simulator.galvo]\n{}",
        String::from_iter(lines)
    );
    let machine = scratch.write("marker.toml", text);
    let result = json(&["tune", "--machine", &machine, "--write"]);
    println!("{}\n{}", result["scanner"], result["jumps"]);
    for (key, value) in keys.into_iter().zip(truth) {
        match &result["scanner"][key] {
            Value::Null => assert_eq!(value, 0.0, "{key}"),
            found => assert_near(found, value, 0.01 * value),
        }
    }
    assert!(scratch.read("marker.toml").contains("# mine"));
    machine
}

/// The least times are from a linear program on the true scanner, spring and all, solved by HiGHS.
fn assert_quick(machine: &str, least: [(&str, f64); 4]) {
    for (distance, least_s) in least {
        let result = json(&[
            "galvo",
            "step",
            "--machine",
            machine,
            "--distance",
            distance,
        ]);
        let share = number(&result["settle_s"]) / least_s;
        println!("{distance} mm: {share:.3}");
        assert!(share <= 1.1, "{result}");
        assert!(number(&result["final_error_mm"]) <= 0.002, "{result}");
    }
}

#[test]
fn a_weak_and_soft_scanner_is_measured_and_then_jumps_in_all_but_the_least_time() {
    let (scratch, described) = (Scratch::new(), format!("{ROUGH}spring = 0.1\n"));
    let machine = tuned(&scratch, &described, [1400.0, 0.0026, 0.13, 3500.0]);
    assert_quick(
        &machine,
        [
            ("0.1", 280e-6),
            ("-1", 615e-6),
            ("10", 1954e-6),
            ("50", 4548e-6),
        ],
    );
}

#[test]
#[ignore = "slow"]
fn slow_a_strong_and_stiff_scanner_and_ones_of_another_kind() {
    let (scratch, described) = (Scratch::new(), format!("{ROUGH}spring = 0.1\n"));
    let machine = tuned(&scratch, &described, [2600.0, 0.0014, 0.07, 6500.0]);
    assert_quick(
        &machine,
        [
            ("0.1", 151e-6),
            ("-1", 331e-6),
            ("10", 1053e-6),
            ("50", 2454e-6),
        ],
    );
    tuned(&scratch, "", [2000.0, 0.002, 0.2, 2500.0]);
    tuned(&scratch, ROUGH, [1500.0, 0.0015, 0.0, 0.0]);
    assert!(!scratch.read("marker.toml").contains("5000"));
}

#[test]
fn a_head_with_its_own_servo_or_no_room_is_refused() {
    let scratch = Scratch::new();
    let head = scratch.write("head.toml", format!("{RIGID}output = 'xy2-100'"));
    assert_refused(&["tune", "--machine", &head], &["XY2-100"]);
    let bare = scratch.write("bare.toml", RIGID);
    assert_refused(
        &["tune", "--machine", &bare, "--distance", "0.01"],
        &["--distance"],
    );
}
