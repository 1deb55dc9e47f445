//! Work offsets and tools.

use std::collections::BTreeMap;

use axum::Json;
use axum::http::StatusCode;
use truefeed_files::Problem;
use truefeed_gcode::ToolTable;
use truefeed_job::Typed;
use truefeed_path::Point;

use super::Shared;
use crate::http::guard::Driver;
use crate::http::reply::{self, Asked, Named, Refused, Reply};
use crate::hub::Hub;
use crate::wire::{self, Axis, Done, Offsets, Place, Tool, WorkOffset, by_axis};

const SYSTEMS: [&str; 9] = [
    "G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3",
];

/// The work offsets.
#[utoipa::path(get, path = "/api/offsets", responses((status = 200, body = Offsets)))]
pub async fn offsets(hub: Shared) -> Json<Offsets> {
    let (machine, status) = (hub.controller.machine(), hub.controller.status());
    let systems = SYSTEMS.iter().zip(&status.offsets.systems);
    let systems = systems.map(|(name, system)| {
        let offset = WorkOffset {
            origin: by_axis(machine, |n| system.origin[n] + 0.0),
            rotation_deg: Some(system.rotation_deg),
        };
        (name.to_string(), offset)
    });
    Json(Offsets {
        active: SYSTEMS[status.modes.system].into(),
        systems: systems.collect(),
        g92: by_axis(machine, |n| status.offsets.g92[n] + 0.0),
    })
}

/// Changes one work offset.
#[utoipa::path(put, path = "/api/offsets/{system}", params(("system" = String, Path, example = "G54")),
    request_body = WorkOffset, responses((status = 200, body = Done)))]
pub async fn set_offset(
    hub: Shared,
    Driver(claim): Driver,
    Named(name): Named<String>,
    Asked(change): Asked<WorkOffset>,
) -> Reply<Done> {
    let number = SYSTEMS.iter().position(|it| it.eq_ignore_ascii_case(&name));
    let number = number.ok_or_else(|| {
        let cause = "there is no such coordinate system";
        Refused::new(StatusCode::NOT_FOUND, cause, "give G54 to G59.3")
    })?;
    let _turn = hub.tables.lock().await;
    let mut offsets = (*hub.controller.status().offsets).clone();
    let system = &mut offsets.systems[number];
    overwrite(&hub, &mut system.origin, &change.origin)?;
    system.rotation_deg = change.rotation_deg.unwrap_or(system.rotation_deg);
    reply::run(&hub, claim, hub.controller.set_offsets(offsets)).await
}

/// Moves the work offset in force, so that where the tool stands has this work position.
#[utoipa::path(post, path = "/api/touch-off", request_body = Place, responses((status = 200, body = Done)))]
pub async fn touch_off(hub: Shared, Driver(claim): Driver, Asked(to): Asked<Place>) -> Reply<Done> {
    let word = |(axis, value): (&Axis, &f64)| format!(" {}{value:.9}", axis.name());
    let words = String::from_iter(to.position.iter().map(word));
    // The figures are millimetres and radii, whatever the modes are.
    let typed = Typed::new(&format!("M70\nG21 G8\nG10 L20 P0{words}\nM72"));
    reply::run(&hub, claim, hub.controller.run(typed)).await
}

/// The tool table, by number.
#[utoipa::path(get, path = "/api/tools", responses((status = 200, body = BTreeMap<String, Tool>)))]
pub async fn tools(hub: Shared) -> Json<BTreeMap<u32, Tool>> {
    let (machine, status) = (hub.controller.machine(), hub.controller.status());
    let tools = status.tools.iter().map(|(number, tool)| {
        let tool = Tool {
            offset: by_axis(machine, |n| tool.offset[n] + 0.0),
            diameter: Some(tool.diameter),
            pocket: Some(tool.pocket),
            comment: Some(tool.comment.clone()),
        };
        (number, tool)
    });
    Json(tools.collect())
}

/// Adds or changes a tool.
#[utoipa::path(put, path = "/api/tools/{number}", params(("number" = u32, Path)),
    request_body = Tool, responses((status = 200, body = Done)))]
pub async fn set_tool(
    hub: Shared,
    Driver(claim): Driver,
    Named(number): Named<u32>,
    Asked(change): Asked<Tool>,
) -> Reply<Done> {
    let _turn = hub.tables.lock().await;
    let mut table = (*hub.controller.status().tools).clone();
    let known = table.get(number).cloned();
    let pocket = known.as_ref().map_or(number, |tool| tool.pocket);
    let mut tool = known.unwrap_or_default();
    overwrite(&hub, &mut tool.offset, &change.offset)?;
    tool.diameter = change.diameter.unwrap_or(tool.diameter);
    tool.pocket = change.pocket.unwrap_or(pocket);
    tool.comment = change.comment.unwrap_or(tool.comment);
    if wire::shown(&tool.comment) != tool.comment {
        let cure = format!("give up to {} characters", crate::limits::SHOWN_CHARS);
        return Err((Problem::error("this comment is too long").with_cure(cure)).into());
    }
    table.insert(number, tool);
    reply::run(&hub, claim, hub.controller.set_tools(table)).await
}

/// Removes a tool.
#[utoipa::path(delete, path = "/api/tools/{number}", params(("number" = u32, Path)),
    responses((status = 200, body = Done)))]
pub async fn remove_tool(
    hub: Shared,
    Driver(claim): Driver,
    Named(gone): Named<u32>,
) -> Reply<Done> {
    let _turn = hub.tables.lock().await;
    let (known, mut table) = (hub.controller.status().tools, ToolTable::default());
    if known.get(gone).is_none() {
        let (cause, cure) = (format!("there is no tool {gone}"), "see /api/tools");
        return Err(Refused::new(StatusCode::NOT_FOUND, cause, cure));
    }
    for (number, tool) in known.iter().filter(|&(number, _)| number != gone) {
        table.insert(number, tool.clone());
    }
    reply::run(&hub, claim, hub.controller.set_tools(table)).await
}

fn overwrite(hub: &Hub, point: &mut Point, values: &BTreeMap<Axis, f64>) -> Result<(), Problem> {
    for (&axis, &value) in values {
        if hub.controller.machine().axes[axis as usize].is_none() {
            let problem = Problem::error(format!("this machine has no axis {axis:?}"));
            return Err(problem.with_cure("leave it out"));
        }
        point[axis as usize] = value;
    }
    Ok(())
}
