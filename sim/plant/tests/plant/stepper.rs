//! A motor that takes steps.

use truefeed_plant::{Stepper, StepperModel};

#[test]
fn only_an_encoder_sees_lost_steps() {
    for (model, seen) in [
        (StepperModel::open_loop(100.0), 30),
        (StepperModel::with_encoder(100.0, 100.0), 20),
    ] {
        let mut motor = Stepper::new(&model);
        for (command, is_blocked) in [(10, false), (20, true), (30, false)] {
            motor.block(is_blocked);
            motor.step(Some(command));
        }
        assert_eq!(motor.count(), seen);
        assert!((motor.position() - 0.2).abs() < 1e-12);
    }
}

#[test]
fn a_command_that_wraps_is_followed_and_a_drive_that_is_off_takes_no_step() {
    let mut motor = Stepper::new(&StepperModel::open_loop(1.0));
    motor.set_position(f64::from(u32::MAX));
    motor.step(Some(2));
    motor.step(None);
    assert_eq!(motor.count(), (1 << 32) + 2);
}
