//! Frames from the card's clock to the PHY.

use truefeed_hdl_blocks::prelude::*;

use super::crc::Crc;
use super::crossing::Crossing;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum State {
    Idle,
    Preamble,
    High,
    Low,
    Trailer,
}

/// Adds the preamble, the check sequence and the gap.
///
/// A frame starts as soon as its first half is there, so the rest must come as fast as the wire.
#[derive(LogicBlock, Default)]
pub struct Transmitter {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    pub half: Signal<In, Bits<16>>,
    pub last: Signal<In, Bit>,
    /// Eight more halves will fit.
    pub has_room: Signal<Out, Bit>,
    pub tx_clock: Signal<In, Clock>,
    pub tx_data: Signal<Out, Bits<8>>,
    pub tx_control: Signal<Out, Bit>,
    crossing: Crossing<17>,
    waiting: DFF<Bit>,
    taking: DFF<Bit>,
    state: DFF<State>,
    count: DFF<Bits<4>>,
    octet: DFF<Bits<8>>,
    active: DFF<Bit>,
    starting: DFF<Bit>,
    checking: DFF<Bit>,
    crc: Crc,
    pins: Delay<Bits<8>, 2>,
    control: Delay<Bit, 2>,
}

impl Logic for Transmitter {
    #[hdl_gen]
    fn update(&mut self) {
        self.crossing.write_clock.next = self.clock.val();
        self.crossing.push.next = self.valid.val();
        self.crossing.pushed.next = bit_cast::<17, 16>(self.half.val());
        if self.last.val() {
            self.crossing.pushed.next = bit_cast::<17, 16>(self.half.val()) | 0x1_0000;
        }
        self.has_room.next = self.crossing.has_room.val();

        dff_setup!(self, tx_clock, waiting, taking, state, count, octet);
        dff_setup!(self, tx_clock, active, starting, checking);
        self.crossing.read_clock.next = self.tx_clock.val();
        self.crossing.take.next = self.taking.q.val();
        self.waiting.d.next = self.crossing.waiting.val();
        self.taking.d.next = false;
        self.count.d.next = 0.into();
        self.octet.d.next = 0.into();
        self.active.d.next = true;
        self.starting.d.next = false;
        self.checking.d.next = false;
        match self.state.q.val() {
            State::Idle => {
                self.active.d.next = false;
                if self.waiting.q.val() {
                    self.state.d.next = State::Preamble;
                }
            }
            State::Preamble => {
                self.count.d.next = self.count.q.val() + 1;
                self.starting.d.next = true;
                self.octet.d.next = 0x55.into();
                self.taking.d.next = self.count.q.val() == 6;
                if self.taking.q.val() {
                    self.octet.d.next = 0xd5.into();
                    self.state.d.next = State::High;
                }
            }
            State::High => {
                self.octet.d.next = self.crossing.taken.val().get_bits::<8>(8);
                self.taking.d.next = !self.crossing.taken.val().get_bit(16);
                self.state.d.next = State::Low;
            }
            State::Low => {
                self.octet.d.next = self.crossing.taken.val().get_bits::<8>(0);
                self.state.d.next = State::Trailer;
                if self.taking.q.val() {
                    self.state.d.next = State::High;
                }
            }
            _ => {
                // Four bytes of check sequence, and twelve of gap.
                self.count.d.next = self.count.q.val() + 1;
                self.active.d.next = self.count.q.val() < 4;
                self.checking.d.next = self.count.q.val() < 4;
                if self.count.q.val().all() {
                    self.state.d.next = State::Idle;
                }
            }
        }

        self.crc.clock.next = self.tx_clock.val();
        self.crc.restart.next = self.starting.q.val();
        self.crc.unload.next = self.checking.q.val();
        self.crc.octet.next = self.octet.q.val();
        self.pins.clock.next = self.tx_clock.val();
        self.pins.d.next = self.octet.q.val();
        if self.checking.q.val() {
            self.pins.d.next = !self.crc.remainder.val().get_bits::<8>(0);
        }
        self.control.clock.next = self.tx_clock.val();
        self.control.d.next = self.active.q.val();
        self.tx_data.next = self.pins.q.val();
        self.tx_control.next = self.control.q.val();
    }
}
