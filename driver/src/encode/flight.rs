//! A galvo's jump, where the host plans it.

use truefeed_abi::galvo::place::FLIGHT;
use truefeed_abi::record::{place, shape};
use truefeed_path::Point;

use super::Encoder;
use crate::galvo::{Design, Flights};

/// The galvo controller holds a commanded acceleration below this many counts per beat².
const MOST_ACCELERATION: f64 = (1 << 18) as f64;

impl Encoder {
    /// Queues a flight from rest to `to`, and says whether there is one. The relay makes the first
    /// jump, since only the card knows where that starts.
    pub(super) fn fly(&mut self, to: Point, line: u32) -> bool {
        let (Some(galvo), Some(last)) = (self.setup.galvo, self.last) else {
            return false;
        };
        let (from, units) = (last.position, &self.units);
        let flights = self.flights.get_or_insert_with(|| {
            let beat_s = units.beat_ticks() / units.rate_hz;
            let counts = Flights::most_acceleration(&galvo) * galvo.counts_per_unit;
            let fits = counts * beat_s * beat_s < MOST_ACCELERATION;
            Design::new(&galvo, units.rate_hz)
                .ok()
                .filter(|_| fits)?
                .flights()
        });
        let flights = flights
            .as_mut()
            .filter(|_| from != to && from[2..] == to[2..]);
        let Some(segments) = flights.and_then(|flights| flights.segments(&from, &to, line)) else {
            return false;
        };
        let dark = self.place(line) & !place::SPINDLE.put(true);
        // A jump to where the mirrors are waits for the beam to go out.
        self.barrier(from, dark, shape::JUMP.put(galvo.off_delay_s > 0.0));
        for segment in &segments {
            self.motion(segment, dark | FLIGHT.put(true), 0, 1.0);
        }
        true
    }
}
