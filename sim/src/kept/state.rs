//! What the file of a kept machine holds.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use truefeed_abi::registers::status;
use truefeed_driver::Cause;
use truefeed_machine::{Axis, Kinematics, Machine};
use truefeed_path::AXIS_NAMES;

#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct State {
    pub axes: BTreeMap<String, AxisState>,
    pub emergency_stop: bool,
    pub drives_on: bool,
    pub fault: Option<Fault>,
    /// The card's two registers that are the host's to use.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<[u32; 2]>,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct AxisState {
    /// Where the motor truly is, in the coordinates that homing finds.
    pub position: f64,
    /// The true position that the card calls zero.
    pub zero: f64,
    pub homed: bool,
    /// The resolution that the card was last given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counts_per_unit: Option<f64>,
    /// The machine position that the drive was told to hold, which may lie between two counts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub command: Option<f64>,
    /// Whether the drive was on when `homed` was written.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub held: Option<bool>,
    /// How far the tool is above the middle of its backlash.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slack: Option<f64>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Fault {
    name: String,
    /// The letter of the card's channel.
    axis: Option<char>,
    line: u32,
}

impl State {
    /// Puts the motors of a CoreXY machine that has just been switched on where its axes need them.
    pub fn lay_belts(&mut self, machine: &Machine) {
        let (Kinematics::CoreXy, [Some(x), Some(y), ..]) = (machine.kinematics, &machine.axes)
        else {
            return;
        };
        let [x, y] = [x, y].map(AxisState::switched_on);
        for (name, position) in [
            ('x', x.position + y.position),
            ('y', x.position - y.position),
        ] {
            let zero = position;
            (self.axes.entry(name.into())).or_insert(AxisState {
                position,
                zero,
                ..x
            });
        }
    }

    /// Whether the drives are on, and may stay so.
    pub fn is_holding(&self) -> bool {
        self.drives_on && self.fault.is_none()
    }

    /// Whether the motor `name`, on `channel`, is homed still. The file may have been edited to stage a mishap, which
    /// the card then did not see.
    pub fn is_homed(&self, name: &str, channel: usize, axis: &Axis) -> bool {
        let kept = &self.axes[name];
        let has_slipped = self.fault.as_ref().is_some_and(|fault| {
            fault.name == Cause::EncoderError.name()
                && fault.axis.is_none_or(|at| at == AXIS_NAMES[channel])
        });
        let was_let_go = kept.held != Some(false) && !self.is_holding();
        kept.homed && !has_slipped && (axis.has_encoder() || !was_let_go)
    }
}

impl AxisState {
    /// An axis that has a home switch stands away from its origin, and the card does not know it.
    pub fn switched_on(axis: &Axis) -> Self {
        let position = axis
            .travel
            .zip(axis.home)
            .map_or(0.0, |([low, high], home)| {
                low + (0.5 + 0.1 * home.direction) * (high - low)
            });
        Self {
            position,
            zero: position,
            homed: false,
            counts_per_unit: None,
            command: None,
            held: None,
            slack: None,
        }
    }

    /// A second motor that has never been homed stands this far ahead of `first`.
    pub fn racked(first: &Self, rack: f64) -> Self {
        Self {
            position: first.position + rack,
            zero: first.zero + rack,
            homed: false,
            command: None,
            slack: None,
            ..*first
        }
    }

    /// The machine position to hold. A `command` is stale if `position` has been moved from it.
    pub fn target(&self, counts_per_unit: f64) -> f64 {
        let at = self.position - self.zero;
        let is_near = |command: &f64| (command - at).abs() * counts_per_unit <= 1.0;
        self.command.filter(is_near).unwrap_or(at)
    }
}

impl Fault {
    pub fn from_words(fault: u32, line: u32) -> Option<Self> {
        let axes = status::fault::AXES.get(fault);
        Some(Self {
            name: Cause::from_code(status::fault::CAUSE.get(fault))?
                .name()
                .into(),
            axis: AXIS_NAMES.get(axes.trailing_zeros() as usize).copied(),
            line,
        })
    }

    pub fn words(&self) -> Result<[u32; 2], String> {
        let cause = Cause::ALL
            .into_iter()
            .find(|cause| cause.name() == self.name);
        let cause = cause.ok_or_else(|| format!("there is no fault named {:?}", self.name))?;
        let axis = AXIS_NAMES.iter().position(|&name| Some(name) == self.axis);
        let axes = status::fault::AXES.put(axis.map_or(0u32, |axis| 1 << axis));
        Ok([
            (status::fault::CAUSE.put(cause as u32) | axes) as u32,
            self.line,
        ])
    }
}
