//! Fires the laser every so much of the commanded path.
//!
//! ```text
//! set-points ─► odometer ─► a galvo's lag ─► trigger ─► a digital output
//! ```

mod lag;
mod odometer;
mod trigger;

use crate::prelude::*;
use truefeed_abi::registers::pacing::{PULSE_MODE, pulse_mode};

packed! {
    struct Mode(18) {
        outputs: Bits<8> = pulse_mode::OUTPUTS,
        delay: Bits<10> = pulse_mode::DELAY,
    }
}

/// A tick's stretch of path is paid out evenly over a tick's clocks, so a pulse is on its pin
/// within a few clocks of when the command passes its place.
#[derive(LogicBlock, SmartDefault)]
pub struct Pulses<const GALVO: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub state: Signal<In, State>,
    pub scaling: Signal<In, Context>,
    pub slot: Signal<In, Slot>,
    pub set_point: Signal<In, Bits<64>>,
    /// X and Y are mirrors. They need no planned force, so X's says how a lens stretches the path.
    pub mirrors: Signal<In, Bit>,
    pub force_axis: Signal<In, Bits<3>>,
    pub planned_force: Signal<In, Bits<24>>,
    /// The beam, and the digital outputs as the records have them.
    pub report: Signal<In, Report>,
    /// Some output carries pulses.
    pub in_use: Signal<Out, Bit>,
    /// The digital outputs' pins, a clock after `report`.
    pub digital: Signal<Out, Bits<8>>,
    #[default(PULSE_MODE.into())]
    setting: Setting<18>,
    mode: Signal<Local, Mode>,
    bus: DFF<Write>,
    odometer: odometer::Odometer,
    #[default(std::array::from_fn(|_| lag::Lag::default()))]
    lags: [lag::Lag; GALVO],
    trigger: trigger::Trigger,
    adrift: DFF<Bit>,
    trim: DFF<Bits<24>>,
    allowed: DFF<Bit>,
    lit: DFF<Bit>,
    used: DFF<Bit>,
    pins: DFF<Bits<8>>,
}

#[fold_constants]
impl<const GALVO: usize> Logic for Pulses<GALVO> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, setting, bus, odometer, trigger);
        clock!(self, clock, adrift, allowed, lit, used, pins);
        dff_setup!(self, clock, trim);
        self.bus.d.next = self.write.val();
        self.setting.write.next = self.bus.q.val();
        self.mode.next = self.setting.value.val().into();
        self.used.d.next = self.mode.val().outputs.any();
        self.adrift.d.next =
            !self.state.val().armed || (self.scaling.val().live && self.scaling.val().jump);
        self.allowed.d.next = self.state.val().armed && !self.state.val().faulted;
        self.lit.d.next = self.report.val().spindle && self.report.val().power.any();
        if !self.mirrors.val() {
            self.trim.d.next = 0.into();
        } else if self.force_axis.val() == X {
            self.trim.d.next = self.planned_force.val();
        }

        self.odometer.write.next = self.bus.q.val();
        self.odometer.slot.next = self.slot.val();
        self.odometer.position.next = self
            .set_point
            .val()
            .get_bits::<{ Multiplier::FACTOR_BITS }>(0);
        self.odometer.adrift.next = self.adrift.q.val();
        self.odometer.trim.next = self.trim.q.val();
        self.trigger.write.next = self.bus.q.val();
        self.trigger.stretch.next = self.odometer.stretch.val();
        for g in 0..GALVO {
            self.lags[g].clock.next = self.clock.val();
            self.lags[g].ticks.next = self.mode.val().delay;
            self.lags[g].fresh.next = self.odometer.fresh.val();
            self.lags[g].early.next = self.odometer.stretch.val();
            self.trigger.stretch.next = self.lags[g].late.val();
        }
        self.trigger.lit.next = self.lit.q.val() && self.allowed.q.val();

        self.pins.d.next = self.report.val().digital & !self.mode.val().outputs;
        if self.trigger.pulse.val() && self.allowed.q.val() {
            self.pins.d.next = self.report.val().digital | self.mode.val().outputs;
        }
        self.digital.next = self.pins.q.val();
        self.in_use.next = self.used.q.val();
    }
}
