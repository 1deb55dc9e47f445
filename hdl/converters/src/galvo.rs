//! The converters of a two-mirror scanner.

use crate::{Ad7380, Ltc2642, X, Y};
use truefeed_hdl_blocks::prelude::*;

// The first DAC of each pair, which is X's.
const AMPLIFIERS: usize = 0;
const DEFLECTORS: usize = 2;

/// From the match of `remaining` to the ADC's `start`, and from its `fresh` to the tick.
const SPARE_CLOCKS: usize = 1 + 2;

/// The signals that leave the FPGA.
#[derive(LogicInterface, Default)]
pub struct ConverterPins {
    /// The ADC's CS.
    pub adc_select_n: Signal<Out, Bit>,
    /// Its SCLK.
    pub adc_clock: Signal<Out, Bit>,
    /// Its SDI.
    pub adc_command: Signal<Out, Bit>,
    /// Its SDOA for X and SDOB for Y, pulled up.
    pub adc_data: Signal<In, Bits<2>>,
    /// CS of every DAC.
    pub dac_select_n: Signal<Out, Bit>,
    /// SCLK of every DAC.
    pub dac_clock: Signal<Out, Bit>,
    /// CLR of every DAC. The board must pull it low if the clock stops.
    pub dac_clear_n: Signal<Out, Bit>,
    /// DIN for the X and Y amplifiers, then for the X and Y deflectors.
    pub dac_data: Signal<Out, Bits<4>>,
}

/// One AD7380 for the sensors, and an LTC2642 for each amplifier and each deflector.
///
/// The sensors are sampled as late before each tick as they can be, whatever its length: 77 clocks
/// at 100 MHz, and the input pad's. The outputs are at 0 V in any tick that had no new sample.
#[derive(LogicBlock)]
pub struct GalvoConverters {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The first clock of a tick.
    pub sample: Signal<In, Bit>,
    /// The clocks until the next.
    pub remaining: Signal<In, Bits<24>>,
    /// This tick's `voltage` and `deflection` are ready.
    pub fresh: Signal<In, Bit>,
    /// The mirrors are driven through these converters, and armed.
    pub enable: Signal<In, Bit>,
    /// For the amplifiers: signed, with 17 fraction bits.
    pub voltage: [Signal<In, Bits<18>>; 2],
    /// For the deflectors, likewise.
    pub deflection: [Signal<In, Bits<18>>; 2],
    /// The ADC's codes, with their signs extended. They are new two clocks before `sample`.
    pub sensor: [Signal<Out, Bits<32>>; 2],
    /// It is enabled, and this tick had no new sample.
    pub error: Signal<Out, Bit>,
    /// The parts.
    pub pin: ConverterPins,
    adc: Ad7380,
    dacs: Ltc2642<4>,
    starting: DFF<Bit>,
    heard: DFF<Bit>,
    sighted: DFF<Bit>,
    failed: DFF<Bit>,
    driven: DFF<Bit>,
    dac_data: Signal<Local, Bits<4>>,
    dac_bit: [Constant<Bits<4>>; 4],
    lead: Constant<Bits<24>>,
}

impl GalvoConverters {
    /// The block for a clock of 50 to 200 MHz, with `pad_clocks` as for [`Ad7380::new`].
    pub fn new(clock_hz: u32, pad_clocks: usize) -> Self {
        Self {
            clock: Signal::default(),
            sample: Signal::default(),
            remaining: Signal::default(),
            fresh: Signal::default(),
            enable: Signal::default(),
            voltage: Default::default(),
            deflection: Default::default(),
            sensor: Default::default(),
            error: Signal::default(),
            pin: ConverterPins::default(),
            adc: Ad7380::new(clock_hz, pad_clocks),
            dacs: Ltc2642::new(clock_hz),
            starting: DFF::default(),
            heard: DFF::default(),
            sighted: DFF::default(),
            failed: DFF::default(),
            driven: DFF::default(),
            dac_data: Signal::default(),
            dac_bit: [1, 2, 4, 8].map(constant),
            lead: constant(Ad7380::latency(clock_hz, pad_clocks) + SPARE_CLOCKS),
        }
    }

    /// The clocks in the shortest tick that it can serve: 81 at 100 MHz, and the pads'.
    pub fn least_tick_clocks(clock_hz: u32, pad_clocks: usize) -> usize {
        (Ad7380::latency(clock_hz, pad_clocks) + SPARE_CLOCKS + 1)
            .max(Ltc2642::<4>::latency(clock_hz))
    }
}

#[fold_constants]
impl Logic for GalvoConverters {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, starting, heard, sighted, failed, driven);
        clock!(self, clock, adc, dacs);
        self.starting.d.next = self.remaining.val() == self.lead.val();
        self.adc.start.next = self.starting.q.val();
        if self.sample.val() {
            self.sighted.d.next = self.heard.q.val();
            self.heard.d.next = false;
        } else if self.adc.fresh.val() {
            self.heard.d.next = true;
        }
        self.failed.d.next = self.enable.val() && !self.sighted.q.val();
        self.driven.d.next = self.enable.val() && self.sighted.q.val();
        self.error.next = self.failed.q.val();

        self.dacs.enable.next = self.driven.q.val();
        self.dacs.update.next = self.fresh.val();
        self.dacs.value[AMPLIFIERS + X].next = self.voltage[X].val();
        self.dacs.value[AMPLIFIERS + Y].next = self.voltage[Y].val();
        self.dacs.value[DEFLECTORS + X].next = self.deflection[X].val();
        self.dacs.value[DEFLECTORS + Y].next = self.deflection[Y].val();
        self.sensor[X].next = bits_widen::<32, _>(signed_cast(self.adc.reading[X].val()));
        self.sensor[Y].next = bits_widen::<32, _>(signed_cast(self.adc.reading[Y].val()));

        self.dac_data.next = 0.into();
        for i in 0..4 {
            if self.dacs.data[i].val() {
                self.dac_data.next = self.dac_data.val() | self.dac_bit[i].val();
            }
        }
        self.adc.data.next = self.pin.adc_data.val();
        self.pin.adc_select_n.next = self.adc.select_n.val();
        self.pin.adc_clock.next = self.adc.serial_clock.val();
        self.pin.adc_command.next = self.adc.command.val();
        self.pin.dac_select_n.next = self.dacs.select_n.val();
        self.pin.dac_clock.next = self.dacs.serial_clock.val();
        self.pin.dac_clear_n.next = self.dacs.clear_n.val();
        self.pin.dac_data.next = self.dac_data.val();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_clock_from_100_mhz_up_serves_a_tick_of_a_microsecond() {
        for megahertz in 100..=200 {
            let least = GalvoConverters::least_tick_clocks(megahertz * 1_000_000, 2);
            assert!(
                least <= megahertz as usize,
                "{least} clocks at {megahertz} MHz"
            );
        }
    }
}
