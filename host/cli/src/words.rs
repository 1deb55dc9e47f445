//! Axes on the command line: letters such as `xy`, and words such as `X10 Y-5`.

use truefeed_files::Problem;
use truefeed_machine::Units;
use truefeed_path::{AXES, AXIS_NAMES};

use crate::numbers;

const FURTHEST: f64 = 1e6;

pub fn letters(letters: &str) -> Result<[bool; AXES], &'static str> {
    let letters = letters.to_lowercase().replace([',', ' '], "");
    if letters.is_empty() || !letters.chars().all(|letter| AXIS_NAMES.contains(&letter)) {
        return Err("give one or more of the letters x, y, z, a, b and c");
    }
    Ok(AXIS_NAMES.map(|name| letters.contains(name)))
}

/// A value for each axis that is named. `X10`, `x=10` and `x 10` are all the same: millimetres,
/// on any machine. `X0.5in` is in inches.
pub fn values(text: &str) -> Result<[Option<f64>; AXES], Problem> {
    let bad = |cure: String| Problem::error(format!("cannot read `{text}`")).with_cure(cure);
    let lower = text.trim().to_lowercase().replace('−', "-");
    if !lower.starts_with(AXIS_NAMES) {
        return Err(bad("give an axis and a number, such as X10 or Z-0.5".into()));
    }
    let mut values = [None; AXES];
    for (name, number) in lower
        .matches(AXIS_NAMES)
        .zip(lower.split(AXIS_NAMES).skip(1))
    {
        let axis = AXIS_NAMES
            .iter()
            .take_while(|&&other| !name.starts_with(other))
            .count();
        let name = name.to_uppercase();
        let number = number.trim().trim_start_matches('=');
        let (number, units) = match number.strip_suffix("in") {
            Some(inches) if axis < 3 => (inches, Units::Inch),
            _ => (number, Units::Mm),
        };
        let value = numbers::between(-FURTHEST, FURTHEST)(number);
        let value =
            value.map_err(|rule| bad(format!("look at the number after {name}: {rule}")))?;
        if values[axis].replace(value * units.size(axis)).is_some() {
            return Err(bad(format!("give {name} only once")));
        }
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use super::values;

    #[test]
    fn words_may_be_spelt_as_people_type_them() {
        for text in ["X10 Z-.5", "x10z-0.5", "x=10 z=-0.5", " z −0.5 x +10 "] {
            let expected = [Some(10.0), None, Some(-0.5), None, None, None];
            assert_eq!(values(text).unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn inches_are_named() {
        let expected = [Some(12.7), Some(-25.4), Some(1.0), None, None, None];
        assert_eq!(values("X0.5in y-1 IN Z1").unwrap(), expected);
        assert!(values("A1in").is_err());
    }

    #[test]
    fn what_is_unclear_is_refused() {
        for text in [
            "", "10", "X", "X1,5", "X1 0", "X10mm", "X1 X2", "Xinf", "X1e9", "U3", "X1 F100",
        ] {
            assert!(values(text).is_err(), "{text}");
        }
    }
}
