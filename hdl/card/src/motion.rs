//! The core, the pins and the converters: all of a card but its link.

use truefeed_abi::galvo::MIRRORS;
use truefeed_abi::{AXES, map};
use truefeed_hdl_blocks::prelude::*;
use truefeed_hdl_converters::{ConverterPins, GalvoConverters, StageConverters, StagePins};
use truefeed_hdl_core::{Core, Inputs, Report};
use truefeed_hdl_pins::{Connector, Pins, READ_CLOCKS};

/// The core answers this many clocks after a request.
const ANSWER_CLOCKS: usize = 6;

/// The ports of a pipelined Wishbone slave that acknowledges every address.
#[derive(LogicInterface, Default)]
pub struct Wishbone {
    pub cycle: Signal<In, Bit>,
    pub strobe: Signal<In, Bit>,
    pub writes: Signal<In, Bit>,
    pub address: Signal<In, Bits<17>>,
    pub write_data: Signal<In, Bits<32>>,
    pub ack: Signal<Out, Bit>,
    pub read_data: Signal<Out, Bits<32>>,
}

/// With `GALVO` at 1, X and Y can only be mirrors. With `STAGE` at 1 they have a stage's
/// converters, and there is no B or C.
#[derive(LogicBlock)]
pub struct Motion<const GALVO: usize, const STAGE: usize> {
    pub clock: Signal<In, Clock>,
    pub clock_hz: Signal<In, Bits<32>>,
    /// Switches the drives and the outputs off.
    pub shutdown: Signal<In, Bit>,
    pub bus: Wishbone,
    /// The bus, for a board's own registers.
    pub board_write: Signal<Out, Write>,
    /// Their answer is due `READ_CLOCKS` after this, as the pins' is.
    pub board_address: Signal<Out, Address>,
    pub board_data: Signal<In, Bits<32>>,
    pub stream_valid: Signal<Out, Bit>,
    pub stream_word: Signal<Out, Bits<64>>,
    pub stream_ready: Signal<In, Bit>,
    pub attention: Signal<Out, Bit>,
    pub pin: Connector<AXES>,
    pub digital_pins: Signal<In, Bits<8>>,
    pub digital_unwired: Signal<In, Bits<8>>,
    pub modulated: Signal<Out, Bits<AXES>>,
    pub enable: Signal<Out, Bits<AXES>>,
    pub report: Signal<Out, Report>,
    /// The digital outputs, with the laser's pulses among them.
    pub digital: Signal<Out, Bits<8>>,
    pub xy2: Signal<Out, Bits<4>>,
    pub converter: ConverterPins,
    pub stage_pin: StagePins,
    core: Core<AXES, GALVO>,
    pins: Pins<AXES>,
    /// Without a galvo nothing reads them, and synthesis drops them.
    converters: GalvoConverters,
    stage: [StageConverters; STAGE],
    /// The bus, as the pins see it. They lie in the lowest 64 KiB.
    write: DFF<Write>,
    reading: Delay<Address, { ANSWER_CLOCKS - READ_CLOCKS - 1 }>,
    is_low: Signal<Local, Bit>,
    inputs: Signal<Local, Inputs>,
}

impl<const GALVO: usize, const STAGE: usize> Motion<GALVO, STAGE> {
    /// With converters that are timed for `clock_hz`, and for pads that add `pad_clocks`.
    pub fn new(clock_hz: u32, pad_clocks: usize) -> Self {
        Self {
            clock: Signal::default(),
            clock_hz: Signal::default(),
            shutdown: Signal::default(),
            bus: Wishbone::default(),
            board_write: Signal::default(),
            board_address: Signal::default(),
            board_data: Signal::default(),
            stream_valid: Signal::default(),
            stream_word: Signal::default(),
            stream_ready: Signal::default(),
            attention: Signal::default(),
            pin: Connector::default(),
            digital_pins: Signal::default(),
            digital_unwired: Signal::default(),
            modulated: Signal::default(),
            enable: Signal::default(),
            report: Signal::default(),
            digital: Signal::default(),
            xy2: Signal::default(),
            converter: ConverterPins::default(),
            stage_pin: StagePins::default(),
            core: Core::default(),
            pins: Pins::default(),
            converters: GalvoConverters::new(clock_hz, pad_clocks),
            stage: std::array::from_fn(|_| StageConverters::new(clock_hz, pad_clocks)),
            write: DFF::default(),
            reading: Delay::default(),
            is_low: Signal::default(),
            inputs: Signal::default(),
        }
    }
}

impl Default for Motion<0, 0> {
    fn default() -> Self {
        Self::new(map::CLOCK_HZ, 0)
    }
}

impl<const GALVO: usize, const STAGE: usize> Logic for Motion<GALVO, STAGE> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, core, pins, converters, write, reading);
        Connector::<AXES>::link(&mut self.pin, &mut self.pins.pin);
        self.core.reset.next = self.shutdown.val();
        self.core.clock_hz.next = self.clock_hz.val();
        self.core.hurry.next = false;

        // The core acknowledges every address, and each slave reads zero outside its own.
        self.core.wb_cyc.next = self.bus.cycle.val();
        self.core.wb_stb.next = self.bus.strobe.val();
        self.core.wb_we.next = self.bus.writes.val();
        self.core.wb_adr.next = self.bus.address.val();
        self.core.wb_dat_w.next = self.bus.write_data.val();
        self.bus.ack.next = self.core.wb_ack.val();
        self.bus.read_data.next =
            self.core.wb_dat_r.val() | self.pins.read_data.val() | self.board_data.val();
        self.is_low.next = !self.bus.address.val().get_bits::<3>(14).any();
        self.write.d.next.enable = self.bus.strobe.val() & self.bus.writes.val();
        self.write.d.next.data = self.bus.write_data.val();
        self.write.d.next.address = 0.into();
        if self.is_low.val() {
            self.write.d.next.address = self.bus.address.val().get_bits::<14>(0);
        }
        self.reading.d.next = self.write.q.val().address;
        self.pins.write.next = self.write.q.val();
        self.pins.read_address.next = self.reading.q.val();
        self.board_write.next = self.write.q.val();
        self.board_address.next = self.reading.q.val();

        self.stream_word.next = self.core.stream_word.val();
        self.stream_valid.next = self.core.stream_valid.val();
        self.core.stream_ready.next = self.stream_ready.val();
        self.attention.next = self.core.attention.val();

        self.pins.sample.next = self.core.sample.val();
        self.pins.done.next = self.core.done.val();
        self.pins.skipping.next = self.core.skipping.val();
        self.pins.enable.next = self.core.enable.val();
        self.pins.spindle_on.next = self.core.report.val().spindle;
        self.pins.power.next = self.core.report.val().power;
        for axis in 0..AXES {
            self.pins.effort[axis].next = self.core.effort[axis].val();
            self.pins.command[axis].next = self.core.command[axis].val();
            self.pins.interpolated[axis].next = 0.into();
            self.pins.interpolated_flaw[axis].next = false;
            self.core.feedback[axis].next = self.pins.feedback[axis].val();
        }
        self.inputs.next.limit = self.pins.limit.val();
        self.inputs.next.home = self.pins.home.val();
        self.inputs.next.mark = self.pins.index.val();
        self.inputs.next.drive_fault = self.pins.drive_fault.val();
        self.inputs.next.encoder_error = self.pins.encoder_error.val();
        self.inputs.next.probe = self.pins.probe.val();
        self.inputs.next.emergency_stop = self.pins.emergency_stop.val();
        self.pins.digital_pins.next = self.digital_pins.val();
        self.core.digital_inputs.next = self.pins.digital_inputs.val();
        self.core.digital_unwired.next = self.digital_unwired.val();
        self.core.spindle_count.next = self.pins.spindle_count.val();
        self.core.spindle_index.next = self.pins.spindle_index.val();

        ConverterPins::link(&mut self.converter, &mut self.converters.pin);
        self.converters.sample.next = self.core.sample.val();
        self.converters.remaining.next = self.pins.remaining.val();
        self.converters.fresh.next = self.core.done.val();
        self.converters.enable.next =
            self.core.mirrors_analog.val() & self.core.enable.val().get_bit(0);
        for mirror in 0..MIRRORS {
            self.converters.voltage[mirror].next = self.core.effort[mirror].val().get_bits::<18>(6);
            self.converters.deflection[mirror].next = self.core.deflection[mirror].val();
        }
        for _galvo in 0..GALVO {
            self.core.feedback[0].next = self.converters.sensor[0].val();
            self.core.feedback[1].next = self.converters.sensor[1].val();
            self.inputs.next.encoder_error = self.pins.encoder_error.val() & 0b11_1100;
            if self.converters.error.val() {
                self.inputs.next.encoder_error = self.pins.encoder_error.val() | 0b00_0011;
            }
        }

        self.stage_pin.sincos_select_n.next = 0.into();
        self.stage_pin.sincos_clock.next = 0.into();
        self.stage_pin.sincos_command.next = 0.into();
        self.stage_pin.dac_select_n.next = false;
        self.stage_pin.dac_clock.next = false;
        self.stage_pin.dac_clear_n.next = false;
        self.stage_pin.dac_data.next = 0.into();
        for s in 0..STAGE {
            self.stage[s].clock.next = self.clock.val();
            self.stage[s].write.next = self.write.q.val();
            self.stage[s].read_address.next = self.reading.q.val();
            self.bus.read_data.next = self.core.wb_dat_r.val()
                | self.pins.read_data.val()
                | self.board_data.val()
                | self.stage[s].read_data.val();
            self.stage[s].remaining.next = self.pins.remaining.val();
            self.stage[s].fresh.next = self.core.done.val();
            self.stage[s].enable.next = self.core.enable.val().get_bits::<2>(0);
            self.stage[s].effort_x.next = self.core.effort[0].val().get_bits::<18>(6);
            self.pins.interpolated[0].next = self.stage[s].count_x.val();
            self.pins.interpolated_flaw[0].next = self.stage[s].flaw_x.val();
            self.stage[s].effort_y.next = self.core.effort[1].val().get_bits::<18>(6);
            self.pins.interpolated[1].next = self.stage[s].count_y.val();
            self.pins.interpolated_flaw[1].next = self.stage[s].flaw_y.val();
            self.stage[s].pin.sincos_sine.next = self.stage_pin.sincos_sine.val();
            self.stage[s].pin.sincos_cosine.next = self.stage_pin.sincos_cosine.val();
            self.stage_pin.sincos_select_n.next = self.stage[s].pin.sincos_select_n.val();
            self.stage_pin.sincos_clock.next = self.stage[s].pin.sincos_clock.val();
            self.stage_pin.sincos_command.next = self.stage[s].pin.sincos_command.val();
            self.stage_pin.dac_select_n.next = self.stage[s].pin.dac_select_n.val();
            self.stage_pin.dac_clock.next = self.stage[s].pin.dac_clock.val();
            self.stage_pin.dac_clear_n.next = self.stage[s].pin.dac_clear_n.val();
            self.stage_pin.dac_data.next = self.stage[s].pin.dac_data.val();
            self.core.feedback[4].next = 0.into();
            self.core.feedback[5].next = 0.into();
            self.inputs.next.encoder_error = self.pins.encoder_error.val() & 0b00_1111;
        }
        self.core.inputs.next = self.inputs.val();

        self.modulated.next = self.pins.modulated.val();
        self.enable.next = self.core.enable.val();
        self.report.next = self.core.report.val();
        self.digital.next = self.core.digital_pins.val();
        self.xy2.next = self.core.xy2.val();
    }
}
