//! An M6 that runs a subroutine, and the readout of modes.

use std::path::Path;

use truefeed_gcode::{Offsets, Session, Settings, ToolTable};

use crate::support::{Outcome, interpreter, run_with};

const PARK: &str = "o<change> sub\nG91 G0 Z5\nM6\nG20 G1 F9\nG21 G0 Z-5\no<change> endsub\n";

fn run_calling(subroutine: &str, text: &str, change: impl FnOnce(&mut Settings)) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("change.ngc");
    std::fs::write(&path, subroutine).unwrap();
    run_with(text, |settings| {
        settings.tool_change = Some(path);
        change(settings);
    })
}

#[test]
fn the_rest_of_its_line_follows_the_subroutine_in_the_programs_own_modes() {
    let text = "M3 S5 G1 X1 F60|#1=[#1+1] T2 M6 M4 X2 (MSG,next)|X[2+#1]|M2";
    let outcome = run_calling(PARK, text, |_| {}).good();
    assert_eq!(
        outcome.summary(),
        "Clockwise S5, G1 X1, \"next\", Off S0, G0 Z5, ToolChange(2), G0 Z0, \
         Counterclockwise S5, G1 X2, G1 X3, Off S0"
    );
    assert_eq!(outcome.moves()[0].feed, outcome.moves()[4].feed);
    assert!(outcome.steps[2..9].iter().all(|step| step.line == 2));
}

#[test]
fn every_m6_calls_it_and_no_subroutine_of_the_program_stands_in_for_it() {
    let text = "o<change> sub|G0 X9|o<change> endsub|o1 repeat [2]|T1 M6|o1 endrepeat|M2";
    let once = "G0 Z5, ToolChange(1), G0 Z0";
    let outcome = run_calling(PARK, text, |_| {}).good();
    assert_eq!(outcome.summary(), format!("{once}, {once}"));
}

#[test]
fn a_changer_needs_no_operator() {
    let changer = "o<c> sub\nG0 X#<_selected_tool>\no<c> endsub";
    let outcome = run_calling(changer, "T7 M6|G0 Y#5400|M2", |_| {}).good();
    assert_eq!(outcome.summary(), "G0 X7, G0 Y7");
}

#[test]
fn what_is_wrong_with_it_is_found_and_named() {
    for (subroutine, text, words) in [
        (PARK, "M6|M2", "no tool to change to"),
        ("G0 Z5\nM6", "T1 M6|M2", "does not start with a subroutine"),
        ("o<c> sub\nM6", "T1 M6|M2", "ends inside"),
        ("o<c> sub\nG1 X1\no<c> endsub", "T1 M6|M2", "change.ngc:2"),
    ] {
        let errors = run_calling(subroutine, text, |_| {}).errors;
        assert!(errors[0].to_string().contains(words), "{errors:?}");
    }
    let lost = run_with("T1 M6|M2", |it| it.tool_change = Some("lost.ngc".into()));
    assert_eq!(lost.errors[0].file(), Some(Path::new("lost.ngc")));
}

#[test]
fn a_restart_says_that_it_measures_no_tool() {
    let outcome = run_calling(PARK, "T1 M6|G0 X1|X2|M2", |it| it.from_line = Some(3)).good();
    assert!(outcome.warns("measures no tool") && !outcome.summary().contains("Z5"));
}

#[test]
fn modes_read_as_a_line_and_new_offsets_leave_them_alone() {
    let mut lines = interpreter("G20 G59.2 G18 G91|T3 M6 G1 F12.5 M4 S800 M7", |_| {})
        .continuing(&Session::new(Settings::default()));
    Outcome::of(&mut lines).good();
    let line = "G1 G59.2 G18 G20 G91 G94 G40 G49 M4 M7 T3 F12.5 S800";
    assert_eq!(lines.modes().to_string(), line);

    let mut offsets: Offsets = lines.offsets();
    (offsets.systems[7].origin[0], offsets.g92[1]) = (4.0, 3.0);
    let modes = (lines.session().with_stored(&offsets, &ToolTable::default())).modes();
    assert_eq!(modes.to_string(), line);
    assert_eq!(modes.to_work([0.0; 6])[..2], [-4.0, -3.0]);
}
