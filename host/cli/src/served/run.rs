//! `run`, as an upload and a job of the server's.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use serde_json::json;
use truefeed_files::{AtomicFile, Problem};
use truefeed_server::wire::{self, Ending, Job, Status};

use super::report::Report;
use super::{GLANCE, Served};
use crate::checked::clock;
use crate::outcome::{Failure, Outcome};
use crate::{progress, readout};

const BAR_STEPS: f64 = 1000.0;

/// What `run` can ask of a server.
pub struct Order<'a> {
    pub program: &'a Path,
    pub from_line: Option<u32>,
    pub block_delete: bool,
    pub no_optional_stops: bool,
    pub height_map: Option<&'a Path>,
    pub learned: Option<&'a Path>,
    pub report: Option<AtomicFile>,
    pub trace: Option<AtomicFile>,
    pub trace_every: Option<u32>,
}

impl Served {
    pub fn run(&mut self, order: Order) -> Result<Outcome, Failure> {
        let (path, before) = (order.program, self.status()?);
        let trace = order
            .trace
            .map(|file| Rows::new(file, order.trace_every, self, &before));
        let (mut trace, mut problems) = (trace.transpose()?, Vec::new());
        let report = order.report.map(|file| Report::new(file, self, &before));
        let (mut report, stored) = (report.transpose()?, self.upload(path)?);
        let beside = |path: Option<&Path>| path.map(|it| Ok::<_, Failure>(self.upload(it)?.name));
        let reading = wire::Reading {
            program: stored.name,
            version: Some(stored.version),
            from_line: order.from_line,
            block_delete: order.block_delete,
            no_optional_stops: order.no_optional_stops,
            height_map: beside(order.height_map).transpose()?,
            learned: beside(order.learned).transpose()?,
        };
        let job: Job = self.ask("job", reading)?;
        let check = job.check.map(|number| format!("checks/{number}"));
        let check: wire::Check = self.client.get(&check.unwrap_or_default())?;
        if let Some((report, plan)) = report.as_mut().zip(check.plan.as_ref()) {
            report.expect(plan);
        }

        self.bar = progress::bar("Running", BAR_STEPS as u64);
        let ending = loop {
            let ending = self.follow(&job)?;
            if let Some(trace) = &mut trace {
                trace.fetch(self)?;
            }
            if let Some(report) = &mut report {
                report.fetch(self)?;
            }
            match ending {
                Some(ending) => break ending,
                None => std::thread::sleep(GLANCE),
            }
        };
        self.bar.finish_and_clear();
        problems.extend(trace.into_iter().flat_map(Rows::finish));
        problems.extend(ending.problems.iter().map(Problem::from));
        let stopped_at =
            (ending.outcome == wire::Outcome::Stopped).then(|| ending.line.unwrap_or(1));
        problems.extend(stopped_at.map(|line| {
            (Problem::error("the run was stopped here")
                .in_file(path)
                .at_line(line))
            .with_cure(format!("to carry on, run it with --from-line {line}"))
        }));
        let reported = report.map(|it| it.finish(&job, &ending, &problems));
        problems.extend(reported.and_then(Result::err));

        // Another client may have started a move already.
        let peaks = self.client.get::<wire::Peaks>("peaks").ok();
        let (plan, ticks) = (check.plan.as_ref(), ending.ticks[1] - ending.ticks[0]);
        let rate_hz = before.card.rate_hz;
        let outcome = Outcome::new(json!({
            "duration_s": job.planned_s,
            "end": ending.end,
            "extents": plan.map(|plan| &plan.extents),
            "tools": plan.map(|plan| &plan.tools),
            "ticks": ticks,
            "wall_s": ending.wall_s,
            "clocks_per_tick": peaks.map(|peaks| peaks.clocks_per_tick),
            "fault": ending.fault,
            "stopped_at_line": stopped_at,
            "rate_hz": rate_hz,
            "following_error": ending.following_error,
            "underruns": ending.underruns,
        }));
        let ran = format!(
            "{ticks} ticks at {rate_hz:.0} Hz in {}",
            clock(ending.wall_s)
        );
        Ok(outcome
            .row("Planned time", job.planned_s.map_or(String::new(), clock))
            .row("End", readout::position(self.units(), &ending.end))
            .row("Ran", ran)
            .row("Server", self.client.site())
            .with_problems(problems))
    }

    fn upload(&self, path: &Path) -> Result<wire::Program, Failure> {
        let file = File::open(path).map_err(|error| Problem::io("read", path, &error))?;
        if path.is_dir() {
            return Err(Problem::io("read", path, &io::ErrorKind::IsADirectory.into()).into());
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Ok(self.client.upload(&name, file)?)
    }

    fn follow(&mut self, job: &Job) -> Result<Option<Ending>, Failure> {
        let status = self.glance()?;
        let share = status.activity.done_s / job.planned_s.unwrap_or(f64::INFINITY);
        self.bar.set_position((share * BAR_STEPS) as u64);
        self.bar
            .set_message(format!("line {}", status.activity.line));
        match status.job.filter(|its| its.number == job.number) {
            Some(its) => Ok(its.ending),
            None => Err(Failure::fault(
                Problem::error("another job began before the end of this one was seen")
                    .with_cure("the page's messages tell whether it failed"),
            )),
        }
    }
}

/// A trace file, made of the server's telemetry.
struct Rows {
    file: AtomicFile,
    names: Vec<String>,
    /// One frame in this many becomes a row.
    stride: u64,
    tick: u64,
    /// The latest frame from before the program reached the card. The record begins with it.
    prelude: Option<Vec<f64>>,
    /// How many frames the record has had, and the time of its first.
    frames: (u64, f64),
    line: f64,
    has_gaps: bool,
    /// A part matters more than its trace, so this waits for the job's end.
    failure: Option<io::Error>,
    problems: Vec<Problem>,
}

impl Rows {
    fn new(
        file: AtomicFile,
        every: Option<u32>,
        served: &Served,
        now: &Status,
    ) -> Result<Self, Failure> {
        let tick = now.activity.tick;
        let its = (served
            .client
            .get::<wire::Trace>(&format!("trace?after={tick}"))?)
        .every;
        let cause = format!("the server has only one frame in {its} ticks");
        let cure = "give --trace-every a multiple of that, or give --trace to `serve`";
        let problems = match every {
            Some(every) if !every.is_multiple_of(its) => {
                return Err(Problem::error(cause).with_cure(cure).into());
            }
            None if its > 1 => vec![Problem::warning(cause).with_cure(cure)],
            _ => Vec::new(),
        };
        let axes = served.machine.axes.keys().map(|axis| axis.name());
        let columns =
            axes.flat_map(|it| ["cmd", "vel", "pos", "out"].map(|end| format!("{it}_{end}")));
        let mut rows = Self {
            file,
            names: ["t".into(), "line".into()]
                .into_iter()
                .chain(columns)
                .collect(),
            stride: every.map_or(1, |every| every / its).into(),
            tick,
            prelude: None,
            frames: (0, 0.0),
            line: 1.0,
            has_gaps: false,
            failure: None,
            problems,
        };
        writeln!(rows.file, "{}", rows.names.join(","))
            .map_err(|error| rows.file.problem(&error))?;
        Ok(rows)
    }

    fn fetch(&mut self, served: &Served) -> Result<(), Failure> {
        let trace: wire::Trace = served.client.get(&format!("trace?after={}", self.tick))?;
        self.tick = trace.tick;
        self.has_gaps |= !trace.is_whole && self.frames.0 > 0;
        for row in rows(&self.names, &trace.columns) {
            if self.frames.0 == 0 && row[1] == 0.0 {
                self.prelude = Some(row);
                continue;
            }
            (self.prelude.take().into_iter().chain([row])).for_each(|row| self.write(row));
        }
        Ok(())
    }

    fn write(&mut self, mut row: Vec<f64>) {
        if self.frames.0 == 0 {
            self.frames.1 = row[0];
        }
        // The card has no line while its queue is empty.
        self.line = if row[1] == 0.0 { self.line } else { row[1] };
        (row[0], row[1]) = (row[0] - self.frames.1, self.line);
        if self.frames.0.is_multiple_of(self.stride) && self.failure.is_none() {
            let cells = Vec::from_iter(row.iter().map(|value| (value + 0.0).to_string()));
            self.failure = writeln!(self.file, "{}", cells.join(",")).err();
        }
        self.frames.0 += 1;
    }

    fn finish(mut self) -> Vec<Problem> {
        (self.prelude.take().into_iter()).for_each(|row| self.write(row));
        let gaps = Problem::warning("frames of telemetry were lost, so the record has gaps");
        self.problems.extend(self.has_gaps.then_some(gaps));
        self.problems.extend(match &self.failure {
            Some(error) => Some(self.file.problem(error)),
            None => self.file.commit().err(),
        });
        self.problems
    }
}

fn rows(names: &[String], columns: &BTreeMap<String, Vec<f64>>) -> Vec<Vec<f64>> {
    let cell = |name: &String, row: usize| columns.get(name)?.get(row).copied();
    let row = |row: usize| names.iter().map(|name| cell(name, row)).collect();
    (0..).map_while(row).collect()
}
