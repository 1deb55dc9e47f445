//! Working a machine by hand, on a card that the caller owns.

use std::sync::Arc;

use truefeed_controller::inner::{self, Belongings, Feeder, Heed, Memory, Next, Station};
use truefeed_driver::{Bus, Card, Error, Selection};
use truefeed_files::Problem;
use truefeed_gcode::Session;
use truefeed_machine::Machine;
use truefeed_path::{AXES, Point};

use super::operator::Attending;
use super::run::card_error;
use crate::{Ending, Job, Operator, Reply, Run, Summary, Typed};

/// How long one [`Manual::wait`] lasts.
const WAIT_S: f64 = 0.01;

/// A machine under an operator's hands.
///
/// Whatever moves it arms the card. From then on call [`wait`](Self::wait) between moves to keep
/// the heartbeat, and [release](Card::release) the card at the end.
pub struct Manual<B> {
    card: Card<B>,
    own: Belongings,
}

/// A straight move that an operator asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Jog {
    /// How far each axis is to go.
    pub axes: [Option<f64>; AXES],
    /// The figures are machine positions, and not distances.
    pub is_absolute: bool,
    /// No axis goes faster than this. Without it, each may use a tenth of its highest velocity.
    pub speed: Option<f64>,
    /// A jog that would pass a soft limit ends there, and is not refused.
    pub stops_at_limit: bool,
    /// It takes one axis off its limit switch, slowly, and clears the fault that the switch caused.
    pub backs_off: bool,
}

/// What homing found on one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Homed {
    /// The axis.
    pub axis: usize,
    /// If it was homed before: how far the reference has moved since, by the encoder's count.
    pub drift: Option<f64>,
    /// If it homes on an index mark: how far that is from where the switch opens.
    pub index_distance: Option<f64>,
}

/// Why something that was asked of a [`Manual`] is not done.
#[derive(Debug)]
pub enum Unfinished {
    /// It was refused before anything moved.
    Refused(Vec<Problem>),
    /// The machine did not behave as its file says, and has been stopped.
    Failed(Problem),
    /// The operator stopped it.
    Stopped,
    /// The card latched a fault, or failed.
    Card(Error),
}

impl From<Error> for Unfinished {
    fn from(error: Error) -> Self {
        Self::Card(error)
    }
}

impl<B: Bus> Manual<B> {
    /// Takes a card that is set up for `machine`. This reads its tool table and its work offsets.
    pub fn new(card: Card<B>, machine: Machine) -> Result<Self, Problem> {
        let memory = Memory::new(Job::settings_for(&machine)?);
        let own = Belongings::new(Arc::new(machine), memory, card.setup().clone());
        Ok(Self { card, own })
    }

    /// The card.
    pub fn card(&mut self) -> &mut Card<B> {
        &mut self.card
    }

    /// The machine.
    pub fn machine(&self) -> &Machine {
        &self.own.machine
    }

    /// A machine position in the work coordinates that are in force.
    pub fn to_work(&self, position: Point) -> Point {
        self.own.memory.session.to_work(position)
    }

    /// What typed lines have left in force.
    pub fn session(&self) -> Option<&Session> {
        Some(&self.own.memory.session)
    }

    /// Chooses the frames that operators get from now on.
    pub async fn record(&mut self, recording: Selection) -> Result<(), Error> {
        self.own.recording = recording;
        (self.with(&mut Nobody, async |it| it.feeder.record(recording).await)).await
    }

    /// Lets a moment pass with a heartbeat, whether or not the card has a fault.
    pub async fn wait(&mut self, operator: &mut impl Operator<B>) -> Result<Reply, Error> {
        let linger = async |it: &mut Station<'_, B>| it.feeder.linger(WAIT_S, Heed::Stops).await;
        match self.with(operator, linger).await {
            Ok(()) => Ok(Reply::GoOn),
            Err(truefeed_controller::Unfinished::Stopped { .. }) => Ok(Reply::Stop),
            Err(other) => Err(card_error(other)),
        }
    }

    /// Stops, switches the outputs off and clears any fault. Drives that are off stay off.
    pub async fn reset(&mut self) -> Result<(), Error> {
        (self.with(&mut Nobody, async |it| it.reset().await).await).map_err(card_error)
    }

    /// Stops, and switches the outputs and the drives off.
    pub async fn disarm(&mut self) -> Result<(), Error> {
        (self.with(&mut Nobody, async |it| it.disarm().await).await).map_err(card_error)
    }

    /// Switches the outputs off, then homes and parks these axes one at a time, in their order.
    pub async fn home(
        &mut self,
        axes: [bool; AXES],
        operator: &mut impl Operator<B>,
    ) -> Result<Vec<Homed>, Unfinished> {
        let homing = self.with(operator, async |it| it.home(Some(axes)).await);
        let found = homing.await.map_err(released)?.axes.into_iter();
        Ok(Vec::from_iter(found.map(|it| Homed {
            axis: it.axis,
            drift: it.drift,
            index_distance: it.index_distance,
        })))
    }

    /// Homes axes where they stand, by saying what machine position that is. Nothing moves.
    pub async fn home_at(&mut self, positions: [Option<f64>; AXES]) -> Result<(), Unfinished> {
        let home = async |it: &mut Station<'_, B>| it.home_at(positions).await;
        self.with(&mut Nobody, home).await.map_err(released)
    }

    /// Makes a jog. An axis that has yet to be homed has no soft limits, and goes slowly.
    pub async fn jog(
        &mut self,
        jog: &Jog,
        operator: &mut impl Operator<B>,
    ) -> Result<(), Unfinished> {
        let mut same = truefeed_controller::Jog::default();
        (same.axes, same.is_absolute, same.speed) = (jog.axes, jog.is_absolute, jog.speed);
        (same.stops_at_limit, same.backs_off) = (jog.stops_at_limit, jog.backs_off);
        let jogged = self.with(operator, async |it| it.jog(&same).await).await;
        jogged.map(drop).map_err(released)
    }

    /// Checks lines from where the machine stands, and gives them ready to [`run`](Self::run).
    /// Modes, parameters and offsets carry on from the lines that ran before.
    pub async fn check(
        &mut self,
        text: &str,
        operator: &mut impl Operator<B>,
    ) -> Result<(Job, Summary), Unfinished> {
        let check = async |it: &mut Station<'_, B>| {
            let job = Typed::new(text).job(&it.outset().await?);
            let check = move || job.check(|_, _| {}).map(|summary| (job, summary));
            it.off_thread(Next::AwaitOperator, check).await
        };
        let checked = self.with(operator, check).await.map_err(released)?;
        checked.map_err(Unfinished::Refused)
    }

    /// Runs what [`check`](Self::check) has just given. If it runs to its end, the spindle and the
    /// other outputs stay as it leaves them. Otherwise they go off.
    pub async fn run(
        &mut self,
        job: &Job,
        summary: &Summary,
        operator: &mut impl Operator<B>,
    ) -> Result<Run, Unfinished> {
        let run = (job.run_with(summary, &mut self.card, &mut self.own, operator)).await?;
        if run.ending != Ending::Done {
            self.record(self.own.recording).await?;
        }
        Ok(run)
    }

    async fn with<T>(
        &mut self,
        operator: &mut impl Operator<B>,
        act: impl AsyncFnOnce(&mut Station<'_, B>) -> T,
    ) -> T {
        let mut attendant = Attending::new(operator);
        let feeder = Feeder::new(&mut self.card, &mut attendant);
        act(&mut Station::new(feeder, &mut self.own)).await
    }
}

struct Nobody;

impl<B: Bus> Operator<B> for Nobody {}

fn released(unfinished: truefeed_controller::Unfinished) -> Unfinished {
    use truefeed_controller::Unfinished as New;
    match unfinished {
        New::Refused(problems) => Unfinished::Refused(problems),
        New::Failed { problem, .. } => Unfinished::Failed(problem),
        New::Stopped { .. } => Unfinished::Stopped,
        other => Unfinished::Card(card_error(other)),
    }
}

/// Refuses to go on while an axis's soft limits or work offsets would mean nothing.
pub fn require_homed(machine: &Machine, homed: [bool; AXES]) -> Result<(), Problem> {
    inner::require_homed(machine, homed)
}
