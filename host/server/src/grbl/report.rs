//! Status reports, `$#` and `$G`.

use truefeed_controller::Status;
use truefeed_gcode::Modes;
use truefeed_machine::Machine;
use truefeed_path::{AXES, Point, Spindle};

use super::replies::Replies;

/// The bytes that a sender may have unanswered. Far more are taken, but a sender that knew so would
/// show a job as done when it had only been sent.
pub const WINDOW_BYTES: usize = 1024;
/// The lines that are taken ahead of the machine, whatever time they need.
pub const BLOCKS: usize = 15;

/// What `$10` and `$13` choose. Each sender has its own.
#[derive(Clone, Copy)]
pub struct Format {
    /// Bit 0 is for machine and not work positions, and bit 1 for `Bf`.
    pub mask: u8,
    pub is_in_inches: bool,
    /// How many coordinates a point has.
    axes: usize,
}

/// What a report has that the controller does not know.
pub struct Extras {
    pub state: &'static str,
    /// The free blocks and bytes.
    pub room: (usize, usize),
    /// Of the feed, the rapids and the spindle.
    pub percents: [i32; 3],
}

impl Format {
    pub fn of(machine: &Machine) -> Self {
        let last = machine.present().map(|(number, _)| number).last();
        Self {
            mask: 3,
            is_in_inches: machine.readouts.size(0) != 1.0,
            axes: last.map_or(0, |last| last + 1).max(3),
        }
    }

    pub fn axes(&self) -> usize {
        self.axes
    }

    fn length(&self, mm: f64) -> String {
        match self.is_in_inches {
            true => decimal(mm / 25.4, 4),
            false => decimal(mm, 3),
        }
    }

    fn point(&self, point: Point) -> String {
        let each = |axis: usize| match axis {
            ..3 => self.length(point[axis]),
            _ => decimal(point[axis], 3),
        };
        Vec::from_iter((0..self.axes).map(each)).join(",")
    }

    pub fn status(&self, status: &Status, extras: &Extras) -> String {
        let (machine, frame) = (status.position(), &status.frame);
        let work = status.modes.to_work(machine);
        let mut fields = vec![extras.state.to_owned()];
        fields.push(match self.mask & 1 {
            1 => format!("MPos:{}", self.point(machine)),
            _ => format!("WPos:{}", self.point(work)),
        });
        let (blocks, bytes) = extras.room;
        fields.extend((self.mask & 2 != 0).then(|| format!("Bf:{blocks},{bytes}")));
        let speed = (frame.axes[..3].iter()).fold(0.0, |sum, axis| axis.velocity.hypot(sum));
        let feed = match self.is_in_inches {
            true => decimal(60.0 * speed / 25.4, 1),
            false => decimal(60.0 * speed, 0),
        };
        let outputs = frame.outputs;
        fields.push(format!("FS:{feed},{:.0}", outputs.speed));
        let (switches, signals) = (&status.switches, status.signals);
        let named = [signals.door, signals.hold, signals.start].map(|it| it == Some(true));
        let pins = switches
            .limit
            .into_iter()
            .chain([switches.probe])
            .chain(named);
        fields.extend(letters("Pn", "XYZABCPDHS", pins));
        let offset = std::array::from_fn::<_, AXES, _>(|axis| machine[axis] - work[axis]);
        fields.push(format!("WCO:{}", self.point(offset)));
        let [feed, rapid, spindle] = extras.percents;
        fields.push(format!("Ov:{feed},{rapid},{spindle}"));
        let turning =
            [Spindle::Clockwise, Spindle::Counterclockwise].map(|it| it == outputs.spindle);
        let accessories = turning.into_iter().chain([outputs.flood, outputs.mist]);
        fields.extend(letters("A", "SCFM", accessories));
        format!("<{}>", fields.join("|"))
    }

    pub fn offsets(&self, status: &Status, replies: &mut Replies) {
        let offsets = &status.offsets;
        let systems = (54..=59).zip(offsets.systems.map(|system| system.origin));
        let shift = if offsets.g92_suspended {
            [0.0; AXES]
        } else {
            offsets.g92
        };
        for (code, point) in systems.chain([(28, offsets.g28), (30, offsets.g30), (92, shift)]) {
            replies.line(format_args!("[G{code}:{}]", self.point(point)));
        }
        replies.line(format_args!(
            "[TLO:{}]",
            self.length(status.modes.tool_offset[2])
        ));
        replies.line(self.probe(status));
    }

    pub fn probe(&self, status: &Status) -> String {
        let probe = status.probe.unwrap_or_default();
        format!(
            "[PRB:{}:{}]",
            self.point(probe.position),
            u8::from(probe.tripped)
        )
    }
}

/// The words of `$G`. grbl has no G40 to G49 among them, and senders go by their order.
pub fn mode_words(modes: &Modes) -> Vec<String> {
    let line = modes.to_string();
    let words = line.split(' ').filter(|word| !word.starts_with("G4"));
    words.map(str::to_owned).collect()
}

/// With no `-0`.
pub fn decimal(value: f64, places: usize) -> String {
    let steps = 10f64.powi(places as i32);
    format!("{:.places$}", (value * steps).round() / steps + 0.0)
}

fn letters(name: &str, letters: &str, levels: impl Iterator<Item = bool>) -> Option<String> {
    let active = letters
        .chars()
        .zip(levels)
        .filter_map(|(letter, is)| is.then_some(letter));
    let active = String::from_iter(active);
    (!active.is_empty()).then(|| format!("{name}:{active}"))
}
