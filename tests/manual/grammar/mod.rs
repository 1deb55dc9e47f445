//! The manual against the argument parser. This is a module of the binary, which has that parser.

mod page;
#[allow(dead_code)]
#[path = "../pages.rs"]
mod pages;
#[path = "../shell.rs"]
mod shell;

use clap::Command;
use clap::error::ErrorKind;

use pages::{assert_none, root};

const COMMANDS_PAGE: &str = "docs/commands.md";

/// Flags of other programs, which a page may name by themselves. So may it those of `./dev bitstream`.
const FOREIGN_FLAGS: [&str; 1] = ["--no-default-features"];

fn built() -> Command {
    let mut command = crate::grammar().disable_help_subcommand(true);
    command.build();
    command
}

/// A command, and all those within it.
fn family(command: &Command) -> Vec<&Command> {
    let shown = command.get_subcommands().filter(|it| !it.is_hide_set());
    [command]
        .into_iter()
        .chain(shown.flat_map(family))
        .collect()
}

/// Why the parser refuses a line, if it is one of `truefeed`.
fn refusal(words: &[String]) -> Option<String> {
    words
        .first()
        .filter(|it| it.split(' ').next() == Some("truefeed"))?;
    if words[0] != "truefeed" {
        return Some("a quote is left open".to_owned());
    }
    let error = crate::grammar().try_get_matches_from(words).err()?;
    let is_answer = matches!(
        error.kind(),
        ErrorKind::DisplayHelp | ErrorKind::DisplayVersion
    );
    (!is_answer).then(|| error.to_string())
}

#[test]
fn the_page_of_commands_is_current() {
    let (path, text) = (root().join(COMMANDS_PAGE), page::text(&built()));
    if std::env::var_os("TRUEFEED_WRITE_MANUAL").is_some() {
        std::fs::write(&path, &text).unwrap();
    }
    let is_current = std::fs::read_to_string(path).is_ok_and(|old| old == text);
    assert!(
        is_current,
        "{COMMANDS_PAGE} is out of date; run ./dev manual"
    );
}

#[test]
fn command_lines_in_the_pages_parse() {
    let (mut faults, mut count) = (Vec::new(), 0);
    for page in pages::all() {
        for line in shell::commands(&page).into_iter().flat_map(|it| it.1) {
            count += usize::from(line.words[0] == "truefeed");
            let fault = |why| page.fault(line.line, format!("mend this command line: {why}"));
            faults.extend(refusal(&line.words).map(fault));
        }
    }
    assert_none(&faults);
    assert!(count > 50, "only {count} command lines were found");
}

#[test]
fn examples_in_the_help_parse() {
    let mut faults = Vec::new();
    for command in family(&built()) {
        let help = command.get_after_help().map(ToString::to_string);
        for line in help.unwrap_or_default().replace("\\\n", "").lines() {
            let fault = |why| format!("mend the help's example `{}`: {why}", line.trim());
            faults.extend(refusal(&shell::split(line)).map(fault));
        }
    }
    assert_none(&faults);
}

/// The command that some words name, with or without `truefeed` before them, and the other words.
fn named<'a, 'w>(top: &'a Command, words: &'w [String]) -> (&'a Command, &'w [String]) {
    let skipped = usize::from(words.first().is_some_and(|it| it == "truefeed"));
    let (mut command, mut rest) = (top, &words[skipped..]);
    while let Some(inner) = rest.first().and_then(|word| command.find_subcommand(word)) {
        (command, rest) = (inner, &rest[1..]);
    }
    (command, rest)
}

#[test]
fn commands_and_flags_in_the_text_exist() {
    let (top, mut faults) = (built(), Vec::new());
    let bitstream = std::fs::read_to_string(root().join("constraints/ecp5/bitstream.py")).unwrap();
    let is_foreign =
        |it: &str| FOREIGN_FLAGS.contains(&it) || bitstream.contains(&format!("\"{it}\""));
    for page in pages::all() {
        for span in &page.spans {
            let words = shell::split(&span.text);
            let (command, rest) = named(&top, &words);
            let is_named = rest.len() < words.len();
            let Some(next) = rest.first().filter(|it| is_named || it.starts_with("--")) else {
                continue;
            };
            let name = command.get_bin_name().unwrap_or("truefeed");
            if command.has_subcommands() && next.starts_with(char::is_lowercase) {
                let what = format!("`{name}` has no command `{next}`; see {COMMANDS_PAGE}");
                faults.push(page.fault(span.line, what));
            }
            let options =
                Vec::from_iter(family(command).into_iter().flat_map(Command::get_arguments));
            for word in rest {
                let flag = word.split('=').next().unwrap();
                if let Some(long) = flag.strip_prefix("--")
                    && options.iter().all(|it| it.get_long() != Some(long))
                    && (is_named || !is_foreign(flag))
                {
                    let what = format!(
                        "`{name}` has no {flag}; see {COMMANDS_PAGE} or, if it is another \
                         program's, put that program's name before it"
                    );
                    faults.push(page.fault(span.line, what));
                }
            }
        }
    }
    assert_none(&faults);
}

#[test]
fn every_command_is_explained_in_some_page() {
    let top = built();
    let mut unexplained = family(&top);
    unexplained.retain(|command| !command.has_subcommands());
    for page in pages::all().iter().filter(|it| it.path != COMMANDS_PAGE) {
        let lines = shell::commands(page).into_iter().flat_map(|it| it.1);
        let spans = page.spans.iter().map(|span| shell::split(&span.text));
        for words in spans.chain(lines.map(|line| line.words)) {
            unexplained.retain(|command| !std::ptr::eq(*command, named(&top, &words).0));
        }
    }
    let names = unexplained.into_iter().filter_map(Command::get_bin_name);
    let fault = |name| format!("say what `{name}` is for, in the page of its subject");
    assert_none(&Vec::from_iter(names.map(fault)));
}
