//! Times the sample's finishing program, from its table to its verdict, and fails above the bound.

use std::process::ExitCode;
use std::time::Instant;

use truefeed_die::{Groove, Job, Plan, Spacing, Table, TableOptions};
use truefeed_files::Problem;

const BOUND_S: f64 = 10.0;
const SAMPLE: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../../examples/dies/groove.xls"
);

/// The time that this process has run in user mode, which Linux counts in hundredths of a second.
fn user_time_s() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/stat").ok()?;
    let ticks = status.rsplit_once(") ")?.1.split(' ').nth(11)?;
    Some(ticks.parse::<f64>().ok()? / 100.0)
}

fn main() -> Result<ExitCode, Problem> {
    let start = Instant::now();
    let groove = Groove::new(&Table::read(SAMPLE, &TableOptions::default())?, 217.0, 5)?;
    let plan = Plan::new(&groove, Job::new(50.0, 17.0, Spacing::StepDeg(1.0)))?;
    let verdict = plan.verify(&plan.program(&mut |_| ())?, &mut |_| ())?;
    let wall_s = start.elapsed().as_secs_f64();
    let cpu_s = user_time_s().unwrap_or(wall_s);
    println!(
        "die: {} passes and {} moves made and verified in {cpu_s:.2} s of CPU time ({wall_s:.2} s wall); the bound is {BOUND_S} s",
        plan.passes(),
        verdict.moves,
    );
    match verdict.failures.into_iter().next() {
        Some(failure) => Err(failure),
        None => Ok(ExitCode::from(u8::from(cpu_s >= BOUND_S))),
    }
}
