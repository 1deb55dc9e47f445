//! The PCIe card: the packet layer, joined to the core and the pins.

use smart_default::SmartDefault;
use truefeed_abi::AXES;
use truefeed_abi::registers::pins::{SHARED_INPUTS, shared};
use truefeed_hdl_blocks::prelude::*;
use truefeed_hdl_pcie::{Endpoint, HardBlock};
use truefeed_hdl_pins::Connector;

use crate::motion::Motion;

const _: () = assert!(shared::DIGITAL_ON_C.at == 5);

/// Everything between the hard block and the board's connectors.
///
/// The board has no pin to spare, so the host may take those of axis C. Its A, B, index, limit and
/// home are then digital inputs 0 to 4, and its enable and pulse are digital outputs 1 and 2.
#[derive(LogicBlock, SmartDefault)]
pub struct Card {
    /// The hard block's `user_clk_out`.
    pub clock: Signal<In, Clock>,
    /// Its rate, as a constant.
    pub clock_hz: Signal<In, Bits<32>>,
    /// The hard block's `user_reset_out`. It stops DMA, but does not reach the core: Linux resets
    /// the link when a process dies, and the axes must then brake along the path, not coast.
    pub reset: Signal<In, Bit>,
    /// Switches the drives and the outputs off.
    pub shutdown: Signal<In, Bit>,
    /// The hard block's other ports.
    pub pcie: HardBlock,
    /// Encoders, drives and switches.
    pub pin: Connector<AXES>,
    /// The axes whose `pulse` is PWM, which must fall with the [`Guard`](crate::Guard)'s permit.
    pub modulated: Signal<Out, Bits<AXES>>,
    /// The drives that are on.
    pub enable: Signal<Out, Bits<AXES>>,
    /// The spindle or laser is on.
    pub spindle_on: Signal<Out, Bit>,
    /// The spindle turns backwards.
    pub spindle_reverse: Signal<Out, Bit>,
    /// Flood coolant.
    pub flood: Signal<Out, Bit>,
    /// Mist coolant.
    pub mist: Signal<Out, Bit>,
    /// The digital outputs.
    pub digital: Signal<Out, Bits<8>>,
    /// A fault is latched, or the card is waiting for the host.
    pub attention: Signal<Out, Bit>,
    endpoint: Endpoint,
    motion: Motion<0, 0>,
    #[default(SHARED_INPUTS.into())]
    choices: Setting<6>,
    pins_of_c: Signal<Local, Bits<8>>,
    enables: DFF<Bits<AXES>>,
    pulses: DFF<Bits<AXES>>,
    directions: DFF<Bits<AXES>>,
    dac_clock: DFF<Bit>,
}

impl Logic for Card {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, endpoint, motion, choices);
        clock!(self, clock, enables, pulses, directions, dac_clock);
        HardBlock::link(&mut self.pcie, &mut self.endpoint.pcie);
        self.endpoint.reset.next = self.reset.val();
        self.motion.shutdown.next = self.shutdown.val();
        self.motion.clock_hz.next = self.clock_hz.val();

        self.motion.bus.cycle.next = self.endpoint.cycle.val();
        self.motion.bus.strobe.next = self.endpoint.strobe.val();
        self.motion.bus.writes.next = self.endpoint.write.val();
        self.motion.bus.address.next = self.endpoint.address.val();
        self.motion.bus.write_data.next = self.endpoint.write_data.val();
        self.endpoint.ack.next = self.motion.bus.ack.val();
        self.endpoint.read_data.next = self.motion.bus.read_data.val();
        self.motion.board_data.next = 0.into();

        self.endpoint.telemetry_data.next = self.motion.stream_word.val();
        self.endpoint.telemetry_valid.next = self.motion.stream_valid.val();
        self.motion.stream_ready.next = self.endpoint.telemetry_ready.val();
        self.endpoint.attention.next = self.motion.attention.val();

        self.motion.pin.encoder_a.next = self.pin.encoder_a.val();
        self.motion.pin.encoder_b.next = self.pin.encoder_b.val();
        self.motion.pin.encoder_index.next = self.pin.encoder_index.val();
        self.motion.pin.unclocked.next = self.pin.unclocked.val();
        self.motion.pin.limit.next = self.pin.limit.val();
        self.motion.pin.home.next = self.pin.home.val();
        self.motion.pin.drive_fault.next = self.pin.drive_fault.val();
        self.motion.pin.emergency_stop.next = self.pin.emergency_stop.val();
        self.motion.pin.probe.next = self.pin.probe.val();
        self.motion.pin.spindle_encoder.next = self.pin.spindle_encoder.val();
        self.motion.converter.adc_data.next = 0.into();
        self.motion.stage_pin.sincos_sine.next = 0.into();
        self.motion.stage_pin.sincos_cosine.next = 0.into();

        self.choices.write.next = self.motion.board_write.val();
        self.pins_of_c.next = bit_cast::<8, 1>(self.pin.encoder_a.val().get_bits::<1>(5))
            | (bit_cast::<8, 1>(self.pin.encoder_b.val().get_bits::<1>(5)) << 1)
            | (bit_cast::<8, 1>(self.pin.encoder_index.val().get_bits::<1>(5)) << 2)
            | (bit_cast::<8, 1>(self.pin.limit.val().get_bits::<1>(5)) << 3)
            | (bit_cast::<8, 1>(self.pin.home.val().get_bits::<1>(5)) << 4);
        self.motion.digital_pins.next = self.pins_of_c.val();
        self.motion.digital_unwired.next = 0xff.into();
        self.modulated.next = self.motion.modulated.val();
        self.enables.d.next = self.motion.enable.val();
        self.pulses.d.next = self.motion.pin.pulse.val();
        self.directions.d.next = self.motion.pin.direction.val();
        self.dac_clock.d.next = self.motion.pin.dac_clock.val();
        if self.choices.value.val().get_bit(5) {
            self.motion.digital_unwired.next = 0xe0.into();
            self.modulated.next = self.motion.modulated.val() | 0x20;
            self.enables.d.next = (self.motion.enable.val() & 0x1f)
                | (bit_cast::<AXES, 1>(self.motion.digital.val().get_bits::<1>(1)) << 5);
            self.pulses.d.next = (self.motion.pin.pulse.val() & 0x1f)
                | (bit_cast::<AXES, 1>(self.motion.digital.val().get_bits::<1>(2)) << 5);
        }
        self.enable.next = self.enables.q.val();
        self.pin.pulse.next = self.pulses.q.val();
        self.pin.direction.next = self.directions.q.val();
        self.pin.dac_clock.next = self.dac_clock.q.val();
        self.pin.encoder_clock.next = self.motion.pin.encoder_clock.val();
        self.pin.power.next = self.motion.pin.power.val();
        self.spindle_on.next = self.motion.report.val().spindle;
        self.spindle_reverse.next = self.motion.report.val().reverse;
        self.flood.next = self.motion.report.val().flood;
        self.mist.next = self.motion.report.val().mist;
        self.digital.next = self.motion.digital.val();
        self.attention.next = self.motion.attention.val();
    }
}
