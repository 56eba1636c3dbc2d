//! How two versions of a block differ.

use std::ops::Range;

use crate::device::{BLOCK_SIZE, Block};
use crate::ods2::BlockKind;

const BYTES_PER_LINE: usize = 16;

/// The runs of bytes that differ, each within one field and one line, with the symbol of that field.
pub fn differing(old: &Block, new: &Block) -> Vec<(Range<usize>, Option<&'static str>)> {
    let fields =
        BlockKind::of(new).structure().map_or_else(Vec::new, |structure| structure.fields_of(new));
    let mut runs: Vec<(Range<usize>, _)> = Vec::new();
    for at in (0..BLOCK_SIZE).filter(|&at| old[at] != new[at]) {
        let symbol =
            fields.iter().find(|field| field.span().contains(&at)).map(|field| field.symbol);
        match runs.last_mut() {
            Some((run, same))
                if *same == symbol
                    && (run.end == at || symbol.is_some())
                    && at - run.start < BYTES_PER_LINE =>
            {
                run.end = at + 1
            }
            _ => runs.push((at..at + 1, symbol)),
        }
    }
    runs
}
