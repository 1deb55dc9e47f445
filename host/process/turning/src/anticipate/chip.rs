//! The chip: what the tool has met in the last revolution.
//!
//! The force follows the chip's cross-section, so at a shoulder it takes one revolution to change.

use std::collections::VecDeque;

/// No real feed crosses more cells than this in a revolution.
const MOST_CELLS: usize = 1000;

#[derive(Clone, Debug, Default)]
pub struct Chip {
    /// The stock's radius in each cell, and the revolutions taken to cross it. The newest is first.
    cells: VecDeque<[f64; 2]>,
}

impl Chip {
    pub fn clear(&mut self) {
        self.cells.clear();
    }

    /// Crosses one more cell. Gives the chip's mean depth with the tool at `tool_radius`, and the
    /// cells crossed in the last revolution.
    pub fn cross(&mut self, stock_radius: f64, revolutions: f64, tool_radius: f64) -> (f64, f64) {
        self.cells.push_front([stock_radius, revolutions]);
        let (mut left, mut area, mut crossed, mut kept) = (1.0, 0.0, 0.0, 0);
        for &[radius, revolutions] in self.cells.iter().take(MOST_CELLS) {
            let share = f64::min(left / revolutions, 1.0);
            area += share * (radius - tool_radius).max(0.0);
            (crossed, left, kept) = (crossed + share, left - revolutions, kept + 1);
            if left <= 0.0 {
                break;
            }
        }
        self.cells.truncate(kept);
        // Before the pass began, the tool is taken to have fed through air.
        crossed += left.max(0.0) / revolutions;
        (area / crossed, crossed)
    }
}
