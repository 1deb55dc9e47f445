//! A [`Setup`] as the values of the card's registers.

use crate::galvo::{Design, Flights};
use crate::status::axis_bits;
use crate::units::{Units, axis_error};
use crate::{AxisSetup, Encoder, Error, Regulator, Ripple, Setup, gains, interlocks};
use truefeed_abi::Register;
use truefeed_abi::format::{ERROR_RANGE, Gain, RAMP_TAPS, TIME_LOG2_BIAS};
use truefeed_abi::galvo::MIRRORS;
use truefeed_abi::registers::{axis, control};
use truefeed_path::AXIS_NAMES;

/// A command counts as a jump when it implies this much more than the highest acceleration.
const JUMP_MARGIN: f64 = 1.25;

/// Rounding alone may move a command this many counts, as against its neighbours.
pub(crate) const JUMP_FLOOR_COUNTS: f64 = 0.02;

/// What one register is to hold.
pub(crate) struct Value {
    pub offset: u32,
    pub word: u32,
    /// The bits that may not change while the drives are on.
    pub vital: u32,
}

/// All that a card is loaded with, but for its pins.
pub(crate) struct Configuration {
    /// The rate comes last.
    pub values: Vec<Value>,
    /// Offsets and words that cannot be read back, so the card keeps their checksum.
    pub galvo_tables: Vec<(u32, u32)>,
    pub galvo_sum: u32,
}

/// The configuration, or why the card cannot run this machine.
pub(crate) fn of(setup: &Setup, units: &Units, axes: usize) -> Result<Configuration, Error> {
    if setup.kmv_log2 > Setup::FINEST_KMV_LOG2 {
        let finest = Setup::FINEST_KMV_LOG2;
        return Err(Error::Setup(format!("Kmv can be at most 2^{finest}")));
    }
    if !(setup.hold_reserve > 0.0 && setup.hold_reserve < 1.0 && setup.full_speed > 0.0) {
        let cause = "the hold reserve must be between 0 and 1, and the full speed above 0";
        return Err(Error::Setup(cause.into()));
    }
    let fixed = |value: f64, fraction_bits| (value * 2f64.powi(fraction_bits)).round() as u32;
    let steps_per_beat = units.beat_ticks() / units.step_ticks;
    let taps = RAMP_TAPS as f64;
    let unsensed = (setup.axes.each_ref())
        .map(|axis| (axis.as_ref()).is_some_and(|axis| axis.wiring.encoder == Encoder::None));
    let (galvo_tables, galvo_mode) = galvo_settings(setup, units)?;
    let galvo_sum = checksum(&galvo_tables);
    let whole = [
        (control::GALVO_MODE, galvo_mode, !0),
        (control::GALVO_SUM, galvo_sum, !0),
        (control::UNSENSED, axis_bits(unsensed), 0),
        (control::KMV_LOG2, setup.kmv_log2, 0),
        (control::BEAT, (units.beat_log2 + TIME_LOG2_BIAS) as u32, 0),
        (
            control::SPIN_UP_TICKS,
            units.ticks(setup.spin_up_s, "spin_up_s")?,
            0,
        ),
        (control::RAMP_PACE, fixed(1.0 / units.step_ticks, 31), 0),
        (
            control::RAMP_SLOPE_SCALE,
            fixed(steps_per_beat / taps, 31),
            0,
        ),
        (
            control::RAMP_BEND_SCALE,
            fixed(steps_per_beat.powi(2) / taps, 28),
            0,
        ),
        (control::SPINDLE_LOOP, units.spindle_loop_log2 as u32, 0),
        (control::TICK_CLOCKS, units.tick_clocks, 0),
    ];
    units.ticks(setup.heartbeat_s, "heartbeat_s")?;

    let mut values = interlocks::values(setup, units, axes)?;
    for (number, scale) in units.counts_per_unit.into_iter().enumerate().take(axes) {
        let halves = [(axis::SCALE_LOW, 0), (axis::SCALE_HIGH, 32)];
        values.extend(halves.map(|(register, shift)| Value {
            offset: axis::offset(register, number),
            word: (scale.to_bits() >> shift) as u32,
            vital: !0,
        }));
    }
    for (number, axis) in setup.present() {
        if number >= axes {
            let last = AXIS_NAMES[axes.max(1) - 1].to_ascii_uppercase();
            let cause = format!("this gateware's axes end at {last}; build it with more");
            return Err(axis_error(number, &cause));
        }
        let mut axis = axis.clone();
        if let Some(galvo) = setup.galvo.filter(|_| setup.is_mirror(number)) {
            axis.regulator = Regulator::default();
            axis.max_acceleration = axis
                .max_acceleration
                .max(Flights::most_acceleration(&galvo));
        }
        values.extend(
            axis_values(number, &axis, units)?
                .into_iter()
                .map(|(register, word)| {
                    let is_output = register == axis::OUTPUT;
                    Value {
                        offset: axis::offset(register, number),
                        word,
                        vital: if is_output {
                            axis::output::INVERT.mask()
                        } else {
                            0
                        },
                    }
                }),
        );
    }
    values.extend(whole.map(|(register, word, vital)| Value {
        offset: register.offset,
        word,
        vital,
    }));
    Ok(Configuration {
        values,
        galvo_tables,
        galvo_sum,
    })
}

/// The tables and the mode.
fn galvo_settings(setup: &Setup, units: &Units) -> Result<(Vec<(u32, u32)>, u32), Error> {
    let (mut writes, mut mode) = (Vec::new(), 0);
    if let Some(galvo) = &setup.galvo {
        if units.counts_per_unit[..MIRRORS] != [galvo.counts_per_unit; MIRRORS] {
            let cause = "a galvo needs an X and a Y axis; give both its `counts_per_unit`";
            return Err(Error::Setup(cause.into()));
        }
        let design = Design::new(galvo, units.rate_hz)?;
        (writes, mode) = (design.writes(units.beat_ticks())?, design.mode());
    }
    Ok((writes, mode))
}

/// FNV-1a. It is zero only for no tables, as a card that has just powered up has it.
fn checksum(tables: &[(u32, u32)]) -> u32 {
    let words = tables.iter().flat_map(|&(offset, word)| [offset, word]);
    let step = |sum: u32, byte: u8| (sum ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    match words.flat_map(u32::to_le_bytes).fold(0x811c_9dc5, step) {
        _ if tables.is_empty() => 0,
        sum => sum.max(1),
    }
}

fn axis_values(
    number: usize,
    axis: &AxisSetup,
    units: &Units,
) -> Result<Vec<(Register, u32)>, Error> {
    let error_counts = axis.max_following_error * axis.counts_per_unit;
    if !(error_counts > 0.0 && error_counts < f64::from(ERROR_RANGE - 1)) {
        let most = f64::from(ERROR_RANGE - 1) / axis.counts_per_unit;
        let cause = format!("max_following_error must be above 0 and below {most}");
        return Err(axis_error(number, &cause));
    }
    let limit = axis.regulator.output_limit;
    if !(0.0..=1.0).contains(&limit) {
        return Err(axis_error(number, "output_limit must be from 0 to 1"));
    }
    let full = axis::output::LIMIT.max();
    let output = axis::output::LIMIT.put(((limit * (full + 1) as f64) as u64).min(full))
        | axis::output::INVERT.put(axis.invert_output);
    let acceleration = axis.max_acceleration * axis.counts_per_unit / units.rate_hz.powi(2);
    let jump_counts = JUMP_MARGIN * acceleration + JUMP_FLOOR_COUNTS;

    let holding = Gain::Friction.encode(axis.holding_force);
    let Some(holding) = holding.filter(|_| axis.holding_force.abs() <= 1.0) else {
        return Err(axis_error(number, "holding_force must be from -1 to 1"));
    };
    let cogging: f64 = axis.cogging.iter().map(Ripple::amplitude).sum();
    if !(cogging <= 1.0 && axis.cogging.iter().all(|ripple| ripple.pitch > 0.0)) {
        let cause = "its cogging needs pitches above 0, and forces that sum to at most 1";
        return Err(axis_error(number, cause));
    }

    let mut values = gains::encode(&axis.regulator, number, axis.wiring.loop_ticks(), units)?;
    values.extend([
        (axis::HOLDING_FORCE, holding),
        (axis::OUTPUT, output as u32),
        (axis::ERROR_LIMIT, (error_counts * 256.0).ceil() as u32),
        (
            axis::SATURATION_TICKS,
            units.ticks(axis.max_saturation_s, "max_saturation_s")?,
        ),
        (axis::JUMP_LIMIT, (jump_counts * 65536.0).ceil() as u32),
    ]);
    Ok(values)
}
