//! What the card's pins are wired to, and what those interfaces can carry.

mod divisor;
mod feedback;
mod fit;
mod output;
mod pin_test;
mod pulses;
mod registers;
mod sincos;
mod timing;

pub use feedback::{Parity, SsiTrailer};
pub(crate) use fit::{check_fit, pin_out_of};
pub use pin_test::{PinFlaw, PinTest};
pub use pulses::Pulses;
pub use registers::PinRegisters;
pub(crate) use registers::pacing_writes;
pub(crate) use sincos::FULL_SCALE;
pub use sincos::Signals;

/// The level at which a switch is active. Every input of the board is pulled up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// Nothing is wired to the pin.
    Ignored,
    /// A normally closed switch to ground, so that a broken wire is active too.
    High,
    /// A normally open switch to ground.
    Low,
}

/// The pins that belong to no axis.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wiring {
    /// The emergency stop.
    pub emergency_stop: Sense,
    /// The probe.
    pub probe: Sense,
    /// The longest pulse to ignore on the emergency stop, the switches and the drives' faults.
    pub switch_filter_s: f64,
    /// The same for the probe.
    pub probe_filter_s: f64,
    /// The same for the spindle's encoder.
    pub spindle_filter_s: f64,
    /// The spindle's encoder counts down when A leads.
    pub reverse_spindle_encoder: bool,
    /// The frequency of the spindle's speed or the laser's power output.
    pub power_pwm_hz: f64,
    /// The DACs' serial clock is no faster than this.
    pub dac_clock_hz: f64,
    /// The fault signals of a galvo's two amplifiers.
    pub galvo_fault: Sense,
    /// The laser's pulses by distance, if it has them.
    pub pulses: Option<Pulses>,
    /// On the AX7203, axis C's pins are digital inputs 0 to 4 and digital outputs 1 and 2.
    pub digital_on_c: bool,
}

impl Default for Wiring {
    fn default() -> Self {
        Self {
            emergency_stop: Sense::High,
            probe: Sense::High,
            switch_filter_s: 1e-4,
            probe_filter_s: 1e-5,
            spindle_filter_s: 1e-7,
            reverse_spindle_encoder: false,
            power_pwm_hz: 5000.0,
            dac_clock_hz: 12.5e6,
            galvo_fault: Sense::Ignored,
            pulses: None,
            digital_on_c: false,
        }
    }
}

/// The pins of one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AxisWiring {
    /// How the drive is commanded. Only the simulator can run an axis that has none.
    pub output: Option<Output>,
    /// Where the position comes from.
    pub encoder: Encoder,
    /// The count runs against the encoder's own direction.
    pub reverse_encoder: bool,
    /// An encoder error is a fault.
    pub check_encoder: bool,
    /// The limit switches, in series.
    pub limit: Sense,
    /// The home switch.
    pub home: Sense,
    /// The drive's fault signal.
    pub drive_fault: Sense,
    /// What an SSI encoder sends after its position.
    pub ssi_trailer: SsiTrailer,
    /// Its loop runs in one tick of so many, and its gains are for that slower rate. A card takes
    /// `None` as one.
    pub divisor: Option<u32>,
}

impl Default for AxisWiring {
    fn default() -> Self {
        Self {
            output: None,
            encoder: Encoder::Quadrature { filter_s: 1e-7 },
            reverse_encoder: false,
            check_encoder: true,
            limit: Sense::High,
            home: Sense::High,
            drive_fault: Sense::Ignored,
            ssi_trailer: SsiTrailer::default(),
            divisor: None,
        }
    }
}

/// How a drive is commanded.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Output {
    /// The regulator's output, as pulse width and direction.
    Pwm {
        /// The frequency of the pulses.
        hz: f64,
    },
    /// The regulator's output, as ±10 V from an AD5761R.
    Dac,
    /// The commanded position, as step and direction. The regulator plays no part.
    Step {
        /// No more than the axis's counts per unit.
        steps_per_unit: f64,
        /// The width of a pulse.
        high_s: f64,
        /// The least gap between pulses.
        low_s: f64,
        /// From a change of direction to the next rising edge.
        setup_s: f64,
        /// From a falling edge to the next change of direction.
        hold_s: f64,
    },
    /// The regulator's output, from an LTC2642, which keeps up with a million ticks a second.
    FastDac,
}

/// Where an axis's position comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Encoder {
    /// The card counts the steps that it sends.
    None,
    /// A, B and index.
    Quadrature {
        /// The longest pulse to ignore.
        filter_s: f64,
    },
    /// An absolute encoder, read each time that the axis's loop runs.
    Absolute {
        /// BiSS-C, as against SSI.
        biss: bool,
        /// The bits in its position, turns included.
        bits: u32,
        /// The position is in Gray code.
        gray: bool,
        /// Its clock is no faster than this.
        clock_hz: f64,
        /// The cable's round trip and, on BiSS-C, the time that the encoder takes to start.
        delay_s: f64,
        /// The pause that it needs between frames.
        recovery_s: f64,
        /// What it reads at the machine's zero. With this, the axis needs no homing.
        zero: Option<u64>,
    },
    /// A sine and a cosine, which the card samples and interpolates.
    SinCos {
        /// The length of their period, which must be a whole number of counts.
        pitch: f64,
        /// What they are like, and so how to correct them.
        signals: Signals,
        /// Below this share of their amplitude, they are in error.
        weakest: f64,
    },
}

/// A rate, speed or time that the chosen interface cannot carry.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {cure}")]
#[non_exhaustive]
pub struct WiringError {
    /// The machine file's key that is most to blame, such as `axis.x.output.pwm_hz`.
    pub key: String,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub cure: String,
}
