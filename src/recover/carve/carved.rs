//! A find with its name, as it is listed and written.

use std::sync::Arc;

use serde::Serialize;

use super::find::{Find, Kind};
use super::format::Format;
use super::ground::Ground;
use super::known::Known;
use super::text::{Lines, name_hash};
use crate::device::{BlockDevice, length_of};

pub struct Carved {
    pub(super) find: Find,
    pub(super) device: Arc<dyn BlockDevice>,
    pub row: Row,
}

/// The keys are part of the interface: see docs/formats.md.
#[derive(Debug, Clone, Serialize)]
pub struct Row {
    state: &'static str,
    pub name: String,
    named_by: &'static str,
    pub kind: &'static str,
    format: Option<&'static str>,
    rvn: u8,
    pub lbn: u64,
    /// The first block and the length of each run.
    pub extents: Vec<[u64; 2]>,
    pub bytes: u64,
    end: &'static str,
    #[serde(skip)]
    pub end_in_words: &'static str,
    /// A guess at which file it was.
    pub may_be: Option<String>,
    pub damage: Vec<String>,
}

fn record_format(kind: Kind) -> Option<&'static str> {
    match kind {
        Kind::Text(Lines::Variable, _) | Kind::Records => Some("VAR"),
        Kind::Known(Format::VaxObject | Format::AlphaObject) => Some("VAR"),
        Kind::Text(Lines::Vfc, _) => Some("VFC"),
        Kind::Text(Lines::StreamLf, _) => Some("STMLF"),
        Kind::Text(Lines::StreamCrLf, _) => Some("STM"),
        Kind::Text(Lines::StreamCr, _) => Some("STMCR"),
        Kind::Text(Lines::Unbroken, _) => Some("FIX"),
        _ => None,
    }
}

impl Carved {
    /// `origin` is the number that the user gives the first block.
    pub(super) fn new(ground: &Ground, known: &Known, rvn: u8, origin: u64, find: Find) -> Self {
        let ((kind, file_type), (end, end_in_words)) = (find.kind.words(), find.ending.words());
        let lbn = find.start().0 + origin;
        let name = match &find.own_name {
            Some(name) if find.kind == Kind::Known(Format::SaveSet) && name.contains('.') => {
                name.clone()
            }
            Some(name) => format!("{name}.{file_type}"),
            None if find.kind == Kind::Leftovers => format!("LEFTOVERS_{lbn}.{file_type}"),
            None => ["LBN_", itoa::Buffer::new().format(lbn), ".", file_type].concat(),
        };
        let claimant = known.claimant(rvn, find.start()).filter(|_| find.kind != Kind::Leftovers);
        let mut hashes =
            find.own_name.iter().map(|_| name_hash(name.as_bytes())).chain(find.mentions);
        let may_be = claimant.map(ToString::to_string).or_else(|| {
            hashes.find_map(|hash| known.lost_called(hash)).map(|lost| lost.path.clone())
        });
        let row = Row {
            state: "carved",
            name,
            named_by: if find.own_name.is_some() { "contents" } else { "lbn" },
            kind,
            format: record_format(find.kind),
            rvn,
            lbn,
            extents: find.runs.iter().map(|run| [run.start.0 + origin, length_of(run)]).collect(),
            bytes: find.length,
            end,
            end_in_words,
            may_be,
            damage: find.doubts(origin),
        };
        Self { find, device: Arc::clone(&ground.device), row }
    }
}
