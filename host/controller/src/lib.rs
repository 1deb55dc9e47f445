//! The one owner of a machine.
//!
//! A [`Controller`] runs the card on a thread of its own, which touches no file and no screen.
//! Every rule about what may move is there. Its handle is `Send` and `Clone`: requests go in, and
//! [`Status`], [`Event`]s and frames of telemetry come out.
//!
//! ```
#![doc = include_str!("../examples/home_run_hold.rs")]
//! ```

mod desk;
#[doc(hidden)]
mod feeder;
mod grip;
mod handle;
mod link;
#[doc(hidden)]
mod memory;
mod owner;
mod pending;
mod request;
mod run;
mod station;
mod status;
mod stream;
#[doc(hidden)]
mod supply;
mod unfinished;
#[doc(hidden)]
mod whereabouts;
#[doc(hidden)]
mod work;

pub use grip::Grip;
pub use handle::Controller;
pub use link::{Link, Options};
pub use pending::Pending;
pub use run::{Keeping, Run};
pub use station::home::{Homed, Homing};
pub use station::jog::Jog;
pub use status::{Event, Probed, Prompt, Signals, State, Status};
pub use stream::Stream;
pub use unfinished::Unfinished;

/// What jobs and experiments are made of. It serves Truefeed's own crates, and may change.
#[doc(hidden)]
pub mod inner {
    pub use crate::feeder::{Attendant, Feeder, Heed, Next, Progress, Turn};
    pub use crate::memory::{Memory, settings_for};
    pub use crate::station::straight::limits;
    pub use crate::station::{Belongings, Station, require_homed};
    pub use crate::supply::Cues;
    pub use crate::unfinished::{fault_name, fault_problem, problem_of};
    pub use crate::whereabouts::Whereabouts;
    pub use crate::work::{Cue, Demands, Halt, Locator, Outset, Rules, Work};

    /// A card's bus, of whatever kind.
    pub type AnyBus = Box<dyn truefeed_driver::Bus>;
}
