//! Each stated limit: just inside it works, and past it there is an error.

use crate::support::{assert_refused, run, run_with};

#[track_caller]
fn assert_limit(limit: usize, words: &str, program: impl Fn(usize) -> String) {
    run(&program(limit));
    let errors = run_with(&program(limit + 1), |_| {}).errors;
    assert!(errors[0].to_string().contains(words), "{}", errors[0]);
}

#[test]
fn depths() {
    assert_limit(64, "over 64 deep", |n| {
        format!("G0 X{}1{}", "[".repeat(n), "]".repeat(n))
    });
    assert_limit(64, "over 64 deep", |n| format!("G0 X{}1", "-".repeat(n)));
    assert_limit(64, "calls are over 64 deep", |n| {
        format!("o1 sub|o2 if [#1 GT 1]|o1 call [#1-1]|o2 endif|o1 endsub|o1 call [{n}]")
    });
    assert_limit(64, "conditions are over 64 deep", |n| {
        (0..n)
            .map(|label| format!("o{label} if [1]|"))
            .collect::<String>()
            + "M2"
    });
}

#[test]
fn sizes() {
    assert_limit(65_536, "longer than 65536 bytes", |n| {
        format!("G21|;{}", "x".repeat(n - 1))
    });
    assert_limit(255, "1 to 255", |n| format!("#<{}>=1", "x".repeat(n)));
    assert_limit(5601, "no parameter", |n| format!("#{n}=1"));
    assert_limit(1_000_000_000, "beyond the limit", |n| format!("G0 X{n}"));
    assert_limit(100_000, "turns", |n| format!("G2 I1 F9 P{n}"));
    assert_limit(10_000, "named parameters", |n| {
        (0..n).map(|i| format!("#<a{i}>=1|")).collect()
    });
    assert_limit(10_000, "subroutines", |n| {
        (0..n)
            .map(|i| format!("o{i} sub|o{i} endsub|"))
            .collect::<String>()
            + "o1 call"
    });
    assert_limit(10_000, "control points", |n| {
        format!(
            "F9 G5.2 P1{}|G5.3",
            (1..n).map(|i| format!("|X{i} Y1")).collect::<String>()
        )
    });
    assert_refused(&[
        ("G83 Z-100 R0 Q0.000001 F9", "pecks"),
        ("G91 G83 X1 Z-100 R0 Q0.01 L1000 F9", "over 100000 moves"),
        ("G18 S9 M3|G76 P1 Z-9 I-1 J0.001 K1 R2", "passes"),
    ]);
}

#[test]
fn loops_that_do_not_end_are_stopped() {
    let errors = |text: &str| run_with(text, |settings| settings.max_iterations = 100).errors;
    let counted = |n| format!("o1 while [#1 LT {n}]|#1=[#1+1]|o1 endwhile");
    assert_eq!(errors(&counted(100)), []);
    for (text, words) in [
        (counted(101).as_str(), "more than 100 times"),
        ("o1 repeat [101]|o1 endrepeat", "more than 100 times"),
        ("o1 while [1]|G0 X1|X2|o1 endwhile", "never ends"),
        ("o1 while [#1 LT 9]|G91 G0 X1|o1 endwhile", "never ends"),
        (
            "o1 repeat [100]|o2 repeat [100]|o2 endrepeat|o1 endrepeat",
            "over 2000 lines",
        ),
        (
            "o1 sub|o2 if [#1]|o1 call [#1-1]|o1 call [#1-1]|o2 endif|o1 endsub|o1 call [60]",
            "over 2000 lines",
        ),
    ] {
        assert!(errors(text)[0].cause().contains(words), "{text}");
    }
}

/// Planning takes far longer than reading, so few moves must come before the refusal.
#[test]
fn a_check_finds_a_runaway_before_it_has_yielded_much() {
    let square = "G1 X1|Y1|X-1|Y-1";
    let check = |text: String| {
        run_with(&format!("G91 F1000|{text}|M2"), |settings| {
            settings.max_iterations = 30_000
        })
    };
    for runaway in [
        format!("#1=29999|o1 repeat [#1]|o2 repeat [#1]|{square}|o2 endrepeat|o1 endrepeat"),
        format!("o1 while [#1 LT 5]|#1=[#1-1]|{square}|o1 endwhile"),
        format!("o1 do|{square}|#1=[#1+1]|o1 while [1]"),
        format!("M98 P1 L29999|M30|O1|M98 P2 L29999|M99|O2|{square}|M99"),
    ] {
        let outcome = check(runaway);
        assert!(
            outcome.errors[0].cause().contains("repeat"),
            "{}",
            outcome.errors[0]
        );
        assert!(outcome.steps.len() < 20_000);
    }
    let plain = check(format!(
        "o1 repeat [1000]|o2 repeat [200]|{square}|o2 endrepeat|o1 endrepeat"
    ));
    assert!(
        plain.errors[0]
            .cause()
            .contains("would repeat 1002000 lines")
    );
    assert_eq!(plain.steps, []);
    assert_eq!(
        check("o1 while [#<_x> LT 9]|G0 X1|o1 endwhile".into())
            .good()
            .end()[0],
        9.0
    );
    let honest = check(format!(
        "o1 sub|{square}|o1 endsub|o2 repeat [30000]|o1 call|o2 endrepeat|Z1"
    ));
    assert_eq!((honest.end()[2], honest.good().steps.len()), (1.0, 120_001));
}

#[test]
fn warnings_stop_at_a_hundred_and_say_so() {
    let text: String = (0..200).map(|n| format!("${n}=1|")).collect();
    let warnings = run(&text).warnings;
    assert_eq!(warnings.len(), 101);
    assert_eq!(warnings[100].cause(), "there are more than 100 warnings");
}

#[test]
fn errors_stop_at_a_hundred() {
    let errors = run_with(&"G12|".repeat(500), |_| {}).errors;
    assert_eq!(errors.len(), 101);
    assert_eq!(errors[100].cause(), "there are more than 100 errors");
}
