//! The pins that belong to no axis.

use truefeed_abi::registers::pins::{self, shared};
use truefeed_hdl_blocks::prelude::*;

use crate::dac::{DacSequencer, DacTiming};
use crate::filter::Switch;
use crate::pwm::Pwm;
use crate::quadrature::Quadrature;

// The bits of `spindle_pins`.
const SPINDLE_A: usize = 0;
const SPINDLE_B: usize = 1;
const SPINDLE_INDEX: usize = 2;

const POWER_BITS: usize = truefeed_abi::telemetry::state::POWER.width;

/// The bits that a duty has below those of the power.
const SPARE_BITS: usize = EFFORT_FRACTION - POWER_BITS;

packed! {
    struct Inputs(32) {
        emergency_stop: Bits<2> = shared::EMERGENCY_STOP,
        probe: Bits<2> = shared::PROBE,
        reverse_spindle: bool = shared::REVERSE_SPINDLE,
        spindle_filter: Bits<8> = shared::SPINDLE_FILTER,
    }
}

/// The emergency stop, the probe, the spindle's encoder and power, and the DACs' clock.
#[derive(LogicBlock)]
pub struct Shared {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The register bus.
    pub write: Signal<In, Write>,
    /// The filter of every switch but the probe, in clocks.
    pub switch_filter: Signal<Out, Bits<16>>,
    /// The emergency stop's pin.
    pub emergency_stop_pin: Signal<In, Bit>,
    /// The emergency stop is active.
    pub emergency_stop: Signal<Out, Bit>,
    /// The probe's pin.
    pub probe_pin: Signal<In, Bit>,
    /// The probe is touching.
    pub probe: Signal<Out, Bit>,
    /// The spindle encoder's A, B and index pins, from bit 0 up.
    pub spindle_pins: Signal<In, Bits<3>>,
    /// Its wrapping count.
    pub spindle_count: Signal<Out, Bits<32>>,
    /// Its index level.
    pub spindle_index: Signal<Out, Bit>,
    /// The spindle or laser is on.
    pub spindle_on: Signal<In, Bit>,
    /// Its speed or power. All ones is a steady high.
    pub power: Signal<In, Bits<16>>,
    /// The modulated pin.
    pub power_pin: Signal<Out, Bit>,
    /// Some DAC has a word to send.
    pub dac_request: Signal<In, Bit>,
    /// For the DACs' channels.
    pub dac_timing: Signal<Out, DacTiming>,
    /// The DACs' clock pin.
    pub dac_clock: Signal<Out, Bit>,
    switch_length: Setting<16>,
    probe_length: Setting<16>,
    senses: Setting<32>,
    power_slope: Setting<32>,
    dac_half_period: Setting<8>,
    stop_switch: Switch,
    probe_switch: Switch,
    spindle: Quadrature,
    pwm: Pwm,
    sequencer: DacSequencer,
    dac_clock_pin: DFF<Bit>,
    inputs: Signal<Local, Inputs>,
}

impl Default for Shared {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            switch_filter: Signal::default(),
            emergency_stop_pin: Signal::default(),
            emergency_stop: Signal::default(),
            probe_pin: Signal::default(),
            probe: Signal::default(),
            spindle_pins: Signal::default(),
            spindle_count: Signal::default(),
            spindle_index: Signal::default(),
            spindle_on: Signal::default(),
            power: Signal::default(),
            power_pin: Signal::default(),
            dac_request: Signal::default(),
            dac_timing: Signal::default(),
            dac_clock: Signal::default(),
            switch_length: pins::SWITCH_FILTER.into(),
            probe_length: pins::PROBE_FILTER.into(),
            senses: pins::SHARED_INPUTS.into(),
            power_slope: pins::POWER_SLOPE.into(),
            dac_half_period: pins::DAC_HALF_PERIOD.into(),
            stop_switch: Switch::default(),
            probe_switch: Switch::default(),
            spindle: Quadrature::default(),
            pwm: Pwm::default(),
            sequencer: DacSequencer::default(),
            dac_clock_pin: DFF::default(),
            inputs: Signal::default(),
        }
    }
}

#[fold_constants]
impl Logic for Shared {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            switch_length,
            probe_length,
            senses,
            power_slope
        );
        clock!(self, clock, stop_switch, probe_switch, spindle, pwm);
        clock!(self, clock, dac_half_period, sequencer, dac_clock_pin);
        self.switch_length.write.next = self.write.val();
        self.probe_length.write.next = self.write.val();
        self.senses.write.next = self.write.val();
        self.power_slope.write.next = self.write.val();
        self.dac_half_period.write.next = self.write.val();
        self.inputs.next = self.senses.value.val().into();
        self.switch_filter.next = self.switch_length.value.val();

        self.stop_switch.pin.next = self.emergency_stop_pin.val();
        self.stop_switch.length.next = self.switch_length.value.val();
        self.stop_switch.sense.next = self.inputs.val().emergency_stop;
        self.emergency_stop.next = self.stop_switch.active.val();
        self.probe_switch.pin.next = self.probe_pin.val();
        self.probe_switch.length.next = self.probe_length.value.val();
        self.probe_switch.sense.next = self.inputs.val().probe;
        self.probe.next = self.probe_switch.active.val();

        self.spindle.a.next = self.spindle_pins.val().get_bit(SPINDLE_A);
        self.spindle.b.next = self.spindle_pins.val().get_bit(SPINDLE_B);
        self.spindle.z.next = self.spindle_pins.val().get_bit(SPINDLE_INDEX);
        self.spindle.filter_length.next = self.inputs.val().spindle_filter;
        self.spindle.reversed.next = self.inputs.val().reverse_spindle;
        self.spindle_count.next = self.spindle.count.val();
        self.spindle_index.next = self.spindle.index.val();

        self.pwm.enable.next = self.spindle_on.val() & self.power.val().any();
        self.pwm.slope.next = self.power_slope.value.val();
        self.pwm.align.next = false;
        self.pwm.forward.next = true;
        // The power's top bits fill the spare ones, so that all ones stays all ones.
        self.pwm.level.next = (bit_cast::<23, 16>(self.power.val()) << SPARE_BITS)
            | bit_cast::<23, 7>(
                self.power
                    .val()
                    .get_bits::<SPARE_BITS>(POWER_BITS - SPARE_BITS),
            );
        self.power_pin.next = self.pwm.pulse.val();

        self.sequencer.half_period.next = self.dac_half_period.value.val();
        self.sequencer.request.next = self.dac_request.val();
        self.dac_timing.next = self.sequencer.timing.val();
        self.dac_clock_pin.d.next = self.sequencer.serial_clock.val();
        self.dac_clock.next = self.dac_clock_pin.q.val();
    }
}
