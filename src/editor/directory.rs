//! Where the fields of a directory block lie.

use super::region::{Link, Region};
use crate::device::{BLOCK_SIZE, Block};
use crate::ods2::fields::Field;
use crate::ods2::fields::dir::{self, FID, NAME, NAMECOUNT, SIZE, VERSION};
use crate::ods2::parse_directory_block;

/// The sound records, and then the end mark or the head of the first malformed record.
pub fn directory_regions(block: &Block) -> Vec<Region> {
    let mut entries = Vec::new();
    let malformed = parse_directory_block(block, &mut entries).err();
    let (mut entries, mut regions, mut at) = (entries.iter().peekable(), Vec::new(), 0);
    let head = |at| dir::ALL.iter().map(move |field| field.at(at));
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
    let last = head(at).take(if malformed.is_some() { usize::MAX } else { 1 });
    regions.extend(last.filter(|field| field.span().end <= BLOCK_SIZE).map(region));
    regions
}
