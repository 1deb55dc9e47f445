//! Units, as people type them in cells and headings.

/// A unit, as so many of the product's own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Millimetres(f64),
    Degrees(f64),
}

const INCH: Unit = Unit::Millimetres(25.4);
/// Words that are units in some shops, of a size that cannot be told: for angles, then for lengths.
const DOUBTFUL: [&[&str]; 2] = [
    &[
        "grad", "grads", "grade", "grades", "rev", "revs", "turns", "min", "minutes", "sec",
        "seconds", "mil", "mils", "percent",
    ],
    &["mil", "mils", "percent", "pt", "px", "yd", "km"],
];

impl Unit {
    /// The unit that a word in lower case names.
    pub fn named(word: &str) -> Option<Self> {
        let starts = |stems: &[&str]| stems.iter().any(|stem| word.starts_with(stem));
        Some(match word {
            "mm" | "мм" => Self::Millimetres(1.0),
            "cm" | "см" => Self::Millimetres(10.0),
            "dm" | "дм" => Self::Millimetres(100.0),
            "m" | "м" | "metre" | "metres" | "meter" | "meters" => Self::Millimetres(1000.0),
            "um" | "µm" | "μm" | "мкм" => Self::Millimetres(0.001),
            "nm" | "нм" => Self::Millimetres(1e-6),
            "in" | "ins" | "zoll" | "\"" | "″" | "”" | "''" => INCH,
            "thou" => Self::Millimetres(0.0254),
            "ft" | "foot" | "feet" => Self::Millimetres(304.8),
            "°" | "º" | "˚" | "deg" | "degs" | "гр" | "grados" | "gradi" | "graus" => {
                Self::Degrees(1.0)
            }
            "gon" | "gons" | "гон" | "ᵍ" => Self::Degrees(0.9),
            "rad" | "rads" | "рад" => Self::Degrees(1f64.to_degrees()),
            "mrad" | "мрад" => Self::Degrees(1e-3f64.to_degrees()),
            _ if starts(&["millimet", "миллиметр"]) => Self::Millimetres(1.0),
            _ if starts(&["centimet", "сантиметр"]) => Self::Millimetres(10.0),
            _ if starts(&["micromet", "micron", "микрон", "микрометр"]) => {
                Self::Millimetres(0.001)
            }
            _ if starts(&["inch", "дюйм"]) => INCH,
            _ if starts(&["degr", "град"]) => Self::Degrees(1.0),
            _ if starts(&["gradian"]) => Self::Degrees(0.9),
            _ if starts(&["radian", "радиан"]) => Self::Degrees(1f64.to_degrees()),
            _ if starts(&["millirad"]) => Self::Degrees(1e-3f64.to_degrees()),
            _ if starts(&["arcmin"]) => Self::Degrees(1.0 / 60.0),
            _ if starts(&["arcsec"]) => Self::Degrees(1.0 / 3600.0),
            _ => return None,
        })
    }

    /// Whether a word may be a unit of the column of this role, but none that can be converted.
    pub fn is_doubtful(word: &str, role: usize) -> bool {
        DOUBTFUL[role.min(1)].contains(&word)
    }

    /// What it is in degrees or mm, if the column of this role can have it.
    pub fn scale(self, role: usize) -> Option<f64> {
        match (role, self) {
            (0, Self::Degrees(scale)) | (1.., Self::Millimetres(scale)) => Some(scale),
            _ => None,
        }
    }
}
