//! Lowers the feed where the force would change faster than X can follow.
//!
//! The force takes one revolution to answer a step in the stock, however short that is. A thinner
//! chip makes the step smaller, and the feed then returns by as much again each revolution.

use super::run::Cell;
use crate::Cutting;

/// The force is lowered in steps of this share, to keep the moves few.
const LEVEL_STEP: f64 = 1.0 / 16.0;
/// A tool rubs below about this feed, and the model would no longer resolve a revolution.
const LEAST_CELLS_A_TURN: f64 = 2.0;

/// Eases the feeds of `cells`, so that no deflection changes faster than `fastest_mm_s`. `turns`
/// are the revolutions in each cell as planned so far, which show where the axes slow down.
pub fn ease(cells: &mut [Cell], turns: &[f64], cell_mm: f64, cutting: &Cutting, fastest_mm_s: f64) {
    let law = cutting.force;
    let steady = |(cell, turns): (&Cell, &f64)| {
        cell.compliance_mm_n * law.radial_n(cell.depth(), cell_mm / turns)
    };
    // How much the deflection has risen and fallen, from before the first cell to after the last.
    let (mut varied, mut before) = (vec![0.0], 0.0);
    for deflection in cells.iter().zip(turns).map(steady).chain([0.0]) {
        varied.push(varied[varied.len() - 1] + f64::abs(deflection - before));
        before = deflection;
    }
    let greatest = cells.iter().map(|cell| cell.correction).fold(0.0, f64::max);
    let allowed = |cell: &Cell| fastest_mm_s * 60.0 / cell.rpm;
    let stepped = |level: f64| ((level / LEVEL_STEP).floor() * LEVEL_STEP).clamp(LEVEL_STEP, 1.0);

    let mut levels = Vec::from_iter(cells.iter().enumerate().map(|(index, cell)| {
        let reach = (0.5 * cell.feed * cell.feed_ratio / cell_mm).ceil() as usize;
        let last = index
            .saturating_add(reach)
            .saturating_add(1)
            .min(varied.len() - 1);
        let change = varied[last] - varied[index.saturating_sub(reach)];
        match change > allowed(cell) {
            true => stepped(allowed(cell) / change),
            false => 1.0,
        }
    }));
    // A whole number of cells a revolution puts each kink of the force on a cell's edge.
    let feed_at = |cell: &Cell, level: f64| {
        let full = cell.feed * cell.feed_ratio;
        let least = (cutting.correction.least_feed * cell.feed / cell_mm - 1e-9).ceil();
        let wanted = (full * level.powf(law.feed_exponent.recip()) / cell_mm + 1e-9).floor();
        match level < 1.0 {
            true => (wanted.max(least).max(LEAST_CELLS_A_TURN) * cell_mm).min(full),
            false => full,
        }
    };
    let mut spread = |order: &mut dyn Iterator<Item = usize>| {
        let (mut level, mut held_turns) = (1.0, 0.0);
        for index in order {
            let cell = &cells[index];
            if levels[index] <= level {
                (level, held_turns) = (levels[index], 0.0);
            } else if held_turns > 1.0 - 1e-6 {
                let risen = level + stepped(allowed(cell) / greatest);
                (level, held_turns) = (risen.min(levels[index]), 0.0);
            }
            levels[index] = level;
            held_turns += cell_mm / feed_at(cell, level);
        }
    };
    spread(&mut (0..cells.len()));
    spread(&mut (0..cells.len()).rev());
    for (cell, level) in cells.iter_mut().zip(levels) {
        if level < 1.0 && cell.feed.is_finite() {
            cell.feed_ratio = (feed_at(cell, level) / cell.feed).min(cell.feed_ratio);
        }
    }
}
