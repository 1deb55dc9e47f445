//! Inertia and friction from ordinary moves.
//!
//! While the axis slides, `output = inertia·a + viscous·v + coulomb·sign(v) + load`. A term in the
//! jerk takes up the drive's delay. Each term is averaged under the shortest window that keeps
//! noise and resonances from biasing the inertia, since a longer one loses more of each reversal.

use super::windows::{ACCELERATION_PER_ERROR, PARTS, Window, windows};
use super::{Record, noise};
use crate::least_squares::{Normal, sum_of_squares};

const LONGEST_WINDOW_S: f64 = 0.6;
const FEWEST_WINDOWS: usize = 12;
/// A window is long enough once the inertia is within this share, or nearly as good as with any.
const CLOSE_ENOUGH: f64 = 0.005;
const NEARLY_BEST: f64 = 1.3;
/// The size of delay to expect. It settles a motion in which jerk and velocity look alike.
const USUAL_DELAY_S: f64 = 1e-3;
/// No output is known more finely.
const FINEST_OUTPUT: f64 = 1e-6;
/// Residuals are looked at for likeness up to this many windows apart.
const FURTHEST_LAG: usize = 200;
/// A figure is not known if it is in doubt by more than this share of itself. For friction and load
/// the share is of all the friction, and this much output is always near enough.
const WIDEST_DOUBT: f64 = 0.2;
const NEGLIGIBLE_OUTPUT: f64 = 0.002;
/// The speed has not changed unless its least is below this share of its greatest.
const STEADY_SHARE: f64 = 0.7;

/// What resists an axis, as shares of full output.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Friction {
    /// Per unit per second.
    pub viscous: f64,
    /// Against the direction of travel.
    pub coulomb: f64,
    /// The output that holds a steady load, such as the axis's weight.
    pub load: f64,
}

impl Friction {
    /// The most output that a steady `speed` takes.
    pub fn at(&self, speed: f64) -> f64 {
        self.coulomb + self.load.abs() + self.viscous * speed
    }

    /// The output that a steady `velocity` takes.
    pub fn output(&self, velocity: f64) -> f64 {
        self.load + self.coulomb * velocity.signum() + self.viscous * velocity
    }
}

/// A mass with friction, fitted to some records.
#[derive(Clone, Debug)]
pub struct Fit {
    /// In output per unit per second squared.
    pub inertia: f64,
    /// The rest.
    pub friction: Friction,
    /// Twice the standard error of the inertia, the viscous and Coulomb friction and the load.
    pub doubts: [f64; 4],
    /// Whether the records tell each of those four from the others.
    pub is_known: [bool; 4],
    /// Whether the axis slid in one direction only.
    pub is_one_way: bool,
    /// Whether it slid at one speed only.
    pub is_steady: bool,
    /// The root mean square of what the fit misses, over that of the output.
    pub unexplained: f64,
    /// The length of the window.
    pub window_s: f64,
    /// One for each window.
    pub points: Vec<Point>,
    /// The share by which the inertia could be wrong, were all the misfit in the acceleration.
    worst_share: f64,
}

/// The means over one window.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// Its middle.
    pub time_s: f64,
    /// In units per second.
    pub velocity: f64,
    /// As recorded.
    pub effort: f64,
    /// As the fit has it.
    pub fitted: f64,
}

/// The fit, unless the axis hardly slides. The records must have the same step.
pub fn fit(records: &[Record]) -> Option<Fit> {
    let step_s = records.first()?.sample_s;
    let noise = noise(records.iter().map(|record| &record.samples[..]));
    let window_s = |part: usize| (part * PARTS) as f64 * step_s;
    let longer = |&part: &usize| (window_s(2 * part) <= LONGEST_WINDOW_S).then_some(2 * part);
    let mut fits = Vec::new();
    for part in std::iter::successors(Some(1), longer) {
        let windows = Vec::from_iter(records.iter().flat_map(|record| windows(record, part)));
        if windows.len() >= FEWEST_WINDOWS {
            let fit = Fit::of(&windows, window_s(part), noise);
            if fit.worst_share <= CLOSE_ENOUGH {
                return Some(fit);
            }
            fits.push(fit);
        }
    }
    let least = |share: fn(&Fit) -> f64| fits.iter().map(share).fold(f64::INFINITY, f64::min);
    let share: fn(&Fit) -> f64 = match fits.iter().any(|fit| fit.is_known[0]) {
        true => |fit| fit.worst_share,
        false => |fit| fit.unexplained,
    };
    let enough = NEARLY_BEST * least(share);
    fits.into_iter().find(|fit| share(fit) <= enough)
}

fn terms(window: &Window) -> [f64; 5] {
    let Window {
        way,
        velocity,
        acceleration,
        jerk,
        ..
    } = *window;
    [acceleration, velocity, way, 1.0, jerk]
}

/// The normal equations in the terms that are `used`.
fn equations(windows: &[Window], used: [f64; 5]) -> Normal {
    let mut normal = Normal::new(5);
    for window in windows {
        let terms = terms(window);
        normal.add(&[0, 1, 2, 3, 4].map(|n| terms[n] * used[n]), window.effort);
    }
    normal
}

fn residuals(windows: &[Window], found: &[f64]) -> Vec<f64> {
    let fitted = |window| {
        (terms(window).iter().zip(found))
            .map(|(a, b)| a * b)
            .sum::<f64>()
    };
    (windows.iter().map(|window| window.effort - fitted(window))).collect()
}

/// The variance that independent residuals would need, to blur a fit as much as these do.
fn effective_variance(residuals: &[f64]) -> f64 {
    let alike = |lag: usize| (residuals.iter().zip(&residuals[lag..])).map(|(a, b)| a * b);
    let lags = (1..FURTHEST_LAG.min(residuals.len())).map(|lag| alike(lag).sum::<f64>());
    let sum = sum_of_squares(residuals) + 2.0 * lags.take_while(|&sum| sum > 0.0).sum::<f64>();
    (sum / (residuals.len() - 5) as f64).max(FINEST_OUTPUT.powi(2))
}

impl Fit {
    fn of(windows: &[Window], window_s: f64, noise: f64) -> Self {
        let first = equations(windows, [1.0, 1.0, 1.0, 1.0, 0.0]).solve();
        let scatter = effective_variance(&residuals(windows, &first)).sqrt();
        let expected_jerk_term = (first[0] * USUAL_DELAY_S).abs().max(1e-30);
        let with_delay = |used| {
            let mut normal = equations(windows, used);
            normal.add(&[0.0, 0.0, 0.0, 0.0, scatter / expected_jerk_term], 0.0);
            normal
        };
        let normal = with_delay([1.0; 5]);
        let mut found = normal.solve();
        if found[1] < 0.0 {
            found = with_delay([1.0, 0.0, 1.0, 1.0, 1.0]).solve();
        }

        let (misses, variances) = (residuals(windows, &found), normal.variances());
        let variance = effective_variance(&misses);
        let mut doubts = [0, 1, 2, 3].map(|n| 2.0 * (variance * variances[n]).sqrt());
        // Noise in the acceleration shrinks the inertia by its share of the acceleration's variance.
        let count = windows.len() as f64;
        let share_of_variance = |noise: f64| noise.powi(2) * count * variances[0];
        let from_encoder = share_of_variance(noise * ACCELERATION_PER_ERROR / window_s.powi(2));
        let inertia = found[0].abs();
        doubts[0] += inertia * from_encoder;
        let missed = (sum_of_squares(&misses) / count).sqrt();

        let speeds = || windows.iter().map(|window| window.velocity.abs());
        let top_speed = speeds().fold(0.0, f64::max);
        let is_steady = speeds().all(|speed| speed > STEADY_SHARE * top_speed);
        let is_one_way = windows.iter().all(|window| window.way == windows[0].way);
        let friction = Friction {
            viscous: found[1],
            coulomb: found[2].max(0.0),
            load: found[3],
        };
        let allowed = (WIDEST_DOUBT * friction.at(top_speed)).max(NEGLIGIBLE_OUTPUT);
        let point = |(window, miss): (&Window, &f64)| Point {
            time_s: window.time_s,
            velocity: window.velocity,
            effort: window.effort,
            fitted: window.effort - miss,
        };
        let efforts = Vec::from_iter(windows.iter().map(|window| window.effort));
        Self {
            inertia: found[0],
            friction,
            doubts,
            is_known: [
                !is_steady && doubts[0] < WIDEST_DOUBT * inertia,
                !is_steady && doubts[1] * top_speed < allowed,
                !is_steady && !is_one_way && doubts[2] < allowed,
                !is_one_way && doubts[3] < allowed,
            ],
            is_one_way,
            is_steady,
            unexplained: missed / (sum_of_squares(&efforts) / count).sqrt(),
            window_s,
            points: windows.iter().zip(&misses).map(point).collect(),
            worst_share: doubts[0] / inertia / 2.0 + share_of_variance(missed / inertia),
        }
    }
}
