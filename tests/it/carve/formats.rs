use diskblock::saveset::{SetOptions, SetWriter};
use serde_json::json;

use super::{bare, carve, framed, lines, listed};
use crate::extract::tree;
use crate::support::Sandbox;
use crate::support::volumes::{Disk, noise, seal};

/// A block with each of `fields` at its byte, and then `blocks` more of noise.
fn headed(fields: &[(usize, &[u8])], blocks: usize) -> Vec<u8> {
    let mut bytes = vec![0; 512];
    for (at, field) in fields {
        bytes[*at..][..field.len()].copy_from_slice(field);
    }
    [bytes, noise(blocks as u64, blocks * 512)].concat()
}

fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    seal(&mut bytes, 510);
    bytes
}

fn vax_image() -> Vec<u8> {
    let section: &[u8] = &[16, 0, 9, 0, 1, 0, 0, 0, 0x80, 0, 0, 0, 2, 0, 0, 0];
    headed(
        &[
            (0, &[168, 0, 48, 0, 0, 0, 88]),
            (12, b"0205\x01\x01"),
            (88, b"\x05TIDES"),
            (168, section),
        ],
        9,
    )
}

fn object() -> Vec<u8> {
    let header = b"\0\0\0\0\x02\x05WINDS\x02V115-MAY-1991 10:55                 ".to_vec();
    let text = (0..9).map(|seed| [vec![2], noise(seed, 300)].concat());
    framed([header].into_iter().chain(text).chain([vec![3, 0]]))
}

#[test]
fn each_format_gives_its_own_length_though_other_data_follows() {
    let alpha = headed(
        &[
            (0, &[3]),
            (8, &[0, 2, 0, 0, 0x30, 1]),
            (24, &[200]),
            (52, &[1]),
            (76, &[1]),
            (216, b"\x04NEAP"),
            (304, &[1, 0, 0, 0, 1, 0, 0, 0, 36, 0, 0, 0, 0, 6]),
            (332, &[2]),
        ],
        3,
    );
    let library = headed(&[(0, &[3, 1, 0, 0, 0x81, 0x25, 0xEC, 0x0D, 3]), (82, &[6])], 4);
    let relative = sealed(headed(&[(104, &[2]), (112, &[8]), (116, &[1])], 6));
    let mut indexed = sealed(headed(&[(18, &[1, 0, 4]), (102, &[2, 1]), (116, &[3])], 7));
    indexed[512..1024].copy_from_slice(&headed(&[(3, &[1]), (12, &[1, 0, 0, 0, 8])], 0));
    let directory =
        [&b"PK\x05\x06\0\0\0\0\x01\0\x01\0\x0A\0\0\0"[..], &996u32.to_le_bytes(), &[0, 0]].concat();
    let zip = [b"PK\x03\x04\x14\0".to_vec(), noise(1, 1000), directory].concat();
    let pdf =
        [&b"%PDF-1.2\n"[..], &noise(2, 900), b"\n%%EOF\n1 0 obj\n", &noise(3, 700), b"\n%%EOF\n"]
            .concat();
    let files = [
        ("TIDES.EXE", vax_image()),
        ("NEAP.EXE", alpha),
        ("WINDS.OBJ", object()),
        ("LBN_90.HLB", library),
        ("LBN_120.REL", relative),
        ("LBN_150.IDX", indexed),
        ("LBN_180.ZIP", zip),
        ("LBN_210.PDF", pdf),
    ];
    let parts: Vec<_> =
        files.iter().map(|(_, bytes)| [&bytes[..], &[0xA5; 3], &noise(9, 2000)].concat()).collect();
    let placed: Vec<_> =
        parts.iter().enumerate().map(|(index, bytes)| (30 * index, &bytes[..])).collect();
    let sandbox = bare(240, &placed);
    carve(&sandbox, "");
    for (name, bytes) in files {
        assert!(sandbox.read(&format!("out/{name}")) == bytes, "{name}");
    }
}

#[test]
fn an_image_and_an_object_find_their_second_pieces() {
    let (image, object, text) = (vax_image(), object(), framed(lines("tides", 9)));
    let sandbox = bare(
        100,
        &[
            (10, &image[..2048]),
            (14, &text),
            (20, &object[..1024]),
            (22, &text),
            (40, &object[1024..]),
            (60, &image[2048..]),
        ],
    );
    carve(&sandbox, "");
    assert!(sandbox.read("out/TIDES.EXE") == image && sandbox.read("out/WINDS.OBJ") == object);
}

#[test]
fn a_file_that_stops_short_says_so() {
    let rows =
        listed(&bare(40, &[(10, &vax_image()[..2048]), (14, &framed(lines("tides", 9)))]), "");
    assert_eq!(
        (&rows[0]["end"], &rows[0]["damage"]),
        (&json!("cut"), &json!(["6 of its blocks were not found"]))
    );
}

#[test]
fn a_file_of_an_earlier_volume_need_not_start_on_a_cluster_of_this_one() {
    let layout = diskblock::ods2::Layout { cluster: 4, ..Default::default() };
    let (mut disk, image, text) =
        (Disk::build(200, &layout, |_| {}), vax_image(), framed(lines("tides", 9)));
    for (lbn, bytes) in [(100, &noise(1, 1536)), (103, &image), (113, &text)] {
        disk.0[lbn * 512..][..bytes.len()].copy_from_slice(bytes);
    }
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk\nCARVE /BINARY out").status(3);
    assert!(
        sandbox.read("out/TIDES.EXE") == image
            && sandbox.read("out/LBN_113.TXT").starts_with(&text)
    );
}

fn save_set() -> Vec<u8> {
    let mut options = SetOptions::named("WORK.BCK");
    (options.block_size, options.group_size) = (2048, 4);
    let mut writer = SetWriter::new(Vec::new(), &options).unwrap();
    writer
        .file("[A]", &diskblock::ods2::NewFile::binary("A.DAT;1", framed(lines("tides", 300))))
        .unwrap();
    writer.finish().unwrap()
}

#[test]
fn a_save_set_is_one_file_even_in_two_pieces() {
    let set = save_set();
    for cut in [5, 16, 17] {
        let sandbox = bare(
            200,
            &[(100, &set[..cut * 512]), (100 + cut, &noise(1, 3000)), (10, &set[cut * 512..])],
        );
        carve(&sandbox, "");
        assert!(sandbox.read("out/WORK.BCK") == set, "{cut}");
    }
}

#[test]
fn a_save_set_that_lost_its_first_block_can_be_read_once_carved() {
    let sandbox = bare(200, &[(14, &save_set()[2048..])]);
    carve(&sandbox, "");
    assert!(sandbox.manifest("out")[0]["remarks"].to_string().contains("rebuilt"));
    sandbox.run("SELECT out/WORK.BCK\nEXTRACT *.* files").ok().says("1 whole");
}

#[test]
fn no_block_that_holds_anything_is_dropped() {
    let scraps: Vec<_> =
        (0..30).map(|n| framed(lines(&"x".repeat(9 + n), 40))[512..1024].to_vec()).collect();
    let unknown = noise(7, 5000);
    let mut parts: Vec<_> =
        scraps.iter().enumerate().map(|(n, bytes)| (20 + 7 * n, &bytes[..])).collect();
    parts.push((3, &unknown));
    let sandbox = bare(300, &parts);
    carve(&sandbox, "/BINARY");
    assert!(sandbox.read("out/LBN_3.BIN").starts_with(&unknown));
    let names = tree(&sandbox, "out");
    assert!(names.len() < 10, "{names:?}");
    let all: Vec<_> = names.iter().flat_map(|name| sandbox.read(&format!("out/{name}"))).collect();
    assert!(scraps.iter().all(|scrap| all.windows(512).any(|bytes| bytes == scrap)));
}

#[test]
fn signatures_that_never_end_are_each_searched_only_so_far() {
    let member = [&b"PK\x03\x04\x14\0"[..], &noise(1, 506)].concat();
    let rows = listed(&bare(3001, &[(1, &member.repeat(3000))]), "");
    assert_eq!(rows.iter().map(|row| row["bytes"].as_u64().unwrap()).sum::<u64>(), 3000 * 512);
}

#[test]
fn a_name_in_the_data_cannot_leave_the_folder() {
    let mut writer = SetWriter::new(Vec::new(), &SetOptions::named("../\x1B.BCK")).unwrap();
    writer.file("[A]", &diskblock::ods2::NewFile::text("A.TXT;1", "a")).unwrap();
    let sandbox = bare(400, &[(2, &writer.finish().unwrap())]);
    carve(&sandbox, "");
    assert_eq!(tree(&sandbox, "out"), ["..^2F^1B.BCK"]);
    sandbox.run("SELECT disk /NOMAP\nCARVE /LIST").ok().never_says("\x1B");
}
