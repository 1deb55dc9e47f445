//! The API. Its router is made from its OpenAPI description, which is made from the handlers.

mod drive;
mod measuring;
mod programs;
mod tables;
mod tuning;
mod watch;

use std::sync::Arc;

use axum::routing::{MethodFilter, MethodRouter, on};
use axum::{Json, Router};
use utoipa::OpenApi;
use utoipa::openapi::path::{Operation, ParameterBuilder, ParameterIn, PathItem};
use utoipa::openapi::security::{ApiKey, ApiKeyValue, Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{Content, Object, Ref, Required, ResponseBuilder, Type};

use super::socket;
use crate::hub::Hub;
use crate::wire;

/// What a handler takes to reach the machine.
type Shared = axum::extract::State<Arc<Hub>>;

const REFUSALS: &str = "400: malformed. 401: no token. 403: another Host or Origin. 404: not there. \
    409: another client drives. 413: too large. 422: refused. 424: begun, but not finished.";

macro_rules! handlers {
    ($($module:ident: $($name:ident),+;)+) => {
        #[derive(OpenApi)]
        #[openapi(
            info(title = "Truefeed", description = "Lengths are in mm, angles in degrees and time in seconds."),
            paths($($($module::$name),+),+),
            components(schemas(wire::Refusal, wire::Signal)),
            security(("bearer" = []), ("query" = [])),
        )]
        struct Description;

        fn handler(name: &str, method: MethodFilter) -> MethodRouter<Arc<Hub>> {
            match name {
                $($(stringify!($name) => on(method, $module::$name),)+)+
                _ => unreachable!("every operation is named after its handler"),
            }
        }
    };
}

handlers! {
    watch: status, machine, messages, trace, peaks, openapi;
    socket: socket;
    drive: stop, cancel, hold, resume, go_on, set_override, reset, drives, take_seat, leave_seat;
    drive: home, home_at, jog, keep_jogging, cancel_jog, spindle, mdi;
    tables: offsets, set_offset, touch_off, tools, set_tool, remove_tool;
    programs: list, upload, remove, check, report, toolpath, lines, start;
    tuning: tune, keep_gains;
    measuring: step, bode, ballbar, learn;
}

pub fn router() -> Router<Arc<Hub>> {
    let mut router = Router::new();
    for (path, item) in &mut Description::openapi().paths.paths {
        for (method, operation) in operations(item) {
            let name = operation.operation_id.as_deref().unwrap_or_default();
            router = router.route(path, handler(name, method));
        }
    }
    router
}

fn operations(item: &mut PathItem) -> impl Iterator<Item = (MethodFilter, &mut Operation)> {
    let all = [
        (MethodFilter::GET, &mut item.get),
        (MethodFilter::POST, &mut item.post),
        (MethodFilter::PUT, &mut item.put),
        (MethodFilter::DELETE, &mut item.delete),
    ];
    (all.into_iter()).filter_map(|(method, operation)| Some((method, operation.as_mut()?)))
}

/// With what every operation has in common.
fn description() -> Json<utoipa::openapi::OpenApi> {
    let mut description = Description::openapi();
    let content = Content::new(Some(Ref::from_schema_name("Refusal")));
    let refusal = ResponseBuilder::new().description(REFUSALS);
    let refusal = refusal.content("application/json", content).build();
    let client = ParameterBuilder::new()
        .name("client")
        .parameter_in(ParameterIn::Query)
        .required(Required::False)
        .description(Some(
            "The name to drive under. By default, the caller's address.",
        ))
        .schema(Some(Object::with_type(Type::String)))
        .build();
    for (_, operation) in description.paths.paths.values_mut().flat_map(operations) {
        let responses = &mut operation.responses.responses;
        responses.insert("4XX".into(), refusal.clone().into());
        (operation.parameters.get_or_insert_default()).push(client.clone());
    }
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    let query = SecurityScheme::ApiKey(ApiKey::Query(ApiKeyValue::new("token")));
    let components = description.components.get_or_insert_default();
    components.add_security_schemes_from_iter([("bearer", bearer), ("query", query)]);
    Json(description)
}
