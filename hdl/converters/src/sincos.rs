//! A sin/cos encoder's count, from samples of its two signals.

use crate::word::{HIGHEST, LOWEST};
use truefeed_abi::Register;
use truefeed_abi::registers::pins::{self, sincos_pair};
use truefeed_hdl_blocks::prelude::*;

/// The fraction bits of an offset and of a centred signal, in codes.
const OFFSET_FRACTION: usize = 1;
/// Of the gain and the skew.
const GAIN_FRACTION: usize = 16;
/// Those that the vector has beyond a centred signal's, so that `Polar`'s rounding stays small.
const GUARD_BITS: usize = 7;

/// The fraction bits of an angle in turns, and so of the count. `Polar` gives 24.
const ANGLE_FRACTION: usize = 18;
const ANGLE_AT: usize = 24 - ANGLE_FRACTION;
const QUARTER_TURN_AT: usize = ANGLE_FRACTION - 2;

/// Where the unit of `SINCOS_WEAKEST` lies in the length.
const WEAKEST_AT: usize = 10;

/// Two to this power of clocks without a sample are a flaw.
const SILENCE_LOG2: usize = 9;

// The bits of `primed`.
const ONE_SAMPLE: usize = 0;
const TWO_SAMPLES: usize = 1;

packed! {
    struct Pair(32) {
        sine: Bits<16> = sincos_pair::SINE,
        cosine: Bits<16> = sincos_pair::COSINE,
    }
}

/// The copy of `register` that belongs to `axis`.
pub(crate) fn of_axis(register: Register, axis: usize) -> Register {
    let offset = pins::offset(register, axis);
    Register { offset, ..register }
}

/// Corrects each sample, finds its angle, and adds the turn since the last one to the count.
///
/// ```text
/// x = cosine − its offset        y = gain·(sine − its offset) + skew·x        angle = atan2(y, x)
/// ```
///
/// The angle has 18 bits, and is within 7·10⁻⁵ rad of that of samples from 2% of full scale up.
/// The sum of turns is exact, so the count is within half a count more of the true one, however
/// far it has gone. It comes [`LATENCY`](Self::LATENCY) clocks after `fresh`.
/// `test_the_count_is_the_angle_of_the_samples` asserts that bound.
///
/// | clock | what is ready | fraction bits |
/// |---|---|---|
/// | 1 | each signal less its offset, in codes | 1 |
/// | 3 | `y` | 17, of which 8 are kept |
/// | 36 | the angle, in turns | 18 |
/// | 37 | the turn since the last sample | 18 |
/// | 38 | that in counts | 18 |
/// | 39 | `count` | 0 |
///
/// A sample is flawed if it is weak, if a signal is at the end of the ADC's range, or if it is a
/// quarter of a period or more from the last. So are 512 clocks without one, once there has been
/// any or while the drive is on.
#[derive(LogicBlock)]
pub struct SinCos {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// The register bus.
    pub write: Signal<In, Write>,
    /// The drive is enabled.
    pub enable: Signal<In, Bit>,
    /// The first clock of a sample, which must hold for `LATENCY` clocks.
    pub fresh: Signal<In, Bit>,
    /// The ADC's code, in two's complement.
    pub sine: Signal<In, Bits<16>>,
    /// Likewise.
    pub cosine: Signal<In, Bits<16>>,
    /// The wrapping count.
    pub count: Signal<Out, Bits<32>>,
    /// One clock for each flaw.
    pub flaw: Signal<Out, Bit>,
    offsets: Setting<32>,
    gain: Setting<18>,
    skew: Setting<18>,
    period: Setting<18>,
    weakest: Setting<16>,
    offset: Signal<Local, Pair>,
    centred_sine: DFF<Bits<18>>,
    centred_cosine: DFF<Bits<18>>,
    stretched: Multiply18,
    skewed: Multiply18,
    corrected: DFF<Bits<36>>,
    starting: Delay<Bit, 3>,
    polar: Polar<16>,
    angle: DFF<Bits<18>>,
    turn: DFF<Bits<18>>,
    turned: DFF<Bit>,
    travel: Multiply18,
    adding: DFF<Bit>,
    total: DFF<Bits<50>>,
    /// The last two samples were taken with the settings complete.
    primed: DFF<Bits<2>>,
    in_use: DFF<Bit>,
    is_weak: DFF<Bit>,
    is_clipped: DFF<Bit>,
    silence: DFF<Bits<10>>,
    flawed: DFF<Bit>,
}

impl SinCos {
    /// The clocks from `fresh` to `count`.
    pub const LATENCY: usize = 39;

    /// The interpolator of `axis`.
    pub fn new(axis: usize) -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            enable: Signal::default(),
            fresh: Signal::default(),
            sine: Signal::default(),
            cosine: Signal::default(),
            count: Signal::default(),
            flaw: Signal::default(),
            offsets: of_axis(pins::SINCOS_OFFSETS, axis).into(),
            gain: of_axis(pins::SINCOS_GAIN, axis).into(),
            skew: of_axis(pins::SINCOS_SKEW, axis).into(),
            period: of_axis(pins::SINCOS_PERIOD, axis).into(),
            weakest: of_axis(pins::SINCOS_WEAKEST, axis).into(),
            offset: Signal::default(),
            centred_sine: DFF::default(),
            centred_cosine: DFF::default(),
            stretched: Multiply18::default(),
            skewed: Multiply18::default(),
            corrected: DFF::default(),
            starting: Delay::default(),
            polar: Polar::default(),
            angle: DFF::default(),
            turn: DFF::default(),
            turned: DFF::default(),
            travel: Multiply18::default(),
            adding: DFF::default(),
            total: DFF::default(),
            primed: DFF::default(),
            in_use: DFF::default(),
            is_weak: DFF::default(),
            is_clipped: DFF::default(),
            silence: DFF::default(),
            flawed: DFF::default(),
        }
    }
}

#[fold_constants]
impl Logic for SinCos {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, offsets, gain, skew, period, weakest);
        clock!(self, clock, centred_sine, centred_cosine, stretched, skewed);
        clock!(
            self, clock, corrected, starting, polar, turn, turned, travel
        );
        clock!(self, clock, adding, in_use, is_weak, is_clipped, silence);
        dff_setup!(self, clock, angle, total, primed, flawed);
        self.offsets.write.next = self.write.val();
        self.gain.write.next = self.write.val();
        self.skew.write.next = self.write.val();
        self.period.write.next = self.write.val();
        self.weakest.write.next = self.write.val();
        self.offset.next = self.offsets.value.val().into();

        self.centred_sine.d.next = (bits_widen::<18, _>(signed_cast(self.sine.val()))
            << OFFSET_FRACTION)
            - bits_widen::<18, _>(signed_cast(self.offset.val().sine));
        self.centred_cosine.d.next = (bits_widen::<18, _>(signed_cast(self.cosine.val()))
            << OFFSET_FRACTION)
            - bits_widen::<18, _>(signed_cast(self.offset.val().cosine));
        self.stretched.a.next = self.centred_sine.q.val();
        self.stretched.b.next = self.gain.value.val();
        self.skewed.a.next = self.centred_cosine.q.val();
        self.skewed.b.next = self.skew.value.val();
        self.corrected.d.next = self.stretched.product.val() + self.skewed.product.val();

        self.starting.d.next = self.fresh.val();
        self.polar.start.next = self.starting.q.val();
        self.polar.x.next =
            bits_widen::<28, _>(signed_cast(self.centred_cosine.q.val())) << GUARD_BITS;
        self.polar.y.next = bits_widen::<28, _>(signed_cast(
            self.corrected
                .q
                .val()
                .get_bits::<27>(GAIN_FRACTION - GUARD_BITS),
        ));

        self.turned.d.next = self.polar.done.val();
        self.turn.d.next =
            self.polar.angle.val().get_bits::<ANGLE_FRACTION>(ANGLE_AT) - self.angle.q.val();
        if self.polar.done.val() {
            self.angle.d.next = self.polar.angle.val().get_bits::<ANGLE_FRACTION>(ANGLE_AT);
        }
        self.travel.a.next = self.turn.q.val();
        self.travel.b.next = self.period.value.val();
        self.adding.d.next = self.turned.q.val();
        if self.adding.q.val() {
            self.total.d.next =
                self.total.q.val() + bits_widen::<50, _>(signed_cast(self.travel.product.val()));
        }

        self.in_use.d.next = self.period.value.val().any();
        self.is_weak.d.next =
            self.polar.length.val().get_bits::<16>(WEAKEST_AT) < self.weakest.value.val();
        self.is_clipped.d.next = self.sine.val() == HIGHEST
            || self.sine.val() == LOWEST
            || self.cosine.val() == HIGHEST
            || self.cosine.val() == LOWEST;
        self.silence.d.next = self.silence.q.val() + 1;
        self.flawed.d.next = false;
        if self.turned.q.val() {
            self.silence.d.next = 0.into();
            self.primed.d.next = (self.primed.q.val() << 1) | 1;
            self.flawed.d.next = self.primed.q.val().get_bit(TWO_SAMPLES)
                && (self.is_weak.q.val()
                    || self.is_clipped.q.val()
                    || (self.turn.q.val().is_negative()
                        ^ self.turn.q.val().get_bit(QUARTER_TURN_AT)));
        } else if self.silence.q.val().get_bit(SILENCE_LOG2) {
            self.silence.d.next = 0.into();
            self.flawed.d.next = self.primed.q.val().get_bit(ONE_SAMPLE) || self.enable.val();
        }
        if !self.in_use.q.val() {
            self.primed.d.next = 0.into();
        }

        self.count.next = self.total.q.val().get_bits::<32>(ANGLE_FRACTION);
        self.flaw.next = self.flawed.q.val();
    }
}
