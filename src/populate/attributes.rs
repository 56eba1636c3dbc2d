//! Changes to record attributes, in the keywords of VMS's SET FILE /ATTRIBUTES.

use crate::device::BLOCK_SIZE;
use crate::ods2::fields::{Field, fh2};
use crate::rms::{RecordAttributes, RecordFormat};
use crate::vms::parse_number;

pub const ATTRIBUTE_KEYWORDS: &[&str] =
    &["BKS", "DEQ", "EBK", "FFB", "FSZ", "GBC", "LRL", "MRS", "ORG", "RAT", "RFM", "VRS"];

/// With the highest value of each.
const NUMBERS: [(&str, Field, u64); 9] = [
    ("BKS", fh2::BKTSIZE, 63),
    ("DEQ", fh2::DEFEXT, 65_535),
    ("EBK", fh2::EFBLK, u32::MAX as u64),
    ("FFB", fh2::FFBYTE, 512),
    ("FSZ", fh2::VFCSIZE, 255),
    ("GBC", fh2::GBC, 32_767),
    ("LRL", fh2::RSIZE, 65_535),
    ("MRS", fh2::MAXREC, 65_535),
    ("VRS", fh2::VERSIONS, 32_767),
];
const FORMATS: &[(&str, u64)] =
    &[("UDF", 0), ("FIX", 1), ("VAR", 2), ("VFC", 3), ("STM", 4), ("STMLF", 5), ("STMCR", 6)];
const ORGANIZATIONS: &[(&str, u64)] = &[("SEQ", 0), ("REL", 0x10), ("IDX", 0x20)];
const RECORD_FLAGS: &[(&str, u64)] =
    &[("NONE", 0), ("FTN", 1), ("CR", 2), ("PRN", 4), ("BLK", 8), ("MSB", 16)];

#[derive(Debug, Clone, Copy)]
struct Change {
    field: Field,
    /// The bits of the field that it replaces.
    mask: u64,
    value: u64,
}

#[derive(Debug, Clone, Default)]
pub struct AttributeChanges(Vec<Change>);

fn code(keyword: &str, word: &str, codes: &[(&str, u64)]) -> Result<u64, String> {
    codes.iter().find(|code| code.0.eq_ignore_ascii_case(word)).map(|code| code.1).ok_or_else(
        || {
            let names: Vec<_> = codes.iter().map(|code| code.0).collect();
            format!("{keyword} is one of {}", names.join(", "))
        },
    )
}

impl AttributeChanges {
    /// `keyword` is one of [`ATTRIBUTE_KEYWORDS`]. The error says what it takes.
    pub fn add(&mut self, keyword: &str, words: &[&str]) -> Result<(), String> {
        let number = NUMBERS.iter().find(|number| number.0 == keyword);
        let change = match (keyword, words, number) {
            ("RAT", [_, ..], _) => {
                let mut value = 0;
                for word in words {
                    value |= code(keyword, word, RECORD_FLAGS)?;
                }
                if (value & 7).count_ones() > 1 {
                    return Err("RAT takes only one of FTN, CR and PRN".into());
                }
                Change { field: fh2::RATTRIB, mask: 0xFF, value }
            }
            ("RFM", [word], _) => {
                Change { field: fh2::RTYPE, mask: 0x0F, value: code(keyword, word, FORMATS)? }
            }
            ("ORG", [word], _) => {
                Change { field: fh2::RTYPE, mask: 0xF0, value: code(keyword, word, ORGANIZATIONS)? }
            }
            (_, [word], Some(&(_, field, highest))) => {
                let value = parse_number(word).ok().and_then(|value| u64::try_from(value).ok());
                let value = value.filter(|&value| value <= highest);
                let refusal = || format!("{keyword} is a number from 0 to {highest}");
                Change { field, mask: u64::MAX, value: value.ok_or_else(refusal)? }
            }
            _ => return Err(format!("{keyword} needs one value")),
        };
        self.0.push(change);
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn sets(&self, field: Field) -> bool {
        self.0.iter().any(|change| change.field.offset == field.offset)
    }

    pub(super) fn applied_to(&self, attributes: RecordAttributes) -> RecordAttributes {
        let mut header = crate::ods2::Header([0; BLOCK_SIZE]);
        header.0[fh2::RECORD_ATTRIBUTE_BYTES].copy_from_slice(&attributes.0);
        for Change { field, mask, value } in &self.0 {
            header.put(*field, header.get(*field) & !mask | value);
        }
        // RMS wants both sizes of a fixed record, so either sets the other.
        if header.attributes().format() == RecordFormat::Fixed {
            match (self.sets(fh2::RSIZE), self.sets(fh2::MAXREC)) {
                (true, false) => header.put(fh2::MAXREC, header.get(fh2::RSIZE)),
                (false, true) => header.put(fh2::RSIZE, header.get(fh2::MAXREC)),
                _ => {}
            }
        }
        header.attributes()
    }
}
