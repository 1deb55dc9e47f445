//! Flights: jumps that the host plans, so that they leave the resonance at rest.
//!
//! Every state of the scanner is a polynomial in `p` times one smooth function `w`. The linear law
//! makes `w` follow `1 / (C(p)·F(p))` of its input, which are the two factors of its closed loop.
//! So the host commands `C(p)·w`, the card's feed-forward supplies `F(p)`, and the voltage is the
//! planned one, with feedback only against what the model lacks.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::{Matrix5, Vector3, Vector5};

use super::Synthesis;
use super::model::POSITION;
use super::reach::{Cell, furthest};

/// The voltage changes only between cells of time. A flight has this many at least and at most.
const CELLS: [usize; 2] = [5, 256];
/// A longer jump than cells of this share of a period make is left to the relay, as its ringing
/// then costs less than a flight's spare voltage.
const LONGEST_CELL: f64 = 0.25;
/// One quintic of the command spans at most this many radians of the resonance.
const LONGEST_LEG_RAD: f64 = 2.0;
/// Jumps in which the spring takes the same voltage, to this, share a plan.
const LOAD_STEP: f64 = 0.01;

/// The motor's position and speed, `w` and its speed, and the voltage.
type State = Vector5<f64>;

/// A stretch of both mirrors' commands, in counts and ticks.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    /// How long it lasts.
    pub ticks: f64,
    /// Each mirror's position, velocity and acceleration as it starts.
    pub start: [[f64; 3]; 2],
    /// And as it ends.
    pub end: [[f64; 3]; 2],
}

impl Leg {
    /// The quintic that meets both ends of a mirror's command, in powers of the share of the leg.
    pub fn quintic(&self, mirror: usize) -> [f64; 6] {
        let ([p, v, a], [end_p, end_v, end_a]) = (self.start[mirror], self.end[mirror]);
        // By what a parabola from the start would miss.
        let t = self.ticks;
        let dp = end_p - p - t * (v + t * a / 2.0);
        let (dv, da) = ((end_v - v - t * a) * t, (end_a - a) * t * t);
        [
            p,
            v * t,
            a * t * t / 2.0,
            10.0 * dp - 4.0 * dv + da / 2.0,
            -15.0 * dp + 7.0 * dv - da,
            6.0 * dp - 3.0 * dv + da / 2.0,
        ]
    }

    /// A mirror's position, velocity and acceleration in the middle of each tick.
    pub(super) fn commands(&self, mirror: usize) -> impl Iterator<Item = [f64; 3]> {
        let (quintic, ticks) = (self.quintic(mirror), self.ticks);
        (0..ticks as usize).map(move |tick| {
            let share = (tick as f64 + 0.5) / ticks;
            let [p, v, half_a] = quintic.iter().rfold([0.0; 3], |[p, v, half_a], term| {
                [p * share + term, v * share + p, half_a * share + v]
            });
            [p, v / ticks, 2.0 * half_a / (ticks * ticks)]
        })
    }
}

/// The longest jump of some duration.
#[derive(Debug, Default)]
struct Plan {
    voltages: Vec<f64>,
    reach: f64,
}

/// Plans one scanner's flights, and remembers what it can use again.
#[derive(Clone, Debug)]
pub struct Flights {
    /// The state's slope.
    motion: Matrix5<f64>,
    omega: f64,
    stiffness: f64,
    share: f64,
    /// `C`.
    lead: [f64; 2],
    /// The ticks in a cell, and what they do to the state, from the shortest cell up.
    cells: Vec<(f64, Matrix5<f64>)>,
    /// By grade of duration, and by the spring's load half way.
    plans: HashMap<(usize, i32), Arc<Plan>>,
}

impl Synthesis {
    /// Flights within this `share` of full voltage, which they hold for `least_ticks` or more at a
    /// time. A rigid scanner and a head have none.
    pub fn flights(&self, share: f64, least_ticks: f64) -> Option<Flights> {
        let [lead, _] = self.factors()?;
        let [omega, damping] = self.scanner.resonance?;
        let mut motion = Matrix5::zeros();
        (motion[(0, 1)], motion[(2, 3)]) = (1.0, 1.0);
        motion[(1, 1)] = -1.0 / self.model.time_constant;
        motion[(1, 4)] = self.model.acceleration();
        (motion[(3, 0)], motion[(3, 2)]) = (omega * omega, -omega * omega);
        motion[(3, 3)] = -2.0 * damping * omega;
        let cells = std::iter::successors(Some(least_ticks), |ticks| Some(2.0 * ticks))
            .take_while(|ticks| ticks * omega <= LONGEST_CELL * TAU);
        let cells = Vec::from_iter(cells.map(|ticks| (ticks, (motion * ticks).exp())));
        (!cells.is_empty()).then(|| Flights {
            motion,
            omega,
            stiffness: self.scanner.stiffness,
            share,
            lead,
            cells,
            plans: HashMap::new(),
        })
    }

    /// The voltage for each unit of a flight's commanded velocity and acceleration.
    pub fn flight_feed_forward(&self) -> Option<[f64; 2]> {
        let [_, factor] = self.factors()?;
        Some(factor.map(|term| term * self.linear.gain[POSITION]))
    }

    fn factors(&self) -> Option<[[f64; 2]; 2]> {
        self.scanner.resonance.filter(|_| !self.scanner.is_head)?;
        self.linear.factors(&self.model)
    }
}

impl Flights {
    /// How long the flight between these places lasts, if there is one.
    pub fn ticks(&mut self, from: [f64; 2], to: [f64; 2]) -> Option<f64> {
        let (size, count) = shape(self.grade(from, to)?);
        Some(self.cells[size].0 * count as f64)
    }

    /// Its commands. Both mirrors take the same time, so the spot flies about straight.
    pub fn legs(&mut self, from: [f64; 2], to: [f64; 2]) -> Option<Vec<Leg>> {
        let grade = self.grade(from, to)?;
        let plans = [0, 1].map(|n| self.plan(grade, from[n], to[n]));
        let (size, count) = shape(grade);
        let (ticks, step) = self.cells[size];
        let voltage = |n: usize, cell: usize| match to[n] - from[n] {
            0.0 => 0.0,
            distance => plans[n].voltages[cell] * distance / plans[n].reach,
        };
        let (mut states, mut legs, mut cell) = ([State::zeros(); 2], Vec::new(), 0);
        while cell < count {
            let first = cell;
            (states[0][4], states[1][4]) = (voltage(0, first), voltage(1, first));
            let start = [0, 1].map(|n| self.command(&states[n], from[n]));
            let goes_on = |cell: usize| {
                (0..2).all(|n| (voltage(n, cell) - voltage(n, first)).abs() < 1e-9)
                    && (cell + 1 - first) as f64 * ticks * self.omega <= LONGEST_LEG_RAD
            };
            while cell < count && goes_on(cell) {
                states = states.map(|state| step * state);
                cell += 1;
            }
            legs.push(Leg {
                ticks: (cell - first) as f64 * ticks,
                start,
                end: [0, 1].map(|n| self.command(&states[n], from[n])),
            });
        }
        Some(legs)
    }

    /// `C(p)·w` and two of its derivatives.
    fn command(&self, state: &State, origin: f64) -> [f64; 3] {
        let mut slope = *state;
        let w: [f64; 5] = std::array::from_fn(|_| {
            let value = slope[2];
            slope = self.motion * slope;
            value
        });
        let [a, b] = self.lead;
        [0, 1, 2].map(|n| w[n] + a * w[n + 1] + b * w[n + 2] + origin * f64::from(n == 0))
    }

    /// The shortest grade of duration in which both mirrors get there.
    fn grade(&mut self, from: [f64; 2], to: [f64; 2]) -> Option<usize> {
        let grades = CELLS[1] - CELLS[0] + 1 + (self.cells.len() - 1) * CELLS[1] / 2;
        let (mut low, mut high) = (0, grades);
        while low < high {
            let middle = (low + high) / 2;
            let reaches =
                |n: usize| (to[n] - from[n]).abs() <= self.plan(middle, from[n], to[n]).reach;
            match (0..2).all(reaches) {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        (high < grades).then_some(high)
    }

    fn plan(&mut self, grade: usize, from: f64, to: f64) -> Arc<Plan> {
        let load = self.stiffness * (from + to) / 2.0 * (to - from).signum();
        let key = (grade, (load / LOAD_STEP).round() as i32);
        if !self.plans.contains_key(&key) {
            let plan = self.solve(grade, f64::from(key.1) * LOAD_STEP);
            self.plans.insert(key, Arc::new(plan.unwrap_or_default()));
        }
        Arc::clone(&self.plans[&key])
    }

    /// The card cancels the spring, which leaves less voltage one way and more the other.
    fn solve(&self, grade: usize, load: f64) -> Option<Plan> {
        let (size, count) = shape(grade);
        let (ticks, step) = self.cells[size];
        let (acceleration, duration) = (self.motion[(1, 4)], ticks * count as f64);
        // Half of a rigid mirror's reach, which is enough to tell the load at either end.
        let (lag, half) = (-1.0 / self.motion[(1, 1)], duration / 2.0);
        let swing = self.stiffness * acceleration * lag * lag * (half / lag).cosh().ln();
        let mut state = step * State::new(0.0, 0.0, 0.0, 0.0, 1.0);
        state[4] = 0.0;
        let mut cells = Vec::from_iter((0..count).rev().map(|cell| {
            // The load is taken in eighths of the time, so that legs stay long.
            let part = ((8 * cell / count) as f64 + 0.5) / 8.0;
            let load = (load + swing * (2.0 * part * part * (3.0 - 2.0 * part) - 1.0))
                .clamp(-0.9 * self.share, 0.9 * self.share);
            let [position, speed, w, w_speed, _] = state.into();
            state = step * state;
            Cell {
                travel: position,
                unrest: Vector3::new(speed, (w - position) * self.omega, w_speed),
                limits: [-self.share - load, self.share - load],
            }
        }));
        cells.reverse();
        let voltages = furthest(&cells)?;
        let moved = cells.iter().zip(&voltages);
        let reach = moved.map(|(cell, voltage)| cell.travel * voltage).sum();
        Some(Plan { voltages, reach })
    }
}

/// Which size of cell a grade of duration has, and how many. Once they are too many, they double.
fn shape(grade: usize) -> (usize, usize) {
    let (count, half) = (grade + CELLS[0], CELLS[1] / 2);
    match count.checked_sub(CELLS[1] + 1) {
        None => (0, count),
        Some(beyond) => (1 + beyond / half, half + 1 + beyond % half),
    }
}
