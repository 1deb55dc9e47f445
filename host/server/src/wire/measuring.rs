//! The experiments that change nothing, and learning.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::{Axis, Problem};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub axis: Axis,
    /// How far it may go, either way, from where it stands. Soft limits hold as well.
    pub distance: f64,
    /// By default, about the largest that does not saturate the output.
    pub size: Option<f64>,
    /// How long to record after the step. By default, 0.3.
    pub duration_s: Option<f64>,
    /// Take the step while sliding this far a second, so that friction does not hide it.
    pub feed: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Bode {
    pub axis: Axis,
    /// How far it may go, either way, from where it stands. Soft limits hold as well.
    pub distance: f64,
    /// The test signal's share of full output. By default, what gives full acceleration, up to 0.2.
    pub amplitude: Option<f64>,
    /// The highest frequency. By default, ten times the crossover, and at least 2,000.
    pub max_hz: Option<f64>,
    /// How many passes to average, from 2 to 50. By default, 4.
    pub passes: Option<u8>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Ballbar {
    #[serde(default)]
    pub plane: Plane,
    pub radius: f64,
    /// In mm a second.
    pub feed: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Plane {
    #[default]
    Xy,
    Zx,
    Yz,
}

impl From<Plane> for truefeed_path::Plane {
    fn from(plane: Plane) -> Self {
        match plane {
            Plane::Xy => Self::Xy,
            Plane::Zx => Self::Zx,
            Plane::Yz => Self::Yz,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Learn {
    pub program: String,
    /// How often to run it with a correction, after once without. From 1 to 100; by default, 8.
    pub passes: Option<u8>,
    /// Skip the lines that start with `/`.
    #[serde(default)]
    pub block_delete: bool,
    /// A stored file from `truefeed probe`, whose surface the tool follows.
    pub height_map: Option<String>,
}

/// What the command of the same name would give.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Measurement {
    /// The keys of its `--json`.
    pub figures: Value,
    /// A label and a value for each line of its summary.
    pub rows: Vec<[String; 2]>,
    /// Those of its `--csv`.
    pub columns: BTreeMap<String, Vec<f64>>,
    /// The HTML of its `--report`.
    pub report: String,
    pub problems: Vec<Problem>,
}
