//! Everything that is printed, and the exit status.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use serde_json::{Value, json};
use truefeed_files::{Problem, Severity};

use crate::outcome::{Failure, Outcome, Status};

/// Tells the user something at once, on standard error.
pub fn note(text: &str) {
    // If standard error is gone, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{}", text.trim_end());
}

/// Prints a command's result. Problems go to standard error, with or without `--json`.
pub fn finish(result: Result<Outcome, Failure>, json: bool) -> ExitCode {
    let (outcome, status) = match result {
        Ok(outcome) if outcome.errors.is_empty() => (outcome, Status::Done),
        Ok(outcome) => (outcome, Status::Faulted),
        Err(Failure { status, problems }) => {
            let is_warning = |problem: &Problem| problem.severity() == Severity::Warning;
            let (warnings, errors) = problems.into_iter().partition(is_warning);
            (
                Outcome {
                    warnings,
                    errors,
                    ..Outcome::default()
                },
                status,
            )
        }
    };
    note_problems(&outcome);
    match json && !outcome.is_announced {
        true => print(&format!("{:#}\n", json_of(outcome)), status),
        false => print(&outcome.summary, status),
    }
}

/// Prints the result of a command that goes on. Its JSON is one line, for a reader to wait for.
pub fn announce(outcome: Outcome, json: bool) {
    note_problems(&outcome);
    match json {
        true => print(&format!("{}\n", json_of(outcome)), Status::Done),
        false => print(&outcome.summary, Status::Done),
    };
}

fn note_problems(outcome: &Outcome) {
    let colour =
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|v| v.is_empty());
    for problem in outcome.warnings.iter().chain(&outcome.errors) {
        note(&problem.render(colour));
    }
}

/// Prints the help, the version or a usage error.
pub fn finish_unparsed(error: &clap::Error, json: bool) -> ExitCode {
    let status = if error.use_stderr() {
        Status::BadInput
    } else {
        Status::Done
    };
    if !json {
        let _ = error.print();
        return ExitCode::from(status as u8);
    }
    let text = error.render().to_string();
    let outcome = if error.use_stderr() {
        note(&text);
        let (cause, cure) = text.split_once("\n\n").unwrap_or((&text, "see --help"));
        let words: Vec<_> = cause
            .trim_start_matches("error:")
            .split_whitespace()
            .collect();
        Outcome::default().fail(Problem::error(words.join(" ")).with_cure(cure.trim()))
    } else {
        Outcome::new(json!({ "text": text }))
    };
    print(&format!("{:#}\n", json_of(outcome)), status)
}

fn json_of(outcome: Outcome) -> Value {
    let Outcome {
        mut json,
        warnings,
        errors,
        ..
    } = outcome;
    json.insert(
        "warnings".into(),
        warnings.iter().map(Problem::to_string).collect(),
    );
    if let Some(first) = errors.first() {
        json.insert("error".into(), first.to_string().into());
        json.insert("errors".into(), errors.iter().map(describe).collect());
    }
    Value::Object(json)
}

fn describe(problem: &Problem) -> Value {
    json!({
        "file": problem.file().map(|path| path.to_string_lossy()),
        "line": problem.line(),
        "cause": problem.cause(),
        "detail": problem.label().map(|(_, text)| text),
        "cure": problem.cure(),
    })
}

fn print(text: &str, status: Status) -> ExitCode {
    let mut stdout = io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        // A reader such as `head` may leave once it has seen enough.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            note(&format!("error: cannot write to standard output: {error}"));
            ExitCode::from(Status::BadInput as u8)
        }
        _ => ExitCode::from(status as u8),
    }
}
