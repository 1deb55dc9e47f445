//! Holding a move back until the next is known, and then turning it into ordinary moves.

use truefeed_files::Problem;
use truefeed_path::{Arc, Command, Corner, Curve, Feed, Move, Outputs, Plane, Point, Step};

use super::Cutter;
use super::contour::{Flank, GOUGE_MM};
use super::necks::Necks;
use crate::geometry::{Piece, Round, Vector};
use crate::machine::frame::Frame;
use crate::machine::modes::Modes;
use crate::machine::{Machine, Site};
use crate::{Result, limits};

/// A shorter move has no direction in the plane, and a shorter arc is run as a line.
const LEAST_MM: f64 = 1e-6;

/// What is held back.
#[derive(Clone, Default)]
pub struct Stream {
    held: Option<Box<Held>>,
    /// After an error there is no telling where the cutter comes from.
    is_lost: bool,
    /// The cuts since the entry. There are none until that has been released.
    necks: Option<Necks>,
    /// The tool had risen from the last cut when compensation ended.
    pub is_lifted: bool,
    /// How many of this line's steps belong to earlier lines, and the coordinates of those.
    pub released: (usize, Frame),
    /// Once a [`Follower::Mark`] is released: how many steps come before it, and where the tool is.
    pub mark: Option<(usize, Point)>,
}

#[derive(Clone)]
struct Held {
    cutter: Cutter,
    flank: Flank,
    motion: Move,
    moment: Moment,
    followers: Vec<Follower>,
}

#[derive(Clone)]
enum Follower {
    Step(Step),
    /// A move of the other axes.
    Move(Box<(Move, Moment)>),
    Mark,
}

/// The machine as it was when a move was read.
#[derive(Clone, Copy)]
struct Moment {
    site: Site,
    modes: Modes,
    frame: Frame,
    sent: Outputs,
    digital: u8,
}

impl Stream {
    pub fn is_holding(&self) -> bool {
        self.held.is_some()
    }

    /// Puts a step behind the move that is held back.
    pub fn follow(&mut self, step: Step) -> Result {
        self.add(Follower::Step(step))
    }

    /// Marks this place among the steps that are held back.
    pub fn set_mark(&mut self) -> Result {
        self.add(Follower::Mark)
    }

    pub fn lose_track(&mut self) {
        (self.held, self.is_lost) = (None, true);
    }

    fn add(&mut self, follower: Follower) -> Result {
        match &mut self.held {
            Some(held) if held.followers.len() < limits::STEPS_HELD => {
                held.followers.push(follower)
            }
            _ => {
                let cause = format!(
                    "over {} steps come between two moves of the contour",
                    limits::STEPS_HELD
                );
                return Err(
                    Problem::error(cause).with_cure("end cutter compensation with G40 before them")
                );
            }
        }
        Ok(())
    }
}

impl Machine {
    /// Takes a move along the contour, and releases the one before.
    pub(in crate::machine) fn compensate(&mut self, cutter: Cutter, motion: Move) -> Result {
        if cutter.plane != Plane::Xy && self.frame.is_rotated() {
            let cause = "cutter compensation in G18 does not work in a rotated system";
            return Err(
                Problem::error(cause).with_cure("remove the rotation, or offset the path in CAM")
            );
        }
        if self.modes.surface_limit_rpm.is_none() {
            self.send_outputs(motion.feed != Feed::Rapid)?;
        }
        let piece = piece_of(&motion, cutter.plane);
        if piece.round.is_none() && piece.length() < LEAST_MM {
            return match self.stream.is_holding() {
                true => self
                    .stream
                    .add(Follower::Move(Box::new((motion, self.moment())))),
                false => self.move_other_axes(motion, cutter.plane),
            };
        }
        let flank = match self.stream.held.take() {
            Some(held) => self.turn_corner(*held, piece),
            None => self.enter(cutter, piece, motion.start),
        };
        let flank = flank.inspect_err(|_| self.stream.lose_track())?;
        self.hold(cutter, flank, motion);
        Ok(())
    }

    /// Goes straight to beside the start of a move, which then needs no entry.
    pub(in crate::machine) fn compensate_at_once(
        &mut self,
        cutter: Cutter,
        motion: Move,
    ) -> Result {
        let piece = piece_of(&motion, cutter.plane);
        self.check_room(piece, cutter.offset)?;
        let flank = Flank::beside(piece, cutter.offset);
        let end = (flank.path.start + cutter.tip).into_point(motion.start, cutter.plane);
        let approach = Move {
            end,
            curve: Curve::Line,
            feed: Feed::Rapid,
            ..motion
        };
        self.move_tool(approach)?;
        self.send_outputs(true)?;
        self.hold(cutter, flank, motion);
        Ok(())
    }

    /// Releases the last move. The tool then stands beside the contour.
    pub(in crate::machine) fn leave_contour(&mut self) -> Result {
        self.stream.is_lost = false;
        let has_led_in = self.stream.necks.take().is_some();
        let Some(held) = self.stream.held.take() else {
            return Ok(());
        };
        if has_led_in {
            // It leads out, so it meets itself alone.
            self.look_for_neck(&held, &mut Necks::default());
        }
        let [_, _, normal] = held.cutter.plane.axes();
        self.stream.is_lifted = self.position[normal] > held.motion.end[normal];
        self.release(*held)
    }

    fn hold(&mut self, cutter: Cutter, flank: Flank, motion: Move) {
        self.astray.get_or_insert(motion.start);
        self.stream.held = Some(Box::new(Held {
            cutter,
            flank,
            motion,
            moment: self.moment(),
            followers: Vec::new(),
        }));
    }

    fn enter(&mut self, cutter: Cutter, piece: Piece, start: Point) -> Result<Flank> {
        let (radius, reach) = (cutter.offset.abs(), (piece.end - piece.start).length());
        if self.stream.is_lost {
            return Ok(Flank::beside(piece, cutter.offset));
        } else if reach <= radius {
            let cause = format!(
                "the move that starts cutter compensation is {} long, but the cutter's radius is {}",
                self.show(reach),
                self.show(radius)
            );
            return Err(
                Problem::error(cause).with_cure("start it further from the contour than that")
            );
        }
        let centre = Vector::of(self.astray.unwrap_or(start), cutter.plane) - cutter.tip;
        Flank::entering(piece, cutter.offset, centre).ok_or_else(|| {
            Problem::error("no arc takes the cutter from here to beside the end of this one")
                .with_cure("start cutter compensation with a straight move, or a wider arc")
        })
    }

    fn turn_corner(&mut self, mut held: Held, piece: Piece) -> Result<Flank> {
        self.check_room(piece, held.cutter.offset)?;
        let Some(next) = held.flank.join(piece) else {
            let cause = format!(
                "a cutter of radius {} would gouge the corner between line {} and this move",
                self.show(held.cutter.offset.abs()),
                held.moment.site.line
            );
            return Err(Problem::error(cause).with_cure("use a smaller cutter, or open the corner"));
        };
        let mut necks = self.stream.necks.take();
        // The first move leads in, so it is left out.
        if let Some(necks) = &mut necks {
            self.look_for_neck(&held, necks);
        }
        self.stream.necks = Some(necks.unwrap_or_default());
        self.release(held).map(|()| next)
    }

    fn look_for_neck(&mut self, held: &Held, necks: &mut Necks) {
        if held.motion.feed != Feed::Rapid
            && let Some((other, depth)) = necks.add(held.moment.site.line, held.flank)
        {
            *necks = Necks::default();
            self.blame = held.moment.site.place;
            let cause = format!(
                "the cutter does not fit between this move and line {other}, and gouges {}",
                self.show(depth)
            );
            self.warn(cause, "use a smaller cutter, if both are walls of the part");
        }
    }

    fn check_room(&self, piece: Piece, offset: f64) -> Result {
        match piece.offset_radius(offset) {
            Some(left) if left < -GOUGE_MM => {
                let cause = format!(
                    "a cutter of radius {} would gouge this inside arc of radius {}",
                    self.show(offset.abs()),
                    self.show(left + offset.abs())
                );
                Err(Problem::error(cause)
                    .with_cure("use a smaller cutter, or check G41 against G42"))
            }
            _ => Ok(()),
        }
    }

    fn release(&mut self, held: Held) -> Result {
        let Held {
            cutter,
            flank,
            motion,
            moment,
            followers,
        } = held;
        if flank.gouges() {
            self.blame = moment.site.place;
            let cause = format!(
                "a cutter of radius {} cannot reach this move without gouging the one beside it",
                self.show(cutter.offset.abs())
            );
            let cure = "use a smaller cutter, make the move longer, or check G41 against G42";
            return Err(Problem::error(cause).with_cure(cure));
        }
        self.as_at(moment, |machine| {
            machine.follow_flank(cutter, flank, &motion)
        })?;
        for follower in followers {
            match follower {
                Follower::Step(step) => self.steps.push_back(step),
                Follower::Move(other) => {
                    let (motion, moment) = *other;
                    self.as_at(moment, |machine| {
                        machine.move_other_axes(motion, cutter.plane)
                    })?;
                }
                Follower::Mark => self.stream.mark = Some((self.steps.len(), self.tool_position())),
            }
        }
        self.stream.released = (self.steps.len(), moment.frame);
        Ok(())
    }

    /// Round the corner and along the move, which share its time under G93.
    fn follow_flank(&mut self, cutter: Cutter, flank: Flank, motion: &Move) -> Result {
        let [round, along] = [flank.corner, Some(flank.path)].map(|piece| {
            piece
                .map_or(0.0, |piece| piece.length().abs())
                .max(LEAST_MM)
        });
        let part = |piece: Piece, others: Point, share: f64| Move {
            end: (piece.end + cutter.tip).into_point(others, cutter.plane),
            curve: curve_of(piece, cutter),
            feed: match motion.feed {
                Feed::Seconds(seconds) if flank.corner.is_some() => Feed::Seconds(seconds * share),
                feed => feed,
            },
            ..motion.clone()
        };
        if let Some(corner) = flank.corner {
            let mut turn = part(corner, motion.start, round / (round + along));
            if turn.corner == Corner::ExactStop {
                turn.corner = Corner::ExactPath;
            }
            self.move_tool(turn)?;
        }
        self.move_tool(part(flank.path, motion.end, along / (round + along)))
    }

    fn move_other_axes(&mut self, motion: Move, plane: Plane) -> Result {
        let at = Vector::of(self.astray.unwrap_or(motion.start), plane);
        let end = at.into_point(motion.end, plane);
        self.move_tool(Move { end, ..motion })
    }

    /// Makes a move from where the tool really is.
    fn move_tool(&mut self, mut motion: Move) -> Result {
        motion.start = self.astray.unwrap_or(motion.start);
        if motion.curve == Curve::Line
            && motion
                .start
                .iter()
                .zip(motion.end)
                .all(|(from, to)| (to - from).abs() < LEAST_MM)
        {
            self.astray = Some(motion.start);
            return Ok(());
        }
        self.check_reach(&motion)?;
        self.astray = Some(motion.end);
        match self.modes.surface_limit_rpm {
            Some(_) => self.follow_surface(motion),
            None => self.push(Command::Move(motion)),
        }
    }

    fn moment(&self) -> Moment {
        Moment {
            site: self.site(),
            modes: self.modes,
            frame: self.frame,
            sent: self.sent,
            digital: self.digital,
        }
    }

    fn as_at(&mut self, then: Moment, act: impl FnOnce(&mut Self) -> Result) -> Result {
        let now = self.moment();
        self.go_to_moment(then);
        let result = act(self);
        self.go_to_moment(now);
        result
    }

    fn go_to_moment(&mut self, moment: Moment) {
        (self.line, self.modes, self.frame) = (moment.site.line, moment.modes, moment.frame);
        (self.sent, self.digital) = (moment.sent, moment.digital);
    }
}

fn piece_of(motion: &Move, plane: Plane) -> Piece {
    Piece {
        start: Vector::of(motion.start, plane),
        end: Vector::of(motion.end, plane),
        round: match motion.curve {
            Curve::Arc(arc) => Some(Round::of(arc)),
            _ => None,
        },
    }
}

/// An arc that the cutter all but fills is a line, since rounding decides where its ends lie.
fn curve_of(piece: Piece, cutter: Cutter) -> Curve {
    let has_room = piece.offset_radius(0.0) > Some(2.0 * GOUGE_MM) && piece.length() > LEAST_MM;
    match piece.round {
        Some(round) if has_room => {
            let centre = round.centre + cutter.tip;
            Curve::Arc(Arc {
                plane: cutter.plane,
                centre: [centre.x, centre.y],
                sweep_rad: round.sense * round.angle_rad,
            })
        }
        _ => Curve::Line,
    }
}
