//! Hands each axis's weight from its brake to its drive, and back.
//!
//! | phase | lasts | drive | brake's output | motion |
//! |---|---|---|---|---|
//! | `Closed` | until the drives are `wanted` | as armed | off | no |
//! | `Engaging` | `BRAKE_ENGAGE_TICKS` | on | off | no |
//! | `Opening` | `BRAKE_OPEN_TICKS` | on | on | no |
//! | `Open` | while they are `wanted` | on | on | yes |
//! | `Closing` | `BRAKE_CLOSE_TICKS` | on, unless it is `unfit` | off | no |
//!
//! Each wait is up to a tick longer than its register says, and never shorter.

use crate::prelude::*;
use truefeed_abi::registers::{axis, control};
use truefeed_abi::{AXES, Register};

packed! {
    struct Choice(4) {
        pin: Bits<3> = axis::brake::OUTPUT,
        fitted: bool = axis::brake::FITTED,
    }
}

#[derive(LogicState, Clone, Copy, Debug, PartialEq)]
enum Phase {
    Closed,
    Engaging,
    Opening,
    Open,
    Closing,
}

/// One sequence serves every brake. A brake whose axis is not `fitted` stays closed.
#[derive(LogicBlock, SmartDefault)]
pub struct Brakes {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    /// The drives are on, and no fault has ended the work.
    pub wanted: Signal<In, Bit>,
    pub fitted: Signal<In, Bits<6>>,
    /// The drives that must not go on holding. They are off in the next clock.
    pub unfit: Signal<In, Bits<6>>,
    /// The drives that stay on, armed or not, since their brakes may not be closed.
    pub carrying: Signal<Out, Bits<6>>,
    /// The axes that their brakes hold, or soon will.
    pub clamped: Signal<Out, Bits<6>>,
    /// No brake stands in the way of motion.
    pub free: Signal<Out, Bit>,
    /// The digital outputs that are brakes, and those of them that are to be on.
    pub pins: Signal<Out, Bits<8>>,
    pub open_pins: Signal<Out, Bits<8>>,
    #[default(std::array::from_fn(|number| brake_register(number).into()))]
    settings: [Setting<4>; AXES],
    #[default(control::BRAKE_ENGAGE_TICKS.into())]
    engage_ticks: Setting<24>,
    #[default(control::BRAKE_OPEN_TICKS.into())]
    open_ticks: Setting<24>,
    #[default(control::BRAKE_CLOSE_TICKS.into())]
    close_ticks: Setting<24>,
    #[default(constant(1))]
    first_pin: Constant<Bits<8>>,
    #[default(std::array::from_fn(|number| constant(1 << number)))]
    axis_bits: [Constant<Bits<6>>; AXES],
    choice: Signal<Local, Choice>,
    found_axes: Signal<Local, Bits<6>>,
    found_pins: Signal<Local, Bits<8>>,
    found_idle_pins: Signal<Local, Bits<8>>,
    braked: DFF<Bits<6>>,
    all_pins: DFF<Bits<8>>,
    /// Those of brakes whose drives stay off. Two motors may share a pin.
    idle_pins: DFF<Bits<8>>,
    phase: DFF<Phase>,
    /// Counts down, and stops at minus one.
    remaining: DFF<Bits<25>>,
    expired: Signal<Local, Bit>,
    holders: Signal<Local, Bits<6>>,
    holding: DFF<Bits<6>>,
    energised: DFF<Bit>,
    unhindered: DFF<Bit>,
}

fn brake_register(number: usize) -> Register {
    Register {
        offset: axis::offset(axis::BRAKE, number),
        ..axis::BRAKE
    }
}

#[fold_constants]
impl Logic for Brakes {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, engage_ticks, open_ticks, close_ticks);
        clock!(self, clock, braked, all_pins, idle_pins, holding);
        clock!(self, clock, energised, unhindered);
        dff_setup!(self, clock, phase, remaining);
        self.engage_ticks.write.next = self.write.val();
        self.open_ticks.write.next = self.write.val();
        self.close_ticks.write.next = self.write.val();

        self.found_axes.next = 0.into();
        self.found_pins.next = 0.into();
        self.found_idle_pins.next = 0.into();
        for i in 0..AXES {
            self.settings[i].clock.next = self.clock.val();
            self.settings[i].write.next = self.write.val();
            self.choice.next = self.settings[i].value.val().into();
            if self.choice.val().fitted {
                self.found_axes.next = self.found_axes.val() | self.axis_bits[i].val();
                self.found_pins.next =
                    self.found_pins.val() | (self.first_pin.val() << self.choice.val().pin);
            }
            if self.choice.val().fitted && !self.fitted.val().get_bit(i) {
                self.found_idle_pins.next =
                    self.found_idle_pins.val() | (self.first_pin.val() << self.choice.val().pin);
            }
        }
        self.braked.d.next = self.found_axes.val();
        self.all_pins.d.next = self.found_pins.val();
        self.idle_pins.d.next = self.found_idle_pins.val();

        self.expired.next = self.remaining.q.val().is_negative();
        if self.tick.val() && !self.expired.val() {
            self.remaining.d.next = self.remaining.q.val() - 1;
        }
        self.holders.next = self.holding.q.val();
        if self.phase.q.val() == Phase::Closed {
            self.holders.next = 0.into();
            if self.wanted.val() {
                self.holders.next = self.braked.q.val() & self.fitted.val();
                self.remaining.d.next = bit_cast::<25, 24>(self.engage_ticks.value.val());
                self.phase.d.next = Phase::Engaging;
            }
        } else if self.phase.q.val() == Phase::Closing {
            if self.expired.val() {
                self.phase.d.next = Phase::Closed;
            }
        } else if !self.wanted.val() {
            self.remaining.d.next = bit_cast::<25, 24>(self.close_ticks.value.val());
            self.phase.d.next = Phase::Closing;
        } else if self.expired.val() && self.phase.q.val() == Phase::Engaging {
            self.remaining.d.next = bit_cast::<25, 24>(self.open_ticks.value.val());
            self.phase.d.next = Phase::Opening;
        } else if self.expired.val() {
            self.phase.d.next = Phase::Open;
        }
        self.holding.d.next = self.holders.val() & !self.unfit.val();
        self.energised.d.next = self.wanted.val()
            && (self.phase.q.val() == Phase::Opening || self.phase.q.val() == Phase::Open);
        self.unhindered.d.next =
            self.phase.q.val() == Phase::Open || !(self.braked.q.val() & self.fitted.val()).any();

        self.carrying.next = self.holding.q.val();
        self.free.next = self.unhindered.q.val();
        self.pins.next = self.all_pins.q.val();
        self.clamped.next = self.braked.q.val();
        self.open_pins.next = 0.into();
        if self.energised.q.val() {
            self.clamped.next = 0.into();
            self.open_pins.next = self.all_pins.q.val() & !self.idle_pins.q.val();
        }
    }
}
