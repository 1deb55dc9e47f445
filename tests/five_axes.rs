//! Five-axis tables and axes that wrap, judged by matrices of the test's own.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use truefeed_job::{Job, Program};
use truefeed_machine::Machine;
use truefeed_path::Point;

use crate::support::{Scratch, assert_near, assert_refused, repository};
use crate::traces::run;

const PIVOT: [f64; 3] = [3.0, -2.0, -25.0];

fn machine(tilt: char, more: &str) -> String {
    let axis = |name| {
        format!(
            "[axis.{name}]\ncounts_per_unit = 10000\nmax_velocity = 100\nmax_acceleration = 1000\n\
             max_jerk = 100000\n"
        )
    };
    let axes = String::from_iter(['x', 'y', 'z', 'c', tilt].map(axis));
    format!("[kinematics]\nkind = 'xyz{tilt}c-table'\npivot = {PIVOT:?}\n{axes}{more}\n")
}

/// The point of the work that a tool of this length is at.
fn tip([x, y, z, a, b, c]: Point, length: f64) -> [f64; 3] {
    let [(sa, ca), (sb, cb), (sc, cc)] = [a, b, c].map(|angle| (-angle).to_radians().sin_cos());
    let matrices = [
        [[1.0, 0.0, 0.0], [0.0, ca, -sa], [0.0, sa, ca]],
        [[cb, 0.0, sb], [0.0, 1.0, 0.0], [-sb, 0.0, cb]],
        [[cc, -sc, 0.0], [sc, cc, 0.0], [0.0, 0.0, 1.0]],
    ];
    let spoke = [x - PIVOT[0], y - PIVOT[1], z - length - PIVOT[2]];
    let turned = matrices.iter().fold(spoke, |v, rows| {
        rows.map(|row| row[0] * v[0] + row[1] * v[1] + row[2] * v[2])
    });
    [0, 1, 2].map(|n| turned[n] + PIVOT[n])
}

fn distance_to(point: [f64; 3], [from, to]: [[f64; 3]; 2]) -> f64 {
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let [way, off] = [to, point].map(|end| [0, 1, 2].map(|n| end[n] - from[n]));
    let share = (dot(off, way) / dot(way, way).max(1e-30)).clamp(0.0, 1.0);
    let miss = [0, 1, 2].map(|n| off[n] - share * way[n]);
    dot(miss, miss).sqrt()
}

/// How far the planned tip gets from the straight lines between a program's points, and its time.
fn stray(program: &str, tilt: char, length: f64) -> (f64, f64) {
    let mut points = vec![[0.0, 0.0, -length]];
    for line in program.lines() {
        let (mut point, line) = (points[points.len() - 1], line.replace(' ', ""));
        for (n, letter) in ['X', 'Y', 'Z'].into_iter().enumerate() {
            let after = line.split_once(letter).filter(|_| line.starts_with('G'));
            let number = after.and_then(|it| it.1.split(char::is_alphabetic).next());
            point[n] = number.map_or(point[n], |it| it.parse().unwrap());
        }
        points.push(point);
    }
    let machine = Machine::parse(&machine(tilt, ""), "five.toml").unwrap();
    let program = Program::from_text("part.nc", &format!("G43.1 Z{length}\n{program}"));
    let mut worst = 0.0f64;
    let summary = Job::new(program, machine).unwrap().check(|segment, _| {
        let line = segment.line as usize - 1;
        let near = &points[line.saturating_sub(3)..points.len().min(line + 3)];
        let steps = (segment.duration_s / 0.002).ceil();
        for step in 0..steps as u32 {
            let at = tip(
                segment.position(segment.duration_s * f64::from(step) / steps),
                length,
            );
            let misses = near
                .windows(2)
                .map(|ends| distance_to(at, [ends[0], ends[1]]));
            worst = worst.max(misses.fold(f64::MAX, f64::min));
        }
    });
    (worst, summary.unwrap().duration_s)
}

#[test]
fn the_tip_keeps_within_the_tolerance_through_blends_and_the_pole() {
    for seed in 0..6 {
        let mut rng = SmallRng::seed_from_u64(seed);
        let (mode, tolerance) =
            [("G64", 0.01), ("G64 P0.1", 0.1), ("G61", 0.001)][seed as usize % 3];
        let (tilt, mut program) = (
            ['a', 'b'][seed as usize % 2],
            format!("M428 {mode} F6000\n"),
        );
        for _ in 0..8 {
            let [x, y, z] = [90.0, 90.0, 20.0].map(|most| rng.random_range(-most..most));
            // Every other point is a hair from upright, where C swings far for a small lean.
            let lean = rng.random_range(-1.0..1.0) * [0.01, 80.0][rng.random_range(0..2)];
            let [first, second] = [(); 2].map(|()| rng.random_range(-180.0..180.0));
            program += &format!("G1 X{x:.3} Y{y:.3} Z{z:.3} {tilt}{lean:.4} C{first:.3}\n");
            program += &format!("G1 X{:.3} C{second:.3}\n", x + 0.2);
        }
        let (worst, _) = stray(&program, tilt, 40.0);
        assert!(
            worst <= tolerance && worst > 0.1 * tolerance,
            "{seed}: {worst}"
        );
    }
}

#[test]
fn an_impeller_has_its_shape_and_its_time() {
    let path = repository("../shared/programs/real/five-axis-impeller-g93.ngc");
    let Ok(program) = std::fs::read_to_string(path) else {
        return eprintln!("skipped: ../shared is not here");
    };
    let feeds = program.lines().filter(|line| line.starts_with("G1"));
    let per_minute = feeds.map(|line| line.rsplit('F').next().unwrap().trim().parse::<f64>());
    let cutting_s: f64 = per_minute.map(|feed| 60.0 / feed.unwrap()).sum();
    let (worst, seconds) = stray(&program, 'a', 50.0);
    println!("the tip strays {worst} mm, in {seconds} s of which {cutting_s} s are programmed");
    assert!(worst <= 0.01 && (1.0..1.1).contains(&(seconds / cutting_s)));
}

#[test]
fn the_card_takes_the_tip_round_an_arc_on_a_turning_table() {
    let program = "M428\nG0 X8 A20\nG3 X-8 I-8 A-20 C40 F1200\nM429\nM2";
    let (result, trace) = run(program, &machine('a', ""), &[]);
    let rows = trace.rows_of(3);
    let at = |row: usize| {
        let [x, y, z, a, c] = ["x", "y", "z", "a", "c"].map(|it| trace[&format!("{it}_cmd")][row]);
        tip([x, y, z, a, 0.0, c], 0.0)
    };
    for [x, y, z] in rows.iter().map(|&row| at(row)) {
        assert!((x.hypot(y) - 8.0).hypot(z) <= 0.01);
    }
    let [from, to] = [0, 100].map(|later| at(rows[rows.len() / 2 + later]));
    let speed = 8.0 * (to[1].atan2(to[0]) - from[1].atan2(from[0])) / (100.0 * trace["t"][1]);
    assert!((speed / 20.0 - 1.0).abs() < 0.01, "{speed}");
    assert_near(&result["end"]["c"], 40.0, 1e-6);
}

#[test]
fn the_real_axes_keep_their_travel() {
    let scratch = Scratch::new();
    let text = machine('a', "").replace("[axis.y]\n", "[axis.y]\ntravel = [-30, 30]\n");
    let file = scratch.write("m.toml", text);
    let program = scratch.write("part.nc", "M428\nG0 X43 Y-2\nG0 C180\nM2");
    assert_refused(
        &["check", &program, "--machine", &file],
        &["past its limit of 30 mm"],
    );
    let file = scratch.write("m.toml", machine('a', "").replace("[axis.c]", "[axis.b]"));
    assert_refused(&["check", &program, "--machine", &file], &["add [axis.c]"]);
}

#[test]
fn an_axis_that_wraps_does_not_unwind() {
    let text = machine('a', "wrap = true").replace("max_velocity = 100", "max_velocity = 400");
    let (result, trace) = run("G93 G1 X4 A365 F50\nG94 G0 X0 A0\nM2", &text, &[]);
    assert_near(&result["end"]["a"], 360.0, 1e-6);
    assert!(
        trace
            .rows_of(2)
            .iter()
            .all(|&row| trace["a_cmd"][row] > 359.99)
    );
}
