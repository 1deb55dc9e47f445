//! The spindle or laser, the coolant and the digital outputs, each at its place on the path.
//!
//! The power is the record's, times the spindle's override, times the rate if it is a laser's. The
//! last two are multiplied a tick ahead. All three have 15 fraction bits or more, and the product
//! is rounded down and stops at full scale.

use crate::prelude::*;
use truefeed_abi::registers::control;
use truefeed_abi::telemetry::state::POWER;

/// They take the values of the record that the regulators are on, four clocks after the tick.
///
/// | clock | what is ready | fraction bits |
/// |---|---|---|
/// | the tick before | the override times the rate | 30 |
/// | 2 | that as `factor`, and the record's `place` | 15, 16 |
/// | 3 | the power times the factor | 31 |
/// | 4 | `report` | 16 |
#[derive(LogicBlock, SmartDefault)]
pub struct Outputs {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    pub stage: Signal<In, Context>,
    pub next_stage: Signal<In, Context>,
    /// The record being evaluated belongs to a thread or a tap, where no override may act.
    pub locked: Signal<In, Bit>,
    /// Switches everything off in the next clock, until a record sets it again.
    pub kill: Signal<In, Bit>,
    /// Keeps the spindle or laser off.
    pub cut: Signal<In, Bit>,
    /// Keeps a laser off.
    pub dark: Signal<In, Bit>,
    /// The laser is fired by distance, so its power need not follow the rate.
    pub pulsed: Signal<In, Bit>,
    /// The digital outputs that are brakes, and those of them that are to be on.
    pub brake_pins: Signal<In, Bits<8>>,
    pub open_pins: Signal<In, Bits<8>>,
    /// Only the outputs' fields are set.
    pub report: Signal<Out, Report>,
    /// The spindle's override in force.
    pub share: Signal<Out, Bits<16>>,
    /// It is not one, but will be from the next tick.
    pub reverting: Signal<Out, Bit>,
    /// The spindle is on, but for `cut`.
    pub spinning: Signal<Out, Bit>,
    #[default(control::POWER_TRIM.into())]
    trim: Setting<16>,
    #[default(address_of(control::SWITCH_OFF))]
    switch_off_address: Constant<Address>,
    #[default(constant(FULL_RATE))]
    one: Constant<Bits<16>>,
    switching_off: DFF<Bit>,
    trim_in_force: DFF<Bits<16>>,
    trimmed: DFF<Bit>,
    next_place: Signal<Local, Place>,
    dimming: DFF<Bits<16>>,
    next_factor: Multiply18,
    ticked: DFF<Bit>,
    factor: DFF<Bits<16>>,
    place: DFF<Place>,
    moving: DFF<Bit>,
    power: Multiply18,
    switched: DFF<Report>,
}

#[fold_constants]
impl Logic for Outputs {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, trim, switching_off, dimming, next_factor);
        clock!(self, clock, ticked, moving, power, switched);
        dff_setup!(self, clock, trim_in_force, trimmed, factor, place);
        self.trim.write.next = self.write.val();
        if self.tick.val() && self.locked.val() {
            self.trim_in_force.d.next = 0.into();
            self.trimmed.d.next = false;
        } else if self.tick.val() {
            self.trim_in_force.d.next = self.trim.value.val();
            self.trimmed.d.next = self.trim.value.val().any();
        }
        // One plus the signed trim.
        self.share.next = self.trim_in_force.q.val() ^ self.one.val();
        self.reverting.next = self.locked.val() && self.trimmed.q.val();

        self.next_place.next =
            (bit_cast::<64, 32>(self.next_stage.val().outputs) << OUTPUTS_AT).into();
        self.dimming.d.next = self.one.val();
        if self.next_place.val().laser && self.next_stage.val().resting {
            self.dimming.d.next = 0.into();
        } else if self.next_place.val().laser
            && !self.pulsed.val()
            && !self.next_stage.val().rate.get_bit(RATE_FRACTION)
        {
            self.dimming.d.next = self.next_stage.val().rate;
        }
        self.next_factor.a.next = bit_cast::<18, 16>(self.share.val());
        self.next_factor.b.next = bit_cast::<18, 16>(self.dimming.q.val());
        // A clock late, to change together with `place`.
        self.ticked.d.next = self.tick.val();
        if self.ticked.q.val() {
            self.factor.d.next = self.next_factor.product.val().get_bits::<16>(RATE_FRACTION);
        }

        self.switching_off.d.next =
            self.write.val().enable && self.write.val().address == self.switch_off_address.val();
        if self.kill.val() || self.switching_off.q.val() {
            self.place.d.next = 0.into();
        } else if self.stage.val().live {
            self.place.d.next = (bit_cast::<64, 32>(self.stage.val().outputs) << OUTPUTS_AT).into();
        }
        self.moving.d.next = !self.stage.val().resting && self.stage.val().rate.any();
        self.power.a.next = bit_cast::<18, 16>(self.place.q.val().power);
        self.power.b.next = bit_cast::<18, 16>(self.factor.q.val());

        self.switched.d.next = 0.into();
        if !self.kill.val() {
            self.switched.d.next.reverse = self.place.q.val().reverse;
            self.switched.d.next.mist = self.place.q.val().mist;
            self.switched.d.next.flood = self.place.q.val().flood;
            self.switched.d.next.digital =
                (self.place.q.val().digital & !self.brake_pins.val()) | self.open_pins.val();
            if self.place.q.val().spindle
                && !self.cut.val()
                && (!self.place.q.val().laser || (self.moving.q.val() && !self.dark.val()))
            {
                self.switched.d.next.spindle = true;
                self.switched.d.next.power = self.power.product.val().get_bits::<16>(RATE_FRACTION);
                if self
                    .power
                    .product
                    .val()
                    .get_bit(RATE_FRACTION + POWER.width)
                {
                    self.switched.d.next.power = POWER.max().into();
                }
            }
        }
        self.report.next = self.switched.q.val();
        self.spinning.next = self.place.q.val().spindle;
    }
}
