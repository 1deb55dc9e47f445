//! The card on a Colorlight i9: everything between the vendor's cells of its top level.

pub mod files;
pub(crate) mod headers;
pub(crate) mod lamps;
mod patch;

use truefeed_abi::pin_out::{PINS, PinOut};
use truefeed_hdl_blocks::prelude::*;
use truefeed_hdl_ethernet::{Endpoint, Phy};

use crate::motion::Motion;
use headers::Headers;
use lamps::Lamps;
use patch::Patch;

/// The fastest clock that the card may have on this board. Its PLL makes any multiple of 5 MHz.
pub const CLOCK_HZ: u32 = 100_000_000;

/// The top level has a flip-flop in each pad, so an ADC's answer passes two.
const PAD_CLOCKS: usize = 2;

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
    motion: Motion<GALVO, STAGE>,
    patch: Patch,
    headers: Headers,
    lamps: Lamps,
    number: Constant<Bits<32>>,
}

impl<const GALVO: usize, const STAGE: usize> Colorlight<GALVO, STAGE> {
    /// # Panics
    /// Unless `GALVO` and `STAGE` are 1 for a pin-out that has those, and 0 for any other.
    pub fn new(pin_out: &PinOut) -> Self {
        assert_eq!(GALVO, usize::from(pin_out.has_galvo()));
        assert_eq!(STAGE, usize::from(pin_out.has_stage()));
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
            motion: Motion::new(CLOCK_HZ, PAD_CLOCKS),
            patch: Patch::new(pin_out),
            headers: Headers::default(),
            lamps: Lamps::default(),
            number: constant(pin_out.number as usize),
        }
    }
}

impl<const GALVO: usize, const STAGE: usize> Logic for Colorlight<GALVO, STAGE> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, endpoint, motion, headers, lamps);
        Phy::link(&mut self.phy, &mut self.endpoint.phy);
        self.endpoint.clock_hz.next = self.clock_hz.val();
        self.endpoint.power_up_address.next = self.power_up_address.val();
        self.endpoint.power_up_delay.next = self.power_up_delay.val();
        self.endpoint.phy_address.next = self.phy_address.val();
        self.motion.shutdown.next = self.shutdown.val();
        self.motion.clock_hz.next = self.clock_hz.val();

        self.motion.cycle.next = self.endpoint.cycle.val();
        self.motion.strobe.next = self.endpoint.strobe.val();
        self.motion.writes.next = self.endpoint.write.val();
        self.motion.address.next = self.endpoint.address.val();
        self.motion.write_data.next = self.endpoint.write_data.val();
        self.motion.stream_ready.next = false;
        self.endpoint.ack.next = self.motion.ack.val();
        self.endpoint.read_data.next = self.motion.read_data.val() | self.headers.data.val();

        self.headers.write.next = self.motion.board_write.val();
        self.headers.address.next = self.motion.board_address.val();
        self.headers.pin_out.next = self.number.val();
        self.headers.armed.next = self.motion.report.val().armed;
        self.headers.sensed.next = self.sensed.val();
        self.headers.wanted.next = self.patch.wanted.val();
        self.driven.next = self.headers.driven.val();

        self.patch.sensed.next = self.sensed.val();
        self.motion.pin.unclocked.next = self.patch.unclocked.val();
        self.motion.pin.encoder_a.next = self.patch.encoder_a.val();
        self.motion.pin.encoder_b.next = self.patch.encoder_b.val();
        self.motion.pin.encoder_index.next = self.patch.encoder_index.val();
        self.motion.pin.limit.next = self.patch.limit.val();
        self.motion.pin.home.next = self.patch.home.val();
        self.motion.pin.drive_fault.next = self.patch.drive_fault.val();
        self.motion.pin.emergency_stop.next = self.patch.emergency_stop.val();
        self.motion.pin.probe.next = self.patch.probe.val();
        self.motion.pin.spindle_encoder.next = self.patch.spindle_encoder.val();
        self.motion.digital_pins.next = self.patch.digital_in.val();
        self.motion.digital_unwired.next = self.patch.unwired.val();
        self.motion.converter.adc_data.next = self.patch.adc_data.val();
        self.motion.stage_pin.sincos_sine.next = self.patch.sincos_sine.val();
        self.motion.stage_pin.sincos_cosine.next = self.patch.sincos_cosine.val();

        self.patch.encoder_clock.next = self.motion.pin.encoder_clock.val();
        self.patch.pulse.next = self.motion.pin.pulse.val();
        self.patch.direction.next = self.motion.pin.direction.val();
        self.patch.enable.next = self.motion.enable.val();
        self.patch.dac_clock.next = self.motion.pin.dac_clock.val();
        self.patch.spindle_on.next = self.motion.report.val().spindle;
        self.patch.spindle_reverse.next = self.motion.report.val().reverse;
        self.patch.spindle_power.next = self.motion.pin.power.val();
        self.patch.flood.next = self.motion.report.val().flood;
        self.patch.mist.next = self.motion.report.val().mist;
        self.patch.digital.next = self.motion.digital.val();
        self.patch.xy2.next = self.motion.xy2.val();
        self.patch.adc_select_n.next = self.motion.converter.adc_select_n.val();
        self.patch.adc_clock.next = self.motion.converter.adc_clock.val();
        self.patch.adc_command.next = self.motion.converter.adc_command.val();
        self.patch.galvo_dac_select_n.next = self.motion.converter.dac_select_n.val();
        self.patch.galvo_dac_clock.next = self.motion.converter.dac_clock.val();
        self.patch.galvo_dac_clear_n.next = self.motion.converter.dac_clear_n.val();
        self.patch.galvo_dac_data.next = self.motion.converter.dac_data.val();
        self.patch.sincos_select_n.next = self.motion.stage_pin.sincos_select_n.val();
        self.patch.sincos_clock.next = self.motion.stage_pin.sincos_clock.val();
        self.patch.sincos_command.next = self.motion.stage_pin.sincos_command.val();
        self.patch.fast_dac_select_n.next = self.motion.stage_pin.dac_select_n.val();
        self.patch.fast_dac_clock.next = self.motion.stage_pin.dac_clock.val();
        self.patch.fast_dac_clear_n.next = self.motion.stage_pin.dac_clear_n.val();
        self.patch.fast_dac_data.next = self.motion.stage_pin.dac_data.val();

        self.lamps.link_up.next = self.endpoint.link_up.val();
        self.lamps.gigabit.next = self.endpoint.gigabit.val();
        self.lamps.good_frame.next = self.endpoint.good_frame.val();
        self.lamps.bad_frame.next = self.endpoint.bad_frame.val();
        self.lamps.owned.next = self.endpoint.owned.val();
        self.lamps.drives_on.next = self.motion.enable.val().any();
        self.lamps.attention.next = self.motion.attention.val();
        self.progress.next = self.lamps.progress.val();
        self.panel.next = self.lamps.panel.val();
    }
}
