//! What the card reports.

use crate::declare::{fields, registers};

registers! {
    "Status";
    /// The letters `TFED`.
    IDENTITY = 0x00, Read;
    /// The version of this register map and of the records.
    VERSION = 0x04, Read, version;
    /// What the gateware was built with.
    BUILD = 0x08, Read, build;
    /// The card's clock rate in hertz.
    CLOCK_HZ = 0x0c, Read;
    /// What the card is doing.
    STATE = 0x10, Read, state;
    /// The first fault since the last `CLEAR`.
    FAULT = 0x14, Read, fault;
    /// The program line at that fault.
    FAULT_LINE = 0x18, Read;
    /// Ticks since power-up, which wrap.
    TICKS = 0x1c, Read;
    /// The most clocks needed since `RESET_PEAKS`.
    PEAKS = 0x20, Read, peaks;
    /// The switch inputs as they are now.
    INPUTS = 0x24, Read, inputs;
    /// How far the card has read, in words that wrap at 16 bits.
    QUEUE_PROGRESS = 0x28, Read, progress;
    /// How often the card has braked for want of records.
    UNDERRUNS = 0x2c, Read;
    /// The words of telemetry written, which wrap. It only counts whole frames.
    TELEMETRY_HEAD = 0x30, Read;
    /// The frames that did not fit in the ring.
    TELEMETRY_DROPPED = 0x34, Read;
    /// The spindle's counts in the time of `SPINDLE_LOOP`, signed, with 12 fraction bits.
    SPINDLE_SPEED = 0x38, Read;
    /// The general digital inputs as they are now.
    DIGITAL_INPUTS = 0x3c, Read, digital_inputs;
    /// The hold, door, start and spindle inputs.
    PANEL = 0x40, Read, panel;
}

fields! {
    /// The fields of [`VERSION`](super::VERSION).
    version {
        /// Rises when the gateware gains something.
        MINOR = 0, 16;
        /// Must equal the driver's.
        MAJOR = 16, 16;
    }
}

fields! {
    /// The fields of [`BUILD`](super::BUILD).
    build {
        /// The number of servo axes.
        AXES = 0, 4;
        /// It has the galvo controller.
        GALVO = 4, 1;
        /// The binary logarithm of the words in the queue.
        QUEUE_LOG2 = 8, 5;
        /// The binary logarithm of the words in the telemetry ring.
        TELEMETRY_LOG2 = 16, 5;
    }
}

fields! {
    /// The fields of [`STATE`](super::STATE).
    state {
        /// The drives are on.
        ARMED = 0, 1;
        /// A fault is latched.
        FAULTED = 1, 1;
        /// A `FLUSH` or `CLEAR` is not done yet.
        FLUSHING = 2, 1;
        /// The time base's rate is zero.
        STOPPED = 3, 1;
        /// The card is braking or waiting for want of records.
        STARVED = 4, 1;
        /// A `SNAPSHOT` is not done yet.
        SNAPPING = 5, 1;
        /// The drives are on, but their brakes are not open yet, so nothing may move.
        CLAMPED = 6, 1;
        /// The card is disarmed, but a drive still holds its axis while the brake closes.
        CLOSING = 7, 1;
        /// The axes whose position has been captured since `CAPTURE`.
        CAPTURED = 8, 6;
        /// The axes that are homed. The card forgets one at an encoder error, after its clock has
        /// stopped, and when the drive of an `UNSENSED` axis goes off.
        HOMED = 16, 6;
    }
}

fields! {
    /// The fields of [`FAULT`](super::FAULT).
    fault {
        /// The cause's number, or zero.
        CAUSE = 0, 4;
        /// One bit for each axis at fault.
        AXES = 8, 6;
    }
}

fields! {
    /// The fields of [`PEAKS`](super::PEAKS).
    peaks {
        /// For a whole tick.
        TICK = 0, 16;
        /// From sampling the encoders to the last regulator's output.
        LATENCY = 16, 16;
    }
}

fields! {
    /// The fields of [`INPUTS`](super::INPUTS).
    inputs {
        /// The limit switches.
        LIMIT = 0, 6;
        /// The home switches.
        HOME = 6, 6;
        /// The encoders' index marks.
        INDEX = 12, 6;
        /// The drives' fault signals.
        DRIVE_FAULT = 18, 6;
        /// The encoders' errors.
        ENCODER_ERROR = 24, 6;
        /// The probe.
        PROBE = 30, 1;
        /// The emergency stop.
        EMERGENCY_STOP = 31, 1;
    }
}

fields! {
    /// The fields of [`DIGITAL_INPUTS`](super::DIGITAL_INPUTS).
    digital_inputs {
        /// One for each pin that is high, after `SWITCH_FILTER`.
        LEVELS = 0, 8;
        /// One for each input that the board has no pin for. Gateware 1.0 has none, and reads zero.
        UNWIRED = 8, 8;
    }
}

fields! {
    /// The fields of [`QUEUE_PROGRESS`](super::QUEUE_PROGRESS).
    progress {
        /// The words before this are free.
        TAIL = 0, 16;
        /// The start of the record that has reached the regulators, two ticks later.
        RUNNING = 16, 16;
    }
}

fields! {
    /// The fields of [`PANEL`](super::PANEL).
    panel {
        /// Hold or door has been active since the last `RESUME`. The card brakes, and starts no record.
        HALTED = 0, 1;
        /// The door has. A laser is off, and so is a spindle once the axes are at rest.
        PARKED = 1, 1;
        /// The hold input is active.
        HOLD = 2, 1;
        /// The door is open.
        DOOR = 3, 1;
        /// The spindle is not at speed.
        OFF_SPEED = 4, 1;
        /// How often start has been pressed. It wraps, as the next two do.
        STARTS = 8, 8;
        /// How often the spindle has left its speed.
        SPEED_LOSSES = 16, 8;
        /// How often hold or door has become active.
        HALTS = 24, 8;
    }
}
