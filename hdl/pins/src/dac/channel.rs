//! One axis's DAC.

use truefeed_hdl_blocks::prelude::*;

use super::{DacTiming, FRAME_BITS};

const FULL_RESET: u64 = 0x0F_0000;
/// Straight binary on ±10 V from the internal reference, with thermal shutdown. Power-up and CLEAR
/// give midscale, which is 0 V.
const CONTROL: u64 = 0x04_0268;
const WRITE_AND_UPDATE: u64 = 0x03_0000;

const CODE_BITS: usize = 16;
const CODE_AT: usize = EFFORT_BITS - CODE_BITS;

/// The code of 0 V. To turn its bit over makes offset binary of two's complement.
const MIDSCALE: usize = 1 << (CODE_BITS - 1);

/// The one code that must not be rounded up.
const HIGHEST: usize = MIDSCALE - 1;

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Word {
    FullReset,
    Control,
    Data,
}

/// Sets the part up, then sends the effort rounded to 16 bits.
///
/// The set-up is repeated whenever the drive is enabled, because an emergency stop circuit may have
/// cut the part's supply. Disabling sends the effort, by then zero, without waiting for a tick.
#[derive(LogicBlock)]
pub struct DacChannel {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// This axis has a DAC.
    pub selected: Signal<In, Bit>,
    /// The drive is enabled.
    pub enable: Signal<In, Bit>,
    /// `effort` has just changed.
    pub fresh: Signal<In, Bit>,
    /// Two's complement, full scale ±1.
    pub effort: Signal<In, Bits<24>>,
    /// From the sequencer.
    pub timing: Signal<In, DacTiming>,
    /// To the sequencer.
    pub request: Signal<Out, Bit>,
    /// The SDI pin.
    pub data: Signal<Out, Bit>,
    /// The SYNC pin.
    pub sync_n: Signal<Out, Bit>,
    word: DFF<Word>,
    code: DFF<Bits<16>>,
    stale: DFF<Bit>,
    was_enabled: DFF<Bit>,
    taking_part: DFF<Bit>,
    shifter: DFF<Bits<24>>,
    full_reset: Constant<Bits<24>>,
    control: Constant<Bits<24>>,
    write_and_update: Constant<Bits<24>>,
}

impl Default for DacChannel {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            selected: Signal::default(),
            enable: Signal::default(),
            fresh: Signal::default(),
            effort: Signal::default(),
            timing: Signal::default(),
            request: Signal::default(),
            data: Signal::default(),
            sync_n: Signal::default(),
            word: DFF::default(),
            code: DFF::default(),
            stale: DFF::default(),
            was_enabled: DFF::default(),
            taking_part: DFF::default(),
            shifter: DFF::default(),
            full_reset: Constant::new(FULL_RESET.into()),
            control: Constant::new(CONTROL.into()),
            write_and_update: Constant::new(WRITE_AND_UPDATE.into()),
        }
    }
}

#[fold_constants]
impl Logic for DacChannel {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            word,
            code,
            stale,
            was_enabled,
            taking_part,
            shifter
        );
        self.was_enabled.d.next = self.enable.val();
        self.code.d.next = self.effort.val().get_bits::<CODE_BITS>(CODE_AT) ^ MIDSCALE;
        if self.effort.val().get_bit(CODE_AT - 1)
            & (self.effort.val().get_bits::<CODE_BITS>(CODE_AT) != HIGHEST)
        {
            self.code.d.next = (self.effort.val().get_bits::<CODE_BITS>(CODE_AT) ^ MIDSCALE) + 1;
        }

        if self.timing.val().load {
            self.taking_part.d.next = self.stale.q.val();
            match self.word.q.val() {
                Word::FullReset => self.shifter.d.next = self.full_reset.val(),
                Word::Control => self.shifter.d.next = self.control.val(),
                _ => {
                    self.shifter.d.next =
                        self.write_and_update.val() | bit_cast::<24, 16>(self.code.q.val());
                    self.stale.d.next = false;
                }
            }
            if self.stale.q.val() & (self.word.q.val() == Word::FullReset) {
                self.word.d.next = Word::Control;
            } else if self.stale.q.val() {
                self.word.d.next = Word::Data;
            }
        } else if self.timing.val().shift {
            self.shifter.d.next = self.shifter.q.val() << 1;
        }

        if self.fresh.val()
            | (self.enable.val() ^ self.was_enabled.q.val())
            | (self.word.q.val() != Word::Data)
        {
            self.stale.d.next = true;
        }
        if !self.selected.val() | (self.enable.val() & !self.was_enabled.q.val()) {
            self.word.d.next = Word::FullReset;
            self.stale.d.next = self.selected.val();
        }

        self.request.next = self.stale.q.val();
        self.data.next = self.taking_part.q.val() & self.shifter.q.val().get_bit(FRAME_BITS - 1);
        self.sync_n.next = !(self.taking_part.q.val() & self.timing.val().framing);
    }
}
