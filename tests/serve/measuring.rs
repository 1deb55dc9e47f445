//! Experiments, learning and the options of `run`, through a server.

use serde_json::{Value, json};

use super::rig::{Server, answer, column, numbers};
use crate::machines::mill;
use crate::support::{Scratch, assert_near, assert_refused, json, number, truefeed};

/// It ends where it begins.
const THERE_AND_BACK: &str = "G1 X4 F3000\nX0\nM2";

fn serve_mill() -> (Server, String) {
    let scratch = Scratch::new();
    let machine = scratch.write("mill.toml", mill("travel = [-100, 100]"));
    (Server::start_in(scratch, &["--machine", &machine]), machine)
}

#[test]
fn the_experiments_find_what_their_commands_do() {
    let (server, machine) = serve_mill();
    let csv = server.scratch.path("found.csv");
    let cases = [
        (
            "step --axis y --size 0.02 --feed 10 --duration 0.1",
            json!({ "axis": "y", "distance": 20, "size": 0.02, "feed": 10, "duration_s": 0.1 }),
            "rise_s",
        ),
        (
            "bode --axis x --passes 2 --max-hz 500",
            json!({ "axis": "x", "distance": 20, "passes": 2, "max_hz": 500 }),
            "crossover_hz",
        ),
        (
            "ballbar --plane zx --radius 1 --feed 20",
            json!({ "plane": "zx", "radius": 1, "feed": 20 }),
            "feed_mm_s",
        ),
    ];
    for (words, body, key) in cases {
        let words = Vec::from_iter(
            words
                .split(' ')
                .chain(["--machine", &machine, "--csv", &csv]),
        );
        let (own, served) = (json(&words), server.post(words[0], body).ok());
        let wanted = number(&own[key]);
        assert_near(&served["figures"][key], wanted, 0.1 * wanted);
        let table = server.scratch.read("found.csv");
        for name in table.lines().next().unwrap().split(',') {
            let counts = [numbers(&served["columns"][name]), column(&table, name)];
            let [served, own] = counts.map(|column| column.len());
            assert!(own > 10 && served.abs_diff(own) <= own / 10, "{name}");
        }
        assert!(served["report"].as_str().unwrap().contains("<svg"));
    }
    let before = server.get("status")["position"].take();
    let refused = [
        ("step", json!({ "axis": "x", "distance": 0 }), "distance"),
        (
            "bode",
            json!({ "axis": "x", "distance": 5, "amplitude": 2 }),
            "amplitude",
        ),
        ("ballbar", json!({ "radius": 9000, "feed": 20 }), "travel"),
        ("learn", json!({ "program": "none.nc" }), "none.nc"),
    ];
    for (path, body, words) in refused {
        server.post(path, body).assert_refused(422, words);
    }
    assert_eq!(server.get("status")["position"], before);
}

#[test]
fn what_is_learned_serves_its_own_program_and_leaves_the_gains_as_they_were() {
    let (server, _) = serve_mill();
    server.upload("part.nc", THERE_AND_BACK);
    let peak = |learned: Value| {
        let job = json!({ "program": "part.nc", "learned": learned });
        server.post("job", job).ok();
        number(&server.until_job_ends()["following_error"]["x"])
    };
    let alone = peak(Value::Null);
    let learn = json!({ "program": "part.nc", "passes": 3 });
    let figures = server.post("learn", learn).ok()["figures"].take();
    let errors = numbers(&figures["rms_error"]);
    assert!(
        errors.len() == 4 && errors[3] < errors[0] / 2.0,
        "{errors:?}"
    );
    let (learned, after) = (peak(figures["learned"].clone()), peak(Value::Null));
    assert!(
        learned < alone / 2.0 && after > 0.8 * alone,
        "{alone} {learned} {after}"
    );

    server.upload("other.nc", "G1 X3 F3000\nX0\nM2");
    let job = json!({ "program": "other.nc", "learned": figures["learned"] });
    (server.post("job", job)).assert_refused(422, "another program");
    // The clients' telemetry has gone on.
    let tick = server.get("status")["tick"].take();
    server.until(|status| number(&status["tick"]) > number(&tick) + 10.0);
    assert!(number(&server.get(&format!("trace?after={tick}"))["tick"]) > number(&tick));
    server.upload("open.nc", "G1 X3 F3000\nM2");
    (server.post("learn", json!({ "program": "open.nc" }))).assert_refused(422, "where it began");
}

#[test]
fn a_stop_ends_all_the_passes() {
    let (server, _) = serve_mill();
    server.upload("part.nc", THERE_AND_BACK);
    let learn = json!({ "program": "part.nc", "passes": 100 });
    let learning = server.begin("POST /api/learn", learn.to_string());
    server.until(|status| number(&status["last_message"]) >= 2.0);
    server.post("stop?client=other", json!({})).ok();
    let found = answer(learning).ok();
    assert!(numbers(&found["figures"]["rms_error"]).len() < 100);
    assert!(found["problems"].to_string().contains("stopped"), "{found}");
    assert_eq!(server.get("status")["state"], "idle");
}

#[test]
fn run_takes_a_height_map_a_report_and_no_optional_stops_to_the_server() {
    let (server, scratch) = (Server::start(&[]), Scratch::new());
    let map = "x_mm,y_mm,z_mm\n0,0,0\n10,0,0.5\n0,10,0\n10,10,0.5\n";
    let (map, report) = (scratch.write("board.csv", map), scratch.path("run.html"));
    let program = scratch.write("part.nc", "G1 Z-0.1 F1200\nM1\nX4\nM2");
    let options = [
        "--height-map",
        &map,
        "--report",
        &report,
        "--no-optional-stops",
    ];
    let run = truefeed(
        &[
            &["run", &program, "--json", "--device", &server.url],
            &options[..],
        ]
        .concat(),
    );
    let told: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_near(&told["end"]["z"], -0.1 + 0.2, 1e-4);
    assert!(!run.stderr.contains("goes on"), "{run:?}");
    let page = scratch.read("run.html");
    assert!(page.contains("Following error") && page.contains("Peak following error"));

    let outside = json!({ "program": "part.nc", "height_map": "../board.csv" });
    server.post("job", outside).assert_refused(422, "this name");
    let not_learned = ["run", &program, "--device", &server.url, "--learned", &map];
    assert_refused(&not_learned, &["board.csv", "truefeed learn"]);
    assert_refused(&["mdi", "G0 X1", "--height-map", &map], &["--height-map"]);
}
