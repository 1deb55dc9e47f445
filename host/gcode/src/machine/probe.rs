//! G38.2 to G38.5.

use truefeed_files::Problem;
use truefeed_path::{AXES, Command, Corner, Curve, Point, Probe};

use super::Machine;
use super::frame::Frame;
use super::modes::{FeedMode, code};
use crate::syntax::{AXIS_LETTERS, Block, GCode, GGroup, Parameter};
use crate::{Probing, Result, Units};

/// #5061 to #5069 take the position, and #5070 whether the probe tripped.
pub const POSITION: usize = 5061;
pub const TRIPPED: usize = 5070;

/// A probing move with no result yet, and the coordinates that the result is wanted in.
#[derive(Clone, Copy)]
pub struct PendingProbe {
    motion: u32,
    frame: Frame,
    units: Units,
    /// A soft limit has cut the search short.
    is_shortened: bool,
}

fn must_trip(motion: u32) -> bool {
    matches!(motion, code::PROBE_TOWARD | code::PROBE_AWAY)
}

impl Machine {
    pub(super) fn start_probe(&mut self, motion: u32, block: &Block) -> Result {
        let refuse =
            |what, cure| block.g_error(GGroup::Motion, format!("{} {what}", GCode(motion)), cure);
        if self.modes.feed_mode != FeedMode::PerMinute {
            return Err(refuse("needs a feed in units per minute", "select G94"));
        }
        let aim = self.target(block)?;
        let end = if self.is_skipping {
            aim
        } else {
            self.within_travel(aim, block)?
        };
        let feed = self.feed(block, self.only_rotary(end))?;
        let pending = Some(PendingProbe {
            motion,
            frame: self.frame,
            units: self.modes.units,
            is_shortened: end != aim,
        });
        let mut probing = match self.checked_move(end, Curve::Line, feed, Corner::ExactStop)? {
            Some(probing) => probing,
            None if must_trip(motion) => {
                return Err(refuse(
                    "ends where it starts",
                    "give it a point beyond the surface",
                ));
            }
            None => {
                self.probe = pending;
                return self.finish_probe(end, false);
            }
        };
        probing.probe = Some(Probe {
            on_contact: motion < code::PROBE_AWAY,
            must_trip: must_trip(motion),
        });
        self.digital = self.digital_at_move;
        self.send_outputs(false)?;
        if self.is_skipping {
            self.start_doubt("probing move");
        }
        self.doubt_position(
            |axis| probing.start[axis] != probing.end[axis],
            self.is_skipping,
        );
        for axis in 0..AXES {
            self.doubt_parameter(
                &Parameter::Numbered(POSITION + axis),
                self.is_reading_in_doubt(axis),
            );
        }
        self.doubt_parameter(
            &Parameter::Numbered(TRIPPED),
            self.is_skipping && !must_trip(motion),
        );
        self.push(Command::Move(probing))?;
        self.probe = pending;
        if self.settings.probing == Probing::Assumed || self.is_skipping {
            self.assume_probe();
        }
        Ok(())
    }

    /// Where the way to `aim` meets a soft limit, or else `aim`.
    fn within_travel(&mut self, aim: Point, block: &Block) -> Result<Point> {
        let (given, frame) = (aim, self.frame);
        let [start, aim] = [self.tool_position(), aim].map(|point| frame.to_machine(point));
        let limits = (0..AXES).filter_map(|axis| {
            let [min, max] = self.settings.travel[axis]?;
            let limit = match aim[axis] {
                to if to < min && to < start[axis] => min,
                to if to > max && to > start[axis] => max,
                _ => return None,
            };
            Some((
                (limit - start[axis]) / (aim[axis] - start[axis]),
                axis,
                limit,
            ))
        });
        let Some((share, axis, limit)) = limits.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Ok(given);
        };
        let name = AXIS_LETTERS[axis] as char;
        let place = format!("{name}{limit}{}", if axis < 3 { " mm" } else { "°" });
        if share <= 0.0 {
            let cause =
                format!("this probing move has no room: its soft limit is at machine {place}");
            return Err(block.g_error(GGroup::Motion, cause, "start it further from the limit"));
        }
        let cause = format!(
            "this probing move is aimed past a soft limit, and searches only to machine {place}"
        );
        self.warn(cause, "shorten it, if the surface is nearer than that");
        let mut end: Point = std::array::from_fn(|n| start[n] + share * (aim[n] - start[n]));
        end[axis] = limit;
        Ok(frame.of_machine(end))
    }

    pub fn is_probing(&self) -> bool {
        self.probe.is_some()
    }

    pub(super) fn assume_probe(&mut self) {
        self.record_probe(self.position, true);
    }

    pub fn finish_probe(&mut self, position: Point, tripped: bool) -> Result {
        match self.record_probe(position, tripped) {
            Some(probe) if !tripped && must_trip(probe.motion) => {
                let end = if probe.is_shortened {
                    "a soft limit"
                } else {
                    "its end"
                };
                let cause = format!(
                    "{} reached {end}, and the probe did not trip",
                    GCode(probe.motion)
                );
                Err(Problem::error(cause)
                    .with_cure("check the probe and its wiring, or probe further"))
            }
            _ => Ok(()),
        }
    }

    fn record_probe(&mut self, position: Point, tripped: bool) -> Option<PendingProbe> {
        let probe = self.probe.take()?;
        self.position = position;
        for (axis, value) in probe.frame.to_work(position).into_iter().enumerate() {
            self.parameters
                .set_numbered(POSITION + axis, value / probe.units.scale(axis));
        }
        for missing_axis in POSITION + AXES..TRIPPED {
            self.parameters.set_numbered(missing_axis, 0.0);
        }
        self.parameters.set_numbered(TRIPPED, tripped.into());
        self.revision += 1;
        Some(probe)
    }
}
