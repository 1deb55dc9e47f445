//! All of a card but its link, led to a board's header pins as a pin-out says.

pub(crate) mod breakout;
pub(crate) mod headers;
mod patch;

use truefeed_abi::pin_out::{PINS, PinOut};
use truefeed_hdl_blocks::prelude::*;

use crate::motion::{Motion, Wishbone};
use headers::Headers;
use patch::Patch;

/// A top level has a flip-flop in each pad, so an ADC's answer passes two.
pub const PAD_CLOCKS: usize = 2;

/// [`Motion`], with the wires of a pin-out and the pin test.
#[derive(LogicBlock)]
pub struct Wired<const GALVO: usize, const STAGE: usize> {
    pub clock: Signal<In, Clock>,
    pub clock_hz: Signal<In, Bits<32>>,
    /// Switches the drives and the outputs off.
    pub shutdown: Signal<In, Bit>,
    pub bus: Wishbone,
    pub stream_valid: Signal<Out, Bit>,
    pub stream_word: Signal<Out, Bits<64>>,
    pub stream_ready: Signal<In, Bit>,
    pub attention: Signal<Out, Bit>,
    pub drives_on: Signal<Out, Bit>,
    /// The level at every header pin.
    pub sensed: Signal<In, Bits<PINS>>,
    /// What each output pin is to carry.
    pub driven: Signal<Out, Bits<PINS>>,
    motion: Motion<GALVO, STAGE>,
    patch: Patch,
    headers: Headers,
    number: Constant<Bits<32>>,
}

impl<const GALVO: usize, const STAGE: usize> Wired<GALVO, STAGE> {
    /// With converters that are timed for `clock_hz`.
    ///
    /// # Panics
    /// Unless `GALVO` and `STAGE` are 1 for a pin-out that has those, and 0 for any other.
    pub fn new(pin_out: &PinOut, clock_hz: u32) -> Self {
        assert_eq!(GALVO, usize::from(pin_out.has_galvo()));
        assert_eq!(STAGE, usize::from(pin_out.has_stage()));
        Self {
            clock: Signal::default(),
            clock_hz: Signal::default(),
            shutdown: Signal::default(),
            bus: Wishbone::default(),
            stream_valid: Signal::default(),
            stream_word: Signal::default(),
            stream_ready: Signal::default(),
            attention: Signal::default(),
            drives_on: Signal::default(),
            sensed: Signal::default(),
            driven: Signal::default(),
            motion: Motion::new(clock_hz, PAD_CLOCKS),
            patch: Patch::new(pin_out),
            headers: Headers::default(),
            number: constant(pin_out.number as usize),
        }
    }
}

impl<const GALVO: usize, const STAGE: usize> Logic for Wired<GALVO, STAGE> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, motion, headers);
        Wishbone::link(&mut self.bus, &mut self.motion.bus);
        self.motion.shutdown.next = self.shutdown.val();
        self.motion.clock_hz.next = self.clock_hz.val();
        self.motion.stream_ready.next = self.stream_ready.val();
        self.stream_valid.next = self.motion.stream_valid.val();
        self.stream_word.next = self.motion.stream_word.val();
        self.attention.next = self.motion.attention.val();
        self.drives_on.next = self.motion.enable.val().any();

        self.headers.write.next = self.motion.board_write.val();
        self.headers.address.next = self.motion.board_address.val();
        self.motion.board_data.next = self.headers.data.val();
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
    }
}
