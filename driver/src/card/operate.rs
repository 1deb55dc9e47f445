//! What an operator may change while motion is queued: the overrides, and the panel's halt.

use super::Card;
use crate::{Bus, Error, PanelState};
use truefeed_abi::format::Rate;
use truefeed_abi::registers::control as set;
use truefeed_abi::registers::status::{self as get, panel};

impl<B: Bus> Card<B> {
    /// Scales the feed, from 0 to just under 2. Above 1 the card goes as fast as the plan allows.
    pub fn set_override(&mut self, share: f64) -> Result<(), Error> {
        self.feed_share = within(share, 2.0, "an override")?;
        self.write(set::OVERRIDE, rate_word(share))?;
        self.write_rapid_override()
    }

    /// Scales rapids, from 0 to 1. It multiplies the feed's override, so that a rapid never runs
    /// into a cut faster than that allows.
    pub fn set_rapid_override(&mut self, share: f64) -> Result<(), Error> {
        if share != 1.0 {
            self.require_newest("a rapid override")?;
        }
        self.rapid_share = within(share, 1.0, "a rapid override")?;
        self.write_rapid_override()
    }

    /// Scales the spindle's speed or the laser's power, from 0 to just under 2, up to full scale.
    ///
    /// Feed per revolution goes with it. A thread or a tap is cut with no override: before one, the
    /// card returns the spindle to its programmed speed and waits for the set-up's `spin_up_s`.
    pub fn set_spindle_override(&mut self, share: f64) -> Result<(), Error> {
        if share != 1.0 {
            self.require_newest("a spindle override")?;
        }
        let share = within(share, 2.0, "a spindle override")?;
        self.write(set::POWER_TRIM, rate_word(share) ^ rate_word(1.0))
    }

    /// The hold, door, start and spindle inputs.
    pub fn panel(&mut self) -> Result<PanelState, Error> {
        let word = self.read(get::PANEL)?;
        Ok(self.decode_panel(word))
    }

    /// Ends the halt that the hold or door input began. It does nothing while either is active, or
    /// if either has been active anew since the [`panel`](Self::panel) was last read.
    ///
    /// After a door the card switches the spindle on, and waits for the set-up's `spin_up_s`.
    pub fn resume(&mut self) -> Result<(), Error> {
        self.write(set::RESUME, self.halts_seen)
    }

    pub(super) fn reset_overrides(&mut self) -> Result<(), Error> {
        self.rapid_share = 1.0;
        self.set_override(1.0)?;
        self.set_spindle_override(1.0)
    }

    pub(super) fn decode_panel(&mut self, word: u32) -> PanelState {
        self.halts_seen = panel::HALTS.get(word) as u32;
        PanelState::from_word(word)
    }

    pub(super) fn is_newest(&self) -> bool {
        self.info.version >= (1, 2)
    }

    pub(super) fn require_newest(&self, what: &str) -> Result<(), Error> {
        let cause = || format!("{what} needs gateware 1.2 or later; load it");
        (self.is_newest().then_some(())).ok_or_else(|| Error::Setup(cause()))
    }

    fn write_rapid_override(&mut self) -> Result<(), Error> {
        // Rounding must not stop what both overrides let go on.
        let moves = rate_word(self.feed_share) > 0 && self.rapid_share > 0.0;
        let word = rate_word(self.feed_share * self.rapid_share).max(moves.into());
        self.write(set::RAPID_OVERRIDE, word)
    }
}

fn within(share: f64, most: f64, what: &str) -> Result<f64, Error> {
    match (0.0..=most).contains(&share) {
        true => Ok(share),
        false => Err(Error::Setup(format!(
            "{what} must be from 0 to {most}, not {share}"
        ))),
    }
}

fn rate_word(share: f64) -> u32 {
    Rate::saturating_from_num(share).to_bits().into()
}
