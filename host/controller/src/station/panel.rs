//! What the named inputs ask of a move before it begins.

use truefeed_driver::Bus;
use truefeed_files::Problem;

use super::Station;
use crate::Unfinished;
use crate::desk::interlock;
use crate::feeder::{Heed, Next, Turn};

impl<B: Bus> Station<'_, B> {
    /// Ends a halt whose cause has gone, and says whether the outputs are off for it. A spindle
    /// that the door has stopped must not start again for a jog.
    pub(crate) async fn clear_halt(&mut self) -> Result<bool, Unfinished> {
        let survey = self.feeder.card.survey()?;
        if let Some(problem) = interlock(&survey.panel) {
            return Err(problem.into());
        }
        if survey.panel.parked {
            self.feeder.card.switch_off().await?;
        }
        if survey.panel.halted {
            self.feeder.card.resume()?;
            let now = self.feeder.card.status()?.ticks;
            self.at_desk(|desk| desk.steering.resumed_tick = now);
        }
        Ok(survey.panel.parked)
    }

    /// Waits, at rest, until the spindle says that it is at its speed.
    pub(super) async fn await_speed(&mut self, line: u32) -> Result<(), Unfinished> {
        let timeout_s = self.own.machine.inputs.at_speed_timeout_s;
        let (patience, mut since) = ((timeout_s * self.feeder.card.rate_hz()) as u64, None);
        let step = |turn: &mut Turn<B>| {
            let (now, panel) = (turn.survey.status.ticks, turn.survey.panel);
            if panel.halted || turn.attendant.desk().is_some_and(|desk| desk.is_paused()) {
                since = None;
            } else if panel.at_speed {
                return Ok(Next::Done);
            } else if now - *since.get_or_insert(now) > patience {
                let cause = format!("the spindle has not come to its speed in {timeout_s} s");
                let cure = "check its drive, and `at_speed` under [inputs]";
                let problem = Problem::error(cause).at_line(line).with_cure(cure);
                return Err(Unfinished::failed("spindle_not_at_speed", None, problem));
            }
            Ok(Next::Rest)
        };
        self.feeder.feed(Heed::FaultsAndStops, step).await
    }
}
