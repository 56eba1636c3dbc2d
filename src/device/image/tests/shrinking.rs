//! Another program cuts an image short while a scan has it mapped.

use std::fs::File;
use std::ops::Range;
use std::sync::Once;

use super::*;
use crate::device::{Piece, Scan};
use crate::progress::Cancelled;

/// Three chunks of the scanner.
const BLOCKS: u64 = 12_288;

fn resize(sample: &Sample, bytes: u64) {
    File::options().write(true).open(&sample.path).unwrap().set_len(bytes).unwrap();
}

fn count_zeros(bytes: &[u8]) -> usize {
    memchr::memchr_iter(0, bytes).count()
}

/// Scans an image with no zero in it, and calls `meddle` once the first chunk has been lent.
/// Returns how many zeros were seen, and the unreadable blocks.
fn scan(blocks: u64, meddle: impl Fn(&Sample, &[u8]) + Sync) -> (usize, Vec<Range<Lbn>>) {
    let sample = Sample::new(&vec![1; blocks as usize * 512]);
    let (image, once, mut zeros) = (sample.open(), Once::new(), 0);
    let work = |_, bytes: &[u8]| {
        once.call_once(|| meddle(&sample, bytes));
        count_zeros(bytes)
    };
    let unreadable = Scan::new(&image, Lbn(0)..Lbn(blocks)).run(&Unwatched, work, |piece| {
        if let Piece::Data { bytes, result, .. } = piece {
            zeros += result + count_zeros(bytes);
        }
        Ok::<(), Cancelled>(())
    });
    (zeros, unreadable.unwrap().into_iter().collect())
}

#[test]
fn only_the_blocks_that_have_gone_are_unreadable_and_none_passes_for_zeros() {
    // The last cut lies within the last page, where it causes no fault.
    for kept in [0, 1001, 5000, BLOCKS - 1] {
        let (zeros, unreadable) = scan(BLOCKS, |sample, _| resize(sample, kept * 512));
        assert_eq!((zeros, unreadable), (0, vec![Lbn(kept)..Lbn(BLOCKS)]));
    }
    let (zeros, unreadable) = scan(4096, |sample, _| resize(sample, 4095 * 512));
    assert_eq!((zeros, unreadable), (0, vec![Lbn(4095)..Lbn(4096)]));
}

#[test]
fn an_image_that_is_written_anew_is_read_again() {
    let outcome = scan(4096, |sample, lent| {
        resize(sample, 0);
        assert_eq!(count_zeros(lent), lent.len());
        std::fs::write(&sample.path, vec![2; lent.len()]).unwrap();
    });
    assert_eq!(outcome, (0, Vec::new()));
}

#[test]
fn a_chunk_that_goes_while_it_is_being_delivered_counts_as_unreadable() {
    let sample = Sample::new(&vec![1; 4096 * 512]);
    let (image, mut zeros) = (sample.open(), 0);
    let unreadable = Scan::new(&image, Lbn(0)..Lbn(4096)).run(
        &Unwatched,
        |_, _| (),
        |piece| {
            resize(&sample, 1 << 20);
            if let Piece::Data { bytes, .. } = piece {
                zeros += count_zeros(bytes);
            }
            Ok::<(), Cancelled>(())
        },
    );
    assert_eq!((zeros, Vec::from_iter(unreadable.unwrap())), (1 << 20, vec![Lbn(0)..Lbn(4096)]));
}
