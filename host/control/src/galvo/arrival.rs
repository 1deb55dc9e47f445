//! How long a jump keeps the path waiting, as the model foresees it.
//!
//! No formula gives that: a short jump is mostly the linear law's glide, and a long one ends in
//! ringing. So the laws are played on the model, in floating point and with the sensor's noise.

use std::array::from_fn;

use super::matrix::{STATES, Vector, apply, dot};
use super::model::{Model, POSITION, SENSED, SPEED};
use super::{FineCell, Leg, Synthesis};

/// No scanner is just as described, and the ringing after a jump grows with the difference. These
/// are the shares by which a well measured one's gain and resonance are taken to be off.
const ERRORS: [[f64; 2]; 4] = [[0.03, 0.02], [0.03, -0.02], [-0.03, 0.02], [-0.03, -0.02]];
/// Noise makes each jump differ, so each of those makes this many.
const NOISY_TRIALS: usize = 3;
/// The wait after a flight sets in sharply at some error of the gain, so one size cannot stand for
/// all. These shares of its tolerance are the middles of the thirds of a normal error, if the
/// tolerance is two standard deviations.
const GAIN_SPREAD: [f64; 3] = [0.105, 0.337, 0.691];
/// After a flight, each tick at home counts for this many.
const FLIGHT_CREDIT: f64 = 4.0;

/// A mirror's position from its target, its velocity and its acceleration.
type Command = [f64; 3];

/// When the card changes from one law to another.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// A shorter jump is left to the linear law.
    pub small_jump: f64,
    /// How long fine positioning may last.
    pub fine_ticks: f64,
    /// The whole counts within which a mirror has arrived.
    pub band: f64,
    /// How long it must stay there.
    pub stay_ticks: f64,
    /// A jump that takes longer trips.
    pub longest_ticks: f64,
}

impl Synthesis {
    /// The mean time from the start of one mirror's jump until the card takes both to have arrived.
    /// The sign of `distance` matters, as the band is a count wider above the target.
    pub fn jump_ticks(&self, distance: f64, rules: &Rules) -> f64 {
        let start = -distance.round();
        if start == 0.0 {
            return 0.0;
        }
        let is_noisy = self.noise_counts() > 0.0;
        let trials = if is_noisy { NOISY_TRIALS } else { 1 };
        self.mean_of_trials(&ERRORS.repeat(trials), |scanner, seed| {
            let mut mirrors = vec![Mirror::new(self, scanner, rules, start, seed)];
            mirrors.extend(is_noisy.then(|| Mirror::new(self, scanner, rules, 0.0, seed + 1)));
            arrival_ticks(&mut mirrors, rules, &[])
        })
    }

    /// The same for a flight of both mirrors. Only a scanner that is just as described ends it at rest.
    pub fn flight_ticks(&self, legs: &[Leg], rules: &Rules) -> f64 {
        let (Some(first), Some(last)) = (legs.first(), legs.last()) else {
            return 0.0;
        };
        let of = |mirror: usize| {
            let commands = legs.iter().flat_map(move |leg| leg.commands(mirror));
            commands.map(move |[p, v, a]| [p - last.end[mirror][0], v, a])
        };
        let flight = Vec::from_iter(of(0).zip(of(1)).map(|(x, y)| [x, y]));
        let feed_forward = self.flight_feed_forward().unwrap_or_default();
        let errors = GAIN_SPREAD.map(|share| {
            let size = share * self.scanner.gain_tolerance;
            ERRORS.map(|[gain, resonance]| [size.copysign(gain), resonance])
        });
        self.mean_of_trials(errors.as_flattened(), |scanner, seed| {
            let mut mirrors = [0, 1].map(|n| {
                let start = first.start[n][0] - last.end[n][0];
                Mirror {
                    phase: Phase::Linear,
                    feed_forward,
                    ..Mirror::new(self, scanner, rules, start, seed + n as u64)
                }
            });
            arrival_ticks(&mut mirrors, rules, &flight)
        })
    }

    /// Each trial gets a scanner with one pair of errors, and the first of two seeds for its noise.
    fn mean_of_trials(&self, errors: &[[f64; 2]], trial: impl Fn(&Model, u64) -> f64) -> f64 {
        let numbered = (0..).zip(errors);
        let results = numbered.map(|(n, &errors)| trial(&self.mismatched(errors), 2 * n));
        results.sum::<f64>() / errors.len() as f64
    }

    /// The card cannot see a head, and times its jumps by the model itself.
    fn mismatched(&self, [gain, resonance]: [f64; 2]) -> Model {
        let mut scanner = self.scanner;
        if !scanner.is_head {
            scanner.top_speed *= 1.0 + gain.clamp(-scanner.gain_tolerance, scanner.gain_tolerance);
            (scanner.resonance.iter_mut()).for_each(|[omega, _]| *omega *= 1.0 + resonance);
        }
        Model::new(&scanner)
    }

    /// A head's sensor is its own, so the card sees none of its noise.
    fn noise_counts(&self) -> f64 {
        if self.scanner.is_head {
            0.0
        } else {
            self.scanner.noise
        }
    }
}

/// `flight` has the commands of each of its ticks, and is empty for the relay's jump.
fn arrival_ticks(mirrors: &mut [Mirror], rules: &Rules, flight: &[[Command; 2]]) -> f64 {
    let credit = match flight {
        [] => 1.0,
        _ => FLIGHT_CREDIT,
    };
    let (mut ticks, mut home) = (0, 0.0);
    while ticks < flight.len()
        || home < rules.stay_ticks.ceil() + credit && (ticks as f64) < rules.longest_ticks
    {
        home += credit;
        let commands = flight.get(ticks).copied().unwrap_or_default();
        for (mirror, command) in mirrors.iter_mut().zip(commands) {
            home *= f64::from(mirror.tick(command, rules.band));
        }
        ticks += 1;
    }
    ticks as f64
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Linear,
    Accelerate,
    Brake,
    Fine,
}

/// A mirror on its way to zero.
struct Mirror<'a> {
    design: &'a Synthesis,
    scanner: &'a Model,
    truth: Vector,
    estimate: Vector,
    voltage: f64,
    phase: Phase,
    /// The whole counts of the jump.
    size: f64,
    fine_ticks: f64,
    /// What is left of a pulse.
    pulse_ticks: u32,
    rest_gains: [f64; 2],
    feed_forward: [f64; 2],
    most_fine_ticks: f64,
    seed: u64,
}

impl<'a> Mirror<'a> {
    fn new(
        design: &'a Synthesis,
        scanner: &'a Model,
        rules: &Rules,
        start: f64,
        seed: u64,
    ) -> Self {
        let mut state = [0.0; STATES];
        state[POSITION] = start;
        let is_small = start.abs() < rules.small_jump.max(1.0);
        Self {
            design,
            scanner,
            truth: state,
            estimate: state,
            voltage: 0.0,
            phase: match is_small {
                true => Phase::Linear,
                false => Phase::Accelerate,
            },
            size: start.abs(),
            fine_ticks: 0.0,
            pulse_ticks: 0,
            rest_gains: design.linear.at_rest(&design.model),
            feed_forward: [0.0; 2],
            most_fine_ticks: rules.fine_ticks,
            seed,
        }
    }

    /// Advances one tick, and says whether the card would count it as one at home.
    fn tick(&mut self, command: Command, band: f64) -> bool {
        let next = |model: &Model, state: &Vector| -> Vector {
            let drifted = apply(&model.step, state);
            from_fn(|i| drifted[i] + model.drive[i] * self.voltage)
        };
        let truth = next(self.scanner, &self.truth);
        let forecast = next(&self.design.model, &self.estimate);
        let gain = &self.design.observer.gain;
        let reading = (dot(&SENSED, &truth) + self.noise()).round();
        let surprise = reading - dot(&SENSED, &forecast);
        self.truth = truth;
        self.estimate = from_fn(|i| forecast[i] + gain[i] * surprise);
        self.voltage = self.relay().unwrap_or_else(|| self.linear(command));
        self.phase == Phase::Linear && (-band..=band + 1.0).contains(&(reading - command[0]))
    }

    fn linear(&self, [position, velocity, acceleration]: Command) -> f64 {
        let (mut gain, mut error) = (self.design.linear.gain, self.estimate);
        error[POSITION] -= position;
        if velocity == 0.0 && error[POSITION].abs() < 2.0 {
            [gain[POSITION], gain[SPEED]] = self.rest_gains;
        }
        let forward = self.feed_forward[0] * velocity + self.feed_forward[1] * acceleration;
        (forward - dot(&gain, &error)).clamp(-1.0, 1.0)
    }

    /// The relay's voltage, until it hands over.
    fn relay(&mut self) -> Option<f64> {
        if self.phase == Phase::Linear {
            return None;
        }
        let tables = &self.design.tables;
        let towards = -self.estimate[POSITION].signum();
        let distance = self.estimate[POSITION].abs().floor();
        let speed = towards * self.estimate[SPEED];
        let step = ((speed / tables.speed_step) as usize).min(tables.brake.len() - 1);
        let (row, cell) = self.fine_cell(distance, speed);
        let (is_stalled, is_near) = (step == 0, row < tables.fine.len());
        let is_in_window = is_near
            && cell
                .window_log2
                .is_some_and(|log2| f64::from(log2).exp2() <= self.size);
        let is_stranded = match self.phase {
            Phase::Fine => row >= 2 * tables.fine.len(),
            phase => phase == Phase::Brake && is_stalled && !is_near,
        };
        if is_stranded {
            (self.size, self.fine_ticks, self.pulse_ticks) = (distance, 0.0, 0);
            self.phase = Phase::Accelerate;
            Some(towards)
        } else if is_in_window || self.fine_ticks > self.most_fine_ticks {
            self.phase = Phase::Linear;
            None
        } else if self.phase == Phase::Accelerate
            && (is_stalled || distance > tables.accelerate[step])
        {
            Some(towards)
        } else if self.phase == Phase::Fine || is_near {
            self.phase = Phase::Fine;
            Some(self.pulse(cell, towards))
        } else {
            self.phase = Phase::Brake;
            Some(-towards * f64::from(distance <= tables.brake[step]))
        }
    }

    /// The row that `distance` would have, and the cell of the fine table that is nearest.
    fn fine_cell(&self, distance: f64, speed: f64) -> (usize, FineCell) {
        let tables = &self.design.tables;
        let [length, width] = tables.cell_size();
        let row = (distance / length) as usize;
        let column = (speed / width + tables.fine.len() as f64 / 2.0) as usize;
        let last = tables.fine.len() - 1;
        (row, tables.fine[row.min(last)][column.min(last)])
    }

    fn pulse(&mut self, cell: FineCell, towards: f64) -> f64 {
        self.fine_ticks += 1.0;
        if self.pulse_ticks > 1 {
            self.pulse_ticks -= 1;
            return self.voltage;
        }
        self.pulse_ticks = cell.pulse_ticks.unsigned_abs();
        towards * f64::from(cell.pulse_ticks.signum())
    }

    /// Nearly normal, as the sum of eight even bytes from SplitMix64.
    fn noise(&mut self) -> f64 {
        self.seed = self.seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mix = |x: u64, shift: u32, by: u64| (x ^ x >> shift).wrapping_mul(by);
        let bits = mix(self.seed, 30, 0xbf58_476d_1ce4_e5b9);
        let bits = mix(mix(bits, 27, 0x94d0_49bb_1331_11eb), 31, 1);
        let sum: f64 = bits.to_le_bytes().into_iter().map(f64::from).sum();
        (sum - 1020.0) / 209.0 * self.design.noise_counts()
    }
}
