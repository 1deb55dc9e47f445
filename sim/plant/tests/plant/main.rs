//! The drive against closed forms and against a plain integration in tiny steps.

mod lathe;
mod mechanism;
mod scanner;
mod stepper;

use std::f64::consts::TAU;

use truefeed_plant::{Drive, DriveModel};

const RATES_HZ: [u32; 3] = [1000, 20_000, 1_000_000];

/// The position after each effort has been held for a millisecond.
fn positions(model: &DriveModel, rate_hz: u32, efforts: &[f64]) -> Vec<f64> {
    let mut drive = Drive::new(model, 1.0 / f64::from(rate_hz));
    let after = |&effort: &f64| {
        (0..rate_hz / 1000).for_each(|_| drive.step(effort));
        drive.position()
    };
    efforts.iter().map(after).collect()
}

/// The same from Newton's law for two masses, in steps of 50 ns.
fn integrated(model: &DriveModel, efforts: &[f64]) -> Vec<f64> {
    let dt = 5e-8;
    let load_mass = model.load_share / model.peak_acceleration;
    let motor_mass = 1.0 / model.peak_acceleration - load_mass;
    let reduced = 1.0 / (1.0 / load_mass + 1.0 / motor_mass);
    let stiffness = reduced * (TAU * model.resonance_hz).powi(2);
    let damper = 2.0 * model.resonance_damping * (stiffness * reduced).sqrt();
    let [mut current, mut x, mut v, mut load_x, mut load_v] = [0.0_f64; 5];
    let after = |&effort: &f64| {
        for _ in 0..20_000 {
            current += (effort - current) * dt / model.current_lag_s;
            let pull = stiffness * (load_x - x) + damper * (load_v - v);
            v += (current + pull - model.viscous_friction * v) * dt / motor_mass;
            let grip = model.coulomb_friction * dt / motor_mass;
            v -= v.clamp(-grip, grip);
            load_v -= pull * dt / load_mass;
            x += v * dt;
            load_x += load_v * dt;
        }
        x
    };
    efforts.iter().map(after).collect()
}

#[test]
fn a_rigid_mass_with_viscous_friction_follows_its_closed_form() {
    let model = DriveModel {
        coulomb_friction: 0.0,
        current_lag_s: 0.0,
        load_share: 0.0,
        ..DriveModel::default()
    };
    let (top_speed, time_constant, t) = (500.0, 0.25_f64, 0.2);
    let expected = top_speed * (t + time_constant * (-t / time_constant).exp_m1());
    for rate_hz in RATES_HZ {
        let reached = positions(&model, rate_hz, &[0.5; 200])[199];
        assert!((reached / expected - 1.0).abs() < 1e-8, "{rate_hz} Hz");
    }
}

#[test]
fn sticking_sliding_and_ringing_agree_with_newton_at_every_rate() {
    // Strong and weak pushes both ways, with pauses in which the motor sticks.
    let effort = |n: u32| (f64::from(n) * 0.7).sin() * [0.3, 0.0, 0.04, 0.0][n as usize / 18 % 4];
    let efforts: Vec<f64> = (0..144).map(effort).collect();
    for resonance_hz in [80.0, 250.0, 800.0] {
        let model = DriveModel {
            resonance_hz,
            ..DriveModel::default()
        };
        let expected = integrated(&model, &efforts);
        assert!(expected.windows(2).any(|pair| pair[0] == pair[1]));
        for rate_hz in RATES_HZ {
            for (got, expected) in positions(&model, rate_hz, &efforts).iter().zip(&expected) {
                let error_um = (got - expected).abs() * 1000.0;
                assert!(error_um < 0.1, "{resonance_hz} {rate_hz}: {error_um} µm");
            }
        }
    }
}

#[test]
fn friction_holds_a_motor_perfectly_still() {
    for rate_hz in RATES_HZ {
        let held = positions(&DriveModel::default(), rate_hz, &[0.0199; 50]);
        assert_eq!(held[49], 0.0);
        let freed = positions(&DriveModel::default(), rate_hz, &[0.0201; 50]);
        assert!(freed[49] > 0.0);
    }
}

#[test]
fn effort_saturates() {
    let after = |effort| positions(&DriveModel::default(), 1000, &[effort; 20]);
    assert_eq!(after(-7.0), after(-1.0));
}

#[test]
fn a_load_moves_the_motor_unless_it_is_blocked() {
    let mut drive = Drive::new(&DriveModel::default(), 0.001);
    drive.set_position(-2.0004);
    drive.set_load(-0.2);
    drive.block(true);
    (0..50).for_each(|_| drive.step(1.0));
    assert_eq!(drive.count(), -2000);
    (0..50).for_each(|_| drive.step(0.0));
    drive.block(false);
    (0..50).for_each(|_| drive.step(0.0));
    assert!(drive.count() < -2500);
}
