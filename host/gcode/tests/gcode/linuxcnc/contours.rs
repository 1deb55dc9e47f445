//! Cutter compensation and the lathe cycles.

use truefeed_path::{Command, Feed, Step};

use super::canon::{self, Event, Shape};
use super::{TOOLS, compare, our_reading};
use crate::shapes::{contour, profile};
use crate::support::seeds;
use crate::trail::{Spot, arc_trail, distance, samples, spot, sweep, trail};

#[test]
fn compensation_makes_the_same_moves_or_finds_the_same_gouge() {
    let mut refused = 0;
    for seed in seeds(120) {
        let is_lathe = seed % 3 == 0;
        let mut lines = contour(seed, is_lathe);
        let (plane, normal, tip) = if is_lathe {
            (18, 'Y', format!("L{}", seed / 3 % 10))
        } else {
            (17, 'Z', String::new())
        };
        let place = 1 + seed as usize % (lines.len() - 1);
        match seed % 4 {
            0 => lines.insert(place, format!("G1 {normal}-1|G4 P1|G0 {normal}-2")),
            1 => lines[place] += &format!(" {normal}3"),
            _ => {}
        }
        let side = 41 + seed / 4 % 2;
        let on = match seed % 7 {
            0 if !is_lathe => format!("T2 M6|G{side} D0"),
            1 if !is_lathe => format!("G10 L2 P0 R25|G{side} D3"),
            size => format!("G{side}.1 D{} {tip}", size as f64 * 0.7 - 1.5),
        };
        let text = format!(
            "G21 G{plane}|F500|{on}|{}|G40 G1 X40 Z40|M2",
            lines.join("|")
        )
        .replace('|', "\n");
        match (our_reading(&text, TOOLS), canon::interpret(&text, TOOLS)) {
            (Ok(ours), Ok(theirs)) => {
                compare(&ours, &theirs).unwrap_or_else(|how| panic!("seed {seed}: {how}\n{text}"))
            }
            (Err(_), Err(_)) => refused += 1,
            // LinuxCNC makes an arc that arrives the wrong way.
            (Err(ours), _) if ours.cause().starts_with("no arc takes") => {}
            (ours, theirs) => panic!(
                "seed {seed}: {:?}, but {:?}\n{text}",
                ours.err(),
                theirs.err()
            ),
        }
    }
    assert!(refused > 0 && refused < seeds(120).end / 3, "{refused}");
}

/// How far either path gets from the other, cuts and rapids apart. LinuxCNC splits moves otherwise.
fn farthest(ours: &[Step], theirs: &[Event]) -> (f64, Spot) {
    let mut paths: [[Vec<Vec<Spot>>; 2]; 2] = Default::default();
    for step in ours {
        if let Command::Move(motion) = &step.command {
            paths[usize::from(motion.feed == Feed::Rapid)][0].push(trail(motion));
        }
    }
    for &Event {
        start,
        end,
        ref shape,
        feed,
        ..
    } in theirs.iter().filter(|event| event.start != event.end)
    {
        paths[usize::from(feed == Feed::Rapid)][1].push(match *shape {
            Shape::Arc(plane, centre, turns) => arc_trail(
                start,
                end,
                plane,
                centre,
                sweep(start, end, plane, centre, turns),
            ),
            _ => vec![spot(start), spot(end)],
        });
    }
    let pairs = paths.iter().flat_map(|[a, b]| [(a, b), (b, a)]);
    let gaps = pairs.flat_map(|(path, other)| {
        let points = path
            .iter()
            .flat_map(|trail| samples(trail, 1.0).step_by(1 + trail.len() / 4));
        points.map(|at| (distance(at, other), at))
    });
    gaps.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
}

#[test]
fn the_lathe_cycles_take_the_same_paths() {
    for seed in seeds(60) {
        // LinuxCNC tells the outside from the profile's two ends, so a wall ends it high up.
        let shape = profile(seed, false);
        let cycle = ["G71", "G71.1", "G71.2", "G70"][seed as usize % 4];
        let words = if cycle == "G70" {
            "E0.05 P2"
        } else {
            "I0.9 R0.3"
        };
        let allowance = [0.1, 0.25, 0.4][seed as usize % 3];
        let text = format!(
            "G21 G18\nF99\no1 sub\n{shape}G1 W-2\nX34\no1 endsub\n{cycle} Q1 X35 Z2 D{allowance} {words}\nM2\n"
        );
        let ours = our_reading(&text, "").unwrap();
        let (gap, at) = match canon::interpret(&text, "") {
            Err(refusal) if refusal.contains("parallel lines") => continue,
            theirs => farthest(&ours, &theirs.unwrap()),
        };
        assert!(gap < 2e-3, "seed {seed}: {gap} at {at:?}\n{text}");
    }
}
