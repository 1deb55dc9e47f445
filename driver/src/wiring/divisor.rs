//! How often an axis's loop can run, given what its interfaces carry.

use truefeed_abi::map;
use truefeed_abi::registers::pacing::LARGEST_DIVISOR;
use truefeed_abi::registers::pins::SINCOS_LEAD_CLOCKS;

use super::timing::Timing;
use super::{AxisWiring, Encoder, Wiring, feedback, output};
use crate::Setup;

/// The clock that `./dev bitstream` gives the Colorlight i9.
const I9_CLOCK_HZ: u32 = 95_000_000;

impl AxisWiring {
    /// The least [`divisor`](Self::divisor) at which its output and encoder keep up with a card
    /// that ticks at `rate_hz`. If that is above one, it suits both boards' clocks.
    pub fn least_divisor(&self, shared: &Wiring, rate_hz: f64) -> u32 {
        let least = |clock_hz: u32| {
            let timing = Timing::new(clock_hz.into(), rate_hz, "");
            let (Some(kind), Ok(dac)) = (self.output, shared.dac_half_period(&timing)) else {
                return 1;
            };
            let frame = feedback::frame(self, &timing).map_or(0.0, |frame| frame.cycle_clocks);
            let ticks = output::ticks_for_each(kind, &timing, dac).max(timing.ticks_for(frame));
            ticks.clamp(1, LARGEST_DIVISOR)
        };
        match least(map::CLOCK_HZ) {
            1 => 1,
            divisor => divisor.max(least(I9_CLOCK_HZ)),
        }
    }

    /// How old its encoder's position is when the loop takes it, on the board where that is longer.
    pub fn encoder_delay_s(&self) -> f64 {
        let clock_hz = f64::from(I9_CLOCK_HZ);
        let clocks = match self.encoder {
            Encoder::SinCos { .. } => SINCOS_LEAD_CLOCKS.into(),
            _ => feedback::frame(self, &Timing::new(clock_hz, 1.0, ""))
                .map_or(0.0, |frame| frame.lead_clocks),
        };
        clocks / clock_hz
    }

    /// The ticks from one run of its loop to the next.
    pub(crate) fn loop_ticks(&self) -> u32 {
        self.divisor.unwrap_or(1)
    }
}

impl Setup {
    /// How often the loop of `axis` runs: the rate, over its [`divisor`](AxisWiring::divisor).
    pub fn loop_hz(&self, axis: usize) -> f64 {
        let ticks = (self.axes[axis].as_ref()).map_or(1, |axis| axis.wiring.loop_ticks());
        self.rate_hz / f64::from(ticks)
    }
}
