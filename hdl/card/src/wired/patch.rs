//! The wires that a pin-out stands for.

use truefeed_abi::AXES;
use truefeed_abi::pin_out::{PINS, PinOut, Signal as Wire};
use truefeed_hdl_blocks::prelude::*;

/// Joins each signal, under its name in the wiring table, to its header pin. An input that has no
/// pin reads low. It is only wires, so it exists only as Verilog.
#[derive(LogicBlock, Default)]
pub struct Patch {
    /// The levels at the pins.
    pub sensed: Signal<In, Bits<PINS>>,
    /// What the output pins are to carry.
    pub wanted: Signal<Out, Bits<PINS>>,
    /// The axes that have no `encoder_clock`.
    pub unclocked: Signal<Out, Bits<AXES>>,
    /// The digital inputs that have no pin.
    pub unwired: Signal<Out, Bits<8>>,
    pub encoder_a: Signal<Out, Bits<AXES>>,
    pub encoder_b: Signal<Out, Bits<AXES>>,
    pub encoder_index: Signal<Out, Bits<AXES>>,
    pub limit: Signal<Out, Bits<AXES>>,
    pub home: Signal<Out, Bits<AXES>>,
    pub drive_fault: Signal<Out, Bits<AXES>>,
    pub emergency_stop: Signal<Out, Bit>,
    pub probe: Signal<Out, Bit>,
    pub spindle_encoder: Signal<Out, Bits<3>>,
    pub digital_in: Signal<Out, Bits<8>>,
    pub adc_data: Signal<Out, Bits<2>>,
    pub sincos_sine: Signal<Out, Bits<2>>,
    pub sincos_cosine: Signal<Out, Bits<2>>,
    pub encoder_clock: Signal<In, Bits<AXES>>,
    pub pulse: Signal<In, Bits<AXES>>,
    pub direction: Signal<In, Bits<AXES>>,
    pub enable: Signal<In, Bits<AXES>>,
    pub dac_clock: Signal<In, Bit>,
    pub spindle_on: Signal<In, Bit>,
    pub spindle_reverse: Signal<In, Bit>,
    pub spindle_power: Signal<In, Bit>,
    pub flood: Signal<In, Bit>,
    pub mist: Signal<In, Bit>,
    pub digital: Signal<In, Bits<8>>,
    pub xy2: Signal<In, Bits<4>>,
    pub adc_select_n: Signal<In, Bit>,
    pub adc_clock: Signal<In, Bit>,
    pub adc_command: Signal<In, Bit>,
    pub galvo_dac_select_n: Signal<In, Bit>,
    pub galvo_dac_clock: Signal<In, Bit>,
    pub galvo_dac_clear_n: Signal<In, Bit>,
    pub galvo_dac_data: Signal<In, Bits<4>>,
    pub sincos_select_n: Signal<In, Bits<2>>,
    pub sincos_clock: Signal<In, Bits<2>>,
    pub sincos_command: Signal<In, Bits<2>>,
    pub fast_dac_select_n: Signal<In, Bit>,
    pub fast_dac_clock: Signal<In, Bit>,
    pub fast_dac_clear_n: Signal<In, Bit>,
    pub fast_dac_data: Signal<In, Bits<2>>,
    _wires: String,
}

/// Every input that a pin-out could have.
fn inputs() -> impl Iterator<Item = Wire> {
    use Wire::*;
    let of_axes = [EncoderA, EncoderB, EncoderIndex, Limit, Home, DriveFault];
    (of_axes.into_iter().flat_map(|wire| (0..AXES).map(wire)))
        .chain([EmergencyStop, Probe])
        .chain((0..3).map(SpindleEncoder))
        .chain((0..8).map(DigitalIn))
        .chain((0..2).flat_map(|n| [AdcData(n), Sine(n), Cosine(n)]))
}

impl Patch {
    pub fn new(pin_out: &PinOut) -> Self {
        let lacks = |wire| u8::from(pin_out.find(wire).is_none());
        let mut wires = Vec::new();
        for wire in inputs() {
            wires.push(match pin_out.find(wire) {
                Some(pin) => format!("{wire} = sensed[{pin}];"),
                None => format!("{wire} = 0;"),
            });
        }
        for (number, pin) in pin_out.pins().enumerate() {
            wires.push(match pin.signal.is_output() {
                true => format!("wanted[{number}] = {};", pin.signal),
                false => format!("wanted[{number}] = 0;"),
            });
        }
        wires.extend((pin_out.pins().count()..PINS).map(|n| format!("wanted[{n}] = 0;")));
        wires.extend(
            (0..AXES).map(|n| format!("unclocked[{n}] = {};", lacks(Wire::EncoderClock(n)))),
        );
        wires.extend((0..8).map(|n| format!("unwired[{n}] = {};", lacks(Wire::DigitalIn(n)))));
        Self {
            _wires: format!("always @(*) begin\n    {}\nend", wires.join("\n    ")),
            ..Self::default()
        }
    }
}

impl Logic for Patch {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.wanted.connect();
        self.unclocked.connect();
        self.unwired.connect();
        self.encoder_a.connect();
        self.encoder_b.connect();
        self.encoder_index.connect();
        self.limit.connect();
        self.home.connect();
        self.drive_fault.connect();
        self.emergency_stop.connect();
        self.probe.connect();
        self.spindle_encoder.connect();
        self.digital_in.connect();
        self.adc_data.connect();
        self.sincos_sine.connect();
        self.sincos_cosine.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom(self._wires.clone())
    }
}
