//! What a run tells its user, in the summary, the JSON and the report.

use serde_json::{Value, json};
use truefeed_controller::Unfinished;
use truefeed_files::{AtomicFile, Problem};
use truefeed_job::{Checked, Job, Recorder, Trace};
use truefeed_path::Point;
use truefeed_report::significant;

use super::watched::Watched;
use crate::checked::{self, by_axis, clock, letter};
use crate::outcome::Outcome;
use crate::readout;

pub struct Results<'a> {
    pub checked: &'a Checked,
    pub watched: Watched,
    pub rate_hz: f64,
    /// The most that a tick needed.
    pub clocks: u32,
    pub kmv: u64,
    pub wall_s: f64,
}

impl Results<'_> {
    /// Saves the recordings. `problems` are the warnings and errors that the run does not know of.
    pub fn tell(
        self,
        mut recorder: Recorder,
        report: Option<AtomicFile>,
        mut problems: Vec<Problem>,
    ) -> Outcome {
        let (job, run) = (self.checked.job(), &self.watched.run);
        let (rate_hz, kmv, clocks) = (self.rate_hz, self.kmv, self.clocks);
        let mut summary = self.checked.summary().clone();
        if run.ending.is_ok() {
            summary.warnings = run.warnings.clone();
        }
        problems.extend_from_slice(&self.watched.problems);
        problems.extend(losses(&self.watched));
        problems.extend((run.ending.as_ref().err()).map_or(Vec::new(), |why| ending(job, why)));

        recorder.finish();
        let ticks = recorder.ticks();
        let run_s = ticks as f64 / rate_hz;
        let (error, output) = (largest(&recorder.errors), largest(&recorder.outputs));
        let unit = if error.0 < 3 { " µm" } else { "°/1000" };
        let error = format!(
            "{}{unit} on {}",
            significant(1e3 * error.1, 3),
            letter(error.0)
        );
        let output = format!("{:.0}% on {}", 100.0 * output.1, letter(output.0));
        let [error, output] = match job.machine.present().any(|(_, axis)| axis.has_encoder()) {
            true => [error, output],
            false => ["none: no axis has an encoder", "none"].map(String::from),
        };
        let speed = significant(run_s / self.wall_s, 3);
        let ran = format!("{ticks} ticks at {rate_hz:.0} Hz");
        let ran = format!("{ran} in {}, {speed} times real time", clock(self.wall_s));
        let mut outcome = checked::outcome(job, &summary, run.end)
            .row("Ran", ran)
            .row("Most clocks in a tick", clocks)
            .row("Peak following error", &error)
            .row("Peak drive output", &output);
        let more = json!({
            "ticks": ticks,
            "wall_s": self.wall_s,
            "clocks_per_tick": clocks,
            "fault": run.ending.as_ref().err().map(fault),
            "stopped_at_line": match run.ending {
                Err(Unfinished::Stopped { line, .. }) => Some(line.max(1)),
                _ => None,
            },
            "rate_hz": rate_hz,
            "kmv": kmv,
            "following_error": by_axis(&job.machine, |n| json!(recorder.errors[n])),
            "underruns": run.underruns,
            "dropped_frames": self.watched.lost_frames,
        });
        outcome.json.extend(Outcome::new(more).json);

        let mut page = checked::page(job, &summary)
            .figure("Tick rate", format!("{rate_hz:.0} Hz"))
            .figure("Peak following error", error)
            .figure("Peak drive output", output)
            .warnings(&problems);
        if let Some(burn) = &recorder.burn {
            outcome
                .json
                .insert("beam_on_s".into(), burn.beam_on_s.into());
            outcome
                .json
                .insert("marking_error_mm".into(), burn.error.into());
            let error = format!("{} µm", significant(1e3 * burn.error, 3));
            for (label, value) in [
                ("Beam on", clock(burn.beam_on_s)),
                ("Peak marking error", error),
            ] {
                outcome = outcome.row(label, &value);
                page = page.figure(label, value);
            }
            page = page.plot(&burn.plot());
        }
        let report = report.zip(recorder.charts);
        let saved = [
            recorder.trace.map(Trace::finish),
            report.map(|(file, charts)| checked::write_page(file, &charts.add_to(page))),
        ];
        problems.extend(saved.into_iter().flatten().filter_map(Result::err));
        outcome.with_problems(problems)
    }
}

/// The first axis with the largest value, and that value.
fn largest(values: &Point) -> (usize, f64) {
    let numbered = values.iter().copied().enumerate();
    numbered.fold(
        (0, 0.0),
        |most, next| if next.1 > most.1 { next } else { most },
    )
}

fn fault(ending: &Unfinished) -> Value {
    match ending {
        Unfinished::Fault(fault) => readout::card_fault(*fault),
        Unfinished::Failed {
            name,
            axis,
            problem,
            ..
        } => readout::fault(name, *axis, problem.line()),
        Unfinished::Card(_) => readout::fault("card_lost", None, None),
        _ => Value::Null,
    }
}

fn ending(job: &Job, ending: &Unfinished) -> Vec<Problem> {
    let mut problems = match *ending {
        Unfinished::Stopped { line: 0, .. } => {
            vec![Problem::error("the run was stopped before it began")]
        }
        Unfinished::Stopped { line, .. } => vec![
            Problem::error("the run was stopped here")
                .at_line(line)
                .with_cure(format!("to carry on, run it with --from-line {line}")),
        ],
        Unfinished::Card(_) => return ending.problems(),
        _ => ending.problems(),
    };
    job.program.locate(&mut problems);
    problems
}

fn losses(watched: &Watched) -> impl Iterator<Item = Problem> {
    let (underruns, dropped) = (watched.run.underruns as usize, watched.lost_frames);
    let waited = Problem::warning(format!(
        "the card had to wait for the host {underruns} times"
    ))
    .with_cure("give the host less else to do");
    let lost = format!("{dropped} frames of telemetry were lost, so the record has gaps");
    let lost =
        Problem::warning(lost).with_cure("keep fewer with --trace-every, or use a faster disk");
    let losses = [(underruns, waited), (dropped, lost)].into_iter();
    losses.filter_map(|(count, warning)| (count > 0).then_some(warning))
}
