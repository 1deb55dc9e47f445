//! The marker on an Alinx AX7203: everything between the vendor's cells of its top level.

pub mod files;

use smart_default::SmartDefault;
use truefeed_abi::map::CLOCK_HZ;
use truefeed_abi::pin_out::{AX7203_MARKER, PINS};
use truefeed_hdl_blocks::prelude::*;
use truefeed_hdl_pcie::{Endpoint, HardBlock};

use crate::wired::Wired;

/// The packet layer, the core with its galvo, and the pins, wired to the headers.
#[derive(LogicBlock, SmartDefault)]
struct Marker {
    /// The hard block's `user_clk_out`.
    pub clock: Signal<In, Clock>,
    /// Its rate, as a constant. The converters are timed for [`CLOCK_HZ`].
    pub clock_hz: Signal<In, Bits<32>>,
    /// The hard block's `user_reset_out`. As on the [`Card`](crate::Card), it spares the core.
    pub reset: Signal<In, Bit>,
    /// Switches the drives and the outputs off.
    pub shutdown: Signal<In, Bit>,
    pub pcie: HardBlock,
    /// The level at every header pin.
    pub sensed: Signal<In, Bits<PINS>>,
    /// What each output pin is to carry.
    pub driven: Signal<Out, Bits<PINS>>,
    pub drives_on: Signal<Out, Bit>,
    /// A fault is latched, or the card is waiting for the host.
    pub attention: Signal<Out, Bit>,
    endpoint: Endpoint,
    #[default(Wired::new(&AX7203_MARKER, CLOCK_HZ))]
    wired: Wired<1, 0>,
}

impl Logic for Marker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, endpoint, wired);
        HardBlock::link(&mut self.pcie, &mut self.endpoint.pcie);
        self.endpoint.reset.next = self.reset.val();
        self.wired.shutdown.next = self.shutdown.val();
        self.wired.clock_hz.next = self.clock_hz.val();
        self.wired.sensed.next = self.sensed.val();
        self.driven.next = self.wired.driven.val();
        self.drives_on.next = self.wired.drives_on.val();
        self.attention.next = self.wired.attention.val();

        self.wired.bus.cycle.next = self.endpoint.cycle.val();
        self.wired.bus.strobe.next = self.endpoint.strobe.val();
        self.wired.bus.writes.next = self.endpoint.write.val();
        self.wired.bus.address.next = self.endpoint.address.val();
        self.wired.bus.write_data.next = self.endpoint.write_data.val();
        self.endpoint.ack.next = self.wired.bus.ack.val();
        self.endpoint.read_data.next = self.wired.bus.read_data.val();

        self.endpoint.telemetry_data.next = self.wired.stream_word.val();
        self.endpoint.telemetry_valid.next = self.wired.stream_valid.val();
        self.wired.stream_ready.next = self.endpoint.telemetry_ready.val();
        self.endpoint.attention.next = self.wired.attention.val();
    }
}
