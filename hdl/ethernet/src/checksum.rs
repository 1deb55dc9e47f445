//! The Internet checksum.

use truefeed_hdl_blocks::prelude::*;

/// Adds a half each clock, in one's complement. `sum` is whole after three clocks of zero.
#[derive(LogicBlock, Default)]
pub struct Checksum {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub term: Signal<In, Bits<16>>,
    pub sum: Signal<Out, Bits<16>>,
    /// The top bit is a carry that has yet to go round.
    total: DFF<Bits<17>>,
}

impl Logic for Checksum {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total);
        self.total.d.next = bit_cast::<17, 16>(self.total.q.val().get_bits::<16>(0))
            + bit_cast::<17, 16>(self.term.val())
            + bit_cast::<17, 1>(self.total.q.val().get_bits::<1>(16));
        if self.clear.val() {
            self.total.d.next = 0.into();
        }
        self.sum.next = self.total.q.val().get_bits::<16>(0);
    }
}
