//! All the pins together.

use std::array::from_fn;

use truefeed_hdl_blocks::prelude::*;

use crate::axis::Axis;
use crate::connector::Connector;
use crate::drive::Drive;
use crate::feedback::Feedback;
use crate::filter::Filter;
use crate::gather::Gather;
use crate::readback::Readback;
use crate::shared::Shared;
use crate::tick::TickTimer;

/// The clocks from [`Pins::read_address`] to [`Pins::read_data`].
pub const READ_CLOCKS: usize = 3;

/// Turns pins into the core's counts and levels, and its efforts and commands into pins.
///
/// Nothing here is reset: the counts follow the machine for as long as the FPGA is configured.
#[derive(LogicBlock)]
pub struct Pins<const AXES: usize> {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The register bus.
    pub write: Signal<In, Write>,
    /// The register to read.
    pub read_address: Signal<In, Address>,
    /// Its value [`READ_CLOCKS`] later, or zero if it is not one of ours.
    pub read_data: Signal<Out, Bits<32>>,
    /// From the core: it takes `feedback`.
    pub sample: Signal<In, Bit>,
    /// From the core: `effort` and `command` are new.
    pub done: Signal<In, Bit>,
    /// From the core: the axes whose loops sit this tick out.
    pub skipping: Signal<In, Bits<AXES>>,
    /// From the core: the drives that are on.
    pub enable: Signal<In, Bits<AXES>>,
    /// From the core: two's complement, full scale ±1.
    pub effort: [Signal<In, Bits<24>>; AXES],
    /// From the core: the commanded counts.
    pub command: [Signal<In, Bits<32>>; AXES],
    /// From the core: the spindle or laser is on.
    pub spindle_on: Signal<In, Bit>,
    /// From the core: its speed or power.
    pub power: Signal<In, Bits<16>>,
    /// From the converters: the counts of sin/cos encoders.
    pub interpolated: [Signal<In, Bits<32>>; AXES],
    /// From the converters: one clock for each flaw in them.
    pub interpolated_flaw: [Signal<In, Bit>; AXES],
    /// To the core: the wrapping counts.
    pub feedback: [Signal<Out, Bits<32>>; AXES],
    /// To the core: the index marks.
    pub index: Signal<Out, Bits<AXES>>,
    /// To the core: the counts that cannot be trusted.
    pub encoder_error: Signal<Out, Bits<AXES>>,
    /// To the core: the active limit switches.
    pub limit: Signal<Out, Bits<AXES>>,
    /// To the core: the active home switches.
    pub home: Signal<Out, Bits<AXES>>,
    /// To the core: the drives that report a fault.
    pub drive_fault: Signal<Out, Bits<AXES>>,
    /// To the core: the emergency stop is active.
    pub emergency_stop: Signal<Out, Bit>,
    /// To the core: the probe is touching.
    pub probe: Signal<Out, Bit>,
    /// To the core: the spindle's wrapping count.
    pub spindle_count: Signal<Out, Bits<32>>,
    /// To the core: the spindle's index mark.
    pub spindle_index: Signal<Out, Bit>,
    /// To the core: the filtered levels of `digital_pins`.
    pub digital_inputs: Signal<Out, Bits<8>>,
    /// The axes whose `pulse` is PWM. A board must pull those low if the clock stops.
    pub modulated: Signal<Out, Bits<AXES>>,
    /// The clocks until the next `sample`.
    pub remaining: Signal<Out, Bits<24>>,
    /// The pins of the general digital inputs.
    pub digital_pins: Signal<In, Bits<8>>,
    /// The other pins.
    pub pin: Connector<AXES>,
    tick: TickTimer,
    shared: Shared,
    readback: Readback<AXES>,
    axes: [Axis; AXES],
    sensors: [Feedback; AXES],
    drives: [Drive; AXES],
    indices: Gather<AXES>,
    errors: Gather<AXES>,
    limits: Gather<AXES>,
    homes: Gather<AXES>,
    faults: Gather<AXES>,
    clocks: Gather<AXES>,
    pulses: Gather<AXES>,
    directions: Gather<AXES>,
    dac_requests: Gather<AXES>,
    modulators: Gather<AXES>,
    digital_filters: [Filter<16>; 8],
    digital_levels: Gather<8>,
}

impl<const AXES: usize> Default for Pins<AXES> {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            read_address: Signal::default(),
            read_data: Signal::default(),
            sample: Signal::default(),
            done: Signal::default(),
            skipping: Signal::default(),
            enable: Signal::default(),
            effort: from_fn(|_| Signal::default()),
            command: from_fn(|_| Signal::default()),
            spindle_on: Signal::default(),
            power: Signal::default(),
            interpolated: from_fn(|_| Signal::default()),
            interpolated_flaw: from_fn(|_| Signal::default()),
            feedback: from_fn(|_| Signal::default()),
            index: Signal::default(),
            encoder_error: Signal::default(),
            limit: Signal::default(),
            home: Signal::default(),
            drive_fault: Signal::default(),
            emergency_stop: Signal::default(),
            probe: Signal::default(),
            spindle_count: Signal::default(),
            spindle_index: Signal::default(),
            digital_inputs: Signal::default(),
            modulated: Signal::default(),
            remaining: Signal::default(),
            digital_pins: Signal::default(),
            pin: Connector::default(),
            tick: TickTimer::default(),
            shared: Shared::default(),
            readback: Readback::default(),
            axes: from_fn(Axis::new),
            sensors: from_fn(Feedback::new),
            drives: from_fn(Drive::new),
            indices: Gather::default(),
            errors: Gather::default(),
            limits: Gather::default(),
            homes: Gather::default(),
            faults: Gather::default(),
            clocks: Gather::default(),
            pulses: Gather::default(),
            directions: Gather::default(),
            dac_requests: Gather::default(),
            modulators: Gather::default(),
            digital_filters: Default::default(),
            digital_levels: Gather::default(),
        }
    }
}

impl<const AXES: usize> Logic for Pins<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, tick, shared, readback);
        self.tick.write.next = self.write.val();
        self.tick.sample.next = self.sample.val();
        self.remaining.next = self.tick.remaining.val();
        self.readback.write.next = self.write.val();
        self.readback.address.next = self.read_address.val();
        self.readback.unclocked.next = self.pin.unclocked.val();
        self.read_data.next = self.readback.data.val();

        self.shared.write.next = self.write.val();
        self.shared.emergency_stop_pin.next = self.pin.emergency_stop.val();
        self.shared.probe_pin.next = self.pin.probe.val();
        self.shared.spindle_pins.next = self.pin.spindle_encoder.val();
        self.shared.spindle_on.next = self.spindle_on.val();
        self.shared.power.next = self.power.val();
        self.shared.dac_request.next = self.dac_requests.all.val().any();
        self.emergency_stop.next = self.shared.emergency_stop.val();
        self.probe.next = self.shared.probe.val();
        self.spindle_count.next = self.shared.spindle_count.val();
        self.spindle_index.next = self.shared.spindle_index.val();
        self.pin.power.next = self.shared.power_pin.val();
        self.pin.dac_clock.next = self.shared.dac_clock.val();

        for n in 0..8 {
            self.digital_filters[n].clock.next = self.clock.val();
            self.digital_filters[n].pin.next = self.digital_pins.val().get_bit(n);
            self.digital_filters[n].length.next = self.shared.switch_filter.val();
            self.digital_levels.each[n].next = self.digital_filters[n].level.val();
        }
        self.digital_inputs.next = self.digital_levels.all.val();

        for n in 0..AXES {
            self.axes[n].clock.next = self.clock.val();
            self.axes[n].write.next = self.write.val();
            self.axes[n].filter_length.next = self.shared.switch_filter.val();
            self.axes[n].limit_pin.next = self.pin.limit.val().get_bit(n);
            self.axes[n].home_pin.next = self.pin.home.val().get_bit(n);
            self.axes[n].fault_pin.next = self.pin.drive_fault.val().get_bit(n);
            self.limits.each[n].next = self.axes[n].limit.val();
            self.homes.each[n].next = self.axes[n].home.val();
            self.faults.each[n].next = self.axes[n].drive_fault.val();

            self.sensors[n].clock.next = self.clock.val();
            self.sensors[n].write.next = self.write.val();
            self.sensors[n].wiring.next = self.axes[n].wiring.val();
            self.sensors[n].unclocked.next = self.pin.unclocked.val().get_bit(n);
            self.sensors[n].enable.next = self.enable.val().get_bit(n);
            self.sensors[n].sample.next = self.sample.val();
            self.sensors[n].skipping.next = self.skipping.val().get_bit(n);
            self.sensors[n].interpolated.next = self.interpolated[n].val();
            self.sensors[n].interpolated_flaw.next = self.interpolated_flaw[n].val();
            self.sensors[n].remaining.next = self.tick.remaining.val();
            self.sensors[n].steps.next = self.drives[n].steps.val();
            self.sensors[n].a.next = self.pin.encoder_a.val().get_bit(n);
            self.sensors[n].b.next = self.pin.encoder_b.val().get_bit(n);
            self.sensors[n].z.next = self.pin.encoder_index.val().get_bit(n);
            self.feedback[n].next = self.sensors[n].count.val();
            self.indices.each[n].next = self.sensors[n].index.val();
            self.errors.each[n].next = self.sensors[n].error.val();
            self.clocks.each[n].next = self.sensors[n].serial_clock.val();
            self.readback.flaws[n].next = self.sensors[n].flaws.val();

            self.drives[n].clock.next = self.clock.val();
            self.drives[n].write.next = self.write.val();
            self.drives[n].wiring.next = self.axes[n].wiring.val();
            self.drives[n].enable.next = self.enable.val().get_bit(n);
            self.drives[n].done.next = self.done.val();
            self.drives[n].skipping.next = self.skipping.val().get_bit(n);
            self.drives[n].effort.next = self.effort[n].val();
            self.drives[n].command.next = self.command[n].val();
            self.drives[n].feedback.next = self.sensors[n].count.val();
            self.drives[n].period.next = self.tick.period.val();
            self.drives[n].dac_timing.next = self.shared.dac_timing.val();
            self.dac_requests.each[n].next = self.drives[n].dac_request.val();
            self.modulators.each[n].next = self.drives[n].modulated.val();
            self.pulses.each[n].next = self.drives[n].pulse.val();
            self.directions.each[n].next = self.drives[n].direction.val();
        }

        self.index.next = self.indices.all.val();
        self.encoder_error.next = self.errors.all.val();
        self.limit.next = self.limits.all.val();
        self.home.next = self.homes.all.val();
        self.drive_fault.next = self.faults.all.val();
        self.pin.encoder_clock.next = self.clocks.all.val();
        self.modulated.next = self.modulators.all.val();
        self.pin.pulse.next = self.pulses.all.val();
        self.pin.direction.next = self.directions.all.val();
    }
}
