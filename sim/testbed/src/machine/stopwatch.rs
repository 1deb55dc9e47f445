//! Times an output's answer to a step of its sensor.

use serde::Deserialize;

/// Moves a clamped axis by `distance`, at a clock that is `phase` modulo `period`, once its output
/// has been steady for `steady_clocks`. It goes back as soon as the output changes.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Nudge {
    pub axis: usize,
    distance: f64,
    phase: u64,
    period: u64,
    steady_clocks: u64,
    /// It gives up after so many.
    patience_clocks: u64,
}

pub struct Stopwatch {
    pub nudge: Nudge,
    deadline: u64,
    output: f64,
    steady_since: u64,
    stepped_at: Option<u64>,
    /// The clocks from the step to the change.
    pub reading: Option<u64>,
}

impl Stopwatch {
    pub fn new(nudge: Nudge, now: u64) -> Self {
        Self {
            nudge,
            deadline: now + nudge.patience_clocks,
            output: 0.0,
            steady_since: now,
            stepped_at: None,
            reading: None,
        }
    }

    pub fn is_running(&self, now: u64) -> bool {
        self.reading.is_none() && now < self.deadline
    }

    /// Where the axis is in this clock.
    pub fn position(&mut self, now: u64) -> f64 {
        let is_steady = now - self.steady_since >= self.nudge.steady_clocks;
        if is_steady && now % self.nudge.period == self.nudge.phase {
            self.stepped_at.get_or_insert(now);
        }
        match self.stepped_at.is_some() && self.is_running(now) {
            true => self.nudge.distance,
            false => 0.0,
        }
    }

    /// Takes the output that the pins show in this clock.
    pub fn watch(&mut self, now: u64, output: f64) {
        if std::mem::replace(&mut self.output, output) != output {
            self.steady_since = now;
            self.reading = self.reading.or(self.stepped_at.map(|then| now - then));
        }
    }
}
