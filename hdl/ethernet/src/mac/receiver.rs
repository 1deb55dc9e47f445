//! Frames from the PHY, checked and brought to the card's clock.

use smart_default::SmartDefault;
use truefeed_hdl_blocks::prelude::*;

use super::crc::Crc;
use super::crossing::Crossing;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum State {
    Preamble,
    Frame,
    Gap,
}

/// Gives each frame's halves, its check sequence too, and then its end.
///
/// After an end it gives nothing for 13 periods of `rx_clock`, even from noise.
#[derive(LogicBlock, SmartDefault)]
pub struct Receiver {
    pub rx_clock: Signal<In, Clock>,
    pub rx_data: Signal<In, Bits<8>>,
    pub rx_control: Signal<In, Bits<2>>,
    pub clock: Signal<In, Clock>,
    pub valid: Signal<Out, Bit>,
    pub ended: Signal<Out, Bit>,
    /// With `ended`: the frame is undamaged, and from 64 to 1522 bytes long.
    pub good: Signal<Out, Bit>,
    /// With `valid`, a half. With `ended`, the frame's bytes.
    pub half: Signal<Out, Bits<16>>,
    /// What the CRC of an undamaged frame and its check sequence comes to.
    #[default(constant(0xdebb_20e3))]
    residue: Constant<Bits<32>>,
    pins: DFF<Bits<8>>,
    control: DFF<Bits<2>>,
    octet: DFF<Bits<8>>,
    active: DFF<Bit>,
    error: DFF<Bit>,
    is_preamble: DFF<Bit>,
    is_start: DFF<Bit>,
    state: DFF<State>,
    crc: Crc,
    bytes: DFF<Bits<11>>,
    previous: DFF<Bits<8>>,
    spoilt: DFF<Bit>,
    too_long: DFF<Bit>,
    checks: DFF<Bit>,
    gap: DFF<Bits<4>>,
    pushing: DFF<Bit>,
    /// A half, then a bit for the end and one for a good frame.
    entry: DFF<Bits<18>>,
    crossing: Crossing<18>,
    arrived: DFF<Bit>,
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, rx_clock, pins, control, octet, active, error);
        dff_setup!(self, rx_clock, is_preamble, is_start, state, bytes);
        dff_setup!(self, rx_clock, previous, spoilt, too_long, checks, gap);
        dff_setup!(self, rx_clock, pushing, entry);
        self.pins.d.next = self.rx_data.val();
        self.control.d.next = self.rx_control.val();
        self.octet.d.next = self.pins.q.val();
        self.active.d.next = self.control.q.val().get_bit(0);
        self.error.d.next = !self.control.q.val().get_bit(1);
        self.is_preamble.d.next = self.pins.q.val() == 0x55;
        self.is_start.d.next = self.pins.q.val() == 0xd5;
        self.previous.d.next = self.octet.q.val();

        self.crc.clock.next = self.rx_clock.val();
        self.crc.restart.next = self.state.q.val() == State::Preamble;
        self.crc.unload.next = false;
        self.crc.octet.next = self.octet.q.val();
        self.checks.d.next = self.crc.remainder.val() == self.residue.val();
        self.too_long.d.next = self.bytes.q.val() > 1522;

        self.pushing.d.next = false;
        self.entry.d.next =
            (bit_cast::<18, 8>(self.previous.q.val()) << 8) | bit_cast::<18, 8>(self.octet.q.val());
        self.gap.d.next = 0.into();
        match self.state.q.val() {
            State::Preamble => {
                self.bytes.d.next = 0.into();
                self.spoilt.d.next = !self.is_start.q.val() || self.error.q.val();
                if self.active.q.val() && !self.is_preamble.q.val() {
                    self.state.d.next = State::Frame;
                }
            }
            State::Frame => {
                if self.active.q.val() {
                    self.bytes.d.next = self.bytes.q.val() + 1;
                    self.pushing.d.next = self.bytes.q.val().get_bit(0) && !self.spoilt.q.val();
                    if self.error.q.val() || self.too_long.q.val() {
                        self.spoilt.d.next = true;
                    }
                } else {
                    self.state.d.next = State::Gap;
                }
            }
            _ => {
                self.gap.d.next = self.gap.q.val() + 1;
                self.pushing.d.next = !self.gap.q.val().any();
                self.entry.d.next = bit_cast::<18, 11>(self.bytes.q.val()) | 0x1_0000;
                if self.checks.q.val()
                    && !self.spoilt.q.val()
                    && !self.too_long.q.val()
                    && self.bytes.q.val().get_bits::<5>(6).any()
                {
                    self.entry.d.next = bit_cast::<18, 11>(self.bytes.q.val()) | 0x3_0000;
                }
                if self.gap.q.val() == 11 {
                    self.state.d.next = State::Preamble;
                }
            }
        }

        self.crossing.write_clock.next = self.rx_clock.val();
        self.crossing.push.next = self.pushing.q.val();
        self.crossing.pushed.next = self.entry.q.val();
        dff_setup!(self, clock, arrived);
        self.crossing.read_clock.next = self.clock.val();
        self.crossing.take.next = self.crossing.waiting.val();
        self.arrived.d.next = self.crossing.waiting.val();
        self.valid.next = self.arrived.q.val() && !self.crossing.taken.val().get_bit(16);
        self.ended.next = self.arrived.q.val() && self.crossing.taken.val().get_bit(16);
        self.good.next = self.crossing.taken.val().get_bit(17);
        self.half.next = self.crossing.taken.val().get_bits::<16>(0);
    }
}
