//! `truefeed galvo grid`.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::json;
use truefeed_files::write_atomic;
use truefeed_machine::Machine;
use truefeed_report::significant;

use super::scanner::load_marker;
use crate::commands::init::refuse_to_replace;
use crate::numbers;
use crate::options::create_outputs;
use crate::outcome::{Failure, Outcome};

/// A cross's arm, as a share of the field's width.
const ARM: f64 = 1.0 / 120.0;
/// The outer crosses stand this many arms inside the field, as the correction may lengthen them.
const INSET_ARMS: f64 = 1.75;

/// Write a grid to mark and the table to fill in, for `correction`
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed galvo grid --machine marker.toml -o grid.ngc --power 300")]
pub struct Args {
    /// The machine file. Mark the grid with it as it is now
    #[arg(long, value_name = "FILE")]
    machine: PathBuf,

    /// The program to write
    #[arg(short, long, value_name = "FILE.ngc", default_value = "grid.ngc")]
    output: PathBuf,

    /// The table to write [default: the program's name, with .csv]
    #[arg(long, value_name = "FILE.csv")]
    table: Option<PathBuf>,

    /// The crosses along each side
    #[arg(long, value_name = "N", default_value_t = 9)]
    #[arg(value_parser = clap::value_parser!(u32).range(3..=33))]
    points: u32,

    /// The marking speed
    #[arg(long, value_name = "MM/MIN", default_value_t = 12_000.0, value_parser = numbers::between(1.0, 1e7))]
    feed: f64,

    /// The laser's S [default: a third of the highest]
    #[arg(long, value_name = "S", value_parser = numbers::positive)]
    power: Option<f64>,

    /// Replace a table that exists, with any measurements in it
    #[arg(long)]
    force: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let (machine, galvo) = load_marker(&self.machine)?;
        let table = (self.table.clone()).unwrap_or_else(|| self.output.with_extension("csv"));
        let paths = [&self.output, &table].map(|path| Some(path.clone()));
        create_outputs([Some(self.machine.as_path())], paths.each_ref())?;
        refuse_to_replace(&table, self.force)?;

        let [low, high] = galvo.field;
        let (arm, gaps) = (ARM * (high - low), f64::from(self.points - 1));
        // Round figures in the file's units are easier to check.
        let unit = machine.units.size(0);
        let widest = (high - low - 2.0 * INSET_ARMS * arm) / gaps / unit;
        let digit = 10f64.powf(widest.log10().floor() - 2.0);
        let pitch = (widest / digit).floor() * digit * unit;
        let at = |n: u32| low.midpoint(high) + (f64::from(n) - gaps / 2.0) * pitch;
        let rows = (0..self.points).flat_map(|j| (0..self.points).map(move |i| [i, j]));
        let aims = Vec::from_iter(rows.map(|place| place.map(at)));

        let mut text = "x,y,x_true,y_true\n".to_owned();
        for aim in &aims {
            let [x, y] = aim.map(|at| (at / unit * 1e6).round() / 1e6 + 0.0);
            let _ = writeln!(text, "{x},{y},,");
        }
        write_atomic(&self.output, self.program(&machine, &aims, [arm, pitch]))?;
        write_atomic(&table, text)?;

        let [program, table, file] =
            [&self.output, &table, &self.machine].map(|it| it.to_string_lossy());
        let keys =
            json!({ "program": program, "table": table, "points": aims.len(), "pitch_mm": pitch });
        Ok(Outcome::new(keys)
            .line(format!(
                "Wrote {program}: {} crosses, about {} mm apart. Mark it with",
                aims.len(),
                significant(pitch, 3)
            ))
            .line(format!(
                "  truefeed run {program} --machine {file} --device ..."
            ))
            .line("The first cross has one dash beside it towards +X, and two towards +Y.")
            .line(format!(
                "Put where each fell in {table}, and name that as `correction` under [galvo]."
            )))
    }

    /// The crosses are at the mirrors' own coordinates, whatever correction is in force.
    fn program(&self, machine: &Machine, aims: &[[f64; 2]], [arm, pitch]: [f64; 2]) -> String {
        let power = self
            .power
            .unwrap_or((machine.spindle.max_speed / 3.0).round());
        let mut text = format!(
            "(A grid for lens correction)\nG21 G90 G17 G40 G94\nM3 S{power} F{}\n",
            self.feed
        );
        let mut stroke = |aim: [f64; 2], axis: usize, half: f64| {
            let middle = (machine.marker.lens.as_ref()).map_or(aim, |lens| lens.spot(aim));
            for (code, along) in [(0, -half), (1, half)] {
                let [x, y] = [0, 1].map(|n| middle[n] + along * f64::from(n == axis));
                let _ = writeln!(text, "G53 G{code} X{x:.5} Y{y:.5}");
            }
        };
        for &aim in aims {
            (0..2).for_each(|axis| stroke(aim, axis, arm));
        }
        let [x, y] = aims[0];
        stroke([x + pitch / 2.0, y], 0, arm / 2.0);
        for side in [-0.5, 0.5] {
            stroke([x + side * arm, y + pitch / 2.0], 1, arm / 2.0);
        }
        text + "M5\nM2\n"
    }
}
