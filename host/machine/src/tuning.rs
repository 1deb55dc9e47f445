//! Gains from a drive model.
//!
//! The loop is that of a mass: `kd` sets the crossover ω, and the corners of the other terms lie at
//! fixed ratios to it. ω is the highest that the delay, the resonance and the noise of one count
//! all allow.

use std::f64::consts::TAU;

use truefeed_driver::{Filter, Regulator};

use crate::Axis;

/// `kp/kd`, `ki/kp` and the derivative's corner, over ω. Together they cost 25° at the crossover.
const PROPORTIONAL_CORNER: f64 = 0.25;
const INTEGRAL_CORNER: f64 = 0.1;
const DERIVATIVE_CORNER: f64 = 5.0;
/// The phase that delays may cost at the crossover, in radians.
const DELAY_BUDGET: f64 = 0.25;
/// The most that a step of one count may move the output.
const COUNT_NOISE: f64 = 0.1;
/// The loop gain allowed on the resonance's peak.
const RESONANT_GAIN: f64 = 0.45;
/// How far the resonance may be from where the model puts it, as a share of its frequency.
const DETUNING: f64 = 0.05;
const NOTCH_DAMPING: f64 = 0.5;

pub fn derive(axis: &Axis, rate_hz: f64) -> Regulator {
    let drive = &axis.drive;
    let inertia = 1.0 / drive.peak_acceleration;
    let (rate_hz, stale_s) = (axis.loop_hz(rate_hz), axis.encoder_delay_s(rate_hz));
    let (omega, notch) = crossover(axis, rate_hz, stale_s);
    let kd = omega * inertia;
    let kp = kd * omega * PROPORTIONAL_CORNER;
    // The output is held for the tick and the current lags it, so feed-forward looks ahead. It must
    // not look past the end of a ramp of acceleration, or a brief jerk would kick for a whole tick.
    let lead_s = 0.5 / rate_hz + drive.current_lag_s;
    let ramp_s = axis.max_acceleration / axis.max_jerk;
    Regulator {
        kp,
        ki: kp * omega * INTEGRAL_CORNER,
        kd,
        derivative_hz: omega * DERIVATIVE_CORNER / TAU,
        kv: drive.viscous_friction,
        ka: inertia + drive.viscous_friction * lead_s,
        kj: inertia * lead_s.min(ramp_s),
        kf: drive.coulomb_friction,
        filters: [notch, None],
        output_limit: 1.0,
    }
}

/// The crossover in radians a second, and a notch if that raises it.
fn crossover(axis: &Axis, rate_hz: f64, stale_s: f64) -> (f64, Option<Filter>) {
    let drive = &axis.drive;
    let resonance = TAU * drive.resonance_hz;
    // How far the resonance stands above the response of a rigid mass.
    let peak = drive.load_share / (1.0 - drive.load_share) / (2.0 * drive.resonance_damping);
    // Above the resonance the motor alone answers, which raises the gain as a delay would.
    let motor_share = 1.0 - drive.load_share;
    let below_resonance = match drive.load_share > 0.0 {
        true => resonance * motor_share / 4.0,
        false => f64::INFINITY,
    };
    let kick_per_omega_squared = (DERIVATIVE_CORNER + PROPORTIONAL_CORNER)
        / (drive.peak_acceleration * axis.counts_per_unit);
    let quiet = (COUNT_NOISE / kick_per_omega_squared).sqrt();
    // Half a tick of hold, and half a tick in the derivative's difference.
    let delay_s = 1.0 / rate_hz + stale_s + drive.current_lag_s;
    let allowed = |delay_s: f64, peak: f64| {
        let limits = [DELAY_BUDGET / delay_s, RESONANT_GAIN * resonance / peak];
        limits
            .into_iter()
            .fold(quiet.min(below_resonance), f64::min)
    };

    let plain = allowed(delay_s, peak);
    let depth = ((drive.resonance_damping + DETUNING) / NOTCH_DAMPING).min(1.0);
    let notch_delay_s = 2.0 * NOTCH_DAMPING * (1.0 - depth) / resonance;
    let notched = allowed(
        delay_s + notch_delay_s,
        peak * (depth + DETUNING / NOTCH_DAMPING),
    );
    if notched <= 1.1 * plain || drive.resonance_hz > 0.4 * rate_hz {
        return (plain, None);
    }
    let notch = Filter::Notch {
        hz: drive.resonance_hz,
        damping: NOTCH_DAMPING,
        depth,
    };
    (notched, Some(notch))
}
