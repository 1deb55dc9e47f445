//! Smoothing, and what it keeps.

use truefeed_die::{Groove, Plan, Table};

use crate::support::*;

#[test]
fn the_sizing_section_keeps_its_size_and_shortens_with_more_rounds() {
    let table = sample_table();
    let lengths_mm = [0, 5, 20].map(|rounds| {
        let groove = Groove::new(&table, DIE_MM, rounds).unwrap();
        assert_eq!(groove.sizing().table_deg, [128.0, 170.0]);
        assert_near(groove.size_mm(150.0)[0], 28.2, 1e-5);
        assert_near(groove.size_mm(150.0)[1], 28.34, 1e-5);
        groove.sizing().length_mm
    });
    assert!(lengths_mm.is_sorted_by(|a, b| a > b));
    assert_near(lengths_mm[0], 42f64.to_radians() * (DIE_MM - 28.2), 5.0);
}

/// Five rounds of (1, 2, 1) / 4 are one of the tenth row of Pascal's triangle.
#[test]
fn five_rounds_are_a_binomial_filter() {
    let weights = [
        1.0, 10.0, 45.0, 120.0, 210.0, 252.0, 210.0, 120.0, 45.0, 10.0, 1.0,
    ];
    let (rows, groove): (Vec<_>, _) = (sample_table().rows().collect(), sample());
    for window in rows.windows(11) {
        let mean: f64 = window
            .iter()
            .zip(weights)
            .map(|(row, weight)| row[1] * weight / 1024.0)
            .sum();
        assert_near(groove.size_mm(window[5][0])[0], mean, 1e-9);
    }
    let change = |row: &[f64; 3]| [0, 1].map(|i| (groove.size_mm(row[0])[i] - row[i + 1]).abs());
    assert_near(
        rows.iter().flat_map(change).fold(0.0, f64::max),
        groove.largest_change_mm(),
        1e-12,
    );
}

#[test]
fn uneven_angles_give_the_same_groove() {
    let rows = sample_table().rows().collect::<Vec<_>>();
    let thinned = rows
        .iter()
        .enumerate()
        .filter(|(i, _)| ![3, 4].contains(&(i % 7)))
        .map(|(_, &row)| row);
    let (even, uneven) = (
        sample(),
        Groove::new(&Table::from_rows(thinned).unwrap(), DIE_MM, 5).unwrap(),
    );
    for row in &rows {
        // The rows that are left out were rounded to 0.01 mm.
        assert_near(uneven.size_mm(row[0])[0], even.size_mm(row[0])[0], 0.005);
    }
}

#[test]
fn a_mistyped_cell_is_named_and_a_wild_one_refused() {
    let with_depth = |typed_mm: f64, rounds: u32| {
        let mut rows: Vec<_> = sample_table().rows().collect();
        rows[30][1] = typed_mm;
        Groove::new(&Table::from_rows(rows).unwrap(), DIE_MM, rounds).unwrap()
    };
    let slip = with_depth(30.17, 5);
    assert_says(&slip.warnings()[0], &["cell B31", "0.5", "60°"]);
    assert!(Plan::new(&slip, typical_job(5.0)).is_ok());
    let wild = Plan::new(&with_depth(39.71, 5), typical_job(5.0)).unwrap_err();
    assert_says(&wild, &["cell B31", "--smooth 0"]);
    assert_eq!(with_depth(30.17, 0).warnings(), []);
    assert_eq!(sample().warnings(), []);
}

#[test]
fn a_bend_is_no_mistyped_cell() {
    let row = |angle: f64| [angle, 28.0 + 0.3 * (angle - 20.0).abs(), 30.0];
    let table = Table::from_rows((0..=10).map(|i| row(4.0 * f64::from(i)))).unwrap();
    let warnings = Groove::new(&table, DIE_MM, 5).unwrap().warnings();
    assert_says(&warnings[1], &["smoothing moves"]);
}

#[test]
fn a_fine_table_gets_enough_rounds_for_the_typical_wheel() {
    let smooth = sample();
    for (per_deg, rounds) in [(0.5, 5), (1.0, 5), (2.0, 20), (10.0, 500)] {
        let row = |index: u32| {
            let angle = f64::from(index) / per_deg;
            let [depth, width] = smooth.size_mm(angle).map(|mm| (mm * 100.0).round() / 100.0);
            [angle, depth, width]
        };
        let table = Table::from_rows((0..=(200.0 * per_deg) as u32).map(row)).unwrap();
        assert_eq!(Groove::usual_rounds(&table), rounds);
        let groove = Groove::new(&table, DIE_MM, rounds).unwrap();
        assert!(
            groove.largest_change_mm() < 0.025,
            "{per_deg} {}",
            groove.largest_change_mm()
        );
        Plan::new(&groove, typical_job(5.0)).unwrap();
    }
}

/// A cubic that falls to a sizing section at 150°, with its sizes written to so many decimals.
fn cubic_table(angles: impl Iterator<Item = f64>, decimals: usize) -> Table {
    let row = |angle: f64| {
        let size = 28.2 + 10.0 * (1.0 - angle / 150.0).max(0.0).powi(3);
        format!("{angle},{size:.decimals$},{:.decimals$}\n", 1.02 * size)
    };
    let text = "angle,depth,half-width\n".to_owned() + &String::from_iter(angles.map(row));
    Table::from_bytes(text.as_bytes(), &Default::default()).unwrap()
}

#[test]
fn by_default_no_row_moves_by_more_than_its_rounding_and_the_wheel_still_fits() {
    for (step, decimals) in [
        (3.0, 6),
        (5.0, 4),
        (3.0, 3),
        (4.0, 2),
        (1.0, 2),
        (0.1, 2),
        (2.0, 1),
    ] {
        let angles = (0..=(200.0 / step) as u32).map(|row| f64::from(row) * step);
        let groove = Groove::within_rounding(&cubic_table(angles, decimals), DIE_MM).unwrap();
        let (change_mm, rounds) = (groove.largest_change_mm(), groove.rounds());
        println!("{step}° {decimals}: {change_mm} in {rounds}");
        assert!(change_mm <= 10f64.powi(-(decimals as i32)));
        assert!(rounds >= 5 || decimals > 3);
        assert_eq!(Plan::new(&groove, typical_job(5.0)).unwrap().warnings(), []);
    }
    let uneven = (0..70).map(|row| f64::from(3 * row + row % 3));
    let groove = Groove::within_rounding(&cubic_table(uneven, 4), DIE_MM).unwrap();
    assert!(
        groove.largest_change_mm() <= 1e-4,
        "{}",
        groove.largest_change_mm()
    );
}

#[test]
fn the_default_is_about_as_smooth_as_five_plain_rounds() {
    let groove = Groove::within_rounding(&sample_table(), DIE_MM).unwrap();
    let roughness = |groove: &Groove| {
        let sizes = Vec::from_iter((0..=100).map(|row| groove.size_mm(2.0 * f64::from(row))[1]));
        let third = |[a, b, c, d]: &[f64; 4]| (d - 3.0 * c + 3.0 * b - a).powi(2);
        sizes.array_windows().map(third).sum::<f64>().sqrt()
    };
    let raw = Groove::new(&sample_table(), DIE_MM, 0).unwrap();
    assert!(roughness(&groove) < (1.5 * roughness(&sample())).min(roughness(&raw) / 8.0));
    assert!(groove.largest_change_mm() <= 0.005 && groove.rounds() == 5);
    assert!(groove.sizing().length_mm >= sample().sizing().length_mm);
    assert!((1280..=1700).all(|at| groove.size_mm(f64::from(at) / 10.0)[0] > 28.199));
}

#[test]
fn a_larger_shift_is_in_the_verdict() {
    let table = cubic_table((0..=66).map(|row| f64::from(3 * row)), 6);
    let groove = Groove::new(&table, DIE_MM, 5).unwrap();
    let plan = Plan::new(&groove, typical_job(45.0)).unwrap();
    let verdict = verify(&plan, &program(&plan));
    // Five rounds add 5/4 of the second difference, which is 0.024 mm at the start.
    let shift_mm = verdict.off_table_mm.unwrap();
    assert_near(shift_mm, 1.25 * 0.024, 0.003);
    let figure = format!("{:.1} µm", 1e3 * shift_mm);
    let summary = plan.summary(&table, &verdict);
    assert!(summary.rows.last().unwrap()[1].contains(&figure));
    assert_says(&summary.warnings[0], &[&figure, "rounding"]);
}

#[test]
fn a_mistyped_cell_is_named_by_default_too() {
    let mut rows: Vec<_> = sample_table().rows().collect();
    rows[30][1] = 30.17;
    let groove = Groove::within_rounding(&Table::from_rows(rows).unwrap(), DIE_MM).unwrap();
    assert_says(&groove.warnings()[0], &["cell B31"]);
}
