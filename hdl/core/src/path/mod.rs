//! The interpolator: from the queue of records to each tick's set-points.

mod feed_forward;
mod forces;
mod guard;
mod horner;
mod queue;
mod reader;
mod scaler;
mod sequencer;

pub use feed_forward::FeedForward;
pub use queue::Queue;
pub use sequencer::Sequencer;

use crate::prelude::*;
use truefeed_abi::map::QUEUE_LOG2;
use truefeed_abi::record::place;

/// Two stages. One tick evaluates a record's polynomials, and the next scales them.
#[derive(LogicBlock, Default)]
pub struct Path<const AXES: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    /// `write` is to the queue, with `fill_address` as its address.
    pub fill: Signal<In, Bit>,
    pub fill_address: Signal<In, Bits<16>>,
    pub tick: Signal<In, Bit>,
    pub writing: Signal<In, Bits<4>>,
    pub reading: Signal<In, Bits<4>>,
    pub armed: Signal<In, Bit>,
    /// Some drive is on, which it may be for a while after the card is disarmed.
    pub holding: Signal<In, Bit>,
    pub discard: Signal<In, Bit>,
    pub proceed: Signal<In, Bit>,
    pub advance: Signal<In, Bits<34>>,
    pub launch: Signal<In, Bits<35>>,
    /// The rate at the instant that the next tick evaluates, with 15 fraction bits.
    pub rate: Signal<In, Bits<16>>,
    pub factor_term: Signal<Out, Bits<3>>,
    pub factor: Signal<In, Bits<35>>,
    pub measured_slot: Signal<In, Slot>,
    pub measured: Signal<In, Bits<40>>,
    /// The record being evaluated, which is final from `found` to the next tick.
    pub found: Signal<Out, Bit>,
    pub evaluating: Signal<Out, Context>,
    pub shape: Signal<Out, Shape>,
    pub ramp: Signal<Out, Ramp>,
    pub evaluated: Signal<Out, Bit>,
    /// The records being scaled and being regulated.
    pub scaling: Signal<Out, Context>,
    pub regulating: Signal<Out, Context>,
    pub slot: Signal<Out, Slot>,
    pub set_point: Signal<Out, Bits<64>>,
    /// The planned force of the record being scaled, with 23 fraction bits.
    pub force_axis: Signal<In, Bits<3>>,
    pub planned_force: Signal<Out, Bits<24>>,
    pub starved: Signal<Out, Bit>,
    pub malformed: Signal<Out, Bit>,
    pub dry: Signal<Out, Bit>,
    pub jumped: Signal<Out, Bits<6>>,
    queue: Queue<QUEUE_LOG2>,
    sequencer: Sequencer<AXES>,
    reader: reader::Reader<AXES>,
    horner: horner::Horner,
    forces: forces::Forces,
    scaler: scaler::Scaler<AXES>,
    guard: guard::Guard,
    bus: DFF<Write>,
    held_rate: DFF<Bits<16>>,
    watching: DFF<Bit>,
    /// The contexts of the records being evaluated, scaled and regulated.
    first: Signal<Local, Context>,
    second: DFF<Context>,
    third: DFF<Context>,
}

#[fold_constants]
impl<const AXES: usize> Logic for Path<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, queue, sequencer, reader, horner, scaler, guard, bus, watching
        );
        dff_setup!(self, clock, held_rate, second, third);
        self.bus.d.next = self.write.val();

        self.queue.write.next = self.bus.q.val();
        self.queue.fill.next = self.fill.val();
        self.queue.fill_address.next = self.fill_address.val();
        self.queue.fill_data.next = self.write.val().data;
        self.queue.tail.next = self.sequencer.start.val();
        self.queue.pointer.next = self.reader.pointer.val();
        if self.sequencer.loading.val() {
            self.queue.pointer.next = self.sequencer.pointer.val();
        }

        self.sequencer.tick.next = self.tick.val();
        self.sequencer.advance.next = self.advance.val();
        self.sequencer.discard.next = self.discard.val();
        self.sequencer.proceed.next = self.proceed.val();
        self.sequencer.launch.next = self.launch.val();
        self.sequencer.commit.next = self.queue.commit.val();
        self.sequencer.queued.next = self.queue.queued.val();
        self.sequencer.word.next = self.queue.word.val();

        self.reader.found.next = self.sequencer.found.val();
        self.reader.live.next = self.sequencer.live.val();
        self.reader.resting.next = self.sequencer.resting.val();
        self.reader.start.next = self.sequencer.start.val();
        self.reader.following.next = self.sequencer.following.val();
        self.reader.timing.next = self.sequencer.timing.val();
        self.reader.shape.next = self.sequencer.shape.val();
        self.reader.elapsed.next = self.sequencer.elapsed.val();
        self.reader.word.next = self.queue.word.val();

        self.horner.writing.next = self.writing.val();
        self.horner.reading.next = self.reading.val();
        self.horner.slot.next = self.reader.slot.val();
        self.horner.coefficient.next = self.reader.coefficients.val().path;
        self.horner.argument.next = self.reader.argument.val();
        self.horner.read_axis.next = self.scaler.wanted.val().axis;
        self.horner.read_order.next = self.scaler.order.val();

        self.forces.clock.next = self.clock.val();
        self.forces.writing.next = self.writing.val();
        self.forces.reading.next = self.reading.val();
        self.forces.slot.next = self.reader.slot.val();
        self.forces.coefficient.next = self.reader.coefficients.val().effort;
        self.forces.argument.next = self.reader.argument.val();
        self.forces.live.next = self.sequencer.live.val();
        self.forces.armed.next = self.armed.val();
        self.forces.read_axis.next = self.force_axis.val();
        self.planned_force.next = self.forces.read_value.val();

        self.first.next = self.second.q.val();
        self.first.next.line = self
            .sequencer
            .place
            .val()
            .get_bits::<{ place::LINE.width }>(place::LINE.at);
        self.first.next.outputs = self.sequencer.place.val().get_bits::<32>(OUTPUTS_AT);
        self.first.next.record = self.sequencer.start.val();
        self.first.next.rate = self.held_rate.q.val();
        self.first.next.scale = self.sequencer.timing.val().scale;
        self.first.next.live = self.sequencer.live.val();
        self.first.next.resting = self.sequencer.resting.val();
        self.first.next.jump = self.sequencer.shape.val().jump;
        self.first.next.fresh = self.sequencer.shape.val().fresh && self.sequencer.live.val();
        self.first.next.overran = self.sequencer.overran.val();
        if self.tick.val() {
            self.held_rate.d.next = self.rate.val();
            self.second.d.next = self.first.val();
            self.third.d.next = self.second.q.val();
        }

        self.scaler.write.next = self.bus.q.val();
        self.scaler.tick.next = self.tick.val();
        self.scaler.writing.next = self.writing.val();
        self.scaler.reading.next = self.reading.val();
        self.scaler.armed.next = self.armed.val();
        self.scaler.holding.next = self.holding.val();
        self.scaler.stage.next = self.second.q.val();
        self.scaler.origin_slot.next = self.reader.origin_slot.val();
        self.scaler.origin.next = self.queue.word.val().into();
        self.scaler.measured_slot.next = self.measured_slot.val();
        self.scaler.measured.next = self.measured.val();
        self.scaler.derivative.next = self.horner.read_value.val();
        self.scaler.factor.next = self.factor.val();

        self.watching.d.next =
            self.armed.val() && self.second.q.val().live && !self.second.q.val().jump;
        self.guard.write.next = self.bus.q.val();
        self.guard.slot.next = self.scaler.slot.val();
        self.guard.set_point.next = self.scaler.set_point.val();
        self.guard.watching.next = self.watching.q.val();

        self.factor_term.next = self.scaler.wanted.val().term;
        self.found.next = self.sequencer.found.val();
        self.evaluating.next = self.first.val();
        self.shape.next = self.sequencer.shape.val();
        self.ramp.next = self.sequencer.ramp.val();
        self.evaluated.next = self.horner.finished.val();
        self.scaling.next = self.second.q.val();
        self.regulating.next = self.third.q.val();
        self.slot.next = self.scaler.slot.val();
        self.set_point.next = self.scaler.set_point.val();
        self.starved.next = self.sequencer.starved.val();
        self.malformed.next = self.sequencer.malformed.val()
            || self.reader.malformed.val()
            || self.queue.overfilled.val();
        self.dry.next = self.sequencer.dry.val();
        self.jumped.next = self.guard.jumped.val();
    }
}
