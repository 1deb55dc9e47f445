//! `truefeed monitor`.

use truefeed_controller::{Controller, Jog, Unfinished};
use truefeed_driver::Selection;
use truefeed_files::Problem;
use truefeed_job::Typed;

use super::home;
use crate::device::Wishes;
use crate::outcome::{Failure, Outcome};
use crate::station::StationOptions;
use crate::view::{Request, View};
use crate::words;

/// Enough to catch the peaks of the following error.
const FRAMES_HZ: f64 = 2000.0;

/// Watch and work a machine from the keyboard: jog it, home it, reset it and type G-code
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed monitor
  truefeed monitor --machine router.toml --device 0000:03:00.0

To watch a program, use `truefeed run --monitor`.")]
pub struct Args {
    #[command(flatten)]
    station: StationOptions,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        View::require_terminal()?;
        let wishes = Wishes {
            is_watched: true,
            ..Wishes::default()
        };
        self.station.operate(wishes, |controller| {
            let every = Selection::every((controller.rate_hz() / FRAMES_HZ).ceil() as u32);
            // The status is all that the view needs of these frames.
            drop((controller.record(View::add_signals(every, controller.machine()))).wait()?);
            let file = self.station.machine.file();
            let title = file.map_or("demonstration mill".into(), |file| {
                file.display().to_string()
            });
            let mut view = View::by_hand(controller, &title, &self.station.device.device)?;
            while let Some(request) = view.next_request() {
                let problems = match self.obey(request, controller, &mut view) {
                    Ok(problems) => problems,
                    // The view shows a fault for as long as it is latched.
                    Err(Unfinished::Stopped { .. } | Unfinished::Fault(_)) => Vec::new(),
                    Err(other) => other.problems(),
                };
                view.finish_request(&problems);
            }
            // The machine is made safe first, since a terminal that has stalled delays closing.
            let stopped = controller.stop().wait();
            drop(view);
            stopped?;
            Ok(Outcome::default().with_problems(controller.status().problem()))
        })
    }

    fn obey(
        &self,
        request: Request,
        controller: &Controller,
        view: &mut View,
    ) -> Result<Vec<Problem>, Unfinished> {
        let text = match request {
            Request::Jog(jog) => return view.attend(controller.jog(jog)),
            Request::Typed(text) => text,
            Request::Overlong => {
                let problem = Problem::error("this line is too long to type here");
                return Err(problem
                    .with_cure("run it with `mdi`, or from a file")
                    .into());
            }
        };
        let (verb, rest) = text.split_once(' ').unwrap_or((&text, ""));
        let done = match (verb.to_lowercase().as_str(), rest.trim()) {
            ("reset", "") => controller.reset(),
            ("off", "") => controller.drives_off(),
            ("home", rest) if rest.starts_with("--at") => {
                controller.home_at(words::values(&rest["--at".len()..])?)
            }
            ("home", letters) => {
                let axes = (!letters.is_empty()).then(|| words::letters(letters));
                let axes = axes.transpose().map_err(Problem::error)?;
                let outcome = home::outcome(view.attend(controller.home(axes))?);
                for row in outcome.summary.lines() {
                    view.say(&Vec::from_iter(row.split_whitespace()).join(" "));
                }
                return Ok(outcome.warnings);
            }
            ("jog", rest) => {
                let mut jog = Jog::default();
                jog.backs_off = rest.contains("--back-off");
                jog.is_absolute = rest.contains("--to");
                jog.axes = words::values(&rest.replace("--back-off", "").replace("--to", ""))?;
                return view.attend(controller.jog(jog));
            }
            _ => {
                view.begin_lines();
                let run = view.attend(controller.run(Typed::new(&text)))?;
                return Ok(self.station.conclude(controller, run));
            }
        };
        view.attend(done).map(|()| Vec::new())
    }
}
