//! The registers of the headers: which pin-out this is, and the pin test.

use smart_default::SmartDefault;
use truefeed_abi::pin_out::PINS;
use truefeed_abi::registers::header::{self, pin_test};
use truefeed_hdl_blocks::prelude::*;
use truefeed_hdl_pins::READ_CLOCKS;

packed! {
    struct Test(32) {
        pin: Bits<7> = pin_test::PIN,
        on: bool = pin_test::ON,
    }
}

/// Passes the machine's outputs to the pins, unless a pin test has taken them. A test ends after
/// `2^(TIMER − 1)` clocks, so a host that dies leaves nothing on. Reads are answered as the pins' are.
#[derive(LogicBlock, SmartDefault)]
pub struct Headers<const TIMER: usize = { header::TEST_CLOCKS_LOG2 + 1 }> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub address: Signal<In, Address>,
    pub data: Signal<Out, Bits<32>>,
    /// For `PIN_OUT`: a constant.
    pub pin_out: Signal<In, Bits<32>>,
    pub armed: Signal<In, Bit>,
    pub sensed: Signal<In, Bits<PINS>>,
    pub wanted: Signal<In, Bits<PINS>>,
    pub driven: Signal<Out, Bits<PINS>>,
    #[default(address_of(header::PIN_TEST))]
    test_at: Constant<Address>,
    #[default(address_of(header::PIN_OUT))]
    pin_out_at: Constant<Address>,
    #[default(header::LEVELS.map(address_of))]
    levels_at: [Constant<Address>; 3],
    #[default(constant(1))]
    first_pin: Constant<Bits<PINS>>,
    #[default(constant(TIMER - 1))]
    expired_at: Constant<Bits<32>>,
    asked: Signal<Local, Test>,
    requested: DFF<Bit>,
    request: DFF<Bits<32>>,
    testing: DFF<Bit>,
    /// One bit for each pin. It is decoded ahead, as the pads are most of a clock away.
    chosen: DFF<Bits<PINS>>,
    age: DFF<Bits<TIMER>>,
    levels: DFF<Bits<PINS>>,
    reading: Delay<Address, { READ_CLOCKS - 1 }>,
    answer: DFF<Bits<32>>,
}

impl<const TIMER: usize> Logic for Headers<TIMER> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, testing, chosen);
        clock!(
            self, clock, requested, request, age, levels, reading, answer
        );
        self.requested.d.next =
            self.write.val().enable && self.write.val().address == self.test_at.val();
        self.request.d.next = self.write.val().data;
        self.asked.next = self.request.q.val().into();
        self.age.d.next = self.age.q.val() + 1;
        if self.age.q.val().get_bit(self.expired_at.val().index()) {
            self.testing.d.next = false;
        }
        if self.requested.q.val() {
            self.testing.d.next = self.asked.val().on;
            self.chosen.d.next = self.first_pin.val() << self.asked.val().pin;
            self.age.d.next = 0.into();
        }
        if self.armed.val() {
            self.testing.d.next = false;
        }
        self.driven.next = self.wanted.val();
        if self.testing.q.val() {
            self.driven.next = self.chosen.q.val();
        }

        self.levels.d.next = self.sensed.val();
        self.reading.d.next = self.address.val();
        self.answer.d.next = 0.into();
        if self.reading.q.val() == self.pin_out_at.val() {
            self.answer.d.next = self.pin_out.val();
        } else if self.reading.q.val() == self.levels_at[0].val() {
            self.answer.d.next = self.levels.q.val().get_bits::<32>(0);
        } else if self.reading.q.val() == self.levels_at[1].val() {
            self.answer.d.next = self.levels.q.val().get_bits::<32>(32);
        } else if self.reading.q.val() == self.levels_at[2].val() {
            self.answer.d.next = bit_cast::<32, PINS>(self.levels.q.val() >> 64);
        }
        self.data.next = self.answer.q.val();
    }
}
