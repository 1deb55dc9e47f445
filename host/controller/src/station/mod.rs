//! What can be done with a machine, and the rules for each.

mod away;
mod force;
mod gantry;
mod held;
pub mod home;
pub mod jog;
mod panel;
mod run;
mod running;
mod seek;
mod stored;
pub mod straight;
mod trail;
mod way_back;

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use truefeed_driver::{Bus, Selection, Setup};
use truefeed_files::Problem;
use truefeed_machine::{Axis, Machine};
use truefeed_path::{AXES, Point};

use crate::Unfinished;
use crate::desk::{Desk, Phase};
use crate::feeder::{Feeder, Heed, Next, Turn};
use crate::link::Wake;
use crate::memory::Memory;
use crate::supply::planner_failed;
use crate::unfinished::letter;
use crate::whereabouts::Whereabouts;
use crate::work::{Outset, Rules};
use straight::Target;

/// How long a card whose time stands still waits for the planner, before requests are heard.
const PATIENCE: Duration = Duration::from_millis(5);

/// What lasts from one order to the next.
#[doc(hidden)]
pub struct Belongings {
    pub machine: Arc<Machine>,
    pub memory: Memory,
    pub whereabouts: Whereabouts,
    /// What the card is to have between experiments.
    pub setup: Setup,
    pub(crate) rules: Rules,
    pub(crate) only_looks: bool,
    /// The frames that are wanted between experiments.
    pub recording: Selection,
    /// Why the card went out of reach during this order.
    pub(crate) lost: Option<Problem>,
    /// This order is a reset of a card that had been out of reach.
    pub(crate) was_lost: bool,
}

impl Belongings {
    /// With the rules of a simulator, which admit anything that can be planned.
    pub fn new(machine: Arc<Machine>, memory: Memory, setup: Setup) -> Self {
        Self {
            whereabouts: Whereabouts::new(&machine),
            machine,
            memory,
            setup,
            rules: Rules {
                is_real: false,
                is_attended: true,
                optional_stops: true,
            },
            only_looks: false,
            recording: Selection::NONE,
            lost: None,
            was_lost: false,
        }
    }
}

/// A machine, for the length of one order.
#[doc(hidden)]
pub struct Station<'a, B> {
    pub feeder: Feeder<'a, B>,
    pub own: &'a mut Belongings,
}

#[doc(hidden)]
impl<'a, B: Bus> Station<'a, B> {
    pub fn new(mut feeder: Feeder<'a, B>, own: &'a mut Belongings) -> Self {
        feeder.whereabouts = Some(own.whereabouts.clone());
        Self { feeder, own }
    }

    /// Drives that were off come on with every output off, and a gantry is squared.
    pub async fn arm(&mut self) -> Result<(), Unfinished> {
        self.notice_outputs()?;
        self.feeder.card.arm().await?;
        self.square_gantries().await
    }

    pub async fn switch_off(&mut self) -> Result<(), Unfinished> {
        self.own.memory.forget_outputs();
        self.feeder.switch_off().await
    }

    pub async fn disarm(&mut self) -> Result<(), Unfinished> {
        self.switch_off().await?;
        self.feeder.card.disarm()?;
        Ok(self.feeder.brake().await?)
    }

    pub async fn reset(&mut self) -> Result<(), Unfinished> {
        self.own.memory.forget_outputs();
        if self.own.was_lost {
            // Any write may have been lost, and so may part of a frame.
            self.feeder.card.ignore_limits([false; AXES])?;
            self.feeder.brake().await?;
            self.feeder.card.configure(&self.own.setup).await?;
            self.feeder.record(self.own.recording).await?;
        }
        self.share_lost_homing()?;
        self.feeder.card.clear().await?;
        self.feeder.switch_off().await?;
        Ok(self.feeder.card.find_absolute_zeros().await?)
    }

    /// Ends the recording with a frame of the machine as it stands, and starts another.
    pub async fn record(&mut self, selection: Selection) -> Result<(), Unfinished> {
        if self.own.recording.period() != 0 {
            self.feeder.await_frame().await?;
        }
        self.feeder.record(selection).await?;
        self.own.recording = selection;
        Ok(())
    }

    /// What G-code would start from, if it may start.
    pub async fn outset(&mut self) -> Result<Outset, Unfinished> {
        require_homed(&self.own.machine, self.feeder.card.homed()?)?;
        self.outset_anywhere().await
    }

    /// Does slow work on another thread, and keeps the heartbeat meanwhile.
    pub async fn off_thread<T: Send + 'static>(
        &mut self,
        waiting: Next,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Unfinished> {
        let (sender, done) = mpsc::sync_channel(1);
        std::thread::spawn(move || drop(sender.send(work())));
        let (patience, mut result) = (self.patience(), None);
        let step = |_: &mut Turn<B>| match done.recv_timeout(patience) {
            Ok(value) => {
                result = Some(value);
                Ok(Next::Done)
            }
            Err(RecvTimeoutError::Timeout) => Ok(waiting),
            Err(RecvTimeoutError::Disconnected) => Err(planner_failed()),
        };
        self.feeder.feed(Heed::Stops, step).await?;
        result.ok_or_else(planner_failed)
    }

    pub(crate) async fn experiment<T>(
        &mut self,
        test: impl AsyncFnOnce(&mut Self) -> Result<T, Unfinished>,
    ) -> Result<T, Unfinished> {
        self.switch_off().await?;
        let result = test(self).await;
        self.feeder.restore(&self.own.setup).await?;
        self.feeder.record(self.own.recording).await?;
        result
    }

    /// Leaves the drives that are on holding, with no need of a host.
    pub(crate) async fn leave(&mut self) -> Result<(), Unfinished> {
        if !self.own.only_looks {
            self.feeder.card.release().await?;
            self.keep_slack().await?;
            self.feeder.card.record(Selection::NONE).await?;
        }
        Ok(())
    }

    pub(crate) async fn wake(&mut self, wake: Wake) -> Result<(), Unfinished> {
        match wake {
            Wake::AsFound => Ok(()),
            Wake::Homed => {
                let mut axes = self.own.machine.present();
                Ok(axes.try_for_each(|(axis, _)| self.feeder.card.set_home(axis, 0.0, 0.0))?)
            }
            Wake::Holding(position) => match self.creep_to(position).await {
                // The fault stays latched. On a real card it would have switched the drives off.
                Err(Unfinished::Fault(_)) => {
                    let axes = self.own.machine.axes.each_ref();
                    let unsensed = axes.map(|axis| axis.as_ref().is_some_and(|a| !a.has_encoder()));
                    Ok(self.feeder.card.forget_home(unsensed)?)
                }
                other => other,
            },
        }
    }

    /// Keeps a failure after which the card's state is not known.
    pub(crate) fn note(&mut self, unfinished: &Unfinished) {
        self.own.lost = self.own.lost.take().or(unfinished.loss());
    }

    /// Arming starts from a whole count, so this restores what a command had beyond that.
    async fn creep_to(&mut self, position: Point) -> Result<(), Unfinished> {
        self.arm().await?;
        let start = self.feeder.card.position().await?;
        let machine = self.own.machine.clone();
        let near = machine.present().filter(|&(n, axis)| {
            let counts = (position[n] - start[n]).abs() * axis.counts_per_unit;
            (1e-4..=1.5).contains(&counts) && !machine.is_mirror(n)
        });
        let targets = Vec::from_iter(near.map(|(number, axis)| Target {
            axis: number,
            position: position[number],
            speed: axis.max_velocity,
        }));
        let segments = self.straight_motors(&targets).await?;
        self.feeder.travel(&segments, |_| Ok(false)).await
    }

    async fn outset_anywhere(&mut self) -> Result<Outset, Unfinished> {
        self.notice_outputs()?;
        let stand = self.stand().await?;
        Ok(Outset {
            machine: self.own.machine.clone(),
            motors: self.own.whereabouts.motors.clone(),
            position: stand.position,
            slack: stand.slack,
            memory: self.own.memory.clone(),
            rules: self.own.rules,
        })
    }

    /// The card switches its outputs off with the drives.
    fn notice_outputs(&mut self) -> Result<(), Unfinished> {
        if !self.feeder.card.status()?.armed {
            self.own.memory.forget_outputs();
        }
        Ok(())
    }

    /// A card that the caller owns has none.
    fn desk(&mut self) -> Option<&mut Desk> {
        self.feeder.attendant.desk()
    }

    fn at_desk(&mut self, act: impl FnOnce(&mut Desk)) {
        if let Some(desk) = self.desk() {
            act(desk);
        }
    }

    fn enter(&mut self, phase: Phase) {
        self.at_desk(|desk| desk.enter(phase));
    }

    /// A card in real time does its waiting in the feeding loop.
    fn patience(&self) -> Duration {
        match self.feeder.attendant.is_real_time() {
            true => Duration::ZERO,
            false => PATIENCE,
        }
    }

    fn axis(&self, number: usize) -> Result<&Axis, Unfinished> {
        self.own.machine.axes[number].as_ref().ok_or_else(|| {
            let cause = format!("this machine has no {} axis", letter(number));
            Unfinished::refused(cause, "check the letter, and the machine file")
        })
    }
}

/// Refuses to go on while an axis's soft limits or work offsets would mean nothing.
pub fn require_homed(machine: &Machine, homed: [bool; AXES]) -> Result<(), Problem> {
    let Some(number) = (0..AXES).find(|&number| machine.needs_homing(number) && !homed[number])
    else {
        return Ok(());
    };
    let name = letter(number);
    let cure = match machine.axes[number].as_ref().and_then(|axis| axis.home) {
        Some(_) => "run `truefeed home`".into(),
        None => format!(
            "it has no home switch, so jog it to a known place and name that: \
             `truefeed home --at {name}0`"
        ),
    };
    Err(Problem::error(format!("{name} has not been homed")).with_cure(cure))
}
