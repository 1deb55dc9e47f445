//! Blocks that any part of the card can use, and the export to Verilog.
//!
//! [`Ram`], [`LutRam`], [`Multiply18`] and [`ShiftRight`] are primitives: each is a Rust model
//! beside a few lines of Verilog, and a test runs the two against each other.

mod delay;
mod export;
mod fold;
pub mod format;
mod mac;
mod multiplier;
mod packed;
mod polar;
mod primitives;
mod ram;
mod saturate;
mod setting;
mod slot;
pub mod term;

pub use delay::Delay;
pub use export::verilog;
#[doc(hidden)]
pub use fold::{SignField, with_values};
pub use mac::Mac;
pub use multiplier::Multiplier;
pub use packed::Packable;
#[doc(hidden)]
pub use pastey::paste;
pub use polar::Polar;
pub use primitives::{Multiply18, ShiftRight, bits_widen};
pub use ram::{LutRam, Ram};
pub use saturate::Saturate;
pub use setting::{Address, Setting, Table, Write, address_of, word_of};
pub use slot::{Slot, Slots};
pub use truefeed_hdl_macros::fold_constants;

/// Everything that a block's file needs.
pub mod prelude {
    pub use crate::format::*;
    pub use crate::setting::{ADDRESS_BITS, AXIS_AT, AXIS_BITS};
    pub use crate::{
        Address, Delay, LutRam, Mac, Multiplier, Multiply18, Polar, Ram, Saturate, Setting,
        ShiftRight, Slot, Slots, Table, Write, address_of, bits_widen, constant, packed,
    };
    pub use crate::{SignField, fold_constants, term, with_values, word_of};
    pub use rust_hdl_core::prelude::*;
    pub use rust_hdl_widgets::{dff::DFF, dff_setup};
}

use rust_hdl_core::prelude::{Bits, Constant};

/// A constant of `N` bits. Inside `#[hdl_gen]`, a value from 2³¹ up, or one that is not known while
/// compiling, has to be one of these. Others can simply be named, under [`fold_constants`].
pub fn constant<const N: usize>(value: usize) -> Constant<Bits<N>> {
    Constant::new((value as u64).into())
}
