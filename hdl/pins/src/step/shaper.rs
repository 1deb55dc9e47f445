//! Turns steps into pulses that a drive accepts.

use truefeed_hdl_blocks::prelude::*;

/// `age` in the first clock after a change, and when it has stopped counting.
const FIRST_AGE: usize = 2;
const OLDEST: usize = ones(16);

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Phase {
    Low,
    Turning,
    High,
}

/// Step and direction pins that keep the drive's four times, each of two clocks or more.
///
/// Steps that come too fast wait their turn, and opposite ones cancel while they wait.
#[derive(LogicBlock, Default)]
pub struct Shaper {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// While low, waiting steps are dropped. A pulse that has begun keeps its full width.
    pub enable: Signal<In, Bit>,
    /// One clock for each step.
    pub advance: Signal<In, Bit>,
    /// The direction of that step.
    pub forward: Signal<In, Bit>,
    /// The direction pin is low, not high, for forward steps.
    pub reversed: Signal<In, Bit>,
    /// The width of a pulse.
    pub high_time: Signal<In, Bits<16>>,
    /// The least gap between pulses.
    pub low_time: Signal<In, Bits<16>>,
    /// From a change of direction to the next rising edge.
    pub setup_time: Signal<In, Bits<16>>,
    /// From a falling edge to the next change of direction.
    pub hold_time: Signal<In, Bits<16>>,
    /// The step pin.
    pub step: Signal<Out, Bit>,
    /// The direction pin.
    pub direction: Signal<Out, Bit>,
    /// The net pulses sent.
    pub count: Signal<Out, Bits<32>>,
    phase: DFF<Phase>,
    /// The clocks since a pin changed, counting the next, and which of the times they have passed.
    age: DFF<Bits<16>>,
    past_high: DFF<Bit>,
    past_low: DFF<Bit>,
    past_setup: DFF<Bit>,
    past_hold: DFF<Bit>,
    changing: Signal<Local, Bit>,
    asked: DFF<Bits<32>>,
    sent: DFF<Bits<32>>,
    owed: DFF<Bits<32>>,
    owing: DFF<Bit>,
    pin_level: DFF<Bit>,
    owed_forward: Signal<Local, Bit>,
    /// One or minus one, so that each count needs one adder.
    asked_change: Signal<Local, Bits<32>>,
    sent_change: Signal<Local, Bits<32>>,
}

#[fold_constants]
impl Logic for Shaper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, age, asked, sent, owed, owing, pin_level);
        clock!(self, clock, past_high, past_low, past_setup, past_hold);
        self.asked_change.next = !bits::<32>(0);
        if self.forward.val() {
            self.asked_change.next = 1.into();
        }
        if self.advance.val() {
            self.asked.d.next = self.asked.q.val() + self.asked_change.val();
        }
        // These lag by a clock, which the pulse's own width covers.
        self.owed.d.next = self.asked.q.val() - self.sent.q.val();
        self.owing.d.next = self.asked.q.val() != self.sent.q.val();
        self.owed_forward.next = !self.owed.q.val().is_negative();
        self.sent_change.next = !bits::<32>(0);
        if self.owed_forward.val() {
            self.sent_change.next = 1.into();
        }
        if !self.age.q.val().all() {
            self.age.d.next = self.age.q.val() + 1;
        }

        self.past_high.d.next = self.age.q.val() >= self.high_time.val();
        self.past_low.d.next = self.age.q.val() >= self.low_time.val();
        self.past_setup.d.next = self.age.q.val() >= self.setup_time.val();
        self.past_hold.d.next = self.age.q.val() >= self.hold_time.val();

        self.changing.next = false;
        match self.phase.q.val() {
            Phase::Low => {
                if self.enable.val() & self.owing.q.val() & self.past_low.q.val() {
                    if self.owed_forward.val() ^ self.reversed.val() ^ self.pin_level.q.val() {
                        if self.past_hold.q.val() {
                            self.pin_level.d.next = !self.pin_level.q.val();
                            self.changing.next = true;
                            self.phase.d.next = Phase::Turning;
                        }
                    } else {
                        self.sent.d.next = self.sent.q.val() + self.sent_change.val();
                        self.changing.next = true;
                        self.phase.d.next = Phase::High;
                    }
                }
            }
            Phase::Turning => {
                if self.past_setup.q.val() {
                    self.age.d.next = OLDEST.into();
                    self.past_low.d.next = true;
                    self.past_hold.d.next = true;
                    self.phase.d.next = Phase::Low;
                }
            }
            _ => {
                if self.past_high.q.val() {
                    self.changing.next = true;
                    self.phase.d.next = Phase::Low;
                }
            }
        }
        if self.changing.val() {
            self.age.d.next = FIRST_AGE.into();
            self.past_high.d.next = false;
            self.past_low.d.next = false;
            self.past_setup.d.next = false;
            self.past_hold.d.next = false;
        }
        if !self.enable.val() {
            self.asked.d.next = self.sent.q.val();
            self.owing.d.next = false;
        }

        self.step.next = self.phase.q.val() == Phase::High;
        self.direction.next = self.pin_level.q.val();
        self.count.next = self.sent.q.val();
    }
}
