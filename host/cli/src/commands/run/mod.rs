//! `truefeed run`.

mod pulses;
mod results;
pub mod watched;

use std::path::{Path, PathBuf};
use std::time::Instant;

use truefeed_controller::{Controller, Keeping, Pending, Run, Unfinished};
use truefeed_driver::Setup;
use truefeed_files::Problem;
use truefeed_job::{Checked, Recorder, Truth, Wanted};
use truefeed_learning::Learned;
use truefeed_sim::Witness;

use crate::bystander::Bystander;
use crate::device::{DeviceOptions, Wishes};
use crate::lathe::{self, Chuck, Workpiece};
use crate::options::ProgramOptions;
use crate::outcome::{Failure, Outcome};
use crate::served::{self, Served};
use crate::view::View;
use crate::{checked, console, numbers};
use results::Results;

/// Check a program, then run it on a card. Ctrl-C brakes along the path and ends the run
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed run part.nc --report part.html
  truefeed run part.nc --machine router.toml --device 0000:03:00.0 --trace run.csv")]
pub struct Args {
    #[command(flatten)]
    program: ProgramOptions,

    #[command(flatten)]
    device: DeviceOptions,

    /// Give the regulators velocity in steps of 1/N count per tick [default: the finest]
    #[arg(long, value_name = "N", value_parser = numbers::between(1.0, 1e30))]
    kmv: Option<f64>,

    /// Run with what `truefeed learn` found for this program
    #[arg(long, value_name = "FILE", conflicts_with = "kmv")]
    learned: Option<PathBuf>,

    /// Do not wait at M1
    #[arg(long)]
    no_optional_stops: bool,

    /// Show the terminal view, with keys for hold and override. A simulation keeps to real time
    #[arg(long)]
    monitor: bool,

    /// Write the card's telemetry
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,

    /// Keep every Nth tick [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..1 << 24))]
    trace_every: Option<u32>,

    /// Add the commanded acceleration and jerk to the trace
    #[arg(long, requires = "trace")]
    trace_derivatives: bool,

    /// Add where a simulated machine's tool truly is to the trace
    #[arg(long, requires = "trace")]
    trace_true: bool,

    /// List where a simulated laser's pulses by distance fall. It is slow: every clock is simulated
    #[arg(long, value_name = "FILE.csv")]
    pulses: Option<PathBuf>,

    /// Write a page of plots: the path with its error, feed, following error and drive output
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

/// Whoever waits for the run.
enum Face {
    Plain(Bystander),
    Monitor(Box<View>),
}

impl Args {
    pub fn run(mut self) -> Result<Outcome, Failure> {
        if self.monitor {
            View::require_terminal()?;
        }
        let device = &self.device.device;
        if let Some(served) = Served::find(device, &self.program.machine)? {
            return self.hand_over(served);
        }
        if self.trace_true && device.is_real() {
            let problem = Problem::error("only the simulator knows where the tool truly is");
            return Err(problem.with_cure("leave out --trace-true").into());
        }
        let witness = self.trace_true.then(Witness::default);
        self.program.offsets = self.program.offsets.or(device.offsets_file());
        let mut job = self.program.load()?;
        job.program = job.program.frozen()?;

        let pulse_log = |_| pulses::log(&job.machine, device.is_real());
        let pulse_log = self.pulses.as_ref().map(pulse_log).transpose()?;
        let (mut setup, chuck) = (job.machine.setup(), Chuck::default());
        let mut problems = Vec::from_iter(self.kmv.and_then(|kmv| set_kmv(&mut setup, kmv)));
        let load = |path: &PathBuf| Learned::load(path, &job.machine);
        let learned = self.learned.as_ref().map(load).transpose()?;
        learned.iter().for_each(|it| it.amend(&mut setup));
        let kmv = 1u64 << setup.kmv_log2;
        let mut wishes = Wishes {
            is_watched: self.monitor,
            chuck: job.setup.is_some().then(|| chuck.clone()),
            witness: witness.clone(),
            pulses: pulse_log.clone(),
            ..Wishes::default()
        };
        (wishes.options.setup, wishes.options.optional_stops) =
            (Some(setup), !self.no_optional_stops);
        let controller = device.start(job.machine.clone(), wishes)?;
        problems.extend_from_slice(controller.warnings());
        let checked = match &learned {
            Some(learned) => learned.prepare(&controller, job)?,
            None => checked::check_on(&controller, job)?,
        };
        let (job, summary) = (checked.job(), checked.summary());
        if !device.is_real() {
            chuck.replace(Workpiece::new(job, summary, job.machine.simulator.mismatch));
        }

        let mut face = self.face(&controller, &checked)?;
        let outputs = [&self.trace, &self.report, &self.pulses];
        let [trace, report, pulse_list] =
            (self.program).create_outputs_beside(job, &self.learned, outputs)?;
        let wanted = Wanted {
            trace,
            derivatives: self.trace_derivatives,
            truth: witness.map(|witness| Box::new(move |tick| witness.at(tick)) as Truth),
            charts: report.is_some(),
            every: self.trace_every,
        };
        let mut recorder = Recorder::new(wanted, &checked, controller.rate_hz());
        let selection = match face {
            Face::Plain(_) => recorder.selection,
            Face::Monitor(_) => View::add_signals(recorder.selection, &job.machine),
        };
        let take = |frame: &_| {
            recorder.push(frame);
            // A part matters more than its trace, but a simulation is run for nothing else.
            device.is_real() || !recorder.has_failed()
        };
        let (started, mut wall_s) = (Instant::now(), 0.0);
        let work = (checked.clone(), self.keeping());
        let watched = watched::run(&controller, work, (selection, take), |run, is_pointless| {
            let run = face.attend(run, is_pointless);
            wall_s = started.elapsed().as_secs_f64();
            run
        });
        problems.extend(face.close());
        let (watched, peaks) = (watched?, controller.peaks().wait());
        let closed = controller.close().wait();
        let is_done = watched.run.ending.is_ok();
        if let (Err(unfinished), true) = (closed, is_done) {
            problems.extend(unfinished.problems());
        }
        if let Some(list) = pulse_log.zip(pulse_list) {
            pulses::write(list, &job.machine, controller.rate_hz())?;
        }
        let results = Results {
            checked: &checked,
            watched,
            rate_hz: controller.rate_hz(),
            clocks: peaks.map_or(0, |peaks| peaks.clocks_per_tick),
            kmv,
            wall_s,
        };
        let outcome = results.tell(recorder, report, problems);
        let finished = chuck.take().filter(|_| is_done);
        Ok(finished.iter().fold(outcome, lathe::add_figures))
    }

    /// Has the server that owns the card run the program.
    fn hand_over(&self, mut served: Served) -> Result<Outcome, Failure> {
        // Each is named, so that a new option cannot be ignored here in silence.
        let Self {
            program,
            device: _,
            kmv,
            learned,
            no_optional_stops,
            monitor,
            trace,
            trace_every,
            trace_derivatives,
            trace_true,
            pulses,
            report,
        } = self;
        let ProgramOptions {
            program,
            machine: _,
            from_line,
            block_delete,
            offsets,
            setup,
            height_map,
        } = program;
        served::refuse_options([
            ("--kmv", kmv.is_some()),
            ("--monitor", *monitor),
            ("--offsets", offsets.is_some()),
            ("--pulses", pulses.is_some()),
            ("--setup", setup.is_some()),
            ("--trace-derivatives", *trace_derivatives),
            ("--trace-true", *trace_true),
        ])?;
        let (height_map, learned) = (height_map.as_deref(), learned.as_deref());
        let its_file = served.machine.file.as_deref().map(Path::new);
        let inputs = [Some(program.as_path()), its_file, height_map, learned];
        let [trace, report] = crate::options::create_outputs(inputs, [trace, report])?;
        served.run(served::Order {
            program,
            from_line: *from_line,
            block_delete: *block_delete,
            no_optional_stops: *no_optional_stops,
            height_map,
            learned,
            report,
            trace,
            trace_every: *trace_every,
        })
    }

    fn face(&self, controller: &Controller, checked: &Checked) -> Result<Face, Problem> {
        let planned_s = checked.summary().duration_s;
        if self.monitor {
            let title = checked.job().program.name().display().to_string();
            let view = View::of_program(controller, &title, &self.device.device, planned_s)?;
            return Ok(Face::Monitor(Box::new(view)));
        }
        let mut bystander = Bystander::new(controller)?;
        bystander.follow_program(planned_s);
        Ok(Face::Plain(bystander))
    }

    /// Even a simulated run keeps its offsets in a file that was named for it.
    fn keeping(&self) -> Keeping {
        match self.device.device.keeping() {
            Keeping::Nothing if self.program.offsets.is_some() => Keeping::Offsets,
            keeping => keeping,
        }
    }
}

impl Face {
    fn attend(
        &mut self,
        run: Pending<Run>,
        is_pointless: &dyn Fn() -> bool,
    ) -> Result<Run, Unfinished> {
        match self {
            Self::Plain(bystander) => bystander.attend_unless(run, is_pointless),
            Self::Monitor(view) => view.attend(run),
        }
    }

    /// Gives the terminal back, with a warning if it missed anything.
    fn close(self) -> Option<Problem> {
        match self {
            Self::Plain(bystander) => bystander.missed_messages(),
            Self::Monitor(view) => {
                view.close().iter().for_each(|text| console::note(text));
                None
            }
        }
    }
}

/// Sets the nearest Kmv that is no coarser, and says so if it differs.
fn set_kmv(setup: &mut Setup, kmv: f64) -> Option<Problem> {
    setup.kmv_log2 = (kmv.log2().ceil() as u32).min(Setup::FINEST_KMV_LOG2);
    let used = 1u64 << setup.kmv_log2;
    let cause = match used as f64 {
        exact if exact == kmv => return None,
        finer if finer > kmv => format!("Kmv {kmv} is rounded up to {used}, a power of two"),
        _ => format!("Kmv {kmv} is lowered to {used}, the finest that the card has"),
    };
    Some(Problem::warning(cause))
}
