//! The terminal view of `monitor` and `run --monitor`.

mod controls;
mod draw;
mod screen;

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

pub use controls::Request;
use controls::{Activity, Controls, Wish};
use draw::Picture;
use screen::Screen;
use truefeed_controller::{Controller, Event, Pending, Prompt, State, Stream, Unfinished};
use truefeed_driver::{Selection, Signal};
use truefeed_files::Problem;
use truefeed_machine::{Machine, Units};

use crate::device::Device;
use crate::interrupt::Interrupt;

const DRAW_EVERY: Duration = Duration::from_millis(40);
/// The longest that a key waits.
const GLANCE: Duration = Duration::from_millis(5);
const MOST_MESSAGES: usize = 100;
/// A flood of messages must not keep the keys waiting.
const MOST_EVENTS_AT_ONCE: usize = 1000;

/// A controller's face at a terminal. Dropping it gives the terminal back.
pub struct View {
    screen: Screen,
    picture: Picture,
    interrupt: Interrupt,
    controller: Controller,
    events: Stream<Event>,
    drawn_at: Option<Instant>,
    prompt: Option<Prompt>,
    /// The overrides that the controller has been told of.
    told: [u8; 3],
    /// What is being done while G-code is held.
    errand: Option<Pending<Vec<Problem>>>,
}

impl View {
    pub fn require_terminal() -> Result<(), Problem> {
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        match io::stdin().is_terminal() && io::stderr().is_terminal() && !is_dumb {
            true => Ok(()),
            false => Err(Problem::error("the monitor needs a terminal").with_cure(
                "run it in one, and redirect neither standard input nor standard error",
            )),
        }
    }

    /// `selection`, with what the view shows.
    pub fn add_signals(selection: Selection, machine: &Machine) -> Selection {
        let axes = machine.present().map(|(number, _)| number);
        selection.with(axes, &[Signal::Velocity])
    }

    pub fn by_hand(controller: &Controller, title: &str, device: &Device) -> Result<Self, Problem> {
        Self::open(Activity::Idle, controller, title, device)
    }

    pub fn of_program(
        controller: &Controller,
        title: &str,
        device: &Device,
        planned_s: f64,
    ) -> Result<Self, Problem> {
        let mut view = Self::open(Activity::Program, controller, title, device)?;
        view.picture.planned_s = Some(planned_s);
        Ok(view)
    }

    fn open(
        activity: Activity,
        controller: &Controller,
        title: &str,
        device: &Device,
    ) -> Result<Self, Problem> {
        let machine = controller.machine();
        let velocities = machine
            .axes
            .each_ref()
            .map(|axis| Some(axis.as_ref()?.max_velocity));
        let mut controls = Controls::new(activity, velocities, Instant::now());
        if machine.readouts == Units::Inch {
            controls.step_in_inches();
        }
        let failed = |error| Problem::error(format!("cannot use the terminal: {error}"));
        Ok(Self {
            interrupt: Interrupt::watch()?.with_quit()?,
            screen: Screen::take().map_err(failed)?,
            told: controls.percents(),
            errand: None,
            picture: Picture::new(format!("{title} on {device}"), machine, controls),
            events: controller.subscribe(),
            controller: controller.clone(),
            drawn_at: None,
            prompt: None,
        })
    }

    /// Gives the terminal back, and the last messages with it.
    pub fn close(self) -> Vec<String> {
        self.picture.messages.into()
    }

    /// Waits until the operator wants something done, or wants to leave.
    pub fn next_request(&mut self) -> Option<Request> {
        let request = loop {
            self.refresh();
            let controls = &mut self.picture.controls;
            if controls.is_leaving {
                return None;
            } else if let Some(request) = controls.request.take() {
                break request;
            }
            std::thread::sleep(GLANCE);
        };
        if let Request::Typed(text) = &request {
            self.say(&format!(": {text}"));
        }
        Some(request)
    }

    /// Waits for the answer, while the keys hold, override and stop the machine.
    pub fn attend<T>(&mut self, mut pending: Pending<T>) -> Result<T, Unfinished> {
        let mut has_cancelled = false;
        loop {
            let answer = pending.wait_for(GLANCE);
            self.refresh();
            if let Some(answer) = answer {
                return answer;
            }
            self.attend_errand();
            let controls = &self.picture.controls;
            if has_cancelled || !controls.must_stop(Instant::now()) {
                continue;
            } else if controls.left.is_some() && !controls.is_leaving {
                self.controller.cancel_jog();
            } else {
                self.controller.cancel();
                has_cancelled = true;
            }
        }
    }

    fn attend_errand(&mut self) {
        let controls = &mut self.picture.controls;
        if let Some(Request::Jog(jog)) = controls.request.take() {
            self.errand = Some(self.controller.jog(jog));
        }
        let Some(answer) = (self.errand.as_mut()).and_then(|it| it.wait_for(Duration::ZERO)) else {
            return;
        };
        self.errand = None;
        controls.come_back(Instant::now());
        let problems = answer.unwrap_or_else(|unfinished| match unfinished {
            Unfinished::Stopped { .. } => Vec::new(),
            other => other.problems(),
        });
        for problem in problems {
            self.say(&draw::sentence(&problem));
        }
    }

    /// The request has turned out to be G-code, to which the override applies.
    pub fn begin_lines(&mut self) {
        self.picture.controls.activity = Activity::Lines;
    }

    pub fn finish_request(&mut self, problems: &[Problem]) {
        self.picture.controls.become_idle(Instant::now());
        (self.prompt, self.errand) = (None, None);
        for problem in problems {
            self.say(&draw::sentence(problem));
        }
    }

    pub fn say(&mut self, text: &str) {
        let (messages, text) = (
            &mut self.picture.messages,
            text.replace(char::is_control, " "),
        );
        if messages.back() != Some(&text) {
            messages.push_back(text);
        }
        messages.drain(..messages.len().saturating_sub(MOST_MESSAGES));
    }

    /// Passes keys to the controller, and its news to the screen.
    fn refresh(&mut self) {
        self.read_keys();
        self.tell_controller();
        for _ in 0..MOST_EVENTS_AT_ONCE {
            match self.events.try_next() {
                Some(Event::Message { line, text, .. }) => self.say_at(line, &text),
                Some(Event::Prompt(prompt)) => {
                    self.prompt = Some(prompt);
                    self.picture.controls.waits_since = Some(Instant::now());
                    let text = format!("{}. Press Enter to go on.", prompt.text());
                    self.say_at(prompt.line, &text);
                }
                Some(_) => {}
                None => break,
            }
        }
        if self.drawn_at.is_none_or(|at| at.elapsed() >= DRAW_EVERY) {
            self.picture.status = self.controller.status();
            let controls = &mut self.picture.controls;
            controls.is_paused =
                self.picture.status.state == State::Held && controls.activity != Activity::Command;
            self.screen.show(self.picture.clone());
            self.drawn_at = Some(Instant::now());
        }
    }

    fn tell_controller(&mut self) {
        let (controls, controller) = (&mut self.picture.controls, &self.controller);
        let is_open = |prompt: &Prompt| controller.status().prompt == Some(*prompt);
        match (controls.wish.take(), self.prompt) {
            (Some(Wish::Hold), _) => controller.hold(),
            (Some(Wish::GoOn), Some(prompt)) if is_open(&prompt) => controller.go_on(prompt),
            (Some(Wish::GoOn | Wish::Resume), _) => controller.resume(),
            (Some(Wish::StopSpindle), _) => self.errand = Some(controller.pause_spindle(true)),
            (None, _) => {}
        }
        if std::mem::replace(&mut self.told, controls.percents()) != self.told {
            let [feed, rapid, spindle] = self.told.map(|percent| f64::from(percent) / 100.0);
            (controller.set_override(feed))
                .and(controller.set_rapid_override(rapid))
                .and(controller.set_spindle_override(spindle))
                .expect("the keys keep them in range");
        }
    }

    fn say_at(&mut self, line: u32, text: &str) {
        match self.picture.controls.activity {
            Activity::Program => self.say(&format!("line {line}: {text}")),
            _ => self.say(text),
        }
    }

    fn read_keys(&mut self) {
        let controls = &mut self.picture.controls;
        controls.is_leaving |= self.interrupt.is_set();
        while !controls.is_leaving {
            match self.screen.event() {
                Ok(Some((event, at))) => controls.take(event, at),
                Ok(None) => break,
                Err(screen::Gone) => controls.is_leaving = true,
            }
        }
    }
}
