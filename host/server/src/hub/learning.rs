//! Learning a stored program's following error, pass by pass.

use std::sync::Arc;

use truefeed_controller::{Controller, Unfinished};
use truefeed_files::Problem;
use truefeed_learning::{Course, tell};
use truefeed_report::Findings;
use truefeed_tuning::tell::fine;

use super::jobs::Order;
use super::{Claim, Hub};
use crate::programs::Subject;

/// The passes that one client has asked for.
pub struct Lesson<'a> {
    pub hub: &'a Hub,
    pub claim: &'a Claim,
    pub subject: Subject,
    pub is_abandoned: &'a dyn Fn() -> bool,
}

impl Lesson<'_> {
    /// Stores what the best pass ran with. The passes so far have cost parts, so that is done even
    /// if a later one fails, which is then among the problems.
    pub fn learn(&self, passes: u8) -> Result<(Findings, Vec<Problem>), Unfinished> {
        let (hub, job, program) = (self.hub, &self.subject.job, &self.subject.reading.program);
        let name = format!("{program}.learned");
        let mut file = hub.folder.receive(&name)?;
        hub.folder.check_room(&name, 0)?;
        let mut course = Course::new(job.clone(), &hub.controller, false)?;
        (hub.log).note(&format!("{} started learning {program}", self.claim));
        let mut problems = Vec::new();
        for number in 0..=passes {
            match self.pass(&mut course, number == 0, &mut problems) {
                Ok(rms) => (hub.log).note(&format!("pass {number}: {} rms", fine(0, rms))),
                Err(why) if number == 0 => return Err(why),
                Err(why) => {
                    problems.extend(why.problems());
                    break;
                }
            }
        }
        let passes = course.first_and_best().expect("the first pass has run");
        file.add(passes[1].learned.to_json().as_bytes())?;
        hub.folder.store(file)?;
        let mut findings = tell::findings(job, course.rms_errors(), passes);
        findings.row("Stored as", &name);
        findings.json.insert("learned".into(), name.into());
        Ok((findings, problems))
    }

    /// Runs the program once, and gives its rms error.
    fn pass(
        &self,
        course: &mut Course,
        is_first: bool,
        warnings: &mut Vec<Problem>,
    ) -> Result<f64, Unfinished> {
        let (hub, controller) = (self.hub, &self.hub.controller);
        self.require_leave(is_first)?;
        let (checked, record) = course.prepare(controller)?;
        let mut order = Order::new(checked, &self.subject, controller);
        order.setup = Some(course.setup());
        let (run, record, missed) = hub.overhear(record, || {
            self.require_leave(is_first)?;
            let brake = |controller: &Controller| drop(controller.cancel());
            hub.await_move(controller.run(order), self.is_abandoned, brake)
        })?;
        for warning in [hub.save(&run), run.warnings].concat() {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        run.ending?;
        match missed + run.dropped_frames as usize {
            0 => Ok(course.take(record)),
            lost => Err(Unfinished::failed(
                "frames_lost",
                None,
                tell::lost_frames(lost),
            )),
        }
    }

    /// Between two passes the machine is at rest, where a hold or a new driver would not end it.
    fn require_leave(&self, is_first: bool) -> Result<(), Unfinished> {
        let (status, driver) = (self.hub.controller.status(), self.hub.seat.driver());
        let drives = driver.is_some_and(|driver| Arc::ptr_eq(&driver, self.claim));
        let is_halted = status.stops != self.subject.stops || status.is_hold_asked && !is_first;
        match drives && !is_halted && !(self.is_abandoned)() {
            true => Ok(()),
            false => Err(Unfinished::stopped(0)),
        }
    }
}
