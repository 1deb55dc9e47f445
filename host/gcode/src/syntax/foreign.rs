//! Lines that are written for another kind of controller.

use truefeed_files::Problem;

/// Each language, and what only its programs hold.
const LANGUAGES: [(&str, &[&str]); 2] = [
    (
        "Heidenhain",
        &[
            "BEGIN PGM",
            "BLK FORM",
            "TOOL CALL",
            "CYCL DEF",
            " FMAX",
            "G71 *",
            "G70 *",
        ],
    ),
    (
        "Siemens Sinumerik",
        &[
            "%_N_",
            "CYCLE8",
            "CYCLE9",
            "MSG(",
            "MSG (",
            "WORKPIECE(",
            "T=\"",
            "CR=",
            "LIMS=",
            "=AC(",
            "=IC(",
            "DEF REAL",
            "DEF INT",
            "DIAMON",
            "DIAMOF",
            "MCALL",
            "STOPRE",
            "SUPA",
            "TRAORI",
            "TRAFOOF",
            "G710",
        ],
    ),
];

/// The one error for a whole program, if this line shows it to be in another language.
pub fn other_language(line: &str) -> Option<Problem> {
    let code = without_text(line);
    let (name, _) = match line.trim_start().starts_with(";$PATH=") {
        true => &LANGUAGES[1],
        false => LANGUAGES
            .iter()
            .find(|(_, marks)| marks.iter().any(|mark| code.contains(mark)))?,
    };
    let cause = format!("this program is written for a {name} control, whose language differs");
    Some(Problem::error(cause).with_cure("post it again for LinuxCNC"))
}

/// The line in upper case, with its comments, names and brackets emptied.
fn without_text(line: &str) -> String {
    let (mut code, mut depth) = (String::new(), 0_u32);
    for character in line.chars() {
        if depth == 0 && character == ';' {
            break;
        } else if depth == 0 {
            code.push(character.to_ascii_uppercase());
        }
        depth += u32::from("([<".contains(character));
        depth = depth.saturating_sub(")]>".contains(character).into());
    }
    code
}

/// Whether what follows a `$` makes one of grbl's commands, such as `$H` or `$32=1`, and not the
/// number of a spindle.
pub(super) fn is_grbl_command(rest: &str) -> bool {
    let rest = rest.split([';', '(']).next().unwrap_or_default().trim();
    let after_number = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == ' ');
    match rest.bytes().next() {
        Some(b'0'..=b'9') => after_number.starts_with('='),
        Some(b'#') => rest.len() == 1,
        first => !matches!(first, Some(b'-' | b'+' | b'[')),
    }
}
