//! A card that a program owns.

mod capture;
mod configure;
mod control;
mod excite;
mod note;
mod operate;
mod pins;
mod stream;
mod twin;

pub use capture::Trigger;
pub use excite::{Excitation, Injection, Wave};

use crate::encode::Encoder;
use crate::status::each_axis;
use crate::telemetry::unwrap_ticks;
use crate::units::Units;
use crate::{
    Bus, Error, Fault, Info, PanelState, Peaks, Selection, Setup, Status, Switches, configuration,
};
use truefeed_abi::registers::control::{self as set, command};
use truefeed_abi::registers::status::{
    self as get, build, digital_inputs, peaks, progress, state, version,
};
use truefeed_abi::{Field, Register, map};
use truefeed_path::AXES;

/// All that one exchange with the card tells of it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Survey {
    pub status: Status,
    pub switches: Switches,
    /// The general inputs, one bit each.
    pub inputs: u8,
    /// Those of them that have a pin.
    pub wired_inputs: u8,
    pub homed: [bool; AXES],
    pub panel: PanelState,
}

/// A configured motion card.
///
/// While it is armed, call [`pump`](Self::pump), or anything else that waits, more often than the
/// set-up's heartbeat. Otherwise the card takes the host for lost, and stops the machine. So it
/// does too if a `Card` is dropped without [`release`](Self::release) or [`disarm`](Self::disarm).
pub struct Card<B> {
    bus: B,
    info: Info,
    setup: Setup,
    units: Units,
    encoder: Encoder,
    /// The words written to the queue.
    committed: u16,
    /// The words that the card had freed at the last status.
    tail: u16,
    /// The axes of a card that is only looked at, whose zero is for another resolution.
    rescaled: [bool; AXES],
    selection: Selection,
    /// Telemetry that has not been handed on yet.
    telemetry: Vec<u64>,
    ticks: u64,
    /// The card's counts of underruns and dropped frames when it was opened.
    losses_at_open: [u32; 2],
    /// The overrides of the feed, and of rapids on top of that.
    feed_share: f64,
    rapid_share: f64,
    /// The card's count of halts when its panel was last read.
    halts_seen: u32,
}

impl Info {
    /// Checks that a Truefeed card of the right version is on `bus`, and reads what it has.
    pub fn read(bus: &mut impl Bus) -> Result<Self, Error> {
        match bus.read(get::IDENTITY.offset)? {
            map::IDENTITY => {}
            u32::MAX => return Err(Error::Vanished),
            other => return Err(Error::NotTruefeed(other)),
        }
        let versions = bus.read(get::VERSION.offset)?;
        let major = version::MAJOR.get(versions) as u32;
        if major != map::VERSION_MAJOR {
            return Err(Error::Version(major));
        }
        let built = bus.read(get::BUILD.offset)?;
        Ok(Self {
            version: (major, version::MINOR.get(versions) as u32),
            axes: build::AXES.get(built) as usize,
            has_galvo: build::GALVO.is_set(built),
            clock_hz: bus.read(get::CLOCK_HZ.offset)?,
            queue_words: 1 << build::QUEUE_LOG2.get(built),
            telemetry_words: 1 << build::TELEMETRY_LOG2.get(built),
        })
    }
}

impl Setup {
    /// Finds what [`Card::open`] would refuse in this set-up, with no card at hand.
    pub fn check(&self) -> Result<(), Error> {
        let units = Units::new(self, map::CLOCK_HZ)?;
        configuration::of(self, &units, truefeed_abi::AXES).map(drop)
    }
}

impl<B: Bus> Card<B> {
    /// What the gateware was built with.
    pub fn info(&self) -> &Info {
        &self.info
    }

    /// The set-up in force.
    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// The ticks in a second. It differs from the set-up's where that does not divide the clock.
    pub fn rate_hz(&self) -> f64 {
        self.units.rate_hz
    }

    /// The bus.
    pub fn bus(&self) -> &B {
        &self.bus
    }

    /// The bus, for registers that the `Card` does not use.
    pub fn bus_mut(&mut self) -> &mut B {
        &mut self.bus
    }

    /// Gives the bus back, and leaves the card as it is.
    pub fn into_bus(self) -> B {
        self.bus
    }

    /// What the card is doing.
    pub fn status(&mut self) -> Result<Status, Error> {
        let words = self.read_all([
            get::STATE,
            get::QUEUE_PROGRESS,
            get::TICKS,
            get::UNDERRUNS,
            get::TELEMETRY_DROPPED,
        ])?;
        self.decode_status(words)
    }

    /// The status, with the inputs and the homing.
    #[doc(hidden)]
    pub fn survey(&mut self) -> Result<Survey, Error> {
        let [status @ .., switches, inputs, panel] = self.read_all([
            get::STATE,
            get::QUEUE_PROGRESS,
            get::TICKS,
            get::UNDERRUNS,
            get::TELEMETRY_DROPPED,
            get::INPUTS,
            get::DIGITAL_INPUTS,
            get::PANEL,
        ])?;
        Ok(Survey {
            status: self.decode_status(status)?,
            switches: self.setup.switches_of_axes(Switches::from_word(switches)),
            inputs: digital_inputs::LEVELS.get(inputs) as u8,
            wired_inputs: !(digital_inputs::UNWIRED.get(inputs) as u8),
            homed: self.decode_homed(status[0]),
            panel: self.decode_panel(panel),
        })
    }

    fn decode_status(&mut self, words: [u32; 5]) -> Result<Status, Error> {
        let [flags, queue, ticks, underruns, dropped] = words;
        let fault = match state::FAULTED.is_set(present(flags)?) {
            true => {
                let [fault, line] = self.read_all([get::FAULT, get::FAULT_LINE])?;
                Fault::decode(fault, line).map(|it| self.setup.fault_of_axes(it))
            }
            false => None,
        };
        self.encoder.set_homed(self.decode_homed(flags));
        let running = progress::RUNNING.get(queue) as u16;
        self.tail = progress::TAIL.get(queue) as u16;
        self.ticks = unwrap_ticks(ticks, self.ticks);
        Ok(Status {
            armed: state::ARMED.is_set(flags),
            idle: self.encoder.is_drained()
                && self.committed.wrapping_sub(running) <= self.encoder.barrier_words(),
            stopped: state::STOPPED.is_set(flags),
            starved: state::STARVED.is_set(flags),
            captured: each_axis(state::CAPTURED, flags),
            fault,
            ticks: self.ticks,
            underruns: underruns.wrapping_sub(self.losses_at_open[0]),
            dropped_frames: dropped.wrapping_sub(self.losses_at_open[1]),
        })
    }

    /// The machine's inputs as they are now.
    pub fn switches(&mut self) -> Result<Switches, Error> {
        let switches = Switches::from_word(self.read(get::INPUTS)?);
        Ok(self.setup.switches_of_axes(switches))
    }

    /// The most clocks that the card has needed since it was opened.
    pub fn peaks(&mut self) -> Result<Peaks, Error> {
        let word = self.read(get::PEAKS)?;
        Ok(Peaks {
            clocks_per_tick: peaks::TICK.get(word) as u32,
            latency_clocks: peaks::LATENCY.get(word) as u32,
        })
    }

    /// The spindle's speed as the card tracks it, in the direction that it was told to turn.
    pub fn spindle_rpm(&mut self) -> Result<Option<f64>, Error> {
        let per_loop = f64::from(self.read(get::SPINDLE_SPEED)? as i32) / 4096.0;
        let per_second = per_loop * self.units.rate_hz / 2f64.powi(self.units.spindle_loop_log2);
        let per_turn = self.setup.spindle_counts_per_turn;
        Ok((per_turn > 0.0).then(|| 60.0 * per_second / per_turn))
    }

    fn state(&mut self) -> Result<u32, Error> {
        present(self.read(get::STATE)?)
    }

    fn watch_host(&mut self) -> Result<(), Error> {
        self.command(command::HEARTBEAT)?;
        let ticks = self.units.ticks(self.setup.heartbeat_s, "heartbeat_s")?;
        self.write(set::HEARTBEAT_TICKS, ticks)
    }

    fn read(&mut self, register: Register) -> Result<u32, Error> {
        Ok(self.bus.read(register.offset)?)
    }

    fn read_all<const N: usize>(&mut self, registers: [Register; N]) -> Result<[u32; N], Error> {
        read_all(&mut self.bus, registers.map(|register| register.offset))
    }

    fn write(&mut self, register: Register, value: u32) -> Result<(), Error> {
        Ok(self.bus.write(register.offset, value)?)
    }

    fn command(&mut self, what: Field) -> Result<(), Error> {
        self.write(set::COMMAND, what.mask())
    }
}

fn read_all<const N: usize>(bus: &mut impl Bus, offsets: [u32; N]) -> Result<[u32; N], Error> {
    let mut words = [0; N];
    bus.read_many(&offsets, &mut words)?;
    Ok(words)
}

/// The `STATE` register is never all ones while the card is there.
fn present(flags: u32) -> Result<u32, Error> {
    match flags {
        u32::MAX => Err(Error::Vanished),
        flags => Ok(flags),
    }
}
