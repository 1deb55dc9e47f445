//! When a jump begins, when it is over, and whether a mirror has gone astray.

use crate::names::{MIRRORS, X, Y};
use crate::words::Arrival;
use smart_default::SmartDefault;
use truefeed_abi::registers::galvo::{ARRIVAL, JUMP_TICKS, MIRROR_ERROR_LIMIT};
use truefeed_hdl_blocks::prelude::*;

/// A tick at home after a flight counts for this many after a jump.
const FLIGHT_CREDIT: usize = 4;

/// Holds a jump back until the beam is out, and the path back until the mirrors have arrived.
///
/// Being switched on counts as a jump, since the mirrors may then be anywhere. A flight is one
/// that the path itself leads, and whose time is not limited until it ends.
#[derive(LogicBlock, SmartDefault)]
pub struct Jumps {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub driven: Signal<In, Bit>,
    /// The clock before the schedule's `start`.
    pub sample: Signal<In, Bit>,
    /// Late in the tick, when `missed_by` is this tick's.
    pub check: Signal<In, Bit>,
    pub jump: Signal<In, Bit>,
    pub flight: Signal<In, Bit>,
    /// The beam is on, or will be.
    pub glowing: Signal<In, Bit>,
    pub moves: [Signal<In, Bit>; 2],
    pub is_linear: [Signal<In, Bit>; 2],
    pub missed_by: [Signal<In, Bits<20>>; 2],
    /// The mirrors take their next commands.
    pub take: Signal<Out, Bit>,
    /// One bit for each mirror, for the whole tick in which its jump begins.
    pub begins: Signal<Out, Bits<2>>,
    /// A jump waits for the beam.
    pub pending: Signal<Out, Bit>,
    pub flying: Signal<Out, Bit>,
    pub travelling: Signal<Out, Bit>,
    /// One bit for each mirror: it is too far from the path, or its jump has taken too long.
    pub astray: Signal<Out, Bits<2>>,
    #[default(ARRIVAL.into())]
    arrival_setting: Setting<32>,
    arrival: Signal<Local, Arrival>,
    #[default(JUMP_TICKS.into())]
    jump_ticks: Setting<24>,
    #[default(MIRROR_ERROR_LIMIT.into())]
    error_limit: Setting<20>,
    #[default([1, 2].map(constant))]
    mirror_bit: [Constant<Bits<2>>; 2],
    was_driven: DFF<Bit>,
    wanted: Signal<Local, Bit>,
    starts: Signal<Local, Bits<2>>,
    strays: Signal<Local, Bits<2>>,
    taking: DFF<Bit>,
    beginning: DFF<Bits<2>>,
    held_back: DFF<Bit>,
    under_way: DFF<Bit>,
    in_flight: DFF<Bit>,
    /// What a tick at home counts for. A flight leaves no ringing to wait out.
    credit: DFF<Bits<3>>,
    home: [DFF<Bit>; 2],
    off_path: [DFF<Bit>; 2],
    ticks_home: DFF<Bits<16>>,
    ticks_out: DFF<Bits<24>>,
    settled: DFF<Bit>,
    late: DFF<Bit>,
    lost: DFF<Bits<2>>,
}

#[fold_constants]
impl Logic for Jumps {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, was_driven, beginning, held_back, under_way);
        dff_setup!(self, clock, ticks_home, ticks_out, lost, in_flight, credit);
        clock!(self, clock, arrival_setting, jump_ticks, error_limit);
        clock!(self, clock, taking, settled, late);
        self.arrival_setting.write.next = self.write.val();
        self.jump_ticks.write.next = self.write.val();
        self.error_limit.write.next = self.write.val();
        self.arrival.next = self.arrival_setting.value.val().into();

        self.wanted.next = self.jump.val() || self.held_back.q.val();
        self.starts.next = 0.into();
        self.strays.next = 0.into();
        for i in 0..MIRRORS {
            self.home[i].clock.next = self.clock.val();
            self.off_path[i].clock.next = self.clock.val();
            self.home[i].d.next = self.is_linear[i].val()
                && self.missed_by[i].val() <= bit_cast::<20, 16>(self.arrival.val().band);
            self.off_path[i].d.next = self.missed_by[i].val() > self.error_limit.value.val();
            if !self.was_driven.q.val()
                || (self.wanted.val() && !self.glowing.val() && self.moves[i].val())
            {
                self.starts.next = self.starts.val() | self.mirror_bit[i].val();
            }
            if (!self.under_way.q.val() && self.off_path[i].q.val())
                || (self.under_way.q.val() && self.late.q.val() && !self.home[i].q.val())
            {
                self.strays.next = self.strays.val() | self.mirror_bit[i].val();
            }
        }
        self.settled.d.next = self.ticks_home.q.val() >= self.arrival.val().ticks;
        self.late.d.next = self.ticks_out.q.val() >= self.jump_ticks.value.val();

        self.taking.d.next = self.sample.val() && !(self.wanted.val() && self.glowing.val());
        if self.sample.val() {
            self.was_driven.d.next = true;
            self.held_back.d.next = self.wanted.val() && self.glowing.val();
            self.beginning.d.next = self.starts.val();
            self.in_flight.d.next = self.flight.val();
        }
        if self.taking.q.val() && self.beginning.q.val().any() {
            self.under_way.d.next = true;
            self.credit.d.next = 1.into();
            self.ticks_home.d.next = 0.into();
            self.ticks_out.d.next = 0.into();
        }
        if self.check.val() && self.was_driven.q.val() {
            self.lost.d.next = self.strays.val();
            self.ticks_home.d.next = 0.into();
            if self.home[X].q.val() && self.home[Y].q.val() {
                self.ticks_home.d.next =
                    self.ticks_home.q.val() + bit_cast::<16, 3>(self.credit.q.val());
                if self.settled.q.val() {
                    self.under_way.d.next = false;
                }
            }
            if !self.late.q.val() {
                self.ticks_out.d.next = self.ticks_out.q.val() + 1;
            }
        }
        if self.in_flight.q.val() {
            self.under_way.d.next = true;
            self.credit.d.next = FLIGHT_CREDIT.into();
            self.ticks_out.d.next = 0.into();
        }
        if !self.driven.val() {
            self.in_flight.d.next = false;
            self.was_driven.d.next = false;
            self.held_back.d.next = false;
            self.under_way.d.next = false;
            self.beginning.d.next = 0.into();
            self.lost.d.next = 0.into();
        }

        self.take.next = self.taking.q.val();
        self.begins.next = self.beginning.q.val();
        self.pending.next = self.held_back.q.val();
        self.flying.next = self.in_flight.q.val();
        self.travelling.next = self.under_way.q.val();
        self.astray.next = self.lost.q.val();
    }
}
