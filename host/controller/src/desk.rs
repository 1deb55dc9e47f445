//! The controller's side of its channels: it takes requests, and gives out status, events and frames.

mod spindle;
mod steering;

use std::sync::mpsc::{Receiver, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use truefeed_driver::{Bus, Card, Error, Frame, Selection, Signal, Survey};
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::{Action, Point};

use crate::feeder::{Attendant, Next, Progress};
use crate::link::Clock;
use crate::memory::Memory;
use crate::request::{Order, Override, Request};
use crate::stream::Outlet;
use crate::whereabouts::Whereabouts;
use crate::{Event, Options, Prompt, State, Status, Unfinished};
use steering::Steering;
pub(crate) use steering::{Phase, interlock};

/// With nothing recorded, the status has this many frames a second.
const STATUS_HZ: f64 = 200.0;
/// A simulation that need not keep time waits while its recorder is this many frames behind.
const MOST_FRAMES_AHEAD: usize = 2048;
/// A program that stands still for this long, beyond the spindle's own time, is said to be waiting.
const LONGEST_STAND_S: f64 = 5.0;
const NAP: Duration = Duration::from_millis(1);
/// The longest that requests wait while a simulation is held back to real time.
const LONGEST_SLEEP: Duration = Duration::from_millis(25);

pub struct Desk {
    requests: Receiver<Request>,
    published: Arc<Mutex<Status>>,
    listeners: Vec<Outlet<Event>>,
    pub(crate) recorder: Option<Outlet<Vec<Frame>>>,
    pub(crate) machine: Arc<Machine>,
    pub(crate) whereabouts: Whereabouts,
    options: Options,
    clock: Clock,
    /// The next thing to do. Requests behind it are left unread until it has begun.
    pub(crate) order: Option<Order>,
    /// The state of the move that is under way.
    activity: Option<State>,
    pub(crate) status: Status,
    pub(crate) steering: Steering,
    prompts: u64,
    /// The tick since which a program that should move has not, unless that has been told.
    stands_since: Option<u64>,
    /// A tick of a paced card, and the real time at which it was due.
    pace: Option<(u64, Instant)>,
}

impl Desk {
    pub(crate) fn new(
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
                rapid_override: 1.0,
                spindle_override: 1.0,
                ..Status::default()
            },
            steering: Steering::default(),
            prompts: 0,
            stands_since: None,
            pace: None,
        }
    }

    pub(crate) fn lost(&self) -> Option<&Problem> {
        self.status.lost.as_ref()
    }

    /// Waits for an order, and leaves the card alone. There is none if every handle has gone.
    pub(crate) fn await_order(&mut self) -> Option<Order> {
        while self.order.is_none() {
            let request = self.requests.recv().ok()?;
            self.take(request);
            self.publish(None);
        }
        self.order.take()
    }

    pub(crate) fn begin(&mut self, activity: State) {
        self.activity = Some(activity);
        self.status.peak_errors = Point::default();
        self.status.is_hold_asked = false;
        (self.steering.told, self.stands_since) = (None, None);
        self.steering.spindle = Default::default();
        self.publish(None);
    }

    /// Shows the machine at rest, or why that cannot be seen.
    pub(crate) fn end(&mut self, seen: Result<(Frame, Survey), Problem>, memory: &Memory) {
        (self.activity, self.steering.phase) = (None, Phase::Bound);
        if let Some(errand) = self.steering.errand.take() {
            errand.reply(Err(Unfinished::stopped(self.status.line)));
        }
        self.show_stored(memory);
        (self.status.modes, self.steering.told) = (memory.session.modes(), None);
        (self.status.is_holding, self.status.is_away) = (false, false);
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

    pub(crate) fn show_stored(&mut self, memory: &Memory) {
        self.status.offsets = Arc::new(memory.settings.offsets.clone());
        if *self.status.tools != memory.tools {
            self.status.tools = Arc::new(memory.tools.clone());
        }
    }

    /// What a loop does while only the operator can end it.
    pub(crate) fn await_operator(&self) -> Next {
        if self.clock == Clock::Free {
            std::thread::sleep(5 * NAP);
        }
        Next::AwaitOperator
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
                order.act.refuse(Unfinished::busy());
            }
            Request::Order(order) => {
                self.status.stops += u64::from(order.kind.interrupts());
                self.order = Some(order);
            }
            Request::Errand(errand, lease) => self.take_errand(errand, lease),
            Request::CancelJog => self.steering.lease.end(),
            Request::Hold => self.hold(),
            Request::Resume(prompt) => self.resume(prompt),
            Request::Override(Override::Feed, share) => self.status.feed_override = share,
            Request::Override(Override::Rapid, share) => self.status.rapid_override = share,
            Request::Override(Override::Spindle, share) => self.status.spindle_override = share,
            Request::Subscribe(outlet) => self.listeners.push(outlet),
        }
    }

    /// Without a survey, the card is taken to be as it was.
    fn publish(&mut self, survey: Option<&Survey>) {
        if let Some(survey) = survey {
            self.watch_panel(survey);
        }
        let (status, phase) = (&mut self.status, self.steering.phase);
        let mut is_still = status.state == State::Held;
        if let Some(survey) = survey {
            let is_trusted = |n: usize| survey.homed[n] || !self.machine.needs_homing(n);
            status.homed = std::array::from_fn(is_trusted);
            (status.drives_on, status.fault) = (survey.status.armed, survey.status.fault);
            (status.switches, status.inputs) = (survey.switches, survey.inputs);
            let is_at_rest = survey.status.stopped || survey.status.idle;
            is_still = phase == Phase::Away || self.steering.is_card_held && is_at_rest;
        }
        if status.lost.is_some() {
            // Only the card can vouch for its homing.
            status.homed = std::array::from_fn(|n| !self.machine.needs_homing(n));
        }
        let position = self.whereabouts.stand(&status.frame).position;
        let measured = status.frame.axes.map(|axis| axis.position);
        status.places = [position, self.whereabouts.to_machine(measured)];
        status.work_position = Some(status.modes.to_work(position));
        let state = match self.activity {
            _ if status.lost.is_some() || status.fault.is_some() => State::Faulted,
            Some(_) if phase == Phase::Errand => State::Jogging,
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

    fn say(&mut self, line: u32, text: &str) {
        let text = text.to_owned();
        self.tell(Event::Message { line, text });
    }

    /// The card waits for a spindle for ever, which is safe, but must not be a mystery.
    fn watch_for_a_stand(&mut self, progress: &Progress, rate_hz: f64) {
        let (card, spindle) = (progress.survey.status, &self.machine.spindle);
        let is_overridden = self.status.feed_override * self.status.rapid_override == 0.0;
        let has_a_reason = card.idle || card.starved || self.steering.is_card_held || is_overridden;
        if has_a_reason || progress.done_s != self.status.done_s {
            self.stands_since = Some(card.ticks);
        }
        let is_long = |since: &mut u64| {
            (card.ticks - *since) as f64 / rate_hz > spindle.spin_up_s + LONGEST_STAND_S
        };
        if spindle.counts_per_rev.is_some() && self.stands_since.take_if(is_long).is_some() {
            let text = "waiting for the spindle; check that it turns, and its encoder and index";
            self.say(progress.line, text);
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
        let is_on_path = matches!(self.steering.phase, Phase::Bound | Phase::OnPath);
        if self.activity == Some(State::Running) && is_on_path {
            self.watch_for_a_stand(progress, card.rate_hz());
            (self.status.line, self.status.done_s) = (progress.line, progress.done_s);
        }
        self.publish(Some(&progress.survey));
        self.steer(card, &progress.survey)
    }

    fn desk(&mut self) -> Option<&mut Self> {
        Some(self)
    }

    fn is_real_time(&self) -> bool {
        self.clock != Clock::Free
    }

    fn frames(&mut self, frames: &[Frame]) {
        let Some(last) = frames.last() else { return };
        let status = &mut self.status;
        for (number, axis) in self.machine.present() {
            let twin = axis.twin.as_ref().map(|twin| (twin.channel, &twin.motor));
            let motors = [(number, axis)].into_iter().chain(twin);
            let channels = motors.filter(|(_, motor)| motor.has_encoder());
            let axes = channels.flat_map(|(n, _)| frames.iter().map(move |frame| &frame.axes[n]));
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
        self.say(line, text);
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
        if self.status.prompt.is_some() {
            self.await_operator();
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
