//! The planner through its public interface.

mod audit;
mod corners;
mod events;
mod feed;
mod polyline;
mod program;
mod properties;
mod random;
mod refusals;
mod shaping;
mod streaming;
mod surfacing;
