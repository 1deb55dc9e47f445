//! `[axis.y.twin]`, judged on where the two ends of the beam truly are.

use serde_json::Value;
use truefeed_controller::{Controller, Jog, Link, Options};
use truefeed_driver::{Card, Selection, Signal};
use truefeed_job::{Job, Program};
use truefeed_machine::Machine;
use truefeed_sim::{Rig, Simulator};

use crate::support::{Scratch, assert_near, assert_refused, json_with_status, number};
use crate::traces::{Trace, peak, run, run_with_status};

const LIMITS: &str = "counts_per_unit = 1000\nmax_velocity = 100\nmax_acceleration = 1000\n\
                      max_jerk = 100000\ntravel = [-10, 10]";

fn gantry(first: &str, second: &str) -> String {
    format!("[axis.x]\n{LIMITS}\n[axis.y]\n{LIMITS}\n{first}\n[axis.y.twin]\n{second}\n")
}

/// A kept machine.
struct Router(Scratch);

impl Router {
    fn new(machine: &str) -> Self {
        let scratch = Scratch::new();
        scratch.write("m.toml", machine);
        Self(scratch)
    }

    #[track_caller]
    fn order(&self, args: &[&str], status: i32) -> Value {
        let (machine, device) = (
            self.0.path("m.toml"),
            format!("sim:{}", self.0.path("m.sim")),
        );
        json_with_status(
            &[args, &["--machine", &machine, "--device", &device]].concat(),
            status,
        )
    }

    fn state(&self) -> Value {
        serde_json::from_str(&self.0.read("m.sim")).unwrap()
    }

    /// Where the first end truly is, and how far the second is ahead of it.
    fn ends(&self) -> [f64; 2] {
        let [first, second] = ["y", "y2"].map(|it| number(&self.state()["axes"][it]["position"]));
        [first, second - first]
    }

    /// Pushes the second end by hand.
    fn push(&self, way: f64) {
        let mut state = self.state();
        state["axes"]["y2"]["position"] = (self.ends().iter().sum::<f64>() + way).into();
        self.0.write("m.sim", state.to_string());
    }
}

#[test]
fn both_motors_follow_one_path_within_the_limits_of_the_weaker() {
    let second = "max_velocity = 30\ninvert_output = true\n[simulator.y2]\ncoulomb_friction = 0.05";
    let program = "G0 Y8\nG2 X0 Y0 J-4 F3000\nM2";
    let (result, trace) = run(program, &gantry("", second), &["--trace-true"]);
    assert_eq!(trace["y_cmd"], trace["y2_cmd"]);
    assert!((29.9..30.001).contains(&peak(trace["y2_vel"].iter().copied())));
    let skew = |row: usize| trace["y2_true"][row] - trace["y_true"][row];
    assert!((1e-3..0.05).contains(&peak(trace.rows().map(skew))));
    assert_eq!(
        Vec::from_iter(result["end"].as_object().unwrap().keys()),
        ["x", "y"]
    );
}

#[test]
fn homing_squares_a_racked_gantry_to_its_offset() {
    for (first, rack, offset) in [
        ("home = {}", 0.5, 0.0),
        (
            "home = { is_limit = true, direction = 'positive' }",
            -1.5,
            0.8,
        ),
        (
            "home = { use_index = true, latch_velocity = 10 }",
            1.0,
            -0.3,
        ),
        ("home = {}\noutput.kind = 'step'", -0.7, 0.2),
    ] {
        let second = format!("square_offset = {offset}\n[simulator.y2]\nrack = {rack}");
        let router = Router::new(&gantry(first, &second));
        router.order(&["info"], 0);
        assert!((router.ends()[1] - rack).abs() < 0.002);
        let homed = router.order(&["home", "y"], 0);
        assert_near(&homed["found"]["y"]["rack"], rack, 0.003);
        let [place, skew] = router.ends();
        assert!(skew.abs() < 0.0021, "{first}: {skew}");
        assert_near(&homed["position"]["y"], place, 0.0021);

        router.order(&["jog", "--to", "Y1", "--speed", "50"], 0);
        let [place, skew] = router.ends();
        assert!((place - 1.0).abs() < 0.0021 && skew.abs() < 0.0021);
    }
}

#[test]
fn a_gantry_that_racks_while_it_is_off_is_squared_before_it_moves() {
    let router = Router::new(&gantry("home = {}", "max_rack = 3"));
    router.order(&["home", "y"], 0);
    router.order(&["home", "--at", "X0"], 0);
    router.order(&["reset", "--off"], 0);
    router.push(0.8);
    let (program, csv) = (
        router.0.write("part.nc", "G0 Y-8\nM2"),
        router.0.path("t.csv"),
    );
    router.order(&["run", &program, "--trace", &csv, "--trace-true"], 0);
    let trace = Trace::parse(&router.0.read("t.csv"));
    let skew = |row: usize| trace["y2_true"][row] - trace["y_true"][row];
    assert!(peak(trace.rows().map(skew)) < 0.02);

    router.order(&["reset", "--off"], 0);
    router.push(4.0);
    let refused = router.order(&["jog", "Y1"], 1);
    assert!(refused.to_string().contains("out of square"), "{refused}");
    assert_eq!(router.order(&["info"], 0)["homed"]["y"], false);
}

#[test]
fn a_motor_that_falls_behind_trips_the_skew_in_the_card() {
    let second = "max_skew = 0.2\n[simulator.y2]\npeak_acceleration = 500";
    let machine = gantry("max_following_error = 5", second);
    let (result, trace) = run_with_status("G0 Y9\nM2", &machine, &["--trace-true"], 1);
    assert_eq!(
        [&result["fault"]["name"], &result["fault"]["axis"]],
        ["skew", "y"]
    );
    let driven = trace.rows().filter(|&row| trace["y2_out"][row] != 0.0);
    let skew = peak(driven.map(|row| trace["y2_true"][row] - trace["y_true"][row]));
    assert!((0.18..0.23).contains(&skew), "{skew}");
}

#[test]
fn a_broken_second_switch_fails_homing_and_leaves_the_beam_as_it_was() {
    let machine = Machine::parse(&gantry("home = {}", "max_rack = 2"), "m.toml").unwrap();
    let (seen, skews) = std::sync::mpsc::channel();
    let controller = Controller::start(machine, Options::default(), move |machine| {
        let mut simulator = Simulator::for_machine(machine);
        simulator.rig_mut().sensors.home[3] = None;
        simulator.on_tick(move |rig: &mut Rig| _ = seen.send(rig.tool()[3] - rig.tool()[1]));
        Ok(Link::simulated(simulator))
    });
    let controller = controller.unwrap();
    let said = format!("{:?}", controller.home(None).wait().unwrap_err());
    assert!(
        said.contains("Y2 did not meet its home switch within 2 mm"),
        "{said}"
    );
    let mut jog = Jog::default();
    jog.axes[1] = Some(1.0);
    controller.jog(jog).wait().unwrap();
    let skews = Vec::from_iter(skews.try_iter());
    assert!(peak(skews.iter().copied()) < 2.05 && skews[skews.len() - 1].abs() < 0.02);
}

#[test]
fn a_probe_moves_both_motors_of_z() {
    let machine = format!("[axis.z]\n{LIMITS}\n[axis.z.twin]");
    let (result, trace) = run("G38.2 Z-3 F600\nG0 Z[#5063 + 2]\nM2", &machine, &[]);
    assert_near(&result["end"]["z"], 1.0, 0.0011);
    assert_eq!(trace["z_cmd"], trace["z2_cmd"]);
}

#[test]
fn the_second_motor_takes_the_keys_of_the_first_one_by_one() {
    let first = "gains = { kp = 7, kd = 0.02 }\noutput = { kind = 'pwm', pwm_hz = 16000 }";
    let second = "channel = 'C'\ngains.kp = 9\noutput.kind = 'dac'\n[simulator.y]\nload = 0.1";
    let machine = Machine::parse(&gantry(first, second), "m.toml").unwrap();
    let twin = machine.setup().axes[5].clone().unwrap();
    assert_eq!([twin.regulator.kp, twin.regulator.kd], [9.0, 0.02]);
    assert_eq!(machine.simulator.motors[5].unwrap().load, 0.1);
    assert_eq!(machine.motor_name(5), "y2");
}

#[test]
fn a_twin_that_cannot_work_is_refused() {
    let scratch = Scratch::new();
    let program = scratch.write("part.nc", "G0 A1\nM2");
    let others = ['z', 'a', 'b', 'c'].map(|name| format!("[axis.{name}]\n{LIMITS}\n"));
    for (second, words) in [
        (&*others.concat(), "none is left"),
        ("channel = 'x'", "has a motor already"),
        ("counts_per_unit = 500", "same resolution"),
        ("output.kind = 'step'", "a stepper and the other a servo"),
        ("travel = [0, 5]", "give it to the axis"),
        ("max_skeww = 1", "`max_skew`"),
        ("[simulator.x2]\nload = 0.1", "[axis.x.twin]"),
        ("", "A axis"),
    ] {
        let machine = scratch.write("m.toml", gantry("", second));
        assert_refused(&["check", &program, "--machine", &machine], &[words]);
    }
}

#[tokio::test]
async fn both_motors_keep_the_limits_under_override_and_hold_with_a_shaper() {
    let text = gantry("shaper.hz = 40", "max_acceleration = 400");
    let machine = Machine::parse(&text, "m.toml").unwrap();
    let program = Program::from_text("part.nc", "G64 P0.1\nG0 Y9\nG2 X0 Y-9 J-9 F1800\nM2");
    let job = Job::new(program, machine.clone()).unwrap();
    let simulator = Simulator::for_machine(&machine);
    let mut card = Card::open(simulator, &machine.setup()).await.unwrap();
    card.arm().await.unwrap();
    let selection = Selection::every(1).with([1, 3], &Signal::ALL);
    card.record(selection).await.unwrap();
    job.check(|segment, _| card.push(segment).unwrap()).unwrap();
    card.end().unwrap();
    card.set_override(1.9).unwrap();
    let mut frames = Vec::new();
    for turn in 0.. {
        card.hold(turn % 16 >= 10).unwrap();
        let status = card.pump(|frame| frames.push(*frame)).await.unwrap();
        assert_eq!(status.fault, None);
        if status.idle {
            break;
        }
    }
    let rates = || frames.iter().filter(|it| !it.resting).map(|it| it.rate);
    assert!(rates().any(|rate| rate > 1.05) && rates().any(|rate| rate < 0.3));
    for frame in &frames {
        let [first, second] = [1, 3].map(|channel| frame.axes[channel]);
        assert_eq!(first.command, second.command);
        assert!(second.command.abs() < 9.0001 && second.acceleration.abs() <= 400.0);
        assert!(second.jerk.abs() <= 1e5);
    }
}
