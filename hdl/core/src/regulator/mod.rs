//! The servo loops. The axes go through one pipeline, five clocks apart.

mod divider;
mod excitation;
mod filter;
mod limiter;
mod pid;
mod sensor;
mod skew;

use crate::prelude::*;
use filter::Filter;
use truefeed_abi::registers::axis;
use truefeed_abi::telemetry::servo;

/// An axis has five clocks, one for each product of a filter.
const LAST_TERM: usize = filter::B2;

/// The fraction bits of a following error, in counts.
const ERROR_FRACTION: usize = 12;
/// Of a limit on that error, and of a test signal for the position.
const LIMIT_FRACTION: usize = 8;
/// Of the feedback, from the PID through the filters to the limiter.
const FEEDBACK_FRACTION: usize = 31;
/// Of the integral and the filters' states.
const STATE_FRACTION: usize = 36;

/// The bits that a state has below those of the feedback.
const GUARD_BITS: usize = STATE_FRACTION - FEEDBACK_FRACTION;
/// The bits that an error has below those of its limits.
const BELOW_LIMIT: usize = ERROR_FRACTION - LIMIT_FRACTION;

/// From the encoders' counts to the drives' efforts.
///
/// | an axis's slot reaches | in clock | which gives | in clock | fraction bits |
/// |---|---|---|---|---|
/// | `sensor` | 0 | the error, in counts | 4 | 12 |
/// | `pid` and `skew` | 3 | the feedback | 13 | 31 |
/// | the `first` filter | 12 | that, filtered | 14 | 31 |
/// | the `second` | 13 | that, filtered | 15 | 31 |
/// | `limiter` | 14 | the effort | 18 | 23 |
#[derive(LogicBlock, SmartDefault)]
pub struct Regulator<const AXES: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    pub writing: Signal<In, Bits<4>>,
    pub reading: Signal<In, Bits<4>>,
    pub enabled: Signal<In, Bits<6>>,
    /// The axes that their brakes hold. Their integrals pause, or they would wind up.
    pub clamped: Signal<In, Bits<6>>,
    /// The integrals are to be zero.
    pub fresh: Signal<In, Bit>,
    pub may_excite: Signal<In, Bit>,
    /// The next tick's set-points.
    pub set_point_slot: Signal<In, Slot>,
    pub set_point: Signal<In, Bits<64>>,
    pub forward_axis: Signal<Out, Bits<3>>,
    pub forward: Signal<In, Bits<27>>,
    #[default(std::array::from_fn(|_| Signal::default()))]
    pub feedback: [Signal<In, Bits<32>>; AXES],
    #[default(std::array::from_fn(|_| Signal::default()))]
    pub effort: [Signal<Out, Bits<24>>; AXES],
    #[default(std::array::from_fn(|_| Signal::default()))]
    pub command: [Signal<Out, Bits<32>>; AXES],
    pub measured_slot: Signal<Out, Slot>,
    pub measured: Signal<Out, Bits<40>>,
    /// Each axis's word of telemetry, for its five clocks.
    pub servo_slot: Signal<Out, Slot>,
    pub servo: Signal<Out, Bits<64>>,
    /// The axes whose loops sit this tick out.
    pub skipping: Signal<Out, Bits<6>>,
    pub excited: Signal<Out, Bit>,
    pub excited_low: Signal<Out, Bit>,
    pub strayed: Signal<Out, Bits<6>>,
    pub skewed: Signal<Out, Bits<6>>,
    pub saturated: Signal<Out, Bits<6>>,
    /// The last effort is new.
    pub answered: Signal<Out, Bit>,
    pub finished: Signal<Out, Bit>,
    #[default(constant(AXES - 1))]
    last_axis: Constant<Bits<3>>,
    bus: DFF<Write>,
    on: DFF<Bits<8>>,
    divider: divider::Divider<AXES>,
    slots: Slots,
    commands: LutRam<56, 4>,
    excitation: excitation::Excitation,
    sensor: sensor::Sensor<AXES>,
    pid_slot: Delay<Slot, 3>,
    skew: skew::Skew,
    paused: DFF<Bits<8>>,
    pid: pid::Pid,
    filter_slot: Delay<Slot, 9>,
    #[default(Filter::new(axis::FIRST_A11, axis::FIRST_LOW_PASS))]
    first: Filter,
    #[default(Filter::new(axis::SECOND_A11, axis::SECOND_LOW_PASS))]
    second: Filter,
    held_forward: DFF<Bits<27>>,
    injected: DFF<Bits<24>>,
    limiter: limiter::Limiter,
    positions: LutRam<40, 3>,
    #[default(std::array::from_fn(|_| DFF::default()))]
    efforts: [DFF<Bits<24>>; AXES],
    #[default(std::array::from_fn(|_| DFF::default()))]
    aims: [DFF<Bits<32>>; AXES],
    last_effort: DFF<Bit>,
}

#[fold_constants]
impl<const AXES: usize> Logic for Regulator<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, bus, on, slots, commands, excitation, sensor, pid_slot, pid
        );
        clock!(
            self,
            clock,
            filter_slot,
            first,
            second,
            held_forward,
            injected,
            limiter
        );
        clock!(self, clock, positions, last_effort, skew, paused);
        self.bus.d.next = self.write.val();
        self.on.d.next = bit_cast::<8, 6>(self.enabled.val());
        clock!(self, clock, divider);
        self.divider.write.next = self.bus.q.val();
        self.divider.tick.next = self.tick.val();
        self.divider.enabled.next = self.on.q.val();
        self.skipping.next = self.divider.skipping.val();
        self.sensor.idle.next = self.divider.idle.val();
        self.pid.idle.next = self.divider.idle.val();
        self.first.idle.next = self.divider.idle.val();
        self.second.idle.next = self.divider.idle.val();
        self.limiter.idle.next = self.divider.idle.val();

        self.slots.start.next = self.tick.val();
        self.slots.last_axis.next = self.last_axis.val();
        self.slots.last_term.next = LAST_TERM.into();
        self.commands.write_enable.next =
            self.set_point_slot.val().valid && self.set_point_slot.val().term == term::POSITION;
        self.commands.write_address.next =
            self.writing.val() | bit_cast::<4, 3>(self.set_point_slot.val().axis);
        self.commands.write_data.next = self.set_point.val().get_bits::<POSITION_BITS>(0);
        self.commands.read_address.next =
            self.reading.val() | bit_cast::<4, 3>(self.slots.slot.val().axis);
        self.excitation.write.next = self.bus.q.val();
        self.excitation.tick.next = self.tick.val();
        self.excitation.allowed.next = self.may_excite.val();

        self.sensor.write.next = self.bus.q.val();
        self.sensor.tick.next = self.tick.val();
        self.sensor.slot.next = self.slots.slot.val();
        self.sensor.command.next = self.commands.read_data.val();
        self.sensor.offset.next = 0.into();
        if self.excitation.position_axis.val() == self.slots.slot.val().axis {
            self.sensor.offset.next = self.excitation.level.val();
        }

        self.pid_slot.d.next = self.slots.slot.val();
        self.pid.write.next = self.bus.q.val();
        self.pid.slot.next = self.pid_slot.q.val();
        self.pid.error.next = self.sensor.error.val();
        self.pid.enabled.next = self.on.q.val();
        self.pid.fresh.next = self.fresh.val();
        // A clamped axis counts as being at both limits, which pauses its integral either way.
        self.paused.d.next = bit_cast::<8, 6>(self.clamped.val());
        self.pid.pinned_high.next = self.limiter.pinned_high.val() | self.paused.q.val();
        self.pid.pinned_low.next = self.limiter.pinned_low.val() | self.paused.q.val();

        self.skew.write.next = self.bus.q.val();
        self.skew.slot.next = self.pid_slot.q.val();
        self.skew.error.next = self.sensor.error.val();
        self.skewed.next = self.skew.skewed.val();

        self.filter_slot.d.next = self.pid_slot.q.val();
        self.first.write.next = self.bus.q.val();
        self.first.enabled.next = self.on.q.val();
        self.first.slot.next = self.filter_slot.q.val();
        self.first.given.next = self.pid.feedback.val();
        self.second.write.next = self.bus.q.val();
        self.second.enabled.next = self.on.q.val();
        self.second.slot.next = self.first.next_slot.val();
        self.second.given.next = self.first.filtered.val();

        self.forward_axis.next = self.first.next_slot.val().axis;
        self.held_forward.d.next = self.forward.val();
        self.injected.d.next = 0.into();
        if self.excitation.effort_axis.val() == self.first.next_slot.val().axis {
            self.injected.d.next = self.excitation.level.val();
        }
        self.limiter.write.next = self.bus.q.val();
        self.limiter.enabled.next = self.on.q.val();
        self.limiter.slot.next = self.second.next_slot.val();
        self.limiter.feedback.next = self.second.filtered.val();
        self.limiter.forward.next = bits_widen::<28, _>(signed_cast(self.held_forward.q.val()))
            + bits_widen::<28, _>(signed_cast(self.injected.q.val()));

        for i in 0..AXES {
            self.sensor.feedback[i].next = self.feedback[i].val();
            self.efforts[i].clock.next = self.clock.val();
            self.efforts[i].d.next = self.efforts[i].q.val();
            // A drive that goes off does not wait for its slot.
            if !self.enabled.val().get_bit(i) {
                self.efforts[i].d.next = 0.into();
            } else if self.limiter.effort_slot.val().valid
                && self.limiter.effort_slot.val().axis.index() == i
            {
                self.efforts[i].d.next = self.limiter.drive.val();
            }
            self.effort[i].next = self.efforts[i].q.val();
            self.aims[i].clock.next = self.clock.val();
            self.aims[i].d.next = self.aims[i].q.val();
            if self.pid_slot.q.val().valid && self.pid_slot.q.val().axis.index() == i {
                self.aims[i].d.next = self.sensor.aim.val();
            }
            self.command[i].next = self.aims[i].q.val();
        }
        self.last_effort.d.next = self.limiter.effort_slot.val().valid
            && self.limiter.effort_slot.val().term == 0
            && self.limiter.effort_slot.val().axis == self.last_axis.val();

        self.positions.write_enable.next = self.sensor.measured_slot.val().valid;
        self.positions.write_address.next = self.sensor.measured_slot.val().axis;
        self.positions.write_data.next = self.sensor.measured.val();
        self.positions.read_address.next = self.limiter.effort_slot.val().axis;
        self.servo_slot.next = self.limiter.effort_slot.val();
        self.servo.next = (bit_cast::<64, 24>(self.limiter.effort.val()) << servo::EFFORT.at)
            | bit_cast::<64, 40>(self.positions.read_data.val());
        self.measured_slot.next = self.sensor.measured_slot.val();
        self.measured.next = self.sensor.measured.val();
        self.excited.next = self.excitation.active.val();
        self.excited_low.next = self.excitation.low.val();
        self.strayed.next = self.sensor.strayed.val();
        self.saturated.next = self.limiter.saturated.val();
        self.answered.next = self.last_effort.q.val();
        self.finished.next = self.second.stored_slot.val().term == LAST_TERM
            && self.second.stored_slot.val().axis == self.last_axis.val();
    }
}
