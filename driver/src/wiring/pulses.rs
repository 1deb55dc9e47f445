//! The laser's pulses by distance: their registers and limits.

use truefeed_abi::Register;
use truefeed_abi::registers::axis;
use truefeed_abi::registers::pacing::{self, GROWTH, pulse_mode};
use truefeed_control::galvo::Lens;

use super::WiringError;
use super::timing::{Timing, below};
use crate::Setup;

/// A pulse falls on a clock, which must be under 1% of the time to the next.
const SHORTEST_PERIOD_CLOCKS: f64 = 110.0;

/// The share of the spacing that may be lost by taking the speed as steady within a tick.
const TICK_ERROR: f64 = 0.005;

/// The card can count this much more than the speed of all axes at their limits.
const HEADROOM: f64 = 1.25;

/// A smaller scale would be rounded by more than 0.1%.
const LEAST_SCALE: f64 = 500.0;

/// The laser is fired every so much of the path of X, Y and Z, while the beam is on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pulses {
    /// The path from one pulse to the next.
    pub spacing: f64,
    /// The length of a pulse.
    pub width_s: f64,
    /// The card never fires faster.
    pub max_hz: f64,
    /// The digital output that carries them.
    pub output: u8,
    /// The tool's travel for a unit of that of the first two motors: `1/√2` on a CoreXY.
    pub plane_scale: f64,
}

impl Pulses {
    /// Pulses on digital output 0, for motors that are the axes.
    pub fn new(spacing: f64, width_s: f64, max_hz: f64) -> Self {
        Self {
            spacing,
            width_s,
            max_hz,
            output: 0,
            plane_scale: 1.0,
        }
    }

    /// The highest speed at which they keep their spacing.
    pub fn max_speed(&self) -> f64 {
        self.spacing * self.max_hz
    }

    /// Byte offsets and values, with the mode last.
    pub(super) fn settings(
        &self,
        setup: &Setup,
        timing: &Timing,
    ) -> Result<Vec<(u32, u32)>, WiringError> {
        timing.require(setup.laser, "spacing", || {
            let cure = "put `laser = true` under [spindle], or remove this table";
            ("only a laser has pulses".into(), cure.into())
        })?;
        let is_free = self.output < 8 && setup.brake_outputs() >> self.output & 1 == 0;
        timing.require(is_free, "output", || {
            let cause = format!("digital output {} cannot carry the pulses", self.output);
            (cause, "choose one from 0 to 7 that no brake has".into())
        })?;
        let at = |(register, value): (Register, u64)| (register.offset, value as u32);
        let (scales, spacing) = self.distance(setup, timing)?;
        let scale = |n: usize| (axis::offset(pacing::PULSE_SCALE, n), scales[n] as u32);
        let mut writes = Vec::from_iter((0..3).map(scale));
        writes.push(at((pacing::PULSE_SPACING, spacing as u64)));
        writes.extend(self.shape(timing)?.map(at));
        // The beam's delay line has as many ticks.
        let lag_s = (setup.galvo.as_ref()).map_or(0.0, |it| it.on_delay_s.min(it.off_delay_s));
        let mode = pulse_mode::OUTPUTS.put(1u8 << self.output)
            | pulse_mode::DELAY
                .put((lag_s * timing.clock_hz / timing.tick_clocks()).round() as u64);
        writes.push(at((pacing::PULSE_MODE, mode)));
        Ok(writes)
    }

    /// What `PULSE_SCALE` holds for a galvo's mirrors, if the card can count their path.
    pub(crate) fn mirror_scale(&self, setup: &Setup, clock_hz: f64) -> Option<f64> {
        let timing = Timing::new(clock_hz, setup.rate_hz, "pulses");
        let ([scale, ..], _) = self.distance(setup, &timing).ok()?;
        setup.galvo.map(|_| scale)
    }

    fn shape(&self, timing: &Timing) -> Result<[(Register, u64); 2], WiringError> {
        const LONGEST: u64 = (1 << 24) - 1;
        let period = timing.clocks(self.max_hz.recip());
        let fits = (SHORTEST_PERIOD_CLOCKS..=LONGEST as f64).contains(&period);
        timing.require(fits, "max_hz", || {
            (
                format!("the card cannot time {} pulses a second", self.max_hz),
                format!(
                    "it must be from {} to {}",
                    (timing.clock_hz / LONGEST as f64).ceil(),
                    below(timing.clock_hz / SHORTEST_PERIOD_CLOCKS)
                ),
            )
        })?;
        let [least_high, least_low] = pacing::SHORTEST_PULSE_CLOCKS.map(f64::from);
        let high = timing.clocks(self.width_s);
        let fits = (least_high..=period - least_low).contains(&high);
        timing.require(fits, "width_s", || {
            (
                format!(
                    "at {} a second, a pulse cannot last {} s",
                    self.max_hz, self.width_s
                ),
                format!(
                    "it must be from {} to {}",
                    below(least_high / timing.clock_hz),
                    below((period - least_low) / timing.clock_hz)
                ),
            )
        })?;
        Ok([
            (pacing::PULSE_HIGH, (high - least_high) as u64),
            (pacing::PULSE_LOW, (period - high - least_low) as u64),
        ])
    }

    /// Each axis's scale, and the spacing, as their registers hold them.
    fn distance(&self, setup: &Setup, timing: &Timing) -> Result<([f64; 3], f64), WiringError> {
        let rate_hz = timing.clock_hz / timing.tick_clocks();
        let axes = Vec::from_iter(
            setup
                .present()
                .filter(|(n, it)| *n < 3 && it.twin.is_none()),
        );
        let travel = |number: usize| if number < 2 { self.plane_scale } else { 1.0 };
        let norm = |limit: fn(&crate::AxisSetup) -> f64| {
            let squares = (axes.iter()).map(|(n, axis)| (travel(*n) * limit(axis)).powi(2));
            squares.sum::<f64>().sqrt()
        };
        let acceleration = norm(|axis| axis.max_acceleration);
        let for_bends = (acceleration / (8.0 * TICK_ERROR * self.spacing)).sqrt();
        let counts_hz = (axes.iter()).map(|(_, axis)| axis.max_velocity * axis.counts_per_unit);
        let for_counts = 1.01 * counts_hz.fold(0.0, f64::max) / 2f64.powi(pacing::TRAVEL_BITS);
        let least_hz = for_bends.max(for_counts);
        timing.require(rate_hz >= least_hz, "spacing", || {
            (
                format!(
                    "at {} ticks a second, the card cannot keep this spacing within 1%",
                    timing.rate_hz
                ),
                format!("raise `rate_hz` to {}", below(1.002 * least_hz).ceil()),
            )
        })?;

        // Speeds are in the finest unit that every register can hold.
        let scale_per_unit = |number: usize, axis: &crate::AxisSetup| {
            let growth = GROWTH.powi(if number < 2 { 2 } else { 1 });
            let per_fraction = travel(number) * rate_hz / (axis.counts_per_unit * 65_536.0);
            per_fraction * 2f64.powi(pacing::SCALE_FRACTION_BITS) / growth
        };
        let spacing_per_unit =
            self.spacing * timing.clock_hz / 2f64.powi(pacing::SPACING_UNIT_LOG2);
        let widest = (axes.iter().map(|(n, axis)| scale_per_unit(*n, axis)))
            .fold(spacing_per_unit, f64::max);
        let mut units = (2f64.powi(pacing::SPEED_BITS) / (HEADROOM * norm(|it| it.max_velocity)))
            .min(f64::from(u32::MAX) / widest);
        if let (Some(_), Some((n, mirror))) = (&setup.lens, axes.first()) {
            // The speed and the trim need room for all that a lens may add.
            let most = 2f64.powi(pacing::TRIM_BITS) / scale_per_unit(*n, mirror);
            units = units.min(most) / Lens::MOST_SCALE;
        }
        let spacing = (units * spacing_per_unit).floor();
        let mut scales = [0.0; 3];
        for (number, axis) in &axes {
            scales[*number] = spacing / spacing_per_unit * scale_per_unit(*number, axis);
        }
        let fits = !axes.is_empty() && axes.iter().all(|(n, _)| scales[*n] >= LEAST_SCALE);
        timing.require(fits, "spacing", || {
            (
                format!("the card cannot count {} mm of these axes", self.spacing),
                "it needs an X, Y or Z; else choose a finer spacing, or raise `rate_hz`".into(),
            )
        })?;
        Ok((scales.map(f64::round), spacing))
    }
}
