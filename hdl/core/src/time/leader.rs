//! Makes a smooth rate from steps.
//!
//! The leader `L` moves in straight lines, one step to a period, and the rate is its average over
//! the last eight periods. At the fraction `f` of a period, with steps in 29 fraction bits,
//!
//! ```text
//! 16·r = R + f·(2W + f·J)        8·r′ = W + f·J        8·r″ = J
//! ```
//!
//! The sums are exact, so the rate lands exactly on its goal, and on zero.

use super::names::PHASE_FRACTION;
use crate::prelude::*;
use truefeed_abi::registers::control;

/// Holds `f`, `R`, `W` and `J`, from two clocks after each tick.
///
/// | clock | what happens |
/// |---|---|
/// | 0 | `tick`: the pace is added to `f`. A carry ends the period. |
/// | 1 | If it has ended, `L += step`, `R += 2W + J`, `W += J`, and `J` is the step less the eighth last. |
#[derive(LogicBlock, SmartDefault)]
pub struct Leader {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    /// Nothing moves, so every tick may be a whole period.
    pub resting: Signal<In, Bit>,
    pub step: Signal<In, Bits<28>>,
    pub arrived: Signal<In, Bit>,
    pub leader: Signal<Out, Bits<30>>,
    /// `W + J`.
    pub trend: Signal<Out, Bits<31>>,
    /// `f`, with 31 fraction bits.
    pub phase: Signal<Out, Bits<31>>,
    /// `R`, `W` and `J`.
    pub level: Signal<Out, Bits<34>>,
    pub slope: Signal<Out, Bits<31>>,
    pub bend: Signal<Out, Bits<28>>,
    /// The rate is at its goal, as of the last tick.
    pub steady: Signal<Out, Bit>,
    /// The rate is zero.
    pub stopped: Signal<Out, Bit>,
    #[default(control::RAMP_PACE.into())]
    pace: Setting<32>,
    turned: Signal<Local, Bits<32>>,
    fraction: DFF<Bits<31>>,
    stepping: DFF<Bit>,
    chosen: DFF<Bits<28>>,
    /// The last eight steps.
    taps: LutRam<28, 3>,
    tap: DFF<Bits<3>>,
    oldest: DFF<Bits<28>>,
    position: DFF<Bits<30>>,
    level_sum: DFF<Bits<34>>,
    slope_sum: DFF<Bits<31>>,
    bend_sum: DFF<Bits<28>>,
    next_slope: DFF<Bits<31>>,
    level_change: DFF<Bits<34>>,
    flat: DFF<Bit>,
    settled: DFF<Bit>,
    zero: DFF<Bit>,
}

#[fold_constants]
impl Logic for Leader {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, pace, stepping, chosen, taps, oldest, next_slope
        );
        clock!(self, clock, level_change, flat, zero);
        dff_setup!(self, clock, fraction, tap, position, level_sum, slope_sum);
        dff_setup!(self, clock, bend_sum, settled);
        self.pace.write.next = self.write.val();

        self.turned.next = bit_cast::<32, 31>(self.fraction.q.val()) + self.pace.value.val();
        self.stepping.d.next =
            self.tick.val() && (self.turned.val().get_bit(PHASE_FRACTION) || self.resting.val());
        self.chosen.d.next = self.step.val();
        if self.tick.val() {
            self.fraction.d.next = self.turned.val().get_bits::<PHASE_FRACTION>(0);
            self.settled.d.next = self.arrived.val() && self.flat.q.val();
        }

        self.next_slope.d.next =
            self.slope_sum.q.val() + bits_widen::<31, _>(signed_cast(self.bend_sum.q.val()));
        self.level_change.d.next = bits_widen::<34, _>(signed_cast(self.slope_sum.q.val()))
            + bits_widen::<34, _>(signed_cast(self.next_slope.q.val()));
        self.taps.read_address.next = self.tap.q.val();
        self.oldest.d.next = self.taps.read_data.val();
        self.taps.write_enable.next = self.stepping.q.val();
        self.taps.write_address.next = self.tap.q.val();
        self.taps.write_data.next = self.chosen.q.val();
        if self.stepping.q.val() {
            self.tap.d.next = self.tap.q.val() + 1;
            self.position.d.next =
                self.position.q.val() + bits_widen::<30, _>(signed_cast(self.chosen.q.val()));
            self.level_sum.d.next = self.level_sum.q.val() + self.level_change.q.val();
            self.slope_sum.d.next = self.next_slope.q.val();
            self.bend_sum.d.next = self.chosen.q.val() - self.oldest.q.val();
        }
        self.flat.d.next = !self.slope_sum.q.val().any() && !self.bend_sum.q.val().any();
        self.zero.d.next = self.flat.q.val() && !self.position.q.val().any();

        self.leader.next = self.position.q.val();
        self.trend.next = self.next_slope.q.val();
        self.phase.next = self.fraction.q.val();
        self.level.next = self.level_sum.q.val();
        self.slope.next = self.slope_sum.q.val();
        self.bend.next = self.bend_sum.q.val();
        self.steady.next = self.settled.q.val();
        self.stopped.next = self.zero.q.val();
    }
}
