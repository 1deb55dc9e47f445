//! The ABI's words as the RTL sees them, and what travels from stage to stage.

use crate::prelude::*;
use truefeed_abi::record::{coefficient, origin, place, ramp, shape, timing};
use truefeed_abi::registers::{axis, control, status};

pub use staged::Context;

// The derive adds public methods with no docs.
#[allow(missing_docs)]
mod staged {
    use crate::prelude::*;

    /// What a tick's set-points belong to. It moves down the stages with them.
    #[derive(LogicStruct, Clone, Copy, Debug, Default, PartialEq)]
    pub struct Context {
        /// The program line.
        pub line: Bits<32>,
        /// The upper half of the record's [`Place`](super::Place).
        pub outputs: Bits<32>,
        /// Where in the queue the record starts.
        pub record: Bits<16>,
        /// The time base's rate, with 15 fraction bits.
        pub rate: Bits<16>,
        /// The record's `SCALE`.
        pub scale: Bits<5>,
        /// There is a record.
        pub live: bool,
        /// There is none, or it is a barrier.
        pub resting: bool,
        /// The record's `JUMP`.
        pub jump: bool,
        /// Its `FRESH`.
        pub fresh: bool,
        /// A strobe: program time has passed the end of a `BACK` record.
        pub overran: bool,
    }
}

packed! {
    /// Word 0 of a record.
    pub struct Span(64) {
        duration: Bits<51> = timing::DURATION,
        scale: Bits<5> = timing::SCALE,
        length: Bits<6> = timing::LENGTH,
    }
}

packed! {
    /// Word 1 of a record.
    pub struct Place(64) {
        line: Bits<32> = place::LINE,
        power: Bits<16> = place::POWER,
        spindle: bool = place::SPINDLE,
        reverse: bool = place::REVERSE,
        mist: bool = place::MIST,
        flood: bool = place::FLOOD,
        digital: Bits<8> = place::DIGITAL,
        laser: bool = place::LASER,
        rapid: bool = place::RAPID,
        per_turn: bool = place::PER_TURN,
    }
}

packed! {
    /// Word 2 of a record.
    pub struct Shape(64) {
        moving: Bits<6> = shape::MOVING,
        degree: Bits<3> = shape::DEGREE,
        barrier: bool = shape::BARRIER,
        jump: bool = shape::JUMP,
        follow: bool = shape::FOLLOW,
        lock: bool = shape::LOCK,
        floating: bool = shape::FLOAT,
        back: bool = shape::BACK,
        fresh: bool = shape::FRESH,
        serial: Bits<8> = shape::SEQUENCE,
        ceiling: Bits<8> = shape::CEILING,
        runway: Bits<16> = shape::RUNWAY,
        spindle_mantissa: Bits<11> = shape::SPINDLE_MANTISSA,
        spindle_shift: Bits<5> = shape::SPINDLE_SHIFT,
    }
}

packed! {
    /// Word 3 of a record.
    pub struct Ramp(64) {
        slow: Bits<21> = ramp::SLOW,
        rise: Bits<21> = ramp::RISE,
        full: Bits<21> = ramp::FULL,
    }
}

packed! {
    /// A coefficient word of a record.
    pub struct Coefficients(64) {
        path: Bits<35> = coefficient::MANTISSA,
        effort: Bits<29> = coefficient::FORCE,
    }
}

packed! {
    /// An origin word of a record.
    pub struct Origin(64) {
        position: Bits<56> = origin::POSITION,
        exponent: Bits<7> = origin::EXPONENT,
    }
}

packed! {
    /// A regulator's gain.
    pub struct Gain(24) {
        mantissa: Bits<18> = axis::gain::MANTISSA,
        shift: Bits<6> = axis::gain::SHIFT,
    }
}

packed! {
    /// The `COMMAND` register, for one clock.
    pub struct Command(8) {
        arm: bool = control::command::ARM,
        disarm: bool = control::command::DISARM,
        flush: bool = control::command::FLUSH,
        clear: bool = control::command::CLEAR,
        heartbeat: bool = control::command::HEARTBEAT,
        snapshot: bool = control::command::SNAPSHOT,
        capture: bool = control::command::CAPTURE,
        reset_peaks: bool = control::command::RESET_PEAKS,
    }
}

packed! {
    /// The machine's switches, each true when active, with one bit an axis.
    pub struct Inputs(32) {
        limit: Bits<6> = status::inputs::LIMIT,
        home: Bits<6> = status::inputs::HOME,
        mark: Bits<6> = status::inputs::INDEX,
        drive_fault: Bits<6> = status::inputs::DRIVE_FAULT,
        encoder_error: Bits<6> = status::inputs::ENCODER_ERROR,
        probe: bool = status::inputs::PROBE,
        emergency_stop: bool = status::inputs::EMERGENCY_STOP,
    }
}

packed! {
    /// Word 1 of a telemetry frame, which holds all the card's switched outputs.
    pub struct Report(64) {
        rate: Bits<16> = truefeed_abi::telemetry::state::RATE,
        power: Bits<16> = truefeed_abi::telemetry::state::POWER,
        spindle: bool = truefeed_abi::telemetry::state::SPINDLE,
        reverse: bool = truefeed_abi::telemetry::state::REVERSE,
        mist: bool = truefeed_abi::telemetry::state::MIST,
        flood: bool = truefeed_abi::telemetry::state::FLOOD,
        digital: Bits<8> = truefeed_abi::telemetry::state::DIGITAL,
        armed: bool = truefeed_abi::telemetry::state::ARMED,
        resting: bool = truefeed_abi::telemetry::state::RESTING,
        excited: bool = truefeed_abi::telemetry::state::EXCITED,
        excited_low: bool = truefeed_abi::telemetry::state::EXCITED_LOW,
        record: Bits<16> = truefeed_abi::telemetry::state::RECORD,
    }
}

packed! {
    /// The `EXCITE_MODE` register.
    pub struct Excite(9) {
        axis: Bits<3> = control::excite::AXIS,
        wave: Bits<2> = control::excite::WAVE,
        position: bool = control::excite::POSITION,
    }
}

packed! {
    /// The `CAPTURE_MODE` register.
    pub struct Trigger(13) {
        axes: Bits<6> = control::capture::AXES,
        probe: bool = control::capture::PROBE,
        home: bool = control::capture::HOME,
        mark: bool = control::capture::INDEX,
        invert: bool = control::capture::INVERT,
        hold: bool = control::capture::HOLD,
    }
}

packed! {
    /// The `STATE` register.
    pub struct State(32) {
        armed: bool = status::state::ARMED,
        faulted: bool = status::state::FAULTED,
        flushing: bool = status::state::FLUSHING,
        stopped: bool = status::state::STOPPED,
        starved: bool = status::state::STARVED,
        snapping: bool = status::state::SNAPPING,
        clamped: bool = status::state::CLAMPED,
        closing: bool = status::state::CLOSING,
        captured: Bits<6> = status::state::CAPTURED,
    }
}

packed! {
    /// The `FAULT` register.
    pub struct Fault(32) {
        cause: Bits<4> = status::fault::CAUSE,
        axes: Bits<6> = status::fault::AXES,
    }
}

packed! {
    /// The `PANEL` register.
    pub struct PanelState(32) {
        halted: bool = status::panel::HALTED,
        parked: bool = status::panel::PARKED,
        hold: bool = status::panel::HOLD,
        door: bool = status::panel::DOOR,
        off_speed: bool = status::panel::OFF_SPEED,
        starts: Bits<8> = status::panel::STARTS,
        speed_losses: Bits<8> = status::panel::SPEED_LOSSES,
        halts: Bits<8> = status::panel::HALTS,
    }
}
