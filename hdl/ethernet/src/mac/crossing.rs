//! The only way from one clock to another.

use truefeed_hdl_blocks::prelude::*;

/// A FIFO of 31 words, whose pointers cross in Gray code. Its users keep it from running over.
#[derive(LogicBlock, Default)]
pub struct Crossing<const W: usize> {
    pub write_clock: Signal<In, Clock>,
    pub push: Signal<In, Bit>,
    pub pushed: Signal<In, Bits<W>>,
    /// Eight more words will fit.
    pub has_room: Signal<Out, Bit>,
    pub read_clock: Signal<In, Clock>,
    pub waiting: Signal<Out, Bit>,
    pub take: Signal<In, Bit>,
    /// From the clock after `take` until the next.
    pub taken: Signal<Out, Bits<W>>,
    words: LutRam<W, 5>,
    head: DFF<Bits<5>>,
    head_gray: DFF<Bits<5>>,
    next_head: Signal<Local, Bits<5>>,
    tail_crossed: Delay<Bits<5>, 2>,
    tail_seen: DFF<Bits<5>>,
    used: DFF<Bits<5>>,
    roomy: DFF<Bit>,
    tail: DFF<Bits<5>>,
    tail_gray: DFF<Bits<5>>,
    next_tail: Signal<Local, Bits<5>>,
    head_crossed: Delay<Bits<5>, 2>,
    word: DFF<Bits<W>>,
}

impl<const W: usize> Logic for Crossing<W> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, write_clock, head, head_gray, tail_seen, used, roomy);
        self.words.clock.next = self.write_clock.val();
        self.words.write_enable.next = self.push.val();
        self.words.write_address.next = self.head.q.val();
        self.words.write_data.next = self.pushed.val();
        self.next_head.next = self.head.q.val() + 1;
        if self.push.val() {
            self.head.d.next = self.next_head.val();
            self.head_gray.d.next = self.next_head.val() ^ (self.next_head.val() >> 1);
        }
        self.tail_crossed.clock.next = self.write_clock.val();
        self.tail_crossed.d.next = self.tail_gray.q.val();
        self.tail_seen.d.next = self.tail_crossed.q.val()
            ^ (self.tail_crossed.q.val() >> 1)
            ^ (self.tail_crossed.q.val() >> 2)
            ^ (self.tail_crossed.q.val() >> 3)
            ^ (self.tail_crossed.q.val() >> 4);
        self.used.d.next = self.head.q.val() - self.tail_seen.q.val();
        self.roomy.d.next = self.used.q.val() < 20;
        self.has_room.next = self.roomy.q.val();

        dff_setup!(self, read_clock, tail, tail_gray, word);
        self.head_crossed.clock.next = self.read_clock.val();
        self.head_crossed.d.next = self.head_gray.q.val();
        self.words.read_address.next = self.tail.q.val();
        self.next_tail.next = self.tail.q.val() + 1;
        if self.take.val() {
            self.word.d.next = self.words.read_data.val();
            self.tail.d.next = self.next_tail.val();
            self.tail_gray.d.next = self.next_tail.val() ^ (self.next_tail.val() >> 1);
        }
        self.waiting.next = self.tail_gray.q.val() != self.head_crossed.q.val();
        self.taken.next = self.word.q.val();
    }
}
