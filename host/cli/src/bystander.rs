//! The user at a plain terminal: messages, prompts, a progress bar and Ctrl-C.

use std::time::Duration;

use indicatif::ProgressBar;
use truefeed_controller::{Controller, Event, Pending, Prompt, Status, Stream, Unfinished};
use truefeed_files::Problem;

use crate::interrupt::Interrupt;
use crate::{console, keyboard, progress};

const GLANCE: Duration = Duration::from_millis(10);
const BAR_STEPS: f64 = 1000.0;

pub struct Bystander {
    controller: Controller,
    events: Stream<Event>,
    interrupt: Interrupt,
    enter: keyboard::Prompt,
    prompt: Option<Prompt>,
    bar: ProgressBar,
    /// The planned time of the program that is running, if one is.
    planned_s: Option<f64>,
}

impl Bystander {
    pub fn new(controller: &Controller) -> Result<Self, Problem> {
        Ok(Self {
            controller: controller.clone(),
            events: controller.subscribe(),
            interrupt: Interrupt::watch()?,
            enter: keyboard::Prompt::default(),
            prompt: None,
            bar: ProgressBar::hidden(),
            planned_s: None,
        })
    }

    /// Shows the progress of a program, and the line of each of its messages.
    pub fn follow_program(&mut self, planned_s: f64) {
        self.bar = progress::bar("Running", BAR_STEPS as u64);
        self.planned_s = Some(planned_s);
    }

    /// Shows the progress of an experiment.
    pub fn follow_experiment(&mut self) {
        (self.bar, self.planned_s) = (progress::bar("", BAR_STEPS as u64), None);
    }

    pub fn wants_to_leave(&self) -> bool {
        self.interrupt.is_set() || self.enter.is_abandoned()
    }

    pub fn attend<T>(&mut self, pending: Pending<T>) -> Result<T, Unfinished> {
        self.attend_unless(pending, || false)
    }

    /// Waits for the answer. It has the request cancelled on Ctrl-C, or once it `is_pointless`.
    pub fn attend_unless<T>(
        &mut self,
        mut pending: Pending<T>,
        is_pointless: impl Fn() -> bool,
    ) -> Result<T, Unfinished> {
        let mut has_cancelled = false;
        loop {
            if !has_cancelled && (self.wants_to_leave() || is_pointless()) {
                self.controller.cancel();
                has_cancelled = true;
            }
            let answer = pending.wait_for(GLANCE);
            self.take_events();
            if let Some(answer) = answer {
                self.bar.finish_and_clear();
                return answer;
            } else if self.prompt.is_none() {
                let status = self.controller.status();
                self.show(&status);
                self.offer_resume(&status);
            } else if self.enter.is_answered() {
                (self.prompt.take().into_iter()).for_each(|it| self.controller.go_on(it));
            }
        }
    }

    /// A warning, if messages came faster than they could be shown.
    pub fn missed_messages(&self) -> Option<Problem> {
        let count = self.events.missed();
        (count > 0).then(|| Problem::warning(format!("{count} messages came too fast to be shown")))
    }

    /// A flood of messages must not hide Ctrl-C.
    fn take_events(&mut self) {
        while let Some(event) = self.events.try_next() {
            match event {
                Event::Message { line, text, .. } => {
                    let text = self.placed(line, &text.replace(char::is_control, " "));
                    self.bar.suspend(|| console::note(&text));
                }
                Event::Prompt(prompt) => {
                    let keys = "Press Enter to go on, or Ctrl-C to end.";
                    let text = format!("{}. {keys}", prompt.text());
                    let text = self.placed(prompt.line, &text);
                    (self.enter).open(|| self.bar.suspend(|| console::note(&text)));
                    self.prompt = Some(prompt);
                }
                _ => {}
            }
            if self.interrupt.is_set() {
                self.controller.cancel();
            }
        }
    }

    /// The door or the hold button has held the machine, and there may be no start button.
    fn offer_resume(&mut self, status: &Status) {
        let is_held = status.is_holding && status.state == truefeed_controller::State::Held;
        let is_free = status.signals.door != Some(true) && status.signals.hold != Some(true);
        if self.enter.is_open() {
            match (self.enter.is_answered() && is_held, status.prompt) {
                (true, Some(prompt)) => self.controller.go_on(prompt),
                (true, None) => self.controller.resume(),
                (false, _) => return,
            }
            // Until the status shows it, this would be asked again.
            std::thread::sleep(10 * GLANCE);
        } else if is_held && is_free {
            let text = "Held. Press Enter to go on, or Ctrl-C to end.";
            (self.enter).open(|| self.bar.suspend(|| console::note(text)));
        }
    }

    fn placed(&self, line: u32, text: &str) -> String {
        match self.planned_s {
            Some(_) => format!("line {line}: {text}"),
            None => text.to_owned(),
        }
    }

    fn show(&self, status: &Status) {
        let share = match (&status.task, self.planned_s) {
            (Some((task, share)), _) => {
                self.bar.set_prefix(task.clone());
                *share
            }
            (None, Some(planned_s)) => {
                self.bar.set_message(format!("line {}", status.line));
                status.done_s / planned_s
            }
            (None, None) => return,
        };
        self.bar.set_position((share * BAR_STEPS) as u64);
    }
}
