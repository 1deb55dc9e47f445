//! What the API does.

use std::process::Command;

use rustix::process::Signal;
use serde_json::{Value, json};

use super::rig::{ENDLESS, Server, column, numbers};
use crate::support::{Scratch, assert_near, json, repository};

const MILL: &str = "
units = 'inch'
[gcode]
tool_table = 'tools.tbl'
[axis.x]
counts_per_unit = 25400
max_velocity = 4
max_acceleration = 40
max_jerk = 4000
";

#[test]
fn the_status_has_the_keys_of_info_and_the_state() {
    let status = Server::start(&[]).get("status");
    for (key, value) in json(&["info"]).as_object().unwrap() {
        assert_eq!(&status[key], value, "{key}");
    }
    assert_eq!(status["state"], "off");
}

#[test]
fn sigterm_brakes_and_finishes_the_trace() {
    let mut server = Server::start(&["--trace", "all.csv"]);
    server.upload("long.nc", format!("M3 S1000\n{ENDLESS}\nM2"));
    server.post("job", json!({ "program": "long.nc" })).ok();
    server.until(|status| status["velocity"]["x"].as_f64() > Some(9.9));
    assert_eq!(server.end(Signal::TERM), Some(0));

    let csv = server.scratch.read("all.csv");
    let (times, velocities) = (column(&csv, "t"), column(&csv, "x_vel"));
    assert!(
        times
            .windows(2)
            .all(|pair| (pair[1] - pair[0] - 0.001).abs() < 1e-9)
    );
    assert_eq!((velocities[0], velocities[times.len() - 1]), (0.0, 0.0));
    assert!(velocities.iter().any(|&velocity| velocity > 9.9));
    // 1000 mm/s² at 1 kHz.
    assert!(
        velocities
            .windows(2)
            .all(|pair| (pair[1] - pair[0]).abs() <= 1.0)
    );
    assert_eq!(column(&csv, "power").last(), Some(&0.0));
}

#[test]
fn a_check_gives_errors_at_their_lines_and_the_text_as_it_was_saved() {
    let server = Server::start(&[]);
    let text = "\u{feff}(Fräser)\r\nG1 X10 F600\r\nG2 X20 R1\r\nM2\r\n";
    let utf16 = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let old = server.upload("Fr%C3%A4ser%201.NC", utf16)["version"].take();
    let check = server
        .post("checks", json!({ "program": "Fräser 1.NC" }))
        .ok();
    let problem = &check["problems"][0];
    assert_eq!(
        (&problem["file"], &problem["line"]),
        (&json!("Fräser 1.NC"), &json!(3))
    );
    assert_eq!((&check["plan"], &check["lines"]), (&Value::Null, &json!(4)));
    let lines = server.get(&format!("checks/{}/lines?from=1&count=2", check["number"]));
    assert_eq!(lines, json!(["(Fräser)", "G1 X10 F600"]));
    (server.post("job", json!({ "program": "Fräser 1.NC" }))).assert_refused(422, "arc");
    assert_eq!(server.get("status")["position"]["x"], 0.0);

    let numbered = (1..=1000).map(|line| format!("N{line}\n"));
    server.upload(
        "Fr%C3%A4ser%201.NC",
        String::from_iter(numbered) + "G1 X10 F1200\nM2",
    );
    let stale = server.post("job", json!({ "program": "Fräser 1.NC", "version": old }));
    stale.assert_refused(422, "replaced");
    let check = server
        .post("checks", json!({ "program": "Fräser 1.NC" }))
        .ok();
    assert_near(&check["plan"]["duration_s"], 0.53, 0.001);
    let lines = server.get(&format!(
        "checks/{}/lines?from=512&count=2",
        check["number"]
    ));
    assert_eq!(lines, json!(["N512", "N513"]));
}

#[test]
fn a_job_is_held_overridden_stopped_and_started_again_from_a_line() {
    let server = Server::start(&[]);
    server.upload(
        "part.nc",
        format!("(MSG, cutting)\n{ENDLESS}\nG0 X0\nG1 Y1\nM2"),
    );
    server.post("job", json!({ "program": "part.nc" })).ok();
    server.post("override", json!({ "feed": 0.5 })).ok();
    server.until(|status| (status["velocity"]["x"].as_f64().unwrap() - 5.0).abs() < 0.01);
    (server.post("override", json!({ "feed": 3 }))).assert_refused(422, "0 to 2");
    server.post("hold", json!({})).ok();
    server.until(|status| status["state"] == "held");
    let away = server.post("jog", json!({ "axes": { "z": 1 } })).ok();
    assert_eq!(away["status"]["is_away"], true);
    server.post("resume", json!({})).ok();
    assert_near(&server.until_moving()["position"]["z"], 0.0, 1e-6);
    server.post("stop", json!({})).ok();
    let ending = server.until_job_ends();
    assert_eq!(
        (&ending["outcome"], &ending["line"]),
        (&json!("stopped"), &json!(2))
    );
    assert!(server.get("messages").to_string().contains("cutting"));

    server
        .post("job", json!({ "program": "part.nc", "from_line": 4 }))
        .ok();
    let ending = server.until_job_ends();
    assert_eq!(ending["outcome"], "done");
    assert_near(&ending["end"]["y"], 1.0, 1e-6);
}

#[test]
fn offsets_and_tools_are_in_millimetres_whatever_the_modes_and_are_kept() {
    let scratch = Scratch::new();
    scratch.write("mill.toml", MILL);
    scratch.write("tools.tbl", "T1 P1 D0.25 ; end mill\n");
    let server = Server::start_in(
        scratch,
        &["--machine", "mill.toml", "--device", "sim:m.sim"],
    );
    assert_eq!(server.get("machine")["shows_inches"], true);
    server
        .post("home/at", json!({ "position": { "x": 100 } }))
        .ok();
    server.post("mdi", json!({ "text": "G20 G7 G91 G55" })).ok();
    let status = server
        .post("touch-off", json!({ "position": { "x": 30 } }))
        .ok()["status"]
        .take();
    assert_near(&status["work_position"]["x"], 30.0, 0.002);
    assert!(status["modes"].as_array().unwrap().contains(&json!("G20")));
    assert_near(
        &server.get("offsets")["systems"]["G55"]["origin"]["x"],
        70.0,
        0.002,
    );
    let set = server
        .ask("PUT /api/offsets/g55", r#"{"origin": {"x": 87.5}}"#)
        .ok();
    assert_near(&set["status"]["work_position"]["x"], 12.5, 0.002);
    assert!(server.scratch.read("m.sim.offsets").contains("87.5"));
    (server.ask("PUT /api/offsets/G55", r#"{"origin": {"z": 1}}"#))
        .assert_refused(422, "no axis Z");

    server
        .ask("PUT /api/tools/1", r#"{"offset": {"x": 2}}"#)
        .ok();
    server.ask("PUT /api/tools/7", r#"{"diameter": 3}"#).ok();
    (server.ask("PUT /api/tools/0", r#"{"diameter": 3}"#)).assert_refused(422, "from 1");
    let tools = server.get("tools");
    assert_near(&tools["1"]["diameter"], 6.35, 1e-9);
    assert_eq!(
        (&tools["1"]["offset"]["x"], &tools["7"]["diameter"]),
        (&json!(2.0), &json!(3.0))
    );
    server.ask("DELETE /api/tools/7", "").ok();
    (server.post("mdi", json!({ "text": "G43 H7" }))).assert_refused(422, "7");
}

#[test]
fn tuning_out_of_range_is_refused_before_anything_moves() {
    let server = Server::start(&[]);
    for (key, value) in [("distance", 0), ("effort", 2), ("passes", 1)] {
        let mut request = json!({ "axis": "x", "distance": 5 });
        request[key] = value.into();
        server.post("tune", request).assert_refused(422, key);
    }
    server
        .post("tune/keep", json!({}))
        .assert_refused(422, "no gains");
    assert_eq!(server.get("status")["state"], "off");
}

#[test]
fn a_malformed_request_is_refused_with_its_cause() {
    let server = Server::start(&[]);
    let bodies = [
        (r#"{"axes": {"x": 1}, "sped": 5}"#, "sped"),
        (r#"{"axes": {"q": 1}}"#, "`q`"),
        (r#"{"axes": {"x": "1,5"}}"#, "1,5"),
        (r#"{"axes": {"x": 1e999}}"#, "range"),
        ("X10", "column 1"),
        ("", "axes"),
    ];
    for (body, word) in bodies {
        server.ask("POST /api/jog", body).assert_refused(400, word);
    }
    (server.post("jog", json!({ "axes": { "X": 9000 } }))).assert_refused(422, "travel");
    assert_eq!(server.get("status")["position"]["x"], 0.0);
}

#[test]
fn the_description_defines_what_it_refers_to_and_every_key_of_the_status() {
    let server = Server::start(&[]);
    let description = server.get("openapi.json");
    let (text, schemas) = (
        description.to_string(),
        &description["components"]["schemas"],
    );
    for reference in text.split("#/components/schemas/").skip(1) {
        let name = reference.split('"').next().unwrap();
        assert!(schemas[name].is_object(), "{name}");
    }
    let parts = ["Status", "Card", "Readout", "Activity"].map(|name| schemas[name].to_string());
    for key in server.get("status").as_object().unwrap().keys() {
        assert!(parts.concat().contains(&format!("\"{key}\":")), "{key}");
    }
}

#[test]
fn the_socket_gives_every_frame_of_a_move() {
    let server = Server::start(&[]);
    let mut socket = server.socket("scope");
    socket.send(json!({ "trace": true }));
    socket.next("trace");
    let _moving = server.begin("POST /api/jog", r#"{"axes": {"x": 2}}"#);
    let mut distance = 0.0;
    loop {
        let columns = socket.next("trace").unwrap()["columns"].take();
        let velocities = numbers(&columns["x_vel"]);
        distance += velocities.iter().sum::<f64>() / 1000.0;
        if distance > 0.0 && velocities.last() == Some(&0.0) {
            break;
        }
    }
    assert!((distance - 2.0).abs() < 0.002, "{distance}");
}

#[test]
fn the_python_example_runs_a_move_and_reads_its_trace() {
    let server = Server::start(&[]);
    // Debian's NumPy belongs to Debian's Python, which need not be the first on the path.
    let has_numpy = |python: &&str| {
        let probe = Command::new(python).args(["-c", "import numpy"]).output();
        probe.is_ok_and(|output| output.status.success())
    };
    let python = ["/usr/bin/python3", "python3"].into_iter().find(has_numpy);
    let mut command = Command::new(python.expect("NumPy is installed; see ./dev setup"));
    let example = repository("examples/move_and_trace.py");
    let output = command.args([&example, &server.url]).output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(
        said.starts_with("moved 10.000 mm\ntop speed 20.000 mm/s\n"),
        "{said}"
    );
}
