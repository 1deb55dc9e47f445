//! Random contours and lathe profiles.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// Writes lines and arcs in a plane, each from where the last ended.
struct Pen {
    /// The letters of the two axes, and of an arc's centre on them.
    letters: [char; 4],
    at: [f64; 2],
    heading: f64,
    text: String,
}

impl Pen {
    fn line(&mut self, length: f64) {
        let (sin, cos) = self.heading.sin_cos();
        self.go("G1", [self.at[0] + length * cos, self.at[1] + length * sin]);
    }

    fn arc(&mut self, radius: f64, sweep: f64) {
        let to_centre =
            |heading: f64| [-heading.sin(), heading.cos()].map(|v| v * radius * sweep.signum());
        let (first, last) = (to_centre(self.heading), to_centre(self.heading + sweep));
        let [.., i, j] = self.letters;
        let code = if sweep > 0.0 { "G3" } else { "G2" };
        let words = format!("{code} {i}{:.6} {j}{:.6}", first[0], first[1]);
        self.go(&words, [0, 1].map(|n| self.at[n] + first[n] - last[n]));
        self.heading += sweep;
    }

    fn go(&mut self, words: &str, to: [f64; 2]) {
        let [u, v, ..] = self.letters;
        self.text += &format!("{words} {u}{:.6} {v}{:.6}\n", to[0], to[1]);
        self.at = to;
    }
}

/// A contour that wanders from the origin, by corners of every kind. Its first move is the entry.
pub fn contour(seed: u64, is_lathe: bool) -> Vec<String> {
    let mut rng = SmallRng::seed_from_u64(seed);
    let mut pen = Pen {
        letters: if is_lathe {
            ['Z', 'X', 'K', 'I']
        } else {
            ['X', 'Y', 'I', 'J']
        },
        at: [0.0; 2],
        heading: rng.random_range(0.0..7.0),
        text: String::new(),
    };
    for index in 0..rng.random_range(2..9) {
        let either = |rng: &mut SmallRng| if rng.random() { 1.0 } else { -1.0 };
        if rng.random_bool(0.8) {
            pen.heading += either(&mut rng) * rng.random_range(0.1..2.6);
        }
        if rng.random() || index == 0 && is_lathe {
            pen.line(rng.random_range(2.0..20.0));
        } else {
            let most = if index == 0 { 2.0 } else { 5.5 };
            pen.arc(
                rng.random_range(1.5..12.0),
                either(&mut rng) * rng.random_range(0.6..most),
            );
        }
    }
    pen.text.lines().map(String::from).collect()
}

/// A closed contour, counterclockwise, with inside and outside corners. Its first move leads to it.
pub fn gear(seed: u64) -> String {
    let mut rng = SmallRng::seed_from_u64(seed);
    let mut text = "G1 X40 Y0|Y5".to_owned();
    for corner in 1..12 {
        let (sin, cos) = (f64::from(corner) * 30.0).to_radians().sin_cos();
        let radius = rng.random_range(32.0..48.0);
        let code = ["G1", "G2 R40", "G3 R30"][rng.random_range(0..3)];
        text += &format!("|{code} X{:.3} Y{:.3}", radius * cos, radius * sin);
    }
    text + "|G1 X40 Y-5|Y0"
}

/// A profile that goes from X20 Z0 towards -Z, with pockets. A `rough` one has short moves,
/// upright walls and tight arcs too.
pub fn profile(seed: u64, rough: bool) -> String {
    use std::f64::consts::{FRAC_PI_2, PI};
    let mut rng = SmallRng::seed_from_u64(seed);
    let mut pen = Pen {
        letters: ['Z', 'X', 'K', 'I'],
        at: [0.0, 20.0],
        heading: PI,
        text: "G0 X20 Z0\n".to_owned(),
    };
    let (least, steepest) = if rough { (0.05, FRAC_PI_2) } else { (2.0, 0.7) };
    let mut was_upright = false;
    for _ in 0..rng.random_range(1..if rough { 14 } else { 7 }) {
        let [from, to] = [(); 2].map(|()| match rng.random_range(0..6) {
            0 => PI,
            1 if rough && !was_upright => PI - steepest,
            2 if rough && !was_upright => PI + steepest,
            _ => PI + rng.random_range(-steepest..steepest),
        });
        if rng.random_bool(0.7) {
            pen.heading = from;
        }
        let size = rng.random_range(least..3.0_f64);
        if rng.random_bool(0.6) || (to - pen.heading).abs() < 0.5 {
            pen.line(if rough {
                size * size / 3.0 + least
            } else {
                size
            });
        } else {
            pen.arc(
                if rough { size / 2.0 } else { 2.0 * size },
                to - pen.heading,
            );
        }
        was_upright = pen.heading.cos().abs() < 0.01;
    }
    pen.text
}
