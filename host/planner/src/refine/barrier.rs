//! A primal-dual interior-point method for a row of unknowns in which only neighbours interact.
//!
//! It minimises a linear cost while each of many smooth loads stays between −1 and 1. The start
//! need not keep to that. Each step is Newton's, on the loads as linearised by the caller.

/// No slack starts smaller than this, however near its bound the load is.
const LEAST_FIRST_SLACK: f64 = 0.2;
/// A step goes at most this share of the way to a bound.
const TO_BOUND: f64 = 0.98;
const SIGNS: [f64; 2] = [1.0, -1.0];

struct Load {
    /// The first unknown that it depends on.
    first: usize,
    value: f64,
    /// For the upper bound and the lower: the distance from it, and what it adds to the cost.
    slacks: [f64; 2],
    prices: [f64; 2],
    /// What a whole step would add to the value.
    change: f64,
}

impl Load {
    /// What a whole step would add to one bound's slack and price.
    #[inline]
    fn changes(&self, side: usize, softness: f64) -> [f64; 2] {
        let (slack, price) = (self.slacks[side], self.prices[side]);
        let new_slack = 1.0 - SIGNS[side] * (self.value + self.change);
        [new_slack - slack, (softness - price * new_slack) / slack]
    }
}

pub struct Barrier {
    /// How many unknowns in a row a load may depend on.
    width: usize,
    /// What each slack times its price is to come to. The bounds are hard in the limit of zero.
    pub softness: f64,
    loads: Vec<Load>,
    gradients: Vec<f64>,
    /// Each equation's `width` terms from the diagonal rightwards.
    band: Vec<f64>,
    /// The equations' right sides, and then the step that solves them.
    pub step: Vec<f64>,
}

impl Barrier {
    pub fn new(unknowns: usize, width: usize, softness: f64) -> Self {
        Self {
            width,
            softness,
            loads: Vec::new(),
            gradients: Vec::new(),
            band: vec![0.0; unknowns * width],
            step: vec![0.0; unknowns],
        }
    }

    /// Starts a step. The same loads must then be added in the same order as for the last.
    pub fn clear(&mut self) {
        self.gradients.clear();
        self.band.fill(0.0);
        self.step.fill(0.0);
    }

    /// Gives an unknown its cost, and a stiffness against large steps.
    pub fn add_cost(&mut self, unknown: usize, cost: f64, stiffness: f64) {
        self.step[unknown] -= cost;
        self.band[unknown * self.width] += stiffness;
    }

    /// Adds a load with its gradient by the unknowns from `first` on. Returns its upper bound's price.
    pub fn add_load(&mut self, first: usize, value: f64, gradient: &[f64]) -> f64 {
        let (index, softness) = (self.gradients.len() / self.width, self.softness);
        let rooms = SIGNS.map(|sign| 1.0 - sign * value);
        if index == self.loads.len() {
            let slacks = rooms.map(|room| room.max(LEAST_FIRST_SLACK));
            self.loads.push(Load {
                first,
                value,
                slacks,
                prices: slacks.map(|slack| softness / slack),
                change: 0.0,
            });
        }
        let load = &mut self.loads[index];
        load.value = value;
        let (mut weight, mut push) = (0.0, 0.0);
        for side in 0..2 {
            let (slack, price) = (load.slacks[side].max(rooms[side]), load.prices[side]);
            load.slacks[side] = slack;
            let inverse = 1.0 / slack;
            weight += price * inverse;
            push += SIGNS[side] * (softness + price * (slack - rooms[side])) * inverse;
        }
        let price = load.prices[0];
        self.gradients.extend_from_slice(gradient);
        subtract(&mut self.step[first..], push, gradient);
        self.add_stiffness(first, weight, gradient);
        price
    }

    /// Resists steps along `direction`, as the curvature of a load does.
    pub fn add_stiffness(&mut self, first: usize, weight: f64, direction: &[f64]) {
        let equations = self.band[first * self.width..].chunks_exact_mut(self.width);
        for (index, (terms, along)) in equations.zip(direction).enumerate() {
            if *along != 0.0 {
                subtract(terms, -weight * along, &direction[index..]);
            }
        }
    }

    /// How far the worst load is past its bounds.
    pub fn excess(&self) -> f64 {
        let loads = self.loads.iter().map(|load| load.value.abs());
        loads.fold(0.0, f64::max) - 1.0
    }

    /// The mean of slack times price, which tends to the softness.
    pub fn gap(&self) -> f64 {
        let of = |load: &Load| load.slacks[0] * load.prices[0] + load.slacks[1] * load.prices[1];
        self.loads.iter().map(of).sum::<f64>() / (2 * self.loads.len()) as f64
    }

    /// Finds the step, by elimination. An unknown that nothing depends on stays as it is.
    pub fn solve(&mut self) {
        let width = self.width;
        for index in 0..self.step.len() {
            let (terms, below) = self.band[index * width..].split_at_mut(width);
            terms[0] = if terms[0] > 0.0 { 1.0 / terms[0] } else { 0.0 };
            for (equation, apart) in below.chunks_exact_mut(width).zip(1..width) {
                let factor = terms[apart] * terms[0];
                if factor != 0.0 {
                    subtract(equation, factor, &terms[apart..]);
                    self.step[index + apart] -= factor * self.step[index];
                }
            }
        }
        for (index, terms) in self.band.chunks_exact(width).enumerate().rev() {
            let known = dot(&terms[1..], &self.step[index + 1..]);
            self.step[index] = (self.step[index] - known) * terms[0];
        }
    }

    /// Moves the slacks by as large a share of the step as they allow, up to `most`. The caller
    /// moves the unknowns by the share that it returns.
    pub fn advance(&mut self, most: f64) -> f64 {
        let mut shares = [most, 1.0];
        let gradients = self.gradients.chunks_exact(self.width);
        for (load, gradient) in self.loads.iter_mut().zip(gradients) {
            load.change = dot(gradient, &self.step[load.first..]);
            for side in 0..2 {
                let changes = load.changes(side, self.softness);
                let values = [load.slacks[side], load.prices[side]];
                for ((share, change), value) in shares.iter_mut().zip(changes).zip(values) {
                    if *share * change < -TO_BOUND * value {
                        *share = -TO_BOUND * value / change;
                    }
                }
            }
        }
        for load in &mut self.loads {
            for side in 0..2 {
                let [slack, price] = load.changes(side, self.softness);
                load.slacks[side] += shares[0] * slack;
                load.prices[side] += shares[1] * price;
            }
        }
        shares[0]
    }
}

#[inline]
fn subtract(from: &mut [f64], factor: f64, terms: &[f64]) {
    (from.iter_mut().zip(terms)).for_each(|(value, term)| *value -= factor * term);
}

#[inline]
fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}
