//! Where we are within a tick.

use truefeed_abi::registers::control::TICK_CLOCKS;
use truefeed_hdl_blocks::prelude::*;

/// Takes each tick's length from `TICK_CLOCKS` in the clock in which the core does, so that the
/// pins ride through a change of rate.
#[derive(LogicBlock)]
pub struct TickTimer {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The register bus.
    pub write: Signal<In, Write>,
    /// One clock at the start of each tick.
    pub sample: Signal<In, Bit>,
    /// The clocks in this tick.
    pub period: Signal<Out, Bits<24>>,
    /// The clocks until the next `sample`.
    pub remaining: Signal<Out, Bits<24>>,
    setting: Setting<24>,
    length: DFF<Bits<24>>,
    countdown: DFF<Bits<24>>,
}

impl Default for TickTimer {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            sample: Signal::default(),
            period: Signal::default(),
            remaining: Signal::default(),
            setting: TICK_CLOCKS.into(),
            length: DFF::default(),
            countdown: DFF::default(),
        }
    }
}

impl Logic for TickTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, length, countdown);
        clock!(self, clock, setting);
        self.setting.write.next = self.write.val();
        if self.sample.val() {
            self.length.d.next = self.setting.value.val();
            self.countdown.d.next = self.setting.value.val() - 1;
        } else if self.countdown.q.val().any() {
            self.countdown.d.next = self.countdown.q.val() - 1;
        }
        self.period.next = self.length.q.val();
        self.remaining.next = self.countdown.q.val();
    }
}
