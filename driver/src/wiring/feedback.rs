//! The registers and the limits of each kind of encoder.

use truefeed_abi::Register;
use truefeed_abi::registers::pins::{self, Feedback, encoder, ssi_trailer};

use super::timing::{Timing, below, divide_by};
use super::{AxisWiring, Encoder, Output, WiringError, sincos};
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

/// The timing of an absolute encoder's frame, in clocks. Any other encoder's is all zero.
#[derive(Default)]
pub struct Frame {
    half_period: u64,
    /// From an edge of its clock to the data that answers it.
    delay_clocks: f64,
    /// From its start to the count.
    pub lead_clocks: f64,
    /// From its start to the soonest next one.
    pub cycle_clocks: f64,
}

/// The frame of the axis's encoder.
pub fn frame(wiring: &AxisWiring, timing: &Timing) -> Result<Frame, WiringError> {
    let Encoder::Absolute {
        biss,
        bits,
        clock_hz,
        delay_s,
        recovery_s,
        ..
    } = wiring.encoder
    else {
        return Ok(Frame::default());
    };
    let range = [4, encoder::HALF_PERIOD.max()];
    let half_period = timing.half_period("encoder.clock_hz", clock_hz, range)?;
    let delay_clocks = timing.clocks(delay_s) + LOOP_CLOCKS;
    let periods = match biss {
        true => bits + BISS_OVERHEAD,
        false => bits + wiring.ssi_trailer.bits() + SSI_OVERHEAD,
    };
    let lead_clocks = f64::from(2 * periods) * half_period as f64 + delay_clocks + PIPELINE_CLOCKS;
    Ok(Frame {
        half_period,
        delay_clocks,
        lead_clocks,
        cycle_clocks: lead_clocks + timing.clocks(recovery_s).max(PIPELINE_CLOCKS),
    })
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
        Encoder::SinCos {
            pitch,
            signals,
            weakest,
        } => {
            let registers = sincos::settings((pitch, &signals, weakest), axis, name, timing)?;
            Ok((Feedback::SinCos, registers))
        }
        Encoder::Absolute { biss, bits, .. } => {
            let longest = encoder::LENGTH.max() as u32;
            timing.require((2..=longest).contains(&bits), "encoder.bits", || {
                (
                    format!("the card cannot read a position of {bits} bits"),
                    format!("it must be from 2 to {longest}"),
                )
            })?;
            let frame = frame(&axis.wiring, timing)?;
            let (period, delay) = (2.0 * frame.half_period as f64, frame.delay_clocks);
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
            let ticks = axis.wiring.loop_ticks();
            let (least, loop_hz) = (
                timing.ticks_for(frame.cycle_clocks),
                timing.rate_hz / f64::from(ticks),
            );
            timing.require(ticks >= least, "encoder.clock_hz", || {
                (
                    format!(
                        "{name}'s encoder gives {} positions a second, and {loop_hz} are needed",
                        below(timing.clock_hz / frame.cycle_clocks),
                    ),
                    divide_by(least) + ", or raise `clock_hz` if the encoder allows",
                )
            })?;

            // A quarter of the range a reading leaves room to tell the way round after a lost frame.
            let most_hz = 2f64.powi(bits.min(32) as i32 - 2) * loop_hz;
            timing.require(counts_hz <= most_hz, "max_velocity", || {
                (
                    format!("at its top speed {name}'s encoder turns too far between readings"),
                    slow_to(most_hz) + ", or raise the rate",
                )
            })?;
            let shape = encoder::LENGTH.put(bits) | encoder::HALF_PERIOD.put(frame.half_period);
            // A frame cannot start in a tick's first clock.
            let (lead, tick) = (frame.lead_clocks as u64, timing.tick_clocks() as u64);
            let registers = vec![
                (pins::ENCODER, shape),
                (pins::FRAME_LEAD, (lead % tick).max(1)),
                (pins::FRAME_WAIT, u64::from(ticks) - 1 - lead / tick),
                trailer,
            ];
            Ok((if biss { Feedback::Biss } else { Feedback::Ssi }, registers))
        }
    }
}
