//! Numbers and units as people type them.

/// A unit, as so many of the product's own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Millimetres(f64),
    Degrees(f64),
}

/// The unit that a word in lower case names.
pub(super) fn unit(word: &str) -> Option<Unit> {
    let starts = |stems: &[&str]| stems.iter().any(|stem| word.starts_with(stem));
    Some(match word {
        "mm" | "мм" => Unit::Millimetres(1.0),
        "cm" | "см" => Unit::Millimetres(10.0),
        "m" | "м" => Unit::Millimetres(1000.0),
        "um" | "µm" | "μm" | "мкм" => Unit::Millimetres(0.001),
        "in" | "\"" | "″" => Unit::Millimetres(25.4),
        "°" | "º" | "deg" | "гр" => Unit::Degrees(1.0),
        "rad" | "рад" => Unit::Degrees(1f64.to_degrees()),
        _ if starts(&["millimet", "миллиметр"]) => Unit::Millimetres(1.0),
        _ if starts(&["centimet", "сантиметр"]) => Unit::Millimetres(10.0),
        _ if starts(&["inch", "дюйм"]) => Unit::Millimetres(25.4),
        _ if starts(&["degree", "град"]) => Unit::Degrees(1.0),
        _ if starts(&["radian", "радиан"]) => Unit::Degrees(1f64.to_degrees()),
        _ => return None,
    })
}

/// A finite number, with any unit typed after it. A comma is a decimal one, since no size or angle
/// of a groove reaches a thousand.
pub(super) fn parse(text: &str) -> Option<(f64, Option<Unit>)> {
    let text = text.trim().trim_start_matches('\'');
    let (last, digit) = text.char_indices().rfind(|(_, c)| c.is_numeric())?;
    let (digits, after) = text.split_at(last + digit.len_utf8());
    let unit = match after.trim().trim_end_matches('.') {
        "" => None,
        word => Some(unit(&word.to_lowercase())?),
    };
    let plain = |c: char| match c {
        ',' | '，' | '．' => '.',
        '−' | '–' | '－' => '-',
        '０'..='９' => char::from(b'0' + (c as u32 - '０' as u32) as u8),
        other => other,
    };
    let value: f64 = digits.chars().map(plain).collect::<String>().parse().ok()?;
    value.is_finite().then_some((value, unit))
}
