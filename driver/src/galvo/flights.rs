//! The jumps that the host plans, as segments.

use std::collections::HashMap;

use truefeed_control::galvo::{self as control, Leg, Rules, Synthesis};
use truefeed_path::{Point, Segment};

use super::{Design, GalvoSetup, Law};

/// The share of full voltage that a flight leaves to feedback, besides the tolerances.
const HEADROOM: f64 = 0.03;
/// The card takes no shorter record, at its lowest clock rate.
const SHORTEST_LEG_S: f64 = 1.4e-6;
/// A flight's commanded acceleration stays within this many times the scanner's own.
const COMMAND_ACCELERATION: f64 = 4.0;
/// Flights whose times differ by less than this share get one forecast of the wait after them.
const CLASS_WIDTH: f64 = 0.05;

/// A scanner's flights: jumps at all but full voltage that leave its resonance at rest.
#[derive(Clone, Debug)]
pub struct Flights {
    planner: control::Flights,
    setup: GalvoSetup,
    rate_hz: f64,
    synthesis: Synthesis,
    rules: Rules,
    /// By direction and class: from a flight's end until the card takes the mirrors to have arrived.
    landing_ticks: HashMap<(bool, i32), f64>,
}

impl Design {
    /// Its flights, unless the relay makes every jump.
    pub fn flights(&self) -> Option<Flights> {
        let setup = &self.setup;
        let share = 1.0 - setup.gain_tolerance - setup.time_constant_tolerance - HEADROOM;
        let flies = setup.law == Law::Relay && share > setup.spring + HEADROOM;
        flies.then(|| self.flights_within(share)).flatten()
    }

    /// The least time in which any law can move a mirror by `distance` about the middle of the
    /// field, and leave its resonance at rest. It is found to within 1%, and from above.
    pub fn least_resonant_s(&self, distance: f64) -> f64 {
        let [from, to] = [-0.5, 0.5].map(|end| [self.counts(end * distance), 0.0]);
        let ticks = (self.flights_within(1.0)).and_then(|mut it| it.planner.ticks(from, to));
        ticks.map_or(self.setup.least_time_s(distance), |it| it / self.rate_hz)
    }

    fn flights_within(&self, share: f64) -> Option<Flights> {
        let least_ticks = (SHORTEST_LEG_S * self.rate_hz + 0.5).ceil().max(2.0);
        Some(Flights {
            planner: self.synthesis.flights(share, least_ticks)?,
            setup: self.setup,
            rate_hz: self.rate_hz,
            synthesis: self.synthesis.clone(),
            rules: self.rules(),
            landing_ticks: HashMap::new(),
        })
    }
}

impl Flights {
    /// The mean time from the start of a flight until the card takes the mirrors to have arrived.
    /// There is none if the relay makes this jump.
    pub fn ready_s(&mut self, from: &Point, to: &Point) -> Option<f64> {
        let [from, to] = [from, to].map(|point| self.counts(point));
        let ticks = self.planner.ticks(from, to)?;
        // The band is a count wider above the target, so it matters which way the spot goes.
        let rises = to[0] + to[1] > from[0] + from[1];
        let class = (rises, (ticks.ln() / CLASS_WIDTH) as i32);
        if !self.landing_ticks.contains_key(&class) {
            let legs = self.planner.legs(from, to)?;
            let ready_ticks = self.synthesis.flight_ticks(&legs, &self.rules);
            self.landing_ticks.insert(class, ready_ticks - ticks);
        }
        Some((ticks + self.landing_ticks[&class]) / self.rate_hz)
    }

    /// The most that a flight's command accelerates, in mm/s².
    pub(crate) fn most_acceleration(setup: &GalvoSetup) -> f64 {
        COMMAND_ACCELERATION * setup.peak_acceleration() * f64::from(setup.resonance.is_some())
    }

    /// The commands of a flight, unless the relay is to make this jump.
    pub(crate) fn segments(&mut self, from: &Point, to: &Point, line: u32) -> Option<Vec<Segment>> {
        let legs = self.planner.legs(self.counts(from), self.counts(to))?;
        let mut segments = Vec::from_iter(legs.iter().map(|leg| self.segment(leg, from, line)));
        // No tick may fall on a step of the acceleration, where rounding would pick its side.
        segments[0] = segments[0].split(0.5 / self.rate_hz).1;
        let is_sound = |segment: &Segment| self.is_within_limits(segment, from, to);
        segments.iter().all(is_sound).then_some(segments)
    }

    /// The command leads the mirror, and may pass the target.
    fn is_within_limits(&self, segment: &Segment, from: &Point, to: &Point) -> bool {
        let ([low, high], most) = (self.setup.field, Self::most_acceleration(&self.setup));
        let slack = 0.25 / self.setup.counts_per_unit;
        (0..=4).all(|part| {
            let state = segment.state(segment.duration_s * f64::from(part) / 4.0);
            (0..2).all(|n| {
                let (low, high) = (low.min(from[n]).min(to[n]), high.max(from[n]).max(to[n]));
                (low - slack..=high + slack).contains(&state.position[n])
                    && state.acceleration[n].abs() <= most
            })
        })
    }

    fn segment(&self, leg: &Leg, others: &Point, line: u32) -> Segment {
        let mut segment = Segment::rest(*others, leg.ticks / self.rate_hz, line);
        segment.ends_at_rest = false;
        for mirror in (0..2).filter(|&n| leg.start[n] != leg.end[n]) {
            let in_counts = leg.quintic(mirror);
            segment.poly[mirror] = std::array::from_fn(|power| {
                in_counts[power]
                    / self.setup.counts_per_unit
                    / segment.duration_s.powi(power as i32)
            });
        }
        segment
    }

    fn counts(&self, point: &Point) -> [f64; 2] {
        [0, 1].map(|n| point[n] * self.setup.counts_per_unit)
    }
}
