//! Raw images and plain files: offsets, locks, holes, bad-block maps and a changing host.

use super::*;

#[test]
fn an_offset_moves_reads_writes_and_the_bad_block_map() {
    let sample = Sample::new(&disk(10));
    let mut image = sample.open_with(&OpenOptions { offset: 3, ..writing() }).unwrap();
    assert_eq!(image.description(), "raw image, from block 3");
    assert_eq!(contents(&image), disk(10)[3 * 512..]);
    assert_eq!(image.file_bytes_of(Lbn(1)..Lbn(20)).pop(), Some(4 * 512..23 * 512));

    lose_byte(&mut image, 5 * 512 + 511);
    assert_eq!(unreadable_blocks(&image), [2]);
    assert_eq!(image.known_unreadable(Lbn(0)..Lbn(7)), Some(Lbn(2)..Lbn(3)));
    assert!(image.view(Lbn(0), 7).is_none());
    let mut block = [0; 512];
    image.read_despite_map(Lbn(2), &mut block).unwrap();
    assert_eq!(block, block_of(&disk(10), 5));

    image.write(Lbn(2), &[7; 512]).unwrap();
    assert_eq!(block_of(&sample.bytes(), 5), [7; 512]);
    assert_eq!(image.known_unreadable(Lbn(0)..Lbn(7)), None);
    image.mark_unreadable(Lbn(2)..Lbn(3));
    assert_eq!(unreadable_blocks(&image), [2]);
}

#[test]
fn what_cannot_be_a_disk_is_refused_by_name() {
    assert!(Sample::new(&[]).refusal(&probing()).ends_with("sample is empty"));
    assert!(Sample::new(&[1; 511]).refusal(&probing()).contains("too short"));
    let sample = Sample::new(&disk(2));
    for offset in [2, u64::MAX] {
        assert!(sample.refusal(&OpenOptions { offset, ..probing() }).contains("last block is 1"));
    }
    let refusal =
        |path: PathBuf| Image::open(&path, &probing(), &Unwatched).unwrap_err().to_string();
    assert!(refusal(sample.folder.path().into()).contains("is a directory"));
    assert!(refusal(sample.folder.path().join("gone")).ends_with("gone does not exist"));
}

#[test]
fn a_partial_last_block_is_left_out_of_an_image_and_padded_in_a_plain_file() {
    let sample = Sample::new(&[9; 515]);
    assert_eq!(sample.open().blocks(), 1);
    assert!(sample.open().warnings()[0].contains("3 bytes"));

    let plain = OpenOptions { plain_file: true, ..writing() };
    let file = sample.open_with(&plain).unwrap();
    assert_eq!(contents(&file), [&[9; 515][..], &[0; 509]].concat());
    file.write(Lbn(1), &[4; 512]).unwrap();
    assert_eq!(sample.bytes(), [&[9; 512][..], &[4; 3]].concat());
    assert_eq!(Sample::new(&[]).open_with(&plain).unwrap().blocks(), 0);
}

#[test]
fn one_writer_keeps_others_out_until_it_stops() {
    let sample = Sample::new(&disk(2));
    let first = sample.open_with(&writing()).unwrap();
    assert!(sample.refusal(&writing()).contains("/OVERRIDE"));
    sample.open_with(&OpenOptions { override_lock: true, ..writing() }).unwrap();
    let second = sample.open();
    assert!(matches!(second.set_writable(true, false), Err(OpenError::InUse { .. })));

    first.set_writable(false, false).unwrap();
    assert!(matches!(first.write(Lbn(0), &[0; 512]), Err(DeviceError::ReadOnly)));
    second.set_writable(true, false).unwrap();
    assert!(matches!(second.write(Lbn(2), &[0; 512]), Err(DeviceError::PastEnd { .. })));
}

#[test]
fn a_file_without_write_permission_is_not_written_even_by_root() {
    let sample = Sample::new(&disk(2));
    let mut permissions = fs::metadata(&sample.path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&sample.path, permissions).unwrap();
    assert!(sample.refusal(&writing()).contains("it is read-only"));
}

#[test]
fn a_replaced_file_takes_no_writes() {
    let sample = Sample::new(&disk(2));
    let (writer, reader) = (sample.open_with(&writing()).unwrap(), sample.open());
    fs::remove_file(&sample.path).unwrap();
    fs::write(&sample.path, disk(2)).unwrap();
    assert!(writer.write(Lbn(0), &[0; 512]).unwrap_err().to_string().contains("deleted"));
    assert!(matches!(reader.set_writable(true, false), Err(OpenError::Replaced { .. })));
}

#[test]
fn a_file_that_shrinks_gives_errors_and_never_zeros() {
    let sample = Sample::new(&disk(4));
    let image = sample.open_with(&writing()).unwrap();
    fs::write(&sample.path, disk(2)).unwrap();
    assert_eq!(unreadable_blocks(&image), [2, 3]);
    assert_eq!(image.hole_length(Lbn(2)), 0);
    assert!(image.view(Lbn(0), 4).is_none());
    assert!(image.write(Lbn(3), &[1; 512]).is_err());
    assert_eq!(sample.bytes(), disk(2));
}

#[test]
#[cfg(target_os = "linux")]
fn holes_end_at_the_first_unrescued_block_and_views_show_the_data() {
    let sample = Sample::new(&disk(8));
    fs::File::options().write(true).open(&sample.path).unwrap().set_len(8 << 20).unwrap();
    let mut image = sample.open();
    assert_eq!((image.hole_length(Lbn(0)), image.hole_length(Lbn(8192))), (0, 8192));
    assert_eq!((*image.view(Lbn(3), 2).unwrap()).as_ref(), &disk(5)[3 * 512..]);
    lose_byte(&mut image, 8200 * 512);
    assert_eq!((image.hole_length(Lbn(8192)), image.hole_length(Lbn(8200))), (8, 0));
}
