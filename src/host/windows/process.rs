//! Ctrl-C and its kin, and the command interpreter.

use std::io;
use std::os::windows::process::CommandExt;
use std::process::Command;
use std::sync::atomic::Ordering;

use parking_lot::Mutex;
use windows_sys::Win32::Foundation::TRUE;
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::core::BOOL;

use crate::host::process::Signals;

static LISTENERS: Mutex<Vec<Signals>> = Mutex::new(Vec::new());

#[allow(unsafe_code)]
pub fn catch(signals: &Signals) -> io::Result<()> {
    LISTENERS.lock().push(signals.clone());
    // SAFETY: the handler has the form that Windows calls, and lasts as long as the process.
    if unsafe { SetConsoleCtrlHandler(Some(on_event), TRUE) } == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// Windows calls this on a thread of its own.
extern "system" fn on_event(event: u32) -> BOOL {
    for signals in LISTENERS.lock().iter() {
        let flag = if event == CTRL_C_EVENT { &signals.interrupt } else { &signals.terminate };
        flag.store(true, Ordering::Relaxed);
    }
    if event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT {
        return TRUE;
    }
    // The window is closing, and the process would be ended at once if this returned. Waiting
    // gives the session a few seconds to finish its write and leave by itself.
    loop {
        std::thread::park();
    }
}

/// The user's command interpreter, interactive or running one command.
pub fn shell(command: Option<&str>) -> Command {
    let named = std::env::var_os("COMSPEC").filter(|shell| !shell.is_empty());
    let mut shell = Command::new(named.unwrap_or_else(|| "cmd.exe".into()));
    if let Some(command) = command {
        // With /S it takes off the outer quotes and leaves the rest as it was typed.
        shell.raw_arg(format!("/S /C \"{command}\""));
    }
    shell
}

pub fn suspend() -> io::Result<()> {
    Err(io::Error::other("that of Windows cannot suspend a program; use SPAWN"))
}
