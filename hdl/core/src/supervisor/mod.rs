//! Everything that must still happen when the host is gone.

mod brakes;
mod capture;
mod faults;
mod mode;
mod outputs;
mod panel;
mod underrun;
mod watchdog;

pub use capture::Capture;

use crate::prelude::*;
use faults::stage;
use truefeed_abi::registers::control;

/// Decides whether the drives are on, whether the path may go on, and what the outputs are.
#[derive(LogicBlock, SmartDefault)]
pub struct Supervisor {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub command: Signal<In, Command>,
    pub tick: Signal<In, Bit>,
    pub ticking: Signal<In, Bit>,
    /// The clock had stopped.
    pub reset: Signal<In, Bit>,
    pub inputs: Signal<In, Inputs>,
    pub digital_inputs: Signal<In, Bits<8>>,
    pub skewed: Signal<In, Bits<6>>,
    pub strayed: Signal<In, Bits<6>>,
    pub saturated: Signal<In, Bits<6>>,
    pub malformed: Signal<In, Bit>,
    pub jumped: Signal<In, Bits<6>>,
    pub dry: Signal<In, Bit>,
    pub late: Signal<In, Bit>,
    pub overspeed: Signal<In, Bit>,
    pub starved: Signal<In, Bit>,
    pub stopped: Signal<In, Bit>,
    /// A capture has asked for a hold.
    pub caught: Signal<In, Bit>,
    /// The record being evaluated is part of a thread or a tap, or the barrier before one.
    pub locked: Signal<In, Bit>,
    /// The laser is fired by distance.
    pub pulsed: Signal<In, Bit>,
    pub evaluating: Signal<In, Context>,
    pub scaling: Signal<In, Context>,
    pub regulating: Signal<In, Context>,
    pub armed: Signal<Out, Bit>,
    pub enabled: Signal<Out, Bits<6>>,
    /// Some drive is on, so the command must not follow the encoders.
    pub holding: Signal<Out, Bit>,
    /// The axes that their brakes hold.
    pub clamped: Signal<Out, Bits<6>>,
    pub may_excite: Signal<Out, Bit>,
    /// The path is to slow to rest.
    pub brake: Signal<Out, Bit>,
    /// A barrier may be passed.
    pub proceed: Signal<Out, Bit>,
    pub discard: Signal<Out, Bit>,
    pub flushed: Signal<Out, Bit>,
    /// The `STATE` register, but for the fields of other blocks.
    pub state: Signal<Out, State>,
    pub fault: Signal<Out, Fault>,
    pub fault_line: Signal<Out, Bits<32>>,
    pub underruns: Signal<Out, Bits<32>>,
    pub panel_state: Signal<Out, PanelState>,
    pub report: Signal<Out, Report>,
    /// The spindle's override in force, with 15 fraction bits.
    pub spindle_share: Signal<Out, Bits<16>>,
    #[default(control::AXIS_ENABLE.into())]
    fitted: Setting<6>,
    #[default(control::LIMIT_MASK.into())]
    ignored: Setting<6>,
    #[default(control::HOLD.into())]
    hold: Setting<1>,
    watched: Signal<Local, Bits<6>>,
    driven: Signal<Local, Bits<6>>,
    threading: Signal<Local, Bit>,
    /// No record may start.
    barred: Signal<Local, Bit>,
    panel: panel::Panel,
    brakes: brakes::Brakes,
    unfit: DFF<Bits<6>>,
    carrying: DFF<Bit>,
    faults: faults::Faults,
    mode: mode::Mode,
    watchdog: watchdog::Watchdog,
    underrun: underrun::Underrun,
    outputs: outputs::Outputs,
    braking: DFF<Bit>,
    passing: DFF<Bit>,
    given_up: DFF<Bit>,
}

#[fold_constants]
impl Logic for Supervisor {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, fitted, ignored, hold, faults, mode, watchdog, underrun
        );
        clock!(self, clock, outputs, braking, passing, given_up);
        clock!(self, clock, panel, brakes, unfit, carrying);
        self.panel.write.next = self.write.val();
        self.panel.levels.next = self.digital_inputs.val();
        self.fitted.write.next = self.write.val();
        self.ignored.write.next = self.write.val();
        self.hold.write.next = self.write.val();
        self.watchdog.write.next = self.write.val();
        self.watchdog.tick.next = self.tick.val();
        self.watchdog.armed.next = self.mode.armed.val();
        self.watchdog.heartbeat.next = self.command.val().heartbeat;
        self.underrun.write.next = self.write.val();
        self.underrun.tick.next = self.tick.val();
        self.underrun.starved.next = self.starved.val();
        self.underrun.still.next = self.mode.still.val();
        self.underrun.parked.next = self.panel.state.val().parked;
        self.underrun.spinning.next = self.outputs.spinning.val();
        self.underrun.reverting.next = self.outputs.reverting.val();

        self.watched.next = 0.into();
        if self.mode.watched.val() {
            self.watched.next = self.fitted.value.val();
        }
        self.driven.next = 0.into();
        if self.mode.armed.val() {
            self.driven.next = self.fitted.value.val();
        }
        self.enabled.next = self.driven.val() | self.brakes.carrying.val();
        self.threading.next = self.locked.val() && !self.evaluating.val().resting;

        self.faults.emergency_stop.next = self.inputs.val().emergency_stop;
        self.faults.limit_switch.next =
            self.inputs.val().limit & self.watched.val() & !self.ignored.value.val();
        self.faults.drive_fault.next = self.inputs.val().drive_fault & self.watched.val();
        self.faults.encoder_error.next = self.inputs.val().encoder_error & self.fitted.value.val();
        self.faults.following_error.next = self.strayed.val() & self.driven.val();
        self.faults.saturation.next = self.saturated.val() & self.driven.val();
        self.faults.malformed_segment.next = self.malformed.val() && self.mode.armed.val();
        self.faults.discontinuous_segment.next = self.jumped.val() & self.driven.val();
        self.faults.queue_dry.next = self.dry.val();
        self.faults.late_tick.next = self.late.val() && self.mode.watched.val();
        self.faults.host_lost.next = self.watchdog.lost.val();
        self.faults.spindle_overspeed.next = self.overspeed.val();
        self.faults.skew.next = self.skewed.val() & self.driven.val();
        self.faults.door_opened.next = self.panel.state.val().parked && self.threading.val();
        self.faults.clear.next = self.mode.clear.val();
        self.faults.lines[stage::EVALUATING].next = self.evaluating.val().line;
        self.faults.lines[stage::SCALING].next = self.scaling.val().line;
        self.faults.lines[stage::REGULATING].next = 0.into();
        if self.regulating.val().live {
            self.faults.lines[stage::REGULATING].next = self.regulating.val().line;
        }

        // A drive that has failed, or that its encoder has, cannot be left to carry its axis.
        self.unfit.d.next = self.inputs.val().drive_fault
            | self.inputs.val().encoder_error
            | self.strayed.val()
            | self.saturated.val()
            | self.jumped.val()
            | self.skewed.val();
        if self.late.val() || !self.ticking.val() || self.reset.val() {
            self.unfit.d.next = EVERY_AXIS.into();
        }
        self.brakes.unfit.next = self.unfit.q.val();
        if self.inputs.val().emergency_stop {
            self.brakes.unfit.next = EVERY_AXIS.into();
        }
        self.brakes.write.next = self.write.val();
        self.brakes.tick.next = self.tick.val();
        self.brakes.fitted.next = self.fitted.value.val();
        self.brakes.wanted.next = self.mode.armed.val() && !self.given_up.q.val();
        self.carrying.d.next = self.brakes.carrying.val().any();

        self.mode.carrying.next = self.carrying.q.val();
        self.mode.tick.next = self.tick.val();
        self.mode.command.next = self.command.val();
        self.mode.trip.next =
            self.inputs.val().emergency_stop || self.faults.severe.val() || !self.ticking.val();
        self.mode.faulted.next = self.faults.faulted.val();
        self.mode.stopped.next = self.stopped.val();
        self.mode.resting.next = self.evaluating.val().resting;
        self.mode.live.next =
            self.evaluating.val().live || self.scaling.val().live || self.regulating.val().live;

        // A hold in a thread would lose the groove, so it waits for the end of the pass.
        self.braking.d.next = ((self.hold.value.val().any() || self.panel.state.val().halted)
            && !self.threading.val())
            || self.caught.val()
            || self.underrun.brake.val()
            || self.faults.faulted.val()
            || (self.mode.flushing.val() && !self.evaluating.val().resting);
        self.barred.next =
            self.faults.faulted.val() || self.panel.state.val().halted || !self.brakes.free.val();
        self.passing.d.next = !(self.mode.flushing.val()
            || self.barred.val()
            || (self.braking.q.val() && self.evaluating.val().live));
        self.given_up.d.next = self.faults.faulted.val() && self.mode.still.val();

        self.outputs.write.next = self.write.val();
        self.outputs.tick.next = self.tick.val();
        self.outputs.stage.next = self.regulating.val();
        self.outputs.next_stage.next = self.scaling.val();
        self.outputs.locked.next = self.locked.val();
        self.outputs.pulsed.next = self.pulsed.val();
        self.outputs.dark.next = self.panel.state.val().parked;
        self.outputs.brake_pins.next = self.brakes.pins.val();
        self.outputs.open_pins.next = self.brakes.open_pins.val();
        self.outputs.kill.next =
            self.inputs.val().emergency_stop || !self.mode.armed.val() || self.given_up.q.val();
        self.outputs.cut.next = self.underrun.cut.val();
        self.report.next = self.outputs.report.val();
        self.report.next.rate = self.regulating.val().rate;
        self.report.next.armed = self.mode.armed.val();
        self.report.next.resting = self.regulating.val().resting;
        self.report.next.record = self.regulating.val().record;

        self.state.next = 0.into();
        self.state.next.armed = self.mode.armed.val();
        self.state.next.faulted = self.faults.faulted.val();
        self.state.next.flushing = self.mode.flushing.val();
        self.state.next.stopped = self.stopped.val() && self.mode.still.val();
        self.state.next.starved = self.underrun.hungry.val() && !self.panel.state.val().parked;
        self.state.next.clamped = self.mode.armed.val() && !self.brakes.free.val();
        self.state.next.closing = self.carrying.q.val() && !self.mode.armed.val();
        self.holding.next = self.mode.armed.val() || self.carrying.q.val();
        self.clamped.next = self.brakes.clamped.val();
        self.may_excite.next = self.mode.armed.val() && !self.barred.val();
        self.panel_state.next = self.panel.state.val();
        self.spindle_share.next = self.outputs.share.val();
        self.armed.next = self.mode.armed.val();
        self.brake.next = self.braking.q.val();
        self.proceed.next = self.passing.q.val();
        self.discard.next = self.mode.discard.val();
        self.flushed.next = self.mode.flushed.val();
        self.fault.next = self.faults.fault.val();
        self.fault_line.next = self.faults.line.val();
        self.underruns.next = self.underrun.count.val();
    }
}
