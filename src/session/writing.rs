//! What the commands that change files share: all or nothing, and how they report.

use serde_json::json;

use super::selection::Selection;
use super::{Failure, Outcome, Output, Session, messages};
use crate::dcl::Command;
use crate::device::disk::{Change, DiskError};
use crate::ods2::VolumeSet;
use crate::ods2::format::Format;
use crate::populate::{self, Note, Placed, Spill, Transaction};
use crate::progress::Unwatched;
use crate::vms::VmsTime;
use crate::vms::text::counted;

/// Without /LOG, only so many new versions are named.
const MOST_NEW_VERSIONS: usize = 5;

impl From<populate::Error> for Failure {
    fn from(error: populate::Error) -> Self {
        use populate::Error;
        Self::Failed(match error {
            Error::Volume(error) => return error.into(),
            Error::Catalog(error) => return error.into(),
            Error::Disk(error) => return error.into(),
            Error::Input { path, cause } => messages::cannot_read(&path, cause),
            Error::Output { path, cause } => messages::cannot_write(&path, cause),
            Error::Exists(_) | Error::Taken(_) => messages::file_exists(error),
            Error::Manifest { .. } => messages::bad_description(error),
            Error::Untrusted(_) => messages::untrusted(error),
            Error::WillNotFit { .. } => messages::no_room(error),
            Error::NoDirectory(path) => messages::no_such_directory(&path),
            Error::NotEmpty(_) => messages::not_empty(error),
            Error::Refused(..) => messages::change_refused(error),
        })
    }
}

/// Undoes what a command that began at `start` left unfinished. Returns whether there was any.
fn take_back(selection: &Selection, start: VmsTime) -> Result<bool, DiskError> {
    let is_ours = |change: Change| !change.is_complete && change.stamp.time >= start;
    let mut has_undone = false;
    for disk in selection.members.iter().map(|member| &member.disk) {
        if selection.is_draft() && disk.last_drafted().is_some_and(is_ours) {
            disk.undo_drafted()?;
            has_undone = true;
        } else if !selection.is_draft() && disk.last_journalled()?.is_some_and(is_ours) {
            disk.undo_journalled(&Unwatched)?;
            has_undone = true;
        }
    }
    Ok(has_undone)
}

impl Session {
    /// Fails unless `command` may change the files of the selection.
    pub fn check_changeable(&self, command: &Command) -> Outcome {
        let selection = self.selected()?;
        selection.set()?;
        selection.check_ods2(&command.syntax.title())?;
        Ok(selection.check_writable()?)
    }

    /// Makes `work` one step. If it fails after it has begun to write, that is taken back.
    pub fn change_wholly<T>(
        &mut self,
        command: &Command,
        work: impl FnOnce(&VolumeSet, Spill<'_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let (selection, start) = (self.selected_mut()?, VmsTime::now());
        let result = selection
            .change(&command.text, |selection| work(selection.set()?, &|| selection.spill()));
        match result {
            Err(Failure::Failed(mut message))
                if message.causes.last() == Some(&messages::partly_written()) =>
            {
                if take_back(selection, start).unwrap_or(false) {
                    message.causes.pop();
                    message.causes.push(messages::taken_back());
                }
                selection.remap();
                Err(message.into())
            }
            result => result,
        }
    }

    /// The same for work on directories and headers, which returns what to tell the user.
    pub fn change_files(
        &mut self,
        command: &Command,
        out: &Output<'_>,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<Vec<super::Message>, Failure>,
    ) -> Outcome {
        let (told, notes) = self.change_wholly(command, |set, spill| {
            let mut transaction = Transaction::begin(set, out)?;
            Ok((work(&mut transaction)?, transaction.commit(spill)?))
        })?;
        for message in told {
            out.say(message)?;
        }
        out.notes(&notes)
    }
}

pub fn described(format: &Format) -> String {
    let layout = &format.layout;
    format!(
        "{}, ODS-{}, {} blocks, cluster size {}, at most {} files",
        layout.label, layout.level as u8, format.drive.blocks, layout.cluster, layout.maximum_files
    )
}

impl Output<'_> {
    pub fn notes(&self, notes: &[Note]) -> Outcome {
        let mut new_versions = 0;
        for note in notes {
            match note {
                Note::Mapped { from, to } => self.say(messages::name_mapped(from, to))?,
                Note::NewVersion(file) => {
                    new_versions += 1;
                    if new_versions <= MOST_NEW_VERSIONS {
                        self.say(messages::new_version(file))?;
                    }
                }
                Note::Purged(file) => self.say(messages::over_limit(file))?,
                Note::LivesOn { old, as_name } => self.say(messages::lives_on(old, as_name))?,
                Note::Lost(file, id) => self.say(messages::now_lost(file, *id))?,
                Note::Caveat { subject, text } => self.say(messages::caveat(subject, text))?,
                Note::Missing { file, reason } => {
                    self.report_damage(
                        messages::not_copied(file).because([messages::damage(reason)]),
                    )?;
                }
            }
        }
        if new_versions > MOST_NEW_VERSIONS {
            self.say(messages::more_new_versions(&counted(new_versions, "file")))?;
        }
        Ok(())
    }

    /// Names the files that are in doubt, and with /LOG or /JSON all of them.
    pub fn placed(&self, command: &Command, files: &[Placed]) -> Outcome {
        for Placed { name, id, source, bytes, doubts } in files {
            if self.is_json() {
                self.json(&json!({
                    "path": name.to_string(), "fid": id.number, "seq": id.sequence, "rvn": id.rvn,
                    "source": source, "bytes": bytes, "damage": doubts,
                }))?;
            } else if command.has("LOG") {
                self.say(messages::copied_in(source, name))?;
            }
            if !doubts.is_empty() {
                let reasons = doubts.iter().map(messages::damage);
                self.report_damage(messages::incomplete(&name.to_string()).because(reasons))?;
            }
        }
        Ok(())
    }

    /// Those of `items` that the user agrees to, if /CONFIRM was given.
    pub fn confirmed<T>(
        &self,
        command: &Command,
        items: Vec<T>,
        name: impl Fn(&T) -> &crate::catalog::Name,
    ) -> Result<Vec<T>, Failure> {
        if !command.has("CONFIRM") {
            return Ok(items);
        }
        let mut agreed = Vec::new();
        for item in items {
            let question = format!("{} {}? (Y or N): ", command.syntax.title(), name(&item));
            let answer = self.ask(&question, false)?;
            if answer == super::Answer::Yes {
                agreed.push(item);
            }
        }
        Ok(agreed)
    }
}
