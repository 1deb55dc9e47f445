//! Jogging away from a program that is held, and coming back to its path.

use truefeed_driver::Bus;
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::{Feed, Outputs, Point, Segment, Spindle};

use super::Station;
use super::running::Running;
use super::straight::Target;
use super::way_back::WayBack;
use crate::Unfinished;
use crate::desk::Phase;
use crate::feeder::{Heed, Next, Turn};
use crate::request::{Errand, Task};

const Z: usize = 2;
/// The shares of an axis's highest velocity on the way back, and in its last stretch.
const RETURN_SPEED: f64 = 0.25;
const APPROACH_SPEED: f64 = 0.05;
/// The length of that stretch.
const APPROACH: f64 = 2.0;
/// Long enough for a frame to show the machine at rest, and for the card to take a new override.
const SETTLE_S: f64 = 0.02;

/// A program whose motion has been set aside.
struct Away {
    way: WayBack,
    /// Where the motors were held.
    place: Point,
    /// The outputs that the program has there, and those that the card has now.
    wanted: Outputs,
    outputs: Outputs,
    /// The feed of the cut that was held.
    feed: Option<f64>,
    line: u32,
}

impl<B: Bus> Station<'_, B> {
    /// Does the operator's errands, and returns with the program as it was and free to go on.
    pub(super) async fn leave_path(&mut self, running: &mut Running) -> Result<(), Unfinished> {
        let Some(mut away) = self.set_aside(running).await? else {
            let cause = "the program cannot be left here, in a thread, a tap or a scanner's mark";
            let cure = "resume and hold it somewhere else, or stop it and start from a line";
            if let Some(errand) = self.desk().and_then(|desk| desk.steering.errand.take()) {
                errand.reply(Err(Unfinished::refused(cause, cure)));
            }
            return Ok(());
        };
        let done_s = self.feeder.done_s;
        loop {
            self.enter(Phase::Away);
            if let Some(errand) = self.await_errand().await? {
                self.do_errand(*errand, &mut away).await?;
                continue;
            }
            match self.come_back(&mut away).await {
                Ok(()) => break,
                Err(Unfinished::Refused(why)) => {
                    self.at_desk(|desk| desk.hold_for(why[0].cause()));
                }
                Err(Unfinished::Stopped { .. }) if !self.is_interrupted() => {
                    self.feeder.brake().await?;
                    away.way.note(self.position().await?);
                }
                Err(unfinished) => return Err(unfinished),
            }
        }
        self.take_up(running).await?;
        self.feeder.done_s = done_s;
        Ok(())
    }

    /// Takes the motion that has yet to run out of the card, if it can tell which that is.
    async fn set_aside(&mut self, running: &mut Running) -> Result<Option<Away>, Unfinished> {
        let frame = self.feeder.card.snapshot().await?;
        let frame = self.feeder.card.setup().frame_of_axes(frame);
        let (machine, place) = (&self.own.machine, frame.axes.map(|axis| axis.command));
        if running.is_under_way() {
            let axes = machine.axes.each_ref();
            let counts = axes.map(|axis| axis.as_ref().map_or(0.0, |axis| axis.counts_per_unit));
            // Between two runs of motion, the card may still name the line before.
            let line = if frame.resting { 0 } else { frame.line };
            let found = (running.trail).find((place, line), self.feeder.done_s, counts);
            let Some(at_s) = found else { return Ok(None) };
            running.trail.cut(at_s);
            self.feeder.done_s = at_s;
        }
        let first = running.trail.pieces().next();
        let feed = first.and_then(|piece| cutting_speed(&piece.segment));
        let mut wanted = first.map_or(running.outputs_at_rest, |piece| piece.outputs);
        if machine.spindle.laser {
            wanted.spindle = Spindle::Off;
        }
        // At the very start of a move, its outputs may not be on yet. A jog must not do that.
        let mut outputs = wanted;
        if frame.outputs.spindle == Spindle::Off {
            outputs.spindle = Spindle::Off;
        }
        let done_s = self.feeder.done_s;
        self.feeder.brake().await?;
        let way = WayBack::to(self.position().await?);
        self.feeder.done_s = done_s;
        self.feeder.card.set_outputs(outputs);
        Ok(Some(Away {
            way,
            place,
            wanted,
            outputs,
            feed,
            line: self.feeder.line,
        }))
    }

    /// There is none if the operator wants the program to go on.
    async fn await_errand(&mut self) -> Result<Option<Box<Errand>>, Unfinished> {
        let mut errand = None;
        let step = |turn: &mut Turn<B>| -> Result<Next, Unfinished> {
            let Some(desk) = turn.attendant.desk() else {
                return Ok(Next::Done);
            };
            errand = desk.steering.errand.take();
            Ok(match errand.is_none() && desk.is_paused() {
                true => desk.await_operator(),
                false => Next::Done,
            })
        };
        self.feeder.feed(Heed::FaultsAndStops, step).await?;
        Ok(errand)
    }

    /// What ends an errand badly ends the program too only if it is the card's doing.
    async fn do_errand(&mut self, errand: Errand, away: &mut Away) -> Result<(), Unfinished> {
        self.enter(Phase::Errand);
        let result = self.perform_errand(errand.task, away).await;
        if let Err(lost @ Unfinished::Card(_)) = result {
            errand.reply(Err(Unfinished::stopped(away.line)));
            return Err(lost);
        }
        let settled = async {
            self.feeder.brake().await?;
            away.way.note(self.position().await?);
            self.enter(Phase::Away);
            let is_away = away.way.corners() > 0;
            self.at_desk(|desk| desk.status.is_away = is_away);
            self.feeder.linger(SETTLE_S, Heed::Stops).await
        };
        let settled = settled.await;
        errand.reply(result);
        settled
    }

    async fn perform_errand(
        &mut self,
        task: Task,
        away: &mut Away,
    ) -> Result<Vec<Problem>, Unfinished> {
        if self.clear_halt().await? {
            away.outputs = Outputs::default();
        }
        match task {
            Task::Jog(_) if away.way.corners() >= WayBack::MOST_CORNERS => {
                let cause = format!("the way back has {} corners", WayBack::MOST_CORNERS);
                Err(Unfinished::refused(cause, "resume or stop the program"))
            }
            Task::Jog(jog) => self.jog(&jog).await,
            Task::Spindle { is_paused } => {
                let mut outputs = away.wanted;
                if is_paused {
                    (outputs, outputs.spindle) = (away.outputs, Spindle::Off);
                }
                away.outputs = outputs;
                self.feeder.card.set_outputs(outputs);
                self.feeder.drain().await.map(|()| Vec::new())
            }
        }
    }

    /// The spindle comes first, as the way may end in a cut.
    async fn come_back(&mut self, away: &mut Away) -> Result<(), Unfinished> {
        if self.clear_halt().await? {
            away.outputs = Outputs::default();
        }
        self.enter(Phase::Returning);
        let machine = self.own.machine.clone();
        let turns = away.wanted.spindle != Spindle::Off;
        if away.outputs != away.wanted {
            self.feeder.card.set_outputs(away.wanted);
            self.feeder.drain().await?;
            away.outputs = away.wanted;
        }
        if turns {
            // It may have been started a moment ago, by an errand or by a return that was held.
            self.feeder
                .linger(machine.spin_up_s(), Heed::FaultsAndStops)
                .await?;
            self.await_speed(away.line).await?;
        }
        // A boring bar has no direction in which it is always free.
        if !machine.gcode.lathe {
            away.way.keep_high(Z);
        }
        while let Some((point, is_last)) = away.way.next(APPROACH) {
            let (share, feed) = match is_last {
                true => (APPROACH_SPEED, away.feed),
                false => (RETURN_SPEED, None),
            };
            let segments = self
                .straight(&targets(&machine, point, share, feed))
                .await?;
            self.feeder.travel(&segments, |_| Ok(false)).await?;
        }
        // The tool is back, but a motor may be on the other side of its backlash.
        let targets = targets(&machine, away.place, APPROACH_SPEED, None);
        let segments = self.straight_motors(&targets).await?;
        self.feeder.travel(&segments, |_| Ok(false)).await
    }

    /// Gives the card the motion that was set aside. That begins in mid-move, so the card's time
    /// base must bring it up to speed, as it does after a hold.
    async fn take_up(&mut self, running: &mut Running) -> Result<(), Unfinished> {
        self.enter(Phase::TakingUp);
        self.at_desk(|desk| desk.status.is_away = false);
        self.feeder.linger(SETTLE_S, Heed::FaultsAndStops).await?;
        let card = &mut *self.feeder.card;
        if let Some(force) = &running.force {
            let first = running.trail.pieces().next();
            force.take_up(first.map_or(running.pushed_s, |it| it.start_s), card)?;
        }
        if let Some(first) = running.trail.pieces().next() {
            card.take_up(&first.segment);
        }
        for piece in running.trail.pieces() {
            card.set_outputs(piece.outputs);
            card.push(&piece.segment)?;
        }
        card.set_outputs(running.outputs);
        if running.is_ended {
            card.end()?;
        }
        running.creeps_since = running.is_under_way().then_some(card.status()?.ticks);
        Ok(())
    }

    /// Whether a request waits that ends the program.
    fn is_interrupted(&mut self) -> bool {
        self.desk().is_none_or(|desk| desk.order.is_some())
    }
}

/// With no axis faster than `share` of its highest velocity, or than `feed`.
fn targets(machine: &Machine, to: Point, share: f64, feed: Option<f64>) -> Vec<Target> {
    Vec::from_iter(machine.present().map(|(number, axis)| Target {
        axis: number,
        position: to[number],
        speed: feed.unwrap_or(f64::MAX).min(share * axis.max_velocity),
    }))
}

fn cutting_speed(segment: &Segment) -> Option<f64> {
    match segment.feed {
        Feed::PerSecond(speed) => Some(speed),
        Feed::PerRevolution { mm, rpm, .. } => Some(mm * rpm / 60.0),
        Feed::Seconds(_) | Feed::Rapid => None,
    }
}
