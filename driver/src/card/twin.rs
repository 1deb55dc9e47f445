//! Two motors on one axis.
//!
//! Above the card, the axis is its first motor. The second's place in a point or a segment holds
//! how far it is ahead of the first, which is zero but while a gantry is homed or squared. So
//! whatever moves the axis moves both. Frames and captures have each motor's own position.

use std::borrow::Cow;

use truefeed_path::{AXES, Point, Segment};

use crate::{Fault, Frame, Setup, Switches};

/// Two commands that differ by less are the same but for rounding.
const ROUNDING_COUNTS: f64 = 1e-3;

impl Setup {
    /// The channels of each axis that has two motors, the first motor's first.
    pub fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        (self.present()).filter_map(|(second, axis)| Some([axis.twin?.leader, second]))
    }

    pub(super) fn twin_of(&self, axis: usize) -> Option<usize> {
        (self.pairs()).find_map(|[first, second]| (first == axis).then_some(second))
    }

    /// These channels, and the twin of each.
    pub(super) fn with_twins(&self, mut channels: [bool; AXES]) -> [bool; AXES] {
        (self.pairs()).for_each(|[first, second]| channels[second] |= channels[first]);
        channels
    }

    pub(super) fn segment_of_channels<'a>(&self, segment: &'a Segment) -> Cow<'a, Segment> {
        let mut segment = Cow::Borrowed(segment);
        for [first, second] in self.pairs() {
            let Segment { poly, turn, .. } = segment.to_mut();
            poly[second] = std::array::from_fn(|k| poly[first][k] + poly[second][k]);
            if let Some(turn) = turn {
                turn.cos[second] += turn.cos[first];
                turn.sin[second] += turn.sin[first];
            }
        }
        segment
    }

    pub(super) fn point_of_channels(&self, mut point: Point) -> Point {
        (self.pairs()).for_each(|[first, second]| point[second] += point[first]);
        point
    }

    /// The same frame, with commands that a segment may start from. With the drives off they have
    /// no racking, which the controller takes out as it switches them on.
    #[doc(hidden)]
    pub fn frame_of_axes(&self, mut frame: Frame) -> Frame {
        for [first, second] in self.pairs() {
            let scale = self.axes[second]
                .as_ref()
                .map_or(1.0, |it| it.counts_per_unit);
            let rack = frame.axes[second].command - frame.axes[first].command;
            let is_racked = frame.armed && rack.abs() * scale >= ROUNDING_COUNTS;
            frame.axes[second].command = if is_racked { rack } else { 0.0 };
        }
        frame
    }

    /// A second motor's fault is its axis's.
    pub(super) fn fault_of_axes(&self, mut fault: Fault) -> Fault {
        if let Some([first, _]) = self.pairs().find(|pair| fault.axis == Some(pair[1])) {
            (fault.axis, fault.is_of_twin) = (Some(first), true);
        }
        fault
    }

    /// So is its limit switch. Its home switch stays its own.
    pub(super) fn switches_of_axes(&self, mut switches: Switches) -> Switches {
        for [first, second] in self.pairs() {
            switches.limit[first] |= std::mem::take(&mut switches.limit[second]);
        }
        switches
    }

    /// An axis is homed only while both of its motors are.
    pub(super) fn homed_of_axes(&self, mut homed: [bool; AXES]) -> [bool; AXES] {
        for [first, second] in self.pairs() {
            homed[first] &= homed[second];
            homed[second] = homed[first];
        }
        homed
    }
}
