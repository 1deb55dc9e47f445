//! How far X, Y and Z's commands move in each tick.

use crate::prelude::*;
use truefeed_abi::registers::pacing::{self, PULSE_SCALE};

/// The bits of a stretch that are its speed.
pub const SPEED_BITS: usize = pacing::SPEED_BITS as usize;

/// The bit of a stretch that says that the command was adrift.
pub const ADRIFT_AT: usize = SPEED_BITS;

/// Where the speed lies in the product of a change and its scale.
const SPEED_AT: usize = pacing::SCALE_FRACTION_BITS as usize - Multiplier::DROPPED_BITS;

/// From the fraction bits of a planned force to a scale's units.
const TRIM_LEFT: usize = pacing::TRIM_BITS as usize - EFFORT_FRACTION;

/// Takes differences of positions, not velocities, so that no error adds up along the path.
///
/// The length is `|(|(x, y)|, z)|`. Each of the two is within 0.04% of its `GROWTH`, and rounding
/// costs a few of the 2²⁶ units of speed.
///
/// | clock | what is ready |
/// |---|---|
/// | 1 | an axis's position |
/// | 2 | its change since the last tick |
/// | 6 | that, times its scale |
/// | Y's 20 | the length of X and Y |
/// | Y's 35 | `stretch`: the length of that and Z |
///
/// `the_spacing_holds_through_corners_a_helix_a_hold_and_an_override` holds each gap between pulses
/// within 1%.
#[derive(LogicBlock, SmartDefault)]
pub struct Odometer {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub slot: Signal<In, Slot>,
    /// The low bits of the slot's set-point.
    pub position: Signal<In, Bits<35>>,
    /// The command is not on a path: it jumps, or follows the encoders.
    pub adrift: Signal<In, Bit>,
    /// Is added to X and Y's scales. Signed, with 23 fraction bits.
    pub trim: Signal<In, Bits<24>>,
    /// The speed in 26 bits, or bit 26 alone if the command was adrift.
    pub stretch: Signal<Out, Bits<27>>,
    /// The first clock of a new `stretch`.
    pub fresh: Signal<Out, Bit>,
    #[default(PULSE_SCALE.into())]
    scales: Table<32, 3>,
    taken: DFF<Slot>,
    now: DFF<Bits<35>>,
    previous: LutRam<35, 3>,
    change: DFF<Bits<35>>,
    addend: DFF<Bits<24>>,
    multiplier: Multiplier,
    scaled: Delay<Slot, { 1 + Multiplier::LATENCY }>,
    first: DFF<Bits<28>>,
    second: DFF<Bits<28>>,
    upright: DFF<Bits<28>>,
    starting: DFF<Bit>,
    in_plane: DFF<Bit>,
    polar: Polar<6>,
    was_adrift: DFF<Bit>,
    result: DFF<Bits<27>>,
    is_fresh: DFF<Bit>,
}

#[fold_constants]
impl Logic for Odometer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, scales, taken, now, previous, change, multiplier
        );
        clock!(self, clock, addend, scaled, starting, polar, is_fresh);
        dff_setup!(self, clock, first, second, upright);
        dff_setup!(self, clock, in_plane, was_adrift, result);
        self.taken.d.next = self.slot.val();
        self.taken.d.next.valid = self.slot.val().valid && self.slot.val().term == term::POSITION;
        self.taken.d.next.term = 0.into();
        self.now.d.next = self.position.val();

        self.previous.read_address.next = self.taken.q.val().axis;
        self.previous.write_enable.next = self.taken.q.val().valid;
        self.previous.write_address.next = self.taken.q.val().axis;
        self.previous.write_data.next = self.now.q.val();
        self.change.d.next = self.now.q.val() - self.previous.read_data.val();
        self.scales.write.next = self.write.val();
        self.scales.slot.next = self.taken.q.val();
        self.addend.d.next = 0.into();
        if self.taken.q.val().axis <= Y {
            self.addend.d.next = self.trim.val();
        }
        self.multiplier.a.next = self.change.q.val();
        self.multiplier.b.next = bit_cast::<35, 32>(self.scales.value.val())
            + (bits_widen::<35, _>(signed_cast(self.addend.q.val())) << TRIM_LEFT);
        self.scaled.d.next = self.taken.q.val();

        self.starting.d.next = false;
        if self.scaled.q.val().valid && self.scaled.q.val().axis == X {
            self.first.d.next = self.multiplier.product.val().get_bits::<28>(SPEED_AT);
        } else if self.scaled.q.val().valid && self.scaled.q.val().axis == Y {
            self.second.d.next = self.multiplier.product.val().get_bits::<28>(SPEED_AT);
            self.was_adrift.d.next = self.adrift.val();
            self.starting.d.next = true;
            self.in_plane.d.next = true;
        } else if self.scaled.q.val().valid && self.scaled.q.val().axis == Z {
            self.upright.d.next = self.multiplier.product.val().get_bits::<28>(SPEED_AT);
        }

        self.polar.start.next = self.starting.q.val();
        self.polar.x.next = self.first.q.val();
        self.polar.y.next = self.second.q.val();
        self.is_fresh.d.next = false;
        if self.polar.done.val() && self.in_plane.q.val() {
            self.first.d.next = self.polar.length.val();
            self.second.d.next = self.upright.q.val();
            self.starting.d.next = true;
            self.in_plane.d.next = false;
        } else if self.polar.done.val() {
            self.is_fresh.d.next = true;
            self.result.d.next =
                bit_cast::<27, 26>(self.polar.length.val().get_bits::<SPEED_BITS>(0));
            if self.was_adrift.q.val() {
                self.result.d.next = (1 << ADRIFT_AT).into();
            }
        }
        self.stretch.next = self.result.q.val();
        self.fresh.next = self.is_fresh.q.val();
    }
}
