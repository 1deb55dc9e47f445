//! Writing a sin/cos encoder's calibration into a machine file.

use std::path::Path;

use toml_edit::{DocumentMut, TableLike};
use truefeed_driver::{Encoder, Signals};
use truefeed_files::{Problem, write_atomic};
use truefeed_path::AXIS_NAMES;

use crate::Machine;
use crate::amend::{rewritten, set_numbers, table};

/// The signals of one axis's encoder, to as many places as the card holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Correction {
    axis: usize,
    signals: Signals,
}

impl Correction {
    /// That of `axis`.
    pub fn new(axis: usize, signals: &Signals) -> Self {
        let signals = Signals::from_figures(signals.figures().map(|it| (it * 1e6).round() / 1e6));
        Self { axis, signals }
    }

    /// Each key with its value.
    pub fn figures(&self) -> [(&'static str, f64); 5] {
        std::array::from_fn(|n| (Signals::KEYS[n].0, self.signals.figures()[n]))
    }

    /// The table that it writes to, as text to paste.
    pub fn to_toml(&self) -> String {
        let mut document = DocumentMut::new();
        self.edit(&mut document);
        document.to_string()
    }

    /// Puts it in the machine file at `path`, and leaves the rest of that as it is.
    pub fn write(&self, path: &Path) -> Result<(), Vec<Problem>> {
        let is_in = |machine: &Machine| {
            let encoder = machine.axes[self.axis].as_ref().map(|it| it.wiring.encoder);
            matches!(encoder, Some(Encoder::SinCos { signals, .. }) if signals == self.signals)
        };
        let contents = rewritten(path, |document, _| self.edit(document), is_in)?;
        write_atomic(path, contents).map_err(|problem| vec![problem])
    }

    fn edit(&self, document: &mut DocumentMut) -> Option<()> {
        let root: &mut dyn TableLike = document.as_table_mut();
        let keys = ["axis", &AXIS_NAMES[self.axis].to_string(), "encoder"];
        set_numbers(keys.into_iter().try_fold(root, table)?, self.figures());
        Some(())
    }
}
