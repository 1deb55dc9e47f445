//! Several clients, and clients that go away.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::rig::{ENDLESS, PATIENCE, Server, answer, numbers};
use crate::support::{assert_near, number};

#[test]
fn one_client_drives_and_any_can_stop() {
    let server = Server::start(&[]);
    let mut first = server.socket("first");
    first.next("status");
    let moving = server.begin(
        "POST /api/mdi?client=first",
        json!({ "text": ENDLESS }).to_string(),
    );
    assert_eq!(server.until_moving()["driver"], "first");
    let others = [
        "jog", "mdi", "home", "resume", "go-on", "override", "reset", "drives", "job", "step",
        "learn",
    ];
    for path in others.into_iter().chain(["touch-off", "seat"]) {
        (server.post(&format!("{path}?client=second"), json!({}))).assert_refused(409, "first");
    }
    server.post("hold?client=second", json!({})).ok();
    server.until(|status| status["state"] == "held");
    server.post("resume?client=first", json!({})).ok();
    server.until_moving();
    let stopped = server.post("stop?client=second", json!({})).ok();
    assert_eq!(stopped["status"]["state"], "idle");
    answer(moving).assert_refused(424, "stopped");

    // It keeps the seat between its moves, until another takes it or it goes.
    let step = json!({ "axes": { "y": 0.1 } });
    (server.post("jog?client=second", step.clone())).assert_refused(409, "first");
    let mut second = server.socket("second");
    second.next("status");
    server.post("seat?client=second", json!({})).ok();
    first.send(json!({ "jog": step }));
    assert!(
        first
            .next("problems")
            .unwrap()
            .to_string()
            .contains("second")
    );
    drop(second);
    server.until(|status| status["driver"].is_null());
    assert_near(
        &server.post("jog", step).ok()["status"]["position"]["y"],
        0.1,
        0.002,
    );
}

/// Holds a jog, and gives how long the axis moved for, by the card's clock.
fn held_jog_s(server: &Server, keeps: u32) -> f64 {
    let start =
        server.post("drives?client=pad", json!({ "on": true })).ok()["status"]["tick"].take();
    let mut socket = server.socket("pad");
    socket.send(json!({ "jog": { "axes": { "x": 1000 }, "speed": 100 } }));
    for _ in 0..keeps {
        std::thread::sleep(Duration::from_millis(20));
        socket.send(json!("keep"));
    }
    // Signals are taken in order, so the jog has the seat by the time that this is refused.
    socket.send(json!("nonsense"));
    socket.next("problems");
    server.ask("DELETE /api/seat?client=pad", "").ok();
    server.until(|status| status["driver"].is_null() && status["state"] == "idle");
    let velocities = numbers(&server.get(&format!("trace?after={start}"))["columns"]["x_vel"]);
    velocities
        .iter()
        .filter(|&&velocity| velocity != 0.0)
        .count() as f64
        / 1000.0
}

/// On a busy computer a jog may lapse early, which is safe, so each is tried until it has not.
#[test]
fn a_held_jog_lasts_while_it_is_kept_and_stops_within_a_fifth_of_a_second() {
    let (server, since) = (Server::start(&[]), Instant::now());
    loop {
        let silent_s = held_jog_s(&server, 0);
        assert!(silent_s <= 0.2, "it went on for {silent_s} s");
        if silent_s > 0.0 {
            break;
        }
        assert!(since.elapsed() < PATIENCE, "it never moves");
    }
    while held_jog_s(&server, 40) <= 0.2 {
        assert!(since.elapsed() < PATIENCE, "keeping it does nothing");
    }
}

#[test]
fn a_move_by_hand_brakes_when_its_client_goes() {
    let server = Server::start(&[]);
    let moves = [
        ("mdi", json!({ "text": format!("M3 S1000\n{ENDLESS}") })),
        ("jog", json!({ "axes": { "x": 4000 } })),
    ];
    for (path, body) in moves {
        let request = server.begin(&format!("POST /api/{path}"), body.to_string());
        server.until_moving();
        drop(request);
        let status = server.until(|status| status["state"] == "idle" && status["driver"].is_null());
        assert_eq!(status["outputs"]["spindle"], Value::Null);
    }
}

#[test]
fn a_stored_program_outlives_its_page_and_another_can_take_it_up() {
    let server = Server::start(&[]);
    let mut page = server.socket("page");
    page.next("status");
    server.upload("part.nc", "G1 X3 F600\nT2 M6\nG1 Y2\nM2");
    server
        .post("job?client=page", json!({ "program": "part.nc" }))
        .ok();
    drop(page);
    let prompt = server.until(|status| status["prompt"].is_object())["prompt"].take();
    assert_eq!(prompt["text"], "fit tool 2 (M6)");
    (server.ask("PUT /api/programs/part.nc", "M2")).assert_refused(422, "while one runs");

    let mut tablet = server.socket("tablet");
    tablet.next("status");
    let go_on =
        |number: f64| server.post("go-on?client=tablet", json!({ "prompt": number as u64 }));
    go_on(number(&prompt["number"])).assert_refused(409, "page");
    server.post("seat?client=tablet", json!({})).ok();
    go_on(number(&prompt["number"]) + 1.0).assert_refused(422, "not open");
    go_on(number(&prompt["number"])).ok();
    drop(tablet);
    let ending = server.until_job_ends();
    assert_eq!(ending["outcome"], "done");
    assert_near(&ending["end"]["y"], 2.0, 1e-6);
}

#[test]
fn of_fifty_watchers_one_that_never_reads_misses_news_and_delays_nobody() {
    let server = Server::start(&["--rate", "2000"]);
    let (mut deaf, mut keen) = (server.socket("deaf"), server.socket("keen"));
    rustix::net::sockopt::set_socket_recv_buffer_size(deaf.0.get_ref(), 64 << 10).unwrap();
    deaf.send(json!({ "trace": true }));
    deaf.next("trace");
    keen.send(json!({ "trace": true }));
    let circles = "G0 X5 Y1 Z1 A1 B1 C1\nG2 I-5 Z-50 A900 B900 C900 P1000 F1200\nM2";
    server.upload("long.nc", circles);
    server.post("job", json!({ "program": "long.nc" })).ok();

    std::thread::scope(|scope| {
        for _ in 0..48 {
            let mut socket = server.socket("watcher");
            scope.spawn(move || {
                while socket
                    .0
                    .read()
                    .is_ok_and(|it| !it.to_text().unwrap().contains("stopped the"))
                {
                }
            });
        }
        // More than the kernel holds for it at both ends, and then than the server does.
        let mut bytes = 0;
        while bytes < 1 << 20 {
            bytes += keen.next("trace").unwrap().to_string().len();
        }
        (0..40).for_each(|_| drop(keen.next("trace").unwrap()));
        server.post("stop", json!({})).ok();
    });
    let ending = server.until_job_ends();
    assert_eq!(
        (&ending["outcome"], &ending["underruns"]),
        (&json!("stopped"), &json!(0))
    );

    // What it had no room for was not saved up: its frames have a gap, or it has been dropped.
    let mut last = None;
    while let Some(trace) = deaf.next("trace") {
        let times = numbers(&trace["columns"]["t"]);
        if last
            .replace(times[times.len() - 1])
            .is_some_and(|last| times[0] - last > 0.001)
        {
            break;
        }
        assert!(
            number(&trace["tick"]) < number(&ending["ticks"][1]),
            "it missed nothing"
        );
    }
}
