//! The galvo controller's registers, which both mirrors share. See [`crate::galvo`] for its sums
//! and tables.

use crate::declare::{fields, registers};

registers! {
    "Galvo";
    /// The lowest command allowed, in counts, signed in 20 bits.
    FIELD_LOW = 0xa000, Write;
    /// The highest.
    FIELD_HIGH = 0xa004, Write;
    /// A jump of fewer counts than this, up to 2²⁰, is left to the linear law.
    SMALL_JUMP = 0xa008, Write;
    /// The scale of the fine table, and how long it may be used.
    FINE = 0xa00c, Write, fine;
    /// A linear output below this, with 17 fraction bits, counts as zero.
    DEADBAND = 0xa010, Write;
    /// When a jump is over.
    ARRIVAL = 0xa014, Write, arrival;
    /// The ticks, up to 2²⁴ − 1, after which a jump that is not over trips.
    JUMP_TICKS = 0xa018, Write;
    /// The error in counts, below 2²⁰, that trips outside a jump.
    MIRROR_ERROR_LIMIT = 0xa01c, Write;
    /// How the beam lags the path, in ticks.
    LASER_DELAY = 0xa020, Write, laser_delay;
    /// The first of 64: a signed coefficient with 24 fraction bits for each term of the sums.
    COEFFICIENTS = 0xa100, Write;
    /// The first of 512: by speed, the distance in counts at which acceleration ends.
    ACCELERATE_TABLE = 0xa800, Write;
    /// The first of 512: by speed, the distance in counts within which the mirror brakes.
    BRAKE_TABLE = 0xb000, Write;
    /// The first of 512, each with two 16-bit cells, low half first: 32 speeds for each of 32
    /// distances.
    FINE_TABLE = 0xb800, Write, cell;
}

fields! {
    /// The fields of [`FINE`](super::FINE).
    fine {
        /// The binary logarithm of the counts in a cell.
        DISTANCE_LOG2 = 0, 4;
        /// The binary logarithm of a cell's speed, in 64ths of a step of the brake table.
        SPEED_LOG2 = 4, 4;
        /// After this many ticks of fine positioning the linear law takes over, window or not.
        TICKS = 8, 14;
    }
}

fields! {
    /// The fields of [`ARRIVAL`](super::ARRIVAL).
    arrival {
        /// Both mirrors are under the linear law and within this many counts of the target
        BAND = 0, 16;
        /// for this many ticks on end, or for a quarter of them after a flight.
        TICKS = 16, 16;
    }
}

fields! {
    /// The fields of [`LASER_DELAY`](super::LASER_DELAY).
    laser_delay {
        /// Of every change of power.
        BOTH = 0, 10;
        /// More, when the beam comes on.
        ON = 10, 10;
        /// More, when it goes off.
        OFF = 20, 10;
    }
}

fields! {
    /// A cell of [`FINE_TABLE`](super::FINE_TABLE).
    cell {
        /// The ticks of the pulse. At zero the mirror coasts for a tick.
        WIDTH = 0, 6;
        /// The pulse pushes away from the target.
        AWAY = 6, 1;
        /// The linear law takes over in this cell if the jump was at least two to this power of
        /// counts.
        WINDOW_LOG2 = 7, 5;
    }
}
