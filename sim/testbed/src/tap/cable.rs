//! A network that loses, repeats, damages and delays frames, in the card's time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};

/// The chance of each mishap for each frame, and the longest delay.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Faults {
    loss: f64,
    duplication: f64,
    corruption: f64,
    /// Each frame is late by anything up to this, so frames overtake each other.
    jitter_s: f64,
}

#[derive(Default, Serialize)]
pub struct Counts {
    frames: u64,
    lost: u64,
    duplicated: u64,
    corrupted: u64,
    reordered: u64,
}

/// One direction. Its frames end with their check sequence.
pub struct Cable {
    pub faults: Faults,
    pub is_pulled: bool,
    pub counts: Counts,
    clock_hz: f64,
    random: SmallRng,
    /// By the clock at which each arrives, and then its number.
    flying: BinaryHeap<Reverse<(u64, u64, Vec<u8>)>>,
    latest: u64,
}

impl Cable {
    pub fn new(clock_hz: u32, seed: u64) -> Self {
        Self {
            faults: Faults::default(),
            is_pulled: false,
            counts: Counts::default(),
            clock_hz: clock_hz.into(),
            random: SmallRng::seed_from_u64(seed),
            flying: BinaryHeap::new(),
            latest: 0,
        }
    }

    /// Takes a frame without its check sequence.
    pub fn send(&mut self, frame: &[u8], now: u64) {
        self.counts.frames += 1;
        if self.is_pulled || self.random.random_bool(self.faults.loss) {
            self.counts.lost += 1;
            return;
        }
        let is_repeated = self.random.random_bool(self.faults.duplication);
        self.counts.duplicated += u64::from(is_repeated);
        for _ in 0..=u8::from(is_repeated) {
            let mut copy = sealed(frame);
            if self.random.random_bool(self.faults.corruption) {
                self.counts.corrupted += 1;
                // Not in the addresses, which Linux would learn from a damaged ARP frame.
                let bit = self.random.random_range(8 * 42..8 * copy.len());
                copy[bit / 8] ^= 1 << (bit % 8);
                // A switch with bad memory gives the damaged frame a good check sequence.
                if self.random.random() {
                    copy = sealed(&copy[..copy.len() - 4]);
                }
            }
            let late = self.random.random::<f64>() * self.faults.jitter_s * self.clock_hz;
            let number = self.counts.frames;
            self.flying.push(Reverse((now + late as u64, number, copy)));
        }
    }

    pub fn receive(&mut self, now: u64) -> Option<Vec<u8>> {
        self.flying.peek().filter(|first| first.0.0 <= now)?;
        let Reverse((_, number, frame)) = self.flying.pop()?;
        self.counts.reordered += u64::from(number < self.latest);
        self.latest = self.latest.max(number);
        Some(frame)
    }
}

/// The frame, padded and with its check sequence.
fn sealed(frame: &[u8]) -> Vec<u8> {
    let mut frame = frame.to_vec();
    frame.resize(frame.len().max(60), 0);
    frame.extend(crc32fast::hash(&frame).to_le_bytes());
    frame
}

/// The frame without its check sequence, if that is right.
pub fn checked(frame: &[u8]) -> Option<&[u8]> {
    let (body, sequence) = frame.split_last_chunk()?;
    (crc32fast::hash(body).to_le_bytes() == *sequence).then_some(body)
}
