use std::f64::consts::{PI, SQRT_2, TAU};

use rand::{Rng, SeedableRng, rngs::SmallRng};
use truefeed_dynamics::{Excitation, Harmonic, Mode, Pulse, PulseTrain, SpeedMap};

use crate::integration::{Spring, assert_within, peak};

const HZ: f64 = 300.0;
const DAMPINGS: [f64; 7] = [0.0, 0.005, 0.03, 0.2, 0.7, 1.0, 2.5];
const AGREEMENT: f64 = 1e-3;

fn mode(damping: f64) -> Mode {
    Mode::new(HZ, damping).unwrap()
}

fn train(damping: f64, contact_periods: f64, periods: f64) -> PulseTrain {
    PulseTrain::new(mode(damping), contact_periods / HZ, periods / HZ).unwrap()
}

#[test]
fn pulses_give_the_reference_table() {
    let ratios = [
        0.01,
        0.02,
        0.03,
        0.05,
        0.1,
        0.15,
        1.0 / 6.0,
        0.25,
        0.5,
        0.8,
        1.0,
        7.3,
    ];
    let table = [
        0.063, 0.126, 0.188, 0.313, 0.618, 0.908, 1.0, 1.414, 2.0, 2.0, 2.0, 2.0,
    ];
    for (ratio, expected) in ratios.into_iter().zip(table) {
        let coefficient = Pulse::new(mode(0.0), ratio).unwrap().coefficient();
        assert!(
            (coefficient - expected).abs() < 5e-4,
            "{ratio}: {coefficient}"
        );
    }
}

#[test]
fn pulses_agree_with_integration() {
    for damping in DAMPINGS {
        for ratio in [0.01, 0.15, 0.45, 0.5, 0.9, 2.3] {
            let pulse = Pulse::new(mode(damping), ratio).unwrap();
            let mut spring = Spring::new(HZ, damping);
            let during = spring.run(ratio / HZ, |_| 1.0);
            let at_end = spring.position.abs();
            let after = spring.run(2.0 / HZ, |_| 0.0);
            assert_within(AGREEMENT, pulse.residual(), peak(&after).max(at_end));
            let record = [during, after].concat();
            assert_within(AGREEMENT, pulse.coefficient(), peak(&record));
            assert!(
                record
                    .iter()
                    .all(|&[t, y]| (pulse.deflection(t) - y).abs() < 1e-6)
            );
        }
    }
}

#[test]
fn undamped_magnification_and_growth_follow_their_formulas() {
    for ratio in [0.0, 0.5, 0.99, SQRT_2, 3.0] {
        let magnification = Harmonic::new(mode(0.0), ratio * HZ).magnification();
        assert_within(1e-9, magnification, 1.0 / (1.0 - ratio * ratio).abs());
    }
    // The growth has a factor of one half: π for each cycle.
    assert_within(
        1e-9,
        Harmonic::resonant(mode(0.0)).deflection(10.0 / HZ),
        -10.0 * PI,
    );
}

#[test]
fn harmonic_motion_agrees_with_integration() {
    for damping in DAMPINGS {
        for ratio in [0.4, 0.95, 1.0, 1.7] {
            let response = Harmonic::new(mode(damping), ratio * HZ);
            let force = |t: f64| (TAU * ratio * HZ * t).sin();
            let mut spring = Spring::new(HZ, damping);
            let record = spring.run(20.0 / HZ, force);
            assert!(
                record
                    .iter()
                    .all(|&[t, y]| (response.deflection(t) - y).abs() < 1e-5)
            );
            if damping > 0.0 {
                spring.run(400.0 / HZ, force);
                assert_within(
                    AGREEMENT,
                    response.magnification(),
                    peak(&spring.run(3.0 / HZ, force)),
                );
            }
        }
    }
}

#[test]
fn time_at_resonance_agrees_with_integration() {
    for damping in DAMPINGS {
        let record = Spring::new(HZ, damping).run(200.0 / HZ, |t| (TAU * HZ * t).sin());
        for limit in [0.05, 0.22, 0.55, 1.0, 2.4, 10.0, 16.0, 90.0, 400.0] {
            let crossing = record
                .windows(2)
                .find(|pair| pair[1][1].abs() > limit)
                .map(|pair| {
                    let [[t0, y0], [t1, y1]] = [pair[0], pair[1]];
                    t0 + (t1 - t0) * (limit - y0.abs()) / (y1.abs() - y0.abs())
                });
            let time_s = Harmonic::time_at_resonance_s(mode(damping), limit);
            assert_eq!(time_s.is_some(), crossing.is_some(), "{damping} {limit}");
            if let Some((time_s, crossing)) = time_s.zip(crossing) {
                assert_within(AGREEMENT, time_s, crossing);
            }
        }
    }
}

#[test]
fn an_undamped_wheel_follows_its_formula() {
    let reference = PulseTrain::new(mode(0.0), 1.5e-3, 2.5e-3).unwrap();
    assert!((reference.peak() - 1.3968).abs() < 5e-5);
    // These slots are long enough to hold a whole swing.
    for (contact, period) in [(0.3, 1.4), (0.45, 2.75), (1.2, 3.1)] {
        let wheel = train(0.0, contact, period);
        let in_slot = (0..=2000).map(|step| {
            [
                0.0,
                wheel.deflection((contact + f64::from(step) / 2000.0) / HZ),
            ]
        });
        let amplitude = ((PI * contact).sin() / (PI * period).sin()).abs();
        assert_within(1e-5, peak(&in_slot.collect::<Vec<_>>()), amplitude);
    }
}

#[test]
fn an_undamped_steady_state_repeats_under_integration() {
    for (contact, period) in [(0.45, 0.75), (0.2, 1.1), (1.3, 2.6)] {
        let wheel = train(0.0, contact, period);
        let mut spring = Spring::new(HZ, 0.0);
        spring.position = wheel.deflection(0.0);
        spring.speed = (wheel.deflection(1e-9) - wheel.deflection(-1e-9)) / 2e-9;
        for _ in 0..5 {
            let record = [
                spring.run(contact / HZ, |_| 1.0),
                spring.run((period - contact) / HZ, |_| 0.0),
            ];
            assert_within(AGREEMENT, wheel.peak(), peak(&record.concat()));
        }
    }
}

#[test]
fn damped_wheels_agree_with_integration() {
    let mut random = SmallRng::seed_from_u64(7);
    for damping in &DAMPINGS[1..] {
        for case in 0..8 {
            let period = if case < 2 {
                f64::from(case + 1)
            } else {
                random.random_range(0.2..5.0)
            };
            let contact = period * random.random_range(0.05..0.95);
            let mut spring = Spring::new(HZ, *damping);
            let mut record = Vec::new();
            while spring.time < 400.0 / HZ {
                record = [
                    spring.run(contact / HZ, |_| 1.0),
                    spring.run((period - contact) / HZ, |_| 0.0),
                ]
                .concat();
            }
            let wheel = train(*damping, contact, period);
            assert_within(AGREEMENT, wheel.peak(), peak(&record));
            let positions = || record.iter().map(|[_, y]| *y);
            let swing = positions().fold(f64::MIN, f64::max) - positions().fold(f64::MAX, f64::min);
            assert_within(AGREEMENT, wheel.peak_to_peak(), swing);
        }
    }
}

#[test]
fn only_whole_periods_resonate() {
    assert_eq!(train(0.0, 0.4, 2.0).peak(), f64::INFINITY);
    // A land of whole periods leaves nothing ringing. This is the limit of light damping.
    assert_within(
        1e-5,
        train(0.0, 1.0, 3.0).peak(),
        train(1e-6, 1.0, 3.0).peak(),
    );
    assert_within(1e-6, train(0.0, 2.0, 2.0).peak(), 1.0);
    // 2τ + T = π(1 + 2n)/k is printed as a second family of resonances, and is none.
    assert!(train(0.0, 0.35, 0.8).peak() < 2.0);
    // Far above resonance only the mean force is felt.
    for period in [1e-3, 1e-5, 1e-6] {
        assert_within(1e-5, train(0.03, 0.6 * period, period).peak(), 0.6);
    }
}

#[test]
fn safe_speeds_keep_the_limit_with_their_margin() {
    let wheel = Excitation::slotted(12, 0.6).unwrap();
    for damping in [0.0, 0.02] {
        let map = SpeedMap::new(mode(damping), wheel, [300.0, 4000.0], 2.0, 0.03).unwrap();
        let is_safe = |rpm: f64| {
            map.safe_rpm
                .iter()
                .any(|&[low, high]| (low..=high).contains(&rpm))
        };
        assert!(!is_safe(1500.0) && !is_safe(750.0) && is_safe(1000.0) && is_safe(4000.0));
        for rpm in (300..4000).step_by(7).map(f64::from) {
            let nearby = (-50..=50).map(|step| rpm * 1.03f64.powf(f64::from(step) / 50.0));
            let worst = nearby
                .map(|rpm| wheel.peak_and_swing(mode(damping), rpm)[0])
                .fold(0.0, f64::max);
            assert_eq!(is_safe(rpm), worst <= 2.0, "{rpm} rpm reaches {worst}");
        }
    }
}

#[test]
fn impossible_values_are_refused() {
    assert!(Mode::new(-1.0, 0.0).is_err() && Mode::new(1.0, f64::NAN).is_err());
    assert!(Mode::of_spring(2.0, -5.0, 0.1).is_err());
    assert!(
        PulseTrain::new(mode(0.0), 2.0, 1.0)
            .unwrap_err()
            .cause()
            .contains("contact")
    );
    assert!(Excitation::slotted(0, 0.5).is_err() && Excitation::slotted(4, 1.1).is_err());
}
