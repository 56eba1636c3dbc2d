//! The mounted folder.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};

use diskblock::ods2::{Characteristics, Layout, Level, NewFile};
use diskblock::rms::RecordAttributes;
use diskblock::saveset::{SetOptions, SetWriter};
use diskblock::vms::Uic;
use rustix::io::Errno;

use crate::support::shared::{listing, shared};
use crate::support::volumes::{Disk, Random, noise};
use crate::support::{Ran, Sandbox, has_fuse, send_signal, sha256, system};

/// The program, serving the folder `mnt` of a sandbox.
struct Mounted<'a> {
    sandbox: &'a Sandbox,
    child: Child,
    out: BufReader<std::process::ChildStdout>,
}

fn is_mounted(sandbox: &Sandbox) -> bool {
    let folder = sandbox.path("").canonicalize().unwrap().join("mnt");
    fs::read_to_string("/proc/self/mounts").unwrap().contains(&format!(" {} ", folder.display()))
}

impl<'a> Mounted<'a> {
    #[track_caller]
    fn new(sandbox: &'a Sandbox, arguments: &[&str]) -> Self {
        let mut command = sandbox.capped_program();
        command.args(arguments).args(["--mount", "mnt"]);
        let errors = Stdio::from(File::create(sandbox.path("errors")).unwrap());
        let mut child = command.stderr(errors).spawn().unwrap();
        let mut out = BufReader::new(child.stdout.take().unwrap());
        let is_ready = (&mut out).lines().any(|line| line.unwrap().contains("-I-SERVING"));
        let mounted = Self { sandbox, child, out };
        assert!(is_ready && is_mounted(sandbox), "{}", sandbox.text("errors"));
        mounted
    }

    fn path(&self, name: &str) -> PathBuf {
        self.sandbox.path("mnt").join(name)
    }

    fn attribute(&self, name: &str, key: &str) -> Option<String> {
        let mut value = vec![0; 1 << 16];
        match rustix::fs::getxattr(self.path(name), format!("user.vms.{key}"), &mut value[..]) {
            Ok(length) => Some(String::from_utf8(value[..length].to_vec()).unwrap()),
            Err(Errno::NODATA) => None,
            Err(other) => panic!("{name}: {other}"),
        }
    }

    /// How many bytes the program has read so far.
    fn bytes_read(&self) -> u64 {
        let counts = fs::read_to_string(format!("/proc/{}/io", self.child.id())).unwrap();
        counts.lines().find_map(|line| line.strip_prefix("rchar: ")?.parse().ok()).unwrap()
    }

    /// Waits for the program to end.
    #[track_caller]
    fn ended(mut self) -> Ran {
        let mut out = String::new();
        self.out.read_to_string(&mut out).unwrap();
        let status = self.child.wait().unwrap().code();
        assert!(!is_mounted(self.sandbox));
        Ran { status, out, err: self.sandbox.text("errors") }
    }

    #[track_caller]
    fn interrupt(self) -> Ran {
        send_signal(self.child.id(), "INT");
        self.ended()
    }
}

impl Drop for Mounted<'_> {
    fn drop(&mut self) {
        if self.child.try_wait().is_ok_and(|status| status.is_none()) {
            send_signal(self.child.id(), "TERM");
            self.child.wait().unwrap();
        }
    }
}

fn is_eio<T>(result: std::io::Result<T>) -> bool {
    result.is_err_and(|error| Errno::from_io_error(&error) == Some(Errno::IO))
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// Mounts `selection`, and compares names, kinds, bytes, links, sizes and times with an extraction.
#[track_caller]
fn assert_same_as_extract(sandbox: &Sandbox, selection: &str, flags: &[&str]) {
    let qualifiers = flags.concat().replace("--", " /");
    let select = format!("SELECT {selection}");
    sandbox.run(&format!("{select}\nEXTRACT *.*;* out{qualifiers}")).says("-I-EXTRACTED");
    fs::remove_file(sandbox.path("out/diskblock-manifest.jsonl")).unwrap();
    let mounted = Mounted::new(sandbox, &[&["-c", &select], flags].concat());
    sandbox.run_program("diff", &["-r", "-q", "--no-dereference", "out", "mnt"], "").ok();
    let [extracted, shown] = ["out", "mnt"].map(|folder| {
        // A file without a date gets the present one.
        let script = format!(
            "cd {folder} && find . -type f ! -newermt 2020-01-01 -printf '%p %s %T@\\n' -o -printf '%p %y\\n' | sort"
        );
        sandbox.run_program("sh", &["-c", &script], "").ok().out
    });
    assert!(extracted.lines().count() > 1, "{selection}");
    assert_eq!(extracted, shown, "{selection}");
    mounted.interrupt().says("-I-UNMOUNTED");
    fs::remove_dir_all(sandbox.path("out")).unwrap();
}

#[test]
fn real_volumes_sets_and_tapes_are_what_extract_writes() {
    if !has_fuse() {
        return;
    }
    for media in [
        "volumes/vms73-floppy.dsk.gz",
        "volumes/vms-diagnostics.dsk.gz",
        "volumes/rms-samples.dsk.gz",
        "volumes/peer-holes.dsk.gz",
        "ods1/rsx11m-sources.dsk.gz",
        "savesets/install072.a.gz",
        "savesets/vaxfms024.a.gz",
        "savesets/ta0114.tap.gz",
    ] {
        let Some(sandbox) = Sandbox::with_media(media) else { return };
        assert_same_as_extract(&sandbox, "disk", &[]);
    }
}

#[test]
fn binary_files_of_a_real_volume_have_the_sums_that_another_reader_found() {
    let Some(image) = shared("volumes/vms73-floppy.dsk.gz").filter(|_| has_fuse()) else { return };
    let sandbox = Sandbox::new();
    let mounted = Mounted::new(&sandbox, &[image.to_str().unwrap(), "--binary"]);
    let (listed, mut checked) = (listing("vms73-floppy"), 0);
    for path in sandbox.run_program("find", &["mnt", "-type", "f"], "").ok().out.lines() {
        let name = mounted.attribute(&path["mnt/".len()..], "path").unwrap();
        let row = listed.iter().find(|row| row.path == name).unwrap();
        assert_eq!(sha256(&sandbox.read(path)), row.sha256, "{name}");
        checked += 1;
    }
    assert!(checked > 0);
}

#[test]
fn versions_aliases_deleted_files_wrecks_and_sets_are_what_extract_writes() {
    if !has_fuse() {
        return;
    }
    let sandbox = Sandbox::with_disk(&system::system_disk().0);
    for flags in [&[][..], &["--binary"], &["--deleted"], &["--deleted", "--binary"]] {
        assert_same_as_extract(&sandbox, "images/demo.dsk", flags);
    }
    for selection in
        ["disk", "images/no-index.dsk /SCAN", "images/smith.bck", "images/no-first-block.bck"]
    {
        assert_same_as_extract(&sandbox, selection, &[]);
    }
}

#[test]
fn a_file_whose_data_backup_left_out_is_not_shown() {
    if !has_fuse() {
        return;
    }
    let mut writer = SetWriter::new(Vec::new(), &SetOptions::named("S.BCK")).unwrap();
    let characteristics = Characteristics::from_bits_retain(2);
    let unsaved = NewFile { characteristics, ..NewFile::binary("PAGEFILE.SYS;1", [0; 9000]) };
    writer.file_record("[A]", &unsaved).unwrap();
    writer.file("[A]", &NewFile::text("B.TXT;1", "b")).unwrap();
    let sandbox = Sandbox::with_disk(&writer.finish().unwrap());
    let mounted = Mounted::new(&sandbox, &["disk"]);
    assert_eq!(names_in(&mounted.path("A")), ["B.TXT"]);
    assert!(!sandbox.has("mnt/A/PAGEFILE.SYS"));
    mounted.interrupt().ok();
}

#[test]
fn awkward_names_and_symbolic_links_are_what_extract_writes() {
    if !has_fuse() {
        return;
    }
    let targets = ["x.txt", "../A/x.txt", "..", "../../x", "/etc/passwd", "L2.LNK/../x", "NO/x"];
    let disk = Disk::build(400, &Layout { level: Level::Five, ..Layout::default() }, |volume| {
        let directory = volume.directory(volume.root(), "A", Uic(0)).unwrap();
        for name in ["x.txt;1", "X.TXT;1", "é Ω.txt;3", "é Ω.txt;2", "a/b.c;1", "..;1"] {
            volume.file(directory, &NewFile::text(name, name)).unwrap();
        }
        volume.alias(directory, "LOOP.DIR;1", directory).unwrap();
        let mut attributes = RecordAttributes([0; 32]);
        attributes.0[..2].copy_from_slice(&[0x40, 5]);
        for (number, target) in targets.into_iter().enumerate() {
            let link = NewFile::binary(&format!("L{number}.LNK;1"), target);
            volume.file(directory, &NewFile { attributes, ..link }).unwrap();
        }
    });
    let sandbox = Sandbox::with_disk(&disk.0);
    assert_same_as_extract(&sandbox, "disk", &[]);
    let mounted = Mounted::new(&sandbox, &["disk"]);
    for (number, target) in targets.into_iter().enumerate() {
        let link = fs::read_link(mounted.path(&format!("A/L{number}.LNK"))).ok();
        assert_eq!(link, (number < 3).then(|| target.into()));
    }
}

#[test]
fn each_command_in_the_docs_mounts_some_files() {
    if !has_fuse() {
        return;
    }
    let (sandbox, mut count) = (Sandbox::new(), 0);
    for line in include_str!("../../docs/mount.md").lines() {
        let Some(row) = line.strip_prefix("| `diskblock ") else { continue };
        let words = row.split('`').next().unwrap().replace("--mount vms", "");
        let script = format!("printf '%s\\n' {words}");
        let arguments = sandbox.run_program("sh", &["-c", &script], "").ok().out;
        let mounted = Mounted::new(&sandbox, &arguments.lines().collect::<Vec<_>>());
        assert!(!names_in(&mounted.path("SMITH")).is_empty(), "{line}");
        count += 1;
    }
    assert_eq!(count, 6);
}

#[test]
fn a_draft_is_shown_and_a_failed_command_prevents_the_mount() {
    if !has_fuse() {
        return;
    }
    let sandbox = Sandbox::new();
    let commands = ["-c", "SELECT images/demo.dsk /DRAFT", "-c", "UNDELETE THESIS.TXT"];
    let mounted = Mounted::new(&sandbox, &commands);
    assert_eq!(
        sandbox.text("mnt/SMITH/THESIS.TXT"),
        include_str!("../../examples/make_images/text/thesis.txt")
    );
    mounted.interrupt().ok();
    let failed = sandbox.run_with(&["images/demo.dsk", "-c", "TYPE NO.NE", "--mount", "mnt"], "");
    failed.fails("NOSUCHFILE").never_says("SERVING");
}

#[test]
fn vms_attributes_are_extended_attributes_and_nothing_can_be_changed() {
    if !has_fuse() {
        return;
    }
    let disk = Disk::build(200, &Layout::default(), |volume| {
        let directory = volume.directory(volume.root(), "A", Uic::new(1, 4)).unwrap();
        let file = NewFile { owner: Uic::new(0o200, 0o17), ..NewFile::text("B.TXT;7", "one\ntwo") };
        volume.file(directory, &file).unwrap();
    });
    let sandbox = Sandbox::with_disk(&disk.0);
    let mounted = Mounted::new(&sandbox, &["disk"]);
    for (key, value) in
        [("path", "[A]B.TXT;7"), ("owner", "[200,17]"), ("bytes", "12"), ("conversion", "text")]
    {
        assert_eq!(mounted.attribute("A/B.TXT", key).as_deref(), Some(value));
    }
    assert_eq!(mounted.attribute("A/B.TXT", "doubts"), None);
    assert_eq!(mounted.attribute("A", "owner").as_deref(), Some("[1,4]"));
    let mut keys = vec![0; 4096];
    let length = rustix::fs::listxattr(mounted.path("A/B.TXT"), &mut keys[..]).unwrap();
    assert!(keys[..length].split(|&byte| byte == 0).any(|key| key == b"user.vms.protection"));

    let status = fs::metadata(mounted.path("A/B.TXT")).unwrap();
    assert_eq!((status.len(), status.mode() & 0o777), (8, 0o600));
    assert!(!fs::read_to_string("/proc/self/mounts").unwrap().lines().any(|line| {
        line.contains(sandbox.path("mnt").to_str().unwrap()) && line.contains("allow_other")
    }));
    for refused in [fs::write(mounted.path("A/B.TXT"), "x"), fs::create_dir(mounted.path("C"))] {
        assert_eq!(refused.unwrap_err().kind(), std::io::ErrorKind::ReadOnlyFilesystem);
    }
    mounted.interrupt().ok();
    assert!(sandbox.read("disk") == disk.0);
}

#[test]
fn missing_blocks_give_eio_and_every_loss_is_told() {
    if !has_fuse() {
        return;
    }
    let (data, mut numbers) = (noise(1, 40_000), Vec::new());
    let mut disk = Disk::build(600, &Layout::default(), |volume| {
        for file in [
            NewFile::binary("DATA.BIN;1", data.clone()),
            NewFile::text("LINES.TXT;1", &"some line\n".repeat(2000)),
            NewFile::text("LOST.TXT;1", "all of it"),
            NewFile::text("NOHEADER.TXT;1", "x"),
            NewFile::text("NOMAP.TXT;1", "x"),
            NewFile::text("SOUND.TXT;1", "fine"),
        ] {
            numbers.push(volume.file(volume.root(), &file).unwrap().number);
        }
    });
    let bad = [disk.data(numbers[0]) + 17, disk.data(numbers[1]) + 9, disk.data(numbers[2])];
    disk.header_block(numbers[3]).fill(0);
    disk.patch(numbers[4], 58, &[0]);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.write("map", disk.mapfile(&bad));
    let mounted = Mounted::new(&sandbox, &["-c", "SELECT disk /BADMAP=map"]);

    let shown = ["DATA.BIN", "LINES.TXT", "LOST.TXT", "NOMAP.TXT", "SOUND.TXT"];
    assert_eq!(names_in(&mounted.path("")), shown);
    assert!(mounted.attribute("DATA.BIN", "doubts").unwrap().contains("VBN 18 to 18: unreadable"));
    for name in &shown[..4] {
        assert!(is_eio(fs::read(mounted.path(name))), "{name}");
    }
    let (file, mut part) = (File::open(mounted.path("DATA.BIN")).unwrap(), [0; 4096]);
    assert!(is_eio(file.read_exact_at(&mut part, 8192)));
    for start in [0, 4096, 12_288, 35_000] {
        file.read_exact_at(&mut part, start as u64).unwrap();
        assert!(part == data[start..start + 4096]);
    }
    let beside = "dd if=mnt/DATA.BIN of=block iflag=direct bs=512 skip=16 count=1";
    sandbox.run_program("sh", &["-c", beside], "").ok();
    assert!(sandbox.read("block") == data[16 * 512..17 * 512]);
    assert_eq!(sandbox.text("mnt/SOUND.TXT"), "fine\n");

    let ran = mounted.interrupt().status(3).never_says("SOUND");
    for name in ["DATA.BIN", "LINES.TXT", "LOST.TXT", "NOMAP.TXT", "NOHEADER.TXT"] {
        assert_eq!(ran.err.matches(name).count(), 1, "{}", ran.err);
    }
}

#[test]
fn blocks_that_go_while_it_is_mounted_give_eio_too() {
    if !has_fuse() {
        return;
    }
    let mut number = 0;
    let disk = Disk::build(4000, &Layout::default(), |volume| {
        let file = NewFile::text("LONG.TXT;1", &"some line\n".repeat(50_000));
        number = volume.file(volume.root(), &file).unwrap().number;
    });
    let sandbox = Sandbox::with_disk(&disk.0);
    let mounted = Mounted::new(&sandbox, &["disk"]);
    assert_eq!(fs::metadata(mounted.path("LONG.TXT")).unwrap().len(), 500_000);
    let image = File::options().write(true).open(sandbox.path("disk")).unwrap();
    image.set_len((disk.data(number) as u64 + 900) * 512).unwrap();
    assert!(is_eio(fs::read(mounted.path("LONG.TXT"))));
    assert!(mounted.attribute("LONG.TXT", "doubts").unwrap().contains("VBN 901 to"));
    mounted.interrupt().status(3).warns("LONG.TXT");
}

#[test]
fn a_listing_converts_nothing_and_a_read_only_what_is_near_it() {
    if !has_fuse() {
        return;
    }
    let text: String = (0..400_000).map(|line| format!("This is line {line}\n")).collect();
    let disk = Disk::build(20_000, &Layout::default(), |volume| {
        volume.file(volume.root(), &NewFile::text("LONG.TXT;1", &text)).unwrap();
    });
    let sandbox = Sandbox::with_disk(&disk.0);
    let mounted = Mounted::new(&sandbox, &["disk"]);
    assert_eq!(names_in(&mounted.path("")), ["LONG.TXT"]);
    assert!(mounted.bytes_read() < text.len() as u64 / 4);

    let (file, mut random) = (File::open(mounted.path("LONG.TXT")).unwrap(), Random(1));
    assert_eq!(file.metadata().unwrap().len(), text.len() as u64);
    assert!(mounted.bytes_read() > text.len() as u64);
    for _ in 0..20 {
        let (start, before, mut part) =
            (random.below(text.len() - 999), mounted.bytes_read(), [0; 999]);
        file.read_exact_at(&mut part, start as u64).unwrap();
        assert!(part == text.as_bytes()[start..start + 999]);
        assert!(mounted.bytes_read() - before < text.len() as u64 / 8);
    }
    assert!(sandbox.text("mnt/LONG.TXT") == text);
}

#[test]
fn however_it_ends_the_folder_is_left_unmounted() {
    if !has_fuse() {
        return;
    }
    let sandbox = Sandbox::new();
    for signal in ["INT", "TERM"] {
        let mounted = Mounted::new(&sandbox, &["images/demo.dsk"]);
        let _in_use = File::open(mounted.path("SMITH/LOGIN.COM")).unwrap();
        send_signal(mounted.child.id(), signal);
        mounted.ended().ok().says("-I-UNMOUNTED");
    }
    let mounted = Mounted::new(&sandbox, &["images/demo.dsk"]);
    sandbox.run_program("sh", &["-c", "fusermount3 -u mnt || umount mnt"], "").ok();
    mounted.ended().ok().says("-I-UNMOUNTED");

    let mut mounted = Mounted::new(&sandbox, &["images/demo.dsk"]);
    mounted.child.kill().unwrap();
    mounted.child.wait().unwrap();
    for _ in (0..6000).take_while(|_| is_mounted(&sandbox)) {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert!(!is_mounted(&sandbox) && names_in(&sandbox.path("mnt")).is_empty());
}

#[test]
fn what_cannot_be_mounted_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    let run = |arguments: &[&str]| sandbox.run_with(arguments, "").never_says("SERVING");
    run(&["images/demo.dsk", "--mount", "images"]).fails("it is not empty");
    run(&["images/demo.dsk", "--mount", "images/smith.bck"]).fails("it is not a folder");
    run(&["-c", "SELECT images/demo.dsk /NOMAP", "--mount", "mnt"]).status(1);
    run(&["-c", "HELP EXIT", "--mount", "mnt"]).fails("SELECT");
    run(&["--mount", "mnt"]).status(2);
    run(&["images/demo.dsk", "--binary"]).status(2);
    assert!(!sandbox.has("mnt"));
}

#[test]
fn an_attribute_of_too_many_lines_ends_with_a_count() {
    if !has_fuse() {
        return;
    }
    let disk = Disk::build(2000, &Layout::default(), |volume| {
        let file = volume.file(volume.root(), &NewFile::text("A.TXT;1", "a")).unwrap();
        for number in 0..2000 {
            volume.alias(volume.root(), &format!("B{number:030}.TXT;1"), file).unwrap();
        }
    });
    let sandbox = Sandbox::with_disk(&disk.0);
    let aliases = Mounted::new(&sandbox, &["disk"]).attribute("A.TXT", "aliases").unwrap();
    // A line has 46 bytes, so 1335 fit into 60 KiB.
    assert!(aliases.ends_with("\nand 665 more"), "{}", &aliases[aliases.len() - 99..]);
}
