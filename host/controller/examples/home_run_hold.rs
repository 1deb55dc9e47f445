//! Homes a simulated mill, runs a program, holds it on the way and lets it finish.

use std::time::Duration;

use truefeed_controller::{Controller, Link, Options, State};
use truefeed_job::{Job, Program};
use truefeed_machine::Machine;
use truefeed_sim::Simulator;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let machine = Machine::demonstration();
    let controller = Controller::start(machine.clone(), Options::default(), |machine| {
        Ok(Link::simulated(Simulator::for_machine(machine)).in_real_time())
    })?;
    controller.home(None).wait()?;

    let program = Program::from_text("cut.nc", "G91 G1 X20 F600\nM2");
    let start = controller.status().position()[0];
    let run = controller.run(Job::new(program, machine)?);
    let pause = || std::thread::sleep(Duration::from_millis(10));
    while controller.status().position()[0] < start + 1.0 {
        pause();
    }
    controller.hold();
    while controller.status().state != State::Held {
        pause();
    }
    println!("held at X{:.3}", controller.status().position()[0]);

    controller.resume();
    let run = run.wait()?;
    run.ending?;
    println!("done at X{:.3}", run.end[0]);
    assert!((run.end[0] - start - 20.0).abs() < 1e-6);
    Ok(())
}
