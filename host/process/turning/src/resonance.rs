//! Finds the spindle speeds of a program that excite a resonance.

use std::collections::{BTreeSet, HashMap};

use truefeed_dynamics::{Excitation, SpeedMap};
use truefeed_files::Problem;
use truefeed_path::{Command, Feed, Spindle, Step};

use crate::Vibration;

const MOST_WARNINGS: usize = 50;

/// Watches the steps of a program, and warns of each line that sets a resonant speed for a cut.
#[derive(Clone, Debug)]
pub struct ResonanceWatch {
    vibration: Vibration,
    /// The speed and the line that set it, until a cut has used them.
    unjudged: Option<(f64, u32)>,
    rpm: f64,
    /// The peak at each speed so far, by the speed's logarithm.
    peaks: HashMap<i64, [f64; 2]>,
    warned: BTreeSet<u32>,
    warnings: Vec<Problem>,
}

impl ResonanceWatch {
    /// Starts with the spindle stopped.
    pub fn new(vibration: Vibration) -> Self {
        Self {
            vibration,
            unjudged: None,
            rpm: 0.0,
            peaks: HashMap::new(),
            warned: BTreeSet::new(),
            warnings: Vec::new(),
        }
    }

    /// Takes the next step.
    pub fn push(&mut self, step: &Step) {
        match &step.command {
            Command::Outputs(outputs) => {
                let rpm = if outputs.spindle == Spindle::Off {
                    0.0
                } else {
                    outputs.speed
                };
                if std::mem::replace(&mut self.rpm, rpm) != rpm {
                    self.unjudged = (rpm > 0.0).then_some((rpm, step.line));
                }
            }
            Command::Move(motion) if motion.feed != Feed::Rapid => {
                if let Some((rpm, line)) = self.unjudged.take() {
                    self.judge(rpm, line);
                }
            }
            _ => {}
        }
    }

    /// One for each line, up to 50. They name no file.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    fn judge(&mut self, rpm: f64, line: u32) {
        if self.warnings.len() >= MOST_WARNINGS || self.warned.contains(&line) {
            return;
        }
        let Vibration {
            mode,
            slots,
            limit,
            margin,
        } = self.vibration;
        let sources = [Some(Excitation::UNBALANCE), slots];
        let [by_unbalance, by_slots] =
            *self
                .peaks
                .entry((rpm.ln() * 1e4) as i64)
                .or_insert_with(|| {
                    sources.map(|source| {
                        source.map_or(0.0, |source| source.worst_peak(mode, rpm, margin))
                    })
                });
        let (peak, source) = if by_slots > by_unbalance {
            (by_slots, "the slots")
        } else {
            (by_unbalance, "unbalance")
        };
        if peak <= limit {
            return;
        }
        let cause = format!(
            "near {rpm:.0} rpm, {source} can excite the resonance at {:.0} Hz to {peak:.1} times the static deflection",
            mode.natural_hz()
        );
        self.warned.insert(line);
        self.warnings.push(
            Problem::warning(cause)
                .at_line(line)
                .with_cure(self.cure(rpm)),
        );
    }

    fn cure(&self, rpm: f64) -> String {
        let Vibration {
            mode,
            slots,
            limit,
            margin,
        } = self.vibration;
        let safe = |source| {
            SpeedMap::new(mode, source, [rpm / 3.0, rpm * 3.0], limit, margin)
                .map_or(Vec::new(), |map| map.safe_rpm)
        };
        let (by_unbalance, by_slots) = (
            safe(Excitation::UNBALANCE),
            safe(slots.unwrap_or(Excitation::UNBALANCE)),
        );
        let both = by_unbalance.iter().flat_map(|a| {
            by_slots
                .iter()
                .map(move |b| [a[0].max(b[0]).ceil(), a[1].min(b[1]).floor()])
        });
        let ranges: Vec<[f64; 2]> = both.filter(|[low, high]| low <= high).collect();
        let below = ranges
            .iter()
            .rev()
            .map(|range| range[1])
            .find(|&high| high < rpm);
        let above = ranges.iter().map(|range| range[0]).find(|&low| low > rpm);
        match (below, above) {
            (Some(below), Some(above)) => {
                format!("the nearest safe speeds are {below} and {above} rpm")
            }
            (Some(only), None) | (None, Some(only)) => {
                format!("the nearest safe speed is {only} rpm")
            }
            (None, None) => "no speed near it is safe, so stiffen or damp the set-up".into(),
        }
    }
}
