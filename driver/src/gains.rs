//! A regulator's gains, from physical units to the card's registers.

use crate::units::{Units, axis_error};
use crate::{Error, Filter, Regulator};
use std::f64::consts::{PI, TAU};
use truefeed_abi::Register;
use truefeed_abi::format::Gain;
use truefeed_abi::registers::axis::*;

const FILTER_REGISTERS: [([Register; 5], Register); 2] = [
    (
        [FIRST_A11, FIRST_A12, FIRST_B1, FIRST_A21, FIRST_B2],
        FIRST_LOW_PASS,
    ),
    (
        [SECOND_A11, SECOND_A12, SECOND_B1, SECOND_A21, SECOND_B2],
        SECOND_LOW_PASS,
    ),
];

/// The value of each gain register of `axis`, whose loop runs every `loop_ticks`.
pub(crate) fn encode(
    regulator: &Regulator,
    axis: usize,
    loop_ticks: u32,
    units: &Units,
) -> Result<Vec<(Register, u32)>, Error> {
    let tick_s = 1.0 / units.rate_hz;
    let loop_s = tick_s * f64::from(loop_ticks);
    let beat_s = units.beat_ticks() * tick_s;
    let count = 1.0 / units.counts_per_unit[axis];
    let mut words = Vec::new();
    let mut put = |register, kind: Gain, value: f64, name: &str| {
        let cause = || format!("{name} does not fit the card at this rate; check its units");
        let word = kind
            .encode(value)
            .ok_or_else(|| axis_error(axis, &cause()))?;
        words.push((register, word));
        Ok::<(), Error>(())
    };

    let mut feedthrough = 1.0;
    let mut low_passes = Vec::new();
    for (filter, (registers, low_pass)) in regulator.filters.iter().zip(FILTER_REGISTERS) {
        let section = match filter {
            Some(filter) => Section::new(filter, loop_s).map_err(|why| axis_error(axis, why))?,
            None => Section::NONE,
        };
        for (register, value) in registers.into_iter().zip(section.terms) {
            // At a quarter of the rate one of a notch's terms is zero, but for rounding.
            let value = if value.abs() < 1e-14 { 0.0 } else { value };
            put(register, Gain::Filter, value, "a filter")?;
        }
        feedthrough *= section.feedthrough;
        low_passes.push((low_pass, u32::from(section.low_pass)));
    }

    if regulator.derivative_hz.is_nan() || regulator.derivative_hz <= 0.0 {
        return Err(axis_error(axis, "derivative_hz must be above zero"));
    }
    let smoothing = -(-TAU * regulator.derivative_hz * loop_s).exp_m1();
    let per_count = count * feedthrough;
    let velocity = regulator.kv * count / tick_s;
    put(KP, Gain::PerCount, regulator.kp * per_count, "kp")?;
    put(
        KD,
        Gain::PerCount,
        regulator.kd * per_count * smoothing / loop_s,
        "kd",
    )?;
    put(KI, Gain::PerCount, regulator.ki * per_count * loop_s, "ki")?;
    put(SMOOTHING, Gain::Smoothing, smoothing, "derivative_hz")?;
    put(KV_UPPER, Gain::VelocityUpper, velocity, "kv")?;
    // The lower half is under 2⁻¹³ count a tick, so a gain too small for it adds nothing.
    let lower = if velocity.abs() < 1e-7 { 0.0 } else { velocity };
    put(KV_LOWER, Gain::VelocityLower, lower, "kv")?;
    put(
        KA,
        Gain::Derivative,
        regulator.ka * count / beat_s.powi(2),
        "ka",
    )?;
    put(
        KJ,
        Gain::Derivative,
        regulator.kj * count / beat_s.powi(3),
        "kj",
    )?;
    put(KF, Gain::Friction, regulator.kf, "kf")?;
    words.extend(low_passes);
    Ok(words)
}

/// A filter in the card's delta form. With `δ = z − 1`, its first state is
/// `x₁/w = (b₁δ + a₁₂b₂) / (δ² − a₁₁δ − a₁₂a₂₁)`.
struct Section {
    /// a₁₁, a₁₂, b₁, a₂₁ and b₂.
    terms: [f64; 5],
    low_pass: bool,
    /// The card passes `w` with a gain of one, so the PID gains take on the filter's own.
    feedthrough: f64,
}

impl Section {
    const NONE: Self = Self {
        terms: [0.0; 5],
        low_pass: false,
        feedthrough: 1.0,
    };

    fn new(filter: &Filter, tick_s: f64) -> Result<Self, &'static str> {
        let (Filter::Notch { hz, damping, .. } | Filter::LowPass { hz, damping }) = *filter;
        if !(hz > 0.0 && hz * tick_s < 0.5) {
            return Err(
                "a filter's frequency must be above zero and below half the rate of its loop",
            );
        }
        if !(damping > 0.0 && damping <= 10.0) {
            return Err("a filter's damping must be above 0 and at most 10");
        }
        // The bilinear transform, warped to be exact at `hz`, gives `lead·(δ² + p·δ + q)`.
        let warp = (PI * hz * tick_s).tan();
        let quadratic = |damping: f64| {
            let lead = 1.0 + 2.0 * damping * warp + warp * warp;
            (
                lead,
                4.0 * warp * (damping + warp) / lead,
                4.0 * warp * warp / lead,
            )
        };
        let (lead, p, q) = quadratic(damping);
        let coupling = q.sqrt();
        let terms = |b1: f64, constant: f64| [-p, coupling, b1, -coupling, constant / coupling];
        match *filter {
            Filter::Notch { depth, .. } if (0.0..=1.0).contains(&depth) => {
                let (zero_lead, zero_p, zero_q) = quadratic(depth * damping);
                Ok(Self {
                    terms: terms(zero_p - p, zero_q - q),
                    low_pass: false,
                    feedthrough: zero_lead / lead,
                })
            }
            Filter::Notch { .. } => Err("a notch's depth must be from 0 to 1"),
            // A zero at z = 0 makes up the tick by which the state lags its input.
            Filter::LowPass { .. } => Ok(Self {
                terms: terms(q, q),
                low_pass: true,
                feedthrough: 1.0,
            }),
        }
    }
}
