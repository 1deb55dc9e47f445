//! Connections: coming, going, and sharing the machine.

use std::io::{Read, Write};
use std::path::Path;

use rustix::process::Signal;
use serde_json::json;

use super::sender::{MACHINE, Sender, connect, field, serve};
use crate::serve::rig::Server;
use crate::support::number;

#[test]
fn whatever_a_sender_has_started_stops_when_it_goes_and_it_can_come_back() {
    let mut server = serve(MACHINE, &[]);
    for open in [Sender::on_tcp, Sender::on_terminal] {
        for line in ["G1 X59 F60", "$J=G53 X59 F60"] {
            let mut sender = open(&server);
            sender.send(&["M3 S1000", line]);
            sender.until_moving();
            sender.write("G0 Y");
            drop(sender);
            let status = server.until(|it| it["state"] == "idle" && it["driver"].is_null());
            assert!(number(&status["position"]["x"]) < 58.0 && status["position"]["y"] == 0.0);
            assert!(!Sender::on_tcp(&server).report().contains("A:S"));
        }
    }
    assert_eq!(server.end(Signal::TERM), Some(0));
    assert!(!Path::new(&server.scratch.path("tty")).is_symlink());
}

#[test]
fn one_sender_drives_and_any_client_stops_it() {
    let server = serve(MACHINE, &[]);
    let (mut driver, mut watcher) = (Sender::on_terminal(&server), Sender::on_tcp(&server));
    driver.send(&["G1 X59 F60"]);
    watcher.until_moving();
    assert!(
        watcher
            .ask("$J=G91 Y1 F60")
            .contains("another client drives")
    );
    watcher.write("!");
    driver.until_state("Hold:0");
    watcher.write("~");
    assert!(watcher.line().contains("another client drives"));
    driver.write("~");
    driver.until_moving();
    watcher.reset();
    assert!(driver.ask("G0 Y5").starts_with("ALARM:3|"));

    // Between two lines the machine is at rest, and the job is not over.
    assert!(driver.ask("$X").ends_with("ok"));
    driver.send(&["G4 P0.01"]);
    server.post("stop", json!({})).ok();
    assert!(driver.ask("G0 Y5").ends_with("error:9"));
    assert_eq!(field(&driver.until_state("Alarm"), "MPos")[1], 0.0);
}

#[test]
fn a_web_page_a_flood_and_a_crowd_are_turned_away() {
    let server = serve(MACHINE, &[]);
    let said_to = |bytes: &[u8]| {
        let (mut stream, mut said) = (connect(&server), Vec::new());
        // It may be closed before all has been written, or read.
        let _ = stream.write_all(bytes);
        let ending = stream.read_to_end(&mut said).map_err(|error| error.kind());
        assert_ne!(ending, Err(std::io::ErrorKind::WouldBlock), "it stays open");
        String::from_utf8(said).unwrap()
    };
    assert!(!said_to(b"POST / HTTP/1.1\r\n\r\n$X\nG0 X5\n").contains("ok"));
    assert_eq!(server.get("status")["state"], "off");
    said_to(format!("G4 P99\n{}", "G0 X5\n".repeat(21_000)).as_bytes());
    assert_eq!(
        server.until(|it| it["state"] != "running")["position"]["x"],
        0.0
    );

    let crowd = [(); 8].map(|()| Sender::on_tcp(&server));
    assert!(said_to(b"").contains("8 senders are connected"));
    drop(crowd);
}

#[test]
fn the_port_is_off_unless_it_is_asked_for_and_replaces_no_file() {
    let server = Server::start(&[]);
    assert!(server.ready["grbl_tcp"].is_null());
    let taken = server.scratch.write("notes.txt", "mine");
    let args = ["serve", "--listen", "127.0.0.1:0", "--grbl-pty", &taken];
    crate::support::assert_refused(&args, &["notes.txt", "free"]);
    assert_eq!(server.scratch.read("notes.txt"), "mine");
}
