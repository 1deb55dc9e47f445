//! What a client asks of the machine. An unknown key is refused, lest a misspelt one be ignored.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use truefeed_path::AXES;
use utoipa::ToSchema;

use super::{Axis, numbered};

fn named(values: [Option<f64>; AXES]) -> BTreeMap<Axis, f64> {
    let all = Axis::ALL.into_iter().zip(values);
    all.filter_map(|(axis, value)| Some((axis, value?)))
        .collect()
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Jog {
    /// How far each axis is to go.
    pub axes: BTreeMap<Axis, f64>,
    /// The figures are machine positions, and not distances.
    #[serde(default)]
    pub to: bool,
    /// The most a second on any axis. By default, a tenth of its highest velocity.
    pub speed: Option<f64>,
    /// A jog that would pass a soft limit ends there, and is not refused.
    #[serde(default)]
    pub stops_at_limit: bool,
    /// It takes one axis off its limit switch, slowly, and clears that fault.
    #[serde(default)]
    pub back_off: bool,
    /// It lasts only while `/api/jog/keep` comes, every 20 ms or so. It goes no faster than
    /// lets it be at rest within 0.2 s of the last, and a message says if that slows it.
    #[serde(default)]
    pub held: bool,
}

impl From<&Jog> for truefeed_controller::Jog {
    fn from(asked: &Jog) -> Self {
        let mut jog = Self::default();
        (jog.axes, jog.is_absolute, jog.speed) = (numbered(&asked.axes), asked.to, asked.speed);
        (jog.stops_at_limit, jog.backs_off) = (asked.stops_at_limit, asked.back_off);
        jog
    }
}

impl From<truefeed_controller::Jog> for Jog {
    fn from(jog: truefeed_controller::Jog) -> Self {
        Self {
            axes: named(jog.axes),
            to: jog.is_absolute,
            speed: jog.speed,
            stops_at_limit: jog.stops_at_limit,
            back_off: jog.backs_off,
            held: false,
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Home {
    /// By default, all that have a home switch.
    pub axes: Option<Vec<Axis>>,
}

impl From<Option<[bool; AXES]>> for Home {
    fn from(axes: Option<[bool; AXES]>) -> Self {
        let listed =
            |axes: [bool; AXES]| Axis::ALL.into_iter().filter(move |&it| axes[it as usize]);
        let axes = axes.map(|axes| listed(axes).collect());
        Self { axes }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Place {
    pub position: BTreeMap<Axis, f64>,
}

impl From<[Option<f64>; AXES]> for Place {
    fn from(values: [Option<f64>; AXES]) -> Self {
        let position = named(values);
        Self { position }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Mdi {
    /// One line of G-code, or several. All are checked before any runs.
    pub text: String,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct GoOn {
    /// The number of the prompt that is answered, so that a late answer cannot pass the next.
    pub prompt: u64,
}

/// Those that are left out stay as they are.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Override {
    /// From 0 to 2.
    pub feed: Option<f64>,
    /// From 0 to 1.
    pub rapid: Option<f64>,
    /// From 0.1 to 2.
    pub spindle: Option<f64>,
}

impl Override {
    pub fn set(
        &self,
        controller: &truefeed_controller::Controller,
    ) -> Result<(), truefeed_files::Problem> {
        (self.feed).map_or(Ok(()), |share| controller.set_override(share))?;
        (self.rapid).map_or(Ok(()), |share| controller.set_rapid_override(share))?;
        (self.spindle).map_or(Ok(()), |share| controller.set_spindle_override(share))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Switch {
    pub on: bool,
}

/// What a WebSocket takes.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Signal {
    /// Starts a held jog.
    Jog(Jog),
    /// Keeps it going. Send this every 20 ms.
    Keep,
    /// Ends it.
    Release,
    /// As `/api/stop`.
    Stop,
    /// Whether to send telemetry.
    Trace(bool),
}
