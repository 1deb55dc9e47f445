//! It moves a machine, so it is closed by default.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use rustix::process::Signal;
use serde_json::{Value, json};

use super::rig::{Server, answer};
use crate::support::{Scratch, assert_refused, command};

/// Each operation that the server describes, as the start of a request.
fn operations(server: &Server) -> Vec<(String, String)> {
    let mut all = Vec::new();
    for (path, item) in server.get("openapi.json")["paths"].as_object().unwrap() {
        let path = (path
            .replace("{name}", "bracket.ngc")
            .replace("{system}", "G54"))
        .replace("{number}", "1");
        let methods = item.as_object().unwrap().keys();
        all.extend(methods.map(|method| (method.to_uppercase(), path.clone())));
    }
    assert!(all.len() > 30);
    all
}

fn names_in(folder: &str) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names =
        Vec::from_iter(entries.map(|it| it.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

#[test]
fn with_no_options_it_is_on_the_loopback_with_no_grbl_and_a_token_of_its_own() {
    let server = Server::spawn(Scratch::new(), command(&["serve", "--json"]));
    assert!(server.address.starts_with("127.0.0.1:"));
    assert_eq!(server.ready["grbl_tcp"], Value::Null);
    assert_eq!(server.token.len(), 32);
    assert_ne!(server.token, Server::start(&[]).token);
}

#[test]
fn everything_but_the_pages_files_needs_the_token() {
    let server = Server::start(&[]);
    let (host, token) = (server.host(), &server.token);
    let short = format!("Authorization: Bearer {}", &token[1..]);
    let unknown = ("GET".into(), "/api/nothing".into());
    for (method, path) in operations(&server).into_iter().chain([unknown]) {
        for (query, headers) in [("", &[&host[..]][..]), ("?token=", &[&host, &short])] {
            let refusal =
                answer(server.begin_with(&format!("{method} {path}{query}"), headers, b""));
            assert!(!refusal.body.contains(token));
            refusal.assert_refused(401, "token");
        }
    }
    answer(server.begin_with(&format!("GET /api/status?token={token}"), &[&host], b"")).ok();

    let folder = crate::support::repository("host/server/page");
    let files = names_in(&folder)
        .into_iter()
        .filter(|name| !name.ends_with(".ts"));
    for name in files {
        let request = format!("GET /{}", name.trim_end_matches("index.html"));
        let file = answer(server.begin_with(&request, &[&host], b""));
        assert_eq!(
            file.body,
            fs::read_to_string(format!("{folder}/{name}")).unwrap()
        );
        assert!(file.head.contains("default-src 'self'") && file.head.contains("nosniff"));
    }
}

#[test]
fn another_sites_host_or_origin_is_refused_even_with_the_token() {
    let server = Server::start(&["--allow-host", "mill.test"]);
    let (host, bearer) = (server.host(), server.bearer());
    let code = |request: &str, headers: &[&str]| {
        answer(server.begin_with(request, &[headers, &[&bearer]].concat(), b"")).code
    };
    for other in [
        "other.test",
        "localhost.other.test",
        "192.0.2.1",
        "other.test@localhost",
        "",
    ] {
        assert_eq!(code("GET /api/status", &[&format!("Host: {other}")]), 403);
        assert_eq!(code("GET /", &[&format!("Host: {other}")]), 403);
    }
    for own in ["localhost:9000", "[::1]:9000", "MILL.test"] {
        let headers = [format!("Host: {own}"), format!("Origin: http://{own}")];
        assert_eq!(code("POST /api/hold", &[&headers[0], &headers[1]]), 200);
    }
    for other in [
        "http://other.test",
        "null",
        "http://127.0.0.1:1",
        "http://mill.test",
    ] {
        for request in ["POST /api/home", "GET /api/status", "GET /api/socket"] {
            assert_eq!(code(request, &[&host, &format!("Origin: {other}")]), 403);
        }
    }
    assert_eq!(server.get("status")["state"], "off");
}

#[test]
fn no_get_changes_anything() {
    let server = Server::start(&[]);
    let everything = || {
        let mut status = server.get("status");
        status["tick"].take();
        [
            status,
            server.get("offsets"),
            server.get("tools"),
            server.get("programs"),
        ]
    };
    let (before, operations) = (everything(), operations(&server));
    let body = r#"{"text": "G0 X5"}"#;
    for (_, path) in &operations {
        let code = server
            .ask(&format!("GET {path}?text=G0X5&from=1&count=1"), body)
            .code;
        let is_offered = operations.contains(&("GET".into(), path.clone()));
        assert_eq!(code != 405, is_offered, "{path}");
    }
    assert_eq!(everything(), before);
}

#[test]
fn uploads_stay_in_their_folder_and_under_its_limits() {
    let server = Server::start(&["--programs", "programs", "--max-program-mib", "1"]);
    let (scratch, long) = (&server.scratch, "a".repeat(201));
    let outside = scratch.write("outside.ngc", "M2");
    let absolute = outside.replace('/', "%2F");
    for name in [
        "..%2Foutside.ngc",
        &absolute,
        "%2E%2E",
        "a%5Cb",
        ".hidden",
        "a%00",
        "a%0Ab",
        &long,
    ] {
        let put = server.ask(&format!("PUT /api/programs/{name}"), "G0 X1");
        put.assert_refused(422, "cannot have this name");
        assert_eq!(
            server.ask(&format!("DELETE /api/programs/{name}"), "").code,
            404
        );
    }
    assert_eq!(
        server
            .post("checks", json!({ "program": "../outside.ngc" }))
            .code,
        422
    );

    symlink(&outside, scratch.path("programs/link.ngc")).unwrap();
    assert_eq!(
        server.post("job", json!({ "program": "link.ngc" })).code,
        422
    );
    server.upload("link.ngc", "G0 X1");
    assert_eq!(scratch.read("outside.ngc"), "M2");

    let (host, bearer, full) = (server.host(), server.bearer(), vec![b'\n'; 1 << 20]);
    let put = |header: &str, body: &[u8]| {
        answer(server.begin_with(
            "PUT /api/programs/link.ngc",
            &[&host, &bearer, header],
            body,
        ))
    };
    put("Content-Length: 1048577", b"").assert_refused(413, "1 MiB");
    let chunks = [b"100000\r\n", &full[..], b"\r\n1\r\n\n\r\n0\r\n\r\n"].concat();
    put("Transfer-Encoding: chunked", &chunks).assert_refused(413, "1 MiB");
    assert_eq!(names_in(&scratch.path("programs")), ["link.ngc"]);
    assert_eq!(scratch.read("programs/link.ngc"), "G0 X1");

    (0..15).for_each(|number| drop(server.upload(&format!("{number}.nc"), &full)));
    (server.ask("PUT /api/programs/more.nc", &full)).assert_refused(413, "the folder is full");
}

#[test]
fn the_folder_of_programs_may_not_hold_the_machines_files() {
    let scratch = Scratch::new();
    let (folder, token) = (scratch.path(""), scratch.path("token"));
    let serve = ["serve", "--listen", "127.0.0.1:0", "--programs", &folder];
    assert_refused(
        &[&serve[..], &["--token-file", &token]].concat(),
        &["a folder of their own"],
    );
}

#[test]
fn subroutines_come_only_from_the_folder_of_programs() {
    let server = Server::start(&["--programs", "programs"]);
    let subroutine = |name: &str| format!("o<{name}> sub\nG0 X1\no<{name}> endsub\n");
    server.scratch.write("outside.ngc", subroutine("outside"));
    server.upload("inside.ngc", subroutine("inside"));
    let absolute = server.scratch.path("outside");
    for name in ["inside", "outside", "../outside", &absolute] {
        let text = format!("o<{name}> call\n");
        server.upload("main.ngc", format!("{text}M2"));
        let check = server.post("checks", json!({ "program": "main.ngc" })).ok();
        assert_eq!(check["plan"].is_object(), name == "inside", "{check}");
        let typed = server.post("mdi", json!({ "text": text }));
        assert_eq!(typed.code, if name == "inside" { 200 } else { 422 });
    }
}

#[test]
fn each_stated_limit_refuses_what_passes_it_and_the_server_goes_on() {
    let server = Server::start(&[]);
    let text = "G0 X1\n".repeat(200_000);
    (server.post("mdi", json!({ "text": text }))).assert_refused(413, "1 MiB");
    let long_line = format!("G0 X1 ({})", "a".repeat(70_000));
    (server.post("mdi", json!({ "text": long_line }))).assert_refused(422, "line");
    let header = format!("X-Long: {}", "a".repeat(100_000));
    assert_eq!(
        answer(server.begin_with("GET /", &[&server.host(), &header], b"")).code,
        431
    );
    let named = server.post(&format!("home?client={}", "a".repeat(65)), json!({}));
    named.assert_refused(400, "64 characters");

    let mut socket = server.socket("wordy");
    socket.send(json!("a".repeat(5000)));
    assert_eq!(socket.next("problems"), None);

    // A place is freed a moment after its connection ends.
    let crowded = Server::start(&[]);
    let mut sockets = Vec::from_iter((0..128).map(|_| crowded.socket("watcher")));
    assert!(crowded.try_socket("watcher").is_none());
    let mut idle = Vec::from_iter((0..257).map(|_| crowded.connect()));
    assert_eq!(answer(idle.pop().unwrap()).code, 503);
    sockets[0].send(json!("stop"));
    let said = sockets[0].next("messages").unwrap();
    assert_eq!(said[0]["text"], "watcher stopped the machine");
    assert_eq!(server.get("status")["position"]["x"], 0.0);
}

#[test]
fn a_token_file_keeps_the_link_and_must_be_private() {
    let scratch = Scratch::new();
    let path = scratch.path("token");
    let mut first = Server::start(&["--token-file", &path]);
    assert_eq!(first.end(Signal::INT), Some(0));
    scratch.write("token", format!("\u{feff}{}\r\n", first.token));
    assert_eq!(Server::start(&["--token-file", &path]).token, first.token);

    let serve = ["serve", "--listen", "127.0.0.1:0", "--token-file", &path];
    scratch.write("token", "short");
    assert_refused(&serve, &["16 to 128"]);
    fs::set_permissions(&path, fs::Permissions::from_mode(0o644)).unwrap();
    assert_refused(&serve, &["chmod 600"]);
}
