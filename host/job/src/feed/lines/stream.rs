//! Keeping the card supplied from lines that come when their sender pleases.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use truefeed_controller::inner::{Cue, Cues, Halt, Outset};
use truefeed_machine::Machine;

use super::{LineCheck, Offer, Verdict};
use crate::Job;
use crate::feed::supplier::{Supplier, program_error};

/// A machine at rest starts with what it has, once no line has come for this long.
const QUIET: Duration = Duration::from_millis(50);
/// Likewise, if this many lines have come in a row: more are likely, and a stop would mark the work.
const FLOWING: (usize, Duration) = (8, Duration::from_millis(250));
const GLANCE: Duration = Duration::from_millis(5);
/// The card needs a few of the longest stops in its queue, and this much for the way to it.
const STOPS_AHEAD: f64 = 4.0;
const LATENCY_S: f64 = 0.3;
/// A card with this much beyond its margin is busy.
const BUSY_S: f64 = 0.5;
/// No line is taken while more than this is ahead of the card, beyond what it starts with, and the
/// lines are more than this many. So a sender's count of lines says how far the job is.
const LEAD_S: f64 = 1.0;
const LEAD_LINES: usize = 16;
/// The most that is allowed for the time that the planner's next batch will take to gather.
const LONGEST_GATHERING_S: f64 = 3.0;

pub struct Stream<'a> {
    supplier: Supplier<'a>,
    check: LineCheck,
    /// With less motion than this ahead of the card, a stop must be planned.
    margin_s: f64,
    /// While the plan has no stop at its end: the planned time at which that motion began.
    began_s: Option<f64>,
    /// The lines since then.
    in_a_row: usize,
    /// The planned time after each of the last few lines.
    recent_s: VecDeque<f64>,
    /// The planner gives short moves out a few hundred at a time. This is the real time that such
    /// a batch has lately taken to come, which the card needs on top of its margin.
    gathering_s: f64,
    gathers_since: Instant,
    count: u32,
}

impl<'a> Stream<'a> {
    pub fn new(job: &'a Job, outset: &'a Outset, cues: &'a mut Cues) -> Result<Self, Halt> {
        let mut supplier = Supplier::new(job, &outset.motors, cues)?;
        supplier.settle()?;
        supplier.main.plan.hurry();
        Ok(Self {
            supplier,
            check: LineCheck::at(outset),
            margin_s: margin_s(&outset.machine),
            began_s: None,
            in_a_row: 0,
            recent_s: VecDeque::new(),
            gathering_s: 0.0,
            gathers_since: Instant::now(),
            count: 0,
        })
    }

    pub(super) fn take(&mut self, offer: Offer) -> Result<(), Halt> {
        // The planner may keep hundreds of lines back, so the card can run short while they flow.
        if self.is_short() == Some(true) {
            self.come_to_rest()?;
        }
        // Whoever offered it need not be waiting.
        let give = |verdict| drop(offer.verdict.as_ref().map(|to| to.send(verdict)));
        let earlier = (offer.number).map_or(self.count, |number| number.saturating_sub(1));
        self.check.follow(self.supplier.main.plan.interpreter());
        let summary = match self.check.check(&offer.text, earlier) {
            Ok((summary, _)) => summary,
            Err(problem) => {
                give(Verdict::Refused(problem.clone()));
                self.come_to_rest()?;
                return Err(Some(program_error(problem)));
            }
        };
        self.plan(&offer.text, earlier)?;
        let taken = (self.check).taken(summary, self.supplier.main.plan.interpreter());
        give(Verdict::Taken(Box::new(taken)));
        Ok(())
    }

    fn plan(&mut self, line: &str, earlier: u32) -> Result<(), Halt> {
        let cues = &mut *self.supplier.cues;
        let began_s = *self.began_s.get_or_insert_with(|| {
            // Starting on the first few lines would only lead to a stop. But a card that is busy
            // with what came before need not wait for more than has come by the end of that.
            if (cues.ahead_s()).is_none_or(|ahead_s| ahead_s < self.margin_s + BUSY_S) {
                cues.keep_back();
            }
            self.gathers_since = Instant::now();
            cues.cued_s()
        });
        let plan = &mut self.supplier.main.plan;
        plan.append(line, earlier).map_err(program_error)?;
        self.count = earlier.saturating_add(line.lines().count().max(1) as u32);
        self.in_a_row += 1;
        self.supplier.cue_all(false)?;
        let cued_s = self.supplier.cues.cued_s();
        if cued_s
            > self
                .recent_s
                .front()
                .map_or(began_s, |last_s| last_s.max(began_s))
        {
            let since = std::mem::replace(&mut self.gathers_since, Instant::now());
            let took_s = since.elapsed().as_secs_f64().min(LONGEST_GATHERING_S);
            self.gathering_s = took_s.max(0.9 * self.gathering_s);
        }
        self.recent_s.push_front(cued_s);
        self.recent_s.truncate(LEAD_LINES);
        match self.supplier.cues.is_kept_back() && cued_s - began_s < self.enough_s() {
            true => Ok(()),
            false => self.supplier.cues.flush(),
        }
    }

    /// The motion with which a machine at rest starts. It is doubled for the highest override.
    fn enough_s(&self) -> f64 {
        2.0 * (self.margin_s + self.gathering_s)
    }

    /// Waits while the card has plenty.
    pub fn keep_lead(&mut self) -> Result<(), Halt> {
        let cues = &self.supplier.cues;
        let oldest_s = self.recent_s.get(LEAD_LINES - 1).copied();
        let lines_s = oldest_s.map_or(f64::INFINITY, |oldest_s| cues.cued_s() - oldest_s);
        let (lead_s, since) = (lines_s.max(self.enough_s() + LEAD_S), Instant::now());
        while cues.is_wanted() {
            if cues.is_kept_back() || cues.ahead_s().is_none_or(|ahead_s| ahead_s <= lead_s) {
                self.gathers_since += since.elapsed();
                return Ok(());
            }
            std::thread::sleep(GLANCE);
        }
        Err(None)
    }

    /// The real time for which the card has enough, even at the highest override.
    fn spare_s(&self) -> Option<f64> {
        let cues = &self.supplier.cues;
        let is_moving = self.began_s.is_some() && !cues.is_kept_back();
        Some((cues.ahead_s().filter(|_| is_moving)? - self.margin_s) / 2.0)
    }

    /// How long to wait for the next line.
    pub fn patience(&self) -> Duration {
        match self.spare_s() {
            Some(spare_s) => Duration::from_secs_f64(spare_s.clamp(0.0, 1.0)).min(QUIET),
            None if self.in_a_row >= FLOWING.0 => FLOWING.1,
            None if self.began_s.is_none() && self.count > 0 => GLANCE,
            None => QUIET,
        }
    }

    pub fn rest_if_short(&mut self) -> Result<(), Halt> {
        match self.is_short() {
            Some(false) => Ok(()),
            _ => self.come_to_rest(),
        }
    }

    /// If the card has been given motion with no stop at its end: whether that must come now.
    fn is_short(&self) -> Option<bool> {
        Some(self.spare_s()? <= QUIET.as_secs_f64())
    }

    /// Whether there have been lines, and the card has run them all.
    pub fn is_done(&self) -> bool {
        let ahead_s = self.supplier.cues.ahead_s().unwrap_or(0.0);
        self.count > 0 && self.began_s.is_none() && ahead_s < 1e-6
    }

    pub fn end(mut self) -> Result<(), Halt> {
        self.come_to_rest()?;
        (self.supplier.cues).send(Cue::End(Some(self.check.warnings)))
    }

    fn come_to_rest(&mut self) -> Result<(), Halt> {
        if self.began_s.take().is_none() {
            return Ok(());
        }
        self.in_a_row = 0;
        self.supplier.main.plan.come_to_rest();
        self.supplier.cue_all(false)?;
        self.supplier.settle()?;
        self.supplier.cues.flush()
    }
}

fn margin_s(machine: &Machine) -> f64 {
    let stops = machine.present().map(|(_, axis)| {
        axis.max_velocity / axis.max_acceleration + axis.max_acceleration / axis.max_jerk
    });
    STOPS_AHEAD * stops.fold(0.0, f64::max) + LATENCY_S
}
