//! Capturing positions on a switch, and the machine's zero.

use super::Card;
use crate::status::{axis_bits, each_axis};
use crate::units::axis_error;
use crate::{Bus, Error};
use truefeed_abi::registers::axis;
use truefeed_abi::registers::control::{self as set, capture, command, homed};
use truefeed_abi::registers::status::state;
use truefeed_path::AXES;

/// The input on which the card captures positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trigger {
    /// The probe is active.
    ProbeMade,
    /// The probe is inactive.
    ProbeBroken,
    /// The axis's home switch is active.
    HomeMade,
    /// The axis's home switch is inactive.
    HomeBroken,
    /// The axis's encoder passes its index mark.
    Index,
}

impl<B: Bus> Card<B> {
    /// Has the card keep the measured position of each of `axes` when `trigger` first holds, which
    /// may be at once. With `hold`, it then brakes until the next [`stop`](Self::stop).
    ///
    /// With no axes, it cancels a capture.
    pub fn capture(
        &mut self,
        trigger: Trigger,
        axes: [bool; AXES],
        hold: bool,
    ) -> Result<(), Error> {
        let (input, inverted) = match trigger {
            Trigger::ProbeMade => (capture::PROBE, false),
            Trigger::ProbeBroken => (capture::PROBE, true),
            Trigger::HomeMade => (capture::HOME, false),
            Trigger::HomeBroken => (capture::HOME, true),
            Trigger::Index => (capture::INDEX, false),
        };
        let mode = capture::AXES.put(axis_bits(axes))
            | input.put(true)
            | capture::INVERT.put(inverted)
            | capture::HOLD.put(hold);
        self.write(set::CAPTURE_MODE, mode as u32)?;
        self.command(command::CAPTURE)
    }

    /// The positions that have been captured.
    pub async fn captured(&mut self) -> Result<[Option<f64>; AXES], Error> {
        let captured = self.status()?.captured;
        let now = self.snapshot().await?;
        let mut positions = [None; AXES];
        for number in (0..AXES).filter(|&number| captured[number]) {
            // The register has only the low 32 bits of the count.
            let low = self.bus.read(axis::offset(axis::CAPTURE, number))?;
            let near = self.units.counts(number, now.axes[number].position).round() as i64;
            let count = near + i64::from(low.wrapping_sub(near as u32) as i32);
            positions[number] = Some(self.units.position(number, count as f64));
        }
        Ok(positions)
    }

    /// Moves the machine's zero on `axis`, to the nearest count, so that the place now called
    /// `found` is called `position`. The axis then counts as [`homed`](Self::homed).
    pub fn set_home(&mut self, axis: usize, found: f64, position: f64) -> Result<(), Error> {
        if !self.status()?.idle {
            return Err(Error::Busy);
        }
        if self.setup.is_mirror(axis) && found != position {
            let cause = "a mirror's zero is its sensor's; set a work offset instead";
            return Err(axis_error(axis, cause));
        }
        if let Some(twin) = self.setup.twin_of(axis) {
            self.set_home(twin, found, position)?;
        }
        let shift = (found - position) * self.units.counts_per_unit[axis];
        let zero = self.units.zero[axis] + shift.round() as i64;
        self.bus
            .write(axis::offset(axis::ZERO_LOW, axis), zero as u32)?;
        self.bus
            .write(axis::offset(axis::ZERO_HIGH, axis), (zero >> 32) as u32)?;
        self.units.zero[axis] = zero;
        self.encoder.reconfigure(&self.setup, &self.units);
        self.mark_homed(1 << axis, true)
    }

    /// Homes each absolute encoder whose zero the set-up gives, if it is not homed.
    #[doc(hidden)]
    pub async fn find_absolute_zeros(&mut self) -> Result<(), Error> {
        self.start_pins().await
    }

    /// Marks these axes as not homed.
    pub fn forget_home(&mut self, axes: [bool; AXES]) -> Result<(), Error> {
        self.mark_homed(axis_bits(self.setup.with_twins(axes)), false)
    }

    /// The axes that are homed. Mirrors always are.
    ///
    /// An axis stays homed for as long as its count is sure to stand for its position. The card
    /// itself ends that, with or without a host: when the encoder slips, when its own clock has
    /// stopped, and when it switches off an axis whose count is only the steps sent. A new
    /// [set-up](Self::configure) ends it if the counts are to mean something else.
    pub fn homed(&mut self) -> Result<[bool; AXES], Error> {
        let flags = self.state()?;
        Ok(self.decode_homed(flags))
    }

    pub(super) fn decode_homed(&self, flags: u32) -> [bool; AXES] {
        let homed = each_axis(state::HOMED, flags);
        self.setup.homed_of_axes(std::array::from_fn(|axis| {
            homed[axis] && !self.rescaled[axis] || self.setup.is_mirror(axis)
        }))
    }

    /// The other axes are not written, as the card may be ending their homing at this moment.
    fn mark_homed(&mut self, axes: u32, is_homed: bool) -> Result<(), Error> {
        let others = !axes & homed::AXES.mask();
        let word = homed::KEEP.put(others) | homed::AXES.put(if is_homed { axes } else { 0 });
        self.write(set::HOMED, word as u32)?;
        let homed = self.homed()?;
        self.encoder.set_homed(homed);
        Ok(())
    }
}
