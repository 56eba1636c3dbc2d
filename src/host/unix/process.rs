//! Signals, shells and job control.

use std::process::Command;
use std::sync::Arc;
use std::{io, mem, ptr};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};

use crate::host::process::Signals;

pub fn catch(signals: &Signals) -> io::Result<()> {
    // SIGXFSZ is caught only so that a write past the file size limit fails as on a full disk.
    let ignored = Arc::default();
    for (signal, flag) in [
        (SIGINT, &signals.interrupt),
        (SIGUSR1, &signals.status),
        #[cfg(target_os = "macos")]
        (libc::SIGINFO, &signals.status),
        (SIGTERM, &signals.terminate),
        (SIGXFSZ, &ignored),
    ] {
        signal_hook::flag::register(signal, Arc::clone(flag))?;
    }
    if !is_ignored(SIGHUP) {
        signal_hook::flag::register(SIGHUP, Arc::clone(&signals.terminate))?;
    }
    Ok(())
}

/// Whether the parent, such as nohup, arranged for `signal` to be ignored.
#[allow(unsafe_code)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut present: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut present) == 0
            && present.sa_sigaction == libc::SIG_IGN
    }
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
