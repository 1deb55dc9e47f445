//! A tool setter, and tools whose lengths only the machine knows.

use std::cell::Cell;
use std::rc::Rc;

use truefeed_machine::Machine;
use truefeed_path::Point;

use crate::Simulator;

const RADIUS: f64 = 5.0;
const PARKED_WITHIN: f64 = 0.1;

/// Has the probe act on the tip of the tool, and on the setter as well as on the surface.
pub fn fit(machine: &Machine, simulator: &mut Simulator) {
    let Some(setter) = machine.simulator.setter else {
        return;
    };
    let lengths = Vec::from_iter(setter.tool_lengths.into_iter().flatten());
    let away = |at: Point, to: &[f64]| (at[0] - to[0]).hypot(at[1] - to[1]);
    let changes = Rc::new(Cell::new(0usize));
    let (so_far, sensors) = (changes.clone(), &mut simulator.rig_mut().sensors);
    let surface = sensors.probe.take();
    sensors.probe = Some(Box::new(move |at| {
        let mut tip = *at;
        tip[2] -= lengths[so_far.get().min(lengths.len() - 1)];
        away(tip, &setter.position) < RADIUS && tip[2] <= setter.position[2]
            || surface.as_ref().is_some_and(|touches| touches(&tip))
    }));
    let mut may_change = false;
    simulator.on_tick(move |rig| {
        let at = rig.tool();
        // Once for each visit to the setter, however the operator jogs about.
        may_change |= away(at, &setter.position) < RADIUS;
        if may_change && away(at, &setter.park) < PARKED_WITHIN {
            changes.set(changes.get() + 1);
            may_change = false;
        }
    });
}
