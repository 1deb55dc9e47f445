//! `truefeed galvo sweep`.

use serde_json::{Map, Value, json};
use truefeed_driver::galvo::Law;
use truefeed_report::{Axis, Plot, significant};
use truefeed_studies::galvo::{SETTLED_MM, Scanner, Trial};

use super::millimetres;
use super::scanner::ScannerOptions;
use crate::findings::{Findings, ReportOption};
use crate::options::create_outputs;
use crate::outcome::{Failure, Outcome};
use crate::{numbers, progress};

/// A JSON key, a name, a law, and whether the deflector helps.
const CONTENDERS: [(&str, &str, Law, bool); 4] = [
    ("linear_s", "linear law", Law::Linear, false),
    ("half_way_s", "half-way relay", Law::HalfWay, false),
    ("relay_s", "relay", Law::Relay, false),
    ("deflector_s", "with deflector", Law::Relay, true),
];
const LINEAR: usize = 0;
const RELAY: usize = 2;

/// Compare the laws' settling times over a range of jumps, on the simulator
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed galvo sweep --machine galvo.toml --resonance 5000 --noise 1 --report sweep.html")]
pub struct Args {
    /// The smallest jump
    #[arg(long, value_name = "MM", default_value_t = 0.1, value_parser = numbers::positive)]
    from: f64,

    /// The largest jump [default: 100, or the whole field if that is less]
    #[arg(long, value_name = "MM", value_parser = numbers::positive)]
    to: Option<f64>,

    /// How many sizes, in even ratios
    #[arg(long, value_name = "N", default_value_t = 16)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=200))]
    sizes: u32,

    /// The share by which the simulated scanner's gain is above the machine file's
    #[arg(long, value_name = "SHARE", default_value_t = 0.0)]
    #[arg(value_parser = numbers::between(-0.5, 0.5))]
    gain_error: f64,

    #[command(flatten)]
    report: ReportOption,

    #[command(flatten)]
    scanner: ScannerOptions,
}

/// One size of jump. A contender has no time if it never settles, or needs a missing deflector.
struct Row {
    distance: f64,
    optimal_s: f64,
    settle_s: [Option<f64>; CONTENDERS.len()],
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let scanner = self.scanner.load_driven()?;
        let distances = self.distances(&scanner)?;
        create_outputs([Some(self.scanner.file())], [&self.report.report])?;
        let bar = progress::bar("Jumping", self.sizes.into());
        let rows = bar.wrap_iter(distances.into_iter());
        let rows: Vec<_> = rows
            .map(|distance| self.row(&scanner, distance))
            .collect::<Result<_, _>>()?;

        let crossover = crossover(&rows);
        let mut findings = Findings::new("Galvo settling times");
        findings.keys(json!({
            "crossover_mm": crossover,
            "jumps": Vec::from_iter(rows.iter().map(Row::json)),
        }));
        findings.row(
            "Relay beats linear from",
            crossover.map_or("no size".into(), millimetres),
        );
        let in_ms = Axis::log(format!("time to stay within {SETTLED_MM} mm"), "ms");
        findings.plot(plot("Settling time", in_ms, &rows, |_| 1000.0));
        let ratio = Axis::linear("share of the least time to rest", "").including(0.0);
        findings.plot(plot("Against the optimum", ratio, &rows, |row| {
            1.0 / row.optimal_s
        }));

        let cell = |text: &str| format!("{text:>16}");
        let names = CONTENDERS.map(|(_, name, ..)| cell(name)).concat();
        let mut outcome = (findings.finish(&self.report)?)
            .line(format!("\nMilliseconds to stay within {SETTLED_MM} mm:"))
            .line(format!("jump, mm{names}{}", cell("optimum")));
        for row in rows {
            let times = row.settle_s.into_iter().chain([Some(row.optimal_s)]);
            let times =
                times.map(|time| cell(&time.map_or("-".into(), |s| format!("{:.3}", 1e3 * s))));
            outcome = outcome.line(format!(
                "{:>8}{}",
                significant(row.distance, 3),
                String::from_iter(times)
            ));
        }
        Ok(outcome)
    }

    fn distances(&self, scanner: &Scanner) -> Result<Vec<f64>, Failure> {
        let (counts, span) = (scanner.setup.counts_per_unit, scanner.span());
        let (from, to) = (self.from, self.to.unwrap_or(span.min(100.0)));
        if !(1.0 / counts <= from && from < to && to <= span) {
            let cause = format!("this scanner cannot sweep from {from} to {to} mm");
            let cure = format!(
                "keep --from below --to, and both from {} to {span} mm",
                1.0 / counts
            );
            return Err(self.scanner.refusal(cause, cure).into());
        }
        let size = |n| from * (to / from).powf(f64::from(n) / f64::from(self.sizes - 1));
        Ok((0..self.sizes)
            .map(|n| ((size(n) * counts).round() / counts).min(to))
            .collect())
    }

    fn row(&self, scanner: &Scanner, distance: f64) -> Result<Row, Failure> {
        let mut settle_s = [None; CONTENDERS.len()];
        for (time, (_, _, law, deflector)) in settle_s.iter_mut().zip(CONTENDERS) {
            if !deflector || scanner.setup.deflector.is_some() {
                let gain_error = self.gain_error;
                let trial = Trial {
                    distance,
                    law,
                    deflector,
                    gain_error,
                    to_rest: false,
                };
                *time = trial.run(scanner)?.settle_s();
            }
        }
        Ok(Row {
            distance,
            optimal_s: scanner.setup.least_time_s(distance),
            settle_s,
        })
    }
}

impl Row {
    fn json(&self) -> Value {
        let mut object = Map::new();
        object.insert("distance_mm".into(), self.distance.into());
        object.insert("optimal_s".into(), self.optimal_s.into());
        for ((key, ..), time) in CONTENDERS.into_iter().zip(self.settle_s) {
            object.insert(key.into(), time.into());
        }
        object.into()
    }
}

/// The smallest size from which the relay is the faster at every size.
fn crossover(rows: &[Row]) -> Option<f64> {
    let wins = |row: &&Row| {
        let [linear, relay] = [LINEAR, RELAY].map(|n| row.settle_s[n].unwrap_or(f64::INFINITY));
        relay < linear
    };
    rows.iter()
        .rev()
        .take_while(wins)
        .last()
        .map(|row| row.distance)
}

fn plot(title: &str, axis: Axis, rows: &[Row], scale: fn(&Row) -> f64) -> Plot {
    let curve = |time: &dyn Fn(&Row) -> Option<f64>| -> Vec<_> {
        let point = |row: &Row| [row.distance, time(row).map_or(f64::NAN, |s| s * scale(row))];
        rows.iter().map(point).collect()
    };
    let mut plot = Plot::new(title, Axis::log("jump", "mm"), axis);
    for (n, (_, name, ..)) in CONTENDERS.into_iter().enumerate() {
        if rows.iter().any(|row| row.settle_s[n].is_some()) {
            plot = plot.line(name, curve(&|row| row.settle_s[n]));
        }
    }
    plot.dashed("optimum, to rest", curve(&|row| Some(row.optimal_s)))
}
