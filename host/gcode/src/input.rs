//! What an M66 asks of the host.

/// A digital input to read or to wait for, once the machine has come to rest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InputWait {
    /// The line of the program file, from 1.
    pub line: u32,
    /// P: which input, from 0.
    pub input: u8,
    /// L: what ends the wait.
    pub until: Until,
    /// Q: the longest wait. It is zero for [`Until::Now`].
    pub timeout_s: f64,
}

/// What ends a wait for an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Until {
    /// L0: there is no wait.
    Now,
    /// L1: it goes from low to high, after the wait has begun.
    Rise,
    /// L2: it goes from high to low, after the wait has begun.
    Fall,
    /// L3: it is high.
    High,
    /// L4: it is low.
    Low,
}
