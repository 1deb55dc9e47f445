//! `monitor`, `run --monitor` and the prompt of `mdi`, in a real terminal.

use std::time::Duration;

use crate::operating::Shop;
use crate::support::{Scratch, assert_near, command};
use crate::tmux::Tmux;
use crate::traces::Trace;

/// The machine position of X.
fn x(screen: &str) -> f64 {
    let row = screen
        .lines()
        .find_map(|row| row.trim_start_matches('▸').strip_prefix("X "));
    let number = row.and_then(|row| row.split(' ').next()?.parse().ok());
    number.unwrap_or(f64::NAN)
}

#[test]
fn keys_jog_by_steps_and_typed_lines_keep_their_modes() {
    let tmux = Tmux::start(&["monitor"]);
    tmux.expect(&[
        "DRIVES OFF",
        "X 0.0000 0.0000",
        "C 0.0000",
        "Fault none",
        "q quit",
    ]);
    tmux.press(&["Right"]);
    tmux.expect(&["READY", "X 0.1000 0.1000"]);
    tmux.press(&["S", "NPage"]);
    tmux.expect(&["READY", "steps of 1 ", "Z -1.0000"]);
    tmux.type_line(":G91 M3 S9000 G10 L20 P1 X7");
    tmux.expect(&["READY", "X 0.1000 7.0000", "Outputs M3 S9000"]);
    tmux.type_line(":G0 X2");
    tmux.expect(&["READY", "X 2.1000 9.0000", "Outputs M3 S9000"]);
    tmux.type_line(":G1 X1");
    tmux.expect(&["READY", "error:"]);

    // At 30 mm/min this would take half an hour.
    tmux.type_line(":G1 Y900 F30");
    tmux.expect(&["RUNNING", "0.50 mm/s (F30)"]);
    tmux.press(&["Escape"]);
    tmux.expect(&["READY", "Outputs none", "0.00 mm/s"]);
    tmux.tell(&["resize-window", "-x", "12", "-y", "3"]);
    tmux.tell(&["resize-window", "-x", "100", "-y", "30"]);
    tmux.expect(&["READY", "q quit"]);
    tmux.press(&["q"]);
    assert!(tmux.expect_exit(0).contains("Position X2.1 "));
}

#[test]
fn a_jog_ends_when_its_key_stops_repeating() {
    let tmux = Tmux::start(&["monitor"]);
    tmux.expect(&["DRIVES OFF"]);
    // A burst, as a stalled link would deliver it, is not a thousand steps.
    tmux.press(&["S", "S"]);
    tmux.press(&["-N", "1000", "Right"]);
    tmux.until(|screen| screen.contains("READY") && x(screen) > 9.0);
    std::thread::sleep(Duration::from_millis(300));
    assert_eq!(x(&tmux.expect(&["READY"])), 10.0);

    tmux.press(&["S"]);
    tmux.expect(&["while the key is down"]);
    tmux.until(|screen| {
        tmux.press(&["Left"]);
        x(screen) < 5.0
    });
    std::thread::sleep(Duration::from_millis(500));
    // Unchecked, the jog would have gone 300 mm.
    assert!(x(&tmux.expect(&["READY", "0.00 mm/s"])) > -20.0);
    tmux.press(&["C-c"]);
    tmux.expect_exit(0);
}

#[test]
fn a_machine_is_recovered_and_homed_from_the_view() {
    let shop = Shop::new();
    shop.run(&["jog", "X-19"]);
    shop.meddle(|state| state["axes"]["x"]["position"] = (-8.5).into());
    let tmux = Tmux::start(&shop.args(&["monitor"]));
    tmux.expect(&[
        "FAULT",
        "Fault limit switch on X",
        "Inputs limit_x, home_x",
        "not homed",
    ]);
    shop.refuse(&["info"], "another command is using");
    tmux.type_line(":jog --back-off X2");
    tmux.expect(&["READY", "Fault none", "Inputs home_x"]);
    tmux.type_line(":home x");
    tmux.expect(&["READY", "X homed", "X 0.0000"]);
    tmux.press(&["Left"]);
    tmux.expect(&["READY", "X is at its soft limit"]);
    tmux.press(&["q"]);
    tmux.expect_exit(0);
    assert_near(&shop.state()["axes"]["x"]["position"], 0.0, 0.005);
}

#[test]
fn every_signal_gives_the_terminal_back() {
    for signal in ["INT", "TERM", "HUP", "QUIT"] {
        let tmux = Tmux::start(&["monitor"]);
        tmux.expect(&["DRIVES OFF"]);
        tmux.signal(signal);
        tmux.expect_exit(0);
    }
}

#[test]
fn a_terminal_that_hangs_up_stops_the_move_and_frees_the_machine() {
    let shop = Shop::homed();
    let tmux = Tmux::start(&shop.args(&["monitor"]));
    tmux.expect(&["READY"]);
    tmux.type_line(":G1 X50 F6");
    tmux.until(|screen| x(screen) > 0.02);
    drop(tmux);
    let is_free = || {
        command(&shop.args(&["info"]))
            .output()
            .unwrap()
            .status
            .success()
    };
    assert!((0..600).any(|_| {
        std::thread::sleep(Duration::from_millis(100));
        is_free()
    }));
    assert_near(&shop.state()["axes"]["x"]["position"], 5.015, 5.0);
}

#[test]
fn a_run_is_held_overridden_and_stopped_from_the_view() {
    let scratch = Scratch::new();
    let program = scratch.write("part.nc", "(MSG, hello)\nM0\nG1 X4000 F600\nM2");
    let trace = scratch.path("t.csv");
    let tmux = Tmux::start(&["run", &program, "--monitor", "--trace", &trace]);
    tmux.expect(&["WAITING", "line 1: hello", "line 2: stop (M0)"]);
    tmux.press(&["Enter"]);
    tmux.expect(&["RUNNING", "Line 3", "10.00 mm/s (F600) override 100%"]);
    tmux.press(&["-", "-", "-", "Up", "q"]);
    tmux.expect(&["7.00 mm/s (F420) override 70%"]);
    tmux.press(&["Space"]);
    tmux.expect(&["HELD", "0.00 mm/s"]);
    std::thread::sleep(Duration::from_millis(200));
    let held = x(&tmux.screen());
    std::thread::sleep(Duration::from_millis(200));
    assert_eq!(x(&tmux.screen()), held);
    tmux.press(&["PPage"]);
    tmux.expect(&["OFF THE PATH", "Z 0.1000", "come back to the path"]);
    tmux.press(&["r", "M"]);
    tmux.expect(&["rapids 50% spindle 110%"]);
    tmux.press(&["Enter"]);
    tmux.until(|screen| x(screen) > held + 1.0);
    tmux.expect(&["RUNNING", "Z 0.0000"]);
    tmux.press(&["C-c"]);
    tmux.expect_exit(1);

    let trace = Trace::parse(&scratch.read("t.csv"));
    trace.assert_starts_and_ends_at_rest();
    assert!(trace.span("y_cmd") == [0.0; 2] && trace.peak_rate("x_vel", 1) <= 1005.0);
}

#[test]
fn the_prompt_of_mdi_outlives_a_bad_line() {
    let tmux = Tmux::start(&["mdi"]);
    tmux.expect(&["X0 Y0 Z0 A0 B0 C0>"]);
    tmux.type_line("#1=3 G91");
    tmux.type_line("G0 X#1");
    tmux.expect(&["X3 Y0 Z0 A0 B0 C0>"]);
    tmux.type_line("G0 X9000\rG0 Z-50");
    tmux.until(|screen| screen.contains("past its limit") && screen.trim_end().ends_with('>'));
    tmux.type_line("X#1");
    tmux.expect(&["X6 Y0 Z0 A0 B0 C0>"]);
    tmux.press(&["C-d"]);
    tmux.expect_exit(0);
}

#[test]
fn a_stopped_probe_does_not_hold_the_next_line() {
    let tmux = Tmux::start(&["monitor"]);
    tmux.expect(&["DRIVES OFF"]);
    tmux.type_line(":G38.2 Z-10 F1");
    tmux.expect(&["RUNNING", "(F1)"]);
    tmux.press(&["Escape"]);
    tmux.expect(&["READY"]);
    tmux.type_line(":G1 Z-5 F600");
    tmux.expect(&["READY", "Z -5.0000"]);
    tmux.press(&["q"]);
    tmux.expect_exit(0);
}

#[test]
fn ctrl_backslash_and_ctrl_c_straight_after_escape_both_stop_and_quit() {
    for bytes in [&["-H", "1c"][..], &["-H", "1b", "03"]] {
        let tmux = Tmux::start(&["monitor"]);
        tmux.expect(&["DRIVES OFF"]);
        tmux.type_line(":G1 Y900 F30");
        tmux.expect(&["RUNNING", "(F30)"]);
        tmux.press(bytes);
        tmux.expect_exit(0);
    }
}

#[test]
fn a_disk_that_stalls_does_not_stop_the_cut() {
    let scratch = Scratch::new();
    let (program, trace) = (
        "M3 S9000\nG1 X20 F600\n(MSG, through)\nM0\nM2",
        scratch.path("t"),
    );
    let made = std::process::Command::new("mkfifo").arg(&trace).status();
    assert!(made.unwrap().success());
    let machine = "rate_hz = 10000\n[spindle]\nspin_up_s = 0\n[axis.x]\ncounts_per_unit = 1000\n\
                   max_velocity = 100\nmax_acceleration = 1000\nmax_jerk = 100000";
    let (program, machine) = (
        scratch.write("part.nc", program),
        scratch.write("m.toml", machine),
    );
    let tmux = Tmux::start(&[
        "run",
        &program,
        "--monitor",
        "--machine",
        &machine,
        "--trace",
        &trace,
    ]);
    // Nothing is read until the cut is over, which is more rows than the writer's buffers hold.
    let pipe = std::fs::File::open(&trace).unwrap();
    tmux.expect(&["WAITING", "line 3: through"]);
    tmux.press(&["Enter"]);
    let trace = Trace::parse(&std::io::read_to_string(pipe).unwrap());
    assert!(!tmux.expect_exit(0).contains("warning"));
    let cut = || trace.rows().filter(|&row| trace["x_vel"][row] != 0.0);
    assert!(cut().count() > 20_000 && cut().all(|row| trace["power"][row] > 0.0));
    assert!(cut().all(|row| trace["override"][row] > 0.0));
}
