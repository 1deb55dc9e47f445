//! What posts for other controls write.

use crate::support::{assert_refused, assert_steps, run, run_with};

#[test]
fn g0_or_g1_comes_back_after_g80() {
    assert_steps(&[
        (
            "G0 Z5|G98 G81 Z-2 R1 F9|G80|X10",
            "G0 Z5, G0 Z1, G1 Z-2, G0 Z5, G0 X10",
        ),
        ("G1 X1 F9|G80 X2|X3", "G1 X1, G1 X2, G1 X3"),
        ("G0 G17 G40 G80|G80|X1", "G0 X1"),
    ]);
    assert_refused(&[
        ("G80|X1", "no motion code"),
        ("G0 X1|G2 I1 F9|G80|X2", "no motion code"),
    ]);
}

#[test]
fn g50_caps_the_spindle_speed() {
    assert_steps(&[
        ("S500 M3|G50 S900", "Clockwise S500, Off S0"),
        ("G50 S900|G96 S100 M3", "Clockwise S900, Off S0"),
        (
            "G50 S900|G96 S100 D700 M3|G50 S800",
            "Clockwise S700, Clockwise S800, Off S0",
        ),
    ]);
    assert_refused(&[
        ("G50 G96 S100", "line of its own"),
        ("G50 S0", "not above zero"),
    ]);
}

#[test]
fn commands_to_grbl_are_skipped_with_a_warning() {
    for command in ["$H", "$X", "$$", "$#", "$32=1", "$J=G91 X5 F100", "$"] {
        let outcome = run(&format!("{command}|G0 X1|M2"));
        assert_eq!(outcome.summary(), "G0 X1");
        assert!(outcome.warns(&format!("part.nc:1: {command} is a command to grbl")));
    }
    assert_steps(&[("$0 M3 S5", "Clockwise S5, Off S0")]);
}

#[test]
fn a_lathes_t_word_with_an_offset_number_is_warned_of() {
    let outcome = run_with("T0101", |settings| settings.lathe = true);
    assert!(outcome.warns("T0101 only selects tool 101"));
}

#[test]
fn a_program_in_another_language_gets_one_error_that_names_it() {
    for (text, name) in [
        (
            "0 BEGIN PGM 7 MM|1 BLK FORM 0.1 Z X+0|2 L X+10 R0 FMAX",
            "Heidenhain",
        ),
        (
            "%PART G71 *|N10 G30 G17 X+0 Y+0 Z-20 *|N20 G00 Z+50 *",
            "Heidenhain",
        ),
        (
            "%_N_PART_MPF|;$PATH=/_N_MPF_DIR|N10 G71 G90|N20 G75 Z0",
            "Siemens",
        ),
        (
            "G17 G90|G71|T=\"DRILL\"|M6|CYCLE81(5,0,2,-9)|G2 X1 CR=5",
            "Siemens",
        ),
        ("G0 X1|msg(\"roughing\")|G12|G13", "Siemens"),
    ] {
        let errors = run_with(text, |_| {}).errors;
        assert_eq!(errors.len(), 1, "{errors:?}");
        assert!(errors[0].cause().contains(name), "{}", errors[0]);
    }
    let ours = run_with("(BEGIN PGM) ; CR=5|#<tool call>=1|G12|G0 X1|G13", |_| {});
    assert_eq!(ours.error_lines(), [3, 5]);
}
