//! An open card.

use std::fs::File;
use std::io::{self, Read};
use std::time::Duration;

use tokio::io::unix::AsyncFd;
use truefeed_abi::map::BAR_BYTES;
use truefeed_abi::registers::control::TELEMETRY_EVERY;

use super::bar::Bar;
use super::lock::Lock;
use super::ring::Ring;
use super::vfio::{self, Vfio};
use super::window::{Window, barrier};
use super::{Access, Device, Error};
use crate::{Bus, Info, Waiting};

/// `tokio` may oversleep by this much, so a shorter wait blocks the thread instead.
const TIMER_STEP: Duration = Duration::from_millis(2);

/// A real card's [`Bus`]. No other process can open the card until this is dropped.
///
/// Waiting needs a `tokio` runtime with its timer and its I/O enabled.
#[derive(Debug)]
pub struct PciBus {
    bar: Bar,
    dma: Option<Dma>,
    _lock: Lock,
}

#[derive(Debug)]
struct Dma {
    ring: Ring,
    counter: File,
    /// The counter again, once a runtime is at hand to watch it.
    watched: Option<AsyncFd<File>>,
    interrupts: u64,
    _vfio: Vfio,
}

impl Device {
    /// Takes the card for this process, and checks its gateware's identity and version.
    pub fn open(&self) -> Result<PciBus, Error> {
        let (mut bus, vfio) = self.connect()?;
        bus.identify()?;
        Ring::stop(&bus.bar)?;
        if let Some(vfio) = vfio {
            bus.dma = Some(Dma {
                ring: Ring::start(&vfio, &bus.bar)?,
                counter: vfio.interrupts()?,
                watched: None,
                interrupts: 0,
                _vfio: vfio,
            });
        }
        Ok(bus)
    }

    /// What its gateware was built with. This writes no register, but needs the card to be free.
    pub fn info(&self) -> Result<Info, Error> {
        let (mut bus, _vfio) = self.connect()?;
        bus.identify()
    }

    fn connect(&self) -> Result<(PciBus, Option<Vfio>), Error> {
        let lock = Lock::take(self)?;
        let access = self.access()?;
        self.check_power()?;
        let (window, vfio) = match access {
            Access::Vfio => {
                let vfio = Vfio::open(self)?;
                vfio.enable()?;
                (vfio.map_bar()?, Some(vfio))
            }
            Access::Sysfs => (self.map_resource()?, None),
        };
        let address = self.address;
        let bus = PciBus {
            bar: Bar { address, window },
            dma: None,
            _lock: lock,
        };
        Ok((bus, vfio))
    }

    fn map_resource(&self) -> Result<Window, Error> {
        let file = vfio::open(&self.folder.join("resource0"))?;
        Window::of_file(&file, 0, BAR_BYTES as usize).map_err(Error::system_with_cure(
            "map the card's registers",
            "a kernel that Secure Boot has locked down allows only VFIO: see docs/hardware.md",
        ))
    }
}

impl PciBus {
    /// Through VFIO, a wait that no interrupt ends lasts at least this long.
    pub const SHORTEST_DMA_WAIT: Duration = Duration::from_micros(500);

    /// The interrupts that the card has raised, or `None` without VFIO.
    pub fn interrupts(&self) -> Option<u64> {
        self.dma.as_ref().map(|dma| dma.interrupts)
    }

    fn identify(&mut self) -> Result<Info, Error> {
        self.bar.check_presence()?;
        let address = self.bar.address;
        Info::read(self).map_err(|error| match error {
            crate::Error::Version(found) => {
                let wanted = truefeed_abi::map::VERSION_MAJOR;
                Error::Gateware(address, format!("it is version {found}, not {wanted}"))
            }
            crate::Error::NotTruefeed(identity) => {
                Error::Gateware(address, format!("its identity is {identity:#010x}"))
            }
            _ => Error::Gone(address),
        })
    }
}

impl Bus for PciBus {
    fn read(&mut self, offset: u32) -> io::Result<u32> {
        check_range(offset, 4, 1)?;
        Ok(self.bar.read(offset)?)
    }

    fn write(&mut self, offset: u32, value: u32) -> io::Result<()> {
        check_range(offset, 4, 1)?;
        self.bar.write(offset, value);
        if let Some(dma) = self
            .dma
            .as_mut()
            .filter(|_| offset == TELEMETRY_EVERY.offset)
        {
            dma.ring.is_recording = value != 0;
        }
        Ok(())
    }

    fn write_words(&mut self, offset: u32, words: &[u64]) -> io::Result<()> {
        check_range(offset, 8, words.len())?;
        barrier();
        for (at, &word) in (offset as usize..).step_by(8).zip(words) {
            self.bar.window.write_u64(at, word);
        }
        Ok(())
    }

    fn drain_telemetry(&mut self, words: &mut Vec<u64>) -> io::Result<()> {
        Ok(match &mut self.dma {
            Some(dma) => dma.ring.drain(&self.bar, words),
            None => self.bar.drain(words),
        }?)
    }

    fn wait(&mut self, time: Duration) -> Waiting<'_> {
        Box::pin(async move {
            match &mut self.dma {
                dma if time < TIMER_STEP => {
                    // With DMA the host's ring has room for far more than the card's.
                    let least = dma
                        .as_ref()
                        .map_or(Duration::ZERO, |_| Self::SHORTEST_DMA_WAIT);
                    std::thread::sleep(time.max(least));
                    tokio::task::yield_now().await;
                    dma.as_mut().map_or(Ok(()), Dma::count_interrupts)
                }
                Some(dma) => (tokio::time::timeout(time, dma.interrupt()).await).unwrap_or(Ok(())),
                None => {
                    tokio::time::sleep(time).await;
                    Ok(())
                }
            }
        })
    }
}

impl Dma {
    async fn interrupt(&mut self) -> io::Result<()> {
        let watched = match &mut self.watched {
            Some(watched) => watched,
            none => none.insert(vfio::watch(&self.counter)?),
        };
        watched.readable().await?.clear_ready();
        self.count_interrupts()
    }

    fn count_interrupts(&mut self) -> io::Result<()> {
        let mut count = [0; 8];
        match self.counter.read_exact(&mut count) {
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => return Err(error),
            _ => self.interrupts += u64::from_ne_bytes(count),
        }
        Ok(())
    }
}

impl Drop for PciBus {
    fn drop(&mut self) {
        if self.dma.is_some() {
            // It only fails for a card that has gone, which sends nothing.
            let _ = Ring::stop(&self.bar);
        }
    }
}

fn check_range(offset: u32, width: usize, count: usize) -> io::Result<()> {
    let start = offset as usize;
    if start.is_multiple_of(width) && start + width * count <= BAR_BYTES as usize {
        return Ok(());
    }
    let cause = format!("offset {offset:#x} is misaligned or outside the card");
    Err(io::Error::new(io::ErrorKind::InvalidInput, cause))
}
