//! The parts that answer a frame. [`Endpoint`](crate::Endpoint) joins them.

mod master;
mod program;
mod request;
mod session;

pub use master::Master;
pub use program::Program;
pub use request::Request;
pub use session::Session;
