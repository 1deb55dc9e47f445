//! `truefeed probe`.

use std::io::Write;
use std::path::PathBuf;

use serde_json::json;
use truefeed_controller::{Controller, Unfinished};
use truefeed_files::Problem;
use truefeed_job::{Checked, Job, Program, Typed};
use truefeed_report::Findings;
use truefeed_surface::{HeightMap, Survey};

use crate::bystander::Bystander;
use crate::device::Wishes;
use crate::options::create_outputs;
use crate::outcome::{Failure, Outcome};
use crate::station::StationOptions;
use crate::{checked, numbers, progress, words};

/// Probe a grid on the work into a height map, which `run --height-map` follows
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed probe --from 'X0 Y0' --to 'X80 Y50' -o board.csv --report board.html --machine router.toml")]
pub struct Args {
    /// One corner, in work coordinates
    #[arg(long, value_name = "'X Y'", value_parser = corner)]
    from: [f64; 2],

    /// The opposite corner
    #[arg(long, value_name = "'X Y'", value_parser = corner)]
    to: [f64; 2],

    /// The most that points are apart
    #[arg(long, value_name = "MM", default_value = "10", value_parser = numbers::positive)]
    step: f64,

    /// The work Z at which to go from point to point
    #[arg(long, value_name = "MM", default_value = "2", value_parser = numbers::between(-1e6, 1e6))]
    safe_z: f64,

    /// The work Z at which to give up
    #[arg(long, value_name = "MM", default_value = "-3", value_parser = numbers::between(-1e6, 1e6))]
    lowest_z: f64,

    /// The feed of the first touch, in mm/min. The second has a tenth of it
    #[arg(long, value_name = "F", default_value = "300", value_parser = numbers::between(1.0, 1e5))]
    feed: f64,

    /// The height map to write
    #[arg(short, long, value_name = "FILE.csv")]
    output: PathBuf,

    /// Write a page with a plot of the surface
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

    #[command(flatten)]
    station: StationOptions,
}

fn corner(text: &str) -> Result<[f64; 2], String> {
    match words::values(text) {
        Ok([Some(x), Some(y), None, None, None, None]) => Ok([x, y]),
        _ => Err("give X and Y, as in 'X0 Y-20'".into()),
    }
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let paths = [&Some(self.output.clone()), &self.report];
        let [output, report] = create_outputs([self.station.machine.file()], paths)?;
        let mut map = None;
        let outcome = self.station.operate(Wishes::default(), |controller| {
            map = Some(self.survey(controller)?);
            Ok(Outcome::default())
        })?;
        let (Some(map), Some(mut output)) = (map, output) else {
            return Ok(outcome);
        };
        let written = output.write_all(map.text().as_bytes());
        written.map_err(|error| output.problem(&error))?;
        output.commit()?;
        let findings = findings(&map);
        if let Some(report) = report {
            checked::write_page(report, &findings.page())?;
        }
        Ok(outcome.with(findings))
    }

    fn survey(&self, controller: &Controller) -> Result<HeightMap, Unfinished> {
        let outset = controller.outset().wait()?;
        let (session, reach) = (&outset.memory.session, [self.safe_z, self.lowest_z]);
        let mut survey = Survey::new([self.from, self.to], self.step, (reach, self.feed), session)?;
        let opening = survey.opening(session.to_work(outset.position)[2]);
        let outline = Program::from_text("the grid", &(opening.clone() + &survey.outline()));
        Checked::new(
            Job::new(outline, controller.machine().clone())?,
            controller,
            |_, _| {},
        )?;

        let (order, mut bystander) = (survey.order(), Bystander::new(controller)?);
        let bar = progress::bar("Probing", order.len() as u64);
        let mut opening = Some(opening);
        for number in order {
            let lines = opening.take().unwrap_or_default() + &survey.lines(number, true);
            bystander
                .attend(controller.run(Typed::new(&lines)))?
                .ending?;
            if bystander.wants_to_leave() {
                let problem = Problem::error("probing was stopped, so no map is written");
                return Err(Unfinished::failed("stopped", None, problem));
            }
            survey.note(number, &controller.outset().wait()?.memory.session);
            bar.inc(1);
        }
        Ok(survey.finish())
    }
}

fn findings(map: &HeightMap) -> Findings {
    let ([lowest, highest], [columns, rows]) = (map.range(), map.grid().counts);
    let mut findings = Findings::new("Height map");
    findings.keys(json!({ "points": [columns, rows], "lowest": lowest, "highest": highest }));
    findings.row("Points", format!("{columns} by {rows}"));
    findings.row("Surface", format!("Z{lowest:.4} to Z{highest:.4} mm"));
    findings.warnings.extend(map.warning());
    findings.plot(map.plot());
    findings
}
