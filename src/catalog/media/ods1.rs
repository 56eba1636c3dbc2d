//! The files of an ODS-1 volume.

use std::sync::Arc;

use rangemap::RangeSet;

use crate::catalog::{
    Contents, Doubt, Error, File, Key, MapTest, Name, Source, State, Unread, Visitor,
};
use crate::device::{BLOCK_SIZE, BlockDevice, Lbn, Suspect};
use crate::ods1::{self, Volume};
use crate::ods2::{
    Characteristics, Damage, Extent, FileBlocks, FileId, FileReader, HeaderState, Span, Vbn,
    lost_directory,
};
use crate::progress::Progress;
use crate::vms::bytes::is_zero;
use crate::vms::{DirectoryPath, VmsTime};

const BLOCK: u64 = BLOCK_SIZE as u64;

pub struct Ods1Source {
    pub volume: Volume,
    lost_directory: Arc<DirectoryPath>,
    suspects: Vec<Suspect>,
}

/// Whether a file that was never closed has data past its end-of-file mark.
fn was_left_open(file: &File, blocks: &FileBlocks) -> bool {
    let past_mark = Lbn(file.attributes.used_blocks());
    file.characteristics.contains(Characteristics::LOCKED)
        && blocks.read_block(past_mark).is_ok_and(|block| !is_zero(&block))
}

impl Ods1Source {
    pub fn new(volume: Volume) -> Self {
        Self {
            suspects: volume.device.suspect_blocks(),
            lost_directory: Arc::new(lost_directory()),
            volume,
        }
    }

    fn file_at(&self, index: usize) -> File {
        let file = &self.volume.files[index];
        let (slot, header) = (&file.slot, &file.slot.header);
        let mut names =
            file.paths.iter().map(|path| Name::new(Arc::clone(&path.directory), path.name.clone()));
        let name = names
            .next()
            .unwrap_or_else(|| Name::new(Arc::clone(&self.lost_directory), header.name()));
        let id = FileId { number: slot.number.into(), sequence: header.sequence(), rvn: 0 };
        File {
            aliases: names.collect(),
            generation: slot.generation,
            header_lbn: slot.lbn,
            is_directory: file.is_directory(),
            is_reserved: file.is_reserved(),
            attributes: file.attributes(),
            owner: header.owner(),
            protection: header.protection(),
            characteristics: header.characteristics(),
            revision: header.revision(),
            dates: [header.created(), header.revised(), header.expires(), VmsTime::default()],
            place: index as u64,
            ..File::new(name, id, slot.state.into())
        }
    }

    fn stored(&self, key: Key) -> Result<&ods1::File, Error> {
        self.volume.files.get(key.place as usize).ok_or_else(|| Error::NotFound(key.id.to_string()))
    }

    pub fn unread(&self) -> Unread {
        let headers = self.volume.unread.iter().map(|numbers| (0, numbers.clone())).collect();
        Unread { headers, losses: self.volume.shortfall.iter().map(ToString::to_string).collect() }
    }

    /// What speaks against the first `used` blocks of a file, apart from its own headers.
    fn doubts_of_blocks(&self, file: &ods1::File, blocks: &FileBlocks, used: u64) -> Vec<Doubt> {
        let within = |lbns: &std::ops::Range<Lbn>| {
            let (vbns, _) = blocks.parts_in(0, &RangeSet::from([lbns.clone()])).next()?;
            (vbns.start().0 <= used).then(|| *vbns.start()..=Vbn(vbns.end().0.min(used)))
        };
        let mut doubts = Vec::new();
        for overlap in &file.overlaps {
            let (other, name) =
                (&self.volume.files[overlap.other], self.file_at(overlap.other).name);
            let since = if other.slot.state == HeaderState::Deleted {
                ", itself deleted since"
            } else {
                ""
            };
            match overlap.blocks.as_ref().map(within) {
                Some(Some(vbns)) if file.is_current() => {
                    doubts.push(Doubt::Shared(vbns, name.to_string()))
                }
                Some(Some(vbns)) => {
                    doubts.push(Damage::Reused(vbns, format!("{name}{since}")).into())
                }
                Some(None) => {}
                None => doubts.push(Doubt::Medium(format!(
                    "its header lies inside {name}, so its map may be of another disk"
                ))),
            }
        }
        if file.has_more_overlaps() && doubts.is_empty() {
            doubts.push(Doubt::Medium("many other files map some of its blocks".into()));
        }
        for Suspect { blocks: lbns, reason } in
            self.suspects.iter().filter(|suspect| !suspect.blocks.is_empty())
        {
            if let Some(vbns) = within(lbns) {
                doubts.push(Doubt::of_blocks(vbns, reason));
            } else if file.extensions.iter().chain([&file.slot.lbn]).any(|lbn| lbns.contains(lbn)) {
                doubts.push(Doubt::Medium(format!("its header: {reason}")));
            }
        }
        doubts
    }
}

impl Source for Ods1Source {
    fn visit(&self, _: &dyn Progress, visit: Visitor<'_>) -> Result<Unread, Error> {
        for index in 0..self.volume.files.len() {
            visit(&self.file_at(index))?;
        }
        for lost in &self.volume.lost {
            let name = Name::new(Arc::clone(&lost.path.directory), lost.path.name.clone());
            let (is_directory, is_reserved) =
                (name.file.names_a_directory(), lost.id.looks_reserved() && lost.id.number <= 5);
            visit(&File {
                is_directory,
                is_reserved,
                place: u64::MAX,
                ..File::new(name, lost.id, State::Missing)
            })?;
        }
        Ok(self.unread())
    }

    fn visit_mapping(
        &self,
        test: &MapTest,
        _: &dyn Progress,
        visit: Visitor<'_>,
    ) -> Result<Unread, Error> {
        let maps = |file: &ods1::File, blocks: &RangeSet<Lbn>| {
            file.extents.iter().any(|extent| blocks.overlaps(&extent.blocks()))
        };
        let passes = |file: &ods1::File| {
            !test.placement
                && test
                    .blocks
                    .iter()
                    .all(|by_volume| by_volume.values().any(|blocks| maps(file, blocks)))
        };
        for (index, _) in self.volume.files.iter().enumerate().filter(|(_, file)| passes(file)) {
            visit(&self.file_at(index))?;
        }
        Ok(self.unread())
    }

    fn file(&self, key: Key, _: &dyn Progress) -> Result<File, Error> {
        self.stored(key)?;
        Ok(self.file_at(key.place as usize))
    }

    fn open(&self, file: &File, span: Span, _: &dyn Progress) -> Result<Contents, Error> {
        let stored = self.stored(file.key())?;
        let blocks = stored.blocks_on(&self.volume.device);
        let length = span.length(&file.attributes, &blocks);
        let mut known: Vec<_> = stored.faults.iter().cloned().map(Doubt::Medium).collect();
        if file.state == State::Damaged {
            known.push(Damage::Header.into());
        }
        if file.characteristics.contains(Characteristics::BAD_BLOCK) {
            known.push(Doubt::BadBlock);
        }
        if span != Span::Allocated && was_left_open(file, &blocks) {
            known.push(Doubt::LeftOpen);
        }
        known.extend(self.doubts_of_blocks(stored, &blocks, length.div_ceil(BLOCK)));
        Ok(Contents::new(FileReader::on_device(blocks, length, &*self.volume.device), known))
    }

    fn capacity(&self) -> u64 {
        self.volume.device.blocks() * BLOCK
    }

    fn is_physical(&self) -> bool {
        self.volume.device.is_physical()
    }

    fn extents(&self, file: &File) -> Vec<(Vbn, u8, Extent)> {
        let blocks = self.stored(file.key()).map(|stored| stored.blocks_on(&self.volume.device));
        blocks.map_or_else(|_| Vec::new(), |blocks| blocks.extents().collect())
    }
}
