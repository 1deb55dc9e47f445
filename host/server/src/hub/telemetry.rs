//! The one recording of the card, shared between the trace file and every client's scope.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use truefeed_controller::{Controller, Stream, Unfinished};
use truefeed_driver::{Frame, Selection};
use truefeed_files::{AtomicFile, Problem};
use truefeed_job::Trace;
use truefeed_path::{AXES, AXIS_NAMES};

use super::Hub;
use crate::{limits, lock, wire};

const SUFFIXES: [&str; 4] = ["cmd", "vel", "pos", "out"];

/// The latest frames. All of its memory is taken at the start.
pub struct Ring {
    samples: Mutex<VecDeque<Sample>>,
    axes: Vec<usize>,
    rate_hz: f64,
    /// The ticks from one recorded frame to the next.
    recorded_every: u32,
    /// And from one sample to the next, which is a multiple of that.
    every: u32,
}

#[derive(Clone, Copy, Default)]
struct Sample {
    tick: u64,
    line: u32,
    axes: [[f64; 4]; AXES],
}

impl Ring {
    /// `traced_every` is the period of the trace file, if there is one.
    pub fn new(controller: &Controller, traced_every: Option<u32>) -> Self {
        let enough = (controller.rate_hz() / limits::FRAMES_HZ).ceil() as u32;
        let recorded_every = traced_every.unwrap_or(enough);
        let mut samples = VecDeque::new();
        samples.resize(limits::FRAMES, Sample::default());
        samples.clear();
        Self {
            samples: Mutex::new(samples),
            axes: controller.machine().present().map(|(n, _)| n).collect(),
            rate_hz: controller.rate_hz(),
            recorded_every,
            every: enough.next_multiple_of(recorded_every),
        }
    }

    pub fn last_tick(&self) -> u64 {
        lock(&self.samples).back().map_or(0, |sample| sample.tick)
    }

    pub fn after(&self, tick: Option<u64>) -> wire::Trace {
        let samples = {
            let all = lock(&self.samples);
            let first = all.partition_point(|sample| Some(sample.tick) <= tick);
            Vec::from_iter(all.range(first..).copied())
        };
        let column = |value: &dyn Fn(&Sample) -> f64| samples.iter().map(value).collect();
        let mut columns = BTreeMap::from([
            ("t".into(), column(&|it| it.tick as f64 / self.rate_hz)),
            ("line".into(), column(&|it| it.line.into())),
        ]);
        for &axis in &self.axes {
            for (n, suffix) in SUFFIXES.iter().enumerate() {
                let name = format!("{}_{suffix}", AXIS_NAMES[axis]);
                columns.insert(name, column(&|it| it.axes[axis][n]));
            }
        }
        let ticks = Vec::from_iter(tick.into_iter().chain(samples.iter().map(|it| it.tick)));
        wire::Trace {
            every: self.every,
            tick: ticks.last().copied().unwrap_or(0),
            is_whole: (ticks.windows(2)).all(|pair| pair[1] - pair[0] <= u64::from(self.every)),
            columns,
        }
    }

    fn extend(&self, frames: &[Frame]) {
        let mut samples = lock(&self.samples);
        for frame in frames {
            match samples.back().map(|last| frame.tick.checked_sub(last.tick)) {
                // A card that has been switched off and on counts from zero again.
                Some(None) => samples.clear(),
                Some(Some(ticks)) if ticks < u64::from(self.every) => continue,
                _ if samples.len() == limits::FRAMES => drop(samples.pop_front()),
                _ => {}
            }
            samples.push_back(Sample {
                tick: frame.tick,
                line: frame.line,
                axes: (frame.axes).map(|it| [it.command, it.velocity, it.position, it.effort]),
            });
        }
    }
}

/// Records until the controller is closed. The thread gives what went amiss with the file.
pub fn record(
    hub: Arc<Hub>,
    file: Option<AtomicFile>,
) -> Result<JoinHandle<Vec<Problem>>, Unfinished> {
    let (controller, ring) = (&hub.controller, &hub.ring);
    let selection = Selection::every(ring.recorded_every);
    let selection = selection.with(ring.axes.iter().copied(), Trace::signals(false));
    let frames = controller.record(selection).wait()?;
    let trace = file.map(|file| Trace::new(file, controller.machine(), ring.rate_hz, false));
    Ok(std::thread::spawn(move || share(&hub, frames, trace)))
}

fn share(hub: &Hub, frames: Stream<Vec<Frame>>, mut trace: Option<Trace>) -> Vec<Problem> {
    let (mut due, mut gaps, mut problems) = (None, 0, Vec::new());
    for batch in frames {
        if let Some(trace) = &mut trace {
            for frame in &batch {
                let next = frame.tick + u64::from(hub.ring.recorded_every);
                gaps += u32::from(due.replace(next).is_some_and(|due| due != frame.tick));
                trace.push(frame);
            }
        }
        hub.ring.extend(&batch);
        // A part matters more than its trace, so the machine goes on.
        if let Some(failed) = trace.take_if(|trace| trace.has_failed()) {
            problems.extend(failed.finish().err());
            hub.log.tell(&problems);
        }
    }
    if gaps > 0 {
        let problem = Problem::warning(format!("the trace has {gaps} gaps"));
        problems.push(
            problem.with_cure(
                "an experiment leaves one; for others, use --trace-every or a faster disk",
            ),
        );
    }
    problems.extend(trace.and_then(|trace| trace.finish().err()));
    problems
}
