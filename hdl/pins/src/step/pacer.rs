//! Spreads a tick's counts evenly over the tick.

use truefeed_hdl_blocks::prelude::*;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Stage {
    Pace,
    Subtract,
    Rectify,
    Prepare,
}

/// Bresenham's line algorithm in time: of n steps, the k-th falls (k − ½) / n into the tick.
///
/// Each tick's steps are the distance from the steps already given to the absolute command, so
/// none is ever lost or doubled, whatever the timing.
#[derive(LogicBlock, Default)]
pub struct Pacer {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// While low, no step is given and the pacer follows `feedback`.
    pub enable: Signal<In, Bit>,
    /// `command` is valid.
    pub done: Signal<In, Bit>,
    /// The position to reach by the next `done`, in counts.
    pub command: Signal<In, Bits<32>>,
    /// Where the axis is, in the same counts.
    pub feedback: Signal<In, Bits<32>>,
    /// Clocks in a tick.
    pub period: Signal<In, Bits<24>>,
    /// One clock for each step.
    pub advance: Signal<Out, Bit>,
    /// The direction of that step.
    pub forward: Signal<Out, Bit>,
    stage: DFF<Stage>,
    paced: DFF<Bits<32>>,
    distance: DFF<Bits<32>>,
    left: DFF<Bits<32>>,
    positive: DFF<Bit>,
    error: DFF<Bits<32>>,
    after_step: DFF<Bits<32>>,
    stepping: DFF<Bit>,
    /// Chosen before the sum, so that each needs one adder.
    error_change: Signal<Local, Bits<32>>,
    paced_change: Signal<Local, Bits<32>>,
}

#[fold_constants]
impl Logic for Pacer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, stage, paced, distance, left, positive, error, after_step, stepping
        );
        self.error_change.next = self.after_step.q.val();
        if self.error.q.val().is_negative() {
            self.error_change.next = self.distance.q.val();
        }
        self.paced_change.next = !bits::<32>(0);
        if self.positive.q.val() {
            self.paced_change.next = 1.into();
        }
        self.stepping.d.next = false;
        match self.stage.q.val() {
            Stage::Subtract => {
                self.distance.d.next = self.distance.q.val() - self.paced.q.val();
                self.stage.d.next = Stage::Rectify;
            }
            Stage::Rectify => {
                self.positive.d.next = !self.distance.q.val().is_negative();
                if self.distance.q.val().is_negative() {
                    self.distance.d.next = !self.distance.q.val() + 1;
                }
                self.stage.d.next = Stage::Prepare;
            }
            Stage::Prepare => {
                self.left.d.next = self.distance.q.val();
                self.after_step.d.next =
                    self.distance.q.val() - bit_cast::<32, 24>(self.period.val());
                self.error.d.next = !bit_cast::<32, 23>(self.period.val().get_bits::<23>(1));
                self.stage.d.next = Stage::Pace;
            }
            Stage::Pace => {
                if self.error.q.val().is_negative() | self.left.q.val().any() {
                    self.error.d.next = self.error.q.val() + self.error_change.val();
                }
                if !self.error.q.val().is_negative() & self.left.q.val().any() {
                    self.left.d.next = self.left.q.val() - 1;
                    self.stepping.d.next = true;
                    self.paced.d.next = self.paced.q.val() + self.paced_change.val();
                }
            }
        }
        if self.done.val() {
            self.distance.d.next = self.command.val();
            self.stage.d.next = Stage::Subtract;
        }
        if !self.enable.val() {
            self.paced.d.next = self.feedback.val();
            self.left.d.next = 0.into();
            self.stepping.d.next = false;
            self.stage.d.next = Stage::Pace;
        }
        self.advance.next = self.stepping.q.val();
        self.forward.next = self.positive.q.val();
    }
}
