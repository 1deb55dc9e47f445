//! CoreXY, backlash and screw maps, judged by where the simulated tool truly is.

use std::f64::consts::TAU;

use serde_json::Value;

use crate::support::{Scratch, assert_near, assert_refused, json, json_with_status, number};
use crate::traces::{Trace, peak};

const LIMITS: &str =
    "counts_per_unit = 10000\nmax_velocity = 100\nmax_acceleration = 1000\nmax_jerk = 100000";

/// A simulated machine that lasts from one command to the next.
struct Shop {
    scratch: Scratch,
    options: [String; 4],
}

impl Shop {
    fn new(machine: &str) -> Self {
        let scratch = Scratch::new();
        let file = scratch.write("m.toml", machine);
        let device = format!("sim:{}", scratch.path("m.sim"));
        let options = ["--machine".into(), file, "--device".into(), device];
        Self { scratch, options }
    }

    fn args<'a>(&'a self, args: &[&'a str]) -> Vec<&'a str> {
        [args, &self.options.each_ref().map(String::as_str)].concat()
    }

    #[track_caller]
    fn does(&self, args: &[&str]) -> Value {
        json(&self.args(args))
    }

    #[track_caller]
    fn run(&self, program: &str, more: &[&str]) -> Trace {
        let (program, csv) = (
            self.scratch.write("p.nc", program),
            self.scratch.path("t.csv"),
        );
        let args = [
            "run",
            &program,
            "--trace",
            &csv,
            "--trace-true",
            "--trace-derivatives",
        ];
        self.does(&[&args, more].concat());
        Trace::parse(&self.scratch.read("t.csv"))
    }

    /// Where X's carriage truly is, and where the readout has it.
    fn x(&self) -> [f64; 2] {
        let said = number(&self.does(&["info"])["position"]["x"]);
        [self.run("G4 P0.01\nM2", &[]).last("x_true"), said]
    }
}

#[track_caller]
fn assert_within_limits(trace: &Trace, motors: &[&str]) {
    for motor in motors {
        for (column, limit) in [("vel", 100.0), ("acc", 1000.0), ("jerk", 100_000.0)] {
            let most = peak(trace[&format!("{motor}_{column}")].iter().copied());
            assert!(most <= limit * 1.0001, "{motor}_{column}: {most}");
        }
    }
}

fn corexy() -> Shop {
    Shop::new(&format!(
        "[kinematics]\nkind = 'corexy'\n\
         [axis.x]\n{LIMITS}\ntravel = [0, 30]\nhome = {{ search_velocity = 30 }}\n\
         [axis.y]\n{LIMITS}\ntravel = [5, 25]\nhome = {{ search_velocity = 30, direction = 'positive' }}\n"
    ))
}

fn corexy_tool(trace: &Trace, row: usize) -> [f64; 2] {
    let [first, second] = ["x_true", "y_true"].map(|name| trace[name][row]);
    [(first + second) / 2.0, (first - second) / 2.0]
}

#[test]
fn a_corexy_homes_jogs_and_cuts_in_x_and_y() {
    let shop = corexy();
    let homed = shop.does(&["home"]);
    assert_near(&homed["position"]["x"], 0.0, 1e-3);
    assert_near(&homed["position"]["y"], 25.0, 1e-3);
    let jogged = shop.does(&["jog", "X4 Y-1"]);
    assert_near(&jogged["position"]["x"], 4.0, 1e-3);
    assert_near(&jogged["measured"]["y"], 24.0, 0.02);
    assert_refused(&shop.args(&["jog", "Y2"]), &["outside its travel"]);

    let trace = shop.run(
        "G0 X30 Y25\nG0 X25 Y15\nG2 I-10 F1800\nG0 X0 Y5\nG4 P0.1\nM2",
        &[],
    );
    assert_within_limits(&trace, &["x", "y"]);
    assert_near(&trace.span("x_cmd")[1].into(), 55.0, 0.03);
    let circle = trace.rows_of(3);
    for [x, y] in circle[50..circle.len() - 50]
        .iter()
        .map(|&row| corexy_tool(&trace, row))
    {
        assert!(((x - 15.0).hypot(y - 15.0) - 10.0).abs() < 0.03);
    }
    let [x, y] = corexy_tool(&trace, trace.rows().end - 1);
    assert!(x.hypot(y - 5.0) < 0.01, "{x} {y}");
    let outside = shop.scratch.write("p.nc", "G0 X0 Y26\nM2");
    assert_refused(&shop.args(&["run", &outside]), &["takes Y to 26 mm"]);
}

#[test]
fn a_corexy_that_loses_one_motor_s_count_loses_both_axes() {
    let shop = corexy();
    let named = shop.does(&["home", "--at", "X10"]);
    assert_eq!(named["homed"], serde_json::json!({"x": true, "y": false}));
    let named = shop.does(&["home", "--at", "Y20"]);
    assert_near(&named["position"]["x"], 10.0, 1e-3);
    assert_near(&named["position"]["y"], 20.0, 1e-3);
    let slip = r#""fault": {"name": "encoder_error", "axis": "y", "line": 0}"#;
    let staged = shop.scratch.read("m.sim").replace(r#""fault": null"#, slip);
    shop.scratch.write("m.sim", staged);
    assert_eq!(
        shop.does(&["reset"])["homed"],
        serde_json::json!({"x": false, "y": false})
    );
}

/// One axis whose screw has 0.04 mm of backlash, a scale error and a cyclic one, with its map and
/// the gains that `tune` finds.
fn worn(more: &str) -> Shop {
    let shop = Shop::new(&format!(
        "rate_hz = 4000\n[axis.x]\n{LIMITS}\ntravel = [-10, 10]\nscrew_map = 'x.map'\n{more}\n\
         [axis.x.gains]\nkp = 26.63\nki = 1318\nkd = 0.165\nderivative_hz = 787.7\nkv = 0.00102\n\
         ka = 0.0003338\nkj = 1.096e-7\nkf = 0.05\n\
         [axis.x.filter1]\nkind = 'notch'\nhz = 180\ndamping = 0.15\ndepth = 0.3\n\
         [simulator.x]\npeak_acceleration = 3000\ncoulomb_friction = 0.05\nstatic_friction = 0.07\n\
         resonance_hz = 180\nbacklash = 0.04\nscale_error = 0.002\ncyclic_error = 0.006\ncyclic_pitch = 5"
    ));
    let row = |n: i32| {
        let nominal = f64::from(n) / 2.0;
        let nut = nominal * 1.002 + 0.006 * (TAU * nominal / 5.0).sin();
        format!("{nominal} {} {}\n", nut - 0.02, nut + 0.02)
    };
    shop.scratch
        .write("x.map", String::from_iter((-30..=30).map(row)));
    shop
}

#[test]
fn a_mapped_axis_stops_within_two_microns_from_either_side() {
    let shop = worn("");
    shop.does(&["home", "--at", "X0"]);
    let stops = [8.7, 3.3, 3.31, 3.305, -10.0, -6.2, 10.0];
    let lines = stops.map(|x| format!("G1 X{x} F1200\nG4 P0.15\n"));
    let trace = shop.run(&(lines.concat() + "G0 X-3\nX3\nX-3\nM2"), &[]);
    assert_within_limits(&trace, &["x"]);
    for (line, wanted) in (2..).step_by(2).zip(stops) {
        let at = trace["x_true"][*trace.rows_of(line).last().unwrap()];
        assert!((at - wanted).abs() <= 0.002, "{at} is not {wanted}");
    }
}

#[test]
fn the_slack_s_side_lasts_through_homing_and_from_one_command_to_the_next() {
    let shop = worn("home = { search_velocity = 10, latch_velocity = 0.5 }");
    shop.does(&["home"]);
    let mut wanted = -10.0;
    for jog in [0.0, 1.0, -0.01, -0.01, 0.005] {
        shop.does(&["jog", &format!("X{jog}")]);
        wanted += jog;
        let [truly, said] = shop.x();
        assert!((truly - wanted).abs() <= 0.002, "{truly} is not {wanted}");
        assert!((said - wanted).abs() <= 0.0003, "{said} is not {wanted}");
    }
}

#[test]
fn so_it_does_when_a_run_with_a_sparse_trace_is_cut_short() {
    let shop = worn(
        "[axis.z]\ncounts_per_unit = 1000\nmax_velocity = 10\nmax_acceleration = 100\nmax_jerk = 10000",
    );
    shop.does(&["home", "--at", "X0"]);
    let program = shop
        .scratch
        .write("cut.nc", "G1 X4 F1200\nG38.2 X3 F300\nG0 X9\nM2");
    let csv = shop.scratch.path("t.csv");
    json_with_status(
        &shop.args(&["run", &program, "--trace", &csv, "--trace-every", "1700"]),
        1,
    );
    assert_eq!(Trace::parse(&shop.scratch.read("t.csv"))["t"][1], 0.425);
    let [truly, said] = shop.x();
    assert!(
        (truly - 3.0).abs() <= 0.002 && (said - 3.0).abs() <= 0.0003,
        "{truly} {said}"
    );
}

#[test]
fn a_probe_finds_the_tool_s_place_and_check_counts_the_taking_up() {
    let shop = Shop::new(&format!(
        "[axis.z]\n{LIMITS}\nbacklash = 0.1\n[simulator.z]\nbacklash = 0.1"
    ));
    let program = "G0 Z1\nG38.2 Z-3 F120\nG0 Z[#5063 + 0.5]\nG4 P0.1\nM2";
    assert!((shop.run(program, &[]).last("z_true") + 0.5).abs() <= 0.002);
    let program = shop.scratch.write("p.nc", "G61.1 G0 Z1\nZ0\nZ1\nZ0\nM2");
    let ran = json(&["run", &program, "--machine", &shop.options[1]]);
    assert_near(&ran["duration_s"], number(&ran["ticks"]) / 1000.0, 0.02);
    assert_near(&ran["end"]["z"], 0.0, 1e-6);
}
