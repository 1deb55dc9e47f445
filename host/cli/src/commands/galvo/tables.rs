//! `truefeed galvo tables`.

use serde_json::{Value, json};
use truefeed_driver::galvo::{Design, FineCell};
use truefeed_report::{Axis, Plot, significant};
use truefeed_studies::galvo::Scanner;

use super::millimetres;
use super::scanner::ScannerOptions;
use crate::findings::{Findings, ReportOption};
use crate::outcome::{Failure, Outcome};

/// Synthesise the accelerate, brake and fine tables, and show them
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed galvo tables --machine galvo.toml --tolerance 0.15 --report tables.html")]
pub struct Args {
    #[command(flatten)]
    report: ReportOption,

    #[command(flatten)]
    scanner: ScannerOptions,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let scanner = self.scanner.load()?;
        let (setup, design) = (&scanner.setup, &scanner.design);
        let [distance_step, speed_step] = design.fine_cell_size();
        let window = |cell: &FineCell| cell.least_jump_counts().map(|n| n / setup.counts_per_unit);
        let mut findings = Findings::new("Galvo tables");
        findings.keys(json!({
            "gain_tolerance": setup.gain_tolerance,
            "time_constant_tolerance": setup.time_constant_tolerance,
            "bandwidth_hz": design.bandwidth_hz(),
            "estimator_hz": design.estimator_hz(),
            "small_jump_mm": design.small_jump(),
            "accelerate": rows(design.accelerate_table()),
            "brake": rows(design.brake_table()),
            "fine": {
                "distance_step_mm": distance_step,
                "speed_step_mm_s": speed_step,
                "pulse_ticks": cells(design, |cell| cell.pulse_ticks),
                "least_jump_mm": cells(design, window),
            },
        }));
        let percent = |share: f64| format!("±{}%", significant(100.0 * share, 3));
        findings.row("Gain", percent(setup.gain_tolerance));
        findings.row("Time constant", percent(setup.time_constant_tolerance));
        findings.row("Linear law", format!("{:.0} Hz", design.bandwidth_hz()));
        findings.row("Estimator", format!("{:.0} Hz", design.estimator_hz()));
        findings.row("Relay from", millimetres(design.small_jump()));
        findings.plot(switching_plot(&scanner));
        let pulse = Axis::linear("pulse towards the target", "ticks");
        let longest = design.fine_table().as_flattened().iter();
        let longest = f64::from(longest.fold(1, |most, cell| most.max(cell.pulse_ticks.abs())));
        findings.plot(fine_plot(
            design,
            "Fine table",
            pulse.range(-longest, longest),
            |cell| cell.pulse_ticks.into(),
        ));
        findings.plot(fine_plot(
            design,
            "Window of the linear law, which grows with the jump",
            Axis::log("least jump", "mm"),
            |cell| window(cell).unwrap_or(f64::NAN),
        ));
        let outcome = findings.finish(&self.report)?;
        Ok(with_fine_table(
            with_speed_tables(outcome, &scanner),
            design,
        ))
    }
}

fn rows(table: impl Iterator<Item = [f64; 2]>) -> Value {
    let row = |[speed, distance]: [f64; 2]| json!({ "speed_mm_s": speed, "distance_mm": distance });
    table.map(row).collect()
}

fn cells<T>(design: &Design, value: impl Fn(&FineCell) -> T) -> Vec<Vec<T>> {
    let rows = design.fine_table().iter();
    rows.map(|row| row.iter().map(&value).collect()).collect()
}

fn switching_plot(Scanner { setup, design, .. }: &Scanner) -> Plot {
    let nominal = design
        .brake_table()
        .map(|[speed, _]| [speed, setup.braking_distance(speed)]);
    let axes = (Axis::log("speed", "mm/s"), Axis::log("distance left", "mm"));
    Plot::new("Accelerate and brake tables", axes.0, axes.1)
        .line("stop accelerating", design.accelerate_table())
        .line("brake", design.brake_table())
        .dashed("nominal braking distance", nominal)
}

fn fine_plot(design: &Design, title: &str, colour: Axis, value: impl Fn(&FineCell) -> f64) -> Plot {
    let [distance, speed] = design.fine_cell_size();
    let count = design.fine_table().len() as f64;
    let across = Axis::linear("speed towards the target", "mm/s");
    Plot::new(title, across, Axis::linear("distance left", "mm")).heat_map(
        colour,
        [-count / 2.0 * speed, count / 2.0 * speed],
        [0.0, count * distance],
        cells(design, value),
    )
}

fn with_speed_tables(outcome: Outcome, Scanner { setup, design, .. }: &Scanner) -> Outcome {
    let line = |cells: [&str; 4]| cells.map(|cell| format!("{cell:>14}")).concat();
    let mut outcome = outcome
        .line("\nDistance left, in mm, for some of the tables' speeds. --json has them all.")
        .line(line([
            "speed, mm/s",
            "accelerate to",
            "brake within",
            "nominal stop",
        ]));
    let entries = design
        .accelerate_table()
        .zip(design.brake_table())
        .zip(1u32..);
    for (([speed, turn], [_, brake]), _) in entries.filter(|(_, n)| n.is_power_of_two()) {
        let [turn, brake, stop] =
            [turn, brake, setup.braking_distance(speed)].map(|mm| format!("{mm:.4}"));
        outcome = outcome.line(line([&format!("{speed:.1}"), &turn, &brake, &stop]));
    }
    outcome
}

fn with_fine_table(outcome: Outcome, design: &Design) -> Outcome {
    let [distance, speed] = design.fine_cell_size();
    let mut outcome = outcome.line(format!(
        "\nFine pulses in ticks, positive towards the target. Each column is {} mm/s,\n\
         with rest at the bar. A star is in the window of the linear law, for a long enough jump.",
        significant(speed, 3)
    ));
    let text = |cell: &FineCell| match cell.least_jump_counts() {
        Some(_) => "   *".to_owned(),
        None => format!("{:>4}", cell.pulse_ticks),
    };
    for (n, row) in cells(design, text).iter().enumerate().rev() {
        // Far from rest, a mirror that is moving away only gets longer pulses.
        let (away, towards) = row[row.len() / 2 - 3..].split_at(3);
        let mm = n as f64 * distance;
        outcome = outcome.line(format!(
            "{mm:>7.4} mm{} |{}",
            away.concat(),
            towards.concat()
        ));
    }
    outcome
}
