//! Planned motion on its way through the stages, and the last check of each motor's limits.

use std::mem::take;

use truefeed_files::Problem;
use truefeed_path::{AXIS_NAMES, Segment};
use truefeed_planner::{Item, Limits};

use crate::Flow;

/// Rounding may take a motor this far past a limit.
const ROUNDING: f64 = 1.0 + 1e-6;
/// The driver joins a shorter segment to the next, so its own jerk never acts.
const SHORTEST_S: f64 = 1e-6;

/// Turns the planner's items into the motors'.
pub struct Stream {
    flows: Vec<Box<dyn Flow>>,
    limits: Limits,
    is_at_rest: bool,
    is_probing: bool,
    added_s: f64,
}

impl Stream {
    pub(crate) fn new(flows: Vec<Box<dyn Flow>>, limits: Limits) -> Self {
        Self {
            flows,
            limits,
            is_at_rest: true,
            is_probing: false,
            added_s: 0.0,
        }
    }

    /// Replaces `items` with those of the motors that are ready.
    #[inline]
    pub fn pass(&mut self, items: &mut Vec<Item>) -> Result<(), Problem> {
        if self.flows.is_empty() {
            return Ok(());
        }
        for item in take(items) {
            let (is_motion, is_probing) = match &item {
                Item::Segment(segment) => (true, segment.probe.is_some()),
                _ => (false, self.is_probing),
            };
            if matches!(item, Item::Action { .. } | Item::Jump { .. })
                || is_motion && is_probing != self.is_probing
            {
                self.rest(items)?;
            }
            if let Item::Segment(segment) = &item {
                (self.is_at_rest, self.is_probing) = (segment.ends_at_rest, is_probing);
                self.added_s -= segment.duration_s;
            }
            self.flow(Some(item), items)?;
        }
        Ok(())
    }

    /// If the plan has come to rest, adds all that was kept back, so that the motors do too.
    pub fn rest(&mut self, out: &mut Vec<Item>) -> Result<(), Problem> {
        match self.is_at_rest {
            true => self.flow(None, out),
            false => Ok(()),
        }
    }

    /// How much longer the motors take than the plan, once they are at [`rest`](Self::rest).
    pub fn added_s(&self) -> f64 {
        self.added_s
    }

    /// With no item, each stage finishes in turn.
    fn flow(&mut self, item: Option<Item>, out: &mut Vec<Item>) -> Result<(), Problem> {
        let (finishes, mut items) = (item.is_none(), Vec::from_iter(item));
        for flow in &mut self.flows {
            for item in take(&mut items) {
                flow.push(item, &mut items)?;
            }
            if finishes {
                flow.finish(&mut items);
            }
        }
        for item in items {
            if let Item::Segment(segment) = &item {
                check(segment, &self.limits)?;
                self.added_s += segment.duration_s;
            }
            out.push(item);
        }
        Ok(())
    }
}

fn check(segment: &Segment, limits: &Limits) -> Result<(), Problem> {
    let orders = if segment.duration_s < SHORTEST_S {
        2
    } else {
        3
    };
    for (motor, limit) in limits.iter().enumerate().filter(|it| it.1.velocity > 0.0) {
        let ranges = segment.axis_ranges(motor);
        let kinds = [
            ("velocity", limit.velocity),
            ("acceleration", limit.acceleration),
            ("jerk", limit.jerk),
        ];
        for ((kind, most), range) in kinds.into_iter().zip(&ranges[1..]).take(orders) {
            if range.peak() > most * ROUNDING {
                let name = AXIS_NAMES[motor].to_ascii_uppercase();
                let share = 100.0 * range.peak() / most;
                let cause =
                    format!("this move takes the {name} motor to {share:.2}% of its `max_{kind}`");
                let problem = Problem::error(cause).with_cure("lower the feed");
                return Err(match segment.line {
                    0 => problem,
                    line => problem.at_line(line),
                });
            }
        }
    }
    Ok(())
}
