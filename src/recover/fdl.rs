//! A file's attributes in File Definition Language, from which VMS can put them back.

use crate::catalog::File;
use crate::rms::{CarriageControl, Organization, RecordFormat};

pub fn file_definition(file: &File) -> String {
    let attributes = file.attributes;
    let protection = file
        .protection
        .granted()
        .map(|(category, rights)| format!("{}:{rights}", category.to_lowercase()));
    let has_buckets = attributes.organization() != Organization::Sequential;
    let control = match attributes.carriage_control() {
        CarriageControl::None => "none",
        CarriageControl::Fortran => "FORTRAN",
        CarriageControl::Implied => "carriage_return",
        CarriageControl::Print => "print",
    };
    let (format, size) = match (attributes.format(), attributes.maximum_record_size()) {
        (RecordFormat::Fixed, 0) => ("fixed", attributes.record_size()),
        (RecordFormat::Fixed, size) => ("fixed", size),
        (RecordFormat::Variable, size) => ("variable", size),
        (RecordFormat::Vfc, size) => ("VFC", size),
        (RecordFormat::Stream, size) => ("stream", size),
        (RecordFormat::StreamLf, size) => ("stream_LF", size),
        (RecordFormat::StreamCr, size) => ("stream_CR", size),
        (RecordFormat::Undefined | RecordFormat::Unknown(_), size) => ("undefined", size),
    };
    let general = [
        Some(("ALLOCATION", attributes.allocated_blocks().to_string())),
        has_buckets.then(|| ("BUCKET_SIZE", attributes.bucket_size().to_string())),
        Some(("ORGANIZATION", attributes.organization().name().to_owned())),
        Some(("OWNER", file.owner.to_string())),
        Some(("PROTECTION", format!("({})", protection.join(", ")))),
    ];
    let record = [
        Some(("BLOCK_SPAN", if attributes.spans_blocks() { "yes" } else { "no" }.to_owned())),
        Some(("CARRIAGE_CONTROL", control.to_owned())),
        (attributes.format() == RecordFormat::Vfc)
            .then(|| ("CONTROL_FIELD_SIZE", attributes.control_size().to_string())),
        Some(("FORMAT", format.to_owned())),
        Some(("SIZE", size.to_string())),
    ];
    let section = |lines: [Option<(&str, String)>; 5]| -> String {
        lines
            .into_iter()
            .flatten()
            .map(|(keyword, value)| format!("        {keyword:<24}{value}\n"))
            .collect()
    };
    format!("FILE\n{}\nRECORD\n{}", section(general), section(record))
}
