//! Volumes that VMS and other tools wrote, against the tables that an independent reader made of them.

use crate::support::shared::{Listed, listing, shared, table};
use crate::support::volumes::Disk;
use crate::support::{Sandbox, sha256};

const TABULATED: [&str; 6] =
    ["vms-diagnostics", "vms73-floppy", "vms71-ra92", "peer-small", "peer-holes", "rms-samples"];

fn host_path(file: &Listed) -> String {
    let (directory, name) = file.path[1..].split_once(']').unwrap();
    format!("out/{}/{}", directory.replace('.', "/"), name.split(';').next().unwrap())
}

#[test]
fn directory_and_copy_file_agree_with_each_table() {
    for name in TABULATED {
        let Some(sandbox) = Sandbox::with_volume(&format!("{name}.dsk")) else { return };
        let files = listing(name);
        let lines: String = files
            .iter()
            .map(|file| {
                let mark = if file.state == "deleted" { "  (deleted)" } else { "" };
                format!("FID: {:<10}LBN: {:<11}{}{mark}\n", file.fid, file.header_lbn, file.path)
            })
            .collect();
        assert_eq!(sandbox.run("SELECT disk\nDIRECTORY").ok().out, lines, "{name}");
        let copies: String = files
            .iter()
            .map(|file| format!("COPY /FID={0} /OUTPUT=f{0} /NOCONFIRM\n", file.fid))
            .collect();
        sandbox.run_with(&["disk"], copies).ok();
        let row = |row: &serde_json::Value| {
            let (number, text) = (
                |key: &str| row[key].as_u64().unwrap(),
                |key: &str| row[key].as_str().unwrap().to_owned(),
            );
            let sha256 = sha256(&sandbox.read(&format!("f{}", number("fid"))));
            Listed {
                fid: number("fid"),
                seq: number("seq"),
                header_lbn: number("header_lbn"),
                state: text("state"),
                path: text("path"),
                bytes: number("bytes"),
                sha256,
            }
        };
        assert_eq!(
            sandbox
                .run("SELECT disk\nDIRECTORY /JSON")
                .ok()
                .rows()
                .iter()
                .map(row)
                .collect::<Vec<_>>(),
            files,
            "{name}"
        );
    }
}

#[test]
fn every_volume_opens_the_same_packed_or_not() {
    let Some(folder) = shared("volumes") else { return };
    let names = std::fs::read_dir(&folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<_> = names.filter(|name| name.ends_with(".gz")).collect();
    assert!(names.len() >= 11);
    for name in names {
        let sandbox = Sandbox::with_volume(name.trim_end_matches(".gz")).unwrap();
        let [plain, packed] = ["disk", folder.join(&name).to_str().unwrap()]
            .map(|image| sandbox.run_with(&[image], "DIRECTORY"));
        let index =
            if name.contains("ods1") { "[0,0]INDEXF.SYS;1" } else { "[000000]INDEXF.SYS;1" };
        assert_eq!(
            plain.ok().never_says("-W-CONTAINER").says(index).out,
            packed.ok().out,
            "{name}"
        );
    }
}

#[test]
fn show_names_each_container() {
    for (file, container) in [
        ("vms71-ra92.dsk", "SIMH footer"),
        ("peer-dynamic.vhd", "dynamic VHD"),
        ("peer-rx01-physical.dsk", "RX01 in physical sector order"),
        ("peer-rx02-physical.dsk", "RX02 in physical sector order"),
        ("peer-rx50-physical.dsk", "RX50 in physical sector order"),
        ("vms73-floppy.dsk", "raw image"),
    ] {
        let Some(sandbox) = Sandbox::with_volume(file) else { return };
        let ran = sandbox.run("SELECT disk\nSHOW").ok().says(container);
        assert!(file != "vms71-ra92.dsk" || ran.out.contains("has LBNs 0 to 2940950 "));
    }
}

#[test]
fn volumes_that_vms_wrote_are_sound_and_a_repair_leaves_them_alone() {
    for name in ["vms-diagnostics.dsk", "vms73-floppy.dsk", "vms71-ra92.dsk"] {
        let Some(sandbox) = Sandbox::with_volume(name) else { return };
        sandbox.run_program("cp", &["disk", "before"], "").ok();
        sandbox
            .run("SELECT disk /WRITE\nANALYZE/DISK /READ_CHECK\nANALYZE/DISK /REPAIR")
            .ok()
            .says("the volume is sound")
            .never_says("%VERIFY");
        sandbox.run_program("cmp", &["disk", "before"], "").ok();
    }
}

#[test]
fn the_index_bitmap_faults_of_the_simtools_volumes_are_reported_and_mended() {
    let Some(sandbox) = Sandbox::with_volume("peer-small.dsk") else { return };
    sandbox
        .run("SELECT disk\nANALYZE/DISK")
        .status(3)
        .says("HDRNOTMARKED, file (1,1,1)")
        .says("BADHEADER, file (10,0,1)")
        .says("2 faults");
    sandbox.run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR").ok();
    sandbox.verify("disk");
}

#[test]
fn the_classic_home_block_procedure_gives_back_the_original_floppy() {
    let Some(sandbox) = Sandbox::with_volume("vms73-floppy.dsk") else { return };
    let original = sandbox.read("disk");
    let mut damaged = Disk(original.clone());
    damaged.block(1).fill(0);
    sandbox.write("disk", damaged.0);
    sandbox
        .run(&format!("DEFINE DUA22 disk\n{}", crate::procedures::HOME_BLOCK))
        .ok()
        .warns("backup home block at LBN 2")
        .never_says("W-BADHOME");
    assert!(sandbox.read("disk") == original);
}

#[test]
fn the_classic_undelete_revives_modatt_and_a_repair_files_it_in_syslost() {
    let Some(sandbox) = Sandbox::with_volume("vms-diagnostics.dsk") else { return };
    sandbox
        .run(&format!("DEFINE DUA2 disk\n{}", crate::procedures::undelete("MODATT.EXE", 20)))
        .ok();
    sandbox
        .run("SELECT disk\nDIRECTORY /FID=20 /VALID")
        .ok()
        .says("[SYSMAINT]MODATT.EXE;2")
        .never_says("RDBADHEADER");
    sandbox
        .run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR\nDIRECTORY MODATT\nCOPY /FID=20 /OUTPUT=copy")
        .ok()
        .says("ALLOCSET")
        .says("[SYSLOST]MODATT.EXE;2");
    assert_eq!(sha256(&sandbox.read("copy")), listing("vms-diagnostics")[19].sha256);
    sandbox.verify("disk");
}

#[test]
fn undelete_puts_modatt_back_in_its_directory() {
    let Some(sandbox) = Sandbox::with_volume("vms-diagnostics.dsk") else { return };
    sandbox
        .run("SELECT disk /WRITE\nUNDELETE MODATT.EXE\nANALYZE/DISK\nCOPY /FID=20 /OUTPUT=copy")
        .ok()
        .says("[SYSMAINT]MODATT.EXE;2 is back as (20,1,0)");
    assert_eq!(sha256(&sandbox.read("copy")), listing("vms-diagnostics")[19].sha256);
    sandbox.verify("disk");
}

#[test]
fn five_hundred_files_come_back_with_one_command() {
    let Some(sandbox) = Sandbox::with_volume("peer-holes.dsk") else { return };
    assert_eq!(
        sandbox.run("SELECT disk /WRITE\nUNDELETE *.*").ok().out.matches("I-UNDELETED").count(),
        500
    );
    // The two faults that the volume came with.
    sandbox
        .run("SELECT disk /WRITE\nANALYZE/DISK/REPAIR\nEXTRACT /BINARY *.X out")
        .ok()
        .says("found 2 faults")
        .says("1000 whole");
    for file in listing("peer-holes").iter().filter(|file| file.path.ends_with(".X;1")) {
        assert_eq!(sha256(&sandbox.read(&host_path(file))), file.sha256, "{}", file.path);
    }
    sandbox.verify("disk");
}

#[test]
fn every_kind_of_rms_file_gives_its_records() {
    let Some(sandbox) = Sandbox::with_volume("rms-samples.dsk") else { return };
    let unescaped = |line: &str| {
        let (mut bytes, mut rest) = (Vec::new(), line);
        while let Some((plain, escape)) = rest.split_once('\\') {
            bytes.extend(plain.bytes());
            bytes.push(if escape.starts_with('x') {
                u8::from_str_radix(&escape[1..3], 16).unwrap()
            } else {
                b'\\'
            });
            rest = &escape[if escape.starts_with('x') { 3 } else { 1 }..];
        }
        [bytes, rest.into()].concat()
    };
    sandbox.run("SELECT disk\nEXTRACT /RECORDS [SAMPLES] out").ok().says("13 whole");
    for row in table("rms-samples.records") {
        let typed = sandbox.run(&format!("SELECT disk\nTYPE /RECORDS {}", row[1])).ok().out;
        assert_eq!(
            (
                typed.lines().count().to_string(),
                sha256(&typed.lines().flat_map(unescaped).collect::<Vec<_>>())
            ),
            (row[5].clone(), row[6].clone()),
            "{}",
            row[1]
        );
        assert_eq!(
            sandbox.text(&format!("out/SAMPLES/{}", row[1][9..].split(';').next().unwrap())),
            typed
        );
    }
}

#[test]
fn three_record_formats_give_the_same_four_lines() {
    let Some(sandbox) = Sandbox::with_volume("peer-small.dsk") else { return };
    sandbox.run("SELECT disk\nEXTRACT *.TXT out").ok();
    let stream =
        listing("peer-small").into_iter().find(|file| file.path == "[A]SLF.TXT;1").unwrap();
    for name in ["VAR", "VFC", "SLF"] {
        let text = sandbox.text(&format!("out/A/{name}.TXT"));
        assert_eq!(
            (text.lines().count(), sha256(text.as_bytes())),
            (4, stream.sha256.clone()),
            "{name}"
        );
    }
}

#[test]
fn a_program_labelled_as_text_is_kept_exact() {
    let Some(sandbox) = Sandbox::with_volume("vms-diagnostics.dsk") else { return };
    sandbox.run("SELECT disk\nEXTRACT *.* out").ok().says("9 whole");
    for file in &listing("vms-diagnostics")[10..19] {
        assert_eq!(sha256(&sandbox.read(&host_path(file))), file.sha256, "{}", file.path);
    }
}

#[test]
fn a_scan_recovers_every_file_without_home_blocks_index_headers_or_directories() {
    let Some(sandbox) = Sandbox::with_volume("vms-diagnostics.dsk") else { return };
    let mut disk = Disk(sandbox.read("disk"));
    for lbn in [disk.data(4), disk.data(10), 1, 47, 7, 52] {
        disk.block(lbn).fill(0);
    }
    sandbox.write("disk", &disk.0);
    sandbox.run("SELECT disk").ok().warns("Try SELECT /SCAN");
    sandbox.run("SELECT disk /SCAN\nEXTRACT /BINARY *.* out\nEXTRACT /BINARY /DELETED *.* out\nDIRECTORY /DELETED").ok().says("9 whole").says("FID: 20 ");
    for file in &listing("vms-diagnostics")[10..] {
        assert_eq!(sha256(&sandbox.read(&host_path(file))), file.sha256, "{}", file.path);
    }
    assert!(sandbox.read("disk") == disk.0);
}

#[test]
fn a_floppy_in_physical_order_is_written_in_place_and_undone_without_its_home_block() {
    for name in ["peer-rx01-physical.dsk", "peer-rx02-physical.dsk", "peer-rx50-physical.dsk"] {
        let Some(sandbox) = Sandbox::with_volume(name) else { return };
        let original = sandbox.read("disk");
        sandbox.run("SELECT disk /WRITE\nWRITE 1").ok();
        sandbox
            .run("SELECT disk /WRITE\nSHOW\nUNDO")
            .ok()
            .warns("ALTHOME")
            .says("physical sector order");
        assert!(sandbox.read("disk") == original, "{name}");
    }
}
