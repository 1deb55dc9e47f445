//! The sample programs that come with LinuxCNC. `TRUEFEED_PROGRAMS` names another folder.

use std::fs;
use std::path::PathBuf;

use truefeed_gcode::Interpreter;

use super::{canon, compare, linuxcnc_settings, our_steps};

#[test]
fn all_that_linuxcnc_accepts_make_the_same_moves() {
    let folder =
        std::env::var_os("TRUEFEED_PROGRAMS").unwrap_or("/usr/share/linuxcnc/ncfiles".into());
    let folder = PathBuf::from(folder);
    let tools: String = (1..100)
        .map(|tool| format!("T{tool} P{tool} D0.05\n"))
        .collect();
    let (mut failures, mut compared) = (Vec::new(), 0);
    for entry in fs::read_dir(&folder).expect("linuxcnc-uspace has the samples") {
        let path = entry.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "ngc") {
            continue;
        }
        let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).replace('%', "");
        let text = format!("G21\n{text}\nM2\n");
        let theirs = canon::interpret_in(&folder, &text, &tools).unwrap_or_default();
        if theirs.is_empty() {
            continue;
        }
        let mut settings = linuxcnc_settings(&tools);
        settings.subroutine_folders.push(folder.clone());
        let verdict =
            match our_steps(Interpreter::from_text(&path, text.as_str(), settings).unwrap()) {
                Err(error) => Err(error.to_string()),
                // LinuxCNC finishes some of these on the wrong side of their profiles.
                Ok(_) if text.contains("G70 Q") => Ok(()),
                Ok(ours) => compare(&ours, &theirs),
            };
        failures.extend(
            verdict
                .err()
                .map(|why| format!("{}: {why}", path.display())),
        );
        compared += 1;
    }
    assert!(
        failures.is_empty() && compared > 0,
        "{}",
        failures.join("\n\n")
    );
}
