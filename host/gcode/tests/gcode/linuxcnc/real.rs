//! The programs that CAM systems wrote, in `../shared/programs/real`.

use std::fs;

use truefeed_gcode::{Interpreter, Probing};

use super::{canon, compare, our_steps};
use crate::support::{Outcome, settings, shared_programs};

const IGNORED: [u32; 7] = [126, 127, 128, 428, 429, 888, 2000];

/// The programs that must be refused, and words of one of their errors.
const REFUSED: [(&str, &str); 6] = [
    ("haas-drill-cycles.ncf", "P word has no value"),
    ("mazak-lathe-css.eia", "unknown code"),
    ("vectric-wincnc-brackets.tap", "[bracket] comments"),
    ("mach3-plasma-probe.gcode", "G31"),
    ("sheetcam-rotary-pipe.ngc", "HAL pin"),
    ("glyph-cubic-g5.gcode", "two motion codes in one block"),
];

/// The program without comments or the codes that only Truefeed takes, and with an end.
fn for_linuxcnc(text: &str) -> String {
    let mut plain = String::from("G21\n");
    for line in text.to_uppercase().lines() {
        let line = line.split(';').next().unwrap();
        let mut pieces = line.split('(');
        let mut line = pieces.next().unwrap().to_owned();
        line.extend(pieces.filter_map(|piece| Some(piece.rsplit_once(')')?.1)));
        let line = line.replace([' ', '\t', '%'], "");
        let is_ignored = IGNORED
            .iter()
            .any(|code| line.contains(&format!("M{code}")));
        if !is_ignored {
            plain += &(line.replace("G69", "").replace("G50", "") + "\n");
        }
    }
    plain + "M2\n"
}

#[test]
fn each_is_refused_for_its_reason_or_makes_the_same_moves() {
    let Some(folder) = shared_programs("real") else {
        return;
    };
    let tools: String = (1..300).map(|tool| format!("T{tool} P{tool}\n")).collect();
    let sources = fs::read_to_string(folder.join("SOURCES.tsv")).unwrap();
    let mut failures = Vec::new();
    for row in sources.lines().skip(1) {
        let (name, expected) = (row.split('\t').next(), row.split('\t').next_back());
        let (name, path) = (name.unwrap(), folder.join(name.unwrap()));
        let open = |probing| {
            let settings = settings(|settings| {
                (settings.ignored_m_codes, settings.probing) = (IGNORED.into(), probing);
            });
            Interpreter::open(&path, settings).unwrap()
        };
        let ours = Outcome::of(&mut open(Probing::Assumed));
        let refusal = REFUSED.iter().find(|(refused, _)| *refused == name);
        assert_eq!(
            refusal.is_some(),
            expected.unwrap().contains("refuse"),
            "{name}"
        );
        let verdict = match (refusal, ours.errors.first()) {
            (Some((_, words)), _) => {
                let named = ours.errors.iter().any(|e| e.to_string().contains(words));
                named.then_some(()).ok_or(format!("{:?}", ours.errors))
            }
            (None, Some(error)) => Err(error.to_string()),
            (None, None) => {
                let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
                let steps = our_steps(open(Probing::Reported)).unwrap();
                canon::interpret(&for_linuxcnc(&text), &tools)
                    .and_then(|theirs| compare(&steps, &theirs))
            }
        };
        failures.extend(verdict.err().map(|why| format!("{name}: {why}")));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}
