//! `truefeed mdi`.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use truefeed_controller::{Controller, Unfinished};
use truefeed_files::{Problem, Severity, read_text};
use truefeed_job::Typed;
use truefeed_server::wire;

use crate::bystander::Bystander;
use crate::device::Wishes;
use crate::keyboard::{self, Line};
use crate::outcome::{Failure, Outcome};
use crate::served::Served;
use crate::station::StationOptions;
use crate::{checked, console, readout};

const MAX_INPUT_BYTES: u64 = 1 << 20;

/// Run lines of G-code as you give them. The outputs go off when it ends, unless a server has the card
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed mdi 'G0 X10 Y20' 'G10 L20 P1 X0 Y0' --machine router.toml --device 0000:03:00.0
  truefeed mdi --machine router.toml --device sim:router.sim")]
pub struct Args {
    /// Lines, each in quotes, that are all checked before any runs [default: ask for one at a time]
    #[arg(value_name = "LINE")]
    lines: Vec<String>,

    #[command(flatten)]
    station: StationOptions,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let has_terminal = io::stdin().is_terminal();
        let text = match (self.lines.is_empty(), has_terminal) {
            (false, _) => Some(join(&self.lines)?),
            (true, false) => Some(read_input()?),
            (true, true) => None,
        };
        if let Some(mut served) = self.station.served()? {
            let problems = work(&mut served, text)?;
            return served.conclude(Outcome::default(), problems);
        }
        self.station.operate(Wishes::default(), |controller| {
            let mut own = Own {
                station: &self.station,
                controller,
                bystander: Bystander::new(controller)?,
            };
            Ok(Outcome::default().with_problems(work(&mut own, text)?))
        })
    }
}

/// Where typed lines go.
trait Desk {
    type Error;

    /// It gives the lines' warnings, and whatever ended them early.
    fn execute(&mut self, text: &str) -> Result<Vec<Problem>, Self::Error>;

    /// The problems of lines that were refused. Any other error stays one.
    fn refusal(error: Self::Error) -> Result<Vec<Problem>, Self::Error>;

    fn work_position(&self) -> Result<String, Self::Error>;

    fn fault(&self) -> Result<Option<Problem>, Self::Error>;

    fn wants_to_leave(&self) -> bool;
}

fn work<D: Desk>(desk: &mut D, text: Option<String>) -> Result<Vec<Problem>, D::Error> {
    match text {
        Some(text) => desk.execute(&text),
        None => converse(desk),
    }
}

/// Asks for lines until the input ends. A line with an error only costs that line.
fn converse<D: Desk>(desk: &mut D) -> Result<Vec<Problem>, D::Error> {
    console::note("Type a line of G-code. Ctrl-D ends, and Ctrl-C brakes and ends.");
    while let Some(line) = ask(desk)? {
        let problems = desk.execute(&line).or_else(D::refusal)?;
        if desk.wants_to_leave() || desk.fault()?.is_some() {
            return Ok(problems);
        }
        if problems.iter().any(|it| it.severity() == Severity::Error) {
            // What was typed or pasted after this line counted on it.
            keyboard::forget_typing();
        }
        (problems.iter()).for_each(|problem| console::note(&problem.render(false)));
    }
    console::note("");
    Ok(Vec::from_iter(desk.fault()?))
}

/// Prompts with the work position. A fault ends the input.
fn ask<D: Desk>(desk: &D) -> Result<Option<String>, D::Error> {
    let _ = write!(io::stderr(), "{}> ", desk.work_position()?);
    let line = Line::read();
    while !desk.wants_to_leave() && desk.fault()?.is_none() {
        if let Some(line) = line.poll() {
            return Ok(line);
        }
    }
    Ok(None)
}

/// A card of our own.
struct Own<'a> {
    station: &'a StationOptions,
    controller: &'a Controller,
    bystander: Bystander,
}

impl Desk for Own<'_> {
    type Error = Unfinished;

    fn execute(&mut self, text: &str) -> Result<Vec<Problem>, Unfinished> {
        let run = (self.bystander).attend(self.controller.run(Typed::new(text)))?;
        Ok(self.station.conclude(self.controller, run))
    }

    fn refusal(error: Unfinished) -> Result<Vec<Problem>, Unfinished> {
        match error {
            Unfinished::Refused(problems) => Ok(problems),
            other => Err(other),
        }
    }

    fn work_position(&self) -> Result<String, Unfinished> {
        let status = self.controller.status();
        let position = status.work_position.unwrap_or(status.position());
        Ok(checked::position(self.controller.machine(), position))
    }

    fn fault(&self) -> Result<Option<Problem>, Unfinished> {
        Ok(self.controller.status().problem())
    }

    fn wants_to_leave(&self) -> bool {
        self.bystander.wants_to_leave()
    }
}

impl Desk for Served {
    type Error = Failure;

    fn execute(&mut self, text: &str) -> Result<Vec<Problem>, Failure> {
        self.order("mdi", wire::Mdi { text: text.into() })
    }

    fn refusal(error: Failure) -> Result<Vec<Problem>, Failure> {
        Ok(error.problems)
    }

    fn work_position(&self) -> Result<String, Failure> {
        let position = self.status()?.readout.work_position;
        Ok(readout::position(self.units(), &position))
    }

    fn fault(&self) -> Result<Option<Problem>, Failure> {
        Ok(self.status()?.activity.problem.as_ref().map(Problem::from))
    }

    fn wants_to_leave(&self) -> bool {
        Served::wants_to_leave(self)
    }
}

/// Unquoted, `G1 X10 Y10` would be three lines, and would go round a corner.
fn join(lines: &[String]) -> Result<String, Failure> {
    let is_lone_value = |line: &String| {
        let (letter, number) = line.trim().split_at_checked(1).unwrap_or_default();
        "XYZABC".contains(&letter.to_uppercase()) && number.parse::<f64>().is_ok()
    };
    let has_no_spaces = lines.iter().all(|line| !line.contains(' '));
    if lines.len() > 1 && has_no_spaces && lines.iter().any(is_lone_value) {
        let problem = Problem::error("each of these words would be a line of its own");
        let cure = format!("put each line in quotes, as in '{}'", lines.join(" "));
        return Err(problem.with_cure(cure).into());
    }
    Ok(lines.join("\n"))
}

fn read_input() -> Result<String, Failure> {
    Ok(read_text(Path::new("/dev/stdin"), MAX_INPUT_BYTES)?.text)
}
