//! `truefeed pins`.

use std::time::Duration;

use serde_json::{Value, json};
use truefeed_driver::{Bus, Pin, PinFlaw, PinTest};
use truefeed_files::Problem;

use crate::interrupt::Interrupt;
use crate::outcome::{Failure, Outcome};
use crate::{console, links};

/// Quick enough for a finger on a switch, and for the card to keep a tested output high.
const WATCHING: Duration = Duration::from_millis(10);

type Test = PinTest<Box<dyn Bus>>;

/// Show or test the header pins of a card. It needs no drive and no machine file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed pins --device 192.168.84.70 --watch
  truefeed pins --device 192.168.84.70 --walk --unplugged
  truefeed pins --device 192.168.84.70 --high 'enable[0]' --unplugged")]
pub struct Args {
    /// The card's address
    #[arg(long, value_name = "D")]
    device: String,

    /// Name each pin that changes, until Ctrl-C
    #[arg(long)]
    watch: bool,

    /// Drive each output high in turn, and name the pins that are stuck or joined
    #[arg(long, requires = "unplugged", conflicts_with_all = ["watch", "high"])]
    walk: bool,

    /// Hold this output high and the others low, and watch, until Ctrl-C
    #[arg(long, value_name = "SIGNAL", requires = "unplugged")]
    high: Option<String>,

    /// No drive, spindle, valve or laser is connected. A tested output would switch it on
    #[arg(long)]
    unplugged: bool,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let address = self.device.trim().to_lowercase();
        if !links::is_address(&address) {
            let cause = format!("`{}` is not a real card's address", self.device);
            let cure = "give one that `truefeed devices` lists";
            return Err(Problem::error(cause).with_cure(cure).into());
        }
        // No machine is connected or described, so there is nothing for a controller to own.
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime
            .enable_all()
            .build()
            .map_err(truefeed_driver::Error::from)?;
        runtime.block_on(async {
            let mut test = PinTest::open(links::open(&address)?)?;
            if self.walk {
                return walk(&mut test).await;
            }
            let high = self.high.as_deref().map(|name| output_named(&test, name));
            let high = high.transpose()?;
            if self.watch || high.is_some() {
                watch(&mut test, high).await?;
            }
            list(&mut test).await
        })
    }
}

fn output_named(test: &Test, name: &str) -> Result<usize, Problem> {
    let is_it = |pin: Pin| {
        pin.signal.is_output() && pin.signal.to_string().eq_ignore_ascii_case(name.trim())
    };
    test.pin_out().pins().position(is_it).ok_or_else(|| {
        let pin_out = test.pin_out().name;
        Problem::error(format!("the `{pin_out}` pin-out has no output `{name}`"))
            .with_cure("without --high, this command lists the pins")
    })
}

async fn list(test: &mut Test) -> Result<Outcome, Failure> {
    let levels = test.levels_after(Duration::ZERO).await?;
    let pins: Vec<_> = test.pin_out().pins().zip(levels).collect();
    let describe = |&(pin, is_high): &(Pin, bool)| {
        json!({
            "header": pin.header,
            "pin": pin.number,
            "signal": pin.signal.to_string(),
            "output": pin.signal.is_output(),
            "high": is_high,
        })
    };
    let (name, entries) = (test.pin_out().name, pins.iter().map(describe));
    let outcome = Outcome::new(json!({ "pin_out": name, "pins": entries.collect::<Value>() }));
    let outcome = outcome.line(format!("The card has the `{name}` pin-out."));
    let rows = pins.iter().map(|&(pin, is_high)| row(pin, is_high));
    Ok(rows.fold(outcome, Outcome::line))
}

async fn watch(test: &mut Test, high: Option<usize>) -> Result<(), Failure> {
    let interrupt = Interrupt::watch()?;
    let mut before = test.levels_after(Duration::ZERO).await?;
    console::note("Watching the pins. Ctrl-C ends this.");
    while !interrupt.is_set() {
        if let Some(pin) = high {
            test.drive(pin)?;
        }
        let levels = test.levels_after(WATCHING).await?;
        for (number, pin) in test.pin_out().pins().enumerate() {
            if levels[number] != before[number] {
                console::note(&row(pin, levels[number]));
            }
        }
        before = levels;
    }
    Ok(test.release()?)
}

async fn walk(test: &mut Test) -> Result<Outcome, Failure> {
    let flaws: Vec<String> = test.walk().await?.into_iter().map(explain).collect();
    let (name, pins) = (test.pin_out().name, test.pin_out().pins());
    let outputs = pins.filter(|pin| pin.signal.is_output()).count();
    let outcome = Outcome::new(json!({ "pin_out": name, "outputs": outputs, "flaws": flaws }))
        .row("Pin-out", name)
        .row("Outputs driven", outputs)
        .row("Flaws", flaws.len());
    let cure = "look there for a solder bridge, a jumper, or something that is still plugged in";
    let problems = flaws
        .iter()
        .map(|flaw| Problem::error(flaw).with_cure(cure));
    Ok(problems.fold(outcome, Outcome::fail))
}

fn explain(flaw: PinFlaw) -> String {
    let name = |pin: Pin| format!("{} pin {} ({})", pin.header, pin.number, pin.signal);
    match flaw {
        PinFlaw::StuckHigh(pin) => format!("{} stays high", name(pin)),
        PinFlaw::StuckLow(pin) => format!("{} stays low", name(pin)),
        PinFlaw::Joined(pin, other) => format!("{} follows {}", name(other), name(pin)),
        other => format!("{other:?}"),
    }
}

fn row(pin: Pin, is_high: bool) -> String {
    let way = if pin.signal.is_output() { "out" } else { "in" };
    let level = if is_high { "high" } else { "low" };
    let (header, number, signal) = (pin.header, pin.number, pin.signal);
    format!("{header} pin {number:<3} {way:<4}{signal:<20}{level}")
}
