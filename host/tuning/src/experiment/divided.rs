//! Records of a loop at a divisor of the tick, whose samples fall anywhere between its own ticks.

use crate::bench::{Record, Sample};

/// The age of the readings is judged from this many samples in the middle of a record.
const JUDGED_SAMPLES: usize = 2000;

/// The loop takes a new level only in its own next tick, so a sample may show that level one before
/// the output of the `shaken` motor does. This moves it to the output.
pub fn align_signal(records: &mut [Record], shaken: usize) {
    let likeness = |lag: usize| {
        let steps = || records[shaken].samples.array_windows();
        let products = (steps().zip(steps().skip(lag)))
            .map(|([a, b], [c, d])| (b.excitation - a.excitation) * (d.effort - c.effort));
        products.sum::<f64>()
    };
    if likeness(1) > likeness(0) {
        for record in records {
            let mut level = 0.0;
            (record.samples.iter_mut())
                .for_each(|it| std::mem::swap(&mut it.excitation, &mut level));
        }
    }
}

/// The card carries each reading along with the command, in whole counts. At a steady speed their
/// rounding is a tone, which could pass for a resonance. This takes them out again, by the age of
/// the readings that leaves the smoothest record.
pub fn restore_readings(record: &mut Record, count: f64, divisor: u32, rate_hz: f64) {
    let reading = |sample: &Sample, age: u32| {
        let then = sample.command - sample.command_velocity * f64::from(age) / rate_hz;
        sample.position - count * ((sample.command / count).floor() - (then / count).floor())
    };
    let aside = record.samples.len().saturating_sub(JUDGED_SAMPLES) / 2;
    let judged = &record.samples[aside..record.samples.len() - aside];
    let roughness = |age: u32| {
        let readings = Vec::from_iter(judged.iter().map(|sample| reading(sample, age)));
        let bends = readings.array_windows().map(|[a, b, c]| a + c - 2.0 * b);
        (bends.map(|bend| bend * bend).sum::<f64>(), age)
    };
    let smoothest = (0..divisor)
        .map(roughness)
        .min_by(|a, b| a.0.total_cmp(&b.0));
    let age = smoothest.map_or(0, |(_, age)| age);
    for sample in &mut record.samples {
        sample.position = reading(sample, age);
    }
}
