//! No key with a length in it is missing from the lists of host/machine/src/units.rs, where it
//! would be read as millimetres from a file in inches.

use toml::{Table, Value};

use crate::pages::assert_none;
use crate::schema::{self, Key, cure_of, edited, machine_problems, merged};

/// A name that ends so has another unit, unless it is something for each of that.
const OTHER_UNITS: [&str; 7] = ["_s", "_hz", "_deg", "_counts", "_rpm", "_n", "_nm"];

/// Every other number with no length in it: shares, outputs, volts, counts and spindle speeds.
const NO_LENGTH: &str = "
    amplitude cogging cos cosine_offset coulomb_friction damping depth gain_tolerance holding_force
    hz kf load load_share max_speed max_voltage min_speed mismatch output_limit overspeed
    p0 p1 p2 p3 p4 p5 p6 p7 pincushion resonance_damping ring_damping scale_error sin sine_gain
    sine_offset spindle_ripple spindle_sag spring static_friction surface_slope time_constant
    time_constant_tolerance weakest zero";

/// The ends of its range, as an error gives them in a file of these units.
fn range(key: &Key, units: &str) -> Vec<f64> {
    let huge = Value::from(1e300);
    let value = match key.kind.split_once(" numbers with") {
        Some((count, _)) => vec![huge; count.parse().unwrap()].into(),
        None if key.kind.starts_with("a list") => vec![huge].into(),
        None => huge,
    };
    let units = Table::from_iter([("units".to_owned(), units.into())]);
    let file = merged(schema::machines_with(&key.table).swap_remove(0), units);
    let problems = machine_problems(&edited(&file, &key.table, &key.name, Some(value)));
    let cure = cure_of(&problems, &format!("`{}` is out of range", key.name));
    cure.split(' ').flat_map(str::parse).collect()
}

#[test]
fn every_number_is_converted_from_inches_or_is_known_to_have_no_length() {
    let mut faults = Vec::new();
    let is_number = |key: &&Key| key.kind.contains("number") && !key.kind.contains("whole");
    let keys = schema::machine_keys();
    for key in keys.iter().filter(|key| !key.is_table()).filter(is_number) {
        let name = key.name.as_str();
        let has_other_unit = OTHER_UNITS.iter().any(|unit| name.ends_with(unit));
        let is_plain = has_other_unit && !name.contains("_per_") && !name.contains("_mm")
            || NO_LENGTH.split_whitespace().any(|it| it == name);
        // A range may hang on another key, but one of its ends is always fixed in millimetres.
        let mut ends = range(key, "mm").into_iter().zip(range(key, "inch"));
        let is_converted = ends.any(|(mm, inch)| {
            let is_ratio = |ratio: f64| (ratio / 25.4 - 1.0).abs() < 1e-6;
            is_ratio(mm / inch) || is_ratio(inch / mm)
        });
        let path = key.path();
        match (is_plain, is_converted) {
            (false, false) => faults.push(format!(
                "{path} is not converted from inches: add it to LENGTHS or PER_LENGTH in \
                 host/machine/src/units.rs, or to NO_LENGTH in tests/manual/inches.rs"
            )),
            (true, true) => faults.push(format!(
                "{path} has no length, but is converted: take it out of host/machine/src/units.rs"
            )),
            _ => {}
        }
    }
    assert_none(&faults);
}
