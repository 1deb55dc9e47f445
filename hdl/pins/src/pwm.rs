//! Pulse-width modulation.

use smart_default::SmartDefault;
use truefeed_hdl_blocks::prelude::*;

/// The ramp's fraction bits. The bit above them ends a period.
const RAMP_FRACTION: usize = 32;

/// An edge-aligned modulator with a direction output.
///
/// A ramp climbs by `slope` = 2³² / period each clock and restarts when it overflows. The output
/// is high while the ramp is below the level, so no multiplier is needed. Starting the ramp at half
/// a slope rounds the pulse to the nearest clock. Level and direction are taken at the start of a
/// period, and the direction leads the pulse by one clock.
#[derive(LogicBlock, SmartDefault)]
pub struct Pwm {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// Low ends the pulse at once.
    pub enable: Signal<In, Bit>,
    /// Starts a period. Give it only without `enable`, since it would cut a pulse short.
    pub align: Signal<In, Bit>,
    /// 2³² over the period in clocks.
    pub slope: Signal<In, Bits<32>>,
    /// The duty, with 23 fraction bits.
    pub level: Signal<In, Bits<23>>,
    /// The direction that goes with `level`.
    pub forward: Signal<In, Bit>,
    /// The modulated pin.
    pub pulse: Signal<Out, Bit>,
    /// The direction pin.
    pub direction: Signal<Out, Bit>,
    climbed: DFF<Bits<33>>,
    height: DFF<Bits<23>>,
    held_level: DFF<Bits<23>>,
    held_forward: DFF<Bit>,
    high: DFF<Bit>,
    ramp: Signal<Local, Bits<32>>,
    #[default(constant(1 << RAMP_FRACTION))]
    overflowed: Constant<Bits<33>>,
}

#[fold_constants]
impl Logic for Pwm {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, climbed, height, held_level, held_forward, high);
        self.ramp.next = self.climbed.q.val().get_bits::<RAMP_FRACTION>(0);
        if self.climbed.q.val().get_bit(RAMP_FRACTION) {
            self.ramp.next = self.slope.val() >> 1;
            self.held_level.d.next = self.level.val();
            self.held_forward.d.next = self.forward.val();
        }
        self.climbed.d.next =
            bit_cast::<33, 32>(self.ramp.val()) + bit_cast::<33, 32>(self.slope.val());
        if self.align.val() {
            self.climbed.d.next = self.overflowed.val();
        }
        self.height.d.next = self
            .ramp
            .val()
            .get_bits::<EFFORT_FRACTION>(RAMP_FRACTION - EFFORT_FRACTION);
        self.high.d.next = self.height.q.val() < self.held_level.q.val();
        if !self.enable.val() {
            self.held_level.d.next = 0.into();
            self.high.d.next = false;
        }
        self.pulse.next = self.high.q.val();
        self.direction.next = self.held_forward.q.val();
    }
}
