//! What a machine calls its axes.

use std::fmt;
use std::str::FromStr;

use truefeed_files::Problem;

/// The letter and sense of the die's angle, the axial, radial and swivel axes, and the fifth axis.
///
/// It is written as `AXZCY`. A minus before a letter reverses that axis, as in `BXZ-CY`. A
/// four-axis machine may leave out the last.
#[derive(Clone, Debug, PartialEq)]
pub struct Letters(pub(crate) Vec<(char, f64)>);

impl Default for Letters {
    fn default() -> Self {
        Self("AXZCY".chars().map(|letter| (letter, 1.0)).collect())
    }
}

impl FromStr for Letters {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let refuse = |cause: String| {
            Err(Problem::error(cause).with_cure(
                "give the letters of the die's angle, the axial, radial and swivel axes and any \
                 fifth axis, such as AXZCY; a minus before one reverses it",
            ))
        };
        let (mut axes, mut sign) = (Vec::new(), 1.0);
        for letter in text.to_uppercase().chars() {
            match letter {
                ',' | ' ' => {}
                '-' if sign > 0.0 => sign = -1.0,
                _ if !"XYZABCUVW".contains(letter) => {
                    return refuse(format!("{letter} is not an axis letter"));
                }
                _ if axes.iter().any(|&(used, _)| used == letter) => {
                    return refuse(format!("{letter} is named twice"));
                }
                _ => axes.push((letter, std::mem::replace(&mut sign, 1.0))),
            }
        }
        // A control moves A, B and C in degrees, and the others in mm.
        let misplaced = |(index, (letter, _)): (usize, &(char, f64))| {
            "ABC".contains(*letter) != matches!(index, 0 | 3)
        };
        match axes.len() {
            4 | 5 if axes.iter().enumerate().any(misplaced) => refuse(format!(
                "in {text}, the first and fourth axes must be rotary (A, B or C), and the others linear"
            )),
            4 | 5 if sign > 0.0 => Ok(Self(axes)),
            _ => refuse(format!("{text} does not name four or five axes")),
        }
    }
}

impl fmt::Display for Letters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let minus = |sign: f64| if sign < 0.0 { "-" } else { "" };
        (self.0.iter()).try_for_each(|&(letter, sign)| write!(f, "{}{letter}", minus(sign)))
    }
}
