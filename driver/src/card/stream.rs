//! Segments to the card, and telemetry back.

use super::{Card, Survey};
use crate::telemetry::Decoder;
use crate::{Bus, Error, ForcePlan, Frame, Selection, Signal, Status};
use std::sync::Arc;
use truefeed_abi::map;
use truefeed_abi::registers::control::{self as set, command};
use truefeed_abi::registers::status::state;
use truefeed_path::{Outputs, Point, Segment};

/// How long one [`Card::pump`] waits, unless something needs it sooner.
const PUMP_S: f64 = 0.02;

impl<B: Bus> Card<B> {
    /// Takes a segment at once. It must start where the last one ended, or at the card's
    /// [`position`](Self::position). Memory stays bounded if you push only while the card
    /// [`wants_more`](Self::wants_more).
    pub fn push(&mut self, segment: &Segment) -> Result<(), Error> {
        self.encoder.push(&self.setup.segment_of_channels(segment))
    }

    /// Lets the next push begin under way, as `segment` does. The override must be all but zero
    /// until the card has left the barrier.
    #[doc(hidden)]
    pub fn take_up(&mut self, segment: &Segment) {
        (self.encoder).take_up(&self.setup.segment_of_channels(segment));
    }

    /// Adds `plan` to the outputs along the motion that is pushed from now on, up to the next
    /// [`stop`](Self::stop). Nothing may be queued.
    pub fn plan_force(&mut self, plan: Arc<dyn ForcePlan>) -> Result<(), Error> {
        self.require_newest("a learned force")?;
        if !self.status()?.idle {
            return Err(Error::Busy);
        }
        self.encoder.plan_force(plan);
        Ok(())
    }

    /// Changes the outputs at the end of what has been pushed, without slowing.
    pub fn set_outputs(&mut self, outputs: Outputs) {
        self.encoder.set_outputs(outputs);
    }

    /// Comes to rest, then leaps to `position`. Only a galvo scanner can follow that.
    pub fn jump(&mut self, position: Point, line: u32) -> Result<(), Error> {
        (self.encoder).jump(self.setup.point_of_channels(position), line)
    }

    /// Marks the end of what has been pushed, which must be at rest, as a place to wait.
    ///
    /// Until then the card keeps back enough motion to brake in.
    pub fn end(&mut self) -> Result<(), Error> {
        self.encoder.end()
    }

    /// Whether the driver is short of segments to keep the card's queue full.
    pub fn wants_more(&self) -> bool {
        self.encoder.wants_more()
    }

    /// Fills the card's queue, gives a heartbeat, waits a little and hands each new frame to `sink`.
    ///
    /// It does not wait if the queue has room that more segments could fill. A fault is no error
    /// here: it is in the status.
    pub async fn pump(&mut self, mut sink: impl FnMut(&Frame)) -> Result<Status, Error> {
        let mut status = self.status()?;
        if self.feed(&status, 0.0).await? {
            status = self.status()?;
        }
        self.deliver(&mut sink);
        Ok(status)
    }

    /// As [`pump`](Self::pump), in one exchange: it goes by `last`, which must be the latest
    /// status. It waits for `least_ticks`, unless the card needs it sooner.
    #[doc(hidden)]
    pub async fn pump_from(
        &mut self,
        last: &Status,
        least_ticks: f64,
        mut sink: impl FnMut(&Frame),
    ) -> Result<Survey, Error> {
        self.feed(last, least_ticks).await?;
        let survey = self.survey()?;
        self.deliver(&mut sink);
        Ok(survey)
    }

    /// Fills the queue and collects the telemetry, and says whether it waited in between.
    async fn feed(&mut self, status: &Status, least_ticks: f64) -> Result<bool, Error> {
        if status.fault.is_some() || !status.armed {
            if status.fault.is_none() && !self.encoder.is_drained() {
                return Err(Error::NotArmed);
            }
        } else {
            if self.encoder.needs_position() {
                let position = self.position().await?;
                (self.encoder).rest_at(self.setup.point_of_channels(position));
            }
            if self.fill_queue()? > 0 && self.wants_more() && !self.encoder.is_drained() {
                self.command(command::HEARTBEAT)?;
                self.bus.drain_telemetry(&mut self.telemetry)?;
                return Ok(false);
            }
        }
        let queued = self.queued_words();
        let mut ticks = 4.0 + self.encoder.ticks_ahead(queued) / 8.0;
        if status.idle && self.encoder.is_drained() {
            ticks = ticks.max(least_ticks);
        }
        self.wait_ticks(ticks.min(PUMP_S * self.units.rate_hz))
            .await?;
        Ok(true)
    }

    /// Waits until the card wants more, then takes `segment`.
    pub async fn send(
        &mut self,
        segment: &Segment,
        mut sink: impl FnMut(&Frame),
    ) -> Result<(), Error> {
        while !self.wants_more() {
            if let Some(fault) = self.pump(&mut sink).await?.fault {
                return Err(Error::Fault(fault));
            }
        }
        self.push(segment)
    }

    /// Marks the [`end`](Self::end), and waits until the card has run everything.
    pub async fn finish(&mut self, mut sink: impl FnMut(&Frame)) -> Result<Status, Error> {
        self.end()?;
        loop {
            let status = self.pump(&mut sink).await?;
            match status.fault {
                Some(fault) => return Err(Error::Fault(fault)),
                None if status.idle => return Ok(status),
                None => {}
            }
        }
    }

    /// Lets at least this much time pass, with a heartbeat, and hands each frame to `sink`.
    pub async fn idle(
        &mut self,
        seconds: f64,
        mut sink: impl FnMut(&Frame),
    ) -> Result<Status, Error> {
        let mut status = self.status()?;
        let until = status.ticks + (seconds * self.units.rate_hz).ceil() as u64;
        while status.ticks < until && status.fault.is_none() {
            let ticks = ((until - status.ticks) as f64).min(PUMP_S * self.units.rate_hz);
            self.wait_ticks(ticks).await?;
            status = self.status()?;
            self.deliver(&mut sink);
        }
        self.deliver(&mut sink);
        Ok(status)
    }

    /// Chooses the telemetry from the next tick on. Frames not yet handed on are dropped.
    ///
    /// It refuses more than the bus carries.
    pub async fn record(&mut self, selection: Selection) -> Result<(), Error> {
        let built = Selection::NONE
            .with(0..self.info.axes, &Signal::ALL)
            .signals;
        let selection = Selection {
            signals: selection.signals & built,
            ..selection
        };
        self.check_room(selection)?;
        self.write(set::TELEMETRY_EVERY, 0)?;
        // A frame that is under way must be out of the card before the next can differ in length.
        self.wait_ticks(2.0).await?;
        self.telemetry.clear();
        self.selection = selection;
        self.write(set::TELEMETRY_SELECT, self.selection.signals)?;
        self.write(set::TELEMETRY_EVERY, selection.every)
    }

    fn check_room(&self, selection: Selection) -> Result<(), Error> {
        let Some(room) = self.bus.telemetry_words_per_second() else {
            return Ok(());
        };
        let words = selection.frame_words() as f64 * self.units.rate_hz;
        let least_every = (words / room).ceil();
        if selection.every == 0 || f64::from(selection.every) >= least_every {
            return Ok(());
        }
        let [wanted, room] = [words / f64::from(selection.every), room].map(|words| words * 8e-6);
        Err(Error::Setup(format!(
            "this telemetry is {wanted:.1} MB/s, but the link carries {room:.1} MB/s; \
             keep one tick in {least_every} at most, or fewer signals"
        )))
    }

    /// The next tick's frame, with every signal, whatever is being recorded.
    pub async fn snapshot(&mut self) -> Result<Frame, Error> {
        self.command(command::SNAPSHOT)?;
        self.until("report", |flags| !state::SNAPPING.is_set(flags))
            .await?;
        let everything = Selection::every(1).with(0..self.info.axes, &Signal::ALL);
        let offsets = (map::SNAPSHOT..).step_by(4);
        let offsets = Vec::from_iter(offsets.take(2 * everything.frame_words()));
        let mut halves = vec![0; offsets.len()];
        self.bus.read_many(&offsets, &mut halves)?;
        let join = |pair: &[u32]| u64::from(pair[1]) << 32 | u64::from(pair[0]);
        let words = Vec::from_iter(halves.chunks(2).map(join));
        Ok(self.decoder(everything).frame(&words))
    }

    /// The commanded position: where the next segment must start, if the card is idle and armed.
    pub async fn position(&mut self) -> Result<Point, Error> {
        let frame = self.snapshot().await?;
        Ok((self.setup.frame_of_axes(frame).axes).map(|axis| axis.command))
    }

    fn decoder(&self, selection: Selection) -> Decoder<'_> {
        Decoder {
            units: &self.units,
            setup: &self.setup,
            selection,
            ticks: self.ticks,
        }
    }

    /// Hands on the frames that came while something else was waited for.
    #[doc(hidden)]
    pub fn deliver(&mut self, sink: &mut impl FnMut(&Frame)) {
        let decoder = self.decoder(self.selection);
        let frames = self.telemetry.chunks_exact(self.selection.frame_words());
        let whole = self.telemetry.len() - frames.remainder().len();
        frames.for_each(|words| sink(&decoder.frame(words)));
        self.telemetry.drain(..whole);
    }

    /// As of the last status, so never too few.
    fn queued_words(&self) -> usize {
        self.committed.wrapping_sub(self.tail).into()
    }

    /// Writes as many whole records as fit, and gives the number of words.
    fn fill_queue(&mut self) -> Result<usize, Error> {
        let capacity = self.info.queue_words;
        let room = capacity.saturating_sub(self.queued_words());
        let words = self.encoder.take(room)?;
        if !words.is_empty() {
            let start = usize::from(self.committed) % capacity;
            let (before_wrap, after_wrap) = words.split_at(words.len().min(capacity - start));
            self.bus
                .write_words(map::QUEUE + 8 * start as u32, before_wrap)?;
            self.bus.write_words(map::QUEUE, after_wrap)?;
            self.committed = self.committed.wrapping_add(words.len() as u16);
            self.write(set::QUEUE_COMMIT, self.committed.into())?;
        }
        Ok(words.len())
    }
}
