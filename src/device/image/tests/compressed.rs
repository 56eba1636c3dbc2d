//! gzip, xz and zstd around other containers.

use std::io::Write;

use super::*;
use crate::device::image::unpack::Limits;
use crate::progress::{Cancelled, Position, Progress};

/// What `xz -0` writes for 1024 bytes of `A`.
pub const XZ: &[u8] = b"\
    \xFD\x37\x7A\x58\x5A\x00\x00\x04\xE6\xD6\xB4\x46\x02\x00\x21\x01\x0C\x00\x00\x00\x8F\x98\
    \x41\x9C\xE0\x03\xFF\x00\x0B\x5D\x00\x20\xEF\xFB\xBF\xFE\xA3\xB0\xDE\xE0\x72\x00\x00\x00\
    \x12\xAA\x97\x44\xA8\x00\x48\xCA\x00\x01\x27\x80\x08\x00\x00\x00\x2E\x79\xAE\xAD\xB1\xC4\
    \x67\xFB\x02\x00\x00\x00\x00\x04\x59\x5A";

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

#[test]
fn members_and_frames_are_joined_before_the_container_is_recognised() {
    let vhd = vhds::dynamic(&disk(16));
    let (front, back) = vhd.split_at(3001);
    let skippable = b"\x53\x2A\x4D\x18\x03\0\0\0abc".to_vec();
    for (name, parts) in [
        ("gzip", vec![gzip(front), gzip(back), vec![0; 100]]),
        ("zstd", vec![skippable.clone(), zstd(front), skippable, zstd(back)]),
    ] {
        let sample = Sample::new(&parts.concat());
        let image = sample.open();
        assert_eq!(image.description(), format!("dynamic VHD, {name}-compressed"));
        assert_eq!((contents(&image), image.warnings().len()), (disk(16), 0));
        assert!(sample.refusal(&writing()).contains("/DRAFT"));
    }
    let image = Sample::new(&[XZ, &[0; 4], XZ].concat()).open();
    assert_eq!((contents(&image), image.warnings().len()), (vec![b'A'; 2048], 0));
    assert!(matches!(image.set_writable(true, false), Err(OpenError::NotWritable { .. })));
}

#[test]
fn a_cut_off_stream_keeps_what_was_unpacked() {
    let whole = disk(2000);
    // A frame with an 8 MiB window, one whole raw block of 1024 bytes and the start of another.
    let header = b"\x28\xB5\x2F\xFD\x00\x68";
    let frame = [header, &b"\0\x20\0"[..], &whole[..1024], b"\0\x20\0x"].concat();
    let packed = gzip(&whole);
    for (bytes, at_least) in [(&packed[..packed.len() / 2], 800), (&frame, 2)] {
        let image = Sample::new(bytes).open();
        assert!(image.warnings()[0].contains("cut off"));
        assert!(image.blocks() >= at_least && whole.starts_with(&contents(&image)));
    }
}

#[test]
fn a_failed_check_is_reported() {
    for (mut bytes, from_end) in [(gzip(&disk(200)), 8), (zstd(&disk(200)), 1), (XZ.to_vec(), 25)] {
        let at = bytes.len() - from_end;
        bytes[at] ^= 1;
        assert!(Sample::new(&bytes).open().warnings()[0].contains("checksum"));
    }
}

#[test]
fn a_file_that_only_looks_compressed_opens_as_raw_on_request() {
    let mut bytes = vec![0xFF; 1024];
    put(&mut bytes, 0, b"\x1F\x8B\x08");
    let sample = Sample::new(&bytes);
    assert!(sample.refusal(&probing()).contains("/FORMAT=RAW"));
    assert_eq!(contents(&sample.open_with(&forcing(Format::Raw)).unwrap()), bytes);
}

#[test]
fn a_huge_window_is_refused() {
    assert!(
        Sample::new(b"\x28\xB5\x2F\xFD\x00\xA8\x01\0\0").refusal(&probing()).contains("memory")
    );
}

#[test]
fn unpacking_stops_at_its_limits_and_zeros_take_no_room() {
    let attempt = |bytes: &[u8], limits| {
        let sample = Sample::new(&gzip(bytes));
        let packed = Backing::open(&sample.path).unwrap();
        Compression::Gzip.unpack(&packed, limits, &Unwatched).map(|contents| contents.file.length)
    };
    let usual = Limits::for_packed_length(0);
    let cramped = Limits { free_bytes: |_| Ok(10_000), ..usual };
    assert!(matches!(attempt(&[1; 8192], cramped), Err(OpenError::NoRoom { .. })));
    assert_eq!(attempt(&[0; 8192], Limits { stored: 0, ..cramped }).unwrap(), 8192);
    for limits in [Limits { length: 8191, ..usual }, Limits { stored: 8191, ..usual }] {
        let refusal = attempt(&[1; 8192], limits);
        assert!(matches!(refusal, Err(OpenError::UnpacksTooLarge { limit: 8191, .. })));
    }
}

#[test]
fn unpacking_can_be_cancelled() {
    struct Impatient;
    impl Progress for Impatient {
        fn step(&self, _: Position, _: u64, _: u64) -> Result<(), Cancelled> {
            Err(Cancelled)
        }
    }
    let sample = Sample::new(&gzip(&disk(2)));
    let opened = Image::open(&sample.path, &probing(), &Impatient);
    assert!(matches!(opened, Err(OpenError::Cancelled(_))));
}

#[test]
fn only_the_member_that_fails_is_suspect() {
    for (pack, from_end) in [(gzip as fn(&[u8]) -> Vec<u8>, 8), (zstd, 1)] {
        let mut bytes = [pack(&disk(10)), pack(&disk(6))].concat();
        let garbage_after = [&bytes[..], b"garbage"].concat();
        assert_eq!(suspects(&Sample::new(&garbage_after).open()), [0; 0]);
        let at = bytes.len() - from_end;
        bytes[at] ^= 1;
        let sample = Sample::new(&bytes);
        assert_eq!(suspects(&sample.open()), Vec::from_iter(10..16));
        assert!(sample.open().suspect_blocks()[0].reason.ends_with("stream failed its checksum"));
        let shifted = sample.open_with(&OpenOptions { offset: 12, ..probing() }).unwrap();
        assert_eq!(suspects(&shifted), [0, 1, 2, 3]);
    }
}

#[test]
fn a_doubt_follows_the_table_of_the_container_inside() {
    let vhd = vhds::dynamic(&disk(16));
    // The last four blocks of the second chunk, and the footer.
    let (front, back) = vhd.split_at(vhd.len() - 5 * 512);
    let bytes = [gzip(front), gzip(back)].concat();
    assert_eq!(suspects(&Sample::new(&bytes[..bytes.len() - 3]).open()), [12, 13, 14, 15]);
}

#[test]
fn a_stream_keeps_its_last_byte() {
    let options = OpenOptions { holds_stream: Some(|_| true), ..probing() };
    for length in [1, 700] {
        let image = Sample::new(&gzip(&vec![7; length])).open_with(&options).unwrap();
        assert_eq!((image.file_length(), image.warnings().len()), (length as u64, 0));
        assert_eq!(contents(&image)[..length], vec![7; length]);
    }
}

#[test]
fn wrappers_within_wrappers_have_a_limit() {
    let four = gzip(&zstd(&gzip(&zstd(&disk(4)))));
    assert_eq!(contents(&Sample::new(&four).open()), disk(4));
    assert!(Sample::new(&gzip(&four)).refusal(&probing()).contains("more than 4 times"));
}
