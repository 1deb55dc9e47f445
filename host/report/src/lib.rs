//! Self-contained HTML reports and SVG plots.
//!
//! ```
//! use truefeed_report::{Axis, Decimator, Page, Plot};
//!
//! let mut error = Decimator::default();
//! for tick in 0..100_000 {
//!     let t = f64::from(tick) * 1e-3;
//!     error.push(t, t.sin());
//! }
//! let plot = Plot::new("Following error", Axis::linear("time", "s"), Axis::linear("error", "µm"))
//!     .line("X", error.points())
//!     .y_marker(2.0, "limit");
//! let html = Page::new("bracket.nc").figure("Duration", "100 s").plot(&plot).html();
//! assert!(html.contains("<svg"));
//! ```

mod axis;
mod canvas;
mod colour;
mod decimator;
mod draw;
mod findings;
mod frame;
mod page;
mod plot;
mod text;
mod thinner;

pub use axis::Axis;
pub use decimator::Decimator;
pub use findings::Findings;
pub use page::Page;
pub use plot::Plot;
pub use text::{escape, significant};
pub use thinner::PathThinner;
