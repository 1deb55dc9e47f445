//! The galvo controller's arithmetic, as the host has to know it.
//!
//! Each tick works out the sums of [`TERMS`] in order, for each mirror. A term is one [`factor`]
//! times a coefficient from the host. Positions have [`POSITION_FRACTION_BITS`] and outputs
//! [`OUTPUT_FRACTION_BITS`]; the coefficients alone set the scale of the other estimates.

use crate::Field;
use crate::declare::fields;

/// X and Y, which are channels 0 and 1.
pub const MIRRORS: usize = 2;

/// The bits of a sensor's signed count.
pub const SENSOR_BITS: u32 = 20;

/// Of a position or an error, in counts.
pub const POSITION_FRACTION_BITS: i32 = 14;

/// Of [`factor::COMMAND`], which has few so that its coefficient has many digits.
pub const COMMAND_FRACTION_BITS: i32 = 5;

/// Of the commanded velocity, in counts per tick.
pub const VELOCITY_FRACTION_BITS: i32 = 20;

/// Of the commanded acceleration, in counts per beat².
pub const ACCELERATION_FRACTION_BITS: i32 = 16;

/// Of a voltage, a deflection or an XY2-100 position, each from −1 to 1.
pub const OUTPUT_FRACTION_BITS: i32 = 17;

/// Of a coefficient.
pub const COEFFICIENT_FRACTION_BITS: i32 = 24;

/// The speeds in the accelerate table and in the brake table.
pub const SPEED_STEPS: usize = 512;

/// One step of those tables is two to this power in [`factor::SPEED`].
pub const SPEED_STEP_LOG2: i32 = 16;

/// The finest speed cell of the fine table is two to this power in [`factor::SPEED`].
pub const FINE_SPEED_LOG2: i32 = 10;

/// The fine table has this many distances from zero up, and as many speeds, centred on zero.
pub const FINE_CELLS: usize = 32;

fields! {
    /// What a term multiplies.
    factor {
        /// The estimated position of the scanner as a rigid body.
        POSITION = 0, 1;
        /// Its estimated speed.
        SPEED = 1, 1;
        /// How far the resonance has bent the mirror from that position.
        FLEX = 2, 1;
        /// How fast that changes.
        FLEX_SPEED = 3, 1;
        /// The estimated output of the lagging amplifier, less the load.
        AMPLIFIER = 4, 1;
        /// The last tick's voltage.
        VOLTAGE = 5, 1;
        /// The sensor less the last tick's forecast of it.
        SURPRISE = 6, 1;
        /// The command less the estimated position, unless that is `REST_ERROR`.
        ERROR = 7, 1;
        /// The same, while it is under two counts and the command is still.
        REST_ERROR = 8, 1;
        /// The estimated speed at such times, and otherwise zero.
        REST_SPEED = 9, 1;
        /// The command less the sensor.
        MISS = 10, 1;
        /// The commanded position.
        COMMAND = 11, 1;
        /// The commanded velocity.
        VELOCITY = 12, 1;
        /// The commanded acceleration.
        ACCELERATION = 13, 1;
        /// Full output.
        ONE = 14, 1;
        /// The estimated voltage that the spring, or any other steady force, takes.
        LOAD = 15, 1;
        /// `SURPRISE`, but zero under the relay and in a flight, where it tells of the gain.
        CALM_SURPRISE = 16, 1;
    }
}

fields! {
    /// What a term adds to.
    sum {
        /// The next `factor::POSITION`.
        POSITION = 0, 1;
        /// The next `factor::SPEED`.
        SPEED = 1, 1;
        /// The next `factor::FLEX`.
        FLEX = 2, 1;
        /// The next `factor::FLEX_SPEED`.
        FLEX_SPEED = 3, 1;
        /// The next `factor::AMPLIFIER`.
        AMPLIFIER = 4, 1;
        /// What the sensor should read in the next tick.
        FORECAST = 5, 1;
        /// The linear law's voltage.
        LINEAR = 6, 1;
        /// The deflector's output.
        DEFLECTION = 7, 1;
        /// The XY2-100 position.
        HEAD = 8, 1;
        /// The next `factor::LOAD`.
        LOAD = 9, 1;
    }
}

/// Each sum with its factors, in the order of the `COEFFICIENTS` registers.
///
/// The first five sums are made from the last tick's estimates, and the others from this tick's.
/// The load, which changes slowly, is always the last tick's.
pub const TERMS: &[(Field, &[Field])] = {
    use factor::*;
    &[
        (sum::POSITION, &[POSITION, SPEED, SURPRISE]),
        (sum::SPEED, &[SPEED, AMPLIFIER, VOLTAGE, SURPRISE]),
        (
            sum::FLEX_SPEED,
            &[SPEED, FLEX_SPEED, FLEX, AMPLIFIER, VOLTAGE, SURPRISE],
        ),
        (sum::FLEX, &[FLEX, FLEX_SPEED, SURPRISE]),
        (sum::AMPLIFIER, &[AMPLIFIER, VOLTAGE, LOAD]),
        (
            sum::LINEAR,
            &[
                ERROR,
                REST_ERROR,
                REST_SPEED,
                VELOCITY,
                ACCELERATION,
                SPEED,
                FLEX_SPEED,
                FLEX,
                LOAD,
                AMPLIFIER,
            ],
        ),
        (sum::DEFLECTION, &[MISS, SPEED, FLEX_SPEED, VELOCITY]),
        (sum::LOAD, &[LOAD, SPEED, CALM_SURPRISE]),
        (sum::FORECAST, &[POSITION, SPEED, FLEX, FLEX_SPEED]),
        (sum::HEAD, &[COMMAND, ONE]),
    ]
};

/// In a flight, the linear law's terms of velocity and acceleration take the coefficients that are
/// this many registers further on.
pub const FLIGHT_COEFFICIENTS: usize = 32;

fields! {
    /// More of a record's [`place`](crate::record::place) word.
    place {
        /// The record is part of a flight: a jump that the host has planned. The beam is dark, the
        /// mirrors may trail the command, and the next barrier waits until they have arrived.
        FLIGHT = 63, 1;
    }
}

/// Every term as its sum and its factor.
pub fn terms() -> impl Iterator<Item = (Field, Field)> {
    TERMS
        .iter()
        .flat_map(|&(sum, factors)| factors.iter().map(move |&factor| (sum, factor)))
}

fields! {
    /// What the relay is doing with a mirror. With none of the first three, the law is linear.
    phase {
        /// Accelerating.
        ACCELERATE = 0, 1;
        /// Braking, or without `PUSH` coasting.
        BRAKE = 1, 1;
        /// Fine positioning.
        FINE = 2, 1;
        /// The voltage is full, as against zero.
        PUSH = 3, 1;
        /// It is negative.
        NEGATIVE = 4, 1;
    }
}

fields! {
    /// A mirror's servo word of telemetry. Its outputs and phase are those in force as the tick
    /// began, which the tick before worked out.
    word {
        /// The measured position in counts, signed.
        POSITION = 0, 20;
        /// The deflector's output, signed, with 17 fraction bits.
        DEFLECTION = 20, 18;
        /// Bits for accelerate, brake, fine, full voltage and negative.
        PHASE = 38, 5;
        /// Some of the tick belongs to a jump.
        JUMPING = 43, 1;
        /// The voltage, signed, with 17 fraction bits.
        VOLTAGE = 46, 18;
    }
}
