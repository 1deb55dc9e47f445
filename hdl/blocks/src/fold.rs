//! The half of [`fold_constants`](crate::fold_constants) that runs as the Verilog is written.

use rust_hdl_core::ast::{
    Verilog, VerilogBlockOrConditional as Otherwise, VerilogExpression as Expression,
    VerilogStatement as Statement,
};
use rust_hdl_core::prelude::Bits;

/// How `#[hdl_gen]` spells the constants that the attribute makes, before their numbers.
const PREFIX: &str = "Self$FOLDED_";

/// The width of the slice that stands for a sign bit.
const SIGN_MARK: usize = 0;

/// What `is_negative` becomes: `#[hdl_gen]` takes these names for those of a struct's field.
pub trait SignField {
    /// The top bit.
    fn get_value_sign(&self) -> bool;
    /// Its place.
    fn get_my_offset_sign(&self) -> usize;
    /// A mark, by which the slice is later spelt as one bit.
    fn get_my_width_sign(&self) -> usize {
        SIGN_MARK
    }
}

impl<const N: usize> SignField for Bits<N> {
    fn get_value_sign(&self) -> bool {
        self.get_bit(N - 1)
    }

    fn get_my_offset_sign(&self) -> usize {
        N - 1
    }
}

/// `code` with each of its constants replaced by its value.
///
/// # Panics
/// If a value is negative or too wide for a literal with no size.
pub fn with_values(mut code: Verilog, values: &[u64]) -> Verilog {
    for &value in values {
        assert!(value < 1 << 31, "{value:#x} needs to be a `Constant`");
    }
    if let Verilog::Combinatorial(statements) = &mut code {
        Values(values).block(statements);
    }
    code
}

struct Values<'a>(&'a [u64]);

impl Values<'_> {
    fn block(&self, statements: &mut [Statement]) {
        statements.iter_mut().for_each(|each| self.statement(each));
    }

    fn statement(&self, statement: &mut Statement) {
        match statement {
            Statement::Assignment(target, value)
            | Statement::SliceAssignment {
                base: target,
                replacement: value,
                ..
            } => {
                self.expression(target);
                self.expression(value);
            }
            Statement::If(choice) => {
                self.expression(&mut choice.test);
                self.block(&mut choice.then);
                match &mut choice.otherwise {
                    Otherwise::Block(block) => self.block(block),
                    Otherwise::Conditional(next) => self.statement(next),
                    Otherwise::None => {}
                }
            }
            Statement::Match(choice) => {
                self.expression(&mut choice.test);
                for case in &mut choice.cases {
                    self.block(&mut case.block);
                }
            }
            Statement::Loop(each) => self.block(&mut each.block),
            Statement::Comment(_) | Statement::Link(_) | Statement::Macro(_) => {}
        }
    }

    fn expression(&self, expression: &mut Expression) {
        match expression {
            Expression::Signal(name) => *expression = self.signal(name),
            Expression::Literal(_) => {}
            Expression::Slice(value, SIGN_MARK, at) => {
                self.expression(value);
                *expression = Expression::Index(value.clone(), at.clone());
            }
            Expression::Cast(inner, _)
            | Expression::Signed(inner)
            | Expression::Unsigned(inner)
            | Expression::Paren(inner)
            | Expression::Unary(_, inner) => self.expression(inner),
            Expression::Binary(first, _, second)
            | Expression::Index(first, second)
            | Expression::Slice(first, _, second) => {
                self.expression(first);
                self.expression(second);
            }
            Expression::IndexReplace(value, at, bit) => {
                for part in [value, at, bit] {
                    self.expression(part);
                }
            }
        }
    }

    /// A constant is either the whole of `name`, or within the brackets of an array's element.
    fn signal(&self, name: &str) -> Expression {
        let mut spelt = name.to_owned();
        // From the last, or number 1 would match the start of number 10.
        for (number, &value) in self.0.iter().enumerate().rev() {
            if !spelt.contains(PREFIX) {
                break;
            }
            let constant = format!("{PREFIX}{number}");
            if name == constant {
                return Expression::Literal(value.into());
            }
            spelt = spelt.replace(&constant, &value.to_string());
        }
        Expression::Signal(spelt)
    }
}
