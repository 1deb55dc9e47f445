//! Telemetry, put back in order. A block that was lost is read again from the card's ring.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use truefeed_abi::ethernet::BLOCK_WORDS;
use truefeed_abi::map::{TELEMETRY, TELEMETRY_LOG2};
use truefeed_abi::registers::status::TELEMETRY_HEAD;
use truefeed_abi::telemetry::{LEAD_WORDS, Signal};

use super::wire::Batch;

const BLOCK: u64 = BLOCK_WORDS as u64;
const RING: u64 = 1 << TELEMETRY_LOG2;

/// The card may have written this far past its head: one frame.
const LONGEST_FRAME: u64 = (LEAD_WORDS + truefeed_abi::AXES * Signal::ALL.len()) as u64;

/// More words than this that nobody takes, 64 MiB, are dropped and counted.
const MOST_KEPT: usize = 1 << 23;

/// The blocks that are asked for at once. The card's other buffers are for requests.
const RECALLS: usize = 2;

/// Positions count words as the card does, but do not wrap. Only whole frames come out.
pub struct Stream {
    ready: Vec<u64>,
    /// The position after the last word of `ready`.
    next: u64,
    /// The card is known to have written every word before this.
    known: u64,
    /// A frame starts here, and then after each `frame_words`.
    origin: u64,
    frame_words: u64,
    /// Blocks that came before their turn, by where they start.
    ahead: BTreeMap<u64, Vec<u32>>,
    /// When each missing block was last asked for.
    asked: BTreeMap<u64, Instant>,
    pub lost_frames: u32,
}

impl Stream {
    pub fn new(head: u32, select: u32) -> Self {
        // A turn ahead, so that a position just before the first is not negative.
        let start = u64::from(head) + (1 << 32);
        let mut stream = Self {
            ready: Vec::new(),
            next: start,
            known: start,
            origin: start,
            frame_words: 0,
            ahead: BTreeMap::new(),
            asked: BTreeMap::new(),
            lost_frames: 0,
        };
        stream.select(select);
        stream
    }

    /// The frames from here on have these signals.
    pub fn select(&mut self, signals: u32) {
        self.origin = self.next;
        self.frame_words = LEAD_WORDS as u64 + u64::from(signals.count_ones());
    }

    /// Notes the card's head, and gives its position.
    pub fn expect(&mut self, head: u32) -> u64 {
        let position = self.position(head);
        self.known = self.known.max(position);
        position
    }

    pub fn has_reached(&self, position: u64) -> bool {
        self.next >= position
    }

    pub fn take(&mut self, words: &mut Vec<u64>) {
        let whole = self.ready.len() - self.unfinished() as usize;
        words.extend(self.ready.drain(..whole));
    }

    /// A full block that the card sent unasked.
    pub fn pushed(&mut self, number: u32, halves: &[u32]) {
        let start = self.block_start(number);
        if halves.len() != 2 * BLOCK_WORDS || start + BLOCK <= self.next {
            return;
        }
        self.known = self.known.max(start + BLOCK);
        if start <= self.next {
            self.append(start, halves);
        } else if self.ahead.len() * BLOCK_WORDS < MOST_KEPT {
            self.ahead.insert(start, halves.to_vec());
        }
        self.catch_up();
    }

    /// The answer to a request from [`recall_due`](Self::recall_due).
    pub fn recalled(&mut self, number: u32, values: &[u32]) {
        let start = self.block_start(number);
        let [before, halves @ .., after] = values else {
            return;
        };
        if halves.len() != 2 * BLOCK_WORDS || start + BLOCK <= self.next {
            return;
        }
        self.asked.remove(&start);
        let (written, after) = (self.position(*before), self.position(*after));
        if after + LONGEST_FRAME > start + RING {
            if start <= self.next {
                // All that is as old and has not come is gone too.
                let oldest = (after + LONGEST_FRAME - RING).next_multiple_of(BLOCK);
                let held = self.ahead.keys().next().copied();
                self.lose_until(held.map_or(oldest, |held| held.min(oldest)));
            }
        } else if written >= start + BLOCK {
            return self.pushed(number, halves);
        } else if start <= self.next && written > self.next {
            self.append(start, &halves[..2 * (written - start) as usize]);
        }
        self.catch_up();
    }

    /// Hands `send` a request for each of the first blocks that are missing, with its number.
    pub fn recall_due(&mut self, now: Instant, wait: Duration, mut send: impl FnMut(u32, &Batch)) {
        let first = self.next - self.next % BLOCK;
        self.asked.retain(|&start, _| start >= first);
        if self.next >= self.known {
            return;
        }
        let starts = (first..self.known.min(first + RING)).step_by(BLOCK_WORDS);
        let missing = starts.filter(|start| !self.ahead.contains_key(start));
        for start in missing.take(RECALLS) {
            if self.asked.get(&start).is_none_or(|&at| now >= at + wait) {
                self.asked.insert(start, now);
                let offset = TELEMETRY + 8 * (start % RING) as u32;
                let block = (offset..).step_by(4).take(2 * BLOCK_WORDS);
                let head = [TELEMETRY_HEAD.offset];
                let batch = Batch::reading(head.into_iter().chain(block).chain(head));
                send(start as u32 / BLOCK as u32, &batch);
            }
        }
    }

    fn position(&self, wrapped: u32) -> u64 {
        let lead = wrapped.wrapping_sub(self.next as u32) as i32;
        self.next.wrapping_add_signed(lead.into())
    }

    fn block_start(&self, number: u32) -> u64 {
        self.position(number.wrapping_mul(BLOCK as u32))
    }

    /// The words of the last frame, if it is not whole yet.
    fn unfinished(&self) -> u64 {
        (self.next - self.origin) % self.frame_words
    }

    /// Takes what is new of these words, which start no later than `next`.
    fn append(&mut self, start: u64, halves: &[u32]) {
        let words = halves.as_chunks().0;
        let end = start + words.len() as u64;
        if end <= self.next {
            return;
        }
        if self.ready.len() >= MOST_KEPT {
            return self.lose_until(end);
        }
        let new = &words[(self.next - start) as usize..];
        let join = |&[low, high]: &[u32; 2]| u64::from(high) << 32 | u64::from(low);
        self.ready.extend(new.iter().map(join));
        self.next = end;
    }

    fn catch_up(&mut self) {
        while let Some(block) = self.ahead.first_entry()
            && *block.key() <= self.next
        {
            let (start, halves) = block.remove_entry();
            self.append(start, &halves);
        }
    }

    /// Drops each frame that has a word from `next` to `end`.
    fn lose_until(&mut self, end: u64) {
        let unfinished = self.unfinished();
        self.ready.truncate(self.ready.len() - unfinished as usize);
        let frames = (end + unfinished - self.next).div_ceil(self.frame_words);
        self.next = self.next - unfinished + frames * self.frame_words;
        self.lost_frames = self.lost_frames.wrapping_add(frames as u32);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng, rngs::SmallRng, seq::SliceRandom};

    /// A card each of whose words is its own position, as far as 32 bits tell.
    struct Card {
        head: u64,
    }

    impl Card {
        fn block(&self, number: u32) -> Vec<u32> {
            let slots = (0..BLOCK).map(|word| (u64::from(number) * BLOCK + word) % RING);
            let latest = |slot| self.head - 1 - (self.head - 1 - slot) % RING;
            slots.flat_map(|slot| [latest(slot) as u32, 7]).collect()
        }
    }

    /// Runs frames of 11 words over the count's wrap. Gives those that came out, and those lost.
    fn run(seed: u64, most_frames_a_turn: u64) -> (u64, u64, u64) {
        let mut random = SmallRng::seed_from_u64(seed);
        let first = (1 << 32) - 20_003;
        let mut card = Card { head: first };
        let mut stream = Stream::new(first as u32, 0x1ff);
        let (mut words, mut pushed, mut now) = (Vec::new(), first / BLOCK, Instant::now());
        for turn in 0..600 {
            if turn < 400 {
                let frames = random.random_range(0..=most_frames_a_turn);
                let mut flying = Vec::new();
                for _ in 0..frames {
                    card.head += 11;
                    if card.head / BLOCK > pushed {
                        let number = pushed as u32 % (1 << 25);
                        let copies = [0, 1, 1, 1, 1, 1, 1, 1, 1, 2][random.random_range(0..10)];
                        flying.extend(vec![(number, card.block(number)); copies]);
                        pushed += 1;
                    }
                }
                flying.shuffle(&mut random);
                for (number, block) in flying {
                    stream.pushed(number, &block);
                }
            }
            stream.expect(card.head as u32);
            now += Duration::from_secs(1);
            let mut asked = Vec::new();
            stream.recall_due(now, Duration::ZERO, |number, _| asked.push(number));
            for number in asked.into_iter().filter(|_| random.random_bool(0.9)) {
                let head = [card.head as u32];
                stream.recalled(number, &[&head[..], &card.block(number), &head].concat());
            }
            stream.take(&mut words);
        }
        let (frames, rest) = words.as_chunks::<11>();
        assert!(rest.is_empty());
        let mut last = None;
        for frame in frames {
            let at = (frame[0] as u32).wrapping_sub(first as u32);
            assert!(at.is_multiple_of(11) && Some(at) > last);
            let expected =
                |word: usize| 7 << 32 | u64::from((first + u64::from(at) + word as u64) as u32);
            assert_eq!(*frame, std::array::from_fn(expected));
            last = Some(at);
        }
        let made = (card.head - first) / 11;
        (made, frames.len() as u64, stream.lost_frames.into())
    }

    #[test]
    fn what_is_still_in_the_ring_is_never_lost() {
        for seed in 0..10 {
            let (made, delivered, lost) = run(seed, 30);
            assert_eq!((delivered, lost), (made, 0));
        }
    }

    #[test]
    fn what_was_overwritten_is_dropped_in_whole_frames_and_counted() {
        for seed in 0..10 {
            let (made, delivered, lost) = run(seed, 300);
            assert!(lost > 0 && delivered > made / 2);
            assert_eq!(delivered + lost, made);
        }
    }
}
