//! `truefeed jog`.

use truefeed_controller::Jog;
use truefeed_server::wire;

use crate::bystander::Bystander;
use crate::device::Wishes;
use crate::outcome::{Failure, Outcome};
use crate::station::StationOptions;
use crate::{numbers, words};

/// Move axes by a distance, within their soft limits. Ctrl-C brakes
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed jog X10 Y-5 --machine router.toml --device 0000:03:00.0
  truefeed jog --to Z0 --speed 50 --machine router.toml --device sim:router.sim
  truefeed jog --back-off X5 --machine router.toml --device 0000:03:00.0")]
pub struct Args {
    /// An axis and how far it is to go, such as X10 or Z-0.5
    #[arg(value_name = "WORD", required = true)]
    words: Vec<String>,

    /// Take the numbers as machine positions to go to
    #[arg(long)]
    to: bool,

    /// The most mm or degrees a second on any axis [default: a tenth of its max_velocity]
    #[arg(long, value_name = "V", value_parser = numbers::between(1e-4, 1e9))]
    speed: Option<f64>,

    /// Take one axis off its limit switch, slowly, and clear that fault
    #[arg(long)]
    back_off: bool,

    #[command(flatten)]
    station: StationOptions,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let mut jog = Jog::default();
        jog.axes = words::values(&self.words.join(" "))?;
        (jog.is_absolute, jog.speed, jog.backs_off) = (self.to, self.speed, self.back_off);
        if let Some(mut served) = self.station.served()? {
            let problems = served.order("jog", wire::Jog::from(jog))?;
            return served.conclude(Outcome::default(), problems);
        }
        self.station.operate(Wishes::default(), |controller| {
            let warnings = Bystander::new(controller)?.attend(controller.jog(jog))?;
            Ok(Outcome::default().warn(warnings))
        })
    }
}
