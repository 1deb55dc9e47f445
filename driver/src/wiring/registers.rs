//! A set-up's wiring as register values.

use truefeed_abi::Register;
use truefeed_abi::registers::axis;
use truefeed_abi::registers::pacing::{self, LARGEST_DIVISOR};
use truefeed_abi::registers::pins::{self, interface, shared};
use truefeed_path::AXIS_NAMES;

use super::timing::Timing;
use super::{Encoder, Output, Sense, Wiring, WiringError, feedback, output};
use crate::{AxisSetup, Setup};

/// The AD5761R needs 10 ns for each half of its clock.
const FASTEST_DAC_HZ: f64 = 50e6;

/// What the pins' registers must hold, as byte offsets and values in the order to write them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PinRegisters(Vec<(u32, u32)>);

impl PinRegisters {
    /// For a card whose clock runs at `clock_hz`. The pins of an axis with no output are off.
    pub fn new(setup: &Setup, clock_hz: f64) -> Result<Self, WiringError> {
        let timing = |table: &str| Timing::new(clock_hz, setup.rate_hz, table);
        check_divisors(setup, clock_hz)?;
        let is_taken = setup.wiring.digital_on_c && setup.axes[5].is_some();
        timing("pins").require(!is_taken, "digital_on_c", || {
            let cure = "remove this line, or that axis";
            ("axis C needs its own pins".into(), cure.into())
        })?;
        let mut registers = Self(Vec::new());
        let dac_half_period = registers.add_shared(&setup.wiring, &timing("pins"))?;
        for (number, axis) in setup.axes.iter().enumerate() {
            match axis.as_ref().map(|axis| (axis, axis.wiring.output)) {
                Some((axis, Some(output))) => {
                    let timing = timing(&format!("axis.{}", AXIS_NAMES[number]));
                    registers.add_axis(number, axis, output, &timing, dac_half_period)?;
                }
                _ if setup.is_mirror(number) => {
                    let fault = interface::DRIVE_FAULT.put(code(setup.wiring.galvo_fault));
                    registers.add(pins::INTERFACE, number, fault);
                }
                _ => registers.add(pins::INTERFACE, number, 0),
            }
        }
        Ok(registers)
    }

    /// Each offset with its value.
    pub fn writes(&self) -> &[(u32, u32)] {
        &self.0
    }

    fn add(&mut self, register: Register, axis: usize, value: u64) {
        self.0.push((pins::offset(register, axis), value as u32));
    }

    /// Returns half a period of the DACs' clock.
    fn add_shared(&mut self, wiring: &Wiring, timing: &Timing) -> Result<u64, WiringError> {
        let longest = u16::MAX.into();
        let switches = timing.time("switch_filter_s", wiring.switch_filter_s, longest)?;
        let probe = timing.time("probe_filter_s", wiring.probe_filter_s, longest)?;
        let longest = shared::SPINDLE_FILTER.max();
        let spindle = timing.time("spindle_filter_s", wiring.spindle_filter_s, longest)?;
        let power = timing.slope("power_pwm_hz", wiring.power_pwm_hz)?;
        let dac = wiring.dac_half_period(timing)?;
        let inputs = shared::EMERGENCY_STOP.put(code(wiring.emergency_stop))
            | shared::PROBE.put(code(wiring.probe))
            | shared::REVERSE_SPINDLE.put(wiring.reverse_spindle_encoder)
            | shared::DIGITAL_ON_C.put(wiring.digital_on_c)
            | shared::SPINDLE_FILTER.put(spindle);
        self.add(pins::SWITCH_FILTER, 0, switches);
        self.add(pins::PROBE_FILTER, 0, probe);
        self.add(pins::SHARED_INPUTS, 0, inputs);
        self.add(pins::POWER_SLOPE, 0, power.into());
        self.add(pins::DAC_HALF_PERIOD, 0, dac);
        Ok(dac)
    }

    fn add_axis(
        &mut self,
        number: usize,
        axis: &AxisSetup,
        output: Output,
        timing: &Timing,
        dac_half_period: u64,
    ) -> Result<(), WiringError> {
        let (name, wiring) = (AXIS_NAMES[number].to_ascii_uppercase(), &axis.wiring);
        let (drive, for_drive) = output::settings(output, axis, name, timing, dac_half_period)?;
        let (source, for_source) = feedback::settings(axis, name, timing)?;
        for (register, value) in for_drive.into_iter().chain(for_source) {
            self.add(register, number, value);
        }
        let is_gray = matches!(wiring.encoder, Encoder::Absolute { gray: true, .. });
        let value = interface::OUTPUT.put(drive as u64)
            | interface::FEEDBACK.put(source as u64)
            | interface::REVERSE_STEPS.put(axis.invert_output)
            | interface::REVERSE_FEEDBACK.put(wiring.reverse_encoder)
            | interface::CHECK.put(wiring.check_encoder)
            | interface::GRAY.put(is_gray)
            | interface::LIMIT.put(code(wiring.limit))
            | interface::HOME.put(code(wiring.home))
            | interface::DRIVE_FAULT.put(code(wiring.drive_fault));
        self.add(pins::INTERFACE, number, value);
        Ok(())
    }
}

/// The core's registers for each loop's divisor and for the laser's pulses, as offsets and values.
/// Unlike the pins', the simulator has them too.
pub fn pacing_writes(setup: &Setup, clock_hz: f64) -> Result<Vec<(u32, u32)>, WiringError> {
    check_divisors(setup, clock_hz)?;
    let mut writes = match &setup.wiring.pulses {
        Some(pulses) => pulses.settings(setup, &Timing::new(clock_hz, setup.rate_hz, "pulses"))?,
        None => vec![(pacing::PULSE_MODE.offset, 0)],
    };
    for (number, axis) in setup.axes.iter().enumerate() {
        let skipped = axis.as_ref().map_or(0, |it| it.wiring.loop_ticks() - 1);
        writes.push((axis::offset(pacing::SKIPPED_TICKS, number), skipped));
    }
    Ok(writes)
}

fn check_divisors(setup: &Setup, clock_hz: f64) -> Result<(), WiringError> {
    setup.present().try_for_each(|(number, axis)| {
        let table = format!("axis.{}", AXIS_NAMES[number]);
        let ticks = axis.wiring.loop_ticks();
        let fits = (1..=LARGEST_DIVISOR).contains(&ticks);
        Timing::new(clock_hz, setup.rate_hz, &table).require(fits, "divisor", || {
            (
                format!("a loop cannot run in one tick of {ticks}"),
                format!("its divisor must be from 1 to {LARGEST_DIVISOR}"),
            )
        })
    })
}

impl Wiring {
    /// Half a period of the DACs' clock.
    pub(super) fn dac_half_period(&self, timing: &Timing) -> Result<u64, WiringError> {
        let hz = self.dac_clock_hz.min(FASTEST_DAC_HZ);
        timing.half_period("dac_clock_hz", hz, [2, 255])
    }
}

impl Setup {
    /// Whether the outputs and encoders can carry the rate and the speeds, at the simulator's clock.
    /// [`Card::open`](crate::Card::open) checks again, at the card's.
    pub fn check_wiring(&self) -> Result<(), WiringError> {
        let clock_hz = truefeed_abi::map::CLOCK_HZ.into();
        PinRegisters::new(self, clock_hz)?;
        pacing_writes(self, clock_hz).map(drop)
    }
}

fn code(sense: Sense) -> u64 {
    match sense {
        Sense::Ignored => 0,
        Sense::High => 1,
        Sense::Low => 2,
    }
}
