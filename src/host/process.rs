//! Signals, shells and job control.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::system;
pub use super::system::process::{shell, suspend};

/// What signals have asked for. A handler only sets a flag, so none can cut a write in half.
#[derive(Debug, Clone, Default)]
pub struct Signals {
    pub(super) interrupt: Arc<AtomicBool>,
    pub(super) status: Arc<AtomicBool>,
    pub(super) terminate: Arc<AtomicBool>,
}

impl Signals {
    pub fn install() -> io::Result<Self> {
        let signals = Self::default();
        system::process::catch(&signals)?;
        Ok(signals)
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    pub fn clear_interrupt(&self) {
        self.interrupt.store(false, Ordering::Relaxed);
    }

    /// Whether status has been asked for since the last call.
    pub fn take_status_request(&self) -> bool {
        self.status.load(Ordering::Relaxed) && self.status.swap(false, Ordering::Relaxed)
    }

    /// Whether the program has been told to end, or has lost its terminal.
    pub fn is_terminated(&self) -> bool {
        self.terminate.load(Ordering::Relaxed)
    }
}
