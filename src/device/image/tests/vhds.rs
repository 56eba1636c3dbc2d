//! VHDs, built with chunks of eight blocks.

use super::*;

const TABLE: usize = 1536;
const LOCATOR: usize = 2048;
const FIRST_CHUNK: usize = 2560;

fn seal(bytes: &mut [u8], at: usize) {
    let sum: u32 = bytes.iter().map(|&byte| u32::from(byte)).sum();
    put(bytes, at, &(!sum).to_be_bytes());
}

fn footer(disk_type: u8, size: usize, uuid: u8) -> Vec<u8> {
    let mut footer = vec![0; 512];
    put(&mut footer, 0, b"conectix");
    put(&mut footer, 16, &512u64.to_be_bytes());
    put(&mut footer, 48, &(size as u64).to_be_bytes());
    footer[63] = disk_type;
    put(&mut footer, 68, &[uuid; 16]);
    seal(&mut footer, 64);
    footer
}

fn fixed(disk: &[u8], uuid: u8) -> Vec<u8> {
    [disk, &footer(2, disk.len(), uuid)].concat()
}

/// Leaves out chunks of zeros. `parent` is a UUID, a name and a relative locator.
fn sparse(disk: &[u8], bitmap: u8, uuid: u8, parent: Option<(u8, &str, &str)>) -> Vec<u8> {
    let footer = footer(if parent.is_some() { 4 } else { 3 }, disk.len(), uuid);
    let mut file = footer.clone();
    file.resize(FIRST_CHUNK, 0);
    let mut header = [0; 1024];
    put(&mut header, 0, b"cxsparse");
    put(&mut header, 16, &(TABLE as u64).to_be_bytes());
    put(&mut header, 28, &(disk.len() as u32 / 4096).to_be_bytes());
    put(&mut header, 32, &4096u32.to_be_bytes());
    if let Some((uuid, name, locator)) = parent {
        let locator: Vec<u8> = locator.encode_utf16().flat_map(u16::to_le_bytes).collect();
        put(&mut header, 40, &[uuid; 16]);
        put(&mut header, 64, &Vec::from_iter(name.encode_utf16().flat_map(u16::to_be_bytes)));
        put(&mut header, 576, b"W2ru");
        put(&mut header, 584, &(locator.len() as u32).to_be_bytes());
        put(&mut header, 592, &(LOCATOR as u64).to_be_bytes());
        put(&mut file, LOCATOR, &locator);
    }
    seal(&mut header, 36);
    put(&mut file, 512, &header);
    for (index, chunk) in disk.chunks(4096).enumerate() {
        let mut entry = u32::MAX;
        if chunk != [0; 4096] {
            entry = file.len() as u32 / 512;
            file.extend([&[bitmap; 512], chunk].concat());
        }
        put(&mut file, TABLE + 4 * index, &entry.to_be_bytes());
    }
    [file, footer].concat()
}

pub fn dynamic(disk: &[u8]) -> Vec<u8> {
    sparse(disk, 0xFF, 1, None)
}

#[test]
fn a_fixed_vhd_is_written_in_place() {
    let sample = Sample::new(&fixed(&disk(2), 1));
    let image = sample.open_with(&writing()).unwrap();
    assert_eq!((image.description().as_str(), contents(&image)), ("fixed VHD", disk(2)));
    image.write(Lbn(0), &[5; 1024]).unwrap();
    assert_eq!(sample.bytes(), fixed(&[5; 1024], 1));
}

#[test]
fn unallocated_chunks_are_holes_unless_their_entry_was_not_rescued() {
    let mut bytes = disk(32);
    bytes[4096..3 * 4096].fill(0);
    let sample = Sample::new(&dynamic(&bytes));
    let mut image = sample.open();
    assert_eq!((image.description().as_str(), contents(&image)), ("dynamic VHD", bytes));
    assert_eq!((image.hole_length(Lbn(7)), image.hole_length(Lbn(9))), (0, 15));
    assert!(matches!(sample.open_with(&writing()), Err(OpenError::NotWritable { .. })));

    lose_byte(&mut image, TABLE + 8);
    assert_eq!(unreadable_blocks(&image), Vec::from_iter(16..24));
    assert_eq!(image.hole_length(Lbn(9)), 7);
    lose_byte(&mut image, FIRST_CHUNK + 4608 + 1024);
    assert_eq!(unreadable_blocks(&image), [25]);
}

#[test]
fn a_cut_off_vhd_keeps_the_blocks_that_are_there() {
    let file = dynamic(&disk(24));
    let image = Sample::new(&file[..FIRST_CHUNK + 4608 + 4 * 512]).open();
    assert!(image.warnings()[0].contains("its copy is used"));
    assert!(image.warnings()[1].contains("13 blocks"));
    assert_eq!(unreadable_blocks(&image), Vec::from_iter(11..24));
    assert_eq!(image.known_unreadable(Lbn(0)..Lbn(20)), Some(Lbn(11)..Lbn(20)));
    assert_eq!(image.read_block(Lbn(10)).unwrap(), block_of(&disk(24), 10));
}

#[test]
fn a_chunk_outside_the_file_or_over_other_data_is_unreadable() {
    for entry in [0, FIRST_CHUNK as u32 / 512, 0x00FF_FFFF] {
        let mut file = dynamic(&disk(24));
        put(&mut file, TABLE + 4, &entry.to_be_bytes());
        assert_eq!(unreadable_blocks(&Sample::new(&file).open()), Vec::from_iter(8..16));
    }
}

#[test]
fn a_differencing_vhd_takes_clear_bits_and_missing_chunks_from_its_parent() {
    let changes = [[0; 4096], [7; 4096]].concat();
    let mut expected = disk(16);
    for lbn in [8, 9, 15] {
        put(&mut expected, lbn * 512, &[7; 512]);
    }
    for (locator, place) in [(r".\old\base.vhd", "old/base.vhd"), (r"..\gone\x.vhd", "base.vhd")] {
        let parent = Some((1, r"C:\disks\base.vhd", locator));
        let sample = Sample::new(&sparse(&changes, 0b1100_0001, 2, parent));
        assert!(matches!(sample.open_with(&probing()), Err(OpenError::MissingParent { .. })));

        let base = sample.folder.path().join(place);
        fs::create_dir_all(base.parent().unwrap()).unwrap();
        fs::write(&base, fixed(&disk(16), 9)).unwrap();
        assert!(matches!(sample.open_with(&probing()), Err(OpenError::WrongParent { .. })));

        fs::write(&base, dynamic(&disk(16))).unwrap();
        let mut image = sample.open();
        assert_eq!(contents(&image), expected);
        assert!(crate::host::is_same_file(&image.sources()[1], &base));
        lose_byte(&mut image, FIRST_CHUNK);
        assert_eq!(unreadable_blocks(&image), Vec::from_iter(8..16));
    }
}

#[test]
fn a_vhd_that_is_its_own_parent_is_refused() {
    let sample = Sample::new(&sparse(&disk(8), 0, 2, Some((2, "sample", "sample"))));
    assert!(sample.refusal(&probing()).contains("form a loop"));
}

#[test]
fn a_chain_has_at_most_32_files() {
    let child =
        |of: u8| sparse(&[0; 4096], 0, of + 1, Some((of, &of.to_string(), &of.to_string())));
    for (files, is_refused) in [(32, false), (33, true)] {
        let sample = Sample::new(&child(files - 1));
        for number in 1..files {
            let bytes = if number == 1 { fixed(&disk(8), 1) } else { child(number - 1) };
            fs::write(sample.folder.path().join(number.to_string()), bytes).unwrap();
        }
        assert_eq!(sample.open_with(&probing()).is_err(), is_refused);
    }
}

#[test]
fn a_table_of_more_than_4194304_entries_is_refused() {
    let (mut file, entries) = (dynamic(&disk(8)), (1 << 22) + 1);
    let footer = footer(3, entries * 4096, 1);
    put(&mut file, 0, &footer);
    file.resize(17 << 20, 0);
    file.extend(footer);
    put(&mut file, 512 + 28, &(entries as u32).to_be_bytes());
    put(&mut file, 512 + 36, &[0; 4]);
    seal(&mut file[512..1536], 36);
    assert!(Sample::new(&file).refusal(&probing()).contains("larger than any real disk"));
}

#[test]
fn a_block_of_more_than_256_mib_is_refused() {
    for (size, is_refused) in [(256u32 << 20, false), (512 << 20, true)] {
        let mut file = dynamic(&[0; 4096]);
        put(&mut file, 512 + 32, &size.to_be_bytes());
        put(&mut file, 512 + 36, &[0; 4]);
        seal(&mut file[512..1536], 36);
        assert_eq!(Sample::new(&file).open_with(&probing()).is_err(), is_refused);
    }
}

#[test]
fn a_parent_with_another_time_draws_a_warning() {
    let mut child = sparse(&disk(8), 0, 2, Some((1, "base", "base")));
    // One day into 2000.
    put(&mut child, 512 + 56, &86_400u32.to_be_bytes());
    put(&mut child, 512 + 36, &[0; 4]);
    seal(&mut child[512..1536], 36);
    let sample = Sample::new(&child);
    let base = sample.folder.path().join("base");
    fs::write(&base, fixed(&disk(8), 1)).unwrap();
    let image = sample.open();
    assert!(image.warnings()[0].contains("written to or copied"));
    assert_eq!(image.suspect_blocks(), []);
    let recorded = std::time::UNIX_EPOCH + std::time::Duration::from_secs(946_771_200);
    fs::File::options().write(true).open(&base).unwrap().set_modified(recorded).unwrap();
    assert!(sample.open().warnings().is_empty());
}

#[test]
fn a_shared_chunk_or_a_failed_header_makes_blocks_suspect() {
    let mut file = dynamic(&disk(24));
    put(&mut file, TABLE + 4, &(FIRST_CHUNK as u32 / 512).to_be_bytes());
    assert_eq!(suspects(&Sample::new(&file).open()), Vec::from_iter(0..8));
    let mut file = dynamic(&disk(24));
    file[1400] = 1;
    assert_eq!(suspects(&Sample::new(&file).open()), Vec::from_iter(0..24));
}
