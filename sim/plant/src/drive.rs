//! A drive in motion: sliding, sticking and the changes between them.

use crate::flow::{self, CURRENT, EFFORT, FORCE, Flow, POSITION, STRETCH, SWING, State, VELOCITY};
use crate::{Burden, DriveModel};

/// The instant at which the motor stops or breaks free is found to within this.
const EVENT_RESOLUTION_S: f64 = 2e-6;
/// Events are looked for this often in each period of the resonance, so that none is stepped over.
const LOOKS_PER_SWING: f64 = 3.0;
const MOST_LOOKS_PER_TICK: f64 = 64.0;

/// The state of one drive. It starts at rest at position zero.
#[derive(Clone, Debug)]
pub struct Drive {
    model: DriveModel,
    spring: [f64; 2],
    /// Each is half as long as the one before.
    spans: Vec<Span>,
    spans_per_tick: u32,
    state: State,
    /// 1 or −1 while the motor slides, and 0 while it sticks.
    direction: f64,
    load: f64,
    burden: Burden,
    static_friction: f64,
    blocked: bool,
}

#[derive(Clone, Debug)]
struct Span {
    sliding: Flow,
    stuck: Flow,
}

impl Drive {
    /// A drive that each [`step`](Self::step) advances by `tick_s`.
    ///
    /// # Panics
    /// If `tick_s` is not a positive number.
    pub fn new(model: &DriveModel, tick_s: f64) -> Self {
        let mut drive = Self {
            model: *model,
            spring: flow::spring(model),
            spans: Vec::new(),
            spans_per_tick: 0,
            state: State::default(),
            direction: 0.0,
            load: 0.0,
            burden: Burden::default(),
            static_friction: 0.0,
            blocked: false,
        };
        drive.set_tick(tick_s);
        drive
    }

    /// Changes the time that a step takes, and nothing of the motion.
    ///
    /// # Panics
    /// If `tick_s` is not a positive number.
    pub fn set_tick(&mut self, tick_s: f64) {
        let model = &self.model;
        assert!(tick_s > 0.0 && tick_s.is_finite(), "a tick of {tick_s} s");
        let looks = (LOOKS_PER_SWING * model.resonance_hz * tick_s).ceil();
        let spans_per_tick = looks.clamp(1.0, MOST_LOOKS_PER_TICK) as u32;
        let longest_s = tick_s / f64::from(spans_per_tick);
        let halved = |&span_s: &f64| (span_s > EVENT_RESOLUTION_S).then_some(span_s / 2.0);
        let spans = std::iter::successors(Some(longest_s), halved).map(|span_s| Span {
            sliding: Flow::sliding(model, span_s),
            stuck: Flow::stuck(model, span_s),
        });
        (self.spans, self.spans_per_tick) = (spans.collect(), spans_per_tick);
    }

    /// Advances one tick with `effort` held. The drive saturates at −1 and 1.
    pub fn step(&mut self, effort: f64) {
        self.state[EFFORT] = effort.clamp(-1.0, 1.0);
        for _ in 0..self.spans_per_tick {
            self.advance(0);
        }
    }

    /// What the encoder reads: the count nearest to the motor's position.
    pub fn count(&self) -> i64 {
        self.count_at(self.position())
    }

    /// What it reads at `position`.
    pub fn count_at(&self, position: f64) -> i64 {
        let counts = position * self.model.counts_per_unit;
        (counts + 0.5f64.copysign(counts)) as i64
    }

    /// The motor's true position.
    pub fn position(&self) -> f64 {
        self.state[POSITION]
    }

    /// The motor's true velocity.
    pub fn velocity(&self) -> f64 {
        self.state[VELOCITY]
    }

    /// Carries motor and load to `position`, leaving their velocities as they are.
    pub fn set_position(&mut self, position: f64) {
        self.state[POSITION] = position;
    }

    /// Applies an outside force, such as weight or a cut. A positive one pushes as effort does.
    pub fn set_load(&mut self, effort_equivalent: f64) {
        self.load = effort_equivalent;
    }

    /// Sets what its mechanism adds to that force, and to its friction.
    pub fn bear(&mut self, burden: Burden) {
        self.burden = burden;
    }

    /// Sets the effort that breaks it loose, where that is more than sliding takes.
    pub fn set_static_friction(&mut self, effort: f64) {
        self.static_friction = effort;
    }

    /// Stops the motor dead against something at `position`.
    pub fn land(&mut self, position: f64) {
        self.set_position(position);
        self.stick();
    }

    /// Stops the motor dead and holds it, or lets it go.
    pub fn block(&mut self, blocked: bool) {
        self.blocked = blocked;
        if blocked {
            self.stick();
        }
    }

    /// Advances by one span, halving it to close in on an event.
    fn advance(&mut self, level: usize) {
        if self.direction == 0.0 {
            self.direction = self.breakaway(&self.state);
        }
        self.state[FORCE] = self.load + self.burden.force - self.direction * self.friction();
        let span = &self.spans[level];
        let sliding = self.direction != 0.0;
        let next = if sliding { &span.sliding } else { &span.stuck }.after(&self.state);
        let has_event = if sliding {
            self.stiction() > 0.0 && next[VELOCITY] * self.direction <= 0.0
        } else {
            self.breakaway(&next) != 0.0
        };
        if has_event && level + 1 < self.spans.len() {
            self.advance(level + 1);
            self.advance(level + 1);
            return;
        }
        self.state = next;
        if has_event && sliding {
            self.pass_through_rest();
        }
    }

    /// The way in which a motor at rest starts to move, or zero if it is held.
    fn breakaway(&self, state: &State) -> f64 {
        let force = self.force(state);
        let held = self.blocked || force.abs() < self.stiction();
        if held { 0.0 } else { force.signum() }
    }

    fn friction(&self) -> f64 {
        self.model.coulomb_friction + self.burden.grip
    }

    fn stiction(&self) -> f64 {
        self.model.coulomb_friction.max(self.static_friction) + self.burden.grip
    }

    /// All that acts on a motor at rest, but for friction.
    fn force(&self, state: &State) -> f64 {
        let pull = self.spring[0] * state[STRETCH] + self.spring[1] * state[SWING];
        state[CURRENT] + self.load + self.burden.force + pull
    }

    /// The velocity has just passed zero, with friction still acting the old way.
    fn pass_through_rest(&mut self) {
        let (overshoot, way) = (self.state[VELOCITY], -self.direction);
        let (push, friction) = (self.force(&self.state) * way, self.friction());
        self.stick();
        if push > self.stiction() {
            self.state[VELOCITY] = overshoot * (push - friction) / (push + friction);
            self.state[SWING] -= self.state[VELOCITY];
            self.direction = way;
        }
    }

    /// The motor stops, and the load swings on.
    fn stick(&mut self) {
        self.state[SWING] += std::mem::take(&mut self.state[VELOCITY]);
        self.direction = 0.0;
    }
}
