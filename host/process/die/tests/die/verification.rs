//! Good programs pass, and bad ones are caught.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use truefeed_die::{Groove, Job, Plan, Spacing, Table};

use crate::support::*;

#[track_caller]
fn assert_finishes(groove: &Groove, job: Job) {
    let plan =
        Plan::new(groove, job.clone()).unwrap_or_else(|problem| panic!("{problem}: {job:?}"));
    let verdict = verify(&plan, &program(&plan));
    assert_eq!(verdict.failures, [], "{job:?}");
    assert!(verdict.gouge_mm <= 0.001, "{job:?}");
    assert_near(verdict.stock_mm, plan.scallop_mm(), 0.001);
}

#[test]
fn the_sample_is_finished_to_a_micron_on_five_axes() {
    let mut job = typical_job(1.0);
    job.five_axes = true;
    assert_finishes(&sample(), job);
}

/// A reducing, a sizing and an opening stretch, rounded as a drawing office would.
fn random_job(random: &mut SmallRng) -> (Groove, Job) {
    let mut between = |low: f64, high: f64| random.random_range(low..high);
    let (sizing_mm, oval) = (between(12.0, 45.0), between(0.98, 1.04));
    let (reduction, flare, power) = (between(0.1, 0.45), between(0.0, 0.07), between(1.8, 3.0));
    let (reduces_deg, sizes_deg, opens_deg) = (
        between(80.0, 140.0),
        between(20.0, 50.0),
        between(15.0, 30.0),
    );
    let row = |angle: f64| {
        let before = (1.0 - angle / reduces_deg).max(0.0);
        let after = ((angle - reduces_deg - sizes_deg) / opens_deg).max(0.0);
        let depth_mm = sizing_mm * (1.0 + reduction * before.powf(power) + 0.03 * after * after);
        [angle, depth_mm, depth_mm * (oval + flare * before)]
            .map(|value| (value * 100.0).round() / 100.0)
    };
    let angles = (0..=(reduces_deg + sizes_deg + opens_deg) as u32)
        .step_by(2)
        .map(f64::from);
    let table = Table::from_rows(angles.map(row)).unwrap();
    let groove = Groove::new(&table, sizing_mm * between(5.0, 9.0), 5).unwrap();
    let mut job = Job::new(
        sizing_mm * between(1.5, 2.5),
        sizing_mm * between(0.3, 0.8),
        Spacing::StepDeg(1.0),
    );
    job.five_axes = random.random();
    job.allowance_mm = if random.random() { 0.2 } else { 0.0 };
    (groove, job)
}

#[test]
fn random_grooves_are_finished_to_a_micron() {
    let count = std::env::var("TRUEFEED_DIE_GROOVES").map_or(8, |count| count.parse().unwrap());
    for seed in 0..count {
        println!("seed {seed}");
        let (groove, job) = random_job(&mut SmallRng::seed_from_u64(seed));
        assert_finishes(&groove, job);
    }
}

#[test]
fn a_ball_and_a_groove_all_round_the_die_are_finished_too() {
    let groove = groove(360, |angle| {
        [
            30.0 + angle.to_radians().cos(),
            31.0 + 2.0 * angle.to_radians().cos(),
        ]
    });
    assert_finishes(&groove, typical_job(6.0));
    assert_finishes(&groove, Job::new(20.0, 20.0, Spacing::StepDeg(6.0)));
}

#[test]
fn a_gently_hollow_rim_is_finished_on_it_or_from_just_inside() {
    for (rate, step_deg) in [(1.48, 1.0), (2.2, 5.0)] {
        let groove = groove(40, |angle| {
            let depth_mm = 33.1 + 4.9 * (rate * angle).to_radians().cos();
            [depth_mm, 1.2 * depth_mm - 5.5]
        });
        let program = program(&Plan::new(&groove, typical_job(step_deg)).unwrap());
        assert_eq!(program.contains("-87.500 deg"), step_deg == 5.0);
        assert_finishes(&groove, typical_job(step_deg));
    }
}

#[test]
fn a_program_without_corrections_is_caught() {
    let (groove, mut job) = (sample(), typical_job(10.0));
    job.corrections = false;
    let plan = Plan::new(&groove, job).unwrap();
    let verdict = verify(&plan, &program(&plan));
    assert!(verdict.gouge_mm > 0.1);
    assert_says(&verdict.failures[0], &["gouges"]);
}

#[test]
fn one_point_moved_by_five_microns_is_caught_on_its_line() {
    let groove = sample();
    let plan = Plan::new(&groove, typical_job(45.0)).unwrap();
    let good = program(&plan);
    let passes = passes(&good);
    let mut random = SmallRng::seed_from_u64(5);
    // At the rim and the bottom the move is along the normal, and on the flank at about 45° to it.
    for (pass, letter, into_metal, least_mm) in [
        (0, 'X', -1.0, 0.0045),
        (2, 'Z', -1.0, 0.0045),
        (3, 'X', 1.0, 0.003),
    ] {
        let pass = &passes[pass];
        for (index, sense) in [
            (0, 1.0),
            (random.random_range(1..pass.len()), 1.0),
            (random.random_range(1..pass.len()), -1.0),
        ] {
            let (block, old) = (pass[index], word(pass[index], letter));
            let new = old + 0.005 * sense * into_metal;
            let moved = block.replace(&format!("{letter}{old:.5}"), &format!("{letter}{new:.5}"));
            let verdict = verify(&plan, &good.replace(block, &moved));
            let error_mm = if sense > 0.0 {
                verdict.gouge_mm
            } else {
                verdict.lift_mm
            };
            assert!(
                (least_mm..0.0053).contains(&error_mm),
                "{error_mm} for {moved}"
            );
            let line = good.lines().position(|line| line == block).unwrap() as u32 + 1;
            assert_eq!(verdict.failures[0].line(), Some(line));
        }
    }
}

#[test]
fn faults_between_points_and_between_passes_are_caught() {
    let groove = sample();
    let plan = Plan::new(&groove, typical_job(15.0)).unwrap();
    let good = program(&plan);
    let passes = passes(&good);
    let first_failure = |program: String| verify(&plan, &program).failures.remove(0);
    // Every point that is left is exact.
    let shortcut = good.replace(&(passes[6][10..60].join("\n") + "\n"), "");
    assert_says(&first_failure(shortcut), &["gouges"]);
    let stopped_early = good.replace("(pass 13 ", "M2\n(");
    assert_says(&first_failure(stopped_early), &["stock is left"]);
    for crash in ["G0 X60", "G0 Z100", "G0 A280"] {
        let crashing = good.replace("(pass 7 ", &format!("{crash}\n("));
        assert_says(&first_failure(crashing), &["gouges"]);
    }
}

#[test]
fn a_program_that_cannot_be_followed_is_refused() {
    let groove = groove(10, |_| [28.2; 2]);
    let plan = Plan::new(&groove, typical_job(45.0)).unwrap();
    let good = program(&plan);
    for (old, new, cause) in [
        ("G21", "G20", "cannot follow"),
        ("G90", "G91", "cannot follow"),
        ("G93", "G94", "inverse-time"),
        ("G0 Z273.00000\nM0", "M0", "unknown place"),
        ("G93", "M2", "grinds nothing"),
    ] {
        assert_says(
            &plan
                .verify(&good.replace(old, new), &mut |_| ())
                .unwrap_err(),
            &[cause],
        );
    }
}
