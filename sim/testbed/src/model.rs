//! The Verilated card, loaded from the library that its tests build with `card.cpp`.

#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_void};
use std::path::Path;

use libloading::Library;

type Handle = *mut c_void;

/// A card that has just been configured. Neither it nor its library is ever freed, so that a
/// [`Port`] cannot dangle.
pub struct Model {
    card: Handle,
    find: unsafe extern "C" fn(Handle, *const c_char, *mut usize) -> *mut u8,
    clock: unsafe extern "C" fn(Handle, bool),
}

/// One of the top module's ports, of up to 64 bits.
#[derive(Clone, Copy)]
pub struct Port {
    at: *mut u8,
    bytes: usize,
}

impl Model {
    pub fn load(path: &Path) -> Result<Self, libloading::Error> {
        // SAFETY: the library is built from `card.cpp`, whose functions have these types.
        unsafe {
            let library = Box::leak(Box::new(Library::new(path)?));
            let new = library.get::<unsafe extern "C" fn() -> Handle>(b"card_new")?;
            Ok(Self {
                card: new(),
                find: *library.get(b"card_port")?,
                clock: *library.get(b"card_clock")?,
            })
        }
    }

    pub fn port(&self, name: &str) -> Port {
        (self.optional_port(name)).unwrap_or_else(|| panic!("card.cpp has no port {name}"))
    }

    /// A port that only some pin-outs have.
    pub fn optional_port(&self, name: &str) -> Option<Port> {
        let (text, mut bytes) = (CString::new(name).expect("a name has no NUL"), 0);
        // SAFETY: the card is alive, and both pointers outlive the call.
        let at = unsafe { (self.find)(self.card, text.as_ptr(), &raw mut bytes) };
        (!at.is_null() && bytes <= 8).then_some(Port { at, bytes })
    }

    /// Sets the clock's level, and lets the logic settle.
    pub fn clock(&mut self, level: bool) {
        // SAFETY: the card is alive.
        unsafe { (self.clock)(self.card, level) }
    }
}

impl Port {
    pub fn get(self) -> u64 {
        // SAFETY: it points to an aligned integer of this size in a card that is never freed.
        unsafe {
            match self.bytes {
                1 => self.at.read().into(),
                2 => self.at.cast::<u16>().read().into(),
                4 => self.at.cast::<u32>().read().into(),
                _ => self.at.cast::<u64>().read(),
            }
        }
    }

    pub fn is_high(self) -> bool {
        self.get() != 0
    }

    pub fn set(self, value: impl Into<u64>) {
        let value = value.into();
        // SAFETY: as in `get`.
        unsafe {
            match self.bytes {
                1 => self.at.write(value as u8),
                2 => self.at.cast::<u16>().write(value as u16),
                4 => self.at.cast::<u32>().write(value as u32),
                _ => self.at.cast::<u64>().write(value),
            }
        }
    }
}
