//! `truefeed home`.

use serde_json::{Map, json};
use truefeed_controller::Homing;
use truefeed_machine::Units;
use truefeed_path::{AXES, AXIS_NAMES};
use truefeed_server::wire;

use crate::bystander::Bystander;
use crate::checked::letter;
use crate::device::Wishes;
use crate::outcome::{Failure, Outcome};
use crate::station::StationOptions;
use crate::words;

/// Find the machine's zero. Each axis seeks its switch, meets it again slowly, and parks
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed home --machine router.toml --device 0000:03:00.0
  truefeed home z --machine router.toml --device sim:router.sim
  truefeed home --at X0 Y0 --machine router.toml --device 0000:03:00.0")]
pub struct Args {
    /// The axes to home [default: all that have a home switch]
    #[arg(value_name = "LETTERS", value_parser = words::letters)]
    axes: Vec<[bool; AXES]>,

    /// Do not move: take these as the machine positions of the axes as they stand
    #[arg(long, value_name = "WORD", num_args = 1.., conflicts_with = "axes")]
    at: Vec<String>,

    #[command(flatten)]
    station: StationOptions,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        if !self.at.is_empty() {
            let positions = words::values(&self.at.join(" "))?;
            if let Some(mut served) = self.station.served()? {
                let problems = served.order("home/at", wire::Place::from(positions))?;
                return served.conclude(Outcome::default(), problems);
            }
            return self.station.operate(Wishes::default(), |controller| {
                controller.home_at(positions).wait()?;
                Ok(outcome(Homing::default(), controller.machine().readouts))
            });
        }
        let named = std::array::from_fn(|n| self.axes.iter().any(|axes| axes[n]));
        let axes = (!self.axes.is_empty()).then_some(named);
        if let Some(mut served) = self.station.served()? {
            let problems = served.order("home", wire::Home::from(axes))?;
            return served.conclude(Outcome::default(), problems);
        }
        self.station.operate(Wishes::default(), |controller| {
            let homing = Bystander::new(controller)?.attend(controller.home(axes))?;
            Ok(outcome(homing, controller.machine().readouts))
        })
    }
}

pub fn outcome(homing: Homing, units: Units) -> Outcome {
    let (mut outcome, mut found) = (Outcome::default(), Map::new());
    for one in homing.axes {
        let (name, mut text) = (letter(one.axis), String::from("homed"));
        let length = |value| units.text(one.axis, value);
        if let Some(drift) = one.drift {
            text += &format!(", {} from last time", length(drift));
        }
        if let Some(distance) = one.index_distance {
            text += &format!(", on an index mark {} from the switch", length(distance));
        }
        if let Some(rack) = one.rack {
            text += &format!(", and squared by {}", length(rack.abs()));
        }
        outcome = outcome.row(name, text);
        let facts =
            json!({ "drift": one.drift, "index_distance": one.index_distance, "rack": one.rack });
        found.insert(AXIS_NAMES[one.axis].into(), facts);
    }
    outcome.json.insert("found".into(), found.into());
    outcome.warn(homing.warnings)
}
