//! The wheel's path and the scallops, against closed forms.

use std::collections::HashMap;
use std::f64::consts::PI;

use glam::{DVec3, Vec3};
use truefeed_die::{Job, Plan, Spacing};

use crate::support::*;

#[test]
fn a_circular_groove_has_the_reference_scallops() {
    let groove = groove(10, |_| [28.2; 2]);
    for (step_deg, count, scallop_um, within_um) in
        [(5.0, 37, 17.68, 0.005), (1.0, 181, 0.707, 0.0005)]
    {
        let plan = Plan::new(&groove, typical_job(step_deg)).unwrap();
        assert_eq!(plan.passes(), count);
        assert_near(plan.scallop_mm() * 1e3, scallop_um, within_um);
        // The sweep finds the same height with no formula, but for the program's rounding.
        assert_near(
            verify(&plan, &program(&plan)).stock_mm * 1e3,
            scallop_um,
            0.02,
        );
    }
}

#[test]
fn a_circular_groove_has_the_reference_path() {
    let groove = groove(200, |_| [28.2; 2]);
    for (five_axes, allowance_mm) in [(false, 0.0), (true, 0.0), (false, 0.3)] {
        let mut job = typical_job(5.0);
        (job.five_axes, job.allowance_mm) = (five_axes, allowance_mm);
        let program = program(&Plan::new(&groove, job).unwrap());
        let passes = passes(&program);
        assert_eq!(passes.len(), 37);
        for (pass, index) in passes.iter().zip(0..) {
            let (sin, cos) = f64::from(5 * index - 90).to_radians().sin_cos();
            for block in pass {
                assert_near(word(block, 'X'), (11.2 - allowance_mm) * sin, 1e-5);
                assert_near(word(block, 'Z'), 250.0 - (11.2 - allowance_mm) * cos, 1e-5);
                assert_eq!([word(block, 'C'), word(block, 'Y')], [0.0; 2]);
            }
        }
    }
}

/// Along the bottom, the triangle of the two axes and the contact gives the exact answer.
#[test]
fn the_bottom_of_a_climbing_groove_follows_the_pressure_angle() {
    let groove = groove(40, |angle| [40.0 - 0.25 * angle; 2]);
    let exact = |contact_deg: f64| {
        let contact_mm = DIE_MM - 40.0 + 0.25 * contact_deg;
        let pressure = (0.25f64.to_degrees() / contact_mm).atan();
        let centres_mm = (2500.0 + contact_mm.powi(2) + 100.0 * contact_mm * pressure.cos()).sqrt();
        (
            contact_deg - (50.0 / centres_mm * pressure.sin()).asin().to_degrees(),
            centres_mm,
        )
    };
    let program = program(&Plan::new(&groove, typical_job(45.0)).unwrap());
    let bottom = &passes(&program)[2];
    let mut contacts_deg = Vec::new();
    for block in bottom {
        let contact_deg = (0..20).fold(0.0, |guess, _| guess + word(block, 'A') - exact(guess).0);
        assert_near(word(block, 'Z'), exact(contact_deg).1, 2e-5);
        contacts_deg.push(contact_deg);
    }
    assert_near(contacts_deg[0], 0.0, 1e-4);
    assert_near(contacts_deg[bottom.len() - 1], 40.0, 1e-4);
    for (pair, block) in contacts_deg.windows(2).zip(&bottom[1..]) {
        let radius_mm = DIE_MM - 40.0 + 0.125 * (pair[0] + pair[1]);
        let length_mm = (pair[1] - pair[0]) * radius_mm.to_radians().hypot(0.25);
        assert_near(length_mm * word(block, 'F'), 1000.0, 0.05);
    }
}

#[test]
fn the_wheel_swivels_to_lie_along_a_narrowing_rim() {
    let groove = groove(40, |angle| [30.0, 38.0 - 0.2 * angle]);
    let mut job = typical_job(45.0);
    job.five_axes = true;
    let program = program(&Plan::new(&groove, job).unwrap());
    let swivel = (0.2f64.to_degrees() / DIE_MM).atan();
    for block in &passes(&program)[0] {
        let half_width_mm = 38.0 - 0.2 * word(block, 'A');
        assert_near(word(block, 'C'), swivel.to_degrees(), 1e-5);
        assert_near(word(block, 'X'), 17.0 * swivel.cos() - half_width_mm, 2e-5);
        assert_near(word(block, 'Y'), 17.0 * swivel.sin(), 1e-5);
    }
}

#[test]
fn a_scallop_height_gives_the_fewest_passes_that_keep_it() {
    let groove = sample();
    let plan = Plan::new(&groove, Job::new(50.0, 17.0, Spacing::ScallopMm(0.02))).unwrap();
    assert!(verify(&plan, &program(&plan)).stock_mm <= 0.0203);
    let fewer = Plan::new(&groove, typical_job(90.0 / (plan.passes() / 2 - 1) as f64)).unwrap();
    assert!(plan.scallop_mm() <= 0.02 && fewer.scallop_mm() > 0.02);
}

#[test]
fn the_stl_is_a_closed_solid_of_the_right_volume() {
    let stl = groove(90, |_| [28.0, 30.0]).stl();
    let (facets, rest) = stl[84..].as_chunks::<50>();
    assert!(rest.is_empty() && stl[80..84] == (facets.len() as u32).to_le_bytes());
    let (mut volume_mm3, mut edges) = (0.0, HashMap::new());
    for facet in facets {
        let numbers: Vec<f32> = facet[12..48]
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f32::from_le_bytes(bytes))
            .collect();
        let corners: [DVec3; 3] = [0, 3, 6].map(|at| Vec3::from_slice(&numbers[at..]).into());
        volume_mm3 += corners[0].dot(corners[1].cross(corners[2])) / 6.0;
        let keys = corners.map(|corner| corner.to_array().map(f64::to_bits));
        for i in 0..3 {
            *edges.entry((keys[i], keys[(i + 1) % 3])).or_insert(0) += 1;
        }
    }
    assert!(
        edges
            .keys()
            .all(|&(from, to)| edges.get(&(to, from)) == Some(&1))
    );
    // By Pappus: the half-ellipse's area times the path of its centroid.
    let exact_mm3 = PI * 28.0 * 30.0 / 2.0 * (DIE_MM - 4.0 * 28.0 / (3.0 * PI)) * PI / 2.0;
    assert_near(volume_mm3 / exact_mm3, 1.0, 3e-4);
}
