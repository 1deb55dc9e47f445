//! Who owns the card, and which of their requests is next.

use truefeed_abi::ethernet::LEASE_S;
use truefeed_hdl_blocks::prelude::*;

use crate::frame::Peer;

const _: () = assert!(LEASE_S == 1);

/// The ticket counts clocks until somebody looks at it, so no two sessions have the same one, even
/// across a loss of power. That is what makes a datagram of an earlier session harmless.
#[derive(LogicBlock, Default)]
pub struct Session {
    pub clock: Signal<In, Clock>,
    pub clock_hz: Signal<In, Bits<32>>,
    /// Of the request in hand. They must have been still for a clock at `judge`.
    pub sender: Signal<In, Peer>,
    pub quoted: Signal<In, Bits<32>>,
    pub number: Signal<In, Bits<32>>,
    /// Somebody may be about to read the ticket.
    pub peeked: Signal<In, Bit>,
    pub judge: Signal<In, Bit>,
    pub close: Signal<In, Bit>,
    /// The verdict, from the clock after `judge`: the sender owns the card; the request is the
    /// next; it is beyond the next.
    pub admitted: Signal<Out, Bit>,
    pub is_fresh: Signal<Out, Bit>,
    pub is_early: Signal<Out, Bit>,
    pub owned: Signal<Out, Bit>,
    pub owner: Signal<Out, Peer>,
    pub ticket: Signal<Out, Bits<32>>,
    /// The owner's silence ends the session in this clock.
    pub lapsed: Signal<Out, Bit>,
    offered: DFF<Bit>,
    taken: DFF<Bit>,
    token: DFF<Bits<32>>,
    holder: DFF<Peer>,
    expected: DFF<Bits<32>>,
    lease: DFF<Bits<32>>,
    expired: DFF<Bit>,
    same_ticket: DFF<Bit>,
    same_sender: DFF<Bit>,
    is_next: DFF<Bit>,
    lead: DFF<Bits<32>>,
    welcome: DFF<Bit>,
    fresh: DFF<Bit>,
    early: DFF<Bit>,
    admitting: DFF<Bit>,
    advancing: DFF<Bit>,
    allowed: Signal<Local, Bit>,
}

impl Logic for Session {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, offered, taken, token, holder, expected);
        dff_setup!(self, clock, lease, welcome, fresh, early);
        clock!(
            self,
            clock,
            expired,
            same_ticket,
            same_sender,
            is_next,
            lead
        );
        clock!(self, clock, admitting, advancing);
        self.same_ticket.d.next = self.quoted.val() == self.token.q.val();
        self.same_sender.d.next = self.sender.val().address == self.holder.q.val().address
            && self.sender.val().port == self.holder.q.val().port;
        self.is_next.d.next = self.number.val() == self.expected.q.val();
        self.lead.d.next = self.number.val() - self.expected.q.val();
        self.allowed.next = self.offered.q.val()
            && self.same_ticket.q.val()
            && !self.expired.q.val()
            && ((self.taken.q.val() && self.same_sender.q.val())
                || (!self.taken.q.val() && self.is_next.q.val()));

        self.admitting.d.next = self.judge.val() && self.allowed.val();
        self.advancing.d.next = self.judge.val() && self.allowed.val() && self.is_next.q.val();
        if self.judge.val() {
            self.welcome.d.next = self.allowed.val();
            self.fresh.d.next = self.is_next.q.val();
            self.early.d.next = !self.is_next.q.val() && !self.lead.q.val().get_bit(31);
        }
        if self.peeked.val() {
            self.offered.d.next = true;
        }
        if !self.offered.q.val() {
            self.token.d.next = self.token.q.val() + 1;
            self.expected.d.next = 0.into();
        } else if self.advancing.q.val() {
            self.expected.d.next = self.expected.q.val() + 1;
        }
        self.lease.d.next = self.lease.q.val() - 1;
        if self.admitting.q.val() {
            self.taken.d.next = true;
            self.holder.d.next = self.sender.val();
            self.lease.d.next = self.clock_hz.val();
        }
        // The count goes below zero, so a session that ran out as a request came still ends.
        self.expired.d.next = self.taken.q.val()
            && self.lease.q.val().get_bit(31)
            && !self.expired.q.val()
            && !self.judge.val()
            && !self.admitting.q.val();
        if self.expired.q.val() || self.close.val() {
            self.taken.d.next = false;
            self.offered.d.next = false;
        }

        self.admitted.next = self.welcome.q.val();
        self.is_fresh.next = self.fresh.q.val();
        self.is_early.next = self.early.q.val();
        self.owned.next = self.taken.q.val();
        self.owner.next = self.holder.q.val();
        self.ticket.next = self.token.q.val();
        self.lapsed.next = self.expired.q.val();
    }
}
