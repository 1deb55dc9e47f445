//! The other commands, while a server has the card.

use std::os::unix::fs::PermissionsExt;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};

use super::rig::{ENDLESS, Server, column};
use crate::support::{Scratch, assert_near, assert_refused, command, json, truefeed};
use crate::tmux::Tmux;

#[test]
fn commands_that_name_a_served_device_work_through_its_server() {
    let scratch = Scratch::new();
    let device = format!("sim:{}", scratch.path("mill.sim"));
    let mut server = Server::start(&["--device", &device]);
    let with = |args: &[&str]| json(&[args, &["--device", &device]].concat());
    let note = std::fs::metadata(scratch.path("mill.sim.server")).unwrap();
    assert_eq!(note.permissions().mode() & 0o077, 0);

    assert_eq!(with(&["info"])["homed"]["x"], false);
    assert_refused(&["mdi", "G0 X1", "--device", &device], &["homed"]);
    with(&["home", "--at", "X1", "Y2", "Z3"]);
    assert_near(&with(&["jog", "X1"])["position"]["x"], 2.0, 0.002);
    assert_near(
        &with(&["mdi", "G0 Y4", "G10 L20 P1 Y0"])["work_position"]["y"],
        0.0,
        1e-6,
    );
    assert_near(&server.get("status")["position"]["y"], 4.0, 1e-6);
    assert_eq!(with(&["reset", "--off"])["drives_on"], false);
    assert_refused(&["step", "--device", &device], &["a server has this card"]);
    assert_refused(
        &["serve", "--listen", "127.0.0.1:0", "--device", &device],
        &["a server has"],
    );
    assert_refused(
        &["info", "--device", &device, "--rate", "2000"],
        &["--rate"],
    );
    let other = scratch.write("other.toml", "");
    assert_refused(
        &["jog", "X1", "--device", &device, "--machine", &other],
        &["demonstration"],
    );

    // What a crash leaves behind misleads nobody.
    assert_eq!(server.end(Signal::KILL), None);
    assert!(scratch.has("mill.sim.server"));
    assert_eq!(with(&["info"])["state"], Value::Null);
}

#[test]
fn run_through_a_link_gives_the_keys_and_the_trace_of_a_run() {
    let (server, scratch) = (Server::start(&[]), Scratch::new());
    let program = scratch.write("part 1.nc", "G1 X3 F600\n(MSG, halfway)\nT1 M6\nG1 Y2\nM2");
    let trace = scratch.path("run.csv");
    let run = truefeed(&[
        "run",
        &program,
        "--device",
        &server.url,
        "--trace",
        &trace,
        "--json",
    ]);
    assert!(run.stderr.contains("line 2: halfway"), "{run:?}");
    assert!(!(run.stderr + &run.stdout).contains(&server.token));
    let (served, own): (Value, _) = (
        serde_json::from_str(&run.stdout).unwrap(),
        json(&["run", &program]),
    );
    for key in [
        "duration_s",
        "warnings",
        "fault",
        "tools",
        "rate_hz",
        "underruns",
    ] {
        assert_eq!(served[key], own[key], "{key}");
    }
    assert_near(&served["end"]["x"], 3.0, 1e-6);
    assert!(
        ["ticks", "wall_s", "clocks_per_tick"]
            .iter()
            .all(|key| served[key].is_number())
    );

    let csv = scratch.read("run.csv");
    assert!(csv.starts_with("t,line,x_cmd,x_vel,x_pos,x_out,y_cmd"));
    let mut times = column(&csv, "t").into_iter().zip(0..);
    assert!(times.all(|(time, row)| (time - f64::from(row) / 1000.0).abs() < 1e-9));
    for (name, distance) in [("x_vel", 3.0), ("y_vel", 2.0)] {
        let velocities = column(&csv, name);
        assert!((velocities.iter().sum::<f64>() / 1000.0 - distance).abs() < 0.002);
        assert_eq!(
            (velocities[0], velocities[velocities.len() - 1]),
            (0.0, 0.0)
        );
    }

    let broken = scratch.write("broken.nc", "G0 X1\nG2 X20 R1 F100\nM2");
    assert_refused(&["run", &broken, "--device", &server.url], &["broken.nc:2"]);
    assert_refused(
        &["run", &program, "--device", &server.url, "--kmv", "4"],
        &["--kmv"],
    );
    let wrong = server.url.replace(&server.token, "0123456789abcdef");
    assert_refused(&["info", "--device", &wrong], &["token"]);
}

#[test]
fn ctrl_c_brakes_the_servers_job() {
    let (server, scratch) = (Server::start(&[]), Scratch::new());
    let program = scratch.write("long.nc", format!("{ENDLESS}\nM2"));
    let mut run = command(&["run", &program, "--device", &server.url, "--json"]);
    let run = run.stdout(std::process::Stdio::piped()).spawn().unwrap();
    server.until_moving();
    assert_refused(
        &["jog", "Y1", "--device", &server.url],
        &["another client drives"],
    );
    kill_process(Pid::from_child(&run), Signal::INT).unwrap();
    let output = run.wait_with_output().unwrap();
    let told: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), told["stopped_at_line"].as_u64()),
        (Some(1), Some(1))
    );
    assert_eq!(server.get("status")["state"], "idle");
}

#[test]
fn the_monitor_drives_a_server_and_watches_another_clients_job() {
    let server = Server::start(&[]);
    let tmux = Tmux::start(&["monitor", "--device", &server.url]);
    assert!(
        !tmux
            .expect(&["DRIVES OFF", "X 0.0000"])
            .contains(&server.token)
    );
    tmux.press(&["Right"]);
    tmux.expect(&["READY", "X 0.1000 0.1000"]);
    tmux.type_line(":M0");
    tmux.expect(&["WAITING", "Press Enter"]);
    tmux.press(&["Escape"]);
    tmux.expect(&["READY"]);

    server.upload("long.nc", format!("{ENDLESS}\nM2"));
    let start = || {
        server
            .post("job?client=page", json!({ "program": "long.nc" }))
            .ok()
    };
    start();
    server
        .post("override?client=page", json!({ "feed": 0.5 }))
        .ok();
    tmux.expect(&[
        "RUNNING",
        "In control: page",
        "override 50%",
        "% of 6 min 40 s",
    ]);
    tmux.press(&["+"]);
    tmux.expect(&["another client drives"]);
    tmux.press(&["Escape"]);
    assert_eq!(server.until_job_ends()["outcome"], "stopped");
    tmux.expect(&["READY"]);

    start();
    tmux.expect(&["RUNNING", "leave it running"]);
    tmux.press(&["q"]);
    tmux.expect_exit(0);
    assert_eq!(server.get("status")["state"], "running");
}

#[test]
fn mdi_asks_for_lines_and_a_refused_one_costs_only_itself() {
    let server = Server::start(&[]);
    let tmux = Tmux::start(&["mdi", "--device", &server.url]);
    tmux.expect(&["X0 Y0"]);
    tmux.type_line("G1 X1");
    tmux.until(|screen| screen.contains("error:") && screen.matches("C0>").count() == 2);
    tmux.type_line("G0 X2");
    tmux.expect(&["X2 Y0"]);
    tmux.press(&["C-d"]);
    tmux.expect_exit(0);
}

#[test]
fn homing_tells_its_drift_in_the_machines_units() {
    let scratch = Scratch::new();
    let machine = "units = 'inch'\n[axis.x]\ncounts_per_unit = 25400\nmax_velocity = 4\n\
                   max_acceleration = 40\nmax_jerk = 4000\ntravel = [-0.2, 1]\n\
                   home = { search_velocity = 1, latch_velocity = 0.2, backoff = 0.02 }";
    let machine = scratch.write("inch.toml", machine);
    let device = format!("sim:{}", scratch.path("inch.sim"));
    let home = |more: &[&str]| {
        truefeed(&[&["home", "--machine", &machine, "--device", &device], more].concat())
    };
    home(&[]);
    let at = json(&["info", "--machine", &machine, "--device", &device])["position"]["x"].take();
    home(&["--at", &format!("X{}", at.as_f64().unwrap() + 2.54)]);
    let said = home(&[]).stdout;
    assert!(
        said.contains(" in from last time") && !said.contains("2.5"),
        "{said}"
    );
}
