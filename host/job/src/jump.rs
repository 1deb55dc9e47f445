//! A galvo's rapids, which the card makes by itself.

use truefeed_machine::Machine;
use truefeed_path::{Feed, Move, Point, Segment};
use truefeed_planner::{Item, Planner};

/// An undriven mirror may have coasted out of the field, where only the relay can fetch it from.
const SAFELY_INSIDE: f64 = 0.9;

/// Plans a jump. The driver can fly one only from a place that it has been told of, so the
/// program's first begins with a moment's rest.
pub fn plan(
    machine: &Machine,
    planner: &mut Planner,
    line: u32,
    [from, to]: [Point; 2],
    is_first: bool,
) {
    let is_inside = |n: usize| {
        let travel = machine.axes[n].as_ref().and_then(|axis| axis.travel);
        travel.is_some_and(|[low, high]| (low..=high).contains(&(from[n] / SAFELY_INSIDE)))
    };
    let flies = machine.galvo.is_some_and(|it| it.resonance.is_some());
    if is_first && flies && (0..2).all(is_inside) {
        planner.insert(Item::Segment(Segment::rest(
            from,
            2.0 / machine.rate_hz,
            line,
        )));
    }
    planner.jump(line, from, to);
}

/// Takes X and Y out of a rapid, and gives the ends of their jump. Other axes move after it.
pub fn split_off(motion: &mut Move) -> Option<[Point; 2]> {
    let from = motion.start;
    let jumps = motion.feed == Feed::Rapid && from[..2] != motion.end[..2];
    jumps.then(|| {
        motion.start[..2].copy_from_slice(&motion.end[..2]);
        [from, motion.start]
    })
}

/// A straight stand-in for a jump, which lasts the least time that the slower mirror needs.
pub fn chord(machine: &Machine, line: u32, from: Point, to: Point) -> Segment {
    let longer = (to[0] - from[0]).abs().max((to[1] - from[1]).abs());
    let least_s = machine
        .galvo
        .map_or(0.0, |galvo| galvo.least_time_s(longer));
    let mut chord = Segment::rest(from, least_s.max(1.0 / machine.rate_hz), line);
    for axis in 0..2 {
        chord.poly[axis][1] = (to[axis] - from[axis]) / chord.duration_s;
    }
    chord
}
