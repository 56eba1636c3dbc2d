//! The record formats of sequential files.

use super::*;
use crate::rms::sequential::STREAM_PIECE;

const NOSPAN: u8 = 0x08;
const MSBRCW: u8 = 0x10;

#[test]
fn fixed_records_drop_their_padding_and_the_last_may_be_short() {
    let mut attributes = plain(RecordFormat::Fixed, 3);
    assert_eq!(records(b"abc.def.g", &attributes), list(&["abc", "def", "g"]));
    attributes.0[2] = 0;
    assert_eq!(records(b"abc.def", &attributes), list(&["abc", "def"]));
    attributes.0[16] = 0;
    assert_eq!(salvage(b"abc", &attributes).1, Some((0, Damage::NoRecordSize)));
}

#[test]
fn fixed_records_that_may_not_span_leave_the_end_of_a_block_unused() {
    let mut attributes = plain(RecordFormat::Fixed, 200);
    attributes.0[1] |= NOSPAN;
    let file = [&[1; 200][..], &[2; 200], &[9; 112], &[3; 200]].concat();
    assert_eq!(records(&file, &attributes), [[1; 200], [2; 200], [3; 200]]);
}

#[test]
fn counted_records_follow_their_counts_and_the_next_block_mark() {
    let mut file = b"\x03\0abc.\0\0\xFF\xFF".to_vec();
    file.resize(512, 7);
    file.extend(b"\x01\0z");
    let mut attributes = plain(RecordFormat::Variable, 0);
    assert_eq!(records(&file, &attributes), list(&["abc", "", "z"]));
    attributes.0[1] |= MSBRCW;
    assert_eq!(records(b"\0\x02hi", &attributes), list(&["hi"]));
    assert_eq!(records(b"\x03\0\x01\x8Dx.", &plain(RecordFormat::Vfc, 0)), list(&["x"]));
}

#[test]
fn damage_ends_a_counted_file_after_what_was_sound() {
    let attributes = plain(RecordFormat::Variable, 0);
    let too_long = Some((4, Damage::Count(0x8000)));
    assert_eq!(salvage(b"\x02\0ab\0\x80cd", &attributes), (list(&["ab"]), too_long));
    let cut_off = Some((4, Damage::CutOff));
    assert_eq!(salvage(b"\x02\0ab\x09\0cd", &attributes), (list(&["ab", "cd"]), cut_off));
    assert_eq!(salvage(b"\x02\0ab\x09", &attributes), (list(&["ab"]), cut_off));
    assert_eq!(
        salvage(b"\x01\0a.", &plain(RecordFormat::Vfc, 0)).1,
        Some((0, Damage::NoControlArea))
    );
}

#[test]
fn each_stream_format_has_its_own_terminators() {
    for (format, expected) in [
        (RecordFormat::Stream, list(&["a", "b\rc\n", "d\x0C", "e"])),
        (RecordFormat::StreamLf, list(&["a\r", "b\rc", "d\x0Ce"])),
        (RecordFormat::StreamCr, list(&["a", "\nb", "c\nd\x0Ce"])),
    ] {
        assert_eq!(records(b"a\r\nb\rc\nd\x0Ce", &plain(format, 0)), expected);
    }
}

#[test]
fn a_long_stream_record_comes_in_pieces_without_splitting_its_terminator() {
    for length in 2 * STREAM_PIECE - 2..2 * STREAM_PIECE + 2 {
        for ending in [&b"\r\n"[..], b""] {
            let file = [&vec![b'x'; length], ending].concat();
            let (mut total, mut ends) = (0, 0);
            for_each_record(Cursor::new(file), &plain(RecordFormat::Stream, 0), |record| {
                assert!(record.data.len() <= STREAM_PIECE && ends == 0);
                total += record.data.len();
                ends += usize::from(!record.continues);
                Ok::<_, RecordError>(())
            })
            .unwrap();
            assert_eq!((total, ends), (length, 1));
        }
    }
}

#[test]
fn undefined_data_comes_a_block_at_a_time() {
    assert_eq!(records(&[5; 513], &plain(RecordFormat::Undefined, 0)), [vec![5; 512], vec![5]]);
}

#[test]
fn a_written_record_has_a_count_and_an_even_length() {
    assert_eq!(variable(&[b"abc", b"", b"de"]), b"\x03\0abc\0\0\0\x02\0de");
    assert!(write_variable_record(&mut Vec::new(), &[0; 32768]).is_err());
}
