//! Names lead through directory entries, with all the aliases that VMS allows.

use std::collections::BTreeMap;
use std::path::Path;

use diskblock::Catalog;
use diskblock::ods2::{FileId, Layout, Level, NewFile};
use diskblock::rms::RecordAttributes;
use diskblock::vms::Uic;
use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::support::system::*;
use crate::support::volumes::{Disk, Random};

fn on(disk: &Disk, script: &str) -> crate::support::Ran {
    Sandbox::with_disk(&disk.0).run_with(&["disk"], script)
}

fn link(sandbox: &Sandbox, path: &str) -> Option<String> {
    Some(sandbox.path(path).read_link().ok()?.to_str()?.to_owned())
}

fn row(sandbox: &Sandbox, path: &str) -> Value {
    sandbox
        .manifest("out")
        .into_iter()
        .find(|row| row["path"] == path)
        .unwrap_or_else(|| panic!("no row for {path}"))
}

#[test]
fn every_spelling_of_vms_leads_to_the_file() {
    let sandbox = Sandbox::with_disk(&system_disk().0);
    for (spec, text) in [
        ("[SYS0.SYSCOMMON.SYSMGR]SYSTARTUP_VMS.COM", STARTUP_TEXT),
        ("[SYS0.][SYSCOMMON.SYSMGR]SYSTARTUP_VMS.COM", STARTUP_TEXT),
        ("[SYS1.SYSCOMMON.SYSMGR.][000000]SYSTARTUP_VMS.COM.1", STARTUP_TEXT),
        ("<000000.SYS1.SYSCOMMON.SYSMGR>SYSTARTUP_VMS.COM", STARTUP_TEXT),
        ("[SYS*...]SYSTARTUP*", STARTUP_TEXT),
        ("SYS$COMMON:[SYSMGR]SYSTARTUP_VMS.COM", STARTUP_TEXT),
        ("SYS$MANAGER:SYSTARTUP_VMS.COM", STARTUP_TEXT),
        ("[SYS0.SYSMGR]OPERATOR.LOG", "second\n"),
        ("OPERATOR.LOG.1", "first\n"),
        ("OPERATOR.LOG.0", "second\n"),
        ("OPERATOR.LOG;-1", "first\n"),
        ("[SYS0.SYSMGR]OPERATOR.LOG;-0", "first\n"),
    ] {
        assert_eq!(sandbox.run_with(&["disk"], format!("TYPE {spec}")).ok().out, text, "{spec}");
    }
    sandbox.run_with(&["disk"], "TYPE OPERATOR.LOG;-2").fails("NOSUCHFILE");
    assert_eq!(
        sandbox.run_with(&["disk"], "DIRECTORY [SYS1]PAGE.SYS,*.EXE, [SYS0]JUNK.*").ok().paths(),
        ["[SYS0]JUNK.LOG;1", "[SYS1]BOOT.EXE;7", "[SYS1]PAGE.SYS;1"]
    );
    sandbox
        .run_with(&["disk"], "EXTRACT JUNK.LOG,NONE.LOG out")
        .says("1 whole")
        .fails("matches NONE.LOG");
}

#[test]
fn plain_directory_has_one_line_for_each_header() {
    let listing = on(&system_disk(), "DIRECTORY").ok();
    assert_eq!(listing.paths().len(), 20);
    listing.says("[VMS$COMMON]APB.EXE;1").never_says("SYSCOMMON");
}

#[test]
fn a_file_whose_header_matches_no_entry_is_called_by_its_entry() {
    let mut disk = system_disk();
    disk.patch(COMMON, 80, b"SYSCOMMON.DIR;1 ");
    disk.patch(OPERATOR, 80, b"OPERATOR.LOG;9");
    on(&disk, "DIRECTORY\nREAD /FID=15")
        .ok()
        .says("[VMS$COMMON.SYSMGR]SYSTARTUP")
        .says("OPERATOR.LOG;1")
        .never_says("SYSCOMMON")
        .never_says(";9");
    assert_eq!(on(&disk, "TYPE OPERATOR.LOG").ok().out, "second\n");
}

#[test]
fn a_lost_higher_version_does_not_outrank_the_entries_and_a_headless_one_is_not_passed_over() {
    let mut disk = Disk::build(100, &Layout::default(), |volume| {
        let ids = [1, 2, 3].map(|version| {
            volume
                .file(
                    volume.root(),
                    &NewFile::text(&format!("A.TXT;{version}"), &format!("v{version}")),
                )
                .unwrap()
        });
        volume.unlink(ids[2]).unwrap();
    });
    assert_eq!(on(&disk, "TYPE A.TXT\nTYPE [000000]A.TXT;3").ok().out, "v2\nv3\n");
    let lbn = disk.header(11);
    disk.block(lbn).fill(0);
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox
        .run_with(&["disk"], "TYPE [000000]A.TXT")
        .status(3)
        .says("v1")
        .warns("A.TXT;2 is listed");
    sandbox.run_with(&["disk"], "EXTRACT A.TXT out").status(3);
    assert!(sandbox.has("out/A.TXT;1") && !sandbox.has("out/A.TXT"));
}

#[test]
fn aliases_in_directories_that_nothing_leads_to_still_serve() {
    let mut disk = system_disk();
    let master = disk.data(4);
    disk.block(master).fill(0);
    for name in [NAMES[0], NAMES[1]] {
        assert_eq!(on(&disk, &format!("TYPE {name}")).ok().out, STARTUP_TEXT);
    }
}

#[test]
fn data_is_written_once_under_the_primary_name_and_other_names_are_links() {
    let sandbox = Sandbox::with_disk(&system_disk().0);
    sandbox.run_with(&["disk"], "EXTRACT *.* out").ok().says("6 whole");
    assert_eq!(link(&sandbox, "out/VMS$COMMON"), None);
    assert_eq!(link(&sandbox, "out/SYS0/SYSCOMMON").unwrap(), "../VMS$COMMON");
    assert_eq!(link(&sandbox, "out/SYS1/BOOT.EXE").unwrap(), "../VMS$COMMON/APB.EXE");
    assert_eq!(sandbox.text("out/SYS1/SYSCOMMON/SYSMGR/SYSTARTUP_VMS.COM"), STARTUP_TEXT);
    assert_eq!(
        row(&sandbox, "[VMS$COMMON]APB.EXE;1")["aliases"],
        json!([{ "path": "[SYS1]BOOT.EXE;7", "host_path": "SYS1/BOOT.EXE" }])
    );
    assert_eq!(row(&sandbox, "[000000]VMS$COMMON.DIR;1")["aliases"].as_array().unwrap().len(), 2);
}

#[test]
fn without_its_primary_name_a_file_goes_under_the_one_that_was_asked_for() {
    let sandbox = Sandbox::with_disk(&system_disk().0);
    sandbox
        .run_with(&["disk"], "EXTRACT [SYS0...] out\nEXTRACT [SYS%...]*.COM both")
        .ok()
        .says("5 whole");
    assert_eq!(link(&sandbox, "out/SYS0/SYSCOMMON"), None);
    assert_eq!(sandbox.text("out/SYS0/SYSCOMMON/SYSMGR/SYSTARTUP_VMS.COM"), STARTUP_TEXT);
    assert!(!sandbox.has("out/VMS$COMMON") && !sandbox.has("out/SYS1"));
    assert_eq!(
        row(&sandbox, NAMES[1])["aliases"],
        json!([{ "path": NAMES[0], "host_path": null }])
    );
    assert_eq!(link(&sandbox, "both/SYS1/SYSCOMMON").unwrap(), "../SYS0/SYSCOMMON");
    assert!(sandbox.manifest("both").iter().any(|row| row["path"] == "[SYS1]SYSCOMMON.DIR;1"));
}

#[test]
fn aliases_that_multiply_do_not_multiply_the_work_and_loops_get_no_link() {
    let disk = Disk::build(400, &Layout::default(), |volume| {
        let mut parent = volume.root();
        for _ in 0..60 {
            let child = volume.directory(parent, "A", Uic(0)).unwrap();
            volume.alias(parent, "B.DIR;1", child).unwrap();
            parent = child;
        }
        let file = volume.file(parent, &NewFile::text("X.TXT;1", "x")).unwrap();
        let looped = volume.directory(volume.root(), "L", Uic(0)).unwrap();
        volume.alias(looped, "SELF.DIR;1", looped).unwrap();
        volume.alias(looped, "Y.TXT;1", file).unwrap();
    });
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox
        .run_with(&["disk"], "EXTRACT [...]*.* out\nEXTRACT [...B...B]X.TXT more")
        .ok()
        .says("1 whole")
        .says("NOLINK");
    assert_eq!(sandbox.text(&format!("out/{}X.TXT", "B/A/".repeat(30))), "x\n");
    assert!(sandbox.has("out/L/Y.TXT") && !sandbox.has("out/L/SELF"));
    assert_eq!(sandbox.run_with(&["disk"], "TYPE [L.SELF.SELF]Y.TXT").ok().out, "x\n");
}

#[test]
fn a_symbolic_link_becomes_one_only_if_it_stays_within_the_folder() {
    let targets = [
        ("NEAR", "x.txt"),
        ("UP", "../A/x.txt"),
        ("ROOT", ".."),
        ("OUT", "../../x"),
        ("ABS", "/etc/passwd"),
        ("VIA", "ROOT.LNK/../x"),
        ("PLANTED", "../planted/x"),
    ];
    let disk = Disk::build(200, &Layout { level: Level::Five, ..Layout::default() }, |volume| {
        let directory = volume.directory(volume.root(), "A", Uic(0)).unwrap();
        volume.file(directory, &NewFile::text("x.txt;1", "x")).unwrap();
        let mut attributes = RecordAttributes([0; 32]);
        attributes.0[..2].copy_from_slice(&[0x40, 5]);
        for (name, target) in targets {
            volume
                .file(
                    directory,
                    &NewFile { attributes, ..NewFile::binary(&format!("{name}.LNK;1"), target) },
                )
                .unwrap();
        }
    });
    let sandbox = Sandbox::with_disk(&disk.0);
    std::fs::create_dir(sandbox.path("out")).unwrap();
    std::os::unix::fs::symlink(Path::new("../images"), sandbox.path("out/planted")).unwrap();
    let ran = sandbox.run_with(&["disk"], "EXTRACT *.* out\nTYPE NEAR.LNK\nDUMP /HEADER NEAR.LNK");
    ran.ok().says("NEAR.LNK;1 is a symbolic link to x.txt").says("Special, symbolic link");
    for (place, (name, target)) in targets.into_iter().enumerate() {
        let path = format!("out/A/{name}.LNK");
        assert_eq!(link(&sandbox, &path).as_deref(), (place < 3).then_some(target), "{name}");
        assert!(place < 3 || sandbox.text(&path) == target);
        assert_eq!(row(&sandbox, &format!("[A]{name}.LNK;1"))["symbolic_link"], target);
    }
}

#[test]
fn a_name_is_looked_up_without_reading_the_other_headers_or_most_of_its_directory() {
    let disk = Disk::build(
        12_000,
        &Layout { maximum_files: 8000, headers: 5000, ..Layout::default() },
        |volume| {
            let directory = volume.directory(volume.root(), "BIG", Uic(0)).unwrap();
            for number in 0..4500 {
                volume
                    .file(
                        directory,
                        &NewFile::text(&format!("F{number:04}.TXT;1"), &number.to_string()),
                    )
                    .unwrap();
            }
        },
    );
    let bad: Vec<_> =
        (1000..1010).map(|number| disk.header(number)).chain([disk.data(10) + 2]).collect();
    let sandbox = Sandbox::with_disk(&disk.0);
    sandbox.write("map", disk.mapfile(&bad));
    let typed = sandbox.run("SELECT disk /BADMAP=map\nTYPE [BIG]F4321.TXT").ok();
    assert_eq!((typed.out.as_str(), typed.err.as_str()), ("4321\n", ""));
    sandbox.run("SELECT disk /BADMAP=map\nTYPE [BIG]F4321.T*").warns("UNREADABLE");
}

/// Random directories and files, with aliases and loops. Returns each name with its text.
fn tangle(seed: u64) -> (Disk, BTreeMap<String, String>) {
    let (mut random, mut names, mut numbers) = (Random(seed), BTreeMap::new(), Vec::new());
    let level = [Level::Two, Level::Five][random.below(2)];
    let mut disk =
        Disk::build(300, &Layout { level, headers: 40, ..Layout::default() }, |volume| {
            let mut directories = vec![volume.root()];
            let mut branches: Vec<(FileId, String, FileId)> = Vec::new();
            for number in 0..8 {
                let parent = directories[random.below(directories.len())];
                directories.push(volume.directory(parent, &format!("D{number}"), Uic(0)).unwrap());
                branches.push((parent, format!("D{number}"), directories[number + 1]));
            }
            for number in 0..5 {
                let (parent, target) = (directories[random.below(9)], directories[random.below(9)]);
                if [parent, target] != [volume.root(); 2] {
                    volume.alias(parent, &format!("L{number}.DIR;1"), target).unwrap();
                    branches.push((parent, format!("L{number}"), target));
                }
            }
            let mut entries = Vec::new();
            for number in 0..10 {
                let (home, name, text) = (
                    directories[random.below(9)],
                    format!("F{number}.TXT;{}", 1 + random.below(3)),
                    format!("text {number}\n"),
                );
                let file = volume.file(home, &NewFile::text(&name, &text)).unwrap();
                numbers.push(file.number);
                entries.push((home, name, text.clone()));
                for alias in 0..random.below(3) {
                    let (other, name) =
                        (directories[random.below(9)], format!("A{number}_{alias}.TXT;1"));
                    volume.alias(other, &name, file).unwrap();
                    entries.push((other, name, text.clone()));
                }
            }
            numbers.extend(directories[1..].iter().map(|id| id.number));
            let mut paths = vec![(volume.root(), "000000".to_owned(), 0)];
            while let Some((directory, path, depth)) = paths.pop() {
                for (_, name, text) in entries.iter().filter(|entry| entry.0 == directory) {
                    names.insert(format!("[{path}]{name}"), text.clone());
                }
                for (_, name, target) in
                    branches.iter().filter(|branch| branch.0 == directory && depth < 4)
                {
                    paths.push((*target, format!("{path}.{name}"), depth + 1));
                }
            }
        });
    let name_at = if level == Level::Five { 156 } else { 80 };
    for _ in 0..4 {
        disk.patch(numbers[random.below(numbers.len())], name_at, b"Q");
        disk.patch(numbers[random.below(numbers.len())], 66, &[random.below(20) as u8]);
    }
    (disk, names)
}

#[test]
fn each_file_is_found_by_each_of_its_names() {
    for seed in 0..40 {
        let (disk, names) = tangle(seed);
        let sandbox = Sandbox::with_disk(&disk.0);
        let catalog = Catalog::open(sandbox.path("disk")).unwrap();
        for (name, text) in &names {
            assert_eq!(&catalog.read_to_string(name).unwrap(), text, "seed {seed}: {name}");
            // A wildcard takes the other way, through every header.
            assert_eq!(
                &catalog.read_to_string(&name.replace(".TXT", ".T%T")).unwrap(),
                text,
                "seed {seed}: {name}"
            );
        }
        sandbox.run_with(&["disk"], "EXTRACT *.* out").ok().says(" 10 whole").never_says("LOST_");
        let rows = sandbox.manifest("out");
        let listed = |name: &str| rows.iter().any(|row| row.to_string().contains(name));
        assert!(names.keys().all(|name| listed(name.rsplit(']').next().unwrap())), "seed {seed}");
        assert!(!listed("LOST_"), "seed {seed}");
    }
}

#[test]
fn a_device_is_honoured_or_refused() {
    let sandbox = Sandbox::with_disk(&system_disk().0);
    let defined = "DEFINE DUA0 images/demo.dsk\nDEFINE DUA1 disk\nSELECT DUA0:\n";
    for command in [
        "DIRECTORY",
        "TYPE",
        "UNDELETE /LIST",
        "SHOW RESCUE",
        "COPY_FILE",
        "DUMP",
        "READ",
        "ACCOUNTING",
        "SET DEFAULT",
    ] {
        sandbox.run(&format!("{defined}{command} DUA1:[SMITH]LOGIN.COM")).fails("OTHERDEV");
        sandbox.run(&format!("{defined}{command} DUA2:[SMITH]LOGIN.COM")).fails("NOSUCHDEV");
    }
    sandbox.run(&format!("{defined}EXTRACT DUA1:*.* out")).fails("OTHERDEV");
    sandbox
        .run(&format!(
            "{defined}TYPE _DUA0:[SMITH]LOGIN.COM\nSELECT disk\nTYPE DISK$SYSTEM:OPERATOR.LOG"
        ))
        .ok()
        .says("second");

    let demo = sandbox.read("images/demo.dsk");
    for start in [defined, "DEFINE DUA1 disk\n"] {
        sandbox.write("disk", system_disk().0);
        sandbox
            .run(&format!("{start}SELECT/FILE/WRITE DUA1:[000000]INDEXF.SYS\nFILL/BYTE 7\nWRITE 1"))
            .ok();
        assert_eq!(sandbox.read("disk")[..512], [7; 512]);
        std::fs::remove_file(sandbox.path("disk.undo")).unwrap();
    }
    assert!(sandbox.read("images/demo.dsk") == demo);
}
