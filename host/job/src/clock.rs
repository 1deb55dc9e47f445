//! The time that the card takes beyond the planned segments: jumps, waits and dense stretches.

use std::collections::HashMap;

use truefeed_driver::galvo::{Design, Flights, GalvoSetup};
use truefeed_driver::{Error, Rehearsal};
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::Point;
use truefeed_planner::Item;
use truefeed_report::significant;

/// The ticks in which the card passes the places of rest round a jump.
const JUMP_TICKS: f64 = 6.0;
/// The same round a flight.
const FLIGHT_TICKS: f64 = 7.0;
/// The same, on average, round a pause and a probing move, where the host must look and answer.
const PAUSE_TICKS: f64 = 4.8;
const PROBE_TICKS: f64 = 21.5;
/// Jumps whose sizes differ by less than such a share are timed by one forecast.
const CLASS_WIDTHS: [f64; 2] = [0.03, 0.4];
/// Forecasts are costly, and the errors of many sizes cancel. So later sizes get the wider classes.
const MOST_FINE_CLASSES: usize = 32;
/// Slowing to this share of the feed or more is not worth a warning.
const NEGLIGIBLE_SLOWING: f64 = 0.95;

/// Takes the items that the card is to get.
pub struct Clock {
    tick_s: f64,
    /// A set-up that the card cannot hold has neither of these. It is refused elsewhere.
    rehearsal: Option<Rehearsal>,
    design: Option<Design>,
    flights: Option<Flights>,
    galvo: Option<GalvoSetup>,
    /// For each direction and class of size: how much longer a jump takes than the least time.
    settling_s: [HashMap<(bool, i32), f64>; 2],
    waits_s: f64,
    refusal: Option<Problem>,
}

impl Clock {
    pub fn new(machine: &Machine) -> Self {
        let design = |galvo| Design::new(galvo, machine.rate_hz).ok();
        let design = machine.galvo.as_ref().and_then(design);
        Self {
            tick_s: 1.0 / machine.rate_hz,
            rehearsal: Rehearsal::new(&machine.setup()).ok(),
            flights: design.as_ref().and_then(Design::flights),
            design,
            galvo: machine.galvo,
            settling_s: Default::default(),
            waits_s: 0.0,
            refusal: None,
        }
    }

    pub fn watch(&mut self, item: &Item) {
        match item {
            Item::Segment(segment) if segment.probe.is_none() => {
                self.rehearse(|rehearsal| rehearsal.push(segment));
            }
            Item::Segment(segment) => self.wait(PROBE_TICKS * f64::from(segment.ends_at_rest)),
            Item::Jump { .. } => self.wait(0.0),
            Item::Action { .. } => self.wait(PAUSE_TICKS),
            _ => {}
        }
    }

    /// How long the path waits for a jump, which first waits for a beam that `was_burning`.
    pub fn jump_s(&mut self, from: &Point, to: &Point, was_burning: bool) -> f64 {
        let moving_s = match self.flights.as_mut().and_then(|it| it.ready_s(from, to)) {
            Some(flight_s) => flight_s + FLIGHT_TICKS * self.tick_s,
            None => {
                let [x, y] = [0, 1].map(|axis| self.mirror_s(from[axis], to[axis]));
                x.max(y) + JUMP_TICKS * self.tick_s
            }
        };
        let off_delay_s = self.galvo.map_or(0.0, |galvo| galvo.off_delay_s);
        moving_s + off_delay_s * f64::from(was_burning)
    }

    /// The time to add to the segments and the jumps, and a warning if the feed is lowered.
    pub fn finish(&mut self) -> Result<(f64, Option<Problem>), Problem> {
        self.wait(0.0);
        if let Some(refusal) = self.refusal.take() {
            return Err(refusal);
        }
        let delay_s = self.rehearsal.as_ref().map_or(0.0, Rehearsal::delay_s);
        let slowest = self.rehearsal.as_ref().and_then(Rehearsal::slowest);
        let warn = |(share, line): (f64, u32)| {
            let cause = format!(
                "moves this short fill the card's queue, so it slows to {:.0}% of the feed here, \
                 and takes {} s longer in all",
                100.0 * share,
                significant(delay_s, 2)
            );
            let cure = "use longer moves, fewer changes of S, or a lower feed";
            Problem::warning(cause).at_line(line).with_cure(cure)
        };
        let slowest = slowest.filter(|&(share, _)| share < NEGLIGIBLE_SLOWING);
        Ok((self.waits_s + delay_s, slowest.map(warn)))
    }

    fn wait(&mut self, ticks: f64) {
        self.waits_s += ticks * self.tick_s;
        self.rehearse(Rehearsal::end);
    }

    fn rehearse(&mut self, step: impl FnOnce(&mut Rehearsal) -> Result<(), Error>) {
        let Some(Err(error)) = self.rehearsal.as_mut().map(step) else {
            return;
        };
        self.rehearsal = None;
        self.refusal = Some(match error {
            Error::Segment { line, cause } => {
                Problem::error(format!("this move {cause}")).at_line(line)
            }
            other => Problem::error(other.to_string()),
        });
    }

    fn mirror_s(&mut self, from: f64, to: f64) -> f64 {
        let Some(galvo) = self.galvo else {
            return 0.0;
        };
        // A mirror rests on a whole count.
        let [from, to] = [from, to].map(|at| (at * galvo.counts_per_unit).round());
        let distance = (to - from) / galvo.counts_per_unit;
        let class = |width: f64| (to > from, (distance.abs().ln() / width) as i32);
        let is_full = self.settling_s[0].len() >= MOST_FINE_CLASSES;
        let is_coarse = is_full && !self.settling_s[0].contains_key(&class(CLASS_WIDTHS[0]));
        let grade = usize::from(is_coarse);
        let class = class(CLASS_WIDTHS[grade]);
        // The first of a class stands for it, as a hatch has few sizes and many of each.
        let settling_s = self.settling_s[grade].entry(class).or_insert_with(|| {
            let forecast = |design: &Design| design.jump_s(distance) - galvo.least_time_s(distance);
            self.design.as_ref().map_or(0.0, forecast)
        });
        (galvo.least_time_s(distance) + *settling_s).max(0.0)
    }
}
