//! The experiments that change nothing, and learning. Each is answered when it has ended, and
//! brakes if its client goes.

use std::collections::BTreeMap;

use axum::Json;
use truefeed_report::Findings;
use truefeed_tuning::{Lab, StepTest, tell};

use super::Shared;
use super::drive::as_found;
use super::tuning::{target, within};
use crate::http::guard::Driver;
use crate::http::reply::{self, Asked, Reply, aside, attend, for_client};
use crate::hub::Lesson;
use crate::limits;
use crate::programs::Subject;
use crate::wire::{self, Ballbar, Bode, Learn, Measurement, Step};

/// Measures an axis's response to a small step: rise time, overshoot and settling.
#[utoipa::path(post, path = "/api/step", request_body = Step, responses((status = 200, body = Measurement)))]
pub async fn step(
    hub: Shared,
    Driver(claim): Driver,
    Asked(asked): Asked<Step>,
) -> Reply<Measurement> {
    let target = target(&hub, asked.axis, asked.distance)?;
    let longest_s = (limits::STEP_ROWS as f64 / hub.controller.rate_hz()).min(30.0);
    within("duration_s", asked.duration_s, 0.01..=longest_s)?;
    within("feed", asked.feed, 1e-6..=1e9)?;
    let test = StepTest {
        size: asked.size,
        duration_s: asked.duration_s.unwrap_or(0.3),
        feed: asked.feed,
    };
    let pending = Lab::new(&hub.controller).step(target, test);
    let step = attend((&hub, claim), pending, reply::cancel, as_found).await?;
    Ok(aside(move || {
        let findings = tell::step::findings(target.axis, asked.feed, &step);
        measurement(findings, columns(tell::step::HEADER, &step.found.rows))
    })
    .await)
}

/// Measures an axis's plant, open loop and closed loop, and its margins, while it slides.
#[utoipa::path(post, path = "/api/bode", request_body = Bode, responses((status = 200, body = Measurement)))]
pub async fn bode(
    hub: Shared,
    Driver(claim): Driver,
    Asked(asked): Asked<Bode>,
) -> Reply<Measurement> {
    let target = target(&hub, asked.axis, asked.distance)?;
    within("amplitude", asked.amplitude, 1e-6..=0.99)?;
    within("max_hz", asked.max_hz, 50.0..=500_000.0)?;
    within("passes", asked.passes.map(f64::from), 2.0..=50.0)?;
    let passes = asked.passes.unwrap_or(4).into();
    let pending = Lab::new(&hub.controller).bode(target, asked.amplitude, asked.max_hz, passes);
    let bode = attend((&hub, claim), pending, reply::cancel, as_found).await?;
    Ok(aside(move || {
        let findings = tell::bode::findings(target.axis, asked.amplitude, &bode);
        measurement(
            findings,
            columns(tell::bode::HEADER, tell::bode::rows(&bode.found)),
        )
    })
    .await)
}

/// Runs a circle both ways about where the machine stands, and finds how round the encoders see it.
#[utoipa::path(post, path = "/api/ballbar", request_body = Ballbar, responses((status = 200, body = Measurement)))]
pub async fn ballbar(
    hub: Shared,
    Driver(claim): Driver,
    Asked(asked): Asked<Ballbar>,
) -> Reply<Measurement> {
    let (plane, radius, feed) = (asked.plane.into(), asked.radius, asked.feed);
    within("radius", Some(radius), 0.001..=1e5)?;
    within("feed", Some(feed), 1e-6..=1e9)?;
    let pending = Lab::new(&hub.controller).ballbar(plane, radius, feed);
    let circle = attend((&hub, claim), pending, reply::cancel, as_found).await?;
    Ok(aside(move || {
        let findings = tell::ballbar::findings(plane, radius, feed, &circle);
        measurement(
            findings,
            columns(tell::ballbar::HEADER, tell::ballbar::rows(&circle)),
        )
    })
    .await)
}

/// Runs a stored program several times, and finds the force that cancels the error that repeats.
///
/// The program must end where it begins. The result is stored under the name in the figures'
/// `learned`, for a job to run with. If a later pass fails, that is an error among the `problems`,
/// and the best so far is stored.
#[utoipa::path(post, path = "/api/learn", request_body = Learn, responses((status = 200, body = Measurement)))]
pub async fn learn(
    hub: Shared,
    Driver(claim): Driver,
    Asked(asked): Asked<Learn>,
) -> Reply<Measurement> {
    within("passes", asked.passes.map(f64::from), 1.0..=100.0)?;
    let reading = wire::Reading {
        program: asked.program,
        block_delete: asked.block_delete,
        height_map: asked.height_map,
        ..Default::default()
    };
    for_client(move |is_abandoned| {
        let lesson = Lesson {
            hub: &hub,
            claim: &claim,
            subject: Subject::open(reading, &hub.folder, &hub.controller)?,
            is_abandoned,
        };
        let (findings, problems) = lesson.learn(asked.passes.unwrap_or(8))?;
        let mut answer = measurement(findings, BTreeMap::new());
        answer.problems.extend(wire::problems(&problems));
        Ok(answer)
    })
    .await
}

fn measurement(findings: Findings, columns: BTreeMap<String, Vec<f64>>) -> Json<Measurement> {
    Json(Measurement {
        report: findings.page().html(),
        figures: findings.json.into(),
        rows: findings.rows,
        columns,
        problems: wire::problems(&findings.warnings),
    })
}

fn columns(
    header: &str,
    rows: impl IntoIterator<Item: AsRef<[f64]>>,
) -> BTreeMap<String, Vec<f64>> {
    let mut columns = Vec::from_iter(header.split(',').map(|name| (name.into(), Vec::new())));
    for row in rows {
        (columns.iter_mut().zip(row.as_ref())).for_each(|(column, value)| column.1.push(*value));
    }
    BTreeMap::from_iter(columns)
}
