//! One jump, through the driver and the card's RTL.

use std::sync::mpsc;

use truefeed_controller::inner::{AnyBus, Feeder, Heed, Next, Turn};
use truefeed_controller::{Controller, Link, Options, Unfinished};
use truefeed_driver::galvo::Law;
use truefeed_driver::{Frame, Selection, Setup, Signal};
use truefeed_path::AXES;
use truefeed_sim::{Simulator, true_scanner};

use super::{Sample, Scanner, Transient};

/// The record goes on for this many of the scanner's time constants after the jump, which is long
/// enough to see the mirror come to rest.
const REST_TIME_CONSTANTS: f64 = 2.0;
/// It stays within these many ticks, of which the first are enough to see the spot settle.
const REST_TICKS: [f64; 2] = [1000.0, 20_000.0];

pub struct Trial {
    pub distance: f64,
    pub law: Law,
    pub deflector: bool,
    pub gain_error: f64,
    /// Record until the mirror has come to rest, as against until the spot has settled.
    pub to_rest: bool,
}

impl Trial {
    pub fn run(&self, scanner: &Scanner) -> Result<Transient, Unfinished> {
        let mut model = true_scanner(&scanner.machine, &scanner.setup);
        // `mismatch` leaves these two alone, so that `gain_error` is the whole of their error.
        let (truth, setup) = (&scanner.machine.marker.truth, &scanner.setup);
        model.top_speed = truth.top_speed.unwrap_or(setup.top_speed) * (1.0 + self.gain_error);
        model.time_constant_s = truth.time_constant_s.unwrap_or(setup.time_constant_s);
        let (mut machine, mut options) = (scanner.machine.clone(), Options::default());
        (machine.gcode.offsets, machine.gcode.tool_table) = (None, None);
        machine.axes[2..].fill(None);
        options.setup = Some(self.setup(scanner));
        let (record, spots) = mpsc::channel();
        let controller = Controller::start(machine, options, move |_| {
            let mut simulator = Simulator::with_galvo([None; AXES], model);
            simulator.on_tick(move |rig| {
                (rig.mirrors.iter()).for_each(|[x, _]| _ = record.send(x.spot()));
            });
            Ok(Link::simulated(simulator))
        })?;

        let [from, target] = self.ends(scanner);
        let rest_s = f64::from(self.to_rest) * REST_TIME_CONSTANTS * scanner.setup.time_constant_s;
        let jump = controller.experiment(async move |station| {
            station.arm().await?;
            record_jump(&mut station.feeder, [from, target], rest_s).await
        });
        let (frames, rate_hz) = (jump.wait()?, controller.rate_hz());
        let spots = Vec::from_iter(spots.try_iter());
        let frames = frames
            .into_iter()
            .skip_while(|frame| !frame.axes[0].jumping);
        // The card numbers its ticks from one.
        let sample = |frame: Frame| Sample {
            spot: spots[frame.tick as usize - 1],
            frame,
        };
        Ok(Transient {
            samples: frames.map(sample).collect(),
            rate_hz,
            target,
            direction: self.distance.signum(),
        })
    }

    fn setup(&self, scanner: &Scanner) -> Setup {
        let mut galvo = scanner.setup;
        // A deflector gains most where the command leaps ahead of the mirror.
        galvo.law = match self.law {
            Law::Relay if self.deflector => Law::Tables,
            law => law,
        };
        galvo.deflector = galvo.deflector.filter(|_| self.deflector);
        if self.law == Law::Linear {
            galvo.bandwidth_hz = Some(scanner.design.best_linear_hz(self.distance));
            galvo.estimator_hz = Some(scanner.design.estimator_hz());
        }
        let mut setup = scanner.machine.setup();
        setup.galvo = Some(galvo);
        setup.axes[2..].fill(None);
        setup
    }

    /// The start and the target, each on a whole count.
    fn ends(&self, scanner: &Scanner) -> [f64; 2] {
        let ([low, high], per_mm) = (scanner.setup.field, scanner.setup.counts_per_unit);
        let from = match (low..=high).contains(&self.distance) {
            true => 0.0,
            false => (low + high - self.distance) / 2.0,
        };
        let [from, distance] = [from, self.distance].map(|mm| (mm * per_mm).round());
        [from, from + distance].map(|counts| (counts / per_mm).clamp(low, high))
    }
}

async fn record_jump(
    feeder: &mut Feeder<'_, AnyBus>,
    [from, target]: [f64; 2],
    rest_s: f64,
) -> Result<Vec<Frame>, Unfinished> {
    let rate_hz = feeder.card.rate_hz();
    let rest_ticks = (rest_s * rate_hz).clamp(REST_TICKS[0], REST_TICKS[1]) as u64;
    let on_x = |x| std::array::from_fn(|axis| if axis == 0 { x } else { 0.0 });
    feeder.card.jump(on_x(from), 1)?;
    feeder.drain().await?;
    if from != 0.0 {
        (feeder.linger(REST_TICKS[0] / rate_hz, Heed::FaultsAndStops)).await?;
    }

    let signals = [Signal::Command, Signal::Velocity, Signal::Servo];
    feeder
        .record(Selection::every(1).with([0], &signals))
        .await?;
    feeder.card.jump(on_x(target), 1)?;
    feeder.card.end()?;
    let (mut frames, mut landed) = (Vec::new(), None);
    let step = |turn: &mut Turn<AnyBus>| -> Result<Next, Unfinished> {
        frames.extend_from_slice(turn.frames);
        let status = turn.survey.status;
        Ok(match status.idle {
            false => Next::Pump,
            true if status.ticks < *landed.get_or_insert(status.ticks) + rest_ticks => Next::Rest,
            true => Next::Done,
        })
    };
    feeder.feed(Heed::FaultsAndStops, step).await?;
    Ok(frames)
}
