//! The keys of `[axis.x]` that tell what lies between its motor and the tool.

use std::path::Path;
use std::sync::Arc;

use truefeed_files::{Problem, leading_number, read_text};

use crate::reader::{Bound, Section};

const MAX_MAP_BYTES: u64 = 4 << 20;
const MOST_ROWS: usize = 20_000;
/// Between two rows, the true travel may differ from the nominal by this share of it.
const STEEPEST: f64 = 0.1;
/// In mm or degrees. More is a mistake in the units, or a loose coupling.
const MOST_BACKLASH: f64 = 5.0;
/// A measurement's noise may have the tool lead its motor by this much, with no warning.
const LEAD_NOISE: f64 = 0.001;

/// The faults between a motor and the tool, and whether its axis comes round.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Transmission {
    /// The lost motion to take up. It is zero if the map has its own.
    pub backlash: f64,
    /// Rising rows of nominal position, true position going forward, and the same going back.
    pub screw_map: Arc<[[f64; 3]]>,
    /// An absolute rapid goes the short way to its angle.
    pub wrap: bool,
}

impl Transmission {
    pub(crate) fn read(section: &mut Section, number: usize, travel: Option<[f64; 2]>) -> Self {
        let backlash = section.number("backlash", Bound(0.0, MOST_BACKLASH));
        let (path, wrap) = (
            section.path("screw_map"),
            section.flag("wrap") == Some(true),
        );
        if wrap && number < 3 {
            section.refuse("wrap", "only A, B and C can wrap", "remove this line");
        } else if wrap && (travel.is_some() || path.is_some()) {
            let key = travel.map_or("screw_map", |_| "travel");
            let cause = format!("an axis that wraps has no ends, so it can have no `{key}`");
            section.refuse(key, cause, "remove one of the two");
        }
        let mut rows = Vec::new();
        if let Some(path) = &path {
            match read_map(path, section.units().size(number)) {
                Ok(read) => rows = read,
                Err(problem) => {
                    let line = problem.line().map_or(String::new(), |it| format!(":{it}"));
                    let cause = format!("{}{line}: {}", path.display(), problem.cause());
                    section.refuse("screw_map", cause, problem.cure().unwrap_or_default());
                }
            }
        }
        average_leads(section, number, &mut rows);
        let has_slack = rows.iter().any(|[_, forward, back]| forward != back);
        if has_slack {
            let cause = "`backlash` has no effect, as the screw map has the lost motion in it";
            section.warn_if_given("backlash", cause, "remove it");
        }
        if let (Some([low, high]), [[first, ..], .., [last, ..]]) = (travel, &rows[..])
            && (*first > low + 1e-9 || *last < high - 1e-9)
        {
            let [first, last] = [first, last].map(|end| section.units().text(number, *end));
            let cause = format!(
                "the screw map runs only from {first} to {last}, and its end rows stand for the \
                 rest of the travel"
            );
            section.warn("screw_map", cause, "measure the whole travel");
        }
        Self {
            backlash: backlash.filter(|_| !has_slack).unwrap_or_default(),
            screw_map: rows.into(),
            wrap,
        }
    }
}

/// No motor can make up for a tool that runs ahead of it.
fn average_leads(section: &Section, number: usize, rows: &mut [[f64; 3]]) {
    let mut worst = (0.0, LEAD_NOISE);
    for [nominal, forward, back] in rows.iter_mut().filter(|row| row[1] > row[2]) {
        if *forward - *back > worst.1 {
            worst = (*nominal, *forward - *back);
        }
        *forward = f64::midpoint(*forward, *back);
        *back = *forward;
    }
    if let (nominal, lead) = worst
        && lead > LEAD_NOISE
    {
        let [nominal, lead] = [nominal, lead].map(|length| section.units().text(number, length));
        let cause = format!(
            "at {nominal} the screw map has a backlash of -{lead}, so the mean of the two ways \
             is used there"
        );
        let cure = "check that the second column is going forward, and the third going back";
        section.warn("screw_map", cause, cure);
    }
}

/// Lines of text above the first row are its title.
fn read_map(path: &Path, unit: f64) -> Result<Vec<[f64; 3]>, Problem> {
    const FORM: &str = "each row is the nominal position, the true one going forward, and the \
                        true one going back";
    let mut rows: Vec<(u32, [f64; 3])> = Vec::new();
    for (line, text) in (1..).zip(read_text(path, MAX_MAP_BYTES)?.text.lines()) {
        // A spreadsheet's error is a bad number, and no comment.
        let is_error =
            ["#DIV/0", "#N/A", "#REF!", "#VALUE!", "#NUM!", "#NAME?"].map(|it| text.contains(it));
        let comment = text.find('#').filter(|_| !is_error.contains(&true));
        let text = &text[..comment.unwrap_or(text.len())];
        let words = || text.split(|c: char| c.is_whitespace() || ",;|\"".contains(c));
        let is_title = rows.is_empty()
            && text.contains(char::is_alphabetic)
            && !words()
                .filter(|word| !word.is_empty())
                .rev()
                .take(2)
                .all(is_number);
        match three_numbers(text) {
            Some(row) => rows.push((line, row.map(|value| value * unit))),
            None if is_title && !words().filter_map(column_named).is_sorted() => {
                let problem = Problem::error("these columns are in another order");
                return Err(problem.at_line(line).with_cure(FORM));
            }
            None if is_title || !text.contains(char::is_alphanumeric) => {}
            None => {
                let problem = Problem::error("this row is not three plain numbers");
                return Err(problem.at_line(line).with_cure(FORM));
            }
        }
    }
    if !(2..=MOST_ROWS).contains(&rows.len()) {
        let cause = format!("a map has from 2 to {MOST_ROWS} rows, not {}", rows.len());
        return Err(Problem::error(cause).with_cure(FORM));
    } else if rows[0].1[0] > rows[rows.len() - 1].1[0] {
        rows.reverse();
    }
    for pair in rows.windows(2) {
        let ((_, before), (line, row)) = (pair[0], pair[1]);
        let [nominal, forward, back] = [0, 1, 2].map(|column| row[column] - before[column]);
        let error = (forward - nominal).abs().max((back - nominal).abs());
        let (cause, cure) = if nominal < 1e-6 {
            let cause = format!("the nominal position {:.4} is out of order", row[0] / unit);
            (cause, "sort the rows, and give each position once")
        } else if error > STEEPEST * nominal {
            let share = 100.0 * error / nominal;
            let cause = format!("the error changes by {share:.0}% of the way from the row before");
            (
                cause,
                "check this row; give true positions (type 0), not errors (type 1)",
            )
        } else {
            continue;
        };
        return Err(Problem::error(cause).at_line(line).with_cure(cure));
    }
    if let Some((line, row)) = rows.iter().find(|(_, row)| row[2] - row[1] > MOST_BACKLASH) {
        let cause = format!("this row has a backlash of {:.4}", (row[2] - row[1]) / unit);
        return Err(Problem::error(cause).at_line(*line).with_cure(FORM));
    }
    Ok(rows.into_iter().map(|(_, row)| row).collect())
}

fn is_number(word: &str) -> bool {
    leading_number(word).is_some()
}

fn column_named(word: &str) -> Option<usize> {
    match word.to_lowercase().as_str() {
        "nominal" => Some(0),
        "forward" => Some(1),
        "back" | "backward" | "reverse" => Some(2),
        _ => None,
    }
}

/// Commas are decimal ones if that makes three numbers, and else they part the numbers.
fn three_numbers(text: &str) -> Option<[f64; 3]> {
    let text = text.replace("\",\"", " ").replace('"', "");
    [false, true].into_iter().find_map(|by_commas| {
        let parts = |c: char| c.is_whitespace() || ";|".contains(c) || by_commas && c == ',';
        let cells = text.split(parts).map(|cell| cell.trim_end_matches(','));
        let numbers = cells.filter(|cell| !cell.is_empty()).map(|cell| {
            let (number, after) = leading_number(cell)?;
            (matches!(after, "" | ".") && Bound::COORDINATE.holds(number)).then_some(number)
        });
        numbers.collect::<Option<Vec<_>>>()?.try_into().ok()
    })
}
