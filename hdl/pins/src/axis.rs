//! One axis's switches, and how it is wired.

use truefeed_abi::Register;
use truefeed_abi::registers::pins::{self, interface};
use truefeed_hdl_blocks::prelude::*;

use crate::filter::Switch;

// Which of an axis's switches is which.
const LIMIT: usize = 0;
const HOME: usize = 1;
const DRIVE_FAULT: usize = 2;
const SWITCHES: usize = DRIVE_FAULT + 1;

packed! {
    /// The `INTERFACE` register.
    pub struct Interface(32) {
        drive: Bits<3> = interface::OUTPUT,
        feedback: Bits<3> = interface::FEEDBACK,
        reverse_steps: bool = interface::REVERSE_STEPS,
        reverse_feedback: bool = interface::REVERSE_FEEDBACK,
        check: bool = interface::CHECK,
        gray: bool = interface::GRAY,
        limit: Bits<2> = interface::LIMIT,
        home: Bits<2> = interface::HOME,
        drive_fault: Bits<2> = interface::DRIVE_FAULT,
    }
}

/// The copy of `register` that belongs to `axis`.
pub fn of_axis(register: Register, axis: usize) -> Register {
    let offset = pins::offset(register, axis);
    Register { offset, ..register }
}

/// What was last written to that copy.
pub fn setting<const W: usize>(register: Register, axis: usize) -> Setting<W> {
    of_axis(register, axis).into()
}

/// Holds the `INTERFACE` register, and reads the three switch pins as it says.
#[derive(LogicBlock)]
pub struct Axis {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The register bus.
    pub write: Signal<In, Write>,
    /// The longest pulse to drop, in clocks.
    pub filter_length: Signal<In, Bits<16>>,
    /// The limit switch's pin.
    pub limit_pin: Signal<In, Bit>,
    /// The home switch's pin.
    pub home_pin: Signal<In, Bit>,
    /// The pin of the drive's fault signal.
    pub fault_pin: Signal<In, Bit>,
    /// The limit switch is active.
    pub limit: Signal<Out, Bit>,
    /// The home switch is active.
    pub home: Signal<Out, Bit>,
    /// The drive reports a fault.
    pub drive_fault: Signal<Out, Bit>,
    /// What the axis is wired to.
    pub wiring: Signal<Out, Interface>,
    register: Setting<32>,
    switches: [Switch; SWITCHES],
    fields: Signal<Local, Interface>,
}

impl Axis {
    /// The switches of `axis`.
    pub fn new(axis: usize) -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            filter_length: Signal::default(),
            limit_pin: Signal::default(),
            home_pin: Signal::default(),
            fault_pin: Signal::default(),
            limit: Signal::default(),
            home: Signal::default(),
            drive_fault: Signal::default(),
            wiring: Signal::default(),
            register: setting(pins::INTERFACE, axis),
            switches: Default::default(),
            fields: Signal::default(),
        }
    }
}

#[fold_constants]
impl Logic for Axis {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, register);
        self.register.write.next = self.write.val();
        self.fields.next = self.register.value.val().into();
        self.wiring.next = self.fields.val();
        self.switches[LIMIT].sense.next = self.fields.val().limit;
        self.switches[HOME].sense.next = self.fields.val().home;
        self.switches[DRIVE_FAULT].sense.next = self.fields.val().drive_fault;
        for n in 0..SWITCHES {
            self.switches[n].clock.next = self.clock.val();
            self.switches[n].length.next = self.filter_length.val();
        }
        self.switches[LIMIT].pin.next = self.limit_pin.val();
        self.switches[HOME].pin.next = self.home_pin.val();
        self.switches[DRIVE_FAULT].pin.next = self.fault_pin.val();
        self.limit.next = self.switches[LIMIT].active.val();
        self.home.next = self.switches[HOME].active.val();
        self.drive_fault.next = self.switches[DRIVE_FAULT].active.val();
    }
}
