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
