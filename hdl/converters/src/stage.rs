//! The converters of a stage's X and Y: a sin/cos encoder and a fast DAC for each.

use crate::Ltc2642;
use crate::scale::Scale;
use crate::sincos::of_axis;
use crate::{X, Y};
use truefeed_abi::registers::pins::{self, Output, interface};
use truefeed_hdl_blocks::prelude::*;

const _: () = assert!(interface::OUTPUT.at == 0);

/// The signals that leave the FPGA. Bit `n` of a vector belongs to axis `n`.
#[derive(LogicInterface, Default)]
pub struct StagePins {
    /// Each ADC's CS.
    pub sincos_select_n: Signal<Out, Bits<2>>,
    /// Its SCLK.
    pub sincos_clock: Signal<Out, Bits<2>>,
    /// Its SDI.
    pub sincos_command: Signal<Out, Bits<2>>,
    /// Its SDOA, pulled up.
    pub sincos_sine: Signal<In, Bits<2>>,
    /// Its SDOB, pulled up.
    pub sincos_cosine: Signal<In, Bits<2>>,
    /// CS of both DACs.
    pub dac_select_n: Signal<Out, Bit>,
    /// Their SCLK.
    pub dac_clock: Signal<Out, Bit>,
    /// Their CLR. The board must pull it low if the clock stops.
    pub dac_clear_n: Signal<Out, Bit>,
    /// Each one's DIN.
    pub dac_data: Signal<Out, Bits<2>>,
}

/// An AD7380 and an LTC2642 for each axis.
#[derive(LogicBlock)]
pub struct StageConverters {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The register bus.
    pub write: Signal<In, Write>,
    /// The register to read.
    pub read_address: Signal<In, Address>,
    /// Its value three clocks later, or zero if it is not a `SINCOS_SIGNALS`.
    pub read_data: Signal<Out, Bits<32>>,
    /// The clocks until the next tick.
    pub remaining: Signal<In, Bits<24>>,
    /// This tick's `effort` is ready.
    pub fresh: Signal<In, Bit>,
    /// The drives that are on.
    pub enable: Signal<In, Bits<2>>,
    /// X's, signed, with 17 fraction bits.
    pub effort_x: Signal<In, Bits<18>>,
    /// Y's.
    pub effort_y: Signal<In, Bits<18>>,
    /// X's wrapping count.
    pub count_x: Signal<Out, Bits<32>>,
    /// Y's.
    pub count_y: Signal<Out, Bits<32>>,
    /// One clock for each flaw in X's count.
    pub flaw_x: Signal<Out, Bit>,
    /// Y's.
    pub flaw_y: Signal<Out, Bit>,
    /// The parts.
    pub pin: StagePins,
    scales: [Scale; 2],
    dacs: Ltc2642<2>,
    bus: DFF<Write>,
    outputs: [Setting<3>; 2],
    driving: [DFF<Bit>; 2],
    values: [DFF<Bits<18>>; 2],
    updating: DFF<Bit>,
    reading: DFF<Address>,
    asked: [DFF<Bit>; 2],
    answer: DFF<Bits<32>>,
    effort: [Signal<Local, Bits<18>>; 2],
    selects: Signal<Local, Bits<2>>,
    clocks: Signal<Local, Bits<2>>,
    commands: Signal<Local, Bits<2>>,
    dac_data: Signal<Local, Bits<2>>,
    bit: [Constant<Bits<2>>; 2],
    signals_at: [Constant<Address>; 2],
    as_fast_dac: Constant<Bits<3>>,
}

impl StageConverters {
    /// The block for a clock of 50 to 100 MHz, with `pad_clocks` as for [`Ad7380::new`](crate::Ad7380::new).
    ///
    /// # Panics
    /// If a count would take longer than the driver allows.
    pub fn new(clock_hz: u32, pad_clocks: usize) -> Self {
        let of_axes = |register| [0, 1].map(|axis| of_axis(register, axis));
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            read_address: Signal::default(),
            read_data: Signal::default(),
            remaining: Signal::default(),
            fresh: Signal::default(),
            enable: Signal::default(),
            effort_x: Signal::default(),
            effort_y: Signal::default(),
            count_x: Signal::default(),
            count_y: Signal::default(),
            flaw_x: Signal::default(),
            flaw_y: Signal::default(),
            pin: StagePins::default(),
            scales: [0, 1].map(|axis| Scale::new(axis, clock_hz, pad_clocks)),
            dacs: Ltc2642::new(clock_hz),
            bus: DFF::default(),
            outputs: of_axes(pins::INTERFACE).map(Setting::from),
            driving: Default::default(),
            values: Default::default(),
            updating: DFF::default(),
            reading: DFF::default(),
            asked: Default::default(),
            answer: DFF::default(),
            effort: Default::default(),
            selects: Signal::default(),
            clocks: Signal::default(),
            commands: Signal::default(),
            dac_data: Signal::default(),
            bit: [1, 2].map(constant),
            signals_at: of_axes(pins::SINCOS_SIGNALS).map(address_of),
            as_fast_dac: constant(Output::FastDac as usize),
        }
    }
}

#[fold_constants]
impl Logic for StageConverters {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, dacs, bus, updating, reading, answer);
        self.bus.d.next = self.write.val();
        self.reading.d.next = self.read_address.val();
        self.updating.d.next = self.fresh.val();
        self.dacs.update.next = self.updating.q.val();
        self.dacs.enable.next = self.driving[X].q.val() || self.driving[Y].q.val();

        self.effort[X].next = self.effort_x.val();
        self.effort[Y].next = self.effort_y.val();
        self.answer.d.next = 0.into();
        self.selects.next = 0.into();
        self.clocks.next = 0.into();
        self.commands.next = 0.into();
        self.dac_data.next = 0.into();
        for i in 0..2 {
            self.scales[i].clock.next = self.clock.val();
            self.scales[i].write.next = self.bus.q.val();
            self.scales[i].remaining.next = self.remaining.val();
            self.scales[i].enable.next = self.enable.val().get_bit(i);
            self.scales[i].sine.next = self.pin.sincos_sine.val().get_bit(i);
            self.scales[i].cosine.next = self.pin.sincos_cosine.val().get_bit(i);

            self.asked[i].clock.next = self.clock.val();
            self.asked[i].d.next = self.reading.q.val() == self.signals_at[i].val();
            if self.asked[i].q.val() {
                self.answer.d.next = self.scales[i].signals.val();
            }

            self.outputs[i].clock.next = self.clock.val();
            self.outputs[i].write.next = self.bus.q.val();
            self.driving[i].clock.next = self.clock.val();
            self.driving[i].d.next = self.enable.val().get_bit(i)
                && self.outputs[i].value.val() == self.as_fast_dac.val();
            self.values[i].clock.next = self.clock.val();
            self.values[i].d.next = 0.into();
            if self.driving[i].q.val() {
                self.values[i].d.next = self.effort[i].val();
            }
            self.dacs.value[i].next = self.values[i].q.val();

            if self.scales[i].select_n.val() {
                self.selects.next = self.selects.val() | self.bit[i].val();
            }
            if self.scales[i].serial_clock.val() {
                self.clocks.next = self.clocks.val() | self.bit[i].val();
            }
            if self.scales[i].command.val() {
                self.commands.next = self.commands.val() | self.bit[i].val();
            }
            if self.dacs.data[i].val() {
                self.dac_data.next = self.dac_data.val() | self.bit[i].val();
            }
        }

        self.count_x.next = self.scales[X].count.val();
        self.count_y.next = self.scales[Y].count.val();
        self.flaw_x.next = self.scales[X].flaw.val();
        self.flaw_y.next = self.scales[Y].flaw.val();
        self.read_data.next = self.answer.q.val();
        self.pin.sincos_select_n.next = self.selects.val();
        self.pin.sincos_clock.next = self.clocks.val();
        self.pin.sincos_command.next = self.commands.val();
        self.pin.dac_select_n.next = self.dacs.select_n.val();
        self.pin.dac_clock.next = self.dacs.serial_clock.val();
        self.pin.dac_clear_n.next = self.dacs.clear_n.val();
        self.pin.dac_data.next = self.dac_data.val();
    }
}
