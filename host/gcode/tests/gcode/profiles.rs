//! G70, G71 and G72.

use truefeed_path::Feed;

use crate::shapes::profile;
use crate::support::{Outcome, run, run_with, seeds};
use crate::trail::{SAGITTA, Spot, apart, distance, samples, spot, trail};

fn cycle(profile: &str, lines: &str) -> Outcome {
    run_with(
        &format!("G18 F9|o1 sub|{profile}|o1 endsub|{lines}|M2"),
        |_| {},
    )
}

const STEP: &str = "G1 X5 Z0|Z-5|X8";

#[test]
fn each_cycle_has_its_moves() {
    let pocket = "G1 X5 Z0|Z-2|X3|Z-4|X5|Z-6";
    for (profile, lines, expected) in [
        (
            STEP,
            "G71 Q1 X7 Z0 I1 D0.5 R0.2",
            "G0 X7, G1 Z-4.5, G0 X7.2 Z-4.3, G0 Z-0.2, G0 X7 Z0, G0 X6, G1 Z-4.5, G0 X6.2 Z-4.3, G0 Z-0.2, G0 X6 Z0, G0 X5.5, G1 Z-4.5, G1 X8",
        ),
        (
            "G0 X8 Z-1|X0",
            "G72 Q1 X8 Z0 I1 R0",
            "G0 X8, G1 X0, G0 X8, G0 Z-1, G1 X0, G1 Z0",
        ),
        (
            STEP,
            "G70 Q1 X8 Z2 D1 E0 P2",
            "G0 X8 Z2, G0 X5.5 Z0, G1 Z-4.5, G1 X8, G0 Z2, G0 X5 Z0, G1 Z-5, G1 X8",
        ),
        (
            pocket,
            "G71.2 Q1 X9 Z0 I2",
            "G0 X9, G0 X5, G1 Z-2, G1 Z-4, G0 X5.5 Z-3.5, G0 Z-2.5, G1 X5 Z-2, G1 X3, G1 Z-4, G1 X5, G1 Z-6, G1 X9",
        ),
        (pocket, "G71.1 Q1 X5 Z0 I2", "G0 X5, G1 Z-2, G1 Z-4, G1 Z-6"),
        // U and W are steps, and A and C round and chamfer the corner that follows.
        (
            "G7 G0 X10 Z0|W-5 C0.5|U4 A0.4|G91 Z-2",
            "G70 Q1 X9 Z0|X1",
            "G0 X9, G0 X5, G1 Z-4.5, G1 X5.5 Z-5, G1 X6.6, G1 X7 Z-5.4, G1 Z-7, G1 X1",
        ),
        (
            "G0 X1 Z0|o2 repeat [2]|G1 X[#<_x> + 1] W-1|o2 endrepeat",
            "G70 Q1 X9",
            "G0 X9, G0 X1, G1 X2 Z-1, G1 X3 Z-2",
        ),
        (
            STEP,
            "G42.1 D1 L2|G70 Q1 X8 Z2|G40 G0 X9",
            "G0 X8 Z2, G0 X5 Z-0.5, G1 Z-5, G1 X7.5, G0 X9",
        ),
    ] {
        assert_eq!(cycle(profile, lines).good().summary(), expected, "{lines}");
    }
    let outcome = cycle(STEP, "G71 Q1 X7 Z0 I1");
    assert!(outcome.steps.iter().all(|step| step.line == 7) && outcome.warnings.is_empty());
}

/// The top of the work at this Z, from a profile's trail.
fn surface(edge: &[Vec<Spot>], z: f64) -> Option<f64> {
    let chords = edge.iter().flat_map(|trail| trail.windows(2));
    let over = chords.filter(|ends| ends[0][2] > z && z >= ends[1][2]);
    let at = |ends: &[Spot]| {
        ends[0][0] + (ends[1][0] - ends[0][0]) * (z - ends[0][2]) / (ends[1][2] - ends[0][2])
    };
    over.map(at).next()
}

/// Each profile is cut in all eight positions: turning, boring and facing, from either end.
#[test]
fn roughing_leaves_its_allowance_and_no_more_and_gouges_nothing() {
    for seed in seeds(160) {
        let shape = profile(seed, true);
        let edge: Vec<_> = run(&format!("G18 F9|{shape}")).moves()[1..]
            .iter()
            .map(|&m| trail(m))
            .collect();
        let (allowance, step) = ([0.0, 0.1, 0.5, 1.5][seed as usize / 8 % 4], 0.7);
        let (faces, [up, along]) = (
            seed & 4 != 0,
            [1, 2].map(|bit| if seed & bit == 0 { 1.0 } else { -1.0 }),
        );
        let rim = edge.iter().flatten().map(|at| at[0]).fold(0.0, f64::max) + 2.0;
        let placed = placed(&format!("{shape}o1 endsub\nX{rim:.3} Z2"), faces, up, along);
        let (shape, start) = placed.rsplit_once('\n').unwrap();
        let words = format!("Q1 {start} D{allowance} I{step}");
        let code = 71 + u8::from(faces);
        let lines = if seed % 3 == 0 {
            format!("G{code}.1 {words}|G0 {start}|G{code}.2 {words}")
        } else {
            format!("G{code} {words}")
        };
        let outcome = run_with(&format!("G18 F9 G0 {start}|o1 sub|{shape}|{lines}"), |_| {});
        if let Some(error) = outcome.errors.first() {
            assert!(
                error.cause().contains("leaves nothing"),
                "seed {seed}: {error}"
            );
            continue;
        }
        let back = |[x, _, z]: Spot| {
            if faces {
                [z * up, 0.0, x * along]
            } else {
                [x * up, 0.0, z * along]
            }
        };
        let mut cuts = Vec::new();
        for motion in &outcome.moves()[1..] {
            let path: Vec<_> = trail(motion).into_iter().map(back).collect();
            for at in samples(&path, 0.2) {
                let gap = distance(at, &edge);
                let is_above = surface(&edge, at[2]).is_none_or(|top| at[0] > top);
                let gap = if is_above { gap } else { -gap };
                // The way in may pass close by the profile's first point, where it has no wall.
                if gap > 0.0 && apart(at, edge[0][0]) < allowance {
                    continue;
                }
                assert!(
                    gap > allowance - 3.0 * SAGITTA,
                    "seed {seed}: {gap} at {at:?}\n{shape}"
                );
            }
            if motion.feed != Feed::Rapid {
                assert_depth(&cuts, &path, rim, step, seed);
                cuts.push(path);
            }
        }
        // Wherever the allowance fits over the middle of a move, a cut has been there.
        for ends in edge.iter().map(|trail| &trail[(trail.len() - 1) / 2..]) {
            let [x, z] = [0, 2].map(|axis| ends[1][axis] - ends[0][axis]);
            let out = allowance / x.hypot(z);
            let at = [
                (ends[0][0] + ends[1][0]) / 2.0 - z * out,
                0.0,
                (ends[0][2] + ends[1][2]) / 2.0 + x * out,
            ];
            if distance(at, &edge) > allowance - 1e-6 {
                assert!(
                    distance(at, &cuts) < 2e-3,
                    "seed {seed}: stock is left at {at:?}\n{shape}"
                );
            }
        }
    }
}

/// No part of a cut is more than one step below the cuts before it, or below the rim.
fn assert_depth(earlier: &[Vec<Spot>], cut: &[Spot], rim: f64, step: f64, seed: u64) {
    for ends in cut
        .windows(2)
        .step_by(9)
        .filter(|ends| ends[0][2] - ends[1][2] > 1e-3)
    {
        let [x, _, z] = [0, 1, 2].map(|axis| (ends[0][axis] + ends[1][axis]) / 2.0);
        let floors = earlier
            .iter()
            .filter_map(|cut| surface(std::slice::from_ref(cut), z));
        let depth = floors.fold(rim, f64::min) - x;
        assert!(
            depth < step + 0.01 || z > -1.6,
            "seed {seed}: {depth} deep at X{x} Z{z}"
        );
    }
}

/// Mirrors words along each axis, and for facing swaps the axes.
fn placed(text: &str, faces: bool, up: f64, along: f64) -> String {
    let is_mirrored = (up * along < 0.0) != faces;
    let word = |word: &str| match (word.split_at(1), word) {
        (_, "G2" | "G3") if is_mirrored => format!("G{}", if word == "G2" { 3 } else { 2 }),
        ((letter @ ("X" | "I" | "Z" | "K"), value), _) => {
            let index = "XIZK".find(letter).unwrap();
            let value = value.parse::<f64>().unwrap() * if index < 2 { up } else { along };
            format!(
                "{}{value}",
                &(if faces { "ZKXI" } else { "XIZK" })[index..=index]
            )
        }
        _ => word.to_owned(),
    };
    let line = |line: &str| line.split(' ').map(word).collect::<Vec<_>>().join(" ");
    text.lines().map(line).collect::<Vec<_>>().join("\n")
}

/// LinuxCNC's never end, or go through the work.
#[test]
fn awkward_cycles_end_clear_of_the_work() {
    for (profile, lines, end) in [
        (
            "G1 X10 Z0|Z-14|X3|X7 Z-22",
            "G71.1 Q1 X15 Z0 D0.04 I0.5|G71.2 Q1 X15 Z0 D0.04 I0.5",
            [15.0, -21.982],
        ),
        ("Z-333|G1 X170|Z-415", "G71 Q1 X168 Z0 I1", [170.0, -415.0]),
        ("G1 X50 Z-40|X100", "G72 Q1 X50 Z0 I3", [100.0, 0.0]),
    ] {
        let [x, _, z] = spot(cycle(profile, lines).good().end());
        assert!((x - end[0]).hypot(z - end[1]) < 1e-3, "{lines}: X{x} Z{z}");
    }
    let hump = cycle("G1 X5 Z0|X9 Z-4|X5 Z-8", "G70 Q1 X6 Z1 P2")
        .good()
        .summary();
    assert!(hump.contains("G1 X5 Z-8, G0 X9, G0 Z1, G0 X6"), "{hump}");
    let face = cycle("G0 X0 Z-10|X30 Z-1", "G70 Q1 X1 Z1 E0.5").good();
    assert!(face.end()[2] > -1.0);
}

#[test]
fn bad_cycles_are_refused_at_their_line() {
    for (profile, lines, line, words) in [
        (
            "G1 X5 Z0|Z-5|X6 Z-4",
            "G71 Q1 X8 Z2",
            7,
            "turns back in Z after X 5.0 mm, Z -5.0 mm",
        ),
        (
            "G1 X5 Z0|G2 X5 Z-2 I-2 K-1",
            "G71 Q1 X8 Z2",
            6,
            "turns back",
        ),
        ("G1 X5 Z0", "G71 Q1 X8 Z2", 5, "no shape"),
        ("G1 X5 Z0|Z-1 A2|X9", "G70 Q1 X9", 5, "does not fit"),
        ("G1 X5 Z0|Z-1 C1", "G70 Q1 X9", 6, "no corner follows"),
        (
            "G1 X5 Z0|G33 Z-1 K1",
            "G70 Q1 X9",
            4,
            "only G0, G1, G2 and G3",
        ),
        ("G1 X5 Z0|Y1", "G70 Q1 X9", 4, "no Y word"),
        (STEP, "G71 Q1 X6 Z-7 I1", 7, "in the way"),
        (STEP, "G71 Q2 X8 Z2", 7, "no subroutine o2"),
        (STEP, "G71 Q1 X8 Z2 I0", 7, "not above zero"),
        (STEP, "G71 Q1 X8 Z2 I0.00001", 7, "over 100000 moves"),
        (STEP, "G17 G71 Q1", 7, "G18"),
        (STEP, "G41.1 D1|G71 Q1", 8, "under cutter compensation"),
        (STEP, "G70 Q1 P0", 7, "1 to 1000 passes"),
        (STEP, "G71 U1 R0.5", 7, "Fanuc's form"),
        (STEP, "G71", 7, "G20 or G21"),
    ] {
        let outcome = cycle(profile, lines);
        assert_eq!(
            outcome.error_lines(),
            [line],
            "{lines}: {:?}",
            outcome.errors
        );
        assert!(
            outcome.errors[0].to_string().contains(words),
            "{}",
            outcome.errors[0]
        );
    }
    assert!(cycle(STEP, "G20|G71 Q1 X8 Z2").warns("each pass is 1.0 in deep"));
    assert!(cycle("G1 X5 Z0 F1|Z-1", "G70 Q1 X8").warns("skips F"));
    assert!(cycle(STEP, "G71 Q1 X5.1 Z2 D1 I1").warns("part.nc:7: G71 starts no further out"));
}
