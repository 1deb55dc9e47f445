//! The PCIe card: the packet layer, joined to the core and the pins.

use truefeed_abi::AXES;
use truefeed_hdl_blocks::prelude::*;
use truefeed_hdl_pcie::{Endpoint, HardBlock};
use truefeed_hdl_pins::Connector;

use crate::motion::Motion;

/// Everything between the hard block and the board's connectors.
#[derive(LogicBlock, Default)]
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
    motion: Motion<0>,
}

impl Logic for Card {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, endpoint, motion);
        HardBlock::link(&mut self.pcie, &mut self.endpoint.pcie);
        Connector::<AXES>::link(&mut self.pin, &mut self.motion.pin);
        self.endpoint.reset.next = self.reset.val();
        self.motion.shutdown.next = self.shutdown.val();
        self.motion.clock_hz.next = self.clock_hz.val();

        self.motion.cycle.next = self.endpoint.cycle.val();
        self.motion.strobe.next = self.endpoint.strobe.val();
        self.motion.writes.next = self.endpoint.write.val();
        self.motion.address.next = self.endpoint.address.val();
        self.motion.write_data.next = self.endpoint.write_data.val();
        self.endpoint.ack.next = self.motion.ack.val();
        self.endpoint.read_data.next = self.motion.read_data.val();

        self.endpoint.telemetry_data.next = self.motion.stream_word.val();
        self.endpoint.telemetry_valid.next = self.motion.stream_valid.val();
        self.motion.stream_ready.next = self.endpoint.telemetry_ready.val();
        self.endpoint.attention.next = self.motion.attention.val();

        self.motion.digital_pins.next = 0.into();
        self.motion.digital_unwired.next = 0xff.into();
        self.motion.converter.adc_data.next = 0.into();
        self.modulated.next = self.motion.modulated.val();
        self.enable.next = self.motion.enable.val();
        self.spindle_on.next = self.motion.report.val().spindle;
        self.spindle_reverse.next = self.motion.report.val().reverse;
        self.flood.next = self.motion.report.val().flood;
        self.mist.next = self.motion.report.val().mist;
        self.digital.next = self.motion.report.val().digital;
        self.attention.next = self.motion.attention.val();
    }
}
