//! Analog Devices' LTC2642-16: a 16-bit DAC with a bipolar output, which settles in 1 µs.
//!
//! It has no registers. It takes 16 bits as SCLK rises, highest first, and its output changes as CS
//! rises. Power-up and CLR give midscale, which is 0 V.

use crate::clocks;
use crate::word::{BITS, HIGHEST, TOP, WordTimer};
use truefeed_hdl_blocks::prelude::*;

/// The part needs 9 ns of each level of SCLK, and its data 10 ns before the edge. The rest is for
/// skew between pins.
const HALF_BIT_NS: u64 = 15;

/// Where a code lies in a value.
const CODE_AT: usize = 18 - BITS;

/// The code of 0 V. To turn its bit over makes offset binary of two's complement.
const MIDSCALE: usize = 1 << TOP;

/// `N` parts that share all but their data pins, so that their outputs change together.
///
/// The outputs start to move [`latency`](Self::latency) clocks after `update`: 67 at 100 MHz. An
/// `update` that comes sooner than that after the last waits its turn.
///
/// Without `enable`, CLR is low from the next clock and every word is 0 V, so either alone would do.
/// CLR rises only as a word begins, so no part acts on half of one.
#[derive(LogicBlock)]
pub struct Ltc2642<const N: usize> {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The outputs may leave 0 V.
    pub enable: Signal<In, Bit>,
    /// Send `value`.
    pub update: Signal<In, Bit>,
    /// Signed shares of the reference, with 17 fraction bits. Each is rounded to the nearest code.
    pub value: [Signal<In, Bits<18>>; N],
    /// The CS pins.
    pub select_n: Signal<Out, Bit>,
    /// The SCLK pins, low at rest.
    pub serial_clock: Signal<Out, Bit>,
    /// The CLR pins. The board must pull them low if the clock stops.
    pub clear_n: Signal<Out, Bit>,
    /// Each part's DIN pin.
    pub data: [Signal<Out, Bit>; N],
    word: WordTimer,
    codes: [DFF<Bits<16>>; N],
    outgoing: [DFF<Bits<16>>; N],
    data_pins: [DFF<Bit>; N],
    was_enabled: DFF<Bit>,
    wanted: DFF<Bit>,
    starts: Signal<Local, Bit>,
    selected: DFF<Bit>,
    clock_pin: DFF<Bit>,
    released: DFF<Bit>,
    half_bit: Constant<Bits<5>>,
}

impl<const N: usize> Ltc2642<N> {
    /// The block for a clock of 50 to 200 MHz.
    pub fn new(clock_hz: u32) -> Self {
        Self {
            clock: Signal::default(),
            enable: Signal::default(),
            update: Signal::default(),
            value: std::array::from_fn(|_| Signal::default()),
            select_n: Signal::default(),
            serial_clock: Signal::default(),
            clear_n: Signal::default(),
            data: std::array::from_fn(|_| Signal::default()),
            word: WordTimer::default(),
            codes: std::array::from_fn(|_| DFF::default()),
            outgoing: std::array::from_fn(|_| DFF::default()),
            data_pins: std::array::from_fn(|_| DFF::default()),
            was_enabled: DFF::default(),
            wanted: DFF::default(),
            starts: Signal::default(),
            selected: DFF::default(),
            clock_pin: DFF::default(),
            released: DFF::default(),
            half_bit: constant(clocks(HALF_BIT_NS, clock_hz)),
        }
    }

    /// The clocks from `update` to the rise of CS.
    pub fn latency(clock_hz: u32) -> usize {
        BITS * 2 * clocks(HALF_BIT_NS, clock_hz) + 3
    }
}

#[fold_constants]
impl<const N: usize> Logic for Ltc2642<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            was_enabled,
            wanted,
            selected,
            clock_pin,
            released
        );
        clock!(self, clock, word);
        self.was_enabled.d.next = self.enable.val();
        self.starts.next = self.wanted.q.val() && !self.word.busy.val() && !self.selected.q.val();
        self.word.start.next = self.starts.val();
        self.word.last_phase.next = (self.half_bit.val() << 1) - 1;
        if self.starts.val() {
            self.wanted.d.next = false;
            self.released.d.next = self.was_enabled.q.val();
        }
        if self.update.val() || (self.was_enabled.q.val() && !self.enable.val()) {
            self.wanted.d.next = true;
        }
        if !self.enable.val() {
            self.released.d.next = false;
        }

        for i in 0..N {
            self.codes[i].clock.next = self.clock.val();
            self.outgoing[i].clock.next = self.clock.val();
            self.data_pins[i].clock.next = self.clock.val();
            self.codes[i].d.next = self.value[i].val().get_bits::<BITS>(CODE_AT) ^ MIDSCALE;
            if self.value[i].val().get_bit(CODE_AT - 1)
                && self.value[i].val().get_bits::<BITS>(CODE_AT) != HIGHEST
            {
                self.codes[i].d.next =
                    (self.value[i].val().get_bits::<BITS>(CODE_AT) ^ MIDSCALE) + 1;
            }
            if !self.enable.val() {
                self.codes[i].d.next = MIDSCALE.into();
            }
            self.outgoing[i].d.next = self.outgoing[i].q.val();
            if self.starts.val() {
                self.outgoing[i].d.next = self.codes[i].q.val();
            } else if self.word.bit_ends.val() {
                self.outgoing[i].d.next = self.outgoing[i].q.val() << 1;
            }
            self.data_pins[i].d.next = self.outgoing[i].q.val().get_bit(TOP);
            self.data[i].next = self.data_pins[i].q.val();
        }

        self.selected.d.next = self.word.busy.val();
        self.clock_pin.d.next = self.word.phase.val() >= self.half_bit.val();
        self.select_n.next = !self.selected.q.val();
        self.serial_clock.next = self.clock_pin.q.val();
        self.clear_n.next = self.released.q.val();
    }
}
