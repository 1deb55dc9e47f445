//! What the release 34b980f wrote, took and said must go on working. `record.py` had that build
//! make the files here.

use std::process::Output;

use serde_json::{Value, json};

use crate::support::{Scratch, assert_near, command, repository, truefeed};
use crate::traces::Trace;

/// A folder with a copy of the release's files.
struct Release(Scratch);

impl Release {
    fn new() -> Self {
        let scratch = Scratch::new();
        for file in std::fs::read_dir(repository("tests/compat/release")).unwrap() {
            let file = file.unwrap();
            let name = file.file_name().into_string().unwrap();
            scratch.write(&name, std::fs::read(file.path()).unwrap());
        }
        Self(scratch)
    }

    #[track_caller]
    fn json_with_status(&self, line: &str, expected: i32) -> Value {
        let args = Vec::from_iter(line.split(' ').chain(["--json"]));
        let output = command(&args).current_dir(self.0.path("")).output();
        let Output { status, stdout, .. } = output.unwrap();
        let json: Value = serde_json::from_slice(&stdout).expect("one JSON value");
        assert_eq!(status.code(), Some(expected), "{line}: {json}");
        json
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        self.json_with_status(line, 0)
    }
}

/// Each line of `list` is a command, a colon, its exit status, and JSON pointers to its keys.
fn assert_keys_remain(list: &str) {
    let (release, mut lost) = (Release::new(), Vec::new());
    for entry in list.lines() {
        let (line, answer) = entry.split_once(": ").unwrap();
        let (status, keys) = answer.split_once(' ').unwrap();
        let json = release.json_with_status(line, status.parse().unwrap());
        let missing = keys.split(' ').filter(|key| json.pointer(key).is_none());
        lost.extend(missing.map(|key| format!("{line}: {key}")));
    }
    assert!(lost.is_empty(), "{lost:#?}");
}

#[test]
fn quick_commands_keep_their_json_keys() {
    assert_keys_remain(include_str!("keys.txt"));
}

#[test]
#[ignore = "slow"]
fn slow_commands_keep_their_json_keys() {
    assert_keys_remain(include_str!("slow-keys.txt"));
}

#[test]
fn every_command_keeps_its_flags() {
    for entry in include_str!("flags.txt").lines() {
        let (line, flags) = entry.split_once(": ").unwrap();
        let help = truefeed(&Vec::from_iter(line.split_whitespace().chain(["-h"])));
        assert_eq!(help.status, 0, "{line}");
        let options = help.stdout.lines().map(str::trim);
        let options = options.filter(|option| option.starts_with('-'));
        let words = Vec::from_iter(options.flat_map(|option| option.split([' ', ',']).take(3)));
        for flag in flags.split(' ') {
            assert!(words.contains(&flag), "`{line}` has lost {flag}");
        }
    }
}

#[test]
fn a_tuned_machine_file_keeps_its_gains() {
    let machine = truefeed_machine::Machine::load(repository("tests/compat/release/mill.toml"));
    let machine = machine.unwrap();
    let gains = machine.axes[0].as_ref().unwrap().regulator(1000.0);
    assert_eq!([gains.kp, gains.ki, gains.kd], [6.813, 192.3, 0.07208]);
    assert!(gains.filters[0].is_some() && machine.warnings.is_empty());
}

#[test]
fn a_kept_machine_is_where_it_was_with_its_offsets_and_tools() {
    let release = Release::new();
    let kept = "--machine mill.toml --device sim:mill.sim";
    let info = release.json(&format!("info {kept}"));
    assert_eq!(info["position"], json!({"x": 13.5, "y": 20.0, "z": -5.0}));
    assert_eq!(info["homed"], json!({"x": true, "y": true, "z": true}));

    release
        .0
        .write("tool.ngc", "T1 M6\nG43\nG55 G0 X0 Y0 Z0\nM2");
    let end = &release.json(&format!("run tool.ngc {kept}"))["end"];
    for (axis, expected) in [("x", 12.5), ("y", 3.0), ("z", -4.0 - 3.0)] {
        assert_near(&end[axis], expected, 1e-6);
    }
}

#[test]
fn a_set_up_gives_the_deflection_that_it_did() {
    let result = Release::new().json("turn deflection --setup shaft.toml --force 200");
    assert_near(&result["max_deflection_mm"], 0.074386, 1e-6);
}

#[test]
fn a_trace_keeps_its_columns_and_their_meaning() {
    let release = Release::new();
    release.json("run part.ngc --machine mill.toml --trace new.csv --trace-derivatives");
    let [old, new] = ["trace.csv", "new.csv"].map(|name| release.0.read(name));
    let header = |csv: &str| format!("{},", csv.lines().next().unwrap());
    assert!(header(&new).starts_with(&header(&old)));
    let [old, new] = [old, new].map(|csv| Trace::parse(&csv));
    for row in old.rows() {
        // The two runs need not start on the same tick.
        let is_like = |at: usize| {
            let gap = |name: &str| (new[name][at] - old[name][row]).abs();
            let positions = ["x_cmd", "y_cmd", "x_pos", "y_pos"];
            positions.iter().all(|name| gap(name) < 0.01) && gap("x_vel") < 0.6
        };
        assert!(new.rows().any(is_like), "row {row}");
    }
    assert!((new.last("x_cmd") - old.last("x_cmd")).abs() < 1e-6);
}
