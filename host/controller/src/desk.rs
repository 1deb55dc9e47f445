//! The controller's side of its channels: it takes requests, and gives out status, events and frames.

use std::sync::mpsc::{Receiver, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use truefeed_driver::{Bus, Card, Error, Frame, Selection, Signal, Survey};
use truefeed_files::Problem;
use truefeed_gcode::Session;
use truefeed_machine::Machine;
use truefeed_path::{Action, Point};

use crate::feeder::{Attendant, Progress};
use crate::link::Clock;
use crate::request::{Order, Request};
use crate::stream::Outlet;
use crate::whereabouts::Whereabouts;
use crate::{Event, Options, Prompt, State, Status, Unfinished};

/// With nothing recorded, the status has this many frames a second.
const STATUS_HZ: f64 = 200.0;
/// A simulation that need not keep time waits while its recorder is this many frames behind.
const MOST_FRAMES_AHEAD: usize = 2048;
/// A program that stands still for this long, beyond the spindle's own time, is said to be waiting.
const LONGEST_STAND_S: f64 = 5.0;
const NAP: Duration = Duration::from_millis(1);
/// The longest that requests wait while a simulation is held back to real time.
const LONGEST_SLEEP: Duration = Duration::from_millis(25);

pub(crate) struct Desk {
    requests: Receiver<Request>,
    published: Arc<Mutex<Status>>,
    listeners: Vec<Outlet<Event>>,
    pub recorder: Option<Outlet<Vec<Frame>>>,
    machine: Arc<Machine>,
    whereabouts: Whereabouts,
    options: Options,
    clock: Clock,
    /// The next thing to do. Requests behind it are left unread until it has begun.
    pub order: Option<Order>,
    /// The state of the move that is under way.
    activity: Option<State>,
    status: Status,
    /// It gives the work position.
    session: Option<Session>,
    prompts: u64,
    /// What the card was last told in this move.
    told_override: Option<f64>,
    /// The card may still have a hold from a move that ended with no stop.
    is_card_held: bool,
    /// The tick since which a program that should move has not, unless that has been told.
    stands_since: Option<u64>,
    /// A tick of a paced card, and the real time at which it was due.
    pace: Option<(u64, Instant)>,
}

impl Desk {
    pub fn new(
        (requests, published): (Receiver<Request>, Arc<Mutex<Status>>),
        (machine, whereabouts): (Arc<Machine>, Whereabouts),
        options: Options,
        clock: Clock,
    ) -> Self {
        Self {
            requests,
            published,
            listeners: Vec::new(),
            recorder: None,
            machine,
            whereabouts,
            options,
            clock,
            order: None,
            activity: None,
            status: Status {
                feed_override: 1.0,
                ..Status::default()
            },
            session: None,
            prompts: 0,
            told_override: None,
            is_card_held: false,
            stands_since: None,
            pace: None,
        }
    }

    pub fn lost(&self) -> Option<&Problem> {
        self.status.lost.as_ref()
    }

    /// Waits for an order, and leaves the card alone. There is none if every handle has gone.
    pub fn await_order(&mut self) -> Option<Order> {
        while self.order.is_none() {
            let request = self.requests.recv().ok()?;
            self.take(request);
            self.publish(None);
        }
        self.order.take()
    }

    pub fn begin(&mut self, activity: State) {
        self.activity = Some(activity);
        self.status.peak_errors = Point::default();
        self.session.take_if(|_| activity == State::Running);
        (self.told_override, self.stands_since) = (None, None);
        self.publish(None);
    }

    /// Shows the machine at rest, or why that cannot be seen.
    pub fn end(&mut self, seen: Result<(Frame, Survey), Problem>, session: &Session) {
        (self.activity, self.session) = (None, Some(session.clone()));
        self.status.is_holding = false;
        (self.status.prompt, self.status.task) = (None, None);
        (self.status.line, self.status.done_s) = (0, 0.0);
        match seen {
            Ok((frame, survey)) => {
                (self.status.frame, self.status.lost) = (frame, None);
                self.publish(Some(&survey));
            }
            Err(problem) => {
                self.status.lost = Some(problem);
                self.publish(None);
            }
        }
    }

    fn read_requests(&mut self) {
        while self.order.is_none() {
            match self.requests.try_recv() {
                Ok(request) => self.take(request),
                Err(TryRecvError::Empty | TryRecvError::Disconnected) => return,
            }
        }
    }

    fn take(&mut self, request: Request) {
        match request {
            Request::Order(order) if self.activity.is_some() && !order.kind.interrupts() => {
                let cure = "wait for that to end, or stop it";
                (order.act).refuse(Unfinished::refused("the machine is busy", cure));
            }
            Request::Order(order) => self.order = Some(order),
            Request::Hold(is_held) => self.status.is_holding = is_held && self.activity.is_some(),
            Request::Override(share) => self.status.feed_override = share,
            Request::GoOn(prompt) => drop(self.status.prompt.take_if(|open| *open == prompt)),
            Request::Subscribe(outlet) => self.listeners.push(outlet),
        }
    }

    /// Without a survey, the card is taken to be as it was.
    fn publish(&mut self, survey: Option<&Survey>) {
        let status = &mut self.status;
        let mut is_still = status.state == State::Held;
        if let Some(survey) = survey {
            let is_trusted = |n: usize| survey.homed[n] || !self.machine.needs_homing(n);
            status.homed = std::array::from_fn(is_trusted);
            (status.drives_on, status.fault) = (survey.status.armed, survey.status.fault);
            (status.switches, status.inputs) = (survey.switches, survey.inputs);
            is_still = self.is_card_held && (survey.status.stopped || survey.status.idle);
        }
        if status.lost.is_some() {
            // Only the card can vouch for its homing.
            status.homed = std::array::from_fn(|n| !self.machine.needs_homing(n));
        }
        let position = self.whereabouts.stand(&status.frame).position;
        let measured = status.frame.axes.map(|axis| axis.position);
        status.places = [position, self.whereabouts.to_machine(measured)];
        status.work_position = self.session.as_ref().map(|frame| frame.to_work(position));
        let state = match self.activity {
            _ if status.lost.is_some() || status.fault.is_some() => State::Faulted,
            Some(_) if status.prompt.is_some() || status.is_holding && is_still => State::Held,
            Some(activity) => activity,
            None if status.drives_on => State::Idle,
            None => State::Off,
        };
        let has_changed = std::mem::replace(&mut status.state, state) != state;
        let published = self.published.lock();
        (published.unwrap_or_else(PoisonError::into_inner)).clone_from(status);
        if has_changed {
            self.tell(Event::State(state));
        }
    }

    fn tell(&mut self, event: Event) {
        (self.listeners).retain(|listener| listener.send(event.clone(), 1));
    }

    /// The card waits for a spindle for ever, which is safe, but must not be a mystery.
    fn watch_for_a_stand(&mut self, progress: &Progress, rate_hz: f64) {
        let (card, spindle) = (progress.survey.status, &self.machine.spindle);
        let has_a_reason =
            card.idle || card.starved || self.status.is_holding || self.status.feed_override == 0.0;
        if has_a_reason || progress.done_s != self.status.done_s {
            self.stands_since = Some(card.ticks);
        }
        let is_long = |since: &mut u64| {
            (card.ticks - *since) as f64 / rate_hz > spindle.spin_up_s + LONGEST_STAND_S
        };
        if spindle.counts_per_rev.is_some() && self.stands_since.take_if(is_long).is_some() {
            let text = "waiting for the spindle; check that it turns, and its encoder and index";
            let (line, text) = (progress.line, text.to_owned());
            self.tell(Event::Message { line, text });
        }
    }

    /// Keeps a simulation from running ahead of the clock, or of its recorder.
    fn keep_pace(&mut self, ticks: u64, rate_hz: f64) {
        if self.clock == Clock::Paced {
            let now = Instant::now();
            let (last_tick, last_due) = self.pace.unwrap_or((ticks, now));
            let passed_s = ticks.saturating_sub(last_tick) as f64 / rate_hz;
            let due = (last_due + Duration::from_secs_f64(passed_s)).min(now + LONGEST_SLEEP);
            std::thread::sleep(due.saturating_duration_since(now));
            // One that has fallen behind does not hurry to catch up.
            let floor = now.checked_sub(LONGEST_SLEEP).unwrap_or(now);
            self.pace = Some((ticks, due.max(floor)));
        }
        let is_behind = |recorder: &Outlet<_>| recorder.waiting() > MOST_FRAMES_AHEAD;
        while self.clock == Clock::Free
            && self.order.is_none()
            && self.recorder.as_ref().is_some_and(is_behind)
        {
            std::thread::sleep(NAP);
            self.read_requests();
        }
    }
}

impl<B: Bus> Attendant<B> for Desk {
    fn attend(&mut self, card: &mut Card<B>, progress: &Progress) -> Result<bool, Error> {
        self.keep_pace(progress.survey.status.ticks, card.rate_hz());
        self.read_requests();
        if self.activity == Some(State::Running) {
            self.watch_for_a_stand(progress, card.rate_hz());
            (self.status.line, self.status.done_s) = (progress.line, progress.done_s);
        }
        self.publish(Some(&progress.survey));
        let Some(activity) = self.activity else {
            return Ok(self.order.is_none());
        };
        // A measurement with a hold in it would be worthless.
        if self.order.is_some() || self.status.is_holding && activity == State::Experiment {
            return Ok(false);
        }
        // Each stop ends the card's hold, and homing has many.
        if self.status.is_holding || self.is_card_held {
            self.is_card_held = self.status.is_holding;
            card.hold(self.is_card_held)?;
        }
        // Jogs, homing and experiments have speeds of their own.
        let share = match activity {
            State::Running => self.status.feed_override,
            _ => 1.0,
        };
        if self.told_override.replace(share) != Some(share) {
            card.set_override(share)?;
        }
        Ok(true)
    }

    fn is_real_time(&self) -> bool {
        self.clock != Clock::Free
    }

    fn frames(&mut self, frames: &[Frame]) {
        let Some(last) = frames.last() else { return };
        let status = &mut self.status;
        for (number, _) in (self.machine.present()).filter(|(_, axis)| axis.has_encoder()) {
            let axes = frames.iter().map(|frame| &frame.axes[number]);
            let errors = axes.filter(|axis| !axis.jumping);
            let errors = errors.map(|axis| (axis.command - axis.position).abs());
            status.peak_errors[number] = errors.fold(status.peak_errors[number], f64::max);
        }
        if last.tick > status.frame.tick {
            status.frame = *last;
        }
        // An experiment records what it needs for itself.
        if let Some(recorder) = &self.recorder
            && self.activity != Some(State::Experiment)
            && !recorder.send(frames.to_vec(), frames.len())
        {
            self.recorder = None;
        }
    }

    fn message(&mut self, line: u32, text: &str) {
        let text = text.to_owned();
        self.tell(Event::Message { line, text });
    }

    fn task(&mut self, task: &str, share: f64) {
        self.status.task = Some((task.to_owned(), share));
    }

    fn ask(&mut self, line: u32, action: Action) {
        let is_wanted = self.options.optional_stops || action != Action::OptionalPause;
        if self.options.is_attended && is_wanted {
            self.prompts += 1;
            let prompt = Prompt {
                line,
                action,
                serial: self.prompts,
            };
            self.status.prompt = Some(prompt);
            self.publish(None);
            self.tell(Event::Prompt(prompt));
        }
    }

    fn has_acted(&mut self) -> bool {
        if self.status.prompt.is_some() && self.clock == Clock::Free {
            std::thread::sleep(5 * NAP);
        }
        self.status.prompt.is_none()
    }

    fn selection(&mut self, wanted: Selection, rate_hz: f64) -> Selection {
        let axes = || self.machine.present().map(|(number, _)| number);
        let wanted = match wanted.period() {
            0 => Selection::every((rate_hz / STATUS_HZ).ceil() as u32)
                .with(axes(), &[Signal::Velocity]),
            _ => wanted,
        };
        wanted.with(axes(), &[Signal::Command, Signal::Servo])
    }
}
