//! A machine on the card's pins. It knows nothing of the card's registers or ticks.

mod converters;
mod drives;
mod encoders;
mod head;
mod recorder;
mod stopwatch;

use std::io;

use serde::Deserialize;

use crate::model::{Model, Port};
use converters::{Converters, Scale, Sensor};
use drives::{Levels, Motor};
use encoders::Encoder;
use head::{Head, Switch};
pub use recorder::Recorder;
pub use stopwatch::Nudge;
use stopwatch::Stopwatch;

/// The motors' positions are noted this often.
const TRACK_HZ: u32 = 1000;

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AxisKind {
    drive: drives::Kind,
    encoder: encoders::Kind,
    counts_per_unit: f64,
    /// Its home switch is closed while the motor is below this.
    home_below: Option<f64>,
    /// Its sin/cos encoder, on a card with the `stage` pin-out.
    scale: Option<Scale>,
    /// It is the X mirror, on a card with the `marker` pin-out.
    #[serde(default)]
    is_mirror: bool,
    /// Only a [`Nudge`] moves it.
    #[serde(default)]
    is_clamped: bool,
}

struct Axis {
    converters: Option<Converters>,
    motor: Motor,
    encoder: Encoder,
    counts_per_unit: f64,
    home_below: Option<f64>,
    is_clamped: bool,
}

pub struct Machine {
    axes: Vec<Axis>,
    inputs: [Port; 3],
    homes: Port,
    outputs: [Port; 5],
    clock_hz: u32,
    step_clocks: u64,
    head: Option<Head>,
    stopwatch: Option<Stopwatch>,
    pub clocks: u64,
    /// Where each motor truly is.
    pub positions: Vec<f64>,
    pub track: Vec<Vec<f64>>,
    pub recorder: Option<Recorder>,
}

impl Machine {
    pub fn new(model: &Model, kinds: &[AxisKind], clock_hz: u32) -> Self {
        let step_clocks = (clock_hz / 1_000_000).max(10);
        let axis = |(number, kind): (usize, &AxisKind)| Axis {
            converters: (kind.scale.map(Sensor::Scale))
                .or(kind
                    .is_mirror
                    .then_some(Sensor::Mirror(kind.counts_per_unit)))
                .map(|sensor| Converters::new(model, number, sensor)),
            motor: Motor::new(kind.drive, f64::from(step_clocks) / f64::from(clock_hz)),
            encoder: Encoder::new(kind.encoder, clock_hz),
            counts_per_unit: kind.counts_per_unit,
            home_below: kind.home_below,
            is_clamped: kind.is_clamped,
        };
        let outputs = [
            "pin_pulse",
            "pin_direction",
            "enable",
            "pin_dac_clock",
            "pin_encoder_clock",
        ];
        Self {
            axes: kinds.iter().enumerate().map(axis).collect(),
            inputs: ["a", "b", "index"].map(|name| model.port(&format!("pin_encoder_{name}"))),
            homes: model.port("pin_home"),
            outputs: outputs.map(|name| model.port(name)),
            clock_hz,
            step_clocks: step_clocks.into(),
            head: Head::new(model),
            stopwatch: None,
            clocks: 0,
            positions: vec![0.0; kinds.len()],
            track: Vec::new(),
            recorder: None,
        }
    }

    pub fn skip_counts(&mut self, axis: usize) {
        self.axes[axis].encoder.skip();
    }

    /// The edges of the laser's gate since they were last asked for.
    pub fn take_switches(&mut self) -> Vec<Switch> {
        (self.head.as_mut()).map_or(Vec::new(), |head| std::mem::take(&mut head.switches))
    }

    pub fn start_timing(&mut self, nudge: Nudge) {
        self.stopwatch = Some(Stopwatch::new(nudge, self.clocks));
    }

    pub fn is_timing(&self) -> bool {
        (self.stopwatch.as_ref()).is_some_and(|it| it.is_running(self.clocks))
    }

    /// The clocks that the output took to answer the last nudge, if it did.
    pub fn timed_clocks(&self) -> Option<u64> {
        self.stopwatch.as_ref()?.reading
    }

    pub fn clock(&mut self) -> io::Result<()> {
        let [pulse, direction, enable, dac_clock, serial_clock] = self.outputs.map(Port::get);
        self.clocks += 1;
        let is_step = self.clocks.is_multiple_of(self.step_clocks);
        let mut inputs = [0; 3];
        for (number, axis) in self.axes.iter_mut().enumerate() {
            let pin = |vector: u64| vector >> number & 1 == 1;
            let mut stopwatch = self.stopwatch.as_mut().filter(|it| it.nudge.axis == number);
            if let Some(stopwatch) = &mut stopwatch {
                self.positions[number] = stopwatch.position(self.clocks);
                axis.encoder.target =
                    (self.positions[number] * axis.counts_per_unit).round() as i64;
            }
            let effort = axis.motor.clock(Levels {
                enable: pin(enable),
                pulse: pin(pulse),
                direction: pin(direction),
                dac_clock: dac_clock == 1,
                fast_dac: (axis.converters.as_mut())
                    .map_or(0.0, |it| it.clock(self.positions[number])),
            });
            if let Some(stopwatch) = stopwatch {
                stopwatch.watch(self.clocks, effort);
            }
            if is_step && !axis.is_clamped {
                self.positions[number] = axis.motor.advance();
                axis.encoder.target =
                    (self.positions[number] * axis.counts_per_unit).round() as i64;
                if let Some(edge) = axis.home_below {
                    let is_closed = u64::from(self.positions[number] < edge);
                    let others = self.homes.get() & !(1 << number);
                    self.homes.set(others | is_closed << number);
                }
            }
            for (vector, level) in inputs.iter_mut().zip(axis.encoder.clock(pin(serial_clock))) {
                *vector |= u64::from(level) << number;
            }
        }
        if let Some(head) = &mut self.head {
            head.clock(self.clocks);
        }
        for (port, vector) in self.inputs.iter().zip(inputs) {
            port.set(vector);
        }
        if is_step
            && self
                .clocks
                .is_multiple_of((self.clock_hz / TRACK_HZ).into())
        {
            self.track.push(self.positions.clone());
        }
        match &mut self.recorder {
            Some(recorder) => {
                recorder.sample([inputs[0], inputs[1], pulse, direction, enable, dac_clock])
            }
            None => Ok(()),
        }
    }
}
