use truefeed_files::Problem;
use truefeed_gcode::Settings;
use truefeed_turning::compensate;

use crate::passes::{moves, passing, steps};
use crate::{SHAFT, assert_near, setup};

fn rewrite(setup_text: &str, program: &str) -> Result<String, Vec<Problem>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, program).unwrap();
    let (work, cutting) = setup(setup_text).turning.unwrap();
    Ok(compensate(file.path(), Settings::default(), &work, &cutting)?.0)
}

fn x_at(text: &str, z: f64) -> f64 {
    passing(&moves(steps(text)), z)[0][0]
}

#[test]
fn every_way_to_write_a_pass_gives_the_same_path() {
    let plain = x_at(
        &rewrite(SHAFT, "G18 G95 S1000 M3\nG0 Z2\nX9\nG1 Z-254 F0.2\nM2").unwrap(),
        -150.0,
    );
    assert_near(plain, 8.914, 1e-3);
    for pass in [
        "G7 G0 X18\ng1z-254f.2",
        "G0 X9\nG91 G1 Z-100 F0.2\nZ-156",
        "G0 X9 F0.2\nG20 G1 Z-10",
        "G0 X9\n#<end z> = -254\nN50 G01 Z[#<end z> * 1] F0.2 (finish X)",
        "G0 X9\n/G1 Z-ABS[254] F0.2 M0 ; then stop",
        "G96 S100 D3000\nG0 X9\nG1 Z-254 F0.2",
        "G10 L2 P1 X5\nG0 X4\nG1 Z-254 F0.2",
    ] {
        // The last has its axis at X5, and so a radius of 4 and a far deeper cut.
        let text = rewrite(SHAFT, &format!("G18 G95 S1000 M3\nG0 Z2\n{pass}\nM2")).unwrap();
        assert_near(
            x_at(&text, -150.0),
            if pass.starts_with("G10") { 8.8 } else { plain },
            3e-4,
        );
    }
}

#[test]
fn all_else_is_kept_in_its_order() {
    let head = "%\n(shaft)\nG18 G95 S1000 M3\nG0 Z2\nX9\n";
    let text = rewrite(
        SHAFT,
        &format!("{head}N5 G1 Z-100 F0.2 M8 M1 (rough)\nX11  (out)\n%\n"),
    )
    .unwrap();
    assert!(
        text.starts_with(&format!("{head}N5 F0.2 M8 (rough)\nG1 X8.99")),
        "{text}"
    );
    assert!(
        text.ends_with("G1 X9.0 Z-100.0\nM1\nX11  (out)\n%\n"),
        "{text}"
    );
}

#[test]
fn a_later_arc_gets_its_code_back_and_a_later_move_its_feed() {
    let held = format!("{SHAFT}[correction]\nhold_force_n = 100");
    let program = "G18 G95 S1000 M3\nG0 Z2\nX9\nG1 Z-100 F0.2\nG2 X12 Z-103 R3\nX15 Z-100 R3\nM2";
    let text = rewrite(&held, program).unwrap();
    assert!(
        text.contains("F0.09") && text.contains("\nG2 X15 Z-100 R3\n"),
        "{text}"
    );
    assert_eq!(
        moves(steps(&text)).last().unwrap().feed,
        moves(steps(program)).last().unwrap().feed
    );
}

#[test]
fn a_line_that_runs_twice_is_refused() {
    for passes in [
        "#1=9.5\no1 repeat [2]\nG0 X#1\nG1 Z-100\nG0 X11\nZ2\n#1=9\no1 endrepeat",
        "G0 X9\no1 repeat [3]\nG91 G1 Z-30\no1 endrepeat",
    ] {
        let problems = rewrite(
            SHAFT,
            &format!("G18 G95 F0.2 S1000 M3\nG0 Z2\n{passes}\nM2"),
        )
        .unwrap_err();
        assert!(problems[0].to_string().contains("loops"), "{}", problems[0]);
    }
}
