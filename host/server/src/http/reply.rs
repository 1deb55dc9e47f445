//! Reading a request, and waiting for its answer. Whatever is wrong is told in the same JSON.

use std::sync::Arc;

use axum::Json;
use axum::extract::{FromRequest, FromRequestParts, Path, Query, Request};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::de::DeserializeOwned;
use tokio::sync::oneshot;
use truefeed_controller::{Controller, Pending, Run, Unfinished};
use truefeed_files::{Problem, Severity};

use crate::hub::{Claim, Hub};
use crate::{limits, wire};

pub type Reply<T> = Result<Json<T>, Refused>;

pub struct Refused {
    code: StatusCode,
    problems: Vec<Problem>,
    is_stopped: bool,
}

impl Refused {
    pub fn new(code: StatusCode, cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::with(code)(Problem::error(cause).with_cure(cure))
    }

    pub fn with(code: StatusCode) -> impl Fn(Problem) -> Self {
        move |problem| Self {
            code,
            problems: vec![problem],
            is_stopped: false,
        }
    }

    fn malformed(cause: impl Into<String>) -> Self {
        let cure = "/api/openapi.json describes each request";
        Self::new(StatusCode::BAD_REQUEST, cause, cure)
    }
}

impl From<Problem> for Refused {
    fn from(problem: Problem) -> Self {
        Unfinished::from(problem).into()
    }
}

impl From<Vec<Problem>> for Refused {
    fn from(problems: Vec<Problem>) -> Self {
        Unfinished::Refused(problems).into()
    }
}

impl From<Unfinished> for Refused {
    fn from(why: Unfinished) -> Self {
        let code = match why.is_refusal() {
            true => StatusCode::UNPROCESSABLE_ENTITY,
            false => StatusCode::FAILED_DEPENDENCY,
        };
        Self {
            code,
            problems: why.problems(),
            is_stopped: matches!(why, Unfinished::Stopped { .. }),
        }
    }
}

impl IntoResponse for Refused {
    fn into_response(self) -> Response {
        let first = (self.problems.iter()).find(|it| it.severity() == Severity::Error);
        let first = first.map(|it| Problem::from(&wire::Problem::from(it)));
        let refusal = wire::Refusal {
            error: first.map_or(String::new(), |it| it.to_string()),
            is_stopped: self.is_stopped,
            problems: wire::problems(&self.problems),
        };
        (self.code, Json(refusal)).into_response()
    }
}

/// A request's JSON, whatever its `Content-Type` says. No body at all is `{}`.
pub struct Asked<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for Asked<T> {
    type Rejection = Refused;

    async fn from_request(request: Request, _: &S) -> Result<Self, Refused> {
        let body = axum::body::to_bytes(request.into_body(), limits::BODY_BYTES);
        let Ok(body) = tokio::time::timeout(limits::PATIENCE, body).await else {
            return Err(stalled());
        };
        let body = body.map_err(|_| {
            let cause = format!("this request is over {} MiB", limits::BODY_BYTES >> 20);
            Refused::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                cause,
                "upload it as a program",
            )
        })?;
        let json = body.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&body);
        let asked = serde_json::from_slice(if json.is_empty() { b"{}" } else { json });
        (asked.map(Self)).map_err(|error| Refused::malformed(wire::shown(&error.to_string())))
    }
}

pub fn stalled() -> Refused {
    let cause = "the request stopped before its end";
    Refused::new(StatusCode::REQUEST_TIMEOUT, cause, "send it again")
}

/// The variable part of a request's path.
pub struct Named<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Named<T> {
    type Rejection = Refused;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Refused> {
        let path = Path::from_request_parts(parts, state).await;
        (path.map(|path| Self(path.0))).map_err(|error| Refused::malformed(error.body_text()))
    }
}

/// A request's query.
pub struct Narrowed<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Narrowed<T> {
    type Rejection = Refused;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Refused> {
        let query = Query::try_from_uri(&parts.uri);
        (query.map(|query| Self(query.0))).map_err(|error| Refused::malformed(error.body_text()))
    }
}

/// Does work that waits or takes long, off the threads that take requests.
pub async fn aside<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(work).await {
        Ok(result) => result,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        // The server is shutting down.
        Err(_) => std::future::pending().await,
    }
}

/// Waits for a move, and keeps the seat until it has ended. If the client goes away first, `brake`
/// ends the move. `conclude` is called even then.
pub async fn attend<T: Send + 'static, R: Send + 'static>(
    (hub, claim): (&Arc<Hub>, Claim),
    pending: Pending<T>,
    brake: fn(&Controller),
    conclude: impl FnOnce(&Hub, T) -> Result<R, Refused> + Send + 'static,
) -> Result<R, Refused> {
    let hub = hub.clone();
    for_client(move |is_abandoned| {
        let _claim = claim;
        conclude(&hub, hub.await_move(pending, is_abandoned, brake)?)
    })
    .await
}

/// Does `work` to its end whatever becomes of the client, and lets it ask whether that has gone.
pub async fn for_client<R: Send + 'static>(
    work: impl FnOnce(&dyn Fn() -> bool) -> Result<R, Refused> + Send + 'static,
) -> Result<R, Refused> {
    let (client, answer) = oneshot::channel();
    tokio::task::spawn_blocking(move || {
        let result = work(&|| client.is_closed());
        drop(client.send(result));
    });
    (answer.await).unwrap_or_else(|_| Err(Unfinished::Closed.into()))
}

pub fn cancel(controller: &Controller) {
    controller.cancel();
}

/// Waits for what is over in a moment.
pub async fn errand(hub: &Hub, pending: Pending<()>) -> Reply<wire::Done> {
    aside(|| pending.wait()).await?;
    Ok(done(hub, &[]))
}

/// Waits for typed lines or a change of the tables, and saves what they changed.
pub async fn run(hub: &Arc<Hub>, claim: Claim, pending: Pending<Run>) -> Reply<wire::Done> {
    let conclude = |hub: &Hub, run: Run| {
        let problems = [hub.save(&run), run.warnings].concat();
        match run.ending {
            Ok(()) => Ok(problems),
            Err(why) => {
                let mut refused = Refused::from(why);
                refused.problems.extend(problems);
                Err(refused)
            }
        }
    };
    let problems = attend((hub, claim), pending, cancel, conclude).await?;
    Ok(done(hub, &problems))
}

pub fn done(hub: &Hub, problems: &[Problem]) -> Json<wire::Done> {
    Json(wire::Done {
        problems: wire::problems(problems),
        status: hub.status(),
    })
}
