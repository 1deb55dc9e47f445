//! A block with named constants against its twin with literals.

use truefeed_abi::registers::status::state;
use truefeed_hdl_blocks::{prelude::*, verilog};

const DROPPED: usize = 3;
const LAST: usize = 1;

#[derive(LogicBlock, Default)]
struct Named {
    pub given: [Signal<In, Bits<8>>; 2],
    pub result: Signal<Out, Bits<4>>,
}

#[derive(LogicBlock, Default)]
struct Literal {
    pub given: [Signal<In, Bits<8>>; 2],
    pub result: Signal<Out, Bits<4>>,
}

#[fold_constants]
impl Logic for Named {
    #[hdl_gen]
    fn update(&mut self) {
        self.result.next = self.given[LAST].val().get_bits::<4>(DROPPED) + (ones(DROPPED) - 1);
        if self.given[LAST - 1].val().is_negative() {
            self.result.next = state::STOPPED.mask().into();
        } else if self.given[0].val() == state::CAPTURED.at {
            self.result.next = (true as usize).into();
        }
    }
}

impl Logic for Literal {
    #[hdl_gen]
    fn update(&mut self) {
        self.result.next = self.given[1].val().get_bits::<4>(3) + 6;
        if self.given[0].val().get_bit(7) {
            self.result.next = 8.into();
        } else if self.given[0].val() == 8 {
            self.result.next = 1.into();
        }
    }
}

#[test]
fn names_give_the_verilog_of_their_values() {
    assert_eq!(
        verilog(Named::default(), "twin"),
        verilog(Literal::default(), "twin")
    );
}

#[test]
fn names_simulate_as_their_values_do() {
    let (mut named, mut literal) = (Named::default(), Literal::default());
    for value in 0..256u64 {
        for (n, value) in [value, 255 - value].into_iter().enumerate() {
            (named.given[n].next, literal.given[n].next) = (value.into(), value.into());
        }
        assert!(simulate(&mut named, 10) && simulate(&mut literal, 10));
        assert_eq!(named.result.val(), literal.result.val());
    }
}
