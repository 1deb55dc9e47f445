//! `m·y″ + h·y′ + c·y = P(t)` by Runge-Kutta, sharing nothing with the closed forms.

use std::f64::consts::TAU;

/// A mass on a spring of unit stiffness, that starts at rest.
pub struct Spring {
    rate: f64,
    damping: f64,
    pub time: f64,
    pub position: f64,
    pub speed: f64,
}

impl Spring {
    pub fn new(natural_hz: f64, damping: f64) -> Self {
        Self {
            rate: TAU * natural_hz,
            damping,
            time: 0.0,
            position: 0.0,
            speed: 0.0,
        }
    }

    pub fn acceleration(&self, position: f64, speed: f64, force: f64) -> f64 {
        self.rate * (self.rate * (force - position) - 2.0 * self.damping * speed)
    }

    /// Runs for a time, and returns the time and position after each step.
    pub fn run(&mut self, duration: f64, force: impl Fn(f64) -> f64) -> Vec<[f64; 2]> {
        let steps = (duration * self.rate * 60.0).ceil().max(20.0);
        let dt = duration / steps;
        let mut record = Vec::new();
        for _ in 0..steps as usize {
            let (mut slope, mut mean) = ([0.0; 2], [0.0; 2]);
            for (ahead, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
                let (y, v) = (
                    self.position + slope[0] * ahead * dt,
                    self.speed + slope[1] * ahead * dt,
                );
                slope = [v, self.acceleration(y, v, force(self.time + ahead * dt))];
                mean = [0, 1].map(|part| mean[part] + slope[part] * weight / 6.0);
            }
            self.position += mean[0] * dt;
            self.speed += mean[1] * dt;
            self.time += dt;
            record.push([self.time, self.position]);
        }
        record
    }
}

pub fn peak(record: &[[f64; 2]]) -> f64 {
    record.iter().map(|[_, y]| y.abs()).fold(0.0, f64::max)
}

#[track_caller]
pub fn assert_within(share: f64, value: f64, expected: f64) {
    assert!(
        (value / expected - 1.0).abs() <= share,
        "{value} is not {expected}"
    );
}
