//! A server, behind the terminal view. Every request has a thread to wait on, so that no key does.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use serde::Serialize;
use serde_json::{Value, json};
use truefeed_controller::{Jog, Unfinished};
use truefeed_files::Problem;
use truefeed_machine::Units;
use truefeed_path::AXES;
use truefeed_server::wire::{self, Done, Message, State, Status};
use truefeed_server::{Client, Failed};

use super::Served;
use crate::outcome::Failure;
use crate::view::tether::{Awaited, Errand, Sight, Steer, Tether};

/// A held jog is kept going as often.
const LOOK_EVERY: Duration = Duration::from_millis(25);

#[derive(Clone)]
pub struct Remote {
    client: Client,
    readouts: Units,
    max_velocities: [Option<f64>; AXES],
    seen: Arc<Mutex<Seen>>,
    steers: Sender<Steer>,
}

#[derive(Default)]
struct Seen {
    name: String,
    sight: Sight,
    messages: VecDeque<(u32, String)>,
    /// A continuous jog is to be kept going.
    is_jogging: bool,
}

struct Answer(Receiver<Result<Vec<Problem>, Unfinished>>);

impl Awaited<Vec<Problem>> for Answer {
    fn wait_for(&mut self, time: Duration) -> Option<Result<Vec<Problem>, Unfinished>> {
        self.0.recv_timeout(time).ok()
    }
}

impl Remote {
    pub fn new(served: &Served) -> Result<Self, Failure> {
        let (status, client) = (served.status()?, &served.client);
        let (said, mut seen) = (status.last_message, Seen::default());
        seen.name.clone_from(&served.name);
        seen.take(status);
        let (seen, (steers, received)) = (Arc::new(Mutex::new(seen)), mpsc::channel());
        let (watcher, steerer) = (
            (client.clone(), Arc::downgrade(&seen)),
            (client.clone(), seen.clone()),
        );
        std::thread::spawn(move || watch(&watcher.0, &watcher.1, said));
        std::thread::spawn(move || {
            received
                .into_iter()
                .for_each(|it| steer(&steerer.0, &steerer.1, it))
        });
        let limits = wire::Axis::ALL.map(|axis| served.machine.axes.get(&axis));
        Ok(Self {
            client: client.clone(),
            readouts: served.units(),
            max_velocities: limits.map(|limits| Some(limits?.max_velocity)),
            seen,
            steers,
        })
    }

    pub fn order(&self, path: &'static str, body: impl Serialize) -> Errand {
        let (remote, body, (sender, answer)) = (self.clone(), json!(body), mpsc::channel());
        std::thread::spawn(move || {
            let done = remote.client.post::<Done>(path, &body);
            lock(&remote.seen).is_jogging = false;
            sender.send(match done {
                Ok(done) => {
                    lock(&remote.seen).take(done.status);
                    Ok(done.problems.iter().map(Problem::from).collect())
                }
                Err(failed) if failed.is_stopped => Ok(Vec::new()),
                Err(failed) => Err(Unfinished::Refused(failed.problems)),
            })
        });
        Box::new(Answer(answer))
    }
}

impl Tether for Remote {
    fn readouts(&self) -> Units {
        self.readouts
    }

    fn max_velocities(&self) -> [Option<f64>; AXES] {
        self.max_velocities
    }

    fn sight(&self) -> Sight {
        lock(&self.seen).sight.clone()
    }

    fn next_message(&mut self) -> Option<(u32, String)> {
        lock(&self.seen).messages.pop_front()
    }

    fn steer(&self, steer: Steer) {
        let is_cancel = matches!(steer, Steer::Cancel | Steer::CancelJog);
        lock(&self.seen).is_jogging &= !is_cancel;
        self.steers.send(steer).expect("its thread outlives it");
    }

    fn jog(&self, jog: Jog, is_continuous: bool) -> Errand {
        lock(&self.seen).is_jogging = is_continuous;
        let mut jog = wire::Jog::from(jog);
        jog.held = is_continuous;
        self.order("jog", jog)
    }

    fn stop_spindle(&self) -> Errand {
        self.order("spindle", wire::Switch { on: false })
    }
}

impl Seen {
    fn take(&mut self, status: Status) {
        let planned_s = (status.job.filter(|job| job.ending.is_none())).and_then(|it| it.planned_s);
        let other = status.driver.filter(|driver| *driver != self.name);
        self.sight = Sight {
            readout: status.readout,
            activity: status.activity,
            other: other.map(|driver| (driver, planned_s)),
        };
    }
}

fn lock(seen: &Mutex<Seen>) -> MutexGuard<'_, Seen> {
    seen.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `said` is the number of the last message that is not to be shown.
fn watch(client: &Client, seen: &Weak<Mutex<Seen>>, mut said: u64) {
    while let Some(seen) = seen.upgrade() {
        if let Err(failed) = look(client, &seen, &mut said) {
            let activity = &mut lock(&seen).sight.activity;
            activity.state = State::Faulted;
            activity.problem = failed.problems.first().map(wire::Problem::from);
        }
        std::thread::sleep(LOOK_EVERY);
    }
}

fn look(client: &Client, seen: &Mutex<Seen>, said: &mut u64) -> Result<(), Failed> {
    let is_jogging = lock(seen).is_jogging;
    if is_jogging {
        client.post::<()>("jog/keep", &json!({}))?;
    }
    let status: Status = client.get("status")?;
    let has_messages = status.last_message > *said;
    lock(seen).take(status);
    if has_messages {
        for message in client.get::<Vec<Message>>(&format!("messages?after={said}"))? {
            *said = message.number;
            (lock(seen).messages).push_back((message.line.unwrap_or(0), message.text));
        }
    }
    Ok(())
}

fn steer(client: &Client, seen: &Mutex<Seen>, steer: Steer) {
    let post = |path, body: Value| client.post::<Done>(path, &body).map(drop);
    let done = match steer {
        Steer::Hold => post("hold", json!({})),
        Steer::Resume => post("resume", json!({})),
        Steer::GoOn(prompt) => post("go-on", json!(wire::GoOn { prompt })),
        Steer::Cancel => post("cancel", json!({})),
        Steer::CancelJog => client.delete("jog"),
        Steer::Override(shares) => post("override", json!(shares)),
    };
    for problem in done.err().into_iter().flat_map(|failed| failed.problems) {
        (lock(seen).messages).push_back((0, format!("error: {problem}")));
    }
}
