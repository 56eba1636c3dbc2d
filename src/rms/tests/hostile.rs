//! Any bytes under any attributes end, without a panic and with output in proportion.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;

/// Print control can make 254 lines of four bytes, and compression 255 bytes of three.
const MAX_GROWTH: usize = 100;

fn check(file: &[u8], attributes: &RecordAttributes) {
    let (records, damage) = salvage(file, attributes);
    assert!(records.concat().len() <= file.len() * MAX_GROWTH);
    let mut text = Vec::new();
    assert_eq!(write_text(Cursor::new(file), attributes, &mut text).is_ok(), damage.is_none());
    assert!(text.len() <= file.len() * MAX_GROWTH);
    assert_eq!(holds_text(Cursor::new(file), attributes).is_ok(), damage.is_none());
    assert_eq!(RightsList::read(Cursor::new(file), attributes).1.is_none(), damage.is_none());
}

/// Small values make counts and sizes that lead somewhere.
fn likely_byte() -> impl Strategy<Value = u8> {
    prop_oneof![0..4u8, 0..16u8, any::<u8>()]
}

proptest! {
    /// The lengths lie on both sides of every size at which the conversion changes its method.
    #[test]
    fn variable_records_become_lines_whatever_follows_them(
        lengths in prop::collection::vec(prop_oneof![9 => 0..140usize, 1 => 400..33_000usize], 0..60),
        tail in select(vec![&b""[..], b"\x07", b"\x09\0cut", b"\x03\0odd", b"\xFF\xFFold", b"\0\x90"]),
        stated_length in 0..200_000u64,
    ) {
        let lines: Vec<Vec<u8>> = (b'A'..).zip(lengths).map(|(letter, length)| vec![letter; length.min(32_767)]).collect();
        let file = [&variable(&lines.iter().map(Vec::as_slice).collect::<Vec<_>>()), tail].concat();
        let mut attributes = plain(RecordFormat::Variable, 0);
        attributes.set_sizes(0, stated_length);
        let mut expected: Vec<u8> = lines.iter().flat_map(|line| [line, &b"\n"[..]].concat()).collect();
        if tail.ends_with(b"cut") || tail.ends_with(b"odd") {
            expected.extend([&tail[2..], b"\n"].concat());
        }
        // If the mark ends its block, then "ol" is the count of a record that is cut short.
        if tail.ends_with(b"old") && file.len() % 512 == 3 {
            expected.extend(b"d\n");
        }
        let mut text = Vec::new();
        let outcome = write_text(Cursor::new(&file), &attributes, &mut text);
        prop_assert!(text == expected);
        prop_assert_eq!(outcome.is_ok(), salvage(&file, &attributes).1.is_none());
    }

    #[test]
    fn random_bytes_under_random_attributes(
        file in prop::collection::vec(likely_byte(), 0..2000),
        mut attributes in prop::array::uniform32(likely_byte()),
        (organization, format) in (0..4u8, 0..8u8),
    ) {
        attributes[0] = organization << 4 | format;
        check(&file, &RecordAttributes(attributes));
    }

    #[test]
    fn mutated_relative_and_indexed_files(
        (mut file, attributes) in select(vec![
            bucketed::relative_file(),
            bucketed::compressed_file(),
            bucketed::chained_file(),
        ]),
        changes in prop::collection::vec((0..5usize, 0..120usize, likely_byte()), 1..10),
    ) {
        for (block, field, value) in changes {
            let at = (block * 512 + field) % file.len();
            file[at] = value;
        }
        check(&file, &attributes);
    }
}
