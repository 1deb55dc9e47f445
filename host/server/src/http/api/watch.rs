//! What any client may see.

use std::time::{Duration, Instant};

use axum::Json;
use serde::Deserialize;
use truefeed_controller::State;
use utoipa::IntoParams;

use super::Shared;
use crate::http::reply::{Narrowed, Reply, aside};
use crate::wire::{self, Machine, Message, Peaks, Status, Trace};

/// The longest wait for frames that are still on their way from the card.
const FRAMES_PATIENCE: Duration = Duration::from_secs(5);

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct After {
    /// Only what is later than this.
    after: Option<u64>,
}

/// Where the machine is, and what it is doing.
#[utoipa::path(get, path = "/api/status", responses((status = 200, body = Status)))]
pub async fn status(hub: Shared) -> Json<Status> {
    Json(hub.status())
}

/// Its axes and their limits.
#[utoipa::path(get, path = "/api/machine", responses((status = 200, body = Machine)))]
pub async fn machine(hub: Shared) -> Json<Machine> {
    let machine = hub.controller.machine();
    let file = hub.settings.machine_file.as_ref();
    let name = file.and_then(|path| Some(path.file_stem()?.to_string_lossy().into_owned()));
    let axes = machine.present().map(|(number, axis)| {
        let limits = wire::Limits {
            max_velocity: axis.max_velocity,
            travel: axis.travel,
            has_home_switch: axis.home.is_some(),
            is_servo: !axis.takes_steps() && !machine.is_mirror(number),
        };
        (wire::Axis::ALL[number], limits)
    });
    Json(Machine {
        name: name.unwrap_or("demonstration mill".into()),
        file: file.and_then(|path| Some(path.canonicalize().ok()?.to_string_lossy().into())),
        is_real: hub.is_real(),
        shows_inches: machine.readouts == truefeed_machine::Units::Inch,
        is_lathe: machine.gcode.lathe,
        is_laser: machine.spindle.laser,
        axes: axes.collect(),
        max_program_bytes: hub.folder.max_bytes,
    })
}

/// The last thousand messages, or those `after` the one of this number.
#[utoipa::path(get, path = "/api/messages", params(After), responses((status = 200, body = Vec<Message>)))]
pub async fn messages(hub: Shared, Narrowed(query): Narrowed<After>) -> Json<Vec<Message>> {
    Json(hub.log.after(query.after.unwrap_or(0)))
}

/// The last 60,000 frames of telemetry, or those `after` this tick, up to the present.
#[utoipa::path(get, path = "/api/trace", params(After), responses((status = 200, body = Trace)))]
pub async fn trace(hub: Shared, Narrowed(query): Narrowed<After>) -> Json<Trace> {
    let (now, since) = (hub.controller.status(), Instant::now());
    let has_frames = now.state != State::Experiment && now.lost.is_none();
    while has_frames && hub.ring.last_tick() < now.frame.tick && since.elapsed() < FRAMES_PATIENCE {
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
    Json(aside(move || hub.ring.after(query.after)).await)
}

/// The most clocks that the card has needed. It is refused while the machine moves.
#[utoipa::path(get, path = "/api/peaks", responses((status = 200, body = Peaks)))]
pub async fn peaks(hub: Shared) -> Reply<Peaks> {
    let peaks = aside(move || hub.controller.peaks().wait()).await?;
    Ok(Json(Peaks {
        clocks_per_tick: peaks.clocks_per_tick,
        latency_clocks: peaks.latency_clocks,
    }))
}

/// This description.
#[utoipa::path(get, path = "/api/openapi.json", responses((status = 200, body = Object)))]
pub async fn openapi() -> Json<utoipa::openapi::OpenApi> {
    super::description()
}
