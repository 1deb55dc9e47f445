//! Where a run's telemetry goes: the trace, the report's charts and the summary's peaks.

use truefeed_driver::{Frame, Selection};
use truefeed_files::AtomicFile;
use truefeed_path::Point;

use crate::{Burn, Checked, RunCharts, Trace, Truth};

/// With no trace to write, this many frames a second show all that a machine can do.
const ENOUGH_FRAMES_HZ: f64 = 20_000.0;

/// What to keep of a run.
#[derive(Default)]
pub struct Wanted {
    pub trace: Option<AtomicFile>,
    /// The trace has acceleration and jerk too.
    pub derivatives: bool,
    /// And where a simulated machine truly was.
    pub truth: Option<Truth>,
    pub charts: bool,
    /// Keep every Nth tick.
    pub every: Option<u32>,
}

/// Takes a run's frames. Writing may wait for a disk, so give it a thread of its own.
pub struct Recorder {
    pub selection: Selection,
    pub trace: Option<Trace>,
    pub charts: Option<RunCharts>,
    /// Each axis's largest following error, which is zero if it has no encoder.
    pub errors: Point,
    /// Each axis's largest output.
    pub outputs: Point,
    /// What a galvo marked.
    pub burn: Option<Burn>,
    /// The channel and the axis of each motor that has an encoder.
    has_encoder: Vec<[usize; 2]>,
    /// The latest frame from before the program reached the card. The record begins with it.
    prelude: Option<Frame>,
    /// Those of the first frame and the latest.
    ticks: Option<[u64; 2]>,
}

impl Recorder {
    pub fn new(wanted: Wanted, checked: &Checked, rate_hz: f64) -> Self {
        let (machine, derivatives) = (&checked.job.machine, wanted.derivatives);
        let every = wanted.every.unwrap_or(match wanted.trace {
            Some(_) => 1,
            None if machine.galvo.is_some() => 1,
            None => (rate_hz / ENOUGH_FRAMES_HZ).ceil() as u32,
        });
        let signals = match wanted.trace.is_some() || wanted.charts {
            true => Trace::signals(derivatives),
            false => &[],
        };
        let axes = machine.motors().map(|(number, _)| number);
        let sensed = machine.motors().filter(|(_, axis)| axis.has_encoder());
        let extents = &checked.summary.extents;
        Self {
            selection: Selection::every(every).with(axes, signals),
            trace: (wanted.trace)
                .map(|file| Trace::with_truth(file, machine, rate_hz, derivatives, wanted.truth)),
            charts: (wanted.charts).then(|| RunCharts::new(machine, extents, rate_hz)),
            errors: Point::default(),
            outputs: Point::default(),
            burn: Burn::of(machine, rate_hz),
            has_encoder: sensed.map(|(n, _)| [n, machine.axis_of(n)]).collect(),
            prelude: None,
            ticks: None,
        }
    }

    pub fn push(&mut self, frame: &Frame) {
        if self.ticks.is_none() && frame.line == 0 {
            self.prelude = Some(*frame);
            return;
        }
        self.finish();
        self.keep(frame);
    }

    /// Call it after the last frame, in case no line ever ran.
    pub fn finish(&mut self) {
        if let Some(first) = self.prelude.take() {
            self.keep(&first);
        }
    }

    /// The ticks from the first frame to the last.
    pub fn ticks(&self) -> u64 {
        self.ticks.map_or(0, |[first, last]| last - first)
    }

    /// Whether what it was given is lost.
    pub fn has_failed(&self) -> bool {
        self.trace.as_ref().is_some_and(Trace::has_failed)
    }

    fn keep(&mut self, frame: &Frame) {
        self.ticks.get_or_insert([frame.tick; 2])[1] = frame.tick;
        for &[channel, number] in &self.has_encoder {
            let axis = &frame.axes[channel];
            if !axis.jumping {
                self.errors[number] = self.errors[number].max((axis.command - axis.position).abs());
                self.outputs[number] = self.outputs[number].max(axis.effort.abs());
            }
        }
        if let Some(burn) = &mut self.burn {
            burn.push(frame);
        }
        if let Some(trace) = &mut self.trace {
            trace.push(frame);
        }
        if let Some(charts) = &mut self.charts {
            charts.push(frame);
        }
    }
}
