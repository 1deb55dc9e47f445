//! The motion under a constant force, from which every other response is pieced together.
//!
//! Time is the phase θ of the natural frequency, so that `y″ + 2ζ·y′ + y = force`.

use std::f64::consts::PI;

/// Position, and its rate of change with θ.
pub type State = [f64; 2];

#[derive(Clone, Copy, Debug)]
pub struct Swing {
    pub damping: f64,
    pub force: f64,
    pub start: State,
}

impl Swing {
    pub fn new(damping: f64, force: f64, start: State) -> Self {
        Self {
            damping,
            force,
            start,
        }
    }

    pub fn at(self, phase: f64) -> State {
        let zeta = self.damping;
        let rate = self.ringing_rate();
        // The decay times cos and sin/rate, or their counterparts at and past critical damping.
        let (even, odd) = if zeta < 1.0 {
            let (decay, (sin, cos)) = ((-zeta * phase).exp(), (rate * phase).sin_cos());
            (decay * cos, decay * sin / rate)
        } else if zeta == 1.0 {
            ((-phase).exp(), (-phase).exp() * phase)
        } else {
            let slow = ((rate - zeta) * phase).exp();
            let gap = -slow * (-2.0 * rate * phase).exp_m1();
            (slow - gap / 2.0, gap / (2.0 * rate))
        };
        let (offset, speed) = (self.start[0] - self.force, self.start[1]);
        [
            self.force + offset * even + (speed + zeta * offset) * odd,
            speed * even - (offset + zeta * speed) * odd,
        ]
    }

    /// The lowest and highest position up to `length`.
    pub fn extremes(self, length: f64) -> [f64; 2] {
        let (rate, speed) = (self.ringing_rate(), self.start[1]);
        let pull = self.start[0] - self.force + self.damping * speed;
        // Later turning points are no further out than the first two.
        let turns = if self.damping < 1.0 {
            let first = (speed * rate).atan2(pull).rem_euclid(PI);
            [first / rate, (first + PI) / rate]
        } else if self.damping == 1.0 {
            [speed / pull; 2]
        } else {
            [(speed * rate / pull).atanh() / rate; 2]
        };
        let phases = turns
            .into_iter()
            .filter(|turn| (0.0..length).contains(turn));
        phases
            .chain([length])
            .map(|phase| self.at(phase)[0])
            .fold([self.start[0]; 2], |[low, high], y| {
                [low.min(y), high.max(y)]
            })
    }

    /// The greatest distance from zero up to `length`.
    pub fn peak(self, length: f64) -> f64 {
        let [low, high] = self.extremes(length);
        high.max(-low)
    }

    fn ringing_rate(self) -> f64 {
        (1.0 - self.damping * self.damping).abs().sqrt()
    }
}
