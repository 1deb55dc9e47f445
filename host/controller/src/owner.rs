//! The controller's thread: it opens the card, obeys one order at a time, and leaves the card safe.

use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex};

use truefeed_driver::{Card, Error, Selection, Setup};
use truefeed_files::Problem;
use truefeed_gcode::Settings;
use truefeed_machine::Machine;

use crate::desk::Desk;
use crate::feeder::{Feeder, Heed, Next};
use crate::inner::AnyBus;
use crate::link::{Clock, Wake};
use crate::memory::Memory;
use crate::request::{Kind, Order, Reply, Request};
use crate::station::{Belongings, Station};
use crate::unfinished::problem_of;
use crate::work::Rules;
use crate::{Link, Options, Status, Unfinished};

/// What never changes while a controller runs.
pub(crate) struct Facts {
    pub info: truefeed_driver::Info,
    pub rate_hz: f64,
    pub warnings: Vec<Problem>,
}

pub(crate) struct Owner {
    card: Card<AnyBus>,
    desk: Desk,
    belongings: Belongings,
    /// The card's time passes between orders too, so it needs a heartbeat and may trip.
    watches: bool,
}

impl Owner {
    pub async fn open(
        Link { bus, clock, wake }: Link,
        (machine, mut settings): (Arc<Machine>, Settings),
        options: Options,
        channels: (Receiver<Request>, Arc<Mutex<Status>>),
    ) -> Result<(Self, Facts), Unfinished> {
        let setup = options.setup.clone().unwrap_or_else(|| machine.setup());
        let only_looks = options.only_looks;
        let (mut card, is_loaded) = match only_looks {
            true => Card::look(bus, &setup).await?,
            false => (Card::open(bus, &setup).await?, true),
        };
        let facts = Facts {
            info: *card.info(),
            rate_hz: card.rate_hz(),
            warnings: Vec::from_iter(match is_loaded {
                true => rate_warning(&setup, card.rate_hz()),
                false => Some(setup_warning()),
            }),
        };
        // So that M66 on an input with no pin is refused before anything moves.
        settings.inputs = card.survey()?.wired_inputs.trailing_ones() as u8;
        require_pins(&machine, settings.inputs)?;
        let mut belongings = Belongings::new(machine.clone(), Memory::new(settings), setup);
        belongings.rules = Rules {
            is_real: clock == Clock::Real,
            is_attended: options.is_attended,
            optional_stops: options.optional_stops,
        };
        belongings.only_looks = only_looks;
        let mut owner = Self {
            card,
            desk: Desk::new(
                channels,
                (machine, belongings.whereabouts.clone()),
                options,
                clock,
            ),
            belongings,
            watches: clock != Clock::Free && !only_looks,
        };
        let mut station = owner.station();
        station.wake(wake).await?;
        station.own.whereabouts.recall(station.feeder.card)?;
        if !only_looks || wake != Wake::AsFound {
            // The last owner may have left a spindle on.
            station.feeder.card.release().await?;
            station.feeder.record(Selection::NONE).await?;
        }
        owner.look_round().await;
        match owner.desk.lost() {
            Some(problem) => Err(Unfinished::failed("card_lost", None, problem.clone())),
            None => Ok((owner, facts)),
        }
    }

    /// Gives the answer to the order that closed it, to be sent once the card is free.
    pub async fn serve(mut self) -> Option<Reply> {
        loop {
            let Order { kind, act } = self.next_order().await?;
            if let Some(why) = self.objection(&kind) {
                act.refuse(why);
                continue;
            }
            if matches!(kind, Kind::Move(_))
                && let Err(why) = self.clear_halt().await
            {
                self.look_round().await;
                act.refuse(why);
                continue;
            }
            match kind {
                Kind::Move(state) => self.desk.begin(state),
                Kind::Reset => self.belongings.was_lost = self.desk.lost().is_some(),
                _ => {}
            }
            let reply = act.perform(&mut self.station()).await;
            match kind {
                Kind::Close => return Some(reply),
                Kind::Record(outlet) => self.desk.recorder = outlet,
                // If the card is out of reach, looking round finds that too.
                _ => drop(self.station().keep_slack().await),
            }
            self.look_round().await;
            reply();
        }
    }

    fn station(&mut self) -> Station<'_, AnyBus> {
        let feeder = Feeder::new(&mut self.card, &mut self.desk);
        Station::new(feeder, &mut self.belongings)
    }

    async fn clear_halt(&mut self) -> Result<(), Unfinished> {
        if self
            .belongings
            .machine
            .inputs
            .panel
            .inputs()
            .next()
            .is_none()
        {
            return Ok(());
        }
        let mut station = self.station();
        if (station.clear_halt().await).inspect_err(|why| station.note(why))? {
            station.own.memory.forget_outputs();
        }
        Ok(())
    }

    async fn next_order(&mut self) -> Option<Order> {
        if self.watches && self.desk.lost().is_none() && self.desk.order.is_none() {
            let mut station = self.station();
            let idled = station.feeder.feed(Heed::Stops, |_| Ok(Next::Rest)).await;
            if let Err(unfinished @ Unfinished::Card(_)) = idled {
                station.note(&unfinished);
                self.look_round().await;
            }
        }
        self.desk.await_order()
    }

    fn objection(&self, kind: &Kind) -> Option<Unfinished> {
        if self.belongings.only_looks && !matches!(kind, Kind::Close) {
            let cure = "start one without `only_looks`";
            return Some(Unfinished::refused("this controller only looks", cure));
        }
        let lost = self.desk.lost().filter(|_| !kind.interrupts())?;
        let cause = format!("the card is out of reach: {}", lost.cause());
        Some(Unfinished::refused(cause, "mend that, then `reset`"))
    }

    /// Brings the status up to date, after an order.
    async fn look_round(&mut self) {
        let seen = match self.belongings.lost.take() {
            Some(problem) => {
                // If the card cannot be told to stop, it stops when the heartbeat does.
                let _ = self.card.release().await;
                Err(problem)
            }
            None => {
                let seen = async {
                    let frame = self.card.snapshot().await?;
                    Ok((frame, self.card.survey()?))
                };
                seen.await.map_err(|error: Error| problem_of(&error))
            }
        };
        // Only a reset vouches for a card that was out of reach.
        let was_lost = std::mem::take(&mut self.belongings.was_lost);
        let seen = match self.desk.lost().filter(|_| !was_lost) {
            Some(problem) => Err(problem.clone()),
            None => seen,
        };
        self.desk.end(seen, &self.belongings.memory);
    }
}

/// A door whose input has no pin would protect nobody.
fn require_pins(machine: &Machine, wired_inputs: u8) -> Result<(), Problem> {
    let mut named = machine.inputs.panel.inputs();
    let Some((key, input)) = named.find(|(_, input)| input.pin >= wired_inputs) else {
        return Ok(());
    };
    let cause = format!(
        "`{key}` is input {}, which has no pin on this card",
        input.pin
    );
    Err(Problem::error(cause).with_cure("change its `number` under [inputs]"))
}

fn rate_warning(setup: &Setup, real_hz: f64) -> Option<Problem> {
    let asked_hz = setup.rate_hz;
    let cause = format!(
        "the card ticks at {real_hz:.3} Hz and not {asked_hz}, as a tick is a whole number of clocks"
    );
    ((real_hz / asked_hz - 1.0).abs() > 1e-9).then(|| Problem::warning(cause))
}

fn setup_warning() -> Problem {
    Problem::warning("the card is not set up as this machine file has it, and is left so")
        .with_cure("any other command loads the file; `truefeed reset` does so and moves nothing")
}
