//! What the view looks like. It fits 80 columns by 24 rows with six axes.

use std::collections::VecDeque;

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Borders, LineGauge, Paragraph, Wrap};
use truefeed_files::{Problem, Severity};
use truefeed_machine::Units;
use truefeed_server::wire::{Axis, Outputs, State};

use super::controls::{Activity, Controls};
use super::tether::Sight;
use crate::checked::{clock, letter};

const IDLE_KEYS: [&str; 3] = [
    "←→ jog X   ↓↑ jog Y   PgDn PgUp jog Z   < > jog the marked axis   Tab mark",
    "s S step   v V jog speed   - + feed   r R rapids   m M spindle   q quit",
    ": type G-code, home, reset, off, or jog [--to | --back-off] X5",
];
const JOG_KEYS: [&str; 1] = ["Any other key stops the jog"];
const BUSY_KEYS: [&str; 2] = [
    "Space hold   Enter go on   Esc stop   Ctrl-C stop and quit",
    "- + feed   r R rapids   m M spindle",
];
const PAUSED_KEYS: [&str; 3] = [
    "Enter come back to the path and go on   x spindle off   Esc stop",
    IDLE_KEYS[0],
    "s S step   v V jog speed   - + feed   r R rapids   m M spindle",
];
const WATCHING_KEYS: [&str; 1] = ["Space hold   Esc stop   q quit, and leave it running"];
const TYPING_KEYS: [&str; 1] = ["Enter run   Esc cancel"];

/// All that is drawn.
#[derive(Clone)]
pub struct Picture {
    title: String,
    units: Units,
    pub controls: Controls,
    pub sight: Sight,
    pub planned_s: Option<f64>,
    pub messages: VecDeque<String>,
}

impl Picture {
    pub fn new(title: String, units: Units, controls: Controls) -> Self {
        Self {
            title: title.replace(char::is_control, " "),
            units,
            controls,
            sight: Sight::default(),
            planned_s: None,
            messages: VecDeque::new(),
        }
    }
}

pub fn draw(screen: &mut ratatui::Frame, picture: &Picture) {
    let keys: &[&str] = match picture.controls.activity {
        _ if picture.controls.typing.is_some() => &TYPING_KEYS,
        Activity::Idle => &IDLE_KEYS,
        Activity::Jog(..) => &JOG_KEYS,
        Activity::Watching => &WATCHING_KEYS,
        _ if picture.controls.is_paused => &PAUSED_KEYS,
        _ => &BUSY_KEYS,
    };
    let (axes, facts) = (axes(picture), facts(picture));
    let rows = |count: usize| Constraint::Length(count as u16);
    let [head, axes_area, facts_area, gauge, log, foot] = Layout::vertical([
        rows(2),
        rows(axes.len() + 1),
        rows(facts.len()),
        rows(picture.planned_s.iter().len()),
        Constraint::Fill(1),
        rows(IDLE_KEYS.len() + 1),
    ])
    .areas(screen.area());

    let title = Line::from_iter([state(picture), " ".into(), picture.title.as_str().bold()]);
    let other = picture.sight.other.iter();
    let driver =
        other.map(|(name, _)| Line::from(format!("Watching. In control: {name}")).yellow());
    screen.render_widget(
        Paragraph::new(Vec::from_iter([title].into_iter().chain(driver))),
        head,
    );
    screen.render_widget(Paragraph::new(axes), axes_area);
    screen.render_widget(Paragraph::new(facts), facts_area);
    if let Some(planned_s) = picture.planned_s {
        let share = if planned_s > 0.0 {
            (picture.sight.activity.done_s / planned_s).clamp(0.0, 1.0)
        } else {
            0.0
        };
        let label = format!("{:<9}{:.0}% of {}", "Done", 100.0 * share, clock(planned_s));
        let bar = LineGauge::default()
            .ratio(share)
            .label(label)
            .filled_symbol("━");
        screen.render_widget(bar.filled_style(Color::Green), gauge);
    }
    draw_log(screen, picture, log);
    let keys = Paragraph::new(Vec::from_iter(keys.iter().map(|&row| Line::from(row))));
    screen.render_widget(keys.block(Block::new().borders(Borders::TOP)), foot);
}

fn state(picture: &Picture) -> Span<'static> {
    let (status, inputs) = (&picture.sight.activity, &picture.sight.readout.inputs);
    let (name, colour) = match status.state {
        State::Faulted => ("FAULT", Color::Red),
        State::Off => ("DRIVES OFF", Color::Gray),
        _ if inputs.iter().any(|input| input == "door") => ("DOOR OPEN", Color::Yellow),
        State::Jogging if status.is_away || picture.controls.left.is_some() => {
            ("JOGGING", Color::Green)
        }
        State::Held if status.is_away => ("OFF THE PATH", Color::Yellow),
        State::Running if status.is_away && !status.is_holding => ("RETURNING", Color::Green),
        State::Held if status.prompt.is_some() => ("WAITING", Color::Yellow),
        State::Held => ("HELD", Color::Yellow),
        _ if status.is_holding => ("BRAKING", Color::Yellow),
        // The keys are not ready until they have heard so.
        State::Idle if picture.controls.activity == Activity::Idle => ("READY", Color::Cyan),
        State::Jogging => ("JOGGING", Color::Green),
        State::Homing => ("HOMING", Color::Green),
        _ => ("RUNNING", Color::Green),
    };
    Span::styled(
        format!("{name:^12}"),
        Style::new().fg(colour).reversed().bold(),
    )
}

fn axes(picture: &Picture) -> Vec<Line<'static>> {
    let (readout, activity) = (&picture.sight.readout, &picture.sight.activity);
    let (units, controls) = (picture.units, &picture.controls);
    let jogs = picture.planned_s.is_none() || controls.is_paused || controls.left.is_some();
    let unit = if units == Units::Inch { "in" } else { "" };
    let heading = format!(
        "{unit:<3}{:>13}{:>13}{:>10}{:>10}{:>8}",
        "Machine", "Work", "Error", "Peak", "Output"
    );
    let places = units.places();
    let mut lines = vec![Line::from(heading).dim()];
    for (axis, &at) in &readout.position {
        let number = *axis as usize;
        let mark = match jogs && controls.marked == number {
            true => '▸',
            false => ' ',
        };
        let [at, work, error, peak] = [
            at,
            readout.work_position[axis],
            activity.error[axis],
            activity.peak_error[axis],
        ]
        .map(|value| units.shown(number, value));
        let effort = (100.0 * activity.effort[axis]).round() + 0.0;
        lines.push(Line::from_iter([
            format!(
                "{mark}{} {at:>13.places$}{work:>13.places$}",
                letter(number)
            )
            .bold(),
            format!("{error:>10.places$}{peak:>10.places$}{effort:>7}%").into(),
            if !readout.homed[axis] {
                "  not homed".yellow()
            } else {
                "".into()
            },
        ]));
    }
    lines
}

fn facts(picture: &Picture) -> Vec<Line<'static>> {
    let (readout, activity) = (&picture.sight.readout, &picture.sight.activity);
    let controls = &picture.controls;
    let row =
        |label: &str, text: String| Line::from_iter([format!("{label:<9}").dim(), text.into()]);
    let speed = |axes: &[Axis]| {
        let velocities = axes.iter().filter_map(|axis| activity.velocity.get(axis));
        velocities.fold(0.0, |sum, velocity| velocity.hypot(sum))
    };
    let feed = match (speed(&Axis::ALL[..3]), speed(&Axis::ALL[3..])) {
        (0.0, rotary @ 1e-9..) => format!("{rotary:.2} °/s"),
        (linear, _) => {
            let (linear, unit) = (linear / picture.units.size(0), picture.units.symbol(0));
            format!("{linear:.2} {unit}/s (F{:.0})", 60.0 * linear)
        }
    };
    let [percent, rapids, spindle] = percents(&picture.sight);
    let overrides = format!("override {percent}%   rapids {rapids}%   spindle {spindle}%");
    let mut lines = vec![row("Feed", format!("{feed:<26}{overrides}"))];
    let runs = |activity| {
        matches!(
            activity,
            Activity::Program | Activity::Lines | Activity::Watching
        )
    };
    let is_in_gcode = runs(controls.activity) || controls.left.is_some();
    let step = (controls.step_of(0)).map_or("while the key is down".into(), |step| {
        format!("steps of {}", picture.units.shown(0, step))
    });
    let jog = format!("{step:<26}speed {}%", controls.speed_percent());
    lines.push(
        match (is_in_gcode, controls.is_paused || controls.left.is_some()) {
            (true, false) => row("Line", activity.line.to_string()),
            (true, true) => row("Line", format!("{:<8} jog {jog}", activity.line)),
            (false, _) => row("Jog", jog),
        },
    );
    lines.push(row("Outputs", listed(outputs(&activity.outputs))));
    lines.push(row("Inputs", listed(readout.inputs.clone())));
    lines.push(match (&readout.fault, activity.state) {
        (Some(fault), _) => row("Fault", fault.to_string()).red().bold(),
        (None, State::Faulted) => row("Fault", "out of reach".into()).red().bold(),
        (None, _) => row("Fault", "none".into()),
    });
    lines
}

/// The overrides in force: of the feed, the rapids and the spindle.
pub fn percents(sight: &Sight) -> [u8; 3] {
    let shares = sight.activity.overrides;
    [shares.feed, shares.rapid, shares.spindle].map(|share| (100.0 * share).round() as u8)
}

fn outputs(outputs: &Outputs) -> Vec<String> {
    let spindle = outputs.spindle.iter();
    let mut on = Vec::from_iter(spindle.map(|code| format!("{code} S{:.0}", outputs.speed)));
    on.extend(outputs.mist.then(|| "mist".into()));
    on.extend(outputs.flood.then(|| "flood".into()));
    on.extend(
        (0..8)
            .filter(|bit| outputs.digital >> bit & 1 == 1)
            .map(|bit| format!("P{bit}")),
    );
    on
}

fn listed(items: Vec<String>) -> String {
    if items.is_empty() {
        "none".into()
    } else {
        items.join(", ")
    }
}

/// The latest messages, then a fault's cure and the line that is being typed.
fn draw_log(screen: &mut ratatui::Frame, picture: &Picture, area: Rect) {
    let mut lines = Vec::from_iter(
        picture
            .messages
            .iter()
            .map(|text| Line::from(text.as_str())),
    );
    let problem = picture.sight.activity.problem.as_ref().map(Problem::from);
    lines.extend(problem.map(|problem| Line::from(sentence(&problem)).red()));
    let typing = picture.controls.typing.iter();
    lines.extend(typing.map(|text| Line::from_iter([format!(": {text}").bold(), "█".into()])));

    // Wrapping at spaces leaves the end of a row empty, so a long line is given room to spare.
    let (width, mut room) = (
        usize::from(area.width.max(1)),
        usize::from(area.height.saturating_sub(1)),
    );
    let fitting = lines.iter().rev().take_while(|line| {
        let rows = if line.width() <= width {
            1
        } else {
            (line.width() * 5 / 4).div_ceil(width)
        };
        room.checked_sub(rows).map(|left| room = left).is_some()
    });
    let hidden = lines.len().saturating_sub(fitting.count().max(1));
    let log = Paragraph::new(lines.split_off(hidden)).wrap(Wrap { trim: false });
    screen.render_widget(log.block(Block::new().borders(Borders::TOP)), area);
}

/// A problem on one line.
pub fn sentence(problem: &Problem) -> String {
    let kind = match problem.severity() {
        Severity::Warning => "warning",
        Severity::Error => "error",
    };
    let cure = problem
        .cure()
        .map_or(String::new(), |cure| format!("; {cure}"));
    format!("{kind}: {}{cure}", problem.cause())
}
