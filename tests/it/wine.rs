//! The program for Windows, under Wine. `.ci/cross` builds it and runs these.

use std::fs;
use std::path::{Path, PathBuf};

use diskblock::ods2::{Layout, Level, NewFile};
use diskblock::rms::RecordAttributes;
use diskblock::vms::Uic;

use crate::procedures::{HOME_BLOCK, undelete};
use crate::support::pty::Pty;
use crate::support::system::system_disk;
use crate::support::volumes::{Disk, demo, gzipped};
use crate::support::{Ran, Sandbox, project};

const THESIS: &str = include_str!("../../examples/make_images/text/thesis.txt");

fn setting(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("{name} is not set; run .ci/cross"))
}

fn program() -> String {
    setting("DISKBLOCK_WINDOWS_PROGRAM")
}

fn in_prefix(path: &str) -> PathBuf {
    Path::new(&setting("WINEPREFIX")).join(path)
}

/// Wine shows the root as Z:.
fn windows_path(path: impl AsRef<Path>) -> String {
    format!("Z:{}", path.as_ref().display()).replace('/', r"\")
}

fn run_with(sandbox: &Sandbox, arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
    sandbox.run_program("wine", &[&[program().as_str()], arguments].concat(), input)
}

fn run(sandbox: &Sandbox, script: &str) -> Ran {
    run_with(sandbox, &[], script)
}

#[test]
#[ignore = "run by .ci/cross"]
fn the_readmes_first_command_recovers_the_deleted_thesis() {
    let readme = fs::read_to_string(project().join("README.md")).unwrap();
    let command = readme.lines().find(|line| line.starts_with("cargo run")).unwrap();
    let command = command.replace("cargo run --release --", "wine \"$DISKBLOCK_WINDOWS_PROGRAM\"");
    let sandbox = Sandbox::new();
    sandbox.run_program("sh", &["-c", &command], "").ok();
    assert_eq!(sandbox.text("recovered/SMITH/THESIS.TXT"), THESIS);
}

#[test]
#[ignore = "run by .ci/cross"]
fn the_four_classic_procedures_do_their_work() {
    let sandbox = Sandbox::new();
    run_with(&sandbox, &[], sandbox.read("images/copy-without-index.com")).ok();
    assert!(sandbox.read("LEDGER.DAT").starts_with(b"\x39\0DATE         ITEM"));

    run(&sandbox, &format!("DEFINE DUA22 images\\no-home.dsk\n{HOME_BLOCK}")).ok();
    assert!(sandbox.read("images/no-home.dsk") == demo().0);

    let mut disk = demo();
    disk.patch(4, 60, &[9, 0, 9, 0]);
    sandbox.write("disk", &disk.0);
    let change_owner = "DEFINE DUA2 disk\r\nSELECT DUA2:/OVER/WRITE\r\nREAD /FID=4\r\nDEPOSIT 60 %X00010004\r\nREWRITE /CHECKSUM\r\n";
    run(&sandbox, change_owner).ok();
    assert!(sandbox.read("disk") == demo().0);

    run(&sandbox, &format!("DEFINE DUA2 disk\n{}", undelete("THESIS.TXT", 25))).ok();
    run(&sandbox, "SELECT disk /WRITE\nANALYZE/DISK/REPAIR\nTYPE [SYSLOST]THESIS.TXT")
        .ok()
        .says(THESIS);
    sandbox.verify("disk");
}

#[test]
#[ignore = "run by .ci/cross"]
fn a_write_is_undone_by_a_later_run_on_either_host() {
    let sandbox = Sandbox::with_disk(&demo().0);
    run(&sandbox, "SELECT disk /WRITE\nUNDELETE THESIS.TXT\nFILL/BYTE 9\nWRITE 900").ok();
    assert_eq!(Disk(sandbox.read("disk")).block(900), [9; 512]);
    sandbox.run("SELECT disk /WRITE\nUNDO").ok();
    assert!(sandbox.read("disk") != demo().0);
    run(&sandbox, "SELECT DISK /WRITE\nUNDO").ok();
    assert!(sandbox.read("disk") == demo().0);
}

#[test]
#[ignore = "run by .ci/cross"]
fn awkward_names_each_get_a_file_that_windows_can_open() {
    let names = [
        ("CON.;1", "^43ON"),
        ("NUL.TXT;1", "^4EUL.TXT"),
        ("com1.log;1", "^63om1.log"),
        ("MAKEFILE.;1", "MAKEFILE"),
        ("Makefile.;1", "Makefile~02"),
        ("DOTS..;1", "DOTS^2E"),
        ("SPACE.X ;1", "SPACE.X^20"),
        ("C:STREAM.TXT;1", "C^3ASTREAM.TXT"),
        ("A|B.TXT;1", "A^7CB.TXT"),
        ("..\\UP.TXT;1", "..^5CUP.TXT"),
        ("LONGFI~1.TXT;1", "LONGFI^7E1.TXT"),
        ("READ.ME;1", "READ.ME"),
        ("read.me;1", "read.me~2"),
        ("caf\u{E9}.\u{3A9};1", "caf\u{E9}.\u{3A9}"),
        ("cafe\u{301}.\u{3A9};1", "cafe\u{301}.\u{3A9}~2"),
    ];
    let layout = Layout { level: Level::Five, ..Layout::default() };
    let disk = Disk::build(200, &layout, |volume| {
        let directory = volume.directory(volume.root(), "AUX", Uic(0)).unwrap();
        for (name, _) in names {
            volume.file(directory, &NewFile::binary(name, name)).unwrap();
        }
    });
    let sandbox = Sandbox::with_disk(&disk.0);
    run(&sandbox, "SELECT disk\nEXTRACT *.*;* out /BINARY")
        .ok()
        .says("15 whole, 0 partial, 0 failed");
    let rows = sandbox.manifest("out");
    for (name, host) in names {
        let path = format!("^41UX/{host}");
        assert_eq!(sandbox.text(&format!("out/{path}")), name);
        assert!(rows.iter().any(|row| row["host_path"] == path), "{path}");
    }
    assert_eq!(fs::read_dir(sandbox.path("out/^41UX")).unwrap().count(), names.len());
}

/// Wine makes no links, like Windows outside Developer Mode.
#[test]
#[ignore = "run by .ci/cross"]
fn names_that_get_no_link_are_in_the_manifest() {
    let sandbox = Sandbox::with_disk(&system_disk().0);
    run(&sandbox, "SELECT disk\nEXTRACT [*...]*.*;* out").ok().says("no link");
    let rows = sandbox.manifest_by_path("out");
    let boot = &rows["[VMS$COMMON]APB.EXE;1"];
    assert!(sandbox.has("out/VMS$COMMON/APB.EXE"));
    let aliases = boot["aliases"].as_array().unwrap();
    assert!(aliases.iter().any(|alias| alias["path"] == "[SYS1]BOOT.EXE;7"), "{boot}");
    assert!(aliases.iter().all(|alias| alias["host_path"].is_null()), "{boot}");

    let disk = Disk::build(200, &Layout { level: Level::Five, ..Layout::default() }, |volume| {
        let mut attributes = RecordAttributes([0; 32]);
        attributes.0[..2].copy_from_slice(&[0x40, 5]);
        for (name, target) in [("NEAR.;1", "x.txt"), ("DEVICE.;1", "NUL"), ("DRIVE.;1", r"C:\x")] {
            let link = NewFile { attributes, ..NewFile::binary(name, target) };
            volume.file(volume.root(), &link).unwrap();
        }
    });
    sandbox.write("disk", &disk.0);
    run(&sandbox, "SELECT disk\nEXTRACT *.* links").ok();
    let rows = sandbox.manifest_by_path("links");
    for (name, target, reason) in [
        ("NEAR", "x.txt", "cannot be made"),
        ("DEVICE", "NUL", "lead out"),
        ("DRIVE", r"C:\x", "lead out"),
    ] {
        let row = &rows[&format!("[000000]{name}.;1")];
        assert_eq!(sandbox.text(&format!("links/{name}")), target);
        assert!(
            row["symbolic_link"] == target && row["remarks"].to_string().contains(reason),
            "{row}"
        );
    }
}

#[test]
#[ignore = "run by .ci/cross"]
fn results_are_the_same_as_on_linux() {
    let sandbox = Sandbox::new();
    sandbox.write("demo.gz", gzipped(&demo().0));
    let script = "SELECT demo.gz\nDIRECTORY /FULL\nANALYZE/DISK\nTYPE LOGIN.COM\nSELECT images/no-index.dsk /SCAN\nDIRECTORY\nSELECT images/smith.bck\nDIRECTORY";
    assert_eq!(run(&sandbox, script).ok().out, sandbox.run(script).ok().out);

    run(&sandbox, "SELECT images/demo.dsk\nEXTRACT *.*;* windows").ok();
    sandbox.on_demo("EXTRACT *.*;* linux").ok();
    let (windows, linux) = (sandbox.manifest_by_path("windows"), sandbox.manifest_by_path("linux"));
    let files: Vec<_> = linux.iter().filter(|(_, row)| row["outcome"] == "whole").collect();
    assert!(files.len() > 8);
    for (name, row) in files {
        assert_eq!(windows[name]["host_path"], row["host_path"]);
        let paths = ["windows", "linux"]
            .map(|host| sandbox.path(host).join(row["host_path"].as_str().unwrap()));
        let [ours, theirs] = paths
            .map(|path| (fs::read(&path).unwrap(), path.metadata().unwrap().modified().unwrap()));
        assert!(ours == theirs, "{name}");
    }
}

#[test]
#[ignore = "run by .ci/cross"]
fn drive_letters_and_backslashes_get_through() {
    let sandbox = Sandbox::with_disk(&demo().0);
    fs::create_dir(sandbox.path("a b")).unwrap();
    sandbox.write("images/inner.com", "TYPE THESIS.TXT /DELETED\r\n");
    let here = windows_path(sandbox.path("images"));
    let script = [
        // A logical name does not hide the drive of the same letter.
        r"DEFINE Z disk",
        r"SELECT Z:/NOMAP",
        r"SELECT HERE\demo.dsk/DRAFT=HERE\demo.draft",
        r"SHOW DEVICE",
        r"DIRECTORY/OUTPUT=HERE\list.txt/FULL",
        r"EXTRACT THESIS.TXT HERE\new\out /DELETED",
        r"COPY [SMITH]LOGIN.COM .\images\",
        r#"SAVE "HERE\..\a b\first" /BLOCKS=(START=1,COUNT=1)"#,
        r"DEFINE WORK HERE",
        r"SAVE WORK:\second /BLOCKS=(START=1,COUNT=1)",
        r"SELECT \\?\HERE\demo.dsk",
        r"@HERE\inner",
    ];
    let ran = run(&sandbox, &script.join("\n").replace("HERE", &here));
    ran.ok().says("\ndemo.dsk ").says(THESIS);
    assert!(
        sandbox.text("images/list.txt").contains("LOGIN.COM") && sandbox.has("images/LOGIN.COM")
    );
    assert_eq!(sandbox.text("images/new/out/SMITH/THESIS.TXT"), THESIS);
    assert_eq!(
        [sandbox.read("a b/first"), sandbox.read("images/second")],
        [demo().block(1).to_vec(), demo().block(1).to_vec()]
    );
    run_with(&sandbox, &[&format!(r"{here}\demo.dsk"), "-c", "DIRECTORY"], "")
        .ok()
        .says("LOGIN.COM");
}

#[test]
#[ignore = "run by .ci/cross"]
fn a_second_writer_is_refused_and_a_reader_is_not() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let beside_a_writer = |arguments: &str| {
        let second = windows_path(program());
        run(
            &sandbox,
            &format!("SELECT disk /WRITE\nFILL/BYTE 9\nWRITE 900\nSPAWN \"{second}\" {arguments}"),
        )
    };
    beside_a_writer("disk --write -c SHOW").fails("E-INUSE");
    beside_a_writer("disk -c \"SHOW HISTORY\"").ok().says("WRITE 900");
    let draft = "SELECT disk /DRAFT=draft";
    let second = windows_path(program());
    run(&sandbox, &format!("{draft}\nSPAWN \"{second}\" -c \"{draft}\""))
        .fails("another process is using it");
    run(&sandbox, "SELECT disk\nSAVE .\\DISK").fails("E-SAMEFILE");
}

#[test]
#[ignore = "run by .ci/cross"]
fn streams_are_written_through_and_holes_read_as_zeros() {
    let sandbox =
        Sandbox::with_disk(&[vec![0; 1 << 20], vec![b'x'; 512], vec![0; 4 << 20]].concat());
    let script = "SELECT disk /NOMAP\nSAVE copy /BLOCKS=(START=0,COUNT=10241)\nREAD 2048\nSAVE NUL\nSAVE /dev/null\nSAVE SYS$OUTPUT";
    run(&sandbox, script).ok().says(&"x".repeat(512));
    assert!(sandbox.read("copy") == sandbox.read("disk") && !sandbox.has("NUL"));
    run(&sandbox, "SELECT NUL").fails("character device");
}

/// Wine opens a file in place of the device, so it cannot refuse part of a sector as Windows would.
#[test]
#[ignore = "run by .ci/cross"]
fn a_device_is_read_written_and_undone_under_any_spelling() {
    let sandbox = Sandbox::with_disk(&demo().0);
    std::os::unix::fs::symlink(sandbox.path("disk"), in_prefix("dosdevices/q::")).unwrap();
    let script = "SELECT \\\\.\\Q:/WRITE\nTYPE THESIS.TXT /DELETED\nFILL/BYTE 9\nWRITE 900\nSHOW";
    run(&sandbox, script)
        .ok()
        .says(THESIS)
        .says("block device")
        .says(r"\AppData\Local\diskblock\Q-");
    assert_eq!(Disk(sandbox.read("disk")).block(900), [9; 512]);
    run_with(&sandbox, &[r"\\?\q:", "--write", "-c", "UNDO"], "").ok();
    run(&sandbox, r"SAVE \\.\Q:").fails("a folder or a device");
    run(&sandbox, "SELECT images\\demo.dsk /DRAFT=\\\\.\\Q:\nWRITE 900")
        .fails("not a regular file");
    assert!(sandbox.read("disk") == demo().0);
}

fn at_console(sandbox: &Sandbox, arguments: &[&str]) -> Pty {
    let program = program();
    let arguments = [&[program.as_str()], arguments].concat();
    // Wine's console draws escape sequences as text.
    let pty = Pty::start_program(sandbox, "wine", &arguments, &[("NO_COLOR", "1")]);
    pty.wait_for("DISKBLOCK>");
    // Wine takes the terminal over only when the first key is asked for.
    pty.wait_until("Wine at the keyboard", |_| !pty.is_in_line_mode());
    pty
}

#[test]
#[ignore = "run by .ci/cross"]
fn the_prompt_completes_pages_and_survives_control_c() {
    let sandbox = Sandbox::with_disk(&vec![1; 1 << 20]);
    let mut pty = at_console(&sandbox, &[]);
    pty.press("SELECT images\\no-ho\t");
    pty.wait_for(r"SELECT images\no-home.dsk");
    pty.press("\x15SELECT disk /NOMAP\r");
    pty.wait_for("2048 blocks");
    pty.wait_for_prompt();
    pty.press("SEARCH /BYTE=1\r");
    pty.wait_for("Press RETURN for more");
    pty.press("\x03");
    pty.wait_for("CANCEL");
    pty.wait_for_prompt();
    pty.press("EXIT\r");
    assert_eq!(pty.wait_for_exit(), 0);
    let users = fs::read_dir(in_prefix("drive_c/users")).unwrap();
    let mut histories =
        users.map(|user| user.unwrap().path().join("AppData/Local/diskblock/history"));
    assert!(
        histories
            .any(|path| fs::read_to_string(path).is_ok_and(|text| text.contains("SEARCH /BYTE=1")))
    );
}

/// Wine's console cannot draw the screen, so only the effect of the keys is seen.
#[test]
#[ignore = "run by .ci/cross"]
fn the_editor_takes_keys_and_writes_a_block() {
    let sandbox = Sandbox::with_disk(&demo().0);
    let mut pty = at_console(&sandbox, &["disk", "--write"]);
    pty.press("EDIT 900\r");
    pty.wait_for("Quit");
    pty.press("\x1B[B\x1B[C\x1B[C1234wyq");
    pty.wait_for("BLKMODIF");
    let mut expected = demo();
    expected.put(900, 18, &[0x12, 0x34]);
    assert!(sandbox.read("disk") == expected.0);
}
