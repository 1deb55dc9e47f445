//! Words, numbers, comments, expressions and parameters.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use truefeed_gcode::words;

use crate::support::{assert_near, assert_refused, assert_steps, run, run_with};

#[test]
fn spaces_case_and_comments_mean_nothing() {
    for text in [
        "g0x1.5y-2",
        "N10 G00 X 1 . 5 Y - 2.",
        "G0\tX+01.50 (a (nested) comment) Y-2 ; X9 (",
        "/G0\u{a0}X1.5 Y-2",
        "%|O1000 (title)|G0 X1.5 Y-2|%",
        ":12|G69 G50|G0|G1|G0 G0 G80 X1.5 Y-2",
    ] {
        assert_eq!(run(text).summary(), "G0 X1.5 Y-2", "{text}");
    }
}

#[test]
fn numbers_are_read_to_the_nearest_double() {
    let mut rng = SmallRng::seed_from_u64(1);
    for _ in 0..2000 {
        let places = rng.random_range(0..22);
        let text = format!("{:.places$}", rng.random_range(-1e4..1e4));
        let expected: f64 = text.parse().unwrap();
        assert_eq!(run(&format!("G0 X{text}")).end()[0], expected, "{text}");
    }
}

#[test]
fn expressions_have_their_precedence() {
    for (text, expected) in [
        ("2 + 3 * 4 ** 2 / 8", 8.0),
        ("2 ** 3 ** 2", 64.0),
        ("10 - 4 - 3", 3.0),
        ("-7 MOD 3", 2.0),
        ("1 + 1 EQ 2.00005 AND 3 GE 3", 1.0),
        ("1 NE 1.0002", 1.0),
        ("1 XOR 2 OR 1 LT 2", 1.0),
        ("FIX[-2.8] * 10 + FUP[-2.8]", -32.0),
        ("ROUND[2.5] + ABS[-1] + SQRT[16] + LN[EXP[2]]", 10.0),
        ("ATAN[1]/[-1] + ACOS[0.5] + ASIN[1]", 285.0),
        ("SIN[30] + COS[60] + TAN[45]", 2.0),
        ("EXISTS[#<nothing>] + 2 * EXISTS[#<_x>]", 2.0),
    ] {
        assert_near(
            &run(&format!("G0 X[{text}]")).end()[..1],
            &[expected],
            1e-12,
        );
    }
}

#[test]
fn parameters_change_after_their_line_is_read() {
    assert_steps(&[
        ("#1=5|#1=6 G0 X#1|Y#1", "G0 X5, G0 Y6"),
        ("#1=2|#2=9|G0 X##1 Y#[#1 - 1] Z#77", "G0 X9 Y2"),
        ("#<Safe Z> = 4|G0 Z#<safez>", "G0 Z4"),
        (
            "G0 X3|G92 X1|G0 Y#<_x> Z#<_abs_x> A#5211",
            "G0 X3, G0 Y1 Z3 A2",
        ),
        ("#5241=7|G55 G0 X0", "G0 X7"),
    ]);
}

#[test]
fn offset_parameters_are_in_the_programs_units() {
    let outcome = run("G10 L2 P2 X50.8|G20|G0 X#5241 Y#<_metric_machine>|#5262=1|G56 G0 Y0");
    assert_eq!(outcome.summary(), "G0 X50.8, G0 Y25.4");
    assert!(outcome.warns("part.nc:3: offset parameters are in the program's units"));
    assert_eq!(run("G10 L2 P2 X5|G0 X#5241|M2").warnings, []);
}

#[test]
fn comments_show_messages_as_plain_text() {
    assert_steps(&[
        ("(MSG, Fit the probe) (plain)", r#""Fit the probe""#),
        ("(msg,a\u{1b}[2Jb #1)", r#""a [2Jb #1""#),
        (
            "#1=2|#<d>=3|(DEBUG, #1 and #<d>, #)",
            r#""2.000000 and 3.000000, #""#,
        ),
    ]);
    let aborted = run_with("(ABORT, no stock)|G0 X1", |_| {});
    assert_eq!(aborted.errors[0].cause(), "the program aborts: no stock");
}

#[test]
fn block_delete_is_a_setting() {
    let text = "/G0 X1|/o1 if [0]|G0 Y1|/o1 endif";
    assert_eq!(run(text).summary(), "G0 X1");
    let deleted = run_with(text, |settings| settings.block_delete = true);
    assert_eq!(deleted.good().summary(), "G0 Y1");
}

#[test]
fn bad_syntax_is_refused() {
    assert_refused(&[
        ("G0 X1,5", "decimals with a point"),
        ("G0 X1.2.3", "two decimal points"),
        ("G0 X", "X word has no value"),
        ("G0 X1e3", "no exponent"),
        ("G0 X\u{2212}1", "X word has no value"),
        ("G0 X1 X2", "two X words"),
        ("G0 G1 X1", "two motion codes"),
        ("M3 M5", "cannot share a block"),
        ("GO X1", "G word has no value"),
        ("G0 U1", "no U axis"),
        ("G0 X1 (open", "not closed"),
        ("[tool 1]", "[bracket] comments"),
        ("G0 X[1 + 2", "not closed"),
        ("G0 X[1 2 3 #1]", "operator"),
        ("G0 X[1/0]", "divides by zero"),
        ("G0 XSQRT[-1]", "has no value"),
        ("#<depth>=1|G0 X#<depht>", "did you mean #<depth>?"),
        ("G0 X#<_hal[a.b]>", "HAL pin"),
        ("#0=1", "no parameter #0"),
        ("#5420=1", "can only be read"),
        ("#<_x>=1", "can only be read"),
        ("G0 X1 R5", "uses its R word"),
        ("X1", "no motion code"),
        ("G50 X20", "use G92"),
        ("G4 G2 I1 F9 P2", "two codes on this line use its P word"),
        ("G4", "no time"),
    ]);
}

#[test]
fn a_line_splits_into_its_words_with_nothing_worked_out() {
    for pieces in [
        "/|N5|g 0 1|X-1 . 5|y#<a b>|Z-[1/[0]]|; c (",
        "#[1+1] = ATAN[1]/[2]|AEXISTS[#<é>]|B##2|C|(a (b))|é|X[é",
        "o1 call [2]",
    ] {
        let line = pieces.replace('|', " ");
        let words = words(&line);
        let texts: Vec<_> = words.iter().map(|word| &line[word.span.clone()]).collect();
        assert_eq!(texts.join("|"), pieces);
    }
    let words = words("x-1.5Y#1(2)");
    let read: Vec<_> = words.iter().map(|w| (w.letter, w.number())).collect();
    assert_eq!(
        read,
        [(Some('X'), Some(-1.5)), (Some('Y'), None), (None, None)]
    );
}
