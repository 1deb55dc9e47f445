//! What a face holds.

mod steering;
mod stored;

use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use truefeed_driver::{Frame, Info, Peaks, Selection};
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::AXES;

use crate::inner::AnyBus;
use crate::memory::settings_for;
use crate::owner::{Facts, Owner};
use crate::request::{Closure, Kind, Order, Request};
use crate::station::Station;
use crate::stream::stream;
use crate::work::{Outset, Work};
use crate::{Event, Homing, Link, Options, Pending, Run, State, Status};
use crate::{Stream, Unfinished};
use stored::Tunings;

const MOST_REQUESTS: usize = 256;
const MOST_EVENTS: usize = 1 << 16;
/// Four minutes at 1 kHz, in about 120 MB. Nothing is allocated until a listener falls behind.
const MOST_FRAMES: usize = 1 << 18;

/// A handle on the thread that owns a card.
///
/// Requests take effect in the order that they are made. A move is refused while another is under
/// way: none is ever queued. When the last handle is dropped, the controller is
/// [closed](Self::close).
#[derive(Clone)]
pub struct Controller(Arc<Shared>);

struct Shared {
    requests: SyncSender<Request>,
    status: Arc<Mutex<Status>>,
    tunings: Arc<Tunings>,
    facts: Facts,
    thread: Option<JoinHandle<()>>,
}

impl Controller {
    /// Reads the machine's tool table and work offsets, then starts a thread that calls `open` and
    /// takes the card over. Whatever the card was running is braked, and its outputs go off.
    pub fn start(
        machine: Machine,
        options: Options,
        open: impl FnOnce(&Machine) -> Result<Link, Problem> + Send + 'static,
    ) -> Result<Self, Unfinished> {
        let (settings, machine) = (settings_for(&machine)?, Arc::new(machine));
        let (requests, received) = mpsc::sync_channel(MOST_REQUESTS);
        let status = Arc::<Mutex<Status>>::default();
        let (opened, facts) = Pending::new();
        let (its_machine, channels) = (machine.clone(), (received, status.clone()));
        let serve = async move || {
            let owner = async {
                let link = open(&its_machine)?;
                Owner::open(link, (its_machine, settings), options, channels).await
            };
            match owner.await {
                Ok((owner, facts)) => {
                    drop(opened.send(Ok(facts)));
                    if let Some(reply) = owner.serve().await {
                        reply();
                    }
                }
                Err(unfinished) => drop(opened.send(Err(unfinished))),
            }
        };
        let failed = |error| Problem::error(format!("cannot start the controller: {error}"));
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_all().build().map_err(failed)?;
        let thread = std::thread::Builder::new().name("controller".into());
        let thread = (thread.spawn(move || runtime.block_on(serve()))).map_err(failed)?;
        Ok(Self(Arc::new(Shared {
            requests,
            status,
            tunings: Arc::new(Tunings::new(machine)),
            facts: facts.wait()?,
            thread: Some(thread),
        })))
    }

    /// The machine, as it was last [tuned](Self::retune).
    pub fn machine(&self) -> &Machine {
        self.0.tunings.machine()
    }

    /// What the gateware was built with.
    pub fn info(&self) -> &Info {
        &self.0.facts.info
    }

    /// The card's ticks in a second.
    pub fn rate_hz(&self) -> f64 {
        self.0.facts.rate_hz
    }

    /// Where the card differs from what the machine file asks for.
    pub fn warnings(&self) -> &[Problem] {
        &self.0.facts.warnings
    }

    /// The machine as it was in the last turn of the feeding loop. It never waits for the card.
    pub fn status(&self) -> Status {
        let status = self.0.status.lock();
        status.unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The events from now on.
    pub fn subscribe(&self) -> Stream<Event> {
        let (outlet, events) = stream(MOST_EVENTS);
        self.send(Request::Subscribe(outlet));
        events
    }

    /// Gives the frames that `selection` chooses, in batches, until the next call. Each also has
    /// every axis's command and servo signals. [`Selection::NONE`] only ends the last recording.
    /// There are no frames during an experiment.
    ///
    /// A listener that lags never disturbs a card in real time: it misses frames. Any other
    /// simulation waits for it, so read the stream or drop it.
    pub fn record(&self, selection: Selection) -> Pending<Stream<Vec<Frame>>> {
        let (outlet, frames) = stream(MOST_FRAMES);
        let outlet = (selection.period() != 0).then_some(outlet);
        self.order(Kind::Record(outlet), async move |station| {
            station.record(selection).await.map(|()| frames)
        })
    }

    /// Homes and parks these axes, or with `None` all that have a home switch.
    pub fn home(&self, axes: Option<[bool; AXES]>) -> Pending<Homing> {
        self.order(Kind::Move(State::Homing), async move |station| {
            station.home(axes).await
        })
    }

    /// Homes axes where they stand, by saying what machine position that is. Nothing moves.
    pub fn home_at(&self, positions: [Option<f64>; AXES]) -> Pending<()> {
        self.order(Kind::Brief, async move |station| {
            station.home_at(positions).await
        })
    }

    /// Checks and runs a `Job`, a `Checked` job, `Typed` lines or streamed `Lines`, all from the
    /// crate `truefeed-job`. It is refused unless every axis that needs it is homed.
    ///
    /// It starts from where the axes stand, with the controller's work offsets and tool table. A
    /// program starts and ends with the outputs off. Lines leave them on, unless they end early.
    pub fn run(&self, work: impl Work) -> Pending<Run> {
        let locate = work.locator();
        let run = self.order(Kind::Move(State::Running), async move |station| {
            station.run(Box::new(work)).await
        });
        run.finished_by(move |answer| {
            if let Ok(run) = answer {
                locate(&mut run.warnings);
                if let Err(Unfinished::Failed { problem, .. }) = &mut run.ending {
                    locate(std::slice::from_mut(problem));
                }
            }
        })
    }

    /// Brakes along the path, and abandons what is under way. G-code that ends so has its outputs
    /// switched off, but a jog leaves the spindle turning.
    pub fn cancel(&self) -> Pending<()> {
        self.order(Kind::Interrupt, async |_| Ok(()))
    }

    /// Cancels, and switches the spindle, the coolant and the digital outputs off.
    pub fn stop(&self) -> Pending<()> {
        self.order(Kind::Interrupt, async |station| station.switch_off().await)
    }

    /// Switches the drives on, as any move does.
    pub fn drives_on(&self) -> Pending<()> {
        self.order(Kind::Brief, async |station| station.arm().await)
    }

    /// Stops, and switches the drives off. An axis that only its drive holds up will fall.
    pub fn drives_off(&self) -> Pending<()> {
        self.order(Kind::Interrupt, async |station| station.disarm().await)
    }

    /// Stops, and clears any fault whose cause has gone. Drives that are off stay off.
    pub fn reset(&self) -> Pending<()> {
        self.order(Kind::Reset, async |station| station.reset().await)
    }

    /// The most clocks that the card has needed.
    pub fn peaks(&self) -> Pending<Peaks> {
        self.order(Kind::Brief, async |station| {
            Ok(station.feeder.card.peaks()?)
        })
    }

    /// Stops, and leaves drives that are on holding their axes with no need of a host. By the time
    /// of the answer the card is free. Every later request is answered with [`Unfinished::Closed`].
    pub fn close(&self) -> Pending<()> {
        self.0.close()
    }

    /// What G-code would start from now.
    #[doc(hidden)]
    pub fn outset(&self) -> Pending<Outset> {
        self.order(Kind::Brief, async |station| station.outset().await)
    }

    /// Lends the machine to `test`. However that ends, the card gets its set-up back.
    #[doc(hidden)]
    pub fn experiment<T: Send + 'static>(
        &self,
        test: impl AsyncFnOnce(&mut Station<'_, AnyBus>) -> Result<T, Unfinished> + Send + 'static,
    ) -> Pending<T> {
        self.order(Kind::Move(State::Experiment), async |station| {
            station.experiment(test).await
        })
    }

    fn order<T: Send + 'static>(
        &self,
        kind: Kind,
        act: impl AsyncFnOnce(&mut Station<'_, AnyBus>) -> Result<T, Unfinished> + Send + 'static,
    ) -> Pending<T> {
        self.0.order(kind, act)
    }

    fn send(&self, request: Request) {
        self.0.send(request);
    }
}

impl Shared {
    fn order<T: Send + 'static>(
        &self,
        kind: Kind,
        act: impl AsyncFnOnce(&mut Station<'_, AnyBus>) -> Result<T, Unfinished> + Send + 'static,
    ) -> Pending<T> {
        let (answer, pending) = Pending::new();
        let act = Box::new(Closure { act, answer });
        self.send(Request::Order(Order { kind, act }));
        pending
    }

    fn send(&self, request: Request) {
        // If the thread has ended, so has the channel of the answer, which then says so.
        drop(self.requests.send(request));
    }

    fn close(&self) -> Pending<()> {
        self.order(Kind::Close, async |station| station.leave().await)
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.close();
        if let Some(thread) = self.thread.take()
            && thread.thread().id() != std::thread::current().id()
        {
            // A panic there has been printed, and the card's heartbeat has stopped the machine.
            let _ = thread.join();
        }
    }
}
