//! Who may ask: the token, and the checks that keep other sites' pages out.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{FromRequestParts, Query, Request, State};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, Uri, header};
use axum::middleware::Next;
use axum::response::Response;
use serde::Deserialize;

use super::Ends;
use super::reply::Refused;
use crate::hub::{Claim, Hub};
use crate::limits;

/// Only the page's own files run, and no other site may frame it.
const POLICY: &str =
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// What any request may have in its query, since a link or a WebSocket can carry no header.
#[derive(Default, Deserialize)]
struct Credentials {
    token: Option<String>,
    client: Option<String>,
}

impl Credentials {
    fn of(uri: &Uri) -> Self {
        Query::try_from_uri(uri).map_or_else(|_| Self::default(), |query| query.0)
    }
}

/// Another site's page has another `Origin`. If it points its own name at us, it has another `Host`.
pub async fn origin(
    State(hub): State<Arc<Hub>>,
    request: Request,
    next: Next,
) -> Result<Response, Refused> {
    let local = request.extensions().get::<Ends>().map(|it| it.local.ip());
    let host = text(request.headers(), header::HOST).unwrap_or_default();
    if !is_own_host(host, local, &hub.settings.hosts) {
        let cause = "this server does not answer to that name";
        let cure = "use its address, or give the name to --allow-host";
        return Err(Refused::new(StatusCode::FORBIDDEN, cause, cure));
    }
    let is_own = |origin: &HeaderValue| {
        let parts = origin.to_str().ok().and_then(|text| text.split_once("://"));
        matches!(parts, Some(("http" | "https", site)) if site.eq_ignore_ascii_case(host))
    };
    if !request.headers().get_all(header::ORIGIN).iter().all(is_own) {
        let cause = "this request comes from another site's page";
        let cure = "open the server's own link; a proxy must pass `Host` on unchanged";
        return Err(Refused::new(StatusCode::FORBIDDEN, cause, cure));
    }
    Ok(next.run(request).await)
}

/// The port plays no part, since a tunnel may change it.
fn is_own_host(host: &str, local: Option<IpAddr>, allowed: &[String]) -> bool {
    let authority = host.parse::<Authority>().ok();
    let Some(authority) = authority.filter(|_| !host.contains('@')) else {
        return false;
    };
    let name = authority.host().trim_matches(['[', ']']);
    let is_own = |ip: IpAddr| ip.is_loopback() || local.map(|it| it.to_canonical()) == Some(ip);
    let mut names = allowed.iter().map(String::as_str).chain(["localhost"]);
    name.parse().is_ok_and(is_own) || names.any(|it| it.eq_ignore_ascii_case(name))
}

pub async fn token(
    State(hub): State<Arc<Hub>>,
    request: Request,
    next: Next,
) -> Result<Response, Refused> {
    let bearer = text(request.headers(), header::AUTHORIZATION)
        .and_then(|value| value.split_once(' '))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        .map(|(_, token)| token.trim().to_owned());
    let mut offered = bearer
        .into_iter()
        .chain(Credentials::of(request.uri()).token);
    if offered.any(|token| hub.settings.token.is(&token)) {
        return Ok(next.run(request).await);
    }
    let cure = "give that of the server's link, as `?token=` or `Authorization: Bearer`";
    let cause = "the token is missing or wrong";
    Err(Refused::new(StatusCode::UNAUTHORIZED, cause, cure))
}

pub async fn harden(mut response: Response) -> Response {
    let is_locked_out = response.status() == StatusCode::UNAUTHORIZED;
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    let challenge = is_locked_out.then_some((header::WWW_AUTHENTICATE, "Bearer"));
    for (name, value) in headers.into_iter().chain(challenge) {
        (response.headers_mut()).insert(name, HeaderValue::from_static(value));
    }
    response
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// The name that a client goes by: its own, or else its address.
pub struct Caller(pub String);

impl<S: Sync> FromRequestParts<S> for Caller {
    type Rejection = Refused;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Refused> {
        let peer = (parts.extensions.get::<Ends>()).map(|it| it.peer.ip().to_canonical());
        let name = Credentials::of(&parts.uri).client;
        let name = name.or(peer.map(|ip| format!("a program at {ip}")));
        let most = limits::CLIENT_NAME_CHARS;
        let fits = |name: &String| {
            (1..=most).contains(&name.chars().count()) && !name.contains(char::is_control)
        };
        name.filter(fits).map(Self).ok_or_else(|| {
            let cure = format!("give 1 to {most} characters that can be printed");
            Refused::new(
                StatusCode::BAD_REQUEST,
                "a client cannot have this name",
                cure,
            )
        })
    }
}

/// A caller that has the seat, for as long as this is kept.
pub struct Driver(pub Claim);

impl FromRequestParts<Arc<Hub>> for Driver {
    type Rejection = Refused;

    async fn from_request_parts(parts: &mut Parts, hub: &Arc<Hub>) -> Result<Self, Refused> {
        let Caller(name) = Caller::from_request_parts(parts, hub).await?;
        let claim = hub.seat.take(&name);
        claim.map(Self).map_err(Refused::with(StatusCode::CONFLICT))
    }
}
