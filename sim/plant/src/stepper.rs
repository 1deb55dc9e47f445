//! A stepper motor, with the card's step generator before it.

/// The constants of an axis that takes step and direction. A unit is a millimetre or a degree.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StepperModel {
    /// The counts in which the card commands it.
    pub counts_per_unit: f64,
    /// Its steps, which are no finer.
    pub steps_per_unit: f64,
    /// An encoder reads the motor. Without one, the card counts the steps that it sends.
    pub has_encoder: bool,
}

impl StepperModel {
    /// A motor with no encoder.
    pub fn open_loop(steps_per_unit: f64) -> Self {
        Self {
            counts_per_unit: steps_per_unit,
            steps_per_unit,
            has_encoder: false,
        }
    }

    /// A motor with an encoder, which shows lost steps but does not correct them.
    pub fn with_encoder(steps_per_unit: f64, counts_per_unit: f64) -> Self {
        Self {
            counts_per_unit,
            steps_per_unit,
            has_encoder: true,
        }
    }
}

/// The state of one such axis. It starts at position zero, and takes every step unless blocked.
#[derive(Clone, Debug)]
pub struct Stepper {
    model: StepperModel,
    /// Where the motor would be had it been sent no step.
    origin: f64,
    /// The net steps sent.
    sent: i64,
    /// While the drive is on: the count at which it came on, and the steps sent by then.
    since: Option<(i64, i64)>,
    /// The count that the steps have reached.
    paced: i64,
    blocked: bool,
}

impl Stepper {
    /// A motor whose drive is off.
    pub fn new(model: &StepperModel) -> Self {
        Self {
            model: *model,
            origin: 0.0,
            sent: 0,
            since: None,
            paced: 0,
            blocked: false,
        }
    }

    /// Advances one tick, in which it is sent the steps up to `command`: the low 32 bits of a
    /// count, or `None` while the drive is off.
    pub fn step(&mut self, command: Option<u32>) {
        let Some(command) = command else {
            self.since = None;
            return;
        };
        if self.since.is_none() {
            self.paced = self.count();
        }
        let (count, sent) = *self.since.get_or_insert((self.paced, self.sent));
        self.paced += i64::from(command.wrapping_sub(self.paced as u32) as i32);
        let ratio = self.model.steps_per_unit / self.model.counts_per_unit;
        let steps = sent + ((self.paced - count) as f64 * ratio + 0.5).floor() as i64;
        if self.blocked {
            self.slip((self.sent - steps) as f64 / self.model.steps_per_unit);
        }
        self.sent = steps;
    }

    /// What the card reads: the encoder, or else the steps sent.
    pub fn count(&self) -> i64 {
        self.count_at(self.position())
    }

    /// What it read as the motor passed `position`.
    pub fn count_at(&self, position: f64) -> i64 {
        let unseen = match self.model.has_encoder {
            true => 0.0,
            false => self.origin,
        };
        ((position - unseen) * self.model.counts_per_unit).round() as i64
    }

    /// The motor's true position.
    pub fn position(&self) -> f64 {
        self.origin + self.sent as f64 / self.model.steps_per_unit
    }

    /// Starts it afresh at `position`, with the count that belongs there.
    pub fn set_position(&mut self, position: f64) {
        self.sent = (position * self.model.steps_per_unit).round() as i64;
        self.origin = position - self.sent as f64 / self.model.steps_per_unit;
        self.since = None;
    }

    /// Moves the motor with no step, as a weight does once the drive is off.
    pub fn slip(&mut self, distance: f64) {
        self.origin += distance;
    }

    /// Holds the motor, so that it loses its steps, or lets it go.
    pub fn block(&mut self, blocked: bool) {
        self.blocked = blocked;
    }
}
