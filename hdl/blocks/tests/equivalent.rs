//! The proof behind `./dev equivalent` passes a respelling, and fails each kind of change.

use std::{fs, process::Command};
use truefeed_hdl_blocks::{Mac, verilog};

/// What the proof says is wrong, if anything, when `from` becomes `to` in a block's Verilog.
fn complaint(from: &str, to: &str) -> Option<String> {
    let text = verilog(Mac::default(), "mac");
    assert!(text.contains(from), "{from} is not in {text}");
    let folders = [text.clone(), text.replacen(from, to, 1)].map(|text| {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("mac.sv"), text).unwrap();
        folder
    });
    let run = Command::new("python3")
        .arg(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/../../tasks/equivalent.py"
        ))
        .args(folders.iter().map(|folder| folder.path()))
        .output()
        .unwrap();
    (!run.status.success()).then(|| String::from_utf8([run.stdout, run.stderr].concat()).unwrap())
}

#[test]
fn a_respelling_is_proved_the_same() {
    assert_eq!(complaint("& 'd56", "& ~6'd7"), None);
}

#[test]
fn each_kind_of_change_is_named() {
    for (from, to, named) in [
        ("& 'd56", "& 'd48", "coarse.by"),
        (
            "addend + fine_shifted",
            "addend - fine_shifted",
            "total_q.next",
        ),
        ("total_q = 'd0", "total_q = 'd1", "total_q.initial"),
        ("posedge clock", "negedge clock", "total_q.edge"),
        ("sum = total_q", "sum = starting_q", "differs in sum"),
        (">>> by", ">> by", "shifted.next"),
    ] {
        let said = complaint(from, to).unwrap_or_default();
        assert!(said.contains(named), "{to}: {said}");
    }
}
