//! Where the fields of a directory block lie.

use super::regions::{Link, Region};
use crate::device::{BLOCK_SIZE, Block};
use crate::ods2::fields::{Field, Kind};
use crate::ods2::parse_directory_block;

const fn number(
    symbol: &'static str,
    offset: usize,
    size: usize,
    label: &'static str,
    meaning: &'static str,
) -> Field {
    Field { symbol, offset, size, kind: Kind::Number, label, meaning }
}

const SIZE: Field = number(
    "DIR$W_SIZE",
    0,
    2,
    "Record size",
    "Bytes in the rest of the record; 65535 ends the block.",
);
const VERLIMIT: Field =
    number("DIR$W_VERLIMIT", 2, 2, "Version limit", "Versions of this name that are kept.");
const FLAGS: Field =
    number("DIR$B_FLAGS", 4, 1, "Flags", "Entry type in bits 0 to 2, name type in bits 3 to 5.");
const NAMECOUNT: Field = number("DIR$B_NAMECOUNT", 5, 1, "Name length", "Bytes in the name.");
const NAME: Field = Field {
    kind: Kind::Text(0),
    ..number("DIR$T_NAME", 6, 0, "Name", "NAME.TYPE of the versions that follow.")
};
// These two count from the start of one version.
const VERSION: Field = number("DIR$W_VERSION", 0, 2, "Version", "The highest comes first.");
const FID: Field =
    Field { kind: Kind::Fid, ..number("DIR$W_FID", 2, 6, "File identification", "") };

/// The sound records, and then the end mark or the head of the first malformed record.
pub fn directory_regions(block: &Block) -> Vec<Region> {
    let mut entries = Vec::new();
    let malformed = parse_directory_block(block, &mut entries).err();
    let (mut entries, mut regions, mut at) = (entries.iter().peekable(), Vec::new(), 0);
    let head = |at| [SIZE, VERLIMIT, FLAGS, NAMECOUNT].map(|field| field.at(at));
    let region = |field| Region::of_field(field, block);
    while let Some(first) = entries.peek() {
        let name = Field { size: NAMECOUNT.at(at).get(block) as usize, ..NAME.at(at) };
        let end = SIZE.at(at).span().end + SIZE.at(at).get(block) as usize;
        regions.extend(head(at).map(region));
        regions.push(Region { value: format!("Name: {}", first.name.base()), ..region(name) });
        let first_version = name.span().end.next_multiple_of(2);
        let name_region = regions.len() - 1;
        for (start, entry) in (first_version..end).step_by(FID.span().end).zip(&mut entries) {
            let link = Some(Link::File(entry.id));
            regions[name_region].link = regions[name_region].link.or(link);
            regions.push(Region { link, ..region(VERSION.at(start)) });
            let meaning = format!("The header of {}.", entry.name);
            regions.push(Region { meaning, ..region(FID.at(start)) });
        }
        at = end;
    }
    let last = head(at).into_iter().take(if malformed.is_some() { usize::MAX } else { 1 });
    regions.extend(last.filter(|field| field.span().end <= BLOCK_SIZE).map(region));
    regions
}
