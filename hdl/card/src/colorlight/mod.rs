//! The card on a Colorlight i9: everything between the vendor's cells of its top level.

pub mod files;
pub(crate) mod lamps;

use truefeed_abi::pin_out::{PINS, PinOut};
use truefeed_hdl_blocks::prelude::*;
use truefeed_hdl_ethernet::{Endpoint, Phy};

use crate::wired::Wired;
use lamps::Lamps;

/// The fastest clock that the card may have on this board. Its PLL makes any multiple of 5 MHz.
pub const CLOCK_HZ: u32 = 100_000_000;

/// Ethernet, the core and the pins, wired to the headers as a pin-out says.
#[derive(LogicBlock)]
pub struct Colorlight<const GALVO: usize, const STAGE: usize> {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// Its rate, as a constant. The converters are timed for [`CLOCK_HZ`].
    pub clock_hz: Signal<In, Bits<32>>,
    /// Switches the drives and the outputs off.
    pub shutdown: Signal<In, Bit>,
    /// The IPv4 address that the card starts with.
    pub power_up_address: Signal<In, Bits<32>>,
    /// The taps of receive delay that it starts with.
    pub power_up_delay: Signal<In, Bits<7>>,
    /// The PHY's address on MDIO.
    pub phy_address: Signal<In, Bits<5>>,
    /// The PHY.
    pub phy: Phy,
    /// The level at every header pin.
    pub sensed: Signal<In, Bits<PINS>>,
    /// What each output pin is to carry.
    pub driven: Signal<Out, Bits<PINS>>,
    /// The board's LED.
    pub progress: Signal<Out, Bit>,
    /// The LEDs on the header.
    pub panel: Signal<Out, Bits<4>>,
    endpoint: Endpoint,
    wired: Wired<GALVO, STAGE>,
    lamps: Lamps,
}

impl<const GALVO: usize, const STAGE: usize> Colorlight<GALVO, STAGE> {
    /// # Panics
    /// Unless `GALVO` and `STAGE` are 1 for a pin-out that has those, and 0 for any other.
    pub fn new(pin_out: &PinOut) -> Self {
        Self {
            clock: Signal::default(),
            clock_hz: Signal::default(),
            shutdown: Signal::default(),
            power_up_address: Signal::default(),
            power_up_delay: Signal::default(),
            phy_address: Signal::default(),
            phy: Phy::default(),
            sensed: Signal::default(),
            driven: Signal::default(),
            progress: Signal::default(),
            panel: Signal::default(),
            endpoint: Endpoint::default(),
            wired: Wired::new(pin_out, CLOCK_HZ),
            lamps: Lamps::default(),
        }
    }
}

impl<const GALVO: usize, const STAGE: usize> Logic for Colorlight<GALVO, STAGE> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, endpoint, wired, lamps);
        Phy::link(&mut self.phy, &mut self.endpoint.phy);
        self.endpoint.clock_hz.next = self.clock_hz.val();
        self.endpoint.power_up_address.next = self.power_up_address.val();
        self.endpoint.power_up_delay.next = self.power_up_delay.val();
        self.endpoint.phy_address.next = self.phy_address.val();
        self.wired.shutdown.next = self.shutdown.val();
        self.wired.clock_hz.next = self.clock_hz.val();
        self.wired.sensed.next = self.sensed.val();
        self.driven.next = self.wired.driven.val();

        self.wired.bus.cycle.next = self.endpoint.cycle.val();
        self.wired.bus.strobe.next = self.endpoint.strobe.val();
        self.wired.bus.writes.next = self.endpoint.write.val();
        self.wired.bus.address.next = self.endpoint.address.val();
        self.wired.bus.write_data.next = self.endpoint.write_data.val();
        self.endpoint.ack.next = self.wired.bus.ack.val();
        self.endpoint.read_data.next = self.wired.bus.read_data.val();
        self.wired.stream_ready.next = false;

        self.lamps.link_up.next = self.endpoint.link_up.val();
        self.lamps.gigabit.next = self.endpoint.gigabit.val();
        self.lamps.good_frame.next = self.endpoint.good_frame.val();
        self.lamps.bad_frame.next = self.endpoint.bad_frame.val();
        self.lamps.owned.next = self.endpoint.owned.val();
        self.lamps.drives_on.next = self.wired.drives_on.val();
        self.lamps.attention.next = self.wired.attention.val();
        self.progress.next = self.lamps.progress.val();
        self.panel.next = self.lamps.panel.val();
    }
}
