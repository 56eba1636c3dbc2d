//! The mounted folder, as the last step of a run.

use std::path::Path;

use super::Invocation;
use super::terminal::Terminal;
use crate::session::{Outcome, Session};

/// Serves the files of the selection until the folder is unmounted or a signal comes.
#[cfg(target_os = "linux")]
pub fn mount(
    session: &mut Session,
    terminal: &Terminal,
    folder: &Path,
    invocation: &Invocation,
) -> Outcome {
    use crate::catalog::States;
    use crate::session::Output;

    let source = session.selected_mut()?.take_catalog()?;
    let states = if invocation.deleted { States::Deleted } else { States::Existing };
    let out = Output::new(terminal, session.prefers_json);
    let must_stop = || {
        // A script may be waiting to read that the folder is ready.
        terminal.settle().is_err() || terminal.signals.is_interrupted() || terminal.must_stop()
    };
    let served = crate::fuse::serve(source, states, invocation.binary, folder, &out, must_stop);
    session.is_incomplete |= out.is_incomplete();
    served
}

#[cfg(not(target_os = "linux"))]
pub fn mount(_: &mut Session, _: &Terminal, folder: &Path, _: &Invocation) -> Outcome {
    let reason = "--mount works only on Linux; EXTRACT writes the same tree";
    Err(crate::session::messages::cannot_mount(folder, reason).into())
}
