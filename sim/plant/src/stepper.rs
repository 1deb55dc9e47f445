//! A stepper motor, with the card's step generator before it.

use crate::rotor::Rotor;
use crate::{Burden, RotorModel};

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

/// The state of one such axis. It starts at position zero. While it keeps up, it stands on its step.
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
    rotor: Option<Rotor>,
    burden: Burden,
}

impl Stepper {
    /// A motor whose drive is off, and which no load can stall.
    pub fn new(model: &StepperModel) -> Self {
        Self {
            model: *model,
            origin: 0.0,
            sent: 0,
            since: None,
            paced: 0,
            blocked: false,
            rotor: None,
            burden: Burden::default(),
        }
    }

    /// The same motor with only this strength.
    #[must_use]
    pub fn with_rotor(mut self, rotor: &RotorModel) -> Self {
        self.rotor = Some(Rotor::new(rotor, self.model.steps_per_unit));
        self
    }

    /// Sets what acts on it from outside.
    pub fn bear(&mut self, burden: Burden) {
        self.burden = burden;
    }

    /// Advances one tick, in which it is sent the steps up to `command`: the low 32 bits of a
    /// count, or `None` while the drive is off.
    pub fn step(&mut self, command: Option<u32>, tick_s: f64) {
        if let Some(rotor) = self.rotor.as_mut().filter(|_| !self.blocked) {
            let holding = f64::from(u8::from(command.is_some()));
            self.origin += rotor.fall(self.burden, holding, tick_s);
        }
        let Some(command) = command else {
            self.since = None;
            return;
        };
        if self.since.is_none() {
            self.paced = self.count();
            let field = self.sent as f64 / self.model.steps_per_unit;
            self.rotor.iter_mut().for_each(|rotor| rotor.let_go(field));
        }
        let (count, sent) = *self.since.get_or_insert((self.paced, self.sent));
        self.paced += i64::from(command.wrapping_sub(self.paced as u32) as i32);
        let ratio = self.model.steps_per_unit / self.model.counts_per_unit;
        let steps = sent + ((self.paced - count) as f64 * ratio + 0.5).floor() as i64;
        let field = steps as f64 / self.model.steps_per_unit;
        let keeps_up = |rotor: &mut Rotor| rotor.keeps_up(field, self.burden, tick_s);
        if !self.rotor.as_mut().is_none_or(keeps_up) || self.blocked {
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

    /// Stops the motor dead against something at `position`.
    pub fn land(&mut self, position: f64) {
        self.slip(position - self.position());
        self.rotor.iter_mut().for_each(Rotor::land);
    }

    /// Holds the motor, so that it loses its steps, or lets it go.
    pub fn block(&mut self, blocked: bool) {
        self.blocked = blocked;
    }
}
