//! Blocks that any part of the card can use, and the export to Verilog.
//!
//! [`Ram`], [`LutRam`], [`Multiply18`] and [`ShiftRight`] are primitives: each is a Rust model
//! beside a few lines of Verilog, and a test runs the two against each other.

mod delay;
mod export;
mod mac;
mod multiplier;
mod packed;
mod polar;
mod primitives;
mod ram;
mod saturate;
mod setting;
mod slot;

pub use delay::Delay;
pub use export::verilog;
pub use mac::Mac;
pub use multiplier::Multiplier;
pub use packed::Packable;
#[doc(hidden)]
pub use pastey::paste;
pub use polar::Polar;
pub use primitives::{Multiply18, ShiftRight, bits_widen};
pub use ram::{LutRam, Ram};
pub use saturate::Saturate;
pub use setting::{Address, Setting, Table, Write, address_of};
pub use slot::{Slot, Slots};

/// Everything that a block's file needs.
pub mod prelude {
    pub use crate::{
        Address, Delay, LutRam, Mac, Multiplier, Multiply18, Polar, Ram, Saturate, Setting,
        ShiftRight, Slot, Slots, Table, Write, address_of, bits_widen, constant, packed,
    };
    pub use rust_hdl_core::prelude::*;
    pub use rust_hdl_widgets::{dff::DFF, dff_setup};
}

use rust_hdl_core::prelude::{Bits, Constant};

/// A constant of `N` bits. Inside `#[hdl_gen]`, a named or wide value has to be one of these.
pub fn constant<const N: usize>(value: usize) -> Constant<Bits<N>> {
    Constant::new((value as u64).into())
}
