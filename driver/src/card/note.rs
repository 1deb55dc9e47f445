//! A word that the card keeps for its host, for as long as it has power.

use super::Card;
use crate::{Bus, Error};
use truefeed_abi::registers::control::{NOTE_HIGH, NOTE_LOW};

#[doc(hidden)]
impl<B: Bus> Card<B> {
    /// What a host last left, or zero.
    pub fn note(&mut self) -> Result<u64, Error> {
        let [low, high] = self.read_all([NOTE_LOW, NOTE_HIGH])?;
        Ok(u64::from(high) << 32 | u64::from(low))
    }

    pub fn set_note(&mut self, note: u64) -> Result<(), Error> {
        self.write(NOTE_LOW, note as u32)?;
        self.write(NOTE_HIGH, (note >> 32) as u32)
    }
}
