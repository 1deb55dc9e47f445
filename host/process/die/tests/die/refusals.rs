//! Wheels that do not fit, and jobs that make no sense.

use truefeed_die::{Groove, Job, Plan, Spacing};
use truefeed_files::Problem;

use crate::support::*;

fn offered_mm(problem: &Problem) -> f64 {
    let after = problem
        .cure()
        .unwrap()
        .split_once("that fits is ")
        .unwrap()
        .1;
    after.split(' ').next().unwrap().parse().unwrap()
}

fn plan(groove: &Groove, wheel_mm: f64, corner_mm: f64) -> Result<Plan<'_>, Problem> {
    Plan::new(
        groove,
        Job::new(wheel_mm, corner_mm, Spacing::StepDeg(10.0)),
    )
}

#[test]
fn a_corner_that_is_too_round_is_refused_with_the_largest_that_fits() {
    let groove = sample();
    let problem = plan(&groove, 50.0, 28.1).unwrap_err();
    assert_says(&problem, &["across", "rim"]);
    assert_near(offered_mm(&problem), 28.2 * 28.2 / 28.34, 0.011);
    let plan = plan(&groove, 50.0, offered_mm(&problem)).unwrap();
    assert_eq!(verify(&plan, &program(&plan)).failures, []);
}

#[test]
fn a_wheel_too_large_for_a_hollow_is_refused_with_the_largest_that_fits() {
    let groove = groove(40, |angle| {
        [32.0 + 6.0 * (-((angle - 20.0) / 6.0).powi(2)).exp(), 36.0]
    });
    let problem = plan(&groove, 80.0, 10.0).unwrap_err();
    assert_says(&problem, &["along", "at 20.0°"]);
    // The bottom's own radius of curvature there is r² / (r″ − r), and the flanks are tighter.
    let bend_mm = 12.0 / 6f64.to_radians().powi(2);
    let (largest_mm, bottom_mm) = (offered_mm(&problem), 179.0 * 179.0 / (bend_mm - 179.0));
    assert!(
        (0.6 * bottom_mm..bottom_mm).contains(&largest_mm),
        "{largest_mm} {bottom_mm}"
    );
    assert!(plan(&groove, largest_mm + 0.02, 10.0).is_err());
    let plan = plan(&groove, largest_mm, 10.0).unwrap();
    assert_eq!(verify(&plan, &program(&plan)).failures, []);
}

#[test]
fn senseless_jobs_name_their_option() {
    let groove = sample();
    let refusal = |change: fn(&mut Job)| {
        let mut job = typical_job(5.0);
        change(&mut job);
        Plan::new(&groove, job).unwrap_err()
    };
    assert_says(
        &refusal(|job| job.corner_radius_mm = 51.0),
        &["--corner-radius", "50 mm"],
    );
    assert_says(
        &refusal(|job| job.spacing = Spacing::StepDeg(1e-9)),
        &["--step"],
    );
    assert_says(&refusal(|job| job.feed_mm_min = f64::NAN), &["--feed"]);
    assert_says(
        &refusal(|job| job.chord_tolerance_mm = Some(0.01)),
        &["--chord-tolerance"],
    );
    assert_says(
        &refusal(|job| job.corner_radius_mm = 1.0),
        &["do not overlap", "or less"],
    );
    assert_says(&refusal(|job| job.allowance_mm = 12.0), &["across", "16.0"]);
    assert_says(
        &Groove::new(&sample_table(), 30.0, 5).unwrap_err(),
        &["--die-radius"],
    );
}
