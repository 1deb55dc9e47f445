//! `[simulator]`.

mod setter;

use truefeed_path::{AXES, AXIS_NAMES};

use crate::reader::{Bound, Section};
use crate::true_motor::read_wave;
use crate::{Axis, TrueMotor};

/// What only the simulator needs to know.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulator {
    /// How far each simulated drive is from its model, as a share. No model is ever exact.
    pub mismatch: f64,
    /// The machine Z, at X0 Y0, of the plane that trips the probe.
    pub surface_z: f64,
    /// How much that plane rises for each millimetre of X and of Y.
    pub surface_slope: [f64; 2],
    /// What the surface adds to that plane for each unit of X², of X·Y and of Y².
    pub surface_warp: [f64; 3],
    /// The height and the pitch of a wave that it adds too: a sine of X times a cosine of Y.
    pub surface_wave: [f64; 2],
    /// A tool setter, with the tools' true lengths.
    pub setter: Option<setter::Setter>,
    /// The motor on each of the card's channels.
    pub motors: [Option<TrueMotor>; AXES],
    /// The share of its speed that the spindle loses at its rated torque.
    pub spindle_sag: f64,
    /// The time constant of the spindle's speed.
    pub spindle_lag_s: f64,
    /// The amplitude of a sine wave in the spindle's speed, as a share of that speed.
    pub spindle_ripple: f64,
    /// The frequency of that wave.
    pub spindle_ripple_hz: f64,
}

impl Simulator {
    pub(crate) fn read(
        section: &mut Section,
        axes: &[Option<Axis>; AXES],
        has_galvo: bool,
    ) -> Self {
        let slope = section.numbers("surface_slope", Bound(-10.0, 10.0), "[0.001, 0]");
        let warp = section.numbers("surface_warp", Bound(-1.0, 1.0), "[0.0001, 0, 0.0001]");
        let mismatch = section.number("mismatch", Bound(-0.5, 0.5)).unwrap_or(0.02);
        Self {
            mismatch,
            motors: read_motors(section, axes, has_galvo, mismatch),
            setter: section.table("setter", setter::Setter::read),
            surface_warp: warp.unwrap_or_default(),
            surface_wave: read_wave(section, ["surface_wave", "surface_pitch"], Bound(-1e3, 1e3)),
            surface_z: (section.number("surface_z", Bound::COORDINATE)).unwrap_or(-1.0),
            surface_slope: slope.unwrap_or_default(),
            spindle_sag: (section.number("spindle_sag", Bound(0.0, 0.5))).unwrap_or(0.05),
            spindle_lag_s: (section.number("spindle_lag_s", Bound(0.001, 60.0))).unwrap_or(0.1),
            spindle_ripple: (section.number("spindle_ripple", Bound(0.0, 0.5))).unwrap_or(0.0),
            spindle_ripple_hz: (section.number("spindle_ripple_hz", Bound(0.01, 1000.0)))
                .unwrap_or(2.0),
        }
    }
}

fn read_motors(
    section: &mut Section,
    axes: &[Option<Axis>; AXES],
    has_galvo: bool,
    mismatch: f64,
) -> [Option<TrueMotor>; AXES] {
    let mut motors = [None; AXES];
    for (number, axis) in axes.iter().enumerate() {
        let name = AXIS_NAMES[number].to_string();
        let second = format!("{name}2");
        section.table(&name, |section| match axis {
            Some(axis) => {
                let motor = motors[number].insert(TrueMotor::read(section, axis, mismatch));
                motor.warn_of_idle_keys(section, axis, has_galvo && number < 2);
            }
            None => refuse_stranger(section, &format!("[axis.{name}]")),
        });
        match axis.as_ref().and_then(|axis| axis.twin.as_ref()) {
            Some(twin) => section.table_like(&second, &name, |section| {
                let motor = TrueMotor::read_twin(section, &twin.motor, mismatch);
                motor.warn_of_idle_keys(section, &twin.motor, false);
                motors[twin.channel] = Some(motor);
            }),
            None => section.table(&second, |s| {
                refuse_stranger(s, &format!("[axis.{name}.twin]"))
            }),
        }
    }
    motors
}

/// Refuses the table of a motor that the machine lacks, with one error for all of its keys.
fn refuse_stranger(section: &mut Section, wanted: &str) {
    if section.is_present() {
        let cure = format!("remove this table, or add {wanted}");
        section.refuse("", "the machine has no such motor", cure);
        for key in section.names() {
            section.number(&key, Bound::ANY);
        }
    }
}

/// `[simulator.inputs]`: for each digital input, the times at which it changes.
pub(crate) fn read_inputs(section: &mut Section) -> [Vec<f64>; 8] {
    std::array::from_fn(|input| {
        let key = format!("p{input}");
        let times = section.list(&key, Bound(0.0, 1e9), "[0.5, 2]");
        let times = times.unwrap_or_default();
        if let Some(pair) = times.windows(2).find(|pair| pair[0] >= pair[1]) {
            let cause = format!("`{key}` changes at {} s after {} s", pair[1], pair[0]);
            section.refuse(&key, cause, "give rising times, with decimal points");
        }
        times
    })
}
