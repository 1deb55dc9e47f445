//! The law of a jump: accelerate, brake or coast, pulse, and hand over to the linear law.

use crate::lane::Approach;
use crate::lookup::Lookup;
use crate::names::{X, Y};
use crate::words::{Fine, Phase};
use smart_default::SmartDefault;
use truefeed_abi::registers::galvo::{FINE, SMALL_JUMP};
use truefeed_hdl_blocks::prelude::*;

/// What the relay remembers of a mirror, besides its phase.
#[derive(LogicStruct, Clone, Copy, Debug, Default, PartialEq)]
struct Progress {
    size: Bits<20>,
    fine_ticks: Bits<14>,
    pulse_ticks: Bits<6>,
}

/// Serves X and then Y in each tick. Their states swap places at each `decide`.
#[derive(LogicBlock, SmartDefault)]
pub struct Relay {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub driven: Signal<In, Bit>,
    pub half_way: Signal<In, Bit>,
    pub decide: Signal<In, Bit>,
    /// One bit for each mirror: a jump begins in this tick.
    pub begins: Signal<In, Bits<2>>,
    pub approach: [Signal<In, Approach>; 2],
    /// Right after every second `decide`.
    pub phase: [Signal<Out, Phase>; 2],
    #[default(SMALL_JUMP.into())]
    small_jump: Setting<21>,
    #[default(FINE.into())]
    fine_setting: Setting<22>,
    fine: Signal<Local, Fine>,
    lookup: Lookup,
    second: DFF<Bit>,
    closing: DFF<Approach>,
    beginning: DFF<Bit>,
    is_small: DFF<Bit>,
    overdue: DFF<Bit>,
    pulsing: DFF<Bit>,
    /// The mirror stopped short, or has left the fine table far behind.
    stranded: Signal<Local, Bit>,
    new_phase: Signal<Local, Phase>,
    new_progress: Signal<Local, Progress>,
    this_phase: DFF<Phase>,
    other_phase: DFF<Phase>,
    progress: DFF<Progress>,
    other_progress: DFF<Progress>,
}

#[fold_constants]
impl Logic for Relay {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, second, this_phase, other_phase);
        dff_setup!(self, clock, progress, other_progress);
        clock!(self, clock, small_jump, fine_setting, lookup, closing);
        clock!(self, clock, beginning, is_small, overdue, pulsing);
        self.small_jump.write.next = self.write.val();
        self.fine_setting.write.next = self.write.val();
        self.fine.next = self.fine_setting.value.val().into();

        self.closing.d.next = self.approach[X].val();
        self.beginning.d.next = self.begins.val().get_bit(X);
        if self.second.q.val() {
            self.closing.d.next = self.approach[Y].val();
            self.beginning.d.next = self.begins.val().get_bit(Y);
        }
        self.lookup.write.next = self.write.val();
        self.lookup.fine.next = self.fine.val();
        self.lookup.half_way.next = self.half_way.val();
        self.lookup.approach.next = self.closing.q.val();
        self.lookup.size.next = self.progress.q.val().size;
        self.is_small.d.next =
            bit_cast::<21, 20>(self.closing.q.val().distance) < self.small_jump.value.val();
        self.overdue.d.next = self.progress.q.val().fine_ticks > self.fine.val().ticks;
        self.pulsing.d.next = self.progress.q.val().pulse_ticks > 1;
        self.stranded.next = (self.this_phase.q.val().fine && self.lookup.verdict.val().far)
            || (self.this_phase.q.val().brake
                && self.lookup.verdict.val().stalled
                && !self.lookup.verdict.val().near);

        self.new_phase.next = 0.into();
        self.new_progress.next = self.progress.q.val();
        if self.beginning.q.val() || self.stranded.val() {
            self.new_progress.next.size = self.closing.q.val().distance;
            self.new_progress.next.fine_ticks = 0.into();
            self.new_progress.next.pulse_ticks = 0.into();
            self.new_phase.next.accelerate = !self.is_small.q.val() || !self.beginning.q.val();
            self.new_phase.next.push = true;
            self.new_phase.next.negative = self.closing.q.val().downwards;
        } else if self.lookup.verdict.val().in_window || self.overdue.q.val() {
            self.new_phase.next = 0.into();
        } else if self.this_phase.q.val().accelerate
            && (self.lookup.verdict.val().stalled || !self.lookup.verdict.val().turn)
        {
            self.new_phase.next.accelerate = true;
            self.new_phase.next.push = true;
            self.new_phase.next.negative = self.closing.q.val().downwards;
        } else if self.this_phase.q.val().fine || self.lookup.verdict.val().near {
            self.new_phase.next.fine = self.this_phase.q.val().accelerate
                || self.this_phase.q.val().brake
                || self.this_phase.q.val().fine;
            self.new_progress.next.fine_ticks = self.progress.q.val().fine_ticks + 1;
            if self.pulsing.q.val() {
                self.new_progress.next.pulse_ticks = self.progress.q.val().pulse_ticks - 1;
                self.new_phase.next.push = true;
                self.new_phase.next.negative = self.this_phase.q.val().negative;
            } else {
                self.new_progress.next.pulse_ticks = self.lookup.pulse.val().width;
                self.new_phase.next.push = self.lookup.pulse.val().width.any();
                self.new_phase.next.negative =
                    self.closing.q.val().downwards ^ self.lookup.pulse.val().away;
            }
        } else {
            self.new_phase.next.brake =
                self.this_phase.q.val().accelerate || self.this_phase.q.val().brake;
            self.new_phase.next.push = self.lookup.verdict.val().brake;
            self.new_phase.next.negative = !self.closing.q.val().downwards;
        }

        if self.decide.val() {
            self.second.d.next = !self.second.q.val();
            self.this_phase.d.next = self.other_phase.q.val();
            self.other_phase.d.next = self.new_phase.val();
            self.progress.d.next = self.other_progress.q.val();
            self.other_progress.d.next = self.new_progress.val();
        }
        if !self.driven.val() {
            self.this_phase.d.next = 0.into();
            self.other_phase.d.next = 0.into();
        }
        self.phase[X].next = self.this_phase.q.val();
        self.phase[Y].next = self.other_phase.q.val();
    }
}
