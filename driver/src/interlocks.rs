//! Brakes, twin motors and the operator's inputs: what the card sees to with or without a host.

use crate::configuration::Value;
use crate::units::{Units, axis_error};
use crate::{AxisSetup, Error, Setup};
use truefeed_abi::Register;
use truefeed_abi::format::ERROR_RANGE;
use truefeed_abi::registers::axis::{self, brake, skew};
use truefeed_abi::registers::control::{self, contact};
use truefeed_abi::registers::status::panel;

/// The card has this many digital inputs, and as many outputs.
const PINS: u8 = 8;

/// A brake that holds an axis while its drive is off, and opens while its output is on.
///
/// The card has one sequence for all brakes, with the longest of each of their times.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Brake {
    /// The digital output, from 0 to 7.
    pub output: u8,
    /// How long the drive needs to take hold, before the output comes on.
    pub engage_s: f64,
    /// How long the brake then needs to open, before anything may move.
    pub open_s: f64,
    /// How long it needs to close, during which the drive goes on holding.
    pub close_s: f64,
}

impl Brake {
    /// A brake with a tenth of a second for each step.
    pub fn new(output: u8) -> Self {
        Self {
            output,
            engage_s: 0.1,
            open_s: 0.1,
            close_s: 0.1,
        }
    }
}

/// Makes a channel the second motor of an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Twin {
    /// The channel of the first motor.
    pub leader: usize,
    /// The card trips when their following errors differ by more than this, in units.
    pub max_skew: f64,
}

impl Twin {
    /// The twin of `leader`.
    pub fn new(leader: usize, max_skew: f64) -> Self {
        Self { leader, max_skew }
    }
}

/// A digital input with a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PanelInput {
    /// Which, from 0 to 7.
    pub pin: u8,
    /// It is active when its pin is low.
    pub active_low: bool,
}

/// The digital inputs that have a job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Panel {
    /// Brakes along the path, until the card is [resumed](crate::Card::resume).
    pub hold: Option<PanelInput>,
    /// Active while the door is open. It holds, and switches a laser off at once and a spindle at rest.
    pub door: Option<PanelInput>,
    /// A button whose presses the card counts.
    pub start: Option<PanelInput>,
    /// Active while the spindle is at its speed.
    pub at_speed: Option<PanelInput>,
}

impl Panel {
    /// The inputs that there are, with their names.
    pub fn inputs(&self) -> impl Iterator<Item = (&'static str, PanelInput)> {
        let all = [
            ("hold", self.hold),
            ("door", self.door),
            ("start", self.start),
            ("at_speed", self.at_speed),
        ];
        (all.into_iter()).filter_map(|(name, input)| Some((name, input?)))
    }
}

/// What the [`Panel`]'s inputs are doing, and have done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PanelState {
    /// Hold or door has been active since the card was last resumed, so no motion runs.
    pub halted: bool,
    /// The door has, so the spindle or laser is off, or will be at rest.
    pub parked: bool,
    /// The hold input is active now.
    pub hold_pressed: bool,
    /// The door is open now.
    pub door_open: bool,
    /// The spindle is at speed, or there is no input to say otherwise.
    pub at_speed: bool,
    /// How often start has been pressed. It wraps.
    pub starts: u8,
    /// How often the spindle has left its speed. It wraps.
    pub speed_losses: u8,
}

impl PanelState {
    pub(crate) fn from_word(word: u32) -> Self {
        Self {
            halted: panel::HALTED.is_set(word),
            parked: panel::PARKED.is_set(word),
            hold_pressed: panel::HOLD.is_set(word),
            door_open: panel::DOOR.is_set(word),
            at_speed: !panel::OFF_SPEED.is_set(word),
            starts: panel::STARTS.get(word) as u8,
            speed_losses: panel::SPEED_LOSSES.get(word) as u8,
        }
    }
}

impl Setup {
    /// The digital outputs that are brakes, one bit each.
    pub fn brake_outputs(&self) -> u8 {
        let bit = |brake: Brake| 1u8.checked_shl(brake.output.into()).unwrap_or(0);
        self.brakes().map(bit).fold(0, |all, bit| all | bit)
    }

    /// The longest of each time: to engage, to open and to close.
    pub(crate) fn brake_times_s(&self) -> [f64; 3] {
        let times = |brake: Brake| [brake.engage_s, brake.open_s, brake.close_s];
        let longest = |all: [f64; 3], next: [f64; 3]| [0, 1, 2].map(|n| all[n].max(next[n]));
        self.brakes().map(times).fold([0.0; 3], longest)
    }

    /// Something in it that only gateware 1.2 can do.
    pub(crate) fn newest_need(&self) -> Option<&'static str> {
        let any = |has: fn(&AxisSetup) -> bool| self.present().any(|(_, axis)| has(axis));
        let needs = [
            (any(|axis| axis.brake.is_some()), "a brake"),
            (any(|axis| axis.twin.is_some()), "a twin motor"),
            (any(|axis| axis.holding_force != 0.0), "a holding force"),
            (any(|axis| !axis.cogging.is_empty()), "cancelling cogging"),
            (self.panel != Panel::default(), "a named input"),
        ];
        (needs.into_iter()).find_map(|(needed, what)| needed.then_some(what))
    }

    fn brakes(&self) -> impl Iterator<Item = Brake> {
        self.present().filter_map(|(_, axis)| axis.brake)
    }
}

/// What the registers of a card with this many `axes` are to hold.
pub(crate) fn values(setup: &Setup, units: &Units, axes: usize) -> Result<Vec<Value>, Error> {
    let whole = |register: Register, word| Value {
        offset: register.offset,
        word,
        vital: 0,
    };
    let Panel {
        hold,
        door,
        start,
        at_speed,
    } = setup.panel;
    if let Some((name, _)) = setup.panel.inputs().find(|(_, input)| input.pin >= PINS) {
        let cause = format!("the {name} input must be one of the digital inputs 0 to 7");
        return Err(Error::Setup(cause));
    }
    let off_speed = at_speed.map(|input| PanelInput {
        active_low: !input.active_low,
        ..input
    });
    let [engage_s, open_s, close_s] = setup.brake_times_s();
    let mut values = vec![
        whole(control::HOLD_INPUT, contact_word(hold)),
        whole(control::DOOR_INPUT, contact_word(door)),
        whole(control::START_INPUT, contact_word(start)),
        whole(control::OFF_SPEED_INPUT, contact_word(off_speed)),
    ];
    for (register, seconds, name) in [
        (control::BRAKE_ENGAGE_TICKS, engage_s, "engage_s"),
        (control::BRAKE_OPEN_TICKS, open_s, "open_s"),
        (control::BRAKE_CLOSE_TICKS, close_s, "close_s"),
    ] {
        values.push(whole(register, units.ticks(seconds, name)?));
    }
    for (number, skew) in skew_words(setup)?.into_iter().enumerate().take(axes) {
        let words = [
            (axis::SKEW, skew, 0),
            (axis::BRAKE, brake_word(setup, number)?, !0),
        ];
        values.extend(words.map(|(register, word, vital)| Value {
            offset: axis::offset(register, number),
            word,
            vital,
        }));
    }
    Ok(values)
}

fn contact_word(input: Option<PanelInput>) -> u32 {
    input.map_or(0, |PanelInput { pin, active_low }| {
        (contact::PIN.put(pin) | contact::FITTED.put(true) | contact::LOW.put(active_low)) as u32
    })
}

fn brake_word(setup: &Setup, number: usize) -> Result<u32, Error> {
    let Some(fitted) = setup.axes[number].as_ref().and_then(|axis| axis.brake) else {
        return Ok(0);
    };
    let times = [fitted.engage_s, fitted.open_s, fitted.close_s];
    if fitted.output >= PINS || !times.iter().all(|&seconds| seconds >= 0.0) {
        let cause = "its brake needs one of the digital outputs 0 to 7, and times from zero up";
        return Err(axis_error(number, cause));
    } else if setup.is_mirror(number) {
        return Err(axis_error(number, "a mirror has no brake; remove it"));
    }
    Ok((brake::OUTPUT.put(fitted.output) | brake::FITTED.put(true)) as u32)
}

/// The watch on a pair lies with the higher of its channels.
fn skew_words(setup: &Setup) -> Result<[u32; truefeed_abi::AXES], Error> {
    let mut words = [0; truefeed_abi::AXES];
    for (number, axis) in setup.present() {
        let Some(Twin { leader, max_skew }) = axis.twin else {
            continue;
        };
        let (lower, higher) = (number.min(leader), number.max(leader));
        let first = setup.axes.get(leader).and_then(Option::as_ref);
        let is_alike = first.is_some_and(|first| first.counts_per_unit == axis.counts_per_unit);
        if !is_alike || lower == higher || words[higher] != 0 || setup.is_mirror(lower) {
            let cause = "a twin needs a motor of its own to pair with, of the same counts_per_unit";
            return Err(axis_error(number, cause));
        }
        let counts = max_skew * axis.counts_per_unit;
        if !(counts > 0.0 && counts < f64::from(ERROR_RANGE - 1)) {
            let most = f64::from(ERROR_RANGE - 1) / axis.counts_per_unit;
            let cause = format!("max_skew must be above 0 and below {most}");
            return Err(axis_error(leader, &cause));
        }
        let limit = skew::LIMIT.put((counts * 256.0).ceil() as u64);
        words[higher] = (limit | skew::PARTNER.put(lower as u64)) as u32;
    }
    Ok(words)
}
