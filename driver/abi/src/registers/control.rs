//! What the host sets for the whole card.

use crate::declare::{fields, registers};

registers! {
    "Control";
    /// Each bit that is written as one acts once.
    COMMAND = 0x80, Strobe, command;
    /// Has no effect. It tests the bus.
    SCRATCH = 0x84, ReadWrite;
    /// The clocks in a tick, up to 2²⁴ − 1. At zero there are no ticks, and the drives are off.
    TICK_CLOCKS = 0x88, ReadWrite;
    /// One bit for each axis that the machine has.
    AXIS_ENABLE = 0x8c, ReadWrite;
    /// One bit for each axis whose limit switch is ignored, to home on it or back off it.
    LIMIT_MASK = 0x90, ReadWrite;
    /// The binary logarithm of Kmv, from 0 to 42: velocity comes in steps of 1/Kmv count per tick.
    KMV_LOG2 = 0x94, ReadWrite;
    /// The binary logarithm of the ticks in a beat, plus 10. The beat is the unit of time for
    /// acceleration and jerk, and may be no longer than 8 steps of the time base.
    BEAT = 0x98, ReadWrite;
    /// The ticks without a `HEARTBEAT`, up to 2²⁴ − 1, after which the host counts as lost. At
    /// zero nothing is watched.
    HEARTBEAT_TICKS = 0x9c, ReadWrite;
    /// The ticks to wait for the spindle before going on after an underrun.
    SPIN_UP_TICKS = 0xa0, ReadWrite;
    /// One brakes along the path to rest; zero resumes.
    HOLD = 0xa4, ReadWrite;
    /// The rate that the time base aims at, with 15 fraction bits, below 2.
    OVERRIDE = 0xa8, ReadWrite;
    /// The time base's steps per tick, with 31 fraction bits, at most 1.
    RAMP_PACE = 0xac, ReadWrite;
    /// Its steps per beat, over 8, with 31 fraction bits.
    RAMP_SLOPE_SCALE = 0xb0, ReadWrite;
    /// The square of its steps per beat, over 8, with 28 fraction bits.
    RAMP_BEND_SCALE = 0xb4, ReadWrite;
    /// The words written to the queue, which wrap at 16 bits. It must only count whole records.
    QUEUE_COMMIT = 0xb8, ReadWrite;
    /// The signals in a frame: five bits an axis, for command, velocity, acceleration, jerk and servo.
    TELEMETRY_SELECT = 0xbc, ReadWrite;
    /// The ticks from one frame to the next. At zero there are no frames.
    TELEMETRY_EVERY = 0xc0, ReadWrite;
    /// The words of telemetry that the host has read.
    TELEMETRY_TAIL = 0xc4, ReadWrite;
    /// One hands the ring, from `TELEMETRY_TAIL` on, to the stream port for DMA.
    TELEMETRY_STREAM = 0xc8, ReadWrite;
    /// What the `CAPTURE` command waits for.
    CAPTURE_MODE = 0xcc, ReadWrite, capture;
    /// A test signal for one axis. It is off while a fault is latched.
    EXCITE_MODE = 0xd0, ReadWrite, excite;
    /// Its amplitude, signed in 24 bits: an output with 23 fraction bits, or counts with 8.
    EXCITE_AMPLITUDE = 0xd4, ReadWrite;
    /// The ticks for which it keeps each level, up to 2²⁴ − 1.
    EXCITE_TICKS = 0xd8, ReadWrite;
    /// Marks axes as homed or not. It reads as it was written; `STATE` has the marks themselves.
    HOMED = 0xdc, ReadWrite, homed;
    /// The binary logarithm of the ticks in the time of the loop that tracks the spindle, 3 to 15.
    SPINDLE_LOOP = 0xe0, ReadWrite;
    /// One bit for each axis whose count is only the steps sent.
    UNSENSED = 0xe4, ReadWrite;
    /// Kept for the host: a checksum of the galvo's settings, which cannot be read back.
    GALVO_SUM = 0xe8, ReadWrite;
    /// What the galvo controller drives, and by which law.
    GALVO_MODE = 0xf0, ReadWrite, galvo_mode;
    /// As `OVERRIDE`, for records that are `RAPID`.
    RAPID_OVERRIDE = 0x100, ReadWrite;
    /// The share that is added to the spindle's or laser's power, signed in 16 bits with 15 fraction
    /// bits. A `LOCK` barrier takes it away for its pass, and waits `SPIN_UP_TICKS` if there was any.
    POWER_TRIM = 0x104, ReadWrite;
    /// Any write switches off the outputs that records have left on. Flush first.
    SWITCH_OFF = 0x108, Strobe;
    /// Ends `HALTED` and `PARKED`, if it quotes `HALTS` and neither input is active.
    RESUME = 0x10c, Strobe;
    /// The digital input that holds the feed.
    HOLD_INPUT = 0x110, ReadWrite, contact;
    /// The one that is active while the door is open.
    DOOR_INPUT = 0x114, ReadWrite, contact;
    /// The start button, which is only counted.
    START_INPUT = 0x118, ReadWrite, contact;
    /// The one that is active while the spindle is not at speed, which is only reported.
    OFF_SPEED_INPUT = 0x11c, ReadWrite, contact;
    /// The ticks, up to 2²⁴ − 1, from the drives coming on to the brakes' outputs doing so.
    BRAKE_ENGAGE_TICKS = 0x120, ReadWrite;
    /// The ticks from then until motion may start.
    BRAKE_OPEN_TICKS = 0x124, ReadWrite;
    /// The ticks for which a drive goes on holding after its brake's output has gone off.
    BRAKE_CLOSE_TICKS = 0x128, ReadWrite;
    /// Kept for the host: which side of its slack each axis is on. Low half.
    NOTE_LOW = 0x138, ReadWrite;
    /// The high half.
    NOTE_HIGH = 0x13c, ReadWrite;
}

fields! {
    /// The fields of [`COMMAND`](super::COMMAND).
    command {
        /// Switch the drives on, holding the axes where they are. A latched fault prevents it.
        ARM = 0, 1;
        /// Switch the drives and all outputs off, and empty the queue.
        DISARM = 1, 1;
        /// Brake along the path to rest, then empty the queue.
        FLUSH = 2, 1;
        /// Flush, then clear the fault.
        CLEAR = 3, 1;
        /// The host is alive.
        HEARTBEAT = 4, 1;
        /// Keep the next tick's whole frame where the host can read it.
        SNAPSHOT = 5, 1;
        /// Forget the captured positions and wait for `CAPTURE_MODE`'s event.
        CAPTURE = 6, 1;
        /// Zero `PEAKS`.
        RESET_PEAKS = 7, 1;
    }
}

fields! {
    /// The fields of [`CAPTURE_MODE`](super::CAPTURE_MODE).
    capture {
        /// The axes to capture.
        AXES = 0, 6;
        /// Wait for the probe.
        PROBE = 8, 1;
        /// Wait for each axis's home switch.
        HOME = 9, 1;
        /// Wait for each axis's index mark.
        INDEX = 10, 1;
        /// Wait for the input to be inactive.
        INVERT = 11, 1;
        /// Hold once any axis is captured.
        HOLD = 12, 1;
    }
}

fields! {
    /// The fields of [`EXCITE_MODE`](super::EXCITE_MODE).
    excite {
        /// The axis.
        AXIS = 0, 3;
        /// 0 off, 1 constant, 2 square wave, 3 a maximal-length binary sequence of 2047 levels.
        WAVE = 4, 2;
        /// Add it to the commanded position, as against the output.
        POSITION = 8, 1;
    }
}

fields! {
    /// The fields of [`HOMED`](super::HOMED).
    homed {
        /// One bit for each axis: it is homed.
        AXES = 0, 6;
        /// One bit for each axis that this write leaves as it is.
        KEEP = 8, 6;
    }
}

fields! {
    /// The fields of [`GALVO_MODE`](super::GALVO_MODE).
    galvo_mode {
        /// Channels 0 and 1 are mirrors.
        ENABLE = 0, 1;
        /// The relay switches at half way, and ignores its accelerate and brake tables.
        HALF_WAY = 1, 1;
        /// The head has its own servo. The sensors are ignored, the voltages stay at zero, and
        /// the estimator stands in for the mirrors to time the jumps.
        HEAD = 2, 1;
        /// XY2-100 frames have 18 position bits.
        WIDE = 3, 1;
    }
}

fields! {
    /// The fields of [`HOLD_INPUT`](super::HOLD_INPUT) and its like.
    contact {
        /// Which digital input.
        PIN = 0, 3;
        /// There is one.
        FITTED = 3, 1;
        /// It is active when low.
        LOW = 4, 1;
    }
}
