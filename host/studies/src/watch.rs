//! Running a job for the sake of its frames.

use std::time::Duration;

use truefeed_controller::{Controller, Unfinished};
use truefeed_driver::{Frame, Selection};
use truefeed_files::Problem;
use truefeed_job::Job;

/// Runs `job` to its end, or until `watch` has seen enough. The first frame that it shows is the
/// first of the program.
pub fn watch_run(
    controller: &Controller,
    job: Job,
    selection: Selection,
    mut watch: impl FnMut(&Frame) -> bool,
) -> Result<(), Unfinished> {
    let mut frames = controller.record(selection).wait()?;
    let mut run = controller.run(job);
    let (mut has_begun, mut wants_more) = (false, true);
    let run = loop {
        let answer = run.wait_for(Duration::from_millis(2));
        for frame in std::iter::from_fn(|| frames.try_next()).flatten() {
            has_begun |= frame.line != 0;
            if has_begun && wants_more && !watch(&frame) {
                wants_more = false;
                controller.cancel();
            }
        }
        if let Some(answer) = answer {
            break answer?;
        }
    };
    match run.ending {
        Ok(()) | Err(Unfinished::Stopped { .. }) if run.dropped_frames == 0 => Ok(()),
        Ok(()) | Err(Unfinished::Stopped { .. }) => {
            let problem = Problem::error("telemetry was lost");
            Err(Unfinished::failed("experiment_failed", None, problem))
        }
        Err(unfinished) => Err(unfinished),
    }
}
