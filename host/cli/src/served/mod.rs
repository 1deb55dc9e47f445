//! Commands whose card belongs to a running server, and which so ask that server.

mod note;
mod remote;
mod report;
mod run;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::ProgressBar;
pub use note::Note;
pub use remote::Remote;
pub use run::Order;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use truefeed_files::Problem;
use truefeed_machine::Units;
use truefeed_server::wire::{self, MessageKind, Status};
use truefeed_server::{Client, Failed};

use crate::device::Device;
use crate::interrupt::Interrupt;
use crate::options::MachineOptions;
use crate::outcome::{self, Failure, Outcome};
use crate::{console, keyboard, readout};

const GLANCE: Duration = Duration::from_millis(50);

/// A server, and the user at a plain terminal who waits for it.
pub struct Served {
    pub client: Client,
    pub machine: wire::Machine,
    name: String,
    interrupt: Interrupt,
    enter: keyboard::Prompt,
    /// The number of the last prompt that was shown, and of the last message.
    seen: (Option<u64>, u64),
    bar: ProgressBar,
}

impl Served {
    /// The server that has `device`, if one has. Its machine must be the one that was asked for.
    pub fn find(device: &Device, asked: &MachineOptions) -> Result<Option<Self>, Failure> {
        let Some(link) = device.server() else {
            return Ok(None);
        };
        let name = format!("truefeed, process {}", std::process::id());
        let client = Client::new(&link, &name)?;
        let (machine, status): (wire::Machine, Status) =
            (client.get("machine")?, client.get("status")?);
        let its_file = machine.file.as_deref();
        if let Some(path) = asked.file() {
            let path = (path.canonicalize()).map_err(|error| Problem::io("read", path, &error))?;
            if its_file != Some(&path.to_string_lossy()) {
                let cause = format!("the server works by {}", its_file.unwrap_or(&machine.name));
                let problem = Problem::error(cause).in_file(path);
                return Err(problem.with_cure("leave out --machine").into());
            }
        }
        refuse_options([("--rate", asked.rate.is_some())])?;
        Ok(Some(Self {
            client,
            machine,
            name,
            interrupt: Interrupt::watch()?,
            enter: keyboard::Prompt::default(),
            seen: (None, status.last_message),
            bar: ProgressBar::hidden(),
        }))
    }

    pub fn units(&self) -> Units {
        match self.machine.shows_inches {
            true => Units::Inch,
            false => Units::Mm,
        }
    }

    pub fn status(&self) -> Result<Status, Failure> {
        Ok(self.client.get("status")?)
    }

    pub fn wants_to_leave(&self) -> bool {
        self.interrupt.is_set() || self.enter.is_abandoned()
    }

    /// Has the machine do something, and gives its warnings and whatever ended it early.
    pub fn order(&mut self, path: &str, body: impl Serialize) -> Result<Vec<Problem>, Failure> {
        match self.ask::<wire::Done>(path, body) {
            Ok(done) => Ok(done.problems.iter().map(Problem::from).collect()),
            Err(failure) if failure.status == outcome::Status::Faulted => Ok(failure.problems),
            Err(refusal) => Err(refusal),
        }
    }

    /// Adds `problems`, and where the machine now stands.
    pub fn conclude(&self, outcome: Outcome, problems: Vec<Problem>) -> Result<Outcome, Failure> {
        let status = self.status()?;
        let state = json!(status.activity.state);
        let mut outcome = readout::add(outcome, self.units(), &status.readout)
            .row("State", state.as_str().unwrap_or_default())
            .row("Server", self.client.site());
        let outputs = &status.activity.outputs;
        if outputs.spindle.is_some() || outputs.mist || outputs.flood || outputs.digital != 0 {
            outcome = outcome.row("Outputs", "on, until a line or a stop switches them off");
        }
        outcome.json.insert("state".into(), state);
        let warnings = status.warnings.iter().map(Problem::warning);
        Ok(outcome.warn(warnings).with_problems(problems))
    }

    /// Waits for the answer, with messages, prompts and Ctrl-C as for a card of our own.
    fn ask<T: DeserializeOwned + Send + 'static>(
        &mut self,
        path: &str,
        body: impl Serialize,
    ) -> Result<T, Failure> {
        let (client, path, body) = (self.client.clone(), path.to_owned(), json!(body));
        let (sender, answer) = mpsc::channel();
        std::thread::spawn(move || sender.send(client.post(&path, &body)));
        loop {
            let answer = answer.recv_timeout(GLANCE);
            if !matches!(answer, Err(RecvTimeoutError::Timeout)) {
                self.show_messages()?;
                return Ok(answer.expect("the thread answers")?);
            }
            self.glance()?;
        }
    }

    fn glance(&mut self) -> Result<Status, Failure> {
        if self.wants_to_leave() {
            self.client.post::<wire::Done>("cancel", &json!({}))?;
        }
        let status = self.status()?;
        if status.last_message != self.seen.1 {
            self.show_messages()?;
        }
        let prompt = status.activity.prompt.as_ref();
        match prompt.filter(|_| status.driver.as_ref() == Some(&self.name)) {
            Some(prompt) => self.answer(prompt),
            None => Ok(()),
        }?;
        Ok(status)
    }

    fn show_messages(&mut self) -> Result<(), Failure> {
        let path = format!("messages?after={}", self.seen.1);
        for message in self.client.get::<Vec<wire::Message>>(&path)? {
            self.seen.1 = message.number;
            if message.kind == MessageKind::Message {
                self.say(message.line, &message.text);
            }
        }
        Ok(())
    }

    fn say(&self, line: Option<u32>, text: &str) {
        let place = line.map_or(String::new(), |line| format!("line {line}: "));
        let text = place + &text.replace(char::is_control, " ");
        self.bar.suspend(|| console::note(&text));
    }

    /// With no terminal a simulated machine goes on, and a real one waits for someone at the page.
    fn answer(&mut self, prompt: &wire::Prompt) -> Result<(), Failure> {
        let has_terminal = std::io::IsTerminal::is_terminal(&std::io::stdin());
        if self.seen.0.replace(prompt.number) != Some(prompt.number) {
            let how = match has_terminal {
                true => "Press Enter to go on, or Ctrl-C to end.",
                false if self.machine.is_real => "Take control on the page to go on.",
                false => "The simulator goes on.",
            };
            self.enter.open(|| ());
            self.say(Some(prompt.line), &format!("{}. {how}", prompt.text));
        }
        let is_answered = match has_terminal {
            true => self.enter.is_open() && self.enter.is_answered(),
            false => !self.machine.is_real,
        };
        if is_answered {
            let answer = wire::GoOn {
                prompt: prompt.number,
            };
            match self.client.post::<wire::Done>("go-on", &answer) {
                // It has been answered or stopped in the meantime.
                Err(failed) if !failed.is_refusal => return Err(failed.into()),
                _ => {}
            }
        }
        Ok(())
    }
}

/// Refuses the first of these options that is given, since only the card's owner can obey it.
pub fn refuse_options<const N: usize>(options: [(&str, bool); N]) -> Result<(), Problem> {
    match options.iter().find(|(_, is_given)| *is_given) {
        Some((name, _)) => Err(Problem::error(format!(
            "{name} cannot be used while a server has the card"
        ))
        .with_cure("leave it out, or end the server")),
        None => Ok(()),
    }
}

impl From<Failed> for Failure {
    fn from(failed: Failed) -> Self {
        let status = match failed.is_refusal {
            true => outcome::Status::BadInput,
            false => outcome::Status::Faulted,
        };
        let problems = failed.problems;
        Self { status, problems }
    }
}
