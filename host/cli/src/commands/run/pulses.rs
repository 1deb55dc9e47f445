//! `run --pulses`: where a simulated laser's pulses by distance fell.

use std::io::Write;

use truefeed_files::{AtomicFile, Problem};
use truefeed_machine::Machine;
use truefeed_path::AXIS_NAMES;
use truefeed_sim::PulseLog;

/// A log for the simulator to keep, if there can be one.
pub fn log(machine: &Machine, is_real: bool) -> Result<PulseLog, Problem> {
    if is_real {
        let problem = Problem::error("only the simulator knows where the pulses fall");
        return Err(problem.with_cure("leave out --pulses"));
    }
    if machine.wiring.pulses.is_none() {
        let problem = Problem::error("this machine's laser is not fired by distance");
        return Err(problem.with_cure("give its file a [pulses] table, as docs/pulses.md shows"));
    }
    Ok(PulseLog::default())
}

/// Writes each pulse's time from the first, and where the tool was on each linear axis.
pub fn write(
    (log, mut file): (PulseLog, AtomicFile),
    machine: &Machine,
    rate_hz: f64,
) -> Result<(), Problem> {
    let axes = Vec::from_iter((0..3).filter(|&axis| machine.axes[axis].is_some()));
    let pulses = log.take();
    let names = String::from_iter(axes.iter().map(|&n| format!(",{}_true", AXIS_NAMES[n])));
    let written = writeln!(file, "t{names}").and_then(|()| {
        pulses.iter().try_for_each(|pulse| {
            let place = String::from_iter(axes.iter().map(|&n| format!(",{}", pulse.at[n] + 0.0)));
            writeln!(file, "{}{place}", (pulse.tick - pulses[0].tick) / rate_hz)
        })
    });
    written.map_err(|error| file.problem(&error))?;
    file.commit()
}
