//! The registers and the limits of each kind of encoder.

use truefeed_abi::Register;
use truefeed_abi::registers::pins::{self, Feedback, encoder, ssi_trailer};

use super::timing::{Timing, below};
use super::{Encoder, Output, WiringError};
use crate::AxisSetup;

/// From the clock pin's flip-flop round to the synchronised data, with no cable.
const LOOP_CLOCKS: f64 = 4.0;

/// From the start of a frame to its first edge, and from its last bit to the count.
const PIPELINE_CLOCKS: f64 = 12.0;

/// The periods of an SSI frame beside its position: the latching pulse and the closing level.
const SSI_OVERHEAD: u32 = 2;

/// Those of BiSS-C: two to the acknowledge, then start, control, error, warning and the CRC.
const BISS_OVERHEAD: u32 = 13;

/// The bits that follow an SSI encoder's position: status, then parity. By default there are none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SsiTrailer {
    /// How many status bits there are, up to [`MOST_STATUS_BITS`](Self::MOST_STATUS_BITS).
    pub status_bits: u32,
    /// Those that mean an error when high. The last one sent is the lowest.
    pub error_high: u8,
    /// Those that do when low.
    pub error_low: u8,
    /// The parity bit, if there is one.
    pub parity: Option<Parity>,
    /// It counts the position's bits alone.
    pub parity_skips_status: bool,
}

/// What a parity bit makes of the count of ones, its own included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    /// An even number.
    Even,
    /// An odd number.
    Odd,
}

impl SsiTrailer {
    /// As many as the card can read.
    pub const MOST_STATUS_BITS: u32 = u8::BITS;

    fn bits(self) -> u32 {
        self.status_bits + u32::from(self.parity.is_some())
    }

    fn register(self, name: char, timing: &Timing) -> Result<(Register, u64), WiringError> {
        let Self { status_bits, .. } = self;
        let (errors, most) = (self.error_high | self.error_low, Self::MOST_STATUS_BITS);
        let fits = status_bits <= most && u32::from(errors) >> status_bits == 0;
        timing.require(fits, "encoder.status_bits", || {
            (
                format!("{name}'s encoder cannot have {status_bits} status bits"),
                format!("it may have up to {most}, and each error bit must be one of them"),
            )
        })?;
        let value = ssi_trailer::STATUS_BITS.put(status_bits)
            | ssi_trailer::PARITY.put(self.parity.is_some())
            | ssi_trailer::ODD.put(self.parity == Some(Parity::Odd))
            | ssi_trailer::COVERS_STATUS.put(!self.parity_skips_status)
            | ssi_trailer::ERROR_HIGH.put(self.error_high)
            | ssi_trailer::ERROR_LOW.put(self.error_low);
        Ok((pins::SSI_TRAILER, value))
    }
}

type Settings = (Feedback, Vec<(Register, u64)>);

/// The kind of the axis's encoder, and the registers that only it uses.
pub fn settings(axis: &AxisSetup, name: char, timing: &Timing) -> Result<Settings, WiringError> {
    let counts_hz = axis.max_velocity * axis.counts_per_unit;
    let slow_to = |counts_hz: f64| {
        let velocity = below(counts_hz / axis.counts_per_unit);
        format!("lower `max_velocity` to {velocity}")
    };
    match axis.wiring.encoder {
        Encoder::None => {
            let has_steps = matches!(axis.wiring.output, Some(Output::Step { .. }));
            timing.require(has_steps, "encoder.kind", || {
                (
                    format!("{name} has no encoder, so it has no loop to close"),
                    "only an axis with step and direction can do without one".into(),
                )
            })?;
            Ok((Feedback::Steps, Vec::new()))
        }
        Encoder::Quadrature { filter_s } => {
            let filter = timing.time("encoder.filter_s", filter_s, encoder::FILTER.max())?;
            // Each level lasts two counts, so this leaves half of it for uneven edges.
            let most_hz = timing.clock_hz / (filter + 2) as f64;
            timing.require(counts_hz <= most_hz, "max_velocity", || {
                (
                    format!(
                        "at its top speed {name}'s encoder gives {} counts a second, and its \
                         filter passes {}",
                        below(counts_hz),
                        below(most_hz)
                    ),
                    slow_to(most_hz) + ", or shorten the encoder's `filter_s`",
                )
            })?;
            let registers = vec![(pins::ENCODER, encoder::FILTER.put(filter))];
            Ok((Feedback::Quadrature, registers))
        }
        Encoder::Absolute {
            biss,
            bits,
            clock_hz,
            delay_s,
            recovery_s,
            ..
        } => {
            let longest = encoder::LENGTH.max() as u32;
            timing.require((2..=longest).contains(&bits), "encoder.bits", || {
                (
                    format!("the card cannot read a position of {bits} bits"),
                    format!("it must be from 2 to {longest}"),
                )
            })?;
            let range = [4, encoder::HALF_PERIOD.max()];
            let half_period = timing.half_period("encoder.clock_hz", clock_hz, range)?;
            let period = 2.0 * half_period as f64;
            let delay = timing.clocks(delay_s) + LOOP_CLOCKS;
            timing.require(biss || delay < period, "encoder.clock_hz", || {
                (
                    format!("{name}'s SSI data would come back more than a period late"),
                    format!(
                        "lower `clock_hz` to {}, or shorten the cable and `delay_s`",
                        below(timing.clock_hz / (delay + 2.0))
                    ),
                )
            })?;

            let trailer = axis.wiring.ssi_trailer.register(name, timing)?;
            let periods = match biss {
                true => bits + BISS_OVERHEAD,
                false => bits + axis.wiring.ssi_trailer.bits() + SSI_OVERHEAD,
            };
            let lead = f64::from(periods) * period + delay + PIPELINE_CLOCKS;
            let cycle = lead + timing.clocks(recovery_s).max(PIPELINE_CLOCKS);
            timing.require(cycle <= timing.tick_clocks(), "encoder.clock_hz", || {
                (
                    format!(
                        "{name}'s encoder gives {} positions a second, and the rate is {}",
                        below(timing.clock_hz / cycle),
                        timing.rate_hz
                    ),
                    "lower the rate, or raise `clock_hz` if the encoder allows".into(),
                )
            })?;

            // A quarter of the range a tick leaves room to tell the way round after a lost frame.
            let most_hz = 2f64.powi(bits.min(32) as i32 - 2) * timing.rate_hz;
            timing.require(counts_hz <= most_hz, "max_velocity", || {
                (
                    format!("at its top speed {name}'s encoder turns too far between readings"),
                    slow_to(most_hz) + ", or raise the rate",
                )
            })?;
            let shape = encoder::LENGTH.put(bits) | encoder::HALF_PERIOD.put(half_period);
            let registers = vec![
                (pins::ENCODER, shape),
                (pins::FRAME_LEAD, lead as u64),
                trailer,
            ];
            Ok((if biss { Feedback::Biss } else { Feedback::Ssi }, registers))
        }
    }
}
