//! The card's tables: their format, and the cells of the fine one.

use truefeed_abi::galvo::{FINE_CELLS, FINE_SPEED_LOG2, SPEED_STEP_LOG2, SPEED_STEPS};
use truefeed_abi::registers::galvo::{cell, fine};
use truefeed_control::galvo::{Format, Tables};

pub(super) const FORMAT: Format = Format {
    speed_steps: SPEED_STEPS,
    fine_cells: FINE_CELLS,
    finest_speed_log2: FINE_SPEED_LOG2 - SPEED_STEP_LOG2,
    most_distance_log2: fine::DISTANCE_LOG2.max(),
    most_speed_log2: fine::SPEED_LOG2.max(),
    most_window_log2: cell::WINDOW_LOG2.max(),
    longest_pulse: cell::WIDTH.max(),
};

/// What fine positioning does at one distance and speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FineCell {
    /// The ticks of full voltage: positive towards the target, and zero to coast.
    pub pulse_ticks: i32,
    window_log2: Option<u32>,
}

impl FineCell {
    /// The linear law takes over here after a jump of at least this many counts, if ever.
    pub fn least_jump_counts(self) -> Option<f64> {
        self.window_log2.map(|log2| f64::from(log2).exp2())
    }

    pub(super) fn table(tables: &Tables) -> Vec<[Self; FINE_CELLS]> {
        let rows = tables.fine.iter().map(|row| {
            std::array::from_fn(|column| Self {
                pulse_ticks: row[column].pulse_ticks,
                window_log2: row[column].window_log2,
            })
        });
        rows.collect()
    }

    pub(super) fn encode(self) -> u64 {
        let window = self.window_log2.map_or(cell::WINDOW_LOG2.max(), u64::from);
        cell::WIDTH.put(self.pulse_ticks.unsigned_abs())
            | cell::AWAY.put(self.pulse_ticks < 0)
            | cell::WINDOW_LOG2.put(window)
    }
}
