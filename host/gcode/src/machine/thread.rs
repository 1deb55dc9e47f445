//! Threading: G33, and the cycle G76.

use truefeed_path::{Corner, Curve, Feed, Plane};

use super::Machine;
use crate::syntax::{Block, GGroup};
use crate::{Result, limits};

/// A thread as G76 describes it. X is a radius, and all is in work coordinates.
struct Thread {
    /// X of the line that the tool comes back along, after the last pass.
    drive_line: f64,
    /// +1 inside a bore, and -1 outside a shaft.
    inward: f64,
    /// From the drive line to the crest.
    crest: f64,
    depth: f64,
    start_z: f64,
    end_z: f64,
    /// How far a pass shifts along the cut for each mm of depth.
    shift: f64,
    pitch: f64,
    rpm: f64,
    /// The lengths of the entry and exit tapers.
    tapers: [f64; 2],
}

impl Machine {
    pub(super) fn thread(&mut self, block: &Block) -> Result {
        let end = self.target(block)?;
        let pitch = block.positive(b'K', "pitch")?;
        let (Some(pitch), true) = (pitch, block.has_axes()) else {
            let cure = "write it like G33 Z-20 K1.5";
            return Err(block.g_error(
                GGroup::Motion,
                "G33 needs an end point and the pitch K",
                cure,
            ));
        };
        let (mm, rpm) = (
            pitch * self.modes.units.mm(),
            self.threading_rpm("G33", block)?,
        );
        let feed = Feed::PerRevolution {
            mm,
            rpm,
            locked: true,
        };
        self.travel(end, Curve::Line, feed, self.modes.corner)
    }

    pub(super) fn threading_rpm(&mut self, name: &str, block: &Block) -> Result<f64> {
        if block.has(b'F') {
            return Err(block.error(
                b'F',
                format!("{name} takes its feed from the pitch, not from F"),
                "remove F",
            ));
        }
        if self.modes.surface_limit_rpm.is_some() {
            let cause = "under G96 the spindle speed differs from one threading pass to the next";
            self.warn(cause, "thread at a fixed speed, with G97");
        }
        self.turning_rpm(name)
    }

    pub(super) fn thread_cycle(&mut self, block: &Block) -> Result {
        let thread = self.describe_thread(block)?;
        let first_cut = self.radial(block.positive(b'J', "first depth of cut")?.unwrap_or(0.0));
        let degression = block.get(b'R').unwrap_or(1.0);
        if degression < 1.0 {
            let cure = "use R1 for passes of equal depth, or R2 for equal area";
            return Err(block.error(b'R', "the depth degression R is below 1", cure));
        }
        let spring_passes = block.whole(b'H')?.unwrap_or(0);
        let passes = (thread.depth / first_cut).powf(degression) + f64::from(spring_passes);
        let most = limits::STEPS_PER_LINE / 10;
        if passes > most as f64 {
            return Err(block.error(
                b'J',
                format!("this thread takes over {most} passes"),
                "check J, K, R and H",
            ));
        }
        let cuts = (1..).map(|pass| first_cut * f64::from(pass).powf(degression.recip()));
        for cut in cuts.take_while(|&cut| cut < thread.depth - 1e-9).take(most) {
            self.thread_pass(&thread, cut)?;
        }
        for _ in 0..=spring_passes {
            self.thread_pass(&thread, thread.depth)?;
        }
        Ok(())
    }

    /// I, J and K of G76 are diameters under G7.
    fn radial(&self, word: f64) -> f64 {
        word * self.modes.units.mm() * if self.modes.diameter { 0.5 } else { 1.0 }
    }

    fn describe_thread(&mut self, block: &Block) -> Result<Thread> {
        let refuse = |cause: &str, cure| Err(block.g_error(GGroup::Motion, cause, cure));
        if self.modes.plane != Plane::Zx {
            return refuse("G76 works only in the G18 plane", "select G18");
        }
        if let Some(letter) = b"PZIJK".iter().find(|&&letter| !block.has(letter)) {
            let cure = "give the pitch P, the end Z, the crest's offset I, the first cut J and the depth K";
            return refuse(&format!("G76 has no {} word", *letter as char), cure);
        }
        if let Some(letter) = block.first_of(Block::mask(b"XYABC")) {
            return Err(block.error(
                letter,
                "G76 takes no axis word but Z",
                "move to the drive line first; cut a taper thread with G33",
            ));
        }
        let word = |letter| block.get(letter).unwrap_or(0.0);
        block.positive(b'P', "pitch")?;
        block.positive(b'K', "thread depth")?;
        block.not_negative(b'E', "taper length")?;
        if word(b'I') == 0.0 {
            let cure = "make it negative for an outside thread, and positive for an inside one";
            return Err(block.error(b'I', "the crest's offset I is zero", cure));
        }
        if word(b'Q').abs() > 80.0 {
            return Err(block.error(
                b'Q',
                "the infeed angle Q is over 80 degrees",
                "use 29.5 for a 60 degree thread",
            ));
        }
        let ends = block.whole(b'L')?.unwrap_or(0);
        if ends > 3 {
            let cure = "use 0 for none, 1 for the entry, 2 for the exit and 3 for both";
            return Err(block.error(b'L', "L names no ends to taper", cure));
        }
        if (ends == 0) != (word(b'E') == 0.0) {
            let cause = "G76 cuts no taper, since that needs both its length E and its ends L";
            self.warn(cause, "give both, or neither");
        }
        let end = self.target(block)?;
        let (start, end) = (self.frame.to_work(self.position), self.frame.to_work(end));
        let mm = self.modes.units.mm();
        let thread = Thread {
            drive_line: start[0],
            inward: word(b'I').signum(),
            crest: self.radial(word(b'I').abs()),
            depth: self.radial(word(b'K')),
            start_z: start[2],
            end_z: end[2],
            shift: word(b'Q').to_radians().tan(),
            pitch: word(b'P') * mm,
            rpm: self.threading_rpm("G76", block)?,
            tapers: [1, 2].map(|bit| {
                if ends & bit == 0 {
                    0.0
                } else {
                    word(b'E') * mm
                }
            }),
        };
        let lost = thread.tapers[0] + thread.tapers[1] + thread.depth * thread.shift;
        if (end[2] - start[2]).abs() <= lost.max(0.0) {
            return Err(block.error(
                b'Z',
                "this thread is too short for its tapers and infeed angle",
                "check Z, E and Q",
            ));
        }
        Ok(thread)
    }

    /// One pass, `cut` below the crest. Every pass has the same shape, so that each takes as long
    /// to get under way and they share one groove.
    fn thread_pass(&mut self, thread: &Thread, cut: f64) -> Result {
        let Thread {
            inward,
            depth,
            pitch,
            rpm,
            tapers: [entry, exit],
            ..
        } = *thread;
        let along = (thread.end_z - thread.start_z).signum();
        let root = thread.drive_line + inward * (thread.crest + cut);
        let (top, outside) = (
            root - inward * depth,
            root - inward * (depth + thread.crest),
        );
        let start = thread.start_z + along * cut * thread.shift;
        let end = thread.end_z - along * (depth - cut) * thread.shift;
        let locked = |mm| Feed::PerRevolution {
            mm,
            rpm,
            locked: true,
        };
        let tapered = |length: f64| locked(pitch * length.hypot(depth) / length);
        let (joined, stop) = (self.modes.corner, Corner::ExactStop);
        self.turn_to(outside, start, Feed::Rapid, stop)?;
        if entry > 0.0 {
            self.turn_to(top, start, tapered(entry), joined)?;
            self.turn_to(root, start + along * entry, tapered(entry), joined)?;
        } else {
            self.turn_to(root, start, Feed::Rapid, stop)?;
        }
        if exit > 0.0 {
            self.turn_to(root, end - along * exit, locked(pitch), joined)?;
            self.turn_to(top, end, tapered(exit), stop)?;
        } else {
            self.turn_to(root, end, locked(pitch), stop)?;
        }
        self.turn_to(outside, end, Feed::Rapid, stop)
    }

    fn turn_to(&mut self, x: f64, z: f64, feed: Feed, corner: Corner) -> Result {
        let end = self
            .frame
            .place(self.position, [Some(x), None, Some(z), None, None, None]);
        self.travel(self.settle(end), Curve::Line, feed, corner)
    }
}
