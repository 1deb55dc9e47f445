//! Tuning an axis.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::{Axis, Problem};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Tune {
    pub axis: Axis,
    /// How far it may go, either way, from where it stands. Soft limits hold as well.
    pub distance: f64,
    /// The most output to use, as a share of full.
    pub effort: Option<f64>,
    /// How many passes to average, from 2 to 50.
    pub passes: Option<u8>,
    /// Start from the gains in force and not from a very soft loop, for an axis that would fall.
    #[serde(default)]
    pub from_gains: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Tuning {
    pub axis: Axis,
    /// The keys of `truefeed tune --json`.
    pub figures: Value,
    /// A label and a value for each line of its summary.
    pub rows: Vec<[String; 2]>,
    /// `plant_measured`, `plant_fitted`, `open_before` and `open_after` are rows of hertz, decibels
    /// and degrees. `error_before` and `error_after` are rows of seconds and mm or degrees.
    pub curves: Value,
    pub problems: Vec<Problem>,
    /// `/api/tune/keep` has gains to write.
    pub can_keep: bool,
}
