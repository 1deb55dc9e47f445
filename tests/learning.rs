//! `learn`, `run --learned` and `cogging`, judged on the traces of plain runs.

use std::f64::consts::TAU;

use serde_json::Value;
use truefeed_controller::{Controller, Jog, Link, Options, State};
use truefeed_driver::{Selection, Signal};
use truefeed_job::{Job, Program};
use truefeed_learning::Learned;
use truefeed_machine::Machine;
use truefeed_sim::Simulator;

use crate::support::*;

/// A quarter heavier than its file says, with more friction, and with cogging and a weight.
const MILL: &str = "
rate_hz = 4000
[axis.x]
counts_per_unit = 10000
max_velocity = 100
max_acceleration = 1000
max_jerk = 100000
travel = [-50, 50]
[axis.y]
counts_per_unit = 10000
max_velocity = 100
max_acceleration = 1000
max_jerk = 100000
[simulator.x]
peak_acceleration = 3000
coulomb_friction = 0.04
static_friction = 0.05
resonance_hz = 200
cogging = 0.03
cogging_pitch = 5
[simulator.y]
peak_acceleration = 5000
load = 0.1
cogging = 0.02
cogging_pitch = 3.2
";

const PART: &str = "G0 X3 Y1\nG1 X8 F3000\nG3 X8 Y7 J3\nG4 P0.03\nG1 X0 Y0\nM2\n";

const STAGE: &str = "
rate_hz = 100000
blend_tolerance = 0.0001
[axis.x]
counts_per_unit = 1000000
max_velocity = 500
max_acceleration = 20000
max_jerk = 5000000
[axis.x.drive]
peak_acceleration = 80000
coulomb_friction = 0.002
current_lag_s = 1e-5
resonance_hz = 4000
load_share = 0.05
[simulator.x]
peak_acceleration = 68000
coulomb_friction = 0.003
resonance_hz = 4400
cogging = 0.01
cogging_pitch = 4
noise_counts = 0.5
";

/// A program and its machine, in a folder of their own.
struct Work {
    scratch: Scratch,
    program: String,
    machine: String,
    learned: String,
}

impl Work {
    fn new(machine: &str, program: &str) -> Self {
        let scratch = Scratch::new();
        Self {
            program: scratch.write("part.nc", program),
            machine: scratch.write("machine.toml", machine),
            learned: scratch.path("part.learned"),
            scratch,
        }
    }

    fn args<'a>(&'a self, command: &'a str, more: &[&'a str]) -> Vec<&'a str> {
        [&[command, &self.program, "--machine", &self.machine], more].concat()
    }

    fn learn(&self, passes: &str, more: &[&str]) -> Vec<f64> {
        let more = [&["--passes", passes, "-o", &self.learned], more].concat();
        let found = json(&self.args("learn", &more));
        Vec::from_iter(found["rms_error"].as_array().unwrap().iter().map(number))
    }

    /// The rms following error in the trace of a run, and X's commands.
    fn run(&self, more: &[&str]) -> (f64, Vec<f64>) {
        let trace = self.scratch.path("trace.csv");
        json(&self.args("run", &[&["--trace", &trace], more].concat()));
        let text = self.scratch.read("trace.csv");
        let mut rows = text.lines().map(|row| Vec::from_iter(row.split(',')));
        let header = rows.next().unwrap();
        let pairs = ["x", "y"].into_iter().filter_map(|axis| {
            let column = |what| header.iter().position(|it| *it == format!("{axis}_{what}"));
            Some([column("cmd")?, column("pos")?])
        });
        let (pairs, mut squares, mut commands) = (Vec::from_iter(pairs), 0.0, Vec::new());
        for row in rows {
            let at = |column: usize| row[column].parse::<f64>().unwrap();
            squares += (pairs.iter().map(|&[a, b]| (at(a) - at(b)).powi(2))).sum::<f64>();
            commands.push(at(pairs[0][0]));
        }
        commands.dedup();
        let rows = text.lines().count() - 1;
        ((squares / rows as f64).sqrt(), commands)
    }
}

fn least(errors: &[f64]) -> f64 {
    errors.iter().copied().fold(f64::INFINITY, f64::min)
}

/// The rms error of a run through the library, at this override and with a hold in its middle,
/// from which the operator may jog away.
fn disturbed(work: &Work, is_learned: bool, share: f64, jogs: bool) -> f64 {
    let machine = Machine::load(&work.machine).unwrap();
    let job = Job::new(Program::open(&work.program).unwrap(), machine.clone()).unwrap();
    let learned = is_learned.then(|| Learned::load(work.learned.as_ref(), &machine).unwrap());
    let (mut options, mut setup) = (Options::default(), machine.setup());
    learned.iter().for_each(|it| it.amend(&mut setup));
    setup.panel.hold = Some(truefeed_driver::PanelInput {
        pin: 0,
        active_low: false,
    });
    options.setup = Some(setup);
    let controller = Controller::start(machine, options, |machine| {
        let mut simulator = Simulator::for_machine(machine);
        simulator.on_tick(|rig| rig.digital_inputs = (0.3..0.31).contains(&rig.time_s).into());
        Ok(Link::simulated(simulator).homed())
    });
    let controller = controller.unwrap();
    controller.set_override(share).unwrap();
    let checked = match learned {
        Some(learned) => learned.prepare(&controller, job),
        None => truefeed_job::Checked::new(job, &controller, |_, _| {}),
    };
    let selection = Selection::every(1).with([0, 1], &[Signal::Command, Signal::Servo]);
    let mut frames = controller.record(selection).wait().unwrap().flatten();
    let run = controller.run(checked.unwrap());
    let moving = frames.by_ref().filter(|frame| !frame.resting);
    let mut seen = Vec::from_iter(moving.take_while(|frame| frame.rate > 0.0));
    let rest = frames.filter(|frame| !frame.resting && frame.rate > 0.0 && frame.line > 0);
    let rest = std::thread::spawn(|| Vec::from_iter(rest));
    if jogs {
        while controller.status().state != State::Held {
            std::thread::yield_now();
        }
        let mut jog = Jog::default();
        (jog.axes[1], jog.speed) = (Some(-0.5), Some(50.0));
        controller.jog(jog).wait().unwrap();
    }
    controller.resume();
    run.wait().unwrap().ending.unwrap();
    controller.record(Selection::NONE).wait().unwrap();
    let before = seen.len();
    seen.extend(rest.join().unwrap());
    assert!(before > 100 && seen.len() > before + 100);
    let errors = seen.iter().flat_map(|frame| &frame.axes[..2]);
    let squares: f64 = errors.map(|it| (it.command - it.position).powi(2)).sum();
    (squares / seen.len() as f64).sqrt()
}

#[test]
fn a_mill_with_a_wrong_model_follows_ten_times_closer_and_keeps_its_path() {
    let work = Work::new(MILL, PART);
    let report = work.scratch.path("report.html");
    let errors = work.learn("5", &["--report", &report]);
    assert_eq!(errors.len(), 6);
    assert!(work.scratch.read("report.html").contains("Pass by pass"));
    let (alone, path) = work.run(&[]);
    let (learned, learned_path) = work.run(&["--learned", &work.learned]);
    assert!(learned < alone / 10.0, "{alone} → {learned}: {errors:?}");
    assert!((errors[0] / alone - 1.0).abs() < 0.1, "{alone}: {errors:?}");
    assert!(
        (least(&errors) / learned - 1.0).abs() < 0.2,
        "{learned}: {errors:?}"
    );
    let apart = path.iter().zip(&learned_path).map(|(a, b)| (a - b).abs());
    assert!(path.len() == learned_path.len() && apart.fold(0.0, f64::max) < 1e-8);

    let [alone, learned] = [false, true].map(|it| disturbed(&work, it, 0.6, false));
    assert!(learned < alone / 2.0, "{alone} → {learned}");
    let [held, jogged] = [false, true].map(|it| disturbed(&work, true, 1.0, it));
    println!("{held} mm with a hold, and {jogged} mm with a jog away from it");
    assert!(jogged < 1.5 * held, "{held} → {jogged}");
}

#[test]
fn a_linear_motor_stage_follows_ten_times_closer() {
    let work = Work::new(STAGE, "G0 X6\nG1 X2 F12000\nM2\n");
    let errors = work.learn("2", &[]);
    let (learned, _) = work.run(&["--learned", &work.learned]);
    assert!(learned < errors[0] / 10.0, "{learned}: {errors:?}");
}

#[test]
#[ignore = "slow"]
fn slow_a_resonance_far_below_the_believed_one_does_not_make_it_diverge() {
    for (hz, share) in [(70, 0.4), (100, 0.3), (130, 0.25)] {
        let soft = format!("resonance_hz = {hz}\nload_share = {share}");
        let work = Work::new(&MILL.replace("resonance_hz = 200", &soft), PART);
        let errors = work.learn("14", &[]);
        let worst = errors[2..].iter().copied().fold(0.0, f64::max);
        assert!(
            worst < errors[0] / 2.0 && least(&errors) < errors[0] / 8.0,
            "{errors:?}"
        );
    }
}

#[test]
fn a_file_is_refused_with_any_other_program_machine_gains_or_version() {
    let program = "G1 X2 F3000\nM2\n";
    let work = Work::new(MILL, program);
    work.learn("1", &[]);
    let (file, args) = (
        work.scratch.read("part.learned"),
        work.args("run", &["--learned", &work.learned]),
    );
    let mut forged: Value = serde_json::from_str(&file).unwrap();
    forged["motors"][0]["force"][3] = 0.9.into();
    for (name, original, changed, words) in [
        (
            "part.nc",
            program,
            program.replace("X2", "X2.001"),
            "another program",
        ),
        (
            "part.nc",
            program,
            program.replace("F3000", "F2000"),
            "another program",
        ),
        (
            "machine.toml",
            MILL,
            MILL.replace("4000", "5000"),
            "another machine",
        ),
        (
            "machine.toml",
            MILL,
            format!("{MILL}[axis.x.gains]\nkp = 4"),
            "other gains",
        ),
        (
            "part.learned",
            &file,
            file.replace("\"version\":1", "\"version\":2"),
            "version 2",
        ),
        (
            "part.learned",
            &file,
            file[..file.len() / 2].into(),
            "not a whole file",
        ),
        ("part.learned", &file, forged.to_string(), "does not write"),
    ] {
        work.scratch.write(name, changed);
        assert_refused(&args, &[words]);
        work.scratch.write(name, original);
    }
    assert_refused(
        &[&args[..], &["--trace", &work.learned]].concat(),
        &["already"],
    );
    work.scratch
        .write("part.nc", format!("(checked)\r\n{program}"));
    work.scratch
        .write("part.learned", format!("\u{feff}{file}"));
    json(&args);
}

#[test]
fn a_machine_that_keeps_its_place_learns_only_a_program_that_comes_back() {
    let work = Work::new(MILL, "G1 X4 F3000\nM2\n");
    let device = format!("sim:{}", work.scratch.path("state.json"));
    let on = ["--device", &device];
    let by_hand = |args: &[&str]| json(&[args, &["--machine", &work.machine], &on].concat());
    by_hand(&["home", "--at", "X0", "Y0"]);
    let learn = work.args("learn", &[&["-o", &work.learned][..], &on].concat());
    assert_refused(&learn, &["must end where it began"]);
    work.scratch.write("part.nc", "G38.3 X1 F100\nG0 X0\nM2\n");
    assert_refused(&learn, &["probes"]);
    assert!(!work.scratch.has("part.learned"));

    work.scratch.write("part.nc", PART);
    let errors = work.learn("4", &on);
    assert!(least(&errors) < errors[0] / 8.0, "{errors:?}");
    by_hand(&["jog", "X1"]);
    let run = work.args("run", &[&["--learned", &work.learned][..], &on].concat());
    assert_refused(&run, &["learned from X 0"]);
}

#[test]
fn a_stage_shows_its_pitch_although_braking_takes_far_more_force() {
    let work = Work::new(STAGE, "");
    let found = json(&["cogging", "--machine", &work.machine, "--distance", "10"]);
    assert_near(&found["motors"]["x"]["pitch"], 4.0, 0.001);
    let [before, after] = [0, 1].map(|n| number(&found["motors"]["x"]["rms_error"][n]));
    assert!(after < before / 10.0, "{before} → {after}");
}

#[test]
fn cogging_is_measured_once_and_cancelled_far_from_there() {
    let machine = MILL
        .replace("load = 0.1", "")
        .replace("cogging = 0.02", "cogging = 0");
    let machine = machine + "[axis.x.drive]\npeak_acceleration = 3000\ncoulomb_friction = 0.04\n";
    let work = Work::new(&machine, "G1 X45 F2400\nM2\n");
    let (before, _) = work.run(&[]);
    let measure = |axis| {
        json(&[
            "cogging",
            "--machine",
            &work.machine,
            "--axis",
            axis,
            "--distance",
            "8",
            "--write",
        ])
    };
    let found = &measure("x")["motors"]["x"];
    assert_near(&found["pitch"], 5.0, 0.005);
    let written = Machine::load(&work.machine).unwrap();
    let cogging = &written.axes[0].as_ref().unwrap().cogging;
    for at in [-7.0, 1.0, 3.3] {
        let output: f64 = cogging.iter().map(|ripple| ripple.at(at)).sum();
        assert!(
            (output + 0.03 * (TAU * at / 5.0).sin()).abs() < 0.001,
            "{cogging:?}"
        );
    }
    let (after, _) = work.run(&[]);
    assert!(after < before / 4.0, "{before} → {after}");
    assert_eq!(measure("y")["written"], false);
}
