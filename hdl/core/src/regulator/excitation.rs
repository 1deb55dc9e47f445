//! The test signal that `step`, `bode` and `tune` inject.

use crate::prelude::*;
use truefeed_abi::registers::control;

// Values of `EXCITE_MODE`'s `WAVE`.
const SQUARE: usize = 2;
const SEQUENCE: usize = 3;

const NO_AXIS: usize = ones(AXIS_BITS);

/// The bits of `history` that stand for x¹¹ and x⁹.
const TAPS: (usize, usize) = (10, 8);

/// Changes only on a tick, so that every frame says truly which level it had.
#[derive(LogicBlock, SmartDefault)]
pub struct Excitation {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    /// The drives are on and no fault is latched. Otherwise the signal ends, and stays off.
    pub allowed: Signal<In, Bit>,
    /// The axis whose position it is added to, or whose effort. Seven is none.
    pub position_axis: Signal<Out, Bits<3>>,
    pub effort_axis: Signal<Out, Bits<3>>,
    pub level: Signal<Out, Bits<24>>,
    pub active: Signal<Out, Bit>,
    pub low: Signal<Out, Bit>,
    #[default(control::EXCITE_MODE.into())]
    setting: Setting<9>,
    #[default(control::EXCITE_AMPLITUDE.into())]
    amplitude: Setting<24>,
    #[default(control::EXCITE_TICKS.into())]
    level_ticks: Setting<24>,
    #[default(address_of(control::EXCITE_MODE))]
    mode_address: Constant<Address>,
    mode: Signal<Local, Excite>,
    /// The mode has been written, and the signal has not been ended since.
    wanted: DFF<Bit>,
    started: DFF<Bit>,
    remaining: DFF<Bits<24>>,
    expired: DFF<Bit>,
    /// The register of x¹¹ + x⁹ + 1, inverted so that it may start from zeros.
    history: DFF<Bits<11>>,
    next_low: Signal<Local, Bit>,
    on: DFF<Bit>,
    negative: DFF<Bit>,
    value: DFF<Bits<24>>,
    to_position: DFF<Bits<3>>,
    to_effort: DFF<Bits<3>>,
}

#[fold_constants]
impl Logic for Excitation {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, setting, amplitude, level_ticks, expired);
        dff_setup!(
            self, clock, wanted, started, remaining, history, on, negative, value
        );
        dff_setup!(self, clock, to_position, to_effort);
        self.setting.write.next = self.write.val();
        self.amplitude.write.next = self.write.val();
        self.level_ticks.write.next = self.write.val();
        self.mode.next = self.setting.value.val().into();
        self.expired.d.next = self.remaining.q.val() <= 1;

        self.next_low.next = self.negative.q.val();
        if !self.started.q.val() {
            self.next_low.next = false;
        } else if self.expired.q.val() && self.mode.val().wave == SQUARE {
            self.next_low.next = !self.negative.q.val();
        } else if self.expired.q.val() && self.mode.val().wave == SEQUENCE {
            self.next_low.next =
                self.history.q.val().get_bit(TAPS.0) == self.history.q.val().get_bit(TAPS.1);
        }
        if self.tick.val() {
            self.started.d.next = true;
            self.negative.d.next = self.next_low.val();
            self.remaining.d.next = self.remaining.q.val() - 1;
            if self.expired.q.val() || !self.started.q.val() {
                self.remaining.d.next = self.level_ticks.value.val();
                self.history.d.next = self.history.q.val() << 1;
                if self.next_low.val() {
                    self.history.d.next = (self.history.q.val() << 1) | 1;
                }
            }
            self.value.d.next = self.amplitude.value.val();
            if self.next_low.val() {
                self.value.d.next = !self.amplitude.value.val() + 1;
            }
            self.on.d.next = self.wanted.q.val() && self.mode.val().wave.any();
            self.to_position.d.next = NO_AXIS.into();
            self.to_effort.d.next = NO_AXIS.into();
            if self.wanted.q.val() && self.mode.val().wave.any() && self.mode.val().position {
                self.to_position.d.next = self.mode.val().axis;
            } else if self.wanted.q.val() && self.mode.val().wave.any() {
                self.to_effort.d.next = self.mode.val().axis;
            }
        }
        if self.write.val().enable && self.write.val().address == self.mode_address.val() {
            self.wanted.d.next = true;
            self.started.d.next = false;
            self.history.d.next = 0.into();
        }
        if !self.allowed.val() {
            self.wanted.d.next = false;
        }

        self.position_axis.next = self.to_position.q.val();
        self.effort_axis.next = self.to_effort.q.val();
        self.level.next = self.value.q.val();
        self.active.next = self.on.q.val();
        self.low.next = self.negative.q.val();
    }
}
