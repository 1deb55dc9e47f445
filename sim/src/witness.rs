//! Where the tool truly was in each tick of which the card sent a frame.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use truefeed_path::Point;

/// A frame leaves the card within this many ticks, unless the host is not taking any.
const TICKS_IN_FLIGHT: usize = 3;

/// The card's count of ticks, and [`Rig::carriages`](crate::Rig::carriages) as that tick began.
type Sighting = (u64, Point);

/// The truth to lay beside the card's frames. Give a clone to
/// [`Simulator::set_witness`](crate::Simulator::set_witness), and ask from any thread.
#[derive(Clone, Debug, Default)]
pub struct Witness(Arc<Mutex<VecDeque<Sighting>>>);

impl Witness {
    /// [`Rig::carriages`](crate::Rig::carriages) as the encoders were read for the frame of this
    /// tick. It forgets all earlier ticks, so ask in order.
    pub fn at(&self, tick: u64) -> Option<Point> {
        let mut sightings = self.lock();
        while sightings.pop_front_if(|seen| seen.0 < tick).is_some() {}
        let seen = sightings.front().filter(|seen| seen.0 == tick);
        seen.map(|seen| seen.1)
    }

    fn lock(&self) -> MutexGuard<'_, VecDeque<Sighting>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The simulator's end, which passes on only the ticks near to a frame.
pub(crate) struct Lookout {
    witness: Witness,
    recent: VecDeque<Sighting>,
}

impl Lookout {
    pub fn new(witness: Witness) -> Self {
        Self {
            witness,
            recent: VecDeque::new(),
        }
    }

    pub fn see(&mut self, tick: u64, carriages: Point) {
        if self.recent.len() == TICKS_IN_FLIGHT {
            self.recent.pop_front();
        }
        self.recent.push_back((tick, carriages));
    }

    /// Telemetry is leaving the card, or is waiting to.
    pub fn report(&mut self) {
        if !self.recent.is_empty() {
            self.witness.lock().append(&mut self.recent);
        }
    }
}
