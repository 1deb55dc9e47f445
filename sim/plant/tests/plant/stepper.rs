//! A motor that takes steps.

use truefeed_plant::{Burden, RotorModel, Stepper, StepperModel};

#[test]
fn only_an_encoder_sees_lost_steps() {
    for (model, seen) in [
        (StepperModel::open_loop(100.0), 30),
        (StepperModel::with_encoder(100.0, 100.0), 20),
    ] {
        let mut motor = Stepper::new(&model);
        for (command, is_blocked) in [(10, false), (20, true), (30, false)] {
            motor.block(is_blocked);
            motor.step(Some(command), 0.001);
        }
        assert_eq!(motor.count(), seen);
        assert!((motor.position() - 0.2).abs() < 1e-12);
    }
}

#[test]
fn a_command_that_wraps_is_followed_and_a_drive_that_is_off_takes_no_step() {
    let mut motor = Stepper::new(&StepperModel::open_loop(1.0));
    motor.set_position(f64::from(u32::MAX));
    motor.step(Some(2), 0.001);
    motor.step(None, 0.001);
    assert_eq!(motor.count(), (1 << 32) + 2);
}

/// The distance lost in gaining `speed` at `acceleration`, against `load`.
fn lost(acceleration: f64, speed: f64, load: f64) -> f64 {
    let mut motor = Stepper::new(&StepperModel::open_loop(200.0)).with_rotor(&RotorModel {
        peak_acceleration: 2000.0,
        corner_velocity: 50.0,
        viscous_friction: 0.0,
        coulomb_friction: 0.1,
        static_friction: 0.0,
    });
    let mut burden = Burden::default();
    burden.force = -load;
    motor.bear(burden);
    for tick in 0..(speed / acceleration * 1000.0) as u32 {
        let at = acceleration / 2.0 * (f64::from(tick) / 1000.0).powi(2);
        motor.step(Some((at * 200.0).round() as u32), 0.001);
    }
    motor.count() as f64 / 200.0 - motor.position()
}

#[test]
fn a_stepper_stalls_where_its_force_falls_below_inertia_friction_and_load() {
    // 800 mm/s² and friction take half of the holding force, which is all there is at 100 mm/s.
    assert_eq!(lost(800.0, 92.0, 0.0), 0.0);
    assert!(lost(800.0, 120.0, 0.0) > 1.0);
    assert_eq!(lost(800.0, 45.0, 0.4), 0.0);
    assert!(lost(800.0, 45.0, 0.6) > 0.5);
}
