//! `truefeed cogging`.

use std::f64::consts::TAU;

use serde_json::json;
use truefeed_controller::Controller;
use truefeed_driver::Ripple;
use truefeed_files::Problem;
use truefeed_learning::tell::change;
use truefeed_learning::{Cogging, Cruises, Survey};
use truefeed_machine::{CoggingTable, Machine};
use truefeed_report::{Axis, Plot, significant};
use truefeed_tuning::tell::{thinned, units};

use super::servo::axis_number;
use crate::bystander::Bystander;
use crate::device::{DeviceOptions, Wishes};
use crate::findings::{Findings, ReportOption};
use crate::numbers;
use crate::options::{self, MachineOptions};
use crate::outcome::{Failure, Outcome};

/// A table must cut the error of a cruise to this share, or it is not worth having.
const WORTHWHILE: f64 = 0.9;
/// A pitch that may be this far out of phase at the end of the travel is warned of.
const DOUBTFUL_RAD: f64 = 0.3;

/// Measure the force that varies with an axis's position, so that every program cancels it
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed cogging --machine stage.toml --axis x --write --report cogging.html")]
pub struct Args {
    /// The axis to measure
    #[arg(long, value_name = "LETTER", default_value = "x", value_parser = axis_number)]
    axis: usize,

    /// How far it may go, either way, from where it stands. Soft limits hold as well
    #[arg(long, value_name = "UNITS", default_value_t = 20.0)]
    #[arg(value_parser = numbers::between(1e-3, 1e6))]
    distance: f64,

    /// The length after which it repeats, from the motor's data [default: found]
    #[arg(long, value_name = "UNITS", value_parser = numbers::between(1e-3, 1e4))]
    pitch: Option<f64>,

    /// Put the result in the machine file, if it lowers the error
    #[arg(long, requires = "machine")]
    write: bool,

    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    device: DeviceOptions,

    #[command(flatten)]
    report: ReportOption,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let machine = self.device.device.fit(self.machine.load()?);
        options::create_outputs([self.machine.file()], [&self.report.report])?;
        if self.pitch.is_some_and(|pitch| pitch > self.distance) {
            let problem = Problem::error("the stroke must hold the pitch at least twice");
            return Err(problem.with_cure("allow a longer --distance").into());
        }
        let controller = self.start(&machine, &[])?;
        let survey = Survey::new(&controller, self.axis, self.distance)?;
        let before = cruise(&survey, &controller)?;
        let found = Vec::from_iter(before.iter().map(|it| it.cogging(self.pitch)));
        let table = |(cruises, cogging): (&Cruises, &Option<Cogging>)| {
            let Cogging {
                pitch, harmonics, ..
            } = cogging.as_ref()?;
            Some(CoggingTable::new(cruises.channel, *pitch, harmonics))
        };
        let mut tables = Vec::from_iter(before.iter().zip(&found).filter_map(table));
        let after = match tables.is_empty() {
            true => before.clone(),
            false => cruise(&survey, &self.start(&machine, &tables)?)?,
        };

        let mut findings = Findings::new("Cogging");
        let [low, high] = survey.ends.map(|end| machine.readouts.text(self.axis, end));
        let speed = machine.readouts.text(self.axis, survey.speed);
        findings.row("Cruise", format!("{low} to {high}, at {speed}/s"));
        let mut motors = serde_json::Map::new();
        for ((before, after), cogging) in before.iter().zip(&after).zip(&found) {
            let keys = tell(&mut findings, &machine, &survey, [before, after], cogging);
            motors.insert(machine.motor_name(before.channel), keys);
            if cogging.is_none() || after.rms_error > WORTHWHILE * before.rms_error {
                tables.retain(|table| table.channel != before.channel);
                let name = machine.motor_name(before.channel).to_uppercase();
                let cause = format!("{name} shows no cogging that is worth cancelling");
                let cure = "if its pitch is longer than --distance, allow more";
                findings.warn(Problem::warning(cause).with_cure(cure));
            }
        }
        let file = self
            .machine
            .file()
            .filter(|_| self.write && !tables.is_empty());
        if let Some(path) = file {
            CoggingTable::write(&tables, path)?;
            findings.row("Written to", path.display());
        }
        findings.keys(json!({ "motors": motors, "written": file.is_some() }));
        let outcome = findings.finish(&self.report)?;
        Ok(match file.is_none() && !tables.is_empty() {
            true => outcome.line(format!("\n{}", CoggingTable::to_toml(&tables, &machine))),
            false => outcome,
        })
    }

    fn start(&self, machine: &Machine, tables: &[CoggingTable]) -> Result<Controller, Failure> {
        let ripples = Vec::from_iter(tables.iter().map(|it| (it.channel, it.ripples())));
        let mut wishes = Wishes::default();
        wishes.options.setup = Some(Survey::setup(machine, &ripples));
        self.device.device.start(machine.clone(), wishes)
    }
}

/// Cruises, and then lets the card go.
fn cruise(survey: &Survey, controller: &Controller) -> Result<Vec<Cruises>, Failure> {
    let mut bystander = Bystander::new(controller)?;
    let found = survey.run(controller, |jog| bystander.attend(jog));
    let closed = controller.close().wait();
    Ok(found.and_then(|found| closed.map(|()| found))?)
}

/// Adds one motor's rows and plots, and gives its keys.
fn tell(
    findings: &mut Findings,
    machine: &Machine,
    survey: &Survey,
    [before, after]: [&Cruises; 2],
    cogging: &Option<Cogging>,
) -> serde_json::Value {
    let (axis, name) = (
        survey.axis,
        machine.motor_name(before.channel).to_uppercase(),
    );
    let position = || Axis::linear("position", units(axis)[0]);
    let output = Axis::linear("output, about its mean", "");
    let mut force = Plot::new(format!("Output of {name}"), position(), output);
    for (label, points) in ["forwards", "back"].into_iter().zip(&before.points) {
        let mean = points.iter().map(|it| it.output).sum::<f64>() / points.len() as f64;
        let mut line = Vec::from_iter(points.iter().map(|it| [it.position, it.output - mean]));
        line.sort_by(|a, b| a[0].total_cmp(&b[0]));
        force = force.line(label, thinned(line));
    }
    let Some(cogging) = cogging else {
        findings.plot(force);
        return json!({ "pitch": null, "rms_error": [before.rms_error] });
    };
    let ripples = CoggingTable::new(before.channel, cogging.pitch, &cogging.harmonics).ripples();
    let fitted = |at: f64| [at, ripples.iter().map(|ripple| ripple.at(at)).sum()];
    let line = before.points[0].iter().map(|it| fitted(it.position));
    findings.plot(force.dashed("fitted", thinned(line)));
    let error = Axis::linear("error", units(axis)[1]);
    let mut errors = Plot::new(
        format!("Following error of {name}, forwards"),
        position(),
        error,
    );
    for (label, cruises) in [("alone", before), ("cancelled", after)] {
        let line = cruises.points[0]
            .iter()
            .map(|it| [it.position, 1000.0 * it.error]);
        errors = errors.line(label, thinned(line));
    }
    findings.plot(errors);

    let largest = ripples.iter().map(Ripple::amplitude).fold(0.0, f64::max);
    let (size, pitch) = (
        significant(largest, 3),
        machine.readouts.text(axis, cogging.pitch),
    );
    findings.row(
        &name,
        format!("an output of {size}, repeating every {pitch}"),
    );
    findings.row(
        "  its error, rms",
        change(axis, before.rms_error, after.rms_error),
    );
    let middle = survey.ends[0].midpoint(survey.ends[1]);
    let travel = machine.axes[axis].as_ref().and_then(|axis| axis.travel);
    let reach =
        (travel.iter().flatten()).fold(0.0, |most: f64, end| most.max((end - middle).abs()));
    let drift_rad = TAU * reach / cogging.pitch * cogging.doubt;
    if drift_rad > DOUBTFUL_RAD {
        let degrees = drift_rad.to_degrees();
        let cause = format!("at the end of {name}'s travel this pitch may be {degrees:.0}° out");
        findings.warn(Problem::warning(cause).with_cure("give --pitch, or a longer --distance"));
    }
    json!({
        "pitch": cogging.pitch,
        "harmonics": cogging.harmonics,
        "rms_error": [before.rms_error, after.rms_error],
    })
}
