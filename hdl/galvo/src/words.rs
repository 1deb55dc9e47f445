//! The ABI's words, as structs.

use truefeed_abi::galvo::{factor, phase, sum, word};
use truefeed_abi::registers::control::galvo_mode;
use truefeed_abi::registers::galvo::{arrival, cell, fine, laser_delay};
use truefeed_hdl_blocks::prelude::*;

packed! {
    /// What a term multiplies: one of these, or none.
    pub struct Factor(17) {
        position: bool = factor::POSITION,
        speed: bool = factor::SPEED,
        flex: bool = factor::FLEX,
        flex_speed: bool = factor::FLEX_SPEED,
        amplifier: bool = factor::AMPLIFIER,
        voltage: bool = factor::VOLTAGE,
        surprise: bool = factor::SURPRISE,
        error: bool = factor::ERROR,
        rest_error: bool = factor::REST_ERROR,
        rest_speed: bool = factor::REST_SPEED,
        miss: bool = factor::MISS,
        command: bool = factor::COMMAND,
        velocity: bool = factor::VELOCITY,
        acceleration: bool = factor::ACCELERATION,
        one: bool = factor::ONE,
        load: bool = factor::LOAD,
        calm_surprise: bool = factor::CALM_SURPRISE,
    }
}

packed! {
    /// The sum that is complete: one of these, or none.
    pub struct Sum(10) {
        position: bool = sum::POSITION,
        speed: bool = sum::SPEED,
        flex: bool = sum::FLEX,
        flex_speed: bool = sum::FLEX_SPEED,
        amplifier: bool = sum::AMPLIFIER,
        forecast: bool = sum::FORECAST,
        linear: bool = sum::LINEAR,
        deflection: bool = sum::DEFLECTION,
        head: bool = sum::HEAD,
        load: bool = sum::LOAD,
    }
}

packed! {
    /// What the relay is doing with a mirror.
    pub struct Phase(5) {
        accelerate: bool = phase::ACCELERATE,
        brake: bool = phase::BRAKE,
        fine: bool = phase::FINE,
        push: bool = phase::PUSH,
        negative: bool = phase::NEGATIVE,
    }
}

packed! {
    /// The `GALVO_MODE` register.
    pub struct Mode(4) {
        enable: bool = galvo_mode::ENABLE,
        half_way: bool = galvo_mode::HALF_WAY,
        head: bool = galvo_mode::HEAD,
        wide: bool = galvo_mode::WIDE,
    }
}

packed! {
    /// The `FINE` register.
    pub struct Fine(22) {
        distance_log2: Bits<4> = fine::DISTANCE_LOG2,
        speed_log2: Bits<4> = fine::SPEED_LOG2,
        ticks: Bits<14> = fine::TICKS,
    }
}

packed! {
    /// A cell of the fine table.
    pub struct Cell(12) {
        width: Bits<6> = cell::WIDTH,
        away: bool = cell::AWAY,
        window_log2: Bits<5> = cell::WINDOW_LOG2,
    }
}

packed! {
    /// The `ARRIVAL` register.
    pub struct Arrival(32) {
        band: Bits<16> = arrival::BAND,
        ticks: Bits<16> = arrival::TICKS,
    }
}

packed! {
    /// The `LASER_DELAY` register.
    pub struct LaserDelay(30) {
        both: Bits<10> = laser_delay::BOTH,
        on: Bits<10> = laser_delay::ON,
        off: Bits<10> = laser_delay::OFF,
    }
}

packed! {
    /// A mirror's word of telemetry.
    pub struct Word(64) {
        position: Bits<20> = word::POSITION,
        deflection: Bits<18> = word::DEFLECTION,
        phase: Bits<5> = word::PHASE,
        jumping: bool = word::JUMPING,
        voltage: Bits<18> = word::VOLTAGE,
    }
}
