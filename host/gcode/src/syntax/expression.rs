//! Values: numbers, parameters, functions and bracketed expressions, worked out as they are read.

use truefeed_files::Problem;

use super::Cursor;
use crate::{Result, limits};

/// Values this close are equal, and a value this close to a whole number is that number.
const NEAR: f64 = 1e-4;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Parameter {
    Numbered(usize),
    Named(String),
}

/// Where parameters get their values.
pub trait Scope {
    fn get(&self, parameter: &Parameter) -> Result<f64>;

    /// Whether a value got since this was last asked is only an assumption.
    fn take_doubt(&self) -> bool;
}

/// The whole number, zero or more, that `value` stands for.
#[inline]
pub fn whole(value: f64) -> Option<u32> {
    let nearest = (value + 0.5) as u32;
    ((value - f64::from(nearest)).abs() <= NEAR).then_some(nearest)
}

/// Each operator's spelling, precedence and meaning. `**` must come before `*`.
type Operator = (&'static str, u8, fn(f64, f64) -> f64);
const OPERATORS: [Operator; 15] = [
    ("+", 3, |a, b| a + b),
    ("-", 3, |a, b| a - b),
    ("**", 5, f64::powf),
    ("*", 4, |a, b| a * b),
    ("/", 4, |a, b| a / b),
    ("MOD", 4, f64::rem_euclid),
    ("EQ", 2, |a, b| ((a - b).abs() < NEAR).into()),
    ("NE", 2, |a, b| ((a - b).abs() >= NEAR).into()),
    ("GT", 2, |a, b| (a > b).into()),
    ("GE", 2, |a, b| (a >= b).into()),
    ("LT", 2, |a, b| (a < b).into()),
    ("LE", 2, |a, b| (a <= b).into()),
    ("AND", 1, |a, b| (a != 0.0 && b != 0.0).into()),
    ("OR", 1, |a, b| (a != 0.0 || b != 0.0).into()),
    ("XOR", 1, |a, b| ((a != 0.0) != (b != 0.0)).into()),
];

type Function = (&'static str, fn(f64) -> f64);
const FUNCTIONS: [Function; 12] = [
    ("ABS", f64::abs),
    ("ACOS", |x| x.acos().to_degrees()),
    ("ASIN", |x| x.asin().to_degrees()),
    ("COS", |x| x.to_radians().cos()),
    ("EXP", f64::exp),
    ("FIX", f64::floor),
    ("FUP", f64::ceil),
    ("LN", f64::ln),
    ("ROUND", f64::round),
    ("SIN", |x| x.to_radians().sin()),
    ("SQRT", f64::sqrt),
    ("TAN", |x| x.to_radians().tan()),
];

impl Cursor<'_> {
    /// The value that starts here, or `None` if nothing here can start one.
    pub fn value(&mut self, scope: &dyn Scope) -> Result<Option<f64>> {
        self.operand(scope, 0)
    }

    /// The parameter named after a `#`, which has been taken.
    pub fn parameter(&mut self, scope: &dyn Scope, depth: u32) -> Result<Parameter> {
        if self.eat(b'<') {
            return self.name().map(Parameter::Named);
        }
        let start = self.here();
        let number = self.needed(scope, depth + 1)?;
        match whole(number).map(|number| number as usize) {
            Some(number @ 1..=limits::LAST_PARAMETER) => Ok(Parameter::Numbered(number)),
            _ => {
                let cure = format!("use a whole number from 1 to {}", limits::LAST_PARAMETER);
                Err(self.error(start, format!("there is no parameter #{number}"), &cure))
            }
        }
    }

    /// An expression with its brackets.
    pub fn bracketed(&mut self, scope: &dyn Scope, depth: u32) -> Result<f64> {
        let start = self.here();
        if !self.eat(b'[') {
            let cause = "an expression in brackets must come here";
            return Err(self.error(start, cause, "write it like [#1 + 2]"));
        }
        let value = self.binary(scope, 0, depth + 1)?;
        let at = self.here();
        match self.peek() {
            Some(b']') => self.advance(),
            None | Some(b';' | b'(') => {
                return Err(self.error(start, "this [ is not closed", "add the missing ]"));
            }
            Some(b',') => return Err(self.comma()),
            Some(_) => {
                let cure = "use ] or one of + - * / ** MOD EQ NE GT GE LT LE AND OR XOR";
                return Err(self.error(at, "an operator must come here", cure));
            }
        }
        Ok(value)
    }

    pub fn comma(&mut self) -> Problem {
        let at = self.here();
        let cure = "write decimals with a point, as in X1.5, and put no commas between words";
        self.error(at, "a comma has no meaning in G-code", cure)
    }

    /// Takes the name of a function that has one value in brackets.
    pub(super) fn eat_function(&mut self) -> bool {
        self.eat_word("EXISTS") || FUNCTIONS.iter().any(|(name, _)| self.eat_word(name))
    }

    fn needed(&mut self, scope: &dyn Scope, depth: u32) -> Result<f64> {
        let start = self.here();
        let cure = "write a number, a parameter, a function such as SIN[30], or [ ]";
        self.operand(scope, depth)?
            .ok_or_else(|| self.error(start, "a value must come here", cure))
    }

    fn operand(&mut self, scope: &dyn Scope, depth: u32) -> Result<Option<f64>> {
        let start = self.here();
        if depth > limits::EXPRESSION_DEPTH {
            let cause = format!("this expression is over {} deep", limits::EXPRESSION_DEPTH);
            return Err(self.error(start, cause, "work out its parts in parameters first"));
        }
        Ok(Some(match self.peek() {
            Some(b'0'..=b'9' | b'.') => self.number()?,
            Some(b'[') => self.bracketed(scope, depth)?,
            Some(sign @ (b'-' | b'+')) => {
                self.advance();
                let value = self.needed(scope, depth + 1)?;
                if sign == b'-' { 0.0 - value } else { value }
            }
            Some(b'#') => {
                self.advance();
                let value = scope.get(&self.parameter(scope, depth)?);
                value.map_err(|problem| problem.with_label(self.span(start), ""))?
            }
            _ => return self.function(scope, depth),
        }))
    }

    fn function(&mut self, scope: &dyn Scope, depth: u32) -> Result<Option<f64>> {
        let start = self.here();
        if self.eat_word("EXISTS") {
            if self.eat_word("[#") {
                let exists = scope.get(&self.parameter(scope, depth)?).is_ok();
                if self.eat(b']') {
                    return Ok(Some(exists.into()));
                }
            }
            let cause = "EXISTS takes one parameter";
            return Err(self.error(start, cause, "write it like EXISTS[#<depth>]"));
        }
        if self.eat_word("ATAN") {
            let y = self.bracketed(scope, depth)?;
            if !self.eat(b'/') {
                return Err(self.error(start, "ATAN takes two values", "write ATAN[y]/[x]"));
            }
            return Ok(Some(y.atan2(self.bracketed(scope, depth)?).to_degrees()));
        }
        let Some((name, function)) = FUNCTIONS.iter().find(|(name, _)| self.eat_word(name)) else {
            return Ok(None);
        };
        let argument = self.bracketed(scope, depth)?;
        let value = function(argument);
        if !value.is_finite() {
            let cause = format!("{name} of {argument} has no value");
            return Err(self.error(start, cause, "check what is in its brackets"));
        }
        Ok(Some(value))
    }

    /// Operands joined, from left to right, by operators that bind tighter than `above`.
    fn binary(&mut self, scope: &dyn Scope, above: u8, depth: u32) -> Result<f64> {
        let start = self.here();
        let mut left = self.needed(scope, depth)?;
        while self.peek() != Some(b']') {
            let mut ahead = *self;
            let found = OPERATORS.iter().find(|(name, ..)| ahead.eat_word(name));
            let Some(&(name, precedence, apply)) = found.filter(|found| found.1 > above) else {
                break;
            };
            *self = ahead;
            let right = self.binary(scope, precedence, depth)?;
            let value = apply(left, right);
            if !value.is_finite() {
                let cause = match name {
                    "/" | "MOD" if right == 0.0 => "this divides by zero".to_owned(),
                    _ => format!("{left:?} {name} {right:?} has no finite value"),
                };
                return Err(self.error(start, cause, "check the values that go into it"));
            }
            left = value;
        }
        Ok(left)
    }
}
