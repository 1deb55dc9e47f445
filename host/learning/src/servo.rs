//! The motors whose loops the card closes, as the mathematics sees them.

use std::f64::consts::TAU;

use truefeed_control::learn::{Belief, FeedForward};
use truefeed_machine::{Axis, Machine};

/// The cap on a learned force, as a share of the motor's `output_limit`.
const MOST_FORCE: f64 = 0.3;
/// A drive is taken for one mass up to this share of the frequency at which its load stops its motor.
const RIGID_SHARE: f64 = 0.8;
/// Nor is anything learned above this share of the rate of its loop.
const LOOP_SHARE: f64 = 0.25;

/// Each with its channel.
pub fn servos(machine: &Machine) -> impl Iterator<Item = (usize, &Axis)> {
    let is_servo = |&(channel, motor): &(usize, &Axis)| {
        !machine.is_mirror(channel) && !motor.takes_steps() && motor.has_encoder()
    };
    machine.motors().filter(is_servo)
}

pub fn belief(machine: &Machine, (channel, motor): (usize, &Axis)) -> Belief {
    let (regulator, drive) = (motor.regulator(machine.rate_hz), motor.drive);
    let wiring = machine.setup().axes[channel].as_ref().map(|it| it.wiring);
    let loop_hz = machine.rate_hz / f64::from(wiring.and_then(|it| it.divisor).unwrap_or(1));
    let stopping_hz = drive.resonance_hz * (1.0 - drive.load_share).sqrt();
    let inertia = match regulator.ka > 0.0 {
        true => regulator.ka,
        false => drive.peak_acceleration.recip(),
    };
    let crossover = (regulator.kd / inertia).max((regulator.kp / inertia).sqrt());
    Belief {
        gains: FeedForward {
            kv: regulator.kv,
            ka: regulator.ka,
            kj: regulator.kj,
            kf: regulator.kf,
            holding: motor.holding_force,
        },
        inertia,
        lead_s: 0.5 / loop_hz + drive.current_lag_s,
        crossover_hz: (crossover / TAU).max(0.1),
        rigid_hz: (RIGID_SHARE * stopping_hz).min(LOOP_SHARE * loop_hz),
        most_force: MOST_FORCE * regulator.output_limit,
    }
}
