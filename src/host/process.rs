//! Signals, shells and job control.

use std::io;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};

/// What signals have asked for. A handler only sets a flag, so none can cut a write in half.
#[derive(Debug, Clone, Default)]
pub struct Signals {
    interrupt: Arc<AtomicBool>,
    status: Arc<AtomicBool>,
    terminate: Arc<AtomicBool>,
}

impl Signals {
    pub fn install() -> io::Result<Self> {
        let signals = Self::default();
        // SIGXFSZ is caught only so that a write past the file size limit fails as on a full disk.
        let ignored = Arc::default();
        for (signal, flag) in [
            (SIGINT, &signals.interrupt),
            (SIGUSR1, &signals.status),
            (SIGTERM, &signals.terminate),
            (SIGXFSZ, &ignored),
        ] {
            signal_hook::flag::register(signal, Arc::clone(flag))?;
        }
        if !is_ignored(SIGHUP) {
            signal_hook::flag::register(SIGHUP, Arc::clone(&signals.terminate))?;
        }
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

/// Whether the parent, such as nohup, arranged for `signal` to be ignored. Only Linux tells without unsafe code.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// The user's shell, interactive or running one command.
pub fn shell(command: Option<&str>) -> Command {
    let mut shell = Command::new(
        std::env::var_os("SHELL")
            .filter(|shell| !shell.is_empty())
            .unwrap_or_else(|| "/bin/sh".into()),
    );
    shell.args(command.iter().flat_map(|command| ["-c", command]));
    shell
}

/// Stops this job as Ctrl-Z would, and returns when the shell resumes it.
pub fn suspend() -> io::Result<()> {
    Ok(rustix::process::kill_current_process_group(rustix::process::Signal::TSTP)?)
}
