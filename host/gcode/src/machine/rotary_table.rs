//! Five-axis tables: M428 and M429.
//!
//! Between the two, `Machine::position` is where the axes would be if the table were turned back
//! to zero with the tool's tip on the same point of the work. So offsets and shapes work as ever.
//! Each move becomes chords of the real axes as it is pushed.

use truefeed_files::Problem;
use truefeed_path::{Command, Corner, Feed, Move, Point, distance};

use super::Machine;
use super::modes::code;
use crate::syntax::{Block, GCode, GGroup, MGroup};
use crate::{Result, RotaryTable, limits};

const C: usize = 5;
/// The share of the path tolerance that chords use. Blends get the rest.
const CHORD_SHARE: f64 = 0.25;
/// The tolerance under G61, and the least under G64.
const EXACT_MM: f64 = 0.001;
/// No chord turns the table by more than this many degrees.
const WIDEST_TURN: f64 = 20.0;
/// A tool this many radians from an axis of the work is along it.
const PARALLEL_RAD: f64 = 1e-5;

impl RotaryTable {
    /// From the real axes to the tip on the work.
    pub(super) fn untwisted(&self, axes: Point) -> Point {
        self.turned(self.turned(axes, self.tilt, -1.0), C, -1.0)
    }

    pub(super) fn twisted(&self, tip: Point) -> Point {
        self.turned(self.turned(tip, C, 1.0), self.tilt, 1.0)
    }

    /// Turns `point` about the pivot by its own angle on the `rotary` axis.
    fn turned(&self, mut point: Point, rotary: usize, sense: f64) -> Point {
        let (i, j, degrees) = ((rotary + 1) % 3, (rotary + 2) % 3, point[rotary] % 360.0);
        if degrees != 0.0 {
            let (sin, cos) = (sense * degrees.to_radians()).sin_cos();
            let (u, v) = (point[i] - self.pivot[i], point[j] - self.pivot[j]);
            point[i] = self.pivot[i] + u * cos - v * sin;
            point[j] = self.pivot[j] + u * sin + v * cos;
        }
        point
    }

    pub(crate) fn radius(&self, point: &Point) -> f64 {
        distance(&point[..3], &self.pivot)
    }

    fn is_turning(&self, motion: &Move) -> bool {
        [self.tilt, C]
            .iter()
            .any(|&n| motion.start[n] != motion.end[n])
    }

    fn is_at_zero(&self, point: &Point) -> bool {
        point[self.tilt] % 360.0 == 0.0 && point[C] % 360.0 == 0.0
    }
}

impl Machine {
    /// The machine's table, with its pivot raised by the tool's offsets.
    pub fn table_for_tool(&self) -> Option<RotaryTable> {
        let mut table = self.settings.rotary_table?;
        table.pivot = std::array::from_fn(|n| table.pivot[n] + self.frame.tool[n]);
        Some(table)
    }

    /// M428, M429, and any change of the tool's offsets between them. Nothing moves.
    pub(super) fn switch_table(&mut self, block: &Block) -> Result {
        let code = block.m(MGroup::Table);
        if let (Some(code), None) = (code, self.settings.rotary_table) {
            let cause = format!("M{code} is for a five-axis table, which this machine lacks");
            let cure = format!(
                "describe the table in [kinematics] or, if it is safe to skip, add {code} to \
                 ignored_m_codes in the machine file"
            );
            return Err(block.m_error(MGroup::Table, cause, &cure));
        }
        let is_on = code.map_or(self.frame.table.is_some(), |code| code == 428);
        if self.modes.cutter.is_some()
            && self.frame.table != self.table_for_tool().filter(|_| is_on)
        {
            let cause = "M428, M429 and the tool's length cannot change under cutter compensation";
            return Err(Problem::error(cause).with_cure("end that with G40 first"));
        }
        self.follow_tip(is_on);
        Ok(())
    }

    /// Does as M428 or M429, and tells which was in force.
    pub fn follow_tip(&mut self, is_on: bool) -> bool {
        let old = self.frame;
        self.frame.table = self.table_for_tool().filter(|_| is_on);
        if self.frame.table != old.table {
            let renamed = |point: Point| self.frame.of_machine(old.to_machine(point));
            let (position, astray) = (renamed(self.position), self.astray.map(renamed));
            if position != self.position {
                self.mix_doubts();
            }
            (self.position, self.astray) = (position, astray);
        }
        old.table.is_some()
    }

    /// Does something with the real axes, as under M429.
    pub fn by_axes<T>(&mut self, act: impl FnOnce(&mut Self) -> T) -> T {
        let was_on = self.follow_tip(false);
        let done = act(self);
        self.follow_tip(was_on);
        done
    }

    /// Refuses a motion that takes the tool to be square to the plane, if the table has it askew.
    pub(super) fn check_square(&self, motion: u32, block: &Block) -> Result {
        let Some(table) = self.frame.table else {
            return Ok(());
        };
        let is_free = motion <= code::NURBS_END || code::is_probe(motion);
        if is_free && self.modes.cutter.is_none() {
            return Ok(());
        }
        let normal = self.modes.plane.axes()[2];
        let mut up = self.position;
        up[normal] += 1.0;
        let [from, to] = [self.position, up].map(|point| table.twisted(point));
        let is_square = distance(&from[..2], &to[..2]) < PARALLEL_RAD && to[2] > from[2];
        let turns = |n: usize| self.axis_words(block)[n].is_some();
        let stays = |n: usize| !turns(n) || self.stays(n, block);
        if is_square && stays(table.tilt) && (normal == 2 || stays(C)) {
            return Ok(());
        }
        let what = match is_free {
            true => "cutter compensation".to_owned(),
            false => GCode(motion).to_string(),
        };
        let cause = format!("{what} needs the tool square to the plane, but the table is tilted");
        let cure = "give M429 first, with the points as the tilted table has them";
        Err(block.g_error(GGroup::Motion, cause, cure))
    }

    fn stays(&self, axis: usize, block: &Block) -> bool {
        let words = self.axis_words(block);
        let end = match self.modes.incremental {
            true => self.frame.step(self.position, words),
            false => self.frame.place(self.position, words),
        };
        self.settle(end)[axis] == self.position[axis]
    }

    /// Pushes the moves of the real axes that take the tip along `motion`.
    pub(super) fn push_twisted(&mut self, table: RotaryTable, motion: Move) -> Result {
        let is_turning = table.is_turning(&motion);
        if !is_turning && table.is_at_zero(&motion.start) {
            return self.push_as_it_is(Command::Move(motion));
        }
        self.mix_doubts();
        if !self.is_skipping {
            self.check_known()?;
        }
        let is_tied = matches!(motion.feed, Feed::PerRevolution { .. });
        if is_turning && (is_tied || motion.probe.is_some()) {
            let (what, cure) = match is_tied {
                true => ("feed per revolution", "use G93 or G94"),
                false => ("probe", "turn the table first, or give M429"),
            };
            let cause = format!("under M428 a move cannot {what} while the table turns");
            return Err(Problem::error(cause).with_cure(cure));
        }
        let tolerance = match motion.corner {
            Corner::Blend(tolerance) => tolerance.max(EXACT_MM),
            _ => EXACT_MM,
        };
        let least = distance(&motion.start[3..], &motion.end[3..]) / WIDEST_TURN;
        let counts = [least as usize + 1, limits::STEPS_PER_LINE];
        let bent = |tip: Point| table.twisted(tip);
        let count = motion.chords(bent, CHORD_SHARE * tolerance, counts);
        let count = count.ok_or_else(|| {
            let most = limits::STEPS_PER_LINE;
            Problem::error(format!("under M428 this move needs over {most} chords"))
                .with_cure("split it, or raise the tolerance with G64 P")
        })?;
        let tips = (0..=count).map(|n| motion.point(n as f64 / count as f64));
        // A blend's tolerance counts degrees as mm, and each of two angles has this lever.
        let lever = tips.fold(0.0, |most, tip| table.radius(&tip).to_radians().max(most));
        let blend = (1.0 - CHORD_SHARE) * tolerance / (1.0 + 2.0 * lever * lever).sqrt();
        (motion.cut(count, bent, blend).into_iter()).try_for_each(|it| self.push_as_it_is(it))
    }
}
