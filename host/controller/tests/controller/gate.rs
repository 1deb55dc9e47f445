//! A bus whose time passes only as a test lets it, so that the test can act in the middle of a move.

use std::io;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, mpsc};
use std::time::Duration;

use truefeed_controller::{Controller, Link, Options, Pending, Unfinished};
use truefeed_driver::{Bus, Waiting};
use truefeed_machine::Machine;
use truefeed_sim::Simulator;

/// No request of any test takes the card this many ticks.
const PATIENCE_TICKS: u64 = 2_000_000;

pub trait Simulated: Bus + 'static {
    fn simulator(&mut self) -> &mut Simulator;
}

type Errand<B> = Box<dyn FnOnce(&mut B) + Send>;

struct Shared<B> {
    ticks: u64,
    until: u64,
    is_parked: bool,
    errand: Option<Errand<B>>,
    is_cut: bool,
    is_closed: bool,
}

struct Cell<B>(Mutex<Shared<B>>, Condvar);

/// The test's end. To the controller, the card is a real one.
pub struct Gate<B> {
    pub controller: Controller,
    cell: Arc<Cell<B>>,
}

struct Gated<B>(B, Arc<Cell<B>>);

impl<B: Simulated> Gate<B> {
    pub fn start(
        machine: Machine,
        options: Options,
        build: impl FnOnce(&Machine) -> B + Send + 'static,
    ) -> Self {
        let shared = Shared {
            ticks: 0,
            until: 0,
            is_parked: false,
            errand: None,
            is_cut: false,
            is_closed: false,
        };
        let cell = Arc::new(Cell(Mutex::new(shared), Condvar::new()));
        let theirs = cell.clone();
        let open = move |machine: &Machine| Ok(Link::real(Gated(build(machine), theirs)));
        let starting = std::thread::spawn(move || Controller::start(machine, options, open));
        while !starting.is_finished() {
            cell.pass(4, || starting.is_finished());
            std::thread::yield_now();
        }
        let controller = starting.join().unwrap().unwrap();
        Self { controller, cell }
    }

    pub fn ticks(&self) -> u64 {
        self.cell.lock().ticks
    }

    /// Lets at least this many ticks pass, unless the controller has lost the card.
    pub fn pass(&self, ticks: u64) {
        (self.cell).pass(ticks, || self.controller.status().lost.is_some());
    }

    #[track_caller]
    pub fn until(&self, mut is_done: impl FnMut() -> bool) {
        let deadline = self.ticks() + PATIENCE_TICKS;
        for _ in 0..PATIENCE_TICKS / 10 {
            if is_done() {
                return;
            } else if self.ticks() > deadline {
                break;
            }
            self.pass(1);
        }
        panic!("it never came: {:?}", self.controller.status());
    }

    #[track_caller]
    pub fn finish<T>(&self, mut pending: Pending<T>) -> Result<T, Unfinished> {
        let mut answer = None;
        self.until(|| {
            answer = pending.wait_for(Duration::ZERO);
            answer.is_some()
        });
        answer.unwrap()
    }

    /// Reaches the card and its machine between two ticks. The card must be in reach.
    pub fn with<T: Send + 'static>(&self, act: impl FnOnce(&mut B) -> T + Send + 'static) -> T {
        let (sender, answer) = mpsc::channel();
        self.cell.lock().errand = Some(Box::new(move |bus| drop(sender.send(act(bus)))));
        self.cell.1.notify_all();
        answer.recv_timeout(Duration::from_secs(600)).unwrap()
    }

    /// While it is cut, every access fails.
    #[allow(dead_code)] // not every test that shares this file cuts it
    pub fn cut(&self, is_cut: bool) {
        self.cell.lock().is_cut = is_cut;
    }
}

impl<B> Drop for Gate<B> {
    /// Closing the controller takes the card's time too.
    fn drop(&mut self) {
        self.controller.close();
        self.cell.lock().until = u64::MAX;
        self.cell.1.notify_all();
    }
}

impl<B> Drop for Gated<B> {
    fn drop(&mut self) {
        self.1.lock().is_closed = true;
    }
}

impl<B> Cell<B> {
    fn lock(&self) -> MutexGuard<'_, Shared<B>> {
        self.0
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    fn pass(&self, ticks: u64, will_not_park: impl Fn() -> bool) {
        let mut shared = self.lock();
        (shared.until, shared.is_parked) = (shared.ticks + ticks, false);
        self.1.notify_all();
        while !shared.is_parked && !shared.is_closed {
            let waited = self.1.wait_timeout(shared, Duration::from_millis(1));
            let (guard, waited) = waited.unwrap();
            shared = guard;
            if waited.timed_out() && will_not_park() {
                return;
            }
        }
    }
}

impl<B: Simulated> Gated<B> {
    fn reach(&mut self) -> io::Result<&mut B> {
        match self.1.lock().is_cut {
            true => Err(io::Error::other("the cable is out")),
            false => Ok(&mut self.0),
        }
    }
}

impl<B: Simulated> Bus for Gated<B> {
    fn read(&mut self, offset: u32) -> io::Result<u32> {
        self.reach()?.read(offset)
    }

    fn write(&mut self, offset: u32, value: u32) -> io::Result<()> {
        self.reach()?.write(offset, value)
    }

    fn write_words(&mut self, offset: u32, words: &[u64]) -> io::Result<()> {
        self.reach()?.write_words(offset, words)
    }

    fn drain_telemetry(&mut self, words: &mut Vec<u64>) -> io::Result<()> {
        self.reach()?.drain_telemetry(words)
    }

    fn wait(&mut self, time: Duration) -> Waiting<'_> {
        let mut shared = self.1.lock();
        loop {
            if let Some(errand) = shared.errand.take() {
                errand(&mut self.0);
            }
            shared.ticks = self.0.simulator().rig().ticks;
            if shared.ticks < shared.until {
                break;
            }
            shared.is_parked = true;
            self.1.1.notify_all();
            shared = self.1.1.wait(shared).unwrap();
        }
        drop(shared);
        self.0.wait(time)
    }
}
