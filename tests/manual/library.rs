//! The Rust of docs/guides/use-the-library.md, compiled and run.

use std::error::Error;

use truefeed_controller::{Controller, Link, Options};
use truefeed_driver::ethernet::EthernetBus;
use truefeed_driver::{Selection, Signal};
use truefeed_files::Problem;
use truefeed_job::{Job, Program};
use truefeed_machine::Machine;
use truefeed_sim::Simulator;

use crate::pages::{Page, assert_none};

#[test]
fn the_guides_program_runs() -> Result<(), Box<dyn Error>> {
    let machine = Machine::demonstration();
    let program = Program::from_text("circle.ngc", "G1 X5 F1200\nG2 I-5\nM2");
    let job = Job::new(program, machine.clone())?;
    let summary = job.check(|_, _| {}).map_err(|mut all| all.remove(0))?;
    println!("it will take {:.2} s", summary.duration_s);

    let controller = Controller::start(machine, Options::default(), |machine| {
        Ok(Link::simulated(Simulator::for_machine(machine)))
    })?;
    controller.home(None).wait()?;

    let every_tick = Selection::every(1).with([0], &[Signal::Command, Signal::Servo]);
    let frames = controller.record(every_tick).wait()?;
    let watcher = std::thread::spawn(move || {
        let x = frames.flatten().map(|frame| frame.axes[0]);
        let errors = x.map(|x| (x.command - x.position).abs());
        errors.fold(0.0, f64::max)
    });

    let run = controller.run(job).wait()?;
    run.ending?;
    controller.close().wait()?;
    let worst_mm = watcher.join().expect("the watcher ends");
    println!("X followed within {:.1} µm", 1000.0 * worst_mm);

    assert!((run.end[0] - 5.0).abs() < 1e-6 && run.end[1].abs() < 1e-6);
    assert!(summary.duration_s > (5.0 + 10.0 * std::f64::consts::PI) / 20.0);
    assert!(worst_mm > 0.0 && worst_mm < 0.01, "{worst_mm}");
    Ok(())
}

#[expect(dead_code, reason = "it needs a card, so it is only compiled")]
fn open_a_real_card() -> Result<Controller, Box<dyn Error>> {
    let machine = Machine::load("mill.toml").map_err(|mut all| all.remove(0))?;
    let address = "192.168.84.70".parse()?;
    let controller = Controller::start(machine, Options::default(), move |_| {
        let bus = EthernetBus::open(address).map_err(|it| Problem::error(it.to_string()))?;
        Ok(Link::real(bus))
    })?;
    Ok(controller)
}

#[test]
fn the_guides_rust_is_that_of_this_file() {
    let unindented = |text: &str| Vec::from_iter(text.lines().map(str::trim)).join("\n");
    let page = Page::read("docs/guides/use-the-library.md");
    let source = unindented(include_str!("library.rs"));
    let blocks = Vec::from_iter(page.blocks.iter().filter(|it| it.language == "rust"));
    assert!(!blocks.is_empty());
    let strangers = blocks
        .iter()
        .filter(|it| !source.contains(&unindented(&it.code.text)));
    let what = "make this block the same as its lines in tests/manual/library.rs";
    assert_none(&Vec::from_iter(
        strangers.map(|it| page.fault(it.code.line, what)),
    ));
}
