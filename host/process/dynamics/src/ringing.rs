//! The mode in which a machine rings after a tap or a move, for a shaper to cancel.

use std::path::Path;

use truefeed_files::{Columns, Problem};

use crate::measurement::{KEYS, TIME, time_step_s};
use crate::{Fit, Measurement};

/// What an accelerometer's or a trace's column may be called, with `#` for the axis's letter, and
/// how often it differentiates.
const COLUMNS: [(&str, i32); 9] = [
    ("#_true", 0),
    ("accel_#", 2),
    ("acceleration_#", 2),
    ("linear_acceleration_#", 2),
    ("acc_#", 2),
    ("#_accel", 2),
    ("a_#", 2),
    ("a#", 2),
    ("#", 2),
];
/// The unit changes neither the frequency nor the damping.
const ANY_UNIT: [&str; 8] = ["", "g", "mg", "m_s2", "mm_s2", "m_s_2", "mm", "um"];
/// A recording is tried from this many instants, as a move may still be under way at the first.
const STARTS: usize = 24;
/// The earliest fit that is no worse than this many times the best has the most signal.
const NEARLY_AS_GOOD: f64 = 2.0;

impl Measurement {
    /// Reads what [`read`](Self::read) does, or the column of one `axis` from an accelerometer with
    /// several, and fits the mode that moves most or the one nearest to `near_hz`.
    pub fn ringing(
        path: impl AsRef<Path>,
        axis: char,
        near_hz: Option<f64>,
    ) -> Result<(Self, Fit), Problem> {
        let (path, axis) = (path.as_ref(), axis.to_string());
        let table = Columns::read(path, KEYS)?;
        let names = COLUMNS.map(|(name, derivatives)| (name.replace('#', &axis), derivatives));
        let column = names.iter().find(|(name, _)| table.has(&[name]));
        let Some((name, derivatives)) = column.filter(|_| table.has(TIME)) else {
            let measurement = Self::of_table(path, &table)?;
            let fit = measurement.fit(near_hz)?;
            return Ok((measurement, fit));
        };
        let step_s = time_step_s(&table)?;
        let motion = table.numbers(&[name], &ANY_UNIT.map(|unit| (unit, 1.0)))?;
        let (mut fits, mut refusal) = (Vec::new(), None);
        let first = crate::measurement::greatest_swing(&motion).min(motion.len() / 2);
        for start in (0..STARTS).map(|n| first + (motion.len() - first) * n / STARTS) {
            let measurement = Self::of_free_motion(path, &motion[start..], step_s, *derivatives);
            match measurement.fit(near_hz) {
                Ok(fit) => fits.push((start, fit)),
                Err(problem) => refusal = Some(problem),
            }
        }
        let best = (fits.iter()).fold(f64::MAX, |best, (_, fit)| fit.misfit.min(best));
        let good = (fits.into_iter()).find(|(_, fit)| fit.misfit <= NEARLY_AS_GOOD * best);
        let (start, fit) =
            good.ok_or_else(|| refusal.expect("every start gives one or the other"))?;
        Ok((
            Self::of_free_motion(path, &motion[start..], step_s, *derivatives),
            fit,
        ))
    }
}
