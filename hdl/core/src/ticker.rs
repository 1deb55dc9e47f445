//! Starts each tick, and counts what the ticks cost.

use crate::prelude::*;
use truefeed_abi::registers::control;

/// Whose strobe each of [`Ticker::finished`] is.
pub mod stage {
    pub const TIME_BASE: usize = 0;
    pub const PATH: usize = 1;
    pub const FEED_FORWARD: usize = 2;
    pub const REGULATOR: usize = 3;
    pub const TELEMETRY: usize = 4;
}

const STAGES: usize = stage::TELEMETRY + 1;

/// The count is reloaded a clock after the start, and tested two clocks before the next.
const DUE_AT: usize = 1 + 2;

/// The clock that starts a tick and that of its strobe.
const STARTING_CLOCKS: usize = 2;

/// A bank has a word for each axis, so it starts above an axis's number.
const BANK_AT: usize = AXIS_BITS;

/// Gives a strobe every `TICK_CLOCKS`, but never while a stage is at work.
#[derive(LogicBlock, SmartDefault)]
pub struct Ticker {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    /// Start the next tick as soon as every stage is done.
    pub hurry: Signal<In, Bit>,
    /// A strobe from each stage, once a tick, when it is done.
    pub finished: [Signal<In, Bit>; STAGES],
    /// The last regulator's output is new.
    pub answered: Signal<In, Bit>,
    pub reset_peaks: Signal<In, Bit>,
    pub tick: Signal<Out, Bit>,
    /// Counts ticks, from the clock after the strobe.
    pub ticks: Signal<Out, Bits<32>>,
    /// Where this tick's bank of eight words starts, and where the last tick's does.
    pub writing: Signal<Out, Bits<4>>,
    pub reading: Signal<Out, Bits<4>>,
    pub running: Signal<Out, Bit>,
    /// A tick was due before the last was done.
    pub late: Signal<Out, Bit>,
    pub peak_clocks: Signal<Out, Bits<16>>,
    pub peak_latency: Signal<Out, Bits<16>>,
    #[default(control::TICK_CLOCKS.into())]
    period: Setting<24>,
    has_period: DFF<Bit>,
    remaining: DFF<Bits<24>>,
    due: DFF<Bit>,
    working: [DFF<Bit>; STAGES],
    busy: Signal<Local, Bit>,
    strobe: DFF<Bit>,
    overdue: DFF<Bit>,
    count: DFF<Bits<32>>,
    spent: DFF<Bits<16>>,
    most_spent: DFF<Bits<16>>,
    most_latency: DFF<Bits<16>>,
    starts: Signal<Local, Bit>,
}

#[fold_constants]
impl Logic for Ticker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, period, has_period, remaining, due);
        clock!(self, clock, strobe, overdue);
        dff_setup!(self, clock, count, spent, most_spent, most_latency);
        self.period.write.next = self.write.val();
        self.has_period.d.next = self.period.value.val().any();

        self.busy.next = false;
        for i in 0..STAGES {
            self.busy.next = self.busy.val() || self.working[i].q.val();
        }
        self.starts.next =
            self.has_period.q.val() && !self.busy.val() && (self.due.q.val() || self.hurry.val());
        self.strobe.d.next = self.starts.val();
        self.overdue.d.next = self.due.q.val() && self.busy.val();
        for i in 0..STAGES {
            self.working[i].clock.next = self.clock.val();
            self.working[i].d.next =
                self.starts.val() || (self.working[i].q.val() && !self.finished[i].val());
        }

        self.remaining.d.next = self.remaining.q.val() - 1;
        self.due.d.next = self.has_period.q.val() && self.remaining.q.val() == DUE_AT;
        if self.strobe.q.val() || self.overdue.q.val() || !self.has_period.q.val() {
            self.remaining.d.next = self.period.value.val();
            self.due.d.next = false;
        }
        if self.starts.val() {
            self.due.d.next = false;
        }

        if self.strobe.q.val() {
            self.count.d.next = self.count.q.val() + 1;
            self.spent.d.next = STARTING_CLOCKS.into();
        } else if self.busy.val() && !self.spent.q.val().all() {
            self.spent.d.next = self.spent.q.val() + 1;
        }
        if self.spent.q.val() > self.most_spent.q.val() {
            self.most_spent.d.next = self.spent.q.val();
        }
        if self.answered.val() {
            self.most_latency.d.next = self.spent.q.val() - 1;
        }
        if self.reset_peaks.val() {
            self.most_spent.d.next = 0.into();
        }

        self.tick.next = self.strobe.q.val();
        self.ticks.next = self.count.q.val();
        self.writing.next = bit_cast::<4, 1>(self.count.q.val().get_bits::<1>(0)) << BANK_AT;
        self.reading.next =
            (bit_cast::<4, 1>(self.count.q.val().get_bits::<1>(0)) << BANK_AT) ^ (1 << BANK_AT);
        self.running.next = self.has_period.q.val();
        self.late.next = self.overdue.q.val();
        self.peak_clocks.next = self.most_spent.q.val();
        self.peak_latency.next = self.most_latency.q.val();
    }
}
