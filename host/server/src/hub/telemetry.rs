//! The one recording of the card, shared between the trace file and every client's scope.

use std::collections::{BTreeMap, VecDeque};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, Weak};
use std::thread::JoinHandle;

use truefeed_controller::{Controller, Stream, Unfinished};
use truefeed_driver::{Frame, Selection};
use truefeed_files::{AtomicFile, Problem};
use truefeed_job::Trace;
use truefeed_learning::Record;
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
    /// To the thread that reads the frames, until it is to end.
    reels: Mutex<Option<Sender<Reel>>>,
}

/// The frames of one selection, and who else wants them.
struct Reel {
    frames: Stream<Vec<Frame>>,
    record: Weak<Mutex<Option<Record>>>,
    /// It is told at their end how many were missed.
    missed: Sender<usize>,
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
            reels: Mutex::default(),
        }
    }

    /// Lets the recording end with the controller.
    pub fn close(&self) {
        lock(&self.reels).take();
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

/// Records until the ring and the controller are closed. The thread gives what went amiss with the
/// file.
pub fn record(
    hub: Arc<Hub>,
    file: Option<AtomicFile>,
) -> Result<JoinHandle<Vec<Problem>>, Unfinished> {
    let (machine, ring, (sender, reels)) = (hub.controller.machine(), &hub.ring, mpsc::channel());
    *lock(&ring.reels) = Some(sender);
    hub.select(Selection::every(ring.recorded_every), Weak::new())?;
    let trace = file.map(|file| Trace::new(file, machine, ring.rate_hz, false));
    Ok(std::thread::spawn(move || share(&hub, reels, trace)))
}

impl Hub {
    /// Gives `record` every frame that it wants during `work`. It comes back with the number of
    /// those that were missed.
    pub(super) fn overhear<T>(
        &self,
        record: Record,
        work: impl FnOnce() -> Result<T, Unfinished>,
    ) -> Result<(T, Record, usize), Unfinished> {
        let (wanted, shared) = (record.selection(), Arc::new(Mutex::new(Some(record))));
        let missed = self.select(wanted, Arc::downgrade(&shared))?;
        let done = work();
        // If this fails, the frames go on coming as they do, which serves the clients too.
        let ended = self.select(Selection::every(self.ring.recorded_every), Weak::new());
        let done = done?;
        let missed = ended.and_then(|_| missed.recv().map_err(|_| Unfinished::Closed))?;
        let record = lock(&shared).take().expect("nothing else takes it");
        Ok((done, record, missed))
    }

    /// Records `wanted`, and what the clients need.
    fn select(
        &self,
        wanted: Selection,
        record: Weak<Mutex<Option<Record>>>,
    ) -> Result<Receiver<usize>, Unfinished> {
        let selection = wanted.with(self.ring.axes.iter().copied(), Trace::signals(false));
        let (frames, (missed, told)) = (self.controller.record(selection).wait()?, mpsc::channel());
        let reel = Reel {
            frames,
            record,
            missed,
        };
        let sent = lock(&self.ring.reels)
            .as_ref()
            .and_then(|it| it.send(reel).ok());
        sent.map(|()| told).ok_or(Unfinished::Closed)
    }
}

fn share(hub: &Hub, reels: Receiver<Reel>, mut trace: Option<Trace>) -> Vec<Problem> {
    let (mut last, mut gaps, mut problems) = (None, 0, Vec::new());
    let every = u64::from(hub.ring.recorded_every);
    for mut reel in reels {
        for batch in reel.frames.by_ref() {
            if let Some(record) = reel.record.upgrade()
                && let Some(record) = &mut *lock(&record)
            {
                batch.iter().for_each(|frame| record.push(frame));
            }
            if let Some(trace) = &mut trace {
                for frame in &batch {
                    let ticks = last.map_or(every, |last| frame.tick.wrapping_sub(last));
                    if ticks >= every {
                        (last, gaps) = (Some(frame.tick), gaps + u32::from(ticks > every));
                        trace.push(frame);
                    }
                }
            }
            hub.ring.extend(&batch);
            // A part matters more than its trace, so the machine goes on.
            if let Some(failed) = trace.take_if(|trace| trace.has_failed()) {
                problems.extend(failed.finish().err());
                hub.log.tell(&problems);
            }
        }
        // As a rule nobody is waiting for it.
        let _ = reel.missed.send(reel.frames.missed());
    }
    if gaps > 0 {
        let problem = Problem::warning(format!("the trace has {gaps} gaps"));
        problems.push(problem.with_cure(
            "experiments and learning leave some; for others, use --trace-every or a faster disk",
        ));
    }
    problems.extend(trace.and_then(|trace| trace.finish().err()));
    problems
}
