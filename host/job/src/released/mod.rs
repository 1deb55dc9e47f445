//! Released paths, as thin wrappers round what now does their work.

#[cfg(feature = "turning")]
mod turning;
