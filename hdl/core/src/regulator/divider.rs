//! Says which axes' loops sit each tick out, so that a slow interface does not slow the card.

use crate::prelude::*;
use truefeed_abi::Register;
use truefeed_abi::registers::{axis, pacing::SKIPPED_TICKS};

/// Leaves the axis's number out of an address.
const ANY_AXIS: usize = ones(ADDRESS_BITS) & !(ones(AXIS_BITS) << AXIS_AT);

fn setting(axis: usize) -> Setting<12> {
    let offset = axis::offset(SKIPPED_TICKS, axis);
    Register {
        offset,
        ..SKIPPED_TICKS
    }
    .into()
}

/// `skipping` holds from the clock of `tick` until the next.
#[derive(LogicBlock, SmartDefault)]
pub struct Divider<const AXES: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    pub enabled: Signal<In, Bits<8>>,
    pub skipping: Signal<Out, Bits<6>>,
    /// Those of them whose drives are on, from the clock after `tick`.
    pub idle: Signal<Out, Bits<8>>,
    #[default(std::array::from_fn(setting))]
    skips: [Setting<12>; AXES],
    #[default(std::array::from_fn(|_| DFF::default()))]
    left: [DFF<Bits<12>>; AXES],
    #[default(std::array::from_fn(|axis| constant(1 << axis)))]
    bit: [Constant<Bits<6>>; AXES],
    #[default(address_of(SKIPPED_TICKS))]
    address: Constant<Address>,
    waiting: Signal<Local, Bits<6>>,
    coming: DFF<Bits<6>>,
    current: DFF<Bits<6>>,
    resting: DFF<Bits<8>>,
    ticked: DFF<Bit>,
    aligning: DFF<Bit>,
}

#[fold_constants]
impl<const AXES: usize> Logic for Divider<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, coming, current, resting, ticked, aligning);
        self.aligning.d.next = self.write.val().enable
            && (self.write.val().address & ANY_AXIS) == self.address.val()
            && !self.enabled.val().any();
        self.ticked.d.next = self.tick.val();
        self.waiting.next = 0.into();
        for i in 0..AXES {
            self.skips[i].clock.next = self.clock.val();
            self.skips[i].write.next = self.write.val();
            self.left[i].clock.next = self.clock.val();
            self.left[i].d.next = self.left[i].q.val();
            if self.aligning.q.val() {
                self.left[i].d.next = 0.into();
            } else if self.ticked.q.val() && self.coming.q.val().get_bit(i) {
                self.left[i].d.next = self.left[i].q.val() - 1;
            } else if self.ticked.q.val() {
                self.left[i].d.next = self.skips[i].value.val();
            }
            if self.left[i].q.val().any() {
                self.waiting.next = self.waiting.val() | self.bit[i].val();
            }
        }
        self.coming.d.next = self.waiting.val();
        if self.aligning.q.val() {
            self.coming.d.next = 0.into();
        }

        self.skipping.next = self.current.q.val();
        if self.tick.val() {
            self.skipping.next = self.coming.q.val();
        }
        self.current.d.next = self.skipping.val();
        self.resting.d.next = bit_cast::<8, 6>(self.skipping.val()) & self.enabled.val();
        self.idle.next = self.resting.q.val();
    }
}
