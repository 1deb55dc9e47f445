//! Homing. The card captures each edge to the count and brakes by itself, so the host's timing
//! plays no part in the result.

use truefeed_driver::{Bus, Trigger};
use truefeed_files::Problem;
use truefeed_machine::{Axis, Twin};
use truefeed_path::AXES;

use super::straight::Target;
use super::{Station, require_homed};
use crate::Unfinished;
use crate::unfinished::letter;

/// A search covers the whole travel and this share of it again.
const SEARCH_MARGIN: f64 = 0.1;
/// How far a search goes on an axis with no `travel`, in mm and in degrees.
const ENDLESS_SEARCH: [f64; 2] = [1000.0, 400.0];
/// How far the index may be from the switch, in mm and in degrees.
const INDEX_SEARCH: [f64; 2] = [100.0, 400.0];
/// A switch that is also a limit must open within this many back-offs, as nothing guards that move.
const BLIND_BACKOFFS: f64 = 5.0;
/// The card holds 40 bits of counts, and half of that range is left for the encoder's own zero.
const MOST_COUNTS: f64 = (1u64 << 38) as f64;
/// A switch repeats to about this, so a nearer index mark may be found a whole turn away next time.
const NEAREST_INDEX: f64 = 0.2;

/// What homing found.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Homing {
    /// Each axis, in the order that it was homed.
    pub axes: Vec<Homed>,
    /// What the builder should know.
    pub warnings: Vec<Problem>,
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
    /// If it has two motors: how far the second was ahead of square.
    pub rack: Option<f64>,
}

impl<B: Bus> Station<'_, B> {
    /// Switches the outputs off, then homes and parks these axes one at a time, in their order.
    pub async fn home(&mut self, axes: Option<[bool; AXES]>) -> Result<Homing, Unfinished> {
        let machine = self.own.machine.clone();
        let switched =
            (machine.axes.each_ref()).map(|a| a.as_ref().is_some_and(|a| a.home.is_some()));
        if axes.is_none() && !switched.contains(&true) {
            return self.do_without_switches();
        }
        let mut turns = Vec::new();
        for number in (0..AXES).filter(|&number| axes.unwrap_or(switched)[number]) {
            turns.push(Turn::new(number, self.axis(number)?)?);
        }
        turns.sort_by_key(|turn| turn.home.order);
        let homed = self.take_turns(&turns).await;
        self.feeder.card.ignore_limits([false; AXES])?;
        let axes = homed?;
        let warnings = axes.iter().filter_map(index_warning).collect();
        Ok(Homing { axes, warnings })
    }

    /// Homes axes where they stand, by saying what machine position that is. Nothing moves.
    pub async fn home_at(&mut self, positions: [Option<f64>; AXES]) -> Result<(), Unfinished> {
        let named = || (0..AXES).filter_map(|number| Some((number, positions[number]?)));
        for (number, position) in named() {
            let (name, scale) = (letter(number), self.axis(number)?.counts_per_unit);
            if self.own.machine.is_mirror(number) {
                let cause = format!("{name} is a mirror, whose zero is fixed");
                return Err(Unfinished::refused(cause, "set a work offset with G10"));
            } else if !(0.0..=MOST_COUNTS).contains(&(position * scale).abs()) {
                let cause = format!("the card cannot count to {name}{position}");
                return Err(Unfinished::refused(cause, "give a position on the machine"));
            }
        }
        self.name_position(positions).await
    }

    fn do_without_switches(&mut self) -> Result<Homing, Unfinished> {
        let cause = "this machine has no home switch";
        if require_homed(&self.own.machine, self.feeder.card.homed()?).is_err() {
            let cure =
                "add a table such as [axis.x.home] to the machine file, or home by hand with --at";
            return Err(Unfinished::refused(cause, cure));
        }
        Ok(Homing {
            axes: Vec::new(),
            warnings: vec![Problem::warning(format!("{cause}, and is homed already"))],
        })
    }

    async fn take_turns(&mut self, turns: &[Turn]) -> Result<Vec<Homed>, Unfinished> {
        let mut homed = Vec::new();
        for (index, turn) in turns.iter().enumerate() {
            // An axis that is waiting its turn may be standing on its switch.
            let mut ignored = [false; AXES];
            for turn in &turns[index..] {
                ignored[turn.axis] = turn.home.is_limit;
            }
            self.feeder.card.ignore_limits(ignored)?;
            self.arm().await?;
            self.switch_off().await?;
            homed.push(self.home_axis(turn).await?);
        }
        Ok(homed)
    }

    async fn home_axis(&mut self, turn: &Turn) -> Result<Homed, Unfinished> {
        let Turn { axis, home, .. } = *turn;
        let (fast, slow) = (home.search_velocity, home.latch_velocity);
        let was_homed = self.feeder.card.homed()?[axis];
        self.feeder.card.forget_home(only(axis))?;
        (self.feeder.attendant).message(0, &format!("homing {}", letter(axis)));

        let mut on_switch = 0.0;
        if self.motor_with_switch(turn, false)?.is_some() {
            let edge = self.seek(turn, Trigger::HomeMade, turn.span, fast).await?;
            on_switch = (self.position().await?[axis] - edge.first).abs();
            if let Some(name) = self.motor_with_switch(turn, false)? {
                let cause = format!("{name} ran past its home switch as it braked");
                let cure =
                    "lower `search_velocity`, or lengthen the cam; a noisy wire does this too";
                return Err(failed(axis, cause, cure));
            }
        }
        let way_off = match home.is_limit {
            true => on_switch + BLIND_BACKOFFS * home.backoff,
            false => turn.span,
        };
        let edge = self.seek(turn, Trigger::HomeBroken, way_off, fast).await?;
        let clear = edge.last - home.direction * home.backoff;
        self.go_to(axis, clear, fast).await?;
        if let Some(name) = self.motor_with_switch(turn, true)? {
            let cause = format!("the home switch of {name} is closed again");
            let cure = "check its wiring for noise, or raise `backoff`";
            return Err(failed(axis, cause, cure));
        }

        // The switch closes further in than it opens, by its hysteresis.
        let way_on = 2.0 * home.backoff + on_switch;
        let mut found = self.seek(turn, Trigger::HomeMade, way_on, slow).await?;
        let mut index_distance = None;
        if home.use_index {
            let edge = self.seek(turn, Trigger::HomeBroken, way_on, slow).await?;
            let reach = INDEX_SEARCH[usize::from(axis >= 3)].min(turn.span);
            found = self.seek(turn, Trigger::Index, reach, slow).await?;
            let way = found.first - edge.first;
            index_distance = Some(way.abs().min((way + found.lead - edge.lead).abs()));
        }
        if let Some(twin) = &turn.twin {
            self.feeder.collect();
            (self.feeder.card).set_home(twin.channel, found.lead, twin.square_offset)?;
        }
        let drift = self.set_home(axis, found.first, home.position).await?;
        // A fault since the capture may have cost counts, at a time when there was no homing to end.
        let status = self.feeder.card.status()?;
        if let Some(fault) = status.fault {
            self.feeder.card.forget_home(only(axis))?;
            return Err(Unfinished::Fault(fault));
        }
        // So may a stop of the card's clock, which leaves no fault.
        if !status.armed {
            self.feeder.card.forget_home(only(axis))?;
            let cause = format!("the drives went off while {} was homing", letter(axis));
            return Err(failed(
                axis,
                cause,
                "check the card's clock and power, and home again",
            ));
        }
        self.go_to(axis, home.park, fast).await?;
        if let Some(twin) = &turn.twin {
            self.square(twin).await?;
        }
        Ok(Homed {
            axis,
            drift: was_homed.then_some(drift),
            index_distance,
            rack: (turn.twin.as_ref()).map(|twin| twin.square_offset - found.lead),
        })
    }

    /// The name of a motor of the axis whose home switch is as `is_closed` says, if there is one.
    fn motor_with_switch(
        &mut self,
        turn: &Turn,
        is_closed: bool,
    ) -> Result<Option<String>, Unfinished> {
        let closed = self.feeder.card.switches()?.home;
        let motor = turn.motors().find(|&motor| closed[motor] == is_closed);
        Ok(motor.map(|motor| self.own.machine.motor_name(motor).to_uppercase()))
    }

    async fn go_to(&mut self, axis: usize, position: f64, speed: f64) -> Result<(), Unfinished> {
        let target = Target {
            axis,
            position,
            speed,
        };
        let segments = self.straight(&[target]).await?;
        self.feeder.travel(&segments, |_| Ok(false)).await
    }
}

/// One axis's part in homing.
pub(super) struct Turn {
    pub axis: usize,
    pub home: truefeed_machine::Homing,
    pub twin: Option<Box<Twin>>,
    /// The longest way to its switch.
    span: f64,
}

impl Turn {
    fn new(number: usize, axis: &Axis) -> Result<Self, Unfinished> {
        let name = letter(number);
        let home = axis.home.ok_or_else(|| {
            let table = format!("[axis.{}.home]", name.to_ascii_lowercase());
            let cure =
                format!("add {table} to the machine file, or home it by hand with --at {name}0");
            Unfinished::refused(format!("{name} has no home switch"), cure)
        })?;
        let span = match axis.travel {
            Some([low, high]) => {
                let whole = high.max(home.position) - low.min(home.position);
                whole * (1.0 + SEARCH_MARGIN) + BLIND_BACKOFFS * home.backoff
            }
            None => ENDLESS_SEARCH[usize::from(number >= 3)],
        };
        Ok(Self {
            axis: number,
            home,
            twin: axis.twin.clone(),
            span,
        })
    }

    /// The channels of its motors.
    pub fn motors(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.axis).chain(self.twin.as_ref().map(|twin| twin.channel))
    }
}

pub(super) fn failed(axis: usize, cause: String, cure: &str) -> Unfinished {
    let problem = Problem::error(cause).with_cure(cure);
    Unfinished::failed("homing_failed", Some(axis), problem)
}

fn index_warning(homed: &Homed) -> Option<Problem> {
    homed.index_distance.filter(|&way| way < NEAREST_INDEX)?;
    let name = letter(homed.axis);
    let cause = format!("the index mark of {name} is too near its switch to trust");
    Some(Problem::warning(cause).with_cure("move the switch to about half way between two marks"))
}

fn only(axis: usize) -> [bool; AXES] {
    std::array::from_fn(|number| number == axis)
}
