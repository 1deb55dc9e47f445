//! Trying a board's header pins before anything is wired to them.

use std::time::Duration;

use truefeed_abi::pin_out::{AX7203_MILL, Pin, PinOut};
use truefeed_abi::registers::header::{self, pin_test};
use truefeed_abi::registers::status::{STATE, state};

use super::fit::pin_out_of;
use crate::{Bus, Error, Info};

/// A pulled-up pin with a metre of cable settles in a few microseconds.
const SETTLING: Duration = Duration::from_micros(100);

/// No pin has this number, so a test of it drives every output low.
const NO_PIN: usize = pin_test::PIN.max() as usize;

/// Reads every header pin, and drives any one output. It needs no set-up, and leaves any alone.
///
/// **An output that it drives does whatever it is wired to**: it enables a drive, starts a spindle
/// or fires a laser. The card takes its outputs back within a second of the last request.
pub struct PinTest<B> {
    bus: B,
    pin_out: &'static PinOut,
}

/// What is wrong with a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PinFlaw {
    /// This output stays high when it is driven low.
    StuckHigh(Pin),
    /// This output stays low when it is driven high.
    StuckLow(Pin),
    /// The second pin follows the first, which is an output.
    Joined(Pin, Pin),
}

impl<B: Bus> PinTest<B> {
    /// Checks that the card on `bus` has a pin test.
    pub fn open(mut bus: B) -> Result<Self, Error> {
        Info::read(&mut bus)?;
        let pin_out = pin_out_of(bus.read(header::PIN_OUT.offset)?)?;
        if *pin_out == AX7203_MILL {
            let cause = "this card has no pin test; a Colorlight i9 has one, and so has an AX7203 \
                         with the `marker` pin-out";
            return Err(Error::Setup(cause.into()));
        }
        Ok(Self { bus, pin_out })
    }

    /// The card's pin-out.
    pub fn pin_out(&self) -> &'static PinOut {
        self.pin_out
    }

    /// Whether each pin of the pin-out is high, after this much time.
    pub async fn levels_after(&mut self, time: Duration) -> Result<Vec<bool>, Error> {
        self.bus.wait(time).await?;
        let (offsets, mut words) = (header::LEVELS.map(|each| each.offset), [0; 3]);
        self.bus.read_many(&offsets, &mut words)?;
        let pins = 0..self.pin_out.pins().count();
        Ok(pins.map(|n| words[n / 32] >> (n % 32) & 1 == 1).collect())
    }

    /// Drives the pin of this number high and every other output low, for over half a second.
    pub fn drive(&mut self, pin: usize) -> Result<(), Error> {
        if state::ARMED.is_set(self.bus.read(STATE.offset)?) {
            let cause = "the drives are on, so the outputs cannot be tested; switch them off with \
                         `truefeed reset --off`, and unplug them";
            return Err(Error::Setup(cause.into()));
        }
        let request = pin_test::PIN.put(pin.min(NO_PIN) as u64) | pin_test::ON.put(true);
        Ok(self.bus.write(header::PIN_TEST.offset, request as u32)?)
    }

    /// Gives the outputs back at once.
    pub fn release(&mut self) -> Result<(), Error> {
        self.bus.write(header::PIN_TEST.offset, 0)?;
        // A read makes sure that the write has left.
        Ok(self.bus.read(header::PIN_OUT.offset).map(drop)?)
    }

    /// Drives each output high in turn, and finds the pins that do not do as they should.
    pub async fn walk(&mut self) -> Result<Vec<PinFlaw>, Error> {
        let pins: Vec<Pin> = self.pin_out.pins().collect();
        self.drive(NO_PIN)?;
        let at_rest = self.levels_after(SETTLING).await?;
        let mut flaws = Vec::new();
        for (number, &pin) in pins.iter().enumerate() {
            if !pin.signal.is_output() {
                continue;
            }
            self.drive(number)?;
            let levels = self.levels_after(SETTLING).await?;
            if at_rest[number] {
                flaws.push(PinFlaw::StuckHigh(pin));
            } else if !levels[number] {
                flaws.push(PinFlaw::StuckLow(pin));
            }
            let followers = (0..pins.len()).filter(|&n| n != number && levels[n] && !at_rest[n]);
            for other in followers.map(|n| pins[n]) {
                if !flaws.contains(&PinFlaw::Joined(other, pin)) {
                    flaws.push(PinFlaw::Joined(pin, other));
                }
            }
        }
        self.release()?;
        Ok(flaws)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Waiting;
    use std::io;
    use std::task::{Context, Poll, Waker};
    use truefeed_abi::pin_out::{MILL, Signal};
    use truefeed_abi::{map, registers::status};

    /// A mill's headers. `solder` is what bad joints do to the levels.
    struct Board {
        request: u32,
        is_armed: bool,
        solder: fn(u128) -> u128,
    }

    fn bit(signal: Signal) -> u128 {
        1 << MILL.find(signal).unwrap()
    }

    impl Bus for Board {
        fn read(&mut self, offset: u32) -> io::Result<u32> {
            let pulled_up = MILL.pins().filter(|pin| !pin.signal.is_output());
            let mut levels = pulled_up.map(|pin| bit(pin.signal)).sum::<u128>();
            if pin_test::ON.is_set(self.request) {
                levels |= 1 << pin_test::PIN.get(self.request);
            }
            let word = header::LEVELS.iter().position(|each| each.offset == offset);
            Ok(match word {
                Some(word) => ((self.solder)(levels) >> (32 * word)) as u32,
                None if offset == status::IDENTITY.offset => map::IDENTITY,
                None if offset == status::VERSION.offset => map::VERSION_MAJOR << 16,
                None if offset == STATE.offset => self.is_armed.into(),
                None if offset == header::PIN_OUT.offset => MILL.number,
                None => 0,
            })
        }

        fn write(&mut self, offset: u32, value: u32) -> io::Result<()> {
            assert_eq!(offset, header::PIN_TEST.offset);
            self.request = value;
            Ok(())
        }

        fn wait(&mut self, _: Duration) -> Waiting<'_> {
            Box::pin(async { Ok(()) })
        }
    }

    fn walk(is_armed: bool, solder: fn(u128) -> u128) -> Result<Vec<PinFlaw>, Error> {
        let board = Board {
            request: 0,
            is_armed,
            solder,
        };
        let mut test = PinTest::open(board)?;
        let walked = std::pin::pin!(test.walk()).poll(&mut Context::from_waker(Waker::noop()));
        assert_eq!(test.bus.request, 0, "the outputs are given back");
        let Poll::Ready(flaws) = walked else {
            unreachable!("the board never waits");
        };
        flaws
    }

    #[test]
    fn a_walk_names_each_short_and_nothing_else() {
        use Signal::*;
        assert_eq!(walk(false, |levels| levels).unwrap(), []);
        let flaws = walk(false, |mut levels| {
            levels = levels & !bit(Enable(2)) | bit(DigitalOut(7));
            if levels & bit(Pulse(0)) == 0 {
                levels &= !bit(EncoderIndex(0));
            }
            if levels & (bit(Flood) | bit(Mist)) != 0 {
                levels |= bit(Flood) | bit(Mist);
            }
            levels
        });
        let pin = |signal| MILL.pins().find(|pin| pin.signal == signal).unwrap();
        assert_eq!(
            flaws.unwrap(),
            [
                PinFlaw::StuckLow(pin(Enable(2))),
                PinFlaw::Joined(pin(Pulse(0)), pin(EncoderIndex(0))),
                PinFlaw::Joined(pin(Flood), pin(Mist)),
                PinFlaw::StuckHigh(pin(DigitalOut(7))),
            ]
        );
    }

    #[test]
    fn no_output_is_driven_while_the_drives_are_on() {
        let refusal = walk(true, |levels| levels).unwrap_err().to_string();
        assert!(refusal.starts_with("the drives are on"), "{refusal}");
    }
}
