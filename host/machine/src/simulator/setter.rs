//! `[simulator.setter]`.

use crate::reader::{Bound, Section};

const MOST_TOOLS: usize = 16;

/// A tool setter, and the tools that a simulated operator fits one after another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Setter {
    /// The machine position of the middle of its top.
    pub position: [f64; 3],
    /// The machine X and Y at which the next tool is fitted.
    pub park: [f64; 2],
    /// How far each tool's tip is below the machine's Z. The first is in the spindle at the start.
    pub tool_lengths: [Option<f64>; MOST_TOOLS],
}

impl Setter {
    pub(crate) fn read(section: &mut Section) -> Option<Self> {
        for key in ["position", "park", "tool_lengths"] {
            section.require(key);
        }
        let position = section.numbers("position", Bound::COORDINATE, "[10, 10, -50]");
        let park = section.numbers("park", Bound::COORDINATE, "[20, 20]");
        let lengths = section.list("tool_lengths", Bound(0.0, 1000.0), "[20, 27.5]")?;
        if !(1..=MOST_TOOLS).contains(&lengths.len()) {
            let cause = format!("there are {} tools", lengths.len());
            section.refuse(
                "tool_lengths",
                cause,
                format!("give from 1 to {MOST_TOOLS}"),
            );
        }
        Some(Self {
            position: position?,
            park: park?,
            tool_lengths: std::array::from_fn(|tool| lengths.get(tool).copied()),
        })
    }
}
