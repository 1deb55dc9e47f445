//! `[vibration]`.

use std::path::{Path, PathBuf};

use truefeed_dynamics::{Excitation, Measurement, Mode};
use truefeed_files::Problem;
use truefeed_machine::reader::{Bound, Section};

use super::{Work, has};
use crate::Beam;

const USUAL_DAMPING: f64 = 0.03;

/// The lowest mode of the tool and work, and what shakes it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Vibration {
    /// As given, fitted, or estimated from the stock.
    pub mode: Mode,
    /// The slots of an interrupted cut, if it is one. Unbalance is always there.
    pub slots: Option<Excitation>,
    /// The most deflection allowed, as a multiple of the static one.
    pub limit: f64,
    /// The share by which the speed or the frequency may be off.
    pub margin: f64,
}

pub struct Keys {
    natural_hz: Option<f64>,
    damping: Option<f64>,
    fit: Option<PathBuf>,
    slots: Option<(u32, f64)>,
    limit: f64,
    margin: Option<f64>,
}

impl Keys {
    pub fn read(section: &mut Section) -> Self {
        let slots = section.whole("slots", Bound(1.0, 10_000.0));
        let land_share = section.number("land_share", Bound(0.001, 1.0));
        for (key, other) in [("slots", "land_share"), ("land_share", "slots")] {
            if has(section, key) && !has(section, other) {
                section.refuse(
                    key,
                    format!("`{key}` is given without `{other}`"),
                    "give both, or neither",
                );
            }
        }
        if has(section, "fit") && has(section, "natural_hz") {
            section.refuse(
                "fit",
                "`fit` is given beside `natural_hz`",
                "keep one of them",
            );
        }
        Self {
            natural_hz: section.number("natural_hz", Bound(0.1, 1e5)),
            damping: section.number("damping", Bound(0.001, 1.0)),
            fit: section.path("fit"),
            slots: slots.zip(land_share),
            limit: section.number("limit", Bound(1.01, 1e3)).unwrap_or(2.0),
            margin: section.number("margin", Bound(0.0, 0.5)),
        }
    }

    pub fn resolve(self, work: Option<&Work>, path: &Path) -> Result<Vibration, Problem> {
        let (natural_hz, damping, margin) = match (&self.fit, self.natural_hz, work) {
            (Some(file), ..) => {
                let mode = Measurement::read(file)?.fit(None)?.mode;
                (mode.natural_hz(), mode.damping(), 0.03)
            }
            (None, Some(hz), _) => (hz, USUAL_DAMPING, 0.03),
            (None, None, Some(work)) => (
                Beam::estimate_natural_hz(work).clamp(0.1, 1e5),
                USUAL_DAMPING,
                0.1,
            ),
            (None, None, None) => {
                return Err(Problem::error("this set-up describes nothing")
                    .in_file(path)
                    .with_cure(
                        "add [stock] and [force], or [vibration] with `natural_hz` or `fit`",
                    ));
            }
        };
        Ok(Vibration {
            mode: Mode::new(natural_hz, self.damping.unwrap_or(damping))?,
            slots: self
                .slots
                .map(|(slots, share)| Excitation::slotted(slots, share))
                .transpose()?,
            limit: self.limit,
            margin: self.margin.unwrap_or(margin),
        })
    }
}
