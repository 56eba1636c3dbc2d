//! Which files are read, and where the reports go.

use diskblock::ods2::{Layout, NewFile};
use diskblock::rms::CarriageControl;
use diskblock::vms::Uic;

use super::{accounting, bytes, column, framed, monitor, with_log};
use crate::support::Sandbox;
use crate::support::volumes::Disk;

/// A volume with two versions of the accounting file, and names for the user in them.
fn system_disk() -> Sandbox {
    let identifier =
        |value: &str, name: &str| [bytes(value), vec![0; 12], format!("{name:32}").into()].concat();
    let disk = Disk::build(400, &Layout::default(), |volume| {
        let root = volume.root();
        let system = volume.directory(root, "SYS0", Uic::new(1, 4)).unwrap();
        let names = vec![identifier("0a008000", "OKAFOR"), identifier("ffff8000", "LAB")];
        for (name, records) in [
            ("ACCOUNTNG.DAT;10", vec![accounting::example()]),
            ("ACCOUNTNG.DAT;9", vec![accounting::example()]),
            ("RIGHTSLIST.DAT;1", names),
        ] {
            volume.file(system, &NewFile::records(name, CarriageControl::None, records)).unwrap();
        }
    });
    Sandbox::with_disk(&disk.0)
}

#[test]
fn every_version_of_the_usual_file_is_read_oldest_first_unless_one_is_named() {
    let files = |name: &str| {
        column(&system_disk().run_with(&["disk"], format!("ACCOUNTING {name} /JSON")).ok(), "file")
    };
    assert_eq!(files(""), ["[SYS0]ACCOUNTNG.DAT;9", "[SYS0]ACCOUNTNG.DAT;10"]);
    assert_eq!(files("[sys%]acc*.dat"), ["[SYS0]ACCOUNTNG.DAT;10"]);
    assert_eq!(files("SYS$SPECIFIC:ACCOUNTNG.DAT;9"), ["[SYS0]ACCOUNTNG.DAT;9"]);
}

#[test]
fn owners_have_the_names_of_the_volume_that_the_file_is_on() {
    let sandbox = system_disk();
    sandbox.write("log", framed(&[accounting::example()]));
    sandbox
        .run_with(&["disk"], "ACCOUNTING /FULL /UIC=[LAB,*]")
        .ok()
        .says("UIC:               [LAB,OKAFOR]");
    sandbox.run_with(&["disk"], "ACCOUNTING log /FULL").ok().says("UIC:               [200,12]");
}

#[test]
fn a_copy_on_the_host_reads_as_the_file_on_the_volume_does() {
    let sandbox = Sandbox::new();
    for (name, command) in [
        ("ACCOUNTNG.DAT", "ACCOUNTING /FULL"),
        ("SECURITY.AUDIT$JOURNAL", "ANALYZE/AUDIT /FULL"),
        ("MONITOR.DAT", "MONITOR /SUMMARY"),
    ] {
        let number = &sandbox.on_demo(&format!("DIRECTORY {name} /JSON")).rows()[0]["fid"];
        sandbox.on_demo(&format!("COPY_FILE /FID={number} /OUTPUT=\"{name}\"")).ok();
        assert_eq!(
            sandbox.run(command).ok().out,
            sandbox.on_demo(command).ok().says("3-MAR-1994").out
        );
    }
}

#[test]
fn a_file_that_cannot_be_found_or_read_is_named() {
    let sandbox = Sandbox::new();
    sandbox.run("ACCOUNTING").fails("ACCOUNTNG.DAT cannot be read");
    sandbox.on_demo("ACCOUNTING NOSUCH.DAT").fails("No file on the volume matches NOSUCH.DAT");
    sandbox.on_demo("ANALYZE/AUDIT ./nosuch").fails("./nosuch cannot be read");
    sandbox.on_demo("MONITOR /INPUT=images").fails("images cannot be read");
}

#[test]
fn an_output_overwrites_neither_its_input_nor_the_disk() {
    let sandbox = with_log(&framed(&[accounting::example()]));
    sandbox.run("ACCOUNTING log /BINARY /OUTPUT=log").ok();
    assert_eq!(
        [sandbox.read("log"), sandbox.read("log.~1~")],
        [framed(&[accounting::example()]), framed(&[accounting::example()])]
    );
    sandbox.on_demo("ACCOUNTING /REJECTED=images/demo.dsk").fails("SAMEFILE");
    sandbox.on_demo("ACCOUNTING /OUTPUT").ok().never_says("SMITH");
    assert!(sandbox.text("ACCOUNTNG.LIS").contains("SMITH"));
}

#[test]
fn a_command_that_fails_leaves_no_output_file() {
    let sandbox = with_log(&framed(&[monitor::header("MON01060")]));
    sandbox.run("MONITOR /INPUT=log /SUMMARY=pages").fails("STRUCLEV");
    assert!(!sandbox.has("pages"));
}

#[test]
fn standard_output_has_nothing_but_rows_under_json_and_csv() {
    let sandbox = Sandbox::new();
    let script =
        "ACCOUNTING /LOG /SUMMARY\nANALYZE/AUDIT /FULL /SUMMARY\nMONITOR LOCK /DISPLAY /SUMMARY";
    assert_eq!(
        sandbox.run_with(&["images/demo.dsk", "--json"], script).ok().warns("I-INPUT").rows().len(),
        3 + 13 + 20
    );
    for command in
        ["ACCOUNTING /LOG", "ANALYZE/AUDIT", "MONITOR", "MONITOR /SUMMARY", "MONITOR /HEADER"]
    {
        let ran = sandbox.on_demo(&format!("{command} /CSV")).ok();
        // The reader refuses a row whose length is not that of the heading.
        let rows: Result<Vec<_>, _> =
            csv::Reader::from_reader(ran.out.as_bytes()).records().collect();
        assert!(rows.unwrap().len() > 10, "{command}");
    }
}
