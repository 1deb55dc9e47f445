//! XY2-100: a 20-bit frame for each axis every 10 µs, on a 2 MHz clock.

use smart_default::SmartDefault;
use truefeed_abi::map::CLOCK_HZ;
use truefeed_hdl_blocks::prelude::*;

/// The link's clock has two edges in each of its periods.
const EDGES_HZ: usize = 4_000_000;

/// Sends both positions over and over. Data and sync change as the link's clock rises, and the head
/// reads them as it falls. Each edge is within one of the card's clocks of its exact time.
#[derive(LogicBlock, SmartDefault)]
pub struct Xy2 {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// Its rate in hertz, from 8 MHz up. Zero stands for [`CLOCK_HZ`].
    pub clock_hz: Signal<In, Bits<32>>,
    /// Without this the link falls silent after the frame that it is sending.
    pub enable: Signal<In, Bit>,
    /// Send all 18 bits, as against the upper 16.
    pub wide: Signal<In, Bit>,
    /// X and Y, signed: zero is the middle of the head's field.
    pub position: [Signal<In, Bits<18>>; 2],
    /// The link's clock.
    pub link_clock: Signal<Out, Bit>,
    /// Low during the last bit of a frame.
    pub sync: Signal<Out, Bit>,
    /// X and Y.
    pub data: [Signal<Out, Bit>; 2],
    #[default(constant(EDGES_HZ))]
    edges_hz: Constant<Bits<32>>,
    #[default(constant(CLOCK_HZ as usize - EDGES_HZ))]
    usual_refill: Constant<Bits<32>>,
    /// The clocks to the next edge, times `EDGES_HZ`. It is negative when the edge is due.
    countdown: DFF<Bits<32>>,
    refill: DFF<Bits<32>>,
    toggle: DFF<Bit>,
    high: DFF<Bit>,
    bits_left: DFF<Bits<5>>,
    framing: DFF<Bit>,
    code: Signal<Local, Bits<18>>,
    /// The next frame, with a zero for the parity bit.
    body: Signal<Local, Bits<20>>,
    frames: [DFF<Bits<20>>; 2],
    /// What the parity bit would be if the frame ended here.
    parities: [DFF<Bit>; 2],
}

impl Logic for Xy2 {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, countdown, refill, toggle, high, bits_left, framing
        );
        self.refill.d.next = self.usual_refill.val();
        if self.clock_hz.val().any() {
            self.refill.d.next = self.clock_hz.val() - self.edges_hz.val();
        }
        self.toggle.d.next = self.countdown.q.val().get_bit(31);
        self.countdown.d.next = self.countdown.q.val() - self.edges_hz.val();
        if self.countdown.q.val().get_bit(31) {
            self.countdown.d.next = self.countdown.q.val() + self.refill.q.val();
        }

        if self.toggle.q.val() {
            self.high.d.next = false;
            if !self.high.q.val() && self.bits_left.q.val().any() {
                self.high.d.next = true;
                self.bits_left.d.next = self.bits_left.q.val() - 1;
                self.framing.d.next = self.bits_left.q.val() != 1;
            } else if !self.high.q.val() && self.enable.val() {
                self.high.d.next = true;
                self.bits_left.d.next = 19.into();
                self.framing.d.next = true;
            }
        }

        for i in 0..2 {
            self.frames[i].clock.next = self.clock.val();
            self.parities[i].clock.next = self.clock.val();
            self.code.next = self.position[i].val();
            self.body.next = ((bit_cast::<20, 18>(self.code.val()) >> 2) << 1) ^ 0x3_0000;
            if self.wide.val() {
                self.body.next = (bit_cast::<20, 18>(self.code.val()) << 1) ^ 0xc_0000;
            }
            self.frames[i].d.next = self.frames[i].q.val();
            self.parities[i].d.next = self.parities[i].q.val();
            if self.toggle.q.val() && !self.high.q.val() {
                self.frames[i].d.next = self.frames[i].q.val() << 1;
                self.parities[i].d.next =
                    self.parities[i].q.val() ^ self.frames[i].q.val().get_bit(19);
                if self.bits_left.q.val() == 1 {
                    self.frames[i].d.next = 0.into();
                    if self.parities[i].q.val() ^ self.frames[i].q.val().get_bit(19) {
                        self.frames[i].d.next = 0x8_0000.into();
                    }
                } else if !self.bits_left.q.val().any() {
                    self.frames[i].d.next = 0.into();
                    if self.enable.val() {
                        self.frames[i].d.next = self.body.val();
                    }
                    // Only a wide frame starts with a one, and only its parity is odd.
                    self.parities[i].d.next = self.body.val().get_bit(19);
                }
            }
            self.data[i].next = self.frames[i].q.val().get_bit(19);
        }
        self.link_clock.next = self.high.q.val();
        self.sync.next = self.framing.q.val();
    }
}
