//! The order of a table's angles.

use truefeed_files::Problem;

use super::sheet::Sheet;

/// Angles closer than this are one angle.
const SAME_DEG: f64 = 1e-6;

/// The angle, depth and width that one row of the sheet gives.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub number: u32,
    pub values: [f64; 3],
}

/// Angles may rise or fall. One out of order is more likely mistyped than misplaced.
pub(super) fn put_in_order(
    sheet: &Sheet,
    column: usize,
    entries: &mut Vec<Entry>,
) -> Result<(), Problem> {
    entries.dedup_by(|a, b| a.values == b.values);
    if entries.len() < 2 {
        return Err(Problem::error(format!(
            "the table{} has fewer than two rows of numbers",
            sheet.of_sheet()
        ))
        .with_cure("give the depth and width at each angle, under the headings"));
    }
    let angle = |index: usize| entries[index].values[0];
    let rises = (1..entries.len())
        .filter(|&i| angle(i) > angle(i - 1))
        .count();
    let sense = if 2 * rises + 1 >= entries.len() {
        1.0
    } else {
        -1.0
    };
    let ordered = |a: usize, b: usize| (angle(b) - angle(a)) * sense > SAME_DEG;
    if let Some(i) = (1..entries.len()).find(|&i| !ordered(i - 1, i)) {
        // Of the two, blame the one without which the order would hold.
        let later_fits =
            i + 1 < entries.len() && !ordered(i - 1, i + 1) && (i == 1 || ordered(i - 2, i));
        let (bad, other) = if later_fits { (i - 1, i) } else { (i, i - 1) };
        let fault = format!(
            "holds {}°, which is out of order with {}° in row {}",
            angle(bad),
            angle(other),
            entries[other].number
        );
        return Err(sheet
            .fault(entries[bad].number, column, &fault)
            .with_cure("angles must all rise or all fall, and go on past 360° if need be"));
    }
    let last = entries.len() - 1;
    let span_deg = (angle(last) - angle(0)).abs();
    if !(1.0..=360.0 + SAME_DEG).contains(&span_deg) {
        let fault = format!("makes the groove {span_deg}° long");
        return Err(sheet
            .fault(entries[last].number, column, &fault)
            .with_cure("a groove must span from 1° to 360°"));
    }
    if sense < 0.0 {
        entries.reverse();
    }
    Ok(())
}
