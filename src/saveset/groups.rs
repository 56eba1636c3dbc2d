//! Works out which blocks each XOR block covers, when any of them may be missing.
//!
//! The XOR of the wrong blocks can pass for a block, so a group is named only if its bounds are certain.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::copy::BlockCopy;

#[derive(Default)]
pub struct Groups {
    /// Each ends with its XOR block, whose header at least was found.
    pub groups: Vec<RangeInclusive<u32>>,
    /// Numbers that must have been those of XOR blocks.
    pub missing_parity: BTreeSet<u32>,
}

/// `known` has one copy of each block whose header survives, in order of number.
pub fn find_groups(known: &[&BlockCopy], group_size: Option<u32>) -> Groups {
    let mut found = Groups::default();
    // The first number of the current group, while that is certain.
    let mut start = Some(1);
    let (mut volume, mut previous) = (1, 0);
    for (index, block) in known.iter().enumerate() {
        let (number, missing) = (block.number, block.number - previous - 1);
        if block.volume != 0 && block.volume != volume {
            // Each volume is closed by an XOR block, and starts its groups afresh.
            let was_closed = start == Some(previous + 1);
            let first = if block.summary().is_some() { number } else { number - 1 };
            let is_next = block.volume == volume.wrapping_add(1);
            let lacks_closing = is_next && !was_closed && first == previous.wrapping_add(2);
            if lacks_closing {
                found.missing_parity.insert(previous + 1);
            }
            if first == number || lacks_closing {
                start = Some(first);
            } else if !was_closed || missing > 1 {
                start = None;
            }
            volume = block.volume;
        } else if let (Some(first), Some(size)) = (start, group_size) {
            // The last group of a volume may have one data block more than the others.
            let passed = (number - first).saturating_sub(block.is_parity.into()) / (size + 1);
            if passed > 0 && previous < first + size {
                let next = first + passed * (size + 1);
                found.missing_parity.extend([first + size, next - 1]);
                start = Some(next);
            } else if passed > 0 {
                start = None;
            }
        }
        if block.is_parity {
            let is_full = known.get(index + 1).is_some_and(|next| {
                !next.is_parity && next.volume == volume && next.number == number + 1
            });
            let counted_back =
                group_size.filter(|_| is_full).and_then(|size| number.checked_sub(size));
            if let Some(first) = start.or(counted_back).filter(|&first| first > 0) {
                found.groups.push(first..=number);
            }
            start = number.checked_add(1);
        }
        previous = number;
    }
    found
}
