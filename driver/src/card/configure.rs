//! Taking a card over, and loading a set-up into it.

use super::Card;
use crate::configuration::{self, Value};
use crate::encode::Encoder;
use crate::status::axis_bits;
use crate::units::Units;
use crate::{Bus, Error, Info, Selection, Setup, Trigger};
use truefeed_abi::map;
use truefeed_abi::registers::axis;
use truefeed_abi::registers::control::{self as set, command};
use truefeed_abi::registers::status::{self as get, state};
use truefeed_path::AXES;

impl<B: Bus> Card<B> {
    /// Takes over the card on `bus`, brakes whatever it was running, and [sets it up](Self::configure).
    ///
    /// Any latched fault is kept. A halt whose hold or door input is no longer active ends.
    pub async fn open(mut bus: B, setup: &Setup) -> Result<Self, Error> {
        let info = Info::read(&mut bus)?;
        for pattern in [0xa5c3_0ff0, 0x5a3c_f00f] {
            bus.write(set::SCRATCH.offset, pattern)?;
            if bus.read(set::SCRATCH.offset)? != pattern {
                return Err(Error::Unreliable);
            }
        }
        let mut card = Self::attach(bus, info, setup)?;
        card.write(set::TELEMETRY_EVERY, 0)?;
        card.write(set::EXCITE_MODE, 0)?;
        card.write(set::LIMIT_MASK, 0)?;
        card.capture(Trigger::ProbeMade, [false; AXES], false)?;
        card.reset_overrides()?;
        card.configure(setup).await?;
        card.record(Selection::NONE).await?;
        card.panel()?;
        card.resume()?;
        card.command(command::RESET_PEAKS)?;
        Ok(card)
    }

    /// Opens the card only to read it, and says whether it is set up as `setup` has it. Nothing in
    /// it changes, unless it has never been set up: then it is [opened](Self::open).
    #[doc(hidden)]
    pub async fn look(mut bus: B, setup: &Setup) -> Result<(Self, bool), Error> {
        let info = Info::read(&mut bus)?;
        let tick_clocks = bus.read(set::TICK_CLOCKS.offset)?;
        if tick_clocks == 0 {
            return Ok((Self::open(bus, setup).await?, true));
        }
        let mut as_found = setup.clone();
        as_found.rate_hz = f64::from(info.clock_hz) / f64::from(tick_clocks);
        let mut card = Self::attach(bus, info, &as_found)?;
        let mut values = card.pin_values(setup)?;
        let units = Units::new(setup, info.clock_hz)?;
        values.extend(configuration::of(setup, &units, info.axes)?.values);
        let words = card.read_values(&values)?;
        card.units.zero = card.read_zeros(setup)?;
        card.rescaled = card.find_rescaled(&units)?;
        let is_same = |(value, word): (&Value, u32)| value.word == word;
        Ok((card, values.iter().zip(words).all(is_same)))
    }

    fn attach(mut bus: B, info: Info, setup: &Setup) -> Result<Self, Error> {
        let units = Units::new(setup, info.clock_hz)?;
        let counters = [
            set::QUEUE_COMMIT,
            get::TICKS,
            get::UNDERRUNS,
            get::TELEMETRY_DROPPED,
        ];
        let [committed, ticks, underruns, dropped] =
            super::read_all(&mut bus, counters.map(|register| register.offset))?;
        Ok(Self {
            encoder: Encoder::new(setup, &units, &info),
            committed: committed as u16,
            tail: committed as u16,
            ticks: ticks.into(),
            losses_at_open: [underruns, dropped],
            feed_share: 1.0,
            rapid_share: 1.0,
            halts_seen: 0,
            bus,
            info,
            setup: setup.clone(),
            units,
            rescaled: [false; AXES],
            selection: Selection::NONE,
            telemetry: Vec::new(),
        })
    }

    /// Brakes, empties the queue and changes the set-up.
    ///
    /// The gains and the rate may change with the drives on. The drives go off if the axes, their
    /// resolution, their wiring or their brakes change, or a galvo's design does. An axis whose counts then mean
    /// something else is no longer homed.
    pub async fn configure(&mut self, setup: &Setup) -> Result<(), Error> {
        if setup.galvo.is_some() && !self.info.has_galvo {
            let cause = "this gateware has no galvo controller; load its board's `marker` \
                         pin-out, as docs/hardware.md shows";
            return Err(Error::Setup(cause.into()));
        }
        if let Some(need) = setup.newest_need() {
            self.require_newest(need)?;
        }
        let mut units = Units::new(setup, self.info.clock_hz)?;
        let needed = map::tick_clocks_needed(self.info.axes);
        if units.tick_clocks < needed {
            let (rate, most) = (setup.rate_hz, self.info.clock_hz / needed);
            let cause = format!("this card cannot tick at {rate} Hz; choose at most {most} Hz");
            return Err(Error::Setup(cause));
        }
        let mut values = self.pin_values(setup)?;
        let configuration = configuration::of(setup, &units, self.info.axes)?;
        values.extend(configuration.values);
        let [old_clocks, old_sum] = self.read_all([set::TICK_CLOCKS, set::GALVO_SUM])?;
        if old_clocks != 0 {
            self.stop().await?;
        }
        let words = self.read_values(&values)?;
        let is_vital = |(value, word): (&Value, u32)| (value.word ^ word) & value.vital != 0;
        if values.iter().zip(words).any(is_vital) {
            self.command(command::DISARM)?;
            self.until_closed().await?;
            self.forget_rewired_homes(&values)?;
            let rescaled = self.find_rescaled(&units)?;
            self.forget_home(rescaled)?;
        }
        if old_sum != configuration.galvo_sum {
            // Tables that are half written must not pass for the old ones.
            self.write(set::GALVO_SUM, 0)?;
            for (offset, word) in configuration.galvo_tables {
                self.bus.write(offset, word)?;
            }
        }

        // The other values change at the slower of the two rates, so that few ticks see a mixture.
        if units.tick_clocks < old_clocks {
            let patience = units.ticks(setup.heartbeat_s, "heartbeat_s")?;
            self.command(command::HEARTBEAT)?;
            self.write(set::HEARTBEAT_TICKS, patience)?;
        } else if old_clocks != 0 {
            self.write(set::TICK_CLOCKS, units.tick_clocks)?;
        }
        for value in &values {
            self.bus.write(value.offset, value.word)?;
        }
        if !state::ARMED.is_set(self.state()?) {
            let present = setup.axes.each_ref().map(Option::is_some);
            self.write(set::AXIS_ENABLE, axis_bits(present))?;
        }
        units.zero = self.read_zeros(setup)?;
        self.rescaled = [false; AXES];
        self.setup = setup.clone();
        self.encoder.reconfigure(setup, &units);
        self.units = units;
        self.start_pins().await?;
        self.watch_host()
    }

    fn read_values(&mut self, values: &[Value]) -> Result<Vec<u32>, Error> {
        let offsets = Vec::from_iter(values.iter().map(|value| value.offset));
        let mut words = vec![0; offsets.len()];
        self.bus.read_many(&offsets, &mut words)?;
        Ok(words)
    }

    fn read_zeros(&mut self, setup: &Setup) -> Result<[i64; AXES], Error> {
        let zeros = self.read_wide([axis::ZERO_LOW, axis::ZERO_HIGH])?;
        Ok(std::array::from_fn(|n| match setup.is_mirror(n) {
            true => 0,
            false => zeros[n] as i64,
        }))
    }

    /// The axes whose zero was found at another resolution than that of `units`.
    fn find_rescaled(&mut self, units: &Units) -> Result<[bool; AXES], Error> {
        let scales = self.read_wide([axis::SCALE_LOW, axis::SCALE_HIGH])?;
        Ok(std::array::from_fn(|n| {
            scales[n] != 0 && scales[n] != units.counts_per_unit[n].to_bits()
        }))
    }

    /// For each axis, the value of two registers, of which the first is the low half.
    fn read_wide(&mut self, halves: [truefeed_abi::Register; 2]) -> Result<[u64; AXES], Error> {
        let offsets: [u32; 2 * AXES] = std::array::from_fn(|n| axis::offset(halves[n % 2], n / 2));
        let words = super::read_all(&mut self.bus, offsets)?;
        Ok(std::array::from_fn(|n| {
            u64::from(words[2 * n + 1]) << 32 | u64::from(words[2 * n])
        }))
    }
}
