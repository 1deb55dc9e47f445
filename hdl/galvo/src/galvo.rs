//! The blocks, joined.

use crate::commands::{Commands, Narrow};
use crate::jumps::Jumps;
use crate::lane::Lane;
use crate::names::MIRRORS;
use crate::relay::Relay;
use crate::schedule::Schedule;
use crate::voltage::Voltage;
use crate::words::{Mode, Word};
use crate::{Laser, Xy2};
use smart_default::SmartDefault;
use truefeed_abi::registers::{control::GALVO_MODE, galvo::DEADBAND};
use truefeed_hdl_blocks::prelude::*;

/// The whole controller. Voltages and deflections are signed, with 17 fraction bits. The voltages
/// are new 40 clocks after `sample`, and a tick takes 52.
#[derive(LogicBlock, SmartDefault)]
pub struct Galvo {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Its rate in hertz, which times XY2-100.
    pub clock_hz: Signal<In, Bits<32>>,
    /// The register bus.
    pub write: Signal<In, Write>,
    /// The first clock of a tick.
    pub sample: Signal<In, Bit>,
    /// The drives are on.
    pub armed: Signal<In, Bit>,
    /// Something forbids the beam: a hold or a fault.
    pub dark: Signal<In, Bit>,
    /// Whose `set_point` it is. A tick's come after the `sample` before, and at least four clocks
    /// before its own.
    pub slot: Signal<In, Slot>,
    /// The position at term 0, the velocity at 1 and the acceleration at 3, in the ABI's formats.
    pub set_point: Signal<In, Bits<64>>,
    /// The set-points only stay where they were. That may be outside the field, where an undriven
    /// mirror has coasted to, and is then no fault.
    pub parked: Signal<In, Bit>,
    /// At `sample`: this tick's set-points are the target of a jump.
    pub jump: Signal<In, Bit>,
    /// At `sample`: they are part of a flight.
    pub flight: Signal<In, Bit>,
    /// At `sample`: the path's laser power in this tick, or zero.
    pub path_power: Signal<In, Bits<16>>,
    /// The mirrors' sensors, signed, read in the clock after `sample`.
    pub sensor: [Signal<In, Bits<20>>; 2],
    /// The host has made channels 0 and 1 mirrors.
    pub enabled: Signal<Out, Bit>,
    /// They are, and not those of an XY2-100 head.
    pub analog: Signal<Out, Bit>,
    /// For the amplifiers.
    pub voltage: [Signal<Out, Bits<18>>; 2],
    /// For the deflectors.
    pub deflection: [Signal<Out, Bits<18>>; 2],
    /// The laser's gate.
    pub gate: Signal<Out, Bit>,
    /// Its power.
    pub power: Signal<Out, Bits<16>>,
    /// A jump is not over, so the path must not go on.
    pub waiting: Signal<Out, Bit>,
    /// One bit for each mirror: it is off the path, its jump has taken too long, or its command is
    /// outside the field. The beam is dark meanwhile.
    pub astray: Signal<Out, Bits<2>>,
    /// Each mirror's `galvo::word` of the ABI, from the second clock after `sample`.
    pub telemetry: [Signal<Out, Bits<64>>; 2],
    /// XY2-100: the clock.
    pub xy2_clock: Signal<Out, Bit>,
    /// XY2-100: the sync.
    pub xy2_sync: Signal<Out, Bit>,
    /// XY2-100: X and Y.
    pub xy2_data: [Signal<Out, Bit>; 2],
    #[default(GALVO_MODE.into())]
    mode_setting: Setting<4>,
    mode: Signal<Local, Mode>,
    #[default(DEADBAND.into())]
    deadband: Setting<12>,
    driven: DFF<Bit>,
    start: DFF<Bit>,
    check: Delay<Bit, 2>,
    wanted_power: DFF<Bits<16>>,
    forbidden: DFF<Bit>,
    unfinished: DFF<Bit>,
    strayed: DFF<Bits<2>>,
    #[default([1, 2].map(constant))]
    mirror_bit: [Constant<Bits<2>>; 2],
    outside: Signal<Local, Bits<2>>,
    word: Signal<Local, Word>,
    words: [DFF<Word>; 2],
    schedule: Schedule,
    narrow: Narrow,
    commands: [Commands; 2],
    lanes: [Lane; 2],
    relay: Relay,
    voltages: [Voltage; 2],
    jumps: Jumps,
    laser: Laser,
    xy2: Xy2,
}

impl Logic for Galvo {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, mode_setting, deadband, driven, start, check);
        clock!(self, clock, wanted_power, forbidden, unfinished, strayed);
        clock!(self, clock, schedule, narrow, relay, jumps, laser, xy2);
        self.mode_setting.write.next = self.write.val();
        self.deadband.write.next = self.write.val();
        self.schedule.write.next = self.write.val();
        self.narrow.write.next = self.write.val();
        self.relay.write.next = self.write.val();
        self.jumps.write.next = self.write.val();
        self.laser.write.next = self.write.val();
        self.mode.next = self.mode_setting.value.val().into();
        self.enabled.next = self.mode.val().enable;
        self.analog.next = self.mode.val().enable && !self.mode.val().head;
        self.driven.d.next = self.mode.val().enable && self.armed.val();
        self.start.d.next = self.sample.val();
        self.schedule.start.next = self.start.q.val();
        self.schedule.flying.next = self.jumps.flying.val();
        self.check.d.next = self.schedule.drive.val();

        self.narrow.slot.next = self.slot.val();
        self.narrow.set_point.next = self.set_point.val();

        self.relay.driven.next = self.driven.q.val();
        self.relay.half_way.next = self.mode.val().half_way;
        self.relay.decide.next = self.schedule.decide.val();
        self.relay.begins.next = self.jumps.begins.val();

        self.jumps.driven.next = self.driven.q.val();
        self.jumps.sample.next = self.sample.val();
        self.jumps.check.next = self.check.q.val();
        self.jumps.jump.next = self.jump.val();
        self.jumps.flight.next = self.flight.val();
        self.jumps.glowing.next = self.laser.glowing.val();

        self.outside.next = 0.into();
        for i in 0..MIRRORS {
            self.commands[i].clock.next = self.clock.val();
            self.commands[i].offer.next = self.narrow.whose.val().get_bit(i);
            self.commands[i].offered.next = self.narrow.command.val();
            self.commands[i].offered_outside.next = self.narrow.outside.val();
            self.commands[i].parked.next = self.parked.val();
            self.commands[i].take.next = self.jumps.take.val();

            self.lanes[i].clock.next = self.clock.val();
            self.lanes[i].start.next = self.start.q.val();
            self.lanes[i].driven.next = self.driven.q.val();
            self.lanes[i].blind.next = self.mode.val().head;
            self.lanes[i].calm.next = self.voltages[i].is_linear.val() && !self.jumps.flying.val();
            self.lanes[i].sensor.next = self.sensor[i].val();
            self.lanes[i].command.next = self.commands[i].command.val();
            self.lanes[i].voltage.next = self.voltages[i].voltage.val();
            self.lanes[i].factor.next = self.schedule.factor.val();
            self.lanes[i].coefficient.next = self.schedule.coefficient.val();
            self.lanes[i].sum.next = self.schedule.sum.val();
            self.lanes[i].restart.next = self.schedule.restart.val();

            self.relay.approach[i].next = self.lanes[i].approach.val();
            self.voltages[i].clock.next = self.clock.val();
            self.voltages[i].driven.next = self.driven.q.val();
            self.voltages[i].drive.next = self.schedule.drive.val();
            self.voltages[i].phase.next = self.relay.phase[i].val();
            self.voltages[i].linear.next = self.lanes[i].linear.val();
            self.voltages[i].deadband.next = self.deadband.value.val();

            self.jumps.moves[i].next = self.commands[i].moves.val();
            self.jumps.is_linear[i].next = self.voltages[i].is_linear.val();
            self.jumps.missed_by[i].next = self.lanes[i].missed_by.val();
            if self.driven.q.val() && self.commands[i].outside.val() {
                self.outside.next = self.outside.val() | self.mirror_bit[i].val();
            }

            self.xy2.position[i].next = self.lanes[i].head.val();
            self.xy2_data[i].next = self.xy2.data[i].val();
            self.deflection[i].next = self.lanes[i].deflection.val();
            self.voltage[i].next = self.voltages[i].voltage.val();
            if self.mode.val().head {
                self.voltage[i].next = 0.into();
            }

            self.words[i].clock.next = self.clock.val();
            self.word.next = self.words[i].q.val();
            self.word.next.position = self.lanes[i].measured.val();
            self.word.next.jumping = self.word.val().jumping || self.unfinished.q.val();
            self.telemetry[i].next = self.word.val().into();
            if self.sample.val() {
                self.word.next.deflection = self.lanes[i].deflection.val();
                self.word.next.phase = self.voltages[i].made_by.val().into();
                self.word.next.jumping = self.unfinished.q.val();
                self.word.next.voltage = self.voltage[i].val();
            }
            self.words[i].d.next = self.word.val();
        }
        self.strayed.d.next = self.jumps.astray.val() | self.outside.val();
        self.astray.next = self.strayed.q.val();
        self.unfinished.d.next = self.jumps.pending.val() || self.jumps.travelling.val();
        self.waiting.next = self.unfinished.q.val();

        self.wanted_power.d.next = self.path_power.val();
        if self.jump.val() || self.jumps.pending.val() {
            self.wanted_power.d.next = 0.into();
        }
        self.forbidden.d.next = !self.driven.q.val()
            || self.dark.val()
            || self.jumps.begins.val().any()
            || self.jumps.travelling.val()
            || self.strayed.q.val().any();
        self.laser.tick.next = self.start.q.val();
        self.laser.wanted.next = self.wanted_power.q.val();
        self.laser.dark.next = self.forbidden.q.val();
        self.gate.next = self.laser.gate.val();
        self.power.next = self.laser.power.val();

        self.xy2.clock_hz.next = self.clock_hz.val();
        self.xy2.enable.next = self.mode.val().head && self.driven.q.val();
        self.xy2.wide.next = self.mode.val().wide;
        self.xy2_clock.next = self.xy2.link_clock.val();
        self.xy2_sync.next = self.xy2.sync.val();
    }
}
