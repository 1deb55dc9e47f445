//! Measuring a servo axis, and keeping the gains that are found.

use std::ops::RangeInclusive;

use axum::Json;
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_tuning::{Lab, Target, TuneRequest};

use super::Shared;
use super::drive::as_found;
use crate::http::guard::Driver;
use crate::http::reply::{self, Asked, Reply, aside, attend, done};
use crate::hub::Hub;
use crate::lock;
use crate::wire::{self, Axis, Done, Tune, Tuning};

/// Measures an axis's inertia, friction and resonance, then proposes gains and tries them.
///
/// Gains that follow better stay in force until the server ends.
#[utoipa::path(post, path = "/api/tune", request_body = Tune, responses((status = 200, body = Tuning)))]
pub async fn tune(hub: Shared, Driver(claim): Driver, Asked(asked): Asked<Tune>) -> Reply<Tuning> {
    let target = target(&hub, asked.axis, asked.distance)?;
    within("effort", asked.effort, 0.01..=1.0)?;
    within("passes", asked.passes.map(f64::from), 2.0..=50.0)?;
    let mut request = TuneRequest::default();
    (request.effort, request.from_gains) = (asked.effort, asked.from_gains);
    request.passes = asked.passes.map_or(request.passes, usize::from);
    let pending = Lab::new(&hub.controller).tune(target, request);
    let tuned = attend((&hub, claim), pending, reply::cancel, as_found).await?;

    let (findings, amendment) = (tuned.found.findings(), tuned.found.amendment(hub.is_real()));
    let mut problems = Vec::from_iter(tuned.found.failure().into_iter().chain(tuned.warning));
    problems.extend(findings.warnings);
    let tuning = Tuning {
        axis: asked.axis,
        figures: findings.json.into(),
        rows: findings.rows,
        curves: tuned.found.curves(),
        problems: wire::problems(&problems),
        can_keep: amendment.is_some() && hub.settings.machine_file.is_some(),
    };
    *lock(&hub.proposal) = amendment;
    Ok(Json(tuning))
}

pub fn target(hub: &Hub, axis: Axis, distance: f64) -> Result<Target, Problem> {
    within("distance", Some(distance), 1e-6..=1e6)?;
    Ok(Target::new(
        hub.controller.machine(),
        Some(axis as usize),
        distance,
    ))
}

pub fn within(key: &str, value: Option<f64>, range: RangeInclusive<f64>) -> Result<(), Problem> {
    let cure = format!("give from {} to {}", range.start(), range.end());
    match value.is_none_or(|value| range.contains(&value)) {
        true => Ok(()),
        false => Err(Problem::error(format!("`{key}` is out of range")).with_cure(cure)),
    }
}

/// Writes the gains that were last proposed to the machine file, keeping its comments.
#[utoipa::path(post, path = "/api/tune/keep", responses((status = 200, body = Done)))]
pub async fn keep_gains(hub: Shared, _driver: Driver) -> Reply<Done> {
    let proposal = lock(&hub.proposal).clone();
    let (amendment, path) = (proposal.zip(hub.settings.machine_file.clone())).ok_or_else(|| {
        Problem::error("there are no gains to write, or no machine file for them")
            .with_cure("start the server with --machine, and tune an axis")
    })?;
    aside(move || {
        amendment.write(&path)?;
        let (mut tuned, known) = (Machine::load(&path)?, hub.controller.machine());
        // These may come from the command line, and not from the file.
        (tuned.rate_hz, tuned.gcode.offsets) = (known.rate_hz, known.gcode.offsets.clone());
        hub.controller.retune(tuned).wait()?;
        let simulated =
            Problem::warning("these gains suit the simulated drive, and perhaps not a real one");
        Ok(done(&hub, (!hub.is_real()).then_some(simulated).as_slice()))
    })
    .await
}
