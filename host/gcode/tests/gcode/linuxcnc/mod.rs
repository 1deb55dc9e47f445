//! The interpreter against LinuxCNC's, move for move.

mod canon;
mod contours;
mod generator;
mod real;
mod samples;

use std::f64::consts::TAU;

use truefeed_files::Problem;
use truefeed_gcode::{Interpreter, Probing, Settings, ToolTable, Units};
use truefeed_path::{Command, Curve, Feed, Move, Point, Spindle, Step};

use crate::support::{near, run_with, seeds};
use canon::{Event, Shape};
pub use generator::{TOOLS, random_program};

/// Pairs our moves and dwells with LinuxCNC's. Either side may have extra moves that go nowhere.
fn compare(ours: &[Step], theirs: &[Event]) -> Result<(), String> {
    let (mut theirs, mut spindle) = (theirs.iter().peekable(), Spindle::Off);
    let goes_nowhere = |event: &&Event| match event.shape {
        Shape::Line | Shape::Probe => near(&event.start, &event.end, 2.0 * event.rounding),
        Shape::Dwell(seconds) => seconds <= 0.0,
        _ => false,
    };
    for step in ours {
        let pairs = |event: &&Event| match (&step.command, &event.shape) {
            (Command::Dwell(ours), Shape::Dwell(theirs)) => (ours - theirs).abs() < 1e-4,
            (Command::Dwell(_), Shape::Line) => {
                matches!(event.feed, Feed::Seconds(_)) && goes_nowhere(event)
            }
            (Command::Move(motion), _) => same_move(motion, event) && spindle == event.spindle,
            _ => false,
        };
        match step.command {
            Command::Outputs(outputs) => spindle = outputs.spindle,
            Command::Message(_) | Command::Action(_) | Command::Dwell(0.0) => {}
            _ => {
                while theirs.next_if(|e| !pairs(e) && goes_nowhere(e)).is_some() {}
                if theirs.next_if(pairs).is_none() {
                    let next = theirs.peek();
                    return Err(format!("ours: {step:?}, {spindle:?}\ntheirs: {next:?}"));
                }
            }
        }
    }
    match theirs.find(|event| !goes_nowhere(event)) {
        Some(event) => Err(format!("only LinuxCNC has {event:?}")),
        None => Ok(()),
    }
}

fn same_move(ours: &Move, theirs: &Event) -> bool {
    let close = |a: &[f64], b: &[f64]| near(a, b, theirs.rounding);
    let same_shape = match (&ours.curve, &theirs.shape) {
        (Curve::Cubic(_) | Curve::Nurbs(_), Shape::Spline) => return true,
        (Curve::Line, Shape::Line) => ours.probe.is_none(),
        (Curve::Line, Shape::Probe) => ours.probe.is_some(),
        (Curve::Arc(arc), Shape::Arc(plane, centre, turns)) => {
            let begun = (arc.sweep_rad.abs() / TAU - 1e-12).ceil();
            arc.plane == *plane
                && close(&arc.centre, centre)
                && begun.copysign(arc.sweep_rad) == *turns
        }
        _ => false,
    };
    let same_feed = match (ours.feed, theirs.feed) {
        (Feed::Rapid, Feed::Rapid) | (Feed::Seconds(_), Feed::Seconds(_)) => true,
        // A rotary move's feed is in degrees, which the units do not scale.
        (Feed::PerSecond(a), Feed::PerSecond(b)) if ours.start[..3] == ours.end[..3] => {
            close(&[a], &[b]) || close(&[a * 25.4], &[b])
        }
        (Feed::PerSecond(a), Feed::PerSecond(b)) => close(&[a * 60.0], &[b * 60.0]),
        (
            Feed::PerRevolution { mm, locked, .. },
            Feed::PerRevolution {
                mm: their_mm,
                locked: their_lock,
                ..
            },
        ) => locked == their_lock && close(&[mm], &[their_mm]),
        _ => false,
    };
    same_shape && same_feed && close(&ours.end, &theirs.end)
}

/// Our steps, with each probe that must trip doing so at its end, and coming to rest 0.01 inch short, as in `rs274`.
fn our_steps(mut program: Interpreter) -> Result<Vec<Step>, Problem> {
    let mut steps = Vec::new();
    while let Some(step) = program.next().transpose()? {
        if program.awaited_input().is_some() {
            program.report_input(Some(false))?;
        }
        if let (
            Command::Move(Move {
                start, end, probe, ..
            }),
            true,
        ) = (&step.command, program.awaits_probe())
        {
            let back: Point = std::array::from_fn(|axis| start[axis] - end[axis]);
            let share = 0.254 / back[0].hypot(back[1]).hypot(back[2]);
            program.report_probe(*end, probe.is_some_and(|probe| probe.must_trip))?;
            program.set_position(std::array::from_fn(|axis| end[axis] + share * back[axis]));
        }
        steps.push(step);
    }
    Ok(steps)
}

/// The machine that `rs274` takes itself to be.
fn linuxcnc_settings(tools: &str) -> Settings {
    let mut settings = Settings::default();
    (settings.units, settings.probing) = (Units::Inches, Probing::Reported);
    settings.tools = ToolTable::parse(tools, Units::Inches).ok();
    settings
}

fn our_reading(text: &str, tools: &str) -> Result<Vec<Step>, Problem> {
    our_steps(Interpreter::from_text(
        "part.nc",
        text,
        linuxcnc_settings(tools),
    )?)
}

/// How the two interpreters' moves differ, if they do. An error is a refusal by either.
fn difference(text: &str) -> Result<Option<String>, String> {
    let text = format!("G21\n{text}");
    let ours = our_reading(&text, TOOLS);
    let ours = ours.map_err(|error| format!("we refuse it: {error}"))?;
    Ok(compare(&ours, &canon::interpret(&text, TOOLS)?).err())
}

/// As few of the program's lines as still make a difference.
fn shrunk(text: &str) -> String {
    let mut lines: Vec<_> = text.lines().collect();
    for index in (0..lines.len() - 1).rev() {
        let line = lines.remove(index);
        if !matches!(difference(&lines.join("\n")), Ok(Some(_))) {
            lines.insert(index, line);
        }
    }
    lines.join("\n")
}

#[test]
fn random_programs_make_the_same_moves() {
    for seed in seeds(150) {
        let text = random_program(seed);
        match difference(&text) {
            Ok(None) => {}
            Ok(Some(how)) => panic!("seed {seed}: {how}\nshrunk:\n{}", shrunk(&text)),
            Err(refusal) => panic!("seed {seed}: {refusal}"),
        }
    }
}

#[test]
fn the_comparison_sees_each_kind_of_difference() {
    let text = "S100 M3\nG1 X10 F100\nG4 P1\nG2 X20 R6\nG0 Z5\nM2\n";
    let theirs = canon::interpret(text, "").unwrap();
    let verdict = |text: &str| compare(&run_with(text, |_| {}).good().steps, &theirs);
    assert_eq!(verdict(text), Ok(()));
    for (old, new) in [
        ("X10", "X10.001"),
        ("F100", "F101"),
        ("P1", "P2"),
        ("G2", "G3"),
        ("R6", "R-6"),
        ("R6", "R6 P2"),
        ("G0", "G1"),
        ("G0 Z5", ""),
        ("M3", "M4"),
    ] {
        assert!(verdict(&text.replace(old, new)).is_err(), "{new}");
    }
}
