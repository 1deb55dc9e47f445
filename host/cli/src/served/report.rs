//! The page of `run --report`, made of the server's telemetry.

use truefeed_driver::Frame;
use truefeed_files::{AtomicFile, Problem};
use truefeed_job::RunCharts;
use truefeed_machine::Machine;
use truefeed_path::Range;
use truefeed_report::{Page, significant};
use truefeed_server::wire::{self, Ending, Status};
use truefeed_tuning::tell::fine;

use super::Served;
use crate::checked::{self, clock, letter};
use crate::outcome::Failure;

pub struct Report {
    file: AtomicFile,
    machine: Machine,
    /// There are none until the program has been checked.
    charts: Option<RunCharts>,
    rate_hz: f64,
    /// That of the last frame, and the ticks from one to the next.
    tick: u64,
    every: u32,
    has_begun: bool,
}

impl Report {
    /// The charts need the server's machine file, so that must be on this computer.
    pub fn new(file: AtomicFile, served: &Served, now: &Status) -> Result<Self, Failure> {
        let machine = match &served.machine.file {
            Some(path) => Machine::load(path)?,
            None => Machine::demonstration(),
        };
        Ok(Self {
            file,
            machine,
            charts: None,
            rate_hz: now.card.rate_hz,
            tick: now.activity.tick,
            every: 1,
            has_begun: false,
        })
    }

    pub fn expect(&mut self, plan: &wire::Plan) {
        let extents = wire::numbered(&plan.extents).map(Option::unwrap_or_default);
        let extents = extents.map(|[min, max]| Range { min, max });
        self.charts = Some(RunCharts::new(&self.machine, &extents, self.rate_hz));
    }

    pub fn fetch(&mut self, served: &Served) -> Result<(), Failure> {
        let trace: wire::Trace = served.client.get(&format!("trace?after={}", self.tick))?;
        (self.tick, self.every) = (trace.tick, trace.every);
        let column = |name: &str| trace.columns.get(name).map_or(&[][..], Vec::as_slice);
        let mut frames = Vec::from_iter(column("t").iter().map(|t| {
            let mut frame = Frame::default();
            frame.tick = (t * self.rate_hz).round() as u64;
            frame
        }));
        for axis in served.machine.axes.keys() {
            let named = |end| column(&format!("{}_{end}", axis.name()));
            let columns = ["cmd", "vel", "pos", "out"].map(named);
            for (row, frame) in frames.iter_mut().enumerate() {
                let it = &mut frame.axes[*axis as usize];
                [it.command, it.velocity, it.position, it.effort] =
                    columns.map(|column| column.get(row).copied().unwrap_or_default());
            }
        }
        for (frame, &line) in frames.iter().zip(column("line")) {
            self.has_begun |= line != 0.0;
            if let (Some(charts), true) = (&mut self.charts, self.has_begun) {
                charts.push(frame);
            }
        }
        Ok(())
    }

    pub fn finish(
        self,
        job: &wire::Job,
        ending: &Ending,
        problems: &[Problem],
    ) -> Result<(), Problem> {
        let frames_hz = significant(self.rate_hz / f64::from(self.every), 4);
        let mut page = Page::new(&job.program)
            .figure("Planned time", job.planned_s.map_or(String::new(), clock))
            .figure("Tick rate", format!("{:.0} Hz", self.rate_hz))
            .figure("Frames a second", frames_hz);
        let errors = ending.following_error.iter();
        let peak = errors.max_by(|a, b| a.1.total_cmp(b.1));
        if let Some((&axis, &error)) = peak.filter(|(_, error)| **error > 0.0) {
            let (error, name) = (fine(axis as usize, error), letter(axis as usize));
            page = page.figure("Peak following error", format!("{error} on {name}"));
        }
        let page = (self.charts.iter()).fold(page.warnings(problems), |page, it| it.add_to(page));
        checked::write_page(self.file, &page)
    }
}
