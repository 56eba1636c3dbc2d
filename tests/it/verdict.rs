//! "Whole" is said only when nothing known speaks against it.

use diskblock::ods2::{Characteristics, Layout, NewFile};
use diskblock::rms::CarriageControl;

use crate::support::Sandbox;
use crate::support::system::{BOOT, JUNK, partitioned, system_disk, twice_initialised};
use crate::support::volumes::{Disk, demo, gzipped, noise};

/// Every way of reading the file gives status 3, and the reason.
#[track_caller]
fn is_in_doubt(disk: &Disk, name: &str, reason: &str) -> Sandbox {
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox
        .run_with(&["disk"], format!("EXTRACT {name} out"))
        .status(3)
        .says("0 whole, 1 partial")
        .warns(reason);
    assert!(sandbox.manifest("out")[0]["damage"].to_string().contains(reason));
    for command in ["TYPE", "COPY_FILE"] {
        sandbox.run_with(&["disk"], format!("{command} {name}")).status(3).warns(reason);
    }
    let error = diskblock::Catalog::open(sandbox.path("disk")).unwrap().read(name).unwrap_err();
    assert!(error.to_string().contains(reason), "{error}");
    sandbox
}

#[test]
fn a_file_that_continues_on_another_floppy_is_partial() {
    let mut disk = Disk::of_files(300, &[NewFile::binary("KIT.A;1", noise(1, 1024))]);
    disk.patch(10, 14, &[7, 0, 7, 0, 2, 0]);
    is_in_doubt(&disk, "KIT.A", "continues on the next volume");
}

#[test]
fn a_file_left_open_names_the_way_to_its_records() {
    let text: String = (0..200).map(|line| format!("line {line}\n")).collect();
    for (characteristics, mark) in
        [(Characteristics::LOCKED, 0), (Characteristics::LOCKED, 16), (Characteristics::empty(), 0)]
    {
        let mut disk = Disk::of_files(
            300,
            &[NewFile { characteristics, ..NewFile::text("OPERATOR.LOG;1", &text) }],
        );
        disk.patch(10, 28, &[0, 0, 1, 0, mark, 0]);
        let sandbox = is_in_doubt(&disk, "OPERATOR.LOG", "EXTRACT /ALLOCATED");
        sandbox
            .run_with(
                &["disk"],
                "EXTRACT /ALLOCATED *.LOG all\nEXTRACT /ALLOCATED /BINARY *.LOG exact",
            )
            .ok();
        assert_eq!(sandbox.text("all/OPERATOR.LOG"), text);
        assert_eq!(sandbox.read("exact/OPERATOR.LOG").len(), 2048);
    }
}

#[test]
fn a_locked_file_with_nothing_past_its_mark_is_whole() {
    let disk = Disk::of_files(
        300,
        &[NewFile { characteristics: Characteristics::LOCKED, ..NewFile::text("A.LOG;1", "a") }],
    );
    Sandbox::with_disk(&disk.0).run("SELECT disk\nEXTRACT A.LOG out").ok().says("1 whole");
}

#[test]
fn blocks_past_the_highwater_mark_are_named() {
    let mut disk = Disk::of_files(300, &[NewFile::binary("PRE.DAT;1", noise(1, 3072))]);
    disk.patch(10, 76, &[2]);
    is_in_doubt(&disk, "PRE.DAT", "VBN 2 to 6: past the highwater mark");
}

#[test]
fn flags_of_a_bad_block_or_of_shelving_are_doubts() {
    for (flag, reason) in [(0x4000, "bad block"), (0x8_0000, "shelved")] {
        let mut disk = Disk::of_files(300, &[NewFile::text("A.TXT;1", "a")]);
        disk.flag(10, flag);
        is_in_doubt(&disk, "A.TXT", reason);
    }
}

#[test]
fn blocks_that_two_live_files_share_put_both_in_doubt() {
    let mut disk = system_disk();
    disk.patch(JUNK, 202, &(disk.data(BOOT) as u16).to_le_bytes());
    is_in_doubt(&disk, "JUNK.LOG", "VBN 1 to 4: also mapped by [VMS$COMMON]APB.EXE;1");
}

#[test]
fn the_index_file_keeps_its_claim_when_only_its_backup_header_is_left() {
    let mut disk = system_disk();
    let index_header = disk.header(1);
    disk.patch(JUNK, 202, &(index_header as u16 + 1).to_le_bytes());
    disk.block(index_header).fill(0);
    is_in_doubt(&disk, "JUNK.LOG", "VBN 1 to 4: also mapped by the index file");
}

#[test]
fn a_deleted_file_that_a_later_deleted_one_overwrote_is_partial() {
    let mut disk = Disk::build(200, &Layout::default(), |volume| {
        for name in ["OLD.TXT;1", "NEW.TXT;1"] {
            let file = volume.file(volume.root(), &NewFile::text(name, name)).unwrap();
            volume.delete(file).unwrap();
        }
    });
    let (old, new) = (disk.data(10) as u16, disk.header(11));
    disk.put(new, 202, &old.to_le_bytes());
    let ran = Sandbox::with_disk(&disk.0).run("SELECT disk\nEXTRACT /DELETED *.* out");
    ran.status(3)
        .says("1 whole, 1 partial")
        .warns("OLD.TXT;1 is incomplete")
        .warns("itself deleted since");
}

#[test]
fn a_deleted_file_with_unreadable_blocks_is_not_offered_as_whole() {
    let (disk, sandbox) = (demo(), Sandbox::with_disk(&demo().0));
    sandbox.write("map", disk.mapfile(&[disk.data(25)]));
    sandbox
        .run("SELECT disk /BADMAP=map\nUNDELETE /LIST")
        .says("incomplete")
        .says("unreadable")
        .never_says("whole");
}

#[test]
fn files_from_a_stream_that_fails_its_checksum_are_in_doubt() {
    let mut packed = gzipped(&demo().0);
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    let sandbox = is_in_doubt(&Disk(packed), "LEDGER.DAT;2", "checksum");
    sandbox.run("SELECT disk\nANALYZE/DISK").status(3).says("SUSPECT").never_says("sound");
}

#[test]
fn a_short_image_is_sound_only_if_no_data_lies_past_its_end() {
    let disk = Disk::of_files(300, &[NewFile::binary("A.DAT;1", noise(1, 4096))]);
    let cut_at =
        |lbn: usize| Sandbox::with_disk(&disk.0[..lbn * 512]).run("SELECT disk\nANALYZE/DISK");
    cut_at(disk.data(10) + 8).ok().says("sound");
    cut_at(disk.data(10) + 5)
        .status(3)
        .says("READFILE")
        .says("error reading VBN 6")
        .never_says("sound");
}

#[test]
fn a_disk_that_was_formatted_over_says_so_and_is_not_repaired() {
    type Plant = fn(&mut Disk);
    let plants: [(&str, Plant); 4] = [
        ("FAT", |disk| disk.put(0, 82, b"FAT32   ")),
        ("NTFS", |disk| disk.put(0, 3, b"NTFS    ")),
        ("a GPT partition table", |disk| disk.put(1, 0, b"EFI PART")),
        ("XFS", |disk| {
            disk.put(0, 450, &[0x83, 0, 0, 0, 200]);
            disk.put(0, 510, &[0x55, 0xAA]);
            disk.put(200, 0, b"XFSB");
        }),
    ];
    for (format, plant) in plants {
        let mut disk = Disk::of_files(300, &[NewFile::text("A.TXT;1", "a")]);
        disk.block(1).fill(0);
        plant(&mut disk);
        let sandbox = is_in_doubt(&disk, "A.TXT", &format!("formatted with {format}"));
        sandbox.run("SELECT disk /SCAN\nEXTRACT A.TXT scanned").status(3).warns("W-OVERWRITTEN");
        sandbox
            .run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR")
            .status(3)
            .warns("may be overwritten")
            .says("OVERWRITTEN");
        assert!(sandbox.read("disk") == disk.0);
    }
}

#[test]
fn a_partition_table_of_the_volumes_own_is_no_alarm() {
    let sandbox = Sandbox::with_disk(&partitioned().0.0);
    for select in ["disk /WRITE\nANALYZE/DISK/READ_CHECK/REPAIR", "disk /SCAN"] {
        let ran = sandbox.run(&format!("SELECT {select}\nEXTRACT *.* out{}", select.len()));
        assert_eq!(ran.ok().says("7 whole").err, "");
    }
    assert!(sandbox.read("disk") == partitioned().0.0);
}

#[test]
fn the_files_of_an_earlier_volume_are_in_doubt() {
    let sandbox = Sandbox::with_disk(&twice_initialised().0);
    sandbox
        .run("SELECT disk /HOMELBN=120\nEXTRACT OLD.TXT out")
        .status(3)
        .warns("initialised as SYSTEM");
}

#[test]
fn line_ends_inside_records_make_text() {
    let runoff = NewFile::records(
        "A.MEM;1",
        CarriageControl::None,
        ["one\r\n", "two\r", "\n\r\nbold\rbold\r\n"],
    );
    let sandbox = Sandbox::with_disk(&Disk::of_files(300, &[runoff]).0);
    assert_eq!(sandbox.run("SELECT disk\nTYPE A.MEM").ok().out, "one\ntwo\n\nbold^0Dbold\n");
    sandbox.run("SELECT disk\nEXTRACT *.* out").ok();
    assert_eq!(sandbox.text("out/A.MEM"), "one\ntwo\n\nbold\rbold\n");
}

#[test]
fn one_odd_record_does_not_keep_a_long_text_binary() {
    let mut lines = vec![b"an ordinary line".to_vec(); 200];
    lines.insert(70, vec![0; 80]);
    let sandbox = Sandbox::with_disk(
        &Disk::of_files(300, &[NewFile::records("B.TXT;1", CarriageControl::Implied, &lines)]).0,
    );
    sandbox.run("SELECT disk\nEXTRACT *.* out").ok().never_says("KEPTEXACT");
    assert_eq!(sandbox.read("out/B.TXT"), [lines.join(&b'\n'), vec![b'\n']].concat());
}

#[test]
fn files_kept_exact_get_a_count_and_a_few_names() {
    let files: Vec<_> = (0..30)
        .map(|number| {
            NewFile::records(&format!("P{number}.OBJ;1"), CarriageControl::Implied, [[1; 99]])
        })
        .collect();
    let sandbox = Sandbox::with_disk(&Disk::of_files(300, &files).0);
    let ran = sandbox.run("SELECT disk\nEXTRACT *.* out").ok().says("30 files in all");
    assert_eq!(ran.out.matches("KEPTEXACT").count(), 6);
    assert!(sandbox.manifest("out").iter().all(|row| row["note"].is_string()));
}

#[test]
fn records_that_were_asked_for_and_are_broken_are_not_whole() {
    let mut disk = Disk::of_files(300, &[NewFile::text("A.TXT;1", "ab\ncd")]);
    disk.put(disk.data(10), 4, &[0, 0x90]);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox
        .run("SELECT disk\nEXTRACT /RECORDS A.TXT out")
        .status(3)
        .says("1 partial")
        .warns("records are broken");
    assert_eq!(sandbox.read("out/A.TXT"), b"\x02\0ab\0\x90cd");
}

#[test]
fn a_file_of_buckets_whose_map_stops_short_of_its_allocation_is_partial() {
    for organization in [0x11, 0x21] {
        let mut disk = Disk::of_files(300, &[NewFile::binary("A.IDX;1", noise(1, 10 * 512))]);
        disk.patch(10, 20, &[organization]);
        disk.patch(10, 24, &[0, 0, 100, 0]);
        let sandbox = Sandbox::with_disk(&disk.0);
        let ran = sandbox.run("SELECT disk\nEXTRACT A.IDX out").status(3);
        ran.says("0 whole, 1 partial").warns("VBN 11 to 100: not mapped");
    }
}

#[test]
fn a_file_whose_header_passes_for_an_extension_is_not_passed_over() {
    let mut disk = Disk::of_files(300, &[NewFile::text("A.TXT;1", "a")]);
    disk.header_block(10)[4] = 1;
    Sandbox::with_disk(&disk.0).run("SELECT disk\nEXTRACT *.* out").status(3).warns("A.TXT");
}

#[test]
fn the_library_finds_shared_blocks_on_a_large_volume_too() {
    let layout = Layout { headers: 4300, maximum_files: 9000, ..Layout::default() };
    let mut disk = Disk::build(9000, &layout, |volume| {
        for number in 10..4210 {
            volume.file(volume.root(), &NewFile::binary(&format!("F{number}.DAT;1"), "x")).unwrap();
        }
    });
    disk.patch(11, 202, &(disk.data(10) as u16).to_le_bytes());
    let sandbox = Sandbox::with_disk(&disk.0);
    let error =
        diskblock::Catalog::open(sandbox.path("disk")).unwrap().read("F11.DAT").unwrap_err();
    assert!(error.to_string().contains("also mapped by [000000]F10.DAT"), "{error}");
}
