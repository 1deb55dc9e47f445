//! The stages in a row: blocks in, items out.

use truefeed_path::Point;

use crate::geometry::{Block, Joint, Overlap, Smoother};
use crate::limits::Machine;
use crate::output::{Bookmark, Emitter, Label};
use crate::shaping::Mark;
use crate::speed::Window;

pub struct Stages {
    pub smoother: Smoother,
    window: Window,
    pub emitter: Emitter,
    /// Whether the path may be run in any way that saves time.
    pub is_free: bool,
}

impl Stages {
    pub fn new() -> Self {
        Self {
            smoother: Smoother::default(),
            window: Window::default(),
            emitter: Emitter::new(),
            is_free: false,
        }
    }

    /// The label comes with a move's first block. If the joint is a stop, it has been made.
    #[inline]
    pub fn push(&mut self, block: Block, label: Option<Label>, joint: Joint, machine: &Machine) {
        if let Some(label) = label {
            self.emitter.mark_block(self.smoother.length(), label);
        }
        // An easement moves the start of the block after it.
        if self.is_free && !matches!(joint, Joint::Ease { .. }) {
            (self.window.refiner).note(&block, self.smoother.length(), machine);
        }
        self.smoother
            .push(block, joint, machine, &mut self.window.cells);
    }

    /// Puts an event at the end of the path so far.
    pub fn place(&mut self, mark: Mark) {
        let at = self.smoother.length();
        match mark {
            Mark::Label(label) => self.emitter.mark_block(at, label),
            Mark::Outputs(line, outputs) => self.emitter.mark_outputs(at, line, outputs),
            Mark::Message(line, text) => self.emitter.mark_message(at, line, text),
        }
    }

    /// Gives out the motion that later blocks cannot change. Returns whether there was any.
    #[inline]
    pub fn advance(&mut self, machine: &Machine) -> bool {
        self.window.advance(machine, &mut self.emitter);
        self.emitter.queue.release(None, machine)
    }

    /// Comes to rest on `point`, which is the end of the path so far.
    pub fn stop(&mut self, point: &Point, overlap: Option<Overlap>, machine: &Machine) {
        if self.smoother.length() > 0.0 {
            let jerk_share = overlap.map(|overlap| overlap.jerk_share);
            self.smoother.finish(machine, &mut self.window.cells);
            self.window
                .finish(jerk_share.unwrap_or(1.0), machine, &mut self.emitter);
            self.window.first_jerk = jerk_share;
            self.emitter.queue.come_to_rest(point);
        }
        self.emitter.pass_all();
        self.emitter.queue.release(overlap, machine);
    }

    /// Goes back from one stop to the earlier one of `bookmark`, with or without its overlap.
    pub fn go_back(&mut self, bookmark: &Bookmark, may_overlap: bool) {
        let overlap = self.emitter.queue.go_back(bookmark, may_overlap);
        self.window.first_jerk = overlap.map(|overlap| overlap.jerk_share);
    }
}
