//! The terminal view of `monitor` and `run --monitor`.

mod controls;
mod draw;
mod screen;
pub mod tether;

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

pub use controls::Request;
use controls::{Activity, Controls, Wish};
use draw::Picture;
use screen::Screen;
use tether::{Awaited, Errand, Own, Steer, Tether};
use truefeed_controller::{Controller, Jog, Unfinished};
use truefeed_driver::{Selection, Signal};
use truefeed_files::Problem;
use truefeed_machine::{Machine, Units};
use truefeed_server::wire::{Override, State};

use crate::device::Device;
use crate::interrupt::Interrupt;

const DRAW_EVERY: Duration = Duration::from_millis(40);
/// The longest that a key waits.
const GLANCE: Duration = Duration::from_millis(5);
/// By then the machine has taken an override, or will not.
const SETTLE: Duration = Duration::from_secs(1);
const MOST_MESSAGES: usize = 100;
/// A flood of messages must not keep the keys waiting.
const MOST_EVENTS_AT_ONCE: usize = 1000;

/// A controller's face at a terminal. Dropping it gives the terminal back.
pub struct View {
    screen: Screen,
    picture: Picture,
    interrupt: Interrupt,
    tether: Box<dyn Tether>,
    drawn_at: Option<Instant>,
    /// The number of the last prompt that was shown.
    prompt: Option<u64>,
    /// The overrides that the controller has been told of, and when.
    told: ([u8; 3], Instant),
    /// What is being done while G-code is held.
    errand: Option<Errand>,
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

    pub fn by_hand(
        tether: impl Tether + 'static,
        title: &str,
        device: &Device,
    ) -> Result<Self, Problem> {
        Self::open(Activity::Idle, Box::new(tether), title, device)
    }

    pub fn of_program(
        controller: &Controller,
        title: &str,
        device: &Device,
        planned_s: f64,
    ) -> Result<Self, Problem> {
        let tether = Box::new(Own::new(controller));
        let mut view = Self::open(Activity::Program, tether, title, device)?;
        view.picture.planned_s = Some(planned_s);
        Ok(view)
    }

    fn open(
        activity: Activity,
        tether: Box<dyn Tether>,
        title: &str,
        device: &Device,
    ) -> Result<Self, Problem> {
        let mut controls = Controls::new(activity, tether.max_velocities(), Instant::now());
        if tether.readouts() == Units::Inch {
            controls.step_in_inches();
        }
        controls.adopt_percents(draw::percents(&tether.sight()));
        let failed = |error| Problem::error(format!("cannot use the terminal: {error}"));
        Ok(Self {
            interrupt: Interrupt::watch()?.with_quit()?,
            screen: Screen::take().map_err(failed)?,
            told: (controls.percents(), Instant::now()),
            errand: None,
            picture: Picture::new(format!("{title} on {device}"), tether.readouts(), controls),
            tether,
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
            self.watch_others();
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

    /// While another client moves the machine, the keys can hold it and stop it.
    fn watch_others(&mut self) {
        let Picture {
            controls,
            sight,
            planned_s,
            ..
        } = &mut self.picture;
        let is_busy = !matches!(
            sight.activity.state,
            State::Off | State::Idle | State::Faulted
        );
        let other = sight.other.as_ref().filter(|_| is_busy);
        *planned_s = other.and_then(|(_, planned_s)| *planned_s);
        match (controls.activity, other) {
            (Activity::Idle, Some(_)) => {
                (controls.activity, controls.typing) = (Activity::Watching, None)
            }
            (Activity::Watching, None) => controls.become_idle(Instant::now()),
            _ => {}
        }
        if controls.activity == Activity::Watching && std::mem::take(&mut controls.is_stopping) {
            self.tether.steer(Steer::Cancel);
        }
    }

    /// Makes a jog, whether a key or a typed line has asked for it.
    pub fn jog(&mut self, jog: Jog) -> Result<Vec<Problem>, Unfinished> {
        let jogging = self.begin_jog(jog);
        self.attend(jogging)
    }

    fn begin_jog(&self, jog: Jog) -> Errand {
        let controls = &self.picture.controls;
        let is_by_key = matches!(controls.activity, Activity::Jog(..));
        self.tether.jog(jog, is_by_key && controls.step().is_none())
    }

    /// Waits for the answer, while the keys hold, override and stop the machine.
    pub fn attend<T>(&mut self, mut pending: impl Awaited<T>) -> Result<T, Unfinished> {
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
                self.tether.steer(Steer::CancelJog);
            } else {
                self.tether.steer(Steer::Cancel);
                has_cancelled = true;
            }
        }
    }

    fn attend_errand(&mut self) {
        if let Some(Request::Jog(jog)) = self.picture.controls.request.take() {
            self.errand = Some(self.begin_jog(jog));
        }
        let Some(answer) = (self.errand.as_mut()).and_then(|it| it.wait_for(Duration::ZERO)) else {
            return;
        };
        self.errand = None;
        self.picture.controls.come_back(Instant::now());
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
        self.errand = None;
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
            let Some((line, text)) = self.tether.next_message() else {
                break;
            };
            self.say_at(line, &text);
        }
        if self.drawn_at.is_none_or(|at| at.elapsed() >= DRAW_EVERY) {
            self.look();
            self.screen.show(self.picture.clone());
            self.drawn_at = Some(Instant::now());
        }
    }

    fn look(&mut self) {
        let (sight, controls) = (self.tether.sight(), &mut self.picture.controls);
        let is_own = !matches!(controls.activity, Activity::Command | Activity::Watching);
        controls.is_paused = sight.activity.state == State::Held && is_own;
        if self.told.1.elapsed() > SETTLE {
            controls.adopt_percents(draw::percents(&sight));
            self.told.0 = controls.percents();
        }
        if let Some(prompt) = &sight.activity.prompt
            && self.prompt.replace(prompt.number) != Some(prompt.number)
        {
            controls.waits_since = Some(Instant::now());
            let keys = sight
                .other
                .as_ref()
                .map_or(" Press Enter to go on.", |_| "");
            self.say_at(prompt.line, &format!("{}.{keys}", prompt.text));
        }
        self.picture.sight = sight;
    }

    fn tell_controller(&mut self) {
        let (controls, tether) = (&mut self.picture.controls, &self.tether);
        match (controls.wish.take(), &self.picture.sight.activity.prompt) {
            (Some(Wish::Hold), _) => tether.steer(Steer::Hold),
            (Some(Wish::GoOn), Some(prompt)) => tether.steer(Steer::GoOn(prompt.number)),
            (Some(Wish::GoOn | Wish::Resume), _) => tether.steer(Steer::Resume),
            (Some(Wish::StopSpindle), _) => self.errand = Some(tether.stop_spindle()),
            (None, _) => {}
        }
        let (old, new) = (self.told.0, controls.percents());
        if new != old {
            let changed = |n: usize| (new[n] != old[n]).then(|| f64::from(new[n]) / 100.0);
            let [feed, rapid, spindle] = [0, 1, 2].map(changed);
            tether.steer(Steer::Override(Override {
                feed,
                rapid,
                spindle,
            }));
            self.told = (new, Instant::now());
        }
    }

    fn say_at(&mut self, line: u32, text: &str) {
        match self.picture.controls.activity {
            Activity::Program => self.say(&format!("line {line}: {text}")),
            Activity::Watching if line != 0 => self.say(&format!("line {line}: {text}")),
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
