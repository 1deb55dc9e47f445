//! The canned cycles G73, G74 and G81 to G89. Heights are work coordinates on the plane's normal.

use truefeed_files::Problem;
use truefeed_path::{Action, Command, Corner, Curve, Feed, Point, Spindle};

use super::Machine;
use super::frame::Words;
use super::modes::{FeedMode, code};
use super::spindle::reversed;
use crate::syntax::{AXIS_LETTERS, Block, GCode, GGroup};
use crate::{Result, limits};

/// How far short of the last peck a rapid stops: 0.01 inch.
const PECK_CLEARANCE_MM: f64 = 0.254;

/// The words that carry on from one hole to the next.
#[derive(Clone, Copy, Default)]
pub struct CycleWords {
    /// The height before the first of a run of cycles.
    start_height: Option<f64>,
    retract: Option<f64>,
    depth: Option<f64>,
    dwell_s: Option<f64>,
    peck: Option<f64>,
    /// I, J and K of G87.
    back_bore: [Option<f64>; 3],
    /// M29 came before this G74 or G84.
    is_rigid: bool,
}

struct Hole {
    retract: f64,
    bottom: f64,
    /// Where the tool ends.
    clear: f64,
    feed: Feed,
}

impl Machine {
    pub(super) fn canned_cycle(&mut self, motion: u32, continues: bool, block: &Block) -> Result {
        let normal = self.modes.plane.axes()[2];
        let mut words = self.axis_words(block);
        self.remember_cycle_words(continues, words[normal].take(), block)?;
        if matches!(motion, code::TAP_LEFT | code::TAP_RIGHT) {
            self.cycle.is_rigid |= std::mem::take(&mut self.spindle_notes.taps_rigidly);
        }
        let (retract, depth) = self.check_cycle(motion, block)?;
        let repeats = block.whole(b'L')?.unwrap_or(1);
        if !(1..=limits::STEPS_PER_LINE).contains(&(repeats as usize)) {
            let cause = format!("a cycle can repeat 1 to {} times", limits::STEPS_PER_LINE);
            return Err(block.error(b'L', cause, "change L, or leave it out"));
        }
        if self.cycle.is_rigid && self.cycle.dwell_s.is_some_and(|dwell_s| dwell_s > 0.0) {
            let cause = "a rigid tap follows the spindle as it reverses, so it does not dwell";
            self.warn(cause, "remove P");
        }
        let sense = self.modes.spindle;
        if self.cycle.is_rigid {
            self.modes.spindle = tap_sense(motion);
        }
        let made = self.make_holes(motion, block, words, [retract, depth], repeats);
        self.modes.spindle = sense;
        made
    }

    fn make_holes(
        &mut self,
        motion: u32,
        block: &Block,
        words: Words,
        [retract, depth]: [f64; 2],
        repeats: u32,
    ) -> Result {
        let normal = self.modes.plane.axes()[2];
        let mut height = self.frame.to_work(self.position)[normal];
        let start = *self.cycle.start_height.get_or_insert(height);
        let (retract, bottom) = match self.modes.incremental {
            true => (start + retract, start + retract + depth),
            false => (retract, depth),
        };
        if retract < bottom {
            let cause = format!(
                "the retract height {} is below the bottom of the hole, {}",
                self.show(retract),
                self.show(bottom)
            );
            return Err(block.error(b'R', cause, "raise R, or check the sign of the depth"));
        }
        let clear = if self.modes.retract_to_start {
            start.max(retract)
        } else {
            retract
        };
        let hole = Hole {
            retract,
            bottom,
            clear,
            feed: self.feed(block, false)?,
        };
        if start < retract {
            self.plunge(retract, Feed::Rapid)?;
            height = retract;
        }
        for repeat in 0..repeats {
            let above = self.target_of(words, block)?;
            let stays_high = repeat == 0 && height > retract + 1e-9;
            self.cycle_move(
                self.at_height(above, if stays_high { height } else { clear }),
                Feed::Rapid,
            )?;
            self.plunge(retract, Feed::Rapid)?;
            self.make_hole(motion, &hole)?;
        }
        Ok(())
    }

    fn remember_cycle_words(
        &mut self,
        continues: bool,
        depth: Option<f64>,
        block: &Block,
    ) -> Result {
        let old = match continues {
            true => self.cycle,
            false => CycleWords::default(),
        };
        let peck = block.positive(b'Q', "peck depth")?;
        self.cycle = CycleWords {
            start_height: self.cycle.start_height,
            retract: self.length(block, b'R').or(old.retract),
            depth: depth.or(old.depth),
            dwell_s: block.not_negative(b'P', "dwell")?.or(old.dwell_s),
            peck: peck.map(|peck| peck * self.modes.units.mm()).or(old.peck),
            back_bore: std::array::from_fn(|axis| {
                self.length(block, b"IJK"[axis]).or(old.back_bore[axis])
            }),
            is_rigid: old.is_rigid,
        };
        Ok(())
    }

    /// Checks that the cycle has what it needs, and gives its R and its depth.
    fn check_cycle(&self, motion: u32, block: &Block) -> Result<(f64, f64)> {
        use code::*;
        let refuse = |what: &str, cure: &str| {
            block.g_error(GGroup::Motion, format!("{} {what}", GCode(motion)), cure)
        };
        let missing = |word: &str| {
            refuse(
                &format!("has no {word}"),
                "give it on the first line of the cycle",
            )
        };
        if let Some(letter) = block.first_of(Block::mask(b"ABC")) {
            return Err(block.error(
                letter,
                "a canned cycle cannot move a rotary axis",
                "turn it with G0 first",
            ));
        }
        if self.modes.feed_mode == FeedMode::InverseTime {
            return Err(refuse(
                "cannot run in inverse-time mode (G93)",
                "select G94",
            ));
        }
        if !block.has_axes() {
            return Err(refuse("has no axis word", "say where the hole is"));
        }
        let (words, spindle) = (&self.cycle, self.modes.spindle);
        let letter = AXIS_LETTERS[self.modes.plane.axes()[2]] as char;
        let depth = words
            .depth
            .ok_or_else(|| missing(&format!("depth {letter}")))?;
        let retract = words.retract.ok_or_else(|| missing("retract height R"))?;
        // After M29, the cycle itself starts a spindle that stands.
        let spindle = match spindle {
            Spindle::Off if words.is_rigid => tap_sense(motion),
            turning => turning,
        };
        match motion {
            DRILL_DWELL | BORE_STOP | BORE_MANUAL | BORE_DWELL if words.dwell_s.is_none() => {
                Err(missing("dwell P"))
            }
            CHIP_BREAK | PECK if words.peck.is_none() => Err(missing("peck depth Q")),
            BACK_BORE if words.back_bore.contains(&None) => Err(missing("I, J or K")),
            TAP_RIGHT if spindle != Spindle::Clockwise => Err(refuse(
                "needs the spindle turning clockwise",
                "start it with M3",
            )),
            TAP_LEFT if spindle != Spindle::Counterclockwise => Err(refuse(
                "needs the spindle turning counterclockwise",
                "start it with M4",
            )),
            TAP_LEFT | TAP_RIGHT if self.modes.speed == 0.0 => {
                Err(refuse("has no spindle speed", "give it with S"))
            }
            BORE_STOP..=BORE_MANUAL if spindle == Spindle::Off => Err(refuse(
                "needs the spindle turning",
                "start it with M3 or M4",
            )),
            _ => Ok((retract, depth)),
        }
    }

    /// From the retract height down, and back to the clear height.
    fn make_hole(&mut self, motion: u32, hole: &Hole) -> Result {
        let spindle = self.modes.spindle;
        match motion {
            code::BACK_BORE => return self.back_bore(hole),
            _ if self.cycle.is_rigid => return self.rigid_hole(hole),
            code::CHIP_BREAK | code::PECK => self.peck(motion, hole)?,
            _ => {}
        }
        self.plunge(hole.bottom, hole.feed)?;
        let taps = matches!(motion, code::TAP_LEFT | code::TAP_RIGHT);
        if taps {
            self.turn_spindle(reversed(spindle))?;
        }
        let dwells = !matches!(
            motion,
            code::DRILL | code::CHIP_BREAK | code::PECK | code::BORE
        );
        if dwells {
            self.dwell(self.cycle.dwell_s.unwrap_or(0.0))?;
        }
        match motion {
            code::BORE => self.plunge(hole.retract, hole.feed)?,
            code::BORE_DWELL | code::TAP_LEFT | code::TAP_RIGHT => {
                self.plunge(hole.clear, hole.feed)?
            }
            code::BORE_STOP => self.turn_spindle(Spindle::Off)?,
            code::BORE_MANUAL => self.hand_over("G88: the tool will now leave the hole")?,
            _ => {}
        }
        self.plunge(hole.clear, Feed::Rapid)?;
        self.turn_spindle(spindle)
    }

    fn rigid_hole(&mut self, hole: &Hole) -> Result {
        let lead_mm = match hole.feed {
            Feed::PerRevolution { mm, .. } => mm,
            Feed::PerSecond(feed) => 60.0 * feed / self.rpm_at(self.position),
            Feed::Rapid | Feed::Seconds(_) => unreachable!("a cycle has a feed, and is not in G93"),
        };
        let bottom = self.settle(self.at_height(self.position, hole.bottom));
        self.tap_rigidly(bottom, lead_mm, 1.0)?;
        self.plunge(hole.clear, Feed::Rapid)
    }

    /// Every peck but the last.
    fn peck(&mut self, motion: u32, hole: &Hole) -> Result {
        let peck = self.cycle.peck.unwrap_or(f64::INFINITY);
        if (hole.retract - hole.bottom) / peck > limits::STEPS_PER_LINE as f64 {
            let cause = format!("this hole takes over {} pecks", limits::STEPS_PER_LINE);
            return Err(Problem::error(cause).with_cure("check the peck depth Q"));
        }
        let depths = (1..).map(|count| hole.retract - f64::from(count) * peck);
        for depth in depths.take_while(|&depth| depth > hole.bottom + 1e-9) {
            self.plunge(depth, hole.feed)?;
            if motion == code::PECK {
                self.plunge(hole.retract, Feed::Rapid)?;
            }
            self.plunge(depth + PECK_CLEARANCE_MM, Feed::Rapid)?;
        }
        Ok(())
    }

    /// Passes through the hole off centre with the spindle at rest, and cuts on the way back.
    fn back_bore(&mut self, hole: &Hole) -> Result {
        const ORIENT: &str = "G87: turn the spindle by hand so that the tool passes the hole";
        let (spindle, normal) = (self.modes.spindle, self.modes.plane.axes()[2]);
        let [i, j, k] = self.cycle.back_bore;
        let mut aside: Words = [i, j, k, None, None, None];
        let top = aside[normal].take().unwrap_or(0.0);
        let top = if self.modes.incremental {
            hole.bottom + top
        } else {
            top
        };
        let (centre, aside) = (self.position, self.frame.step(self.position, aside));
        self.cycle_move(aside, Feed::Rapid)?;
        self.hand_over(ORIENT)?;
        self.plunge(hole.bottom, Feed::Rapid)?;
        self.cycle_move(self.at_height(centre, hole.bottom), Feed::Rapid)?;
        self.turn_spindle(spindle)?;
        self.plunge(top, hole.feed)?;
        self.plunge(hole.bottom, hole.feed)?;
        self.hand_over(ORIENT)?;
        self.cycle_move(self.at_height(aside, hole.bottom), Feed::Rapid)?;
        self.plunge(hole.clear, Feed::Rapid)?;
        self.cycle_move(self.at_height(centre, hole.clear), Feed::Rapid)?;
        self.turn_spindle(spindle)
    }

    /// Stops the spindle and waits for the operator.
    pub(super) fn hand_over(&mut self, message: &str) -> Result {
        self.turn_spindle(Spindle::Off)?;
        self.push(Command::Message(message.to_owned()))?;
        self.act(Action::Pause)
    }

    fn at_height(&self, point: Point, height: f64) -> Point {
        let mut words = [None; _];
        words[self.modes.plane.axes()[2]] = Some(height);
        self.frame.place(point, words)
    }

    fn plunge(&mut self, height: f64, feed: Feed) -> Result {
        self.cycle_move(self.at_height(self.position, height), feed)
    }

    /// No corner of a cycle is rounded: the hole gets its depth, and the tool leaves it straight.
    fn cycle_move(&mut self, end: Point, feed: Feed) -> Result {
        let corner = match self.modes.corner {
            Corner::Blend(_) => Corner::ExactPath,
            exact => exact,
        };
        self.travel(self.settle(end), Curve::Line, feed, corner)
    }
}

fn tap_sense(motion: u32) -> Spindle {
    match motion {
        code::TAP_LEFT => Spindle::Counterclockwise,
        _ => Spindle::Clockwise,
    }
}
