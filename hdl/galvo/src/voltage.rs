//! The switch between the relay and the linear law.

use crate::names::FULL_OUTPUT;
use crate::words::Phase;
use truefeed_hdl_blocks::prelude::*;

const FULL_UP: usize = FULL_OUTPUT - 1;

/// Minus that, in two's complement.
const FULL_DOWN: usize = 2 * FULL_OUTPUT - FULL_UP;

/// One mirror's voltage, from the clock after `drive`.
#[derive(LogicBlock, Default)]
pub struct Voltage {
    pub clock: Signal<In, Clock>,
    pub driven: Signal<In, Bit>,
    pub drive: Signal<In, Bit>,
    pub phase: Signal<In, Phase>,
    /// Steady from the clock before `drive`.
    pub linear: Signal<In, Bits<18>>,
    pub deadband: Signal<In, Bits<12>>,
    pub voltage: Signal<Out, Bits<18>>,
    /// The phase that made it: all zeros for the linear law.
    pub made_by: Signal<Out, Phase>,
    pub is_linear: Signal<Out, Bit>,
    size: Signal<Local, Bits<18>>,
    negligible: DFF<Bit>,
    held: DFF<Bits<18>>,
    held_phase: DFF<Phase>,
}

#[fold_constants]
impl Logic for Voltage {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, negligible, held, held_phase);
        self.size.next = self.linear.val();
        if self.linear.val().is_negative() {
            self.size.next = !self.linear.val();
        }
        self.negligible.d.next = self.size.val() < bit_cast::<18, 12>(self.deadband.val());

        if self.drive.val() {
            self.held.d.next = 0.into();
            self.held_phase.d.next = 0.into();
            if self.phase.val().accelerate || self.phase.val().brake || self.phase.val().fine {
                self.held_phase.d.next = self.phase.val();
                if self.phase.val().push && self.phase.val().negative {
                    self.held.d.next = FULL_DOWN.into();
                } else if self.phase.val().push {
                    self.held.d.next = FULL_UP.into();
                }
            } else if !self.negligible.q.val() {
                self.held.d.next = self.linear.val();
            }
        }
        if !self.driven.val() {
            self.held.d.next = 0.into();
        }
        self.voltage.next = self.held.q.val();
        self.made_by.next = self.held_phase.q.val();
        self.is_linear.next = !self.held_phase.q.val().accelerate
            && !self.held_phase.q.val().brake
            && !self.held_phase.q.val().fine;
    }
}
