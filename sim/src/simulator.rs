//! Clocks the core, and steps the rig once in each of its ticks.

use crate::model::Model;
use crate::ports::{Inputs, Strobes};
use crate::pulses::{PulseLog, PulseTimer};
use crate::sensors::{Pose, between};
use crate::witness::Lookout;
use crate::{Drive, DriveModel, Rig, Scanner, ScannerModel, Witness};
use std::collections::VecDeque;
use std::task::Poll;
use std::{io, time::Duration};
use truefeed_abi::map::{BAR_BYTES, CLOCK_HZ};
use truefeed_abi::registers::control;
use truefeed_driver::{Bus, Waiting};
use truefeed_path::AXES;

/// The host's buffer for telemetry, as DMA would have it. Beyond it, the card's own ring fills.
const HOST_RING_WORDS: usize = 1 << 16;

/// From a tick's last effort until its frame has left the card, at most.
const DRAINING_CLOCKS: usize = 56;

/// The core answers every access long before this.
const BUS_TIMEOUT_CLOCKS: usize = 64;

/// A guard holds the reset for at least this long.
const RESET_CLOCKS: usize = 100;

/// The period that the rig has until the host sets one.
const FIRST_TICK_S: f64 = 0.001;

type Hook = Box<dyn FnMut(&mut Rig)>;

/// What the card's inputs are for one clock.
#[derive(Clone, Copy)]
struct Sensed {
    counts: [i64; AXES],
    switches: u32,
    spindle_count: i64,
    spindle_index: bool,
}

/// A card with its machine. The machine starts at rest, with every count at zero.
pub struct Simulator {
    model: Model,
    inputs: Inputs,
    rig: Rig,
    scanner_model: Option<ScannerModel>,
    hooks: Vec<Hook>,
    /// The inputs that the card has yet to see before its next tick.
    coming: VecDeque<Sensed>,
    /// Where the machine was after the last tick, and what the sensors said there.
    last: (Pose, u32),
    lookout: Option<Lookout>,
    pulses: Option<PulseTimer>,
    /// The ticks from before the card was last reset, which it no longer counts.
    forgotten_ticks: u64,
    ticking: bool,
    /// Writes are posted, as on PCIe, so a read waits for this many answers.
    unanswered: u32,
    telemetry: Vec<u64>,
}

impl Simulator {
    /// A card that has just powered up, with these drives on X, Y, Z, A, B and C.
    pub fn new(drives: [Option<DriveModel>; AXES]) -> Self {
        Self::build(drives, None)
    }

    /// The same for a card with the galvo controller, and two such mirrors in place of X and Y.
    pub fn with_galvo(mut drives: [Option<DriveModel>; AXES], scanner: ScannerModel) -> Self {
        drives[..2].fill(None);
        Self::build(drives, Some(scanner))
    }

    fn build(drives: [Option<DriveModel>; AXES], scanner_model: Option<ScannerModel>) -> Self {
        let mut simulator = Self {
            model: Model::new(scanner_model.is_some()),
            inputs: Inputs {
                clock_hz: CLOCK_HZ,
                ..Inputs::default()
            },
            rig: Rig::default(),
            scanner_model,
            hooks: Vec::new(),
            coming: VecDeque::new(),
            last: Default::default(),
            lookout: None,
            pulses: None,
            forgotten_ticks: 0,
            ticking: false,
            unanswered: 0,
            telemetry: Vec::new(),
        };
        let drive = |model: Option<DriveModel>| Some(Drive::new(&model?, FIRST_TICK_S));
        simulator.rig.drives = drives.map(drive);
        simulator.set_period(FIRST_TICK_S);
        simulator.request(control::TELEMETRY_STREAM.offset, Some(1));
        simulator
    }

    /// The same card on a board with another clock. Give it before the host sets a rate.
    #[must_use]
    pub fn with_clock_hz(mut self, clock_hz: u32) -> Self {
        self.inputs.clock_hz = clock_hz;
        self
    }

    /// Does what a board's guard does once a clock that had stopped runs again: it resets the
    /// core, which switches the drives off and ends all homing.
    pub fn stop_clock(&mut self) {
        self.inputs.reset = 1;
        for _ in 0..RESET_CLOCKS {
            self.clock();
        }
        self.inputs.reset = 0;
        self.forgotten_ticks = self.rig.ticks;
    }

    /// The machine.
    pub fn rig(&self) -> &Rig {
        &self.rig
    }

    /// The machine, to change it. The card sees the change after its next tick.
    pub fn rig_mut(&mut self) -> &mut Rig {
        &mut self.rig
    }

    /// Calls `hook` in every tick, once the card has given its outputs and before the drives step.
    pub fn on_tick(&mut self, hook: impl FnMut(&mut Rig) + 'static) {
        self.hooks.push(Box::new(hook));
    }

    /// Tells `witness` the truth behind every frame from now on. It keeps each until it is asked.
    pub fn set_witness(&mut self, witness: Witness) {
        self.lookout = Some(Lookout::new(witness));
    }

    /// Tells `log` of every pulse on this digital output. Pulses are timed in clocks, so from now
    /// on no tick is cut short, and a second costs as much at any rate as one at 2 MHz.
    pub fn log_pulses(&mut self, output: u8, log: PulseLog) {
        self.pulses = Some(PulseTimer::new(output, log));
    }

    /// Lets this much time pass with nothing from the host: the nearest count of ticks, from one up.
    pub fn run(&mut self, seconds: f64) {
        let end = self.rig.ticks + ((seconds / self.rig.tick_s).round() as u64).max(1);
        while self.ticking && self.rig.ticks < end {
            self.inputs.hurry = (self.coming.is_empty() && self.pulses.is_none()).into();
            self.clock();
        }
        self.inputs.hurry = 0;
        for _ in 0..DRAINING_CLOCKS {
            self.clock();
        }
    }

    /// Lets this many clocks pass at the card's real pace, and gives the XY2-100 pins in each: the
    /// clock, the sync, X and Y.
    pub fn watch_xy2(&mut self, clocks: usize) -> Vec<[bool; 4]> {
        let pins = |bits: u32| std::array::from_fn(|pin| bits >> pin & 1 == 1);
        (0..clocks).map(|_| pins(self.clock().xy2)).collect()
    }

    /// Drives go on as they were. Mirrors start again from zero.
    fn set_period(&mut self, tick_s: f64) {
        if tick_s != self.rig.tick_s {
            self.rig.tick_s = tick_s;
            let mirrors = |model| [0, 1].map(|seed| Scanner::new(model, tick_s, seed));
            self.rig.mirrors = self.scanner_model.as_ref().map(mirrors);
            (self.rig.drives.iter_mut().flatten()).for_each(|drive| drive.set_tick(tick_s));
        }
    }

    fn clock(&mut self) -> Strobes {
        if let Some(sensed) = self.coming.pop_front() {
            self.inputs.feedback = sensed.counts.map(|count| count as u32);
            self.inputs.switches = sensed.switches;
            self.inputs.spindle_count = sensed.spindle_count as u32;
            self.inputs.spindle_index = sensed.spindle_index.into();
        }
        let ready = self.telemetry.len() < HOST_RING_WORDS;
        self.inputs.stream_ready = ready.into();
        let strobes = self.model.clock(&self.inputs);
        if ready && strobes.stream_valid != 0 {
            self.telemetry.push(strobes.stream_word);
        }
        if (strobes.stream_valid != 0 || !ready)
            && let Some(lookout) = &mut self.lookout
        {
            lookout.report();
        }
        if let Some(pulses) = &mut self.pulses {
            if strobes.sample != 0 {
                pulses.begin_tick(self.rig.ticks - self.forgotten_ticks + 1, self.rig.tool());
            }
            pulses.clock(strobes.digital_pins);
        }
        self.unanswered -= strobes.acknowledge;
        if strobes.done != 0 {
            self.step_rig();
        }
        strobes
    }

    fn step_rig(&mut self) {
        let rig = &mut self.rig;
        rig.ticks += 1;
        rig.time_s += rig.tick_s;
        rig.take_levels(&self.model.levels());
        self.hooks.iter_mut().for_each(|hook| hook(rig));
        rig.step_drives();
        self.inputs.digital_inputs = rig.digital_inputs.into();

        if let Some(lookout) = &mut self.lookout {
            lookout.see(rig.ticks - self.forgotten_ticks + 1, rig.carriages());
        }

        let (from, motors, tool) = (self.last.0, rig.positions(), rig.tool());
        let to = Pose { motors, tool };
        let (word, forced) = (rig.sensors.word(&tool), rig.forced.to_word());
        let settled = Sensed {
            counts: rig.counts_at(&motors),
            switches: word | forced,
            spindle_count: rig.spindle_count,
            spindle_index: false,
        };
        for (share, switches) in rig.sensors.changes(&from, &to, self.last.1, word) {
            self.coming.push_back(Sensed {
                counts: rig.counts_at(&between(&from.motors, &motors, share)),
                switches: switches | forced,
                ..settled
            });
        }
        if let Some(spindle_count) = rig.spindle_index.take() {
            self.coming.extend(
                [Sensed {
                    spindle_count,
                    spindle_index: true,
                    ..settled
                }; 2],
            );
        }
        self.coming.push_back(settled);
        self.last = (to, word);
    }

    /// One clock of a Wishbone request.
    fn request(&mut self, offset: u32, value: Option<u32>) {
        self.inputs.request = 1;
        self.inputs.writes = value.is_some().into();
        self.inputs.address = offset % BAR_BYTES / 4;
        self.inputs.data = value.unwrap_or_default();
        self.unanswered += 1;
        self.clock();
        self.inputs.request = 0;
    }
}

fn require_model() -> io::Result<()> {
    let cause = "this build has no simulator; name a real card with --device, \
                 or install Verilator and build with the default features";
    Model::IS_BUILT
        .then_some(())
        .ok_or_else(|| io::Error::other(cause))
}

impl Bus for Simulator {
    fn read(&mut self, offset: u32) -> io::Result<u32> {
        require_model()?;
        self.request(offset, None);
        for _ in 0..BUS_TIMEOUT_CLOCKS {
            let strobes = self.clock();
            if self.unanswered == 0 {
                return Ok(strobes.data);
            }
        }
        Err(io::Error::other("the simulated card does not answer"))
    }

    fn write(&mut self, offset: u32, value: u32) -> io::Result<()> {
        require_model()?;
        if offset == control::TICK_CLOCKS.offset {
            let clocks = value % (1 << 24);
            self.ticking = clocks != 0;
            if self.ticking {
                self.set_period(f64::from(clocks) / f64::from(self.inputs.clock_hz));
            }
        }
        self.request(offset, Some(value));
        Ok(())
    }

    fn drain_telemetry(&mut self, words: &mut Vec<u64>) -> io::Result<()> {
        words.append(&mut self.telemetry);
        Ok(())
    }

    fn wait(&mut self, time: Duration) -> Waiting<'_> {
        self.run(time.as_secs_f64());
        // Other tasks and signals get their turn, as they would in a real wait.
        let mut yielded = false;
        Box::pin(std::future::poll_fn(move |task| {
            if std::mem::replace(&mut yielded, true) {
                return Poll::Ready(Ok(()));
            }
            task.waker().wake_by_ref();
            Poll::Pending
        }))
    }
}
