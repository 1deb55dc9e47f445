//! The frame check sequence of IEEE 802.3.

use truefeed_hdl_blocks::prelude::*;

/// CRC-32 with its bits reversed, as they are sent: a byte each clock.
#[derive(LogicBlock)]
pub struct Crc {
    pub clock: Signal<In, Clock>,
    pub restart: Signal<In, Bit>,
    /// Shift the next byte down, and take none in.
    pub unload: Signal<In, Bit>,
    pub octet: Signal<In, Bits<8>>,
    pub remainder: Signal<Out, Bits<32>>,
    /// What each bit of the byte that is shifted out leaves behind.
    columns: [Constant<Bits<32>>; 8],
    ones: Constant<Bits<32>>,
    held: DFF<Bits<32>>,
    leaving: Signal<Local, Bits<8>>,
    terms: [Signal<Local, Bits<32>>; 8],
}

impl Default for Crc {
    fn default() -> Self {
        let shift = |value: usize, _| (value >> 1) ^ ((value & 1) * 0xedb8_8320);
        Self {
            clock: Signal::default(),
            restart: Signal::default(),
            unload: Signal::default(),
            octet: Signal::default(),
            remainder: Signal::default(),
            columns: std::array::from_fn(|bit| constant((0..8).fold(1 << bit, shift))),
            ones: constant(0xffff_ffff),
            held: DFF::default(),
            leaving: Signal::default(),
            terms: Default::default(),
        }
    }
}

impl Logic for Crc {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        self.leaving.next = self.held.q.val().get_bits::<8>(0) ^ self.octet.val();
        for i in 0..8 {
            self.terms[i].next = 0.into();
            if self.leaving.val().get_bit(i) && !self.unload.val() {
                self.terms[i].next = self.columns[i].val();
            }
        }
        self.held.d.next = (self.held.q.val() >> 8)
            ^ ((self.terms[0].val() ^ self.terms[1].val())
                ^ (self.terms[2].val() ^ self.terms[3].val()))
            ^ ((self.terms[4].val() ^ self.terms[5].val())
                ^ (self.terms[6].val() ^ self.terms[7].val()));
        if self.restart.val() {
            self.held.d.next = self.ones.val();
        }
        self.remainder.next = self.held.q.val();
    }
}
