//! Work offsets and tools.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Axis;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Offsets {
    /// The system in force, such as `G54`.
    pub active: String,
    /// `G54` to `G59.3`.
    pub systems: BTreeMap<String, WorkOffset>,
    pub g92: BTreeMap<Axis, f64>,
}

/// In a request, what is left out stays as it is.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct WorkOffset {
    /// In machine coordinates.
    #[serde(default)]
    pub origin: BTreeMap<Axis, f64>,
    /// How far X and Y are turned about Z, counterclockwise.
    pub rotation_deg: Option<f64>,
}

/// In a request, what is left out stays as it is.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Tool {
    /// What G43 adds to each axis.
    #[serde(default)]
    pub offset: BTreeMap<Axis, f64>,
    pub diameter: Option<f64>,
    pub pocket: Option<u32>,
    pub comment: Option<String>,
}
