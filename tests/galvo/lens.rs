//! Lens correction, judged by the simulated optics and by distortions in closed form.

use std::f64::consts::PI;

use truefeed_machine::Machine;

use super::{RIGID, apart, burns, spot};
use crate::support::{Scratch, assert_near, assert_refused, json, number};
use crate::traces::{Trace, peak, run};

type Distortion = fn([f64; 2]) -> [f64; 2];

/// Each moves a spot by about a millimetre. Its argument runs from −1 to 1 over the field.
const DISTORTIONS: [Distortion; 3] = [
    |[u, v]| [u * v * v + 0.1, -v * u * u - 0.2 * u],
    |[u, v]| [u, v].map(|it| it * (u * u + v * v).powi(2) / 4.0),
    |[u, v]| {
        [
            (PI * u).sin() * (PI * v / 2.0).cos(),
            (PI * v + 0.5).sin() * (2.0 * u).cos(),
        ]
    },
];

fn fall(distortion: Distortion, aim: [f64; 2]) -> [f64; 2] {
    let shift = distortion(aim.map(|at| at / 60.0));
    [aim[0] + shift[0], aim[1] + shift[1]]
}

/// Has `galvo grid` write its table, and fills that in to a micrometre.
fn measured(scratch: &Scratch, distortion: Distortion) -> String {
    let (bare, grid) = (scratch.write("bare.toml", RIGID), scratch.path("grid.ngc"));
    json(&["galvo", "grid", "--machine", &bare, "-o", &grid, "--force"]);
    let fill = |row: &str| {
        let aim = [0, 1].map(|n| row.split(',').nth(n).unwrap().parse().unwrap());
        let [x, y] = fall(distortion, aim);
        format!("{},{x:.3},{y:.3}\n", row.trim_end_matches(','))
    };
    let rows: String = scratch.read("grid.csv").lines().skip(1).map(fill).collect();
    format!("x,y,x_true,y_true\n{rows}")
}

fn corrected(scratch: &Scratch, table: &str) -> String {
    scratch.write("lens.csv", table);
    scratch.write("marker.toml", format!("{RIGID}correction = 'lens.csv'"))
}

#[test]
fn nine_by_nine_points_correct_the_whole_field() {
    let scratch = Scratch::new();
    for distortion in DISTORTIONS {
        let machine = Machine::load(corrected(&scratch, &measured(&scratch, distortion))).unwrap();
        let lens = machine.marker.lens.unwrap();
        let at = |n: i32| f64::from(n) * 3.0;
        let aims = (-20..=20).flat_map(|i| (-20..=20).map(move |j| [at(i), at(j)]));
        let worst = peak(aims.map(|aim| {
            let wanted = fall(distortion, aim);
            let [aim, ..] = lens.aim([wanted, [0.0; 2], [0.0; 2]]).unwrap();
            apart(fall(distortion, aim), wanted)
        }));
        println!("{worst:.4} mm");
        assert!(worst <= 0.015 && machine.warnings.is_empty(), "{worst}");
    }
}

#[test]
fn mistyped_points_are_named_and_no_others() {
    let scratch = Scratch::new();
    let table = measured(&scratch, DISTORTIONS[0]);
    for slips in [
        &[(41, 0.05)][..],
        &[(1, -0.1)],
        &[(81, -116.0)],
        &[(12, 9.0), (13, 0.3), (70, 1.0)],
    ] {
        let mut rows = Vec::from_iter(table.lines().map(str::to_owned));
        for &(row, slip) in slips {
            let (start, y) = rows[row].rsplit_once(',').unwrap();
            rows[row] = format!("{start},{:.3}", y.parse::<f64>().unwrap() + slip);
        }
        let errors = Machine::load(corrected(&scratch, &rows.join("\n"))).unwrap_err();
        assert_eq!(errors.len(), slips.len(), "{errors:?}");
        for (error, (row, _)) in errors.iter().zip(slips) {
            assert!(
                error
                    .cause()
                    .contains(&format!("lens.csv:{}: the mark", row + 1)),
                "{error}"
            );
        }
    }
}

#[test]
fn a_bad_table_or_a_move_beyond_the_mirrors_is_refused() {
    let scratch = Scratch::new();
    let table = measured(&scratch, DISTORTIONS[0]);
    let program = scratch.write("corner.nc", "G0 X59 Y58\nG1 Y59.7 F6000\nM2");
    let first_row = Vec::from_iter(table.lines().take(10)).join("\n");
    for (table, words) in [
        (&scratch.read("grid.csv"), &["lens.csv:2", "x_true"][..]),
        (&first_row, &["one line"]),
        (&table, &["corner.nc:2", "Y mirror", "60 mm"]),
    ] {
        assert_refused(
            &["check", &program, "--machine", &corrected(&scratch, table)],
            words,
        );
    }
    let (bare, grid) = (scratch.path("bare.toml"), scratch.path("grid.ngc"));
    assert_refused(
        &["galvo", "grid", "--machine", &bare, "-o", &grid],
        &["--force"],
    );
}

/// Short marks in a corner of the field and at the middle of an edge, at 2 m/s.
fn assert_true_marks(machine: &str) -> Trace {
    let program = "M3 S500 F120000\nG0 X52 Y-52\nG1 X53 Y-51\nG0 X53 Y0\nG1 Y1\nM2";
    let (_, trace) = run(program, machine, &["--trace-true"]);
    let ends = [[[52.0, -52.0], [53.0, -51.0]], [[53.0, 0.0], [53.0, 1.0]]];
    assert_eq!(burns(&trace).len(), ends.len());
    for (burn, [start, end]) in burns(&trace).into_iter().zip(ends) {
        assert!(apart(spot(&trace, burn.start), start) <= 0.005, "{machine}");
        assert!(apart(spot(&trace, burn.end), end) <= 0.005, "{machine}");
        let ticks = apart(start, end) / 0.002;
        assert!((burn.len() as f64 - ticks).abs() <= 1.0, "{burn:?}");
    }
    trace
}

#[test]
fn the_geometry_alone_corrects_two_mirrors() {
    for lens in ["mirror_spacing = 14", "f_theta = true"] {
        let trace = assert_true_marks(&format!(
            "{RIGID}sky_writing = true\nfocal_length = 160\n{lens}"
        ));
        let row = burns(&trace)[0].start;
        assert!(apart([trace["x_cmd"][row], trace["y_cmd"][row]], [52.0, -52.0]) > 0.5);
    }
}

/// The owner's way: mark the grid on a head that is not as described, measure it, and mark again.
#[test]
#[ignore = "slow"]
fn slow_a_marked_grid_corrects_an_unknown_head() {
    let scratch = Scratch::new();
    let truth = "[simulator.galvo]\nfocal_length = 200\nmirror_spacing = 15\npincushion = -0.01\nrotation_deg = 0.4";
    let guess = format!("{RIGID}focal_length = 170\n");
    let (machine, grid) = (
        scratch.write("guess.toml", &guess),
        scratch.path("grid.ngc"),
    );
    json(&[
        "galvo",
        "grid",
        "--machine",
        &machine,
        "-o",
        &grid,
        "--feed",
        "120000",
    ]);
    let (_, trace) = run(
        &scratch.read("grid.ngc"),
        &format!("{guess}{truth}"),
        &["--trace-true"],
    );
    let mut table = "x,y,x_true,y_true\n".to_owned();
    for (row, cross) in scratch
        .read("grid.csv")
        .lines()
        .skip(1)
        .zip(burns(&trace).chunks(2))
    {
        let middle = |arm: usize| spot(&trace, cross[arm].start.midpoint(cross[arm].end));
        table += &format!(
            "{},{:.3},{:.3}\n",
            row.trim_end_matches(','),
            middle(1)[0],
            middle(0)[1]
        );
    }
    let table = scratch.write("lens.csv", table);
    assert_true_marks(&format!(
        "{guess}sky_writing = true\ncorrection = '{table}'\n{truth}"
    ));
}

#[test]
fn the_lens_and_the_burn_are_shown_as_on_the_work() {
    let scratch = Scratch::new();
    let machine = corrected(&scratch, &measured(&scratch, |[u, v]| [1.2 * u, -0.6 * v]));
    let result = json(&["galvo", "lens", "--machine", &machine]);
    assert_near(&result["largest_mm"], 1.2f64.hypot(0.6), 0.002);
    assert_near(&result["square_mm"][1], 59.39, 0.011);
    // An arc at the limits of a mark is still within those of the mirrors.
    let program = scratch.write("arc.nc", "M3 S500 G2 I0.3 F600000\nM2");
    let result = json(&["run", &program, "--machine", &machine]);
    assert!(number(&result["marking_error_mm"]) <= 0.005, "{result}");
}
