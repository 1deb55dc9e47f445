//! The time base: how fast program time runs.
//!
//! Feed override, hold, the stop before an underrun and following the spindle all act here, so
//! none of them can take the machine off its path.

mod factors;
mod gear;
mod leader;
mod names;
mod stepper;
mod tracker;

use crate::prelude::*;

/// From `found` to the stepper's taking its goal, by when that has been worked out for the record.
const GOAL_CLOCKS: usize = 6;

/// Works out the rate for the instant that the path evaluates in the next tick.
#[derive(LogicBlock, Default)]
pub struct TimeBase {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    pub brake: Signal<In, Bit>,
    pub found: Signal<In, Bit>,
    pub stage: Signal<In, Context>,
    pub shape: Signal<In, Shape>,
    pub ramp: Signal<In, Ramp>,
    pub spindle_count: Signal<In, Bits<32>>,
    pub spindle_index: Signal<In, Bit>,
    pub reverse: Signal<In, Bit>,
    /// With 15 fraction bits.
    pub spindle_override: Signal<In, Bits<16>>,
    /// The size of the rate, with 15 fraction bits.
    pub rate: Signal<Out, Bits<16>>,
    pub advance: Signal<Out, Bits<34>>,
    pub launch: Signal<Out, Bits<35>>,
    /// As far as the time base is concerned, the barrier may be passed.
    pub ready: Signal<Out, Bit>,
    pub stopped: Signal<Out, Bit>,
    pub overspeed: Signal<Out, Bit>,
    pub spindle_speed: Signal<Out, Bits<32>>,
    pub finished: Signal<Out, Bit>,
    pub factor_term: Signal<In, Bits<3>>,
    pub factor: Signal<Out, Bits<35>>,
    bus: DFF<Write>,
    sample: Delay<Bit, GOAL_CLOCKS>,
    stepper: stepper::Stepper,
    leader: leader::Leader,
    factors: factors::Factors,
    gear: gear::Gear,
}

#[fold_constants]
impl Logic for TimeBase {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, bus, sample, stepper, leader, factors, gear);
        self.bus.d.next = self.write.val();
        self.sample.d.next = self.found.val();

        self.gear.write.next = self.bus.q.val();
        self.gear.tick.next = self.tick.val();
        self.gear.count.next = self.spindle_count.val();
        self.gear.mark.next = self.spindle_index.val();
        self.gear.reverse.next = self.reverse.val();
        self.gear.live.next = self.stage.val().live;
        self.gear.shape.next = self.shape.val();

        self.stepper.write.next = self.bus.q.val();
        self.stepper.sample.next = self.sample.q.val();
        self.stepper.brake.next = self.brake.val();
        self.stepper.live.next = self.stage.val().live;
        self.stepper.place.next =
            (bit_cast::<64, 32>(self.stage.val().outputs) << OUTPUTS_AT).into();
        self.stepper.spindle_override.next = self.spindle_override.val();
        self.stepper.shape.next = self.shape.val();
        self.stepper.ramp.next = self.ramp.val();
        self.stepper.share.next = self.gear.follow_share.val();
        self.stepper.leader.next = self.leader.leader.val();
        self.stepper.rate_squared.next = self.factors.rate_squared.val();
        self.stepper.trend.next = self.leader.trend.val();

        self.leader.write.next = self.bus.q.val();
        self.leader.tick.next = self.tick.val();
        self.leader.resting.next = self.stage.val().resting;
        self.leader.step.next = self.stepper.step.val();
        self.leader.arrived.next = self.stepper.arrived.val();

        self.factors.write.next = self.bus.q.val();
        self.factors.tick.next = self.tick.val();
        self.factors.phase.next = self.leader.phase.val();
        self.factors.level.next = self.leader.level.val();
        self.factors.slope.next = self.leader.slope.val();
        self.factors.bend.next = self.leader.bend.val();
        self.factors.share.next = self.gear.share.val();
        self.factors.share_slope.next = self.gear.share_slope.val();
        self.factors.read_term.next = self.factor_term.val();

        self.rate.next = self
            .factors
            .rate
            .val()
            .get_bits::<16>(TIME_FRACTION - RATE_FRACTION);
        self.advance.next = self.factors.advance.val();
        self.launch.next = self.gear.launch.val();
        self.ready.next = self.leader.steady.val()
            && !(self.stage.val().live && self.leader.stopped.val())
            && self.gear.open.val();
        self.stopped.next = self.leader.stopped.val();
        self.overspeed.next = self.gear.overspeed.val() || self.stage.val().overran;
        self.spindle_speed.next = self.gear.speed.val();
        self.finished.next = self.factors.finished.val();
        self.factor.next = self.factors.read_value.val();
    }
}
