//! A sin/cos encoder's registers and limits.

use truefeed_abi::Register;
use truefeed_abi::registers::pins::{self, SINCOS_LEAD_CLOCKS, SINCOS_PACE_CLOCKS, sincos_pair};

use super::WiringError;
use super::timing::{ADC_CLOCKS, Timing, below};
use crate::AxisSetup;

/// The ADC's code at the end of its range.
pub(crate) const FULL_SCALE: f64 = 32_768.0;

/// With more, a count would be finer than the interpolation is accurate.
const MOST_COUNTS: f64 = 65_536.0;

/// The card takes a quarter of a period between samples for a fault.
const MOST_PERIODS_A_SAMPLE: f64 = 0.2;

/// What a sin/cos encoder's signals are like at the ADC, in shares of its full scale.
///
/// ```text
/// cosine = cosine_offset + amplitude·cos θ
/// sine   = sine_offset + amplitude·sine_gain·sin(θ + phase_deg)
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Signals {
    /// The cosine's amplitude.
    pub amplitude: f64,
    /// The sine's, over that.
    pub sine_gain: f64,
    /// How far the sine leads where it should be.
    pub phase_deg: f64,
    /// What the sine swings about.
    pub sine_offset: f64,
    /// What the cosine swings about.
    pub cosine_offset: f64,
}

/// A flawless 1 V from peak to peak, with no amplifier.
impl Default for Signals {
    fn default() -> Self {
        Self {
            amplitude: 0.2,
            sine_gain: 1.0,
            phase_deg: 0.0,
            sine_offset: 0.0,
            cosine_offset: 0.0,
        }
    }
}

impl Signals {
    /// Each figure's key in a machine file, and the range that the card can correct.
    pub const KEYS: [(&'static str, [f64; 2]); 5] = [
        ("amplitude", [0.02, 1.0]),
        ("sine_gain", [0.75, 1.33]),
        ("phase_deg", [-20.0, 20.0]),
        ("sine_offset", [-0.25, 0.25]),
        ("cosine_offset", [-0.25, 0.25]),
    ];

    /// The figures, in the order of [`KEYS`](Self::KEYS).
    pub fn figures(&self) -> [f64; 5] {
        [
            self.amplitude,
            self.sine_gain,
            self.phase_deg,
            self.sine_offset,
            self.cosine_offset,
        ]
    }

    /// The other way round.
    pub fn from_figures(figures: [f64; 5]) -> Self {
        let [amplitude, sine_gain, phase_deg, sine_offset, cosine_offset] = figures;
        Self {
            amplitude,
            sine_gain,
            phase_deg,
            sine_offset,
            cosine_offset,
        }
    }

    /// The first figure that the card cannot correct: its key, its value and its range.
    pub fn beyond_correction(&self) -> Option<(&'static str, f64, [f64; 2])> {
        let figures = Self::KEYS.into_iter().zip(self.figures());
        let mut figures = figures.map(|((key, range), value)| (key, value, range));
        figures.find(|(_, value, [least, most])| !(least..=most).contains(&value))
    }

    /// The corrected sine's shares of the sine and of the cosine, once both are centred.
    pub fn correction(&self) -> [f64; 2] {
        let phase = self.phase_deg.to_radians();
        [(self.sine_gain * phase.cos()).recip(), -phase.tan()]
    }
}

/// The registers of an encoder with a period of `pitch`, which is weak below `weakest` of its
/// amplitude.
pub fn settings(
    (pitch, signals, weakest): (f64, &Signals, f64),
    axis: &AxisSetup,
    name: char,
    timing: &Timing,
) -> Result<Vec<(Register, u64)>, WiringError> {
    let counts = pitch * axis.counts_per_unit;
    let whole = counts.round().clamp(4.0, MOST_COUNTS);
    timing.require(
        (counts / whole - 1.0).abs() < 1e-7,
        "encoder.signal_pitch",
        || {
            (
                format!("a period of {name}'s encoder would be {counts} counts"),
                format!(
                    "choose `counts_per_unit` to make that a whole number, from 4 to {MOST_COUNTS}"
                ),
            )
        },
    )?;
    if let Some((key, value, [least, most])) = signals.beyond_correction() {
        timing.require(false, &format!("encoder.{key}"), || {
            (
                format!("the card cannot correct a `{key}` of {value}"),
                format!("it must be from {least} to {most}"),
            )
        })?;
    }
    timing.require((0.0..1.0).contains(&weakest), "encoder.weakest", || {
        let cause = format!("a sound signal would be weaker than {weakest} of itself");
        (cause, "it must be from 0 to below 1".into())
    })?;

    let tick = timing.tick_clocks() as u32;
    timing.require(tick >= ADC_CLOCKS, "encoder.kind", || {
        (
            format!("{name}'s ADC cannot sample at {} Hz", timing.rate_hz),
            format!(
                "lower the rate to {}",
                below(timing.clock_hz / f64::from(ADC_CLOCKS))
            ),
        )
    })?;
    let most = MOST_PERIODS_A_SAMPLE * pitch * timing.clock_hz / f64::from(longest_gap(tick));
    timing.require(axis.max_velocity <= most, "max_velocity", || {
        (
            format!("at its top speed {name}'s encoder turns too far between samples"),
            format!("lower `max_velocity` to {}", below(most)),
        )
    })?;

    let signed = |value: f64| value.round() as i64 as u64;
    let share = |value: f64| signed(value * 2f64.powi(pins::SINCOS_FRACTION_BITS));
    let [gain, skew] = signals.correction().map(share);
    let offsets = sincos_pair::SINE.put(signed(2.0 * FULL_SCALE * signals.sine_offset))
        | sincos_pair::COSINE.put(signed(2.0 * FULL_SCALE * signals.cosine_offset));
    let weakest = weakest * signals.amplitude * FULL_SCALE * pins::SINCOS_PER_CODE;
    let way = match axis.wiring.reverse_encoder {
        true => -1.0,
        false => 1.0,
    };
    Ok(vec![
        (pins::FRAME_LEAD, (SINCOS_LEAD_CLOCKS % tick).into()),
        (pins::SINCOS_OFFSETS, offsets),
        (pins::SINCOS_GAIN, gain),
        (pins::SINCOS_SKEW, skew),
        (pins::SINCOS_WEAKEST, signed(weakest)),
        // Last, as the card judges no sample until it has this.
        (pins::SINCOS_PERIOD, signed(way * whole)),
    ])
}

/// The most clocks between samples. A tick's first is left out if the ADC is still busy.
fn longest_gap(tick: u32) -> u32 {
    match tick % SINCOS_PACE_CLOCKS {
        _ if tick <= SINCOS_PACE_CLOCKS => tick,
        rest if rest < ADC_CLOCKS => SINCOS_PACE_CLOCKS + rest,
        _ => SINCOS_PACE_CLOCKS,
    }
}
