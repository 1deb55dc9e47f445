//! What a header pin can carry.

use std::fmt;

/// A signal of the machine. The number is that of an axis, from 0 for X, or of a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Signal {
    /// A, or an absolute encoder's data.
    EncoderA(usize),
    /// B.
    EncoderB(usize),
    /// The index mark.
    EncoderIndex(usize),
    /// An absolute encoder's clock.
    EncoderClock(usize),
    /// PWM, steps or a DAC's SDI.
    Pulse(usize),
    /// The direction, or a DAC's SYNC.
    Direction(usize),
    /// The drive is on.
    Enable(usize),
    /// The limit switches.
    Limit(usize),
    /// The home switch.
    Home(usize),
    /// The drive's fault signal.
    DriveFault(usize),
    /// One fault signal for the drives of A, B and C.
    SharedDriveFault,
    /// SCLK of every axis's DAC.
    DacClock,
    /// The emergency stop.
    EmergencyStop,
    /// The probe.
    Probe,
    /// The spindle encoder's A, B or index.
    SpindleEncoder(usize),
    /// The spindle is on, or the laser's gate.
    SpindleOn,
    /// The spindle turns backwards.
    SpindleReverse,
    /// The spindle's speed or the laser's power, as PWM.
    SpindlePower,
    /// Flood coolant.
    Flood,
    /// Mist coolant.
    Mist,
    /// A general input.
    DigitalIn(usize),
    /// A general output.
    DigitalOut(usize),
    /// XY2-100's clock, sync, X or Y.
    Xy2(usize),
    /// CS of the mirrors' ADC.
    AdcSelect,
    /// Its SCLK.
    AdcClock,
    /// Its SDI.
    AdcCommand,
    /// Its SDOA or SDOB.
    AdcData(usize),
    /// CS of the galvo's DACs.
    GalvoDacSelect,
    /// Their SCLK.
    GalvoDacClock,
    /// Their CLR.
    GalvoDacClear,
    /// DIN of the DAC for X, Y, X's deflector or Y's.
    GalvoDacData(usize),
    /// CS of a sin/cos encoder's ADC.
    SinCosSelect(usize),
    /// Its SCLK.
    SinCosClock(usize),
    /// Its SDI.
    SinCosCommand(usize),
    /// Its SDOA.
    Sine(usize),
    /// Its SDOB.
    Cosine(usize),
    /// CS of the axes' fast DACs.
    FastDacSelect,
    /// Their SCLK.
    FastDacClock,
    /// Their CLR.
    FastDacClear,
    /// DIN of one of them.
    FastDacData(usize),
    /// An input that nothing reads.
    Spare,
}

impl Signal {
    /// Whether it clocks a converter so fast that its pad needs sharp edges.
    pub const fn is_fast_clock(self) -> bool {
        use Signal::*;
        matches!(
            self,
            AdcClock | GalvoDacClock | SinCosClock(_) | FastDacClock
        )
    }

    /// Whether the card drives it.
    pub const fn is_output(self) -> bool {
        use Signal::*;
        !matches!(
            self,
            EncoderA(_)
                | EncoderB(_)
                | EncoderIndex(_)
                | Limit(_)
                | Home(_)
                | DriveFault(_)
                | SharedDriveFault
                | EmergencyStop
                | Probe
                | SpindleEncoder(_)
                | DigitalIn(_)
                | AdcData(_)
                | Sine(_)
                | Cosine(_)
                | Spare
        )
    }
}

/// Its name in the wiring tables.
impl fmt::Display for Signal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        use Signal::*;
        let (name, number) = match *self {
            EncoderA(axis) => ("encoder_a", Some(axis)),
            EncoderB(axis) => ("encoder_b", Some(axis)),
            EncoderIndex(axis) => ("encoder_index", Some(axis)),
            EncoderClock(axis) => ("encoder_clock", Some(axis)),
            Pulse(axis) => ("pulse", Some(axis)),
            Direction(axis) => ("direction", Some(axis)),
            Enable(axis) => ("enable", Some(axis)),
            Limit(axis) => ("limit", Some(axis)),
            Home(axis) => ("home", Some(axis)),
            DriveFault(axis) => ("drive_fault", Some(axis)),
            SharedDriveFault => ("drive_fault_abc", None),
            DacClock => ("dac_clock", None),
            EmergencyStop => ("emergency_stop", None),
            Probe => ("probe", None),
            SpindleEncoder(wire) => ("spindle_encoder", Some(wire)),
            SpindleOn => ("spindle_on", None),
            SpindleReverse => ("spindle_reverse", None),
            SpindlePower => ("spindle_power", None),
            Flood => ("flood", None),
            Mist => ("mist", None),
            DigitalIn(channel) => ("digital_in", Some(channel)),
            DigitalOut(channel) => ("digital", Some(channel)),
            Xy2(wire) => ("xy2", Some(wire)),
            AdcSelect => ("adc_select_n", None),
            AdcClock => ("adc_clock", None),
            AdcCommand => ("adc_command", None),
            AdcData(mirror) => ("adc_data", Some(mirror)),
            GalvoDacSelect => ("galvo_dac_select_n", None),
            GalvoDacClock => ("galvo_dac_clock", None),
            GalvoDacClear => ("galvo_dac_clear_n", None),
            GalvoDacData(channel) => ("galvo_dac_data", Some(channel)),
            SinCosSelect(axis) => ("sincos_select_n", Some(axis)),
            SinCosClock(axis) => ("sincos_clock", Some(axis)),
            SinCosCommand(axis) => ("sincos_command", Some(axis)),
            Sine(axis) => ("sincos_sine", Some(axis)),
            Cosine(axis) => ("sincos_cosine", Some(axis)),
            FastDacSelect => ("fast_dac_select_n", None),
            FastDacClock => ("fast_dac_clock", None),
            FastDacClear => ("fast_dac_clear_n", None),
            FastDacData(axis) => ("fast_dac_data", Some(axis)),
            Spare => ("spare", None),
        };
        match number {
            Some(number) => out.pad(&format!("{name}[{number}]")),
            None => out.pad(name),
        }
    }
}
