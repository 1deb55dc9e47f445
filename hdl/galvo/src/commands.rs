//! The interpolator's set-points, checked against the field and kept for their tick.

use crate::names::{PLACE_FRACTION, SENSOR_BITS, X, Y};
use smart_default::SmartDefault;
use truefeed_abi::galvo::{ACCELERATION_FRACTION_BITS, VELOCITY_FRACTION_BITS};
use truefeed_abi::registers::galvo::{FIELD_HIGH, FIELD_LOW};
use truefeed_hdl_blocks::prelude::*;

// Where each part of a command lies in its set-point.
const POSITION_AT: usize = POSITION_FRACTION - PLACE_FRACTION;
const VELOCITY_AT: usize = VELOCITY_FRACTION - VELOCITY_FRACTION_BITS as usize;
const ACCELERATION_AT: usize = DERIVATIVE_FRACTION - ACCELERATION_FRACTION_BITS as usize;

/// Rounding up may take a count one past a sensor's range.
const WHOLE_BITS: usize = SENSOR_BITS + 1;

/// The bits of a set-point from a sensor's sign up, which are all alike if a sensor could read it.
const SIGN_AT: usize = POSITION_FRACTION + SENSOR_BITS - 1;
const SIGN_BITS: usize = POSITION_BITS - SIGN_AT;

/// Where a mirror should be in one tick, in the formats of [`truefeed_abi::galvo`].
#[derive(LogicStruct, Clone, Copy, Debug, Default, PartialEq)]
pub struct Command {
    pub position: Bits<35>,
    pub velocity: Bits<35>,
    pub acceleration: Bits<35>,
    pub still: bool,
}

/// Narrows the stream of set-points, two clocks after each acceleration.
///
/// A command that is still is rounded to a whole count, or the mirror would hunt between two.
/// Otherwise each part is rounded down.
///
/// | term | gives | fraction bits |
/// |---|---|---|
/// | `POSITION` | the position, and the nearest count | 14 |
/// | `VELOCITY` | the velocity, and whether it is zero | 20 |
/// | `ACCELERATION` | the acceleration, and whose command it is | 16 |
#[derive(LogicBlock, SmartDefault)]
pub struct Narrow {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub slot: Signal<In, Slot>,
    pub set_point: Signal<In, Bits<64>>,
    /// One bit for each mirror: `command` is its.
    pub whose: Signal<Out, Bits<2>>,
    pub command: Signal<Out, Command>,
    /// The command is outside the field.
    pub outside: Signal<Out, Bit>,
    #[default(FIELD_LOW.into())]
    low: Setting<20>,
    #[default(FIELD_HIGH.into())]
    high: Setting<20>,
    owner: Delay<Bits<2>, 2>,
    first: DFF<Command>,
    nearest: DFF<Bits<21>>,
    too_wide: DFF<Bit>,
    second: DFF<Command>,
    refused: DFF<Bit>,
}

#[fold_constants]
impl Logic for Narrow {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first, nearest, too_wide);
        clock!(self, clock, low, high, owner, second, refused);
        self.low.write.next = self.write.val();
        self.high.write.next = self.write.val();

        self.owner.d.next = 0.into();
        if self.slot.val().valid && self.slot.val().term == term::POSITION {
            self.first.d.next.position = self.set_point.val().get_bits::<35>(POSITION_AT);
            self.nearest.d.next = self
                .set_point
                .val()
                .get_bits::<WHOLE_BITS>(POSITION_FRACTION)
                + bit_cast::<21, 1>(self.set_point.val().get_bits::<1>(POSITION_FRACTION - 1));
            self.too_wide.d.next = self.set_point.val().get_bits::<SIGN_BITS>(SIGN_AT).any()
                && !self.set_point.val().get_bits::<SIGN_BITS>(SIGN_AT).all();
        } else if self.slot.val().valid && self.slot.val().term == term::VELOCITY {
            self.first.d.next.velocity = self.set_point.val().get_bits::<35>(VELOCITY_AT);
            self.first.d.next.still = !self.set_point.val().get_bits::<35>(VELOCITY_AT).any();
        } else if self.slot.val().valid && self.slot.val().term == term::ACCELERATION {
            self.first.d.next.acceleration = self.set_point.val().get_bits::<35>(ACCELERATION_AT);
            if self.slot.val().axis == X {
                self.owner.d.next = (1 << X).into();
            } else if self.slot.val().axis == Y {
                self.owner.d.next = (1 << Y).into();
            }
        }

        self.second.d.next = self.first.q.val();
        if self.first.q.val().still {
            self.second.d.next.position =
                bit_cast::<35, 21>(self.nearest.q.val()) << PLACE_FRACTION;
        }
        self.refused.d.next = self.too_wide.q.val()
            || signed_cast(self.nearest.q.val())
                < signed_cast(bits_widen::<21, _>(signed_cast(self.low.value.val())))
            || signed_cast(self.nearest.q.val())
                > signed_cast(bits_widen::<21, _>(signed_cast(self.high.value.val())));

        self.whose.next = self.owner.q.val();
        self.command.next = self.second.q.val();
        self.outside.next = self.refused.q.val();
    }
}

/// One mirror's command. One that is outside the field is never taken.
#[derive(LogicBlock, Default)]
pub struct Commands {
    pub clock: Signal<In, Clock>,
    /// `offered` is this mirror's next command.
    pub offer: Signal<In, Bit>,
    pub offered: Signal<In, Command>,
    pub offered_outside: Signal<In, Bit>,
    pub parked: Signal<In, Bit>,
    /// Makes the next command the present one.
    pub take: Signal<In, Bit>,
    pub command: Signal<Out, Command>,
    /// The next command is at another count.
    pub moves: Signal<Out, Bit>,
    /// The last one offered was outside the field, and not parked.
    pub outside: Signal<Out, Bit>,
    coming: DFF<Command>,
    present: DFF<Command>,
    differs: DFF<Bit>,
    refused: DFF<Bit>,
}

#[fold_constants]
impl Logic for Commands {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, coming, present, differs, refused);
        if self.offer.val() {
            self.refused.d.next = self.offered_outside.val() && !self.parked.val();
            if !self.offered_outside.val() {
                self.coming.d.next = self.offered.val();
            }
        }
        if self.take.val() {
            self.present.d.next = self.coming.q.val();
        }
        self.differs.d.next = self
            .coming
            .q
            .val()
            .position
            .get_bits::<WHOLE_BITS>(PLACE_FRACTION)
            != self
                .present
                .q
                .val()
                .position
                .get_bits::<WHOLE_BITS>(PLACE_FRACTION);
        self.command.next = self.present.q.val();
        self.moves.next = self.differs.q.val();
        self.outside.next = self.refused.q.val();
    }
}
