//! `info`, `home`, `jog`, `mdi` and `reset`, on a simulated machine that is kept between them.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Scratch, assert_near, assert_refused, command, json, json_with_status};

/// X homes on its switch, Y on an index mark, and Z has no switch.
pub const MACHINE: &str = "
[axis.x]
counts_per_unit = 1000
max_velocity = 100
max_acceleration = 1000
max_jerk = 100000
travel = [0, 50]
home = { latch_velocity = 5 }

[axis.y]
counts_per_unit = 1000
max_velocity = 100
max_acceleration = 1000
max_jerk = 100000
travel = [0, 30]
home = { latch_velocity = 5, use_index = true }

[axis.z]
counts_per_unit = 1000
max_velocity = 100
max_acceleration = 1000
max_jerk = 100000
travel = [-20, 0]
";

pub struct Shop {
    pub scratch: Scratch,
    machine: String,
    device: String,
}

impl Shop {
    pub fn new() -> Self {
        let scratch = Scratch::new();
        Self {
            machine: scratch.write("mill.toml", MACHINE),
            device: format!("sim:{}", scratch.path("Mill.sim")),
            scratch,
        }
    }

    pub fn homed() -> Self {
        let shop = Self::new();
        shop.run(&["home"]);
        shop.run(&["home", "--at", "Z0"]);
        shop
    }

    pub fn args<'a>(&'a self, args: &[&'a str]) -> Vec<&'a str> {
        [
            args,
            &["--machine", &self.machine, "--device", &self.device],
        ]
        .concat()
    }

    #[track_caller]
    pub fn run(&self, args: &[&str]) -> Value {
        json(&self.args(args))
    }

    #[track_caller]
    fn fail(&self, args: &[&str]) -> Value {
        json_with_status(&self.args(args), 1)
    }

    #[track_caller]
    pub fn refuse(&self, args: &[&str], words: &str) {
        assert_refused(&self.args(args), &[words]);
    }

    pub fn state(&self) -> Value {
        serde_json::from_str(&self.scratch.read("Mill.sim")).unwrap()
    }

    /// Does what a hand would do to a real machine.
    pub fn meddle(&self, change: impl FnOnce(&mut Value)) {
        let mut state = self.state();
        change(&mut state);
        self.scratch.write("Mill.sim", state.to_string());
    }
}

/// Far less than a count: a kept axis stands just where the last command left it.
const NEAR: f64 = 1e-6;

#[test]
fn the_plain_simulator_starts_homed_at_the_origin_every_time() {
    let jogged = json(&["jog", "X10", "a-30"]);
    assert_near(&jogged["position"]["x"], 10.0, 1e-6);
    assert_near(&jogged["position"]["a"], -30.0, 1e-6);
    let info = json(&["info"]);
    assert!(info["position"]["x"] == 0.0 && info["homed"]["x"] == true);
    assert!(info["fault"].is_null() && info["drives_on"] == false && info["gateware"]["axes"] == 6);
    assert_near(&json(&["home"])["found"]["z"]["drift"], 0.0, 0.0011);
    assert!(json(&["reset"])["cleared"].is_null());
}

#[test]
fn nothing_trusts_a_position_until_it_is_homed() {
    let shop = Shop::new();
    let program = shop.scratch.write("part.nc", "G0 X5 Y5\nM2");
    assert_eq!(
        shop.run(&["info"])["homed"],
        json!({"x": false, "y": false, "z": false})
    );
    shop.refuse(&["run", &program], "X has not been homed");
    shop.refuse(&["mdi", "G0 X1"], "X has not been homed");
    shop.refuse(&["jog", "--to", "X1"], "no machine position");
    let blind = shop.run(&["jog", "X-3"]);
    assert!(blind["warnings"][0].to_string().contains("no soft limits"));
    assert_near(&shop.state()["axes"]["x"]["position"], 17.0, NEAR);

    let homed = shop.run(&["home"]);
    assert_near(&homed["found"]["y"]["index_distance"], 2.5, 0.002);
    for axis in ["x", "y"] {
        assert_near(&shop.state()["axes"][axis]["zero"], 0.0, 0.0011);
    }
    shop.refuse(&["run", &program], "home --at Z0");
    shop.refuse(&["home", "z"], "Z has no home switch");
    assert_near(
        &shop.run(&["home", "--at", "z=-2"])["position"]["z"],
        -2.0,
        NEAR,
    );
    shop.run(&["run", &program]);
    assert_near(&shop.run(&["info"])["position"]["y"], 5.0, NEAR);
}

#[test]
fn a_jog_past_a_soft_limit_is_refused_before_it_moves() {
    let shop = Shop::homed();
    assert_near(
        &shop.run(&["jog", "--to", "X50", "--speed", "100"])["position"]["x"],
        50.0,
        1e-6,
    );
    shop.refuse(&["jog", "X0.1", "Y5"], "outside its travel");
    shop.refuse(&["jog", "A1"], "no A axis");
    shop.refuse(&["jog", "X-1,5"], "with a point");
    shop.refuse(&["jog", "--back-off", "X-1"], "not on its limit switch");
    assert_near(&shop.run(&["info"])["position"]["y"], 0.0, NEAR);
}

#[test]
fn a_limit_fault_lasts_until_the_axis_is_backed_off() {
    let shop = Shop::homed();
    shop.meddle(|state| state["axes"]["x"]["position"] = 62.into());
    let info = shop.run(&["info"]);
    assert!(info["fault"]["name"] == "limit_switch" && info["fault"]["axis"] == "x");
    assert!(info["inputs"] == json!(["limit_x"]) && info["drives_on"] == false);
    assert_eq!(
        shop.fail(&["mdi", "G0 X10"])["fault"]["name"],
        "limit_switch"
    );
    shop.refuse(&["jog", "X-1"], "--back-off");
    shop.refuse(
        &["jog", "--back-off", "X1"],
        "further into its limit switch",
    );
    let backed = shop.run(&["jog", "--back-off", "X-8"]);
    assert!(backed["fault"].is_null() && backed["inputs"] == json!([]));
    shop.refuse(&["jog", "X0.5"], "outside its travel");
    assert_near(&shop.run(&["jog", "X-5"])["position"]["x"], 49.0, NEAR);
}

#[test]
fn a_fault_outlasts_its_cause_until_a_reset() {
    let shop = Shop::homed();
    shop.meddle(|state| state["emergency_stop"] = true.into());
    assert_eq!(shop.fail(&["reset"])["fault"]["name"], "emergency_stop");
    shop.meddle(|state| state["emergency_stop"] = false.into());
    assert_eq!(shop.fail(&["jog", "X1"])["fault"]["name"], "emergency_stop");
    let reset = shop.run(&["reset"]);
    assert!(reset["cleared"] == "emergency_stop" && reset["drives_on"] == false);
    assert_eq!(shop.run(&["jog", "X1"])["drives_on"], true);
    assert_eq!(shop.run(&["reset", "--off"])["drives_on"], false);
}

#[test]
fn offsets_set_by_hand_are_kept_apart_from_the_real_machines() {
    let shop = Shop::homed();
    let touched = shop.run(&[
        "mdi",
        "G0 X10 Y4",
        "G38.2 Z-5 F120",
        "G10 L2 P1 X10 Y4 Z#5063",
    ]);
    assert_near(&touched["work_position"]["x"], 0.0, 1e-6);
    let program = shop.scratch.write("part.nc", "G0 X1 Y1 Z0.5\nM2");
    let end = &shop.run(&["run", &program])["end"];
    for (axis, expected) in [("x", 11.0), ("y", 5.0), ("z", -0.5)] {
        assert_near(&end[axis], expected, 0.002);
    }
    assert!(shop.scratch.has("Mill.sim.offsets") && !shop.scratch.has("mill.offsets"));
}

#[test]
fn typed_lines_are_all_checked_before_any_runs() {
    let shop = Shop::homed();
    shop.refuse(&["mdi", "G0 X10", "G0 X51"], "past its limit");
    shop.refuse(&["mdi", "G0", "X10", "Y10"], "'G0 X10 Y10'");
    assert_near(&shop.run(&["info"])["position"]["x"], 0.0, NEAR);

    let mut mdi = command(&["mdi", "--json"]);
    let mut child = mdi
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let lines = "\u{feff}g20 g91\r\ng0 x1\r\nx1";
    child
        .stdin
        .take()
        .unwrap()
        .write_all(lines.as_bytes())
        .unwrap();
    let result: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert_near(&result["position"]["x"], 50.8, 1e-6);
    assert_eq!(result["warnings"], json!([]));
}

#[test]
fn a_file_that_is_no_simulated_machine_is_left_alone() {
    let shop = Shop::new();
    for text in [MACHINE, "{\"axes\": {}}", "[]"] {
        shop.scratch.write("Mill.sim", text);
        shop.refuse(&["info"], "not the state of a simulated machine");
        assert_eq!(shop.scratch.read("Mill.sim"), text);
    }
    assert_refused(&["monitor"], &["needs a terminal"]);
}

const STEPPERS: &str = "
[axis.x]
counts_per_unit = 53.333
max_velocity = 150
max_acceleration = 500
max_jerk = 20000
travel = [-10, 50]
output = { kind = 'step' }
";

#[test]
fn jogs_of_less_than_a_step_add_up_and_switching_off_ends_the_homing() {
    let shop = Shop::new();
    shop.scratch.write("mill.toml", STEPPERS);
    shop.run(&["home", "--at", "X0"]);
    for (word, end) in [("X0.01", 0.1), ("X0.005", 0.15)] {
        (0..10).for_each(|_| drop(shop.run(&["jog", word])));
        let info = shop.run(&["info"]);
        assert_near(&info["position"]["x"], end, 1e-5);
        assert_near(&info["measured"]["x"], end, 0.5 / 53.333);
    }
    for command in ["tune", "bode", "step"] {
        shop.refuse(&[command], "X takes steps");
    }
    assert_eq!(shop.run(&["reset"])["homed"]["x"], true);
    assert_eq!(shop.run(&["reset", "--off"])["homed"]["x"], false);

    shop.run(&["jog", "X1"]);
    shop.run(&["home", "--at", "X0"]);
    shop.meddle(|state| state["emergency_stop"] = true.into());
    assert_eq!(shop.run(&["info"])["homed"]["x"], false);
}

#[test]
fn a_new_resolution_ends_the_homing_but_info_changes_nothing() {
    let shop = Shop::homed();
    let before = shop.state();
    shop.scratch
        .write("mill.toml", MACHINE.replacen("1000", "2000", 1));
    assert_eq!(
        shop.run(&["info"])["homed"],
        json!({"x": false, "y": true, "z": true})
    );
    assert_eq!(shop.state(), before);
    shop.refuse(&["mdi", "G0 X1"], "X has not been homed");
    shop.scratch.write("mill.toml", MACHINE);
    assert_eq!(shop.run(&["info"])["homed"]["x"], false);
}

#[test]
fn a_jog_that_cannot_have_its_speed_says_so() {
    let jogged = Shop::homed().run(&["jog", "X5", "--speed", "500"]);
    assert!(jogged["warnings"].to_string().contains("only 100 mm/s"));
}
