//! Keeps the first fault, with its axes and its program line, until the host clears it.

use crate::prelude::*;
use truefeed_abi::fault::Cause;

const CAUSES: usize = Cause::ALL.len();

/// Where `cause` is in [`Cause::ALL`]. Their numbers start from one.
const fn place(cause: Cause) -> usize {
    cause as usize - 1
}

/// Whose line each of [`Faults::lines`] is.
pub mod stage {
    pub const EVALUATING: usize = 0;
    pub const SCALING: usize = 1;
    pub const REGULATING: usize = 2;
}

/// A fault shows three clocks after its cause. If a cause is still there at `clear`, it is kept.
#[derive(LogicBlock, SmartDefault)]
pub struct Faults {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    /// The causes, each as a whole or by the axes at fault.
    pub emergency_stop: Signal<In, Bit>,
    pub limit_switch: Signal<In, Bits<6>>,
    pub drive_fault: Signal<In, Bits<6>>,
    pub encoder_error: Signal<In, Bits<6>>,
    pub following_error: Signal<In, Bits<6>>,
    pub saturation: Signal<In, Bits<6>>,
    pub malformed_segment: Signal<In, Bit>,
    pub discontinuous_segment: Signal<In, Bits<6>>,
    pub queue_dry: Signal<In, Bit>,
    pub late_tick: Signal<In, Bit>,
    pub host_lost: Signal<In, Bit>,
    pub spindle_overspeed: Signal<In, Bit>,
    pub skew: Signal<In, Bits<6>>,
    pub door_opened: Signal<In, Bit>,
    /// The lines of the records that are being evaluated, scaled and regulated.
    pub lines: [Signal<In, Bits<32>>; 3],
    /// A cause that switches the drives off was raised a clock ago.
    pub severe: Signal<Out, Bit>,
    pub faulted: Signal<Out, Bit>,
    pub fault: Signal<Out, Fault>,
    pub line: Signal<Out, Bits<32>>,
    #[default(Cause::ALL.map(|cause| constant(cause as usize)))]
    codes: [Constant<Bits<4>>; CAUSES],
    #[default(constant(Cause::MalformedSegment as usize))]
    malformed: Constant<Bits<4>>,
    #[default(constant(Cause::DiscontinuousSegment as usize))]
    discontinuous: Constant<Bits<4>>,
    #[default(Cause::ALL.map(|cause| Constant::new(cause.switches_off())))]
    switches_off: [Constant<Bit>; CAUSES],
    raised: [Signal<Local, Bit>; CAUSES],
    axes: [Signal<Local, Bits<6>>; CAUSES],
    held_axes: [DFF<Bits<6>>; CAUSES],
    present: [DFF<Bit>; CAUSES],
    taken: Signal<Local, Bit>,
    any_severe: Signal<Local, Bit>,
    first: DFF<Fault>,
    kept: DFF<Fault>,
    latched: DFF<Bit>,
    kept_line: DFF<Bits<32>>,
}

#[fold_constants]
impl Logic for Faults {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, first);
        dff_setup!(self, clock, kept, latched, kept_line);
        for i in 0..CAUSES {
            self.raised[i].next = false;
            self.axes[i].next = 0.into();
        }
        self.raised[place(Cause::EmergencyStop)].next = self.emergency_stop.val();
        self.axes[place(Cause::LimitSwitch)].next = self.limit_switch.val();
        self.axes[place(Cause::DriveFault)].next = self.drive_fault.val();
        self.axes[place(Cause::EncoderError)].next = self.encoder_error.val();
        self.axes[place(Cause::FollowingError)].next = self.following_error.val();
        self.axes[place(Cause::Saturation)].next = self.saturation.val();
        self.raised[place(Cause::MalformedSegment)].next = self.malformed_segment.val();
        self.axes[place(Cause::DiscontinuousSegment)].next = self.discontinuous_segment.val();
        self.raised[place(Cause::QueueDry)].next = self.queue_dry.val();
        self.raised[place(Cause::LateTick)].next = self.late_tick.val();
        self.raised[place(Cause::HostLost)].next = self.host_lost.val();
        self.raised[place(Cause::SpindleOverspeed)].next = self.spindle_overspeed.val();
        self.axes[place(Cause::Skew)].next = self.skew.val();
        self.raised[place(Cause::DoorOpened)].next = self.door_opened.val();

        self.first.d.next = 0.into();
        self.taken.next = false;
        self.any_severe.next = false;
        for i in 0..CAUSES {
            self.held_axes[i].clock.next = self.clock.val();
            self.held_axes[i].d.next = self.axes[i].val();
            self.present[i].clock.next = self.clock.val();
            self.present[i].d.next = self.raised[i].val() || self.axes[i].val().any();
            if self.present[i].q.val() && !self.taken.val() {
                self.taken.next = true;
                self.first.d.next.cause = self.codes[i].val();
                self.first.d.next.axes = self.held_axes[i].q.val();
            }
            if self.present[i].q.val() && self.switches_off[i].val() {
                self.any_severe.next = true;
            }
        }

        if self.clear.val() || !self.latched.q.val() {
            self.kept.d.next = self.first.q.val();
            self.latched.d.next = self.first.q.val().cause.any();
            // A bad record is caught before it reaches the regulators, so its line is an earlier stage's.
            self.kept_line.d.next = self.lines[stage::REGULATING].val();
            if self.first.q.val().cause == self.malformed.val() {
                self.kept_line.d.next = self.lines[stage::EVALUATING].val();
            } else if self.first.q.val().cause == self.discontinuous.val() {
                self.kept_line.d.next = self.lines[stage::SCALING].val();
            }
        }
        self.severe.next = self.any_severe.val();
        self.faulted.next = self.latched.q.val();
        self.fault.next = self.kept.q.val();
        self.line.next = self.kept_line.q.val();
    }
}
