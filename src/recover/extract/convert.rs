//! Writes one file on the host.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::SystemTime;

use sha2::{Digest, Sha256};

use super::form::{Choice, Conversion, Form, KeptExact, choose};
use crate::catalog::{self, Contents, Doubt};
use crate::ods2::Date;
use crate::progress::{Cancelled, Progress};
use crate::recover::{CopyError, SparseFile, Watched, copy_bytes};
use crate::rms::{self, RecordAttributes, RecordError};

pub struct Written {
    pub form: Form,
    /// Why the file is exact although its attributes or the user asked for a conversion.
    pub kept_exact: Option<KeptExact>,
    pub bytes: u64,
    pub sha256: [u8; 32],
}

struct Hashed {
    file: SparseFile,
    hash: Sha256,
    bytes: u64,
}

impl Write for Hashed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file.write(bytes)?;
        self.hash.update(&bytes[..count]);
        self.bytes += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn fill(
    out: &mut dyn Write,
    attributes: &RecordAttributes,
    contents: &mut Contents,
    choice: &Choice,
    progress: &dyn Progress,
) -> Result<(), CopyError> {
    let convert = match choice.form {
        Form::Exact => return copy_bytes(contents, out, progress),
        Form::Text => rms::write_text,
        Form::Records => rms::write_escaped_records,
    };
    let mut buffered = BufWriter::with_capacity(choice.length.min(1 << 18) as usize + 64, out);
    match convert(
        Watched::new(contents, progress).ending_at(choice.length),
        attributes,
        &mut buffered,
    ) {
        Ok(()) => {}
        Err(RecordError::Io(_)) => return Err(Cancelled.into()),
        Err(RecordError::Output(error)) => return Err(error.into()),
        Err(broken) => {
            let doubt = Doubt::Records(broken.to_string());
            if !contents.doubts().contains(&doubt) {
                contents.add_doubt(doubt);
            }
        }
    }
    Ok(buffered.flush()?)
}

/// A host file that has been written.
pub struct Finished {
    file: File,
    pub bytes: u64,
    pub sha256: [u8; 32],
}

/// Creates `path`, which must not exist. After an error it does not exist either.
pub fn write_hashed<T>(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<T, CopyError>,
) -> Result<(T, Finished), CopyError> {
    let mut out =
        Hashed { file: SparseFile::new(File::create_new(path)?), hash: Sha256::new(), bytes: 0 };
    let write = || {
        let filled = fill(&mut out)?;
        let file = out.file.finish()?;
        Ok((filled, Finished { file, bytes: out.bytes, sha256: out.hash.finalize().into() }))
    };
    write().inspect_err(|_: &CopyError| _ = fs::remove_file(path))
}

/// Writes `file` as [`write_hashed`] does, in the form that suits it.
pub fn write_file(
    path: &Path,
    file: &catalog::File,
    contents: &mut Contents,
    conversion: Conversion,
    progress: &dyn Progress,
) -> Result<Written, CopyError> {
    let choice = choose(&file.attributes, contents, conversion, progress)?;
    let ((), Finished { file: host, bytes, sha256 }) =
        write_hashed(path, |out| fill(out, &file.attributes, contents, &choice, progress))?;
    set_modified(&host, file);
    Ok(Written { form: choice.form, kept_exact: choice.kept_exact, bytes, sha256 })
}

/// When the VMS file was last changed.
pub fn modified(file: &catalog::File) -> Option<SystemTime> {
    [Date::Revised, Date::Created].into_iter().find_map(|date| file.date(date).to_system_time())
}

/// Gives a host file that time.
pub fn set_modified(host: &File, file: &catalog::File) {
    if let Some(time) = modified(file) {
        // A host that cannot store the time, or one so wild, still has the data.
        let _ = host.set_modified(time);
    }
}
