//! Inertia and friction from a recorded trace, whichever controller made it.

use std::path::Path;

use truefeed_control::identify::rigid::{self, Fit};
use truefeed_control::identify::{Record, Sample};
use truefeed_files::{Columns, Problem};
use truefeed_report::significant;

const MAX_BYTES: u64 = 256 << 20;
const TIME_UNITS: [(&str, f64); 4] = [("", 1.0), ("s", 1.0), ("ms", 1e-3), ("us", 1e-6)];
const LENGTH_UNITS: [(&str, f64); 7] = [
    ("", 1.0),
    ("mm", 1.0),
    ("um", 1e-3),
    ("nm", 1e-6),
    ("m", 1e3),
    ("in", 25.4),
    ("inch", 25.4),
];
const ANGLE_UNITS: [(&str, f64); 3] = [("", 1.0), ("deg", 1.0), ("rad", 1f64.to_degrees())];
/// `full_output` is in the column's own unit, so none is converted.
const OUTPUT_UNITS: [(&str, f64); 5] = [("", 1.0), ("v", 1.0), ("a", 1.0), ("n", 1.0), ("nm", 1.0)];
/// Rows further apart than this many usual steps have a gap between them.
const GAP_STEPS: f64 = 3.5;

/// A mass with friction, fitted to a trace.
#[derive(Clone, Debug)]
pub struct Identified {
    pub(crate) motor: String,
    pub(crate) fit: Fit,
    /// How many times rows are missing.
    pub(crate) gaps: usize,
}

impl Identified {
    /// Fits the columns `t`, `x_pos` and `x_out`, where `x` is the `motor`. `full_output` is what the
    /// last of them reads at full output.
    pub fn from_trace(path: &Path, motor: &str, full_output: f64) -> Result<Self, Problem> {
        let [position, output] = ["pos", "out"].map(|signal| format!("{motor}_{signal}"));
        let table = Columns::read_up_to(path, &["t", "time", &position], MAX_BYTES)?;
        if let Some(name) = [&position, &output].iter().find(|name| !table.has(&[name])) {
            let cure = "choose another --axis, or give the column that name";
            return Err(
                (table.header_problem(format!("there is no `{name}` column"))).with_cure(cure),
            );
        }
        let units: &[_] = match is_rotary(motor) {
            true => &ANGLE_UNITS,
            false => &LENGTH_UNITS,
        };
        let times = table.numbers(&["t", "time"], &TIME_UNITS)?;
        let positions = table.numbers(&[&position], units)?;
        let outputs = table.numbers(&[&output], &OUTPUT_UNITS)?;
        if let Some(row) = times.array_windows().position(|[a, b]| b <= a) {
            let cause = format!(
                "the time goes from {} s to {} s",
                times[row],
                times[row + 1]
            );
            let cure =
                "keep one recording in a file, with enough digits in `t` to rise in every row";
            return Err(table.row_problem(row + 1, cause).with_cure(cure));
        }
        if let Some(row) = (outputs.iter()).position(|out| out.abs() > 1.001 * full_output) {
            let cause = format!(
                "`{output}` is {}, beyond the full output of {full_output}",
                outputs[row]
            );
            let cure = "say what full output is with --full-output, such as 10 for volts";
            return Err(table.row_problem(row, cause).with_cure(cure));
        }
        let refused = |cause: String, cure| Problem::error(cause).in_file(path).with_cure(cure);
        if outputs.iter().all(|&out| out == outputs[0]) {
            let cure = "record a servo's force or current command; a step axis has none";
            return Err(refused(format!("`{output}` never changes"), cure));
        }

        let sample = |(&position, output): (&f64, &f64)| Sample {
            position,
            effort: output / full_output,
            excitation: 0.0,
        };
        let samples = Vec::from_iter(positions.iter().zip(&outputs).map(sample));
        let records = evenly_spaced(&times, &samples);
        let name = motor.to_uppercase();
        let fit = rigid::fit(&records).ok_or_else(|| {
            let cause = format!("{name} hardly moves, so its inertia and friction cannot be told");
            refused(cause, "record moves both ways, of fifty rows or more each")
        })?;
        if fit.is_known[0] && fit.inertia < 0.0 {
            let peak = significant(-fit.inertia.recip(), 3);
            let cause = format!("{name} speeds up against its output, by {peak} at full output");
            return Err(refused(
                cause,
                "turn the sign of one of the two columns round",
            ));
        }
        Ok(Self {
            motor: motor.into(),
            fit,
            gaps: records.len() - 1,
        })
    }
}

pub(crate) fn is_rotary(motor: &str) -> bool {
    motor.starts_with(['a', 'b', 'c'])
}

/// A record for each stretch between gaps. Rows that are not on time are interpolated.
fn evenly_spaced(times: &[f64], samples: &[Sample]) -> Vec<Record> {
    let mut steps = Vec::from_iter(times.array_windows().map(|[a, b]| b - a));
    let middle = steps.len() / 2;
    let usual_s = *steps.select_nth_unstable_by(middle, f64::total_cmp).1;
    // Times that were printed with few digits give the step only on average.
    steps.retain(|step| (step / usual_s - 1.0).abs() < 0.6);
    let sample_s = steps.iter().sum::<f64>() / steps.len() as f64;

    let mut first = 0;
    let record = |times: &[f64]| {
        let samples = &samples[first..][..times.len()];
        first += times.len();
        let count = ((times[times.len() - 1] - times[0]) / sample_s + 1e-3) as usize + 1;
        let mut row = 0;
        let at = |n: usize| {
            let time = times[0] + n as f64 * sample_s;
            while row + 2 < times.len() && times[row + 1] < time {
                row += 1;
            }
            let Some(&[from, to]) = samples.get(row..row + 2) else {
                return samples[row];
            };
            let share = (time - times[row]) / (times[row + 1] - times[row]);
            Sample {
                position: from.position + share * (to.position - from.position),
                effort: from.effort + share * (to.effort - from.effort),
                ..from
            }
        };
        Record {
            start_s: times[0],
            sample_s,
            samples: (0..count).map(at).collect(),
        }
    };
    let stretches = times.chunk_by(|a, b| b - a < GAP_STEPS * usual_s);
    stretches.map(record).collect()
}
