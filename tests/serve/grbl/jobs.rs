//! A streamed job, beside the same job under `run`.

use std::f64::consts::TAU;
use std::process::Command;
use std::time::Duration;

use rustix::process::Signal;

use super::sender::{Sender, serve};
use crate::machines::mill;
use crate::support::repository;
use crate::traces::{Trace, run};

/// Chords of 0.2 mm along a wave. From rest to rest they would take three times as long.
fn chords() -> String {
    let chord = |n| {
        let x = 0.2 * f64::from(n);
        format!("X{x:.4} Y{:.4}\n", 3.0 * (TAU * x / 40.0).sin())
    };
    format!(
        "G21 G90\nG1 F900\n{}M2\n",
        String::from_iter((1..=600).map(chord))
    )
}

/// From the first tick that moves to the last.
fn motion_s(trace: &Trace) -> f64 {
    let moving = Vec::from_iter(trace.rows().filter(|&row| trace.speed(row) > 0.0));
    trace["t"][moving[moving.len() - 1]] - trace["t"][moving[0]]
}

/// Gives the trace.
fn stream(program: &str, machine: &str) -> String {
    let mut server = serve(machine, &["--trace", "trace.csv"]);
    let mut sender = Sender::on_tcp(&server);
    sender.stream(program);
    sender.until_state("Idle");
    assert_eq!(server.end(Signal::TERM), Some(0));
    server.scratch.read("trace.csv")
}

#[test]
fn the_look_ahead_spans_the_lines() {
    let trace = Trace::parse(&stream(&chords(), &mill("")));
    // A busy computer makes this sender slower than the machine, which then waits. The controller's
    // tests count the waits with a sender that keeps to the card's clock, and the slow test with this one.
    let moving_s = |trace: &Trace| trace.moving_s(trace.rows());
    let [streamed_s, whole_s] = [&trace, &run(&chords(), &mill(""), &[]).1].map(moving_s);
    assert!(streamed_s <= 1.05 * whole_s, "{streamed_s} s for {whole_s}");
    assert!((trace["x_cmd"][trace.rows_of(502)[0]] - 99.8).abs() < 0.15);
}

#[test]
#[ignore = "in real time, so it needs a core to itself"]
fn slow_a_streamed_job_takes_as_long_as_a_run() {
    let real = std::fs::read_to_string(repository("../shared/programs/real/jscut-outline.gcode"));
    for program in [chords()].into_iter().chain(real) {
        let trace = Trace::parse(&stream(&program, &mill("")));
        let [streamed_s, whole_s] = [&trace, &run(&program, &mill(""), &[]).1].map(motion_s);
        println!("{streamed_s} s streamed, {whole_s} s run");
        assert!(streamed_s <= 1.05 * whole_s);
    }
}

#[test]
fn a_sender_is_kept_near_the_machine() {
    let server = serve(&mill(""), &[]);
    let mut sender = Sender::on_tcp(&server);
    // Each takes a second, and none runs.
    sender.write(format!("!G91 G1 F60\n{}", "X1\nY1\n".repeat(500)));
    (0..16).for_each(|_| assert_eq!(sender.answer(), "ok"));
    std::thread::sleep(Duration::from_secs(2));
    let report = sender.report();
    assert!(
        report.contains("|Bf:0,0|") && sender.unread() < 300,
        "{}",
        sender.unread()
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_judge_passes_a_streamed_job() {
    let machine = repository("../shared/machines/mill.toml");
    let real = repository("../shared/programs/real/jscut-outline.gcode");
    let read = |path| std::fs::read_to_string(path).unwrap();
    for program in [chords(), read(&real)] {
        let scratch = crate::support::Scratch::new();
        let trace = scratch.write("trace.csv", stream(&program, &read(&machine)));
        let mut judge = Command::new(repository("../shared/judge/judge.py"));
        let files = [&scratch.write("part.nc", program), &machine, &trace];
        assert!(judge.args(files).status().unwrap().success());
    }
}
