//! The lathe cycles G70, G71 and G72, which follow a profile that a subroutine gives.

mod passes;
mod tracing;

use truefeed_files::Problem;
use truefeed_path::{Curve, Feed, Plane, Point};

use super::modes::{FeedMode, Modes, code};
use super::{Machine, Site};
use crate::geometry::{Piece, Pockets, Roughing};
use crate::syntax::{Block, GCode, GGroup, MGroup};
use crate::{Result, limits};

/// A cycle whose profile is being read.
#[derive(Clone)]
pub struct Profile {
    /// Q.
    pub subroutine: u32,
    motion: u32,
    kind: Kind,
    /// D.
    allowance: f64,
    feed: Feed,
    /// The cycle's line, with the modes, the position and the depth of calls there.
    site: Site,
    modes: Modes,
    start: Point,
    call_level: usize,
    /// In work Z and X. The first only leads to the profile.
    pieces: Vec<Piece>,
    /// The fillet or chamfer that the last piece asked for: its letter and its radius.
    corner: Option<(u8, f64)>,
    pub has_error: bool,
}

#[derive(Clone, Copy)]
enum Kind {
    Roughing(Roughing),
    Finishing { passes: u32, last_allowance: f64 },
}

/// Refuses the forms that these codes have in other dialects.
pub fn check_dialect(motion: u32, block: &Block) -> Result {
    let name = GCode(motion);
    let fanuc_words = if motion == code::FINISH {
        &b"UW"[..]
    } else {
        b"UWP"
    };
    let (cause, cure) = if block.has_any(Block::mask(fanuc_words)) {
        let cure = "put the profile in a subroutine, and write it like G71 Q100 X20 Z2 D0.2 I1";
        (
            format!("this is Fanuc's form of {name}, with its profile between two N numbers"),
            cure,
        )
    } else if !block.has(b'Q') {
        let cure = "give the number of its subroutine with Q; for units, use G20 or G21";
        (
            format!("{name} is a lathe cycle, and names no profile"),
            cure,
        )
    } else {
        return Ok(());
    };
    Err(block.g_error(GGroup::Motion, cause, cure))
}

impl Machine {
    /// Goes to the cycle's starting point. Its subroutine is called next.
    pub(super) fn start_profile(&mut self, motion: u32, block: &Block) -> Result {
        self.select_motion(code::LINE)?;
        let refuse = |what, cure| {
            Err(block.g_error(GGroup::Motion, format!("{} {what}", GCode(motion)), cure))
        };
        if self.modes.plane != Plane::Zx {
            return refuse("works only in the G18 plane", "select G18");
        } else if self.modes.feed_mode == FeedMode::InverseTime {
            return refuse("cannot run in inverse-time mode (G93)", "select G94 or G95");
        } else if block.has_any(Block::mask(b"YABC")) {
            return refuse("moves only X and Z", "move other axes on another line");
        } else if block.m(MGroup::Stop).is_some() {
            return refuse(
                "cannot share its line with a stop or a call",
                "give that M code a line of its own",
            );
        }
        let kind = match motion {
            code::FINISH => self.describe_finishing(block)?,
            _ => self.describe_roughing(motion, block)?,
        };
        let (start, feed) = (self.target(block)?, self.feed(block, false)?);
        self.off_the_contour(|machine| {
            machine.travel(start, Curve::Line, Feed::Rapid, machine.modes.corner)
        })?;
        self.profile = Some(Box::new(Profile {
            subroutine: block.whole(b'Q')?.unwrap_or(0),
            motion,
            kind,
            allowance: self.length(block, b'D').unwrap_or(0.0),
            feed,
            site: self.site(),
            modes: self.modes,
            start,
            call_level: self.parameters.call_level(),
            pieces: Vec::new(),
            corner: None,
            has_error: false,
        }));
        Ok(())
    }

    fn describe_finishing(&self, block: &Block) -> Result<Kind> {
        match block.whole(b'P')?.unwrap_or(1) {
            passes @ 1..=limits::FINISHING_PASSES => Ok(Kind::Finishing {
                passes,
                last_allowance: self.length(block, b'E').unwrap_or(0.0),
            }),
            _ => {
                let cause = format!("G70 can make 1 to {} passes", limits::FINISHING_PASSES);
                Err(block.error(b'P', cause, "change P, or leave it out"))
            }
        }
    }

    fn describe_roughing(&mut self, motion: u32, block: &Block) -> Result<Kind> {
        let mm = self.modes.units.mm();
        let step = block.positive(b'I', "depth of cut")?;
        if step.is_none() {
            let cause = format!(
                "{} has no I, so each pass is {} deep",
                GCode(motion),
                self.show(mm)
            );
            self.warn(cause, "give the depth of cut with I");
        }
        Ok(Kind::Roughing(Roughing {
            pockets: [Pockets::Included, Pockets::Left, Pockets::Alone][motion as usize % 10],
            step: step.unwrap_or(1.0) * mm,
            retract: block.not_negative(b'R', "retract distance")?.unwrap_or(0.5) * mm,
        }))
    }

    /// Makes the cycle's passes, if its subroutine has just returned.
    pub fn finish_profile(&mut self) -> Result {
        let level = self.parameters.call_level();
        let Some(profile) = self.profile.take_if(|profile| profile.call_level == level) else {
            return Ok(());
        };
        (self.modes, self.position, self.line) = (profile.modes, profile.start, profile.site.line);
        self.place = profile.site.place;
        if profile.has_error {
            self.lose_track();
            return Ok(());
        }
        let made = match profile.corner {
            Some((letter, _)) => {
                let cause = format!(
                    "the last move of this profile has {}, but no corner follows",
                    letter as char
                );
                Err(Problem::error(cause).with_cure("remove the word, or add a move"))
            }
            None => self.make_passes(&profile),
        };
        self.blame = self.blame.or(profile.site.place);
        made.and_then(|()| self.send_outputs(self.cuts()))
    }

    /// Moves with no cutter compensation, which starts afresh afterwards.
    fn off_the_contour(&mut self, act: impl FnOnce(&mut Self) -> Result) -> Result {
        let cutter = self.modes.cutter;
        let result = self.set_cutter(None).and_then(|()| act(self));
        self.modes.cutter = cutter;
        result
    }
}
