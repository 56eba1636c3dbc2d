//! Limits on containers, archives and tapes.

use crate::savesets::sets::{files, options, set_of};
use crate::support::volumes::{demo, gzipped, noise};
use crate::support::{Ran, Sandbox, has_tool};

fn select(file: &[u8]) -> Ran {
    Sandbox::with_disk(file).run("SELECT disk /NOMAP")
}

/// The header of a dynamic VDI whose chunks are single blocks, and whose table follows it.
fn vdi(disk_bytes: u64, entries: u32) -> Vec<u8> {
    let mut head = vec![0; 512];
    let fields = [(0x40, 0xBEDA_107F), (0x44, 0x1_0001), (0x4C, 1), (0x154, 512), (0x178, 512)];
    for (at, value) in fields.into_iter().chain([(0x180, entries)]) {
        head[at..at + 4].copy_from_slice(&u32::to_le_bytes(value));
    }
    head[0x170..0x178].copy_from_slice(&disk_bytes.to_le_bytes());
    head
}

#[test]
fn a_virtual_disk_has_a_size_a_table_and_a_count_of_pieces_that_it_may_not_pass() {
    select(&vdi(65 << 40, 1)).fails("larger than 64 TiB");

    let sandbox = Sandbox::with_disk(&vdi(1 << 40, 65 << 20));
    let file = std::fs::File::options().write(true).open(sandbox.path("disk")).unwrap();
    file.set_len(300 << 20).unwrap();
    sandbox.run("SELECT disk /NOMAP").fails("larger than 256 MiB");

    // Chunks that were never written take turns with chunks that lie past the end of the file.
    let entries = (1 << 22) + 2;
    let table = [u32::MAX, 1 << 30].map(u32::to_le_bytes).concat().repeat(entries as usize / 2);
    select(&[vdi(512 * u64::from(entries), entries), table].concat()).fails("4,194,304 pieces");
}

#[test]
fn a_vmdk_has_at_most_1024_extents() {
    let descriptor = |extents| format!("# Disk DescriptorFile\n{}", "RW 1 ZERO\n".repeat(extents));
    select(descriptor(1024).as_bytes()).ok();
    select(descriptor(1025).as_bytes()).fails("longer than 1,024");
}

#[test]
fn a_grain_of_a_vmdk_has_at_most_2_mib() {
    let sparse = |grain_blocks: u32| {
        let mut file = [&b"KDMV"[..], &[0; 508], b"createType=\"monolithicSparse\"\n"].concat();
        file.resize(3 * 512, 0);
        // The version, size, grain, descriptor's place and size, table's size and directory's place.
        for (at, value) in
            [(4, 1), (12, 8192), (20, grain_blocks), (28, 1), (36, 1), (44, 512), (56, 2)]
        {
            file[at..at + 4].copy_from_slice(&value.to_le_bytes());
        }
        file
    };
    select(&sparse(4096)).ok();
    select(&sparse(8192)).fails("grains or tables is out of range");
}

#[test]
fn an_imagedisk_file_has_at_most_16_mib() {
    select(&[&b"IMD 1.18\x1A"[..], &vec![0; 16 << 20]].concat()).fails("larger than 16 MiB");
}

#[test]
fn only_the_first_100000_files_of_an_archive_are_listed() {
    if !has_tool("tar") {
        return;
    }
    let sandbox = Sandbox::with_disk(&demo().0);
    let pack = "touch empty; tar -b1 -cf one empty; tar -cf image disk";
    sandbox.run_program("sh", &["-c", pack], "").ok();
    let (empty, image) = (sandbox.read("one"), sandbox.read("image"));
    sandbox.write("many", [empty[..512].repeat(100_000), image].concat());
    sandbox.run("SELECT many /MEMBER=disk").fails("first 100000 files");
    sandbox
        .write("cut", [&empty[..512], &empty[..512], &[1; 512], &sandbox.read("image")].concat());
    sandbox.run("SELECT cut /MEMBER=disk").fails("there may be others");
}

#[test]
fn an_xz_stream_may_have_more_blocks_than_are_unpacked_side_by_side() {
    if !has_tool("xz") {
        return;
    }
    let sandbox = Sandbox::with_disk(&demo().0);
    sandbox
        .run_program(
            "xz",
            &["-k0", "-T1", "--lzma2=dict=4096,mf=hc3", "--block-size=7", "disk"],
            "",
        )
        .ok();
    sandbox.run("SELECT disk.xz\nSAVE copy /BLOCKS").ok();
    assert!(sandbox.read("copy") == demo().0);
}

/// A record of a SIMH tape image.
fn record(length: u32) -> Vec<u8> {
    [&length.to_le_bytes()[..], &vec![b'A'; length as usize], &length.to_le_bytes()].concat()
}

#[test]
fn a_reel_has_only_so_many_files_and_changes_of_length() {
    let files = [record(80), vec![0; 4]].concat().repeat(100_010);
    let changes = [record(80).repeat(20), [record(2), record(4)].concat().repeat((1 << 21) + 1)];
    for reel in [files, changes.concat()] {
        let ran = Sandbox::with_disk(&reel).run("SELECT disk\nDIRECTORY *1.*");
        ran.status(3).warns("too many files or records");
    }
}

#[test]
fn a_thousand_faults_of_framing_are_named() {
    let broken = [record(80).repeat(20), vec![0x55; 30]].concat();
    let ran = Sandbox::with_disk(&broken.repeat(1200)).run("SELECT disk\nANALYZE");
    let named = |text: &str| text.matches("is broken").count();
    // SELECT names 20 of them too.
    assert_eq!(named(&ran.out) + named(&ran.err), 1000 + 20);
}

#[test]
fn a_decompressor_gets_no_window_of_gibibytes_and_wrappers_nest_four_deep() {
    select(b"\x28\xB5\x2F\xFD\x00\xA8\x01\0\0").fails("memory");
    let mut packed = demo().0;
    for depth in 1..=5 {
        packed = gzipped(&packed);
        select(&packed).status(i32::from(depth > 4));
    }
}

#[test]
fn a_save_set_is_sought_in_the_first_4_mib_and_a_tape_in_the_first_128_kib() {
    let set = set_of(&options("S.BCK", 0), &files(&[5 << 20, 100]));
    let wiped = |length: usize| Sandbox::with_disk(&[&vec![0; length], &set[length..]].concat());
    wiped(3 << 20).run("SELECT disk\nDIRECTORY").says("F1.DAT");
    let sandbox = wiped(5 << 20);
    sandbox.run("SELECT disk\nDIRECTORY").status(1);
    sandbox.run("SELECT disk /SAVE_SET\nDIRECTORY").says("F1.DAT");

    let after =
        |length: usize, bytes: &[u8]| Sandbox::with_disk(&[&noise(1, length), bytes].concat());
    let mut label = record(80);
    label[4..8].copy_from_slice(b"EOF1");
    let reel = [record(80).repeat(20), vec![0; 4], label, vec![0; 8]].concat();
    after(100 << 10, &reel).run("SELECT disk\nSHOW").says("tape");
    after(300 << 10, &reel).run("SELECT disk\nDIRECTORY").status(1);
}

#[test]
fn a_block_of_a_save_set_has_1024_to_65535_bytes() {
    for (size, is_set) in [(1023_u32, false), (1024, true), (65_535, true), (65_536, false)] {
        let mut header = set_of(&options("S.BCK", 0), &[])[..256].to_vec();
        header[40..44].copy_from_slice(&size.to_le_bytes());
        header[36..40].fill(0);
        header[254..].fill(0);
        let sum = crc::Crc::<u16>::new(&crc::CRC_16_ARC).checksum(&header);
        header[254..].copy_from_slice(&sum.to_le_bytes());
        header.resize(1 << 17, 0);
        let ran = Sandbox::with_disk(&header).run("SELECT disk").ends_by_itself();
        assert_eq!(ran.err.contains("S.BCK"), is_set, "{size}: {ran:?}");
    }
}

#[test]
fn only_64_mib_of_an_archive_are_read_to_list_it() {
    let mut archive = tar::Builder::new(Vec::new());
    let mut header = tar::Header::new_gnu();
    header.set_size(demo().0.len() as u64);
    for name in ["first".to_owned(), "x".repeat(65 << 20), "last".to_owned()] {
        archive.append_data(&mut header, name, &demo().0[..]).unwrap();
    }
    let sandbox = Sandbox::with_disk(&archive.into_inner().unwrap());
    sandbox.run("SELECT disk /MEMBER=first\nDIRECTORY").says("LOGIN.COM");
    sandbox.run("SELECT disk /MEMBER=last").fails("may hold more files");
}

#[test]
fn xz_blocks_may_be_larger_than_those_that_are_unpacked_side_by_side() {
    if !has_tool("xz") {
        return;
    }
    let sandbox = Sandbox::with_disk(&[vec![0; 50 << 20], demo().0].concat());
    sandbox.run_program("xz", &["-0", "-T2", "--block-size=49MiB", "disk"], "").ok();
    sandbox.run("SELECT disk.xz /OFFSET=102400\nEXTRACT *.* out").ok().says("12 whole");
}
