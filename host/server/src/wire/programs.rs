//! Stored programs, their checks and their runs.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Axis, Fault, Problem};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Program {
    pub name: String,
    pub bytes: u64,
    /// When it was stored, in seconds since 1970.
    pub stored_s: i64,
    /// It changes whenever the program does.
    pub version: String,
}

/// Which program to read, and how.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Reading {
    pub program: String,
    /// If given, any other version of it is refused.
    pub version: Option<String>,
    /// Start at this line: restore the modes, lift the tool, go there and plunge at feed.
    pub from_line: Option<u32>,
    /// Skip the lines that start with `/`.
    #[serde(default)]
    pub block_delete: bool,
    /// Do not wait at M1.
    #[serde(default)]
    pub no_optional_stops: bool,
    /// A stored file from `truefeed probe`, whose surface the tool follows.
    pub height_map: Option<String>,
    /// A stored file from `learn`, to run with.
    pub learned: Option<String>,
}

/// What a program would do, from where the machine stood.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Check {
    pub number: u64,
    /// With the version that was checked.
    pub reading: Reading,
    pub lines: u32,
    /// Its errors and its warnings.
    pub problems: Vec<Problem>,
    /// There is none if it has an error.
    pub plan: Option<Plan>,
    /// The toolpath has too many points to show them all.
    pub is_thinned: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Plan {
    /// With dwells, but not the operator's time.
    pub duration_s: f64,
    pub rapid_s: f64,
    /// The final machine position.
    pub end: BTreeMap<Axis, f64>,
    pub extents: BTreeMap<Axis, [f64; 2]>,
    /// In order of first use.
    pub tools: Vec<u32>,
}

/// A run of a stored program. It goes on whatever becomes of the client that started it.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Job {
    pub number: u64,
    pub program: String,
    /// The number of its check, once that is done.
    pub check: Option<u64>,
    pub planned_s: Option<f64>,
    /// There is none until it has ended.
    pub ending: Option<Ending>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Ending {
    pub outcome: Outcome,
    /// Where it stopped or failed.
    pub line: Option<u32>,
    pub fault: Option<Fault>,
    pub problems: Vec<Problem>,
    /// The final machine position.
    pub end: BTreeMap<Axis, f64>,
    /// The card's counts of ticks, as it began and as it ended.
    pub ticks: [u64; 2],
    pub wall_s: f64,
    /// How often the card braked for want of segments.
    pub underruns: u32,
    pub following_error: BTreeMap<Axis, f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Done,
    /// Nothing moved.
    Refused,
    Stopped,
    Failed,
}

/// The most clocks that the card has needed.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Peaks {
    pub clocks_per_tick: u32,
    /// From sampling the encoders to the last regulator's output.
    pub latency_clocks: u32,
}
