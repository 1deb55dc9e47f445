//! The types that this crate was released with. Their mathematics is `truefeed-control`'s.

use truefeed_control::identify::{rigid, spectrum};
use truefeed_control::linear;
use truefeed_driver::Regulator;

use super::gains;
use crate::Complex64;

/// The response of position to output.
///
/// ```text
/// P(s) = K·m/(s·(s + p·m)) · exp(−s·dead time)/(1 + s·lag),  m = 1 + Σ r·s²/(s² + 2ζω·s + ω²)
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plant {
    /// `K`: units per second squared at full output, which is the inverse of the inertia.
    pub peak_acceleration: f64,
    /// `p`: the rate at which viscous friction would slow it, per second.
    pub drag: f64,
    /// A pure delay, beyond that of holding the output for a tick.
    pub dead_time_s: f64,
    /// The time constant of the current loop.
    pub lag_s: f64,
    /// Its resonances, the strongest first.
    pub modes: Vec<Mode>,
}

/// A resonance of a [`Plant`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mode {
    /// Its natural frequency.
    pub hz: f64,
    /// Its damping ratio, `ζ`.
    pub damping: f64,
    /// `r`: the inertia beyond the spring over that before it. It is negative if the spring lies
    /// between the motor and the encoder.
    pub residue: f64,
}

/// A margin, and the frequency at which it is least.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Margin {
    /// In degrees or decibels.
    pub value: f64,
    /// Where.
    pub hz: f64,
}

/// The margins of a stable loop. One is `None` where the response has no such crossing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Margins {
    /// The least change of phase, either way, that makes it unstable.
    pub phase_deg: Option<Margin>,
    /// The least rise of gain that does.
    pub gain_db: Option<Margin>,
    /// The least fall of gain that does.
    pub gain_reduction_db: Option<Margin>,
    /// The lowest frequency at which the open loop's gain is one.
    pub crossover_hz: Option<f64>,
    /// Where the closed loop first falls by 3 dB.
    pub bandwidth_hz: Option<f64>,
    /// The most that the loop magnifies a disturbance.
    pub peak_sensitivity_db: f64,
}

/// The measured responses at one frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The frequency.
    pub hz: f64,
    /// Position over output, in units.
    pub plant: Complex64,
    /// The standard error of `plant`.
    pub noise: f64,
    /// The regulator times the plant.
    pub open: Complex64,
}

/// What resists an axis, as shares of full output.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Friction {
    /// Per unit per second.
    pub viscous: f64,
    /// Against the direction of travel.
    pub coulomb: f64,
    /// The output that holds a steady load, such as the axis's weight.
    pub load: f64,
}

/// Converts both ways between a type here and its namesake in `module`.
macro_rules! mirror {
    ($module:ident::$name:ident { $($field:ident $(by $convert:ident)?),+ }) => {
        mirror!(@one $module::$name, $name, $($field $($convert)?),+);
        mirror!(@one $name, $module::$name, $($field $($convert)?),+);
    };
    (@one $from:ty, $to:ty, $($field:ident $($convert:ident)?),+) => {
        impl Mirror for $from {
            type Image = $to;

            fn mirrored(&self) -> $to {
                Self::Image { $($field: self.$field$(.$convert())?),+ }
            }
        }
    };
}

/// Gives the same value as the other crate's type.
pub(crate) trait Mirror {
    type Image;

    fn mirrored(&self) -> Self::Image;
}

impl<F: Mirror> Mirror for Option<F> {
    type Image = Option<F::Image>;

    fn mirrored(&self) -> Self::Image {
        self.as_ref().map(F::mirrored)
    }
}

impl<F: Mirror> Mirror for [F] {
    type Image = Vec<F::Image>;

    fn mirrored(&self) -> Self::Image {
        self.iter().map(F::mirrored).collect()
    }
}

mirror!(linear::Mode {
    hz,
    damping,
    residue
});
mirror!(linear::Plant { peak_acceleration, drag, dead_time_s, lag_s, modes by mirrored });
mirror!(linear::Margin { value, hz });
mirror!(linear::Margins {
    phase_deg by mirrored, gain_db by mirrored, gain_reduction_db by mirrored,
    crossover_hz, bandwidth_hz, peak_sensitivity_db
});
mirror!(spectrum::Reading {
    hz,
    plant,
    noise,
    open
});
mirror!(rigid::Friction {
    viscous,
    coulomb,
    load
});

impl Plant {
    /// The response that a loop at `rate_hz` sees: its output is held for each tick, and whatever
    /// lies above half its rate folds down.
    pub fn sampled(&self, hz: f64, rate_hz: f64) -> Complex64 {
        self.mirrored().sampled(hz, rate_hz)
    }

    /// Rising frequencies up to half the rate, close enough together to show each resonance.
    pub fn frequencies(&self, rate_hz: f64) -> Vec<f64> {
        self.mirrored().frequencies(rate_hz)
    }

    /// The open loop with `regulator`, at each of its [`frequencies`](Self::frequencies).
    pub fn open_loop(&self, regulator: &Regulator, rate_hz: f64) -> Vec<(f64, Complex64)> {
        self.mirrored().open_loop(&gains(regulator), rate_hz)
    }

    /// The margins of the loop with `regulator`, or `None` if it is unstable.
    pub fn margins(&self, regulator: &Regulator, rate_hz: f64) -> Option<Margins> {
        self.mirrored()
            .margins(&gains(regulator), rate_hz)
            .mirrored()
    }
}

impl Margins {
    /// From the open loop at rising frequencies.
    pub(crate) fn of(open: &[(f64, Complex64)]) -> Self {
        linear::Margins::of(open).mirrored()
    }
}

impl Reading {
    /// Position over command, by feedback alone.
    pub fn closed(&self) -> Complex64 {
        self.mirrored().closed()
    }

    /// The standard error over the size of the response.
    pub fn relative_noise(&self) -> f64 {
        self.mirrored().relative_noise()
    }
}
