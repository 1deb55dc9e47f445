//! Catches a command that jumps, a tick before it would reach a regulator.

use crate::prelude::*;
use truefeed_abi::registers::axis;

// Which of `turns` is abreast of each register.
const SHORT_STEP: usize = 1;
const CHANGE: usize = 2;
const SIZE: usize = 3;
const TURNS: usize = SIZE + 1;

/// Compares the second difference of each axis's command with its `JUMP_LIMIT`.
///
/// | clock | in counts with 16 fraction bits |
/// |---|---|
/// | 1 | the step from the last tick's command |
/// | 2 | that, saturated in 40 bits |
/// | 3 | its change from the last tick's |
/// | 4 | the size of that, at most one unit low |
/// | 5 | `jumped` |
#[derive(LogicBlock, SmartDefault)]
pub struct Guard {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub slot: Signal<In, Slot>,
    pub set_point: Signal<In, Bits<64>>,
    /// The command comes from a record that may not leap. Otherwise it counts as at rest.
    pub watching: Signal<In, Bit>,
    /// A strobe for the axis that jumped.
    pub jumped: Signal<Out, Bits<6>>,
    #[default(axis::JUMP_LIMIT.into())]
    limits: Table<32, 3>,
    positions: LutRam<56, 3>,
    steps: LutRam<40, 3>,
    turns: [DFF<Slot>; TURNS],
    step: DFF<Bits<56>>,
    short_step: Saturate<56, 40>,
    held_step: DFF<Bits<40>>,
    change: DFF<Bits<41>>,
    size: DFF<Bits<40>>,
    found: DFF<Bits<6>>,
    #[default(constant(1))]
    first_axis: Constant<Bits<6>>,
}

#[fold_constants]
impl Logic for Guard {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, limits, positions, steps, step, held_step, change, size, found
        );
        self.limits.write.next = self.write.val();
        self.turns[0].clock.next = self.clock.val();
        self.turns[0].d.next = self.slot.val();
        self.turns[0].d.next.valid =
            self.slot.val().valid && self.slot.val().term == term::POSITION;
        for i in 1..TURNS {
            self.turns[i].clock.next = self.clock.val();
            self.turns[i].d.next = self.turns[i - 1].q.val();
        }

        self.positions.read_address.next = self.slot.val().axis;
        self.positions.write_enable.next =
            self.slot.val().valid && self.slot.val().term == term::POSITION;
        self.positions.write_address.next = self.slot.val().axis;
        self.positions.write_data.next = self.set_point.val().get_bits::<POSITION_BITS>(0);
        self.step.d.next =
            self.set_point.val().get_bits::<POSITION_BITS>(0) - self.positions.read_data.val();

        self.short_step.wide.next = self.step.q.val();
        self.held_step.d.next = 0.into();
        if self.watching.val() {
            self.held_step.d.next = self.short_step.narrow.val();
        }

        self.steps.read_address.next = self.turns[SHORT_STEP].q.val().axis;
        self.steps.write_enable.next = self.turns[SHORT_STEP].q.val().valid;
        self.steps.write_address.next = self.turns[SHORT_STEP].q.val().axis;
        self.steps.write_data.next = self.held_step.q.val();
        self.change.d.next = bits_widen::<41, _>(signed_cast(self.held_step.q.val()))
            - bits_widen::<41, _>(signed_cast(self.steps.read_data.val()));

        self.limits.slot.next = self.turns[CHANGE].q.val();
        self.size.d.next = self.change.q.val().get_bits::<40>(0);
        if self.change.q.val().is_negative() {
            self.size.d.next = !self.change.q.val().get_bits::<40>(0);
        }

        self.found.d.next = 0.into();
        if self.turns[SIZE].q.val().valid
            && self.watching.val()
            && self.limits.value.val().any()
            && self.size.q.val() > bit_cast::<40, 32>(self.limits.value.val())
        {
            self.found.d.next = self.first_axis.val() << self.turns[SIZE].q.val().axis;
        }
        self.jumped.next = self.found.q.val();
    }
}
