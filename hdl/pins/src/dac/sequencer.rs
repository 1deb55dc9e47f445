//! The serial clock that all the DACs share.

use super::FRAME_BITS;
use truefeed_hdl_blocks::prelude::*;

/// The half periods for which SYNC is low: one before the first bit, and two for each.
const FRAMING_HALVES: usize = 1 + 2 * FRAME_BITS;

/// Three more are the gap.
const LAST_HALF: usize = FRAMING_HALVES + 3 - 1;

/// `age` in the first clock of a half period.
const FIRST_AGE: usize = 2;

/// Where the shared frame stands.
#[derive(Copy, Clone, Debug, Default, PartialEq, LogicStruct)]
pub struct DacTiming {
    /// The next clock starts a frame.
    pub load: Bit,
    /// The next clock presents the next bit.
    pub shift: Bit,
    /// SYNC is low for those that take part.
    pub framing: Bit,
}

/// Runs one frame for each request. A frame and its gap take 52 half periods and one clock.
///
/// SYNC falls a whole period before the first falling edge, rises half a period after the last,
/// and stays high for at least a period and a half. The part needs 10 ns for each half period.
#[derive(LogicBlock, Default)]
pub struct DacSequencer {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// Half a period of the serial clock: two clocks or more.
    pub half_period: Signal<In, Bits<8>>,
    /// Some channel has a word to send.
    pub request: Signal<In, Bit>,
    /// For the channels.
    pub timing: Signal<Out, DacTiming>,
    /// The serial clock, low at rest.
    pub serial_clock: Signal<Out, Bit>,
    busy: DFF<Bit>,
    half: DFF<Bits<6>>,
    /// The clocks of this half period, counting the next.
    age: DFF<Bits<8>>,
    expired: DFF<Bit>,
    now: Signal<Local, DacTiming>,
}

#[fold_constants]
impl Logic for DacSequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy, half, age, expired);
        self.expired.d.next = self.busy.q.val()
            & !self.expired.q.val()
            & (self.age.q.val() >= self.half_period.val());
        self.age.d.next = self.age.q.val() + 1;
        if !self.busy.q.val() {
            self.busy.d.next = self.request.val();
            self.half.d.next = 0.into();
            self.age.d.next = FIRST_AGE.into();
        } else if self.expired.q.val() {
            self.busy.d.next = self.half.q.val() != LAST_HALF;
            self.half.d.next = self.half.q.val() + 1;
            self.age.d.next = FIRST_AGE.into();
        }

        self.now.next.load = !self.busy.q.val() & self.request.val();
        self.now.next.framing = self.busy.q.val() & (self.half.q.val() < FRAMING_HALVES);
        self.now.next.shift =
            self.expired.q.val() & !self.half.q.val().get_bit(0) & self.half.q.val().any();
        self.timing.next = self.now.val();
        self.serial_clock.next =
            self.busy.q.val() & (self.half.q.val() < FRAMING_HALVES) & self.half.q.val().get_bit(0);
    }
}
