//! Whether the block is valid as it now stands.

use super::state::Editor;
use super::{Note, Tone};
use crate::ods2::fields::Structure;
use crate::ods2::{
    BlockKind, FileId, Header, HeaderFault, HeaderState, HomeBlock, StorageControlBlock,
    parse_directory_block,
};

fn texts(faults: Vec<impl ToString>) -> Vec<String> {
    faults.iter().map(ToString::to_string).collect()
}

impl Editor<'_> {
    /// The FID of the slot in which the block lies, or else that which the header claims.
    pub(super) fn slot_id(&self) -> FileId {
        let (place, bytes) = (self.buffer.place, &self.buffer.bytes);
        let selection = self.session.selection.as_ref();
        selection.map_or(Header(*bytes).id(), |selection| selection.slot_of(place, bytes).id)
    }

    fn is_deleted_header(&self) -> bool {
        self.buffer.kind == BlockKind::Structure(Structure::Header)
            && Header(self.buffer.bytes).state(0) == HeaderState::Deleted
    }

    /// Unlike REWRITE, this goes by the kind on the screen, which the edits may have disguised.
    pub(super) fn has_stale_checksum(&self) -> bool {
        let checksums = self.buffer.kind.structure().map_or(&[][..], Structure::checksums);
        !self.is_deleted_header()
            && !checksums.iter().all(|field| field.checksum_holds(&self.buffer.bytes))
    }

    fn faults(&self) -> Vec<String> {
        let bytes = self.buffer.bytes;
        let on_disk = self.session.selection.as_ref().and_then(|selection| {
            let place = self.buffer.place?;
            Some((place.block, &selection.set().ok()?.members()[place.member]))
        });
        match self.buffer.kind {
            BlockKind::Structure(Structure::Header) => {
                let slot = FileId { number: self.slot_id().number, ..FileId::default() };
                let mut faults = Header(bytes).faults(self.buffer.expected.unwrap_or(slot));
                faults.retain(|fault| {
                    *fault != HeaderFault::NoFileNumber || !self.is_deleted_header()
                });
                texts(faults)
            }
            BlockKind::Structure(Structure::Home) => {
                texts(HomeBlock(bytes).faults(on_disk.map(|(lbn, _)| lbn)))
            }
            BlockKind::Structure(Structure::StorageControl) => {
                StorageControlBlock(bytes).faults(on_disk.and_then(|(_, volume)| volume.home()))
            }
            BlockKind::Directory => {
                let malformed = parse_directory_block(&bytes, &mut Vec::new()).err();
                malformed.iter().map(|at| format!("the record at byte {at} is malformed")).collect()
            }
            BlockKind::Data => Vec::new(),
        }
    }

    pub(super) fn verdict(&self) -> Note {
        let (faults, title) = (self.faults().join("; "), self.buffer.kind.title());
        match self.buffer.kind {
            BlockKind::Data => Note::new(Tone::Plain, "No structure is recognised in this block"),
            _ if self.is_deleted_header() => {
                let more = if faults.is_empty() { "" } else { "; " };
                Note::new(
                    Tone::Warning,
                    format!("Deleted {title}: the file number is 0{more}{faults}"),
                )
            }
            _ if !faults.is_empty() => Note::new(Tone::Bad, format!("Invalid {title}: {faults}")),
            BlockKind::Directory => Note::new(Tone::Good, format!("Valid {title}")),
            BlockKind::Structure(structure) => {
                let sum = structure.checksums().last().map_or(0, |sum| sum.get(&self.buffer.bytes));
                Note::new(Tone::Good, format!("Valid {title}; the checksum %X{sum:04X} is right"))
            }
        }
    }
}
