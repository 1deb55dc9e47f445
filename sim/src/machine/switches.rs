//! Where a simulated machine's switches and index marks are: just where its file says.

use truefeed_machine::{Axis, Homing, Machine};

use crate::Sensors;

/// From the end of the travel to the limit switch.
const OVERTRAVEL: f64 = 5.0;
const INDEX_SPACING: f64 = 5.0;

pub fn fit(machine: &Machine, sensors: &mut Sensors) {
    for (number, axis) in machine.present().filter(|(n, _)| !machine.is_mirror(*n)) {
        sensors.limits[number] = limits(axis);
        let Some(home) = &axis.home else { continue };
        sensors.home[number] = Some(match home.direction > 0.0 {
            true => [edge(home), f64::MAX],
            false => [f64::MIN, edge(home)],
        });
        sensors.index[number] = home.use_index.then_some([home.position, INDEX_SPACING]);
    }
    for (first, twin) in machine.twins() {
        let (second, by) = (twin.channel, twin.square_offset);
        let shifted = |range: [f64; 2]| range.map(|end| end + by);
        sensors.limits[second] = sensors.limits[first].map(shifted);
        sensors.home[second] = sensors.home[first].map(shifted);
        sensors.index[second] = sensors.index[first].map(|[mark, spacing]| [mark + by, spacing]);
    }
}

/// A switch is best set half way between two index marks.
fn edge(home: &Homing) -> f64 {
    let beyond = if home.use_index {
        INDEX_SPACING / 2.0
    } else {
        0.0
    };
    home.position + home.direction * beyond
}

/// The machine starts at its origin, so that is clear of the switches even if it is outside `travel`.
fn limits(axis: &Axis) -> Option<[f64; 2]> {
    let [low, high] = axis.travel?;
    let mut limits = [low.min(0.0) - OVERTRAVEL, high.max(0.0) + OVERTRAVEL];
    if let Some(home) = &axis.home {
        // Measured towards the switch.
        let end = &mut limits[usize::from(home.direction > 0.0)];
        let (usual, edge) = (*end * home.direction, edge(home) * home.direction);
        let speed = home.search_velocity;
        let braking_s = speed / axis.max_acceleration + 2.0 * (speed / axis.max_jerk).sqrt() + 0.2;
        *end = home.direction
            * match home.is_limit && edge > 0.0 {
                true => edge,
                false => usual.max(edge + speed * braking_s),
            };
    }
    Some(limits)
}
