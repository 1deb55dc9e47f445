//! The `truefeed` command.

// `println!` panics on a closed pipe. Return an `Outcome`, or use `console::note`.
#![warn(clippy::print_stdout, clippy::print_stderr)]

mod bystander;
mod checked;
mod commands;
mod console;
mod device;
mod findings;
mod forecast;
mod interrupt;
mod keyboard;
mod lathe;
mod links;
#[cfg(test)]
#[path = "../../../tests/manual/grammar/mod.rs"]
mod manual;
#[allow(dead_code)]
mod numbers;
mod options;
#[allow(dead_code)]
mod outcome;
mod progress;
mod readout;
mod served;
mod station;
mod view;
mod words;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

/// Plan G-code, run it on a Truefeed motion card and commission machines.
#[derive(Parser)]
#[command(name = "truefeed", version, after_help = AFTER_HELP)]
struct Cli {
    /// Print one JSON object on standard output, and nothing else there
    #[arg(long, global = true, display_order = 900)]
    json: bool,

    #[command(subcommand)]
    command: commands::Command,
}

const AFTER_HELP: &str = "\
Example:
  truefeed run part.nc --report part.html

Lengths are in mm, angles in degrees and time in seconds.
Exit status: 0 done; 1 the machine faulted or a verification failed; 2 bad input or usage.";

/// The whole command line, as parsed, completed and documented.
fn grammar() -> clap::Command {
    // So that `--force -5` is judged as a number and not as an unknown option.
    fn with_negative_numbers(command: clap::Command) -> clap::Command {
        command
            .allow_negative_numbers(true)
            .mut_subcommands(with_negative_numbers)
    }
    with_negative_numbers(Cli::command())
}

fn main() -> ExitCode {
    match grammar()
        .try_get_matches()
        .and_then(|matches| Cli::from_arg_matches(&matches))
    {
        Ok(cli) => console::finish(cli.command.run(), cli.json),
        Err(error) => {
            let mut options = std::env::args_os().take_while(|word| word != "--");
            console::finish_unparsed(&error, options.any(|word| word == "--json"))
        }
    }
}

#[cfg(test)]
mod tests {
    fn assert_examples(command: &clap::Command) {
        let help = command.get_after_help().map(ToString::to_string);
        let has_example =
            help.is_some_and(|help| help.contains("Example") && help.contains("truefeed "));
        assert!(has_example, "`{}` has no example", command.get_name());
        command.get_subcommands().for_each(assert_examples);
    }

    #[test]
    fn every_command_is_well_formed_and_has_an_example() {
        super::grammar().debug_assert();
        assert_examples(&super::grammar());
    }
}
