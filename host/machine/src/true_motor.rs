//! `[simulator.x]` and its like.

use crate::reader::{Bound, Section};
use crate::{Axis, Drive};

const FORCE: Bound = Bound(-1.0, 1.0);
const LENGTH: Bound = Bound(0.0, 1000.0);

/// A motor and what it moves, as they really are. Only the simulator reads it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrueMotor {
    /// The drive. For a stepper, full output is its holding force.
    pub drive: Drive,
    /// The force that breaks the axis loose, where that is above the Coulomb friction.
    pub static_friction: f64,
    /// The output that holds the axis against its weight.
    pub load: f64,
    /// The amplitude and the pitch of a force that is a sine of the position.
    pub cogging: [f64; 2],
    /// The encoder's rms noise.
    pub noise_counts: f64,
    /// How much further the tool goes than the encoder says, as a share.
    pub scale_error: f64,
    /// The amplitude and the pitch of the tool's error that is a sine of the position.
    pub cyclic_error: [f64; 2],
    /// The lost motion.
    pub backlash: f64,
    /// The frequency at which the tool rings, or zero if it does not.
    pub ring_hz: f64,
    /// The damping ratio of that ringing.
    pub ring_damping: f64,
    /// The speed above which a stepper's force falls.
    pub corner_velocity: f64,
    /// The times that its brake takes to close and to open, if it has one.
    pub brake_s: [f64; 2],
    /// For a second motor: how far it is ahead of the first when nothing holds the gantry.
    pub rack: f64,
    /// For a second motor: the force on each of the two for a unit of racking beyond that.
    pub beam_stiffness: f64,
}

impl TrueMotor {
    /// `axis` is what the file tells the controller of this motor.
    pub(crate) fn read(section: &mut Section, axis: &Axis, mismatch: f64) -> Self {
        let drive = read_drive(section, axis.drive, 1.0 + mismatch);
        let cogging = read_wave(section, ["cogging", "cogging_pitch"], FORCE);
        let cyclic_error = read_wave(section, ["cyclic_error", "cyclic_pitch"], Bound(-1e3, 1e3));
        let corner_velocity = section.number("corner_velocity", Bound::POSITIVE);
        // The card's times have a margin.
        let waits_s = axis.brake.map_or([0.0; 2], |it| [it.close_s, it.open_s]);
        let brake_s = [0, 1].map(|n| {
            let given = section.number(["brake_close_s", "brake_open_s"][n], Bound(0.0, 60.0));
            given.unwrap_or(waits_s[n] / 2.0)
        });
        let mut or_zero = |key, bound| section.number(key, bound).unwrap_or(0.0);
        Self {
            drive,
            static_friction: or_zero("static_friction", Bound(0.0, 1.0)),
            load: or_zero("load", FORCE),
            cogging,
            noise_counts: or_zero("noise_counts", Bound(0.0, 1e6)),
            scale_error: or_zero("scale_error", Bound(-0.5, 0.5)),
            cyclic_error,
            backlash: or_zero("backlash", LENGTH),
            ring_hz: or_zero("ring_hz", Bound(0.0, 100_000.0)),
            ring_damping: or_zero("ring_damping", Bound(0.0, 0.999)),
            corner_velocity: corner_velocity.unwrap_or(axis.max_velocity),
            brake_s,
            rack: 0.0,
            beam_stiffness: 0.0,
        }
    }

    /// The same for a second motor, with its beam.
    pub(crate) fn read_twin(section: &mut Section, axis: &Axis, mismatch: f64) -> Self {
        Self {
            rack: section.number("rack", Bound(-1e3, 1e3)).unwrap_or(0.5),
            beam_stiffness: (section.number("beam_stiffness", Bound(0.0, 10.0))).unwrap_or(0.02),
            ..Self::read(section, axis, mismatch)
        }
    }

    /// Warns of the keys that this kind of motor has no use for.
    pub(crate) fn warn_of_idle_keys(&self, section: &Section, axis: &Axis, is_mirror: bool) {
        let warn = |is_idle: bool, keys: &str, when: &str| {
            for key in keys.split(' ').filter(|_| is_idle) {
                section.warn_if_given(key, format!("`{key}` does nothing {when}"), "remove it");
            }
        };
        let of_servos = "current_lag_s resonance_hz resonance_damping load_share peak_force_n";
        let of_motors = "peak_acceleration viscous_friction coulomb_friction static_friction \
                         load cogging noise_counts";
        let is_stepper = axis.takes_steps();
        warn(is_mirror, of_motors, "on a mirror");
        warn(is_mirror, of_servos, "on a mirror");
        warn(is_stepper, of_servos, "on a stepper");
        warn(!is_stepper, "corner_velocity", "but on a stepper");
        warn(!axis.has_encoder(), "noise_counts", "with no encoder");
        warn(
            axis.brake.is_none(),
            "brake_close_s brake_open_s",
            "with no brake",
        );
        warn(self.ring_hz == 0.0, "ring_damping", "with no `ring_hz`");
    }
}

/// What the table leaves out is heavier, stickier and slower than `drive`, by the factor `more`.
fn read_drive(section: &mut Section, mut drive: Drive, more: f64) -> Drive {
    let mut set = |key, bound, value: &mut f64, factor: f64| {
        *value = section.number(key, bound).unwrap_or(*value * factor);
    };
    let (d, less) = (&mut drive, more.recip());
    set(
        "peak_acceleration",
        Bound::POSITIVE,
        &mut d.peak_acceleration,
        less,
    );
    set(
        "viscous_friction",
        Bound(0.0, 1e6),
        &mut d.viscous_friction,
        more,
    );
    set(
        "coulomb_friction",
        Bound(0.0, 0.9),
        &mut d.coulomb_friction,
        more,
    );
    set("current_lag_s", Bound(0.0, 0.1), &mut d.current_lag_s, more);
    set("resonance_hz", Bound(1.0, 1e5), &mut d.resonance_hz, less);
    set(
        "resonance_damping",
        Bound(0.001, 1.0),
        &mut d.resonance_damping,
        1.0,
    );
    set("load_share", Bound(0.0, 0.95), &mut d.load_share, 1.0);
    set("peak_force_n", Bound(1.0, 1e7), &mut d.peak_force_n, 1.0);
    drive
}

/// An amplitude and its pitch.
pub(crate) fn read_wave(section: &mut Section, [size, pitch]: [&str; 2], bound: Bound) -> [f64; 2] {
    let wave = [(size, bound), (pitch, Bound(0.0, 1e9))];
    let wave = wave.map(|(key, bound)| section.number(key, bound).unwrap_or(0.0));
    if wave[0] != 0.0 && wave[1] == 0.0 && section.is_sound() {
        let cure = format!("give `{pitch}`, the distance in which it repeats");
        section.refuse(size, format!("`{size}` has no pitch"), cure);
    }
    wave
}
