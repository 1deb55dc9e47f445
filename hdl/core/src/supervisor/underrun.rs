//! Rides out a queue that runs short: brake, switch the spindle off, and go on when records return.
//!
//! An open door and the end of a spindle override share its wait for the spindle.

use crate::prelude::*;
use truefeed_abi::registers::control;

/// After a full stop it waits `SPIN_UP_TICKS` with the spindle on before it lets the path go.
#[derive(LogicBlock, SmartDefault)]
pub struct Underrun {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    pub starved: Signal<In, Bit>,
    pub still: Signal<In, Bit>,
    /// The door has been open.
    pub parked: Signal<In, Bit>,
    pub spinning: Signal<In, Bit>,
    /// The spindle is about to change its speed, and the path must wait for that.
    pub reverting: Signal<In, Bit>,
    pub brake: Signal<Out, Bit>,
    /// It brakes for want of records.
    pub hungry: Signal<Out, Bit>,
    /// The spindle or laser is to be off.
    pub cut: Signal<Out, Bit>,
    pub count: Signal<Out, Bits<32>>,
    #[default(control::SPIN_UP_TICKS.into())]
    spin_up: Setting<24>,
    short: DFF<Bit>,
    was_short: DFF<Bit>,
    off: DFF<Bit>,
    remaining: DFF<Bits<24>>,
    waiting: DFF<Bit>,
    underruns: DFF<Bits<32>>,
}

impl Logic for Underrun {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, spin_up, waiting);
        dff_setup!(self, clock, short, was_short, off, remaining, underruns);
        self.spin_up.write.next = self.write.val();
        self.waiting.d.next = self.remaining.q.val().any();
        if self.tick.val() {
            self.short.d.next = self.starved.val();
            self.was_short.d.next =
                self.short.q.val() || (self.was_short.q.val() && self.waiting.q.val());
            self.off.d.next = (self.starved.val() || self.parked.val()) && self.still.val();
            if self.starved.val() && !self.short.q.val() {
                self.underruns.d.next = self.underruns.q.val() + 1;
            }
            if self.off.q.val() && !self.short.q.val() && !self.spinning.val() {
                self.remaining.d.next = 0.into();
            } else if self.off.q.val() || self.reverting.val() {
                self.remaining.d.next = self.spin_up.value.val();
            } else if self.waiting.q.val() {
                self.remaining.d.next = self.remaining.q.val() - 1;
            }
        }
        self.brake.next = self.short.q.val() || self.waiting.q.val() || self.reverting.val();
        self.hungry.next = self.short.q.val() || (self.was_short.q.val() && self.waiting.q.val());
        self.cut.next = self.off.q.val();
        self.count.next = self.underruns.q.val();
    }
}
