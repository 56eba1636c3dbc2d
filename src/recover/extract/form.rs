//! Decides the form in which a file is written.

use std::io::{self, BufRead, Seek, SeekFrom};

use crate::catalog::{Contents, Doubt};
use crate::progress::{Cancelled, Progress};
use crate::recover::{CopyError, Watched};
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

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    Exact,
    Text,
    Records,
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

/// How a file is to be written.
pub struct Choice {
    pub form: Form,
    /// How many of its bytes are converted.
    pub length: u64,
    pub kept_exact: Option<KeptExact>,
}

/// The form that the user and the attributes ask for, whatever the contents are.
fn form_asked(
    attributes: &RecordAttributes,
    contents: &mut Contents,
    conversion: Conversion,
) -> Form {
    let mut has_lines = || {
        attributes.carriage_control() != CarriageControl::None
            || rms::has_embedded_line_ends(&mut *contents, attributes)
    };
    let is_sequence = attributes.organization() == Organization::Sequential
        && attributes.format() != RecordFormat::Undefined;
    match conversion {
        _ if attributes.is_symbolic_link() => Form::Exact,
        Conversion::Records => Form::Records,
        Conversion::Text if has_lines() => Form::Text,
        Conversion::Automatic if is_sequence && has_lines() => Form::Text,
        _ => Form::Exact,
    }
}

/// Where the data of a file ends that is read past its end-of-file mark: zeros are no records.
fn end_of_data(attributes: &RecordAttributes, contents: &mut Contents) -> io::Result<u64> {
    let (mut at, mut end) = (attributes.byte_length(), attributes.byte_length());
    contents.seek(SeekFrom::Start(at))?;
    while let bytes @ [_, ..] = contents.fill_buf()? {
        if let Some(last) = bytes.iter().rposition(|&byte| byte != 0) {
            end = at + last as u64 + 1;
        }
        let count = bytes.len();
        contents.consume(count);
        at += count as u64;
    }
    Ok(match attributes.format() {
        RecordFormat::Variable | RecordFormat::Vfc => end.next_multiple_of(2),
        RecordFormat::Fixed => contents.length(),
        _ => end,
    })
}

pub fn choose(
    attributes: &RecordAttributes,
    contents: &mut Contents,
    conversion: Conversion,
    progress: &dyn Progress,
) -> Result<Choice, CopyError> {
    let (form, mut length) = (form_asked(attributes, contents, conversion), contents.length());
    if form == Form::Exact {
        return Ok(Choice { form, length, kept_exact: None });
    }
    let is_sequential = attributes.organization() == Organization::Sequential;
    let is_past_mark = is_sequential && length > attributes.byte_length();
    if is_past_mark {
        length = end_of_data(attributes, contents)?;
    }
    let test = |contents: &mut Contents, length| {
        let source = Watched::new(contents, progress).ending_at(length);
        if conversion == Conversion::Automatic {
            rms::holds_text(source, attributes)
        } else {
            rms::for_each_record(source, attributes, |_| Ok::<(), RecordError>(())).map(|()| true)
        }
    };
    let mut fitness = test(contents, length);
    if let Err(RecordError::Broken { offset, .. }) = fitness
        && is_past_mark
        && offset > attributes.byte_length()
    {
        let reason =
            format!("its records end at byte {offset}, and /BINARY gives what follows them");
        contents.add_doubt(Doubt::Records(reason));
        (length, fitness) = (offset, test(contents, offset));
    }

    let has_gaps = contents.doubts().iter().any(Doubt::is_gap);
    let kept_exact = match fitness {
        Err(RecordError::Io(_)) => return Err(Cancelled.into()),
        _ if has_gaps && conversion == Conversion::Automatic => Some(KeptExact::MissingBlocks),
        Ok(true) => None,
        Ok(false) => Some(KeptExact::NotText),
        // Some files are labelled as text and never were, but whoever asks for records expects them.
        Err(broken) if conversion == Conversion::Automatic => {
            Some(KeptExact::BrokenRecords(broken.to_string()))
        }
        Err(broken) => {
            contents.add_doubt(Doubt::Records(broken.to_string()));
            // Damage ends a sequential file, while the other buckets of any other kind still serve.
            let is_salvaged = attributes.has_buckets() && has_a_record(attributes, contents);
            (!is_salvaged).then(|| KeptExact::BrokenRecords(broken.to_string()))
        }
    };
    let Some(reason) = kept_exact else { return Ok(Choice { form, length, kept_exact: None }) };
    let was_asked = attributes.carriage_control() != CarriageControl::None
        || conversion != Conversion::Automatic;
    Ok(Choice {
        form: Form::Exact,
        length: contents.length(),
        kept_exact: was_asked.then_some(reason),
    })
}

fn has_a_record(attributes: &RecordAttributes, contents: &mut Contents) -> bool {
    let stopped = rms::for_each_record(contents, attributes, |_| {
        Err(RecordError::Output(io::ErrorKind::Other.into()))
    });
    matches!(stopped, Err(RecordError::Output(_)))
}
