//! Counts the path down in every clock, and shapes a pulse each time that it runs out.

use super::odometer::{ADRIFT_AT, SPEED_BITS};
use crate::prelude::*;
use truefeed_abi::registers::pacing::{PULSE_HIGH, PULSE_LOW, PULSE_SPACING, SPACING_UNIT_LOG2};

/// The speed is about two to this power of clocks late.
const LATE_LOG2: usize = 6;

/// A pulse that is due waits for the beam, and for the gap after the last one. The path does not
/// count meanwhile. So a mark starts with a pulse, a stop in mid-mark disturbs nothing, and pulses
/// are never made up for later.
///
/// The speed gets here about 64 clocks late, which would crowd the pulses wherever it changes. So
/// each change is counted 64 times over, once, which puts the count that far ahead.
#[derive(LogicBlock, SmartDefault)]
pub struct Trigger {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    /// From the odometer.
    pub stretch: Signal<In, Bits<27>>,
    pub lit: Signal<In, Bit>,
    pub pulse: Signal<Out, Bit>,
    #[default(PULSE_SPACING.into())]
    spacing: Setting<32>,
    #[default(PULSE_HIGH.into())]
    high: Setting<24>,
    #[default(PULSE_LOW.into())]
    low: Setting<24>,
    speed: DFF<Bits<27>>,
    change: DFF<Bits<27>>,
    path: DFF<Bits<34>>,
    /// What a clock adds to `left`, and what one that fires does.
    drain: DFF<Bits<47>>,
    refill: DFF<Bits<47>>,
    addend: Signal<Local, Bits<47>>,
    /// The path to the next pulse, which is due when this is negative.
    left: DFF<Bits<47>>,
    is_due: Signal<Local, Bit>,
    fires: Signal<Local, Bit>,
    ready: DFF<Bit>,
    forgetting: DFF<Bit>,
    /// Counts down, and is over when it passes zero.
    timer: DFF<Bits<25>>,
    fired: DFF<Bit>,
    is_high: DFF<Bit>,
    is_low: DFF<Bit>,
}

#[fold_constants]
impl Logic for Trigger {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, spacing, high, low, drain, refill);
        clock!(self, clock, speed, change, path);
        clock!(self, clock, ready, forgetting, timer, fired);
        dff_setup!(self, clock, left, is_high, is_low);
        self.spacing.write.next = self.write.val();
        self.high.write.next = self.write.val();
        self.low.write.next = self.write.val();
        self.speed.d.next = self.stretch.val() & ones(SPEED_BITS);
        self.change.d.next = (self.stretch.val() & ones(SPEED_BITS)) - self.speed.q.val();
        self.path.d.next = bit_cast::<34, 27>(self.speed.q.val())
            + (bits_widen::<34, _>(signed_cast(self.change.q.val())) << LATE_LOG2);
        self.drain.d.next = bits::<47>(0) - bits_widen::<47, _>(signed_cast(self.path.q.val()));
        self.refill.d.next = (bit_cast::<47, 32>(self.spacing.value.val()) << SPACING_UNIT_LOG2)
            - bits_widen::<47, _>(signed_cast(self.path.q.val()));
        self.forgetting.d.next = self.stretch.val().get_bit(ADRIFT_AT) && !self.lit.val();

        self.is_due.next = self.left.q.val().is_negative();
        self.fires.next = self.is_due.val() && self.ready.q.val();
        self.addend.next = self.drain.q.val();
        if self.is_due.val() {
            self.addend.next = self.refill.q.val();
        }
        if self.forgetting.q.val() {
            self.left.d.next = !bits::<47>(0);
        } else if !self.is_due.val() || self.ready.q.val() {
            self.left.d.next = self.left.q.val() + self.addend.val();
        }

        self.fired.d.next = self.fires.val();
        self.timer.d.next = self.timer.q.val() - 1;
        if self.fired.q.val() {
            self.is_high.d.next = true;
            self.timer.d.next = bit_cast::<25, 24>(self.high.value.val());
        } else if self.timer.q.val().is_negative() {
            self.is_high.d.next = false;
            self.is_low.d.next = self.is_high.q.val();
            self.timer.d.next = bit_cast::<25, 24>(self.low.value.val());
        }
        self.ready.d.next = self.lit.val()
            && !self.fires.val()
            && !self.fired.q.val()
            && !self.is_high.q.val()
            && !self.is_low.q.val();
        self.pulse.next = self.is_high.q.val();
    }
}
