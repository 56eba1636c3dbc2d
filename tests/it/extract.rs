//! EXTRACT and TYPE.

use diskblock::ods2::{Layout, Level, NewFile};
use diskblock::rms::{CarriageControl, RecordAttributes, RecordFormat};
use diskblock::vms::Uic;

use crate::support::volumes::{Disk, demo, noise};
use crate::support::{PROGRAM, Sandbox, sha256};

/// The files under a folder, by path within it.
pub fn tree(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let found = sandbox
        .run_program(
            "find",
            &[folder, "!", "-type", "d", "!", "-name", "diskblock-manifest.jsonl"],
            "",
        )
        .ok()
        .out;
    let mut files: Vec<_> = found.lines().map(|path| path[folder.len() + 1..].to_owned()).collect();
    files.sort();
    files
}

#[test]
fn the_highest_version_has_the_plain_name_and_reserved_files_stay_out() {
    let sandbox = Sandbox::new();
    sandbox
        .on_demo("EXTRACT [SMITH...] out\nEXTRACT LEDGER.DAT;1 old\nEXTRACT [000000]*.SYS none")
        .fails("No file on the volume matches");
    let expected = [
        "DATA/PIER2.DAT",
        "DATA/TIDES.LIS",
        "LOGIN.COM",
        "LOGIN.COM;1",
        "LOGIN.COM;2",
        "SRC/TIDES.FOR",
        "SRC/TIDES.FOR;1",
    ];
    assert_eq!(tree(&sandbox, "out"), expected.map(|name| format!("SMITH/{name}")));
    assert_eq!(
        (tree(&sandbox, "old"), sandbox.has("none")),
        (vec!["ACCOUNTS/LEDGER.DAT;1".to_owned()], false)
    );
    assert_eq!(
        sandbox.text("out/SMITH/LOGIN.COM"),
        include_str!("../../examples/make_images/text/login.com")
    );
    sandbox.on_demo("EXTRACT INDEXF.SYS named").ok();
    assert_eq!(sandbox.read("named/INDEXF.SYS")[..4096], demo().0[..4096]);
}

#[test]
fn the_manifest_keeps_what_vms_knew() {
    let sandbox = Sandbox::new();
    sandbox.on_demo("EXTRACT LEDGER.DAT;2 out").ok();
    let (text, row) = (sandbox.read("out/ACCOUNTS/LEDGER.DAT"), sandbox.manifest("out").remove(0));
    let expected = serde_json::json!({
        "manifest_version": 1, "path": "[ACCOUNTS]LEDGER.DAT;2", "fid": 24, "seq": 1, "owner": "[300,1]", "format": "VAR", "carriage_control": "CR",
        "protection": "S:RWED, O:RWED, G:RE, W:", "created": "1994-02-03T08:15:42.0700000", "bytes": 420, "host_path": "ACCOUNTS/LEDGER.DAT",
        "host_bytes": text.len(), "sha256": sha256(&text), "conversion": "text", "outcome": "whole", "damage": [],
    });
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(key, value)| assert_eq!(&row[key], value, "{key}"));
    let modified = sandbox.path("out/ACCOUNTS/LEDGER.DAT").metadata().unwrap().modified().unwrap();
    assert_eq!(modified.duration_since(std::time::UNIX_EPOCH).unwrap().as_secs(), 761_850_130);
}

#[test]
fn attributes_and_contents_together_decide_the_conversion() {
    let file = |name: &str, format, control, data: &[u8]| NewFile {
        attributes: RecordAttributes::sequential(format, control, 3),
        ..NewFile::binary(name, data)
    };
    let program = [&[0u8; 40][..], &noise(1, 160)].concat();
    let labelled_program = [&[200, 0][..], &program].concat();
    let cases: [(NewFile, &[u8]); 8] = [
        (
            file("FIX.;1", RecordFormat::Fixed, CarriageControl::Implied, b"abc\0def\0"),
            b"abc\ndef\n",
        ),
        (
            file("FTN.;1", RecordFormat::Variable, CarriageControl::Fortran, b"\x02\0 a\x02\x000b"),
            b"a\n\nb\n",
        ),
        (
            file(
                "PRN.;1",
                RecordFormat::Vfc,
                CarriageControl::Print,
                b"\x03\0\x01\x8Da\0\x03\0\x01\x8Db\0",
            ),
            b"a\nb\n",
        ),
        (file("STM.;1", RecordFormat::Stream, CarriageControl::Implied, b"a\r\nb\r\n"), b"a\nb\n"),
        (file("STMCR.;1", RecordFormat::StreamCr, CarriageControl::Implied, b"a\rb\r"), b"a\nb\n"),
        (
            file("NONE.;1", RecordFormat::Variable, CarriageControl::None, b"\x01\0a\0"),
            b"\x01\0a\0",
        ),
        (
            file(
                "BROKEN.;1",
                RecordFormat::Variable,
                CarriageControl::Implied,
                b"\x01\0a\0\x00\x90xx",
            ),
            b"\x01\0a\0\x00\x90xx",
        ),
        (
            file("PROGRAM.;1", RecordFormat::Variable, CarriageControl::Implied, &labelled_program),
            &labelled_program,
        ),
    ];
    let sandbox = Sandbox::with_disk(
        &Disk::build(200, &Layout::default(), |volume| {
            cases.iter().for_each(|(file, _)| _ = volume.file(volume.root(), file).unwrap())
        })
        .0,
    );
    sandbox
        .run(
            "SELECT disk\nEXTRACT *.* out\nEXTRACT /BINARY *.* exact\nEXTRACT /TEXT PROGRAM forced",
        )
        .ok()
        .says("8 whole")
        .warns("BROKEN.;1 was written as exact bytes: its records are broken");
    for (file, expected) in &cases {
        assert_eq!(sandbox.read(&format!("out/{}", file.name.base())), *expected, "{}", file.name);
        assert_eq!(sandbox.read(&format!("exact/{}", file.name.base())), file.data);
    }
    assert_eq!(sandbox.read("forced/PROGRAM."), [&program[..], b"\n"].concat());
    sandbox.run("SELECT disk\nTYPE BROKEN").status(3).says("a\n").warns("W-BADRECORD");
    sandbox.run("SELECT disk\nTYPE /RECORDS FTN").ok().says(" a\n0b\n");
}

#[test]
fn no_name_leads_outside_the_folder_or_over_another_file() {
    let disk = Disk::build(
        300,
        &Layout { level: Level::Five, headers: 30, ..Layout::default() },
        |volume| {
            let up = volume.directory(volume.root(), "..", Uic(1)).unwrap();
            let upper = volume.directory(volume.root(), "D.X", Uic(1)).unwrap();
            let lower = volume.directory(volume.root(), "d.x", Uic(1)).unwrap();
            let root = volume.root();
            let names = [
                (up, "..;1"),
                (up, "../../escaped.;1"),
                (upper, "a.b;1"),
                (upper, "A.B;1"),
                (lower, "/abs\n.;1"),
                (root, "D.X;1"),
                (root, "diskblock-manifest.jsonl;1"),
            ];
            for (index, (directory, name)) in names.into_iter().enumerate() {
                volume.file(directory, &NewFile::binary(name, [index as u8])).unwrap();
            }
        },
    );
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.run("SELECT disk\nEXTRACT *.* out").ok().says("7 whole").warns("NAMETAKEN");
    let files = tree(&sandbox, "out");
    assert_eq!(
        files,
        [
            "D.X/A.B~2",
            "D.X/a.b",
            "D.X~3",
            "^2E^2E/..^2F..^2Fescaped.",
            "^2E^2E/^2E^2E",
            "d.x~2/^2Fabs^0A.",
            "diskblock-manifest.jsonl~2"
        ]
    );
    assert_eq!(
        files.iter().map(|file| sandbox.read(&format!("out/{file}"))[0]).collect::<Vec<_>>(),
        [3, 2, 5, 1, 0, 4, 6]
    );
}

#[test]
fn what_is_in_the_folder_is_neither_replaced_nor_followed() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("out/ACCOUNTS")).unwrap();
    std::fs::create_dir(sandbox.path("elsewhere")).unwrap();
    std::os::unix::fs::symlink("../elsewhere", sandbox.path("out/SMITH")).unwrap();
    sandbox.write("out/ACCOUNTS/LEDGER.DAT", "mine");
    sandbox.on_demo("EXTRACT LEDGER.DAT;2 out\nEXTRACT LOGIN.COM;3 out").ok();
    assert_eq!(
        tree(&sandbox, "out"),
        ["ACCOUNTS/LEDGER.DAT", "ACCOUNTS/LEDGER.DAT~2", "SMITH", "SMITH~2/LOGIN.COM"]
    );
    assert_eq!(
        (
            sandbox.text("out/ACCOUNTS/LEDGER.DAT"),
            tree(&sandbox, "elsewhere").len(),
            sandbox.manifest("out").len()
        ),
        ("mine".to_owned(), 0, 2)
    );
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let mut disk = demo();
    disk.put(disk.header(15), 100, &[9]);
    disk.block(20).fill(0);
    disk.block(25).fill(0);
    let sandbox = Sandbox::with_disk(&disk.0);
    let ran = sandbox
        .run("SELECT disk\nEXTRACT [SMITH...] out")
        .status(3)
        .says("4 whole, 2 partial, 1 failed");
    ran.warns("the header is damaged")
        .warns("[SMITH]LOGIN.COM;2 could not be extracted")
        .warns("VBN 78 to 95: not mapped");
    assert!(
        sandbox
            .manifest("out")
            .iter()
            .any(|row| row["path"] == "[SMITH]LOGIN.COM;2" && row["outcome"] == "failed")
    );
}

#[test]
fn type_names_each_of_several_files_and_fails_on_none() {
    let sandbox = Sandbox::new();
    sandbox
        .on_demo("TYPE [SMITH...]TIDES.*")
        .ok()
        .says("\n[SMITH.SRC]TIDES.FOR;2\n\n      PROGRAM")
        .says("PIER 2 TIDE GAUGE\n\nREADINGS")
        .never_says("FOR;1");
    sandbox.on_demo("TYPE THESIS.TXT").fails("No file on the volume matches");
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_of_4_gib_is_extracted_in_64_mib() {
    const BLOCKS: u32 = 1 << 23;
    let mut disk = Disk::build(100, &Layout::default(), |volume| {
        _ = volume.file(volume.root(), &NewFile::binary("BIG.DAT;1", "start")).unwrap()
    });
    let first = disk.data(10) as u32;
    disk.patch(
        10,
        200,
        &[
            &(0xC000 | ((BLOCKS - 1) >> 16) as u16).to_le_bytes()[..],
            &[0xFF, 0xFF],
            &first.to_le_bytes(),
        ]
        .concat(),
    );
    disk.patch(10, 58, &[4]);
    disk.patch(10, 24, &[0x80, 0, 0, 0, 0x80, 0, 1, 0, 0, 0]);
    disk.patch(10, 76, &(BLOCKS + 1).to_le_bytes());
    let control = disk.data(2);
    disk.put(control, 4, &(BLOCKS + 100).to_le_bytes());
    disk.seal_at(control, 510);
    let sandbox = Sandbox::with_disk(&disk.0);
    std::fs::File::options()
        .write(true)
        .open(sandbox.path("disk"))
        .unwrap()
        .set_len(u64::from(BLOCKS + 100) * 512)
        .unwrap();
    sandbox
        .run_program(
            "sh",
            &["-c", &format!("ulimit -d 65536; {PROGRAM} disk -c 'EXTRACT BIG.DAT out'")],
            "",
        )
        .ok()
        .says("1 whole");
    assert_eq!(sandbox.path("out/BIG.DAT").metadata().unwrap().len(), 4 << 30);
}
