//! Damaged files give an error or a sound result, and never a panic. `TRUEFEED_SEEDS` sets how many.

use std::io::Cursor;
use std::panic::catch_unwind;

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use truefeed_files::{Problem, decode};
use truefeed_gcode::{Interpreter, Offsets, ToolTable, Units};
use truefeed_path::{Command, Curve, Feed, Move};

use crate::linuxcnc::{TOOLS, random_program};
use crate::shapes::{contour, profile};
use crate::support::{Outcome, seeds, settings};

const PIECES: &str = "\n|\r|0|-|.|999999999|0.000000001|1e400|nan|[|]|(|)|<|>|#|;|%|/|,|é|\u{feff}|\
    \u{a0}|\u{3000}|**|P0|L0|R0|Q0|F0|S0|I0|K0|E0|X0|@0|^0|G5.2 |G5.3\n|G96 S9 |G97|G93|G95|G53|G7|G84|\
    G41.1 D3 |G42.1 D1 L2 |G40 |G68 R9 |G69|G71 Q1 |G70 Q1 |A1|C1|U1|M66 P0|G87 I1 J1 K1|G88|G41|G43.2|M98 P1|M99|M70|M72|M73|M62 P1|M5|o1 |o<hop> call|break|else|\
    endsub|while [1]|#5221=|#5230=|(debug,#|EXISTS[#|ATAN[|T1|G54|active |suspended ";

fn damaged(text: &str, rng: &mut SmallRng) -> Vec<u8> {
    let (mut bytes, pieces) = (
        text.as_bytes().to_vec(),
        PIECES.split('|').collect::<Vec<_>>(),
    );
    for _ in 0..rng.random_range(1..5) {
        let [from, other] = [(); 2].map(|()| rng.random_range(0..=bytes.len()));
        let new = match rng.random_range(0..8) {
            0 => vec![rng.random()],
            1 => bytes[other..].iter().copied().take(40).collect(),
            2 => Vec::new(),
            _ => pieces.choose(rng).unwrap().as_bytes().to_vec(),
        };
        let cut = [0, 0, 0, 1, 2, 7, 30].choose(rng).unwrap();
        bytes.splice(from..(from + cut).min(bytes.len()), new);
    }
    bytes
}

fn fuzz(usual: u64, sample: impl Fn(u64) -> String, check: fn(Vec<u8>, u64)) {
    for seed in seeds(usual) {
        let bytes = damaged(&sample(seed), &mut SmallRng::seed_from_u64(seed));
        if catch_unwind(|| check(bytes.clone(), seed)).is_err() {
            panic!("seed {seed}:\n{}", String::from_utf8_lossy(&bytes));
        }
    }
}

fn assert_printable(problem: &Problem) {
    let text = problem.render(false);
    assert!(
        !text.contains(|c: char| c.is_control() && c != '\n'),
        "{text:?}"
    );
}

/// What the planner relies on.
fn assert_sound(motion: &Move) {
    let rate = match motion.feed {
        Feed::Rapid => 1.0,
        Feed::PerSecond(value) | Feed::Seconds(value) => value,
        Feed::PerRevolution { mm, rpm, .. } => mm * rpm,
    };
    let shaped = match &motion.curve {
        Curve::Line => motion.start != motion.end,
        Curve::Arc(arc) => arc.sweep_rad.is_normal() && arc.centre.iter().all(|v| v.is_finite()),
        Curve::Cubic(points) => points.as_flattened().iter().all(|v| v.is_finite()),
        Curve::Nurbs(nurbs) => nurbs.points.len() >= nurbs.order,
    };
    let in_range = motion.end.iter().all(|value| value.abs() <= 1e9);
    assert!(
        rate > 0.0 && rate.is_finite() && shaped && in_range,
        "{motion:?}"
    );
}

#[test]
fn programs() {
    let sample = |seed| match seed % 4 {
        0 => format!(
            "F9 G41.1 D1\n{}\nG40 G0 X0\nM2",
            contour(seed, false).join("\n")
        ),
        1 => format!(
            "G18 F9\no1 sub\n{}o1 endsub\nG71 Q1 X30 Z2 D.3 I2\nG42.1 D.1\nG70 Q1 X30 Z2 D.2 P2\nM2",
            profile(seed, true)
        ),
        _ => random_program(seed),
    };
    fuzz(8000, sample, |bytes, seed| {
        let settings = settings(|settings| {
            settings.max_iterations = 200;
            settings.from_line = (seed % 5 == 0).then_some(seed as u32 % 60);
            (settings.lathe, settings.laser) = (seed % 7 == 0, seed % 3 == 0);
        });
        let outcome = match Interpreter::new("part.nc", Cursor::new(bytes), settings) {
            Ok(mut program) => Outcome::of(&mut program),
            Err(problem) => return assert_printable(&problem),
        };
        for problem in outcome.errors.iter().chain(&outcome.warnings) {
            assert!(problem.file().is_some());
            assert_printable(problem);
        }
        let mut at = [0.0; 6];
        for step in outcome.steps {
            match step.command {
                Command::Move(motion) => {
                    assert_sound(&motion);
                    assert_eq!(std::mem::replace(&mut at, motion.end), motion.start);
                }
                Command::Dwell(value) => assert!((0.0..=1e9).contains(&value)),
                Command::Outputs(outputs) => assert!((0.0..=1e9).contains(&outputs.speed)),
                _ => {}
            }
        }
    });
}

#[test]
fn tool_tables() {
    let sample = |_| format!("{TOOLS}T4 P4 D6 I95 J155 Q2 ; boring bar\n");
    fuzz(5000, sample, |bytes, _| {
        match decode(&bytes).and_then(|file| ToolTable::parse(&file.text, Units::Inches)) {
            Ok(table) => assert!(table.iter().all(|(_, tool)| {
                tool.diameter.is_finite() && tool.offset.iter().all(|v| v.is_finite())
            })),
            Err(problem) => assert_printable(&problem),
        }
    });
}

#[test]
fn offset_files() {
    let sample = "truefeed-offsets 1\nactive G55\nG55 X1.5 Z-2 R30\nG92 A4\nsuspended G92\n#99 7\n";
    fuzz(
        5000,
        |_| sample.into(),
        |bytes, _| match decode(&bytes).and_then(|file| Offsets::parse(&file.text)) {
            Ok(offsets) => assert_eq!(Offsets::parse(&offsets.to_string()), Ok(offsets)),
            Err(problem) => assert_printable(&problem),
        },
    );
}
