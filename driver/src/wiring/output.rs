//! The registers and the limits of each kind of output.

use truefeed_abi::Register;
use truefeed_abi::registers::pins::{self, step_pulse, step_turn};

use super::timing::{Timing, below, divide_by};
use super::{Encoder, Output, WiringError};
use crate::AxisSetup;

/// The step shaper needs this long for each half of a pulse.
const SHORTEST_STEP_CLOCKS: u64 = 2;

/// The pacer hands on one count a clock, and pauses for a few in each tick.
const MOST_COUNTS_PER_CLOCK: f64 = 0.5;

/// The steps of one tick's command go out during the next, and are counted in the one after.
const STEP_LAG_TICKS: f64 = 2.0;

/// The clocks in a word to an LTC2642.
const FAST_DAC_CLOCKS: f64 = 67.0;

type Settings = (pins::Output, Vec<(Register, u64)>);

/// The fewest ticks from one of the regulator's outputs to the next that `output` can carry.
pub fn ticks_for_each(output: Output, timing: &Timing, dac_half_period: u64) -> u32 {
    match output {
        Output::Pwm { hz } => (timing.rate_hz / hz - 1e-9).ceil() as u32,
        Output::Dac | Output::FastDac => timing.ticks_for(word_clocks(output, dac_half_period)),
        Output::Step { .. } => 1,
    }
}

fn word_clocks(dac: Output, half_period: u64) -> f64 {
    match dac {
        Output::FastDac => FAST_DAC_CLOCKS,
        _ => (u64::from(pins::DAC_FRAME_HALF_PERIODS) * half_period + 1) as f64,
    }
}

/// The kind of `output`, and the registers that only it uses.
pub fn settings(
    output: Output,
    axis: &AxisSetup,
    name: char,
    timing: &Timing,
    dac_half_period: u64,
) -> Result<Settings, WiringError> {
    let (ticks, least) = (
        axis.wiring.loop_ticks(),
        ticks_for_each(output, timing, dac_half_period),
    );
    let loop_hz = timing.rate_hz / f64::from(ticks);
    match output {
        Output::Pwm { hz } => {
            let slope = timing.slope("output.pwm_hz", hz)?;
            timing.require(ticks >= least, "output.pwm_hz", || {
                (
                    format!("{name}'s PWM at {hz} Hz cannot carry {loop_hz} outputs a second"),
                    divide_by(least) + ", or raise `pwm_hz` if the drive allows",
                )
            })?;
            Ok((pins::Output::Pwm, vec![(pins::PWM_SLOPE, slope.into())]))
        }
        Output::Dac | Output::FastDac => {
            timing.require(ticks >= least, "output.kind", || {
                let most = below(timing.clock_hz / word_clocks(output, dac_half_period));
                let faster = match output {
                    Output::Dac => ", or raise `dac_clock_hz` under [pins]",
                    _ => "",
                };
                (
                    format!("{name}'s DAC takes {most} words a second, and would get {loop_hz}"),
                    divide_by(least) + faster,
                )
            })?;
            let kind = match output {
                Output::Dac => pins::Output::Dac,
                _ => pins::Output::FastDac,
            };
            Ok((kind, Vec::new()))
        }
        Output::Step {
            steps_per_unit,
            high_s,
            low_s,
            setup_s,
            hold_s,
        } => {
            let time = |key, seconds| {
                let clocks = timing.time(key, seconds, step_pulse::HIGH.max());
                clocks.map(|clocks| clocks.max(SHORTEST_STEP_CLOCKS))
            };
            let high = time("output.step_high_s", high_s)?;
            let low = time("output.step_low_s", low_s)?;
            let setup = time("output.direction_setup_s", setup_s)?;
            let hold = time("output.direction_hold_s", hold_s)?;
            let ratio = check_steps(steps_per_unit, high + low, axis, name, timing)?;
            let pulse = step_pulse::HIGH.put(high) | step_pulse::LOW.put(low);
            let turn = step_turn::SETUP.put(setup) | step_turn::HOLD.put(hold);
            let registers = vec![
                (pins::STEP_PULSE, pulse),
                (pins::STEP_TURN, turn),
                (pins::STEP_RATIO, ratio),
            ];
            Ok((pins::Output::Step, registers))
        }
    }
}

/// Gives `STEP_RATIO`, if steps that take `period` clocks can keep up with the axis.
fn check_steps(
    steps_per_unit: f64,
    period: u64,
    axis: &AxisSetup,
    name: char,
    timing: &Timing,
) -> Result<u64, WiringError> {
    let counts_per_unit = axis.counts_per_unit;
    let ratio = steps_per_unit / counts_per_unit;
    let has_encoder = axis.wiring.encoder != Encoder::None;
    timing.require(ratio == 1.0 || has_encoder, "output.steps_per_unit", || {
        (
            format!("{name} has no encoder, so its counts are its steps"),
            "give the steps in a unit as `counts_per_unit`, and leave this key out".into(),
        )
    })?;
    timing.require(ratio > 0.0 && ratio <= 1.0, "output.steps_per_unit", || {
        (
            format!("{name} has {steps_per_unit} steps in a unit, but {counts_per_unit} counts"),
            "steps may be no finer than the encoder: set the drive to fewer microsteps".into(),
        )
    })?;

    let velocity = axis.max_velocity;
    let most_steps_hz = timing.clock_hz * (1.0 / period as f64).min(MOST_COUNTS_PER_CLOCK * ratio);
    let steps_hz = velocity * steps_per_unit;
    timing.require(steps_hz <= most_steps_hz, "max_velocity", || {
        (
            format!(
                "at its top speed {name} needs {} steps a second, and its pulses allow {}",
                below(steps_hz),
                below(most_steps_hz)
            ),
            format!(
                "lower `max_velocity` to {}, or shorten `step_high_s` and `step_low_s`",
                below(most_steps_hz / steps_per_unit)
            ),
        )
    })?;

    let lag = STEP_LAG_TICKS * velocity / timing.rate_hz + 1.0 / steps_per_unit;
    timing.require(lag <= axis.max_following_error, "max_following_error", || {
        (
            format!(
                "at its top speed {name}'s steps trail the command by up to {}, which would trip",
                below(lag)
            ),
            "raise `max_following_error` above that, or raise the rate".into(),
        )
    })?;
    Ok((ratio * 2f64.powi(pins::STEP_RATIO_FRACTION_BITS)).round() as u64)
}
