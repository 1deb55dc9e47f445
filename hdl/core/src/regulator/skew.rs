//! Watches that the two motors of an axis keep in step.
//!
//! It compares their following errors. So the offset between them is the commanded one, and the
//! watch needs no change before homing, or while one motor moves alone to square the axis.
//!
//! | term | in counts with 8 fraction bits |
//! |---|---|
//! | 1 | This motor's error is stored, and its partner's is fetched. |
//! | 2 | Their difference |
//! | 3 | Its size, at most one unit low |
//! | 4 | That against the limit |

use super::BELOW_LIMIT;
use crate::prelude::*;
use truefeed_abi::registers::axis;

const STORE: usize = 1;
const COMPARE: usize = 4;

packed! {
    struct Pairing(32) {
        limit: Bits<29> = axis::skew::LIMIT,
        partner: Bits<3> = axis::skew::PARTNER,
    }
}

/// `error` comes one clock after `slot`. The partner has the lower number, so its error is as new.
#[derive(LogicBlock, SmartDefault)]
pub struct Skew {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub slot: Signal<In, Slot>,
    /// In counts, with 12 fraction bits.
    pub error: Signal<In, Bits<34>>,
    /// A strobe for both motors of a pair that is out of step.
    pub skewed: Signal<Out, Bits<6>>,
    #[default(axis::SKEW.into())]
    pairings: Table<32, 3>,
    #[default(constant(1))]
    first_axis: Constant<Bits<6>>,
    pairing: Signal<Local, Pairing>,
    errors: LutRam<30, 3>,
    partner_error: DFF<Bits<30>>,
    difference: DFF<Bits<31>>,
    size: DFF<Bits<30>>,
    pair: DFF<Bits<6>>,
    beyond: DFF<Bit>,
}

#[fold_constants]
impl Logic for Skew {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, pairings, errors, partner_error, difference);
        clock!(self, clock, size, pair, beyond);
        self.pairings.write.next = self.write.val();
        self.pairings.slot.next = self.slot.val();
        self.pairing.next = self.pairings.value.val().into();

        self.errors.write_enable.next = self.slot.val().term == STORE;
        self.errors.write_address.next = self.slot.val().axis;
        self.errors.write_data.next = self.error.val().get_bits::<30>(BELOW_LIMIT);
        self.errors.read_address.next = self.pairing.val().partner;
        self.partner_error.d.next = self.errors.read_data.val();

        self.difference.d.next =
            bits_widen::<31, _>(signed_cast(self.error.val().get_bits::<30>(BELOW_LIMIT)))
                - bits_widen::<31, _>(signed_cast(self.partner_error.q.val()));
        self.size.d.next = self.difference.q.val().get_bits::<30>(0);
        if self.difference.q.val().is_negative() {
            self.size.d.next = !self.difference.q.val().get_bits::<30>(0);
        }

        self.beyond.d.next = self.size.q.val() > bit_cast::<30, 29>(self.pairing.val().limit);
        self.pair.d.next = 0.into();
        if self.slot.val().term == COMPARE && self.pairing.val().limit.any() {
            self.pair.d.next = (self.first_axis.val() << self.slot.val().axis)
                | (self.first_axis.val() << self.pairing.val().partner);
        }
        self.skewed.next = 0.into();
        if self.beyond.q.val() {
            self.skewed.next = self.pair.q.val();
        }
    }
}
