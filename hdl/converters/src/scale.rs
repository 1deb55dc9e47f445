//! One sin/cos encoder, from its ADC's pins to its count.

use crate::sincos::of_axis;
use crate::{Ad7380, SinCos};
use truefeed_abi::registers::pins::{self, SINCOS_LEAD_CLOCKS, sincos_pair};
use truefeed_hdl_blocks::prelude::*;

const PACE_LOG2: usize = pins::SINCOS_PACE_CLOCKS.ilog2() as usize;
const _: () = assert!(pins::SINCOS_PACE_CLOCKS == 1 << PACE_LOG2);

// The ADC's channels.
const SINE: usize = 0;
const COSINE: usize = 1;

/// From the match of `remaining` to the ADC's `start`, and from the count to the core.
const SPARE_CLOCKS: usize = 1 + 1;

/// Samples every 128 clocks, counted back from `FRAME_LEAD` before the tick. So the count that a
/// tick takes is always equally old, and a slow tick loses no period.
#[derive(LogicBlock)]
pub struct Scale {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    /// The clocks until the next tick.
    pub remaining: Signal<In, Bits<24>>,
    pub enable: Signal<In, Bit>,
    pub count: Signal<Out, Bits<32>>,
    pub flaw: Signal<Out, Bit>,
    /// For `SINCOS_SIGNALS`.
    pub signals: Signal<Out, Bits<32>>,
    pub select_n: Signal<Out, Bit>,
    pub serial_clock: Signal<Out, Bit>,
    pub command: Signal<Out, Bit>,
    pub sine: Signal<In, Bit>,
    pub cosine: Signal<In, Bit>,
    lead: Setting<PACE_LOG2>,
    starting: DFF<Bit>,
    data: Signal<Local, Bits<2>>,
    adc: Ad7380,
    interpolator: SinCos,
}

impl Scale {
    /// # Panics
    /// If a count would take longer than the driver allows.
    pub fn new(axis: usize, clock_hz: u32, pad_clocks: usize) -> Self {
        let latency = Ad7380::latency(clock_hz, pad_clocks) + SinCos::LATENCY + SPARE_CLOCKS;
        assert!(latency <= SINCOS_LEAD_CLOCKS as usize, "{latency} clocks");
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            remaining: Signal::default(),
            enable: Signal::default(),
            count: Signal::default(),
            flaw: Signal::default(),
            signals: Signal::default(),
            select_n: Signal::default(),
            serial_clock: Signal::default(),
            command: Signal::default(),
            sine: Signal::default(),
            cosine: Signal::default(),
            lead: of_axis(pins::FRAME_LEAD, axis).into(),
            starting: DFF::default(),
            data: Signal::default(),
            adc: Ad7380::new(clock_hz, pad_clocks),
            interpolator: SinCos::new(axis),
        }
    }
}

#[fold_constants]
impl Logic for Scale {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, lead, starting, adc, interpolator);
        self.lead.write.next = self.write.val();
        self.starting.d.next =
            self.remaining.val().get_bits::<PACE_LOG2>(0) == self.lead.value.val();
        self.adc.start.next = self.starting.q.val();
        self.data.next = 0.into();
        if self.sine.val() {
            self.data.next = (1 << SINE).into();
        }
        self.adc.data.next = self.data.val();
        if self.cosine.val() {
            self.adc.data.next = self.data.val() | (1 << COSINE);
        }

        self.interpolator.write.next = self.write.val();
        self.interpolator.enable.next = self.enable.val();
        self.interpolator.fresh.next = self.adc.fresh.val();
        self.interpolator.sine.next = self.adc.reading[SINE].val();
        self.interpolator.cosine.next = self.adc.reading[COSINE].val();

        self.count.next = self.interpolator.count.val();
        self.flaw.next = self.interpolator.flaw.val();
        self.signals.next = (bit_cast::<32, 16>(self.adc.reading[COSINE].val())
            << sincos_pair::COSINE.at)
            | bit_cast::<32, 16>(self.adc.reading[SINE].val());
        self.select_n.next = self.adc.select_n.val();
        self.serial_clock.next = self.adc.serial_clock.val();
        self.command.next = self.adc.command.val();
    }
}
