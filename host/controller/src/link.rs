//! What a controller is started with.

use truefeed_driver::{Bus, Setup};
use truefeed_path::Point;

use crate::inner::AnyBus;

/// The way to a card, and what kind of card that is.
pub struct Link {
    pub(crate) bus: AnyBus,
    pub(crate) clock: Clock,
    pub(crate) wake: Wake,
}

/// How the card's time passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    /// By itself.
    Real,
    /// As the controller lets it, which is no faster than real time.
    Paced,
    /// Only while there is work for the card, and then as fast as it can.
    Free,
}

/// What a simulated card must be told, since it starts afresh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wake {
    AsFound,
    Homed,
    Holding(Point),
}

impl Link {
    /// A card that moves a real machine.
    pub fn real(bus: impl Bus + 'static) -> Self {
        Self {
            bus: Box::new(bus),
            clock: Clock::Real,
            wake: Wake::AsFound,
        }
    }

    /// A simulated card. Its time stands still while it waits for anything, so that the same
    /// requests, each made when the last is answered, always give the same run.
    pub fn simulated(bus: impl Bus + 'static) -> Self {
        Self {
            clock: Clock::Free,
            ..Self::real(bus)
        }
    }

    /// Has a simulated card keep to real time, as far as it can, and wait for nothing.
    #[must_use]
    pub fn in_real_time(mut self) -> Self {
        if self.clock == Clock::Free {
            self.clock = Clock::Paced;
        }
        self
    }

    /// Has a simulated card start homed, where it stands.
    #[must_use]
    pub fn homed(self) -> Self {
        self.waking(Wake::Homed)
    }

    /// Has a simulated card start with its drives on and this command, which is within a count of
    /// where it stands.
    #[must_use]
    pub fn holding(self, position: Point) -> Self {
        self.waking(Wake::Holding(position))
    }

    fn waking(mut self, wake: Wake) -> Self {
        if self.clock != Clock::Real {
            self.wake = wake;
        }
        self
    }
}

/// How a controller behaves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Someone answers [prompts](crate::Prompt). If not, a real machine refuses a program that
    /// waits for the operator, and a simulated one goes on by itself. Off by default.
    pub is_attended: bool,
    /// Programs wait at M1. On by default.
    pub optional_stops: bool,
    /// What to load the card with, in place of the machine's own set-up.
    pub setup: Option<Setup>,
    /// Change nothing in the card, and refuse every request: only the status is wanted.
    pub only_looks: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            is_attended: false,
            optional_stops: true,
            setup: None,
            only_looks: false,
        }
    }
}
