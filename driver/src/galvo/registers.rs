//! A design as the card's registers hold it.

use std::f64::consts::TAU;

use truefeed_abi::galvo::{self as abi, factor, sum};
use truefeed_abi::registers::control::galvo_mode;
use truefeed_abi::registers::galvo::*;
use truefeed_abi::{Field, Register};
use truefeed_control::galvo::{AMPLIFIER, FLEX, FLEX_SPEED, POSITION, SENSED, SPEED};

use super::design::require;
use super::{Design, DesignError, Head, Law};

/// The fraction bits that the amplifier's estimate is given.
const AMPLIFIER_FRACTION_BITS: i32 = 22;
/// Those of the load, which adds up small steps.
const LOAD_FRACTION_BITS: i32 = 28;
/// Fine positioning may last this many times as long as crossing its table takes.
const FINE_PATIENCE: f64 = 4.0;
/// A jump may last this many times as long as it should.
const JUMP_PATIENCE: f64 = 4.0;
const LARGEST_COUNT: f64 = ((1 << abi::SENSOR_BITS) - 1) as f64;

impl Design {
    /// Offsets and values to write, in order. The interpolator's beat is `beat_ticks` long.
    pub(crate) fn writes(&self, beat_ticks: f64) -> Result<Vec<(u32, u32)>, DesignError> {
        let counts = |table: &[f64]| {
            table
                .iter()
                .map(|&at| at.min(LARGEST_COUNT) as u64)
                .collect()
        };
        let cells = self.fine_table().as_flattened().chunks(2);
        let cells = cells.map(|pair| pair[0].encode() | pair[1].encode() << 16);
        let arrays: [(Register, Vec<u64>); 4] = [
            (COEFFICIENTS, self.coefficients(beat_ticks)?),
            (ACCELERATE_TABLE, counts(&self.synthesis.tables.accelerate)),
            (BRAKE_TABLE, counts(&self.synthesis.tables.brake)),
            (FINE_TABLE, cells.collect()),
        ];
        let arrays = arrays.into_iter();
        let words = arrays.flat_map(|(first, words)| (first.offset..).step_by(4).zip(words));
        let settings = self
            .settings()?
            .map(|(register, word)| (register.offset, word));
        Ok(words
            .chain(settings)
            .map(|(at, word)| (at, word as u32))
            .collect())
    }

    /// What `GALVO_MODE` is to hold.
    pub(crate) fn mode(&self) -> u32 {
        let setup = &self.setup;
        let mode = galvo_mode::ENABLE.put(true)
            | galvo_mode::HALF_WAY.put(setup.law == Law::HalfWay)
            | galvo_mode::HEAD.put(setup.head.is_some())
            | galvo_mode::WIDE.put(setup.head == Some(Head::Bits18));
        mode as u32
    }

    pub(super) fn settings(&self) -> Result<[(Register, u64); 9], DesignError> {
        let (setup, tables) = (&self.setup, &self.synthesis.tables);
        let whole = |value: f64, most: u64| (value.ceil() as u64).min(most);
        let counts = |mm: f64| whole(self.counts(mm), LARGEST_COUNT as u64);
        let [low, high] = setup.field.map(|mm| self.counts(mm).round() as i64 as u64);

        let fine = fine::DISTANCE_LOG2.put(tables.distance_log2)
            | fine::SPEED_LOG2.put(tables.speed_log2)
            | fine::TICKS.put(whole(self.fine_ticks(), fine::TICKS.max()));

        let arrival = arrival::BAND.put(self.arrival_band() as u64)
            | arrival::TICKS.put(whole(self.stay_ticks(), arrival::TICKS.max()));

        // Rounding leaves the estimates this much short of rest.
        let stuck_speed = 2f64.powi(-abi::POSITION_FRACTION_BITS);
        let deadband = stuck_speed
            * self.synthesis.linear.at_rest(&self.synthesis.model)[1]
            * self.scale(sum::LINEAR, 1.0);
        Ok([
            (FIELD_LOW, low),
            (FIELD_HIGH, high),
            (SMALL_JUMP, counts(self.small_jump())),
            (FINE, fine),
            (DEADBAND, whole(deadband, (1 << 12) - 1)),
            (ARRIVAL, arrival),
            (JUMP_TICKS, whole(self.longest_jump_ticks(), (1 << 24) - 1)),
            (
                MIRROR_ERROR_LIMIT,
                counts(setup.max_following_error + self.static_error()),
            ),
            (LASER_DELAY, self.laser_delay()?),
        ])
    }

    /// How long fine positioning may last.
    pub(super) fn fine_ticks(&self) -> f64 {
        let reach = abi::FINE_CELLS as f64 * self.synthesis.tables.cell_size()[0];
        FINE_PATIENCE * (2.0 * reach / self.synthesis.model.acceleration()).sqrt()
    }

    /// The whole counts within which a mirror has arrived.
    pub(super) fn arrival_band(&self) -> f64 {
        let counts = self.counts(self.setup.settle_band);
        (counts.ceil() - 1.0).min(arrival::BAND.max() as f64)
    }

    /// How long it must stay there. A ringing mirror passes through the band twice in each period.
    pub(super) fn stay_ticks(&self) -> f64 {
        (self.synthesis.model.resonance).map_or(self.synthesis.model.delay, |mode| TAU / 2.0 / mode)
    }

    /// A jump that takes longer trips.
    pub(super) fn longest_jump_ticks(&self) -> f64 {
        let [low, high] = self.setup.field;
        let longest = self.setup.least_time_s(high - low) * self.rate_hz;
        JUMP_PATIENCE * (longest + 20.0 / self.synthesis.linear.omega + self.stay_ticks())
    }

    fn laser_delay(&self) -> Result<u64, DesignError> {
        let delays = [self.setup.on_delay_s, self.setup.off_delay_s];
        let [on, off] = delays.map(|seconds| (seconds * self.rate_hz).round() as u64);
        let (both, most) = (on.min(off), laser_delay::BOTH.max());
        require(
            on.max(off) <= most,
            "a laser delay is longer than the card can hold",
            &format!(
                "at this tick rate it must be {} s or less",
                most as f64 / self.rate_hz
            ),
        )?;
        Ok(laser_delay::BOTH.put(both)
            | laser_delay::ON.put(on - both)
            | laser_delay::OFF.put(off - both))
    }

    pub(super) fn coefficients(&self, beat_ticks: f64) -> Result<Vec<u64>, DesignError> {
        let encode = |(sum, factor): (Field, Field), coefficient: f64| {
            let scale = self.scale(sum, beat_ticks) / self.scale(factor, beat_ticks);
            let word = coefficient * scale * 2f64.powi(abi::COEFFICIENT_FRACTION_BITS);
            require(
                word.abs() < f64::from(i32::MAX),
                &format!(
                    "the galvo's gain from {} to {} is beyond the card's range",
                    factor.name, sum.name
                )
                .to_lowercase(),
                "check the units in [galvo], or lower `bandwidth_hz` and `estimator_hz`",
            )?;
            Ok(word.round() as i64 as u64)
        };
        let usual = abi::terms().map(|term| encode(term, self.coefficient(term.0, term.1)));
        let mut words = usual.collect::<Result<Vec<_>, DesignError>>()?;
        let flight = self.synthesis.flight_feed_forward().into_iter().flatten();
        for (factor, coefficient) in [factor::VELOCITY, factor::ACCELERATION]
            .into_iter()
            .zip(flight)
        {
            let term = (sum::LINEAR, factor);
            let earlier = abi::terms().take_while(|other| *other != term).count();
            words.resize(earlier + abi::FLIGHT_COEFFICIENTS, 0);
            words.push(encode(term, coefficient)?);
        }
        Ok(words)
    }

    /// In counts, ticks and shares of full output.
    fn coefficient(&self, sum: Field, factor: Field) -> f64 {
        let (model, gain) = (&self.synthesis.model, &self.synthesis.linear.gain);
        let [per_velocity, per_acceleration] = self.synthesis.linear.feed_forward(model);
        let [rest_stiffness, rest_damping] = self.synthesis.linear.at_rest(model);
        let [low, high] = self.setup.field.map(|mm| self.counts(mm));
        let load = &self.synthesis.load;
        match (sum, state(sum), factor, state(factor)) {
            (sum::LOAD, _, factor::LOAD, _) => 1.0,
            (sum::LOAD, _, factor::SPEED, _) => load.per_speed,
            (sum::LOAD, ..) => load.per_surprise,
            (sum::LINEAR, _, factor::LOAD, _) => load.to_voltage,
            (_, _, factor::LOAD, _) => load.to_amplifier,
            (_, Some(row), _, Some(column)) => model.step[row][column],
            (_, Some(row), factor::VOLTAGE, _) => model.drive[row],
            (_, Some(row), ..) => self.synthesis.observer.gain[row],
            (sum::FORECAST, _, _, Some(column)) => {
                let rows = SENSED.iter().zip(&model.step);
                rows.map(|(sensed, row)| sensed * row[column]).sum()
            }
            (sum::LINEAR, _, _, Some(column)) => -gain[column],
            (sum::LINEAR, _, factor::ERROR, _) => gain[POSITION],
            (sum::LINEAR, _, factor::REST_ERROR, _) => rest_stiffness,
            (sum::LINEAR, _, factor::REST_SPEED, _) => gain[SPEED] - rest_damping,
            (sum::LINEAR, _, factor::VELOCITY, _) => per_velocity,
            (sum::LINEAR, ..) => per_acceleration,
            (sum::DEFLECTION, ..) => self.deflection(factor),
            (_, _, factor::COMMAND, _) => 2.0 / (high - low),
            _ => -(high + low) / (high - low),
        }
    }

    /// The deflector gets the error that the mirror will have by the time that it has answered.
    fn deflection(&self, factor: Field) -> f64 {
        let Some(deflector) = self.setup.deflector.filter(|_| self.setup.head.is_none()) else {
            return 0.0;
        };
        let lead = 1.5 + self.rate_hz / (TAU * deflector.bandwidth_hz);
        let counts = match factor {
            factor::MISS => 1.0,
            factor::VELOCITY => lead,
            _ => -lead,
        };
        counts / self.counts(deflector.range)
    }

    /// What one count, count a tick or full output is in a factor or a sum.
    fn scale(&self, quantity: Field, beat_ticks: f64) -> f64 {
        let two = |power: i32| 2f64.powi(power);
        match (state(quantity), quantity) {
            (Some(SPEED | FLEX_SPEED), _) => {
                two(abi::SPEED_STEP_LOG2) / self.synthesis.tables.speed_step
            }
            (Some(AMPLIFIER), _) => two(AMPLIFIER_FRACTION_BITS),
            (_, factor::LOAD | sum::LOAD) => two(LOAD_FRACTION_BITS),
            (_, factor::REST_SPEED) => self.scale(factor::SPEED, beat_ticks),
            (_, factor::COMMAND) => two(abi::COMMAND_FRACTION_BITS),
            (_, factor::VELOCITY) => two(abi::VELOCITY_FRACTION_BITS),
            (_, factor::ACCELERATION) => two(abi::ACCELERATION_FRACTION_BITS) * beat_ticks.powi(2),
            (_, factor::VOLTAGE | factor::ONE | sum::LINEAR | sum::DEFLECTION | sum::HEAD) => {
                two(abi::OUTPUT_FRACTION_BITS)
            }
            _ => two(abi::POSITION_FRACTION_BITS),
        }
    }
}

/// The model's state that a factor or a sum stands for, if any.
fn state(quantity: Field) -> Option<usize> {
    match quantity {
        factor::POSITION | sum::POSITION => Some(POSITION),
        factor::SPEED | sum::SPEED => Some(SPEED),
        factor::FLEX | sum::FLEX => Some(FLEX),
        factor::FLEX_SPEED | sum::FLEX_SPEED => Some(FLEX_SPEED),
        factor::AMPLIFIER | sum::AMPLIFIER => Some(AMPLIFIER),
        _ => None,
    }
}
