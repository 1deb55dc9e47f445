//! The form of the G-code.

use truefeed_die::{Letters, Plan};

use crate::support::*;

#[test]
fn passes_turn_the_die_in_even_steps_to_and_fro() {
    let program = program(&Plan::new(&sample(), typical_job(15.0)).unwrap());
    for (index, pass) in passes(&program).iter().enumerate() {
        let steps: Vec<f64> = pass
            .windows(2)
            .map(|pair| word(pair[1], 'A') - word(pair[0], 'A'))
            .collect();
        assert_eq!(steps[0] > 0.0, index % 2 == 0);
        steps
            .iter()
            .for_each(|&step| assert_near(step, steps[0], 2.1e-5));
    }
}

#[test]
fn the_chord_tolerance_bounds_the_error_between_points() {
    let groove = sample();
    let moves = [0.0002, 0.005].map(|chord_mm| {
        let mut job = typical_job(15.0);
        (job.tolerance_mm, job.chord_tolerance_mm) = (0.005, Some(chord_mm));
        let plan = Plan::new(&groove, job).unwrap();
        let verdict = verify(&plan, &program(&plan));
        let error_mm = verdict.gouge_mm.max(verdict.lift_mm);
        assert!(
            (chord_mm / 10.0..=chord_mm).contains(&error_mm),
            "{error_mm}"
        );
        verdict.moves
    });
    assert!(moves[0] > 3 * moves[1]);
}

#[test]
fn rapids_stay_above_the_die_and_one_way_passes_all_run_forwards() {
    let mut job = typical_job(30.0);
    (job.one_way, job.wheel_rpm) = (true, Some(6000.0));
    let groove = sample();
    let plan = Plan::new(&groove, job).unwrap();
    let program = program(&plan);
    assert_eq!(verify(&plan, &program).failures, []);
    let rapids: Vec<_> = program
        .lines()
        .filter(|line| line.starts_with("G0 "))
        .collect();
    assert_eq!(rapids[0], "G0 Z273.00000");
    assert!(rapids.len() == 15 && rapids.iter().all(|rapid| word(rapid, 'Z') > DIE_MM + 50.0));
    assert!(
        passes(&program)
            .iter()
            .all(|pass| word(pass[1], 'A') > word(pass[0], 'A'))
    );
    assert!(program.find("S6000 M3").unwrap() < program.find("G1 ").unwrap());
}

#[test]
fn letters_senses_and_offsets_only_rename_the_path() {
    let groove = sample();
    let mut job = typical_job(30.0);
    job.five_axes = true;
    let plain = program(&Plan::new(&groove, job.clone()).unwrap());
    (job.start_angle_deg, job.axial_offset_mm) = (90.0, -40.0);
    job.letters = "-b y x -a z".parse().unwrap();
    let plan = Plan::new(&groove, job).unwrap();
    let renamed = program(&plan);
    assert_eq!(verify(&plan, &renamed).failures, []);
    assert_eq!(plain.lines().count(), renamed.lines().count());
    for (old, new) in plain
        .lines()
        .zip(renamed.lines())
        .filter(|pair| pair.0.starts_with("G1 "))
    {
        assert_near(word(new, 'B'), 90.0 - word(old, 'A'), 1.1e-5);
        assert_near(word(new, 'Y'), word(old, 'X') - 40.0, 1.1e-5);
        assert_eq!(
            [word(new, 'X'), -word(new, 'A'), word(new, 'Z')],
            ['Z', 'C', 'Y'].map(|letter| word(old, letter))
        );
    }
    for bad in ["AXZ", "AXZCF", "AXZCA", "AXZC-", "XAZC", "AXZY"] {
        assert!(bad.parse::<Letters>().is_err(), "{bad}");
    }
}
