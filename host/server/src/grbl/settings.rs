//! `$$`: the machine file, as grbl would number it.

use truefeed_driver::{Output, Sense};
use truefeed_machine::{Axis, Machine};
use truefeed_path::AXIS_NAMES;

use super::parse::Code;
use super::replies::Replies;
use super::report::{Format, decimal};

const REPORT_MASK: u16 = 10;
const REPORT_INCHES: u16 = 13;

struct Setting {
    number: u16,
    value: f64,
    places: usize,
    /// Where the machine file has it.
    source: String,
}

pub fn list(machine: &Machine, format: &Format, replies: &mut Replies) {
    for it in all(machine, format) {
        replies.line(format_args!(
            "${}={}",
            it.number,
            decimal(it.value, it.places)
        ));
    }
}

/// Answers `$number=value`. Senders write some as a habit, so the value that one has is no error.
pub fn set(machine: &Machine, format: &mut Format, (number, value): (u16, f64), to: &mut Replies) {
    let setting = (all(machine, format).into_iter()).find(|it| it.number == number);
    match (number, setting) {
        (REPORT_MASK, _) if (0.0..=511.0).contains(&value) => {
            format.mask = (value as u16 & 3) as u8
        }
        (REPORT_INCHES, _) if value == 0.0 || value == 1.0 => format.is_in_inches = value == 1.0,
        (REPORT_MASK | REPORT_INCHES, _) => {
            return to.error(Code::BadNumber, "$10 is from 0 to 3, and $13 is 0 or 1");
        }
        (_, Some(it)) => {
            let why = format!(
                "${number} lives in the machine file, as {}: edit it there",
                it.source
            );
            if decimal(value, 3) != decimal(it.value, 3) {
                return to.error(Code::BadStatement, &why);
            }
            to.message(&why);
        }
        (_, None) => {
            let why = format!("there is no ${number}; the machine file has every setting");
            return to.error(Code::BadStatement, &why);
        }
    }
    to.ok();
}

fn all(machine: &Machine, format: &Format) -> Vec<Setting> {
    let mask = |holds: fn(&Axis) -> bool| -> f64 {
        let axes = machine.present().filter(|(_, axis)| holds(axis));
        axes.map(|(number, _)| f64::from(1 << number)).sum()
    };
    let any = |holds| mask(holds).min(1.0);
    let home = machine.present().find_map(|(_, axis)| axis.home);
    let homing = home.map_or([0.0; 3], |it| {
        [it.latch_velocity, it.search_velocity, it.backoff]
    });
    let towards_less = mask(|axis| axis.home.is_some_and(|home| home.direction < 0.0));
    let spindle = &machine.spindle;
    let shared = [
        (
            3,
            mask(|axis| axis.invert_output),
            0,
            "axis.*.invert_output",
        ),
        (
            5,
            any(|axis| axis.wiring.limit == Sense::High),
            0,
            "axis.*.limit",
        ),
        (REPORT_MASK, format.mask.into(), 0, ""),
        (11, machine.blend_tolerance, 3, "blend_tolerance"),
        (REPORT_INCHES, format.is_in_inches.into(), 0, ""),
        (20, any(|axis| axis.travel.is_some()), 0, "axis.*.travel"),
        (
            21,
            any(|axis| axis.wiring.limit != Sense::Ignored),
            0,
            "axis.*.limit",
        ),
        (22, any(|axis| axis.home.is_some()), 0, "axis.*.home"),
        (23, towards_less, 0, "axis.*.home.direction"),
        (24, 60.0 * homing[0], 3, "axis.*.home.latch_velocity"),
        (25, 60.0 * homing[1], 3, "axis.*.home.search_velocity"),
        (27, homing[2], 3, "axis.*.home.backoff"),
        (30, spindle.max_speed, 0, "spindle.max_speed"),
        (31, spindle.min_speed, 0, "spindle.min_speed"),
        (32, spindle.laser.into(), 0, "spindle.laser"),
    ];
    let mut all = Vec::from_iter(shared.map(|(number, value, places, source)| Setting {
        number,
        value,
        places,
        source: source.into(),
    }));
    type Figure = fn(&Axis) -> f64;
    let of_each: [(u16, &str, Figure); 4] = [
        (100, "counts_per_unit", |axis| match axis.wiring.output {
            Some(Output::Step { steps_per_unit, .. }) => steps_per_unit,
            _ => axis.counts_per_unit,
        }),
        (110, "max_velocity", |axis| 60.0 * axis.max_velocity),
        (120, "max_acceleration", |axis| axis.max_acceleration),
        (130, "travel", |axis| {
            axis.travel.map_or(0.0, |[low, high]| high - low)
        }),
    ];
    for (first, key, figure) in of_each {
        all.extend((0..format.axes()).map(|number| Setting {
            number: first + number as u16,
            value: machine.axes[number].as_ref().map_or(0.0, figure),
            places: 3,
            source: format!("axis.{}.{key}", AXIS_NAMES[number]),
        }));
    }
    all
}
