//! The table of commands. Each is a module with an `Args`, whose doc comment is its help.

mod check;
mod cogging;
mod completions;
mod devices;
mod die;
mod dynamics;
mod example;
mod galvo;
mod home;
mod info;
mod init;
mod jog;
mod learn;
mod man;
mod mdi;
mod monitor;
mod pins;
mod probe;
mod reset;
mod run;
mod serve;
mod servo;
mod study;
mod turn;

use crate::outcome::{Failure, Outcome};

#[derive(clap::Subcommand)]
pub enum Command {
    Check(check::Args),
    Run(run::Args),
    Study(study::Args),
    Devices(devices::Args),
    Pins(pins::Args),
    Example(example::Args),
    Init(init::Args),
    Info(info::Args),
    Home(home::Args),
    Jog(jog::Args),
    Mdi(mdi::Args),
    Probe(probe::Args),
    Reset(reset::Args),
    Monitor(monitor::Args),
    Serve(serve::Args),
    Calibrate(servo::calibrate::Args),
    Tune(servo::tune::Args),
    Identify(servo::identify::Args),
    Bode(servo::bode::Args),
    Step(servo::step::Args),
    Ballbar(servo::ballbar::Args),
    Scope(servo::scope::Args),
    Learn(learn::Args),
    Cogging(cogging::Args),
    Galvo(galvo::Args),
    Turn(turn::Args),
    Dynamics(dynamics::Args),
    Completions(completions::Args),
    Die(Box<die::Args>),
    Man(man::Args),
}

impl Command {
    pub fn run(self) -> Result<Outcome, Failure> {
        match self {
            Self::Check(args) => args.run(),
            Self::Run(args) => args.run(),
            Self::Study(args) => args.run(),
            Self::Devices(args) => args.run(),
            Self::Pins(args) => args.run(),
            Self::Example(args) => args.run(),
            Self::Init(args) => args.run(),
            Self::Info(args) => args.run(),
            Self::Home(args) => args.run(),
            Self::Jog(args) => args.run(),
            Self::Mdi(args) => args.run(),
            Self::Probe(args) => args.run(),
            Self::Reset(args) => args.run(),
            Self::Monitor(args) => args.run(),
            Self::Serve(args) => args.run(),
            Self::Calibrate(args) => args.run(),
            Self::Tune(args) => args.run(),
            Self::Identify(args) => args.run(),
            Self::Bode(args) => args.run(),
            Self::Step(args) => args.run(),
            Self::Ballbar(args) => args.run(),
            Self::Scope(args) => args.run(),
            Self::Learn(args) => args.run(),
            Self::Cogging(args) => args.run(),
            Self::Galvo(args) => args.run(),
            Self::Turn(args) => args.run(),
            Self::Dynamics(args) => args.run(),
            Self::Completions(args) => args.run(),
            Self::Die(args) => args.run(),
            Self::Man(args) => args.run(),
        }
    }
}
