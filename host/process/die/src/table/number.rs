//! Numbers as people type them.

use truefeed_files::leading_number;

use super::unit::Unit;

/// More decimals than this are a spreadsheet's arithmetic, and not what was typed.
const MOST_DECIMALS: i32 = 9;

/// A finite number, with any unit typed after it. A comma is a decimal one, since no size or angle
/// of a groove reaches a thousand.
pub(super) fn parse(text: &str) -> Option<(f64, Option<Unit>)> {
    let (value, after) = leading_number(text)?;
    let unit = match after.trim_end_matches('.') {
        "" => None,
        word => Some(Unit::named(&word.to_lowercase())?),
    };
    Some((value, unit))
}

/// What the last digit of `value` is worth, as `text` shows it.
pub(super) fn last_place(text: &str, value: f64) -> f64 {
    let is_whole = |decimals: &i32| {
        let scaled = value * 10f64.powi(*decimals);
        (scaled - scaled.round()).abs() <= 1e-12 * scaled.abs()
    };
    let needed = (0..MOST_DECIMALS).find(is_whole).unwrap_or(MOST_DECIMALS);
    let shown = text.split_once(['.', ',']).map_or(0, |(_, fraction)| {
        fraction.chars().take_while(char::is_ascii_digit).count() as i32
    });
    let is_typed = shown <= MOST_DECIMALS && !text.contains(['e', 'E']);
    10f64.powi(-needed.max(if is_typed { shown } else { 0 }))
}
