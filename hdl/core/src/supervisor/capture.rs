//! Keeps each encoder's count from the clock in which a switch, an index mark or the probe is seen.

use crate::prelude::*;
use truefeed_abi::registers::control;

/// The trigger is a level, so a switch that is already made is captured at once.
#[derive(LogicBlock, SmartDefault)]
pub struct Capture<const AXES: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub start: Signal<In, Bit>,
    /// The queue has been emptied, which ends the hold.
    pub flushed: Signal<In, Bit>,
    pub inputs: Signal<In, Inputs>,
    #[default(std::array::from_fn(|_| Signal::default()))]
    pub feedback: [Signal<In, Bits<32>>; AXES],
    pub captured: Signal<Out, Bits<6>>,
    pub brake: Signal<Out, Bit>,
    pub read_axis: Signal<In, Bits<3>>,
    pub read_value: Signal<Out, Bits<32>>,
    #[default(control::CAPTURE_MODE.into())]
    setting: Setting<13>,
    mode: DFF<Trigger>,
    active: Signal<Local, Bits<6>>,
    waiting: DFF<Bits<6>>,
    seen: DFF<Bits<6>>,
    holding: DFF<Bit>,
    /// Each follows its encoder until its axis stops waiting.
    #[default(std::array::from_fn(|_| DFF::default()))]
    counts: [DFF<Bits<32>>; AXES],
}

#[fold_constants]
impl<const AXES: usize> Logic for Capture<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, setting, waiting, seen);
        dff_setup!(self, clock, mode, holding);
        self.setting.write.next = self.write.val();
        self.active.next = 0.into();
        if self.mode.q.val().probe && self.inputs.val().probe {
            self.active.next = EVERY_AXIS.into();
        } else if self.mode.q.val().home {
            self.active.next = self.inputs.val().home;
        } else if self.mode.q.val().mark {
            self.active.next = self.inputs.val().mark;
        }
        if self.mode.q.val().invert {
            self.active.next = !self.active.val();
        }
        self.waiting.d.next = self.waiting.q.val() & !self.active.val();
        self.seen.d.next = self.seen.q.val() | (self.waiting.q.val() & self.active.val());
        if self.flushed.val() {
            self.holding.d.next = false;
        } else if self.mode.q.val().hold && (self.waiting.q.val() & self.active.val()).any() {
            self.holding.d.next = true;
        }
        if self.start.val() {
            self.mode.d.next = self.setting.value.val().into();
            self.waiting.d.next = self
                .setting
                .value
                .val()
                .get_bits::<6>(control::capture::AXES.at);
            self.seen.d.next = 0.into();
        }

        self.read_value.next = 0.into();
        for i in 0..AXES {
            self.counts[i].clock.next = self.clock.val();
            self.counts[i].d.next = self.counts[i].q.val();
            if self.waiting.q.val().get_bit(i) {
                self.counts[i].d.next = self.feedback[i].val();
            }
            if self.read_axis.val().index() == i {
                self.read_value.next = self.counts[i].q.val();
            }
        }
        self.captured.next = self.seen.q.val();
        self.brake.next = self.holding.q.val();
    }
}
