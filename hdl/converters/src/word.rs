//! The timing of one serial word.

use truefeed_hdl_blocks::prelude::*;

/// The bits in a word.
pub const BITS: usize = 16;

/// The top bit of a word, which is the sign of a code and the first to be sent.
pub const TOP: usize = BITS - 1;

/// The two ends of a code's range, in two's complement.
pub const LOWEST: usize = 1 << TOP;
pub const HIGHEST: usize = LOWEST - 1;

/// Counts out 16 bits, from the clock after `start`.
#[derive(LogicBlock, Default)]
pub struct WordTimer {
    pub clock: Signal<In, Clock>,
    /// Ignored while `busy`.
    pub start: Signal<In, Bit>,
    /// The clocks in a bit, less one.
    pub last_phase: Signal<In, Bits<5>>,
    pub busy: Signal<Out, Bit>,
    /// The clocks since this bit began.
    pub phase: Signal<Out, Bits<5>>,
    /// The last clock of each bit.
    pub bit_ends: Signal<Out, Bit>,
    /// The last clock of the last bit.
    pub word_ends: Signal<Out, Bit>,
    running: DFF<Bit>,
    age: DFF<Bits<5>>,
    sent: DFF<Bits<4>>,
    ending: DFF<Bit>,
}

impl Logic for WordTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, running, age, sent, ending);
        self.ending.d.next = false;
        if self.ending.q.val() {
            self.age.d.next = 0.into();
            self.sent.d.next = self.sent.q.val() + 1;
            self.running.d.next = !self.sent.q.val().all();
        } else if self.running.q.val() {
            self.age.d.next = self.age.q.val() + 1;
            self.ending.d.next = self.age.q.val() + 1 == self.last_phase.val();
        } else {
            self.running.d.next = self.start.val();
        }
        self.busy.next = self.running.q.val();
        self.phase.next = self.age.q.val();
        self.bit_ends.next = self.ending.q.val();
        self.word_ends.next = self.ending.q.val() && self.sent.q.val().all();
    }
}
