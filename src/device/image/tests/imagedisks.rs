//! ImageDisk files of an RX01, with the damage that no converter will write on request.

use super::*;

/// `kind` gives the type of record for a track and a sector, or None to leave the sector out.
fn rx01(kind: impl Fn(u8, u8) -> Option<u8>) -> Vec<u8> {
    let dump = containers::interleaved(&disk(494), 128, 26, 77, 6);
    let mut file = b"IMD 1.18: test\r\n\x1A".to_vec();
    for (track, data) in (0..).zip(dump.chunks(26 * 128)) {
        let numbers: Vec<u8> =
            (1..=26).rev().filter(|&number| kind(track, number).is_some()).collect();
        file.extend([0, track, 0, numbers.len() as u8, 0]);
        file.extend(&numbers);
        for number in numbers {
            let kind = kind(track, number).unwrap();
            let length = if kind == 0 { 0 } else { [1, 128][usize::from(kind % 2)] };
            file.push(kind);
            file.extend(&data[usize::from(number - 1) * 128..][..length]);
        }
    }
    file
}

pub fn sound() -> Vec<u8> {
    rx01(|track, _| Some(if track == 0 { 2 } else { 1 }))
}

#[test]
fn a_bad_sector_costs_its_block() {
    assert_eq!(contents(&Sample::new(&sound()).open()), disk(494));
    for bad in [None, Some(0), Some(5), Some(6), Some(7), Some(8)] {
        // The second sector of track 1 is the fourteenth in logical order.
        let file = rx01(|track, sector| if (track, sector) == (1, 2) { bad } else { Some(3) });
        let image = Sample::new(&file).open();
        assert_eq!(unreadable_blocks(&image), [3]);
        assert_eq!(image.known_unreadable(Lbn(0)..Lbn(494)), Some(Lbn(3)..Lbn(4)));
        assert!(image.warnings()[0].contains("1 block cannot be read"));
    }
}

#[test]
fn a_cut_off_file_keeps_its_earlier_tracks() {
    let file = sound();
    let track_bytes = 5 + 26 + 26 * 129;
    let image = Sample::new(&file[..file.len() - 2 * track_bytes + 10]).open();
    assert!(image.warnings()[0].contains("cut off"));
    assert_eq!(unreadable_blocks(&image), Vec::from_iter(481..494));
}

#[test]
fn a_sector_of_another_cylinder_is_suspect() {
    let file = b"IMD \x1A\x05\0\x80\x03\x02\x01\x02\x03\0\x07\0\x02a\x02b\x02c";
    let image = Sample::new(file).open();
    assert_eq!(contents(&image), [[b'a'; 512], [b'b'; 512], [b'c'; 512]].concat());
    assert_eq!(suspects(&image), [1]);
}

#[test]
fn a_sector_that_was_missed_on_every_track_does_not_shift_the_rest() {
    for missed in [1, 26] {
        let image = Sample::new(&rx01(|_, sector| (sector != missed).then_some(1))).open();
        let lost = unreadable_blocks(&image);
        assert_eq!((image.blocks(), lost.len() <= 76), (494, true));
        for lbn in (0..494).filter(|lbn| !lost.contains(lbn)) {
            assert_eq!(image.read_block(Lbn(lbn)).unwrap(), block_of(&disk(494), lbn as usize));
        }
    }
}
