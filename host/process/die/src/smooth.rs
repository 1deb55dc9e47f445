//! Smoothing a table's differences while its sizing section keeps its size.

use std::ops::RangeInclusive;

use crate::table::Row;

/// Sizes closer than this are one size, whatever a spreadsheet's arithmetic left in them.
const SAME_MM: f64 = 1e-6;

/// The rows of the sizing section: of the long stretches of constant size, the smallest. With no
/// such stretch, it is the smallest row alone.
pub(crate) fn sizing_rows(rows: &[Row]) -> RangeInclusive<usize> {
    let same = |a: &Row, b: &Row| (0..2).all(|i| (a.size_mm[i] - b.size_mm[i]).abs() < SAME_MM);
    let mut stretches = Vec::new();
    let mut first = 0;
    for stretch in rows.chunk_by(same) {
        stretches.push(first..=first + stretch.len() - 1);
        first += stretch.len();
    }
    let length = |s: &RangeInclusive<usize>| rows[*s.end()].angle_deg - rows[*s.start()].angle_deg;
    let area = |s: &RangeInclusive<usize>| rows[*s.start()].size_mm.iter().product::<f64>();
    let longest = stretches.iter().map(length).fold(0.0, f64::max);
    // Rounding makes short flats wherever the groove changes slowly.
    stretches.retain(|stretch| length(stretch) >= longest / 4.0);
    let smallest = stretches
        .into_iter()
        .min_by(|a, b| area(a).total_cmp(&area(b)));
    smallest.unwrap_or(0..=0)
}

pub(crate) fn differences(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// Where the least-squares line through evenly spaced values starts. Of one or two, it is the first.
fn start_of_line<'a>(values: impl ExactSizeIterator<Item = &'a f64>) -> f64 {
    let count = values.len() as f64;
    let weight = |index: usize| (4.0 * count - 2.0 - 6.0 * index as f64) / (count * (count + 1.0));
    values
        .enumerate()
        .map(|(index, value)| weight(index) * value)
        .sum()
}

/// Smooths the first differences with `(before + 2·own + after) / 4`, and sums them up again
/// outwards from `anchor`. The two end differences have one neighbour only, and stand still. Many
/// rounds would carry their rounding far inwards, so they are first fitted to √rounds differences.
pub(crate) fn smooth(values: &[f64], anchor: usize, rounds: u32) -> Vec<f64> {
    let mut steps = differences(values);
    let count = (rounds.isqrt() as usize).clamp(1, steps.len());
    let last = steps.len() - 1;
    [steps[0], steps[last]] = [
        start_of_line(steps.iter().take(count)),
        start_of_line(steps.iter().rev().take(count)),
    ];
    for _ in 0..rounds {
        let old = steps.clone();
        for (i, three) in old.windows(3).enumerate() {
            steps[i + 1] = (three[0] + 2.0 * three[1] + three[2]) / 4.0;
        }
    }
    let mut smoothed = values.to_vec();
    for i in anchor..steps.len() {
        smoothed[i + 1] = smoothed[i] + steps[i];
    }
    for i in (0..anchor).rev() {
        smoothed[i] = smoothed[i + 1] - steps[i];
    }
    smoothed
}
