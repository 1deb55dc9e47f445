//! The text of docs/commands.md.

use std::collections::BTreeMap;

use clap::{Arg, Command};

use super::family;

const OPENING: &str = "# Commands

Made from the argument parser by `./dev manual`. With `--help`, each command gives examples too, and
[the index](README.md) leads to the page that explains it.

Lengths are in mm, angles in degrees and time in seconds. The exit status is 0 when done, 1 if the
machine faulted or a verification failed, and 2 for bad input or usage.

## Shared options

Every command takes `--json`, and names the others that it takes.
";

const TABLE_HEAD: &str = "\n| argument | meaning |\n|---|---|\n";

/// An option is described once, at the top, if this many commands have it word for word.
const SHARED_BY: usize = 4;

pub fn text(top: &Command) -> String {
    let mut commands = family(top);
    commands.retain(|command| !command.has_subcommands());
    let all = Vec::from_iter(commands.iter().flat_map(|it| arguments(it)));
    let rows = Vec::from_iter(all.iter().map(|it| row(it)));
    let mut shared: Vec<(&str, &String)> = Vec::new();
    for (argument, row) in all.iter().zip(&rows) {
        if let Some(long) = argument.get_long()
            && rows.iter().filter(|it| *it == row).count() >= SHARED_BY
            && shared.iter().all(|(name, _)| *name != long)
        {
            shared.push((long, row));
        }
    }

    let mut text = OPENING.to_owned() + TABLE_HEAD;
    text.extend(shared.iter().map(|(_, row)| row.as_str()));
    // Each row that has been written, and the command that it is under.
    let mut written = Vec::from_iter(shared.iter().map(|it| (it.1.clone(), String::new())));
    for command in commands {
        text += &section(command, &mut written);
    }
    text
}

/// An option that has been described word for word is only named.
fn section(command: &Command, written: &mut Vec<(String, String)>) -> String {
    let name = command.get_bin_name().unwrap().replacen("truefeed ", "", 1);
    let (mut named, mut rows) = (BTreeMap::<String, Vec<String>>::new(), String::new());
    for argument in arguments(command).filter(|it| !it.is_global_set()) {
        let row = row(argument);
        if let Some(long) = argument.get_long()
            && let Some((_, under)) = written.iter().find(|it| it.0 == row)
            && (under.is_empty() || same_as(command, under, written) > 1)
        {
            named
                .entry(under.clone())
                .or_default()
                .push(format!("`--{long}`"));
        } else {
            rows += &row;
            written.push((row, name.clone()));
        }
    }
    let mut text = format!("\n## `{name}`\n\n{}.", prose(command.get_about().unwrap()));
    for (under, flags) in named {
        text += &format!(" Takes {}", flags.join(", "));
        if !under.is_empty() {
            text += &format!(" as [`{under}`](#{}) does", under.replace(' ', "-"));
        }
        text += ".";
    }
    let head = if rows.is_empty() { "" } else { TABLE_HEAD };
    format!("{text}\n{head}{rows}")
}

/// How many of a command's options stand under another. For one alone, a link saves nothing.
fn same_as(command: &Command, other: &str, written: &[(String, String)]) -> usize {
    let options = arguments(command).filter(|it| !it.is_positional());
    options
        .filter(|it| written.contains(&(row(it), other.to_owned())))
        .count()
}

fn arguments(command: &Command) -> impl Iterator<Item = &Arg> {
    let all = command.get_arguments();
    all.filter(|it| !it.is_hide_set() && it.get_id() != "help")
}

fn row(argument: &Arg) -> String {
    let mut usage = argument
        .to_string()
        .replace(['<', '>'], "")
        .replace('|', "\\|");
    if let Some(short) = argument.get_short() {
        usage = format!("-{short}, {usage}");
    }
    let mut meaning = argument.get_help().map(prose).unwrap_or_default();
    if argument.get_action().takes_values() {
        let choices = argument.get_possible_values();
        let choices = Vec::from_iter(choices.iter().map(|it| format!("`{}`", it.get_name())));
        if !choices.is_empty() {
            meaning += &format!(" [one of {}]", choices.join(", "));
        }
        let defaults = argument.get_default_values().iter();
        let defaults = Vec::from_iter(defaults.map(|it| it.to_string_lossy()));
        if !defaults.is_empty() {
            meaning += &format!(" [default: {}]", defaults.join(","));
        }
    }
    if argument.is_required_set() && !argument.is_positional() {
        meaning += " [required]";
    }
    format!("| `{usage}` | {meaning} |\n")
}

/// Help as Markdown, in a table or outside one.
fn prose(help: &clap::builder::StyledStr) -> String {
    let line = help.to_string().replace('\n', " ");
    line.replace('|', "\\|").replace('<', "\\<")
}
