//! What typed lines leave behind for the next.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use truefeed_path::Point;

use crate::Settings;
use crate::machine::Machine;

/// The modes, offsets, parameters and outputs between typed lines.
///
/// It is a snapshot, so the same lines can be checked first and then run. See
/// [`Interpreter::continuing`](crate::Interpreter::continuing).
#[derive(Clone)]
pub struct Session(Arc<Mutex<Machine>>);

impl Session {
    /// A session in which nothing has been typed yet.
    pub fn new(settings: Settings) -> Self {
        Self::of(Machine::new(settings))
    }

    /// A machine position in its work coordinates, in mm and degrees.
    pub fn to_work(&self, position: Point) -> Point {
        self.lock().frame_at(position, false).reading(position)
    }

    /// A numbered parameter, such as 5063 for the Z at which the last probe tripped.
    pub fn parameter(&self, number: usize) -> Option<f64> {
        self.lock().parameters.numbered(number)
    }

    /// The same session after the spindle, the coolant and the digital outputs have gone off.
    #[must_use]
    pub fn switched_off(&self) -> Self {
        let mut machine = self.lock().clone();
        machine.forget_outputs();
        Self::of(machine)
    }

    pub(crate) fn of(machine: Machine) -> Self {
        Self(Arc::new(Mutex::new(machine)))
    }

    /// The lock is only there because a `Machine` is not `Sync`.
    pub(crate) fn lock(&self) -> MutexGuard<'_, Machine> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Session").finish_non_exhaustive()
    }
}
