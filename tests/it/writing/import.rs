use diskblock::ods2::Level;
use diskblock::rms::RecordFormat;

use crate::support::Sandbox;
use crate::support::office::office;
use crate::support::volumes::noise;

#[test]
fn each_kind_of_file_gets_its_record_format() {
    let (sandbox, long) = (Sandbox::initialized("/SIZE=2000"), "x".repeat(40_000) + "\n");
    sandbox.put("in/a.txt", "one\n\nfour\n");
    sandbox.put("in/dos.txt", "one\r\n\r\nfour\r\n");
    sandbox.put("in/long.txt", &long);
    sandbox.put("in/sub/b.bin", noise(1, 1001));
    sandbox.put("in/set.bck", sandbox.read("images/smith.bck"));
    sandbox.change("IMPORT in [KIT]").warns("Stream_LF");
    sandbox.verify("disk");
    let disk = sandbox.catalog("disk");
    let format = |name| {
        let attributes = disk.metadata(name).unwrap().attributes;
        (attributes.format(), attributes.record_size())
    };
    for name in ["[KIT]A.TXT", "[KIT]DOS.TXT"] {
        assert_eq!(disk.read(name).unwrap(), b"\x03\0one\0\0\0\x04\0four");
        assert_eq!(format(name), (RecordFormat::Variable, 4));
    }
    assert_eq!(disk.read("[KIT]LONG.TXT").unwrap(), long.as_bytes());
    assert_eq!(disk.read("[KIT.SUB]B.BIN").unwrap(), noise(1, 1001));
    assert_eq!(format("B.BIN"), (RecordFormat::Fixed, 512));
    let set = sandbox.read("images/smith.bck");
    assert_eq!(format("SET.BCK"), (RecordFormat::Fixed, u16::from_le_bytes([set[40], set[41]])));
}

#[test]
fn qualifiers_and_a_definition_overrule_the_guess() {
    let sandbox = Sandbox::initialized("/SIZE=800");
    sandbox.put("a.txt", "ab\nc\n");
    sandbox.change(
        "IMPORT a.txt /BINARY\nIMPORT a.txt /ATTRIBUTES=RFM:STM\nIMPORT a.txt /TEXT /ATTRIBUTES=(RFM:FIX,LRL:3)",
    );
    let versions =
        [1, 2, 3].map(|version| sandbox.catalog("disk").read(&format!("A.TXT;{version}")).unwrap());
    assert_eq!(versions, [&b"ab\nc\n"[..], b"ab\r\nc\r\n", b"ab \0c  \0"]);
    sandbox.refuses("IMPORT a.txt /ATTRIBUTES=MRS:1", "too long");

    sandbox.put("in/.keep", "");
    sandbox.on_demo("COPY_FILE [SMITH]LOGIN.COM in/login.com").ok();
    sandbox.change("IMPORT in [X] /EXCLUDE=.KEEP");
    assert_eq!(sandbox.names("[X]"), ["LOGIN.COM;1"]);
    let text = sandbox.catalog("disk").read_to_string("LOGIN.COM").unwrap();
    assert_eq!(text, include_str!("../../../examples/make_images/text/login.com"));
}

#[test]
fn names_are_mapped_and_never_merged() {
    let names = ["A_B.TXT", "a b.txt", "x.tar.gz", "Makefile", "makefile", "old.c;7"];
    for (level, expected) in [
        (2, ["A_B.TXT;1", "A_B_2.TXT;1", "MAKEFILE.;1", "MAKEFILE_2.;1", "OLD.C;7", "X_TAR.GZ;1"]),
        (5, ["a^_b.txt;1", "A_B.TXT;1", "Makefile.;1", "makefile.;1", "old.c;7", "x^.tar.gz;1"]),
    ] {
        let sandbox = Sandbox::initialized(&format!("/SIZE=800 /STRUCTURE={level}"));
        for name in names {
            sandbox.put(&format!("in/{name}"), name);
        }
        let ran = sandbox.change("IMPORT in [D]");
        assert_eq!(ran.out.contains("\"a b.txt\" is called [D]A_B_2.TXT;1"), level == 2);
        assert_eq!(sandbox.names("[D]"), expected);
        sandbox.change("IMPORT in [D]");
        assert_eq!(sandbox.catalog("disk").read_to_string("OLD.C;8").unwrap(), "old.c;7\n");
    }
}

#[test]
fn what_will_not_fit_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::initialized("/SIZE=200 /MAXIMUM_FILES=20");
    sandbox.put("big/a.bin", noise(1, 200 * 512));
    sandbox.refuses("IMPORT big", "they need 200 blocks");
    for number in 0..11 {
        sandbox.put(&format!("many/{number}"), "");
    }
    sandbox.refuses("IMPORT many", "they need 11 file headers, and the volume has 10 free");
    assert!(!sandbox.has("disk.undo"));
}

#[test]
fn an_import_of_several_batches_is_one_step_to_undo() {
    let (sandbox, bytes) = (Sandbox::initialized("/SIZE=12000"), noise(2, 9000 * 512 + 7));
    let before = sandbox.read("disk");
    sandbox.put("big.bin", &bytes);
    sandbox.change("IMPORT big.bin");
    assert!(sandbox.catalog("disk").read("BIG.BIN").unwrap() == bytes);
    sandbox.change("UNDO");
    assert!(sandbox.read("disk") == before);
}

#[test]
fn links_are_not_followed_and_the_disk_is_not_put_into_itself() {
    let sandbox = Sandbox::initialized("/SIZE=800 /STRUCTURE=5");
    sandbox.put("in/a.txt", "a\n");
    std::os::unix::fs::symlink("../images", sandbox.path("in/up")).unwrap();
    std::fs::hard_link(sandbox.path("disk"), sandbox.path("in/self.dsk")).unwrap();
    sandbox.change("IMPORT in [D]").warns("belongs to the selected disk");
    assert_eq!(sandbox.names("[D]"), ["a.txt;1", "up.;1"]);
    assert!(sandbox.catalog("disk").metadata("UP.").unwrap().attributes.is_symbolic_link());
    assert_eq!(sandbox.catalog("disk").read("UP.").unwrap(), b"../images");
}

#[test]
fn edited_text_goes_back_into_its_old_format() {
    for (attributes, expected) in [
        ("RFM:VAR", &b"\x03\0new\0\x05\0\x0Cpage\0"[..]),
        ("RFM:VFC,RAT:PRN", b"\x05\0\x01\x8Dnew\0\x07\0\x01\x8D\x0Cpage\0"),
        ("RFM:VAR,RAT:FTN", b"\x04\0 new\x05\x001page\0"),
        ("RFM:STMCR", b"new\r\x0Cpage\r"),
        ("RFM:FIX,LRL:6", b"new   \x0Cpage "),
    ] {
        let sandbox = Sandbox::initialized("/SIZE=800");
        sandbox.put("a.txt", " old\n");
        sandbox
            .change(&format!("IMPORT a.txt [D] /TEXT /ATTRIBUTES=({attributes})\nEXTRACT [D] out"));
        sandbox.put("out/D/A.TXT", "new\r\n\x0Cpage\r\n");
        sandbox.change("IMPORT out/D/A.TXT [D]");
        assert_eq!(sandbox.catalog("disk").read("[D]A.TXT;2").unwrap(), expected, "{attributes}");
    }
}

#[test]
fn a_quota_file_that_comes_in_gets_true_figures() {
    let sandbox = Sandbox::initialized("/SIZE=3000 /CLUSTER=3");
    sandbox.write("office", office(Level::Two).0);
    sandbox.run("SELECT office\nEXTRACT /BINARY *.* out").ok();
    sandbox.change("IMPORT out");
    assert!(sandbox.names("[000000]").contains(&"QUOTA.SYS;1".into()));
}

#[test]
fn an_older_manifest_gives_its_acls_and_a_bad_one_is_named() {
    let Some(sandbox) = Sandbox::with_media("cases/acl-extension.dsk.gz") else { return };
    let expected = sandbox.essentials("disk", "out");
    let mut lines = String::new();
    for mut row in sandbox.manifest("out") {
        row.as_object_mut().unwrap().remove("acl_bytes");
        lines += &format!("{row}\n");
    }
    sandbox.write("out/diskblock-manifest.jsonl", &lines);
    sandbox.run("INITIALIZE new A /SIZE=2000\nSELECT new /WRITE\nIMPORT out\nANALYZE/DISK").ok();
    assert_eq!(sandbox.essentials("new", "again"), expected);

    sandbox.write("out/diskblock-manifest.jsonl", lines.replace("\"owner\":\"[", "\"owner\":\"x["));
    sandbox.refuses("IMPORT out", "\"owner\" is malformed");
}

#[test]
fn the_link_that_stands_for_a_directory_alias_is_no_file_of_its_own() {
    for level in [2, 5] {
        let script = format!(
            "EXTRACT /BINARY *.* tree\nINITIALIZE new NEW /SIZE=1000 /STRUCTURE={level}\nSELECT new /WRITE\nIMPORT tree\nDIRECTORY /SIZE [000000]SURVEY.*"
        );
        let ran = Sandbox::new().on_demo(&script).ok();
        ran.says("SURVEY.DIR;1").never_says("SURVEY.;1").never_says("left out");
    }
}
