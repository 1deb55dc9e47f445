//! Identification and controller design, as pure mathematics.
