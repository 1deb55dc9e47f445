//! Seconds to clocks, and how a refusal is worded.

use truefeed_abi::pin_out::Board;
use truefeed_abi::registers::pacing::LARGEST_DIVISOR;

use super::WiringError;

/// Keeps a time that is a whole number of clocks from being rounded to the next.
const SLACK: f64 = 1e-6;

/// The clocks that a stage's AD7380 takes from sampling to its last bit.
pub const ADC_CLOCKS: u32 = Board::Colorlight.converter_clocks();

/// The card's clock and tick, and the table whose keys are being converted.
pub struct Timing {
    pub clock_hz: f64,
    pub rate_hz: f64,
    pub table: String,
}

impl Timing {
    pub fn new(clock_hz: f64, rate_hz: f64, table: &str) -> Self {
        let table = table.to_owned();
        Self {
            clock_hz,
            rate_hz,
            table,
        }
    }

    /// The fewest whole ticks that last `clocks`.
    pub fn ticks_for(&self, clocks: f64) -> u32 {
        (clocks / self.tick_clocks()).ceil() as u32
    }

    pub fn tick_clocks(&self) -> f64 {
        (self.clock_hz / self.rate_hz).round()
    }

    /// The fewest whole clocks that last `seconds`.
    pub fn clocks(&self, seconds: f64) -> f64 {
        (seconds * self.clock_hz - SLACK).ceil().max(0.0)
    }

    /// The same, for a register that holds no more than `most`.
    pub fn time(&self, key: &str, seconds: f64, most: u64) -> Result<u64, WiringError> {
        let clocks = self.clocks(seconds);
        self.require(seconds >= 0.0 && clocks <= most as f64, key, || {
            let longest = below(most as f64 / self.clock_hz);
            (
                format!("the card cannot time {seconds} s for `{}`", self.key(key)),
                format!("it must be from 0 to {longest}"),
            )
        })?;
        Ok(clocks as u64)
    }

    /// Half a period of the fastest serial clock that is no faster than `hz`.
    pub fn half_period(&self, key: &str, hz: f64, range: [u64; 2]) -> Result<u64, WiringError> {
        let clocks = self.clocks(0.5 / hz);
        self.require(hz > 0.0 && clocks <= range[1] as f64, key, || {
            let slowest = (self.clock_hz / (2 * range[1]) as f64).ceil();
            (
                format!("the card cannot make `{}` as slow as {hz}", self.key(key)),
                format!("it must be at least {slowest}"),
            )
        })?;
        Ok((clocks as u64).max(range[0]))
    }

    /// A modulator's register: 2³² over its period.
    pub fn slope(&self, key: &str, hz: f64) -> Result<u32, WiringError> {
        const FEWEST_LEVELS: f64 = 50.0;
        let fastest = self.clock_hz / FEWEST_LEVELS;
        self.require((1.0..=fastest).contains(&hz), key, || {
            (
                format!(
                    "at {hz} Hz, `{}` leaves {:.0} pulse widths, and {FEWEST_LEVELS} are needed",
                    self.key(key),
                    (self.clock_hz / hz).floor()
                ),
                format!("it must be from 1 to {fastest}"),
            )
        })?;
        Ok((2f64.powi(32) / (self.clock_hz / hz).round()) as u32)
    }

    /// Refuses `key` with a cause and a cure, unless `holds`.
    pub fn require(
        &self,
        holds: bool,
        key: &str,
        explain: impl FnOnce() -> (String, String),
    ) -> Result<(), WiringError> {
        if holds {
            return Ok(());
        }
        let (key, (cause, cure)) = (self.key(key), explain());
        Err(WiringError { key, cause, cure })
    }

    fn key(&self, key: &str) -> String {
        format!("{}.{key}", self.table)
    }
}

/// The cure for an interface that needs `ticks` for each value.
pub fn divide_by(ticks: u32) -> String {
    match ticks <= LARGEST_DIVISOR {
        true => format!("give the axis `divisor = {ticks}`, or lower the rate"),
        false => "lower the rate".into(),
    }
}

/// `value` cut to four figures, so that the advice to use it is sound.
pub fn below(value: f64) -> f64 {
    let power = value.log10().floor() as i32 - 3;
    let figures = (value / 10f64.powi(power) + SLACK).floor();
    format!("{figures}e{power}").parse().unwrap_or(value)
}
