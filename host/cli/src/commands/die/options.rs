//! The options that describe the table and the job.

use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use truefeed_die::{Columns, Job, Letters, Spacing, Table, TableOptions, Width};
use truefeed_files::Problem;

use crate::numbers::{finite, non_negative, positive};

#[derive(clap::Args)]
pub struct TableArgs {
    /// The groove's depth and width against the die's angle: XLS, XLSX, ODS or CSV
    pub table: PathBuf,
    /// The sheet to read, if several hold a table
    #[arg(long, value_name = "NAME", help_heading = "Table")]
    sheet: Option<String>,
    /// The columns of the angle, depth and width, if their headings do not tell
    #[arg(long, value_name = "A,B,C", value_parser = Columns::from_str, help_heading = "Table")]
    columns: Option<Columns>,
    /// What the width column holds, if its heading does not tell
    #[arg(long, help_heading = "Table", value_parser = PossibleValuesParser::new(["half", "full"])
        .map(|name| if name == "half" { Width::Half } else { Width::Full }))]
    width: Option<Width>,
    /// Rounds of plain smoothing, however far they move the table [default: smooth only within the
    /// table's own rounding]
    #[arg(long, value_name = "ROUNDS", help_heading = "Table")]
    pub smooth: Option<u32>,
}

impl TableArgs {
    pub fn read(&self) -> Result<Table, Problem> {
        let mut options = TableOptions::default();
        options.sheet.clone_from(&self.sheet);
        options.columns = self.columns;
        options.width = self.width;
        hush_workbook_panics();
        Table::read(&self.table, &options)
    }
}

/// The spreadsheet library panics on some damaged files. That is caught and told as an error.
fn hush_workbook_panics() {
    let tell = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic
            .location()
            .is_some_and(|at| at.file().contains("calamine"))
        {
            tell(panic);
        }
    }));
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("spacing").required(true))]
pub struct JobArgs {
    /// The die's outer radius
    #[arg(long, value_name = "MM", value_parser = positive, help_heading = "Die and wheel")]
    pub die_radius: f64,
    /// The wheel's outer radius
    #[arg(long, value_name = "MM", value_parser = positive, help_heading = "Die and wheel")]
    wheel_radius: f64,
    /// The radius of the wheel's rounded edge
    #[arg(long, value_name = "MM", value_parser = positive, help_heading = "Die and wheel")]
    corner_radius: f64,
    /// The die's angle at the table's 0°
    #[arg(long, value_name = "DEG", value_parser = finite, default_value_t = 0.0, help_heading = "Die and wheel")]
    start_angle: f64,
    /// The axial position of the groove's middle
    #[arg(long, value_name = "MM", value_parser = finite, default_value_t = 0.0, help_heading = "Die and wheel")]
    axial_offset: f64,

    /// The largest angle between passes, across the groove
    #[arg(long, value_name = "DEG", value_parser = positive, group = "spacing", help_heading = "Passes")]
    step: Option<f64>,
    /// Instead of --step: the highest ridge to leave between passes
    #[arg(long, value_name = "MM", value_parser = positive, group = "spacing", help_heading = "Passes")]
    scallop: Option<f64>,
    /// The stock that roughing leaves for finishing
    #[arg(long, value_name = "MM", value_parser = non_negative, default_value_t = 0.0, help_heading = "Passes")]
    allowance: f64,
    /// The deepest gouge that passes verification
    #[arg(long, value_name = "MM", value_parser = positive, default_value_t = 0.001, help_heading = "Passes")]
    tolerance: f64,
    /// How far a move may take the wheel off its exact path [default: tolerance / 4]
    #[arg(long, value_name = "MM", value_parser = positive, help_heading = "Passes")]
    chord_tolerance: Option<f64>,
    /// Grind every pass in one direction, and return above the die
    #[arg(long, help_heading = "Passes")]
    one_way: bool,
    /// Leave out the pressure-angle and swivel corrections, to see what they are worth
    #[arg(long, help_heading = "Passes")]
    no_corrections: bool,

    /// The number of axes. The fifth offsets the wheel sideways
    #[arg(long, value_name = "4|5", default_value_t = 4, help_heading = "Machine",
        value_parser = clap::value_parser!(u8).range(4..=5))]
    axes: u8,
    /// The letters of the die's angle and the axial, radial, swivel and fifth axes. A minus
    /// before a letter reverses it
    #[arg(long, default_value_t, value_parser = Letters::from_str, allow_hyphen_values = true, help_heading = "Machine")]
    letters: Letters,
    /// The speed of the contact along a pass
    #[arg(long, value_name = "MM/MIN", value_parser = positive, default_value_t = 1000.0, help_heading = "Machine")]
    feed: f64,
    /// The speed at which the wheel meets the surface [default: feed / 10]
    #[arg(long, value_name = "MM/MIN", value_parser = positive, help_heading = "Machine")]
    plunge_feed: Option<f64>,
    /// How far the wheel lifts between passes
    #[arg(long, value_name = "MM", value_parser = positive, default_value_t = 1.0, help_heading = "Machine")]
    clearance: f64,
    /// The wheel's speed. Without it, the program pauses for the operator to start the wheel
    #[arg(long, value_name = "RPM", value_parser = positive, help_heading = "Machine")]
    wheel_rpm: Option<f64>,
}

impl JobArgs {
    pub fn job(&self) -> Job {
        let spacing = (self.step.map(Spacing::StepDeg)).or(self.scallop.map(Spacing::ScallopMm));
        let spacing = spacing.expect("the parser requires one of the two");
        let mut job = Job::new(self.wheel_radius, self.corner_radius, spacing);
        job.start_angle_deg = self.start_angle;
        job.axial_offset_mm = self.axial_offset;
        job.allowance_mm = self.allowance;
        job.tolerance_mm = self.tolerance;
        job.chord_tolerance_mm = self.chord_tolerance;
        job.one_way = self.one_way;
        job.corrections = !self.no_corrections;
        job.five_axes = self.axes == 5;
        job.letters = self.letters.clone();
        job.feed_mm_min = self.feed;
        job.plunge_feed_mm_min = self.plunge_feed;
        job.clearance_mm = self.clearance;
        job.wheel_rpm = self.wheel_rpm;
        job
    }
}
