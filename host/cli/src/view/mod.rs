//! The terminal view of `monitor` and `run --monitor`.

mod controls;
mod draw;
mod screen;

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

pub use controls::Request;
use controls::{Activity, Controls};
use draw::Picture;
use screen::Screen;
use truefeed_controller::{Controller, Event, Pending, Prompt, Stream, Unfinished};
use truefeed_driver::{Selection, Signal};
use truefeed_files::Problem;
use truefeed_machine::Machine;

use crate::device::Device;
use crate::interrupt::Interrupt;
use crate::keyboard;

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
    /// The hold and the override that the controller has been told of.
    told: (bool, u8),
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
        let controls = Controls::new(activity, velocities, Instant::now());
        let failed = |error| Problem::error(format!("cannot use the terminal: {error}"));
        Ok(Self {
            interrupt: Interrupt::watch()?.with_quit()?,
            screen: Screen::take().map_err(failed)?,
            told: (controls.is_held, controls.override_percent),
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
            } else if !has_cancelled && self.picture.controls.must_stop(Instant::now()) {
                self.controller.cancel();
                has_cancelled = true;
            }
        }
    }

    /// The request has turned out to be G-code, to which the override applies.
    pub fn begin_lines(&mut self) {
        self.picture.controls.activity = Activity::Lines;
    }

    pub fn finish_request(&mut self, problems: &[Problem]) {
        self.picture.controls.become_idle(Instant::now());
        (self.prompt, self.told.0) = (None, false);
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
                    let text = format!("{}. Press Enter to go on.", keyboard::task(prompt.action));
                    self.say_at(prompt.line, &text);
                }
                Some(_) => {}
                None => break,
            }
        }
        if self.drawn_at.is_none_or(|at| at.elapsed() >= DRAW_EVERY) {
            self.picture.status = self.controller.status();
            self.screen.show(self.picture.clone());
            self.drawn_at = Some(Instant::now());
        }
    }

    fn tell_controller(&mut self) {
        let controls = &self.picture.controls;
        let (was_held, percent) = self.told;
        self.told = (controls.is_held, controls.override_percent);
        match (was_held, controls.is_held) {
            (false, true) => self.controller.hold(),
            (true, false) => self.controller.resume(),
            _ => {}
        }
        if percent != controls.override_percent {
            let set = (self.controller).set_override(f64::from(controls.override_percent) / 100.0);
            set.expect("the keys keep it in range");
        }
        if let Some(prompt) = self.prompt.take_if(|_| controls.waits_since.is_none()) {
            self.controller.go_on(prompt);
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
