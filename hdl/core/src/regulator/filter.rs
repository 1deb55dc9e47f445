//! A second-order filter in delta form, whose small coefficients keep their digits at any rate.
//!
//! The output uses the states of the last tick, so it costs one addition of latency:
//!
//! ```text
//! y = x₁ + w        x₁ += a₁₁·x₁ + a₁₂·x₂ + b₁·w        x₂ += a₂₁·x₁ + b₂·w
//! ```
//!
//! The states have 36 fraction bits and saturate at ±8. Each product is rounded down.

use super::GUARD_BITS;
use crate::prelude::*;
use truefeed_abi::Register;
use truefeed_abi::registers::axis;

const A11: usize = 0;
const A12: usize = term_of(axis::FIRST_A12, axis::FIRST_A11);
const B1: usize = term_of(axis::FIRST_B1, axis::FIRST_A11);
const A21: usize = term_of(axis::FIRST_A21, axis::FIRST_A11);
pub const B2: usize = term_of(axis::FIRST_B2, axis::FIRST_A11);

/// The bit of a term's number that tells the start of `x₂`'s sum from that of `x₁`'s.
const X2_BIT: usize = 0;
const _: () = assert!(A21 & !A11 & (1 << X2_BIT) != 0);

const X1: usize = 0;
const X2: usize = 1;

/// `given` comes one clock after `slot`, and `filtered` one clock after `next_slot`.
///
/// | term | product | is added to | giving |
/// |---|---|---|---|
/// | 0 `A11` | `a₁₁·x₁` | `x₁` | |
/// | 1 `A12` | `a₁₂·x₂` | that | |
/// | 2 `B1` | `b₁·w` | that | the next `x₁` |
/// | 3 `A21` | `a₂₁·x₁` | `x₂` | |
/// | 4 `B2` | `b₂·w` | that | the next `x₂` |
///
/// `the_filters_have_their_response_at_a_kilohertz_and_at_a_megahertz` holds the gain of two in a
/// row within 0.2% of the continuous filters' at a megahertz.
#[derive(LogicBlock)]
pub struct Filter {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub enabled: Signal<In, Bits<8>>,
    /// The axes whose states stay as they are in this tick.
    pub idle: Signal<In, Bits<8>>,
    pub slot: Signal<In, Slot>,
    /// `w` and `y`, with 31 fraction bits.
    pub given: Signal<In, Bits<34>>,
    pub next_slot: Signal<Out, Slot>,
    pub filtered: Signal<Out, Bits<34>>,
    pub stored_slot: Signal<Out, Slot>,
    gains: Table<24, 6>,
    low_pass: Table<1, 3>,
    gain: Signal<Local, Gain>,
    now: DFF<Slot>,
    states: [LutRam<40, 3>; 2],
    current: [DFF<Bits<40>>; 2],
    /// The states once more, as the `Mac` asks for them when `current` is the next axis's.
    late: [DFF<Bits<40>>; 2],
    passed: Signal<Local, Bits<36>>,
    sum: DFF<Bits<36>>,
    output_limit: Saturate<36, 34>,
    mac: Mac,
    state_limit: Saturate<64, 40>,
    storing: DFF<Slot>,
    running: DFF<Bit>,
    state: DFF<Bits<40>>,
}

impl Filter {
    /// With the registers of its first gain and of its low-pass flag.
    pub fn new(gains: Register, low_pass: Register) -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            enabled: Signal::default(),
            idle: Signal::default(),
            slot: Signal::default(),
            given: Signal::default(),
            next_slot: Signal::default(),
            filtered: Signal::default(),
            stored_slot: Signal::default(),
            gains: gains.into(),
            low_pass: low_pass.into(),
            gain: Signal::default(),
            now: DFF::default(),
            states: Default::default(),
            current: Default::default(),
            late: Default::default(),
            passed: Signal::default(),
            sum: DFF::default(),
            output_limit: Saturate::default(),
            mac: Mac::default(),
            state_limit: Saturate::default(),
            storing: DFF::default(),
            running: DFF::default(),
            state: DFF::default(),
        }
    }
}

#[fold_constants]
impl Logic for Filter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, gains, low_pass, now, sum, mac, storing, running, state
        );
        self.gains.write.next = self.write.val();
        self.gains.slot.next = self.slot.val();
        self.low_pass.write.next = self.write.val();
        self.low_pass.slot.next = self.slot.val();
        self.now.d.next = self.slot.val();
        self.next_slot.next = self.now.q.val();
        for i in 0..2 {
            self.states[i].clock.next = self.clock.val();
            self.states[i].read_address.next = self.slot.val().axis;
            self.states[i].write_address.next = self.storing.q.val().axis;
            self.states[i].write_data.next = 0.into();
            if self
                .enabled
                .val()
                .get_bit(self.storing.q.val().axis.index())
            {
                self.states[i].write_data.next = self.state.q.val();
            }
            self.current[i].clock.next = self.clock.val();
            self.current[i].d.next = self.states[i].read_data.val();
            self.late[i].clock.next = self.clock.val();
            self.late[i].d.next = self.late[i].q.val();
            if self.now.q.val().term == B2 {
                self.late[i].d.next = self.current[i].q.val();
            }
        }

        self.passed.next = bits_widen::<36, _>(signed_cast(self.given.val()));
        if self.low_pass.value.val().any() {
            self.passed.next = 0.into();
        }
        self.sum.d.next = self.passed.val()
            + bits_widen::<36, _>(signed_cast(
                self.current[X1].q.val().get_bits::<35>(GUARD_BITS),
            ));
        self.output_limit.wide.next = self.sum.q.val();
        self.filtered.next = self.output_limit.narrow.val();

        self.gain.next = self.gains.value.val().into();
        self.mac.slot.next = self.now.q.val();
        self.mac.a.next = bits_widen::<35, _>(signed_cast(self.given.val()));
        if self.now.q.val().term == A11 || self.now.q.val().term == A21 {
            self.mac.a.next = self.current[X1].q.val().get_bits::<35>(GUARD_BITS);
        } else if self.now.q.val().term == A12 {
            self.mac.a.next = self.current[X2].q.val().get_bits::<35>(GUARD_BITS);
        }
        self.mac.b.next = bit_cast::<35, 18>(self.gain.val().mantissa) << MANTISSA_AT;
        self.mac.shift.next = self.gain.val().shift;
        self.mac.restart.next =
            self.mac.asking.val().term == A11 || self.mac.asking.val().term == A21;
        self.mac.start.next = bits_widen::<64, _>(signed_cast(self.late[X1].q.val()));
        if self.mac.asking.val().term.get_bit(X2_BIT) {
            self.mac.start.next = bits_widen::<64, _>(signed_cast(self.late[X2].q.val()));
        }

        self.state_limit.wide.next = self.mac.sum.val();
        self.state.d.next = self.state_limit.narrow.val();
        self.storing.d.next = self.mac.summed.val();
        self.running.d.next = !self.idle.val().get_bit(self.mac.summed.val().axis.index());
        self.states[X1].write_enable.next = self.running.q.val() && self.storing.q.val().term == B1;
        self.states[X2].write_enable.next = self.running.q.val() && self.storing.q.val().term == B2;
        self.stored_slot.next = self.storing.q.val();
    }
}
