//! Storing programs, checking them and running them.

use std::sync::Arc;

use axum::Json;
use axum::body::{Body, Bytes, HttpBody};
use axum::http::StatusCode;
use futures_util::StreamExt;
use serde::Deserialize;
use tokio::task::block_in_place;
use truefeed_files::Problem;
use utoipa::IntoParams;

use super::Shared;
use crate::http::guard::Driver;
use crate::http::reply::{Asked, Named, Narrowed, Refused, Reply, aside, stalled};
use crate::hub::Hub;
use crate::programs::{self, Subject};
use crate::wire::{Check, Job, Program, Reading};
use crate::{limits, lock};

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Span {
    /// The first line, from 1.
    from: u32,
    /// At most 1,000.
    count: u32,
}

/// The stored programs, the newest first.
#[utoipa::path(get, path = "/api/programs", responses((status = 200, body = Vec<Program>)))]
pub async fn list(hub: Shared) -> Reply<Vec<Program>> {
    Ok(Json(aside(move || hub.folder.list()).await?))
}

/// Stores the body as a program, in place of any of that name.
#[utoipa::path(put, path = "/api/programs/{name}", params(("name" = String, Path)),
    request_body(content = String, content_type = "text/plain"), responses((status = 200, body = Program)))]
pub async fn upload(hub: Shared, Named(name): Named<String>, body: Body) -> Reply<Program> {
    let (folder, too_large) = (&hub.folder, Refused::with(StatusCode::PAYLOAD_TOO_LARGE));
    let mut upload = block_in_place(|| folder.receive(&name))?;
    let (mut chunks, mut bytes) = (body.into_data_stream(), 0);
    (folder.check_size(HttpBody::size_hint(&chunks).lower())).map_err(&too_large)?;
    while let Some(chunk) = tokio::time::timeout(limits::PATIENCE, chunks.next())
        .await
        .map_err(|_| stalled())?
    {
        let chunk = chunk.map_err(|_| stalled())?;
        bytes += chunk.len() as u64;
        folder.check_size(bytes).map_err(&too_large)?;
        block_in_place(|| upload.add(&chunk))?;
    }
    block_in_place(|| {
        folder.check_room(&name, bytes).map_err(&too_large)?;
        let library = hub.controller.machine().gcode.subroutines.as_ref();
        if folder.find(&name).is_ok() || library.is_some_and(|it| it.join(&name).exists()) {
            refuse_during_a_job(&hub)?;
        }
        Ok(Json(folder.store(upload)?))
    })
}

/// Deletes a stored program.
#[utoipa::path(delete, path = "/api/programs/{name}", params(("name" = String, Path)),
    responses((status = 200, body = Program)))]
pub async fn remove(hub: Shared, Named(name): Named<String>) -> Reply<Program> {
    let program = (hub.folder.find(&name)).map_err(Refused::with(StatusCode::NOT_FOUND))?;
    refuse_during_a_job(&hub)?;
    hub.folder.remove(&program)?;
    Ok(Json(program))
}

/// The job may yet call any of them, and must get what was checked.
fn refuse_during_a_job(hub: &Hub) -> Result<(), Problem> {
    let problem = Problem::error("no stored program can change while one runs");
    match hub.has_job() {
        true => Err(problem.with_cure("wait for its end, or upload under a new name")),
        false => Ok(()),
    }
}

/// Interprets and plans a stored program, and lists all that is wrong with it. Nothing moves.
#[utoipa::path(post, path = "/api/checks", request_body = Reading, responses((status = 200, body = Check)))]
pub async fn check(hub: Shared, Asked(reading): Asked<Reading>) -> Reply<Check> {
    aside(move || {
        let subject = Subject::open(reading, &hub.folder, &hub.controller)?;
        Ok(Json(hub.checks.make(subject).report.clone()))
    })
    .await
}

/// One of the last three checks, or that of the job.
#[utoipa::path(get, path = "/api/checks/{number}", params(("number" = u64, Path)),
    responses((status = 200, body = Check)))]
pub async fn report(hub: Shared, Named(number): Named<u64>) -> Reply<Check> {
    Ok(Json(kept(&hub, number)?.report.clone()))
}

/// A check's path, in machine coordinates.
///
/// Each point is x, y, z and the planned time as 32-bit floats, then the line as a 32-bit integer
/// whose top bit marks a rapid. All are little-endian.
#[utoipa::path(get, path = "/api/checks/{number}/toolpath", params(("number" = u64, Path)),
    responses((status = 200, content_type = "application/octet-stream")))]
pub async fn toolpath(hub: Shared, Named(number): Named<u64>) -> Result<Bytes, Refused> {
    Ok(kept(&hub, number)?.toolpath.clone())
}

/// Lines of the program that was checked.
#[utoipa::path(get, path = "/api/checks/{number}/lines", params(("number" = u64, Path), Span),
    responses((status = 200, body = Vec<String>)))]
pub async fn lines(
    hub: Shared,
    Named(number): Named<u64>,
    Narrowed(Span { from, count }): Narrowed<Span>,
) -> Reply<Vec<String>> {
    if count > limits::LISTED_LINES {
        let cure = format!("ask for up to {} at a time", limits::LISTED_LINES);
        return Err((Problem::error("those are too many lines").with_cure(cure)).into());
    }
    let check = kept(&hub, number)?;
    Ok(Json(
        aside(move || lock(&check.listing).read(from, count)).await,
    ))
}

fn kept(hub: &Hub, number: u64) -> Result<Arc<programs::Check>, Refused> {
    hub.checks.get(number).ok_or_else(|| {
        let cause = "that check is no longer kept";
        Refused::new(StatusCode::NOT_FOUND, cause, "check the program again")
    })
}

/// Checks a stored program and starts it. The status's `job` then tells how it goes.
#[utoipa::path(post, path = "/api/job", request_body = Reading, responses((status = 200, body = Job)))]
pub async fn start(hub: Shared, Driver(claim): Driver, Asked(asked): Asked<Reading>) -> Reply<Job> {
    aside(move || {
        let subject = Subject::open(asked, &hub.folder, &hub.controller)?;
        Ok(Json(hub.start(claim, subject)?))
    })
    .await
}
