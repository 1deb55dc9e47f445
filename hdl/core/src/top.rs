//! The core's ports, and the wires between its blocks.

use crate::homes::Homes;
use crate::mirrors::Mirrors;
use crate::path::{FeedForward, Path};
use crate::port::Port;
use crate::prelude::*;
use crate::pulses::Pulses;
use crate::regulator::Regulator;
use crate::supervisor::{Capture, Supervisor};
use crate::telemetry::Telemetry;
use crate::ticker::{Ticker, stage};
use crate::time::TimeBase;
use truefeed_abi::map;
use truefeed_abi::registers::status::{
    self, build, digital_inputs, peaks, progress, state, version,
};
use truefeed_abi::telemetry::stamp;

/// The core, for `AXES` servo axes from one to six. Every input must be in step with `clock`.
///
/// With six axes, `GALVO` may be 1. The host can then make X and Y mirrors: `feedback` is their
/// sensors, `effort` their voltages, and `report` has the laser's gate and power.
#[derive(LogicBlock, SmartDefault)]
pub struct Core<const AXES: usize, const GALVO: usize = 0> {
    /// The one clock.
    pub clock: Signal<In, Clock>,
    /// Its rate in hertz: a constant, which the host reads and XY2-100 is timed by.
    pub clock_hz: Signal<In, Bits<32>>,
    /// Acts as the `DISARM` command does, and ends all homing. Positions, settings and faults are kept.
    pub reset: Signal<In, Bit>,
    /// Starts each tick as soon as the last is done. Only a simulator sets it.
    pub hurry: Signal<In, Bit>,
    /// Wishbone `CYC`.
    pub wb_cyc: Signal<In, Bit>,
    /// Wishbone `STB`. The port is pipelined and never stalls.
    pub wb_stb: Signal<In, Bit>,
    /// Wishbone `WE`.
    pub wb_we: Signal<In, Bit>,
    /// The address in BAR0, in 32-bit words.
    pub wb_adr: Signal<In, Bits<17>>,
    /// The word to write.
    pub wb_dat_w: Signal<In, Bits<32>>,
    /// Wishbone `ACK`, six clocks after every request.
    pub wb_ack: Signal<Out, Bit>,
    /// The word read, which is zero outside the core's regions.
    pub wb_dat_r: Signal<Out, Bits<32>>,
    /// A word of telemetry is on offer, while `TELEMETRY_STREAM` is set.
    pub stream_valid: Signal<Out, Bit>,
    /// That word.
    pub stream_word: Signal<Out, Bits<64>>,
    /// It is taken.
    pub stream_ready: Signal<In, Bit>,
    /// A fault is latched, the queue is short or the telemetry ring is half full.
    pub attention: Signal<Out, Bit>,
    /// The tick: `feedback` is taken in this clock.
    pub sample: Signal<Out, Bit>,
    /// Every `effort` and `command` is this tick's.
    pub done: Signal<Out, Bit>,
    /// From `sample` on: the axes whose loops sit this tick out. Their `feedback` is not used, and
    /// their `effort` stays.
    pub skipping: Signal<Out, Bits<6>>,
    /// The encoders' counts, which may wrap.
    #[default(std::array::from_fn(|_| Signal::default()))]
    pub feedback: [Signal<In, Bits<32>>; AXES],
    /// The regulators' outputs, signed, with 23 fraction bits.
    #[default(std::array::from_fn(|_| Signal::default()))]
    pub effort: [Signal<Out, Bits<24>>; AXES],
    /// The commanded positions, in the counts of `feedback`, for drives that take steps.
    #[default(std::array::from_fn(|_| Signal::default()))]
    pub command: [Signal<Out, Bits<32>>; AXES],
    /// The drives that are on.
    pub enable: Signal<Out, Bits<6>>,
    /// The machine's switches.
    pub inputs: Signal<In, Inputs>,
    /// The levels of the general digital inputs: hold and door, and those that the host reads.
    pub digital_inputs: Signal<In, Bits<8>>,
    /// Tied high for each of them that the board has no pin for.
    pub digital_unwired: Signal<In, Bits<8>>,
    /// The spindle encoder's count, which rises under M3.
    pub spindle_count: Signal<In, Bits<32>>,
    /// Its index mark.
    pub spindle_index: Signal<In, Bit>,
    /// The switched outputs and the spindle's power.
    pub report: Signal<Out, Report>,
    /// The digital outputs of `report`, with the laser's pulses by distance among them.
    pub digital_pins: Signal<Out, Bits<8>>,
    /// The outputs to a galvo's deflectors, signed, with 17 fraction bits.
    pub deflection: [Signal<Out, Bits<18>>; 2],
    /// XY2-100, for a scan head with its own servo: from bit 0 up, the clock, the sync, X and Y.
    pub xy2: Signal<Out, Bits<4>>,
    /// X and Y are mirrors with no servo of their own, so their `effort` is for the amplifiers.
    pub mirrors_analog: Signal<Out, Bit>,
    #[default(constant(map::IDENTITY as usize))]
    identity: Constant<Bits<32>>,
    #[default(constant((version::MAJOR.put(map::VERSION_MAJOR) | version::MINOR.put(map::VERSION_MINOR)) as usize))]
    version: Constant<Bits<32>>,
    #[default(constant(built_with(AXES, GALVO)))]
    built: Constant<Bits<32>>,
    port: Port,
    ticker: Ticker,
    time_base: TimeBase,
    path: Path<AXES>,
    feed_forward: FeedForward<AXES>,
    regulator: Regulator<AXES>,
    supervisor: Supervisor,
    capture: Capture<AXES>,
    homes: Homes,
    pulses: Pulses<GALVO>,
    telemetry: Telemetry<AXES>,
    #[default(std::array::from_fn(|_| Mirrors::default()))]
    mirrors: [Mirrors; GALVO],
    state: Signal<Local, State>,
    flags: Signal<Local, Bits<32>>,
    alert: DFF<Bit>,
}

/// The axes whose regulators still count while X and Y are mirrors.
const NOT_MIRRORS: usize = EVERY_AXIS & !(1 << X | 1 << Y);

fn built_with(axes: usize, galvo: usize) -> usize {
    assert!((1..=truefeed_abi::AXES).contains(&axes), "{axes} axes");
    // With fewer axes, a tick would be done before the mirrors are.
    assert!(galvo == 0 || (galvo, axes) == (1, truefeed_abi::AXES));
    (build::AXES.put(axes as u64)
        | build::GALVO.put(galvo as u64)
        | build::QUEUE_LOG2.put(map::QUEUE_LOG2 as u64)
        | build::TELEMETRY_LOG2.put(map::TELEMETRY_LOG2 as u64)) as usize
}

#[fold_constants]
impl<const AXES: usize, const GALVO: usize> Logic for Core<AXES, GALVO> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            port,
            ticker,
            time_base,
            path,
            feed_forward,
            regulator
        );
        clock!(self, clock, supervisor, capture, homes, telemetry, alert);
        self.port.reset.next = self.reset.val();
        self.port.request.next = self.wb_cyc.val() && self.wb_stb.val();
        self.port.writes.next = self.wb_we.val();
        self.port.address.next = self.wb_adr.val();
        self.port.write_data.next = self.wb_dat_w.val();
        self.port.capture.next = self.capture.read_value.val();
        self.port.ring_word.next = self.telemetry.ring_word.val();
        self.port.snapshot_word.next = self.telemetry.snapshot_word.val();

        self.ticker.write.next = self.port.write.val();
        self.ticker.hurry.next = self.hurry.val();
        self.ticker.finished[stage::TIME_BASE].next = self.time_base.finished.val();
        self.ticker.finished[stage::PATH].next = self.path.evaluated.val();
        self.ticker.finished[stage::FEED_FORWARD].next = self.feed_forward.finished.val();
        self.ticker.finished[stage::REGULATOR].next = self.regulator.finished.val();
        self.ticker.finished[stage::TELEMETRY].next = self.telemetry.finished.val();
        self.ticker.answered.next = self.regulator.answered.val();
        self.ticker.reset_peaks.next = self.port.command.val().reset_peaks;

        self.time_base.write.next = self.port.write.val();
        self.time_base.tick.next = self.ticker.tick.val();
        self.time_base.brake.next = self.supervisor.brake.val();
        self.time_base.found.next = self.path.found.val();
        self.time_base.stage.next = self.path.evaluating.val();
        self.time_base.shape.next = self.path.shape.val();
        self.time_base.ramp.next = self.path.ramp.val();
        self.time_base.spindle_count.next = self.spindle_count.val();
        self.time_base.spindle_index.next = self.spindle_index.val();
        self.time_base.reverse.next = self.supervisor.report.val().reverse;
        self.time_base.spindle_override.next = self.supervisor.spindle_share.val();
        self.time_base.factor_term.next = self.path.factor_term.val();

        self.path.write.next = self.port.write.val();
        self.path.fill.next = self.port.fill.val();
        self.path.fill_address.next = self.port.fill_address.val();
        self.path.tick.next = self.ticker.tick.val();
        self.path.writing.next = self.ticker.writing.val();
        self.path.reading.next = self.ticker.reading.val();
        self.path.armed.next = self.supervisor.armed.val();
        self.path.holding.next = self.supervisor.holding.val();
        self.path.force_axis.next = self.feed_forward.force_axis.val();
        self.path.discard.next = self.supervisor.discard.val();
        self.path.proceed.next = self.supervisor.proceed.val() && self.time_base.ready.val();
        self.path.advance.next = self.time_base.advance.val();
        self.path.launch.next = self.time_base.launch.val();
        self.path.rate.next = self.time_base.rate.val();
        self.path.factor.next = self.time_base.factor.val();
        self.path.measured_slot.next = self.regulator.measured_slot.val();
        self.path.measured.next = self.regulator.measured.val();

        self.feed_forward.write.next = self.port.write.val();
        self.feed_forward.writing.next = self.ticker.writing.val();
        self.feed_forward.reading.next = self.ticker.reading.val();
        self.feed_forward.slot.next = self.path.slot.val();
        self.feed_forward.set_point.next = self.path.set_point.val();
        self.feed_forward.planned_force.next = self.path.planned_force.val();
        self.feed_forward.read_axis.next = self.regulator.forward_axis.val();

        self.regulator.write.next = self.port.write.val();
        self.regulator.tick.next = self.ticker.tick.val();
        self.regulator.writing.next = self.ticker.writing.val();
        self.regulator.reading.next = self.ticker.reading.val();
        self.regulator.enabled.next = self.supervisor.enabled.val();
        self.regulator.fresh.next = self.path.regulating.val().fresh;
        self.regulator.clamped.next = self.supervisor.clamped.val();
        self.regulator.may_excite.next = self.supervisor.may_excite.val();
        self.regulator.set_point_slot.next = self.path.slot.val();
        self.regulator.set_point.next = self.path.set_point.val();
        self.regulator.forward.next = self.feed_forward.read_value.val();
        for i in 0..AXES {
            self.regulator.feedback[i].next = self.feedback[i].val();
            self.capture.feedback[i].next = self.feedback[i].val();
            self.effort[i].next = self.regulator.effort[i].val();
            self.command[i].next = self.regulator.command[i].val();
        }

        self.capture.write.next = self.port.write.val();
        self.capture.start.next = self.port.command.val().capture;
        self.capture.flushed.next = self.supervisor.flushed.val();
        self.capture.inputs.next = self.inputs.val();
        self.capture.read_axis.next = self.port.capture_axis.val();

        self.homes.write.next = self.port.write.val();
        self.homes.reset.next = self.reset.val();
        self.homes.encoder_error.next = self.inputs.val().encoder_error;
        self.homes.enabled.next = self.supervisor.enabled.val();

        self.supervisor.write.next = self.port.write.val();
        self.supervisor.command.next = self.port.command.val();
        self.supervisor.tick.next = self.ticker.tick.val();
        self.supervisor.ticking.next = self.ticker.running.val();
        self.supervisor.reset.next = self.reset.val();
        self.supervisor.inputs.next = self.inputs.val();
        self.supervisor.digital_inputs.next = self.digital_inputs.val();
        self.supervisor.skewed.next = self.regulator.skewed.val();
        self.supervisor.strayed.next = self.regulator.strayed.val();
        self.supervisor.saturated.next = self.regulator.saturated.val();
        self.supervisor.malformed.next = self.path.malformed.val();
        self.supervisor.jumped.next = self.path.jumped.val();
        self.supervisor.dry.next = self.path.dry.val();
        self.supervisor.late.next = self.ticker.late.val();
        self.supervisor.overspeed.next = self.time_base.overspeed.val();
        self.supervisor.starved.next = self.path.starved.val();
        self.supervisor.stopped.next = self.time_base.stopped.val();
        self.supervisor.caught.next = self.capture.brake.val();
        self.supervisor.locked.next = self.path.shape.val().lock && self.path.evaluating.val().live;
        self.supervisor.pulsed.next = self.pulses.in_use.val();
        self.supervisor.evaluating.next = self.path.evaluating.val();
        self.supervisor.scaling.next = self.path.scaling.val();
        self.supervisor.regulating.next = self.path.regulating.val();

        self.report.next = self.supervisor.report.val();
        self.report.next.excited = self.regulator.excited.val();
        self.report.next.excited_low = self.regulator.excited_low.val();
        self.telemetry.write.next = self.port.write.val();
        self.telemetry.tick.next = self.ticker.tick.val();
        self.telemetry.writing.next = self.ticker.writing.val();
        self.telemetry.reading.next = self.ticker.reading.val();
        self.telemetry.snap.next = self.port.command.val().snapshot;
        self.telemetry.stamp.next = bit_cast::<64, 32>(self.ticker.ticks.val());
        if self.path.regulating.val().live {
            self.telemetry.stamp.next = (bit_cast::<64, 32>(self.path.regulating.val().line)
                << stamp::LINE.at)
                | bit_cast::<64, 32>(self.ticker.ticks.val());
        }
        self.telemetry.set_point_slot.next = self.path.slot.val();
        self.telemetry.set_point.next = self.path.set_point.val();
        self.telemetry.servo_slot.next = self.regulator.servo_slot.val();
        self.telemetry.servo.next = self.regulator.servo.val();
        self.telemetry.read_address.next = self.port.telemetry_address.val();
        self.telemetry.stream_ready.next = self.stream_ready.val();

        self.deflection[X].next = 0.into();
        self.deflection[Y].next = 0.into();
        self.xy2.next = 0.into();
        self.mirrors_analog.next = false;
        self.pulses.mirrors.next = false;
        for g in 0..GALVO {
            self.mirrors[g].clock.next = self.clock.val();
            self.mirrors[g].clock_hz.next = self.clock_hz.val();
            self.mirrors[g].write.next = self.port.write.val();
            self.mirrors[g].tick.next = self.ticker.tick.val();
            self.mirrors[g].state.next = self.supervisor.state.val();
            // Pulses by distance burn evenly while the path brakes, so only a door puts them out.
            self.mirrors[g].brake.next = self.supervisor.brake.val()
                && (!self.pulses.in_use.val() || self.supervisor.panel_state.val().parked);
            self.mirrors[g].evaluating.next = self.path.evaluating.val();
            self.mirrors[g].scaling.next = self.path.scaling.val();
            self.mirrors[g].regulating.next = self.path.regulating.val();
            self.mirrors[g].slot.next = self.path.slot.val();
            self.mirrors[g].set_point.next = self.path.set_point.val();
            self.mirrors[g].path_power.next = self.supervisor.report.val().power;
            self.mirrors[g].feedback_x.next = self.feedback[X].val();
            self.mirrors[g].feedback_y.next = self.feedback[Y].val();
            self.deflection[X].next = self.mirrors[g].deflection_x.val();
            self.deflection[Y].next = self.mirrors[g].deflection_y.val();
            self.xy2.next = self.mirrors[g].xy2.val();
            self.mirrors_analog.next = self.mirrors[g].analog.val();
            self.pulses.mirrors.next = self.mirrors[g].enabled.val();
            if self.mirrors[g].blocking.val() {
                self.path.proceed.next = false;
            }
            if self.mirrors[g].enabled.val() {
                self.effort[X].next = self.mirrors[g].effort_x.val();
                self.effort[Y].next = self.mirrors[g].effort_y.val();
                self.supervisor.strayed.next =
                    (self.regulator.strayed.val() & NOT_MIRRORS) | self.mirrors[g].astray.val();
                self.supervisor.saturated.next = self.regulator.saturated.val() & NOT_MIRRORS;
                self.report.next.spindle = self.mirrors[g].gate.val();
                self.report.next.power = self.mirrors[g].power.val();
                if self.regulator.servo_slot.val().axis == X {
                    self.telemetry.servo.next = self.mirrors[g].servo_x.val();
                } else if self.regulator.servo_slot.val().axis == Y {
                    self.telemetry.servo.next = self.mirrors[g].servo_y.val();
                }
            }
        }
        self.telemetry.report.next = self.report.val();

        clock!(self, clock, pulses);
        self.pulses.write.next = self.port.write.val();
        self.pulses.state.next = self.supervisor.state.val();
        self.pulses.scaling.next = self.path.scaling.val();
        self.pulses.slot.next = self.path.slot.val();
        self.pulses.set_point.next = self.path.set_point.val();
        self.pulses.force_axis.next = self.feed_forward.force_axis.val();
        self.pulses.planned_force.next = self.path.planned_force.val();
        self.pulses.report.next = self.report.val();
        self.digital_pins.next = self.pulses.digital.val();

        self.state.next = self.supervisor.state.val();
        self.state.next.snapping = self.telemetry.snapping.val();
        self.state.next.captured = self.capture.captured.val();
        self.flags.next = self.state.val().into();
        self.port.status[word_of(status::IDENTITY)].next = self.identity.val();
        self.port.status[word_of(status::VERSION)].next = self.version.val();
        self.port.status[word_of(status::BUILD)].next = self.built.val();
        self.port.status[word_of(status::CLOCK_HZ)].next = self.clock_hz.val();
        self.port.status[word_of(status::STATE)].next =
            self.flags.val() | (bit_cast::<32, 6>(self.homes.homed.val()) << state::HOMED.at);
        self.port.status[word_of(status::FAULT)].next = self.supervisor.fault.val().into();
        self.port.status[word_of(status::FAULT_LINE)].next = self.supervisor.fault_line.val();
        self.port.status[word_of(status::TICKS)].next = self.ticker.ticks.val();
        self.port.status[word_of(status::PEAKS)].next =
            (bit_cast::<32, 16>(self.ticker.peak_latency.val()) << peaks::LATENCY.at)
                | bit_cast::<32, 16>(self.ticker.peak_clocks.val());
        self.port.status[word_of(status::INPUTS)].next = self.inputs.val().into();
        self.port.status[word_of(status::QUEUE_PROGRESS)].next =
            (bit_cast::<32, 16>(self.path.regulating.val().record) << progress::RUNNING.at)
                | bit_cast::<32, 16>(self.path.evaluating.val().record);
        self.port.status[word_of(status::UNDERRUNS)].next = self.supervisor.underruns.val();
        self.port.status[word_of(status::TELEMETRY_HEAD)].next = self.telemetry.head.val();
        self.port.status[word_of(status::TELEMETRY_DROPPED)].next = self.telemetry.dropped.val();
        self.port.status[word_of(status::SPINDLE_SPEED)].next = self.time_base.spindle_speed.val();
        self.port.status[word_of(status::DIGITAL_INPUTS)].next =
            (bit_cast::<32, 8>(self.digital_unwired.val()) << digital_inputs::UNWIRED.at)
                | bit_cast::<32, 8>(self.digital_inputs.val());
        self.port.status[word_of(status::PANEL)].next = self.supervisor.panel_state.val().into();

        self.alert.d.next =
            self.state.val().faulted || self.state.val().starved || self.telemetry.half_full.val();
        self.attention.next = self.alert.q.val();
        self.wb_ack.next = self.port.acknowledge.val();
        self.wb_dat_r.next = self.port.read_data.val();
        self.stream_valid.next = self.telemetry.stream_valid.val();
        self.stream_word.next = self.telemetry.stream_word.val();
        self.sample.next = self.ticker.tick.val();
        self.skipping.next = self.regulator.skipping.val();
        self.done.next = self.regulator.answered.val();
        self.enable.next = self.supervisor.enabled.val();
    }
}
