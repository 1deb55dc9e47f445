//! Working the machine by hand. A move is answered when it has ended, and brakes if its client goes.

use axum::Json;
use axum::http::StatusCode;
use truefeed_controller::Controller;
use truefeed_files::Problem;
use truefeed_job::Typed;

use super::Shared;
use crate::http::guard::{Caller, Driver};
use crate::http::reply::{self, Asked, Refused, Reply, attend, done, errand};
use crate::hub::Hub;
use crate::wire::{self, Axis, Done, GoOn, Home, Jog, Mdi, Override, Place, Switch};

/// Brakes along the path, ends what is under way, and switches the outputs off. Any client may.
#[utoipa::path(post, path = "/api/stop", responses((status = 200, body = Done)))]
pub async fn stop(hub: Shared, caller: Result<Caller, Refused>) -> Reply<Done> {
    // Not even a bad name keeps a client from stopping.
    let client = caller.map_or("a client".into(), |caller| caller.0);
    errand(&hub, hub.stop(&client)).await
}

/// As a stop, but after a jog the spindle stays on. Any client may.
#[utoipa::path(post, path = "/api/cancel", responses((status = 200, body = Done)))]
pub async fn cancel(hub: Shared) -> Reply<Done> {
    errand(&hub, hub.controller.cancel()).await
}

/// Brakes along the path until a resume. The spindle stays on. Any client may.
#[utoipa::path(post, path = "/api/hold", responses((status = 200, body = Done)))]
pub async fn hold(hub: Shared) -> Json<Done> {
    hub.controller.hold();
    done(&hub, &[])
}

/// Ends a hold.
#[utoipa::path(post, path = "/api/resume", responses((status = 200, body = Done)))]
pub async fn resume(hub: Shared, _: Driver) -> Json<Done> {
    hub.controller.resume();
    done(&hub, &[])
}

/// Says that the operator has done what the status's `prompt` asks.
#[utoipa::path(post, path = "/api/go-on", request_body = GoOn, responses((status = 200, body = Done)))]
pub async fn go_on(hub: Shared, _: Driver, Asked(answer): Asked<GoOn>) -> Reply<Done> {
    let open = hub.controller.status().prompt;
    let prompt = open
        .filter(|it| it.number() == answer.prompt)
        .ok_or_else(|| {
            Problem::error("that prompt is not open").with_cure("read the status again")
        })?;
    hub.controller.go_on(prompt);
    Ok(done(&hub, &[]))
}

/// Scales the feed, the rapids or the spindle's speed of G-code, in that order.
#[utoipa::path(post, path = "/api/override", request_body = Override, responses((status = 200, body = Done)))]
pub async fn set_override(hub: Shared, _: Driver, Asked(shares): Asked<Override>) -> Reply<Done> {
    shares.set(&hub.controller)?;
    Ok(done(&hub, &[]))
}

/// Stops the spindle of a program that is held, or starts it again. Resuming starts it too.
#[utoipa::path(post, path = "/api/spindle", request_body = Switch, responses((status = 200, body = Done)))]
pub async fn spindle(hub: Shared, Driver(claim): Driver, Asked(to): Asked<Switch>) -> Reply<Done> {
    let pending = hub.controller.pause_spindle(!to.on);
    let warnings = attend((&hub, claim), pending, |_| {}, as_found).await?;
    Ok(done(&hub, &warnings))
}

/// Stops, and clears any fault whose cause has gone.
#[utoipa::path(post, path = "/api/reset", responses((status = 200, body = Done)))]
pub async fn reset(hub: Shared, _driver: Driver) -> Reply<Done> {
    errand(&hub, hub.controller.reset()).await
}

/// Switches the drives on, or stops and switches them off. An axis that only its drive holds up will fall.
#[utoipa::path(post, path = "/api/drives", request_body = Switch, responses((status = 200, body = Done)))]
pub async fn drives(hub: Shared, _driver: Driver, Asked(drives): Asked<Switch>) -> Reply<Done> {
    let pending = match drives.on {
        true => hub.controller.drives_on(),
        false => hub.controller.drives_off(),
    };
    errand(&hub, pending).await
}

/// Takes control from another client, while the machine is at rest or runs a stored program.
#[utoipa::path(post, path = "/api/seat", responses((status = 200, body = Done)))]
pub async fn take_seat(hub: Shared, Caller(client): Caller) -> Reply<Done> {
    (hub.take_over(&client)).map_err(Refused::with(StatusCode::CONFLICT))?;
    Ok(done(&hub, &[]))
}

/// Gives up control, once what this client has under way is done.
#[utoipa::path(delete, path = "/api/seat", responses((status = 200, body = Done)))]
pub async fn leave_seat(hub: Shared, Caller(client): Caller) -> Json<Done> {
    hub.seat.give_up(&client);
    done(&hub, &[])
}

/// Homes and parks axes.
#[utoipa::path(post, path = "/api/home", request_body = Home, responses((status = 200, body = Done)))]
pub async fn home(hub: Shared, Driver(claim): Driver, Asked(home): Asked<Home>) -> Reply<Done> {
    let axes = (home.axes).map(|named| Axis::ALL.map(|axis| named.contains(&axis)));
    let pending = hub.controller.home(axes);
    let homing = attend((&hub, claim), pending, reply::cancel, as_found).await?;
    Ok(done(&hub, &homing.warnings))
}

/// Homes axes where they stand, by saying what machine position that is. Nothing moves.
#[utoipa::path(post, path = "/api/home/at", request_body = Place, responses((status = 200, body = Done)))]
pub async fn home_at(hub: Shared, _driver: Driver, Asked(place): Asked<Place>) -> Reply<Done> {
    let pending = hub.controller.home_at(wire::numbered(&place.position));
    errand(&hub, pending).await
}

/// Moves axes by a distance, within their soft limits. A held program may be jogged away from.
#[utoipa::path(post, path = "/api/jog", request_body = Jog, responses((status = 200, body = Done)))]
pub async fn jog(hub: Shared, Driver(claim): Driver, Asked(jog): Asked<Jog>) -> Reply<Done> {
    let pending = match jog.held {
        true => hub.hold_jog(&claim, (&jog).into()),
        false => hub.controller.jog((&jog).into()),
    };
    let warnings = attend((&hub, claim), pending, Controller::cancel_jog, as_found).await?;
    Ok(done(&hub, &warnings))
}

/// Keeps this client's `held` jog going.
#[utoipa::path(post, path = "/api/jog/keep", responses((status = 204)))]
pub async fn keep_jogging(hub: Shared, Caller(client): Caller) -> StatusCode {
    hub.keep_jogging(&client);
    StatusCode::NO_CONTENT
}

/// Ends a jog, but never a program. Any client may.
#[utoipa::path(delete, path = "/api/jog", responses((status = 204)))]
pub async fn cancel_jog(hub: Shared) -> StatusCode {
    hub.controller.cancel_jog();
    StatusCode::NO_CONTENT
}

/// Runs lines of G-code. Modes and outputs carry on from the last, and stay as these leave them.
#[utoipa::path(post, path = "/api/mdi", request_body = Mdi, responses((status = 200, body = Done)))]
pub async fn mdi(hub: Shared, Driver(claim): Driver, Asked(mdi): Asked<Mdi>) -> Reply<Done> {
    let typed = Typed::new(&mdi.text).calling_from(hub.folder.path());
    reply::run(&hub, claim, hub.controller.run(typed)).await
}

pub fn as_found<T>(_: &Hub, found: T) -> Result<T, Refused> {
    Ok(found)
}
