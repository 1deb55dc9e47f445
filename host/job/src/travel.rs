//! Soft limits, checked on the planned motion itself so that bulges and blends count.

use truefeed_files::Problem;
use truefeed_machine::{Machine, Units};
use truefeed_motors::{Motors, Stand};
use truefeed_path::{AXES, AXIS_NAMES, Point, Range, Segment};
use truefeed_planner::Item;

use crate::jump;

/// The card holds 40 bits of counts. Half of that range is left for the encoder's own zero.
const MOST_COUNTS: f64 = (1u64 << 38) as f64;
const MOST_BREACHES: usize = 20;

/// Watches motion for soft limits, and measures its extents.
pub struct Travel {
    axes: [Option<AxisTravel>; AXES],
    breaches: Vec<Breach>,
    wording: Wording,
}

#[derive(Clone, Copy)]
struct Wording {
    units: Units,
    is_motor: bool,
}

struct AxisTravel {
    limits: Range,
    /// An axis that stands outside its limits may come back, but go no further out.
    allowed: Range,
    /// Half a count: a position that rounds to the limit is within it.
    slack: f64,
    extent: Range,
    is_endless: bool,
    /// A probing move has gone along it.
    probed: bool,
}

/// A place where the path leaves an axis's travel.
pub struct Breach {
    line: u32,
    pub axis: usize,
    reach: f64,
    limit: f64,
    is_endless: bool,
    /// The position may depend on where a probe trips.
    pub follows_probe: bool,
    wording: Wording,
}

impl Travel {
    pub fn new(machine: &Machine, start: Point) -> Self {
        Self::within(machine, soft_limits(machine), start, false)
    }

    /// For what has passed through `motors`.
    pub fn of_motors(machine: &Machine, motors: &Motors, stand: &Stand) -> Self {
        let limits = motors.travel(soft_limits(machine));
        Self::within(machine, limits, motors.to_motors(stand), true)
    }

    fn within(machine: &Machine, limits: [Range; AXES], start: Point, is_motor: bool) -> Self {
        let axes = std::array::from_fn(|n| {
            let axis = machine.axes[n].as_ref()?;
            let widest = (MOST_COUNTS / axis.counts_per_unit).floor();
            let (min, max) = (limits[n].min.max(-widest), limits[n].max.min(widest));
            let extent = Range {
                min: start[n],
                max: start[n],
            };
            Some(AxisTravel {
                limits: Range { min, max },
                allowed: union(Range { min, max }, extent),
                slack: 0.5 / axis.counts_per_unit,
                extent,
                is_endless: axis.travel.is_none(),
                probed: false,
            })
        });
        Self {
            axes,
            breaches: Vec::new(),
            wording: Wording {
                units: machine.readouts,
                is_motor,
            },
        }
    }

    #[inline]
    pub fn watch(&mut self, machine: &Machine, item: &Item) {
        match *item {
            Item::Segment(ref segment) => self.follow(segment),
            Item::Jump { line, from, to } => self.follow(&jump::chord(machine, line, from, to)),
            _ => {}
        }
    }

    fn follow(&mut self, segment: &Segment) {
        for (n, axis) in self.axes.iter_mut().enumerate() {
            let Some(axis) = axis else { continue };
            let (start, stray) = rough_reach(segment, n);
            let within = |range: Range| range.min <= start - stray && start + stray <= range.max;
            axis.allowed.min = axis.allowed.min.max(axis.limits.min.min(start));
            axis.allowed.max = axis.allowed.max.min(axis.limits.max.max(start));
            if stray > 0.0 && !(within(axis.extent) && within(axis.allowed)) {
                let range = segment.axis_ranges(n)[0];
                axis.extent = union(axis.extent, range);
                for (reach, limit) in axis.overreach(range).into_iter().flatten() {
                    let breach = Breach {
                        line: segment.line,
                        axis: n,
                        reach,
                        limit,
                        is_endless: axis.is_endless,
                        follows_probe: axis.probed,
                        wording: self.wording,
                    };
                    record(&mut self.breaches, breach);
                    axis.allowed = union(axis.allowed, range);
                }
            }
        }
        if segment.probe.is_some() && segment.ends_at_rest {
            for (n, axis) in self.axes.iter_mut().enumerate() {
                if let Some(axis) = axis {
                    axis.probed |= rough_reach(segment, n).1 > 0.0;
                }
            }
        }
    }

    /// The first few breaches.
    pub fn breaches(&self) -> &[Breach] {
        &self.breaches
    }

    pub fn extents(&self) -> [Range; AXES] {
        let extent = |axis: &Option<AxisTravel>| axis.as_ref().map(|axis| axis.extent);
        self.axes.each_ref().map(|a| extent(a).unwrap_or_default())
    }
}

impl AxisTravel {
    /// How far `range` reaches, with the limit that it passes, at either end.
    fn overreach(&self, range: Range) -> [Option<(f64, f64)>; 2] {
        [
            (range.min < self.allowed.min - self.slack).then_some((range.min, self.limits.min)),
            (range.max > self.allowed.max + self.slack).then_some((range.max, self.limits.max)),
        ]
    }
}

/// One breach stands for all the segments of its line.
fn record(breaches: &mut Vec<Breach>, new: Breach) {
    let place = |breach: &Breach| (breach.line, breach.axis, breach.limit);
    let alike = breaches
        .iter()
        .filter(|old| old.follows_probe == new.follows_probe);
    let has_room = alike.count() < MOST_BREACHES;
    match breaches.iter_mut().find(|old| place(old) == place(&new)) {
        Some(old) if (new.reach - new.limit).abs() > (old.reach - old.limit).abs() => *old = new,
        None if has_room => breaches.push(new),
        _ => {}
    }
}

impl Breach {
    pub fn error(&self) -> Problem {
        let cure = match self.is_endless {
            true => "the card cannot count further; shorten the move",
            false => "check the work offset and the units, or `travel` in the machine file",
        };
        Problem::error(format!("this move takes {}", self.excess()))
            .at_line(self.line)
            .with_cure(cure)
    }

    pub fn warning(&self) -> Problem {
        let cause = format!(
            "if each probe trips at the end of its move, this move takes {}",
            self.excess()
        );
        Problem::warning(cause)
            .at_line(self.line)
            .with_cure("a run checks again after each probe, before it moves on")
    }

    fn excess(&self) -> String {
        let name = AXIS_NAMES[self.axis].to_ascii_uppercase();
        let Wording { units, is_motor } = self.wording;
        let gap = if self.axis < 3 { " " } else { "" };
        // A readout has too few places to show a breach of one count.
        let [reach, limit] = [self.reach, self.limit].map(|length| {
            let shown = (length / units.size(self.axis) * 1e6).round() / 1e6;
            format!("{shown}{gap}{}", units.symbol(self.axis))
        });
        match is_motor {
            true => format!("the {name} motor to {reach}, past its limit of {limit}"),
            false => format!("{name} to {reach}, past its limit of {limit}"),
        }
    }
}

fn soft_limits(machine: &Machine) -> [Range; AXES] {
    machine.axes.each_ref().map(|axis| {
        let ends = axis.as_ref().and_then(|axis| axis.travel);
        let [min, max] = ends.unwrap_or([f64::MIN, f64::MAX]);
        Range { min, max }
    })
}

/// Where an axis starts, and a quick bound on how far it strays from there.
fn rough_reach(segment: &Segment, axis: usize) -> (f64, f64) {
    let change = |poly: &[f64]| {
        let powers = poly[1..].iter().rev();
        powers.fold(0.0, |sum, term| (sum + term.abs()) * segment.duration_s)
    };
    let (start, stray) = (segment.poly[axis][0], change(&segment.poly[axis]));
    match &segment.turn {
        None => (start, stray),
        Some(turn) => {
            let radius = turn.cos[axis].abs() + turn.sin[axis].abs();
            let chord = radius * change(&turn.phase).min(2.0);
            (start + turn.cos[axis], stray + chord)
        }
    }
}

fn union(a: Range, b: Range) -> Range {
    Range {
        min: a.min.min(b.min),
        max: a.max.max(b.max),
    }
}
