//! Mounts the folder, passes on what there is to say, and unmounts it.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use fuser::{Config, MountOption, Session, SessionACL};

use super::files::Files;
use super::mount_point::{MountPoint, explain};
use super::notice::Notice;
use super::requests::Requests;
use super::view::View;
use crate::catalog::{self, Source, States};
use crate::progress::{Cancelled, Position, Progress};
use crate::recover::extract::Conversion;
use crate::session::{Outcome, Output, messages};

/// How often to look for a signal.
const TICK: Duration = Duration::from_millis(20);
/// Enough that a long conversion does not hold up every other program.
const THREADS: usize = 4;

/// Stops any work at its first step.
struct Impatient;

impl Progress for Impatient {
    fn step(&self, _: Position, _: u64, _: u64) -> Result<(), Cancelled> {
        Err(Cancelled)
    }
}

/// Whether the source has files to list, found without listing them.
fn check_listable(source: &dyn Source) -> Result<(), catalog::Error> {
    match source.visit(&Impatient, &mut |_| Err(Cancelled)) {
        Ok(_) | Err(catalog::Error::Cancelled(_)) => Ok(()),
        Err(error) => Err(error),
    }
}

fn config(source: &dyn Source) -> Config {
    let mut config = Config::default();
    config.mount_options = vec![
        MountOption::FSName("diskblock".to_owned()),
        MountOption::RO,
        MountOption::NoExec,
        MountOption::NoAtime,
        MountOption::DefaultPermissions,
    ];
    config.acl = SessionACL::Owner;
    // Several readers would make a real drive seek.
    config.n_threads = Some(if source.is_physical() { 1 } else { THREADS });
    config
}

/// Shows the files of `source` that have one of `states`, until the folder is unmounted or
/// `must_stop` says so.
pub fn serve(
    source: Arc<dyn Source>,
    states: States,
    is_binary: bool,
    folder: &Path,
    out: &Output<'_>,
    must_stop: impl Fn() -> bool,
) -> Outcome {
    check_listable(&*source)?;
    let point =
        MountPoint::prepare(folder).map_err(|reason| messages::cannot_mount(folder, reason))?;
    let (config, (sender, notices)) = (config(&*source), mpsc::channel());
    let conversion = if is_binary { Conversion::Binary } else { Conversion::Automatic };
    let view = Arc::new(View::new(
        Files::new(source, conversion, sender.clone()),
        states,
        folder.to_owned(),
    ));
    let mut session = Session::new(Requests::new(Arc::clone(&view)), &point.path, &config)
        .map_err(|error| messages::cannot_mount(folder, explain(&error)))?;
    let mut unmounter = session.unmount_callable();
    // Neither is joined: a program that still has a file open must not keep this one from ending.
    thread::spawn(move || sender.send(Notice::Ended(session.run())));
    thread::spawn(move || view.tree().is_ok());

    let served = attend(&notices, folder, out, must_stop);
    unmounter.unmount().map_err(|cause| messages::cannot_unmount(folder, cause))?;
    served?;
    for notice in notices.try_iter() {
        pass_on(notice, folder, out)?;
    }
    out.say(messages::folder_unmounted(folder))
}

fn attend(
    notices: &Receiver<Notice>,
    folder: &Path,
    out: &Output<'_>,
    must_stop: impl Fn() -> bool,
) -> Outcome {
    out.say(messages::folder_mounted(folder))?;
    while !must_stop() {
        let Ok(notice) = notices.recv_timeout(TICK) else { continue };
        let has_ended = matches!(notice, Notice::Ended(_));
        pass_on(notice, folder, out)?;
        if has_ended {
            break;
        }
    }
    Ok(())
}

fn pass_on(notice: Notice, folder: &Path, out: &Output<'_>) -> Outcome {
    match notice {
        Notice::NoCatalog(error) => Err(error.into()),
        Notice::Unread(unread) => out.unread_headers(&unread),
        Notice::LeftOut { name, reason } => out.report_damage(messages::not_shown(&name, &reason)),
        Notice::Doubted { name, doubts } => out.damage(&name, &doubts),
        Notice::Ended(ended) => Ok(ended.map_err(|cause| messages::mount_broken(folder, cause))?),
    }
}
