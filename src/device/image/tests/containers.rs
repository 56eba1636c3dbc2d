//! SIMH footers, floppies and CDs.

use super::*;

fn simh_footer(blocks: u32) -> Vec<u8> {
    let mut footer = vec![0; 512];
    put(&mut footer, 0, b"simh");
    put(&mut footer, 84, &512u32.to_be_bytes());
    put(&mut footer, 88, &blocks.to_be_bytes());
    let checksum = crc32fast::hash(&footer[..508]);
    put(&mut footer, 508, &checksum.to_be_bytes());
    footer
}

/// Lays sectors down as a driver does: every other one, with a skew from track to track.
pub fn interleaved(
    disk: &[u8],
    size: usize,
    per_track: usize,
    tracks: usize,
    skew: usize,
) -> Vec<u8> {
    let mut dump = vec![0xE5; size * per_track * tracks];
    for (track, data) in disk.chunks(size * per_track).enumerate() {
        let slots = (0..per_track).step_by(2).chain((1..per_track).step_by(2));
        for (slot, sector) in slots.zip(data.chunks(size)) {
            let slot = (slot + skew * track) % per_track;
            put(&mut dump, ((track + 1) % tracks * per_track + slot) * size, sector);
        }
    }
    dump
}

pub fn cd_dump(disk: &[u8], mode: u8) -> Vec<u8> {
    let sector = |data: &[u8]| {
        let subheader: &[u8] = if mode == 2 { &[0, 0, 8, 0, 0, 0, 8, 0] } else { &[] };
        let mut sector = [&[0][..], &[0xFF; 10], &[0, 0, 2, 0, mode], subheader, data].concat();
        sector.resize(2352, 0xEC);
        sector
    };
    disk.chunks(2048).flat_map(sector).collect()
}

#[test]
fn a_simh_footer_is_not_part_of_the_disk() {
    let mut bytes = [disk(4), simh_footer(4)].concat();
    let sample = Sample::new(&bytes);
    let image = sample.open_with(&writing()).unwrap();
    assert_eq!(image.description(), "raw image with a SIMH footer");
    assert_eq!(contents(&image), disk(4));
    assert!(image.write(Lbn(3), &[0; 1024]).is_err());
    assert_eq!(contents(&sample.open_with(&forcing(Format::Raw)).unwrap()), bytes);

    bytes[4 * 512 + 10] = 1;
    let damaged = Sample::new(&bytes).open();
    assert_eq!((damaged.blocks(), damaged.warnings().len()), (4, 1));
    bytes[4 * 512 + 91] = 99;
    assert_eq!(Sample::new(&bytes).open().blocks(), 5);
}

#[test]
fn floppies_are_read_and_written_in_either_order() {
    for (name, blocks, size, per_track, tracks, skew) in [
        ("RX01", 494, 128, 26, 77, 6),
        ("RX02", 988, 256, 26, 77, 6),
        ("RX50", 800, 512, 10, 80, 2),
    ] {
        for footer in [Vec::new(), simh_footer(blocks as u32)] {
            let mut logical = disk(blocks);
            let dump = |disk: &[u8]| {
                [interleaved(disk, size, per_track, tracks, skew), footer.clone()].concat()
            };
            assert_eq!(contents(&Sample::new(&[&logical[..], &footer].concat()).open()), logical);

            let sample = Sample::new(&dump(&logical));
            let image = sample.open_with(&writing()).unwrap();
            assert!(image.description().starts_with(&format!("{name} in physical sector order")));
            assert_eq!(contents(&image), logical);
            image.write(Lbn(12), &[3; 1024]).unwrap();
            put(&mut logical, 12 * 512, &[3; 1024]);
            assert_eq!(sample.bytes(), dump(&logical));
        }
    }
}

#[test]
fn a_lost_floppy_sector_costs_the_block_that_it_belongs_to() {
    let mut image = Sample::new(&interleaved(&disk(494), 128, 26, 77, 6)).open();
    // Sector 1 of track 1 is the fourteenth in logical order.
    lose_byte(&mut image, 27 * 128);
    assert_eq!(unreadable_blocks(&image), [3]);
    let sectors = [26, 28, 30, 32].map(|sector| sector * 128..(sector + 1) * 128);
    assert_eq!(image.file_bytes_of(Lbn(0)..Lbn(1)), sectors);
}

#[test]
fn a_floppy_of_unknown_order_or_cut_off_is_opened_with_a_warning() {
    assert!(Sample::new(&vec![0; 409_600]).open().warnings()[0].contains("/FORMAT=RX50"));
    let dump = interleaved(&disk(800), 512, 10, 80, 2);
    let image = Sample::new(&dump[..790 * 512]).open_with(&forcing(Format::Rx50)).unwrap();
    assert!(image.warnings()[0].contains("5120 bytes short"));
    assert_eq!(unreadable_blocks(&image), Vec::from_iter(780..790));
}

#[test]
fn cd_sectors_lose_their_headers_and_a_filled_one_is_unreadable() {
    for mode in [1, 2] {
        let mut dump = cd_dump(&disk(12), mode);
        let sample = Sample::new(&dump);
        let mut image = sample.open();
        assert_eq!(contents(&image), disk(12));
        assert!(sample.refusal(&writing()).contains("/DRAFT"));
        for (at, lost) in [(2352 + 600, vec![5]), (15, vec![0, 1, 2, 3]), (2300, vec![])] {
            lose_byte(&mut image, at);
            assert_eq!(unreadable_blocks(&image), lost);
        }
        dump[2352..2 * 2352].fill(0);
        assert_eq!(unreadable_blocks(&Sample::new(&dump).open()), [4, 5, 6, 7]);
    }
}

#[test]
fn a_boot_block_that_begins_with_a_magic_number_does_not_hide_a_volume() {
    let vhd = vhds::dynamic(&disk(8));
    for start in [&b"\x1F\x8B\x08"[..], &cd_dump(&disk(4), 1)[..16], &vhd[..512]] {
        let mut bytes = disk(20);
        put(&mut bytes, 0, start);
        let image = Sample::new(&bytes).open();
        assert_eq!((contents(&image), image.warnings().len()), (bytes, 0));
    }
}

#[test]
fn a_wrong_format_is_refused() {
    let sample = Sample::new(&disk(1200));
    for (keyword, format) in &Format::KEYWORDS[1..] {
        assert!(sample.refusal(&forcing(*format)).contains(&format!("not in {keyword} format")));
    }
}

#[test]
fn a_floppy_without_track_0_is_told_from_one_in_block_order() {
    for (blocks, size) in [(494, 128), (988, 256)] {
        let dump = interleaved(&disk(blocks), size, 26, 77, 6);
        let image = Sample::new(&dump[26 * size..]).open();
        assert!(image.description().ends_with("without track 0"));
        assert_eq!((contents(&image), image.warnings().len()), (disk(blocks), 0));
    }
    let image = Sample::new(&interleaved(&disk(800), 512, 10, 80, 2)[5120..]).open();
    assert_eq!(image.read_block(Lbn(789)).unwrap(), block_of(&disk(800), 789));
    assert_eq!(unreadable_blocks(&image), Vec::from_iter(790..800));
}

#[test]
fn a_cd_sector_that_fails_its_code_is_suspect() {
    // Bit by bit, from the polynomial of ECMA-130.
    let code = |bytes: &[u8]| {
        let shift = |sum: u32, _| (sum >> 1) ^ ((sum & 1) * 0xD801_8001);
        bytes.iter().fold(0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte), shift))
    };
    for (mode, covered) in [(1, 0..2064), (2, 16..2072)] {
        let mut dump = cd_dump(&disk(12), mode);
        assert_eq!(suspects(&Sample::new(&dump).open()), [0; 0]);
        for sector in dump.chunks_mut(2352) {
            let code = code(&sector[covered.clone()]);
            put(sector, covered.end, &code.to_le_bytes());
        }
        dump[2352 + 900] ^= 1;
        assert_eq!(suspects(&Sample::new(&dump).open()), [4, 5, 6, 7]);
    }
}
