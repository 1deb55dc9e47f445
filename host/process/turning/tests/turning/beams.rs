use std::f64::consts::PI;

use truefeed_turning::{Beam, Support, Work};

use crate::{SHAFT, assert_near, rigidity, setup};

/// The compliance at a distance from the headstock.
fn compliance(work: &Work, from_headstock: f64) -> f64 {
    Beam::new(work).compliance_mm_n(work.head_z() + from_headstock)
}

fn work(text: &str) -> Work {
    setup(&format!("[force]\ncoefficient = 1\n{text}"))
        .turning
        .unwrap()
        .0
}

#[test]
fn plain_shafts_follow_their_formulas() {
    let (ei, l) = (rigidity(20.0), 300.0f64);
    for z in [0.0f64, 17.0, 150.0, 175.7, 290.0, 300.0] {
        for (support, expected) in [
            (Support::Chuck, z.powi(3) / (3.0 * ei)),
            (Support::Centres, (z * (l - z)).powi(2) / (3.0 * ei * l)),
            (
                Support::ChuckCentre,
                z.powi(3) * (l - z).powi(2) * (4.0 * l - z) / (12.0 * ei * l.powi(3)),
            ),
        ] {
            assert_near(
                compliance(&Work::plain_shaft(20.0, l, support), z),
                expected,
                1e-12,
            );
        }
    }
    assert_near(
        200.0 * compliance(&Work::plain_shaft(20.0, 100.0, Support::Chuck), 100.0),
        0.04042,
        5e-6,
    );
}

#[test]
fn the_machine_adds_its_own_give() {
    let machine = "[stiffness]\ncarriage = 5e4\nheadstock = 1e5\ntailstock = 2e4\n[stock]\ndiameter = 20\nlength = 300\n";
    let bare = compliance(&Work::plain_shaft(20.0, 300.0, Support::Centres), 75.0);
    let expected = bare + 2e-5 + 0.75 * 0.75 * 1e-5 + 0.25 * 0.25 * 5e-5;
    assert_near(
        compliance(&work(&format!("{machine}support = 'centres'")), 75.0),
        expected,
        1e-12,
    );
    // At the centre, the tailstock and the overhanging shaft are springs side by side.
    let overhung = 300f64.powi(3) / (3.0 * rigidity(20.0)) + 1e-5;
    let expected = 2e-5 + 1.0 / (2e4 + 1.0 / overhung);
    assert_near(
        compliance(&work(&format!("{machine}support = 'chuck-center'")), 300.0),
        expected,
        1e-12,
    );
}

#[test]
fn steps_bores_and_materials_count() {
    let stepped = work(
        "[stock]\nsupport = 'chuck'\nmaterial = 'Aluminium'\nface_z = 50
        [[stock.step]]\nlength = 60\ndiameter = 30\nbore = 20
        [[stock.step]]\nlength = 40\ndiameter = 16",
    );
    let expected = (1e6 - 64e3) / (rigidity(30.0) - rigidity(20.0)) + 64e3 / rigidity(16.0);
    assert_near(Beam::new(&stepped).compliance_mm_n(50.0), expected, 1e-12);
}

#[test]
fn the_force_and_the_depth_left_are_solved_together() {
    let law = setup(SHAFT).turning.unwrap().1.force;
    // y = w·200·(1 − y)
    assert_near(law.deflection_mm(1e-3, 1.0, 0.2), 0.2 / 1.2, 1e-8);
}

#[test]
fn the_natural_frequency_is_estimated_a_little_low() {
    let root = (rigidity(20.0) * 1e-6 / (7850.0 * PI * 1e-4)).sqrt() / (2.0 * PI * 0.09);
    for (support, factor) in [
        ("centres", PI * PI),
        ("chuck", 3.516),
        ("chuck-centre", 15.42),
    ] {
        let estimate = setup(&SHAFT.replace("centres", support))
            .vibration
            .mode
            .natural_hz();
        assert!(
            (0.92..1.0).contains(&(estimate / (factor * root))),
            "{support}: {estimate}"
        );
    }
}
