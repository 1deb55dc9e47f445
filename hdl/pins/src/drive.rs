//! An axis's two output pins.

use truefeed_abi::registers::pins::{self, Output};
use truefeed_hdl_blocks::prelude::*;

use crate::axis::{Interface, setting};
use crate::dac::{DacChannel, DacTiming};
use crate::pwm::Pwm;
use crate::step::Stepper;

/// Sends the effort as PWM or to a DAC, or the command as steps.
#[derive(LogicBlock)]
pub struct Drive {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The register bus.
    pub write: Signal<In, Write>,
    /// What the axis is wired to.
    pub wiring: Signal<In, Interface>,
    /// While low, the effort is zero and there are no steps.
    pub enable: Signal<In, Bit>,
    /// `effort` and `command` are new.
    pub done: Signal<In, Bit>,
    /// The axis's loop sits this tick out, so only `command` is new.
    pub skipping: Signal<In, Bit>,
    /// Two's complement, full scale ±1.
    pub effort: Signal<In, Bits<24>>,
    /// The commanded count.
    pub command: Signal<In, Bits<32>>,
    /// The axis's count.
    pub feedback: Signal<In, Bits<32>>,
    /// Clocks in a tick.
    pub period: Signal<In, Bits<24>>,
    /// From the DACs' sequencer.
    pub dac_timing: Signal<In, DacTiming>,
    /// To the DACs' sequencer.
    pub dac_request: Signal<Out, Bit>,
    /// The net steps sent.
    pub steps: Signal<Out, Bits<32>>,
    /// The pin for PWM, steps or the DAC's SDI.
    pub pulse: Signal<Out, Bit>,
    /// The pin for the direction, or the DAC's SYNC.
    pub direction: Signal<Out, Bit>,
    /// `pulse` is PWM.
    pub modulated: Signal<Out, Bit>,
    pwm_slope: Setting<32>,
    step_pulse: Setting<32>,
    step_turn: Setting<32>,
    step_ratio: Setting<32>,
    pwm: Pwm,
    dac: DacChannel,
    stepper: Stepper,
    enabled: DFF<Bit>,
    fresh: DFF<Bit>,
    held: DFF<Bits<24>>,
    pulse_pin: DFF<Bit>,
    direction_pin: DFF<Bit>,
    as_pwm: Constant<Bits<3>>,
    as_dac: Constant<Bits<3>>,
    as_steps: Constant<Bits<3>>,
}

impl Drive {
    /// The drive of `axis`.
    pub fn new(axis: usize) -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            wiring: Signal::default(),
            enable: Signal::default(),
            done: Signal::default(),
            skipping: Signal::default(),
            effort: Signal::default(),
            command: Signal::default(),
            feedback: Signal::default(),
            period: Signal::default(),
            dac_timing: Signal::default(),
            dac_request: Signal::default(),
            steps: Signal::default(),
            pulse: Signal::default(),
            direction: Signal::default(),
            modulated: Signal::default(),
            pwm_slope: setting(pins::PWM_SLOPE, axis),
            step_pulse: setting(pins::STEP_PULSE, axis),
            step_turn: setting(pins::STEP_TURN, axis),
            step_ratio: setting(pins::STEP_RATIO, axis),
            pwm: Pwm::default(),
            dac: DacChannel::default(),
            stepper: Stepper::default(),
            enabled: DFF::default(),
            fresh: DFF::default(),
            held: DFF::default(),
            pulse_pin: DFF::default(),
            direction_pin: DFF::default(),
            as_pwm: constant(Output::Pwm as usize),
            as_dac: constant(Output::Dac as usize),
            as_steps: constant(Output::Step as usize),
        }
    }
}

#[fold_constants]
impl Logic for Drive {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, enabled, fresh, held, pulse_pin, direction_pin);
        clock!(self, clock, pwm_slope, step_pulse, step_turn, step_ratio);
        clock!(self, clock, pwm, dac, stepper);
        self.pwm_slope.write.next = self.write.val();
        self.step_pulse.write.next = self.write.val();
        self.step_turn.write.next = self.write.val();
        self.step_ratio.write.next = self.write.val();

        self.enabled.d.next = self.enable.val();
        self.fresh.d.next = self.done.val() & !self.skipping.val();
        if !self.enable.val() {
            self.held.d.next = 0.into();
        } else if self.done.val() {
            self.held.d.next = self.effort.val();
        }

        self.pwm.enable.next = self.enabled.q.val();
        // A period that starts just after the output is new adds the least delay.
        self.pwm.align.next = self.fresh.q.val() & !self.enabled.q.val();
        self.pwm.slope.next = self.pwm_slope.value.val();
        self.pwm.forward.next = !self.held.q.val().is_negative();
        // The one's complement is one part in 2²³ short, and cannot overflow.
        self.pwm.level.next = self.held.q.val().get_bits::<EFFORT_FRACTION>(0);
        if self.held.q.val().is_negative() {
            self.pwm.level.next = !self.held.q.val().get_bits::<EFFORT_FRACTION>(0);
        }

        self.dac.selected.next = self.wiring.val().drive == self.as_dac.val();
        self.dac.enable.next = self.enabled.q.val();
        self.dac.fresh.next = self.fresh.q.val();
        self.dac.effort.next = self.held.q.val();
        self.dac.timing.next = self.dac_timing.val();

        self.stepper.enable.next =
            self.enabled.q.val() & (self.wiring.val().drive == self.as_steps.val());
        self.stepper.done.next = self.done.val();
        self.stepper.command.next = self.command.val();
        self.stepper.feedback.next = self.feedback.val();
        self.stepper.period.next = self.period.val();
        self.stepper.ratio.next = self.step_ratio.value.val();
        self.stepper.pulse.next = self.step_pulse.value.val().into();
        self.stepper.turn.next = self.step_turn.value.val().into();
        self.stepper.reversed.next = self.wiring.val().reverse_steps;

        self.modulated.next = self.wiring.val().drive == self.as_pwm.val();
        if self.modulated.val() {
            self.pulse_pin.d.next = self.pwm.pulse.val();
            self.direction_pin.d.next = self.pwm.direction.val();
        } else if self.wiring.val().drive == self.as_dac.val() {
            self.pulse_pin.d.next = self.dac.data.val();
            self.direction_pin.d.next = self.dac.sync_n.val();
        } else {
            self.pulse_pin.d.next = self.stepper.step.val();
            self.direction_pin.d.next = self.stepper.direction.val();
        }

        self.dac_request.next = self.dac.request.val();
        self.steps.next = self.stepper.sent.val();
        self.pulse.next = self.pulse_pin.q.val();
        self.direction.next = self.direction_pin.q.val();
    }
}
