//! The feedback terms: `w = kp·e + kd·(e − f) + i`, where `f` is the error through a low-pass.
//!
//! The integral keeps 36 fraction bits and stays within ±1. It pauses while the output is at its
//! limit and the error would drive it further.

use super::{ERROR_FRACTION, GUARD_BITS, LAST_TERM};
use crate::prelude::*;
use truefeed_abi::registers::axis;

const DERIVATIVE: usize = term_of(axis::KD, axis::KP);
const INTEGRAL: usize = term_of(axis::KI, axis::KP);
const SMOOTHING: usize = term_of(axis::SMOOTHING, axis::KP);

/// One bit of a term's number tells those that multiply `e − f`, and another then tells `INTEGRAL`.
const LAG_BIT: usize = 0;
const INTEGRAL_BIT: usize = 1;
const _: () = assert!(DERIVATIVE & SMOOTHING == 1 << LAG_BIT && INTEGRAL == 1 << INTEGRAL_BIT);

/// The fraction bits of `f`, in counts.
const COPY_FRACTION: usize = 28;

/// `error` comes one clock after `slot`. `feedback` holds from ten clocks after it.
///
/// | term | product | is added to | giving | fraction bits |
/// |---|---|---|---|---|
/// | 0 | `kp·e` | `i` | | 36 |
/// | 1 `DERIVATIVE` | `kd·(e − f)` | that | `w` | 36, of which 31 are kept |
/// | 2 `INTEGRAL` | `ki·e` | `i` | the next `i` | 36 |
/// | 3 `SMOOTHING` | `smoothing·(e − f)` | `f` | the next `f` | 28 |
///
/// `a_step_of_error_gives_each_term_of_the_pid` holds it within 2·10⁻⁵ of full output.
#[derive(LogicBlock, SmartDefault)]
pub struct Pid {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub slot: Signal<In, Slot>,
    pub error: Signal<In, Bits<34>>,
    /// The axes whose drives are on. The others' states are cleared.
    pub enabled: Signal<In, Bits<8>>,
    /// The axes whose states stay as they are in this tick.
    pub idle: Signal<In, Bits<8>>,
    /// Clears every integral, idle or not.
    pub fresh: Signal<In, Bit>,
    /// The axes whose last output was at its upper limit, and at its lower.
    pub pinned_high: Signal<In, Bits<8>>,
    pub pinned_low: Signal<In, Bits<8>>,
    /// `w`, with 31 fraction bits, saturated at ±4.
    pub feedback: Signal<Out, Bits<34>>,
    #[default(axis::KP.into())]
    gains: Table<24, 6>,
    gain: Signal<Local, Gain>,
    now: DFF<Slot>,
    lagging: LutRam<50, 3>,
    copy: DFF<Bits<50>>,
    late_copy: DFF<Bits<50>>,
    lag: DFF<Bits<35>>,
    paused: DFF<Bit>,
    integrals: LutRam<37, 3>,
    mac: Mac,
    output_limit: Saturate<{ 64 - GUARD_BITS }, 34>,
    integral_limit: Saturate<64, 37>,
    stored_slot: DFF<Slot>,
    running: DFF<Bit>,
    integral: DFF<Bits<37>>,
    next_copy: DFF<Bits<50>>,
    held: DFF<Bits<34>>,
}

#[fold_constants]
impl Logic for Pid {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, gains, now, lagging, copy, lag, paused, integrals, mac
        );
        clock!(self, clock, stored_slot, running, integral, next_copy);
        dff_setup!(self, clock, late_copy, held);
        self.gains.write.next = self.write.val();
        self.gains.slot.next = self.slot.val();
        self.now.d.next = self.slot.val();
        self.lagging.read_address.next = self.slot.val().axis;
        self.copy.d.next = self.lagging.read_data.val();
        // The `Mac` asks for `f` when `copy` is already the next axis's.
        if self.now.q.val().term == LAST_TERM {
            self.late_copy.d.next = self.copy.q.val();
        }
        self.lag.d.next = bits_widen::<35, _>(signed_cast(self.error.val()))
            - bits_widen::<35, _>(signed_cast(
                self.copy
                    .q
                    .val()
                    .get_bits::<34>(COPY_FRACTION - ERROR_FRACTION),
            ));
        self.paused.d.next = self
            .pinned_high
            .val()
            .get_bit(self.now.q.val().axis.index());
        if self.error.val().is_negative() {
            self.paused.d.next = self.pinned_low.val().get_bit(self.now.q.val().axis.index());
        }

        self.gain.next = self.gains.value.val().into();
        self.mac.slot.next = self.now.q.val();
        self.mac.a.next = bits_widen::<35, _>(signed_cast(self.error.val()));
        if self.now.q.val().term.get_bit(LAG_BIT) {
            self.mac.a.next = self.lag.q.val();
        } else if self.now.q.val().term.get_bit(INTEGRAL_BIT) && self.paused.q.val() {
            self.mac.a.next = 0.into();
        }
        self.mac.b.next = bit_cast::<35, 18>(self.gain.val().mantissa) << MANTISSA_AT;
        self.mac.shift.next = self.gain.val().shift;

        self.integrals.read_address.next = self.mac.asking.val().axis;
        self.mac.restart.next = self.mac.asking.val().term != DERIVATIVE;
        self.mac.start.next = bits_widen::<64, _>(signed_cast(self.integrals.read_data.val()));
        if self.mac.asking.val().term.get_bit(LAG_BIT) {
            self.mac.start.next = bits_widen::<64, _>(signed_cast(self.late_copy.q.val()));
        }

        self.output_limit.wide.next = self
            .mac
            .sum
            .val()
            .get_bits::<{ 64 - GUARD_BITS }>(GUARD_BITS);
        if self.mac.summed.val().term == DERIVATIVE {
            self.held.d.next = self.output_limit.narrow.val();
        }
        self.feedback.next = self.held.q.val();

        self.stored_slot.d.next = self.mac.summed.val();
        self.running.d.next = !self.idle.val().get_bit(self.mac.summed.val().axis.index());
        self.integral_limit.wide.next = self.mac.sum.val();
        self.integral.d.next = self.integral_limit.narrow.val();
        self.next_copy.d.next = self.mac.sum.val().get_bits::<50>(0);
        self.integrals.write_enable.next =
            (self.running.q.val() || self.fresh.val()) && self.stored_slot.q.val().term == INTEGRAL;
        self.integrals.write_address.next = self.stored_slot.q.val().axis;
        self.integrals.write_data.next = 0.into();
        self.lagging.write_enable.next =
            self.running.q.val() && self.stored_slot.q.val().term == SMOOTHING;
        self.lagging.write_address.next = self.stored_slot.q.val().axis;
        self.lagging.write_data.next = 0.into();
        if self
            .enabled
            .val()
            .get_bit(self.stored_slot.q.val().axis.index())
        {
            if !self.fresh.val() {
                self.integrals.write_data.next = self.integral.q.val();
            }
            self.lagging.write_data.next = self.next_copy.q.val();
        }
    }
}
