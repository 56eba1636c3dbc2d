//! Relative and indexed files, with buckets of one block.

use std::io::{self, SeekFrom};

use super::*;
use crate::vms::bytes::checksum;

const RELATIVE: u8 = 0x10;
const INDEXED: u8 = 0x20;

fn organized(organization: u8, format: RecordFormat, maximum: u8) -> RecordAttributes {
    let mut attributes = plain(format, maximum.into());
    attributes.0[0] |= organization;
    attributes.0[14] = 1;
    attributes.0[16] = maximum;
    attributes
}

fn block(bytes: &[u8]) -> Vec<u8> {
    [bytes, &vec![0; 512 - bytes.len()]].concat()
}

fn prologue(fields: &[(usize, u8)]) -> Vec<u8> {
    let mut bytes = vec![0; 510];
    for &(at, value) in fields.iter() {
        bytes[at] = value;
    }
    [&bytes[..], &checksum(&bytes).to_le_bytes()].concat()
}

/// For a key of four bytes at the start of the record, unless `changes` say otherwise.
fn key_prologue(version: u8, flags: u8, changes: &[(usize, u8)]) -> Vec<u8> {
    let usual = [(11, 1), (16, flags), (18, 1), (20, 4), (44, 4), (84, 2), (116, version)];
    prologue(&[&usual, changes].concat())
}

/// A `next` of 0 marks the last bucket.
fn bucket(vbn: u8, next: u8, entries: &[Vec<u8>]) -> Vec<u8> {
    let entries = entries.concat();
    let free = 14 + entries.len() as u8;
    let header = [0x5A, 0, vbn, 0, free, 0, 9, 0, next.max(2), 0, 0, 0, 0, u8::from(next == 0)];
    let mut bytes = block(&[&header[..], &entries].concat());
    bytes[511] = 0x5A;
    bytes
}

/// A prologue 3 entry without a length.
fn bare(flags: u8, stored: &[u8]) -> Vec<u8> {
    [&[flags | 2, 1, 0, 1, 0, 2, 0, 0, 0], stored].concat()
}

fn entry(flags: u8, stored: &[u8]) -> Vec<u8> {
    bare(flags, &[&[stored.len() as u8, 0], stored].concat())
}

pub fn relative_file() -> (Vec<u8>, RecordAttributes) {
    let cells = b"\x08\x02\0ab..\x0C\x01\0x...\0\0\0....\x08\x04\0cdef";
    let beyond_the_end = block(b"\x08\x01\0!");
    let blocks =
        [prologue(&[(104, 2), (112, 4)]), block(cells), block(b"\x08\x01\0g"), beyond_the_end];
    (blocks.concat(), organized(RELATIVE, RecordFormat::Variable, 4))
}

pub fn compressed_file() -> (Vec<u8>, RecordAttributes) {
    let entries = [
        entry(0, b"\x02\0ab\x02\0x-\x03\x01\0y\0"),
        entry(0x04, b"\x02\x01cd"),
        bare(0x08, b""),
        entry(0, b"\x01\x03e"),
    ];
    let blocks = [key_prologue(3, 0xC0, &[]), bucket(2, 0, &entries)];
    (blocks.concat(), organized(INDEXED, RecordFormat::Variable, 0))
}

/// The chain runs through VBNs 2, 5, 4 and 3.
pub fn chained_file() -> (Vec<u8>, RecordAttributes) {
    let blocks = [
        key_prologue(3, 0, &[]),
        bucket(2, 5, &[bare(0, b"aaaa1"), bare(0x04, b"gone")]),
        bucket(3, 0, &[bare(0, b"dddd4")]),
        bucket(4, 3, &[bare(0, b"cccc3")]),
        bucket(5, 4, &[bare(0, b"bbbb2")]),
    ];
    (blocks.concat(), organized(INDEXED, RecordFormat::Fixed, 5))
}

#[test]
fn a_relative_file_gives_its_live_cells_and_a_bad_cell_costs_only_itself() {
    let (mut file, attributes) = relative_file();
    assert_eq!(records(&file, &attributes), list(&["ab", "cdef", "g"]));
    file[513] = 5;
    assert_eq!(salvage(&file, &attributes), (list(&["cdef", "g"]), Some((512, Damage::Count(5)))));
}

#[test]
fn relative_cells_are_sized_by_their_format() {
    let file = |cells: &[u8]| [prologue(&[(104, 2), (112, 3)]), block(cells)].concat();
    let fixed = organized(RELATIVE, RecordFormat::Fixed, 2);
    assert_eq!(records(&file(b"\x08ab\x08cd"), &fixed), list(&["ab", "cd"]));
    let vfc = organized(RELATIVE, RecordFormat::Vfc, 2);
    assert_eq!(records(&file(b"\x08\x03\0..a \x08\x04\0..bc"), &vfc), list(&["a", "bc"]));
}

#[test]
fn compressed_keys_and_data_are_expanded_even_past_deleted_records() {
    let (file, attributes) = compressed_file();
    assert_eq!(records(&file, &attributes), list(&["abbbx----y", "acde"]));
}

#[test]
fn key_segments_return_to_their_positions() {
    let segments = [(18, 2), (28, 5), (44, 3), (30, 1), (45, 1)];
    let updated_in_recovery_unit = entry(0x40, b"EFGH6789???\x08\0");
    let entries = [entry(0, b"ABCD12345"), entry(0, b"ABCD123"), updated_in_recovery_unit];
    let file = [key_prologue(3, 0, &segments), bucket(2, 0, &entries)].concat();
    let too_short_for_its_key = Some((512 + 14 + 20, Damage::MalformedRecord));
    let attributes = organized(INDEXED, RecordFormat::Variable, 0);
    let expected = list(&["1D234ABC5", "6H789EFG"]);
    assert_eq!(salvage(&file, &attributes), (expected, too_short_for_its_key));
}

#[test]
fn older_prologues_keep_whole_records() {
    let entries = [
        b"\x02\x01\x01\x02\0\0\0\x05\0first".to_vec(),
        b"\x0A\x02\x07\x09\0\0\0".to_vec(),
        b"\x1C\x03".to_vec(),
        b"\x04\x04\x04\x02\0\x04\0gone".to_vec(),
        b"\x00\x05\x05\x02\0\x04\0last".to_vec(),
    ];
    for version in [1, 2] {
        let file = [key_prologue(version, 0, &[]), bucket(2, 0, &entries)].concat();
        let attributes = organized(INDEXED, RecordFormat::Variable, 0);
        assert_eq!(records(&file, &attributes), list(&["first", "last"]));
    }
}

#[test]
fn an_indexed_file_without_buckets_is_empty() {
    assert!(records(&key_prologue(3, 0x10, &[]), &chained_file().1).is_empty());
}

#[test]
fn a_damaged_bucket_costs_no_other_and_the_order_is_kept() {
    let (sound, attributes) = chained_file();
    let all = list(&["aaaa1", "bbbb2", "cccc3", "dddd4"]);
    assert_eq!(records(&sound, &attributes), all);
    let damaged = |at: usize, value: u8| {
        let mut file = sound.clone();
        file[at] = value;
        salvage(&file, &attributes)
    };
    let without_second = list(&["aaaa1", "cccc3", "dddd4"]);
    assert_eq!(damaged(2048 + 2, 0), (without_second, Some((2048, Damage::NotABucket))));
    assert_eq!(damaged(2048 + 8, 2), (all.clone(), Some((512, Damage::BucketLoop))));
    assert_eq!(damaged(2048 + 8, 99), (all.clone(), Some((98 * 512, Damage::CutOff))));
    assert_eq!(damaged(2048, 0), (all.clone(), Some((2048, Damage::TornBucket))));
    assert_eq!(damaged(84, 0), (all, Some((0, Damage::PrologueChecksum))));
}

/// A file whose second block cannot be read.
struct Flawed(Cursor<Vec<u8>>);

impl Read for Flawed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.position() / 512 == 1 {
            Err(io::Error::other("bad"))
        } else {
            self.0.read(buffer)
        }
    }
}

impl Seek for Flawed {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn an_unreadable_bucket_costs_no_other() {
    for ((file, attributes), expected) in
        [(relative_file(), "g\n"), (chained_file(), "bbbb2\ncccc3\ndddd4\n")]
    {
        let mut text = Vec::new();
        let outcome = write_text(Flawed(Cursor::new(file)), &attributes, &mut text);
        assert!(matches!(outcome, Err(RecordError::Io(_))));
        assert_eq!(text, expected.as_bytes());
    }
}
