//! What lies round a motor, against closed forms.

use std::f64::consts::TAU;

use truefeed_plant::{Brake, Drive, DriveModel, Mechanism, MechanismModel};

const TICK_S: f64 = 0.001;

fn mechanism(flaw: impl FnOnce(&mut MechanismModel)) -> Mechanism {
    let mut model = MechanismModel::default();
    flaw(&mut model);
    Mechanism::new(&model, 1)
}

fn rigid_drive() -> Drive {
    let model = DriveModel {
        viscous_friction: 0.0,
        current_lag_s: 0.0,
        load_share: 0.0,
        ..DriveModel::default()
    };
    Drive::new(&model, TICK_S)
}

#[test]
fn a_frame_rings_as_a_low_pass_does_on_a_ramp() {
    let (omega, damping) = (TAU * 38.0, 0.03);
    let mut frame = mechanism(|model| (model.ring_hz, model.ring_damping) = (38.0, damping));
    let damped = omega * (1.0 - damping * damping).sqrt();
    for tick in 1..500 {
        let t = f64::from(tick) * TICK_S;
        frame.follow(t, TICK_S);
        let lag = 2.0 * damping / omega;
        let swing = lag * (damped * t).cos()
            + (2.0 * damping * damping - 1.0) / damped * (damped * t).sin();
        let exact = t - lag + (-damping * omega * t).exp() * swing;
        assert!((frame.position() - exact).abs() < 1e-12);
    }
}

#[test]
fn noise_has_its_rms() {
    let mut encoder = mechanism(|model| model.noise = 0.5);
    let squares = (0..10_000).map(|_| {
        encoder.follow(0.0, TICK_S);
        encoder.misreading().powi(2)
    });
    assert!(((squares.sum::<f64>() / 1e4).sqrt() - 0.5).abs() < 0.01);
}

#[test]
fn static_friction_holds_until_it_is_passed_and_then_is_gone() {
    let mut drive = rigid_drive();
    drive.set_static_friction(0.07);
    (0..100).for_each(|_| drive.step(0.069));
    assert_eq!(drive.position(), 0.0);
    (0..100).for_each(|_| drive.step(0.071));
    assert!((drive.velocity() - 4000.0 * (0.071 - 0.02) * 0.1).abs() < 0.01);
}

#[test]
fn a_weight_falls_until_its_brake_has_closed() {
    let (mut drive, mut axis) = (rigid_drive(), mechanism(|model| model.load = 0.25));
    axis.fit_brake(Brake::new(3, 0.02, 0.05));
    let mut after = |ticks: u32, is_on: bool, outputs: u8| {
        for _ in 0..ticks {
            drive.bear(axis.burden(drive.position(), is_on, outputs, TICK_S));
            drive.step(0.0);
        }
        drive.position()
    };
    assert_eq!(after(100, true, 0b0111), 0.0);
    assert_eq!(after(50, true, 0b1000), 0.0);
    // It falls for 10 ms, and for the 20 ms that the brake then takes.
    after(10, true, 0b1000);
    let (falling, braking) = (4000.0 * 0.23, 4000.0 * (Brake::GRIP - 0.23));
    let speed: f64 = falling * 0.03;
    let exact = speed.powi(2) / 2.0 * (1.0 / falling + 1.0 / braking);
    assert!((after(200, false, 0) + exact).abs() < 1e-4);
}
