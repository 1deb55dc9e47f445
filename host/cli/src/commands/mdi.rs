//! `truefeed mdi`.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use truefeed_controller::{Controller, State, Unfinished};
use truefeed_files::{Problem, Severity, read_text};
use truefeed_job::Typed;

use crate::bystander::Bystander;
use crate::device::Wishes;
use crate::keyboard::{self, Line};
use crate::outcome::{Failure, Outcome};
use crate::station::StationOptions;
use crate::{checked, console};

const MAX_INPUT_BYTES: u64 = 1 << 20;

/// Run lines of G-code as you give them. The spindle and the other outputs go off when it ends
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
        self.station.operate(Wishes::default(), |controller| {
            let mut bystander = Bystander::new(controller)?;
            let problems = match text {
                Some(text) => self.execute(&text, controller, &mut bystander)?,
                None => self.converse(controller, &mut bystander)?,
            };
            Ok(Outcome::default().with_problems(problems))
        })
    }

    fn execute(
        &self,
        text: &str,
        controller: &Controller,
        bystander: &mut Bystander,
    ) -> Result<Vec<Problem>, Unfinished> {
        let run = bystander.attend(controller.run(Typed::new(text)))?;
        Ok(self.station.conclude(controller, run))
    }

    /// Asks for lines until the input ends. A line with an error only costs that line.
    fn converse(
        &self,
        controller: &Controller,
        bystander: &mut Bystander,
    ) -> Result<Vec<Problem>, Unfinished> {
        console::note("Type a line of G-code. Ctrl-D ends, and Ctrl-C brakes and ends.");
        while let Some(line) = ask(controller, bystander) {
            let problems = match self.execute(&line, controller, bystander) {
                Err(Unfinished::Refused(problems)) => problems,
                other => other?,
            };
            if bystander.wants_to_leave() || controller.status().state == State::Faulted {
                return Ok(problems);
            }
            if problems.iter().any(|it| it.severity() == Severity::Error) {
                // What was typed or pasted after this line counted on it.
                keyboard::forget_typing();
            }
            (problems.iter()).for_each(|problem| console::note(&problem.render(false)));
        }
        console::note("");
        Ok(Vec::from_iter(controller.status().problem()))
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

/// Prompts with the work position. A fault ends the input.
fn ask(controller: &Controller, bystander: &Bystander) -> Option<String> {
    let status = controller.status();
    let position = status.work_position.unwrap_or(status.position());
    let prompt = checked::position(controller.machine(), position);
    let _ = write!(io::stderr(), "{prompt}> ");
    let line = Line::read();
    while !bystander.wants_to_leave() && controller.status().state != State::Faulted {
        if let Some(line) = line.poll() {
            return line;
        }
    }
    None
}
