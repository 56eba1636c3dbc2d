//! Decides the form in which a file is written, and writes it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::ods2::{Damage, Date, FileReader, Slot};
use crate::progress::{Cancelled, Progress};
use crate::recover::{CopyError, SparseFile, Watched, copy_bytes};
use crate::rms::{
    self, CarriageControl, Organization, RecordAttributes, RecordError, RecordFormat,
};

/// What the user asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Conversion {
    /// Text for what is labelled as text and looks it, otherwise the exact bytes.
    Automatic,
    Binary,
    /// Text for whatever is labelled as text.
    Text,
    Records,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    Exact,
    Text,
    Records,
}

pub struct Written {
    pub conversion: Form,
    /// Why the file is exact although its attributes or the user asked for a conversion.
    pub kept_exact: Option<KeptExact>,
    pub bytes: u64,
    pub sha256: [u8; 32],
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum KeptExact {
    #[error("it is labelled as text, but its contents are not text")]
    NotText,
    #[error("its records are broken: {0}")]
    BrokenRecords(String),
    #[error("records cannot be followed across its missing blocks")]
    MissingBlocks,
}

fn choose(
    attributes: &RecordAttributes,
    reader: &mut FileReader,
    wish: Conversion,
    progress: &dyn Progress,
) -> Result<Result<Form, KeptExact>, Cancelled> {
    let has_control = attributes.carriage_control() != CarriageControl::None;
    let has_lines = attributes.organization() == Organization::Sequential
        && attributes.format() != RecordFormat::Undefined;
    let source = Watched { reader, progress };
    let sound = |source| {
        rms::for_each_record(source, attributes, |_| Ok::<(), RecordError>(())).map(|()| true)
    };
    let (conversion, fitness) = match wish {
        Conversion::Records => (Form::Records, sound(source)),
        Conversion::Text if has_control => (Form::Text, sound(source)),
        Conversion::Automatic if has_control && has_lines => {
            (Form::Text, rms::holds_text(source, attributes))
        }
        _ => return Ok(Ok(Form::Exact)),
    };
    let has_gaps = reader
        .damage()
        .iter()
        .any(|damage| matches!(damage, Damage::Unreadable(_) | Damage::OffDisk(_)));
    Ok(match fitness {
        Err(RecordError::Io(_)) => return Err(Cancelled),
        _ if has_gaps && wish == Conversion::Automatic => Err(KeptExact::MissingBlocks),
        Ok(true) => Ok(conversion),
        Ok(false) => Err(KeptExact::NotText),
        Err(broken) => Err(KeptExact::BrokenRecords(broken.to_string())),
    })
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
    out: &mut Hashed,
    attributes: &RecordAttributes,
    reader: &mut FileReader,
    conversion: Form,
    progress: &dyn Progress,
) -> Result<(), CopyError> {
    let convert = match conversion {
        Form::Exact => return copy_bytes(reader, out, progress),
        Form::Text => rms::write_text,
        Form::Records => rms::write_escaped_records,
    };
    let mut buffered = BufWriter::with_capacity(reader.length().min(1 << 18) as usize + 64, out);
    match convert(Watched { reader, progress }, attributes, &mut buffered) {
        Ok(()) => Ok(buffered.flush()?),
        Err(RecordError::Io(_)) => Err(Cancelled.into()),
        Err(RecordError::Output(error)) => Err(error.into()),
        Err(changed) => Err(io::Error::other(changed).into()),
    }
}

/// Creates `path`, which must not exist. After an error it does not exist either.
pub fn write_file(
    path: &Path,
    slot: &Slot,
    reader: &mut FileReader,
    wish: Conversion,
    progress: &dyn Progress,
) -> Result<Written, CopyError> {
    let attributes = slot.header.attributes();
    let chosen = choose(&attributes, reader, wish, progress)?;
    let conversion = *chosen.as_ref().unwrap_or(&Form::Exact);
    let mut out =
        Hashed { file: SparseFile::new(File::create_new(path)?), hash: Sha256::new(), bytes: 0 };
    let write = || {
        fill(&mut out, &attributes, reader, conversion, progress)?;
        set_modified(&out.file.finish()?, slot);
        Ok(Written {
            conversion,
            kept_exact: chosen.err(),
            bytes: out.bytes,
            sha256: out.hash.finalize().into(),
        })
    };
    write().inspect_err(|_: &CopyError| _ = fs::remove_file(path))
}

/// Gives a host file the time at which the VMS file was last changed.
pub fn set_modified(file: &File, slot: &Slot) {
    let time = [Date::Revised, Date::Created]
        .into_iter()
        .find_map(|date| slot.header.date(date).to_system_time());
    // A host that cannot store the time, or one so wild, still has the data.
    let _ = time.map(|time| file.set_modified(time));
}
