//! Runs a program on a machine file's simulator, and keeps where things truly were.

use std::cell::RefCell;
use std::rc::Rc;

use truefeed_driver::{Card, Error, Frame, Selection, Signal};
use truefeed_files::Problem;
use truefeed_job::{Ending, Job, Operator, Program, Progress, Reply, Summary};
use truefeed_machine::Machine;
use truefeed_path::Point;
use truefeed_sim::{Rig, Simulator};

pub const X: usize = 0;
pub const Z: usize = 2;

/// The example lathe at `rate_hz`, with these keys under `[spindle]`.
pub fn lathe(rate_hz: u32, spindle: &str) -> String {
    let (_, axes) = super::LATHE.split_once("[axis.x]").unwrap();
    format!(
        "rate_hz = {rate_hz}\nblend_tolerance = 0.005\n[gcode]\nlathe = true\n\
         [spindle]\nmax_speed = 4000\n{spindle}\n[axis.x]{axes}"
    )
}

/// One tick.
#[derive(Clone, Copy)]
pub struct Truth {
    pub at: Point,
    pub turns: f64,
    pub rpm: f64,
}

pub struct Record {
    pub machine: Machine,
    pub summary: Summary,
    pub ending: Ending,
    pub frames: Vec<Frame>,
    pub truths: Vec<Truth>,
}

/// What the operator does, given the latest frame.
type Hand<'a> = &'a mut dyn FnMut(&mut Card<Simulator>, &Frame);

struct Watcher<'a> {
    frames: Vec<Frame>,
    hand: Hand<'a>,
}

impl Operator<Simulator> for Watcher<'_> {
    fn frame(&mut self, frame: &Frame) {
        self.frames.push(*frame);
    }

    fn attend(&mut self, card: &mut Card<Simulator>, _: &Progress) -> Result<Reply, Error> {
        assert!(self.frames.len() < 80_000, "it never ends");
        if let Some(frame) = self.frames.last() {
            (self.hand)(card, frame);
        }
        Ok(Reply::GoOn)
    }

    fn is_real_time(&self) -> bool {
        false
    }
}

pub fn job(program: &str, machine: &str) -> Job {
    let machine = Machine::parse(machine, "machine.toml").unwrap();
    Job::new(Program::from_text("part.nc", program), machine).unwrap()
}

pub fn check(program: &str, machine: &str) -> Result<Summary, Vec<Problem>> {
    job(program, machine).check(|_, _| {})
}

/// The number that follows `before` in a problem's cure.
pub fn figure(problem: &Problem, before: &str) -> Option<f64> {
    let (_, rest) = problem.cure()?.split_once(before)?;
    rest.split([' ', '`']).next()?.parse().ok()
}

/// A run that must end well, within every limit.
pub fn run(program: &str, machine: &str) -> Record {
    let record = run_with(program, machine, |_| {}, &mut |_, _| {});
    record.assert_sound();
    record
}

pub fn run_with(
    program: &str,
    machine: &str,
    mut load: impl FnMut(&mut Rig) + 'static,
    hand: Hand,
) -> Record {
    let job = job(program, machine);
    let summary = job.check(|_, _| {}).unwrap();
    let truths: Rc<RefCell<Vec<Truth>>> = Rc::default();
    let (mut simulator, kept) = (Simulator::for_machine(&job.machine), truths.clone());
    simulator.on_tick(move |rig| {
        load(rig);
        kept.borrow_mut().push(Truth {
            at: rig.positions(),
            turns: rig.spindle_turns(),
            rpm: rig.spindle.as_ref().unwrap().shaft.rpm(),
        });
    });
    let selection = Selection::every(1).with([X, Z], &Signal::ALL);
    let frames = Vec::new();
    let mut watcher = Watcher { frames, hand };
    let runtime = tokio::runtime::Builder::new_current_thread().build();
    let run = runtime.unwrap().block_on(async {
        let mut card = Card::open(simulator, &job.machine.setup()).await?;
        job.run(&summary, &mut card, selection, &mut watcher).await
    });
    Record {
        machine: job.machine,
        summary,
        ending: run.unwrap().ending,
        frames: watcher.frames,
        truths: truths.take(),
    }
}

impl Record {
    /// The greatest share of a limit that any command takes, by its differences from tick to tick.
    pub fn strain(&self) -> f64 {
        let mut most: f64 = 0.0;
        for (number, axis) in self.machine.present() {
            let mut values = Vec::from_iter(self.frames.iter().map(|f| f.axes[number].command));
            let limits = [axis.max_velocity, axis.max_acceleration, axis.max_jerk];
            for (order, limit) in (1..).zip(limits) {
                values = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
                // A command has 16 fraction bits.
                let peak = crate::traces::peak(values.clone()) - 2e-4 / axis.counts_per_unit;
                most = most.max(peak * self.machine.rate_hz.powi(order) / limit);
            }
        }
        most
    }

    #[track_caller]
    pub fn assert_sound(&self) {
        assert_eq!(self.ending, Ending::Done);
        assert!(self.strain() <= 1.0 + 1e-5, "{} of a limit", self.strain());
    }

    /// How far `check`'s time is from that of the run, as a share of the run.
    pub fn time_error(&self) -> f64 {
        self.summary.duration_s * self.machine.rate_hz / self.frames.len() as f64 - 1.0
    }

    /// The truth in each tick of these program lines.
    pub fn during(&self, lines: &[u32]) -> impl Iterator<Item = (&Frame, &Truth)> {
        let frames = self.frames.iter().filter(|f| lines.contains(&f.line));
        frames.filter_map(|frame| Some((frame, self.truths.get(frame.tick as usize)?)))
    }

    pub fn warns(&self, words: &str) -> bool {
        let mut warnings = self.summary.warnings.iter();
        warnings.any(|warning| warning.cause().contains(words))
    }
}

/// The width that holds every point of a groove, whole turns aside. Z falls by `lead` in a turn.
pub fn spread_mm<'a>(truths: impl IntoIterator<Item = &'a Truth>, lead: f64) -> f64 {
    let offsets = Vec::from_iter(truths.into_iter().map(|t| t.at[Z] + lead * t.turns));
    assert!(offsets.len() > 20, "too little of it was cut");
    let near = |offset: &f64| (offset - offsets[0] + lead.abs() / 2.0).rem_euclid(lead.abs());
    let ends = [f64::min, f64::max].map(|pick| offsets.iter().map(near).reduce(pick).unwrap());
    ends[1] - ends[0]
}
