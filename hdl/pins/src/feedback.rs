//! Where an axis's count comes from.

use truefeed_abi::registers::pins::{self, Feedback as Source, encoder};
use truefeed_hdl_blocks::prelude::*;

use crate::absolute::{Frame, Trailer, Unwrap};
use crate::axis::{Interface, setting};
use crate::quadrature::Quadrature;

packed! {
    struct Encoder(32) {
        filter: Bits<8> = encoder::FILTER,
        length: Bits<6> = encoder::LENGTH,
        half_period: Bits<12> = encoder::HALF_PERIOD,
    }
}

/// The count of a quadrature, absolute or sin/cos encoder, or of the steps sent.
///
/// An impossible quadrature step or a flawed sample is an error at any time, since it loses the
/// position. An absolute encoder loses nothing by a bad frame, so it is in error only when the drive
/// is enabled and its loop runs with no new, sound frame. An error lasts until the core has sampled
/// it. None is remembered from a time when checking was off.
#[derive(LogicBlock)]
pub struct Feedback {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The register bus.
    pub write: Signal<In, Write>,
    /// What the axis is wired to.
    pub wiring: Signal<In, Interface>,
    /// The axis has no clock pin. As a constant, it lets synthesis drop the absolute encoder.
    pub unclocked: Signal<In, Bit>,
    /// The drive is enabled.
    pub enable: Signal<In, Bit>,
    /// The first clock of a tick.
    pub sample: Signal<In, Bit>,
    /// The axis's loop sits this tick out, so the core does not take `count`.
    pub skipping: Signal<In, Bit>,
    /// The clocks until the next tick.
    pub remaining: Signal<In, Bits<24>>,
    /// The net steps sent.
    pub steps: Signal<In, Bits<32>>,
    /// A sin/cos encoder's count.
    pub interpolated: Signal<In, Bits<32>>,
    /// One clock for each flaw in it.
    pub interpolated_flaw: Signal<In, Bit>,
    /// The A pin, or an absolute encoder's data.
    pub a: Signal<In, Bit>,
    /// The B pin.
    pub b: Signal<In, Bit>,
    /// The index pin.
    pub z: Signal<In, Bit>,
    /// An absolute encoder's clock pin.
    pub serial_clock: Signal<Out, Bit>,
    /// The wrapping count.
    pub count: Signal<Out, Bits<32>>,
    /// The index level, in step with the count.
    pub index: Signal<Out, Bit>,
    /// The count cannot be trusted.
    pub error: Signal<Out, Bit>,
    /// Every flaw so far, checked or not. It wraps at 16 bits.
    pub flaws: Signal<Out, Bits<32>>,
    timing: Setting<32>,
    lead: Setting<24>,
    idle_ticks: Setting<12>,
    trailer: Setting<24>,
    quadrature: Quadrature,
    frame: Frame,
    unwrap: Unwrap,
    /// The ticks since the axis's loop ran.
    waited: DFF<Bits<12>>,
    starting: DFF<Bit>,
    clock_pin: DFF<Bit>,
    chosen: DFF<Bits<32>>,
    marked: DFF<Bit>,
    heard: DFF<Bit>,
    slipped: DFF<Bit>,
    failed: DFF<Bit>,
    tally: DFF<Bits<16>>,
    encoder: Signal<Local, Encoder>,
    after_position: Signal<Local, Trailer>,
    is_absolute: Signal<Local, Bit>,
    taken: Signal<Local, Bit>,
    slip: Signal<Local, Bit>,
    from_quadrature: Constant<Bits<3>>,
    from_ssi: Constant<Bits<3>>,
    from_biss: Constant<Bits<3>>,
    from_sincos: Constant<Bits<3>>,
}

impl Feedback {
    /// The feedback of `axis`.
    pub fn new(axis: usize) -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            wiring: Signal::default(),
            unclocked: Signal::default(),
            enable: Signal::default(),
            sample: Signal::default(),
            skipping: Signal::default(),
            remaining: Signal::default(),
            steps: Signal::default(),
            interpolated: Signal::default(),
            interpolated_flaw: Signal::default(),
            a: Signal::default(),
            b: Signal::default(),
            z: Signal::default(),
            serial_clock: Signal::default(),
            count: Signal::default(),
            index: Signal::default(),
            error: Signal::default(),
            flaws: Signal::default(),
            timing: setting(pins::ENCODER, axis),
            lead: setting(pins::FRAME_LEAD, axis),
            idle_ticks: setting(pins::FRAME_WAIT, axis),
            trailer: setting(pins::SSI_TRAILER, axis),
            quadrature: Quadrature::default(),
            frame: Frame::default(),
            unwrap: Unwrap::default(),
            waited: DFF::default(),
            starting: DFF::default(),
            clock_pin: DFF::default(),
            chosen: DFF::default(),
            marked: DFF::default(),
            heard: DFF::default(),
            slipped: DFF::default(),
            failed: DFF::default(),
            tally: DFF::default(),
            encoder: Signal::default(),
            after_position: Signal::default(),
            is_absolute: Signal::default(),
            taken: Signal::default(),
            slip: Signal::default(),
            from_quadrature: constant(Source::Quadrature as usize),
            from_ssi: constant(Source::Ssi as usize),
            from_biss: constant(Source::Biss as usize),
            from_sincos: constant(Source::SinCos as usize),
        }
    }
}

impl Logic for Feedback {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, starting, clock_pin, chosen, marked);
        dff_setup!(self, clock, heard, slipped, failed, tally, waited);
        clock!(
            self, clock, timing, lead, idle_ticks, trailer, quadrature, frame, unwrap
        );
        self.timing.write.next = self.write.val();
        self.lead.write.next = self.write.val();
        self.idle_ticks.write.next = self.write.val();
        self.trailer.write.next = self.write.val();
        self.after_position.next = self.trailer.value.val().into();
        self.encoder.next = self.timing.value.val().into();
        self.is_absolute.next = (self.wiring.val().feedback == self.from_ssi.val())
            | (self.wiring.val().feedback == self.from_biss.val());

        self.quadrature.a.next = self.a.val();
        self.quadrature.b.next = self.b.val();
        self.quadrature.z.next = self.z.val();
        self.quadrature.filter_length.next = self.encoder.val().filter;
        self.quadrature.reversed.next = self.wiring.val().reverse_feedback;

        self.taken.next = self.sample.val() & !self.skipping.val();
        if self.taken.val() {
            self.waited.d.next = 0.into();
        } else if self.sample.val() {
            self.waited.d.next = self.waited.q.val() + 1;
        }
        self.starting.d.next = self.is_absolute.val()
            & (self.waited.q.val() == self.idle_ticks.value.val())
            & self.remaining.val().any()
            & (self.remaining.val() == self.lead.value.val());
        self.frame.start.next = self.starting.q.val();
        self.frame.deadline.next = self.taken.val();
        self.frame.biss.next = self.wiring.val().feedback == self.from_biss.val();
        self.frame.gray.next = self.wiring.val().gray;
        self.frame.length.next = self.encoder.val().length;
        self.frame.trailer.next = self.after_position.val();
        self.frame.half_period.next = self.encoder.val().half_period;
        self.frame.data.next = self.quadrature.a_unfiltered.val();
        self.clock_pin.d.next = self.frame.serial_clock.val();
        self.unwrap.restart.next = !self.is_absolute.val();
        self.unwrap.reversed.next = self.wiring.val().reverse_feedback;
        self.unwrap.good.next = self.frame.good.val();
        self.unwrap.reading.next = self.frame.reading.val();
        self.unwrap.mask.next = self.frame.mask.val();

        self.slip.next = false;
        self.marked.d.next = self.quadrature.index.val();
        if self.wiring.val().feedback == self.from_quadrature.val() {
            self.chosen.d.next = self.quadrature.count.val();
            self.slip.next = self.quadrature.illegal.val();
        } else if self.wiring.val().feedback == self.from_sincos.val() {
            self.chosen.d.next = self.interpolated.val();
            self.slip.next = self.interpolated_flaw.val();
        } else if self.is_absolute.val() & !self.unclocked.val() {
            self.chosen.d.next = self.unwrap.count.val();
        } else {
            self.chosen.d.next = self.steps.val();
        }

        if self.taken.val() {
            self.failed.d.next = self.slipped.q.val()
                | (self.is_absolute.val() & self.enable.val() & !self.heard.q.val());
            self.slipped.d.next = false;
            self.heard.d.next = false;
        }
        if self.frame.good.val() & !self.unclocked.val() {
            self.heard.d.next = true;
        }
        if self.slip.val() {
            self.slipped.d.next = true;
        }
        if !self.wiring.val().check {
            self.slipped.d.next = false;
            self.failed.d.next = false;
        }
        if self.slip.val() | (self.frame.bad.val() & !self.unclocked.val()) {
            self.tally.d.next = self.tally.q.val() + 1;
        }

        self.serial_clock.next = self.clock_pin.q.val();
        self.count.next = self.chosen.q.val();
        self.index.next = self.marked.q.val();
        self.error.next = self.slipped.q.val() | self.failed.q.val();
        self.flaws.next = bit_cast::<32, 16>(self.tally.q.val());
    }
}
