//! XY2-100: a 20-bit frame for each axis every 10 µs, on a 2 MHz clock.

use smart_default::SmartDefault;
use truefeed_abi::map::CLOCK_HZ;
use truefeed_hdl_blocks::prelude::*;

/// The link's clock has two edges in each of its periods.
const EDGES_HZ: usize = 4_000_000;

const FRAME_BITS: usize = 20;
const FIRST_BIT: usize = FRAME_BITS - 1;

/// The parity bit comes last, below the position.
const PARITY_BITS: usize = 1;

/// The low bits of a position that a narrow frame leaves out.
const NARROW_DROPPED: usize = 2;

// Each sets a frame's header, 001 or 1, and turns over the sign after it, which gives offset binary.
const NARROW_START: usize = 0b0011 << (FRAME_BITS - 4);
const WIDE_START: usize = 0b11 << (FRAME_BITS - 2);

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

#[fold_constants]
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
        self.toggle.d.next = self.countdown.q.val().is_negative();
        self.countdown.d.next = self.countdown.q.val() - self.edges_hz.val();
        if self.countdown.q.val().is_negative() {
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
                self.bits_left.d.next = (FRAME_BITS - 1).into();
                self.framing.d.next = true;
            }
        }

        for i in 0..2 {
            self.frames[i].clock.next = self.clock.val();
            self.parities[i].clock.next = self.clock.val();
            self.code.next = self.position[i].val();
            self.body.next = ((bit_cast::<20, 18>(self.code.val()) >> NARROW_DROPPED)
                << PARITY_BITS)
                ^ NARROW_START;
            if self.wide.val() {
                self.body.next = (bit_cast::<20, 18>(self.code.val()) << PARITY_BITS) ^ WIDE_START;
            }
            self.frames[i].d.next = self.frames[i].q.val();
            self.parities[i].d.next = self.parities[i].q.val();
            if self.toggle.q.val() && !self.high.q.val() {
                self.frames[i].d.next = self.frames[i].q.val() << 1;
                self.parities[i].d.next =
                    self.parities[i].q.val() ^ self.frames[i].q.val().get_bit(FIRST_BIT);
                if self.bits_left.q.val() == 1 {
                    self.frames[i].d.next = 0.into();
                    if self.parities[i].q.val() ^ self.frames[i].q.val().get_bit(FIRST_BIT) {
                        self.frames[i].d.next = (1 << FIRST_BIT).into();
                    }
                } else if !self.bits_left.q.val().any() {
                    self.frames[i].d.next = 0.into();
                    if self.enable.val() {
                        self.frames[i].d.next = self.body.val();
                    }
                    // Only a wide frame starts with a one, and only its parity is odd.
                    self.parities[i].d.next = self.body.val().get_bit(FIRST_BIT);
                }
            }
            self.data[i].next = self.frames[i].q.val().get_bit(FIRST_BIT);
        }
        self.link_clock.next = self.high.q.val();
        self.sync.next = self.framing.q.val();
    }
}
