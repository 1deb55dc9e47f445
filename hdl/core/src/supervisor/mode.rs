//! Whether the drives are on, and the flush that empties the queue.

use crate::prelude::*;

/// The drives come on at a tick, and go off in the clock after any reason to.
#[derive(LogicBlock, Default)]
pub struct Mode {
    pub clock: Signal<In, Clock>,
    pub tick: Signal<In, Bit>,
    pub command: Signal<In, Command>,
    /// Something wants the drives off.
    pub trip: Signal<In, Bit>,
    pub faulted: Signal<In, Bit>,
    /// A drive still carries its axis, so the command does not follow the encoders yet.
    pub carrying: Signal<In, Bit>,
    /// The time base's rate is zero.
    pub stopped: Signal<In, Bit>,
    /// The record being evaluated is a barrier, or there is none.
    pub resting: Signal<In, Bit>,
    /// Some stage still has a record.
    pub live: Signal<In, Bit>,
    pub armed: Signal<Out, Bit>,
    /// The drives are on, or about to be.
    pub watched: Signal<Out, Bit>,
    pub flushing: Signal<Out, Bit>,
    /// The command that the regulators have does not move.
    pub still: Signal<Out, Bit>,
    pub discard: Signal<Out, Bit>,
    /// Strobes at the end of a flush, and of one that `CLEAR` began.
    pub flushed: Signal<Out, Bit>,
    pub clear: Signal<Out, Bit>,
    on: DFF<Bit>,
    arming: DFF<Bit>,
    /// One bit for each tick since `ARM`. They empty the queue, clear the regulators and bring the
    /// command to the measured position.
    ticks_armed: DFF<Bits<4>>,
    ticks_stopped: DFF<Bits<4>>,
    emptying: DFF<Bit>,
    clearing: DFF<Bit>,
    dropping: DFF<Bit>,
    dropped: DFF<Bit>,
    done: DFF<Bit>,
    cleared: DFF<Bit>,
}

impl Logic for Mode {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, dropping, done, cleared);
        dff_setup!(
            self,
            clock,
            on,
            arming,
            ticks_armed,
            ticks_stopped,
            emptying,
            clearing,
            dropped
        );
        if self.tick.val() {
            self.ticks_armed.d.next = (self.ticks_armed.q.val() << 1) | 1;
            self.ticks_stopped.d.next = 0.into();
            if self.stopped.val() || self.resting.val() {
                self.ticks_stopped.d.next = (self.ticks_stopped.q.val() << 1) | 1;
            }
            if self.arming.q.val() && self.ticks_armed.q.val().all() {
                self.on.d.next = true;
                self.arming.d.next = false;
            }
        }
        if !self.arming.q.val() || self.carrying.val() {
            self.ticks_armed.d.next = 0.into();
        }
        if self.command.val().arm && !self.on.q.val() {
            self.arming.d.next = true;
        }
        if self.faulted.val() && !self.on.q.val() || self.trip.val() || self.command.val().disarm {
            self.on.d.next = false;
            self.arming.d.next = false;
        }

        self.still.next =
            self.ticks_stopped.q.val().all() && (self.stopped.val() || self.resting.val());
        self.dropping.d.next = !self.on.q.val() || (self.emptying.q.val() && self.still.val());
        self.done.d.next = false;
        self.cleared.d.next = false;
        if self.tick.val() && self.emptying.q.val() {
            self.dropped.d.next = self.dropping.q.val();
            if self.dropped.q.val() && !self.live.val() {
                self.emptying.d.next = false;
                self.clearing.d.next = false;
                self.dropped.d.next = false;
                self.done.d.next = true;
                self.cleared.d.next = self.clearing.q.val();
            }
        }
        if self.command.val().flush || self.command.val().clear {
            self.emptying.d.next = true;
        }
        if self.command.val().clear {
            self.clearing.d.next = true;
        }

        self.armed.next = self.on.q.val();
        self.watched.next = self.on.q.val() || self.arming.q.val();
        self.flushing.next = self.emptying.q.val() || self.done.q.val();
        self.discard.next = self.dropping.q.val();
        self.flushed.next = self.done.q.val();
        self.clear.next = self.cleared.q.val();
    }
}
