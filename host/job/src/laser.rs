//! A laser's power along the plan, which `docs/laser.md` describes.
//!
//! The interpreter has darkened all that is not in a cutting mode. Here the power under M4 is made
//! to follow the feed. The card holds one power for a segment, so a ramp is cut into pieces.

mod pulses;

use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::{Feed, Outputs, Segment, Spindle};
use truefeed_planner::Item;
use truefeed_report::significant;

use crate::sky::Lead;
use pulses::PulseRate;

/// Within a piece, the feed changes by at most this share of the programmed one.
const STEP: f64 = 1.0 / 32.0;
/// Shorter pieces would only fill the card's queue.
const SHORTEST_PIECE_S: f64 = 0.0005;
/// The whole ramp of a galvo may be shorter than that.
const SHORTEST_GALVO_PIECE_S: f64 = 20e-6;

/// A filter from the planner's items to those that the card is given. With no laser it changes none.
pub struct Laser {
    is_fitted: bool,
    shortest_piece_s: f64,
    /// The card may miss a shorter burn.
    shortest_burn_s: f64,
    /// As the program has them.
    outputs: Outputs,
    /// The first line of the burn that is under way, and its time so far.
    burn: Option<(u32, f64)>,
    /// The first burn that was too short, and how many were.
    missed: Option<((u32, f64), u64)>,
    lead: Option<Lead>,
    /// Pulses by distance burn evenly at any feed, so with them M4 is as M3.
    pulses: Option<PulseRate>,
}

impl Laser {
    /// For a plan that starts with `outputs` in force.
    pub fn new(machine: &Machine, outputs: Outputs) -> Self {
        let tick_s = 1.0 / machine.rate_hz;
        let (piece_s, swallowed_s) = match machine.galvo {
            Some(galvo) => (SHORTEST_GALVO_PIECE_S, galvo.on_delay_s - galvo.off_delay_s),
            None => (SHORTEST_PIECE_S, 0.0),
        };
        Self {
            is_fitted: machine.spindle.laser,
            shortest_piece_s: piece_s.max(tick_s),
            shortest_burn_s: tick_s + swallowed_s.max(0.0),
            outputs,
            burn: None,
            missed: None,
            lead: Lead::new(machine, outputs),
            pulses: PulseRate::new(machine),
        }
    }

    /// Adds to `items` what stands for `item`.
    pub fn pass(&mut self, mut item: Item, items: &mut Vec<Item>) {
        match &mut item {
            _ if !self.is_fitted => {}
            Item::Segment(segment) if self.burns_in(segment) => {
                self.burn.get_or_insert((segment.line, 0.0)).1 += segment.duration_s;
                if let Some(pulses) = &mut self.pulses {
                    pulses.watch(segment);
                }
            }
            Item::Outputs { outputs, .. } => {
                self.outputs = *outputs;
                // Each piece brings its own power.
                outputs.speed *= f64::from(!self.follows_feed());
            }
            Item::Message { .. } => {}
            _ => self.end_burn(),
        }
        let first = items.len();
        match item {
            Item::Segment(segment) if self.follows_feed() => self.dim(segment, items),
            item => items.push(item),
        }
        if let Some(lead) = &mut self.lead {
            (items.split_off(first).into_iter()).for_each(|item| lead.pass(item, items));
        }
    }

    /// Whether the beam was on in the last segment.
    pub fn is_burning(&self) -> bool {
        self.burn.is_some()
    }

    /// What the user should know, once every item has passed.
    pub fn warnings(&mut self) -> Vec<Problem> {
        self.end_burn();
        let missed = self.missed.map(|((line, seconds), count)| {
            let [lasts, needs] = [seconds, self.shortest_burn_s].map(|s| significant(1e3 * s, 3));
            let others = match count {
                1 => String::new(),
                _ => format!(", and so may {} more", count - 1),
            };
            let cause =
                format!("this burn of {lasts} ms may stay dark, being under {needs} ms{others}");
            let cure = "make it longer or slower, or raise `rate_hz`; on a galvo, \
                        `on_delay_s` less `off_delay_s` is also cut from it";
            Problem::warning(cause).at_line(line).with_cure(cure)
        });
        let of_pulses = self.pulses.as_ref().and_then(PulseRate::warning);
        missed.into_iter().chain(of_pulses).collect()
    }

    fn follows_feed(&self) -> bool {
        let Outputs { spindle, speed, .. } = self.outputs;
        self.is_fitted
            && self.pulses.is_none()
            && spindle == Spindle::Counterclockwise
            && speed > 0.0
    }

    fn burns_in(&self, segment: &Segment) -> bool {
        let is_on = self.outputs.spindle != Spindle::Off && self.outputs.speed > 0.0;
        is_on && !(self.follows_feed() && segment.is_still())
    }

    fn end_burn(&mut self) {
        // A burn of just one tick must not count as less for its rounding.
        let is_short = |&(_, seconds): &(u32, f64)| seconds < 0.999 * self.shortest_burn_s;
        if let Some(burn) = self.burn.take().filter(is_short) {
            self.missed.get_or_insert((burn, 0)).1 += 1;
        }
    }

    /// Adds the pieces of `segment`, each with the power for its mean feed.
    fn dim(&self, segment: Segment, items: &mut Vec<Item>) {
        let duration_s = segment.duration_s;
        let [first, middle, last] = [0.0, 0.5, 1.0].map(|part| share(&segment, part * duration_s));
        let change = (middle - first).abs() + (last - middle).abs();
        if change > STEP && duration_s >= 2.0 * self.shortest_piece_s {
            let (before, after) = segment.split(duration_s / 2.0);
            self.dim(before, items);
            return self.dim(after, items);
        }
        let mean = (first + 4.0 * middle + last) / 6.0;
        let outputs = Outputs {
            speed: self.outputs.speed * if mean > 0.9999 { 1.0 } else { mean },
            ..self.outputs
        };
        let line = segment.line;
        items.extend([Item::Outputs { line, outputs }, Item::Segment(segment)]);
    }
}

/// The speed at `t` over the programmed one.
fn share(segment: &Segment, t: f64) -> f64 {
    let velocity = segment.state(t).velocity;
    let norm = |axes: &[f64]| axes.iter().map(|v| v * v).sum::<f64>().sqrt();
    let speed = || match norm(&velocity[..3]) {
        0.0 => norm(&velocity[3..]),
        linear => linear,
    };
    let share = match segment.feed {
        _ if segment.is_still() => 0.0,
        Feed::PerSecond(feed) => speed() / feed,
        Feed::PerRevolution { mm, rpm, .. } => speed() / (mm * rpm / 60.0),
        // A laser's plan gives the seconds for each unit of the path, through all six axes.
        Feed::Seconds(pace) => norm(&velocity) * pace,
        Feed::Rapid => 1.0,
    };
    share.min(1.0)
}
