//! Setting up the pins, on a card that has them.

use truefeed_abi::map::AXIS_STRIDE;
use truefeed_abi::registers::pacing::{self, pulse_mode};
use truefeed_abi::registers::pins::{self, board, encoder, interface, shared, sincos_pair};
use truefeed_abi::registers::{header, status as get};
use truefeed_path::{AXES, AXIS_NAMES};

use super::Card;
use crate::configuration::Value;
use crate::units::axis_error;
use crate::wiring::{FULL_SCALE, check_fit, pacing_writes, pin_out_of};
use crate::{Bus, Encoder, Error, PinRegisters, Setup};

/// In runs of the slowest loop: long enough to measure the tick, read an absolute encoder and set a DAC up.
const SETTLING_TICKS: u32 = 5;

/// What `INTERFACE` says of the meaning of a count.
const COUNTING: u32 = interface::FEEDBACK.mask()
    | interface::REVERSE_STEPS.mask()
    | interface::REVERSE_FEEDBACK.mask()
    | interface::GRAY.mask();

impl<B: Bus> Card<B> {
    /// What the registers of the pins, the divisors and the laser's pulses must hold.
    pub(super) fn pin_values(&mut self, setup: &Setup) -> Result<Vec<Value>, Error> {
        let writes = pacing_writes(setup, self.info.clock_hz.into())
            .map_err(|error| Error::Setup(error.to_string()))?;
        let is_needed = setup.wiring.digital_on_c || writes.iter().any(|write| write.1 != 0);
        if is_needed && self.info.version < (1, 2) {
            let cause = "this gateware has no divisors, pulses by distance or `digital_on_c`; \
                         load a newer one";
            return Err(Error::Setup(cause.into()));
        }
        let mut values = self.board_values(setup)?;
        values.extend(writes.into_iter().map(|(offset, word)| Value {
            offset,
            word,
            vital: match offset {
                _ if offset == pacing::PULSE_MODE.offset => pulse_mode::OUTPUTS.mask(),
                _ if (offset ^ pacing::SKIPPED_TICKS.offset).is_multiple_of(AXIS_STRIDE) => !0,
                _ => 0,
            },
        }));
        Ok(values)
    }

    /// The last sample of a sin/cos encoder's sine and cosine, as shares of the ADC's full scale.
    /// The simulator has no such signals, and gives zeros.
    pub fn sincos_signals(&mut self, axis: usize) -> Result<[f64; 2], Error> {
        let word = self.bus.read(pins::offset(pins::SINCOS_SIGNALS, axis))?;
        let fields = [sincos_pair::SINE, sincos_pair::COSINE];
        Ok(fields.map(|field| field.get_signed(word) as f64 / FULL_SCALE))
    }

    /// Whether the card has pins. The simulator has none.
    pub fn has_pins(&mut self) -> Result<bool, Error> {
        Ok(board::PRESENT.is_set(self.read(pins::BOARD)?))
    }

    fn board_values(&mut self, setup: &Setup) -> Result<Vec<Value>, Error> {
        let (offsets, mut words) = ([pins::BOARD.offset, header::PIN_OUT.offset], [0; 2]);
        self.bus.read_many(&offsets, &mut words)?;
        let [fitted, pin_out] = words;
        if !board::PRESENT.is_set(fitted) {
            return Ok(Vec::new());
        }
        check_fit(setup, pin_out_of(pin_out)?, self.info.clock_hz)?;
        for (number, axis) in setup.present().filter(|&(n, _)| !setup.is_mirror(n)) {
            if axis.wiring.output.is_none() {
                let cause = format!(
                    "a real card must be told how to command its drive; give --machine a file \
                     with [axis.{}.output], as docs/wiring.md shows",
                    AXIS_NAMES[number]
                );
                return Err(axis_error(number, &cause));
            }
            let is_absolute = matches!(axis.wiring.encoder, Encoder::Absolute { .. });
            if is_absolute && board::UNCLOCKED.get(fitted) >> number & 1 == 1 {
                let cause =
                    "the board has no clock pin for its absolute encoder; see docs/wiring.md";
                return Err(axis_error(number, cause));
            }
        }
        let registers = PinRegisters::new(setup, self.info.clock_hz.into())
            .map_err(|error| Error::Setup(error.to_string()))?;
        let value = |&(offset, word): &(u32, u32)| Value {
            offset,
            word,
            vital: match offset % pins::AXIS_STRIDE {
                _ if offset == pins::SHARED_INPUTS.offset => shared::DIGITAL_ON_C.mask(),
                _ if offset < pins::DAC_HALF_PERIOD.offset => 0,
                0 => COUNTING | interface::OUTPUT.mask(),
                _ => !0,
            },
        };
        Ok(registers.writes().iter().map(value).collect())
    }

    /// An axis whose counts are about to mean something else is no longer homed.
    pub(super) fn forget_rewired_homes(&mut self, values: &[Value]) -> Result<(), Error> {
        let length = encoder::LENGTH.mask();
        let mut meanings = Vec::new();
        for number in 0..AXES {
            for (register, mask) in [
                (pins::INTERFACE, COUNTING),
                (pins::ENCODER, length),
                (pins::SINCOS_PERIOD, !0),
            ] {
                let offset = pins::offset(register, number);
                let value = values.iter().find(|value| value.offset == offset);
                meanings.extend(value.map(|value| (number, value, mask)));
            }
        }
        let offsets: Vec<u32> = meanings.iter().map(|(_, value, _)| value.offset).collect();
        let mut words = vec![0; offsets.len()];
        self.bus.read_many(&offsets, &mut words)?;
        let mut rewired = [false; AXES];
        for ((number, value, mask), word) in meanings.into_iter().zip(words) {
            rewired[number] |= (word ^ value.word) & mask != 0;
        }
        self.forget_home(rewired)
    }

    /// Lets the pins settle, and homes each absolute encoder whose zero the set-up gives.
    pub(super) async fn start_pins(&mut self) -> Result<(), Error> {
        if !self.has_pins()? {
            return Ok(());
        }
        self.settle().await?;
        let homed = self.homed()?;
        for (number, axis) in self.setup.clone().present().filter(|(n, _)| !homed[*n]) {
            let Encoder::Absolute {
                bits,
                zero: Some(zero),
                ..
            } = axis.wiring.encoder
            else {
                continue;
            };
            let errors = pins::offset(pins::ENCODER_ERRORS, number);
            let before = self.bus.read(errors)?;
            self.settle().await?;
            let found = self.snapshot().await?.axes[number].position;
            if self.bus.read(errors)? != before {
                let cause = "its encoder's frames are not sound; check the cable and `bits`";
                return Err(axis_error(number, cause));
            }
            // The count equals the reading, or minus it, in as many bits as both have.
            let count = self.units.counts(number, found).round() as i64;
            let sign = if axis.wiring.reverse_encoder { -1 } else { 1 };
            let spare = 64 - bits.min(32);
            let from_zero = count.wrapping_sub(sign * zero as i64) << spare >> spare;
            self.set_home(number, found, from_zero as f64 / axis.counts_per_unit)?;
        }
        Ok(())
    }

    async fn settle(&mut self) -> Result<(), Error> {
        let start = self.read(get::TICKS)?;
        let loops = self
            .setup
            .present()
            .map(|(_, axis)| axis.wiring.loop_ticks());
        let ticks = SETTLING_TICKS * loops.max().unwrap_or(1);
        for _ in 0..10_000 {
            self.wait_ticks(ticks.into()).await?;
            if self.read(get::TICKS)?.wrapping_sub(start) >= ticks {
                return Ok(());
            }
        }
        Err(Error::Timeout("tick"))
    }
}
