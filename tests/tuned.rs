//! `truefeed tune` on awkward machines, judged by what `run` and `bode` then show.

use serde_json::Value;

use crate::machines::axis;
use crate::support::{Scratch, assert_near, json, number};

/// A linear motor with a 1 nm encoder, of which its builder believes some wrong things.
pub const STAGE: &str = "rate_hz = 100000
[axis.x]
counts_per_unit = 1000000
max_velocity = 500
max_acceleration = 20000
max_jerk = 5000000
drive = { peak_acceleration = 80000, coulomb_friction = 0.002, current_lag_s = 1e-5, \
resonance_hz = 4000, load_share = 0.05 }
[simulator.x]
peak_acceleration = 90000
coulomb_friction = 0.001
resonance_hz = 3700
cogging = 0.015
cogging_pitch = 4
noise_counts = 0.5
";

/// Four fifths of its mass swing at 22 Hz.
const BELT: &str = "[axis.x]
counts_per_unit = 200
max_velocity = 500
max_acceleration = 3000
max_jerk = 100000
[axis.x.drive]
peak_acceleration = 12000
resonance_hz = 22
load_share = 0.8
resonance_damping = 0.03
coulomb_friction = 0.05
";

/// The peak following error of `run`, on the move that `tuned` was tried on.
fn run_error(scratch: &Scratch, machine: &str, tuned: &Value) -> f64 {
    let (trial, axis) = (&tuned["trial"], tuned["axis"].as_str().unwrap());
    assert_eq!(trial["is_rapid"], true);
    let (far, rest) = (&trial["distance"], &trial["rest_s"]);
    let program = format!("G21 G0 {axis}{far}\nG4 P{rest}\n{axis}0\nG4 P{rest}\nM2");
    let run = json(&[
        "run",
        &scratch.write("rapid.nc", program),
        "--machine",
        machine,
    ]);
    number(&run["following_error"][axis])
}

fn warns(result: &Value, words: &str) -> bool {
    result["warnings"].to_string().contains(words)
}

#[test]
fn a_stage_gets_a_loop_of_kilohertz_and_run_shows_what_tune_said() {
    let scratch = Scratch::new();
    let [old, new] = ["old.toml", "new.toml"].map(|name| scratch.write(name, STAGE));
    let tuned = json(&["tune", "--machine", &new, "--write"]);
    assert_near(&tuned["drive"]["peak_acceleration"], 90_000.0, 450.0);
    assert_near(&tuned["drive"]["resonance_hz"], 3700.0, 37.0);
    let [before, after] = [&old, &new].map(|machine| run_error(&scratch, machine, &tuned));
    assert!(after < before / 3.0, "{before} to {after}");
    assert_near(&tuned["before"]["peak_error"], before, 0.1 * before);
    assert_near(&tuned["after"]["peak_error"], after, 0.1 * after + 1e-6);

    let bode = json(&["bode", "--machine", &new, "--passes", "2"]);
    assert!(number(&bode["crossover_hz"]) >= 1500.0, "{bode}");
    assert!(number(&bode["phase_margin_deg"]) >= 45.0, "{bode}");
    assert_near(
        &tuned["after"]["phase_margin_deg"],
        number(&bode["phase_margin_deg"]),
        2.0,
    );
}

#[test]
fn a_soft_belt_gets_a_sound_loop_but_never_one_that_follows_worse() {
    let scratch = Scratch::new();
    let machine = scratch.write("belt.toml", BELT);
    let tuned = json(&["tune", "--machine", &machine, "--write"]);
    assert_near(&tuned["drive"]["resonance_hz"], 22.0 / 1.02, 0.2);
    let after = &tuned["after"];
    assert!(number(&after["phase_margin_deg"]) >= 50.0 && number(&after["gain_margin_db"]) >= 8.0);
    assert!(number(&after["gains"]["kp"]) > 0.15, "{after}");
    let error = run_error(&scratch, &machine, &tuned);
    assert_near(&after["peak_error"], error, 0.15 * error);

    // These are stiffer than the rules allow.
    let bold = "[axis.x.gains]\nkp = 0.268\nki = 3.37\nkd = 0.0107\nderivative_hz = 500";
    let [old, new] =
        ["old.toml", "new.toml"].map(|name| scratch.write(name, BELT.to_owned() + bold));
    let tuned = json(&["tune", "--machine", &new, "--write"]);
    assert!(
        warns(&tuned, "no better") && tuned["passed_over"].is_object(),
        "{tuned}"
    );
    assert!(scratch.read("new.toml").contains("kp = 0.268\n"));
    assert!(run_error(&scratch, &new, &tuned) <= run_error(&scratch, &old, &tuned));
}

#[test]
fn a_weight_is_found_and_written_in_a_file_of_inches() {
    let scratch = Scratch::new();
    let text = "units = 'inch'\nrate_hz = 4000\n[axis.z]\ncounts_per_unit = 254000\nmax_velocity = 4\n\
                max_acceleration = 40\nmax_jerk = 4000\n\
                [simulator.z]\npeak_acceleration = 138\ncoulomb_friction = 0.04\nload = 0.25\n";
    let [old, new] = ["old.toml", "new.toml"].map(|name| scratch.write(name, text));
    let tuned = json(&["tune", "--machine", &new, "--write"]);
    assert_near(&tuned["drive"]["load"], 0.25, 0.001);
    let written = scratch.read("new.toml");
    let value = |key: &str| {
        let line = written.lines().find_map(|line| line.strip_prefix(key));
        Value::from(line.unwrap().parse::<f64>().unwrap())
    };
    assert_near(&value("holding_force = "), 0.25, 0.001);
    assert_near(
        &value("kp = "),
        25.4 * number(&tuned["after"]["gains"]["kp"]),
        0.01,
    );
    let [before, after] = [&old, &new].map(|machine| run_error(&scratch, machine, &tuned));
    assert!(after < 0.0015 && before > 0.01, "{before} to {after}");
}

#[test]
fn each_motor_of_a_gantry_gets_its_own_gains_on_a_soft_beam_or_a_stiff_one() {
    // A stiff beam evens out the two motors, so the untuned error is less.
    for (beam, gain) in [(0.02, 2.0), (10.0, 1.5)] {
        let scratch = Scratch::new();
        let motors = format!(
            "[axis.y.twin]\n[simulator.y]\npeak_acceleration = 3000\nresonance_hz = 200\n\
             [simulator.y2]\npeak_acceleration = 5000\ncoulomb_friction = 0.04\nrack = 0\n\
             beam_stiffness = {beam}"
        );
        let text = axis('y', &motors);
        let [old, new] = ["old.toml", "new.toml"].map(|name| scratch.write(name, &text));
        let tuned = json(&["tune", "--machine", &new, "--write"]);
        let [first, second] = [&tuned, &tuned["twin"]];
        if beam < 1.0 {
            assert_near(&first["drive"]["peak_acceleration"], 3000.0, 30.0);
            assert_near(&second["drive"]["peak_acceleration"], 5000.0, 50.0);
            assert_near(&second["drive"]["coulomb_friction"], 0.04, 0.002);
        }
        assert!(scratch.read("new.toml").contains("[axis.y.twin.gains]"));
        let [before, after] = [&old, &new].map(|machine| run_error(&scratch, machine, &tuned));
        assert!(after < before / gain, "{before} to {after}");
        let bode = json(&["bode", "--machine", &new, "--passes", "2"]);
        assert!(number(&bode["peak_sensitivity_db"]) < 6.0, "{bode}");
    }
}

#[test]
fn a_corexy_motor_is_tuned_along_its_own_diagonal() {
    let scratch = Scratch::new();
    let truth = "[simulator.y]\npeak_acceleration = 2500\ncoulomb_friction = 0.05";
    let text = axis('x', "") + &axis('y', truth) + "\n[kinematics]\nkind = 'corexy'\n";
    let [old, new] = ["old.toml", "new.toml"].map(|name| scratch.write(name, &text));
    let tuned = json(&["tune", "--machine", &new, "--axis", "y", "--write"]);
    assert_near(&tuned["drive"]["peak_acceleration"], 2500.0, 25.0);
    let half = number(&tuned["trial"]["distance"]) / 2.0;
    let program = format!("G0 X{half} Y{}\nG4 P0.15\nX0 Y0\nG4 P0.15\nM2", -half);
    let program = scratch.write("rapid.nc", program);
    let [before, after] = [&old, &new].map(|machine| {
        number(&json(&["run", &program, "--machine", machine])["following_error"]["y"])
    });
    assert!(after < before / 3.0, "{before} to {after}");
    assert_near(&tuned["before"]["peak_error"], before, 0.1 * before);
    assert_near(&tuned["after"]["peak_error"], after, 0.001);
}

/// What a command finds of a loop at 1 kHz: on a card at that rate, and on one five times as fast.
fn plain_and_divided(command: &str) -> [Value; 2] {
    let scratch = Scratch::new();
    [1, 5].map(|divisor| {
        let text = axis('x', &format!("divisor = {divisor}"));
        let (machine, rate) = (scratch.write("m.toml", text), format!("{divisor}000"));
        json(&[
            command,
            "--machine",
            &machine,
            "--rate",
            &rate,
            "--passes",
            "2",
        ])
    })
}

#[test]
fn a_loop_at_a_divisor_of_the_tick_shows_the_margins_of_its_own_rate() {
    let [plain, divided] = plain_and_divided("bode");
    for (key, within) in [("crossover_hz", 1.5), ("phase_margin_deg", 2.0)] {
        assert_near(&divided[key], number(&plain[key]), within);
    }
}

#[test]
#[ignore = "slow"]
fn slow_a_loop_at_a_divisor_of_the_tick_is_tuned_as_well_as_any() {
    let [plain, divided] = plain_and_divided("tune").map(|tuned| tuned["after"].clone());
    println!("{plain}\n{divided}");
    let crossover_hz = number(&plain["crossover_hz"]);
    assert_near(&divided["crossover_hz"], crossover_hz, 0.1 * crossover_hz);
    assert_near(&divided["peak_error"], number(&plain["peak_error"]), 5e-4);
}
