//! The regulator's latency, the simulator's speed, and the memory of `truefeed run` on a long
//! program. Fails beyond the bounds below.
//!
//! `cargo bench -p truefeed --bench run`

mod measure;

use measure::{REAL_PROGRAMS, Result, cpu_s, mill, peak_mb, without_end};
use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode};
use truefeed_driver::Card;
use truefeed_machine::Machine;
use truefeed_sim::Simulator;

const MOST_LATENCY_S: f64 = 0.5e-6;
const LEAST_SPEED: f64 = 14.0;
const MOST_MEMORY_MB: f64 = 200.0;

fn main() -> Result<ExitCode> {
    let scratch = tempfile::tempdir()?;
    let mut passes = latency()?;
    if Path::new(REAL_PROGRAMS).exists() {
        passes &= speed(scratch.path())? & memory(scratch.path())?;
    } else {
        println!("speed and memory skipped: put the folder `shared` beside the repository");
    }
    Ok(ExitCode::from(u8::from(!passes)))
}

fn latency() -> Result<bool> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    runtime.block_on(async {
        let setup = Machine::demonstration().setup();
        let mut card = Card::open(Simulator::new([None; 6]), &setup).await?;
        card.idle(0.01, |_| {}).await?;
        let (clocks, clock_hz) = (card.peaks()?.latency_clocks, card.info().clock_hz);
        let seconds = f64::from(clocks) / f64::from(clock_hz);
        println!(
            "encoder sample to the sixth output: {clocks} clocks, {:.3} µs",
            seconds * 1e6
        );
        Ok(seconds <= MOST_LATENCY_S)
    })
}

fn run(program: &Path, machine: &str, scratch: &Path) -> Result<Command> {
    fs::write(scratch.join("mill.toml"), machine)?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_truefeed"));
    command.arg("run").arg(program).current_dir(scratch);
    command.args(["--machine", "mill.toml", "--trace", "run.csv", "--json"]);
    Ok(command)
}

fn speed(scratch: &Path) -> Result<bool> {
    let program = Path::new(REAL_PROGRAMS).join("jscut-outline.gcode");
    let mut command = run(&program, &mill("xyzabc", ""), scratch)?;
    let result: serde_json::Value = serde_json::from_slice(&command.output()?.stdout)?;
    let machine_s = result["ticks"].as_f64().ok_or("the run failed")? / 1000.0;
    let speed = machine_s / cpu_s(&mut command, 3)?;
    println!("six axes at 1 kHz, with a trace: {speed:.1} times real time");
    Ok(speed >= LEAST_SPEED)
}

/// At 100 Hz, since the longer program takes seven hours of the machine's time.
fn memory(scratch: &Path) -> Result<bool> {
    let text = fs::read(Path::new(REAL_PROGRAMS).join("lightburn-grbl-raster-bench.nc"))?;
    let body = without_end(&String::from_utf8_lossy(&text));
    let machine = format!(
        "rate_hz = 100\n{}",
        mill("xyz", "max_following_error = 100")
    );
    let mut passes = true;
    for times in [1, 10] {
        let program = scratch.join("long.nc");
        fs::write(&program, body.repeat(times) + "M2\n")?;
        let report = format!("{times}.html");
        let peak = peak_mb(run(&program, &machine, scratch)?.args(["--report", &report]))?;
        let lines = times * body.lines().count();
        println!("{lines} lines, with trace and report: {peak:.1} MB");
        passes &= peak <= MOST_MEMORY_MB;
    }
    Ok(passes)
}
