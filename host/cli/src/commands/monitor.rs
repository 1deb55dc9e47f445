//! `truefeed monitor`.

use serde_json::json;
use truefeed_controller::{Controller, Jog, Unfinished};
use truefeed_driver::Selection;
use truefeed_files::Problem;
use truefeed_job::Typed;
use truefeed_path::AXES;
use truefeed_server::wire;

use super::home;
use crate::device::Wishes;
use crate::outcome::{Failure, Outcome};
use crate::served::{Remote, Served};
use crate::station::StationOptions;
use crate::view::tether::Own;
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

/// What a key or a typed line asks for.
enum Order {
    Jog(Jog),
    Reset,
    Off,
    Home(Option<[bool; AXES]>),
    HomeAt([Option<f64>; AXES]),
    Lines(String),
}

type Obeyed = Result<Vec<Problem>, Unfinished>;

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        View::require_terminal()?;
        if let Some(served) = self.station.served()? {
            return self.watch(&served);
        }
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
            let mut view =
                View::by_hand(Own::new(controller), &title, &self.station.device.device)?;
            converse(&mut view, |order, view| self.obey(order, controller, view));
            // The machine is made safe first, since a terminal that has stalled delays closing.
            let stopped = controller.stop().wait();
            drop(view);
            stopped?;
            Ok(Outcome::default().with_problems(controller.status().problem()))
        })
    }

    fn obey(&self, order: Order, controller: &Controller, view: &mut View) -> Obeyed {
        let done = match order {
            Order::Jog(jog) => return view.jog(jog),
            Order::Reset => controller.reset(),
            Order::Off => controller.drives_off(),
            Order::HomeAt(positions) => controller.home_at(positions),
            Order::Home(axes) => {
                let homing = view.attend(controller.home(axes))?;
                let outcome = home::outcome(homing, controller.machine().readouts);
                for row in outcome.summary.lines() {
                    view.say(&Vec::from_iter(row.split_whitespace()).join(" "));
                }
                return Ok(outcome.warnings);
            }
            Order::Lines(text) => {
                let run = view.attend(controller.run(Typed::new(&text)))?;
                return Ok(self.station.conclude(controller, run));
            }
        };
        view.attend(done).map(|()| Vec::new())
    }

    /// Leaving ends only the monitor's own move. The server keeps the machine as it is.
    fn watch(&self, served: &Served) -> Result<Outcome, Failure> {
        let (remote, device) = (Remote::new(served)?, &self.station.device.device);
        let mut view = View::by_hand(remote.clone(), &served.machine.name, device)?;
        converse(&mut view, |order, view| {
            view.attend(match order {
                Order::Jog(jog) => return view.jog(jog),
                Order::Reset => remote.order("reset", json!({})),
                Order::Off => remote.order("drives", wire::Switch { on: false }),
                Order::Home(axes) => remote.order("home", wire::Home::from(axes)),
                Order::HomeAt(positions) => remote.order("home/at", wire::Place::from(positions)),
                Order::Lines(text) => remote.order("mdi", wire::Mdi { text }),
            })
        });
        drop(view);
        let problem = served.status()?.activity.problem;
        served.conclude(
            Outcome::default(),
            problem.iter().map(Problem::from).collect(),
        )
    }
}

fn converse(view: &mut View, obey: impl Fn(Order, &mut View) -> Obeyed) {
    while let Some(request) = view.next_request() {
        let order = understand(request).map_err(Unfinished::from);
        if matches!(order, Ok(Order::Lines(_))) {
            view.begin_lines();
        }
        let problems = match order.and_then(|order| obey(order, view)) {
            Ok(problems) => problems,
            // The view shows a fault for as long as it is latched.
            Err(Unfinished::Stopped { .. } | Unfinished::Fault(_)) => Vec::new(),
            Err(other) => other.problems(),
        };
        view.finish_request(&problems);
    }
}

fn understand(request: Request) -> Result<Order, Problem> {
    let text = match request {
        Request::Jog(jog) => return Ok(Order::Jog(jog)),
        Request::Typed(text) => text,
        Request::Overlong => {
            let problem = Problem::error("this line is too long to type here");
            return Err(problem.with_cure("run it with `mdi`, or from a file"));
        }
    };
    let (verb, rest) = text.split_once(' ').unwrap_or((&text, ""));
    Ok(match (verb.to_lowercase().as_str(), rest.trim()) {
        ("reset", "") => Order::Reset,
        ("off", "") => Order::Off,
        ("home", rest) if rest.starts_with("--at") => {
            Order::HomeAt(words::values(&rest["--at".len()..])?)
        }
        ("home", letters) => {
            let axes = (!letters.is_empty()).then(|| words::letters(letters));
            Order::Home(axes.transpose().map_err(Problem::error)?)
        }
        ("jog", rest) => {
            let mut jog = Jog::default();
            jog.backs_off = rest.contains("--back-off");
            jog.is_absolute = rest.contains("--to");
            jog.axes = words::values(&rest.replace("--back-off", "").replace("--to", ""))?;
            Order::Jog(jog)
        }
        _ => Order::Lines(text),
    })
}
