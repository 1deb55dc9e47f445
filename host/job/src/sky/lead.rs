//! Switches the beam ahead of its place on the path, by the time that the card takes over it.

use truefeed_machine::Machine;
use truefeed_path::{Outputs, Segment};
use truefeed_planner::Item;

/// The card finds a record at the next tick, and its gate follows one tick later.
const LAG_TICKS: f64 = 1.5;

/// A filter that moves each change of the outputs back into the motion before it.
pub struct Lead {
    lead_s: f64,
    /// The last segment, if it ends in motion, and what has come since.
    held: Option<Segment>,
    since: Vec<Item>,
    /// In force in the held segment, and after it.
    outputs: [Outputs; 2],
}

impl Lead {
    /// For a plan that starts with `outputs` in force, if the machine writes in the sky.
    pub fn new(machine: &Machine, outputs: Outputs) -> Option<Self> {
        machine.marker.sky_writing.then(|| Self {
            lead_s: LAG_TICKS / machine.rate_hz,
            held: None,
            since: Vec::new(),
            outputs: [outputs; 2],
        })
    }

    /// Adds to `out` whatever is ready. Nothing is kept back once the motion is at rest.
    pub fn pass(&mut self, item: Item, out: &mut Vec<Item>) {
        if let Item::Outputs { outputs, .. } = item {
            self.outputs[1] = outputs;
        }
        if self.held.is_some() && matches!(item, Item::Outputs { .. } | Item::Message { .. }) {
            return self.since.push(item);
        }
        let mut tail = None;
        match self.held.take() {
            Some(held) if self.outputs[0] == self.outputs[1] => out.push(Item::Segment(held)),
            Some(held) if held.duration_s <= 1.1 * self.lead_s => tail = Some(held),
            Some(held) => {
                let (before, after) = held.split(held.duration_s - self.lead_s);
                out.push(Item::Segment(before));
                tail = Some(after);
            }
            None => {}
        }
        out.append(&mut self.since);
        out.extend(tail.map(Item::Segment));
        self.outputs[0] = self.outputs[1];
        match item {
            Item::Segment(segment) if !segment.ends_at_rest => self.held = Some(segment),
            item => out.push(item),
        }
    }
}
