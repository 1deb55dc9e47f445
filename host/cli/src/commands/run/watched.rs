//! Running a program while its frames are taken on a thread of their own, so that neither the
//! controller nor the terminal ever waits for a disk.

use std::sync::atomic::{AtomicBool, Ordering};

use truefeed_controller::{Controller, Keeping, Pending, Run, Unfinished};
use truefeed_driver::{Frame, Selection};
use truefeed_files::Problem;
use truefeed_job::Checked;

/// A run that is over, with its changes saved.
pub struct Watched {
    pub run: Run,
    /// From saving them.
    pub problems: Vec<Problem>,
    /// The frames that the card or the host had no room for.
    pub lost_frames: usize,
}

/// `take` says whether frames are still of use. `attend` waits for the run, and is told when they
/// are not.
pub fn run(
    controller: &Controller,
    (checked, keeping): (Checked, Keeping),
    (selection, mut take): (Selection, impl FnMut(&Frame) -> bool + Send),
    attend: impl FnOnce(Pending<Run>, &dyn Fn() -> bool) -> Result<Run, Unfinished>,
) -> Result<Watched, Unfinished> {
    // The record is to begin with the drives on. A fault is found again, and ends the run.
    let _ = controller.drives_on().wait();
    let mut frames = controller.record(selection).wait()?;
    let is_useless = AtomicBool::new(false);
    let (run, problems) = std::thread::scope(|scope| {
        scope.spawn(|| {
            for frame in frames.by_ref().flatten() {
                is_useless.store(!take(&frame), Ordering::Relaxed);
            }
        });
        let run = attend(controller.run(checked), &|| {
            is_useless.load(Ordering::Relaxed)
        });
        // This ends the frames. If the card is out of reach, only closing it does.
        if controller.record(Selection::NONE).wait().is_err() {
            controller.close();
        }
        let saved = run
            .as_ref()
            .map(|run| run.save(controller.machine(), keeping));
        let problems = saved.unwrap_or_default();
        (run, problems)
    });
    let run = run?;
    Ok(Watched {
        lost_frames: run.dropped_frames as usize + frames.missed(),
        run,
        problems,
    })
}
