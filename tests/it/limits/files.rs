//! Limits on the files that are read, and on those that come in.

use diskblock::ods2::{Layout, NewFile};
use diskblock::rms::RecordAttributes;

use crate::support::Sandbox;
use crate::support::volumes::Disk;

#[test]
fn of_a_long_line_search_shows_only_the_neighbourhood_of_the_match() {
    let line = |length| format!("{}needle{}", "<".repeat(length), ">".repeat(length));
    let disk = Disk::build(200, &Layout::default(), |volume| {
        let text = format!("{}\n{}", line(2045), line(2046));
        volume.file(volume.root(), &NewFile::text("LONG.TXT;1", &text)).unwrap();
    });
    let out = Sandbox::with_disk(&disk.0).run("SELECT disk\nSEARCH LONG.TXT needle").ok().out;
    let shown = out.lines().filter(|line| line.contains("needle"));
    assert_eq!(shown.map(|line| line.matches('<').count()).collect::<Vec<_>>(), [2045, 32]);
}

/// Imports the folder `in`, which has these files, into a new volume.
fn import(files: &[(&str, &[u8])], then: &str) -> crate::support::Ran {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("in")).unwrap();
    for (name, bytes) in files {
        sandbox.write(&format!("in/{name}"), bytes);
    }
    sandbox.run(&format!("INITIALIZE disk A /SIZE=2000\nSELECT disk /WRITE\nIMPORT in\n{then}"))
}

#[test]
fn a_line_of_a_manifest_has_at_most_64_mib() {
    let line = format!("{{\"manifest_version\":1,\"path\":\"{}\"}}\n", "A".repeat(64 << 20));
    import(&[("diskblock-manifest.jsonl", line.as_bytes())], "").fails("line 1");
}

#[test]
fn only_64_kib_of_a_definition_are_read() {
    let definition = format!("RECORD\nFORMAT STREAM_CR\n{}FORMAT VFC\n", "\n".repeat(64 << 10));
    let files = [("A.DAT", &b"one\r"[..]), ("A.DAT.FDL", definition.as_bytes())];
    import(&files, "DIRECTORY /FULL A.DAT").ok().says("CR-terminated stream");
}

#[test]
fn a_line_that_is_too_long_for_a_record_makes_a_stream_file() {
    for (length, format) in [(32_767, "Variable"), (32_768, "LF-terminated stream")] {
        let line = "a".repeat(length) + "\n";
        import(&[("A.TXT", line.as_bytes())], "DIRECTORY /FULL A.TXT").ok().says(format);
    }
}

#[test]
fn a_symbolic_link_with_a_target_of_more_than_4095_bytes_is_extracted_as_a_file() {
    let mut attributes = RecordAttributes([0; 32]);
    attributes.0[..2].copy_from_slice(&[0x40, 5]);
    for (length, is_link) in [(4095, true), (4096, false)] {
        let target = &"a/".repeat(2048)[..length];
        let link = NewFile { attributes, ..NewFile::binary("A.LNK;1", target) };
        let sandbox = Sandbox::with_disk(&Disk::of_files(200, &[link]).0);
        sandbox.run("SELECT disk\nEXTRACT A.LNK out").ok();
        assert_eq!(sandbox.manifest("out")[0]["symbolic_link"] == target, is_link);
    }
}
