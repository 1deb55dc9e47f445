//! How the driver reaches a card, real or simulated.

use std::{io, pin::Pin, time::Duration};
use truefeed_abi::map::{TELEMETRY, TELEMETRY_LOG2};
use truefeed_abi::registers::{control, status};

/// What [`Bus::wait`] returns.
pub type Waiting<'a> = Pin<Box<dyn Future<Output = io::Result<()>> + 'a>>;

/// A card's registers and memories, by their byte offsets in BAR0. Accesses happen in order.
pub trait Bus {
    /// Reads a register.
    fn read(&mut self, offset: u32) -> io::Result<u32>;

    /// Reads these registers in order, into as many `values`. A network makes one exchange of it.
    fn read_many(&mut self, offsets: &[u32], values: &mut [u32]) -> io::Result<()> {
        for (&offset, value) in offsets.iter().zip(values) {
            *value = self.read(offset)?;
        }
        Ok(())
    }

    /// Writes a register. The write may be held back until the next read or wait.
    fn write(&mut self, offset: u32, value: u32) -> io::Result<()>;

    /// Writes 64-bit words, low half first.
    fn write_words(&mut self, offset: u32, words: &[u64]) -> io::Result<()> {
        for (at, &word) in (offset..).step_by(8).zip(words) {
            self.write(at, word as u32)?;
            self.write(at + 4, (word >> 32) as u32)?;
        }
        Ok(())
    }

    /// Appends the telemetry that has arrived, which may end inside a frame.
    ///
    /// As provided, it reads the card's ring. A bus with DMA sets `TELEMETRY_STREAM` instead.
    fn drain_telemetry(&mut self, words: &mut Vec<u64>) -> io::Result<()> {
        let tail = self.read(control::TELEMETRY_TAIL.offset)?;
        let head = self.read(status::TELEMETRY_HEAD.offset)?;
        let count = head.wrapping_sub(tail);
        if count > 1 << TELEMETRY_LOG2 {
            return Err(io::Error::other(
                "the telemetry ring's pointers make no sense",
            ));
        }
        for index in 0..count {
            let at = TELEMETRY + tail.wrapping_add(index) % (1 << TELEMETRY_LOG2) * 8;
            let low = self.read(at)?;
            words.push(u64::from(self.read(at + 4)?) << 32 | u64::from(low));
        }
        self.write(control::TELEMETRY_TAIL.offset, head)
    }

    /// The most 64-bit words of telemetry that it carries in a second, if it has such a limit.
    fn telemetry_words_per_second(&self) -> Option<f64> {
        None
    }

    /// Lets about this much of the card's time pass. It may return sooner.
    fn wait(&mut self, time: Duration) -> Waiting<'_>;
}

impl<B: Bus + ?Sized> Bus for Box<B> {
    fn read(&mut self, offset: u32) -> io::Result<u32> {
        (**self).read(offset)
    }

    fn read_many(&mut self, offsets: &[u32], values: &mut [u32]) -> io::Result<()> {
        (**self).read_many(offsets, values)
    }

    fn write(&mut self, offset: u32, value: u32) -> io::Result<()> {
        (**self).write(offset, value)
    }

    fn write_words(&mut self, offset: u32, words: &[u64]) -> io::Result<()> {
        (**self).write_words(offset, words)
    }

    fn drain_telemetry(&mut self, words: &mut Vec<u64>) -> io::Result<()> {
        (**self).drain_telemetry(words)
    }

    fn telemetry_words_per_second(&self) -> Option<f64> {
        (**self).telemetry_words_per_second()
    }

    fn wait(&mut self, time: Duration) -> Waiting<'_> {
        (**self).wait(time)
    }
}
