//! `[axis.y.twin]`: a second motor on one axis.

use truefeed_driver::Encoder;
use truefeed_path::{AXES, AXIS_NAMES};

use crate::reader::{Bound, Section};
use crate::{Axis, Machine};

/// What both motors must share, since they move as one.
const KEYS_OF_THE_AXIS: [&str; 6] = ["travel", "home", "backlash", "screw_map", "shaper", "wrap"];
/// A machine is less likely to gain A, B or C later, which would take the channel away.
const SPARE_CHANNELS: [usize; AXES] = [3, 4, 5, 2, 1, 0];

/// The second motor of an axis.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Twin {
    /// The card's channel that it is wired to, which no axis uses.
    pub channel: usize,
    /// Its drive, gains and wiring. Its limits, travel and homing are those of the axis.
    pub motor: Axis,
    /// How far its home reference lies above the first motor's, with the gantry square.
    pub square_offset: f64,
    /// The difference between the two following errors that trips, if the file gives one.
    pub max_skew: Option<f64>,
    /// The furthest that one motor may go without the other, in homing and squaring.
    pub max_rack: f64,
    names_channel: bool,
}

impl Machine {
    /// Every motor with its channel: each axis's own, and then its twin if it has one.
    pub fn motors(&self) -> impl Iterator<Item = (usize, &Axis)> {
        self.present().flat_map(|(number, axis)| {
            let twin = axis.twin.as_ref().map(|twin| (twin.channel, &twin.motor));
            [(number, axis)].into_iter().chain(twin)
        })
    }

    /// The motor on one of the card's channels.
    pub fn motor(&self, channel: usize) -> Option<&Axis> {
        (self.motors()).find_map(|(number, motor)| (number == channel).then_some(motor))
    }

    /// Each axis that has a second motor, with that motor.
    pub fn twins(&self) -> impl Iterator<Item = (usize, &Twin)> {
        (self.present()).filter_map(|(number, axis)| Some((number, axis.twin.as_deref()?)))
    }

    /// The axis that the motor on `channel` moves.
    pub fn axis_of(&self, channel: usize) -> usize {
        let pair = self.twins().find(|(_, twin)| twin.channel == channel);
        pair.map_or(channel, |(number, _)| number)
    }

    /// What traces call the motor on `channel`, such as `y` or `y2`.
    pub fn motor_name(&self, channel: usize) -> String {
        let axis = self.axis_of(channel);
        let suffix = if axis == channel { "" } else { "2" };
        format!("{}{suffix}", AXIS_NAMES[axis])
    }

    /// The table that describes the motor on `channel`, such as `axis.y` or `axis.y.twin`.
    pub fn motor_table(&self, channel: usize) -> String {
        let axis = self.axis_of(channel);
        let suffix = if axis == channel { "" } else { ".twin" };
        format!("axis.{}{suffix}", AXIS_NAMES[axis])
    }

    /// A dotted key such as `axis.a.output`, with the table of the motor that is on that channel.
    pub(crate) fn key_of_motor(&self, key: &str) -> String {
        let renamed = self.twins().find_map(|(_, twin)| {
            let rest = key.strip_prefix(&format!("axis.{}", AXIS_NAMES[twin.channel]))?;
            Some(self.motor_table(twin.channel) + rest)
        });
        renamed.unwrap_or_else(|| key.to_owned())
    }

    /// Adds the second motors to a set-up that has the first ones.
    pub(crate) fn add_twins(&self, setup: &mut truefeed_driver::Setup) {
        for (number, twin) in self.twins() {
            let mut motor = twin.motor.setup(self.rate_hz);
            let max_skew = twin.max_skew.unwrap_or(motor.max_following_error / 2.0);
            motor.twin = Some(truefeed_driver::Twin::new(number, max_skew));
            setup.axes[twin.channel] = Some(motor);
        }
    }
}

/// Reads an axis with its twin, which has no channel yet unless the file names one.
pub(crate) fn read_axis(section: &mut Section, number: usize) -> Option<Axis> {
    let mut first = Axis::read(section, number);
    let twin = section.table_like_this("twin", |s| read(s, number, first.as_mut()));
    first.as_mut()?.twin = twin;
    first
}

fn read(section: &mut Section, number: usize, first: Option<&mut Axis>) -> Option<Box<Twin>> {
    let motor = Axis::read(section, number);
    let names = AXIS_NAMES.map(String::from);
    let channels = Vec::from_iter(names.iter().map(String::as_str).zip(0..));
    let channel = section.choice("channel", &channels);
    let square_offset = section.number("square_offset", Bound(-1e3, 1e3));
    let max_skew = section.number("max_skew", Bound::POSITIVE);
    let max_rack = section.number("max_rack", Bound::POSITIVE).unwrap_or(10.0);
    let (mut motor, first) = motor.zip(first)?;
    refuse_differences(section, first, &motor);
    match square_offset {
        Some(offset) if offset.abs() >= max_rack => section.refuse(
            "square_offset",
            "homing would rack the gantry by more than `max_rack`",
            "move a home switch, or raise `max_rack` if the gantry can bear it",
        ),
        Some(_) if first.home.is_none() => {
            let cause = "`square_offset` does nothing with no home switch";
            section.warn("square_offset", cause, "add the axis's `home` table");
        }
        _ => {}
    }

    for (ours, theirs) in [
        (&mut motor.max_velocity, &mut first.max_velocity),
        (&mut motor.max_acceleration, &mut first.max_acceleration),
        (&mut motor.max_jerk, &mut first.max_jerk),
    ] {
        *ours = ours.min(*theirs);
        *theirs = *ours;
    }
    motor.home = first.home;
    Some(Box::new(Twin {
        channel: channel.unwrap_or(number),
        motor,
        square_offset: square_offset.unwrap_or(0.0),
        max_skew,
        max_rack,
        names_channel: channel.is_some(),
    }))
}

fn refuse_differences(section: &Section, first: &Axis, second: &Axis) {
    for key in KEYS_OF_THE_AXIS {
        if section.gives_itself(key) {
            let cure = match key {
                "home" => "give it to the axis; `square_offset` says where this motor's switch is",
                _ => "give it to the axis",
            };
            section.refuse(key, format!("both motors have the same `{key}`"), cure);
        }
    }
    if !section.is_sound() {
        return;
    }
    let zero = |axis: &Axis| match axis.wiring.encoder {
        Encoder::Absolute { zero, .. } => zero,
        _ => None,
    };
    let (key, cause, cure) = if second.counts_per_unit != first.counts_per_unit {
        (
            "counts_per_unit",
            "the card compares the two motors count for count",
            "give both the same resolution; a stepper's own may differ in `steps_per_unit`",
        )
    } else if second.takes_steps() != first.takes_steps() {
        let cause = "one motor would be a stepper and the other a servo";
        ("output", cause, "give both the same kind of output")
    } else if second.has_encoder() != first.has_encoder() {
        let cause = "only one of the two motors has an encoder";
        ("encoder", cause, "give one to both, or to neither")
    } else if zero(second).is_some() && zero(second) == zero(first) {
        let cure = "give this encoder's own `zero`, read with the gantry square";
        ("encoder", "both encoders have the first one's `zero`", cure)
    } else {
        return;
    };
    section.refuse(key, cause, cure);
}

/// Gives each twin a channel of its own. `section` is `[axis]`.
pub(crate) fn place(section: &Section, axes: &mut [Option<Axis>; AXES]) {
    let mut is_taken = axes.each_ref().map(Option::is_some);
    let numbered = axes.iter_mut().zip(AXIS_NAMES);
    let twins = numbered.filter_map(|(axis, name)| Some((name, axis.as_mut()?.twin.as_mut()?)));
    let mut twins = Vec::from_iter(twins);
    twins.sort_by_key(|(_, twin)| !twin.names_channel);
    for (name, twin) in twins {
        let spare = SPARE_CHANNELS.into_iter().find(|&it| !is_taken[it]);
        let (cause, cure) = match spare {
            Some(spare) if twin.names_channel && is_taken[twin.channel] => (
                format!("channel {} has a motor already", AXIS_NAMES[twin.channel]),
                format!("name a spare one, such as \"{}\"", AXIS_NAMES[spare]),
            ),
            Some(spare) => {
                if !twin.names_channel {
                    twin.channel = spare;
                }
                is_taken[twin.channel] = true;
                continue;
            }
            None => (
                format!("the card has {AXES} channels, and none is left for this motor"),
                "remove an axis that the machine does not use".to_owned(),
            ),
        };
        section.refuse_within(&format!("{name}.twin.channel"), cause, cure);
    }
}
