//! Smoothing a table's differences while its sizing section keeps its size.

use std::ops::RangeInclusive;

use crate::even_steps;
use crate::spline::{Spline, resample};
use crate::table::Row;

/// Sizes closer than this are one size, whatever a spreadsheet's arithmetic left in them.
const SAME_MM: f64 = 1e-6;
/// A row is drawn back only from beyond this share of its last digit.
const FREE_SHARE: f64 = 0.4;
/// The same for the sizing section, in mm.
const SIZING_MM: f64 = 0.0004;
/// How much more than is owed is given back, as smoothing spreads it. Above 2 it would swing.
const HASTE: f64 = 1.5;
/// Bounds on drawing back: in turns, and in values smoothed.
const MOST_TURNS: usize = 60;
const MOST_WORK: usize = 50_000_000;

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

/// One column of a table, as smoothing sees it.
pub(crate) struct Column<'a> {
    pub angles: &'a [f64],
    pub sizes: Vec<f64>,
    pub steps: usize,
    /// The even step that keeps its size.
    pub anchor: usize,
    pub sizing_rows: RangeInclusive<usize>,
    /// What the last digit of its sizes is worth.
    pub rounding_mm: f64,
}

impl Column<'_> {
    fn span_deg(&self) -> [f64; 2] {
        [self.angles[0], self.angles[self.angles.len() - 1]]
    }

    /// Puts a value for each row at even steps.
    pub fn evened(&self, values: &[f64]) -> Vec<f64> {
        resample(self.angles, values, even_steps(self.span_deg(), self.steps))
    }

    pub fn spline(&self, evened: &[f64]) -> Spline {
        let [first, last] = self.span_deg();
        Spline::new(first, (last - first) / self.steps as f64, evened)
    }

    /// How much may be added to a row, and taken from it. The sizing section may not shrink, and only
    /// its outer quarters may grow.
    fn free_mm(&self, row: usize) -> [f64; 2] {
        let (first, last) = (*self.sizing_rows.start(), *self.sizing_rows.end());
        let (free, quarter) = (FREE_SHARE * self.rounding_mm, (last - first) / 4);
        [first + quarter..=last - quarter, first..=last].map(|held| {
            if held.contains(&row) {
                free.min(SIZING_MM)
            } else {
                free
            }
        })
    }

    /// Smoothed for `rounds`, and drawn back to within the rounding of every row if it can be.
    ///
    /// Smoothing flattens every bend. What it takes from the rows is itself smooth, but for their
    /// rounding, so that is smoothed in turn and given back: at first all of it, and then whatever
    /// the rounding cannot explain.
    pub fn within_rounding(&self, rounds: u32) -> Option<Vec<f64>> {
        let mut curve = smooth(&self.evened(&self.sizes), self.anchor, rounds);
        let work = (rounds as usize + 1) * self.steps;
        let mut best: Option<(f64, Vec<f64>)> = None;
        for turn in 0..(MOST_WORK / work).clamp(2, MOST_TURNS) {
            let spline = self.spline(&curve);
            let taken = |(angle, size): (&f64, &f64)| size - spline.at(*angle).0;
            let taken = Vec::from_iter(self.angles.iter().zip(&self.sizes).map(taken));
            let worst = taken.iter().fold(0.0, |worst, mm| mm.abs().max(worst));
            let beyond = |(row, &mm): (usize, &f64)| {
                let [added, taken] = self.free_mm(row);
                mm - mm.clamp(-added, taken)
            };
            let beyond = Vec::from_iter(taken.iter().enumerate().map(beyond));
            let in_sizing = beyond[self.sizing_rows.clone()].iter();
            let strayed = in_sizing.fold(0.0, |worst, mm| mm.abs().max(worst));
            if worst <= self.rounding_mm / 2.0 && strayed <= SIZING_MM {
                return Some(curve);
            }
            let score = worst.max(self.rounding_mm / 2.0) + strayed;
            if worst <= self.rounding_mm && best.as_ref().is_none_or(|best| score < 0.9 * best.0) {
                best = Some((score, curve.clone()));
            }
            let (owed, share) = match turn {
                0 => (self.evened(&taken), 1.0),
                _ => (self.evened(&beyond), HASTE),
            };
            for (size, back) in curve.iter_mut().zip(smooth(&owed, self.anchor, rounds)) {
                *size += share * back;
            }
        }
        best.map(|(_, curve)| curve)
    }
}
