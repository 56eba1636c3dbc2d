//! The creation of output files, which never replaces one that exists.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::host_paths::suffixed;
use super::{Failure, Message, Outcome, Output, Session, messages};
use crate::dcl::Command;
use crate::host;
use crate::recover::SparseFile;

impl Session {
    /// Sends the results to the file of `qualifier`, if that was given; `default` serves if it has no value.
    pub fn redirect(
        &self,
        out: &Output<'_>,
        command: &Command,
        qualifier: &str,
        default: &str,
    ) -> Outcome {
        if command.has(qualifier) && !self.host.is_standard_output(command.value(qualifier)) {
            let path = self.host.path_or(command.value(qualifier), default)?;
            out.send_to(self.create_output(&path, out)?, path);
        }
        Ok(())
    }

    /// Fails if `path` is the selected disk or a file that belongs with it, under any name.
    pub fn check_unprotected(&self, path: &Path) -> Result<(), Message> {
        let in_place =
            |path: &Path| Some(host::folder_of(path).canonicalize().ok()?.join(path.file_name()?));
        // A journal may not exist yet, and must be free to.
        let is_same = |own: &PathBuf| {
            host::shares_storage(own, path)
                || in_place(own).is_some_and(|own| Some(own) == in_place(path))
        };
        if self
            .selection
            .iter()
            .flat_map(|selection| selection.own_files())
            .any(|own| is_same(&own))
        {
            return Err(messages::protected_file(path));
        }
        Ok(())
    }

    /// Creates an output file. As on VMS nothing is overwritten: an existing file becomes `name.~N~`.
    pub fn create_output(&self, path: &Path, out: &Output<'_>) -> Result<File, Failure> {
        self.check_unprotected(path)?;
        let unwritable = |cause: io::Error| messages::cannot_write(path, cause);
        if host::is_stream(path) {
            return Ok(host::open_stream(path).map_err(unwritable)?);
        }
        if host::storage::is_other_than_file(path) {
            return Err(
                messages::cannot_write(path, "it is a folder or a device; name a file").into()
            );
        }
        let mut versions = (1..).map(|version| suffixed(path, &format!(".~{version}~")));
        if let Some(older) = versions
            .find(|older| older.symlink_metadata().is_err())
            .filter(|_| path.symlink_metadata().is_ok())
        {
            fs::rename(path, &older).map_err(unwritable)?;
            out.say(messages::renamed(path, &older))?;
        }
        Ok(File::create_new(path).map_err(unwritable)?)
    }

    /// Creates a file and has `fill` write it. If that fails, no half-written file is left to pass for a whole one.
    pub fn write_output(
        &self,
        path: &Path,
        out: &Output<'_>,
        fill: impl FnOnce(&mut SparseFile) -> Outcome,
    ) -> Result<File, Failure> {
        let (is_stream, file) = (host::is_stream(path), self.create_output(path, out)?);
        let mut file = if is_stream { SparseFile::stream(file) } else { SparseFile::new(file) };
        let filled = fill(&mut file).and_then(|()| {
            Ok(file.finish().map_err(|cause| messages::cannot_write(path, cause))?)
        });
        if filled.is_err() && !is_stream {
            let _ = fs::remove_file(path);
        }
        filled
    }
}
