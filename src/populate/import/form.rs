//! Decides what record format a host file gets, and measures it in that.

use std::io;
use std::path::PathBuf;

use super::host_file::HostFile;
use super::lines::{self, Conversion, Fault, Lines, Measure};
use super::manifest::Row;
use super::walk::{Found, Kind};
use super::{Import, Treatment};
use crate::catalog::Doubt;
use crate::host::storage::Identity;
use crate::ods2::fields::fh2;
use crate::populate::place::Item;
use crate::populate::{Error, Note, Properties};
use crate::recover::extract::Form;
use crate::rms::{CarriageControl, Organization, RecordAttributes, RecordFormat};
use crate::saveset::block_size_of;
use crate::vms::VmsTime;

/// RTYPE and RATTRIB of a symbolic link.
const SYMBOLIC_LINK: [u8; 2] = [0x40, 5];

#[derive(Debug, Clone)]
pub enum Data {
    Exact,
    Lines(Conversion),
    Given(Vec<u8>),
    Zeros,
}

/// Where the data of a file comes from.
pub struct Origin {
    pub path: PathBuf,
    pub data: Data,
    /// What its manifest holds against it.
    pub doubts: Vec<String>,
}

struct Choice {
    data: Data,
    length: u64,
    /// Why it is not what it should have been.
    caveat: Option<&'static str>,
}

fn text_attributes(format: RecordFormat) -> RecordAttributes {
    RecordAttributes::sequential(format, CarriageControl::Implied, 0)
}

fn is_counted(attributes: &RecordAttributes) -> bool {
    matches!(attributes.format(), RecordFormat::Variable | RecordFormat::Vfc)
}

fn exact(file: &HostFile) -> Choice {
    Choice { data: Data::Exact, length: file.metadata.len(), caveat: None }
}

/// The file as records with `attributes`, whose longest record is noted. None if a line is too long.
fn as_records(
    file: &mut HostFile,
    conversion: Conversion,
    attributes: &mut RecordAttributes,
) -> io::Result<Option<Choice>> {
    match lines::encode(file.reader()?, conversion, attributes, &mut |_| Ok(())) {
        Ok(Measure { bytes, longest }) => {
            if is_counted(attributes) {
                attributes.set_record_size(longest.max(attributes.record_size()));
            }
            Ok(Some(Choice { data: Data::Lines(conversion), length: bytes, caveat: None }))
        }
        Err(Fault::Input(cause)) => Err(cause),
        Err(Fault::Misfit | Fault::Output(_)) => Ok(None),
    }
}

fn as_stream(file: &HostFile, attributes: &mut RecordAttributes) -> Choice {
    *attributes = text_attributes(RecordFormat::StreamLf);
    Choice {
        caveat: Some("has a line too long for a record, so it is a Stream_LF file"),
        ..exact(file)
    }
}

/// For a file that a manifest describes.
fn restore(file: &mut HostFile, row: &Row, properties: &mut Properties) -> io::Result<Choice> {
    let is_sequential = properties.attributes.organization() == Organization::Sequential;
    let has_same_length = row.host_bytes == Some(file.metadata.len());
    let is_edited = |file: &mut HostFile| -> io::Result<bool> {
        Ok(!has_same_length || Some(file.sha256()?) != row.sha256)
    };
    let lines = match row.form {
        Form::Text => Lines::Printed,
        Form::Records => Lines::Escaped,
        // Counted records are never plain text, so text has been put in their place.
        Form::Exact
            if is_sequential
                && is_counted(&properties.attributes)
                && file.is_text()?
                && is_edited(file)? =>
        {
            Lines::Printed
        }
        Form::Exact => {
            properties.keeps_end_of_file = has_same_length;
            return Ok(exact(file));
        }
    };
    properties.keeps_end_of_file = false;
    let conversion = Conversion { lines, ends_in_cr_lf: file.has_dos_lines()? && is_edited(file)? };
    let attributes = &mut properties.attributes;
    if is_sequential && let Some(choice) = as_records(file, conversion, attributes)? {
        return Ok(choice);
    }
    let control = match attributes.carriage_control() {
        CarriageControl::Print => CarriageControl::Implied,
        CarriageControl::None if lines == Lines::Printed => CarriageControl::Implied,
        control => control,
    };
    *attributes = RecordAttributes::sequential(RecordFormat::Variable, control, 0);
    let caveat = Some(if is_sequential {
        "has a line too long for its old record format, so its records are of variable length"
    } else {
        "was extracted as records, so it is a sequential file; EXTRACT /BINARY keeps its organization"
    });
    match as_records(file, conversion, attributes)? {
        Some(choice) => Ok(Choice { caveat, ..choice }),
        None => Ok(as_stream(file, attributes)),
    }
}

/// For a file that nothing describes. None if its lines do not fit the attributes that were asked for.
fn judge(
    file: &mut HostFile,
    import: &Import,
    attributes: &mut RecordAttributes,
) -> io::Result<Option<Choice>> {
    let is_text = match import.treatment {
        Treatment::Automatic => file.is_text()?,
        treatment => treatment == Treatment::Text,
    };
    let block_size = block_size_of(&file.head).filter(|_| import.treatment == Treatment::Automatic);
    let fixed =
        |size| RecordAttributes::sequential(RecordFormat::Fixed, CarriageControl::None, size);
    let changes = &import.attributes;
    let mut usual = if is_text {
        text_attributes(RecordFormat::Variable)
    } else {
        fixed(block_size.unwrap_or(512))
    };
    match (changes.applied_to(usual).format(), usual.format()) {
        (RecordFormat::Fixed, RecordFormat::Variable) if import.treatment != Treatment::Text => {
            usual = fixed(512)
        }
        (RecordFormat::Fixed, _) | (_, RecordFormat::Variable) => {}
        // The size of a fixed record means nothing in another format.
        _ => usual = fixed(0),
    }
    *attributes = changes.applied_to(usual);
    let needs_conversion = match attributes.format() {
        RecordFormat::Fixed | RecordFormat::StreamLf => import.treatment == Treatment::Text,
        RecordFormat::Undefined => false,
        _ => is_text,
    };
    if !needs_conversion || attributes.organization() != Organization::Sequential {
        return Ok(Some(exact(file)));
    }
    let conversion = Conversion { lines: Lines::Plain, ends_in_cr_lf: file.has_dos_lines()? };
    Ok(match as_records(file, conversion, attributes)? {
        None if changes.is_empty() => Some(as_stream(file, attributes)),
        choice => choice,
    })
}

fn modified(metadata: &std::fs::Metadata, now: VmsTime) -> VmsTime {
    metadata.modified().ok().and_then(VmsTime::from_system_time).map_or(now, |time| time.min(now))
}

/// The item for what was found, unless it is one of `own`, and what there is to say of it.
pub fn examine(
    import: &Import,
    found: Found,
    own: &[Identity],
    now: VmsTime,
) -> Result<(Option<Item<Origin>>, Option<Note>), Error> {
    let Found { path, kind, name, mut row, definition } = found;
    let failed = Error::input(&path);
    let mut file =
        (kind == Kind::File).then(|| HostFile::open(&path)).transpose().map_err(&failed)?;
    if let Some(file) = &file
        && own.contains(&file.identity(&path).map_err(&failed)?)
    {
        return Ok((
            None,
            Some(Note::caveat(path.display(), "is left out: it belongs to the selected disk")),
        ));
    }
    let mut properties = match (&mut row, &file) {
        (Some(row), _) => std::mem::take(&mut row.properties),
        (None, Some(file)) => import.properties(modified(&file.metadata, now)),
        (None, None) => {
            import.properties(modified(&path.symlink_metadata().map_err(&failed)?, now))
        }
    };
    let mut doubts = row.as_mut().map_or_else(Vec::new, |row| std::mem::take(&mut row.doubts));
    let choice = match (&mut file, &row, definition) {
        (Some(file), Some(row), _) => restore(file, row, &mut properties).map_err(&failed)?,
        (Some(file), None, Some(definition)) if import.treatment == Treatment::Automatic => {
            let defined = definition.attributes.applied_to(RecordAttributes::default());
            properties.attributes = import.attributes.applied_to(defined);
            properties.allocated = definition.allocated;
            properties.owner = properties.owner.or(definition.owner);
            properties.protection = properties.protection.or(definition.protection);
            exact(file)
        }
        (Some(file), None, _) => {
            judge(file, import, &mut properties.attributes).map_err(&failed)?.ok_or_else(|| {
                Error::refused(
                    path.display(),
                    "has a line too long for the records that /ATTRIBUTES asks for",
                )
            })?
        }
        (None, ..) if kind == Kind::SymbolicLink => {
            let target = path.read_link().map_err(&failed)?.into_os_string().into_encoded_bytes();
            if !properties.attributes.is_symbolic_link() {
                properties.attributes.0[..2].copy_from_slice(&SYMBOLIC_LINK);
            }
            properties.keeps_end_of_file &=
                properties.attributes.byte_length() == target.len() as u64;
            Choice { length: target.len() as u64, data: Data::Given(target), caveat: None }
        }
        (None, ..) if kind == Kind::Unsaved => {
            doubts.push(Doubt::NotSaved.to_string());
            Choice { data: Data::Zeros, length: properties.attributes.byte_length(), caveat: None }
        }
        (None, ..) => {
            if row.is_none() {
                properties.protection = None;
            }
            Choice { data: Data::Zeros, length: 0, caveat: None }
        }
    };
    if row.is_none() && (import.attributes.sets(fh2::EFBLK) || import.attributes.sets(fh2::FFBYTE))
    {
        properties.attributes.set_sizes(0, choice.length);
        properties.attributes = import.attributes.applied_to(properties.attributes);
        properties.keeps_end_of_file = true;
    }
    let note = choice.caveat.map(|text| Note::caveat(path.display(), text));
    drop(failed);
    let item = Item {
        name,
        aliases: row.map_or_else(Vec::new, |row| row.aliases),
        is_directory: kind == Kind::Folder,
        properties,
        length: choice.length,
        id: None,
        origin: Origin { path, data: choice.data, doubts },
    };
    Ok((Some(item), note))
}
