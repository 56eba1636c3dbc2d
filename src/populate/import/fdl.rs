//! Reads the File Definition Language that COPY_FILE writes beside a file.

use std::io::Read;
use std::path::Path;

use crate::populate::{AttributeChanges, Error};
use crate::vms::{Protection, Uic};

const LONGEST: u64 = 64 << 10;
/// The words of FDL, with those of /ATTRIBUTES.
const WORDS: [(&str, &str); 14] = [
    ("SEQUENTIAL", "SEQ"),
    ("RELATIVE", "REL"),
    ("INDEXED", "IDX"),
    ("NONE", "NONE"),
    ("FORTRAN", "FTN"),
    ("CARRIAGE_RETURN", "CR"),
    ("PRINT", "PRN"),
    ("UNDEFINED", "UDF"),
    ("FIXED", "FIX"),
    ("VARIABLE", "VAR"),
    ("VFC", "VFC"),
    ("STREAM", "STM"),
    ("STREAM_LF", "STMLF"),
    ("STREAM_CR", "STMCR"),
];

#[derive(Debug, Default)]
pub struct Definition {
    pub attributes: AttributeChanges,
    pub allocated: u64,
    pub owner: Option<Uic>,
    pub protection: Option<Protection>,
}

impl Definition {
    /// None unless the file defines a record format. It is an error if it does, but has a wrong value.
    pub fn read(path: &Path) -> Result<Option<Self>, Error> {
        let mut bytes = Vec::new();
        let file = std::fs::File::open(path);
        file.and_then(|file| file.take(LONGEST).read_to_end(&mut bytes))
            .map_err(Error::input(path))?;
        let text = String::from_utf8_lossy(&bytes).to_ascii_uppercase();
        let (mut definition, mut section, mut has_format) = (Self::default(), "", false);
        let (mut control, mut spans_blocks, mut fault) = ("CR", true, None);
        for (number, line) in (1..).zip(text.lines()) {
            let line = line.split('!').next().unwrap_or("").trim();
            let (keyword, value) = line.split_once([' ', '\t']).unwrap_or((line, ""));
            let value = value.trim();
            let word = WORDS.iter().find(|word| word.0 == value).map_or(value, |word| word.1);
            let mut add = |keyword| definition.attributes.add(keyword, &[word]).is_ok();
            let is_understood = match (section, keyword) {
                (
                    _,
                    "FILE" | "RECORD" | "KEY" | "AREA" | "SYSTEM" | "DATE" | "ACCESS" | "SHARING",
                ) => {
                    section = keyword;
                    true
                }
                ("FILE", "ORGANIZATION") => word == "OTHER" || add("ORG"),
                ("FILE", "BUCKET_SIZE") => add("BKS"),
                ("FILE", "EXTENSION") => add("DEQ"),
                ("FILE", "ALLOCATION") => {
                    value.parse().map(|blocks: u32| definition.allocated = blocks.into()).is_ok()
                }
                // VMS may give an owner by a name, which means nothing here.
                ("FILE", "OWNER") => {
                    definition.owner = value.parse().ok();
                    true
                }
                ("FILE", "PROTECTION") => {
                    value.parse().map(|parsed| definition.protection = Some(parsed)).is_ok()
                }
                ("RECORD", "FORMAT") => {
                    has_format = true;
                    add("RFM")
                }
                ("RECORD", "SIZE") => add("MRS"),
                ("RECORD", "CONTROL_FIELD_SIZE") => add("FSZ"),
                ("RECORD", "CARRIAGE_CONTROL") => {
                    control = word;
                    add("RAT")
                }
                ("RECORD", "BLOCK_SPAN") => {
                    spans_blocks = !value.starts_with(['N', 'F']);
                    true
                }
                _ => true,
            };
            if !is_understood {
                fault = fault.or(Some((number, format!("{keyword} cannot be {value:.40}"))));
            }
        }
        let flags = [control, if spans_blocks { "NONE" } else { "BLK" }];
        let is_set = definition.attributes.add("RAT", &flags).is_ok();
        match fault {
            _ if !has_format => Ok(None),
            Some((line, reason)) => Err(Error::Manifest { path: path.to_owned(), line, reason }),
            None => Ok(is_set.then_some(definition)),
        }
    }
}
