//! The packet layer, the core and the pins, joined.

use truefeed_abi::AXES;
use truefeed_hdl_blocks::prelude::*;
use truefeed_hdl_core::{Core, Inputs};
use truefeed_hdl_pcie::{Endpoint, HardBlock};
use truefeed_hdl_pins::{Connector, Pins};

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
    core: Core<AXES>,
    pins: Pins<AXES>,
    /// The bus, as the pins see it. They lie in the lowest 64 KiB.
    write: DFF<Write>,
    is_low: Signal<Local, Bit>,
    inputs: Signal<Local, Inputs>,
}

impl Logic for Card {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, endpoint, core, pins, write);
        HardBlock::link(&mut self.pcie, &mut self.endpoint.pcie);
        Connector::<AXES>::link(&mut self.pin, &mut self.pins.pin);
        self.endpoint.reset.next = self.reset.val();
        self.core.reset.next = self.shutdown.val();
        self.core.clock_hz.next = self.clock_hz.val();
        self.core.hurry.next = false;

        // The core acknowledges every address, and each slave reads zero outside its own.
        self.core.wb_cyc.next = self.endpoint.cycle.val();
        self.core.wb_stb.next = self.endpoint.strobe.val();
        self.core.wb_we.next = self.endpoint.write.val();
        self.core.wb_adr.next = self.endpoint.address.val();
        self.core.wb_dat_w.next = self.endpoint.write_data.val();
        self.endpoint.ack.next = self.core.wb_ack.val();
        self.endpoint.read_data.next = self.core.wb_dat_r.val() | self.pins.read_data.val();
        self.is_low.next = !self.endpoint.address.val().get_bits::<3>(14).any();
        self.write.d.next.enable = self.endpoint.strobe.val() & self.endpoint.write.val();
        self.write.d.next.data = self.endpoint.write_data.val();
        self.write.d.next.address = 0.into();
        if self.is_low.val() {
            self.write.d.next.address = self.endpoint.address.val().get_bits::<14>(0);
        }
        self.pins.write.next = self.write.q.val();
        self.pins.read_address.next = self.write.q.val().address;

        self.endpoint.telemetry_data.next = self.core.stream_word.val();
        self.endpoint.telemetry_valid.next = self.core.stream_valid.val();
        self.core.stream_ready.next = self.endpoint.telemetry_ready.val();
        self.endpoint.attention.next = self.core.attention.val();

        self.pins.sample.next = self.core.sample.val();
        self.pins.done.next = self.core.done.val();
        self.pins.enable.next = self.core.enable.val();
        self.pins.spindle_on.next = self.core.report.val().spindle;
        self.pins.power.next = self.core.report.val().power;
        for axis in 0..AXES {
            self.pins.effort[axis].next = self.core.effort[axis].val();
            self.pins.command[axis].next = self.core.command[axis].val();
            self.core.feedback[axis].next = self.pins.feedback[axis].val();
        }
        self.inputs.next.limit = self.pins.limit.val();
        self.inputs.next.home = self.pins.home.val();
        self.inputs.next.mark = self.pins.index.val();
        self.inputs.next.drive_fault = self.pins.drive_fault.val();
        self.inputs.next.encoder_error = self.pins.encoder_error.val();
        self.inputs.next.probe = self.pins.probe.val();
        self.inputs.next.emergency_stop = self.pins.emergency_stop.val();
        self.core.inputs.next = self.inputs.val();
        self.pins.digital_pins.next = 0.into();
        self.core.digital_inputs.next = 0.into();
        self.core.digital_unwired.next = 0xff.into();
        self.core.spindle_count.next = self.pins.spindle_count.val();
        self.core.spindle_index.next = self.pins.spindle_index.val();

        self.modulated.next = self.pins.modulated.val();
        self.enable.next = self.core.enable.val();
        self.spindle_on.next = self.core.report.val().spindle;
        self.spindle_reverse.next = self.core.report.val().reverse;
        self.flood.next = self.core.report.val().flood;
        self.mist.next = self.core.report.val().mist;
        self.digital.next = self.core.report.val().digital;
        self.attention.next = self.core.attention.val();
    }
}
