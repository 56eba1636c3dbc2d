//! The keys by which accounting records can be sorted.

use super::fields::Field;
use super::record::Record;

#[rustfmt::skip]
pub const SORT_KEYS: &[(&str, Field)] = &[
    ("ACCOUNT", Field::Account), ("ADDRESS", Field::Address), ("BUFFERED_IO", Field::BufferedIo),
    ("DIRECT_IO", Field::DirectIo), ("ELAPSED", Field::Elapsed), ("ENTRY", Field::Entry),
    ("EXECUTION", Field::Execution), ("FAULTS", Field::Faults), ("FINISHED", Field::Finished),
    ("GETS", Field::Gets), ("IDENT", Field::Pid), ("IMAGE", Field::Image), ("JOB", Field::Job),
    ("NODE", Field::Node), ("OWNER", Field::Parent), ("PAGES", Field::Pages),
    ("PAGE_FILE", Field::PageFile), ("PAGE_READS", Field::PageReads), ("PRIORITY", Field::Priority),
    ("PROCESS", Field::ProcessType), ("PROCESSOR", Field::Processor), ("QIOS", Field::Qios),
    ("QUEUE", Field::Queue), ("QUEUED", Field::Queued), ("STARTED", Field::Started),
    ("STATUS", Field::Status), ("TERMINAL", Field::Terminal), ("TYPE", Field::Type),
    ("UIC", Field::Uic), ("USER", Field::User), ("VECTOR_PROCESSOR", Field::VectorProcessor),
    ("VOLUMES", Field::Volumes), ("WORKING_SET", Field::WorkingSet),
];

#[derive(Debug, Clone, Copy)]
pub struct SortKey {
    pub field: Field,
    pub is_descending: bool,
}

/// Spells a record's keys so that their bytes compare as it should. None if it lacks one.
pub fn spell_keys(keys: &[SortKey], record: &Record<'_>, bytes: &mut Vec<u8>) -> Option<()> {
    bytes.clear();
    for key in keys {
        let (start, value) = (bytes.len(), record.get(key.field)?);
        match value.as_text() {
            // Zero ends the text, so that a name sorts before any that starts with it.
            Some(text) => bytes.extend(text.iter().map(|&byte| byte.max(1)).chain([0])),
            None => bytes.extend(value.as_number().unwrap_or(u64::MAX).to_be_bytes()),
        }
        if key.is_descending {
            for byte in bytes[start..].iter_mut() {
                *byte = !*byte;
            }
        }
    }
    Some(())
}
